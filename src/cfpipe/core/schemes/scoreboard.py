"""The patterns that a search has scored. The score is its only judge."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cfpipe.core.numerics.arrays import Complex, Mask, Real
from cfpipe.core.power_control.controls import optimised
from cfpipe.core.power_control.transmission import UP, Transmission
from cfpipe.core.scoring.evaluator import Evaluator
from cfpipe.core.search.links import link_gains, rates
from cfpipe.core.settings.budget import budget
from cfpipe.core.settings.guarantees import has_closed_form
from cfpipe.core.settings.size import Size


@dataclass(frozen=True, eq=False)
class Scored:
    """A pattern with the powers and the SE that would be reported for it.

    Attributes:
        merit: less than 0 for a passed limit, a UE below its floor, and the sum below its floor;
            and last the EE, or the watts negated. Merits compare in that order, and more is better.
    """

    transmission: Transmission
    merit: tuple[float, ...]

    @cached_property
    def links(self) -> Mask:
        return np.asarray(self.transmission.active.any(axis=2))

    @cached_property
    def arrays(self) -> bytes:
        """A key for its set of awake arrays."""
        return self.links.any(axis=0).tobytes()

    @property
    def is_feasible(self) -> bool:
        return not any(self.merit[:-1])


class Scoreboard:
    """The state of one search.

    Attributes:
        scored: the best score of each pattern.
        budget: the loop's number of scorings.
        seems_near: whether some links might beat the best, where a proposer can estimate that.
    """

    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator, self.scored = evaluator, dict[bytes, Scored]()
        self.budget = budget(evaluator.method, Size.of(evaluator.channel.network))
        self.seems_near: Callable[[Mask], bool] = lambda _: True

    @property
    def best(self) -> Scored:
        return max(self.scored.values(), key=lambda scored: scored.merit)

    @property
    def is_feasible(self) -> bool:
        return any(scored.is_feasible for scored in self.scored.values())

    @cached_property
    def gains(self) -> Complex:
        """The T (K, M, L, L) of the nearest local combiner, in the uplink at full power."""
        return link_gains(self.evaluator.moments(self.evaluator.transceiver.full_power))

    def add(self, transmission: Transmission) -> Scored:
        """Return the best score of this pattern, now that it has these powers too."""
        evaluator, key = self.evaluator, transmission.active.tobytes()
        overload = evaluator.method.targets.overload(
            transmission.active.any(axis=2), transmission.se
        )
        new = Scored(transmission, (-overload.sum(), *evaluator.objective.merit(transmission)))
        self.scored[key] = max(self.scored.get(key, new), new, key=lambda scored: scored.merit)
        return self.scored[key]

    def score(self, active: Mask, near: Scored | None = None) -> Scored:
        """Return the score of a pattern (K, M, N), once it is thinned to the places of the APs.

        `optimised` powers start from those of a `near` pattern, which saves most of their rounds.
        """
        active = self.evaluator.within_places(active)
        return self.scored.get(active.tobytes()) or self.add(self.transmit(active, near))

    def transmit(self, active: Mask, near: Scored | None = None) -> Transmission:
        """Return the powers and the SE of a pattern as it is, and keep nothing."""
        evaluator, links = self.evaluator, np.asarray(active.any(axis=2))
        channel, method = evaluator.channel, evaluator.method
        if has_closed_form(method) and (active == channel.whole_arrays(links)).all():
            share = 1 - channel.network.tau_p / channel.network.tau_c
            se = rates(np.einsum("km,kmij->kij", links, self.gains), share)  # without any weights
            return Transmission.at_full_power(channel.network, active, se)
        if near and method.link.power_control == "optimised":
            control = optimised(evaluator.transceiver, evaluator.objective)
            return control.settle(control.begin(active, self.uplink_powers(near))).sent
        return evaluator.score(active)

    def uplink_powers(self, scored: Scored) -> Real:
        """Return the powers to form vectors for: its own, or full power where a UE sends none."""
        watts = scored.transmission.watts[UP]
        return np.where(watts > 0, watts, self.evaluator.transceiver.full_power)

    def must_lose(self, links: Mask, other: Scored) -> bool:
        """Return whether links (K, M) need no scoring to be known as worse than another pattern.

        They leave out more UEs that have a floor, or draw more even without any data power.
        """
        evaluator = self.evaluator
        own, others = (
            (evaluator.floors.each.any(axis=0) & ~pattern.any(axis=1)).sum()
            for pattern in (links, other.links)
        )
        if own > others and not other.merit[0]:
            return True
        is_priced = evaluator.objective.least_power and evaluator.meter.is_linear
        if not (is_priced and other.is_feasible):
            return False
        return evaluator.silent_prices.watts(links) > -other.merit[-1] * (1 + 1e-12)

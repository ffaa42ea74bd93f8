"""The training setups of one load, and what a set of awake arrays does to them."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from cfpipe.core.evaluate import channel_of
from cfpipe.core.network.model import Network
from cfpipe.core.numerics.arrays import Mask, Real
from cfpipe.core.numerics.randomness import Seed
from cfpipe.core.planning.fitted import Arrays
from cfpipe.core.power_control.floors import least_passing
from cfpipe.core.schemes.admission import admit_for_search
from cfpipe.core.scoring.evaluator import Evaluator, evaluator_of
from cfpipe.core.settings.evidence import Evidence
from cfpipe.core.settings.method import Method
from cfpipe.core.settings.power import PowerModel
from cfpipe.core.statistics.moments import Moments


@dataclass(frozen=True)
class Load:
    """The `hours` of a day that have so many UEs. `draw` gives a setup's network.

    A certified plan has its `evidence`, and takes a `part` of the setups at a time.
    """

    ues: int
    hours: int
    draw: Callable[[Seed], Network]
    method: Method
    power: PowerModel
    seed: int
    evidence: Evidence | None = None
    part: range | None = None

    @property
    def numbers(self) -> range:
        return range(self.method.standby.training_setups) if self.part is None else self.part

    @property
    def population(self) -> int:
        return self.ues * len(self.numbers)

    @property
    def allowance(self) -> int:
        """How many training UEs may lose their floor."""
        return math.floor(round(self.method.standby.outage * self.population, 9))

    def setups(self, arrays: Arrays | None = None) -> Iterator[Evaluator]:
        """Yield each setup anew, since the statistics of all would not fit in memory."""
        method = replace(self.method, arrays=arrays)
        for setup in self.numbers:
            seed = Seed(
                self.seed,
                setup,
                True,
                self.evidence.first_position(setup) if self.evidence else None,
            )
            yield evaluator_of(channel_of(self.draw(seed), method, seed), method, self.power)


def left_out(evaluator: Evaluator) -> Mask:
    """Return the UEs (K,) that miss the floor, just as if this setup were scored."""
    kept = admit_for_search(evaluator)[0].kept
    evaluator.warn_of_failures()
    return ~kept


def moments_seen(evaluator: Evaluator) -> Moments:
    """Return those of the uplink at full power, which stand in outside the paper's setting."""
    return evaluator.moments(evaluator.transceiver.full_power)


def floors_seen(evaluator: Evaluator) -> Real:
    """Return the least SE (K,) that passes each UE's floor, in its more demanding direction."""
    return least_passing(evaluator.floors.each.max(axis=0))

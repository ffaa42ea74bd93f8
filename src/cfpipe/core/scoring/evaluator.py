"""One method on one network: from patterns (K, M, N) to their powers, SE and watts."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial

import numpy as np

from cfpipe.core.combining.weights import weights_on
from cfpipe.core.energy.meter import Meter
from cfpipe.core.energy.prices import Prices
from cfpipe.core.numerics.arrays import Complex, Index, Mask, Real
from cfpipe.core.power_control.controls import CONTROLS
from cfpipe.core.power_control.floors import Floors
from cfpipe.core.power_control.given import GivenPowers
from cfpipe.core.power_control.objective import Objective
from cfpipe.core.power_control.transceiver import Transceiver
from cfpipe.core.power_control.transmission import Transmission
from cfpipe.core.scoring.places import within_places
from cfpipe.core.scoring.surrogate import ClosedForm, SubsetTable, Surrogate
from cfpipe.core.settings.guarantees import has_closed_form, has_table
from cfpipe.core.settings.method import Method
from cfpipe.core.settings.power import PowerModel
from cfpipe.core.settings.relevance import benchmark_of
from cfpipe.core.statistics.channel import Channel, hearing_antennas
from cfpipe.core.statistics.moments import Moments

# For each pattern, the weights to put on it; or None for those of the method.
Weights = Sequence[Complex] | None


@dataclass(frozen=True, eq=False)
class Evaluator:
    """The general route, where weights and powers depend on each other. `evaluator_of` makes one.

    Attributes:
        kept: the UEs (K,) that the floors apply to.
        benchmark_rates: gives those (2, K) of full activation at full power.
        failures: the messages of failed power steps, shared with those that `under` makes.
    """

    channel: Channel
    method: Method
    power: PowerModel
    kept: Mask
    benchmark_rates: Callable[[], Real]
    failures: set[str]

    def under(self, method: Method, kept: Mask | None = None) -> "Evaluator":
        shared = self.kept if kept is None else kept, self.benchmark_rates, self.failures
        return _route(method)(self.channel, method, self.power, *shared)

    @cached_property
    def allowed(self) -> Mask:
        """The links (K, M) that a search may use: the live ones of kept UEs and planned arrays."""
        links, arrays = self.channel.live & self.kept[:, None], self.method.arrays
        return links if arrays is None else links & np.isin(np.arange(links.shape[1]), arrays)

    @cached_property
    def usable(self) -> Mask:
        return self.channel.whole_arrays(self.allowed)

    @cached_property
    def places(self) -> Index:
        """The most UEs (M,) that each AP may serve."""
        ues, aps = self.allowed.shape
        return np.resize(self.method.targets.max_ues_per_ap or ues, aps).clip(max=ues)

    def links_within_places(self, links: Mask) -> Mask:
        if (links.sum(axis=0) <= self.places).all():
            return links
        return within_places(links, self.channel.gain * self.allowed, self.places)

    def within_places(self, active: Mask) -> Mask:
        """Return the pattern (K, M, N), thinned where an AP serves more UEs than it may.

        A UE that has to move takes the antennas that are awake at its new AP, or else all.
        """
        links, awake = np.asarray(active.any(axis=2)), np.asarray(active.any(axis=0))
        if (kept := self.links_within_places(links)) is links:
            return active
        antennas = awake | ~awake.any(axis=1, keepdims=True)
        return self.channel.whole_arrays(kept) & np.where(links[..., None], active, antennas)

    @cached_property
    def silent_prices(self) -> Prices:
        """The prices where no data is sent, so that any transmission draws at least their watts."""
        network = self.channel.network
        full = Transmission.at_full_power(network, self.usable, np.zeros(network.ues))
        return self.meter.prices(full.silent())

    @cached_property
    def transceiver(self) -> Transceiver:
        return Transceiver(self.channel, self.method)

    @cached_property
    def meter(self) -> Meter:
        return Meter(self.channel.network, self.method, self.power)

    @cached_property
    def floors(self) -> Floors:
        return Floors.of(self.method.targets, self.kept, self.benchmark_rates)

    @cached_property
    def objective(self) -> Objective:
        least, amplifiers = self.method.search.goal == "power", self.meter.efficiencies
        return Objective(self.floors, least, self.meter.consumed_w, amplifiers, self.failures)

    def score(self, active: Mask) -> Transmission:
        return next(self.score_all([active]))

    def score_all(
        self, patterns: Sequence[Mask], weights: Weights = None
    ) -> Iterator[Transmission]:
        control = CONTROLS[self.method.link.power_control](self.transceiver, self.objective)
        for place, active in enumerate(patterns):
            given = weights[place] if weights else None
            yield control.transmit(active, self.method.sampling.samples == "fresh", given)

    def score_given(
        self, active: Mask, uplink_w: Real | None, downlink_w: Real | None
    ) -> Transmission:
        """Return the score at these powers (K,). The method's own control sets any others."""
        own = CONTROLS[self.method.link.power_control](self.transceiver, self.objective)
        given = GivenPowers(self.transceiver, own, uplink_w, downlink_w)
        return given.transmit(active, self.method.sampling.samples == "fresh", None)

    def moments(self, powers: Real) -> Moments:
        """Return every link's moments under the nearest local combiner, at these uplink powers."""
        return self.transceiver.receiver.best_moments(np.ones_like(self.allowed), powers)

    def surrogate(self, powers: Real) -> Surrogate:
        if has_table(self.method, self.channel.network.aps):
            return SubsetTable.of(self.transceiver, powers)
        return ClosedForm(self.moments(powers))

    def warn_of_failures(self) -> bool:
        """Return whether a power step has failed since the last call, and name each cause."""
        failures = sorted(self.failures)
        self.failures.clear()
        for message in failures:
            text = f"SciPy's SLSQP failed in the power control ({message}); better powers may exist"
            warnings.warn(text, RuntimeWarning, stacklevel=1)
        return bool(failures)


class ClosedFormEvaluator(Evaluator):
    """The paper's setting, where many patterns share one pass over the moments."""

    def score_all(
        self, patterns: Sequence[Mask], weights: Weights = None
    ) -> Iterator[Transmission]:
        """Return the scores. If the evaluation is strict, all must use the same antennas."""
        combining, fresh = self.method.combining, self.method.sampling.samples == "fresh"
        awake = hearing_antennas(patterns[0]) if self.method.is_strict else None
        moments = partial(self.channel.moments, combining.weighting, awake=awake)
        form = ClosedForm(moments(), moments(fresh=fresh))
        weights = weights or [weights_on(form.moments, on, combining.weights) for on in patterns]
        at_full_power = partial(Transmission.at_full_power, self.channel.network)
        return map(at_full_power, patterns, form.of_weights(np.stack(weights)))

    def moments(self, powers: Real) -> Moments:
        return self.channel.moments(self.method.combining.weighting)


def _route(method: Method) -> type[Evaluator]:
    return ClosedFormEvaluator if has_closed_form(method) else Evaluator


def evaluator_of(channel: Channel, method: Method, power: PowerModel) -> Evaluator:
    @cache
    def benchmark_rates() -> Real:
        full = evaluator_of(channel, benchmark_of(method).having(samples="own"), power)
        return full.score(channel.everything).rates

    everyone = np.ones(channel.network.ues, bool)
    return _route(method)(channel, method, power, everyone, benchmark_rates, set())

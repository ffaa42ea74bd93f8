"""From a pattern to transmit powers and SE, in each direction in use."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from cfpipe.core.combining.coupling import Coupling, Direction
from cfpipe.core.combining.performance import spectral_efficiency
from cfpipe.core.combining.receiver import Receiver
from cfpipe.core.combining.weights import obe_weights
from cfpipe.core.energy.power import Prices, power_breakdown, prices_of
from cfpipe.core.energy.usage import Usage
from cfpipe.core.network.model import average_gain
from cfpipe.core.numerics.arrays import Complex, Mask, Real
from cfpipe.core.power_control import fractional
from cfpipe.core.power_control import powers as control
from cfpipe.core.power_control.floors import Floors
from cfpipe.core.power_control.transmission import Transmission
from cfpipe.core.settings.groups import downlink_time
from cfpipe.core.settings.guarantees import has_closed_form
from cfpipe.core.settings.method import Method
from cfpipe.core.settings.power import PowerModel
from cfpipe.core.settings.relevance import benchmark_of
from cfpipe.core.statistics.channel import Channel

UP, DOWN = 0, 1
_MOST_ROUNDS = 60
# Rounds without a gain that may pass while floors or strides are being corrected.
_PATIENCE = 3
# The alternation ends when a round gains less than this share.
_TOLERANCE = 3e-4
# Aimed above each floor, since the vectors move after the powers have.
_HEADROOM = 1e-5

# Compared in order: the UEs' floors, the floor on the sum, and the objective. More is better.
Merit = tuple[float, float, float]


def _gains(new: Merit, old: Merit) -> bool:
    for after, before in zip(new, old, strict=True):
        if after != before:
            return after - before > _TOLERANCE * abs(before) and after - before > 1e-12
    return False


@dataclass(frozen=True, eq=False)
class Round:
    """A transmission, with the uplink powers that its vectors were formed for and its coupling."""

    sent: Transmission
    basis: Real
    coupling: Coupling


class Transmitter:
    """One method's power control on one channel. Patterns are (K, M, N).

    Floors apply to the `kept` UEs (K,), which are all unless given. `failures` collects the
    messages of any power step that failed, also in the transmitters that `under` makes from it.
    """

    def __init__(
        self, channel: Channel, method: Method, power: PowerModel, kept: Mask | None = None
    ) -> None:
        self.channel, self.method, self.power = channel, method, power
        self.kept = np.ones(channel.network.ues, bool) if kept is None else kept
        self.failures: set[str] = set()
        self.network, self.receiver = channel.network, Receiver(channel, method)
        down = downlink_time(method.link.direction, method.link.downlink_share)
        self._time = np.array([1 - down, down])
        self._nat = (1 - self.network.tau_p / self.network.tau_c) / math.log(2)

    def under(self, method: Method, kept: Mask | None = None) -> "Transmitter":
        other = Transmitter(self.channel, method, self.power, self.kept if kept is None else kept)
        other.failures = self.failures
        return other

    def warn_of_failures(self) -> bool:
        """Return whether a power step has failed since the last call, and name each cause."""
        failures = sorted(self.failures)
        self.failures.clear()
        for message in failures:
            text = f"SciPy's SLSQP failed in the power control ({message}); better powers may exist"
            warnings.warn(text, RuntimeWarning, stacklevel=1)
        return bool(failures)

    @cached_property
    def usable(self) -> Mask:
        """All that a search may switch on: the live links of the kept UEs and allowed arrays."""
        links = self.channel.live & self.kept[:, None]
        if self.method.arrays is not None:
            links &= np.isin(np.arange(self.network.aps), self.method.arrays)
        return self.everything & links[..., None]

    @cached_property
    def everything(self) -> Mask:
        return np.ones((self.network.ues, self.network.aps, self.network.antennas), bool)

    @cached_property
    def floors(self) -> Floors:
        """A share of the SE is a share of the benchmark's, in each direction."""
        sums, kept = np.zeros(2), self.kept
        if share := self.method.targets.min_se_share:
            full = benchmark_of(self.method).having(samples="own")
            if has_closed_form(full):
                moments = self.channel.moments(full.combining.weighting)
                sums[UP] = share * spectral_efficiency(moments, obe_weights(moments))[kept].sum()
            else:
                rates = self.under(full).transmit(self.everything).rates
                sums = share * rates[:, kept].sum(axis=1)
        return Floors(np.where(kept, self.method.targets.min_se, 0.0), sums)

    @property
    def _standby(self) -> int | None:
        """How many whole arrays are awake, if that does not follow from the pattern."""
        if self.method.standby.idle_arrays == "asleep":
            return None
        return self.network.aps if self.method.arrays is None else len(self.method.arrays)

    def usage(self, sent: Transmission) -> Usage:
        usage = sent.usage(self.network, self.method.combining.traits.centralised)
        if (arrays := self._standby) is None:
            return usage
        return replace(usage, active_arrays=arrays, active_antennas=arrays * self.network.antennas)

    def prices(self, sent: Transmission) -> Prices:
        """At its radiated powers."""
        prices, arrays = prices_of(self.power, self.usage(sent)), self._standby
        return prices if arrays is None else prices.with_awake(arrays, self.network.antennas)

    def transmit(self, active: Mask, weights: Complex | None = None) -> Transmission:
        """Powers are chosen on the draws for fitting, and scored on the method's `samples`."""
        fresh = self.method.sampling.samples == "fresh"
        if not self.method.link.control.alternates:
            return self._by_rule(active, fresh, weights)
        best = self.settled(active)
        if not fresh:
            return best.sent
        scored = self._sent(
            active, self.receiver.coupling(active, best.basis, fresh), best.sent.watts
        )
        return replace(scored, converged=best.sent.converged)

    def _direction(self, coupling: Coupling, way: int) -> Direction:
        if way == UP:
            return coupling.uplink(self.network.tx_power_w)
        return coupling.downlink(self.method.link.ap_power_w)

    def _sent(self, active: Mask, coupling: Coupling, watts: Real) -> Transmission:
        """Scaled down, should new vectors have put an AP above its limit."""
        watts, sinr = watts * (self._time > 0)[:, None], np.zeros_like(watts)
        for way in (UP, DOWN):
            direction = self._direction(coupling, way)
            watts[way] /= max(direction.load(watts[way]), 1) if way == DOWN else 1
            sinr[way] = direction.sinr(watts[way])
        rates = self._nat * np.log1p(sinr)
        return Transmission(self._time, rates, active, watts, coupling.shares @ watts[DOWN])

    def _equal_watts(self, coupling: Coupling) -> Real:
        served = (coupling.signal > 0).astype(float)
        return served / (self._direction(coupling, DOWN).load(served) or 1)

    def _uplink_by_rule(self, active: Mask) -> Real:
        if self.method.link.power_control == "full":
            return self.network.tx_power_w
        links, exponent = np.asarray(active.any(axis=2)), self.method.link.power_exponent
        return self.network.tx_power_w * fractional.uplink_shares(self.gain, links, exponent)

    @cached_property
    def gain(self) -> Real:
        """β, (K, M)."""
        return average_gain(self.network.correlation, self.network.los).T

    def _downlink_by_rule(
        self, active: Mask, fresh: bool, at_full_power: Callable[[], Coupling]
    ) -> tuple[Coupling, Real]:
        method, limit = self.method, self.method.link.ap_power_w
        given = self.gain, np.asarray(active.any(axis=2)), method.link.power_exponent
        if method.link.power_control == "full":
            return at_full_power(), self._equal_watts(at_full_power())
        if method.combining.weighting == "none" and not method.combining.traits.centralised:
            watts = limit * fractional.shares_at_each_ap(*given)
            return self.receiver.scaled_at_each_ap(active, watts, fresh), watts.sum(axis=1)
        return at_full_power(), limit * fractional.downlink_shares(*given, at_full_power().shares)

    def _by_rule(self, active: Mask, fresh: bool, weights: Complex | None) -> Transmission:
        """`full` and `fractional`, whose downlink vectors are those of the uplink at full power."""

        @cache
        def coupling(powers: bytes) -> Coupling:
            return self.receiver.coupling(active, np.frombuffer(powers), fresh, weights)

        sent = Transmission.at_full_power(self.network, active, np.zeros(self.network.ues))
        sent.watts[UP] = 0
        if self._time[DOWN]:
            full = self.network.tx_power_w.tobytes()
            down, watts = self._downlink_by_rule(active, fresh, lambda: coupling(full))
            sent = self._sent(active, down, np.stack([0 * watts, watts]))
        if self._time[UP]:
            powers = sent.watts[UP] = self._uplink_by_rule(active)
            sinr = self.receiver.uplink_sinr(
                active, powers, fresh, lambda: coupling(powers.tobytes())
            )
            sent.rates[UP] = self._nat * np.log1p(sinr)
        return replace(sent, time=self._time)

    def watts_of(self, sent: Transmission) -> float:
        """Without decoding, which costs the same for each bit and so favours no point."""
        return float(sum(power_breakdown(self.power, self.usage(sent), 0.0).values()))

    def merit(self, sent: Transmission, objective: float | None = None) -> Merit:
        """By the method's goal unless given. An unserved UE misses its floor by all of it."""
        if objective is None:
            watts = self.watts_of(sent)
            objective = -watts if self.method.search.goal == "power" else sent.se.sum() / watts
        rates = sent.worst_rates[list(self.floors.short_ues(sent))]
        missing = (rates == 0).sum() + (1 - rates[rates > 0] / self.method.targets.min_se).max(
            initial=0
        )
        return -float(missing), -self.floors.sum_shortfall(sent), float(objective)

    def _control_merit(self, sent: Transmission) -> Merit:
        """By what the power control serves, on one pattern."""
        if self.method.link.power_control == "max-min":
            lowest = np.where(sent.rates > 0, sent.rates, np.inf).min(axis=1)
            return 0, 0, float(self._time @ np.where(np.isfinite(lowest), lowest, 0))
        if self.method.link.power_control == "sum-se":
            return self.merit(sent, sent.se.sum())
        least = self.method.search.goal == "power"
        return self.merit(sent, -(self._time @ sent.watts).sum() if least else None)

    def _price(self, sent: Transmission, way: int) -> float:
        """The nats that one radiated watt must bring: Dinkelbach's step towards the best EE."""
        if self.method.link.power_control != "optimised":
            return 0.0
        if self.method.search.goal == "power":
            return math.inf
        efficiency = (self.power.ue_efficiency, self.power.ap_efficiency)[way]
        return sent.se.sum() / self.watts_of(sent) * math.log(2) / efficiency

    def step(self, now: Round, way: int, margin: Real | float, price: float | None = None) -> Real:
        """One direction's best powers on these vectors, with each floor raised by its margin.

        Args:
            margin: for each UE and then for the sum, or one for all, as a share of the floor.
        """
        served, margins = now.coupling.signal > 0, 1 + np.broadcast_to(margin, self.network.ues + 1)
        direction = self._direction(now.coupling, way).among(served)
        watts = np.zeros(self.network.ues)
        if not served.any():
            return watts
        if self.method.link.power_control == "max-min":
            watts[served] = control.max_min_powers(direction)
            return watts
        nats = np.minimum((self.floors.each * margins[:-1])[served] / self._nat, 100)
        total = self.floors.sums[way] * margins[-1] / self._nat
        price = self._price(now.sent, way) if price is None else price
        start = now.sent.watts[way, served]
        watts[served], failure = control.best_powers(direction, np.expm1(nats), total, price, start)
        if failure:
            self.failures.add(failure)
        return watts

    def begin(self, active: Mask, basis: Real, downlink_w: Real | None = None) -> Round:
        """The vectors for these uplink powers, and the best downlink powers on those."""
        coupling = self.receiver.coupling(active, basis)
        equal = self._equal_watts(coupling)
        watts = np.stack(
            [basis * (coupling.signal > 0), equal if downlink_w is None else downlink_w]
        )
        now = Round(self._sent(active, coupling, watts), basis, coupling)
        if self._time[DOWN]:
            watts[DOWN] = self.step(now, DOWN, _HEADROOM)
            now = replace(now, sent=self._sent(active, coupling, watts))
        return now

    def as_uplink(self, now: Round) -> Transmission:
        """The round as the uplink alone sees it at its basis, be that a real uplink or the dual."""
        rates = self._nat * np.log1p(self._direction(now.coupling, UP).sinr(now.basis))
        time = np.eye(2)[UP if self._time[UP] else DOWN]
        return replace(now.sent, time=time, rates=np.outer(time, rates))

    def next_basis(self, now: Round, margin: Real | float, price: float | None = None) -> Real:
        """The uplink's next powers. The downlink alone takes those of its dual uplink."""
        if self._time[UP]:
            return self.step(now, UP, margin, price)
        watts = now.sent.watts[DOWN] if price is None else self.step(now, DOWN, margin, price)
        served = now.coupling.signal > 0
        sinr = self._direction(now.coupling, DOWN).sinr(watts)[served]
        dual = control.least_powers(self._direction(now.coupling, UP).among(served), sinr)
        basis = now.basis.copy()
        basis[served] = basis[served] if dual is None else dual
        return basis

    def settled(self, active: Mask) -> Round:
        """Return the pattern's best round, starting from full power."""
        return self.settle(self.begin(active, self.network.tx_power_w))

    def settle(self, start: Round) -> Round:
        """Alternate between powers and vectors, and keep the best round.

        Every round is scored with the vectors of its own powers. Where these move a UE below
        a floor that the powers had met, the next step aims higher by as much. Where they make
        things worse, as partial combiners can, it starts again from the best with half the stride.
        """
        best = now = start
        margin, stride, patience = np.full(self.network.ues + 1, _HEADROOM), 1.0, _PATIENCE
        floors = np.append(self.floors.each, self.floors.sums[UP])

        def lacking(rates: Real) -> Real:
            reached = np.append(rates, rates.sum())
            return np.divide(floors - reached, floors, out=0 * floors, where=floors * reached > 0)

        for _ in range(_MOST_ROUNDS):
            basis = self.next_basis(now, margin) ** stride * now.basis ** (1 - stride)
            promised = self._sent(now.sent.active, now.coupling, np.stack([basis, basis])).rates[UP]
            now = self.begin(now.sent.active, basis, now.sent.watts[DOWN])
            slipped = lacking(now.sent.rates[UP]).clip(0) * (lacking(promised).max() <= 0)
            margin = np.maximum(margin / 2, _HEADROOM) + 2 * slipped
            merits = self._control_merit(now.sent), self._control_merit(best.sent)
            best = now if merits[0] > merits[1] else best
            patience = _PATIENCE if _gains(*merits) else patience - 1
            if not slipped.any() and _gains(*merits[::-1]):
                now, stride = best, stride / 2
            elif not slipped.any() and not _gains(*merits):
                return best
            if not patience:
                return best
        return replace(best, sent=replace(best.sent, converged=False))

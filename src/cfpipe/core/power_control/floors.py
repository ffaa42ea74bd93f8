"""The one test of whether a floor on the SE holds, and the verdict on what a user is given."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cfpipe.core.numerics.arrays import Mask, Real
from cfpipe.core.settings.groups import Targets

# A floor set exactly at an SE that is reached must not fail by rounding.
_SLACK = 1e-9


def least_passing(floor: Any) -> Any:
    """Return the lowest value that counts as meeting this floor."""
    return floor * (1 - 2 * _SLACK)


def misses(reached: Any, floor: Any) -> Any:
    return reached < least_passing(floor)


def aim(floor: Any) -> Any:
    """Return what a search asks for, so that its answer passes however it is rounded later."""
    return floor * (1 - _SLACK)


def _over(rates: Real, floors: Real) -> Real:
    return np.maximum(rates, 1e-200) / np.maximum(floors, 1e-200)


@dataclass(frozen=True, eq=False)
class Rates:
    """Each UE's SE in the uplink and the downlink. A direction that is not in use has zeros.

    Attributes:
        time: (2,), each direction's share of the data symbols.
        rates: (2, K), the SE if the direction had all the data symbols.
    """

    time: Real
    rates: Real

    @staticmethod
    def reported(se: Real, downlink_se: Real, downlink_time: float) -> "Rates":
        time = np.array([1 - downlink_time, downlink_time])
        scale = np.divide(1, time, out=np.zeros(2), where=time > 0)
        return Rates(time, scale[:, None] * np.array([se - downlink_se, downlink_se]))

    @property
    def se(self) -> Real:
        return self.time @ self.rates

    @property
    def downlink_se(self) -> Real:
        return self.time[1] * self.rates[1]


@dataclass(frozen=True, eq=False)
class Floors:
    """In each direction, the least rate of each UE (2, K) and the least sum (2,) of the rates."""

    each: Real
    sums: Real

    @staticmethod
    def of(targets: Targets, kept: Mask, benchmark_rates: Callable[[], Real]) -> "Floors":
        """Return the floors of the `kept` UEs (K,). Shares are of the benchmark's rates (2, K)."""
        has_shares = targets.min_ue_share or targets.min_se_share
        full = benchmark_rates() if has_shares else np.zeros((2, len(kept)))
        each = np.maximum(np.resize(targets.min_se, len(kept)), targets.min_ue_share * full)
        return Floors(each * kept, targets.min_se_share * full[:, kept].sum(axis=1))

    def tightest(self, sent: Rates) -> tuple[Real, Real]:
        """Return each UE's rate and floor, in the direction in use where it has least to spare."""
        rates, floors = sent.rates[sent.time > 0], self.each[sent.time > 0]
        way = _over(rates, floors).argmin(axis=0), np.arange(rates.shape[1])
        return rates[way], floors[way]

    def headroom(self, sent: Rates) -> Real:
        """Return each UE's rate over its floor. Without floors, it still orders them by rate."""
        return _over(*self.tightest(sent))

    def short_ues(self, sent: Rates) -> tuple[int, ...]:
        short = misses(sent.rates, self.each)[sent.time > 0]
        return tuple(np.flatnonzero(short.any(axis=0)).tolist())

    def ue_shortfall(self, sent: Rates) -> float:
        """Return the worst UE's as a share of its floor, and 1 more for each unserved UE."""
        rates, floors = self.tightest(sent)
        kept = rates[short := misses(rates, floors)] / floors[short]
        return float((kept == 0).sum() + (1 - kept[kept > 0]).max(initial=0))

    def sum_shortfall(self, sent: Rates) -> float:
        """Return what the sum lacks as a share of its floor, in the direction that lacks most."""
        sums = sent.rates.sum(axis=1)
        short = misses(sums, self.sums)
        return float((1 - sums[short] / self.sums[short]).max(initial=0))

    def hold(self, sent: Rates) -> bool:
        return not self.short_ues(sent) and not self.sum_shortfall(sent)


class Verdict(NamedTuple):
    feasible: bool = True
    short_ues: tuple[int, ...] = ()


def verdict(targets: Targets, point: Rates, benchmark: Rates) -> Verdict:
    """Judge the SE that is reported, beside that of its benchmark."""
    floors = Floors.of(targets, np.ones(point.rates.shape[1], bool), lambda: benchmark.rates)
    return Verdict(floors.hold(point), floors.short_ues(point))

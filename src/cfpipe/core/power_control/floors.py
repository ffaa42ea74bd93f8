"""The one test of whether a floor on the SE holds, and the verdict on what a user is given."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cfpipe.core.numerics.arrays import Real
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

    @property
    def worst_rates(self) -> Real:
        """Each UE's lower rate of the directions in use: what a floor applies to."""
        return self.rates[self.time > 0].min(axis=0)


@dataclass(frozen=True, eq=False)
class Floors:
    """The least rate of each UE (K,), and the least sum (2,) of the rates in each direction."""

    each: Real
    sums: Real

    def short_ues(self, sent: Rates) -> tuple[int, ...]:
        return tuple(np.flatnonzero(misses(sent.worst_rates, self.each)).tolist())

    def ue_shortfall(self, sent: Rates) -> float:
        """Return the worst UE's as a share of its floor, and 1 more for each unserved UE."""
        short = list(self.short_ues(sent))
        kept = sent.worst_rates[short] / self.each[short]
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
    each = np.full(point.rates.shape[1], targets.min_se)
    floors = Floors(each, targets.min_se_share * benchmark.rates.sum(axis=1))
    return Verdict(floors.hold(point), floors.short_ues(point))

"""The power model as a search reads it: the watts of one more array, antenna or link."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cfpipe.core.energy.power import power_breakdown
from cfpipe.core.energy.usage import Usage
from cfpipe.core.numerics.arrays import Index, Mask, Real
from cfpipe.core.settings.power import PowerModel


@dataclass(frozen=True, eq=False)
class Prices:
    """Watts with everything asleep, and for one more of each thing, without decoding.

    Decoding costs a fixed energy per bit, so it adds a constant to 1/EE and never changes
    which pattern is best. A search maximises the sum SE over these watts.

    Attributes:
        array, antenna: (M,).
        antennas: (M,), how many each AP has.
    """

    idle: float
    array: Real
    antenna: Real
    link: float
    antenna_link: float
    antennas: Index

    @cached_property
    def whole_array(self) -> Real:
        """Those (M,) of each array with all its antennas."""
        return self.array + self.antennas * self.antenna

    @cached_property
    def whole_link(self) -> Real:
        """Those (M,) of a link to all antennas of each array."""
        return self.link + self.antennas * self.antenna_link

    def watts(self, links: Mask, awake: Index | None = None) -> float:
        """Return those of whole links (K, M), with their own arrays awake unless others are given.

        The sums are exact, so that patterns of equal prices tie in any order.
        """
        arrays = self.whole_array[links.any(axis=0) if awake is None else awake]
        linked = self.whole_link[links.nonzero()[1]]
        return self.idle + math.fsum(arrays.tolist()) + math.fsum(linked.tolist())

    def among(self, aps: Index) -> "Prices":
        array, antenna, antennas = self.array[aps], self.antenna[aps], self.antennas[aps]
        return replace(self, array=array, antenna=antenna, antennas=antennas)

    def with_awake(self, arrays: Mask) -> "Prices":
        """Return the prices where these whole arrays (M,) stay awake whatever the pattern."""
        idle = self.idle + math.fsum(self.whole_array[arrays].tolist())
        return replace(self, idle=idle, array=0 * self.array, antenna=0 * self.antenna)


def prices_of(model: PowerModel, usage: Usage) -> Prices:
    """Return the prices at the radiated powers of this usage, whose counts are not read."""
    none = np.zeros_like(usage.antennas)
    asleep = replace(usage, awake_antennas=none, active_links=0, active_antenna_links=0)
    fixed = np.add(model.array_w, model.fronthaul_w) - model.array_sleep_w
    # The fronthaul carries each antenna's samples, or else each link's data symbols.
    of_antenna, of_link = (1, 0) if usage.centralised else (0, 1 - usage.tau_p / usage.tau_c)
    return Prices(
        idle=float(sum(power_breakdown(model, asleep, 0.0).values())),
        array=fixed + usage.antennas * (model.antenna_sleep_w - model.sleep_per_antenna_w),
        antenna=none + model.antenna_w - model.antenna_sleep_w + of_antenna * model.signalling_w,
        link=of_link * model.signalling_w,
        antenna_link=model.processing_w,
        antennas=usage.antennas,
    )

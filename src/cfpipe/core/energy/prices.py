"""The power model as a search reads it: the watts of one more array, antenna or link."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from cfpipe.core.numerics.arrays import Index, Mask, Real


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
        """The watts (M,) of each array with all its antennas."""
        return self.array + self.antennas * self.antenna

    @cached_property
    def whole_link(self) -> Real:
        """The watts (M,) of a link to all antennas of each array."""
        return self.link + self.antennas * self.antenna_link

    def watts(self, links: Mask, awake: Index | None = None) -> float:
        """Return the watts of whole links (K, M), with their own arrays awake or the given ones.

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

"""A network's size, from which work is estimated before any is done."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Size:
    """Its counts.

    Attributes:
        antennas: N, those of the largest array.
        sharers: the most UEs on one pilot; for a drawn network, the least that it can be.
        unequal: the antennas of each AP, unless all have N.
        pool_ues: how many positions its UEs are drawn from; 0 if they are from no pool.
        pool_bytes: the memory that it takes to read that pool.
    """

    aps: int
    ues: int
    antennas: int
    tau_p: int
    tau_c: int
    sharers: int
    unequal: tuple[int, ...] = ()
    pool_ues: int = 0
    pool_bytes: int = 0

    @staticmethod
    def of(network: Any) -> "Size":
        pilots = network.pilot.tolist()
        sharers = max(map(pilots.count, set(pilots)))
        counts = network.aps, network.ues, network.antennas, network.tau_p, network.tau_c
        mask = network.antenna_mask
        return Size(*counts, sharers, () if mask.all() else tuple(mask.sum(axis=1).tolist()))

    @property
    def antennas_by_ap(self) -> tuple[int, ...]:
        return self.unequal or (self.antennas,) * self.aps

    def blocks(self, estimator: str) -> tuple[int, int]:
        """Return how many blocks D has, and their side."""
        if estimator == "sample":
            return self.ues, self.aps * self.antennas**2
        return self.ues * self.aps, self.antennas**2

    def skips_obe(self, estimator: str) -> bool:
        """Return whether LSFD gets statistics of its own. Small ones of the OBE are shared."""
        count, side = self.blocks(estimator)
        return estimator != "sample" and self.antennas > 4 and 16 * count * side**2 > 128e6

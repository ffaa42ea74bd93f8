"""How a certified plan spends its training setups, and how many it needs."""

import math
from dataclasses import dataclass

from cfpipe.core.settings.groups import Standby


def least_units(standby: Standby) -> int:
    """Return how many independent units must show no miss, to certify the outage."""
    assert standby.confidence is not None
    return math.ceil(math.log1p(-standby.confidence) / math.log1p(-standby.outage) - 1e-9)


@dataclass(frozen=True)
class Evidence:
    """One load's setups. A third rank the arrays, and the rest certify the sets.

    Each position of a pool's training half is in one setup at most, and has the same job at
    every load.

    Attributes:
        ues: in each setup.
        pool_ues: the size of the whole pool, or 0 for drawn UEs.
        by_position: whether each UE is a unit of evidence, and not only each setup.
        is_rounded: whether setups get the bound of a study that does not state `certify_by`.
    """

    training_setups: int
    ues: int
    pool_ues: int = 0
    by_position: bool = False
    is_rounded: bool = False

    @property
    def _positions(self) -> tuple[int, int]:
        """Those that rank, and those that certify."""
        half = self.pool_ues - self.pool_ues // 2
        return half // 3, half - half // 3

    def _setups(self, share: int, positions: int) -> int:
        return min(share, positions // self.ues) if self.pool_ues else share

    @property
    def ranking(self) -> range:
        return range(self._setups(self.training_setups // 3, self._positions[0]))

    @property
    def certifying(self) -> range:
        first = self.training_setups // 3
        return range(first, first + self._setups(self.training_setups - first, self._positions[1]))

    @property
    def unit(self) -> str:
        """What the bound counts, and how."""
        by_setup = "rounded-setup" if self.is_rounded else "setup"
        return "position" if self.by_position else by_setup

    @property
    def units(self) -> int:
        """How many certify. Without a setup to rank on, none can."""
        return len(self.certifying) * (self.ues if self.by_position else 1) * bool(self.ranking)

    def first_position(self, setup: int) -> int:
        """Return the place in the training half at which a setup's UEs start."""
        if setup in self.ranking:
            return setup * self.ues
        return self._positions[0] + (setup - self.certifying.start) * self.ues

"""What a pattern keeps switched on. Power follows from these counts, whatever its values."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cfpipe.core.network.model import Network
from cfpipe.core.numerics.arrays import Mask, Real


@dataclass(frozen=True)
class Usage:
    """Each field may have leading axes, with one entry per operating point.

    Attributes:
        antennas, awake_antennas: (M,), those that each AP has, and those that are on.
        active_links: AP–UE pairs with at least one active antenna.
        active_antenna_links: antenna–UE pairs.
        radiated_w: summed over UEs and averaged over pilots and data.
        downlink_w: radiated by all APs, averaged over the whole block.
        centralised: whether the fronthaul carries antennas' samples, and not links' symbols.
    """

    antennas: Any
    awake_antennas: Any
    active_links: Any
    active_antenna_links: Any
    ues: Any
    radiated_w: Any
    tau_p: Any
    tau_c: Any
    downlink_w: Any
    centralised: Any

    @property
    def active_arrays(self) -> Any:
        return np.count_nonzero(self.awake_antennas, axis=-1)

    @property
    def active_antennas(self) -> Any:
        return self.awake_antennas.sum(axis=-1)

    @property
    def fronthaul_symbols(self) -> Any:
        """For each coherence block."""
        local = (self.tau_c - self.tau_p) * self.active_links
        return np.where(self.centralised, self.tau_c * self.active_antennas, local)


def usage_of(
    network: Network,
    pattern: Mask,
    ue_w: Real | None = None,
    ap_w: float = 0.0,
    centralised: bool = False,
) -> Usage:
    """Count patterns of shape (..., K, M, N).

    Args:
        ue_w, ap_w: radiated by each UE and by all APs, on average over the data symbols. If left
            out, every UE sends at full power, served or not.
    """
    data_symbols = network.tau_c - network.tau_p
    data_w = network.tx_power_w if ue_w is None else ue_w
    energy = network.tau_p * network.pilot_power_w + data_symbols * data_w
    return Usage(
        antennas=network.antenna_mask.sum(axis=1),
        awake_antennas=pattern.any(axis=-3).sum(axis=-1),
        active_links=pattern.any(axis=-1).sum(axis=(-2, -1)),
        active_antenna_links=pattern.sum(axis=(-3, -2, -1)),
        ues=network.ues,
        radiated_w=float(energy.sum()) / network.tau_c,
        tau_p=network.tau_p,
        tau_c=network.tau_c,
        downlink_w=ap_w * data_symbols / network.tau_c,
        centralised=centralised,
    )

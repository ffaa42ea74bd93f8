"""The few sums that a job stores of a usage, so that the tables can price it for any values."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cfpipe.core.energy.usage import Usage


@dataclass(frozen=True)
class Counts:
    """Each field may have leading axes, with one entry per operating point.

    Attributes:
        antennas, awake_antennas: (M,), those that each AP has, and those that are on.
        active_links: AP–UE pairs with at least one active antenna.
        active_antenna_links: antenna–UE pairs.
        carried_se: each UE's SE, counted once for each AP that serves it.
        radiated_w, downlink_w: by all UEs and by all APs, averaged over the whole block.
        centralised: whether the fronthaul carries antennas' samples, and not links' symbols.
    """

    antennas: Any
    awake_antennas: Any
    active_links: Any
    active_antenna_links: Any
    carried_se: Any
    ues: Any
    radiated_w: Any
    downlink_w: Any
    tau_p: Any
    tau_c: Any
    centralised: Any

    @staticmethod
    def of(usage: Usage, centralised: bool) -> "Counts":
        pilots_w = usage.tau_p / usage.tau_c * usage.pilot_power_w.sum()
        return Counts(
            antennas=usage.antennas,
            awake_antennas=usage.awake_antennas,
            active_links=np.count_nonzero(usage.links),
            active_antenna_links=np.count_nonzero(usage.active),
            carried_se=float((usage.se @ usage.links).sum()),
            ues=len(usage.se),
            radiated_w=float(pilots_w + usage.uplink_time * usage.tx_power_w.sum()),
            downlink_w=float(usage.downlink_time * usage.ap_radiated_w.sum()),
            tau_p=usage.tau_p,
            tau_c=usage.tau_c,
            centralised=centralised,
        )

    def woken(self) -> "Counts":
        """Return the counts with every sleeping array awake and idle."""
        on = np.where(self.awake_antennas > 0, self.awake_antennas, self.antennas)
        return replace(self, awake_antennas=on)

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

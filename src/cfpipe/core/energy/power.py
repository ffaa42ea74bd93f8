"""The paper's power model (11)–(15), its EE (16) and its fronthaul load.

The amplifiers of the downlink, the centralised fronthaul and the power of sleep are cfpipe's own.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cfpipe.core.energy.usage import Usage
from cfpipe.core.settings.power import PowerModel


def power_breakdown(model: PowerModel, usage: Usage, sum_se: Any) -> dict[str, Any]:
    """Return the watts by consumer. Everything broadcasts over operating points."""
    local_streams = (1 - usage.tau_p / usage.tau_c) * usage.active_links
    streams = np.where(usage.centralised, usage.active_antennas, local_streams)
    resting = usage.active_arrays * usage.antennas - usage.active_antennas
    return {
        "power_ue_w": usage.ues * model.ue_circuit_w + usage.radiated_w / model.ue_efficiency,
        "power_array_w": usage.active_arrays * model.array_w,
        "power_antenna_w": usage.active_antennas * model.antenna_w,
        "power_processing_w": usage.active_antenna_links * model.processing_w,
        "power_fronthaul_w": usage.active_arrays * model.fronthaul_w + streams * model.signalling_w,
        "power_cpu_w": model.cpu_w + model.bandwidth_hz * sum_se * model.decoding_w_per_gbps / 1e9,
        "power_amplifier_w": usage.downlink_w / model.ap_efficiency,
        "power_sleep_w": (usage.aps - usage.active_arrays) * model.array_sleep_w
        + resting * model.antenna_sleep_w,
    }


def energy_figures(model: PowerModel, usage: Usage, sum_se: Any) -> dict[str, Any]:
    """Return the breakdown, its total, the EE, and the fronthaul bits per coherence block."""
    parts = power_breakdown(model, usage, sum_se)
    total = sum(parts.values())
    return {
        "power_w": total,
        "ee_bit_per_joule": model.bandwidth_hz * sum_se / total,
        "fronthaul_bits": 2 * model.quantisation_bits * usage.fronthaul_symbols,
        **parts,
    }


@dataclass(frozen=True)
class Prices:
    """Watts with everything asleep, and for one more of each thing, without decoding.

    Decoding costs a fixed energy per bit, so it adds a constant to 1/EE and never changes
    which pattern is best. A search maximises the sum SE over these watts.
    """

    idle: float
    array: float
    antenna: float
    link: float
    antenna_link: float
    antennas: int

    @property
    def whole_arrays(self) -> tuple[float, float]:
        """Watts per array and per link when every antenna of each is active."""
        return (
            self.array + self.antennas * self.antenna,
            self.link + self.antennas * self.antenna_link,
        )

    def with_awake(self, arrays: int) -> "Prices":
        """Return the prices where so many whole arrays stay awake whatever the pattern."""
        idle = self.idle + arrays * self.whole_arrays[0]
        return replace(self, idle=idle, array=0.0, antenna=0.0)


def prices_of(model: PowerModel, usage: Usage) -> Prices:
    """Read off the power model, which is linear in the counts, so the two cannot disagree.

    Args:
        usage: gives the radiated powers; its counts are not read.
    """
    asleep = replace(
        usage, active_arrays=0, active_antennas=0, active_links=0, active_antenna_links=0
    )

    def watts(**counts: int) -> float:
        return float(sum(power_breakdown(model, replace(asleep, **counts), 0.0).values()))

    idle = watts()
    return Prices(
        idle=idle,
        array=watts(active_arrays=1) - idle,
        antenna=watts(active_antennas=1) - idle,
        link=watts(active_links=1) - idle,
        antenna_link=watts(active_antenna_links=1) - idle,
        antennas=usage.antennas,
    )

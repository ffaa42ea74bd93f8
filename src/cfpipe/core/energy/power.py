"""The paper's power model (11)–(15), its EE (16) and its fronthaul load.

The amplifiers of the downlink, the centralised fronthaul and the power of sleep are cfpipe's own.
"""

from typing import Any

import numpy as np

from cfpipe.core.energy.usage import Usage
from cfpipe.core.settings.power import PowerModel


def _total(counts: Any, watts: Any) -> Any:
    """Return Σ counts × watts over the APs. Equal watts give exactly what one value does."""
    if isinstance(watts, float | int):
        return counts.sum(axis=-1) * watts
    least = np.min(watts, axis=-1, keepdims=True)
    return counts.sum(axis=-1) * least[..., 0] + (counts * (watts - least)).sum(axis=-1)


def power_breakdown(model: PowerModel, usage: Usage, sum_se: Any) -> dict[str, Any]:
    """Return the watts by consumer. Everything broadcasts over operating points, and then APs."""
    local_streams = (1 - usage.tau_p / usage.tau_c) * usage.active_links
    streams = np.where(usage.centralised, usage.active_antennas, local_streams)
    awake = usage.awake_antennas > 0
    resting = (awake * usage.antennas - usage.awake_antennas).sum(axis=-1)
    sleep_w = _total(~awake, model.array_sleep_w) + resting * model.antenna_sleep_w
    sleep_w = sleep_w + (~awake * usage.antennas).sum(axis=-1) * model.sleep_per_antenna_w
    return {
        "power_ue_w": usage.ues * model.ue_circuit_w + usage.radiated_w / model.ue_efficiency,
        "power_array_w": _total(awake, model.array_w),
        "power_antenna_w": _total(usage.awake_antennas, model.antenna_w),
        "power_processing_w": usage.active_antenna_links * model.processing_w,
        "power_fronthaul_w": _total(awake, model.fronthaul_w) + streams * model.signalling_w,
        "power_cpu_w": model.cpu_w + model.bandwidth_hz * sum_se * model.decoding_w_per_gbps / 1e9,
        "power_amplifier_w": usage.downlink_w / model.ap_efficiency,
        "power_sleep_w": sleep_w,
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

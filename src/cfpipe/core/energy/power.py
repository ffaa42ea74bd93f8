"""The paper's power model (11)–(15), its EE (16) and its fronthaul load.

The amplifiers of the downlink, the centralised fronthaul, its traffic and the power of sleep are
cfpipe's own.
"""

from typing import Any

import numpy as np

from cfpipe.core.energy.counts import Counts
from cfpipe.core.energy.usage import Usage
from cfpipe.core.settings.power import PowerModel
from cfpipe.core.settings.power_function import PowerFunction

# A model may draw nothing while nothing is on, and the EE there is 0.
LEAST_W = 1e-12


def _total(counts: Any, watts: Any) -> Any:
    """Return Σ counts × watts over the APs. Equal watts give exactly what one value does."""
    if isinstance(watts, float | int):
        return counts.sum(axis=-1) * watts
    least = np.min(watts, axis=-1, keepdims=True)
    return counts.sum(axis=-1) * least[..., 0] + (counts * (watts - least)).sum(axis=-1)


def built_in_watts(model: PowerModel, counts: Counts, sum_se: Any) -> dict[str, Any]:
    """Return the watts by consumer. Everything broadcasts over operating points, and then APs."""
    awake, antennas_on = counts.awake_antennas > 0, counts.active_antennas
    local_streams = (1 - counts.tau_p / counts.tau_c) * counts.active_links
    streams = np.where(counts.centralised, antennas_on, local_streams)
    resting = np.vecdot(awake, counts.antennas) - antennas_on
    sleep_w = _total(~awake, model.array_sleep_w) + resting * model.antenna_sleep_w
    sleep_w = sleep_w + np.vecdot(~awake, counts.antennas) * model.sleep_per_antenna_w
    traffic_w = model.bandwidth_hz * counts.carried_se * model.fronthaul_w_per_gbps / 1e9
    return {
        "ue": counts.ues * model.ue_circuit_w + counts.radiated_w / model.ue_efficiency,
        "array": _total(awake, model.array_w),
        "antenna": _total(counts.awake_antennas, model.antenna_w),
        "processing": counts.active_antenna_links * model.processing_w,
        "fronthaul": _total(awake, model.fronthaul_w) + streams * model.signalling_w + traffic_w,
        "cpu": model.cpu_w + model.bandwidth_hz * sum_se * model.decoding_w_per_gbps / 1e9,
        "amplifier": counts.downlink_w / model.ap_efficiency,
        "sleep": sleep_w,
    }


def watts_of(model: PowerModel, usage: Usage, centralised: bool) -> dict[str, float]:
    """Return the watts by consumer, under the built-in model or a function."""
    if isinstance(model, PowerFunction):
        assert model.watts is not None
        return model.watts(usage)
    parts = built_in_watts(model, Counts.of(usage, centralised), usage.se.sum())
    return {consumer: float(watts) for consumer, watts in parts.items()}


def energy_figures(model: PowerModel, counts: Counts, sum_se: Any, total_w: Any) -> dict[str, Any]:
    """Return the total power, the EE, and the fronthaul bits per coherence block."""
    return {
        "power_w": total_w,
        "ee_bit_per_joule": model.bandwidth_hz * sum_se / np.maximum(total_w, LEAST_W),
        "fronthaul_bits": 2 * model.quantisation_bits * counts.fronthaul_symbols,
    }

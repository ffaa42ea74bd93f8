"""Power models from the literature, each written as a user would write one."""

import numpy as np

from cfpipe.core.energy.usage import Usage


def ngo_2018(usage: Usage) -> dict[str, float]:
    """Ngo, Tran, Duong, Matthaiou and Larsson (2018). Only the awake APs draw power."""
    carried_gbps = usage.bandwidth_hz * (usage.se @ usage.links).sum() / 1e9
    return {
        "amplifier": usage.ap_radiated_w.sum() / 0.4,
        "antenna": 0.2 * usage.awake_antennas.sum(),
        "fronthaul": 0.825 * usage.awake.sum() + 0.25 * carried_gbps,
    }


def oran(usage: Usage) -> dict[str, float]:
    """Demir, Masoudi, Björnson and Cavdar: radios, an optical fronthaul and a cloud, at split 8."""
    n, link_n = usage.awake_antennas[usage.awake], usage.active.sum(axis=2)[usage.links]
    tau_p, tau_c, s = usage.tau_p, usage.tau_c, usage.se / 6
    sampling_hz, symbol_s, b = 30.72e6, 71.4e-6, 12 / 16
    u = 1200 / (symbol_s * tau_c * 1e9)  # from operations per block to GOPS
    estimation = (8 * n * tau_p + 12 * n**2 + 4 * n) * tau_p + 8 * (n**3 - n) / 3
    ap_gops = (40 * n * sampling_hz + 8 * n * 2048 * 11 / symbol_s) / 1e9 + u * estimation
    ap_gops += 1.3 * n * b**1.2 + 2.7 * np.sqrt(n) * b**0.2
    link_gops = u * 8 * link_n * (tau_c - tau_p + 1 + link_n)
    ue_gops = 1.3 * b**1.2 * (s**1.5 + s) + 8 * s
    load = (ap_gops.sum() + link_gops.sum() + ue_gops.sum()) / 180  # in processors
    fit = 1e10 / (24 * n * sampling_hz)  # APs on a line card; a large one takes several cards
    shares = np.where(fit >= 1, 1 / np.floor(fit).clip(1), np.ceil(1 / fit))
    cards = np.ceil(shares.sum().round(9))
    return {
        "fixed": 120.0,
        "antenna": 6.8 * n.sum(),
        "amplifier": 4 * usage.ap_radiated_w.sum(),
        "fronthaul": 7.7 * len(n) + 20 * cards / 0.9,
        "cloud": (20.8 * max(cards, np.ceil(load)) + 74 * load) / 0.9,
    }


PRESETS = {"ngo-2018": ngo_2018, "oran": oran}

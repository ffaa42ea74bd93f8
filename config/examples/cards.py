"""A power model of one's own, with a step: each line card serves up to three arrays."""

import numpy as np

import cfpipe


def watts(usage: cfpipe.Usage, card_w: float = 20) -> dict[str, float]:
    return {
        "radio": 2 * usage.awake_antennas.sum() + 4 * usage.ap_radiated_w.sum(),
        "cards": card_w * np.ceil(usage.awake.sum() / 3),
        "links": 0.1 * usage.links.sum(),
    }

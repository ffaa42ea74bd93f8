"""Pilot assignment. Every rule gives the first τp UEs a pilot each."""

import numpy as np

from cfpipe.core.numerics.arrays import Index, Real


def greedy_pilots(gain: Real, tau_p: int) -> Index:
    """Give each later UE the pilot with the least summed gain at its strongest AP.

    Args:
        gain: (M, K).
    """
    pilot = np.arange(gain.shape[1])
    for ue in range(tau_p, len(pilot)):
        strongest = gain[:, ue].argmax()
        pilot[ue] = np.bincount(pilot[:ue], gain[strongest, :ue]).argmin()
    return pilot


def assign_pilots(rule: str, gain: Real, tau_p: int, rng: np.random.Generator) -> Index:
    if rule == "greedy":
        return greedy_pilots(gain, tau_p)
    pilot = np.arange(gain.shape[1]) % tau_p
    if rule == "random":
        pilot[tau_p:] = rng.integers(tau_p, size=len(pilot[tau_p:]))
    return pilot

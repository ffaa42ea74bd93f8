"""Fractional power control, from the mean gains β (K, M) of the active links alone."""

import numpy as np

from cfpipe.core.numerics.arrays import Mask, Real


def _raised(gains: Real, exponent: float) -> Real:
    """Return the gains to this power, and zero where there is no gain."""
    return np.power(gains, exponent, out=np.zeros_like(gains), where=gains > 0)


def _over(numerator: Real, denominator: Real) -> Real:
    return np.divide(numerator, denominator, out=np.zeros_like(numerator), where=denominator > 0)


def uplink_shares(gain: Real, links: Mask, exponent: float) -> Real:
    """Return γ_k^υ / max γ_l^υ over the UEs l that share an AP with k, where γ_k = Σ_m β_mk."""
    raised = _raised((gain * links).sum(axis=1), exponent)
    return _over(raised, (links @ links.T * raised).max(axis=1))


def downlink_powers(gain: Real, links: Mask, exponent: float, shares: Real, limits: Real) -> Real:
    """Return q_k such that no AP passes its limit (M,); `shares` is π, (M, K)."""
    largest = shares.max(axis=0)
    claims = _over(_raised((gain * links).sum(axis=1), exponent), np.sqrt(largest))
    demands = claims * largest @ links * (limits.max() / limits)
    return limits.max() * _over(claims, (links * demands).max(axis=1))


def shares_at_each_ap(gain: Real, links: Mask, exponent: float) -> Real:
    """Return the part of each AP's limit that goes to each of its UEs, (K, M)."""
    raised = _raised(gain * links, exponent)
    return _over(raised, raised.sum(axis=0))

"""The use-and-then-forget SE and the MSE of any weights."""

import numpy as np

from cfpipe.core.numerics.arrays import Complex, Real
from cfpipe.core.statistics.moments import Moments


def _terms(moments: Moments, weights: Complex) -> tuple[Complex, Real]:
    """Return the signal amplitude and the power of all else, each with the weights' leading axes.

    The latter is summed from its parts, because wᴴΓw − s cancels at a high SINR.
    """
    stack = np.ascontiguousarray(weights).reshape(-1, *moments.means.shape[:3])
    coherent = moments.project(stack).swapaxes(0, 1)
    rest = np.einsum("pkbn,pkbn->pk", stack.view(float), moments.apply_blocks(stack).view(float))
    rest += (np.abs(coherent[..., 1:]) ** 2).sum(axis=-1)
    return coherent[..., 0].reshape(weights.shape[:-3]), rest.reshape(weights.shape[:-3])


def spectral_efficiency(moments: Moments, weights: Complex) -> Real:
    """Return (τu/τc) log₂(1 + SINR) in bit/s/Hz, (..., K). Zero weights give 0."""
    signal, rest = _terms(moments, weights)
    sinr = np.divide(np.abs(signal) ** 2, rest, out=np.zeros_like(rest), where=rest > 0)
    return moments.data_share * np.log1p(sinr) / np.log(2)


def mean_square_error(moments: Moments, weights: Complex) -> Real:
    """Return wᴴΓw − 2 Re wᴴb + p in watts, (..., K)."""
    signal, rest = _terms(moments, weights)
    return rest + np.abs(signal - np.sqrt(moments.tx_power_w)) ** 2

"""The refitted SE of a UE on any set of APs, from one small matrix per link.

T_km = U_kmᴴ D_km⁻¹ U_km adds up over APs. The SINR is the Schur complement of the sum onto its
first entry, once I is added to the rest. Both searches are built on this.
"""

import numpy as np

from cfpipe.core.combining.weights import solved_means
from cfpipe.core.numerics.arrays import Complex, Real, adjoint
from cfpipe.core.numerics.compiled import helper, kernel
from cfpipe.core.statistics.moments import Moments, once_per_moments


@once_per_moments
def link_gains(moments: Moments) -> Complex:
    """Return T, (K, M, L, L)."""
    return adjoint(moments.means) @ solved_means(moments)


@helper
def rate_of_sum(first: Complex, second: Complex, data_share: float, work: Complex) -> float:
    """Return the SE for T = first + second."""
    size = len(work)
    for i in range(size):
        for j in range(i + 1):
            work[i, j] = first[i, j] + second[i, j]
    for last in range(size - 1, 0, -1):
        scale = 1 / (1 + work[last, last].real)
        for i in range(last):
            for j in range(i + 1):
                work[i, j] -= work[last, i].conjugate() * work[last, j] * scale
    return data_share * np.log1p(max(work[0, 0].real, 0.0)) / np.log(2.0)


@kernel
def rates(sums: Complex, data_share: float) -> Real:
    """Return the SE for each T of a stack (count, L, L)."""
    zero, work = np.zeros(sums.shape[1:], np.complex128), np.empty(sums.shape[1:], np.complex128)
    out = np.empty(len(sums))
    for i in range(len(sums)):
        out[i] = rate_of_sum(sums[i], zero, data_share, work)
    return out

"""Local combiners.

Each maps estimates ĥ (K, N, T), the received covariance A (N, N, T) and the data powers (K,)
to v̄ (K, N, T). A is given as its lower triangle, and may be overwritten.

The structured statistics need v̄_k to turn with the phase of k's pilot group and to ignore that of
every other group, which holds for any v̄_k = f(A) ĥ_k.
"""

from collections.abc import Callable

from cfpipe.core.numerics.arrays import Complex, Real
from cfpipe.core.statistics import kernels

Combiner = Callable[[Complex, Complex, Real], Complex]


def local_mmse(estimates: Complex, covariance: Complex, tx_power_w: Real) -> Complex:
    """v̄_k = p_k A⁻¹ ĥ_k, the paper's (5)."""
    vectors = estimates * tx_power_w[:, None, None]
    kernels.solve_in_place(covariance, vectors)
    return vectors


def local_mr(estimates: Complex, covariance: Complex, tx_power_w: Real) -> Complex:
    """v̄_k = ĥ_k."""
    return estimates


LOCAL_COMBINERS: dict[str, Combiner] = {"l-mmse": local_mmse, "l-mr": local_mr}

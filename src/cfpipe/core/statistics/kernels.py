"""Small matrices, one for each draw. The draws are the last axis, so that the loops vectorise."""

import numpy as np

from cfpipe.core.numerics.arrays import Complex, Index, Real
from cfpipe.core.numerics.compiled import helper, kernel


@helper
def _subtract_product(target: Complex, left: Complex, right: Complex) -> None:
    for t in range(len(target)):
        target[t] -= left[t] * right[t]


@helper
def _add_outer(target: Complex, weight: float, left: Complex, right: Complex) -> None:
    """Add weight · left · conj(right) to the target."""
    for t in range(len(target)):
        product = left[t] * right[t].conjugate()
        target[t] += complex(weight * product.real, weight * product.imag)


@helper
def _scale(target: Complex, factors: Complex) -> None:
    for t in range(len(target)):
        target[t] = complex(target[t].real * factors[t].real, target[t].imag * factors[t].real)


@helper
def _factor(matrices: Complex) -> None:
    """Write Cholesky's L over the lower triangle of (n, n, T), with 1/L_jj on its diagonal.

    Each matrix is at least I, and so is each pivot, whatever rounding has made of it.
    """
    size, _, count = matrices.shape
    for j in range(size):
        for i in range(j, size):
            for k in range(j):
                _add_outer(matrices[i, j], -1.0, matrices[i, k], matrices[j, k])
        for t in range(count):
            matrices[j, j, t] = 1 / np.sqrt(max(matrices[j, j, t].real, 1.0))
        for i in range(j + 1, size):
            _scale(matrices[i, j], matrices[j, j])


@kernel
def covariances(estimates: Complex, powers: Real, rest: Complex) -> Complex:
    """Return the lower triangle of Σ_l p_l ĥ_l ĥ_lᴴ + rest, (N, N, T), from estimates (K, N, T)."""
    ues, size, count = estimates.shape
    out = np.zeros((size, size, count), np.complex128)
    for i in range(size):
        for j in range(i + 1):
            for t in range(count):
                out[i, j, t] = rest[i, j]
            for ue in range(ues):
                if powers[ue] > 0:
                    _add_outer(out[i, j], powers[ue], estimates[ue, i], estimates[ue, j])
    return out


@kernel
def folded(matrices: Complex) -> Real:
    """Return Re + Im of Hermitian matrices, (N², T), from their lower triangles (N, N, T)."""
    size, _, count = matrices.shape
    out = np.empty((size * size, count))
    for i in range(size):
        for j in range(i + 1):
            entry, below, above = matrices[i, j], out[i * size + j], out[j * size + i]
            for t in range(count):
                above[t] = entry[t].real - entry[t].imag
                below[t] = entry[t].real + entry[t].imag
    return out


@kernel
def folded_outers(vectors: Complex) -> Real:
    """Return Re + Im of conj(v) vᵀ for each of vectors (U, N, T): (U N², T)."""
    ues, size, count = vectors.shape
    out = np.empty((ues * size * size, count))
    for ue in range(ues):
        for i in range(size):
            for j in range(size):
                row, left, right = out[(ue * size + i) * size + j], vectors[ue, i], vectors[ue, j]
                for t in range(count):
                    product = left[t].conjugate() * right[t]
                    row[t] = product.real + product.imag
    return out


@kernel
def solve_in_place(matrices: Complex, vectors: Complex) -> None:
    """Overwrite vectors (U, N, T) with A⁻¹ times them, and A (N, N, T) with its factor."""
    _factor(matrices)
    size = len(matrices)
    for ue in range(len(vectors)):
        vector = vectors[ue]
        for i in range(size):
            for j in range(i):
                _subtract_product(vector[i], matrices[i, j], vector[j])
            _scale(vector[i], matrices[i, i])
        for i in range(size - 1, -1, -1):
            for j in range(i + 1, size):
                _add_outer(vector[i], -1.0, vector[j], matrices[j, i])
            _scale(vector[i], matrices[i, i])


@kernel
def inner_moments(vectors: Complex, estimates: Complex) -> tuple[Complex, Real]:
    """Return the mean and the variance over the draws of v_uᴴ ĥ_l, each (U, K)."""
    ues, size, count = estimates.shape
    means, variances = np.empty((len(vectors), ues), np.complex128), np.empty((len(vectors), ues))
    products = np.empty(count, np.complex128)
    for own in range(len(vectors)):
        for other in range(ues):
            products[:] = 0
            for i in range(size):
                _add_outer(products, 1.0, estimates[other, i], vectors[own, i])
            real = imag = squares = 0.0
            for t in range(count):
                real += products[t].real / count
                imag += products[t].imag / count
            for t in range(count):
                squares += (products[t].real - real) ** 2 + (products[t].imag - imag) ** 2
            means[own, other], variances[own, other] = complex(real, imag), squares / count
    return means, variances


@kernel
def add_subset_errors(grams: Complex, sizes: Index, logarithm: bool, sums: Real) -> None:
    """Add Σ_t e_k, or Σ_t ln e_k, to sums (2^M, K) for every set of APs but the empty one.

    e_k = [(I + Σ_{m in the set} G_m)⁻¹]_kk, from grams (M, K, K, T).
    """
    aps, ues, _, count = grams.shape
    # A set without its lowest AP is the latest set seen of the next smaller size.
    stack = np.zeros((aps + 1, ues, ues, count), np.complex128)
    for k in range(ues):
        for t in range(count):
            stack[0, k, k, t] = 1
    factor, column = np.empty_like(stack[0]), np.empty_like(stack[0, 0])
    errors = np.empty(count, np.complex128)
    for subset in range(1, len(sizes)):
        size, lowest = sizes[subset], sizes[subset ^ (subset - 1)] - 1
        for i in range(ues):
            for j in range(i + 1):
                before, added = stack[size - 1, i, j], grams[lowest, i, j]
                after, copy = stack[size, i, j], factor[i, j]
                for t in range(count):
                    after[t] = copy[t] = before[t] + added[t]
        _factor(factor)
        for k in range(ues):  # e_k is the squared norm of column k of L⁻¹
            errors[:] = 0
            for i in range(k, ues):
                column[i] = i == k
                for j in range(k, i):
                    _subtract_product(column[i], factor[i, j], column[j])
                _scale(column[i], factor[i, i])
                _add_outer(errors, 1.0, column[i], column[i])
            for t in range(count):
                sums[subset, k] += np.log(errors[t].real) if logarithm else errors[t].real

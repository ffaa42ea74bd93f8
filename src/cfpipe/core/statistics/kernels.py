"""Small matrices, one for each draw. The draws are the last axis, so that the loops vectorise."""

import numpy as np

from cfpipe.core.numerics.arrays import Complex, Index, Real
from cfpipe.core.numerics.compiled import helper, inlined, kernel

_TILE = 80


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


@helper
def _planes(vectors: Complex, start: int, out: Real) -> int:
    """Write a tile of the draws of (U, N, T) as (U, N, 2, tile), and return how many it holds.

    Real and imaginary parts side by side would have to be shuffled in every product.
    """
    count = min(_TILE, vectors.shape[2] - start)
    if count < _TILE:
        out[:] = 0
    for ue in range(len(vectors)):
        for i in range(vectors.shape[1]):
            draws = vectors[ue, i, start:]  # an index `start + t` would not vectorise
            for t in range(count):
                out[ue, i, 0, t], out[ue, i, 1, t] = draws[t].real, draws[t].imag
    return count


@kernel
def covariances(estimates: Complex, powers: Real, rest: Complex) -> Complex:
    """Return the lower triangle of Σ_l p_l ĥ_l ĥ_lᴴ + rest, (N, N, T), from estimates (K, N, T)."""
    ues, size, count = estimates.shape
    out = np.zeros((size, size, count), np.complex128)
    tile, sums = np.empty((ues, size, 2, _TILE)), np.empty((2, _TILE))
    for start in range(0, count, _TILE):
        held = _planes(estimates, start, tile)
        for i in range(size):
            for j in range(i + 1):
                sums[:] = 0
                for ue in range(ues):
                    power = powers[ue]
                    if power > 0:
                        for t in range(_TILE):
                            a, b, c, d = (
                                tile[ue, i, 0, t],
                                tile[ue, i, 1, t],
                                tile[ue, j, 0, t],
                                tile[ue, j, 1, t],
                            )
                            sums[0, t] += power * (a * c + b * d)
                            sums[1, t] += power * (b * c - a * d)
                entry, constant = out[i, j, start:], rest[i, j]
                for t in range(held):
                    entry[t] = constant + complex(sums[0, t], sums[1, t])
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
def unfolded(sums: Real, count: int) -> Complex:
    """Return E[A ⊗ B], (U, N², N²), from summed products of the folded entries of B and A."""
    size, half = sums.shape[1], 0.5 / count
    out = np.empty((len(sums), size * size, size * size), np.complex128)
    for ue in range(len(sums)):
        for a in range(size):
            for b in range(size):
                for c in range(size):
                    for d in range(size):
                        real = sums[ue, d, b, a, c] + sums[ue, b, d, c, a]
                        imag = sums[ue, b, d, a, c] - sums[ue, d, b, c, a]
                        out[ue, a * size + b, c * size + d] = complex(half * real, half * imag)
    return out


@inlined
def _eliminate(
    rows: Real, row: int, at: int, used: int, factor: Real, i: int, j: int, sign: float
) -> None:
    """Take rows[row, used] times factor[i, j] from rows[row, at]; its conjugate if `sign` is −1."""
    for t in range(_TILE):
        a, b = rows[row, used, 0, t], rows[row, used, 1, t]
        c, d = factor[i, j, 0, t], sign * factor[i, j, 1, t]
        rows[row, at, 0, t] -= a * c - b * d
        rows[row, at, 1, t] -= a * d + b * c


@inlined
def _over_pivot(rows: Real, row: int, at: int, factor: Real) -> None:
    for t in range(_TILE):
        rows[row, at, 0, t] *= factor[at, at, 0, t]
        rows[row, at, 1, t] *= factor[at, at, 0, t]


@kernel
def solve_in_place(matrices: Complex, vectors: Complex) -> None:
    """Overwrite vectors (U, N, T) with A⁻¹ times them. A (N, N, T) is at least I."""
    ues, size, count = vectors.shape
    factor, tile, row = (
        np.empty((size, size, 2, _TILE)),
        np.empty((ues, size, 2, _TILE)),
        np.empty((1, size, 2, _TILE)),
    )
    for start in range(0, count, _TILE):
        held = _planes(vectors, start, tile)
        for i in range(size):  # as `_factor` does, a row at a time
            _planes(matrices[i : i + 1], start, row)
            for j in range(i + 1):
                for k in range(j):
                    _eliminate(row, 0, j, k, factor, j, k, -1.0)
                if j < i:
                    _over_pivot(row, 0, j, factor)
                for t in range(_TILE):
                    factor[i, j, 0, t], factor[i, j, 1, t] = row[0, j, 0, t], row[0, j, 1, t]
            for t in range(_TILE):
                factor[i, i, 0, t] = 1 / np.sqrt(max(factor[i, i, 0, t], 1.0))
        for ue in range(ues):
            for i in range(size):
                for j in range(i):
                    _eliminate(tile, ue, i, j, factor, i, j, 1.0)
                _over_pivot(tile, ue, i, factor)
            for i in range(size - 1, -1, -1):
                for j in range(i + 1, size):
                    _eliminate(tile, ue, i, j, factor, j, i, -1.0)
                _over_pivot(tile, ue, i, factor)
                entry = vectors[ue, i, start:]
                for t in range(held):
                    entry[t] = complex(tile[ue, i, 0, t], tile[ue, i, 1, t])


@kernel
def inner_moments(vectors: Complex, estimates: Complex) -> tuple[Complex, Real]:
    """Return the mean and the variance over the draws of v_uᴴ ĥ_l, each (U, K)."""
    ues, size, count = estimates.shape
    means, variances = np.empty((len(vectors), ues), np.complex128), np.empty((len(vectors), ues))
    own_tile, tile = np.empty((len(vectors), size, 2, _TILE)), np.empty((ues, size, 2, _TILE))
    products, firsts = np.empty((2, _TILE)), np.empty_like(means)
    means[:] = variances[:] = 0
    for start in range(0, count, _TILE):
        held = min(_planes(vectors, start, own_tile), _planes(estimates, start, tile))
        for own in range(len(vectors)):
            for other in range(ues):
                products[:] = 0
                for i in range(size):
                    for t in range(_TILE):
                        a, b = tile[other, i, 0, t], tile[other, i, 1, t]
                        c, d = own_tile[own, i, 0, t], own_tile[own, i, 1, t]
                        products[0, t] += a * c + b * d
                        products[1, t] += b * c - a * d
                if start == 0:  # squares are summed about the first draw, to keep their digits
                    firsts[own, other] = complex(products[0, 0], products[1, 0])
                first, real, imag, squares = firsts[own, other], 0.0, 0.0, 0.0
                for t in range(held):
                    a, b = products[0, t] - first.real, products[1, t] - first.imag
                    real, imag, squares = real + a, imag + b, squares + a * a + b * b
                means[own, other] += complex(real / count, imag / count)
                variances[own, other] += squares / count
    for own in range(len(vectors)):
        for other in range(ues):
            shift = means[own, other]
            variances[own, other] = max(variances[own, other] - shift.real**2 - shift.imag**2, 0.0)
            means[own, other] += firsts[own, other]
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

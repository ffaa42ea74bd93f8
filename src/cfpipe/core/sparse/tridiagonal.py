"""A unitary change of basis that makes each block of D real and tridiagonal.

Householder's reduction, from the last row up. A reflection I − u uᴴ clears one row up to its
subdiagonal, and turns the rest of the matrix into

    A − u qᴴ − q uᴴ        with p = A u and q = p − (uᴴp/2) u

LAPACK passes over A twice for that, for the product and for the update. Here each update stays
pending, as (v, q), until the next product, so one pass does both. `make bench` compares the two.
"""

import numpy as np
from scipy.linalg import lapack

from cfpipe.core.numerics.arrays import Complex, Mask, Real
from cfpipe.core.numerics.compiled import inlined, inner, kernel
from cfpipe.core.settings.limits import SPARE_BYTES
from cfpipe.core.statistics.moments import Moments, once_per_moments

# The largest block for our own reduction.
_SMALL = 264
# A matrix row holds its real parts and then, from _SMALL on, its imaginary ones. One work array
# holds v, q, u and p likewise. Offsets that are constants are what lets the loops vectorise.
_V, _Q, _U, _P = range(0, 8 * _SMALL, 2 * _SMALL)
_NEGLIGIBLE = 1e-150


@inlined
def _scaled(factor: float, value: complex) -> complex:
    """Return the scaled number in two products, where numba would take four."""
    return complex(factor * value.real, factor * value.imag)


@inlined
def _get(parts: Real, at: int) -> complex:
    return complex(parts[at], parts[_SMALL + at])


@inlined
def _set(parts: Real, at: int, value: complex) -> None:
    parts[at], parts[_SMALL + at] = value.real, value.imag


@inlined
def _sweep_row(rows: Real, work: Real, j: int) -> complex:
    """Apply the pending update to row j of the lower triangle, and return its part of p_j.

    By symmetry the row is also a column, whose part of p goes to the entries before j.
    """
    row, real, imag = rows[j], 0.0, 0.0
    v, q, u = _get(work, _V + j), _get(work, _Q + j), _get(work, _U + j)
    for c in range(j):
        vc, qc, uc = _get(work, _V + c), _get(work, _Q + c), _get(work, _U + c)
        # a + ib = A_jc − v conj(q_c) − q conj(v_c), in real terms that fuse into multiply-adds.
        a = row[c] - v.real * qc.real - v.imag * qc.imag - q.real * vc.real - q.imag * vc.imag
        b = (
            row[_SMALL + c]
            - v.imag * qc.real
            + v.real * qc.imag
            - q.imag * vc.real
            + q.real * vc.imag
        )
        _set(row, c, complex(a, b))
        real += a * uc.real - b * uc.imag  # A_jc u_c
        imag += a * uc.imag + b * uc.real
        work[_P + c] += a * u.real + b * u.imag  # conj(A_jc) u_j
        work[_P + _SMALL + c] += a * u.imag - b * u.real
    row[j] -= 2 * (v.real * q.real + v.imag * q.imag)
    return complex(real + row[j] * u.real, imag + row[j] * u.imag)


@inlined
def _choose_reflection(row: Real, count: int, work: Real) -> tuple[float, complex]:
    """Return a Householder reflection's scale and the entry that it leaves.

    Set the u that folds a row's first `count` entries into the last of them.

    Returns:
        The length and the phase of the entry that they become.
    """
    squares = 0.0
    for c in range(count):
        squares += row[c] ** 2 + row[_SMALL + c] ** 2
    length, pivot = np.sqrt(squares), _get(row, count - 1).conjugate()
    sign = pivot * (1 / abs(pivot)) if abs(pivot) > _NEGLIGIBLE else 1 + 0j
    scale = 1 / np.sqrt(squares + length * abs(pivot)) if length > _NEGLIGIBLE else 0.0
    for c in range(count):
        _set(work, _U + c, _scaled(scale, _get(row, c).conjugate()))
    _set(work, _U + count - 1, _get(work, _U + count - 1) + _scaled(scale * length, sign))
    return length, -sign.conjugate()


@inlined
def _leave_pending(work: Real, count: int) -> None:
    """Write v = u and q = p − (uᴴp/2) u."""
    half = 0.0
    for c in range(count):
        u, p = _get(work, _U + c), _get(work, _P + c)
        half += 0.5 * (u.real * p.real + u.imag * p.imag)
    for c in range(count):
        _set(work, _V + c, _get(work, _U + c))
        _set(work, _Q + c, _get(work, _P + c) - _scaled(half, _get(work, _U + c)))


@inlined
def _reflect(vector: Complex, work: Real, count: int) -> None:
    along = 0j
    for c in range(count):
        along += _get(work, _U + c).conjugate() * vector[c]
    for c in range(count):
        vector[c] -= along * _get(work, _U + c)


@kernel
def reduce_in_one_pass(block: Complex, bands: Real, means: Complex, basis: Complex) -> None:
    """Write the diagonal and subdiagonal (2, n) of a block, and turn `means` (L, n) along.

    `basis` gets each row's u and then its phase, packed as a lower triangle.
    """
    size = len(block)
    rows, work = np.empty((size, 2 * _SMALL)), np.zeros(8 * _SMALL)
    for j in range(size):
        for c in range(j + 1):
            _set(rows[j], c, block[j, c])
    phase = 1 + 0j  # of this basis vector, so that the subdiagonal is real
    for last in range(size - 1, -1, -1):
        _sweep_row(rows, work, last)
        bands[0, last] = rows[last, last]
        kept = basis[last * (last + 1) // 2 :]
        kept[last] = phase
        for vector in means:
            vector[last] *= phase
        if last == 0:
            return
        bands[1, last - 1], turn = _choose_reflection(rows[last], last, work)
        phase *= turn
        for c in range(last):
            kept[c] = _get(work, _U + c)
        for j in range(last):
            _set(work, _P + j, _sweep_row(rows, work, j))
        _leave_pending(work, last)
        for vector in means:
            _reflect(vector, work, last)


@kernel
def turn_back(bases: Complex, vectors: Complex, used: Mask) -> None:
    """Turn the `used` (K, M) of vectors (K, M, n) from the tridiagonal basis to the antennas'."""
    ues, aps, size = vectors.shape
    for k in range(ues):
        for m in range(aps):
            vector = vectors[k, m]
            for last in range(size if used[k, m] else 0):
                kept = bases[k, m, last * (last + 1) // 2 :]
                along = inner(kept, vector, last)
                for c in range(last):
                    vector[c] -= along * kept[c]
                vector[last] *= kept[last].conjugate()


def reduce_by_lapack(block: Complex, bands: Real, means: Complex, _: Complex) -> None:
    """Reduce the blocks likewise, without the basis and for any size above 1."""
    # The transpose is conj(D) in LAPACK's order, so the whole problem is conjugated.
    reflectors, bands[0], bands[1, :-1], scales, _info = lapack.zhetrd(
        block.T, lower=True, lwork=32 * len(block)
    )
    rest = means[:, 1:].conj().T
    turned, *_ = lapack.zunmqr("L", "C", reflectors[1:, :-1], scales, rest, len(means))
    means[:, 1:] = turned.T.conj()


@once_per_moments
def tridiagonal_form(moments: Moments) -> tuple[Real, Complex, Complex | None]:
    """Return the diagonal and the subdiagonal as (K, M, 2, n), and Uᵀ in that basis, (K, M, L, n).

    The bases for `turn_back` come third, if they are small enough to keep.
    """
    ues, aps, size, _ = moments.means.shape
    bands, means = np.zeros((ues, aps, 2, size)), moments.means.swapaxes(2, 3).copy()
    reduce = reduce_in_one_pass if size <= _SMALL else reduce_by_lapack
    keeps = size <= _SMALL and moments.blocks.nbytes <= SPARE_BYTES
    bases = np.empty((ues if keeps else 1, aps if keeps else 1, size * (size + 1) // 2), complex)
    for ue in range(ues):
        used = 1 + np.flatnonzero(means[ue].any(axis=(0, 2))).max(initial=0)  # the rest is padding
        for ap in range(aps):
            basis = bases[ue * keeps, ap * keeps]
            reduce(moments.blocks[ue, ap], bands[ue, ap], means[ue, ap, :used], basis)
    return bands, means, bases if keeps else None

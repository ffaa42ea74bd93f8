"""OBE weights, on all antennas or on an activation pattern.

Weights have `moments.shape`, and a pattern is (K, M, rows): one flag for each row of a matrix.
On moments restricted to W = a I, the same functions give LSFD weights.
"""

import numpy as np
from scipy.linalg import eigh, lapack

from cfpipe.core.numerics.arrays import Complex, Mask, adjoint
from cfpipe.core.numerics.compiled import cholesky, kernel, norm, substitute
from cfpipe.core.statistics.moments import Moments, once_per_moments

# Eigenvalues this far below the size of Γ's block are rounding error.
_NULL = 1e-14
# Those above this need no closer look.
_PLAIN = 1e-11


def solve_block(block: Complex, means: Complex, entries: Mask | None = None) -> Complex:
    """Return D⁺ U on the chosen entries and zero elsewhere; minimum-norm where D is singular."""
    used = block.diagonal().real > 0
    if entries is not None:
        used &= entries
    solution = np.zeros_like(means)
    if not used.any():
        return solution
    if not used.all():
        block, means = block[used][:, used], means[used]
    size = block.trace().real + np.vdot(means, means).real
    factor, failed = lapack.zpotrf(block, lower=True, clean=False)
    if not failed and lapack.zpocon(factor, size, uplo="L")[0] > _NULL:
        solution[used] = lapack.zpotrs(factor, means, lower=True)[0]
    else:
        values, vectors = eigh(block, check_finite=False)
        kept = values > _NULL * size
        solution[used] = (vectors[:, kept] / values[kept]) @ (adjoint(vectors[:, kept]) @ means)
    return solution


@kernel
def _solve_plain_blocks(blocks: Complex, means: Complex, entries: Mask, out: Complex) -> Mask:
    """Write `solve_block` of each block that is far from singular, and return which are left.

    One more right-hand side, irregular enough to have a part along every eigenvector, shows that.
    """
    ues, count, side, columns = means.shape
    left, used = np.zeros((ues, count), np.bool_), np.empty(side, np.int64)
    factor, rows = (
        np.empty(side * side, np.complex128),
        np.empty((columns + 1, side), np.complex128),
    )
    probe = np.empty(side, np.complex128)
    for i in range(side):
        probe[i] = complex(np.cos(i * i), np.sin(i * i))
    for k in range(ues):
        for m in range(count):
            block, n, size = blocks[k, m], 0, 0.0
            for i in range(side):
                if entries[k, m, i] and block[i, i].real > 0:
                    used[n], n = i, n + 1
            if n == 0:
                continue
            for i in range(n):
                for j in range(i, n):
                    factor[i * n + j] = block[used[i], used[j]].conjugate()
                rows[columns, i], size = probe[i], size + factor[i * n + i].real
                for j in range(columns):
                    rows[j, i] = means[k, m, used[i], j]
                    size += rows[j, i].real ** 2 + rows[j, i].imag ** 2
            left[k, m] = not cholesky(factor, n, n)
            if not left[k, m]:
                substitute(factor, n, rows, columns + 1, np.bool_(False))
                substitute(factor, n, rows, columns + 1, np.bool_(True))
                left[k, m] = not norm(rows[columns, :n]) * size * _PLAIN < 1
            for i in range(n):
                for j in range(columns):
                    out[k, m, used[i], j] = rows[j, i]
    return left


def _solve_blocks(moments: Moments, entries: Mask, out: Complex) -> None:
    """Write D⁺ U on these entries (K, B, n) into zeros."""
    blocks, means = np.ascontiguousarray(moments.blocks), np.ascontiguousarray(moments.means)
    entries = np.ascontiguousarray(entries & np.asarray(means.any(axis=(2, 3)))[..., None])
    for ue, block in np.argwhere(_solve_plain_blocks(blocks, means, entries, out)):
        out[ue, block] = solve_block(blocks[ue, block], means[ue, block], entries[ue, block])


@once_per_moments
def solved_means(moments: Moments) -> Complex:
    """Return D⁺ U for every block, (K, B, n, L)."""
    if moments.blocks.shape[-1] == 1:  # LSFD: one division for each link
        scalars, means = moments.blocks.real, moments.means
        usable = scalars > _NULL * (scalars + (np.abs(means) ** 2).sum(axis=-1, keepdims=True))
        return np.divide(means, scalars, out=np.zeros_like(means), where=usable)
    solved = np.zeros(moments.means.shape, np.complex128)
    _solve_blocks(moments, np.ones(solved.shape[:3], bool), solved)
    return solved


def _woodbury(moments: Moments, solved: Complex, counted: Mask | bool = True) -> Complex:
    """Return w = √p D⁺U (I + Uᴴ D⁺ U)⁻¹ e₀, where the inverse has the `counted` blocks alone."""
    inner = (adjoint(moments.means) @ solved * counted).sum(axis=1) + np.eye(solved.shape[-1])
    mix = np.linalg.inv(inner)[:, :, :1] * np.sqrt(moments.tx_power_w)[:, None, None]
    return (solved @ mix[:, None]).reshape(moments.shape)


@once_per_moments
def obe_weights(moments: Moments) -> Complex:
    """Return the weights that maximise each UE's SINR and minimise its MSE: w_k = Γ_k⁻¹ b_k.

    Γ_k is block-diagonal plus low rank, so this takes M small solves, not one large one.
    """
    return _woodbury(moments, solved_means(moments))


def weights_beside(moments: Moments, links: Mask) -> Complex:
    """Return the refitted weights of these links (K, M), and those that others would start at."""
    return _woodbury(moments, solved_means(moments), links[..., None, None])


def tailored_weights(moments: Moments, pattern: Mask) -> Complex:
    """Return the full OBE weights with the inactive rows zeroed, as in the paper."""
    return obe_weights(moments) * pattern[..., None]


def weights_on(moments: Moments, active: Mask, kind: str = "refit") -> Complex:
    """Return `tailored` or `refit` weights for a pattern (K, M, N). LSFD has one row a link."""
    rows = active if moments.shape[2] > 1 else np.asarray(active.any(axis=2, keepdims=True))
    return (tailored_weights if kind == "tailored" else refit_weights)(moments, rows)


def refit_weights(moments: Moments, pattern: Mask) -> Complex:
    """Return the OBE solved again on the active rows alone: the best weights for the pattern."""
    entries = np.repeat(pattern, moments.shape[3], axis=-1).reshape(moments.means.shape[:3])
    whole = np.asarray(entries.all(axis=-1))
    solved = solved_means(moments) * whole[..., None, None]
    if (parts := entries & ~whole[..., None]).any():
        _solve_blocks(moments, parts, solved := np.ascontiguousarray(solved))
    return _woodbury(moments, solved)

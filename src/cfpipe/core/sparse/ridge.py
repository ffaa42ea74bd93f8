"""The ridge problem (Γ + Θ⁻¹) w = b, with one θ ≥ 0 per leaf, on the active rows of each block.

With S = D + Θ⁻¹ and T = Uᴴ S⁻¹ U, the solution is w = √p S⁻¹ U (I + T)⁻¹ e₀. The curvature that
Newton's method needs is Y = (Γ⁻¹ + Θ)⁻¹ along each leaf's unit residual. It has Γ's structure:
Y = D − D S⁻¹ D + Z (I + T)⁻¹ Zᴴ, with Z = U − D S⁻¹ U.

A kernel works on one UE, with B blocks of side n and L columns of U; a block has G leaves of n/G
entries. `means` is Uᵀ, (B, L, n), and `amplitude` is √p.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cfpipe.core.numerics.arrays import Complex, Index, Mask, Real
from cfpipe.core.numerics.compiled import cholesky, helper, inner, kernel, norm, substitute
from cfpipe.core.settings.limits import SPARE_BYTES
from cfpipe.core.sparse.problem import Problem


class Factors(NamedTuple):
    """What a solve leaves for the curvature. Of each block, only the active entries are there."""

    triangles: Complex  # C with S = C Cᴴ, column by column, (B, n²)
    whitened: Complex  # (C⁻¹ U)ᵀ, (B, L, n)
    coupling: Complex  # the Cholesky factor of I + T, (L, L)


@helper
def mixture(coupling: Complex, amplitude: float) -> Complex:
    """Factor I + T in place, and return √p (I + T)⁻¹ e₀ as a row."""
    size = len(coupling)
    for i in range(size):
        coupling[i, i] += 1
    cholesky(coupling, size, size)
    mix = np.zeros((1, size), np.complex128)
    mix[0, 0] = amplitude
    substitute(coupling, size, mix, np.int64(1), np.bool_(False))
    substitute(coupling, size, mix, np.int64(1), np.bool_(True))
    return mix


@helper
def add_low_rank_residual(
    means: Complex, amplitude: float, weights: Complex, residual: Complex
) -> None:
    """Turn D w into b − Γ w. It is computed from w, so that it also checks the solve."""
    blocks, columns, size = means.shape
    shortfall = np.zeros(columns, np.complex128)
    shortfall[0] = amplitude
    for m in range(blocks):
        for j in range(columns):
            shortfall[j] -= inner(means[m, j], weights[m], size)
    for m in range(blocks):
        for i in range(size):
            residual[m, i] = -residual[m, i]
        for j in range(columns):
            for i in range(size):
                residual[m, i] += means[m, j, i] * shortfall[j]


@helper
def add_low_rank_curvature(coupling: Complex, projections: Complex, curvature: Real) -> None:
    """Add Re ĉᴴ Z (I + T)⁻¹ Zᴴ ĉ, where row i of `projections` is Zᴴ ĉ_i."""
    count, size = projections.shape
    substitute(coupling, size, projections, count, np.bool_(False))
    for i in range(count):
        for j in range(i + 1):
            curvature[i, j] += inner(projections[i], projections[j], size).real
            curvature[j, i] = curvature[i, j]


@helper
def _active_entries(theta: Real, entries: Index) -> Index:
    """Return the entries of a block's leaves with θ > 0, written to the start of `entries`."""
    width, count = len(entries) // len(theta), 0
    for g in range(len(theta)):
        if theta[g] > 0:
            for i in range(width):
                entries[count] = g * width + i
                count += 1
    return entries[:count]


@helper
def _add_column(block: Complex, column: int, scale: complex, out: Complex) -> None:
    """Add a scaled column of the block, which is Hermitian, so its contiguous row serves."""
    row = block[column]
    for i in range(len(out)):
        out[i] += row[i].conjugate() * scale


@helper
def _factor(blocks: Complex, means: Complex, theta: Real, out: Factors) -> bool:
    """Fill in C, C⁻¹ U, and T for `coupling`. Return False if rounding leaves an S indefinite."""
    count, columns, size = means.shape
    width, entries = size // theta.shape[1], np.empty(size, np.int64)
    triangles, whitened, coupling = out
    coupling[:] = 0
    for m in range(count):
        active = _active_entries(theta[m], entries)
        used = len(active)
        if used == 0:
            continue
        for i in range(used):
            row, column = blocks[m, active[i]], triangles[m, i * used :]
            for j in range(i, used):
                column[j] = row[active[j]].conjugate()
            column[i] += 1 / theta[m, active[i] // width]
            for j in range(columns):
                whitened[m, j, i] = means[m, j, active[i]]
        if not cholesky(triangles[m], used, used):
            return False
        substitute(triangles[m], used, whitened[m], columns, np.bool_(False))
        for i in range(columns):
            for j in range(i, columns):
                coupling[i, j] += inner(whitened[m, j], whitened[m, i], used)
    return True


@kernel
def _solve(
    blocks: Complex,
    means: Complex,
    amplitude: float,
    theta: Real,
    factors: Factors,
    weights: Complex,
    residual: Complex,
) -> bool:
    """Write the factors for θ (B, G), and w and b − Γw as (B, n). Return False if that fails."""
    if not _factor(blocks, means, theta, factors):
        return False
    count, columns, size = means.shape
    mix, entries = mixture(factors.coupling, amplitude), np.empty(size, np.int64)
    weights[:] = 0
    residual[:] = 0
    for m in range(count):
        active = _active_entries(theta[m], entries)
        used = len(active)
        if used == 0:
            continue
        packed = np.zeros((1, used), np.complex128)  # C⁻ᴴ (C⁻¹ U) mix
        for j in range(columns):
            for i in range(used):
                packed[0, i] += factors.whitened[m, j, i] * mix[0, j]
        substitute(factors.triangles[m], used, packed, np.int64(1), np.bool_(True))
        for i in range(used):
            weights[m, active[i]] = packed[0, i]
            _add_column(blocks[m], active[i], packed[0, i], residual[m])
    add_low_rank_residual(means, amplitude, weights, residual)
    return True


@helper
def _along_residuals(
    block: Complex,
    means: Complex,
    residual: Complex,
    chosen: Mask,
    images: Complex,
    projections: Complex,
    curvature: Real,
) -> int:
    """Write the terms of the unit residual ĉ of a block's chosen leaves, and return how many.

    Writes D ĉ as a row of `images`, Uᴴĉ as one of `projections`, and Re ĉᴴ D ĉ' below the diagonal
    of `curvature`.
    """
    width, count = len(residual) // len(chosen), 0
    units, starts = np.empty((len(chosen), width), np.complex128), np.empty(len(chosen), np.int64)
    for g in range(len(chosen)):
        if not chosen[g]:
            continue
        start = starts[count] = g * width
        scale, image = 1 / norm(residual[start : start + width]), images[count]
        image[:] = 0
        for i in range(width):
            units[count, i] = residual[start + i] * scale
            _add_column(block, start + i, units[count, i], image)
        for j in range(count + 1):
            curvature[count, j] = inner(units[j], image[starts[j] :], width).real
        for j in range(len(means)):
            projections[count, j] = inner(means[j, start:], units[count], width)
        count += 1
    return count


@kernel
def _curvature(
    blocks: Complex,
    means: Complex,
    theta: Real,
    factors: Factors,
    residual: Complex,
    chosen: Mask,
    curvature: Real,
) -> None:
    """Write Re ĉᴴ Y ĉ' for the chosen leaves (B, G) into zeros (most, most), after `_solve`."""
    count, columns, size = means.shape
    entries, images = np.empty(size, np.int64), np.empty((theta.shape[1], size), np.complex128)
    projections, first = np.empty((theta.size, columns), np.complex128), 0
    for m in range(count):
        own, own_projections = curvature[first:, first:], projections[first:]
        leaves = _along_residuals(
            blocks[m], means[m], residual[m], chosen[m], images, own_projections, own
        )
        first += leaves
        active = _active_entries(theta[m], entries)
        used = len(active)
        if used == 0 or leaves == 0:
            continue
        # With the images turned into C⁻¹ D ĉ, take away the terms in S⁻¹ from both.
        for i in range(leaves):
            for j in range(used):
                images[i, j] = images[i, active[j]]
        substitute(factors.triangles[m], used, images, leaves, np.bool_(False))
        for i in range(leaves):
            for j in range(i + 1):
                own[i, j] -= inner(images[i], images[j], used).real
            for j in range(columns):
                own_projections[i, j] -= inner(factors.whitened[m, j], images[i], used)
    if first:
        add_low_rank_curvature(factors.coupling, projections[:first], curvature)


class Ridge:
    """Solves for any grouping by Cholesky factors. Holds the latest w and b − Γw, (K, B, n)."""

    def __init__(self, problem: Problem) -> None:
        moments, self._shape = problem.moments, problem.moments.shape
        ues, count, size, columns = moments.means.shape
        self._blocks = moments.blocks
        self._means = np.ascontiguousarray(moments.means.swapaxes(2, 3))
        self._amplitude = np.sqrt(moments.tx_power_w)
        self._theta = np.zeros((ues, count, problem.shape[1] // count))
        # Large factors are kept for one UE at a time, and computed twice.
        self._keeps_factors = moments.blocks.nbytes <= SPARE_BYTES
        slots = ues if self._keeps_factors else 1
        self._triangles = np.empty((slots, count, size * size), np.complex128)
        self._whitened = np.empty_like(self._means)
        self._coupling = np.empty((ues, columns, columns), np.complex128)
        self.linear = moments.linear
        self.weights = np.zeros_like(self.linear)
        self.residual = self.linear.copy()
        self._solved = np.zeros(ues, bool)

    def _factors(self, ue: int) -> Factors:
        triangles = self._triangles[ue % len(self._triangles)]
        return Factors(triangles, self._whitened[ue], self._coupling[ue])

    def _solve_ue(self, ue: int) -> bool:
        return _solve(
            self._blocks[ue],
            self._means[ue],
            self._amplitude[ue],
            self._theta[ue],
            self._factors(ue),
            self.weights[ue],
            self.residual[ue],
        )

    def solve(self, theta: Real) -> bool:
        """Solve again for the UEs whose θ (K, G) changed; False if rounding broke a factor."""
        theta = theta.reshape(self._theta.shape)
        stale = ~self._solved | (theta != self._theta).any(axis=(1, 2))
        self._theta[...] = theta
        for ue in np.flatnonzero(stale).tolist():
            self._solved[ue] = self._solve_ue(ue)
        return bool(self._solved.all())

    def curvature(self, chosen: Mask, out: Real) -> None:
        """Write Re ĉ_gᴴ Y ĉ_h for each UE's chosen leaves (K, G) into zeros (K, most, most)."""
        for ue in np.flatnonzero(chosen.any(axis=1)).tolist():
            if not self._keeps_factors:
                self._solve_ue(ue)
            _curvature(
                self._blocks[ue],
                self._means[ue],
                self._theta[ue],
                self._factors(ue),
                self.residual[ue],
                chosen[ue].reshape(self._theta.shape[1:]),
                out[ue],
            )

    def deferred_weights(self) -> Callable[[], Complex]:
        """Return a function that gives the latest w, whatever is solved later."""
        return self.weights.copy().reshape(self._shape).copy


def solved_again(problem: Problem, theta: Real) -> Complex:
    ridge = Ridge(problem)
    ridge.solve(theta)
    return ridge.weights.reshape(problem.moments.shape)

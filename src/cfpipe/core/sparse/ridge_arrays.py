"""The ridge problem when every group is a whole block, in time linear in the block's size.

A unitary change of basis leaves the group norms as they are. One that makes D tridiagonal costs a
fraction of an eigendecomposition and serves as well. The formulas are those of `ridge`.

The kernels take all UEs: `bands` is (K, M, 2, n), `means` is Uᵀ as (K, M, L, n), and θ is (K, M).
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from cfpipe.core.numerics.arrays import Complex, Mask, Real
from cfpipe.core.numerics.compiled import helper, inner, kernel, norm
from cfpipe.core.sparse.problem import Problem
from cfpipe.core.sparse.ridge import (
    add_low_rank_curvature,
    add_low_rank_residual,
    mixture,
    solved_again,
)
from cfpipe.core.sparse.tridiagonal import tridiagonal_form, turn_back


@helper
def _multiply(bands: Real, vector: Complex, out: Complex) -> None:
    """Write D times the vector."""
    for i in range(len(vector)):
        out[i] = bands[0, i] * vector[i]
    for i in range(len(vector) - 1):
        out[i] += bands[1, i] * vector[i + 1]
    for i in range(len(vector) - 1):
        out[i + 1] += bands[1, i] * vector[i]


@helper
def _shrink(factor: Real, vector: Complex, out: Complex) -> None:
    """Write (I + θD)⁻¹ times the vector, from the reciprocal pivots and multipliers of its LDLᵀ."""
    carry = out[0] = vector[0]
    for i in range(1, len(vector)):
        step = factor[1, i - 1]
        carry = complex(vector[i].real - step * carry.real, vector[i].imag - step * carry.imag)
        out[i] = carry
    carry = 0j
    for i in range(len(vector) - 1, -1, -1):
        scale, step = factor[0, i], factor[1, i]
        carry = complex(
            scale * out[i].real - step * carry.real, scale * out[i].imag - step * carry.imag
        )
        out[i] = carry


@kernel
def _solve(
    bands: Real,
    means: Complex,
    amplitude: Real,
    theta: Real,
    stale: Mask,
    factors: Real,
    shrunk: Complex,
    coupling: Complex,
    weights: Complex,
    residual: Complex,
) -> bool:
    """Write w and b − Γw of the `stale` UEs as (K, M, n). Return False if a factor fails.

    For the curvature it leaves the LDLᵀ `factors` of I + θD, `shrunk` = (I + θD)⁻¹ U, and in
    `coupling` the Cholesky factor of I + T.
    """
    ues, aps, columns, size = means.shape
    for k in range(ues):
        if not stale[k]:
            continue
        coupling[k] = 0
        weights[k] = 0
        residual[k] = 0
        for m in range(aps):
            if theta[k, m] == 0:
                continue
            carry = 0.0
            for i in range(size):
                pivot = 1 + theta[k, m] * bands[k, m, 0, i] - carry
                if not pivot > 0:
                    return False
                below = theta[k, m] * bands[k, m, 1, i]
                factors[k, m, 0, i] = 1 / pivot
                factors[k, m, 1, i] = below * factors[k, m, 0, i]
                carry = below * factors[k, m, 1, i]
            for i in range(columns):
                _shrink(factors[k, m], means[k, m, i], shrunk[k, m, i])
                for j in range(i, columns):
                    coupling[k, i, j] += theta[k, m] * inner(means[k, m, j], shrunk[k, m, i], size)
        mix = mixture(coupling[k], amplitude[k])
        for m in range(aps):
            if theta[k, m] > 0:
                for j in range(columns):
                    scale = theta[k, m] * mix[0, j]
                    for i in range(size):
                        weights[k, m, i] += shrunk[k, m, j, i] * scale
                _multiply(bands[k, m], weights[k, m], residual[k, m])
        add_low_rank_residual(means[k], amplitude[k], weights[k], residual[k])
    return True


@kernel
def _curvature(
    bands: Real,
    means: Complex,
    theta: Real,
    factors: Real,
    shrunk: Complex,
    coupling: Complex,
    residual: Complex,
    chosen: Mask,
    curvature: Real,
) -> None:
    """Write Re ĉᴴ Y ĉ' for the chosen leaves (K, M) into zeros (K, most, most), after `_solve`."""
    ues, aps, columns, size = means.shape
    image = np.empty(size, np.complex128)
    projections = np.empty((aps, columns), np.complex128)
    for k in range(ues):
        count = 0
        for m in range(aps):
            if not chosen[k, m]:
                continue
            scale = 1 / norm(residual[k, m])
            _multiply(bands[k, m], residual[k, m], image)
            if theta[k, m] > 0:
                _shrink(factors[k, m], image, image)
            curvature[k, count, count] = inner(residual[k, m], image, size).real * scale**2
            source = shrunk[k, m] if theta[k, m] > 0 else means[k, m]
            for j in range(columns):
                projections[count, j] = inner(source[j], residual[k, m], size) * scale
            count += 1
        if count:
            add_low_rank_curvature(coupling[k], projections[:count], curvature[k])


class ArrayRidge:
    """The interface of `Ridge`, with b, w and b − Γw in the tridiagonal basis."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._bands, self._means, self._bases = tridiagonal_form(problem.moments)
        ues, aps, columns, _ = self._means.shape
        self._amplitude = np.sqrt(problem.moments.tx_power_w)
        self._theta = np.full((ues, aps), np.nan)
        self._work = (
            np.empty_like(self._bands),
            np.empty_like(self._means),
            np.empty((ues, columns, columns), np.complex128),
        )
        self.linear = self._amplitude[:, None, None] * self._means[:, :, 0]
        self.weights = np.zeros_like(self.linear)
        self.residual = self.linear.copy()

    def solve(self, theta: Real) -> bool:
        stale = (theta != self._theta).any(axis=1)
        solved = _solve(
            self._bands,
            self._means,
            self._amplitude,
            theta,
            stale,
            *self._work,
            self.weights,
            self.residual,
        )
        self._theta[...] = theta if solved else np.nan
        return solved

    def curvature(self, chosen: Mask, out: Real) -> None:
        _curvature(self._bands, self._means, self._theta, *self._work, self.residual, chosen, out)

    def deferred_weights(self) -> Callable[[], Complex]:
        """Return a function that computes the latest w in the antennas' basis."""
        if (bases := self._bases) is None:
            return partial(solved_again, self._problem, self._theta.copy())
        turned, used, shape = self.weights.copy(), self._theta > 0, self._problem.moments.shape

        def weights() -> Complex:
            turn_back(bases, vectors := turned.copy(), used)
            return vectors.reshape(shape)

        return weights

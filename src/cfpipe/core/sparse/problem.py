"""The one problem behind the four sparse schemes, and the certificate that both solvers stop on.

    minimise  Σ_k (w_kᴴ Γ_k w_k − 2 Re w_kᴴ b_k) + Σ_k λ_k Σ_g ‖w_k[g]‖ + γ Σ_g ‖w[all k, g]‖

This is the paper's (20), (35), (44) and (49), in complex arithmetic in place of its stacking (18).
A leaf is one UE's group g: an antenna's row or an array's matrix. A root is that group over all
UEs. Penalties are stored halved, since optimality compares λ/2 and γ/2 with c = b − Γw.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cfpipe.core.numerics.arrays import Complex, Mask, Real
from cfpipe.core.numerics.compiled import kernel, norm
from cfpipe.core.statistics.moments import Moments


@dataclass(frozen=True, eq=False)
class Penalty:
    """λ_k/2 as (K,), and γ/2."""

    leaf: Real
    root: float

    def value(self, norms: Real) -> float:
        """Return the penalty term for leaf norms (K, G)."""
        roots = np.sqrt((norms**2).sum(axis=0)).sum() if self.root else 0.0
        return 2 * float(self.leaf @ norms.sum(axis=1) + self.root * roots)


@dataclass(frozen=True, eq=False)
class Problem:
    moments: Moments
    antenna_level: bool
    network_wide: bool

    @cached_property
    def shape(self) -> tuple[int, int, int]:
        """(K, groups, entries of a group)."""
        ues, aps, rows, width = self.moments.shape
        return (ues, aps * rows, width) if self.antenna_level else (ues, aps, rows * width)

    @cached_property
    def linear_norms(self) -> Real:
        """‖b_k[g]‖, (K, G): each leaf's residual norm when all weights are zero."""
        return np.linalg.norm(self.moments.linear.reshape(self.shape), axis=-1)

    def penalty(self, leaf_ratio: float, root_ratio: float) -> Penalty:
        """Return the penalty for ratios to the smallest one that alone switches everything off."""
        strongest = self.linear_norms.max(axis=1)
        if not self.network_wide:
            return Penalty(leaf_ratio * strongest, 0.0)
        return Penalty(
            np.full_like(strongest, leaf_ratio * strongest.max()),
            root_ratio * float(np.linalg.norm(self.linear_norms, axis=0).max()),
        )

    def pattern(self, active_leaves: Mask) -> Mask:
        """Return a flag for each row, (K, M, rows), from those of the leaves (K, G)."""
        ues, aps, rows, _ = self.moments.shape
        return np.broadcast_to(active_leaves.reshape(ues, aps, -1), (ues, aps, rows))


@dataclass(frozen=True, eq=False)
class Solution:
    """One point of a path.

    Attributes:
        active: (K, G).
        weights: computes the sparse weights when called; most uses need only the pattern.
        violation: (K,), the certificate.
    """

    active: Mask
    weights: Callable[[], Complex]
    objective: float
    violation: Real
    iterations: int


@kernel
def certify(
    weights: Complex, residual: Complex, leaf: Real, root: float
) -> tuple[Real, Real, Real]:
    """Return how far each group is from its optimality condition, relative to its penalty.

    Args:
        weights, residual: w and b − Γw, (K, G, d).

    Returns:
        The leaf norms of both, (K, G), and each UE's largest violation, (K,).
    """
    ues, groups, size = weights.shape
    norms, residual_norms = np.empty((ues, groups)), np.empty((ues, groups))
    violation = np.zeros(ues)
    for g in range(groups):
        radius = excess = 0.0
        for k in range(ues):
            norms[k, g], residual_norms[k, g] = norm(weights[k, g]), norm(residual[k, g])
            radius += norms[k, g] ** 2
            excess += max(residual_norms[k, g] - leaf[k], 0.0) ** 2
        for k in range(ues):
            if norms[k, g] > 0:
                slope = leaf[k] / norms[k, g] + root / np.sqrt(radius)
                squares = 0.0
                for i in range(size):
                    miss = residual[k, g, i] - slope * weights[k, g, i]
                    squares += miss.real**2 + miss.imag**2
                gap = np.sqrt(squares)
            elif radius > 0 or root == 0:
                gap = residual_norms[k, g] - leaf[k]
            else:
                gap = np.sqrt(excess) - root
            if not np.isfinite(norms[k, g] + residual_norms[k, g]):
                violation[k] = np.inf
            elif gap > 0:
                violation[k] = max(violation[k], gap / (leaf[k] + root))
    return norms, residual_norms, violation


def objective(
    linear: Complex, weights: Complex, residual: Complex, norms: Real, penalty: Penalty
) -> float:
    """Return the objective in watts. Its quadratic part, −Re wᴴ(b + c), needs no Γ w."""
    smooth = np.vdot(weights, linear).real + np.vdot(weights, residual).real
    return penalty.value(norms) - float(smooth)

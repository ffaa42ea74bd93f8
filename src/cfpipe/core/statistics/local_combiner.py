"""What the statistics need of a local combiner. `combining.local_combiners` has each one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from cfpipe.core.numerics.arrays import Complex, Index, Mask, Real
from cfpipe.core.statistics.estimation import Estimator

# Of v_uᴴ h_l at one AP, its mean and variance (U, K); and E‖v_u‖², (U,).
Products = tuple[Complex, Real, Real]


class ApVectors(Protocol):
    """One AP's vectors v̄, for the UEs that it may serve."""

    def fill(self, blocks: Complex, means: Complex) -> None:
        """Write the AP's D and U of the structured statistics."""

    def products(self, chosen: Mask, weights: Complex | None) -> Products:
        """Return those of W v̄ for some of its UEs, or those of v̄ itself."""


@dataclass(frozen=True)
class LocalCombiner:
    """Any v̄_k = f(A) ĥ_k. The structured statistics need v̄_k to turn with k's pilot alone.

    Attributes:
        vectors: maps the estimates ĥ (U, N, T), the received covariance A (N, N, T) and a scale
            (U,) to v̄ (U, N, T). A is given as its lower triangle, and may be overwritten.
        closed_form: for some UEs of an AP, where their products need no draws.
    """

    vectors: Callable[[Complex, Complex, Real], Complex]
    closed_form: Callable[[Estimator, Index], ApVectors] | None = None


def traces(left: Complex, right: Complex) -> Real:
    """Return tr(left_u right_l) for Hermitian matrices: (U, K)."""
    return (left.reshape(len(left), -1) @ right.reshape(len(right), -1).conj().T).real

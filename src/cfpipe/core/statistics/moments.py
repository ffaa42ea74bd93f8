"""The second-order statistics that determine every UE's SINR and MSE."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import wraps
from typing import Any, TypeVar

import numpy as np

from cfpipe.core.network.model import Network
from cfpipe.core.numerics.arrays import Complex, Real

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Moments:
    """Γ_k = blockdiag(D_k) + U_k U_kᴴ and b_k = √p_k U_k[:, 0], with the noise scaled to 1.

    Structured statistics have one block per AP. The sample estimator has a single dense one.

    Attributes:
        blocks: D, (K, B, n, n).
        means: U, (K, B, n, L). Column 0 is the UE's own √p_k E[z_kk]; those of the UEs that
            share its pilot follow, and then zeros.
        tx_power_w: (K,).
        data_share: τu/τc.
        shape: of the weights: (K, M, N, N), or (K, M, 1, 1) for LSFD.
    """

    blocks: Complex
    means: Complex
    tx_power_w: Real
    data_share: float
    shape: tuple[int, int, int, int]
    derived: dict[object, Any] = field(default_factory=dict, init=False, repr=False)

    @property
    def linear(self) -> Complex:
        """b, (K, B, n)."""
        return np.sqrt(self.tx_power_w)[:, None, None] * self.means[..., 0]

    def apply_blocks(self, vectors: Complex) -> Complex:
        """Return D w for a stack of weights, (P, K, B, n)."""
        product = np.empty_like(vectors)
        np.matmul(
            vectors.transpose(1, 2, 0, 3),
            self.blocks.swapaxes(2, 3),
            out=product.transpose(1, 2, 0, 3),
        )
        return product

    def project(self, vectors: Complex) -> Complex:
        """Return Uᴴ w for a stack of weights: (K, P, L)."""
        stack = vectors.reshape(*vectors.shape[:2], -1).swapaxes(0, 1)
        return stack @ self._columns.conj()

    def apply(self, vectors: Complex) -> Complex:
        """Return Γ w for a stack of weights, (P, K, B, n)."""
        product = self.apply_blocks(vectors)
        for ue, amounts in enumerate(self.project(vectors)):  # one UE's share stays in cache
            product[:, ue] += (amounts @ self._columns[ue].T).reshape(product[:, ue].shape)
        return product

    @property
    def _columns(self) -> Complex:
        return self.means.reshape(len(self.means), -1, self.means.shape[-1])


def once_per_moments(function: Callable[[Moments], T]) -> Callable[[Moments], T]:
    """Keep a costly result for as long as its moments live."""

    @wraps(function)
    def remembered(moments: Moments) -> T:
        if function not in moments.derived:
            moments.derived[function] = function(moments)
        return moments.derived[function]

    return remembered


@once_per_moments
def restrict_to_lsfd(moments: Moments) -> Moments:
    """Return the same problem over W = a I, in which OBE weights are LSFD weights."""
    ues, aps, antennas, _ = moments.shape
    count = moments.blocks.shape[1]
    starts = antennas**2 * np.arange(aps // count)
    diagonals = starts[:, None] + (antennas + 1) * np.arange(antennas)
    picked = moments.blocks[:, :, diagonals[:, :, None, None], diagonals]
    return replace(
        moments,
        blocks=np.ascontiguousarray(picked.sum(axis=(3, 5))),
        means=np.ascontiguousarray(moments.means[:, :, diagonals].sum(axis=3)),
        shape=(ues, aps, 1, 1),
    )


def empty_moments(network: Network, powers: Real, side: int) -> Moments:
    """Return structured moments of zeros, for weights of this side: N, or 1 for LSFD."""
    links = (network.ues, network.aps)
    return Moments(
        blocks=np.zeros((*links, side**2, side**2), np.complex128),
        means=np.zeros((*links, side**2, np.bincount(network.pilot).max()), np.complex128),
        tx_power_w=powers,
        data_share=1 - network.tau_p / network.tau_c,
        shape=(*links, side, side),
    )

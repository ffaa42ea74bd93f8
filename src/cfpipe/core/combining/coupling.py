"""How UEs couple through their vectors. One coupling serves both directions."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from cfpipe.core.combining.local import LinkProducts
from cfpipe.core.numerics.arrays import Complex, Mask, Real


@dataclass(frozen=True, eq=False)
class Coupling:
    """Of vectors v_k that are stacked over each UE's APs and scaled to E‖v_k‖² = 1.

    Attributes:
        signal: a_k = |E v_kᴴ h_k|², (K,); 0 for an unserved UE.
        leakage: C_kl = E|v_kᴴ h_l|² − δ_kl a_k, (K, K).
        shares: π_mk = E‖v_mk‖², (M, K).
    """

    signal: Real
    leakage: Real
    shares: Real

    @staticmethod
    def of(mean: Complex, variance: Real, energy: Real) -> "Coupling":
        """Build a coupling from the mean and variance of v_kᴴ h_l (K, K) and E‖v_mk‖², unscaled."""
        total = energy.sum(axis=1, keepdims=True)
        scale = np.divide(1, total, out=np.zeros_like(total), where=total > 0)
        coherent = np.abs(mean) ** 2 * scale
        signal = coherent.diagonal().copy()
        np.fill_diagonal(coherent, 0)
        return Coupling(signal, coherent + variance * scale, (energy * scale).T)

    @staticmethod
    def of_links(products: LinkProducts, scalars: Complex) -> "Coupling":
        """Build the coupling of each link's vector times its scalar (K, M). APs are independent."""
        squares = np.abs(scalars) ** 2
        mean = (scalars.conj()[:, None] @ products.mean)[:, 0]
        variance = (squares[:, None] @ products.variance)[:, 0]
        return Coupling.of(mean, variance, squares * products.energy)

    def matched(self, powers: Real, sinr: Real) -> "Coupling":
        """Return the coupling whose signals give another bound's uplink SINRs at these powers."""
        needed = sinr * (self.leakage @ powers + 1)
        return replace(
            self, signal=np.divide(needed, powers, out=self.signal.copy(), where=powers > 0)
        )

    def uplink(self, limits: Real) -> "Direction":
        return Direction(self.signal, self.leakage, np.diag(1 / limits))

    def downlink(self, ap_limits_w: ArrayLike) -> "Direction":
        return Direction(
            self.signal, self.leakage.T, self.shares / np.reshape(ap_limits_w, (-1, 1))
        )


@dataclass(frozen=True, eq=False)
class Direction:
    """SINR_k = x_k a_k / (Σ_l G_kl x_l + 1) at powers x, which are within their limits if B x ≤ 1.

    Attributes:
        interference: G, (K, K).
        limits: B, with a row for each transmitter.
    """

    signal: Real
    interference: Real
    limits: Real

    def sinr(self, powers: Real) -> Real:
        return powers * self.signal / (self.interference @ powers + 1)

    def utilisation(self, powers: Real) -> float:
        """Return the busiest transmitter's power, as a share of its limit."""
        return float((self.limits @ powers).max(initial=0))

    def among(self, ues: Mask) -> "Direction":
        """Return the direction in which all other UEs are silent."""
        limits = self.limits[:, ues]
        return Direction(
            self.signal[ues], self.interference[ues][:, ues], limits[limits.any(axis=1)]
        )

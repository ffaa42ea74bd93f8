"""Phase-aware MMSE channel estimation at one AP. Channels are divided by σ here, and only here."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from cfpipe.core.network.model import Network
from cfpipe.core.numerics.arrays import Complex, Index, Mask, Real, adjoint
from cfpipe.core.numerics.randomness import complex_normal
from cfpipe.core.settings.limits import CHUNK
from cfpipe.core.statistics import kernels


def chunk_sizes(realizations: int) -> list[int]:
    return [min(CHUNK, realizations - start) for start in range(0, realizations, CHUNK)]


def error_and_noise(errors: Complex, powers: Real) -> Complex:
    """Return Z = Σ_l p_l C_l + I, from C (K, ..., N, N)."""
    summed: Any = (powers @ errors.reshape(len(errors), -1)).reshape(errors.shape[1:])
    return (summed + adjoint(summed)) / 2 + np.eye(errors.shape[-1])


class Sources(NamedTuple):
    """All that is random in one AP's estimates. The draws are last, so that loops vectorise."""

    received: Complex  # y, (pilots, N, T)
    phasors: Complex | None  # e^{jθ}, (K, 1, T); not needed without a LoS path


@dataclass(frozen=True, eq=False)
class Estimator:
    """ĥ_k = los_k e^{jθ_k} + filters_k y, where y ~ CN(0, Ψ) is the pilot signal less its mean.

    This is the paper's (1).

    Attributes:
        los: (K, N), zero at sleeping antennas.
        correlation: R, (K, N, N), of the whole array.
        filters: √(p τp) R Ψ⁻¹, (K, N, N), zero to and from sleeping antennas.
        pilot_covariance: Ψ, (pilots, N, N), of the whole array.
        errors: C, (K, N, N).
        error_and_noise: Σ_l p_l C_l + I, (N, N).
    """

    los: Complex
    correlation: Complex
    filters: Complex
    pilot_covariance: Complex
    errors: Complex
    error_and_noise: Complex
    pilot: Index
    tx_power_w: Real

    def at_powers(self, powers: Real) -> "Estimator":
        """Return it at other data powers. The estimates stay, since pilots keep their own."""
        return replace(
            self, tx_power_w=powers, error_and_noise=error_and_noise(self.errors, powers)
        )

    def draw(self, rng: np.random.Generator, count: int) -> Sources:
        pilots, antennas, _ = self.pilot_covariance.shape
        turns = rng.random((len(self.los), 1, count))
        white = complex_normal(rng, pilots, antennas, count)
        phasors = np.exp(2j * np.pi * turns) if self.los.any() else None
        return Sources(np.linalg.cholesky(self.pilot_covariance) @ white, phasors)

    def estimate(self, sources: Sources) -> Complex:
        """Return ĥ, (K, N, T)."""
        filters, (received, phasors) = np.ascontiguousarray(self.filters), sources
        parts = np.empty((len(filters), *received.shape[1:]), np.complex128)
        for own, pilot, part in zip(filters, self.pilot, parts, strict=True):
            np.dot(own, received[pilot], out=part)  # a stack would copy each signal for each UE
        return parts if phasors is None else parts + self.los[..., None] * phasors

    def estimates_times(self, sources: Sources, sharers: Index, columns: Complex) -> Complex:
        """Return `estimate(sources)[sharers] @ columns` for one pilot, from its few sources."""
        product = self.filters[sharers] @ (sources.received[self.pilot[sharers[0]]] @ columns)
        if sources.phasors is not None:
            product += self.los[sharers, :, None] * (sources.phasors[sharers, 0] @ columns)[:, None]
        return product

    def received_covariance(self, estimates: Complex) -> Complex:
        """Return the lower triangle of A = Σ_l p_l (ĥ_l ĥ_lᴴ + C_l) + I by draw, (N, N, T)."""
        return kernels.covariances(estimates, self.tx_power_w, self.error_and_noise)


def estimator_at(network: Network, ap: int, awake: Mask | None = None) -> Estimator:
    """Return the estimator of one AP, or of its `awake` antennas alone.

    The pilot signal is still that of the whole array, so both see the same draws.
    """
    identity = np.eye(network.antennas)
    keep = np.ones(network.antennas) if awake is None else awake.astype(float)
    correlation = network.correlation[ap] / network.noise_power_w
    energy = (network.tau_p * network.pilot_power_w)[:, None, None]
    pilot_covariance = np.tile(identity + 0j, (network.pilot.max() + 1, 1, 1))
    np.add.at(pilot_covariance, network.pilot, energy * correlation)

    both = np.outer(keep, keep)
    seen = correlation * both
    heard = (pilot_covariance - identity) * both + identity
    filters = np.sqrt(energy) * adjoint(np.linalg.solve(heard[network.pilot], seen))
    errors = seen - np.sqrt(energy) * filters @ seen
    return Estimator(
        los=network.los[ap] * keep / np.sqrt(network.noise_power_w),
        correlation=correlation,
        filters=filters,
        pilot_covariance=pilot_covariance,
        errors=errors,
        error_and_noise=error_and_noise(errors, network.tx_power_w),
        pilot=network.pilot,
        tx_power_w=network.tx_power_w,
    )

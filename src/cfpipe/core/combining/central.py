"""Centralised combining, through matrices of side K and never of side M N.

With Z = Σ_{l∈T} p_l e C_l + I and Y = Z^(−1/2) Ĥ_T P^(1/2), the vector of UE k is proportional to
Z^(−1/2) Y S⁻¹ e_k, where S = I + Yᴴ Y. For MMSE, the error of its symbol is e_k = [S⁻¹]_kk.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from cfpipe.core.combining.coupling import Coupling
from cfpipe.core.numerics.arrays import Complex, Index, Mask, Real, adjoint
from cfpipe.core.settings.registry import CombinerTraits
from cfpipe.core.statistics import kernels
from cfpipe.core.statistics.draws import Draws
from cfpipe.core.statistics.estimation import error_and_noise

# Estimates are handled this many bytes at a time, to stay in the cache.
_PIECE_BYTES = 1e6
_SUBSET_DRAWS = 32


def _pieces(draws: Draws, aps: int) -> Iterator[Complex]:
    """Return the draws, in as many at a time as suits a solve over this many APs."""
    step = max(1, int(_PIECE_BYTES // (aps * draws.stacked[0, 0].nbytes)))
    return (draws.stacked[start : start + step] for start in range(0, draws.count, step))


def _groups(active: Mask) -> Iterator[tuple[Index, Index, Mask]]:
    """Yield the UEs that have the same antennas and so share a solve, their APs and antennas."""
    groups = defaultdict(list)
    for ue in np.flatnonzero(active.any(axis=(1, 2))).tolist():
        groups[active[ue].tobytes()].append(ue)
    for ues in groups.values():
        aps = np.flatnonzero(active[ues[0]].any(axis=1))
        yield np.array(ues), aps, active[ues[0], aps]


def _whiteners(noise: Complex, antennas: Mask) -> Complex:
    """Return L⁻¹ (APs, N, N) for each AP's Z = L Lᴴ on these antennas, and zeros for others."""
    both = antennas[:, :, None] & antennas[:, None, :]
    return (
        np.linalg.inv(np.linalg.cholesky(np.where(both, noise, np.eye(antennas.shape[1])))) * both
    )


def _inverse_columns(whitened: Complex, columns: Index) -> Complex:
    """Return these columns of S⁻¹, from Y (T, rows, UEs)."""
    identity = np.eye(whitened.shape[-1])
    matrices = adjoint(whitened) @ whitened + identity
    return np.asarray(np.linalg.solve(matrices, identity[None][..., columns] + 0j), np.complex128)


def _sinr_of(means: Real, instantaneous: bool) -> Real:
    """Return the SINR that belongs to the mean of e, or of ln e."""
    return np.expm1(-means if instantaneous else -np.log(means)).clip(0)


def mmse_sinr(draws: Draws, active: Mask, powers: Real, instantaneous: bool) -> Real:
    """Return the uplink SINR with which each UE's SE is f(SINR), without forming any vector."""
    ues, aps, antennas = active.shape
    noise = error_and_noise(draws.errors, powers)
    sums = np.full(ues, 0.0 if instantaneous else draws.count, float) * ~active.any(axis=(1, 2))
    usual = _whiteners(noise, np.ones((aps, antennas), bool))
    # Whole arrays are whitened once for all UEs.
    groups = [
        (own, at, None if rows.all() else _whiteners(noise[at], rows))
        for own, at, rows in _groups(active)
    ]
    for estimates in _pieces(draws, max((len(at) for _, at, _ in groups), default=aps)):
        scaled = estimates * np.sqrt(powers)
        whole = usual @ scaled
        for own, at, whiteners in groups:
            whitened = whole[:, at] if whiteners is None else whiteners @ scaled[:, at]
            columns = _inverse_columns(whitened.reshape(len(scaled), -1, ues), own)
            errors = columns[:, own, np.arange(len(own))].real
            sums[own] += (np.log(errors) if instantaneous else errors).sum(axis=0)
    return _sinr_of(sums / draws.count, instantaneous)


def mmse_sinr_on_subsets(draws: Draws, sizes: Index, powers: Real, instantaneous: bool) -> Real:
    """Return `mmse_sinr` (2^M, K) for every set of whole arrays, which have these `sizes`."""
    aps, ues, antennas = draws.network.los.shape
    whiteners = _whiteners(error_and_noise(draws.errors, powers), np.ones((aps, antennas), bool))
    sums = np.zeros((len(sizes), ues))
    sums[0] = 0 if instantaneous else draws.count
    for start in range(0, draws.count, _SUBSET_DRAWS):
        whitened = whiteners @ draws.stacked[start : start + _SUBSET_DRAWS] * np.sqrt(powers)
        grams = np.ascontiguousarray(np.moveaxis(adjoint(whitened) @ whitened, 0, -1))
        kernels.add_subset_errors(grams, sizes, instantaneous, sums)
    return _sinr_of(sums / draws.count, instantaneous)


def _vectors(
    estimates: Complex, whiteners: Complex, amplitudes: Real, heard: Index, own: Index
) -> Complex:
    """Return the vectors (T, APs, N, own UEs), from the estimates at those APs."""
    whitened = whiteners @ (estimates[..., heard] * amplitudes[heard])
    stacked = whitened.reshape(len(estimates), -1, len(heard))
    solved = stacked @ _inverse_columns(stacked, np.searchsorted(heard, own))
    return adjoint(whiteners) @ solved.reshape(*estimates.shape[:3], -1)


def central_coupling(
    draws: Draws, combining: CombinerTraits, active: Mask, powers: Real
) -> tuple[Coupling, Real]:
    """Return the coupling at powers above 0, and the SINR (K,) of the instantaneous bound."""
    (ues, aps, antennas), links = active.shape, np.asarray(active.any(axis=2))
    mean, variance = np.zeros((ues, ues), np.complex128), np.zeros((ues, ues))
    energy, logarithms = np.zeros((ues, aps)), np.zeros(ues)
    noise = error_and_noise(draws.errors, powers)
    for own, at, rows in _groups(active):
        heard = links[:, at].any(axis=1) | (not combining.partial)
        assumed = error_and_noise(draws.errors[:, at], powers * heard * combining.with_errors)
        whiteners, places = _whiteners(assumed, rows), np.arange(len(own))
        second = np.zeros((len(own), len(at), antennas, antennas), np.complex128)
        inner = []
        for piece in _pieces(draws, len(at)):
            estimates, count = piece[:, at], len(piece)
            vectors = _vectors(estimates, whiteners, np.sqrt(powers), np.flatnonzero(heard), own)
            by_ue = np.ascontiguousarray(vectors.transpose(3, 1, 2, 0))
            second += by_ue @ adjoint(by_ue) / draws.count
            stacked = adjoint(vectors.reshape(count, -1, len(own)))
            inner.append(stacked @ estimates.reshape(count, -1, ues))
            received = np.abs(inner[-1]) ** 2 * powers
            signal = received[:, places, own]
            received[:, places, own] = 0
            rest = (
                received.sum(axis=2) + (by_ue.conj() * (noise[at] @ by_ue)).real.sum(axis=(1, 2)).T
            )
            sinr = np.divide(signal, rest, out=np.zeros_like(rest), where=rest > 0)
            logarithms[own] += np.log1p(sinr).sum(axis=0)
        products = np.concatenate(inner)
        errors = second.reshape(len(own), -1) @ adjoint(draws.errors[:, at].reshape(ues, -1))
        mean[own], variance[own] = products.mean(axis=0), products.var(axis=0) + errors.real
        energy[np.ix_(own, at)] = np.einsum("umnn->um", second).real
    return Coupling.of(mean, variance, energy), np.expm1(logarithms / draws.count)

"""The inner products of one AP's vectors with the channels, and the LSFD moments of those."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from cfpipe.core.network.model import Network
from cfpipe.core.numerics.arrays import Complex, Index, Mask, Real, adjoint
from cfpipe.core.statistics import kernels
from cfpipe.core.statistics.draws import Draws
from cfpipe.core.statistics.estimation import Estimator, error_and_noise
from cfpipe.core.statistics.local_combiner import ApVectors, LocalCombiner, Products, traces
from cfpipe.core.statistics.moments import Moments, empty_moments
from cfpipe.core.statistics.structured import Chunk, pilot_sharers, sampled_moments

# Up to this size, A is kept for the OBE moments and is not formed a second time.
_KEPT_BYTES = 4e6


@dataclass(frozen=True, eq=False)
class _DrawnAp:
    """`received` gives the folded covariance A of all UEs, (N², T)."""

    estimator: Estimator
    estimates: Complex
    ues: Index
    vectors: Complex
    received: Callable[[], Real]

    def fill(self, blocks: Complex, means: Complex) -> None:
        def estimates_times(ues: Index, columns: Complex) -> Complex:
            return np.concatenate([self.estimates[ue] @ columns for ue in ues])  # without a copy

        chunk = Chunk(self.vectors, self.received(), estimates_times)
        sampled_moments(self.estimator, [chunk], self.ues, blocks, means)

    def products(self, chosen: Mask, weights: Complex | None) -> Products:
        vectors = self.vectors if chosen.all() else self.vectors[chosen]
        vectors = vectors if weights is None else weights @ vectors
        mean, variance = kernels.inner_moments(vectors, self.estimates)
        # Across pilots the true mean is 0, so what the draws show of one is variance.
        pilot = self.estimator.pilot
        apart = pilot[self.ues[chosen], None] != pilot
        variance += apart * np.abs(mean) ** 2
        second = vectors @ adjoint(vectors) / vectors.shape[-1]
        variance += traces(second, self.estimator.errors)
        return mean * ~apart, variance, np.einsum("unn->u", second).real


def vectors_at(
    combiner: LocalCombiner,
    estimator: Estimator,
    draw: Callable[[], Complex],
    ues: Index,
    heard: Real,
    scales: Real,
) -> ApVectors:
    """Return one AP's vectors for these UEs, where A is built from the `heard` powers (K,)."""
    if combiner.closed_form:
        return combiner.closed_form(estimator, ues)
    estimates = draw()
    hears_all = (heard == estimator.tx_power_w).all()
    rest = estimator.error_and_noise if hears_all else error_and_noise(estimator.errors, heard)
    matrices = kernels.covariances(estimates, heard, rest)
    kept = kernels.folded(matrices) if hears_all and matrices.nbytes < _KEPT_BYTES else None

    def received() -> Real:
        return kernels.folded(estimator.received_covariance(estimates)) if kept is None else kept

    vectors = combiner.vectors(estimates[ues], matrices, scales[ues])
    return _DrawnAp(estimator, estimates, ues, vectors, received)


def fill_lsfd(moments: Moments, network: Network, aps: slice, products: Products) -> None:
    """Write the moments of the products of these APs, which have the UEs on their first axis."""
    (mean, variance, energy), powers = products, moments.tx_power_w
    moments.blocks[:, aps, 0, 0] = variance @ powers + energy
    for ue, sharers in enumerate(pilot_sharers(network.pilot)):
        moments.means[ue, aps, 0, : len(sharers)] = mean[ue][:, sharers] * np.sqrt(powers[sharers])


def lsfd_moments(draws: Draws, combiner: LocalCombiner) -> Moments:
    """Return them at full power, in memory that grows as N² and not as the OBE's N⁴."""
    network, everyone = draws.network, np.arange(draws.network.ues)
    powers, moments = network.tx_power_w, empty_moments(network, network.tx_power_w, 1)
    for ap, estimator in enumerate(draws.estimators):
        vectors = vectors_at(
            combiner, estimator, partial(draws.drawn, ap), everyone, powers, powers
        )
        mean, variance, energy = vectors.products(everyone >= 0, None)
        products = mean[:, None], variance[:, None], energy[:, None]
        fill_lsfd(moments, network, slice(ap, ap + 1), products)
    return moments

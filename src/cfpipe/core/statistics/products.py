"""The inner products of one AP's vectors with the channels, and the LSFD moments of those."""

from collections.abc import Callable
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


class _DrawnAp:
    def __init__(
        self, estimator: Estimator, estimates: Complex, ues: Index, vectors: Complex
    ) -> None:
        self._estimator, self._estimates, self._ues = estimator, estimates, ues
        self._vectors = vectors

    def fill(self, blocks: Complex, means: Complex) -> None:
        folded = kernels.folded(self._estimator.received_covariance(self._estimates))
        chunk = Chunk(self._vectors, folded, lambda ues, columns: self._estimates[ues] @ columns)
        sampled_moments(self._estimator, [chunk], self._ues, blocks, means)

    def products(self, chosen: Mask, weights: Complex | None) -> Products:
        vectors = self._vectors[chosen] if weights is None else weights @ self._vectors[chosen]
        mean, variance = kernels.inner_moments(vectors, self._estimates)
        # Across pilots the true mean is 0, so what the draws show of one is variance.
        pilot = self._estimator.pilot
        apart = pilot[self._ues[chosen], None] != pilot
        variance += apart * np.abs(mean) ** 2
        second = vectors @ adjoint(vectors) / vectors.shape[-1]
        variance += traces(second, self._estimator.errors)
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
    matrices = kernels.covariances(estimates, heard, error_and_noise(estimator.errors, heard))
    vectors = combiner.vectors(estimates[ues], matrices, scales[ues])
    return _DrawnAp(estimator, estimates, ues, vectors)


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

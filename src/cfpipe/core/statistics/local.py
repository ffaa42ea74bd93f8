"""Local combining at any data powers: the moments to fit weights to, and their inner products."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cfpipe.core.network.model import Network
from cfpipe.core.numerics.arrays import Complex, Index, Mask, Real, adjoint
from cfpipe.core.settings.registry import CombinerTraits
from cfpipe.core.statistics import kernels
from cfpipe.core.statistics.combiners import Combiner, local_mmse, local_mr
from cfpipe.core.statistics.draws import Draws
from cfpipe.core.statistics.estimation import Estimator, error_and_noise
from cfpipe.core.statistics.moments import Moments, empty_moments
from cfpipe.core.statistics.structured import Chunk, closed_form_mr, pilot_sharers, sampled_moments

# Of v_uᴴ h_l at one AP, its mean and variance (U, K); and E‖v_u‖², (U,).
_Products = tuple[Complex, Real, Real]


def _traces(left: Complex, right: Complex) -> Real:
    """tr(left_u right_l) for Hermitian matrices: (U, K)."""
    return (left.reshape(len(left), -1) @ right.reshape(len(right), -1).conj().T).real


class _DrawnAp:
    """L-MMSE at one AP, for the UEs that it may serve. A is built from the `heard` powers."""

    def __init__(
        self, estimator: Estimator, estimates: Complex, ues: Index, heard: Real, scales: Real
    ) -> None:
        self._estimator, self._estimates, self._ues = estimator, estimates, ues
        matrices = kernels.covariances(estimates, heard, error_and_noise(estimator.errors, heard))
        self._vectors = local_mmse(estimates[ues], matrices, scales[ues])

    def fill(self, blocks: Complex, means: Complex) -> None:
        """D and U, as the structured statistics have them."""
        folded = kernels.folded(self._estimator.received_covariance(self._estimates))
        chunk = Chunk(self._vectors, folded, lambda ues, columns: self._estimates[ues] @ columns)
        sampled_moments(self._estimator, [chunk], self._ues, blocks, means)

    def products(self, chosen: Mask, weights: Complex | None) -> _Products:
        vectors = self._vectors[chosen] if weights is None else weights @ self._vectors[chosen]
        mean, variance = kernels.inner_moments(vectors, self._estimates)
        # Across pilots the true mean is 0, so what the draws show of one is variance.
        pilot = self._estimator.pilot
        apart = pilot[self._ues[chosen], None] != pilot
        variance += apart * np.abs(mean) ** 2
        second = vectors @ adjoint(vectors) / vectors.shape[-1]
        variance += _traces(second, self._estimator.errors)
        return mean * ~apart, variance, np.einsum("unn->u", second).real


class _MatchedAp:
    """v̄ = ĥ at one AP, in closed form."""

    def __init__(self, estimator: Estimator, ues: Index) -> None:
        self._estimator, self._ues = estimator, ues

    def fill(self, blocks: Complex, means: Complex) -> None:
        closed_form_mr(self._estimator, blocks, means)

    def products(self, chosen: Mask, weights: Complex | None) -> _Products:
        estimator, ues = self._estimator, self._ues[chosen]
        pilot, filters, own = estimator.pilot, estimator.filters, np.arange(len(ues))
        matrices = (
            np.eye(filters.shape[1], dtype=np.complex128)[None] if weights is None else weights
        )
        los = estimator.los[:, :, None] * estimator.los[:, None, :].conj()
        shaped = estimator.pilot_covariance[pilot] @ adjoint(filters)
        estimated = filters @ shaped + los
        second = matrices @ estimated[ues] @ adjoint(matrices)
        mean = np.einsum("uij,lji->ul", shaped[ues] @ adjoint(matrices), filters)
        mean *= pilot[ues, None] == pilot
        steady = (matrices.conj() * los[ues]).sum(axis=(1, 2))
        variance = _traces(second, estimated + estimator.errors)
        mean[own, ues] += steady
        variance[own, ues] -= np.abs(steady) ** 2
        return mean, variance.clip(0), np.einsum("unn->u", second).real


@dataclass(frozen=True, eq=False)
class LinkProducts:
    """Of v_mkᴴ h_ml, its `mean` and `variance` (K, M, K); and E‖v_mk‖² as `energy`, (K, M)."""

    mean: Complex
    variance: Real
    energy: Real


class LocalVectors:
    """The vectors v̄ of some links (K, M), at data powers that are all above 0."""

    def __init__(self, draws: Draws, combining: CombinerTraits, powers: Real, links: Mask) -> None:
        self.powers, self.links, self._network = powers, links, draws.network
        self._aps: dict[int, _DrawnAp | _MatchedAp] = {}
        for ap in np.flatnonzero(links.any(axis=0)).tolist():
            estimator, ues = draws.estimators[ap].at_powers(powers), np.flatnonzero(links[:, ap])
            if combining.local == "l-mr":
                self._aps[ap] = _MatchedAp(estimator, ues)
            else:
                heard = powers * links[:, ap] if combining.partial else powers
                self._aps[ap] = _DrawnAp(
                    estimator, draws.local(ap), ues, heard, np.ones_like(powers)
                )

    def weighted(self, weights: Complex | None) -> LinkProducts:
        """Of W v̄, for weights (K, M, N, N); or of v̄ itself."""
        ues, aps = self.links.shape
        found = LinkProducts(
            np.zeros((ues, aps, ues), np.complex128),
            np.zeros((ues, aps, ues)),
            np.zeros((ues, aps)),
        )
        used = self.links if weights is None else self.links & weights.any(axis=(2, 3))
        for ap in np.flatnonzero(used.any(axis=0)).tolist():
            own = used[:, ap]
            matrices = None if weights is None else weights[own, ap]
            products = self._aps[ap].products(own[self.links[:, ap]], matrices)
            found.mean[own, ap], found.variance[own, ap], found.energy[own, ap] = products
        return found

    @cached_property
    def unweighted(self) -> LinkProducts:
        return self.weighted(None)

    @cached_property
    def obe(self) -> Moments:
        moments = empty_moments(self._network, self.powers, self._network.antennas)
        for ap, vectors in self._aps.items():
            vectors.fill(moments.blocks[:, ap], moments.means[:, ap])
        return moments

    @cached_property
    def lsfd(self) -> Moments:
        moments, found = empty_moments(self._network, self.powers, 1), self.unweighted
        _fill_lsfd(moments, self._network, slice(None), (found.mean, found.variance, found.energy))
        return moments


def _fill_lsfd(moments: Moments, network: Network, aps: slice, products: _Products) -> None:
    """From the products of these APs, each with the UEs first and the APs second."""
    (mean, variance, energy), powers = products, moments.tx_power_w
    moments.blocks[:, aps, 0, 0] = variance @ powers + energy
    for ue, sharers in enumerate(pilot_sharers(network.pilot)):
        moments.means[ue, aps, 0, : len(sharers)] = mean[ue][:, sharers] * np.sqrt(powers[sharers])


def lsfd_moments(draws: Draws, combiner: Combiner) -> Moments:
    """At full power, one AP at a time, in memory that grows as N² and not as the OBE's N⁴."""
    network, everyone = draws.network, np.arange(draws.network.ues)
    powers, moments = network.tx_power_w, empty_moments(network, network.tx_power_w, 1)
    for ap, estimator in enumerate(draws.estimators):
        if combiner is local_mr:
            mean, variance, energy = _MatchedAp(estimator, everyone).products(everyone >= 0, None)
        else:
            drawn = _DrawnAp(estimator, draws.drawn(ap), everyone, powers, powers)
            mean, variance, energy = drawn.products(everyone >= 0, None)
        products = mean[:, None], variance[:, None], energy[:, None]
        _fill_lsfd(moments, network, slice(ap, ap + 1), products)
    return moments

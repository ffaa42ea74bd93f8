"""Local combining at any data powers: the moments to fit weights to, and their inner products."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from cfpipe.core.numerics.arrays import Complex, Mask, Real
from cfpipe.core.statistics.draws import Draws
from cfpipe.core.statistics.local_combiner import ApVectors, LocalCombiner
from cfpipe.core.statistics.moments import Moments, empty_moments
from cfpipe.core.statistics.products import fill_lsfd, vectors_at


@dataclass(frozen=True, eq=False)
class LinkProducts:
    """Of v_mkᴴ h_ml, its `mean` and `variance` (K, M, K); and E‖v_mk‖² as `energy`, (K, M)."""

    mean: Complex
    variance: Real
    energy: Real


class LocalVectors:
    """The vectors v̄ of some links (K, M), at data powers that are all above 0."""

    def __init__(
        self, draws: Draws, combiner: LocalCombiner, is_partial: bool, powers: Real, links: Mask
    ) -> None:
        self.powers, self.links, self._network = powers, links, draws.network
        self._aps: dict[int, ApVectors] = {}
        for ap in np.flatnonzero(links.any(axis=0)).tolist():
            estimator, ues = draws.estimators[ap].at_powers(powers), np.flatnonzero(links[:, ap])
            heard, draw = powers * links[:, ap] if is_partial else powers, partial(draws.local, ap)
            self._aps[ap] = vectors_at(combiner, estimator, draw, ues, heard, np.ones_like(powers))

    def weighted(self, weights: Complex | None) -> LinkProducts:
        """Return the products of W v̄ for weights (K, M, N, N), or those of v̄ itself."""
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
        fill_lsfd(moments, self._network, slice(None), (found.mean, found.variance, found.energy))
        return moments

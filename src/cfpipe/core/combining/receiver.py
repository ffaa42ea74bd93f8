"""A method's vectors on a pattern, at any data powers, whether local or centralised."""

from collections.abc import Callable

import numpy as np

from cfpipe.core.combining.central import central_coupling, mmse_sinr
from cfpipe.core.combining.coupling import Coupling
from cfpipe.core.combining.local import LinkProducts, LocalVectors
from cfpipe.core.combining.weights import refit_weights, weights_beside
from cfpipe.core.numerics.arrays import Complex, Mask, Real
from cfpipe.core.settings.limits import LEAST_SHARE
from cfpipe.core.settings.method import Method
from cfpipe.core.statistics.channel import Channel, hearing_antennas
from cfpipe.core.statistics.draws import Draws
from cfpipe.core.statistics.moments import Moments


class Receiver:
    """Patterns are (K, M, N). The latest local vectors are kept, and serve any of their links."""

    def __init__(self, channel: Channel, method: Method) -> None:
        self._channel, self._method, self._combining = channel, method, method.combining.traits
        self._limits = channel.network.tx_power_w
        self._latest: tuple[Draws, LocalVectors] | None = None

    def _awake(self, active: Mask) -> Mask | None:
        return hearing_antennas(active) if self._method.is_strict else None

    def _draws(self, active: Mask, fresh: bool) -> Draws:
        return self._channel.draws(fresh=fresh, awake=self._awake(active))

    def audible(self, powers: Real) -> Real:
        """Return powers above 0. A silent UE needs a vector, for the downlink and to rise again."""
        return np.maximum(powers, LEAST_SHARE * self._limits)

    def _local(self, draws: Draws, links: Mask, powers: Real) -> LocalVectors:
        powers = self.audible(powers)
        if self._latest and self._latest[0] is draws:
            held = self._latest[1]
            other = held.links != links if self._combining.partial else links & ~held.links
            if (held.powers == powers).all() and not other.any():
                return held
        self._latest = None  # frees them before the next are built
        combiner = self._channel.combiner
        self._latest = draws, LocalVectors(draws, combiner, self._combining.partial, powers, links)
        return self._latest[1]

    def _moments(self, links: Mask, awake: Mask | None, powers: Real, weighting: str) -> Moments:
        if weighting == "obe" and not self._combining.partial and (powers == self._limits).all():
            return self._channel.moments(weighting, awake=awake)
        vectors = self._local(self._channel.draws(awake=awake), links, powers)
        return vectors.obe if weighting == "obe" else vectors.lsfd

    def best_moments(self, links: Mask, powers: Real) -> Moments:
        """Return these links' moments under the nearest local combiner, for OBE or else LSFD."""
        weighting = self._method.combining.weighting
        return self._moments(links, None, powers, "obe" if weighting == "obe" else "lsfd")

    def fixed_products(self, links: Mask, pattern: Mask, powers: Real) -> LinkProducts:
        """Return the products of these links (K, M), with OBE weights that suit the `pattern`."""
        weights = None
        if self._method.combining.weighting == "obe":
            weights = weights_beside(self.best_moments(links, powers), pattern)
        vectors = self._local(self._channel.draws(), links, powers)
        return vectors.unweighted if weights is None else vectors.weighted(weights)

    def _weights(self, active: Mask, powers: Real) -> Complex:
        method, links = self._method, np.asarray(active.any(axis=2))
        if method.combining.weighting == "none":
            return links[..., None, None].astype(np.complex128)
        rows = fitted = active if method.combining.weighting == "obe" else links[..., None]
        if method.combining.weights == "tailored":  # a partial combiner has no other vectors
            fitted = np.broadcast_to((links | (not self._combining.partial))[..., None], rows.shape)
        needed = np.asarray(fitted.any(axis=2))
        moments = self._moments(needed, self._awake(active), powers, method.combining.weighting)
        return refit_weights(moments, fitted) * rows[..., None]

    def coupling(
        self, active: Mask, powers: Real, fresh: bool = False, weights: Complex | None = None
    ) -> Coupling:
        """Return the coupling at these powers, with the method's weights unless given."""
        draws = self._draws(active, fresh)
        if self._combining.centralised:
            audible = self.audible(powers)
            coupling, sinr = central_coupling(draws, self._combining, active, audible)
            return (
                coupling.matched(audible, sinr)
                if (self._method.combining.bound == "instantaneous")
                else coupling
            )
        weights = self._weights(active, powers) if weights is None else weights
        vectors = self._local(draws, np.asarray(active.any(axis=2)), powers)
        if weights.shape[-1] == 1:
            return Coupling.of_links(vectors.unweighted, weights[..., 0, 0])
        return Coupling.of_links(
            vectors.weighted(weights), np.ones(active.shape[:2], np.complex128)
        )

    def scaled_at_each_ap(self, active: Mask, watts: Real, fresh: bool) -> Coupling:
        """Return the coupling of full-power local vectors that radiate these watts (K, M)."""
        links = np.asarray(active.any(axis=2))
        products = self._local(self._draws(active, fresh), links, self._limits).unweighted
        squares = np.divide(watts, products.energy, out=0 * watts, where=products.energy > 0)
        return Coupling.of_links(products, np.sqrt(squares) + 0j)

    def uplink_sinr(
        self, active: Mask, powers: Real, fresh: bool, coupling: Callable[[Real], Coupling]
    ) -> Real:
        """Return the SINR (K,), for which centralised MMSE needs no coupling."""
        if self._method.combining.combiner == "mmse":
            draws = self._draws(active, fresh)
            return mmse_sinr(
                draws, active, powers, (self._method.combining.bound == "instantaneous")
            )
        return coupling(powers).uplink(self._limits).sinr(powers)

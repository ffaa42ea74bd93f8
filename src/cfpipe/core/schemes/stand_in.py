"""What a search sees: each UE's uplink SE as a function of its own antennas, at fixed powers.

That is the reported SE itself for weighted L-MMSE and L-MR and for centralised MMSE. For any other
combiner, and for the downlink, it stands in.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from cfpipe.core.combining.central import mmse_sinr_on_subsets
from cfpipe.core.combining.performance import spectral_efficiency
from cfpipe.core.combining.weights import refit_weights
from cfpipe.core.energy.power import Prices
from cfpipe.core.numerics.arrays import Index, Mask, Real
from cfpipe.core.scoring.transmitter import Transmitter
from cfpipe.core.search.exact import search_table, subset_sizes
from cfpipe.core.search.greedy_antennas import refine_antennas
from cfpipe.core.search.links import Found, Goal
from cfpipe.core.settings.guarantees import has_closed_form, has_table
from cfpipe.core.statistics.moments import Moments

Search = Callable[[Moments, int, Prices, Goal], Found]


@dataclass(frozen=True)
class StandIn:
    """`rates` gives the SE (K,) of a pattern (K, M, N), and `search` the best pattern."""

    rates: Callable[[Mask], Real]
    search: Callable[[Prices, Goal], tuple[Mask, Found]]


def _among(links: Mask, goal: Goal, find: Callable[[Index, Goal], Found]) -> Found:
    """A search over only the arrays that have some of these links (K, M), as if over all."""
    arrays = np.flatnonzero(links.any(axis=0))
    near = goal.near and frozenset(np.flatnonzero(np.isin(arrays, list(goal.near))).tolist())
    found = find(arrays, replace(goal, near=near))

    def widened(narrow: Mask) -> Mask:
        wide = np.zeros((*narrow.shape[:-1], links.shape[1]), bool)
        wide[..., arrays] = narrow
        return wide & links

    front = found.front and (widened(found.front[0]), found.front[1])
    return replace(found, links=widened(found.links), front=front)


def _on_links(moments: Moments, links: Mask, arrays: Index) -> Moments:
    """Of these arrays, with no signal on any other link."""
    if links.all():
        return moments
    ues, _, *sides = moments.shape
    means = (moments.means * links[..., None, None])[:, arrays]
    blocks = moments.blocks if len(arrays) == links.shape[1] else moments.blocks[:, arrays]
    return replace(
        moments, blocks=blocks, means=means, shape=(ues, len(arrays), sides[0], sides[1])
    )


def _central(transmitter: Transmitter, powers: Real) -> StandIn:
    network, shape = transmitter.network, transmitter.everything.shape
    sinr = mmse_sinr_on_subsets(
        transmitter.channel.draws(),
        subset_sizes(network.aps),
        transmitter.receiver.audible(powers),
        (transmitter.method.combining.bound == "instantaneous"),
    )
    se = (1 - network.tau_p / network.tau_c) * np.log1p(sinr) / np.log(2)
    bits = 2 ** np.arange(network.aps)

    def rates(active: Mask) -> Real:
        return se[active.any(axis=2) @ bits, np.arange(network.ues)]

    def search(prices: Prices, goal: Goal) -> tuple[Mask, Found]:
        def in_table(arrays: Index, goal: Goal) -> Found:
            members = np.arange(2 ** len(arrays))[:, None] >> np.arange(len(arrays)) & 1
            # An AP with no path to a UE would still cancel its interference, but is never used.
            sets = (members @ bits[arrays])[:, None] & transmitter.usable[..., 0] @ bits
            table = np.take_along_axis(se, sets, axis=0)
            return search_table(table, network.antennas, prices, goal)

        found = _among(transmitter.usable[..., 0], goal, in_table)
        return np.broadcast_to(found.links[..., None], shape), found

    return StandIn(rates, search)


def stand_in(transmitter: Transmitter, find: Search, powers: Real) -> StandIn:
    method, shape = transmitter.method, transmitter.everything.shape
    if has_table(method, shape[1]):
        return _central(transmitter, powers)
    if has_closed_form(method):
        moments = transmitter.channel.moments(method.combining.weighting)
    else:
        moments = transmitter.receiver.stand_in(powers)

    def rates(active: Mask) -> Real:
        return spectral_efficiency(moments, refit_weights(moments, active[..., : moments.shape[2]]))

    def search(prices: Prices, goal: Goal) -> tuple[Mask, Found]:
        def in_moments(arrays: Index, goal: Goal) -> Found:
            return find(_on_links(moments, links, arrays), shape[2], prices, goal)

        found = _among(links := transmitter.usable[..., 0], goal, in_moments)
        if method.level == "antenna":
            seen = _on_links(moments, links, np.arange(shape[1]))
            return refine_antennas(seen, found.links, prices, goal) & transmitter.usable, found
        return np.broadcast_to(found.links[..., None], shape), found

    return StandIn(rates, search)

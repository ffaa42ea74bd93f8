"""Patterns that are tried as they will be reported: the baselines, and single links changed.

Outside the weighted uplink, fewer links can give a UE more. So a floor that full activation misses
may still be met, and the stand-in of the searches does not show where.
"""

import heapq
from collections.abc import Iterator
from itertools import count, zip_longest

import numpy as np

from cfpipe.core.combining.performance import spectral_efficiency
from cfpipe.core.combining.weights import refit_weights
from cfpipe.core.numerics.arrays import Index, Mask
from cfpipe.core.power_control.transmission import Transmission
from cfpipe.core.schemes.rules import clusters, strongest_links
from cfpipe.core.scoring.transmitter import Transmitter
from cfpipe.core.settings.guarantees import full_is_best, gains_from_every_link, has_closed_form
from cfpipe.core.settings.relevance import canonical
from cfpipe.core.statistics.channel import hearing_antennas

_BASELINE_LINKS = 4
# A climb gives up after this many patterns without a gain, divided by the number of links: each
# pattern costs more in a larger network. Powers that alternate with the vectors cost more again.
_PATIENCE, _ALTERNATING_COST = 6000, 6
# It also ends once it has tried this many times as many in all.
_MOST_PATIENCES = 4
# A gain smaller than this share does not renew the patience.
_GAIN = 1e-3


def scored(transmitter: Transmitter, active: Mask) -> Transmission:
    """Return the powers and SE that a search would report for this pattern (K, M, N)."""
    method = transmitter.method
    if not has_closed_form(method):
        return transmitter.transmit(active)
    awake = hearing_antennas(active) if method.is_strict else None
    moments = transmitter.channel.moments(method.combining.weighting, awake=awake)
    se = spectral_efficiency(moments, refit_weights(moments, active[..., : moments.shape[2]]))
    return Transmission.at_full_power(transmitter.network, active, se)


def _whole_arrays(transmitter: Transmitter, links: Mask) -> Mask:
    return transmitter.everything & links[..., None]


def baselines(transmitter: Transmitter) -> list[Mask]:
    """Return the distinct patterns of `strongest` and `dcc`, among the usable links."""
    gain = transmitter.gain * transmitter.usable[..., 0]
    every = [strongest_links(gain, links + 1) for links in range(_BASELINE_LINKS)]
    every.append(clusters(gain, transmitter.network.pilot))
    distinct = {links.tobytes(): links for links in every}
    return [_whole_arrays(transmitter, links) for links in distinct.values()]


def as_baseline(transmitter: Transmitter) -> Transmitter:
    """Return the one that scores a baseline, whose power control may not read every floor."""
    return transmitter.under(canonical(transmitter.method.on_pattern()))


def _neighbours(transmitter: Transmitter, sent: Transmission) -> Iterator[Mask]:
    """Yield the links (K, M) with one changed, first those most likely to help the worst UE."""
    links, gain, kept = sent.active[..., 0], transmitter.gain, transmitter.kept
    worst = np.where(kept, sent.worst_rates, np.inf).argmin()
    own = (np.arange(len(kept)) == worst)[:, None]
    spare, absent = links & (links.sum(axis=1) > 1)[:, None], transmitter.usable[..., 0] & ~links
    strength = gain / np.maximum(gain.max(axis=1, keepdims=True), np.finfo(float).tiny)

    def ranked(among: Mask, rank: np.ndarray) -> Index:
        places = np.argwhere(among)
        return places[np.argsort(np.broadcast_to(rank, among.shape)[among], kind="stable")]

    moves = zip_longest(
        ranked(absent & own, -strength),
        ranked(spare & own, strength),
        ranked(spare & ~own, strength - strength[worst]),
        ranked(absent & ~own, strength[worst] - strength),
    )
    for place in (place for group in moves for place in group if place is not None):
        changed = links.copy()
        changed[tuple(place)] ^= True
        yield changed


def _is_gain(new: tuple[float, ...], old: tuple[float, ...]) -> bool:
    changes = ((after, before) for after, before in zip(new, old, strict=True) if after != before)
    after, before = next(changes, (0, 0))
    return after - before > _GAIN * abs(before)


def climb(transmitter: Transmitter, starts: list[Transmission]) -> Iterator[Transmission]:
    """Yield ever better patterns, changing one link at a time of the best that has an untried one.

    It backs out of local optima, and so tries every pattern of a small enough network.
    """
    cost = transmitter.usable[..., 0].sum() * (
        _ALTERNATING_COST if transmitter.method.link.control.alternates else 1
    )
    patience = left = int(_PATIENCE // max(cost, 1))
    heap: list[tuple[list[float], int, Iterator[Mask]]] = []
    tried, order = set(), count()

    def keep(sent: Transmission) -> None:
        tried.add(sent.active[..., 0].tobytes())
        rank = [-part for part in transmitter.merit(sent)]
        heapq.heappush(heap, (rank, next(order), _neighbours(transmitter, sent)))

    for sent in starts:
        keep(sent)
    best = max(map(transmitter.merit, starts))
    while heap and left and len(tried) < _MOST_PATIENCES * patience:
        links = next((links for links in heap[0][2] if links.tobytes() not in tried), None)
        if links is None:
            heapq.heappop(heap)
            continue
        keep(sent := scored(transmitter, _whole_arrays(transmitter, links)))
        merit = transmitter.merit(sent)
        left = patience if _is_gain(merit, best) else left - 1
        if merit > best:
            best = merit
            yield sent


def toward_floors(transmitter: Transmitter, full: Transmission) -> Transmission:
    """Return `full` if it holds the floors, and else the pattern found that comes nearest."""
    method, hold = transmitter.method, transmitter.floors.hold
    if hold(full) or full_is_best(method):
        return full
    rule = as_baseline(transmitter)
    starts = [full, *(scored(rule, active) for active in baselines(transmitter))]
    best = max(starts, key=transmitter.merit)
    # A plan would pay for the climb in each of its training setups, at every size that it tries.
    if not (hold(best) or gains_from_every_link(method) or method.scheme.is_fitted):
        for best in climb(transmitter, starts):
            if hold(best):
                break
    return best

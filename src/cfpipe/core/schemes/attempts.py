"""Patterns that are tried as they will be reported: the baselines, and single links changed.

Outside the weighted uplink, fewer links can give a UE more. So a floor that full activation misses
may still be met, and the surrogate of the searches does not show where.
"""

import heapq
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, zip_longest

import numpy as np

from cfpipe.core.numerics.arrays import Index, Mask
from cfpipe.core.power_control.objective import improves
from cfpipe.core.power_control.transmission import Transmission
from cfpipe.core.schemes.rules import clusters, strongest_links
from cfpipe.core.scoring.evaluator import Evaluator
from cfpipe.core.settings.guarantees import full_is_best, gains_from_every_link
from cfpipe.core.settings.relevance import canonical

_BASELINE_LINKS = 4
# A climb gives up after this many patterns without a gain, divided by the number of links: each
# pattern costs more in a larger network. Powers that alternate with the vectors cost more again.
_PATIENCE, _ALTERNATING_COST = 6000, 6
# It also ends once it has tried this many times as many in all.
_MOST_PATIENCES = 4
# A gain smaller than this share does not renew the patience.
_GAIN = 1e-3


def baselines(evaluator: Evaluator) -> list[Mask]:
    """Return the distinct patterns of `strongest` and `dcc`, among the usable links."""
    gain = evaluator.channel.gain * evaluator.allowed
    every = [strongest_links(gain, links + 1) for links in range(_BASELINE_LINKS)]
    every.append(clusters(gain, evaluator.channel.network.pilot))
    distinct = {links.tobytes(): links for links in every}
    return [evaluator.channel.whole_arrays(links) for links in distinct.values()]


def as_baseline(evaluator: Evaluator) -> Evaluator:
    """Return the one that scores a baseline, whose power control may not read every floor."""
    return evaluator.under(canonical(evaluator.method.on_pattern()))


def best_baseline(evaluator: Evaluator, sent: Transmission, patterns: list[Mask]) -> Transmission:
    """Return the best of these baselines, or `sent` if none is better."""
    rule = as_baseline(evaluator)
    for active in patterns:
        unsent = replace(sent, active=active, watts=0 * sent.watts)
        dearer = evaluator.meter.consumed_w(unsent) >= evaluator.meter.consumed_w(sent)
        if not (dearer and evaluator.method.search.goal == "power"):
            sent = max(sent, rule.score(active), key=evaluator.objective.merit)
    return sent


def _neighbours(evaluator: Evaluator, sent: Transmission) -> Iterator[Mask]:
    """Yield the links (K, M) with one changed, first those most likely to help the worst UE."""
    links, gain, kept = np.any(sent.active, axis=2), evaluator.channel.gain, evaluator.kept
    worst = np.where(kept, evaluator.floors.headroom(sent), np.inf).argmin()
    own = (np.arange(len(kept)) == worst)[:, None]
    spare, absent = links & (links.sum(axis=1) > 1)[:, None], evaluator.allowed & ~links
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


def climb(
    evaluator: Evaluator, starts: list[Transmission], patience: int | None = None
) -> Iterator[Transmission]:
    """Yield ever better patterns, changing one link at a time of the best that has an untried one.

    It backs out of local optima, and so tries every pattern of a small enough network.
    """
    alternates = evaluator.method.link.control.alternates
    cost = evaluator.allowed.sum() * (_ALTERNATING_COST if alternates else 1)
    patience = left = int(_PATIENCE // max(cost, 1)) if patience is None else patience
    heap: list[tuple[list[float], int, Iterator[Mask]]] = []
    tried, order = set(), count()

    def keep(sent: Transmission) -> None:
        tried.add(sent.active.any(axis=2).tobytes())
        rank = [-part for part in evaluator.objective.merit(sent)]
        heapq.heappush(heap, (rank, next(order), _neighbours(evaluator, sent)))

    for sent in starts:
        keep(sent)
    best = max(map(evaluator.objective.merit, starts))
    while heap and left and len(tried) < _MOST_PATIENCES * patience:
        links = next((links for links in heap[0][2] if links.tobytes() not in tried), None)
        if links is None:
            heapq.heappop(heap)
            continue
        keep(sent := evaluator.score(evaluator.channel.whole_arrays(links)))
        merit = evaluator.objective.merit(sent)
        left = patience if improves(merit, best, _GAIN) else left - 1
        if merit > best:
            best = merit
            yield sent


def toward_floors(evaluator: Evaluator, full: Transmission) -> Transmission:
    """Return `full` if it holds the floors, and else the pattern found that comes nearest."""
    method, hold = evaluator.method, evaluator.floors.hold
    if hold(full) or full_is_best(method):
        return full
    rule = as_baseline(evaluator)
    starts = [full, *(rule.score(active) for active in baselines(evaluator))]
    best = max(starts, key=evaluator.objective.merit)
    # A plan would pay for the climb in each of its training setups, at every size that it tries.
    if not (hold(best) or gains_from_every_link(method) or method.scheme.is_fitted):
        for best in climb(evaluator, starts):
            if hold(best):
                break
    return best

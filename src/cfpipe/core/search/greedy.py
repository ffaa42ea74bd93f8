"""The best EE at any size, by local search over arrays and links.

The outer search adds, drops and swaps awake arrays. For each awake set, every UE adds links in
order of gain, with swaps, until it meets its floor; the best further link of any UE is then added
for as long as the EE rises or the sum SE falls short.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import cache

import numpy as np

from cfpipe.core.numerics.arrays import Complex, Index, Mask, Real
from cfpipe.core.numerics.compiled import helper, kernel
from cfpipe.core.search.links import link_gains, rate_of_sum
from cfpipe.core.search.local_moves import SWAP_LINKS, Terms, one_pass
from cfpipe.core.search.problem import Found, SearchProblem
from cfpipe.core.statistics.moments import Moments

# Each awake array is tried against this many of the most promising sleeping ones.
_SWAP_ARRAYS = 8
# Up to this many APs, each is also forced to change state, to leave a local optimum.
_KICK_APS = 32
# Past that, the quick passes of `local_moves.py` join in; and past this, they work alone.
_CLIMB_APS = 64
# Up to this many, awake sets share so many subsets that each UE's SE on those is remembered.
_REMEMBERED_APS = 16
_PRICE_STEPS, _MOST_PASSES = 10, 30
_GAIN = 1e-12

Awake = frozenset[int]
Score = tuple[float, float]


@helper
def _best_partner(
    gains: Complex, known: Real, order: Index, size: int, skip: int, share: float, work: Complex
) -> tuple[int, float]:
    """Return the best AP of order[size:] to join order[:size] without its entry `skip`."""
    total, is_summed, rest = work[1], False, 0
    for place in range(size if len(known) else 0):
        rest |= (place != skip) << order[place]
    winner, best = size, -1.0
    for place in range(size, len(order)):
        rate = known[rest | 1 << order[place]] if len(known) else 0.0
        if not rate:
            if not is_summed:
                total[:], is_summed = 0, True
                for other in range(size):
                    for i in range(len(total) if other != skip else 0):
                        for j in range(i + 1):
                            total[i, j] += gains[order[other], i, j]
            rate = rate_of_sum(total, gains[order[place]], share, work[0])
            if len(known):
                known[rest | 1 << order[place]] = rate
        if rate > best:
            winner, best = place, rate
    return winner, best


@helper
def _grow(
    gains: Complex, known: Real, order: Index, size: int, share: float, work: Complex
) -> float:
    """Reorder so that order[:size + 1] is a good set, and return its SE."""
    place, rate = _best_partner(gains, known, order, size, size, share, work)
    order[size], order[place] = order[place], order[size]
    improved = 0 < size < SWAP_LINKS
    while improved:
        improved = False
        for skip in range(size + 1):
            place, swapped = _best_partner(gains, known, order, size + 1, skip, share, work)
            if swapped > rate * (1 + _GAIN):
                order[skip], order[place] = order[place], order[skip]
                rate, improved = swapped, True
    return rate


@helper
def _extra_w(link_w: Real, links: Mask, order: Index, size: int) -> float:
    """Return what order[:size + 1] costs beyond a UE's links, which is exact for equal prices."""
    extra = usual = link_w[order[size]]
    for place in range(len(order)):
        if links[order[place]] != (place <= size):
            extra += (link_w[order[place]] - usual) * (1 if place <= size else -1)
    return max(extra, 1e-12)


@kernel
def assign_links(
    gains: Complex,
    known: Real,
    awake: Index,
    data_share: float,
    floors: Real,
    needed: float,
    fixed_w: float,
    link_w: Real,
    least_power: bool,
) -> tuple[Mask, Real]:
    """Return links (K, M) and SE (K,) for an awake set. A spare link must be worth its price.

    Args:
        known: (K, 2^M), where it keeps each SE that it works out, or else (K, 0).
    """
    ues, aps, columns, _ = gains.shape
    work = np.empty((2, columns, columns), np.complex128)
    links, se = np.zeros((ues, aps), np.bool_), np.zeros(ues)
    orders, sizes = np.empty((ues, len(awake)), np.int64), np.zeros(ues, np.int64)
    # Each UE's SE with one more link, and the watts that this adds.
    following, extra_w = np.full(ues, -np.inf), np.ones(ues)
    for k in range(ues if len(awake) else 0):
        for place in range(len(awake)):
            orders[k, place] = awake[place]
        following[k] = _grow(gains[k], known[k], orders[k], sizes[k], data_share, work)
        extra_w[k] = _extra_w(link_w, links[k], orders[k], sizes[k])
    total, watts = 0.0, fixed_w
    while True:
        k, best = -1, -np.inf
        for other in range(ues):
            if se[other] < floors[other] and following[other] > -np.inf:
                k = other
                break
            if (following[other] - se[other]) / extra_w[other] > best:
                k, best = other, (following[other] - se[other]) / extra_w[other]
        gain, hurdle_w = following[k] - se[k], 1e300 if least_power else extra_w[k]
        if k < 0 or (se[k] >= floors[k] and total >= needed and gain * watts <= total * hurdle_w):
            return links, se
        total, watts, se[k] = total + gain, watts + extra_w[k], following[k]
        sizes[k] += 1
        for place in range(len(awake)):
            links[k, orders[k, place]] = place < sizes[k]
        following[k] = -np.inf
        if sizes[k] < len(awake):
            following[k] = _grow(gains[k], known[k], orders[k], sizes[k], data_share, work)
            extra_w[k] = _extra_w(link_w, links[k], orders[k], sizes[k])


def _climb(start: Awake, movable: Awake, score: Callable[[Awake], Score]) -> Awake:
    """Return a local optimum. Single moves go first, and only then the costlier swaps."""

    def after(awake: Awake, moves: Iterable[Awake]) -> Awake:
        helpful = [move for move in moves if score(awake ^ move) > score(awake)]
        helpful.sort(key=lambda move: score(awake ^ move), reverse=True)
        # Ranking is the costly part, so in a large network one ranking serves several moves.
        for move in helpful[: 1 + len(movable) // 12]:
            if score(awake ^ move) > score(awake):
                awake ^= move
        return awake

    awake = start
    while True:
        moved = after(awake, (frozenset([ap]) for ap in sorted(movable)))
        if moved == awake:
            ranked = sorted(sorted(movable), key=lambda ap: score(moved ^ {ap}), reverse=True)
            asleep = [ap for ap in ranked if ap not in awake][:_SWAP_ARRAYS]
            dispensable = [ap for ap in ranked if ap in awake][: 2 * _SWAP_ARRAYS]
            moved = after(awake, (frozenset([old, new]) for old in dispensable for new in asleep))
        if moved == awake:
            return awake
        awake = moved


def _after_passes(
    terms: Terms, problem: SearchProblem, links: Mask, se: Real
) -> Iterator[tuple[Mask, Real]]:
    """Yield local optima at several prices of the SE.

    For the best EE the price is the watts over the sum SE, as in Dinkelbach's method, and for the
    least power it is nil. Where the sum then falls short, the price is raised and halved in on.
    """

    def own_price() -> float:
        return problem.prices.watts(links) / max(float(se.sum()), 1e-9)

    se_price = 1e-9 if problem.least_power and not problem.total else own_price()
    low, high = 0.0, np.inf
    for _ in range(_PRICE_STEPS):
        for _ in range(_MOST_PASSES):
            links, se, gained = one_pass(
                terms, se_price, links.copy(), np.asarray(links.any(axis=0))
            )
            if not gained:
                break
        yield links, se
        low, high = (se_price, high) if se.sum() < problem.total else (low, se_price)
        if low:
            se_price = 2 * low if high == np.inf else (low * high) ** 0.5
        elif problem.least_power and problem.total:
            se_price /= 4
        elif problem.least_power or own_price() > se_price * (1 - 1e-4):
            return
        else:
            se_price = own_price()


def greedy_search(moments: Moments, problem: SearchProblem) -> Found:
    """Return the best of several local optima, which meets the floors.

    Climbs start from all arrays awake and from none. Passes start from all, or from `problem.near`.
    """
    gains, aps = link_gains(moments), moments.shape[1]
    prices, floors, share = problem.prices, problem.floors, moments.data_share
    known = np.zeros((len(gains), 2**aps if aps <= _REMEMBERED_APS else 0))

    def assign(awake: Awake) -> tuple[Mask, Real]:
        members = np.array(sorted(awake), np.int64)
        fixed_w = prices.idle + prices.whole_array[members].sum()
        costs = fixed_w, prices.whole_link, problem.least_power
        return assign_links(gains, known, members, share, floors, problem.total, *costs)

    def used(links: Mask) -> Awake:
        return frozenset(np.flatnonzero(links.any(axis=0)).tolist())

    def merit(links: Mask, se: Real, awake: Index | None = None) -> Score:
        """Return how near it comes to the floors, and then its EE or its power."""
        total, watts = float(se.sum()), prices.watts(links, awake)
        shortfall = float(np.maximum(floors - se, 0).sum()) + max(problem.total - total, 0)
        return -shortfall, -watts if problem.least_power else total / watts

    @cache
    def score(awake: Awake) -> Score:
        return merit(*assign(awake), np.fromiter(awake, np.int64))

    best = every = frozenset(range(aps))
    if aps <= (_CLIMB_APS if problem.near is None else _KICK_APS):
        climbs = (_climb(start, every, score) for start in (used(assign(every)[0]), frozenset()))
        best = max(*climbs, every, key=score)
    for ap in range(aps if aps <= _KICK_APS else 0):
        kicked = _climb(best ^ {ap}, every - {ap}, score)
        best = max(best, _climb(kicked, every, score), key=score)
    found = [assign(best)]
    terms, starts = Terms.of(gains, floors, share, prices), []
    if aps > _KICK_APS:
        starts.append(assign(problem.near or every))
    if np.ptp(prices.whole_link):  # `assign` takes the strongest links, where cheaper ones may do
        starts += [found[0], assign(every)]
    for start in starts:
        for links, se in _after_passes(terms, problem, *start):
            found += [(links, se), assign(used(links))]
    return Found(max(found, key=lambda point: merit(*point))[0])

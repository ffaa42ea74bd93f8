"""The SE–power front where each AP has prices of its own.

Within a set of awake arrays, a UE's options are its subsets that no cheaper one beats. The front
of the first k UEs and the options of the next give the front of k + 1, and the fronts of all awake
sets give the whole. Prices are whole nanowatts, so that equal sums are equal.

A front has a row for each point, from the cheapest: its price, its sum SE, the row of the front
that it was built on, and the set that was added to that.
"""

import numpy as np

from cfpipe.core.energy.prices import Prices
from cfpipe.core.numerics.arrays import Index, Real
from cfpipe.core.numerics.compiled import helper, kernel
from cfpipe.core.numerics.subsets import subset_sums


@helper
def _united(kept: Real, base: Real, price: float, se: float, added: int) -> Real:
    """Return the front of the `kept` points, and of those of `base` with one more set."""
    out, count, old, new = np.empty((len(kept) + len(base), 4)), 0, 0, 0
    while old < len(kept) or new < len(base):
        if new == len(base) or (old < len(kept) and kept[old, 0] <= base[new, 0] + price):
            row, old = (kept[old, 0], kept[old, 1], kept[old, 2], kept[old, 3]), old + 1
        else:
            row, new = (base[new, 0] + price, base[new, 1] + se, float(new), float(added)), new + 1
        if count == 0 or row[1] > out[count - 1, 1]:
            count += count == 0 or row[0] > out[count - 1, 0]
            for column in range(4):
                out[count - 1, column] = row[column]
    return out[:count]


@kernel
def _front_within(se: Real, levels: Index, prices: Real, awake: int) -> tuple[Real, Index]:
    """Return the front of the links within an awake set, and the sets (P, K) of its points.

    Args:
        levels: for each set, the place of its links' price among the distinct `prices`.
    """
    ues, subset = se.shape[1], awake
    best = np.full((levels[awake] + 1, ues), -np.inf)
    holders = np.zeros((len(best), ues), np.int64)
    while subset >= 0:
        for ue in range(ues):
            if se[subset, ue] >= best[levels[subset], ue]:
                best[levels[subset], ue], holders[levels[subset], ue] = se[subset, ue], subset
        subset = (subset - 1) & awake if subset else -1
    fronts = [np.zeros((1, 4))]
    for ue in range(ues):
        front, record = np.empty((0, 4)), -np.inf
        for level in range(len(best)):
            if best[level, ue] > record:
                record = best[level, ue]
                front = _united(front, fronts[ue], prices[level], record, holders[level, ue])
        fronts.append(front)
    serving = np.empty((len(fronts[ues]), ues), np.int64)
    for point in range(len(serving)):
        row = point
        for ue in range(ues, 0, -1):
            serving[point, ue - 1], row = int(fronts[ue][row, 3]), int(fronts[ue][row, 2])
    return fronts[ues], serving


@kernel
def _whole_front(se: Real, levels: Index, prices: Real, array_prices: Real) -> Real:
    front = np.empty((0, 4))
    for awake in range(len(se)):
        within = _front_within(se, levels, prices, awake)[0]
        if len(within):
            front = _united(front, within, array_prices[awake], 0.0, awake)
    return front


def front_by_prices(se: Real, prices: Prices) -> Index:
    """Return the set (P, K) that serves each UE, at each point of the front of a table (2^M, K)."""
    arrays, links = (subset_sums(np.rint(1e9 * w)) for w in (prices.whole_array, prices.whole_link))
    distinct, levels = np.unique(links, return_inverse=True)
    rows, sets = _whole_front(se, levels, distinct, arrays)[:, 2:].astype(np.int64).T
    within = {awake: _front_within(se, levels, distinct, awake)[1] for awake in set(sets)}
    return np.array([within[awake][row] for row, awake in zip(rows, sets, strict=True)])

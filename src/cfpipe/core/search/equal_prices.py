"""The SE–power front where all arrays cost the same, and so do all links.

Power then depends on the counts of awake arrays and links alone. So it is enough to know the best
sum SE for each pair of counts: a maximum over subsets for each UE, and then a knapsack over UEs,
for every set of awake arrays.
"""

import numpy as np

from cfpipe.core.energy.prices import Prices
from cfpipe.core.numerics.arrays import Index, Real
from cfpipe.core.numerics.compiled import helper, kernel
from cfpipe.core.numerics.pareto import pareto
from cfpipe.core.numerics.subsets import over_subsets, subset_sizes


@helper
def _knapsack(best: Real, awake: int, table: Real) -> None:
    """Write table[k, ℓ]: the best sum SE of the first k UEs on ℓ links in all."""
    table[0, 0] = 0
    for k in range(len(best)):
        before, after = table[k], table[k + 1]
        after[: (k + 1) * awake + 1] = -np.inf
        for taken in range(awake + 1):
            gain = best[k, taken]
            if gain > -np.inf:
                shifted = after[taken:]
                for links in range(k * awake + 1):
                    shifted[links] = max(shifted[links], before[links] + gain)


@kernel
def _best_by_counts(best: Real, sizes: Index) -> tuple[Real, Index]:
    """Return the best sum SE for each count of [arrays, links], and the awake set that has it."""
    _, ues, counts = best.shape
    most = ues * (counts - 1) + 1
    totals, sets = np.full((counts, most), -np.inf), np.zeros((counts, most), np.int64)
    table = np.empty((ues + 1, most))
    for subset in range(len(sizes)):
        awake = sizes[subset]
        _knapsack(best[subset], awake, table)
        for links in range(ues * awake + 1):
            if table[ues, links] > totals[awake, links]:
                totals[awake, links], sets[awake, links] = table[ues, links], subset
    return totals, sets


@kernel
def _serving_sets(best: Real, se: Real, sizes: Index, sets: Index, links: Index) -> Index:
    """Return the set (P, K) that serves each UE, for each awake set and count of links."""
    _, ues, counts = best.shape
    table = np.empty((ues + 1, ues * (counts - 1) + 1))
    serving = np.empty((len(sets), ues), np.int64)
    for point in range(len(sets)):
        awake, left = sets[point], links[point]
        _knapsack(best[awake], sizes[awake], table)
        for k in range(ues - 1, -1, -1):
            taken, value = 0, -np.inf
            for size in range(max(0, left - k * sizes[awake]), min(sizes[awake], left) + 1):
                if table[k, left - size] + best[awake, k, size] > value:
                    taken, value = size, table[k, left - size] + best[awake, k, size]
            subset = awake
            while subset and (sizes[subset] != taken or se[subset, k] != best[awake, k, taken]):
                subset = (subset - 1) & awake
            serving[point, k] = subset
            left -= taken
    return serving


def front_by_counts(se: Real, prices: Prices) -> Index:
    """Return the set (P, K) that serves each UE, at each point of the front of a table (2^M, K)."""
    sizes = subset_sizes(aps := len(prices.array))
    best = np.full((*se.shape, aps + 1), -np.inf)  # [S, k, j]: on exactly j APs of S
    best[np.arange(len(se)), :, sizes] = se
    totals, sets = _best_by_counts(over_subsets(np.maximum, best), sizes)
    arrays, links = np.nonzero(totals > -np.inf)
    watts = prices.idle + prices.whole_array[0] * arrays + prices.whole_link[0] * links
    front = pareto(-watts, totals[arrays, links])[::-1]
    return _serving_sets(best, se, sizes, sets[arrays, links][front], links[front])

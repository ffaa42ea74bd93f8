"""The optimal SE–power front at array level, over every pattern of links.

Power depends on the counts of awake arrays and links alone, apart from decoding. So it is enough
to know the best sum SE for each pair of counts: a maximum over subsets for each UE, and then a
knapsack over UEs, for every set of awake arrays. Sets of APs are bit masks.
"""

import numpy as np

from cfpipe.core.numerics.arrays import Complex, Index, Real
from cfpipe.core.numerics.compiled import helper, kernel
from cfpipe.core.numerics.pareto import pareto
from cfpipe.core.numerics.subsets import members, over_subsets, subset_sizes
from cfpipe.core.search.cutting_planes import least_power_search
from cfpipe.core.search.links import link_gains, rate_of_sum
from cfpipe.core.search.problem import Found, SearchProblem
from cfpipe.core.settings.limits import ENUMERATED_APS
from cfpipe.core.statistics.moments import Moments, once_per_moments


@kernel
def _rates_on_subsets(gains: Complex, sizes: Index, data_share: float) -> Real:
    ues, aps, columns, _ = gains.shape
    out = np.zeros((len(sizes), ues))
    work = np.empty((columns, columns), np.complex128)
    # A set without its lowest AP is the latest set seen of the next smaller size.
    sums = np.zeros((aps + 1, columns, columns), np.complex128)
    for k in range(ues):
        for subset in range(1, len(sizes)):
            size, lowest = sizes[subset], sizes[subset ^ (subset - 1)] - 1
            out[subset, k] = rate_of_sum(sums[size - 1], gains[k, lowest], data_share, work)
            for i in range(columns):
                for j in range(columns):
                    sums[size, i, j] = sums[size - 1, i, j] + gains[k, lowest, i, j]
    return out


@once_per_moments
def subset_rates(moments: Moments) -> Real:
    """Return each UE's SE on each set of APs, (2^M, K)."""
    sizes = subset_sizes(moments.shape[1])
    return _rates_on_subsets(link_gains(moments), sizes, moments.data_share)


def _best_within(se: Real, sizes: Index, floor: Real | float) -> Real:
    """Return [S, k, j]: UE k's best SE on exactly j APs of S, or −∞ if that misses the floor."""
    aps = int(sizes[-1])
    best = np.full((*se.shape, aps + 1), -np.inf)
    best[np.arange(len(se)), :, sizes] = np.where(se >= floor, se, -np.inf)
    return over_subsets(np.maximum, best)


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
    """Trace each (awake set, link count) back to the set that serves each UE."""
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


def exact_search(moments: Moments, problem: SearchProblem) -> Found:
    if moments.shape[1] > ENUMERATED_APS:
        return least_power_search(moments, problem)
    return search_table(subset_rates(moments), problem)


def search_table(se: Real, problem: SearchProblem) -> Found:
    """Return the front under the goal's floor, and its best point that also reaches the total.

    Args:
        se: of each UE on each set of APs, (2^M, K). Full activation must meet the goal.
    """
    aps = len(se).bit_length() - 1
    sizes = subset_sizes(aps)
    best = _best_within(se, sizes, problem.floors)
    totals, sets = _best_by_counts(best, sizes)
    arrays, links = np.nonzero(totals > -np.inf)
    per_array, per_link = problem.prices.whole_arrays
    watts, total = (
        problem.prices.idle + per_array * arrays + per_link * links,
        totals[arrays, links],
    )
    front = pareto(-watts, total)[::-1]

    serving = _serving_sets(best, se, sizes, sets[arrays, links][front], links[front])
    patterns = members(serving, aps)
    merit = np.where(total >= problem.total, (1 if problem.least_power else total) / watts, -1)[
        front
    ]
    rates = np.take_along_axis(se, serving, axis=0)
    return Found(patterns[merit.argmax()], (patterns, rates), 0.0 if problem.least_power else None)

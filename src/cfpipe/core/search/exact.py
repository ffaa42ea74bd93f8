"""The optimal SE–power front at array level, over every pattern of links.

Each UE's SE is found on every set of APs, which are bit masks. The front follows from that table.
"""

from dataclasses import replace

import numpy as np

from cfpipe.core.numerics.arrays import Complex, Index, Real
from cfpipe.core.numerics.compiled import kernel
from cfpipe.core.numerics.subsets import members, subset_sizes
from cfpipe.core.search.cutting_planes import least_power_search
from cfpipe.core.search.equal_prices import front_by_counts
from cfpipe.core.search.links import link_gains, rate_of_sum
from cfpipe.core.search.problem import Found, SearchProblem
from cfpipe.core.search.unequal_prices import front_by_prices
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


def rates_on_subsets(gains: Complex, data_share: float) -> Real:
    """Return each UE's SE on each set of APs, (2^M, K), from the T of its links."""
    return _rates_on_subsets(np.ascontiguousarray(gains), subset_sizes(gains.shape[1]), data_share)


@once_per_moments
def subset_rates(moments: Moments) -> Real:
    return rates_on_subsets(link_gains(moments), moments.data_share)


def exact_search(moments: Moments, problem: SearchProblem) -> Found:
    if moments.shape[1] > ENUMERATED_APS:
        return least_power_search(moments, problem)
    found = search_table(subset_rates(moments), problem)
    if problem.least_power and not (problem.total or problem.fits(found.links)):
        fitting = least_power_search(moments, problem)
        return replace(fitting, bound_w=max(fitting.bound_w or 0, found.bound_w or 0))
    return found


def search_table(se: Real, problem: SearchProblem) -> Found:
    """Return the front under the UEs' floors, and its best point that also reaches the total.

    Args:
        se: of each UE on each set of APs, (2^M, K). Full activation must meet the floors.
    """
    prices = problem.prices
    are_equal = not np.ptp(prices.whole_array) and not np.ptp(prices.whole_link)
    front_of = front_by_counts if are_equal else front_by_prices  # the first is far quicker
    serving = front_of(np.where(se >= problem.floors, se, -np.inf), prices)
    patterns, rates = members(serving, len(prices.array)), np.take_along_axis(se, serving, axis=0)
    total, watts = rates.sum(axis=1), np.array(list(map(prices.watts, patterns)))
    merit = np.where(total >= problem.total, (1 if problem.least_power else total) / watts, -1)
    best = merit.argmax()
    bound_w = float(watts[best]) if problem.least_power else None
    return Found(patterns[best], (patterns, rates), bound_w, is_optimal=True)

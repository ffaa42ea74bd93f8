"""The cheapest links that meet each UE's floor, where the arrays are awake anyway."""

import numpy as np

from cfpipe.core.numerics.arrays import Complex, Index, Mask, Real
from cfpipe.core.numerics.subsets import members, subset_sums, whole_units
from cfpipe.core.search.exact import subset_rates
from cfpipe.core.search.greedy import assign_links
from cfpipe.core.search.links import link_gains
from cfpipe.core.search.problem import Found, SearchProblem
from cfpipe.core.settings.limits import PLANNED_APS
from cfpipe.core.statistics.moments import Moments


def few_links(gains: Complex, awake: Index, data_share: float, floors: Real) -> Mask:
    """Return links (K, M), taken in order of gain. The awake arrays must meet the floors."""
    unknown, link_w = np.zeros((len(gains), 0)), np.ones(gains.shape[1])
    return assign_links(gains, unknown, awake, data_share, floors, 0.0, 1.0, link_w, True)[0]


def fewest_links(moments: Moments, problem: SearchProblem) -> Found:
    """Return the cheapest links, and of equally cheap ones those with the highest SE."""
    aps, floors = moments.shape[1], problem.floors
    if aps > PLANNED_APS:
        return Found(few_links(link_gains(moments), np.arange(aps), moments.data_share, floors))
    se = subset_rates(moments)
    units = subset_sums(whole_units(problem.prices.whole_link))
    costs = np.where(se >= floors, units[:, None], units[-1] + 1)
    sets = np.where(costs == costs.min(axis=0), se, -1).argmax(axis=0)
    return Found(members(sets, aps), is_optimal=True)

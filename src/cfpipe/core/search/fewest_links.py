"""The fewest links that meet each UE's floor, where the arrays are awake anyway."""

import numpy as np

from cfpipe.core.energy.power import Prices
from cfpipe.core.numerics.arrays import Complex, Index, Mask, Real
from cfpipe.core.search.exact import subset_rates, subset_sizes
from cfpipe.core.search.greedy import assign_links
from cfpipe.core.search.links import Found, Goal, link_gains
from cfpipe.core.settings.limits import PLANNED_APS
from cfpipe.core.statistics.moments import Moments


def few_links(gains: Complex, awake: Index, data_share: float, floors: Real) -> Mask:
    """(K, M), in order of gain. The awake arrays together must meet the floors."""
    return assign_links(gains, awake, data_share, floors, 0.0, 1.0, 1.0, 1e300)[0]


def fewest_links(moments: Moments, antennas: int, prices: Prices, goal: Goal) -> Found:
    """Of equally few, those with the highest SE. Full activation must meet the floors."""
    ues, aps = moments.shape[:2]
    floors = np.full(ues, goal.floor, float)
    if aps > PLANNED_APS:
        return Found(few_links(link_gains(moments), np.arange(aps), moments.data_share, floors))
    se = subset_rates(moments)
    counts = np.where(se >= floors, subset_sizes(aps)[:, None], aps + 1)
    sets = np.where(counts == counts.min(axis=0), se, -1).argmax(axis=0)
    return Found((sets[:, None] >> np.arange(aps) & 1).astype(bool))

"""An upper confidence bound on a share."""

import math

import numpy as np
from scipy.special import betaincinv

from cfpipe.core.numerics.arrays import Index


def upper_bound(misses: Index, size: int, confidence: float, by_member: bool) -> float:
    """Return Clopper and Pearson's bound on the share that miss, from groups of one size.

    Args:
        misses: how many of each group do.
        by_member: whether each member is a unit. Where misses come in bunches, the units count
            for as much less as the groups' variance is above that of independent members.
            Otherwise each group is one unit, and their summed shares are rounded up.
    """
    share, units = float(misses.mean()) / size, float(len(misses))
    if share == 1:
        return 1.0
    if not by_member:
        missed = float(math.ceil(misses.sum() / size))
    else:
        bunching = np.var(misses) / (size * share * (1 - share)) if share else 1.0
        units *= size / max(float(bunching), 1.0)
        missed = share * units
    return float(betaincinv(missed + 1, units - missed, confidence)) if missed < units else 1.0

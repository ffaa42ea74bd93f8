"""The Pareto filter."""

import numpy as np

from cfpipe.core.numerics.arrays import Index, Real


def pareto(first: Real, second: Real) -> Index:
    """Return the points that no other beats on both measures, in rising order of the first."""
    order = np.lexsort((-second, -first))
    record = np.maximum.accumulate(second[order])
    return order[np.diff(record, prepend=-np.inf) > 0][::-1]

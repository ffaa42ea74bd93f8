"""Sets of APs as bit masks, which index tables of 2^M rows."""

import numpy as np

from cfpipe.core.numerics.arrays import Index, Mask, Real


def subset_sizes(aps: int) -> Index:
    """Return how many APs each set has, (2^M,)."""
    return np.bitwise_count(np.arange(2**aps)).astype(np.int64)


def subset_sums(values: np.ndarray) -> np.ndarray:
    """Return the sum of the values (M,) over each set, (2^M,). Equal values give equal sums."""
    sums = np.zeros(1, values.dtype)
    for value in values:
        sums = np.concatenate([sums, sums + value])
    return sums


def whole_units(watts: Real) -> Index:
    """Return the smallest whole numbers above 0 in the proportions of these, to a nanowatt."""
    nanowatts = np.rint(1e9 * watts).astype(np.int64).clip(1)
    return nanowatts // np.gcd.reduce(nanowatts)


def members(sets: Index, aps: int) -> Mask:
    """Return a flag for each AP of each set, on a new last axis."""
    return (sets[..., None] >> np.arange(aps) & 1).astype(bool)


def over_subsets(best: np.ufunc, table: np.ndarray) -> np.ndarray:
    """Overwrite each set's row with the `best` of the rows of its subsets, and return the table."""
    for ap in range(len(table).bit_length() - 1):
        halves = table.reshape(-1, 2, 2**ap * table[0].size)
        best(halves[:, 1], halves[:, 0], out=halves[:, 1])
    return table

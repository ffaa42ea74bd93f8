"""Local search over single antennas, from an array-level answer that it can only improve."""

from functools import cache

import numpy as np

from cfpipe.core.combining.weights import solve_block
from cfpipe.core.energy.prices import Prices
from cfpipe.core.numerics.arrays import Complex, Mask, Real, adjoint
from cfpipe.core.search.links import rates
from cfpipe.core.search.problem import SearchProblem
from cfpipe.core.statistics.moments import Moments

_GAIN = 1e-9


def _watts(active: Mask, prices: Prices) -> tuple[float, Real, Real]:
    """Return the watts, their change if a row (K, M, N) flips, and if an antenna (M, N) sleeps."""
    users, rows, array_rows = active.sum(axis=0), active.sum(axis=2), active.sum(axis=(0, 2))
    now = (
        prices.idle
        + prices.array @ (array_rows > 0)
        + prices.antenna @ np.count_nonzero(users, axis=1)
        + prices.link * np.count_nonzero(rows)
        + prices.antenna_link * active.sum()
    )
    # A count equal to the row's own flag means that it is the first in or the last out.
    array_w, antenna_w = prices.array[:, None], prices.antenna[:, None]
    private = prices.antenna_link + prices.link * (rows[..., None] == active)
    shared = antenna_w * (users == active) + array_w * (array_rows[:, None] == active)
    freed = (private * active).sum(axis=0) + antenna_w
    freed += array_w * (array_rows[:, None] == users)
    return float(now), np.where(active, -1, 1) * (private + shared), -freed


def refine_antennas(moments: Moments, start: Mask, problem: SearchProblem) -> Mask:
    """Flip one row, or put one antenna to sleep for all UEs, while that serves the goal.

    Only the arrays that the `start` keeps awake take part. A missing antenna adds no SE, so it
    stays off.

    Returns:
        (K, M, N).
    """
    ues, aps, antennas, _ = moments.shape
    awake = np.flatnonzero(start.any(axis=(0, 2)))
    active, prices = start[:, awake], problem.prices.among(awake)
    flips = np.vstack([np.eye(antennas, dtype=bool), np.zeros(antennas, bool)])
    columns = moments.means.shape[-1]

    @cache
    def gain(ue: int, ap: int, rows: bytes) -> Complex:
        means, entries = moments.means[ue, ap], np.frombuffer(rows, bool).repeat(antennas)
        return adjoint(means) @ solve_block(moments.blocks[ue, ap], means, entries)

    # For each link: T with each row flipped, and last, T as it is.
    gains = np.empty((ues, len(awake), antennas + 1, columns, columns), np.complex128)
    outcomes = np.zeros((ues, len(awake), antennas + 1))
    changed = np.ones(active.shape[:2], bool)
    while changed.any():
        for ue, place in np.argwhere(changed).tolist():
            variants = active[ue, place] ^ flips
            gains[ue, place] = [gain(ue, awake[place], rows.tobytes()) for rows in variants]
        for ue in np.flatnonzero(changed.any(axis=1)).tolist():
            current = gains[ue, :, -1]
            sums = (gains[ue] + (current.sum(axis=0) - current)[:, None]).reshape(
                -1, columns, columns
            )
            outcomes[ue] = rates(sums, moments.data_share).reshape(len(awake), -1)
        se, flipped = outcomes[:, 0, -1], outcomes[..., :-1]
        rise, allowed = flipped - se[:, None, None], flipped >= problem.floors[:, None, None]
        watts, row_watts, antenna_watts = _watts(active, prices)

        # Each antenna's sleep is appended to the row flips, as if of one more UE.
        totals = se.sum() + np.concatenate([rise, (rise * active).sum(axis=0)[None]])
        can_sleep = np.asarray((allowed | ~active).all(axis=0) & active.any(axis=0))
        valid = np.concatenate([allowed, can_sleep[None]]) & (totals >= problem.total)
        costs = watts + np.concatenate([row_watts, antenna_watts[None]])
        yields, now = (1.0, 1.0) if problem.least_power else (totals, se.sum())
        efficiency = np.divide(yields, costs, out=np.zeros_like(totals), where=valid)
        before = active.copy()
        if efficiency.max() > now / watts * (1 + _GAIN):
            ue, place, row = map(int, np.unravel_index(efficiency.argmax(), efficiency.shape))
            if ue < ues:
                active[ue, place, row] ^= True
            else:
                active[:, place, row] = False
        changed = (active != before).any(axis=2)
    pattern = np.zeros((ues, aps, antennas), bool)
    pattern[:, awake] = active
    return pattern

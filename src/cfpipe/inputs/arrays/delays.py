"""Traced paths that each antenna numbers anew, as Sionna's do without a synthetic array."""

import numpy as np

from cfpipe.core.network.checks import finite_numbers
from cfpipe.core.network.measured import SAME_PATH_S
from cfpipe.core.numerics.arrays import Real
from cfpipe.inputs.arrays.axes import Reading
from cfpipe.inputs.arrays.containers import NUMBERS, Variable


def strengths_are_shuffled(paths: Reading, setup: int) -> bool:
    """Return whether neighbouring antennas have paths of the same strengths, in other orders."""
    sizes = np.abs(finite_numbers(paths.variable.name, paths.arranged(setup))[..., 0])
    stored, ordered = (np.abs(np.diff(own, axis=2)).sum() for own in (sizes, np.sort(sizes)))
    return bool(ordered < 0.03 * sizes.sum() and stored > 4 * ordered + 1e-3 * sizes.sum())


def delays_to_match(paths: Reading, tau: Variable | None, setup: int) -> Real | None:
    """Return each antenna's delays, if the paths are out of order and the delays can tell how."""
    if tau is None or tau.kind != NUMBERS:
        return None
    reading = Reading(tau, paths.axes.replace("re-im", "").rpartition("path")[0] + "path")
    words = ("setup", "ap", "ue", "antenna", "path")
    if reading.misfit or any(reading.count(word) != paths.count(word) for word in words):
        return None
    is_live = paths.arranged(setup).any(axis=4)
    delays = np.where(is_live, reading.arranged(setup)[..., 0].real.astype(float), np.nan)
    if not np.isfinite(delays[is_live]).all():
        return None
    first = np.abs(np.diff(np.fmin.reduce(delays, axis=3), axis=2))
    is_compact = (first < SAME_PATH_S / 10).sum() > (first >= SAME_PATH_S / 10).sum()
    jumps = (np.abs(np.diff(delays, axis=2)) > SAME_PATH_S).any()
    return delays if is_compact and (jumps or strengths_are_shuffled(paths, setup)) else None

"""Checking a pattern that a user made."""

from typing import Any

import numpy as np

from cfpipe.core.network.model import Network
from cfpipe.core.numerics.arrays import Mask
from cfpipe.core.settings.groups import Combining
from cfpipe.errors import InputError

# Integer solvers accept a value this far from a whole number, at their loosest defaults.
_INTEGRALITY = 1e-4


def is_near(values: Any, whole: int) -> Any:
    return abs(values - whole) <= _INTEGRALITY


def _flags(given: Any) -> Mask:
    if given is None:
        raise InputError("the pattern is None; a scheme must return its pattern")
    try:
        array = np.asarray(np.ma.filled(given, False))
    except ValueError:
        raise InputError("the pattern's rows differ in length; give one array") from None
    if array.dtype.kind not in "biuf":
        raise InputError(
            f"the pattern is a {type(given).__name__} of {array.dtype.name}; "
            "give an array of true and false"
        )
    values = array.astype(float)
    ones, zeros = is_near(values, 1), is_near(values, 0)
    # Small numbers with no 1 among them are gains, and not a solver's noise.
    if len(other := values[~ones & ~zeros if ones.any() else values != 0]):
        raise InputError(
            f"the pattern holds {other[0]:g}; give true and false or 1 and 0, "
            "and not indices, gains or weights"
        )
    return np.asarray(ones)


def checked_pattern(given: Any, network: Network, combining: Combining | None = None) -> Mask:
    """Return a new array (K, M, N) from flags for each link (K, M) or each antenna of each.

    Antennas that the network lacks are left out.
    """
    flags, shape = _flags(given), (network.ues, network.aps, network.antennas)
    if flags.shape not in (shape[:2], shape):
        swapped = flags.shape[:2] == shape[1::-1] != shape[:2]
        raise InputError(
            f"the pattern has shape {flags.shape}, but must be K×M = {shape[:2]} or "
            f"K×M×N = {shape}" + "; swap its first two axes, so that each UE has a row" * swapped
        )
    active = flags.reshape(*shape[:2], -1) & network.antenna_mask
    whole = active.any(axis=2, keepdims=True) & network.antenna_mask
    if combining and combining.sparse_weighting != "obe" and (active != whole).any():
        raise InputError(
            f"the pattern switches single antennas, and {combining.weighting} has no weight per "
            "antenna; use weighting obe, or switch whole links"
        )
    return active

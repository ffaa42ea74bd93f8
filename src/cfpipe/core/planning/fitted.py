"""A plan's answer for one load, apart from the numerics, which its readers do not need."""

from dataclasses import dataclass

Arrays = tuple[int, ...]


@dataclass(frozen=True)
class Fitted:
    """One load's awake arrays, with two shares of its training UEs.

    Attributes:
        outage: miss the floor with these arrays, beyond those that are `out_of_reach`.
        out_of_reach: miss it even with every array awake.
        outage_bound: the upper confidence bound on the outage, if the plan is certified.
    """

    arrays: Arrays
    outage: float
    out_of_reach: float
    outage_bound: float | None = None


def is_hopeless(out_of_reach: float) -> bool:
    """Return whether most UEs miss the floor anyway, so that sleep would look free."""
    return out_of_reach > 0.5

"""What a proposer is given, and what it yields."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from cfpipe.core.numerics.arrays import Mask
from cfpipe.core.power_control.transmission import Transmission
from cfpipe.core.schemes.scoreboard import Scoreboard
from cfpipe.core.search.problem import Engine, Front


@dataclass(frozen=True, eq=False)
class Proposal:
    """A pattern (K, M, N). Its claims hold at linear prices, and it may pass a limit of an AP.

    Attributes:
        transmission: its powers and SE, if they were chosen with it.
        is_optimal: whether no pattern that holds the floors is better.
        bound_w: no pattern that holds the floors and the limits draws less.
    """

    active: Mask
    transmission: Transmission | None = None
    is_optimal: bool = False
    bound_w: float | None = None
    front: Front | None = None


# Each proposal is on the board before the proposer goes on, so it can build on the scores.
Proposer = Callable[[Scoreboard, Engine], Iterable[Proposal]]

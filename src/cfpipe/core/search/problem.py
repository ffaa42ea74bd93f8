"""What every search is asked, and what it answers."""

from collections.abc import Callable
from dataclasses import dataclass

from cfpipe.core.energy.prices import Prices
from cfpipe.core.numerics.arrays import Mask, Real
from cfpipe.core.statistics.moments import Moments


@dataclass(frozen=True, eq=False)
class SearchProblem:
    """The best EE, or the least power, under floors that the allowed links together meet.

    The gains come beside it, as moments or as a table, and are nil on links that are not allowed.

    Attributes:
        floors, total: the least SE of each UE (K,), and of their sum.
        near: the awake arrays of the answer to a similar problem, if there is one.
        rounds, nodes: limit the effort of a proof by cutting planes.
    """

    prices: Prices
    floors: Real
    total: float
    least_power: bool = False
    near: frozenset[int] | None = None
    rounds: int = 0
    nodes: int = 0


@dataclass(frozen=True, eq=False)
class Found:
    """A search's best links (K, M); and from the exact one, the front's links and per-UE SE.

    `gap_w` is the most by which any other pattern could draw less, where that is known.
    """

    links: Mask
    front: tuple[Mask, Real] | None = None
    gap_w: float | None = None


Search = Callable[[Moments, SearchProblem], Found]

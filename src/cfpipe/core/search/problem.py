"""What every engine is asked, and what it answers."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from cfpipe.core.energy.prices import Prices
from cfpipe.core.numerics.arrays import Index, Mask, Real
from cfpipe.core.statistics.moments import Moments

# A smaller gap, in watts, is rounding.
PROVEN_W = 1e-5
# The links (P, K, M) and the SE (P, K) of each point of the SE–power front.
Front = tuple[Mask, Real]


@dataclass(frozen=True, eq=False)
class SearchProblem:
    """The best EE, or the least power, under floors that the allowed links together meet.

    The gains come beside it, as moments or as a table, and are nil on links that are not allowed.

    Attributes:
        floors, total: the least SE of each UE (K,), and of their sum.
        near: the awake arrays of the answer to a similar problem, if there is one.
        rounds, nodes: limit the effort of a proof by cutting planes.
        places: (M,), the most UEs of each AP. Only the cutting planes keep to them.
    """

    prices: Prices
    floors: Real
    total: float
    least_power: bool = False
    near: frozenset[int] | None = None
    rounds: int = 0
    nodes: int = 0
    places: Index | float = math.inf

    def fits(self, links: Mask) -> bool:
        return bool((links.sum(axis=0) <= self.places).all())


@dataclass(frozen=True, eq=False)
class Found:
    """An engine's best links (K, M), and the front from the exact one.

    `bound_w` lies below the watts of every pattern that meets the floors and fits the places.
    """

    links: Mask
    front: Front | None = None
    bound_w: float | None = None
    is_optimal: bool = False


Engine = Callable[[Moments, SearchProblem], Found]

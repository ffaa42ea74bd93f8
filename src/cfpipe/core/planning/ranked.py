"""A plan for any size, direction and power control, from one ranking of the arrays.

The ranking and the watts come from the uplink at full power. Whether the first so many arrays hold
the target is settled under the method's own settings.
"""

from bisect import bisect_left
from collections.abc import Sequence

from cfpipe.core.numerics.arrays import Index, Real
from cfpipe.core.planning.fitted import Fitted, is_hopeless
from cfpipe.core.planning.ranking import Seen, ranking_of
from cfpipe.core.planning.training import Load


def _fit_load(seen: Seen, ranking: Index, least: int, array_w: Real, link_w: Real) -> Fitted:
    load, anyway = seen.load, seen.misses(ranking)
    out_of_reach = float(anyway.sum() / load.population)

    def lost(count: int) -> int:
        return int((seen.misses(ranking[:count]).sum(axis=1) - anyway.sum(axis=1)).clip(0).sum())

    def holds(count: int) -> bool:
        return lost(count) <= load.allowance

    def watts(count: int) -> float:
        return float(array_w[ranking[:count]].sum() + seen.links_w(ranking[:count], link_w))

    counts = range(len(ranking) if is_hopeless(out_of_reach) else least, len(ranking) + 1)
    counts = counts[bisect_left(counts[:-1], True, key=holds) :]
    cheapest = sorted(counts, key=watts)
    count = next(filter(holds, cheapest))
    arrays = tuple(sorted(ranking[:count].tolist()))
    return Fitted(arrays, lost(count) / load.population, out_of_reach)


def fit_by_rank(loads: Sequence[Load], array_w: Real, link_w: Real) -> list[Fitted]:
    """Return the plan for rising loads, each of which keeps the arrays of the one before."""
    seen = list(map(Seen, loads))
    ranking, plan, least = ranking_of(seen, array_w), [], 1
    for load in seen:
        plan.append(_fit_load(load, ranking, least, array_w, link_w))
        least = len(plan[-1].arrays)
    return plan

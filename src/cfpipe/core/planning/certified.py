"""A plan that holds its outage with a stated confidence, on UEs that it was not chosen on.

Some setups rank the arrays, which gives a chain of awake sets. On the others, the chain is tested
from everything awake downwards, until a set's upper bound on the outage is above the target. Tests
in a fixed order that stop at the first failure need no correction for their number.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cfpipe.core.numerics.arrays import Index, Real
from cfpipe.core.numerics.shares import BOUNDS
from cfpipe.core.planning.fitted import Fitted, is_hopeless
from cfpipe.core.planning.ranking import Seen, ranking_of
from cfpipe.core.planning.training import Load
from cfpipe.core.settings.guarantees import serves_ues_apart

# Where each set must be scored in full, a longer chain is thinned to this many.
_SCORED_SETS = 24


def _sizes(load: Load, aps: int) -> list[int]:
    """Return those of the chain's sets, from the largest."""
    if serves_ues_apart(load.method) or aps <= _SCORED_SETS:
        return list(range(aps, 0, -1))
    return sorted(set(np.geomspace(aps, 1, _SCORED_SETS).round().astype(int).tolist()))[::-1]


def _passed(seen: Seen, ranking: Index, least: int) -> dict[int, Fitted]:
    """Return the sets that pass, by size, down to the `least` that is wanted."""
    load, anyway = seen.load, seen.misses(ranking)
    standby, evidence, out_of_reach = load.method.standby, load.evidence, float(anyway.mean())
    assert evidence is not None
    assert standby.confidence is not None
    passed = {len(ranking): Fitted(tuple(range(len(ranking))), 0.0, out_of_reach, 0.0)}
    for size in [] if is_hopeless(out_of_reach) else _sizes(load, len(ranking))[1:]:
        if size < least:
            break
        lost = (seen.misses(ranking[:size]) & ~anyway).sum(axis=1)
        bound = BOUNDS[evidence.unit](lost, load.ues, standby.confidence)
        if bound > standby.outage:
            break
        arrays = tuple(sorted(ranking[:size].tolist()))
        passed[size] = Fitted(arrays, float(lost.mean()) / load.ues, out_of_reach, bound)
    return passed


def fit_certified(loads: Sequence[Load], array_w: Real, link_w: Real) -> list[Fitted]:
    """Return the plan for rising loads: the cheapest set that passed and keeps the last one."""
    parts = [(load, load.evidence) for load in loads if load.evidence]
    ranking = ranking_of([Seen(replace(load, part=own.ranking)) for load, own in parts], array_w)
    plan: list[Fitted] = []
    for load, evidence in parts:
        seen = Seen(replace(load, part=evidence.certifying))
        passed = _passed(seen, ranking, len(plan[-1].arrays) if plan else 1)
        watts = {n: array_w[ranking[:n]].sum() + seen.links_w(ranking[:n], link_w) for n in passed}
        plan.append(passed[min(sorted(watts), key=watts.__getitem__)])
    return plan

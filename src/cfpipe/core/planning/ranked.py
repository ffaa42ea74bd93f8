"""A plan for any size, direction and power control, from one ranking of the arrays.

The ranking and the watts come from the uplink at full power. Whether the first so many arrays hold
the target is settled under the method's own settings.
"""

from bisect import bisect_left
from collections.abc import Sequence
from functools import cache
from itertools import chain

import numpy as np

from cfpipe.core.numerics.arrays import Complex, Index, Real
from cfpipe.core.planning.fitted import Fitted, is_hopeless
from cfpipe.core.planning.training import Load, floors_seen, left_out, moments_seen
from cfpipe.core.search.fewest_links import few_links
from cfpipe.core.search.links import link_gains, rates
from cfpipe.core.settings.guarantees import has_closed_form


class _Seen:
    """One load's training UEs in one stack, with the T of each of their links."""

    def __init__(self, load: Load) -> None:
        self.load, stacks, self._misses = load, [], cache(self._count_misses)
        floors = []
        for evaluator in load.setups():
            floors.append(floors_seen(evaluator))
            moments = moments_seen(evaluator)
            stacks.append(link_gains(moments))
        side = max(stack.shape[-1] for stack in stacks)
        padded = (np.pad(s, [(0, 0)] * 2 + [(0, side - s.shape[-1])] * 2) for s in stacks)
        self._gains: Complex = np.concatenate(list(padded))
        self._share, self._floor = moments.data_share, np.concatenate(floors)

    def _se(self, awake: Index) -> Real:
        return rates(self._gains[:, awake].sum(axis=1), self._share)

    def harm(self, awake: Index) -> Real:
        """Return the harm of each array's sleep: the misses, and less for UEs near the floor."""
        total = self._gains[:, awake].sum(axis=1)
        sums = chain([total], (total - self._gains[:, ap] for ap in awake))
        se = np.array([rates(gains, self._share) for gains in sums])
        nearness = self._floor / np.maximum(se, self._floor).clip(1e-300)
        now, *after = self.load.hours * (nearness**4).mean(axis=1)
        return np.array(after) - now

    def links_w(self, awake: Index, link_w: Real) -> float:
        """Return the watts of the links that the mean setup needs."""
        floors = np.where(self._se(awake) >= self._floor, self._floor, 0.0)
        counts = few_links(self._gains, awake, self._share, floors).sum(axis=0)
        return float(counts @ link_w / self.load.method.standby.training_setups)

    def _count_misses(self, arrays: tuple[int, ...]) -> Index:
        if has_closed_form(self.load.method):
            short = self._se(np.array(arrays)) < self._floor
            return short.reshape(-1, self.load.ues).sum(axis=1)
        return np.array([left_out(evaluator) for evaluator in self.load.setups(arrays)])

    def misses(self, awake: Index) -> Index:
        """Return how many UEs miss the floor in each setup, as it would be scored."""
        return self._misses(tuple(sorted(awake.tolist())))


def _ranking(seen: Sequence[_Seen], array_w: Real) -> Index:
    """Return the arrays from the most needed. The least harm for each watt saved sleeps first."""
    awake, asleep = np.arange(len(array_w)), []
    while len(awake):
        harm = np.sum([load.harm(awake) for load in seen], axis=0)
        place = (harm / array_w[awake].clip(1e-9)).argmin()
        asleep.append(awake[place])
        awake = np.delete(awake, place)
    return np.array(asleep[::-1])


def _fit_load(seen: _Seen, ranking: Index, least: int, array_w: Real, link_w: Real) -> Fitted:
    load, anyway = seen.load, seen.misses(ranking)
    out_of_reach = float(anyway.sum() / load.population)

    def lost(count: int) -> int:
        return int((seen.misses(ranking[:count]) - anyway).clip(0).sum())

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
    seen = list(map(_Seen, loads))
    ranking, plan, least = _ranking(seen, array_w), [], 1
    for load in seen:
        plan.append(_fit_load(load, ranking, least, array_w, link_w))
        least = len(plan[-1].arrays)
    return plan

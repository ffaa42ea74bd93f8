"""The arrays in the order of the harm of their sleep, from the uplink at full power."""

from collections.abc import Sequence
from functools import cache
from itertools import chain

import numpy as np

from cfpipe.core.numerics.arrays import Complex, Index, Mask, Real
from cfpipe.core.planning.training import Load, floors_seen, left_out, moments_seen
from cfpipe.core.search.fewest_links import few_links
from cfpipe.core.search.links import link_gains, rates
from cfpipe.core.settings.guarantees import serves_ues_apart


class Seen:
    """One load's training UEs in one stack, with the T of each of their links."""

    def __init__(self, load: Load) -> None:
        self.load, stacks, self._misses = load, [], cache(self._find_misses)
        floors = []
        for evaluator in load.setups():
            floors.append(floors_seen(evaluator))
            moments = moments_seen(evaluator)
            stacks.append(link_gains(moments))
        side = max(stack.shape[-1] for stack in stacks)
        padded = (np.pad(s, [(0, 0)] * 2 + [(0, side - s.shape[-1])] * 2) for s in stacks)
        self._gains: Complex = np.concatenate(list(padded))
        self._share, self._floor = moments.data_share, np.concatenate(floors)

    def _se(self, awake: Index | slice) -> Real:
        return rates(self._gains[:, awake].sum(axis=1), self._share)

    def harm(self, awake: Index) -> Real:
        """Return the harm of each array's sleep: the misses, and less for UEs near the floor."""
        total = self._gains[:, awake].sum(axis=1)
        sums = chain([total], (total - self._gains[:, ap] for ap in awake))
        se = np.array([rates(gains, self._share) for gains in sums])
        nearness = self._floor / np.maximum(se, self._floor).clip(1e-300)
        now, *after = self.load.hours * (nearness**4).mean(axis=1)
        return np.array(after) - now

    def holds(self, awake: Index) -> bool:
        """Return whether these arrays hold the target, as the uplink at full power sees it."""
        short, anyway = (self._se(aps) < self._floor for aps in (awake, slice(None)))
        return bool((short & ~anyway).sum() <= self.load.allowance)

    def links_w(self, awake: Index, link_w: Real) -> float:
        """Return the watts of the links that the mean setup needs."""
        floors = np.where(self._se(awake) >= self._floor, self._floor, 0.0)
        counts = few_links(self._gains, awake, self._share, floors).sum(axis=0)
        return float(counts @ link_w / len(self.load.numbers))

    def _find_misses(self, arrays: tuple[int, ...]) -> Mask:
        if serves_ues_apart(self.load.method):
            short = self._se(np.array(arrays)) < self._floor
            return short.reshape(-1, self.load.ues)
        return np.array([left_out(evaluator) for evaluator in self.load.setups(arrays)])

    def misses(self, awake: Index) -> Mask:
        """Return the UEs (setups, K) that miss the floor, as they would be scored."""
        return self._misses(tuple(sorted(awake.tolist())))


def ranking_of(seen: Sequence[Seen], array_w: Real) -> Index:
    """Return the arrays from the most needed. The least harm for each watt saved sleeps first.

    For a certified plan, a higher load has no more say once too few arrays are left for it.
    """
    awake, asleep = np.arange(len(array_w)), []
    while len(awake):
        seen = [seen[0], *(own for own in seen[1:] if not own.load.evidence or own.holds(awake))]
        harm = np.sum([load.harm(awake) for load in seen], axis=0)
        place = (harm / array_w[awake].clip(1e-9)).argmin()
        asleep.append(awake[place])
        awake = np.delete(awake, place)
    return np.array(asleep[::-1])

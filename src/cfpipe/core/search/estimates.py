"""Local search on fixed vectors, where each pattern's score is estimated at its own best powers."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, islice
from operator import attrgetter

import numpy as np

from cfpipe.core.energy.prices import Prices
from cfpipe.core.numerics.arrays import Index, Mask, Real
from cfpipe.core.search.fixed_vectors import Model, settle
from cfpipe.core.search.moves import GAIN, Moves, moves_from

# How many of the most promising moves are tried before a pattern counts as the best nearby.
_LINK_MOVES, _ARRAY_MOVES, _REPAIRED = 12, 24, 4


@dataclass(frozen=True, eq=False)
class Estimate:
    """Links (K, M) with what `settle` gives for them, and their watts without data power."""

    links: Mask
    fixed_w: float
    merit: float
    value: float
    missed: float
    powers: Real
    worth: Real

    @cached_property
    def awake(self) -> Mask:
        return np.asarray(self.links.any(axis=0))


def by_merit(estimates: Iterable[Estimate]) -> list[Estimate]:
    """Return the estimates from the best."""
    return sorted(estimates, key=attrgetter("merit"), reverse=True)


@dataclass(frozen=True, eq=False)
class Estimates:
    """The patterns of the `allowed` links (K, M) on one model. `tried` has each that was asked for.

    Attributes:
        fixed_w: gives the watts of some links without data power. The `prices` only order moves.
        fitted: gives what is left of some links within the `places` (M,) of the APs.
    """

    model: Model
    prices: Prices
    fixed_w: Callable[[Mask], float]
    allowed: Mask
    places: Index
    fitted: Callable[[Mask], Mask]
    tried: dict[bytes, Estimate] = field(default_factory=dict, init=False)
    _descended: dict[bytes, Estimate] = field(default_factory=dict, init=False)

    def of(self, links: Mask, powers: Real, target: float = -np.inf) -> Estimate:
        """Return the estimate for these links, from first powers (2, K)."""
        if (key := links.tobytes()) not in self.tried:
            links = self.fitted(links)
            watts = self.fixed_w(links)
            start = np.where(powers > 0, powers, self.model.ue_limits / 10)
            found = settle(self.model, links, watts, start, target)
            self.tried[key] = Estimate(links, watts, *found)
        return self.tried[key]

    def _moves(self, now: Estimate, among: Mask) -> Moves:
        """Return the moves to the arrays (M,) of `among`, with all powers as they are."""
        model, aps, unserved = self.model, np.flatnonzero(among), ~now.links.any(axis=1)
        design = now.powers[0] + 1e-3 * unserved * model.ue_limits
        means = model.means[:, aps] * np.sqrt(design[model.sharers])[:, None]
        noise = (model.variances[:, aps] @ design + model.energies[:, aps] + 1e-300)[..., None]
        gains = (means.conj() / noise)[..., None] * means[..., None, :]
        *of_floors, of_nat = now.worth.sum(axis=0)
        of_sinr = of_floors + unserved * model.floors.any(axis=0)
        # A UE can make up for a loss only as far as its limit.
        most = model.ue_limits if model.time[0] else model.ap_limits.sum()
        room = (most / now.powers[0].clip(1e-300)).clip(1, 1e9)

        def worth(ues: Index, before: Real, after: Real) -> Real:
            gain = of_nat * np.log((1 + after) / (1 + before))
            gain += of_sinr[ues, None] * np.log(after / before)
            floors = np.minimum(model.floors[model.time > 0].max(axis=0)[ues, None], before)
            return gain - np.log(floors.clip(1e-300) / (after * room[ues, None])).clip(0)

        costs = self.prices, now.fixed_w
        return moves_from(now.links, aps, gains, worth, *costs, self.allowed, self.places)

    def _nearby(self, now: Estimate) -> Iterator[Estimate]:
        if now.awake.any():
            moves = self._moves(now, now.awake)
            cut = (islice(kind(), _LINK_MOVES) for kind in (moves.of_one_link, moves.at_full_aps))
            for links in chain(moves.of_many_ues(), *cut, moves.of_two_links()):
                yield self.of(links, now.powers, now.merit)

    def descended(self, start: Estimate) -> Estimate:
        """Return the best that changes of links within the awake arrays lead to."""
        path, now = [], start
        while (key := now.links.tobytes()) not in self._descended:
            path.append(key)
            better = (near for near in self._nearby(now) if near.merit > now.merit + GAIN)
            if (found := next(better, None)) is None or found.links.tobytes() in path:
                self._descended[key] = now
            else:
                now = found
        self._descended.update(dict.fromkeys(path, self._descended[key]))
        return self._descended[key]

    def climbed(self, start: Estimate) -> Estimate:
        """Return the best that changes of arrays lead to, each with its links mended."""
        now = self.descended(start)
        while True:
            moved = islice(self._moves(now, np.ones_like(now.awake)).of_arrays(), _ARRAY_MOVES)
            trials = (self.of(links, now.powers) for links in moved)
            others = by_merit(trial for trial in trials if (trial.awake != now.awake).any())
            mended = map(self.descended, others[:_REPAIRED])
            if not (better := next((m for m in mended if m.merit > now.merit + GAIN), None)):
                return now
            now = better

    def ranked_sets(self, powers: Real, width: int) -> Iterator[list[Estimate]]:
        """Yield the best few awake sets of each size, with all their links, from the largest.

        Each is one of the best of the size before, less an array. They are ranked by their floors
        and radiated power, and half of them by the price of their arrays too.
        """
        array_w, each = self.prices.whole_array, np.eye(len(self.places), dtype=bool)
        free = replace(self, fixed_w=lambda _: self.prices.idle, fitted=lambda links: links)
        beam = [free.of(self.allowed, powers)]
        while beam:
            yield [self.of(kept.links, kept.powers) for kept in beam]
            fewer = (
                (kept.links & ~gone, kept.powers) for kept in beam for gone in each[kept.awake]
            )
            ranked = by_merit(dict.fromkeys(free.of(*trial) for trial in fewer if trial[0].any()))
            cheapest = sorted(ranked, key=lambda kept: (kept.missed, array_w @ kept.awake))
            beam = list(dict.fromkeys(ranked[:width] + cheapest[: width // 2]))

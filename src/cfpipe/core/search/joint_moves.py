"""Local search over links and arrays, in which every pattern is judged at its own best powers."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter

import numpy as np

from cfpipe.core.energy.prices import Prices
from cfpipe.core.numerics.arrays import Index, Mask, Real
from cfpipe.core.search.fixed_vectors import Model, settle
from cfpipe.core.search.links import rates

_GAIN = 1e-5
# How many of the most promising moves are tried before a pattern counts as the best nearby.
_LINK_MOVES, _PAIRS, _ARRAY_MOVES, _REPAIRED = 12, 4, 24, 4


@dataclass(frozen=True, eq=False)
class Point:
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


def by_merit(points: Iterable[Point]) -> list[Point]:
    """Return them from the best."""
    return sorted(points, key=attrgetter("merit"), reverse=True)


@dataclass(frozen=True, eq=False)
class _Moves:
    """What UE `ues[r]` gains to first order, if it gives up AP `outs[r]` and takes `ins[c]`.

    −1 stands for no AP, and is the last of `ins`. The watts of arrays are left out of `gains`.
    """

    ues: Index
    outs: Index
    ins: Index
    gains: Real

    def applied(self, links: Mask, rows: Iterable[int], columns: Iterable[int]) -> Mask:
        changed = np.hstack([links, links[:, :1]])
        for row, column in zip(rows, columns, strict=True):
            changed[self.ues[row], self.outs[row]] = False
            changed[self.ues[row], self.ins[column]] = True
        return changed[:, :-1].copy()


class Landscape:
    """The patterns of the `allowed` links (K, M) on one model. It remembers each that it tries."""

    def __init__(self, model: Model, prices: Prices, allowed: Mask) -> None:
        self.model, self.prices, self.allowed = model, prices, allowed
        self.tried: dict[bytes, Point] = {}
        self._descended: dict[bytes, Point] = {}

    def point(self, links: Mask, powers: Real, target: float = -np.inf) -> Point:
        if (key := links.tobytes()) not in self.tried:
            counts, prices = links.sum(axis=0), self.prices
            watts = float(
                prices.idle + prices.whole_array @ (counts > 0) + prices.whole_link @ counts
            )
            start = np.where(powers > 0, powers, self.model.ue_limits / 10)
            self.tried[key] = Point(links, watts, *settle(self.model, links, watts, start, target))
        return self.tried[key]

    def _sinr_after(self, now: Point, ues: Index, outs: Index, ins: Index, design: Real) -> Real:
        """Return the uplink SINR after each move, with all powers as they are."""
        model, aps = self.model, ins[:-1]
        means = model.means[:, aps] * np.sqrt(design[model.sharers])[:, None]
        noise = (model.variances[:, aps] @ design + model.energies[:, aps] + 1e-300)[..., None]
        gains = np.zeros((len(design), len(ins), *2 * means.shape[2:]), np.complex128)
        gains[:, :-1] = (means.conj() / noise)[..., None] * means[..., None, :]
        others = now.links[ues][:, aps] & (aps != outs[:, None])
        rest = np.einsum("rm,rmij->rij", others, gains[ues, :-1])
        sums = (rest[:, None] + gains[ues]).reshape(-1, *rest.shape[1:])
        return np.expm1(rates(sums, np.log(2))).reshape(len(ues), -1).clip(1e-30)

    def _moves(self, now: Point, among: Mask) -> _Moves:
        """Return the moves to the arrays (M,) of `among`, which include the awake ones."""
        model, count = self.model, len(now.links)
        ues, outs = np.nonzero(now.links)
        ues, outs = np.append(ues, np.arange(count)), np.append(outs, np.full(count, -1))
        ins, served = np.append(np.flatnonzero(among), -1), now.links.any(axis=1)
        after = self._sinr_after(
            now, ues, outs, ins, now.powers[0] + 1e-3 * ~served * model.ue_limits
        )
        before, worth = after[-count:, -1][ues, None], now.worth.sum(axis=0)
        gains = worth[-1] * np.log((1 + after) / (1 + before))
        gains += (worth[:-1] + ~served * model.floors.any(axis=0))[ues, None] * np.log(
            after / before
        )
        link_w = np.append(self.prices.whole_link, 0) / now.fixed_w
        gains += link_w[outs, None] - link_w[ins]
        # A UE can make up for a loss only as far as its limit.
        most = model.ue_limits * 1.0 if model.time[0] else np.full(count, model.ap_limits.sum())
        room = most / now.powers[0].clip(1e-300)
        floors = np.minimum(model.floors[model.time > 0].max(axis=0)[ues, None], before)
        gains -= np.log(floors.clip(1e-300) / (after * room[ues, None].clip(1, 1e9))).clip(0)
        gains[:, :-1][~(self.allowed & ~now.links)[ues][:, among]] = -np.inf
        gains[-count:, -1] = -np.inf
        return _Moves(ues, outs, ins, gains)

    def _link_trials(self, now: Point) -> Iterator[Mask]:
        """Yield many moves at once, then single ones, and then a link moved between two UEs."""
        moves = self._moves(now, now.awake)
        alone = (now.links.sum(axis=0) == 1) * self.prices.whole_array / now.fixed_w
        gains = moves.gains + np.append(alone, 0)[moves.outs, None]
        order = np.argsort(-gains, axis=None, kind="stable")[: np.isfinite(gains).sum()]
        rows, columns = np.unravel_index(order, gains.shape)
        best = np.sort(np.unique(moves.ues[rows], return_index=True)[1])
        best = best[gains[rows[best], columns[best]] > _GAIN]
        while len(best) > 1:
            yield moves.applied(now.links, rows[best], columns[best])
            best = best[: len(best) // 2]
        drops, adds = (
            np.flatnonzero(kind)[:_PAIRS] for kind in (moves.ins[columns] < 0, moves.outs[rows] < 0)
        )
        for place in range(min(_LINK_MOVES, len(rows))):
            yield moves.applied(now.links, [rows[place]], [columns[place]])
        for pair in ([drop, add] for drop in drops for add in adds):
            yield moves.applied(now.links, rows[pair], columns[pair])

    def descended(self, start: Point) -> Point:
        """Return the best that changes of links within the awake arrays lead to."""
        path, now = [], start
        while (key := now.links.tobytes()) not in self._descended:
            path.append(key)
            near = (self.point(links, now.powers, now.merit) for links in self._link_trials(now))
            if better := next((point for point in near if point.merit > now.merit + _GAIN), None):
                now = better
            else:
                self._descended[key] = now
        self._descended |= dict.fromkeys(path, self._descended[key])
        return self._descended[key]

    def _array_trials(self, now: Point) -> Iterator[Mask]:
        """Yield the most promising patterns with one array closed, one opened, or both."""
        awake = now.awake
        moves = self._moves(now, np.ones_like(awake))
        gains, array_w = moves.gains, np.append(self.prices.whole_array, 0) / now.fixed_w
        staying = np.where(np.append(awake, True), gains, -np.inf)
        fallback, elsewhere = staying.argmax(axis=1), staying.max(axis=1)[:, None]
        opening = np.append(np.flatnonzero(~awake), -1)
        by_ue = np.where(moves.ues[:, None] == np.arange(len(now.links)), 0, -np.inf)
        choices = gains[:, None, opening] + by_ue[..., None]
        best_rows, joining = choices.argmax(axis=0), choices.max(axis=0).clip(0) * (opening >= 0)
        closing = np.append(np.flatnonzero(awake), -1)
        hopes = np.empty((len(closing), len(opening)))
        for place, ap in enumerate(closing):
            forced = (moves.outs == ap) & (ap >= 0)
            hopes[place] = np.maximum(gains[forced][:, opening], elsewhere[forced]).sum(axis=0)
            hopes[place] += np.delete(joining, moves.ues[forced], axis=0).sum(axis=0)
        hopes += array_w[closing, None] - array_w[opening]
        for flat in np.argsort(-hopes, axis=None, kind="stable")[:_ARRAY_MOVES]:
            old, column = closing[flat // len(opening)], flat % len(opening)
            new, forced = opening[column], np.flatnonzero((moves.outs == old) & (old >= 0))
            taken = np.where(gains[forced, new] > elsewhere[forced, 0], new, fallback[forced])
            free = np.setdiff1d(np.flatnonzero(joining[:, column]), moves.ues[forced])
            rows = np.append(forced, best_rows[free, column])
            yield moves.applied(now.links, rows, np.append(taken, np.full(len(free), new)))

    def climbed(self, start: Point) -> Point:
        """Return the best that changes of arrays lead to, each with its links mended."""
        now = self.descended(start)
        while True:
            trials = (self.point(links, now.powers) for links in self._array_trials(now))
            others = by_merit(point for point in trials if (point.awake != now.awake).any())
            near = map(self.descended, others[:_REPAIRED])
            if not (better := next((p for p in near if p.merit > now.merit + _GAIN), None)):
                return now
            now = better

    def ranked_sets(self, powers: Real, width: int) -> Iterator[list[Point]]:
        """Yield the best few awake sets of each size, with all their links, from the largest.

        Each is one of the best of the size before, less an array. They are ranked by their floors
        and radiated power, and half of them by the price of their arrays too.
        """
        prices = self.prices
        free = replace(prices, array=0 * prices.array, antenna=0 * prices.antenna)
        sets = Landscape(self.model, replace(free, link=0.0, antenna_link=0.0), self.allowed)
        beam, each = [sets.point(self.allowed, powers)], np.eye(len(prices.array), dtype=bool)
        while beam:
            yield [self.point(point.links, point.powers) for point in beam]
            fewer = (
                (point.links & ~gone, point.powers) for point in beam for gone in each[point.awake]
            )
            ranked = by_merit(
                dict.fromkeys(sets.point(*trial) for trial in fewer if trial[0].any())
            )
            cheapest = sorted(
                ranked, key=lambda point: (point.missed, prices.whole_array @ point.awake)
            )
            beam = list(dict.fromkeys(ranked[:width] + cheapest[: width // 2]))

"""The moves from a pattern to its neighbours. Each kind comes in the order of its promise.

A table estimates what a UE gains if it gives up one AP, takes another, or both. Every move is made
of such changes. Whoever tries the moves judges them, so a wrong estimate only costs time.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from cfpipe.core.energy.prices import Prices
from cfpipe.core.numerics.arrays import Complex, Index, Mask, Real
from cfpipe.core.search.links import rates

# A smaller share of the objective is no gain.
GAIN = 1e-5
_PAIRED = 4
# The share of the objective that UEs (R,) gain, from their SINRs before (R, 1) and after (R, C).
Worth = Callable[[Index, Real, Real], Real]


def _from_best(gains: Real) -> Iterator[tuple[int, int]]:
    """Yield the row and column of each finite entry."""
    order = np.argsort(-gains, axis=None, kind="stable")[: np.isfinite(gains).sum()]
    return (divmod(place, gains.shape[1]) for place in order.tolist())


@dataclass(frozen=True, eq=False)
class Moves:
    """`gains[r, c]` is for UE `ues[r]`, if it gives up AP `outs[r]` and takes AP `ins[c]`.

    −1 stands for no AP, and is the last of `ins`, `array_costs` and `is_full`. Gains and costs are
    shares of the objective, and the gains leave out the costs of arrays.
    """

    links: Mask
    ues: Index
    outs: Index
    ins: Index
    gains: Real
    array_costs: Real
    is_full: Mask

    def _applied(self, changes: Iterable[tuple[int, int]]) -> Mask:
        changed = np.hstack([self.links, self.links[:, :1]])
        for row, column in changes:
            changed[self.ues[row], self.outs[row]] = False
            changed[self.ues[row], self.ins[column]] = True
        return changed[:, :-1].copy()

    @cached_property
    def _net_gains(self) -> Real:
        """The gains with the arrays that sleep or wake, at the APs that have a free place."""
        users = np.append(self.links.sum(axis=0), 2)
        freed, woken = (self.array_costs * (users == count) for count in (1, 0))
        gains = self.gains + freed[self.outs, None] - woken[self.ins]
        return np.where(self.is_full[self.ins], -np.inf, gains)

    def of_many_ues(self) -> Iterator[Mask]:
        """Yield every UE's best change at once, and then ever fewer of them."""
        best: dict[int, tuple[int, int]] = {}
        for change in _from_best(np.where(self._net_gains > GAIN, self._net_gains, -np.inf)):
            best.setdefault(self.ues[change[0]], change)
        changes = list(best.values())
        while len(changes) > 1:
            yield self._applied(changes)
            changes = changes[: len(changes) // 2]

    def of_one_link(self) -> Iterator[Mask]:
        """Yield each link dropped, added, or moved to another AP."""
        return (self._applied([change]) for change in _from_best(self._net_gains))

    def of_two_links(self) -> Iterator[Mask]:
        """Yield one of the best links to drop, together with one of the best to add."""
        drops, adds = (
            list(_from_best(np.where(kind, self._net_gains, -np.inf)))[:_PAIRED]
            for kind in (self.ins < 0, self.outs[:, None] < 0)
        )
        return map(self._applied, product(drops, adds))

    def at_full_aps(self) -> Iterator[Mask]:
        """Yield a place at a full AP given to another UE, alone or in exchange for one of its."""
        columns = np.where(self.outs < 0, -1, np.searchsorted(self.ins[:-1], self.outs))
        gains = self.gains[:, columns] + self.gains[:, columns].T
        for first, second in _from_best(np.where(self.is_full[self.outs], gains, -np.inf)):
            yield self._applied([(first, columns[second]), (second, columns[first])])

    def of_arrays(self) -> Iterator[Mask]:
        """Yield one array put to sleep, one woken, or both. Each UE makes its best change."""
        awake, gains = np.asarray(self.links.any(axis=0)), self.gains
        staying = np.where(np.append(awake, True) & ~self.is_full, gains, -np.inf)
        fallback, elsewhere = staying.argmax(axis=1), staying.max(axis=1)[:, None]
        opening, closing = (np.append(np.flatnonzero(aps), -1) for aps in (~awake, awake))
        by_ue = np.where(self.ues[:, None] == np.arange(len(self.links)), 0, -np.inf)
        choices = gains[:, None, opening] + by_ue[..., None]
        best_rows, joining = choices.argmax(axis=0), choices.max(axis=0).clip(0) * (opening >= 0)
        hopes = np.empty((len(closing), len(opening)))
        for place, ap in enumerate(closing):
            forced = (self.outs == ap) & (ap >= 0)
            hopes[place] = np.maximum(gains[forced][:, opening], elsewhere[forced]).sum(axis=0)
            hopes[place] += np.delete(joining, self.ues[forced], axis=0).sum(axis=0)
        hopes += self.array_costs[closing, None] - self.array_costs[opening]
        for place, column in _from_best(hopes):
            old, new = closing[place], opening[column]
            forced = np.flatnonzero((self.outs == old) & (old >= 0))
            taken = np.where(gains[forced, new] > elsewhere[forced, 0], new, fallback[forced])
            free = np.setdiff1d(np.flatnonzero(joining[:, column]), self.ues[forced])
            joined = ((row, new) for row in best_rows[free, column])
            yield self._applied([*zip(forced.tolist(), taken, strict=True), *joined])

    def handed_over(self) -> Iterator[Mask]:
        """Yield one array put to sleep, with all its links handed to one other array or to none."""
        awake = np.flatnonzero(self.links.any(axis=0))
        is_possible = np.isfinite(self.gains)
        gains = np.where(is_possible, self.gains, self.gains[:, -1:])
        hopes = np.array([gains[self.outs == ap].sum(axis=0) for ap in awake]).reshape(
            -1, len(self.ins)
        )
        hopes += self.array_costs[awake, None] - self.array_costs * ~np.isin(self.ins, awake)
        for place, new in _from_best(hopes):
            rows = np.flatnonzero(self.outs == awake[place]).tolist()
            yield self._applied((row, new if is_possible[row, new] else -1) for row in rows)


def moves_from(
    links: Mask,
    aps: Index,
    gains: Complex,
    worth: Worth,
    prices: Prices,
    watts: float,
    allowed: Mask,
    places: Index,
) -> Moves:
    """Return the moves from links (K, M) that draw these watts.

    Args:
        aps: those that a UE may take, in rising order. The moves of arrays need all of them.
        gains: the T (K, aps, L, L) of the links to those, as in `links`.
    """
    count = len(links)
    ues, outs = np.nonzero(links)
    ues, outs = np.append(ues, np.arange(count)), np.append(outs, np.full(count, -1))
    ins, gains = np.append(aps, -1), np.concatenate([gains, 0 * gains[:, :1]], axis=1)
    others = links[ues][:, aps] & (aps != outs[:, None])
    sums = gains[ues]
    sums += np.einsum("rm,rmij->rij", others, sums[:, :-1])[:, None]
    nats = rates(sums.reshape(-1, *sums.shape[2:]), np.log(2)).reshape(len(ues), -1)
    after = np.expm1(nats).clip(1e-30)
    link_costs, array_costs = (
        np.append(each, 0) / watts for each in (prices.whole_link, prices.whole_array)
    )
    table = worth(ues, after[-count:, -1][ues, None], after)
    table += link_costs[outs, None] - link_costs[ins]
    table[:, :-1][~(allowed & ~links)[ues][:, aps]] = -np.inf
    table[-count:, -1] = -np.inf
    is_full = np.append(links.sum(axis=0) >= places, False) & (np.append(places, 0) < count)
    return Moves(links, ues, outs, ins, table, array_costs, is_full)

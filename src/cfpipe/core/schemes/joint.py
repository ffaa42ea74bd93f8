"""Choosing the pattern and the transmit powers together.

A search runs at fixed powers, and each pattern that it finds is scored as it will be reported.
The best one that holds its floors is kept, so no result rests on a stand-in. The baselines are
among them, so no result is worse than theirs.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from cfpipe.core.numerics.arrays import Mask, Real
from cfpipe.core.power_control.floors import aim
from cfpipe.core.power_control.transmission import Transmission
from cfpipe.core.schemes.admission import rest_for_search
from cfpipe.core.schemes.attempts import as_baseline, baselines, climb, scored, toward_floors
from cfpipe.core.schemes.choice import Choice
from cfpipe.core.schemes.stand_in import Search, StandIn, stand_in
from cfpipe.core.scoring.transmitter import UP, Round, Transmitter
from cfpipe.core.search.links import Goal
from cfpipe.core.settings.guarantees import (
    gains_from_every_link,
    has_closed_form,
    has_front,
    has_table,
)
from cfpipe.core.settings.method import Method

# Rounds in which a stand-in's floors follow the real SE; and then steps by which they only rise.
_FOLLOWING = 6
_RISES = (1.005, 1.01, 1.02, 1.04, 1.08, 1.15, 1.3, 1.5, 2)
# The power step aims this far above the UEs' floors, so that the search has links to drop.
# The next margin takes over when a round finds nothing better.
_MARGINS = (0.15, 0.4)
_MOST_JOINT_ROUNDS = 8
# What the search is asked for, as shares of the UEs' floors and of that on the sum. New powers can
# make up for a pattern that falls short at the old ones.
_LOOSER, _TIGHTER = ((0.8, 0.9), (0.6, 0.9)), ((1.2, 1.02), (1.5, 1.05))
_REPAIRS, _REPAIR_MARGIN = 2, 0.01
# No powers reach this margin, so it gives the max-min powers.
_UTMOST = 1e3


def _translated(transmitter: Transmitter, seen: StandIn, sent: Transmission) -> tuple[Real, float]:
    """The floors in the stand-in's terms, from what it makes of a pattern whose SE is known."""
    rates, real, floors = seen.rates(sent.active), sent.worst_rates, transmitter.floors
    scale = np.divide(rates, real, out=np.ones_like(real), where=(real > 0) & (rates > 0))
    sums = sent.rates.sum(axis=1)
    needed = np.divide(floors.sums, sums, out=np.zeros(2), where=sums > 0).max()
    return aim(floors.each * scale), aim(needed * rates.sum())


def _goal(method: Method, floors: Real | float, total: float, near: frozenset[int] | None) -> Goal:
    return Goal(
        floors,
        total,
        method.search.goal == "power",
        near,
        method.search.proof_rounds,
        method.search.proof_nodes,
    )


def _search(
    transmitter: Transmitter, seen: StandIn, sent: Transmission, floors: Real, total: float
) -> Mask:
    """At the radiated powers of `sent`, and for no more than the stand-in can reach."""
    usable = transmitter.usable
    most = aim(seen.rates(usable))
    awake = frozenset(np.flatnonzero(sent.active.any(axis=(0, 2))).tolist())
    near = None if (sent.active == usable).all() else awake
    goal = _goal(transmitter.method, np.minimum(floors, most), min(total, most.sum()), near)
    return seen.search(transmitter.prices(sent), goal)[0]


def _at_full_power(transmitter: Transmitter, find: Search) -> Choice | None:
    """Where the search sees the reported SE. None if full activation misses the floors."""
    method, network, usable = transmitter.method, transmitter.network, transmitter.usable
    seen, floors = stand_in(transmitter, find, network.tx_power_w), transmitter.floors
    full = Transmission.at_full_power(network, usable, seen.rates(usable))
    if not floors.hold(full):
        return None
    each, total = np.minimum(floors.each, full.se), min(floors.sums[UP], full.se.sum())
    pattern, found = seen.search(
        transmitter.prices(full), _goal(method, aim(each), aim(total), None)
    )
    if has_front(method):
        return Choice(pattern, front=found.front, open_w=found.open_w)
    return Choice(pattern)


def _corrected(
    transmitter: Transmitter, find: Search, start: Transmission
) -> Iterator[Transmission]:
    """For powers that follow from the pattern. Each round corrects the stand-in's floors."""
    tried, sent = {start.active.tobytes(): start}, start
    powers = start.watts[0] if start.time[0] else transmitter.network.tx_power_w
    seen = stand_in(transmitter, find, powers)
    for _ in range(_FOLLOWING):
        pattern = _search(transmitter, seen, sent, *_translated(transmitter, seen, sent))
        if pattern.tobytes() in tried:
            break
        yield (sent := tried.setdefault(pattern.tobytes(), transmitter.transmit(pattern)))
        if sent.time[0] and (sent.watts[0] != powers).any():
            powers = sent.watts[0]
            seen = stand_in(transmitter, find, powers)
    floors, total = np.zeros(len(powers)), 0.0
    for rise in _RISES:
        if transmitter.floors.hold(sent):
            return
        needed = _translated(transmitter, seen, sent)
        floors, total = rise * np.maximum(floors, needed[0]), rise * max(total, needed[1])
        pattern = _search(transmitter, seen, sent, floors, total)
        if pattern.tobytes() not in tried:
            tried[pattern.tobytes()] = transmitter.transmit(pattern)
        yield (sent := tried[pattern.tobytes()])


class _Joint:
    """The alternation between the search and the `optimised` powers."""

    def __init__(self, transmitter: Transmitter, find: Search) -> None:
        self._transmitter, self._find, method = transmitter, find, transmitter.method
        # With no SE to keep, all that the powers can do for the search is to raise the worst UE.
        self._least_margin = _UTMOST * (
            method.search.goal == "power" and not method.targets.min_se_share
        )

    def _best(self, *rounds: Round) -> Round:
        return max(rounds, key=lambda now: self._transmitter.merit(now.sent))

    def _basis(self, now: Round, margin: float, on_sum: float) -> Real:
        each = np.full(len(now.basis), max(margin, self._least_margin))
        return self._transmitter.next_basis(now, np.append(each, on_sum), price=0.0)

    def _repaired(self, start: Round) -> Round:
        now = best = start
        for _ in range(_REPAIRS):
            basis = self._basis(now, _REPAIR_MARGIN, _REPAIR_MARGIN / 5)
            now = self._transmitter.begin(now.sent.active, basis)
            best = self._best(best, now)
        return best

    def _searcher(self, now: Round, basis: Real) -> Callable[[float, float], Round]:
        """The search at these powers, as a function of the shares of the floors to ask for."""
        transmitter = self._transmitter
        seen = stand_in(transmitter, self._find, basis)
        moved = transmitter.begin(now.sent.active, basis)
        floors, total = _translated(transmitter, seen, transmitter.as_uplink(moved))

        def search(of_each: float, of_sum: float) -> Round:
            pattern = _search(transmitter, seen, moved.sent, of_each * floors, of_sum * total)
            return (
                moved if (pattern == moved.sent.active).all() else transmitter.begin(pattern, basis)
            )

        return search

    def _round(self, best: Round, margin: float) -> Round:
        tried = {best.sent.active.tobytes(): best}
        search = self._searcher(best, self._basis(best, margin, 0))

        def holds(start: Round) -> bool:
            if (key := start.sent.active.tobytes()) not in tried:
                tried[key] = self._repaired(start)
            return self._transmitter.floors.hold(tried[key].sent)

        held = holds(search(1, 1))
        for shares in _LOOSER if held else _TIGHTER:
            if holds(search(*shares)) != held:
                break
        return self._best(*tried.values())

    def _rounds(self, best: Round) -> Transmission:
        """Return the best that the alternation reaches from a start that holds the floors."""
        margins = list(_MARGINS[: 1 if self._least_margin else None])
        for _ in range(_MOST_JOINT_ROUNDS):
            before, best = best, self._round(best, margins[0])
            margins = margins[best is before :]
            if not margins:
                break
        # The search has the last word, so that the pattern is the best one for its powers.
        best = self._transmitter.settle(best)
        last = self._searcher(best, best.basis)(1, 1)
        changed = (last.sent.active != best.sent.active).any()
        return self._best(best, last).sent if changed else best.sent

    def from_pattern(self, active: Mask) -> Transmission:
        start = self._transmitter.settled(active)
        return self._rounds(start) if self._transmitter.floors.hold(start.sent) else start.sent

    def run(self) -> Transmission:
        """Start from the answer at full power, or from full activation if that misses a floor."""
        transmitter = self._transmitter
        plain = transmitter.under(transmitter.method.having(power_control="full"))
        plain.floors = transmitter.floors
        pattern = _searched(plain, self._find).pattern
        start = transmitter.begin(pattern, transmitter.network.tx_power_w)
        if transmitter.floors.hold(start.sent):
            return self._rounds(start)
        return self.from_pattern(transmitter.usable)


def _followed(transmitter: Transmitter, find: Search, start: Transmission) -> Transmission:
    """Return the best of this start and what the search makes of it, holding the floors."""
    found: Iterable[Transmission]
    if transmitter.method.link.power_control == "optimised":
        found = [_Joint(transmitter, find).from_pattern(start.active)]
    else:
        found = _corrected(transmitter, find, start)
    return max([start, *filter(transmitter.floors.hold, found)], key=transmitter.merit)


def _searched(transmitter: Transmitter, find: Search) -> Choice:
    """Return the search's own answer, which is full activation if it holds no floors."""
    method = transmitter.method
    sees_mmse = (method.combining.combiner == "mmse") and has_table(method, transmitter.network.aps)
    if has_closed_form(method) or (method.link.is_full_power_uplink and sees_mmse):
        return _at_full_power(transmitter, find) or Choice(transmitter.usable)
    if method.link.power_control == "optimised":
        sent = _Joint(transmitter, find).run()
    else:
        sent = _followed(transmitter, find, transmitter.transmit(transmitter.usable))
    return Choice(sent.active, sent=sent)


def _best_baseline(transmitter: Transmitter, sent: Transmission) -> Transmission:
    """Return the best baseline, or `sent` if none is better."""
    rule = as_baseline(transmitter)
    for active in baselines(transmitter):
        unsent = replace(sent, active=active, watts=0 * sent.watts)
        dearer = transmitter.watts_of(unsent) >= transmitter.watts_of(sent)
        if not (dearer and transmitter.method.search.goal == "power"):
            sent = max(sent, scored(rule, active), key=transmitter.merit)
    return sent


def _checked(transmitter: Transmitter, find: Search) -> Choice:
    """Return the search's answer, or a better one from the patterns that it cannot see."""
    choice, method = _searched(transmitter, find), transmitter.method
    if choice.front is not None or choice.open_w == 0:
        return choice  # the optimum
    hold, merit = transmitter.floors.hold, transmitter.merit
    own = choice.sent or scored(transmitter, choice.pattern)
    if hold(own):
        start = _best_baseline(transmitter, own)
    else:
        start = toward_floors(transmitter, scored(transmitter, transmitter.usable))
    if start is own or not (hold(start) or method.serves_rest):
        return choice
    best = _followed(transmitter, find, start) if hold(start) else start
    if hold(best) and not hold(own) and not method.scheme.is_fitted:
        best = max([best, *climb(transmitter, [best])], key=merit)
    saved_w = transmitter.watts_of(own) - transmitter.watts_of(best)
    open_w = None if choice.open_w is None else max(choice.open_w - saved_w, 0.0)
    return Choice(best.active, sent=best, open_w=open_w)


def choose(transmitter: Transmitter, find: Search) -> Choice:
    """The best pattern that `find` leads to, with its powers where they were chosen with it."""
    method = transmitter.method
    # A plan leaves out the same UEs as it did in training.
    if method.serves_rest and not (gains_from_every_link(method) or method.scheme.is_fitted):
        choice = _checked(transmitter, find)
        if transmitter.floors.hold(choice.sent or scored(transmitter, choice.pattern)):
            return choice
    rest = rest_for_search(transmitter)
    return _checked(rest, find) if rest.usable.any() else Choice(rest.usable)

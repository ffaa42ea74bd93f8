"""Choosing the pattern and the `optimised` powers together, by alternating between them."""

from collections.abc import Callable

import numpy as np

from cfpipe.core.numerics.arrays import Mask, Real
from cfpipe.core.power_control.alternation import Round
from cfpipe.core.power_control.controls import optimised
from cfpipe.core.power_control.transmission import Transmission
from cfpipe.core.schemes.surrogate_search import search_from, translated
from cfpipe.core.scoring.evaluator import Evaluator
from cfpipe.core.search.problem import Search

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


class JointSearch:
    def __init__(self, evaluator: Evaluator, find: Search) -> None:
        self._evaluator, self._find, self._floors = evaluator, find, evaluator.floors
        self._control = optimised(evaluator.transceiver, evaluator.objective)
        # With no SE to keep, all that the powers can do for the search is to raise the worst UE.
        floors_alone = evaluator.objective.least_power and not evaluator.method.targets.min_se_share
        self._least_margin = _UTMOST * floors_alone

    def _best(self, *rounds: Round) -> Round:
        return max(rounds, key=lambda now: self._evaluator.objective.merit(now.sent))

    def _design(self, now: Round, margin: float, on_sum: float) -> Real:
        each = np.full(len(now.design_powers), max(margin, self._least_margin))
        return self._control.next_design(now, np.append(each, on_sum), price=0.0)

    def _repaired(self, start: Round) -> Round:
        now = best = start
        for _ in range(_REPAIRS):
            design = self._design(now, _REPAIR_MARGIN, _REPAIR_MARGIN / 5)
            now = self._control.begin(now.sent.active, design)
            best = self._best(best, now)
        return best

    def _searcher(self, now: Round, design: Real) -> Callable[[float, float], Round]:
        """Return the search at these powers, as a function of the shares of the floors to ask."""
        evaluator, control = self._evaluator, self._control
        surrogate, moved = evaluator.surrogate(design), control.begin(now.sent.active, design)
        floors, total = translated(evaluator, surrogate, control.as_uplink(moved))

        def search(of_each: float, of_sum: float) -> Round:
            asked = of_each * floors, of_sum * total
            pattern = search_from(evaluator, self._find, surrogate, moved.sent, *asked).pattern
            return moved if (pattern == moved.sent.active).all() else control.begin(pattern, design)

        return search

    def _round(self, best: Round, margin: float) -> Round:
        tried = {best.sent.active.tobytes(): best}
        search = self._searcher(best, self._design(best, margin, 0))

        def holds(start: Round) -> bool:
            if (key := start.sent.active.tobytes()) not in tried:
                tried[key] = self._repaired(start)
            return self._floors.hold(tried[key].sent)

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
        best = self._control.settle(best)
        last = self._searcher(best, best.design_powers)(1, 1)
        changed = (last.sent.active != best.sent.active).any()
        return self._best(best, last).sent if changed else best.sent

    def from_pattern(self, active: Mask) -> Transmission:
        start = self._control.settled(active)
        return self._rounds(start) if self._floors.hold(start.sent) else start.sent

    def from_full_power(self, active: Mask) -> Transmission:
        """Start from this pattern at full power, or from all links if that misses a floor."""
        start = self._control.begin(active, self._evaluator.transceiver.full_power)
        if self._floors.hold(start.sent):
            return self._rounds(start)
        return self.from_pattern(self._evaluator.usable)

"""Choosing the pattern and the `optimised` powers in turn, where no link has fixed vectors.

That is so for centralised, partial and unweighted combining, and for single antennas.
"""

from collections.abc import Callable, Iterator

import numpy as np

from cfpipe.core.numerics.arrays import Real
from cfpipe.core.power_control.alternation import Round
from cfpipe.core.power_control.controls import optimised
from cfpipe.core.power_control.transmission import DOWN
from cfpipe.core.schemes.joint_leads import RANKED_APS
from cfpipe.core.schemes.joint_model import design_of, landscape_at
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
_SETS = 3


class StandInSearch:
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

    def _rounds(self, best: Round) -> Round:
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
        return self._best(best, last) if (last.sent.active != best.sent.active).any() else best

    def _on_fewer_arrays(self, best: Round) -> Iterator[Round]:
        """Yield the most promising awake sets of one array fewer, each with all its links."""
        evaluator, links = self._evaluator, np.asarray(best.sent.active.any(axis=2))
        powers = np.stack([best.design_powers, best.sent.watts[DOWN]])
        landscape = landscape_at(evaluator, evaluator.allowed, links, design_of(evaluator, powers))
        for beam in landscape.ranked_sets(powers, _SETS):
            if beam[0].awake.sum() < links.any(axis=0).sum():
                patterns = (evaluator.channel.whole_arrays(point.links) for point in beam[:_SETS])
                yield from map(self._control.settled, patterns)
                return

    def improved(self, start: Round) -> Round:
        """Return the best that is found from a start that holds the floors.

        A search at fixed powers stops an array early, since its sleep needs other powers too.
        """
        best = self._rounds(start)
        while self._evaluator.allowed.shape[1] <= RANKED_APS:
            held = (now for now in self._on_fewer_arrays(best) if self._floors.hold(now.sent))
            fewer = next(map(self._rounds, held), best)
            if self._best(best, fewer) is best:
                break
            best = fewer
        return best

"""Proposals that choose the pattern and the `optimised` powers in turn.

They serve where no link has a vector of its own: for centralised, partial and unweighted combining,
and for single antennas.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from cfpipe.core.numerics.arrays import Real
from cfpipe.core.power_control.alternation import Round
from cfpipe.core.power_control.controls import optimised
from cfpipe.core.power_control.transmission import DOWN
from cfpipe.core.schemes.proposers.fixed_vectors import RANKED_APS, estimates_at
from cfpipe.core.schemes.proposers.proposal import Proposal
from cfpipe.core.schemes.proposers.uplink_model import (
    Solver,
    by_antennas,
    by_engine,
    corrected_floors,
    correcting,
    problem_near,
    translated,
)
from cfpipe.core.schemes.scoreboard import Scoreboard, Scored
from cfpipe.core.scoring.evaluator import Evaluator
from cfpipe.core.search.problem import Engine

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


class _Turns:
    def __init__(self, evaluator: Evaluator, solve: Solver) -> None:
        self._evaluator, self._solve, self._floors = evaluator, solve, evaluator.floors
        self.control = optimised(evaluator.transceiver, evaluator.objective)
        # With no SE to keep, all that the powers can do for the search is to raise the worst UE.
        floors_alone = evaluator.objective.least_power and not evaluator.method.targets.min_se_share
        self._least_margin = _UTMOST * floors_alone

    def best_of(self, *rounds: Round) -> Round:
        return max(rounds, key=lambda now: self._evaluator.objective.merit(now.sent))

    def _design(self, now: Round, margin: float, on_sum: float) -> Real:
        each = np.full(len(now.design_powers), max(margin, self._least_margin))
        return self.control.next_design(now, np.append(each, on_sum), price=0.0)

    def _repaired(self, start: Round) -> Round:
        now = best = start
        for _ in range(_REPAIRS):
            design = self._design(now, _REPAIR_MARGIN, _REPAIR_MARGIN / 5)
            now = self.control.begin(now.sent.active, design)
            best = self.best_of(best, now)
        return best

    def _searcher(self, now: Round, design: Real) -> Callable[[float, float], Round]:
        """Return the search at these powers, as a function of the shares of the floors to ask."""
        evaluator, control = self._evaluator, self.control
        model, moved = evaluator.surrogate(design), control.begin(now.sent.active, design)
        floors, total = translated(evaluator, model, control.as_uplink(moved))

        def search(of_each: float, of_sum: float) -> Round:
            problem = problem_near(evaluator, model, moved.sent, of_each * floors, of_sum * total)
            pattern = evaluator.within_places(self._solve(model, problem).active)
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
        return self.best_of(*tried.values())

    def rounds(self, best: Round) -> Round:
        """Return the best that the turns reach from a start that holds the floors."""
        margins = list(_MARGINS[: 1 if self._least_margin else None])
        for _ in range(_MOST_JOINT_ROUNDS):
            before, best = best, self._round(best, margins[0])
            margins = margins[best is before :]
            if not margins:
                break
        # The search has the last word, so that the pattern is the best one for its powers.
        best = self.control.settle(best)
        last = self._searcher(best, best.design_powers)(1, 1)
        return self.best_of(best, last) if (last.sent.active != best.sent.active).any() else best

    def on_fewer_arrays(self, best: Round) -> Iterator[Round]:
        """Yield the most promising awake sets of one array fewer, each with all its links."""
        evaluator, links = self._evaluator, np.asarray(best.sent.active.any(axis=2))
        powers = np.stack([best.design_powers, best.sent.watts[DOWN]])
        estimates = estimates_at(evaluator, evaluator.allowed, links, powers, best.sent)
        for beam in estimates.ranked_sets(powers, _SETS):
            if beam[0].awake.sum() < links.any(axis=0).sum():
                patterns = (evaluator.channel.whole_arrays(kept.links) for kept in beam[:_SETS])
                yield from map(self.control.settled, patterns)
                return


def in_turns(board: Scoreboard, engine: Engine) -> Iterator[Proposal]:
    """Yield the answer from the best pattern at full power, and then those of fewer arrays.

    A search at fixed powers stops an array early, since its sleep needs other powers too.
    """
    evaluator, hold = board.evaluator, board.evaluator.floors.hold
    plain = Scoreboard(evaluator.under(evaluator.method.having(power_control="full")))
    for proposal in corrected_floors(plain, engine):
        plain.score(proposal.active)
    active = plain.best.transmission.active if plain.is_feasible else evaluator.usable
    turns = _Turns(evaluator, partial(by_engine, evaluator, engine))
    start = turns.control.begin(evaluator.within_places(active), evaluator.transceiver.full_power)
    if not hold(start.sent) and not hold((start := turns.control.settle(start)).sent):
        start = turns.control.begin(board.best.transmission.active, board.uplink_powers(board.best))
    best = turns.rounds(start) if hold(start.sent) else None
    while best:
        yield Proposal(best.sent.active, best.sent)
        fewer = turns.on_fewer_arrays(best) if active.shape[1] <= RANKED_APS else ()
        found = next((turns.rounds(now) for now in fewer if hold(now.sent)), best)
        best = None if turns.best_of(best, found) is best else found


def single_antennas(board: Scoreboard, start: Scored) -> Iterator[Proposal]:
    """Yield what switching single antennas makes of a feasible pattern of whole arrays."""
    if not start.is_feasible:
        return
    evaluator, active = board.evaluator, start.transmission.active
    solve = partial(by_antennas, evaluator, active)
    if evaluator.method.link.power_control != "optimised":
        yield from correcting(board, solve, start)
        return
    turns = _Turns(evaluator, solve)
    best = turns.rounds(
        turns.control.settle(turns.control.begin(active, board.uplink_powers(start)))
    )
    yield Proposal(best.sent.active, best.sent)

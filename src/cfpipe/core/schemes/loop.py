"""The one loop: from the best few patterns, try the moves on the real score."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import chain, zip_longest

import numpy as np

from cfpipe.core.numerics.arrays import Index, Mask, Real
from cfpipe.core.power_control.objective import improves
from cfpipe.core.schemes.scoreboard import Scoreboard, Scored
from cfpipe.core.search.moves import GAIN, moves_from

# The budget allows one more start for so many scorings.
_SCORINGS_PER_START = 8
# In the order of moves and starts, missing a floor by 1% counts as so many percent of the goal.
_MISS_WEIGHT = 3.0


def _neighbours(board: Scoreboard, now: Scored) -> Iterator[Mask]:
    """Yield the links (K, M) of each kind of move in turn.

    For their order, a UE's SE is taken to change as it would in the uplink at full power.
    """
    evaluator, transmission = board.evaluator, now.transmission
    se, floors = evaluator.floors.tightest(transmission)
    total, per_nat = max(se.sum(), 1e-9), evaluator.transceiver.per_nat
    reached = np.maximum(transmission.rates.sum(axis=1), 1e-9)
    total_floor = total * (evaluator.floors.sums / reached)[transmission.time > 0].max()

    def missed(value: Real, floor: Real) -> Real:
        return (floor - value).clip(0) / np.maximum(floor, 1e-9)

    def worth(ues: Index, before: Real, after: Real) -> Real:
        own, floor = se[ues, None], floors[ues, None]
        scale = np.where(own > 0, own / np.log1p(before), per_nat)
        change = scale * np.log1p(after) - own
        nearer = missed(own, floor) - missed(own + change, floor)
        nearer += missed(np.array(total), total_floor) - missed(total + change, total_floor)
        return _MISS_WEIGHT * nearer + change / total * (0.01 if is_least else 1)

    is_least, meter = evaluator.objective.least_power, evaluator.meter
    costs = meter.prices(transmission), meter.consumed_w(transmission)
    aps, allowed = np.arange(now.links.shape[1]), evaluator.allowed
    moves = moves_from(now.links, aps, board.gains, worth, *costs, allowed, evaluator.places)
    links = chain(moves.of_many_ues(), moves.of_one_link())
    others = moves.of_arrays(), moves.at_full_aps(), moves.handed_over(), moves.of_two_links()
    turns = zip_longest(links, links, links, *others)
    return (moved for turn in turns for moved in turn if moved is not None)


def _promise(scored: Scored) -> float:
    """Return the logarithm of the EE or of 1 over the watts, less a price on all that is missed."""
    *missed, value = scored.merit
    return math.log(max(value, 1e-300) if value >= 0 else -1 / value) + _MISS_WEIGHT * sum(missed)


def improve(board: Scoreboard, until_feasible: bool = False) -> None:
    """Take each move that gains, until none does, and start again while the budget lasts.

    The first start is the best pattern. Each later one is the most promising on the arrays that
    have had the fewest turns, and may well miss a floor.
    """
    whole_arrays, most = board.evaluator.channel.whole_arrays, len(board.scored) + board.budget
    left, turns = set[Scored](), Counter[bytes]()

    def is_over() -> bool:
        return len(board.scored) >= most or (until_feasible and board.is_feasible)

    def better(now: Scored) -> Scored | None:
        for links in _neighbours(board, now):
            if is_over():
                break
            if not board.must_lose(links, now):
                new = board.score(whole_arrays(links), now)
                if new not in left and improves(new.merit, now.merit, GAIN):
                    return new
        return None

    now: Scored | None = board.best
    for _ in range(1 + board.budget // _SCORINGS_PER_START):
        visited = set()
        while now and not is_over():
            left.add(now)
            visited.add(now.arrays)
            now = better(now)
        turns.update(visited)
        starts = (scored for scored in board.scored.values() if scored not in left)
        now = max(starts, key=lambda start: (-turns[start.arrays], _promise(start)), default=None)

"""Patterns that need no search: the baselines, and all links of one or two arrays."""

from collections.abc import Iterator
from itertools import combinations_with_replacement

import numpy as np

from cfpipe.core.schemes.proposers.proposal import Proposal
from cfpipe.core.schemes.rules import clusters, strongest_links
from cfpipe.core.schemes.scoreboard import Scoreboard
from cfpipe.core.search.problem import Engine

_BASELINE_LINKS = 4
# The sets of arrays may take one scoring for so many of the budget.
_SCORINGS_PER_SET = 10


def baselines(board: Scoreboard, _: Engine | None = None) -> Iterator[Proposal]:
    """Yield `strongest` and `dcc` among the usable links, and all links if nothing is feasible."""
    evaluator = board.evaluator
    gain, whole_arrays = evaluator.channel.gain * evaluator.allowed, evaluator.channel.whole_arrays
    rules = [strongest_links(gain, count + 1) for count in range(_BASELINE_LINKS)]
    rules.append(clusters(gain, evaluator.channel.network.pilot))
    is_short = board.budget < len(rules) and board.is_feasible
    for links in map(evaluator.links_within_places, rules):
        must_lose = bool(board.scored) and board.must_lose(links, board.best)
        if not must_lose and (not is_short or board.seems_near(links)):
            yield Proposal(whole_arrays(links))
    if not board.is_feasible:
        yield Proposal(evaluator.usable)


def few_arrays(board: Scoreboard, _: Engine) -> Iterator[Proposal]:
    """Yield the sets of one or two arrays with all their links, from the most gain for the UEs."""
    evaluator, count = board.evaluator, board.budget // _SCORINGS_PER_SET
    gain = (evaluator.channel.gain * evaluator.allowed)[evaluator.kept]
    aps = np.arange(gain.shape[1])

    def strength(pair: tuple[int, int]) -> float:
        return float(np.log(gain[:, pair].sum(axis=1).clip(1e-300)).sum())

    pairs = combinations_with_replacement(aps.tolist() if count else [], 2)
    for pair in sorted(pairs, key=strength, reverse=True)[:count]:
        yield Proposal(evaluator.usable & np.isin(aps, pair)[:, None])

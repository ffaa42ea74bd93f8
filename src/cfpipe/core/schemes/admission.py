"""`if_infeasible: serve-rest`: which UEs are left out, so that the others can have their floor."""

from collections.abc import Callable

import numpy as np

from cfpipe.core.numerics.arrays import Mask
from cfpipe.core.power_control.transmission import Transmission
from cfpipe.core.schemes.loop import improve
from cfpipe.core.schemes.proposers.simple import baselines
from cfpipe.core.schemes.scoreboard import Scoreboard
from cfpipe.core.scoring.evaluator import Evaluator
from cfpipe.core.settings.guarantees import full_is_best, gains_from_every_link

Attempt = Callable[[Evaluator], Transmission]


def _admitted(evaluator: Evaluator, plain: Attempt, rescued: Callable[..., bool]) -> Evaluator:
    """Return the evaluator for the UEs that reach their floor, once the others have no links.

    Where UEs affect each other's SE, one hopeless UE can drag the others below the floor too.
    There they leave one at a time, from the weakest at full power.

    Args:
        plain: scores the pattern from which the UEs are chosen.
        rescued: says whether another pattern holds the floors, given that one's score.
    """
    method, kept = evaluator.method, evaluator.kept
    if not method.serves_rest:
        return evaluator
    for_each = method.having(samples="own", min_se_share=0.0)
    strength = None
    while True:
        trial = evaluator.under(for_each, kept)
        short = list(trial.floors.short_ues(sent := plain(trial)))
        if not short or rescued(trial, sent):
            return evaluator.under(method, kept)
        if not full_is_best(method) or method.targets.on_aps:
            if strength is None:
                at_full_power = for_each.having(power_control="full")
                strength = trial.floors.headroom(plain(trial.under(at_full_power)))
            short = [ue for ue in short if strength[ue] == strength[short].min()]
        kept = kept & ~np.isin(np.arange(len(kept)), short)


def score_admitted(evaluator: Evaluator, active: Mask) -> Transmission:
    """Return the score of a pattern (K, M, N), without the links of any UE that is left out."""

    def score(trial: Evaluator) -> Transmission:
        return trial.score(active & trial.kept[:, None, None])

    return score(_admitted(evaluator, score, lambda *_: False))


def _toward_floors(evaluator: Evaluator, full: Transmission) -> Scoreboard:
    """Return the scores of the patterns that are tried where `full` misses a floor."""
    board, method = Scoreboard(evaluator), evaluator.method
    board.add(full)
    if method.targets.on_aps or not full_is_best(method):
        for proposal in baselines(board):
            board.score(proposal.active)
    # A plan would pay for the loop in each of its training setups, at every size that it tries.
    if method.targets.on_aps or not (gains_from_every_link(method) or method.scheme.is_fitted):
        improve(board, until_feasible=True)
    return board


def admit_for_search(evaluator: Evaluator) -> tuple[Evaluator, list[Mask]]:
    """Return the evaluator for a search, and any pattern that had to be found to admit its UEs."""
    found = []

    def is_rescued(trial: Evaluator, full: Transmission) -> bool:
        if (best := _toward_floors(trial, full).best).is_feasible:
            found.append(best.transmission.active)
        return best.is_feasible

    def all_on(trial: Evaluator) -> Transmission:
        return trial.score(trial.within_places(trial.usable))

    return _admitted(evaluator, all_on, is_rescued), found

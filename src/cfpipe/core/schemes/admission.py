"""`if_infeasible: serve-rest`: which UEs are left out, so that the others can have their floor."""

from collections.abc import Callable

import numpy as np

from cfpipe.core.numerics.arrays import Mask
from cfpipe.core.power_control.transmission import Transmission
from cfpipe.core.schemes.attempts import toward_floors
from cfpipe.core.scoring.evaluator import Evaluator
from cfpipe.core.settings.guarantees import full_is_best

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
        if not full_is_best(method):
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


def admit_for_search(evaluator: Evaluator) -> Evaluator:
    """Return the evaluator for a search, which may take any of the usable links."""

    def is_rescued(trial: Evaluator, full: Transmission) -> bool:
        return trial.floors.hold(toward_floors(trial, full))

    return _admitted(evaluator, lambda trial: trial.score(trial.usable), is_rescued)

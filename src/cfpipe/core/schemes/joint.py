"""Choosing the pattern and the `optimised` powers together. Every answer is scored in full."""

from collections.abc import Iterable

import numpy as np

from cfpipe.core.numerics.arrays import Mask
from cfpipe.core.power_control.alternation import Round
from cfpipe.core.power_control.controls import optimised
from cfpipe.core.power_control.transmission import DOWN, Transmission
from cfpipe.core.schemes.attempts import baselines, best_baseline, climb
from cfpipe.core.schemes.joint_leads import HOPELESS, Leads, affordable
from cfpipe.core.schemes.joint_model import design_of
from cfpipe.core.schemes.stand_in import StandInSearch
from cfpipe.core.scoring.evaluator import Evaluator
from cfpipe.core.search.joint_moves import Point
from cfpipe.core.search.problem import Search
from cfpipe.core.settings.guarantees import gains_from_every_link

# So many more patterns are scored, while none of them holds the floors.
_RETRIES = 5
# Where scoring is costly, a baseline that lies this far behind on fixed vectors is left out.
_BEHIND = 0.1
# A stand-in's answer is climbed from, link by link, in a network of up to so many links.
_CLIMBED_LINKS = 16


def _confirmed(evaluator: Evaluator, points: Iterable[Point], start: Round, count: int) -> Round:
    """Return the best of the start, and of the first so many points that hold the floors."""
    control, objective = optimised(evaluator.transceiver, evaluator.objective), evaluator.objective
    best, tries = start, count + _RETRIES
    # Patterns that miss on fixed vectors are a gamble, for when scoring is cheap or all else fails.
    most_missed = HOPELESS if count > 1 or not evaluator.floors.hold(start.sent) else 0
    for point in points:
        is_dearer = objective.least_power and objective.merit(best.sent) >= (0, 0, -point.fixed_w)
        if is_dearer or point.missed > most_missed or not point.links.any():
            continue
        active = evaluator.channel.whole_arrays(point.links)
        now = control.settle(control.begin(active, design_of(evaluator, point.powers)))
        best = max(best, now, key=lambda scored: objective.merit(scored.sent))
        count, tries = count - evaluator.floors.hold(now.sent), tries - 1
        if not (count and tries):
            break
    return best


def _on_fixed_vectors(evaluator: Evaluator, start: Round) -> tuple[Round, list[Mask]]:
    """Return the best that is found, and the baselines that might still beat it."""
    leads, rules = Leads(evaluator), baselines(evaluator)
    powers = np.stack([start.design_powers, start.sent.watts[DOWN]])
    points = leads.search(np.asarray(start.sent.active.any(axis=2)), powers)
    lead, count = points[0], affordable(evaluator, points[0].links)

    def is_near(active: Mask) -> bool:
        point = leads.landscape.point(np.asarray(active.any(axis=2)), lead.powers)
        return point.missed < _BEHIND and point.value > lead.value - _BEHIND

    if count < len(rules) and gains_from_every_link(evaluator.method):
        rules = list(filter(is_near, rules))
    return _confirmed(evaluator, points, start, max(count // 2, 1)), rules


def jointly(evaluator: Evaluator, find: Search, active: Mask) -> Transmission:
    """Return the best that is found from this pattern. It may miss a floor."""
    control, method = optimised(evaluator.transceiver, evaluator.objective), evaluator.method
    best, rules = control.begin(active, evaluator.transceiver.full_power), baselines(evaluator)
    if method.combining.has_own_moments:
        best, rules = _on_fixed_vectors(evaluator, best)
    if not evaluator.floors.hold(best.sent) and not evaluator.floors.hold(
        (best := control.settled(active)).sent
    ):
        return best.sent
    if not method.combining.has_own_moments or method.level == "antenna":
        best = StandInSearch(evaluator, find).improved(best)
    sent = best_baseline(evaluator, best.sent, rules)
    is_climbed = evaluator.allowed.sum() <= _CLIMBED_LINKS and not method.combining.has_own_moments
    patience = 2 * affordable(evaluator, evaluator.allowed) * is_climbed
    return max([sent, *climb(evaluator, [sent], patience)], key=evaluator.objective.merit)

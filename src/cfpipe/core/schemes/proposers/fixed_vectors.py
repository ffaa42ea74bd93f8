"""Proposals of a pattern and its `optimised` powers together, from local vectors that are fixed.

A search on fixed vectors is quick, but misjudges powers that are far from those of the vectors. So
the vectors are formed again for each answer, until the answer stops improving. The next best sets
of arrays then get vectors of their own, and any that takes the lead is searched from in turn.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from cfpipe.core.numerics.arrays import Mask, Real
from cfpipe.core.power_control.controls import optimised
from cfpipe.core.power_control.transmission import DOWN, UP, Transmission
from cfpipe.core.schemes.proposers.proposal import Proposal
from cfpipe.core.schemes.proposers.uplink_model import at_full_power
from cfpipe.core.schemes.scoreboard import Scoreboard
from cfpipe.core.scoring.evaluator import Evaluator
from cfpipe.core.scoring.surrogate import ClosedForm
from cfpipe.core.search.estimates import Estimate, Estimates, by_merit
from cfpipe.core.search.fixed_vectors import SLACK, Model
from cfpipe.core.search.problem import Engine
from cfpipe.core.settings.guarantees import all_on_decides, gains_from_every_link
from cfpipe.core.statistics.structured import pilot_sharers

# Up to this many APs, the awake sets of every size are ranked.
RANKED_APS = 32
_MOST_ROUNDS, _GAIN, _MOST_RIVALS = 8, 5e-3, 12
# Vectors of its own seldom make up for a larger miss, in nats of SINR.
_HOPELESS = 0.5
# One more estimate is scored for so many scorings of the budget, and some for those that miss.
_SCORINGS_PER_ESTIMATE, _RETRIES = 10, 5
# An estimate is near another if it lies less than this share behind.
_NEAR = 0.1


def _design(evaluator: Evaluator, powers: Real) -> Real:
    """Return the uplink powers to form vectors for, from an estimate's (2, K). None is 0."""
    limits = evaluator.transceiver.full_power
    design = np.where(powers[UP] > 0, powers[UP], 1e-3 * limits)
    return np.minimum(design, limits) if evaluator.transceiver.time[UP] else design


def _model(evaluator: Evaluator, allowed: Mask, links: Mask, powers: Real) -> Model:
    network, transceiver = evaluator.channel.network, evaluator.transceiver
    products = transceiver.receiver.fixed_products(allowed, links, _design(evaluator, powers))
    groups = pilot_sharers(network.pilot)
    size = max(map(len, groups))
    sharers = np.array([group + group[:1] * (size - len(group)) for group in groups])
    present = np.arange(size) < np.array(list(map(len, groups)))[:, None]
    means = np.take_along_axis(products.mean, sharers[:, None], axis=2) * present[:, None]
    floors, data_share = evaluator.floors, 1 - network.tau_p / network.tau_c
    return Model(
        sharers,
        np.ascontiguousarray(means),
        products.variance,
        products.energy,
        network.tx_power_w.copy(),
        np.full(network.aps, evaluator.method.link.ap_power_w, float),
        transceiver.time,
        np.expm1(np.minimum(floors.each / transceiver.per_nat, 100)) * (1 + SLACK),
        floors.sums / transceiver.per_nat + (floors.sums > 0) * SLACK * network.ues,
        transceiver.time * data_share / evaluator.objective.efficiencies,
        evaluator.objective.least_power,
    )


def estimates_at(
    evaluator: Evaluator, allowed: Mask, links: Mask, powers: Real, near: Transmission
) -> Estimates:
    """Return the estimates of the `allowed` links, on vectors for these `links` and powers (2, K).

    A power model that follows the traffic is given the SE of `near`.
    """
    meter, silent = evaluator.meter, near.silent()
    prices = meter.prices(silent)

    def true_w(links: Mask) -> float:
        return meter.consumed_w(replace(silent, active=evaluator.channel.whole_arrays(links)))

    model = _model(evaluator, allowed, links, powers)
    fixed_w = prices.watts if meter.is_linear else true_w
    return Estimates(
        model, prices, fixed_w, allowed, evaluator.places, evaluator.links_within_places
    )


def _among_all_arrays(estimates: Estimates, start: Estimate, is_ranked: bool) -> Estimate:
    """Return the best that changes of links and arrays lead to, also from a set of each size."""
    found = [estimates.descended(start)]
    width = 6 if estimates.model.least_power else 2
    for beam in estimates.ranked_sets(start.powers, width) if is_ranked else ():
        if (best := by_merit(beam)[0]).missed > _HOPELESS:
            break
        found.append(estimates.descended(best))
    return estimates.climbed(by_merit(found)[0])


def _rounds(
    evaluator: Evaluator, links: Mask, powers: Real, near: Transmission, everywhere: bool
) -> tuple[list[Estimate], Estimates]:
    """Return each round's answer from the last, and the last estimates.

    Args:
        everywhere: whether all arrays take part, and not only those of these links.
    """
    allowed, answers = evaluator.allowed & (links.any(axis=0) | everywhere), list[Estimate]()
    is_monotone = all_on_decides(evaluator.method)
    for number in range(_MOST_ROUNDS):
        estimates = estimates_at(evaluator, allowed, links, powers, near)
        now = estimates.of(links, powers)
        if not everywhere:
            now = estimates.descended(now)
        elif is_monotone and now.missed and (full := estimates.of(allowed, now.powers)).missed:
            now = full  # no fewer links can do, but other vectors might
        else:
            now = _among_all_arrays(estimates, now, number == 1 and links.shape[1] <= RANKED_APS)
        answers.insert(0, now)
        if number and now.merit < answers[1].merit + _GAIN:
            break
        links, powers = now.links, now.powers
    return answers, estimates


def _rivals(estimates: Estimates, lead: Estimate, seen: set[bytes], count: int) -> list[Estimate]:
    """Return the best patterns on arrays not yet seen, half of them cheaper than the lead's."""
    prices = estimates.prices.whole_array
    bests = {found.awake.tobytes(): found for found in by_merit(estimates.tried.values())[::-1]}
    others = by_merit(
        found for key, found in bests.items() if key not in seen and found.awake.any()
    )
    cheaper = [found for found in others if prices @ found.awake < prices @ lead.awake]
    return list(dict.fromkeys(others[: (count + 1) // 2] + cheaper[: count // 2]))


def _searched(
    board: Scoreboard, links: Mask, powers: Real, near: Transmission
) -> tuple[list[Estimate], Estimate]:
    """Return the estimates of distinct patterns from the best, and the lead before any rival."""
    evaluator, found, leads, seen = board.evaluator, list[Estimate](), [], set[bytes]()
    while True:
        answers, estimates = _rounds(evaluator, links, powers, near, everywhere=True)
        leads.append(lead := by_merit(found := found + answers)[0])
        seen.add(lead.awake.tobytes())
        # A rival takes longer with more links, so past two for each UE there are fewer.
        count = (1 + board.budget) / max(lead.links.sum(axis=1).mean() / 2, 1)
        for rival in _rivals(estimates, lead, seen, min(int(count), _MOST_RIVALS)):
            seen.add(rival.awake.tobytes())
            found += _rounds(evaluator, rival.links, rival.powers, near, everywhere=False)[0]
        if (best := by_merit(found)[0]).merit < lead.merit + _GAIN:
            break
        links, powers = best.links, best.powers
    ranked = by_merit([*found, *estimates.tried.values()])
    if evaluator.method.combining.has_own_moments and gains_from_every_link(evaluator.method):
        board.seems_near = partial(_is_near, estimates, ranked[0])
    firsts: dict[bytes, Estimate] = {}
    for estimate in ranked:
        firsts.setdefault(estimate.links.tobytes(), estimate)
    return list(firsts.values()), leads[0]


def _is_near(estimates: Estimates, best: Estimate, links: Mask) -> bool:
    estimate = estimates.of(links, best.powers)
    return estimate.missed < _NEAR and estimate.value > best.value - _NEAR


def on_fixed_vectors(board: Scoreboard, engine: Engine) -> Iterator[Proposal]:
    """Yield the best estimates with their real powers, from the engine's answer at full power."""
    evaluator, full_power = board.evaluator, board.evaluator.transceiver.full_power
    control = optimised(evaluator.transceiver, evaluator.objective)
    active = at_full_power(evaluator, engine, ClosedForm(evaluator.moments(full_power))).active
    start = control.begin(evaluator.within_places(active), full_power).sent
    links, powers = np.asarray(start.active.any(axis=2)), np.stack([full_power, start.watts[DOWN]])
    ranked, first_lead = _searched(board, links, powers, start)
    wanted = 1 + (first_lead is not ranked[0]) + board.budget // _SCORINGS_PER_ESTIMATE
    tries = wanted + _RETRIES
    for estimate in dict.fromkeys([first_lead, *ranked]):
        must_lose = bool(board.scored) and board.must_lose(estimate.links, board.best)
        if must_lose or estimate.missed > _HOPELESS or not estimate.links.any():
            continue
        active = evaluator.channel.whole_arrays(estimate.links)
        sent = control.settle(control.begin(active, _design(evaluator, estimate.powers))).sent
        yield Proposal(active, sent)
        wanted, tries = wanted - evaluator.floors.hold(sent), tries - 1
        if not (wanted and tries):
            break
    if not board.is_feasible:
        yield Proposal(start.active)

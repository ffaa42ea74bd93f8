"""Feasible, impossible and proven, against every pattern of tiny networks."""

from itertools import product

import numpy as np
import pytest
from helpers import small_network
from tiny import CONTROLS, DIRECTIONS, draw_trial, every_point, live, rates, watts

import cfpipe
from cfpipe.cli import advice
from cfpipe.core.schemes import search
from cfpipe.core.settings.method import method_of
from cfpipe.core.settings.registry import COMBINERS
from cfpipe.core.settings.relevance import canonical

# Any verdict on a floor may go either way within this share of it.
MARGIN = 1e-7
MODES = [
    {"direction": direction, "power_control": control, "combiner": combiner}
    for number, (direction, control) in enumerate(2 * list(product(DIRECTIONS, CONTROLS)))
    for combiner in [list(COMBINERS)[(number + number // len(COMBINERS)) % len(COMBINERS)]]
]
# Where a proof is claimed.
PROVEN = [
    {"direction": "uplink", "power_control": "full", "combiner": combiner, "weighting": weighting}
    for combiner, weighting in [*product(["l-mmse", "l-mr"], ["obe", "lsfd"]), *4 * [("mmse", "")]]
]


def method_in(trial):
    settings = trial.scoring | trial.searching
    return canonical(method_of(**{key: settings[key] for key in settings.keys() - {"power_model"}}))


@pytest.mark.parametrize(("seed", "mode"), list(enumerate(MODES + 3 * PROVEN)))
def test_a_search_says_only_what_follows(seed, mode):
    trial = draw_trial(seed, **mode)
    point, every = trial.search(), every_point(trial.network, **trial.scoring)
    floor, direction = trial.scoring["min_se"], trial.scoring["direction"]
    for judged in (point, *every):
        assert trial.holds(judged, -MARGIN) <= judged.feasible <= trial.holds(judged, MARGIN)
        worst = rates(judged, direction).min(axis=0)
        sure, maybe = (set(np.flatnonzero(worst < floor * (1 + m))) for m in (-MARGIN, MARGIN))
        assert sure <= set(judged.short_ues) <= maybe
    if not method_in(trial).link.control.alternates:
        (same,) = (other for other in every if (other.active == point.active).all())
        assert (*point.se, point.power_w) == pytest.approx((*same.se, same.power_w), rel=1e-6)

    dead = ~live(trial.network)
    assert not point.active[dead].any()
    held = [other for other in every if trial.holds(other, -MARGIN)]
    allowed = [other for other in held if not other.active[dead].any()]
    if not point.feasible:
        assert not allowed  # no promise, but a network this small is searched whole
        if advice.shortfall(point, method_in(trial)).startswith("no pattern gives"):
            assert max(rates(other, direction).min() for other in every) < floor
        return
    for baseline in trial.baselines():
        if trial.holds(baseline, -MARGIN):
            assert trial.cost(point) <= trial.cost(baseline) * (1 + MARGIN)
    is_proven = mode in PROVEN and trial.searching["scheme"] == "exact"
    if is_proven:
        assert trial.cost(point) <= min(map(trial.cost, allowed)) * (1 + MARGIN)
    if point.optimality_gap is not None:
        bound = watts(point) - point.optimality_gap * point.power_w
        assert min(map(watts, allowed)) >= bound * (1 - MARGIN)
    elif is_proven:
        assert trial.searching["goal"] == "ee"


@pytest.mark.parametrize(
    ("seed", "mode"),
    [
        (5, {"direction": "downlink", "weighting": "lsfd"}),
        (5, {"direction": "downlink", "combiner": "mmse"}),
        (3, {"power_control": "fractional"}),
        (13, {"power_control": "fractional"}),
        (7, {"weighting": "none"}),
        (9, {"combiner": "p-rzf"}),
    ],
    ids=str,
)
def test_a_floor_that_full_activation_misses_is_still_sought(seed, mode):
    trial = draw_trial(seed, **PROVEN[0] | mode)
    dead, direction = ~live(trial.network), trial.scoring["direction"]
    every = [p for p in every_point(trial.network, **trial.scoring) if not p.active[dead].any()]
    worst = [rates(point, direction).min() for point in every]
    assert max(worst) > 1.05 * worst[-1]
    trial.scoring |= {"min_se": 0.999 * max(worst), "min_se_share": 0}
    for way in ("all-on", "serve-rest"):
        point = trial.search(if_infeasible=way)
        assert (point.feasible, trial.holds(point, MARGIN)) == (True, True)
    trial.scoring["min_se"] *= 1.1
    said = advice.shortfall(trial.search(), method_in(trial))
    assert said.startswith("no pattern was found that gives every UE")


def test_a_floor_that_the_weighted_uplink_misses_with_everything_on_is_impossible():
    trial = draw_trial(0, **PROVEN[0])
    trial.scoring["min_se"] = 1.001 * trial.search().benchmark.se.min()
    assert advice.shortfall(trial.search(), method_in(trial)).startswith(
        "no pattern gives every UE"
    )


def test_a_link_without_a_path_earns_no_credit_and_no_false_impossible():
    """AP 1 hears only UE 1, so under centralised MMSE it could cancel that UE for UE 0."""
    los = np.array([[1, 3], [0, 3.0]])[..., None]
    common = {"tx_power_w": 1, "noise_power_w": 0.1, "tau_p": 2, "tau_c": 200}
    network = cfpipe.make_network(correlation=np.zeros((2, 2, 1, 1)), los=los, **common)
    settings = {"combiner": "mmse", "realizations": 40, "scheme": "exact", "goal": "power"}
    reached = 0.99 * np.log2(1 + 1 / (9 + 0.1))
    point = cfpipe.solve(network, min_se=0.9 * reached, **settings)
    assert (point.feasible, point.se[0]) == (True, pytest.approx(reached, rel=0.02))
    point = cfpipe.solve(network, min_se=2 * reached, **settings)
    assert (point.short_ues, point.optimality_gap, point.benchmark.feasible) == ((0,), None, True)
    said = advice.shortfall(point, method_of(min_se=2 * reached, **settings))
    assert said.startswith("no pattern was found")


@pytest.mark.parametrize("goal", ["ee", "power"])
@pytest.mark.parametrize(
    "rule",
    [{"scheme": "dcc"}, *({"scheme": "strongest", "links_per_ue": n} for n in (1, 2, 3, 4))],
    ids=str,
)
def test_even_a_search_that_finds_nothing_is_no_worse_than_a_baseline(monkeypatch, rule, goal):
    monkeypatch.setitem(search.PROPOSERS, search.plain_uplink, lambda *_: False)
    network = small_network(2, aps=8, layout="random")
    shared = {"combiner": "l-mr", "weights": "refit"}
    baseline = cfpipe.solve(network, **shared, **rule)
    kept = baseline.se.sum() / baseline.benchmark.se.sum()
    shared |= {"min_se": 0.9999 * baseline.se.min(), "min_se_share": 0.9999 * kept}
    point = cfpipe.solve(network, scheme="greedy", goal=goal, effort=0, **shared)
    assert point.feasible
    if goal == "ee":
        assert point.ee_bit_per_joule >= baseline.ee_bit_per_joule * (1 - MARGIN)
    else:
        assert watts(point) <= watts(baseline) * (1 + MARGIN)


def test_exact_does_not_count_on_a_link_without_a_path():
    """UE 0 needs an AP that cancels UE 1. AP 1 would, but only AP 2 has a path to UE 0."""
    los = np.array([[1, 3], [0, 9], [0.01, 1.5]])[..., None]
    common = {"tx_power_w": 1, "noise_power_w": 0.1, "tau_p": 2, "tau_c": 200}
    network = cfpipe.make_network(correlation=np.zeros((3, 2, 1, 1)), los=los, **common)
    settings = {"combiner": "mmse", "realizations": 40, "scheme": "exact", "goal": "power"}
    point = cfpipe.solve(network, min_se=1, **settings)
    assert (point.feasible, point.optimality_gap) == (True, 0)
    assert point.active[0, :, 0].tolist() == [True, False, True]

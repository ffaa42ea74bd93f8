"""`max_ues_per_ap`: every built-in scheme keeps to it, and it judges all."""

from itertools import product

import numpy as np
import pytest
from helpers import SPARSE, WALL, ratios_for, small_network, solve_study, write_study
from tiny import every_point, watts

import cfpipe
from cfpipe.cli import main
from cfpipe.core.evaluate import channel_of
from cfpipe.core.numerics.randomness import Seed
from cfpipe.core.planning.training import left_out
from cfpipe.core.scoring.evaluator import evaluator_of
from cfpipe.core.scoring.places import within_places
from cfpipe.core.search import exact
from cfpipe.core.settings.method import method_of
from cfpipe.core.settings.power import PowerModel
from cfpipe.core.settings.relevance import canonical

MR = {"combiner": "l-mr", "weights": "refit"}
SCHEMES = [
    {"scheme": "dcc"},
    {"scheme": "strongest", "links_per_ue": 2},
    {"scheme": "random", "awake_share": 0.2},
    *({"scheme": name} | ratios_for(name, ratio) for name in SPARSE for ratio in (0, 1e-4)),
    {"scheme": "exact", "min_se": 0.01},
    {"scheme": "greedy", "min_se": 0.01, "level": "antenna"},
    {"scheme": "greedy", "min_se": 0.01, "power_control": "optimised", "effort": 0.05},
]


def loads(point):
    return point.active.any(axis=2).sum(axis=0)


@pytest.mark.parametrize("settings", SCHEMES, ids=str)
@pytest.mark.parametrize("limit", [1, [1, 1, 2, 1, 3]], ids=str)
def test_every_scheme_keeps_to_it_and_leaves_no_ue_out(settings, limit):
    network = small_network(3, aps=5, ues=5, layout="random")
    free, point = (
        cfpipe.solve(network, **MR, **settings, **more) for more in ({}, {"max_ues_per_ap": limit})
    )
    assert (loads(free) > limit).any()
    assert (loads(point) <= limit).all()
    assert (point.feasible, point.overloaded_aps) == (True, ())
    assert (point.se > 0)[free.se > 0].all()


def test_a_limit_that_does_not_bind_changes_nothing():
    for settings in SCHEMES[:5]:
        free = cfpipe.solve(small_network(), **MR, **settings)
        point = cfpipe.solve(small_network(), max_ues_per_ap=loads(free).clip(1), **MR, **settings)
        np.testing.assert_array_equal(point.active, free.active)


def test_thinning_worked_by_hand():
    """UE 1 has no path to AP 1, so UE 0 must move there, though it is the stronger at AP 0."""
    gain = np.array([[9, 1, 0], [2, 0, 0], [1, 3, 4.0]])
    links = np.array([[1, 0, 0], [1, 0, 0], [1, 1, 1]], bool)
    assert within_places(links, gain, np.array([1, 1, 1])).tolist() == np.eye(3)[[1, 0, 2]].tolist()
    assert within_places(links, gain, np.array([2, 1, 1])).tolist() == [
        [1, 0, 0],
        [1, 0, 0],
        [0, 1, 1],
    ]
    # The spare place goes to the UE that gets the larger share of its gain from it.
    gain, links = np.array([[50, 8, 0], [0, 1, 2], [0, 5, 0.0]]), np.ones((3, 3), bool)
    assert within_places(links, gain, np.array([1, 2, 1]))[:, 1].tolist() == [0, 1, 1]


def test_it_judges_full_activation_and_your_own_pattern():
    network, limit = small_network(), [4, 1, 2]
    active = np.array([[1, 1, 1], [1, 1, 1], [1, 0, 0], [1, 0, 0]])
    for point in (
        cfpipe.evaluate(network, active, max_ues_per_ap=limit, **MR),
        cfpipe.solve(network, scheme=lambda _: active, max_ues_per_ap=limit, **MR),
    ):
        assert (point.feasible, point.overloaded_aps, point.short_ues) == (False, (1,), ())
        assert "Limit passed  by APs 1" in str(point)
        assert "Floor missed" not in str(point)
    full = cfpipe.solve(network, max_ues_per_ap=limit, combiner="l-mr")
    assert (full.active.all(), full.overloaded_aps) == (True, (1, 2))


def test_your_own_scheme_can_ask_for_it():
    def first_ues(case, max_ues_per_ap):
        return np.arange(4)[:, None] < max_ues_per_ap

    point = cfpipe.solve(small_network(), scheme=first_ues, max_ues_per_ap=[4, 1, 2], **MR)
    assert (loads(point).tolist(), point.feasible) == ([4, 1, 2], True)


@pytest.mark.parametrize("seed", range(3))
def test_the_proof_holds_under_it(seed, monkeypatch):
    network = small_network(seed, aps=4, ues=3, layout="random")
    points, bound = every_point(network, **MR), 0
    for share, limit, enumerated in product([0.2, 0.6], [1, [2, 1, 1, 2]], [18, 0]):
        monkeypatch.setattr(exact, "ENUMERATED_APS", enumerated)
        floors = share * points[-1].se
        held = [point for point in points if (point.se >= floors).all()]
        kept = [watts(point) for point in held if (loads(point) <= limit).all()]
        asked = {"min_se": floors, "max_ues_per_ap": limit, "goal": "power", "effort": 0}
        point = cfpipe.solve(network, scheme="exact", **MR, **asked)
        assert (point.feasible, point.overloaded_aps) == (bool(kept), ())
        if kept:
            assert (watts(point), point.optimality_gap) == (pytest.approx(min(kept)), 0)
            bound += min(kept) > min(map(watts, held)) + 1e-6
    assert bound


def test_past_18_aps_it_is_proven():
    network = cfpipe.draw_network(aps=25, ues=6, antennas=2, layout="grid")
    asked = MR | {"goal": "power", "min_se": 0.5}
    free = cfpipe.solve(network, scheme="exact", **asked)
    point, greedy = (
        cfpipe.solve(network, scheme=scheme, max_ues_per_ap=1, **asked)
        for scheme in ("exact", "greedy")
    )
    assert (loads(point).max(), point.feasible, point.optimality_gap) == (1, True, 0)
    assert watts(free) < watts(point) <= watts(greedy) + 1e-9


def test_with_too_few_places_some_ues_are_left_out():
    asked = MR | {"scheme": "exact", "min_se": 0.01, "max_ues_per_ap": 1}
    for way in ("all-on", "serve-rest"):
        point = cfpipe.solve(small_network(), if_infeasible=way, **asked)
        assert (point.feasible, point.overloaded_aps, len(point.short_ues)) == (False, (), 1)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"max_ues_per_ap": 0}, "max_ues_per_ap: 0 should be greater"),
        ({"max_ues_per_ap": 1.5}, "max_ues_per_ap"),
        ({"max_ues_per_ap": [1, 2]}, "max_ues_per_ap: has 2 values for 3 APs"),
        (
            {"max_ues_per_ap": 1, "scheme": "array-ue", "leaf_ratio": 0.5, "weights": "original"},
            "weights: original cannot be thinned",
        ),
        ({"effort": 2, "scheme": "dcc"}, "effort: has no effect here"),
        ({"effort": -1, "scheme": "exact"}, "effort: -1.0 should be greater"),
    ],
)
def test_what_is_refused(settings, message):
    with pytest.raises(cfpipe.InputError, match=message):
        cfpipe.solve(small_network(), **settings)


def test_the_command_names_the_aps(capsys):
    assert main(["solve", str(WALL), "--combiner", "l-mr", "--max-ues-per-ap", "2"]) == 1
    assert "these APs (counted from 0) pass their limit: 0, 1, 2" in capsys.readouterr().err


def test_the_tables_name_the_aps_and_a_plan_keeps_to_it(here):
    limits = {"max_ues_per_ap": [2, {"each": [4, 1, 2]}], "combiner": "l-mr"}
    sweeps = {
        "rules": limits | {"scheme": ["full", "dcc", "exact"]},
        "free": {"scheme": "dcc", "combiner": "l-mr"},
        "plan": limits | {"scheme": "planned", "min_se": 0.01, "training_setups": 3},
    }
    solve_study(write_study(here, sweeps))
    results = cfpipe.load_results("results/t")
    curves = results.plot(x="max_ues_per_ap", y="ee_gain", sweep="plan")
    assert curves.get_xlabel() == "Most UEs per AP"
    rows = results.points.fillna({"max_ues_per_ap_each": "", "max_ues_per_ap": 0})
    full = rows.query("scheme == 'full' and sweep == 'rules'")
    named = full.groupby(["max_ues_per_ap", "max_ues_per_ap_each"])["overloaded_aps"].unique()
    assert named.map(list).to_dict() == {(2, ""): ["0 1 2"], (4, "4 1 2"): ["1 2"]}
    assert not full["feasible"].any()
    others = rows.query("scheme != 'full'")
    assert (set(others["overloaded_aps"]), others["feasible"].all()) == ({""}, True)
    assert others.query("max_ues_per_ap == 2")["active_links"].max() <= 6
    # Two places at each array leave one array too few for four UEs.
    peak = others.query("sweep == 'plan' and max_ues_per_ap == 2 and ues == 4")
    assert peak["active_arrays"].min() == 2


def test_an_optimum_that_had_to_be_thinned_ends_no_search():
    gained = 0
    for seed in (0, 5, 7):
        network = small_network(seed, aps=3, ues=3, layout="random")
        fitting = (point for point in every_point(network, **MR) if loads(point).max() < 2)
        best = max(point.ee_bit_per_joule for point in fitting if point.se.min() > 0.01)
        asked = MR | {"scheme": "exact", "min_se": 0.01, "max_ues_per_ap": 1}
        point = cfpipe.solve(network, **asked)
        assert point.ee_bit_per_joule == pytest.approx(best)
        free = cfpipe.solve(network, scheme="exact", min_se=0.01, **MR).active.any(axis=2)
        thinned = cfpipe.evaluate(network, within_places(free, network.gain, np.ones(3, int)), **MR)
        gained += thinned.ee_bit_per_joule < 0.999 * best
    assert gained


def test_a_plan_leaves_out_no_ue_that_some_pattern_serves_with_the_rest():
    for seed in range(4):
        network = small_network(seed, aps=4, ues=2, layout="random", tau_p=1)
        fitting = [point for point in every_point(network, **MR) if loads(point).max() < 2]
        floors = 0.999 * max(fitting, key=lambda point: point.se.min()).se
        method = canonical(method_of("planned", min_se=tuple(floors), max_ues_per_ap=1, **MR))
        evaluator = evaluator_of(channel_of(network, method, Seed(0)), method, PowerModel())
        assert not left_out(evaluator).any()

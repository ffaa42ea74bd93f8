"""Dead links, UEs that cannot be served, and sleep that costs power."""

import numpy as np
import pytest
from helpers import DATA, SPARSE, arrays_of, small_network
from tiny import every_point

import cfpipe
from cfpipe.cli import main

pytestmark = pytest.mark.filterwarnings("ignore:.*no usable link:cfpipe.InputWarning")
LIVE = np.array([[1, 1, 0], [0, 1, 1], [1, 0, 1], [0, 0, 0]], bool)
FEW = {"realizations": 60}
SLEEP = {"array_sleep_w": 4.5, "antenna_sleep_w": 0.15}


def with_gains(scale):
    arrays, scale = arrays_of(small_network(1)), scale.T[..., None]
    arrays["los"], arrays["correlation"] = (
        arrays["los"] * scale,
        arrays["correlation"] * scale[..., None] ** 2,
    )
    return cfpipe.make_network(**arrays)


def every_pattern(network, **settings):
    return every_point(network, weights="refit", **settings)


@pytest.mark.parametrize(
    "settings",
    [
        *({"scheme": scheme, "leaf_ratio": 0} for scheme in SPARSE),
        {"scheme": "dcc"},
        {"scheme": "random", "awake_share": 1},
        {"scheme": "strongest", "links_per_ue": 3},
        {"scheme": "exact", "processing_w": 0, "signalling_w": 0},
        {"scheme": "exact", "min_se": 1},
        {"scheme": "exact", "min_se": 1, "power_control": "optimised"},
        {"scheme": "exact", "min_se_share": 1, "combiner": "mmse"},
        {"scheme": "greedy", "min_se_share": 1, "level": "antenna"},
        {"scheme": "greedy", "min_se": 1, "direction": "downlink"},
    ],
    ids=str,
)
def test_no_scheme_but_full_switches_on_a_dead_link(settings):
    point = cfpipe.solve(with_gains(LIVE), **FEW, **settings)
    assert point.active.any()
    assert not point.active[~LIVE].any()
    assert point.benchmark.active.all()
    assert "Unserved UEs  " in str(point)
    assert point.se[3] == 0


@pytest.mark.parametrize("goal", ["ee", "power"])
@pytest.mark.parametrize("combiner", ["l-mmse", "mmse"])
def test_serve_rest_is_the_optimum_for_the_others(goal, combiner):
    scale = np.array([[1, 1], [1, 1], [1e-3, 1e-3]])
    arrays = arrays_of(small_network(1, aps=2, ues=3))
    arrays["los"] = arrays["los"] * scale.T[..., None]
    arrays["correlation"] = arrays["correlation"] * scale.T[..., None, None] ** 2
    network, common = cfpipe.make_network(**arrays), FEW | {"combiner": combiner}
    points = every_pattern(network, **common)
    floor = 0.9 * points[-1].se[:2].min()
    held = [p for p in points if p.se[:2].min() >= floor and not p.active[2].any()]
    best = max(held, key=lambda p: p.ee_bit_per_joule if goal == "ee" else -p.power_w)
    for scheme in ("exact", "greedy"):
        asked = common | {"scheme": scheme, "min_se": floor, "goal": goal}
        assert cfpipe.solve(network, **asked).active.all()
        point = cfpipe.solve(network, if_infeasible="serve-rest", **asked)
        assert (point.short_ues, point.feasible) == ((2,), False)
        assert point.power_w == pytest.approx(best.power_w, rel=1e-3)
        assert point.se[:2].min() >= floor


@pytest.mark.parametrize("direction", ["uplink", "downlink"])
@pytest.mark.parametrize("control", ["full", "fractional", "max-min", "sum-se", "optimised"])
def test_one_weak_ue_drags_nobody_down(direction, control):
    network = with_gains(np.array([[1.0], [1], [1e-3], [1]]))
    asked = {"min_se": 0.05, "if_infeasible": "serve-rest", "direction": direction} | FEW
    for scheme in ("exact", "dcc")[: 1 + (control in ("sum-se", "optimised"))]:
        brief = {"effort": 0.03} if scheme == "exact" else {}  # no pattern can save that UE
        point = cfpipe.solve(network, scheme=scheme, power_control=control, **asked, **brief)
        assert point.short_ues == (2,)
        assert not point.active[2].any()
        assert point.se[[0, 1, 3]].min() >= 0.05 * (1 - 1e-6)


def test_serve_rest_keeps_the_share_of_the_rest_and_changes_no_feasible_answer():
    network, asked = small_network(1), FEW | {"scheme": "exact", "min_se_share": 0.95}
    full = cfpipe.solve(network, **FEW).se
    floor = np.sort(full)[:2].mean()
    point = cfpipe.solve(network, min_se=floor, if_infeasible="serve-rest", **asked)
    assert point.short_ues == (full.argmin(),)
    assert point.se.sum() >= 0.95 * (full.sum() - full.min())
    plain, rest = (
        cfpipe.solve(network, min_se=full.min() / 2, if_infeasible=way, **asked)
        for way in ("all-on", "serve-rest")
    )
    assert rest.feasible
    np.testing.assert_array_equal(plain.active, rest.active)
    assert not cfpipe.solve(network, min_se=99, if_infeasible="serve-rest", **asked).active.any()


def test_the_command_advises_serve_rest_and_then_names_who_is_left_out(capsys):
    words = ["solve", str(DATA / "munich_cir.npz"), "--scheme", "exact", "--min-se", "1"]
    assert main(words) == 1
    refusal = capsys.readouterr().err
    assert "--if-infeasible serve-rest" in refusal
    assert "to 0 or less" not in refusal
    assert main([*words, "--if-infeasible", "serve-rest"]) == 0
    printed = capsys.readouterr()
    full = cfpipe.solve(cfpipe.load_network(DATA / "munich_cir.npz")).se
    assert f"are left out: {', '.join(map(str, np.flatnonzero(full < 1)))}\n" in printed.err
    assert "Switch off arrays" in printed.out


def test_sleep_in_the_breakdown():
    active = np.zeros((4, 3, 2), bool)
    active[0, 0, 0] = True
    free, paid = (cfpipe.evaluate(small_network(), active, **FEW, **s) for s in ({}, SLEEP))
    assert paid.power_breakdown_w["sleep"] == pytest.approx(2 * 4.5 + 0.15)
    assert paid.power_w == pytest.approx(free.power_w + 9.15)
    assert paid.benchmark.power_w == free.benchmark.power_w
    idle = cfpipe.evaluate(small_network(), active, idle_arrays="awake", **FEW, **SLEEP)
    assert idle.power_w == pytest.approx(free.power_w + 2 * 4.4 + 5 * 0.2)
    pico = cfpipe.evaluate(small_network(), active, power_model="earth-pico", **FEW)
    assert [pico.power_breakdown_w[part] for part in ("array", "sleep")] == [6.8, 2 * 4.3]


def test_the_search_stays_exact_when_sleep_costs_power():
    network, changed = small_network(2, ues=3), 0
    for costs in (SLEEP, {"idle_arrays": "awake"}):
        best = max(p.ee_bit_per_joule for p in every_pattern(network, **FEW, **costs))
        point = cfpipe.solve(network, scheme="exact", **FEW, **costs)
        assert point.ee_bit_per_joule == pytest.approx(best)
        changed += (point.active != cfpipe.solve(network, scheme="exact", **FEW).active).any()
    assert changed


@pytest.mark.parametrize(("key", "most"), [("array_sleep_w", 4.8), ("antenna_sleep_w", 0.2)])
def test_sleep_that_costs_more_than_waking_is_refused(key, most):
    with pytest.raises(cfpipe.InputError, match=f"{key}: 5 W is more than the {most} W"):
        cfpipe.solve(small_network(), **{key: 5})

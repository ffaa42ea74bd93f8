"""APs with hardware of their own, and UEs with floors of their own."""

import pickle
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from helpers import SPARSE, ratios_for, small_network
from tiny import CONTROLS, DIRECTIONS, every_point, live, rates, tiny_network, watts

import cfpipe
from cfpipe.core.search import exact
from cfpipe.core.settings.registry import COMBINERS

FIGURES = {
    "array_w": [9, 2, 4],
    "array_sleep_w": [3, 0.5, 0],
    "antenna_w": [0.1, 0.7, 0.2],
    "fronthaul_w": [0.4, 0.1, 1.5],
}
QUICK = {"realizations": 30}
MODES = [
    {"direction": direction, "power_control": control, "combiner": list(COMBINERS)[n % 6]}
    for n, (direction, control) in enumerate(product(DIRECTIONS, CONTROLS))
]
SCHEMES = [{"scheme": name} | ratios_for(name, 0.2) for name in SPARSE]
SCHEMES += [{"scheme": name} for name in ("full", "dcc", "strongest", "random", "exact", "greedy")]


def unequal(seed=0, **settings):
    return small_network(seed, antennas=[4, 1, 2], **settings)


def test_the_watts_worked_by_hand():
    active = np.zeros((4, 3, 4), bool)
    active[0, 0, :3] = active[1, 0, :2] = active[2, 1] = True  # AP 1 has only its first antenna
    point = cfpipe.evaluate(unequal(), active, antenna_sleep_w=0.05, **FIGURES, **QUICK)
    parts = {key: point.power_breakdown_w[key] for key in ("array", "antenna", "processing")}
    assert parts == pytest.approx({"array": 9 + 2, "antenna": 0.3 + 0.7, "processing": 6 * 0.4})
    assert point.power_breakdown_w["fronthaul"] == pytest.approx(0.4 + 0.1 + 3 * 0.99 * 0.01)
    assert point.power_breakdown_w["sleep"] == pytest.approx(0.05)
    alone = cfpipe.evaluate(unequal(), np.eye(3)[[2] * 4], antenna_sleep_w=0.05, **FIGURES, **QUICK)
    assert alone.power_breakdown_w["sleep"] == pytest.approx(3 + 0.5)
    assert point.benchmark.power_breakdown_w["antenna"] == pytest.approx(0.4 + 0.7 + 0.4)


@pytest.mark.parametrize(("ap", "antennas"), list(enumerate([4, 1, 2])))
def test_each_array_is_that_of_a_network_in_which_all_are_like_it(ap, antennas):
    mixed, alike = unequal(), small_network(antennas=antennas)
    np.testing.assert_allclose(mixed.gain[:, ap], alike.gain[:, ap])
    links = np.eye(3)[[ap] * 4]
    for weighting in ("obe", "lsfd"):
        first, second = (
            cfpipe.evaluate(network, links, combiner="l-mr", weighting=weighting, weights="refit")
            for network in (mixed, alike)
        )
        assert (*first.se, first.power_w) == pytest.approx((*second.se, second.power_w))


@pytest.mark.parametrize(
    ("mode", "scheme"), list(zip(2 * MODES, 3 * SCHEMES, strict=True)), ids=str
)
def test_every_scheme_and_mode_keeps_to_the_hardware(mode, scheme):
    network, limits, floors = unequal(), np.array([0.3, 0.002, 0.05]), [0.3, 0.05]
    given = {"ap_power_w": limits} if mode["direction"] != "uplink" else {}
    point = cfpipe.solve(network, min_se=floors, **mode, **scheme, **FIGURES, **QUICK, **given)
    assert not point.active[:, ~network.antenna_mask].any()
    assert (point.ap_radiated_w <= limits * (1 + 1e-9)).all()
    awake = point.active.any(axis=0).sum(axis=1)
    parts = point.power_breakdown_w
    assert parts["array"] == pytest.approx(np.dot(awake > 0, FIGURES["array_w"]))
    assert parts["antenna"] == pytest.approx(np.dot(awake, FIGURES["antenna_w"]))
    reached = rates(point, mode["direction"]).min(axis=0) / (2 * floors)
    assert point.short_ues == tuple(np.flatnonzero(reached < 1 - 1e-7))
    assert point.feasible or scheme["scheme"] not in ("exact", "greedy")


@pytest.mark.parametrize("control", ["full", "max-min"])
def test_the_downlink_reaches_the_limit_of_one_ap(control):
    limits = np.array([0.3, 0.002, 0.05])
    point = cfpipe.solve(unequal(), direction="downlink", power_control=control, ap_power_w=limits)
    assert (point.ap_radiated_w / limits).max() == pytest.approx(1)


@pytest.mark.parametrize("seed", range(8))
def test_exact_keeps_its_proofs(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    network = tiny_network(rng, *[(3, 2), (4, 2)][seed == 0])
    if network.antennas > 1:
        mask = np.arange(2) < rng.permutation([1, 2, 2, 1][: network.aps])[:, None]
        network = network.replace(antenna_mask=mask)
    shared = {key: rng.permutation([*own, own[0]][: network.aps]) for key, own in FIGURES.items()}
    shared["array_sleep_w"] = rng.random(network.aps) * shared["array_w"]
    shared |= {"combiner": ["l-mr", "l-mmse", "mmse"][seed % 3], "weights": "refit", **QUICK}
    shared["processing_w"] = 2.0
    every = [p for p in every_point(network, **shared) if not p.active[~live(network)].any()]
    full = every[-1].benchmark.se
    for share, floors in product([0, 0.7], rng.uniform(0.05, 0.8, (3, 2)) * every[-1].se):
        least = np.maximum(floors, 0.3 * full)
        held = [p for p in every if (p.se >= least).all() and p.se.sum() >= share * full.sum()]
        asked = shared | {"min_se": floors, "min_se_share": share, "min_ue_share": 0.3}
        best = cfpipe.solve(network, scheme="exact", **asked)
        assert best.ee_bit_per_joule == pytest.approx(max(p.ee_bit_per_joule for p in held))
        for enumerated in (18, 0) if shared["combiner"] != "mmse" and not share else (18,):
            monkeypatch.setattr(exact, "ENUMERATED_APS", enumerated)  # 0: by cutting planes
            best = cfpipe.solve(network, scheme="exact", goal="power", **asked)
            assert (watts(best), best.optimality_gap) == (pytest.approx(min(map(watts, held))), 0)
            monkeypatch.undo()


def test_greedy_comes_near_exact():
    ratios = []
    for seed, goal in product(range(4), ["ee", "power"]):
        network = small_network(seed, aps=8, ues=6, layout="grid", antennas=[4, 1, 2, 1] * 2)
        asked = {"array_w": [9, 2, 4, 1] * 2, "min_ue_share": 0.6, "combiner": "l-mr", "goal": goal}
        best, point = (cfpipe.solve(network, scheme=s, **asked) for s in ("exact", "greedy"))
        assert point.feasible
        ee_ratio = point.ee_bit_per_joule / best.ee_bit_per_joule
        ratios.append(ee_ratio if goal == "ee" else watts(best) / watts(point))
    assert 0.95 < min(ratios) <= max(ratios) < 1 + 1e-9


@pytest.mark.parametrize(
    "settings",
    [
        {"scheme": "exact"},
        {"scheme": "greedy", "level": "antenna", "direction": "both"},
        {"scheme": "exact", "direction": "downlink", "power_control": "optimised", "goal": "power"},
        {"scheme": "dcc", "direction": "downlink", "power_control": "fractional"},
    ],
    ids=str,
)
def test_equal_values_one_by_one_are_the_single_value(settings):
    one = {"array_w": 3.3, "array_sleep_w": 0.7, "antenna_w": 0.3, "fronthaul_w": 0.1}
    one |= {"ap_power_w": 0.1} if "direction" in settings else {}
    each = {key: [value] * 3 for key, value in one.items()}
    first = cfpipe.solve(small_network(), min_se=0.2, **one, **settings, **QUICK)
    network = small_network(antennas=[2, 2, 2])
    second = cfpipe.solve(network, min_se=[0.2] * 4, **each, **settings, **QUICK)
    assert (*first.se, first.power_w) == (*second.se, second.power_w)
    np.testing.assert_array_equal(first.active, second.active)


def test_a_share_of_its_own_se_is_a_floor_for_each_ue():
    network = small_network(aps=6)
    full = cfpipe.solve(network).se
    by_share = cfpipe.solve(
        network, scheme="exact", min_ue_share=0.8, min_se=1.01 * 0.8 * min(full)
    )
    by_floor = cfpipe.solve(network, scheme="exact", min_se=0.8 * full.clip(1.01 * min(full)))
    np.testing.assert_array_equal(by_share.active, by_floor.active)
    assert (by_share.feasible, by_share.active.all()) == (True, False)
    rule = cfpipe.solve(network, scheme="strongest", links_per_ue=2, min_ue_share=0.8)
    assert () != rule.short_ues == tuple(np.flatnonzero(rule.se < 0.8 * full)) != (0, 1, 2, 3)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"array_w": [1, 2]}, "array_w: has 2 values for 3 APs"),
        ({"array_w": [1, -2, 3]}, "array_w"),
        ({"array_sleep_w": [0, 5, 0]}, r"5 W is more than the 4.6 W of an awake array at AP 1"),
        ({"min_se": [1] * 5}, "min_se: has 5 values for 4 UEs"),
        ({"ap_power_w": [1, 1], "direction": "both"}, "ap_power_w: has 2 values for 3 APs"),
    ],
)
def test_values_that_do_not_fit_are_refused(settings, message):
    with pytest.raises(cfpipe.InputError, match=message):
        cfpipe.solve(unequal(), **settings)


def test_a_copy_keeps_the_arrays_and_positions_and_is_checked(here):
    network = unequal()
    np.savez("site.npz", **vars(network))
    copies = (
        pickle.loads(pickle.dumps(network)),
        network.replace(tau_c=100),
        replace(network, tau_c=100),
    )
    for copy in (*copies, cfpipe.make_network(**vars(network)), cfpipe.load_network("site.npz")):
        assert copy.antenna_mask.sum(axis=1).tolist() == [4, 1, 2]
    for copy in copies:
        np.testing.assert_array_equal(copy.ue_positions, network.ue_positions)
    assert network.ap_positions[0] == pytest.approx([-200 / 3, -100, 12.5])
    with pytest.raises(cfpipe.InputError, match="4 different pilots do not fit"):
        network.replace(pilot=range(4))
    with pytest.raises(cfpipe.InputError, match="pilots: is unknown; did you mean 'pilot'"):
        network.replace(pilots=[0] * 4)
    with pytest.raises(cfpipe.InputError, match=r"AP 0 \(counted from 0\) has no antenna"):
        network.replace(antenna_mask=np.zeros((3, 4)))

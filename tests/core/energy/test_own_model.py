"""A power model that is a function: a user's own, and the presets."""

import inspect
import re
from dataclasses import fields
from functools import partial

import numpy as np
import pytest
from helpers import WALL, small_network

import cfpipe
from cfpipe.cli import main
from cfpipe.core.energy.presets import oran
from cfpipe.core.settings.registry import POWER_CONTROLS
from cfpipe.core.settings.schemes import SCHEMES

LINKS = np.array([[1, 0, 1], [1, 0, 0], [0, 0, 0], [0, 0, 1]])


def cards(usage, card_w=20):
    return {
        "radio": 7 * usage.awake_antennas.sum() + 4 * usage.ap_radiated_w.sum(),
        "cards": card_w * np.ceil(usage.awake.sum() / 2),
        "ues": usage.tx_power_w.sum(),
    }


def usage_at(network, active, **settings):
    seen = []

    def watts(usage):
        seen.append(usage)
        return 1

    return cfpipe.evaluate(network, active, power_model=watts, **settings), seen[-1]


def test_a_usage_describes_the_point():
    network = small_network(antennas=[2, 1, 3], pilot_power_w=0.5)
    active = LINKS[..., None] & network.antenna_mask
    active[:, 2, 0] = 0
    settings = {"direction": "both", "downlink_share": 0.25, "bandwidth_hz": 1e7}
    point, usage = usage_at(network, active, tx_power_w=[0.1, 0.2, 0, 0.05], **settings)
    expected = {
        "active": active,
        "links": LINKS,
        "awake": [True, False, True],
        "antennas": [2, 1, 3],
        "awake_antennas": [2, 0, 2],
        "se": point.se,
        "tx_power_w": [0.1, 0.2, 0, 0.05],
        "pilot_power_w": [0.5] * 4,
        "ap_radiated_w": point.ap_radiated_w,
        "tau_p": 2,
        "tau_c": 200,
        "uplink_time": 0.99 * 0.75,
        "downlink_time": 0.99 * 0.25,
        "bandwidth_hz": 1e7,
    }
    assert [field.name for field in fields(cfpipe.Usage)] == [*expected, "converter_bits"]
    for key, value in expected.items():
        np.testing.assert_allclose(getattr(usage, key), value, err_msg=key)
    assert usage.converter_bits is None
    assert point.ap_radiated_w.max() == pytest.approx(0.2)
    assert (point.power_breakdown_w, point.power_w) == ({"total": 1}, 1)
    assert point.ee_bit_per_joule == pytest.approx(1e7 * point.se.sum())


def test_an_unused_direction_radiates_nothing_and_idle_arrays_may_be_awake():
    _, up = usage_at(small_network(), LINKS, idle_arrays="awake")
    _, down = usage_at(small_network(), LINKS, direction="downlink")
    assert not np.any([*up.ap_radiated_w, up.downlink_time, *down.tx_power_w, down.uplink_time])
    assert (up.awake.tolist(), up.awake_antennas.tolist()) == ([True] * 3, [2] * 3)


def test_its_keys_are_the_breakdown_of_the_point_and_of_its_benchmark():
    point = cfpipe.evaluate(small_network(), LINKS, power_model=partial(cards, card_w=10))
    assert point.power_breakdown_w == pytest.approx({"radio": 28, "cards": 10, "ues": 0.8})
    assert (point.power_w, point.benchmark.power_w) == pytest.approx((38.8, 62.8))


def own_scheme(case):
    return min((LINKS, 1 - LINKS), key=lambda links: case.evaluate(links).power_w)


def test_every_scheme_and_power_control_works_with_it():
    schemes = [{"scheme": name} for name in SCHEMES if name != "planned"] + [{"scheme": own_scheme}]
    controls = [
        {"scheme": "exact", "direction": "both", "power_control": c} for c in POWER_CONTROLS
    ]
    for settings in (*schemes, *controls):
        if getattr(SCHEMES.get(settings["scheme"]), "kind", "") == "sparse":
            settings |= {"leaf_ratio": 0.3}
        point = cfpipe.solve(small_network(), power_model=cards, combiner="l-mr", **settings)
        antennas = point.active.any(axis=0).sum(axis=1)
        expected = 7 * antennas.sum() + 20 * ((np.count_nonzero(antennas) + 1) // 2)
        expected += 4 * point.ap_radiated_w.sum() + point.tx_power_w.sum()
        assert point.power_w == pytest.approx(expected), settings
        assert point.ee_bit_per_joule == pytest.approx(2e7 * point.se.sum() / expected)


def test_a_copy_of_the_built_in_model_gets_its_answers():
    def set1(usage):
        pilots = usage.tau_p / usage.tau_c * usage.pilot_power_w
        ues = (0.1 + (pilots + usage.uplink_time * usage.tx_power_w) / 0.6).sum()
        aps = 4.4 * usage.awake.sum() + 0.2 * usage.awake_antennas.sum()
        return 2 + ues + aps + 0.4 * usage.active.sum() + 0.0099 * usage.links.sum()

    settings = {"scheme": "exact", "combiner": "l-mr", "min_ue_share": 0.7}
    own = cfpipe.solve(small_network(aps=5), power_model=set1, **settings)
    built_in = cfpipe.solve(small_network(aps=5), decoding_w_per_gbps=0, **settings)
    np.testing.assert_array_equal(own.active, built_in.active)
    assert own.power_w == pytest.approx(built_in.power_w)


def test_writing_into_a_usage_changes_nothing():
    def careless(usage):
        watts = cards(usage)
        for array in vars(usage).values():
            if isinstance(array, np.ndarray):
                array[:] = 0
        return watts

    first, second = (
        cfpipe.solve(small_network(), scheme="greedy", min_se=0.1, power_model=model)
        for model in (careless, cards)
    )
    assert first.power_w == pytest.approx(second.power_w)
    np.testing.assert_allclose(first.se, second.se)


@pytest.mark.parametrize(
    ("returned", "cause"),
    [
        (np.nan, "it returned nan, which is not a finite number"),
        ({"a": 1, "b": np.inf}, "its 'b' is inf, which is not a finite number"),
        (-2, "it returned -2 W, which is negative"),
        ({"a": 5, "b": -1.5}, "its 'b' is -1.5 W, which is negative"),
        (None, "it returned None; return watts"),
        ("3 W", "it returned a str; return watts"),
        ([1, 2], "it returned a list; return watts"),
        (True, "it returned a bool; return watts"),
        (1 + 1j, "it returned a complex; return watts"),
        ({"a": np.ones(3)}, "its 'a' is an array of shape (3,); sum it"),
        ({}, "it returned an empty dictionary"),
        ({1: 2}, "its key 1 cannot name a consumer"),
        ({"$a$": 2}, "its key '$a$' cannot name a consumer"),
        ({"saved": 2}, "its key 'saved' would give a second column power_saved_w"),
        (0, "it returned 0 W while UEs are served"),
    ],
)
def test_what_is_no_watts_is_refused_with_the_file_and_line(returned, cause):
    def watts(usage):
        return returned

    place = f"{__file__}, line {inspect.getsourcelines(watts)[1]}"
    message = f"{place}: watts() failed in setup 3, with 3 awake APs and 12 links: {cause}"
    with pytest.raises(cfpipe.InputError, match=re.escape(message)):
        cfpipe.solve(small_network(), setup=3, power_model=watts)


def test_an_exception_within_a_search_names_its_line_and_the_usage():
    def watts(usage):
        per_ap = 1 / int(usage.awake.sum())
        return 1 + per_ap

    line = inspect.getsourcelines(watts)[1] + 1
    message = f"line {line}: watts() failed in setup 0, with 0 awake APs and 0 links: ZeroDivision"
    with pytest.raises(cfpipe.InputError, match=re.escape(message)):
        cfpipe.solve(small_network(), scheme="exact", power_model=watts)


def test_a_function_is_given_the_power_settings_that_it_names():
    def watts(usage, array_w, cpu_w=50):
        return {"arrays": (usage.awake * array_w).sum(), "cpu": cpu_w}

    def parts(**settings):
        point = cfpipe.evaluate(small_network(), LINKS, power_model=watts, **settings)
        return list(point.power_breakdown_w.values())

    assert parts() == [8, 50]
    assert parts(array_w=[1, 10, 100], cpu_w=3) == [101, 3]
    with pytest.raises(cfpipe.InputError, match="array_w: has 2 values for 3 APs"):
        parts(array_w=[1, 2])


@pytest.mark.parametrize(("model", "name"), [(cards, "cards"), ("oran", "oran")])
def test_a_power_setting_that_it_does_not_read_is_refused_or_named(model, name):
    with pytest.raises(
        cfpipe.InputError, match=f"array_w: has no effect on the power model {name}"
    ):
        cfpipe.solve(small_network(), power_model=model, array_w=4)
    listed = small_network().replace(hardware={"antenna_w": (1.0, 2.0, 3.0)})
    with pytest.warns(
        cfpipe.InputWarning, match=f"antenna_w is not read by the power model {name}"
    ):
        cfpipe.solve(listed, power_model=model)
    point = cfpipe.solve(small_network(), power_model=model, quantisation_bits=2)
    assert point.fronthaul_bits == 2 * 2 * 198 * 12


def test_ngo_2018_worked_by_hand():
    settings = {"power_model": "ngo-2018", "combiner": "l-mr", "direction": "both"}
    point = cfpipe.evaluate(small_network(), LINKS, **settings)
    gbps = 0.02 * (2 * point.se[0] + point.se[1] + point.se[3])
    expected = {
        "amplifier": point.ap_radiated_w.sum() / 0.4,
        "antenna": 0.8,
        "fronthaul": 1.65 + 0.25 * gbps,
    }
    assert point.power_breakdown_w == pytest.approx(expected)


@pytest.mark.parametrize("scheme", ["exact", "greedy"])
def test_a_model_that_draws_nothing_asleep_has_an_ee_of_0_there(scheme):
    asleep = cfpipe.evaluate(small_network(), 0 * LINKS, power_model="ngo-2018")
    assert (asleep.power_w, asleep.ee_bit_per_joule) == (0, 0)
    best = cfpipe.solve(small_network(), scheme=scheme, power_model="ngo-2018")
    assert best.ee_bit_per_joule > best.benchmark.ee_bit_per_joule


def oran_usage(awake, antennas, links=13):
    """Of 8 UEs at 2 bit/s/Hz, with 1.5 W radiated."""
    on, served = np.arange(16) < awake, np.zeros((8, 16), bool)
    served[np.arange(links) % 8, np.arange(links) % awake] = True
    sizes = np.full(16, antennas)
    active, powers = served[..., None].repeat(antennas, 2), (np.zeros(8), np.full(8, 0.1))
    sent = np.full(8, 2.0), *powers, 1.5 * on / awake
    return cfpipe.Usage(active, served, on, sizes, on * sizes, *sent, 8, 192, 0, 184 / 192, 2e7)


def test_oran_gives_the_known_answer():
    parts = oran(oran_usage(awake=5, antennas=4))
    assert sum(parts.values()) == pytest.approx(460.94, abs=0.005)
    assert (0.9 * parts["cloud"] - 2 * 20.8) * 180 / 74 == pytest.approx(152.74, abs=0.005)


@pytest.mark.parametrize(
    ("awake", "antennas", "count"), [(3, 4, 1), (4, 4, 2), (13, 1, 1), (14, 1, 2), (2, 16, 4)]
)
def test_oran_needs_a_line_card_for_each_10_gbit_per_second(awake, antennas, count):
    fronthaul_w = oran(oran_usage(awake, antennas))["fronthaul"]
    assert fronthaul_w == pytest.approx(7.7 * awake + 20 * count / 0.9)


@pytest.mark.parametrize(
    ("power", "gap"),
    [
        ({}, 0),
        ({"fronthaul_w_per_gbps": 0.25}, None),
        ({"power_model": cards}, None),
        ({"power_model": "oran"}, None),
    ],
)
def test_an_optimum_is_claimed_for_a_linear_model_alone(power, gap):
    settings = {"scheme": "exact", "goal": "power", "min_ue_share": 0.5, "combiner": "l-mr"}
    point = cfpipe.solve(small_network(), **settings | power)
    assert point.optimality_gap == gap
    assert ("Optimum" in repr(point)) == (gap == 0)
    controlled = cfpipe.solve(small_network(), power_control="optimised", **settings | power)
    assert (controlled.optimality_gap is None) == (gap is None)


@pytest.mark.parametrize(
    ("flag", "is_proven"),
    [("--cpu-w=3", True), ("--power-model=oran", False), ("--fronthaul-w-per-gbps=1", False)],
)
def test_the_command_says_where_exact_is_no_proof(flag, is_proven, capsys):
    assert main(["solve", str(WALL), "--scheme=exact", "--combiner=l-mr", "--seed=1", flag]) == 0
    assert ("no proof of the optimum" not in capsys.readouterr().err) == is_proven

import numpy as np
import pytest
from helpers import small_network

import cfpipe
from cfpipe.core.settings.power import POWER_SETS

# At a sum SE of 10.
BY_HAND = {
    "set1": [4 * 0.1, 2 * 4, 3 * 0.2, 4 * 0.4, 2 * 0.4 + 0.99 * 3 * 0.01, 2 + 0.2 * 0.8],
    "set2": [4 * 0.05, 2 * 2, 3 * 0.1, 4 * 0.08, 2 * 0.2 + 0.99 * 3 * 0.002, 1 + 0.2 * 0.16],
    "earth-pico": [0.4, 2 * 6.8, 3 * 0.2, 4 * 0.4, 2 * 0.4 + 0.99 * 3 * 0.01, 2.16, 4.3],
}
# Watts for each transceiver chain, awake and asleep, and for each radiated watt.
AUER = {"auer-micro": (56, 39, 2.6), "auer-pico": (6.8, 4.3, 4), "auer-femto": (4.8, 2.9, 8)}
BY_HAND |= {
    name: [0.4, 0, 3 * awake, *BY_HAND["set1"][3:], 3 * asleep]
    for name, (awake, asleep, _) in AUER.items()
}


@pytest.mark.parametrize("name", POWER_SETS)
def test_breakdown_of_a_pattern_worked_by_hand(name):
    network = small_network(pilot_power_w=0.5)
    pattern = np.zeros((4, 3, 2), bool)  # 2 arrays, 3 antennas, 3 links, 4 antenna links
    pattern[0, 0] = pattern[1, 0, 1] = pattern[1, 2, 0] = True
    point = cfpipe.evaluate(network, pattern, power_model=name)
    expected = np.array([*BY_HAND[name], 0][:7])
    expected[0] += 4 * (2 * 0.5 + 198 * 0.2) / (200 * 0.6)
    expected[5] += (point.se.sum() - 10) * 0.02 * (0.16 if name == "set2" else 0.8)
    consumers = "ue", "array", "antenna", "processing", "fronthaul", "cpu", "sleep"
    np.testing.assert_allclose([point.power_breakdown_w[key] for key in consumers], expected)
    assert point.ee_bit_per_joule == pytest.approx(2e7 * point.se.sum() / expected.sum())
    assert point.fronthaul_bits == 2 * 8 * 198 * 3


def test_each_ap_pays_the_fronthaul_for_the_rates_of_its_ues():
    links = np.array([[1, 1, 1], [0, 1, 0], [0, 0, 0], [1, 0, 1]])
    plain, point = (
        cfpipe.evaluate(small_network(), links, bandwidth_hz=1e8, fronthaul_w_per_gbps=price)
        for price in (0, 7)
    )
    traffic_w = 7 * 0.1 * (3 * point.se[0] + point.se[1] + 2 * point.se[3])
    expected = dict(plain.power_breakdown_w)
    expected["fronthaul"] += traffic_w
    assert traffic_w > 0.1
    assert point.power_breakdown_w == pytest.approx(expected)


def test_the_downlink_and_the_centralised_fronthaul_worked_by_hand():
    pattern = np.zeros((4, 3, 2), bool)  # 2 arrays and 3 antennas
    pattern[0, 0] = pattern[1, 0, 1] = pattern[1, 2, 0] = True
    settings = {"direction": "both", "downlink_share": 0.25, "ap_efficiency": 0.5, "ap_power_w": 2}
    point = cfpipe.evaluate(small_network(pilot_power_w=0.5), pattern, combiner="mmse", **settings)
    assert point.ap_radiated_w.max() == pytest.approx(2)
    assert point.ap_radiated_w.sum() == pytest.approx(point.downlink_power_w.sum())
    assert point.downlink_power_w[0] == point.downlink_power_w[1]
    assert point.downlink_power_w[2:].tolist() == [0, 0]
    expected = {
        "amplifier": 0.25 * 0.99 * point.ap_radiated_w.sum() / 0.5,
        "ue": 4 * (0.1 + (2 * 0.5 + 198 * 0.75 * 0.2) / (200 * 0.6)),
        "fronthaul": 2 * 0.4 + 3 * 0.01,
        "processing": 4 * 0.4,
    }
    assert {key: point.power_breakdown_w[key] for key in expected} == pytest.approx(expected)
    assert point.power_w == pytest.approx(sum(point.power_breakdown_w.values()))
    assert point.fronthaul_bits == 2 * 8 * 200 * 3
    alone = cfpipe.solve(small_network(pilot_power_w=0.5), direction="downlink")
    assert alone.power_breakdown_w["ue"] == pytest.approx(4 * (0.1 + 2 * 0.5 / (200 * 0.6)))


@pytest.mark.parametrize("name", AUER)
def test_each_antenna_of_unequal_arrays_is_one_of_auers_chains(name):
    awake_w, asleep_w, slope = AUER[name]
    network, links = small_network(antennas=[4, 1, 2]), np.eye(3)[[1, 1, 2, 2]]
    point = cfpipe.evaluate(network, links, power_model=name, direction="downlink", combiner="l-mr")
    expected = {"array": 0, "antenna": 3 * awake_w, "sleep": 4 * asleep_w}
    expected["amplifier"] = slope * 0.99 * point.ap_radiated_w.sum()
    assert {key: point.power_breakdown_w[key] for key in expected} == pytest.approx(expected)


def test_an_array_may_not_draw_more_asleep_through_its_antennas():
    fault = r"sleep_per_antenna_w: 5\.6 W is more than the 5\.2 W of an awake array at AP 0"
    with pytest.raises(cfpipe.InputError, match=fault):
        cfpipe.solve(small_network(antennas=[4, 1, 2]), sleep_per_antenna_w=1.4)


@pytest.mark.parametrize("combiner", ["l-mr", "mmse"])
def test_quantisation_bits_move_only_the_fronthaul_load(combiner):
    settings = {"scheme": "greedy", "combiner": combiner, "realizations": 20}
    few, many = (cfpipe.solve(small_network(), quantisation_bits=b, **settings) for b in (1, 16))
    assert many.fronthaul_bits == 16 * few.fronthaul_bits > 0
    np.testing.assert_array_equal(few.active, many.active)
    np.testing.assert_allclose(few.se, many.se, rtol=1e-12)
    assert few.power_breakdown_w == pytest.approx(many.power_breakdown_w, rel=1e-12)
    assert few.ee_bit_per_joule == pytest.approx(many.ee_bit_per_joule, rel=1e-12)

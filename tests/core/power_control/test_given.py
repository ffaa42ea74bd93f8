"""Users' own transmit powers."""

import numpy as np
import pytest
from helpers import small_network

import cfpipe

NETWORK = small_network()
LINKS = np.array([[1, 1, 0], [0, 1, 1], [1, 0, 1], [1, 1, 1]])
SHARED = {"realizations": 40, "weights": "refit"}


def numbers(point):
    return (*point.se, *point.tx_power_w, *point.ap_radiated_w, point.power_w)


@pytest.mark.parametrize("combiner", ["l-mmse", "l-mr", "mmse"])
def test_uplink_powers_are_those_of_a_network_with_the_same_pilots(combiner):
    powers = np.array([0.2, 0.01, 0.05, 0.1])
    point = cfpipe.evaluate(NETWORK, LINKS, tx_power_w=powers, combiner=combiner, **SHARED)
    same = cfpipe.evaluate(NETWORK.replace(tx_power_w=powers), LINKS, combiner=combiner, **SHARED)
    assert numbers(point) == pytest.approx(numbers(same))
    assert point.benchmark.tx_power_w.tolist() == [0.2] * 4


@pytest.mark.parametrize(
    ("direction", "control"),
    [("uplink", "max-min"), ("downlink", "fractional"), ("both", "sum-se")],
)
def test_the_powers_of_a_built_in_control_give_its_point(direction, control):
    shared = SHARED | {"direction": direction}
    ruled = cfpipe.evaluate(NETWORK, LINKS, power_control=control, **shared)
    keys = {"uplink": ["tx_power_w"], "downlink": ["downlink_power_w"]}
    powers = {k: getattr(ruled, k) for k in keys.get(direction, ["tx_power_w", "downlink_power_w"])}
    inside = []

    def mine(case):
        inside.append(case.evaluate(LINKS, **powers))
        return cfpipe.Decision(LINKS, **powers)

    chosen = cfpipe.solve(NETWORK, scheme=mine, **shared)
    for point in (chosen, *inside, cfpipe.evaluate(NETWORK, LINKS, **powers, **shared)):
        assert numbers(point) == pytest.approx(numbers(ruled), rel=1e-6)


def test_the_power_control_sets_the_direction_that_is_not_given():
    shared = SHARED | {"direction": "both", "power_control": "fractional"}
    ruled, point = (cfpipe.evaluate(NETWORK, LINKS, tx_power_w=p, **shared) for p in (None, 0.01))
    assert point.downlink_se == pytest.approx(ruled.downlink_se)
    assert point.tx_power_w.tolist() == [0.01] * 4


def test_a_silent_ue_has_no_se_and_disturbs_nobody():
    point = cfpipe.evaluate(NETWORK, LINKS, tx_power_w=[0, 0.2, 0.2, 0.2], min_se=0.01, **SHARED)
    assert (point.se[0], point.short_ues) == (0, (0,))
    assert (point.se[1:] > cfpipe.evaluate(NETWORK, LINKS, **SHARED).se[1:]).all()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"tx_power_w": [0.1, 0.3, 0, 0]}, r"UE 1 .* 0.3 W, above its limit of 0.2 W"),
        ({"tx_power_w": [0, 0, -10, 0]}, "UE 2 .* negative"),
        ({"tx_power_w": [0, 0, 0, np.nan]}, "UE 3 .* not a finite number"),
        ({"tx_power_w": [0.1, 0.1]}, "one power for each of the 4 UEs"),
        ({"tx_power_w": "full"}, "must hold real numbers"),
        ({"downlink_power_w": 0.01}, "needs direction: downlink or both"),
        ({"downlink_power_w": [0, np.inf, 0, 0], "direction": "both"}, "UE 1 .* not a finite"),
        (
            {"downlink_power_w": 0.05, "direction": "downlink", "ap_power_w": [1, 1e-4, 1]},
            "makes AP 1 .* above its limit of 0.0001 W",
        ),
        ({"tx_power_w": 0.1, "power_control": "max-min"}, "power_control: has no effect"),
    ],
)
def test_bad_powers_are_refused_by_name(given, message):
    with pytest.raises(cfpipe.InputError, match=message):
        cfpipe.evaluate(NETWORK, LINKS, **given, **SHARED)

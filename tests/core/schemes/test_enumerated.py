"""The joint search against every pattern of small networks. `make test-search` has all 216."""

from itertools import product

import numpy as np
import pytest
from tiny import DIRECTIONS, live, rates, tiny_network, watts

import cfpipe

MODES = list(product(DIRECTIONS, ["ee", "power"]))
COMBINING = [
    {"combiner": "l-mmse", "weighting": "lsfd"},
    {"combiner": "l-mr", "weighting": "lsfd"},
    {"combiner": "l-mmse", "weighting": "obe"},
    {"combiner": "l-mr", "weighting": "obe"},
    {"combiner": "mmse"},
    {"combiner": "lp-mmse", "weighting": "lsfd"},
]
QUICK = (2, 5, 7, 12, 19, 25, 43, 61, 73, 183)


def draw_case(seed):
    """Half have unequal APs and floors. The floors are 30% to 97% of the max-min SE."""
    rng = np.random.default_rng([19, seed])
    direction, goal = MODES[seed % 6]
    shapes = [(4, 2), (3, 3), (4, 3)] if goal == "power" else [(3, 2), (4, 2), (4, 2), (3, 3)]
    network = tiny_network(rng, *shapes[rng.integers(len(shapes))])
    settings = COMBINING[seed // 6 % 6] | {"direction": direction, "weights": "refit"}
    settings |= {"realizations": 30, "power_model": rng.choice(["set1", "set2", "earth-pico"])}
    shares = np.full(network.ues, rng.uniform(0.3, 0.97))
    if seed // 36 % 2:
        counts = rng.integers(1, network.antennas + 1, (network.aps, 1))
        network = network.replace(antenna_mask=np.arange(network.antennas) < counts)
        settings["array_w"] = rng.uniform(4.3, 12, network.aps)
        if direction != "uplink":
            settings["ap_power_w"] = rng.uniform(0.05, 0.4, network.aps)
        shares *= rng.uniform(0.3, 1, network.ues)
    fair = rates(cfpipe.solve(network, power_control="max-min", **settings), direction).min()
    floors = {"min_se": shares * fair} | [{}, {}, {"min_se_share": 0.6}, {"min_ue_share": 0.4}][
        rng.integers(4)
    ]
    return network, settings | floors | {"power_control": "optimised", "goal": goal}


def cost(point, goal):
    return watts(point) if goal == "power" else 1 / point.ee_bit_per_joule


def least_cost(network, settings):
    """Over every pattern of live links that serves all. Those that cost more idle are left out."""
    goal, best = settings["goal"], [np.inf]

    def score_all(case):
        sets = [s for s in product([False, True], repeat=network.aps) if any(s)]
        rows = [[s for s in sets if (s <= own).all()] for own in live(network)]
        ways = {"tx_power_w": "downlink", "downlink_power_w": "uplink"}
        silent = {key: 0 for key, other in ways.items() if settings["direction"] != other}
        for links in sorted(product(*rows), key=np.sum):
            if goal == "ee" or watts(case.evaluate(links, **silent)) < best[0]:
                point = case.evaluate(links)
                best[0] = min(best[0], cost(point, goal) if point.feasible else np.inf)
        return links

    cfpipe.solve(network, scheme=score_all, **settings)
    return best[0]


def excess(seed):
    """Of `exact` and `greedy` over the best pattern; None if no pattern holds the floors."""
    network, settings = draw_case(seed)
    if (least := least_cost(network, settings)) == np.inf:
        return None
    points = [cfpipe.solve(network, scheme=scheme, **settings) for scheme in ("exact", "greedy")]
    assert [point.feasible for point in points] == [True, True]
    has_bound = (settings["combiner"], settings["direction"], settings["goal"]) == (
        "l-mr",
        "uplink",
        "power",
    )
    assert [point.optimality_gap is not None for point in points] == [has_bound, False]
    if has_bound:
        assert watts(points[0]) - points[0].optimality_gap * points[0].power_w <= least * (1 + 1e-7)
    return max(cost(point, settings["goal"]) for point in points) / least - 1


@pytest.mark.parametrize("seed", QUICK)
def test_it_is_within_two_percent_of_the_best_pattern(seed):
    assert excess(seed) < 0.02


@pytest.mark.search
@pytest.mark.filterwarnings("ignore:SciPy's SLSQP failed")  # on some pattern of the thousands
def test_so_it_is_on_every_network():
    found = np.array([value for value in map(excess, range(216)) if value is not None])
    print(f"{len(found)} networks; {(found > 1e-3).sum()} above 0.1%; worst {found.max():.2%}")
    assert (len(found) >= 200, found.max() < 0.02) == (True, True)

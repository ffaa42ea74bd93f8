"""The searches outside the paper's setting."""

import numpy as np
import pytest
from helpers import small_network
from tiny import every_point, rates, watts

import cfpipe
from cfpipe.core.combining.receiver import Receiver
from cfpipe.core.evaluate import channel_of
from cfpipe.core.numerics.randomness import Seed
from cfpipe.core.power_control.controls import optimised
from cfpipe.core.schemes import power_bound
from cfpipe.core.schemes.proposers.fixed_vectors import estimates_at
from cfpipe.core.scoring.evaluator import evaluator_of
from cfpipe.core.settings.method import method_of
from cfpipe.core.settings.power import PowerModel
from cfpipe.core.settings.relevance import canonical


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("bound", ["uatf", "instantaneous"])
def test_centralised_exact_matches_brute_force(seed, bound):
    network = small_network(seed, ues=3, tau_p=1 + seed)
    shared = {"combiner": "mmse", "bound": bound, "realizations": 40, "signalling_w": 0.5}
    points = every_point(network, **shared)
    full = points[-1].se
    for floor, share in ((0, 0), (0.5 * full.min(), 0), (0.1, 0.9), (0.95 * full.min(), 0.5)):
        allowed = [p for p in points if p.se.min() >= floor and p.se.sum() >= share * full.sum()]
        settings = shared | {"scheme": "exact", "min_se": floor, "min_se_share": share}
        best = cfpipe.solve(network, **settings).ee_bit_per_joule
        assert best == pytest.approx(max(p.ee_bit_per_joule for p in allowed), rel=1e-9)
        if floor:
            point = cfpipe.solve(network, goal="power", **settings)
            watts = [p.power_w - p.power_breakdown_w["cpu"] for p in (point, *allowed)]
            assert (watts[0], point.optimality_gap) == (pytest.approx(min(watts[1:])), 0)


@pytest.mark.parametrize(
    "settings",
    [
        {"direction": "downlink"},
        {"direction": "both", "power_control": "fractional"},
        {"power_control": "fractional", "combiner": "l-mr"},
        {"combiner": "lp-mmse"},
        {"weighting": "none"},
        {"combiner": "p-rzf"},
    ],
    ids=str,
)
def test_outside_the_plain_uplink_it_comes_near_brute_force_and_claims_no_proof(settings):
    network, direction = small_network(1, aps=4, ues=2), settings.get("direction", "uplink")
    shared = settings | {"realizations": 40, "weights": "refit"}
    points = every_point(network, **shared)
    floor = 0.7 * rates(points[-1], direction).min()
    allowed = [point for point in points if rates(point, direction).min() >= floor]
    point = cfpipe.solve(network, scheme="exact", min_se=floor, **shared)
    assert 0.95 < point.ee_bit_per_joule / max(p.ee_bit_per_joule for p in allowed) < 1 + 1e-9
    point = cfpipe.solve(network, scheme="exact", min_se=floor, goal="power", **shared)
    assert 1 - 1e-9 < point.power_w / min(p.power_w for p in allowed) < 1.1
    assert point.optimality_gap is None


AIMS = [("uplink", "power"), ("downlink", "ee"), ("both", "power"), ("both", "ee")]
SEARCHES = [
    {"scheme": "exact"},
    {"scheme": "greedy", "level": "antenna", "combiner": "l-mr"},
    {"scheme": "exact", "combiner": "mmse"},
    {"scheme": "greedy", "combiner": "lp-mmse", "weighting": "lsfd"},
]


# Each search meets both goals and both directions.
@pytest.mark.parametrize(
    ("direction", "goal", "more"),
    [(*aim, more) for n, more in enumerate(SEARCHES) for aim in (AIMS[:2], AIMS[2:])[n % 2]],
    ids=str,
)
def test_a_joint_result_holds_its_floors_and_beats_full_power(direction, goal, more):
    network = small_network(4, aps=5)
    shared = more | {"direction": direction, "realizations": 300}
    full = rates(cfpipe.solve(network, **shared).benchmark, direction)
    floor, share = 0.8 * full.min(), 0.8 * (goal == "ee")
    shared |= {"goal": goal, "min_se": floor, "min_se_share": share}
    plain, point = (cfpipe.solve(network, power_control=c, **shared) for c in ("full", "optimised"))
    for found in (plain, point):
        assert (found.feasible, rates(found, direction).min() >= floor * (1 - 1e-8)) == (True, True)
        assert (rates(found, direction).sum(axis=1) >= share * full.sum(axis=1) * (1 - 1e-8)).all()
        assert found.tx_power_w.max() <= 0.2 * (1 + 1e-12) >= found.ap_radiated_w.max()
    assert point.ee_bit_per_joule > plain.ee_bit_per_joule or goal == "power"
    assert point.power_w < plain.power_w or goal == "ee"
    assert point.optimality_gap is None

    # Other draws, with vectors formed for the same powers.
    if direction != "downlink":
        method = canonical(method_of(**shared | {"realizations": 5000}))
        channel = channel_of(network, method, Seed(9))
        coupling = Receiver(channel, method).coupling(point.active, point.tx_power_w)
        up = coupling.uplink(network.tx_power_w).sinr(point.tx_power_w)
        sinr = [up, coupling.downlink(0.2).sinr(point.downlink_power_w)][
            : 1 + (direction == "both")
        ]
        assert 0.99 * np.log2(1 + np.min(sinr)) > 0.92 * floor


@pytest.mark.parametrize("seed", range(2))
def test_no_pattern_is_much_better_at_the_powers_that_were_chosen(seed):
    network = small_network(seed, aps=6, antennas=4)
    point = cfpipe.solve(network, scheme="exact", min_se=0.5, power_control="optimised")
    best = cfpipe.solve(network.replace(tx_power_w=point.tx_power_w), scheme="exact", min_se=0.5)
    assert point.ee_bit_per_joule > 0.995 * best.ee_bit_per_joule


@pytest.mark.parametrize("weighting", ["lsfd", "obe", "none"])
def test_the_bound_on_the_least_power_holds_by_cuts_too(weighting, monkeypatch):
    network, shared = small_network(1, aps=3, ues=2), {"combiner": "l-mr", "weighting": weighting}
    shared |= {"goal": "power", "power_control": "optimised", "weights": "refit"}
    shared["min_se"] = 0.8 * cfpipe.solve(network, combiner="l-mr", weighting=weighting).se.min()
    least = min(watts(p) for p in every_point(network, **shared) if p.feasible)
    for enumerated in (18, 0):
        monkeypatch.setattr(power_bound, "ENUMERATED_APS", enumerated)
        point = cfpipe.solve(network, scheme="exact", **shared)
        assert (
            0.6 * least < watts(point) - point.optimality_gap * point.power_w <= least * (1 + 1e-9)
        )


@pytest.mark.parametrize("direction", ["uplink", "downlink", "both"])
@pytest.mark.parametrize("goal", ["ee", "power"])
def test_fixed_vectors_give_the_value_of_the_powers_that_they_were_formed_for(direction, goal):
    network = small_network(2, aps=4)
    settings = {"direction": direction, "goal": goal, "min_se": 0.3, "realizations": 50}
    method = canonical(method_of("exact", power_control="optimised", **settings))
    evaluator = evaluator_of(channel_of(network, method, Seed(0)), method, PowerModel())
    links = network.gain >= np.median(network.gain, axis=1, keepdims=True)
    control = optimised(evaluator.transceiver, evaluator.objective)
    real = control.settled(evaluator.channel.whole_arrays(links))
    powers = np.stack([real.design_powers, real.sent.watts[1]])
    point = estimates_at(evaluator, evaluator.allowed, links, powers, real.sent).of(links, powers)
    value = abs(evaluator.objective.merit(real.sent)[2])
    value = 1 / value if goal == "power" else value / evaluator.transceiver.per_nat
    assert (point.missed, np.exp(point.value)) == (0, pytest.approx(value, rel=2e-3))


def test_an_lsfd_rival_can_have_the_floors_of_the_obe():
    network, shared = small_network(antennas=4), {"combiner": "l-mr", "min_ue_share": 0.9}
    obe = cfpipe.solve(network, combiner="l-mr")
    own = cfpipe.solve(network, weighting="lsfd", **shared)
    point = cfpipe.solve(network, weighting="lsfd", benchmark_weighting="obe", **shared)
    np.testing.assert_allclose(point.benchmark.se, obe.se)
    assert own.short_ues == () != point.short_ues == tuple(np.flatnonzero(own.se < 0.9 * obe.se))


@pytest.mark.parametrize("control", ["max-min", "sum-se", "optimised"])
def test_a_floor_that_full_power_misses_can_be_met(control):
    network = small_network(4, aps=5)
    fair = cfpipe.solve(network, power_control="max-min")
    floor = (fair.benchmark.se.min() + fair.se.min()) / 2
    assert not cfpipe.solve(network, scheme="exact", min_se=floor).feasible
    point = cfpipe.solve(network, scheme="exact", min_se=floor, power_control=control)
    assert (point.feasible, point.se.min() >= floor * (1 - 1e-8)) == (True, True)
    assert not point.active.all()
    beyond = cfpipe.solve(network, scheme="exact", min_se=2 * fair.se.min(), power_control=control)
    assert (beyond.feasible, beyond.active.all()) == (False, True)


def test_greedy_combines_centrally_past_the_size_of_its_table():
    network = small_network(aps=40, layout="grid")
    settings = {"combiner": "mmse", "realizations": 40, "min_se": 3, "goal": "power"}
    point = cfpipe.solve(network, scheme="greedy", **settings)
    assert (point.feasible, point.se.min() >= 3) == (True, True)
    assert point.power_w < 0.1 * point.benchmark.power_w


@pytest.mark.parametrize("combiner", ["lp-mmse", "mmse", "p-rzf"])
def test_a_sparse_scheme_chooses_from_l_mmse(combiner):
    settings = {"scheme": "antenna-ue", "leaf_ratio": 0.8, "realizations": 40}
    local, other = (
        cfpipe.solve(small_network(), combiner=c, **settings) for c in ("l-mmse", combiner)
    )
    np.testing.assert_array_equal(other.active, local.active)
    scored = cfpipe.evaluate(small_network(), local.active, combiner=combiner, realizations=40)
    np.testing.assert_allclose(other.se, scored.se)


@pytest.mark.parametrize("evaluation", ["paper", "strict"])
def test_centralised_mmse_on_single_antennas_is_the_same_by_either_route(evaluation):
    """Where all UEs share an AP, `p-mmse` forms the vectors that `mmse` does without."""
    active = np.random.default_rng(0).random((4, 3, 2)) < 0.5
    active[:, 0] = [True, False]
    ways = (
        cfpipe.evaluate(small_network(), active, combiner=c, evaluation=evaluation)
        for c in ("mmse", "p-mmse")
    )
    np.testing.assert_allclose(*(point.se for point in ways), rtol=1e-7)

"""Power control, against other ways to the same answers."""

import numpy as np
import pytest
from helpers import arrays_of, small_network
from scipy.optimize import linprog

import cfpipe
from cfpipe.core.combining.receiver import Receiver
from cfpipe.core.evaluate import channel_of
from cfpipe.core.numerics.randomness import Seed
from cfpipe.core.power_control import alternation
from cfpipe.core.power_control import powers as control
from cfpipe.core.settings.method import method_of
from cfpipe.core.settings.registry import COMBINERS

NETWORK = small_network(3, aps=5, ue_powers_w=[0.1, 0.2, 0.05, 0.2])
seeds = pytest.mark.parametrize("seed", range(4))


def coupling(seed):
    network = small_network(seed, aps=5)
    receiver = Receiver(
        channel_of(network, method_of(combiner="l-mmse", realizations=100), Seed(0)), method_of()
    )
    return receiver.coupling(cfpipe.solve(network, scheme="dcc").active, network.tx_power_w)


def directions(seed):
    return coupling(seed).uplink(NETWORK.tx_power_w), coupling(seed).downlink(0.01)


def linear_program(direction, sinr):
    """The least sum of powers within the limits, in mW for the solver's tolerances; or None."""
    rows = (sinr[:, None] * direction.interference - np.diag(direction.signal)) / 1e3
    scale = np.abs(rows).max(axis=1)
    matrix = np.vstack([rows / scale[:, None], direction.limits / 1e3])
    found = linprog(np.ones(4), matrix, np.r_[-sinr / scale, np.ones(len(direction.limits))])
    return found.x / 1e3 if found.success else None


@seeds
def test_max_min_against_a_bisection_and_least_powers_against_a_linear_program(seed):
    for direction in directions(seed):
        low, high = 0, 100
        for _ in range(26):
            middle = (low + high) / 2
            reached = linear_program(direction, np.full(4, middle)) is not None
            low, high = (middle, high) if reached else (low, middle)
        powers = control.max_min_powers(direction)
        np.testing.assert_allclose(direction.sinr(powers), low, rtol=1e-4)
        assert direction.utilisation(powers) == pytest.approx(1)
        targets = low * np.array([0.9, 0.5, 0.99, 0.2])
        least = control.least_powers(direction, targets)
        np.testing.assert_allclose(least, linear_program(direction, targets), rtol=1e-4)
        assert control.least_powers(direction, np.full(4, 1e6)) is None


@seeds
def test_the_downlink_reaches_the_uplinks_sinrs_with_the_same_total_power(seed):
    up, down = directions(seed)
    powers = np.random.default_rng(seed).uniform(0.01, 0.2, 4)
    dual = control.least_powers(down, up.sinr(powers))
    np.testing.assert_allclose(down.sinr(dual), up.sinr(powers))
    assert dual.sum() == pytest.approx(powers.sum())
    assert not np.allclose(dual, powers, rtol=0.01)


@pytest.mark.parametrize("combiner", ["l-mmse", "mmse"])
def test_the_least_power_is_the_same_in_either_direction(combiner):
    settings = {"power_control": "optimised", "goal": "power", "min_se": 0.3, "combiner": combiner}
    up, down = (cfpipe.solve(NETWORK, direction=way, **settings) for way in ("uplink", "downlink"))
    assert up.tx_power_w.sum() == pytest.approx(down.downlink_power_w.sum(), rel=5e-3)
    np.testing.assert_allclose([up.se, down.se], 0.3, rtol=5e-3)


@seeds
@pytest.mark.parametrize(("price", "share"), [(0, 0), (30, 0), (1e4, 0.9), (np.inf, 0.9)])
def test_no_nearby_powers_are_better(seed, price, share):
    rng = np.random.default_rng(seed)
    for direction in directions(seed):
        start = control.max_min_powers(direction)
        floors, total = 0.5 * direction.sinr(start), share * np.log1p(direction.sinr(start)).sum()
        found, failure = control.best_powers(direction, floors, total, price, start)
        assert failure is None
        nearby = found * np.exp(0.03 * rng.standard_normal((4000, 4)))
        powers = np.vstack(
            [found, nearby / np.maximum((nearby @ direction.limits.T).max(axis=1), 1)[:, None]]
        )
        sinr = powers * direction.signal / (powers @ direction.interference.T + 1)
        rates = np.log1p(sinr).sum(axis=1)
        allowed = (sinr >= floors * (1 - 2e-6)).all(axis=1) & (rates >= total - 2e-6)
        value = (
            -np.log(powers.sum(axis=1)) if np.isinf(price) else rates - price * powers.sum(axis=1)
        )
        assert (allowed[0], allowed.sum() > 3) == (True, True)
        assert value[0] >= value[allowed].max() - 1e-4


@pytest.mark.parametrize("combiner", COMBINERS)
@pytest.mark.parametrize(
    ("direction", "fading"), [("uplink", "rayleigh"), ("downlink", "rician"), ("both", "rayleigh")]
)
def test_every_control_keeps_its_limits_and_serves_its_end(combiner, direction, fading):
    network = small_network(3, aps=5, fading=fading, ue_powers_w=[0.1, 0.2, 0.05, 0.2])
    shared = {"scheme": "dcc", "combiner": combiner, "direction": direction, "realizations": 40}
    full = cfpipe.solve(network, **shared)
    parts = np.array([full.se - full.downlink_se, full.downlink_se])
    floor = parts[parts > 0].min()
    found = {
        name: cfpipe.solve(network, power_control=name, **shared, **more)
        for name, more in {
            "fractional": {"samples": "fresh"},
            "max-min": {},
            "sum-se": {"min_se": floor},
            "optimised": {"min_se": floor, "min_se_share": 0.2},
        }.items()
    }
    for point in found.values():
        assert (point.tx_power_w <= network.tx_power_w * (1 + 1e-12)).all()
        assert point.ap_radiated_w.max() <= 0.2 * (1 + 1e-12)
        assert (point.feasible, point.converged) == (True, True)
    np.testing.assert_array_equal(found["optimised"].benchmark.se, full.benchmark.se)
    assert found["max-min"].se.min() > full.se.min()
    assert np.ptp(found["max-min"].se) < 0.03 * found["max-min"].se.min()
    assert found["sum-se"].se.sum() >= full.se.sum() * (1 - 1e-9)
    assert found["optimised"].ee_bit_per_joule > full.ee_bit_per_joule


@pytest.mark.parametrize("weights", ["tailored", "refit"])
@pytest.mark.parametrize("evaluation", ["paper", "strict"])
@pytest.mark.parametrize("combiner", ["l-mmse", "l-mr"])
def test_chosen_powers_give_the_se_of_a_network_that_has_them(weights, evaluation, combiner):
    active = np.random.default_rng(1).random((4, 5, 2)) < 0.5
    settings = {"weights": weights, "evaluation": evaluation, "combiner": combiner}
    point = cfpipe.evaluate(NETWORK, active, power_control="max-min", **settings)
    network = cfpipe.make_network(**arrays_of(NETWORK) | {"tx_power_w": point.tx_power_w})
    plain = cfpipe.evaluate(network, active, **settings)
    np.testing.assert_allclose(point.se, plain.se, rtol=1e-7)
    assert point.power_w == pytest.approx(plain.power_w)


def test_fractional_powers_worked_by_hand():
    gain = np.array([[4, 1, 0], [0, 3, 0], [0, 0, 9]]) * 1e-10  # M×K; UE 2 shares no AP
    common = {"tx_power_w": [0.1, 0.2, 0.3], "noise_power_w": 1e-13, "tau_p": 3, "tau_c": 9}
    network = cfpipe.make_network(correlation=gain[..., None, None], **common)
    links = np.array([[1, 0, 0], [1, 0, 0], [0, 0, 1]])
    point = cfpipe.evaluate(
        network, links, power_control="fractional", direction="both", weighting="none"
    )
    np.testing.assert_allclose(point.tx_power_w, [0.05, 0.2, 0.3])
    np.testing.assert_allclose(point.downlink_power_w, [0.2 / 3, 0.4 / 3, 0.2])


@pytest.mark.parametrize("control", ["fractional", "max-min", "sum-se", "optimised"])
@pytest.mark.parametrize("combiner", ["l-mmse", "p-rzf"])
def test_an_unserved_ue_is_silent(control, combiner):
    settings = {
        "power_control": control,
        "direction": "both",
        "combiner": combiner,
        "realizations": 40,
    }
    links = np.ones((4, 5)) * [[1], [0], [1], [1]]
    point = cfpipe.evaluate(NETWORK, links, **settings)
    assert (point.se[1], point.tx_power_w[1], point.downlink_power_w[1]) == (0, 0, 0)
    assert point.se.sum() > 1
    assert not cfpipe.evaluate(NETWORK, 0 * links, **settings).se.any()


def test_floors_that_no_powers_meet_are_named_and_approached():
    fair = cfpipe.solve(NETWORK, power_control="max-min")
    point = cfpipe.solve(NETWORK, power_control="optimised", min_se=2 * fair.se.min())
    assert (point.feasible, point.short_ues) == (False, (0, 1, 2, 3))
    assert point.se.min() == pytest.approx(fair.se.min(), rel=2e-3)


def test_an_alternation_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(alternation, "_MOST_ROUNDS", 1)
    assert not cfpipe.solve(NETWORK, power_control="max-min").converged


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"bound": "instantaneous"}, "bound: instantaneous needs a centralised combiner"),
        ({"bound": "instantaneous", "combiner": "mmse", "direction": "both"}, "uplink alone"),
        ({"combiner": "mmse", "weighting": "lsfd"}, "weighting: centralised vectors get no"),
        ({"combiner": "mmse", "estimator": "sample"}, "estimator: sample is for the uplink"),
        ({"scheme": "antenna-ue", "weighting": "none"}, "none has no weight per antenna"),
        ({"scheme": "array-ue", "weights": "original", "combiner": "mmse"}, "weights: original"),
        ({"scheme": "greedy", "level": "antenna", "combiner": "mmse"}, "level: greedy reaches"),
        ({"scheme": "exact", "goal": "power"}, "goal: power needs min_se"),
        ({"goal": "power"}, "goal: has no effect here; .* power_control: optimised"),
        ({"min_se": 1, "if_infeasible": "serve-rest"}, "if_infeasible: has no effect"),
        ({"power_exponent": 1}, "power_exponent: has no effect"),
        ({"direction": "downlink", "downlink_share": 0.3}, "downlink_share: has no effect"),
        ({"ap_power_w": 1}, "ap_power_w: has no effect"),
    ],
)
def test_what_has_no_meaning_is_refused_by_name(settings, message):
    with pytest.raises(cfpipe.InputError, match=message):
        cfpipe.solve(NETWORK, **settings)


@pytest.mark.parametrize("direction", ["uplink", "downlink"])
def test_one_ue_gets_the_power_of_the_best_ee(direction):
    """Against a scan of its power, with amplifiers whose efficiencies are far apart."""
    common = {"noise_power_w": 1, "tau_p": 1, "tau_c": 200, "pilot_power_w": 0.1, "tx_power_w": 9}
    network = cfpipe.make_network(correlation=np.zeros((1, 1, 1, 1)), los=[[[5]]], **common)
    settings = {"combiner": "l-mr", "direction": direction, "ue_efficiency": 0.9}
    if direction == "downlink":
        settings |= {"ap_power_w": 9, "ap_efficiency": 0.2}
    full, point = (
        cfpipe.solve(network, power_control=c, **settings) for c in ("full", "optimised")
    )
    watts = np.linspace(0.01, 9, 9000)
    slope = 0.995 / (0.9 if direction == "uplink" else 0.2)
    rest = full.power_w - full.power_breakdown_w["cpu"] + 2 - 9 * slope
    best = watts[(np.log1p(25 * watts) / (rest + slope * watts)).argmax()]
    assert (point.tx_power_w + point.downlink_power_w)[0] == pytest.approx(best, rel=0.03)


def test_fresh_samples_score_the_same_powers_on_other_draws():
    own, fresh = (
        cfpipe.solve(NETWORK, power_control="max-min", realizations=40, samples=samples)
        for samples in ("own", "fresh")
    )
    np.testing.assert_allclose(own.tx_power_w, fresh.tx_power_w)
    assert np.ptp(fresh.se) > 5 * np.ptp(own.se)


@pytest.mark.parametrize("direction", ["uplink", "downlink"])
def test_the_least_power_keeps_just_its_share_of_the_sum(direction):
    settings = {"goal": "power", "min_se_share": 0.8, "direction": direction, "combiner": "l-mr"}
    point = cfpipe.solve(NETWORK, power_control="optimised", **settings)
    assert point.se.sum() / point.benchmark.se.sum() == pytest.approx(0.8, abs=0.01)


def test_no_ap_passes_its_limit_on_fresh_draws():
    settings = {"direction": "downlink", "samples": "fresh", "realizations": 20}
    points = [cfpipe.solve(NETWORK, power_control="max-min", seed=n, **settings) for n in range(4)]
    assert max(point.ap_radiated_w.max() for point in points) == pytest.approx(0.2)


@pytest.mark.parametrize("control", ["max-min", "sum-se"])
def test_only_optimised_powers_depend_on_the_power_model(control):
    cheap, dear = (
        cfpipe.solve(NETWORK, power_control=control, ue_efficiency=efficiency, realizations=40)
        for efficiency in (1, 0.001)
    )
    np.testing.assert_array_equal(cheap.tx_power_w, dear.tx_power_w)

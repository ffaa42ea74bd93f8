"""A day's plan against every choice of awake sets, scored through the public functions."""

import itertools
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import cfpipe
from cfpipe.core.evaluate import channel_of
from cfpipe.core.network.model import checked_network
from cfpipe.core.numerics.randomness import Seed
from cfpipe.core.planning import fit
from cfpipe.core.planning.training import Load
from cfpipe.core.scoring.evaluator import evaluator_of
from cfpipe.core.settings.method import method_of
from cfpipe.core.settings.network import NetworkSettings
from cfpipe.core.settings.power import PowerModel
from cfpipe.core.settings.relevance import canonical
from cfpipe.inputs.networks import Reader
from cfpipe.user.case import Case
from cfpipe.user.scoring import operating_point

APS, SETUPS, FLOOR = 4, 8, 1.0
HOURS = {1: 10, 2: 9, 4: 5}
SETS = [s for n in range(1, APS + 1) for s in itertools.combinations(range(APS), n)]
POWER = PowerModel(array_sleep_w=2)


def draw(ues, seed):
    given = {"aps": APS, "antennas": 2, "tau_p": 2, "layout": "grid", "path_loss": "log-distance"}
    return Reader().network(NetworkSettings(ues=ues, area_side_m=300, **given), seed)


def loads(seed=0, power=POWER, **settings):
    given = {"min_se": FLOOR, "outage": 0.13, "training_setups": SETUPS, "realizations": 40}
    method = canonical(method_of(scheme="planned", **given | settings))
    return [
        Load(ues, hours, partial(draw, ues), method, power, seed) for ues, hours in HOURS.items()
    ]


def prices(aps, *watts):
    return [np.full(aps, each, float) for each in watts]


def by_brute_force(load):
    """For each set, the misses and the mean watts, from each UE's SE on each set of links."""
    misses, links = dict.fromkeys(SETS, 0), dict.fromkeys(SETS, 0)
    for setup in range(SETUPS):
        seed, plain = Seed(load.seed, setup, True), method_of(realizations=40, weights="refit")
        case = Case(evaluator_of(channel_of(load.draw(seed), plain, seed), plain, POWER))
        patterns = {s: np.isin(range(APS), s) & np.ones((load.ues, 1), bool) for s in SETS}
        se = {s: case.evaluate(p).se for s, p in patterns.items()}
        for awake, ue in itertools.product(SETS, range(load.ues)):
            enough = [len(s) for s in SETS if set(s) <= set(awake) and se[s][ue] >= FLOOR]
            misses[awake] += not enough
            links[awake] += min(enough, default=0)
    per_array, per_link = 4 + 0.4 + 2 * 0.2 - load.power.array_sleep_w, 2 * 0.4 + 0.01 * 0.99
    return misses, {s: per_array * len(s) + per_link * links[s] / SETUPS for s in SETS}


@pytest.mark.parametrize(("seed", "sleep_w"), [(0, 2), (1, 2), (2, 0), (3, 4.75)])
def test_the_plan_is_the_best_of_every_nested_choice(seed, sleep_w):
    day = loads(seed, PowerModel(array_sleep_w=sleep_w))
    tables = list(map(by_brute_force, day))
    lost = [
        {s: (m[s] - m[SETS[-1]]) / (SETUPS * own.ues) for s in SETS}
        for own, (m, _) in zip(day, tables, strict=True)
    ]
    allowed = [[s for s in SETS if shares[s] <= 0.13] for shares in lost]
    nested = [c for c in itertools.product(*allowed) if set(c[0]) <= set(c[1]) <= set(c[2])]

    def energy(chain):
        return sum(
            own.hours * watts[s] for own, (_, watts), s in zip(day, tables, chain, strict=True)
        )

    plan = fit.fit_plan(day)
    chain = tuple(found.arrays for found in plan)
    assert chain in nested
    assert energy(chain) == pytest.approx(min(map(energy, nested)))
    assert energy(chain) < max(map(energy, nested))
    assert [found.outage for found in plan] == [own[s] for own, s in zip(lost, chain, strict=True)]
    assert plan[-1].out_of_reach == tables[-1][0][SETS[-1]] / (SETUPS * 4)

    ranked = tuple(
        found.arrays for found in fit.fit_by_rank(day, *prices(APS, 4.8 - sleep_w, 0.8099))
    )
    assert ranked in nested
    assert energy(ranked) <= np.quantile(list(map(energy, nested)), 0.25)


def orthogonal(snr, hours=9):
    """A load of two orthogonal LoS UEs with these SNRs (M, K), each of which needs 1.5 in all."""
    los = np.sqrt(np.array(snr) / 2)[..., None] * np.array([[1, 1], [1, -1]])
    common = {"tx_power_w": 1, "noise_power_w": 1, "tau_p": 2, "tau_c": 200}
    network = checked_network(correlation=np.zeros((len(snr), 2, 2, 2)), los=los, **common)
    return replace(loads(min_se=1.3, training_setups=1)[1], draw=lambda _: network, hours=hours)


@pytest.mark.parametrize("fitter", [fit.fit_by_rank, fit.fit_every_set])
@pytest.mark.parametrize(
    ("snr", "array_w", "expected"),
    [
        ([[1, 1], [99, 0], [1, 1], [0, 99], [0, 0]], 5, (1, 3)),
        ([[1, 1], [99, 0], [1, 1], [0, 0], [0, 0]], 5, (0, 2)),
        ([[1, 1], [99, 0], [1, 1], [0, 0], [0, 0]], 0.5, (0, 1, 2)),
    ],
)
def test_plans_worked_by_hand(fitter, snr, array_w, expected):
    """A UE needs one strong link, or two weak ones."""
    assert fitter([orthogonal(snr)], *prices(5, array_w, 1))[0].arrays == expected


@pytest.mark.parametrize("own", [0, 1])
@pytest.mark.parametrize("hours", [4, 20])
def test_the_ranking_favours_the_longer_load_and_its_plan_is_nested(own, hours):
    """Each load needs an array of its own."""
    low, high = (99 * np.eye(2)[[array, array]].T for array in (own, 1 - own))
    plan = fit.fit_by_rank([orthogonal(low, hours), orthogonal(high, 24 - hours)], *prices(2, 5, 1))
    assert [found.arrays for found in plan] == [(own,) if hours > 12 else (0, 1), (0, 1)]


def scored(load, arrays):
    points = []
    for evaluator in load.setups(arrays):
        points.append(operating_point(evaluator.channel, evaluator.method, load.power))
        assert not np.delete(points[-1].active, arrays, axis=1).any()
        assert points[-1].power_breakdown_w["array"] == 4 * len(arrays)
    return points


def test_scoring_takes_the_fewest_links_and_pays_for_every_planned_array():
    load = loads()[-1]
    misses, watts = by_brute_force(load)
    for arrays in SETS[::3]:
        points = scored(load, arrays)
        assert sum(len(point.short_ues) for point in points) == misses[arrays]
        parts = [
            sum(w for k, w in p.power_breakdown_w.items() if k not in ("ue", "cpu")) for p in points
        ]
        assert np.mean(parts) == pytest.approx(watts[arrays] + APS * 2)


@pytest.mark.parametrize(
    "settings",
    [
        {"direction": "downlink"},
        {"direction": "both", "power_control": "fractional"},
        {"power_control": "max-min", "weighting": "lsfd"},
        {"power_control": "sum-se", "direction": "downlink", "combiner": "l-mr"},
        {"power_control": "optimised", "direction": "both"},
        {"combiner": "mmse"},
    ],
    ids=str,
)
def test_any_direction_and_power_control_holds_the_target_as_it_is_scored(settings):
    day = loads(min_se=0.4, outage=0.25, training_setups=4, effort=0.05, **settings)[1:]
    plan = fit.fit_plan(day)
    assert set(plan[0].arrays) <= set(plan[1].arrays)
    assert len(plan[0].arrays) < APS
    for load, found in zip(day, plan, strict=True):
        own, anyway = (
            np.array([len(point.short_ues) for point in scored(load, arrays)])
            for arrays in (found.arrays, SETS[-1])
        )
        assert (own - anyway).clip(0).mean() / load.ues == found.outage <= 0.25


@pytest.mark.parametrize("settings", [{}, {"direction": "downlink"}], ids=str)
def test_a_floor_out_of_reach_leaves_everything_awake(settings):
    plan = fit.fit_plan(loads(min_se=40, training_setups=2, **settings))
    assert {(found.arrays, found.out_of_reach) for found in plan} == {(SETS[-1], 1)}


def test_a_floor_that_most_miss_anyway_leaves_everything_awake():
    for floor in (2, 4, 6):
        (found,) = fit.fit_plan(loads(min_se=floor, outage=0.5)[2:])
        assert (found.arrays == SETS[-1]) == (found.out_of_reach > 0.5)
    assert 0.5 < found.out_of_reach < 0.99


def test_one_network_cannot_be_planned():
    for settings in ({"scheme": "planned", "min_se": 1}, {"hour": 3}):
        with pytest.raises(cfpipe.InputError, match="needs a study"):
            cfpipe.solve(draw(2, Seed(0)), **settings)

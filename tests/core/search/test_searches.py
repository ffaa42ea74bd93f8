from itertools import product

import numpy as np
import pytest
from helpers import moments_of, small_network

import cfpipe
from cfpipe.core.combining.performance import spectral_efficiency
from cfpipe.core.combining.weights import refit_weights
from cfpipe.core.energy.counts import Counts
from cfpipe.core.energy.meter import Meter
from cfpipe.core.energy.power import built_in_watts, energy_figures
from cfpipe.core.evaluate import channel_of
from cfpipe.core.numerics.pareto import pareto
from cfpipe.core.numerics.randomness import Seed
from cfpipe.core.power_control.transmission import Transmission
from cfpipe.core.search import greedy
from cfpipe.core.search.exact import exact_search
from cfpipe.core.search.problem import SearchProblem
from cfpipe.core.settings.method import method_of
from cfpipe.core.settings.power import POWER_SETS
from cfpipe.core.settings.relevance import canonical
from cfpipe.user.scoring import operating_point


def every_pattern(network, moments, model):
    """Per-UE SE, power and EE of all 2^(MK) patterns of links."""
    ues, aps, antennas = moments.shape[:3]
    sets = (
        np.array(list(product([False, True], repeat=aps)))
        .repeat(antennas)
        .reshape(-1, aps, antennas)
    )
    table = np.array(
        [spectral_efficiency(moments, refit_weights(moments, np.stack([s] * ues))) for s in sets]
    )
    picks = np.array(list(product(range(len(sets)), repeat=ues)))
    se = table[picks, np.arange(ues)]
    on, total = sets[picks], se.sum(axis=1)
    sums = on.any(axis=1).sum(axis=2), on.any(axis=3).sum(axis=(1, 2)), on.sum(axis=(1, 2, 3))
    radiated_w, block = network.tx_power_w.sum(), (network.tau_p, network.tau_c)
    counts = Counts(np.full(aps, antennas), *sums, 0, ues, radiated_w, 0, *block, False)
    parts = built_in_watts(model, counts, total)
    return se, parts | energy_figures(model, counts, total, sum(parts.values()))


@pytest.mark.parametrize(("seed", "power"), list(enumerate(POWER_SETS)))
def test_exact_matches_brute_force(seed, power):
    network = small_network(seed, aps=4, ues=3, tau_p=1 + seed % 2)
    moments, model = moments_of(network), POWER_SETS[power]
    se, figures = every_pattern(network, moments, model)
    full, total = se[-1], se.sum(axis=1)
    for floor, share in product([0, 0.5 * full.min(), 0.97 * full.min()], [0, 0.9, 1]):
        allowed = (se.min(axis=1) >= floor) & (total >= share * full.sum() * (1 - 1e-12))
        settings = {
            "min_se": floor,
            "min_se_share": share,
            "power_model": power,
            "realizations": 400,
        }
        point = cfpipe.solve(network, scheme="exact", **settings)
        assert point.feasible
        assert point.ee_bit_per_joule == pytest.approx(
            figures["ee_bit_per_joule"][allowed].max(), rel=1e-9
        )
        watts = (figures["power_w"] - figures["cpu"]).round(9)
        for scheme in ("exact", "greedy") if floor or share else ():
            point = cfpipe.solve(network, scheme=scheme, goal="power", **settings)
            assert (point.feasible, point.optimality_gap) == (
                True,
                0 if scheme == "exact" else None,
            )
            least = point.power_w - point.power_breakdown_w["cpu"]
            assert least == pytest.approx(
                watts[allowed].min(), rel=1e-9 if scheme == "exact" else 0.1
            )

        allowed = se.min(axis=1) >= floor
        best = total[allowed][pareto(total[allowed], -watts[allowed])]
        sent = Transmission.at_full_power(network, np.ones((3, 4, 2), bool), full)
        prices = Meter(network, method_of(), model).prices(sent)
        links, rates = exact_search(moments, SearchProblem(prices, np.full(3, floor), 0)).front
        np.testing.assert_allclose(rates.sum(axis=1), best, rtol=1e-9)
        for pattern, rate in zip(links, rates, strict=True):
            weights = refit_weights(moments, pattern[..., None].repeat(2, axis=2))
            np.testing.assert_allclose(spectral_efficiency(moments, weights), rate, rtol=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_the_sweeps_of_large_networks_are_close_to_exact(seed, monkeypatch):
    monkeypatch.setattr(greedy, "_KICK_APS", 0)
    monkeypatch.setattr(greedy, "_CLIMB_APS", 0)
    network = cfpipe.draw_network(seed=seed, aps=12, antennas=2, layout="random", tau_p=4)
    floor = 0.6 * cfpipe.solve(network, combiner="l-mr").se.min()
    for goal in ({}, {"min_se": floor}, {"min_se_share": 0.9}, {"min_se": floor, "goal": "power"}):
        best, point = (
            cfpipe.solve(network, combiner="l-mr", scheme=s, **goal) for s in ("exact", "greedy")
        )
        assert point.feasible
        if "goal" in goal:
            assert point.power_w < best.power_w + 4.8  # less than one more array
        else:
            assert point.ee_bit_per_joule > 0.98 * best.ee_bit_per_joule


def test_greedy_is_close_to_exact_on_the_papers_setups():
    model, ratios = POWER_SETS["set1"], {0: [], 1: []}
    for setup in range(10):
        channel = channel_of(cfpipe.draw_network(setup=setup), method_of(), Seed(0, setup))

        def ee(channel=channel, **settings):
            found = operating_point(channel, canonical(method_of(**settings)), model)
            assert found.se.min() >= settings["min_se"] * (1 - 1e-8)
            return found.ee_bit_per_joule

        for floor, seen in ratios.items():
            seen.append(ee(scheme="greedy", min_se=floor) / ee(scheme="exact", min_se=floor))
    for seen in ratios.values():
        assert np.mean(seen) >= 0.98
        assert 0.95 <= min(seen) <= max(seen) <= 1 + 1e-9


def test_antenna_level_greedy_keeps_the_goal_and_only_improves():
    gains = []
    for seed, share in product(range(5), [0, 0.9]):
        network = small_network(seed, antennas=4, aps=5)
        full = cfpipe.solve(network, combiner="l-mr").se
        settings = {
            "scheme": "greedy",
            "combiner": "l-mr",
            "min_se": full.min() / 2,
            "min_se_share": share,
        }
        arrays, antennas = (
            cfpipe.solve(network, level=level, **settings) for level in ("array", "antenna")
        )
        assert antennas.se.min() >= full.min() / 2
        assert antennas.se.sum() >= share * full.sum()
        gains.append(antennas.ee_bit_per_joule / arrays.ee_bit_per_joule)
    assert min(gains) >= 1 - 1e-12
    assert max(gains) > 1.02


@pytest.mark.parametrize("scheme", ["exact", "greedy"])
def test_an_impossible_floor_names_the_ues(scheme):
    full = cfpipe.solve(small_network()).se
    point = cfpipe.solve(small_network(), scheme=scheme, min_se=np.median(full))
    assert not point.feasible
    assert point.short_ues == tuple(sorted(np.argsort(full)[:2]))
    assert point.active.all()
    assert cfpipe.solve(small_network(), scheme=scheme, min_se=full.min()).feasible


def test_exact_works_at_16_aps_and_refuses_past_its_limit():
    network = small_network(aps=16)
    exact, greedy = (cfpipe.solve(network, scheme=s, min_se=0.3) for s in ("exact", "greedy"))
    assert (
        exact.ee_bit_per_joule
        >= greedy.ee_bit_per_joule * (1 - 1e-9)
        > exact.benchmark.ee_bit_per_joule
    )
    with pytest.raises(cfpipe.InputError, match="up to 18 APs, not 19; use greedy"):
        cfpipe.solve(small_network(aps=19), scheme="exact")


def test_dcc_on_gains_worked_by_hand():
    gain = np.array([[9, 8, 1], [2, 3, 4], [1, 0.5, 2]])  # AP by UE; UEs 0 and 1 share a pilot
    network = cfpipe.make_network(
        correlation=gain[..., None, None],
        pilot=[0, 0, 1],
        tx_power_w=1,
        noise_power_w=1,
        tau_p=2,
        tau_c=9,
    )
    assert cfpipe.solve(network, scheme="dcc").active[..., 0].T.astype(int).tolist() == [
        [1, 1, 1],
        [0, 1, 1],
        [1, 0, 1],
    ]


def test_remembering_each_ues_se_changes_no_answer_of_greedy(monkeypatch):
    network = small_network(aps=8, ues=12, layout="random")
    asked = {"scheme": "greedy", "combiner": "l-mr", "min_ue_share": 0.7, "effort": 0}
    remembered = cfpipe.solve(network, **asked)
    monkeypatch.setattr(greedy, "_REMEMBERED_APS", 0)
    np.testing.assert_array_equal(cfpipe.solve(network, **asked).active, remembered.active)

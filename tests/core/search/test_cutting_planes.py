"""The bound and the pattern of the cutting planes, against enumeration."""

import numpy as np
import pytest
from helpers import arrays_of, solve_study, write_study
from tiny import watts

import cfpipe
from cfpipe.core.search import cutting_planes, exact
from cfpipe.core.search.problem import Found

SETTINGS = {"scheme": "exact", "goal": "power", "combiner": "l-mr"}


def contaminated(seed):
    """Three UEs on each pilot, and a third of the links dead."""
    network = cfpipe.draw_network(seed=seed, aps=12, ues=6, antennas=2, tau_p=2, layout="random")
    alive = np.random.default_rng(seed).random((12, 6)) > 1 / 3
    arrays = {
        "correlation": network.correlation * alive[..., None, None],
        "los": network.los * alive[..., None],
    }
    return cfpipe.make_network(**arrays_of(network) | arrays), alive.T


@pytest.fixture
def unaided(monkeypatch):
    """Switches from enumeration to cuts that start from few links, with no help from `greedy`."""

    def switch():
        monkeypatch.setattr(exact, "ENUMERATED_APS", 0)
        monkeypatch.setattr(cutting_planes, "_USEFUL", 1)
        monkeypatch.setattr(cutting_planes, "_MORE_LINKS", 2)
        monkeypatch.setattr(
            cutting_planes, "greedy_search", lambda m, *_: Found(m.means.any(axis=(2, 3)))
        )

    return switch


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("share", [0.3, 0.7, 0.98])
def test_the_proven_optimum_is_that_of_enumeration(seed, share, unaided):
    network, alive = contaminated(seed)
    settings = SETTINGS | {
        "weighting": ("obe", "lsfd")[seed % 2],
        "power_model": f"set{1 + seed // 2}",
    }
    floor = share * cfpipe.solve(network, combiner="l-mr", weighting="lsfd").se.min()
    best = cfpipe.solve(network, min_se=floor, **settings)
    unaided()
    point = cfpipe.solve(network, min_se=floor, proof_rounds=200, **settings)
    assert (point.feasible, point.optimality_gap, watts(point)) == (
        True,
        0,
        pytest.approx(watts(best)),
    )
    assert not (point.active[..., 0] & ~alive).any()
    for rounds in (0, 1, 2):
        early = cfpipe.solve(network, min_se=floor, proof_rounds=rounds, proof_nodes=1, **settings)
        bound = watts(early) - early.optimality_gap * early.power_w
        assert early.feasible
        assert bound - 1e-6 <= watts(best) <= watts(early) + 1e-6


@pytest.mark.parametrize("seed", range(6))
def test_links_that_are_left_out_do_not_spoil_the_bound(seed, monkeypatch):
    network = contaminated(seed)[0]
    floor = 0.6 * cfpipe.solve(network, combiner="l-mr").se.min()
    best = cfpipe.solve(network, min_se=floor, **SETTINGS)
    strongest = cfpipe.solve(
        network, scheme="greedy", min_se=1.5 * floor, goal="power", combiner="l-mr"
    )
    monkeypatch.setattr(exact, "ENUMERATED_APS", 0)
    monkeypatch.setattr(cutting_planes, "_USEFUL", 1)
    monkeypatch.setattr(cutting_planes, "_MORE_LINKS", 1)
    monkeypatch.setattr(cutting_planes, "greedy_search", lambda *_: Found(strongest.active[..., 0]))
    point = cfpipe.solve(network, min_se=floor, proof_rounds=200, **SETTINGS)
    assert (point.optimality_gap, watts(point)) == (0, pytest.approx(watts(best)))


def test_past_18_aps():
    network = cfpipe.draw_network(aps=25, ues=6, antennas=2, layout="grid")
    point, greedy = (
        cfpipe.solve(network, min_se=0.8, **SETTINGS | {"scheme": s}) for s in ("exact", "greedy")
    )
    assert (point.feasible, point.optimality_gap, greedy.optimality_gap) == (True, 0, None)
    assert watts(point) <= watts(greedy) + 1e-9
    hopeless = cfpipe.solve(network, min_se=50, **SETTINGS)
    assert (hopeless.feasible, hopeless.active.all(), hopeless.optimality_gap) == (
        False,
        True,
        None,
    )
    joint = cfpipe.solve(network, min_se=0.8, power_control="optimised", **SETTINGS)
    assert (joint.feasible, joint.power_w < point.power_w) == (True, True)
    assert 0 < joint.optimality_gap < 1
    for change in ({"goal": "ee"}, {"min_se_share": 0.5}, {"combiner": "mmse"}):
        with pytest.raises(
            cfpipe.InputError, match=r"use greedy\. Past that, exact needs goal: power"
        ):
            cfpipe.solve(network, min_se=0.8, **SETTINGS | change)


def test_the_gap_in_the_tables_is_a_share_of_their_own_power(here):
    sweep = SETTINGS | {"min_se": 0.2, "proof_rounds": 0, "decoding_w_per_gbps": 50}
    network = {"aps": 19, "ues": 3, "antennas": 1, "layout": "grid", "tau_p": 3}
    solve_study(write_study(here, {"a": sweep}, network=network))
    results = cfpipe.load_results("results/t")
    rows = results.points.query("scheme == 'exact'")
    # With no round, the bound is that of a network asleep.
    switched = rows["power_w"] - rows["power_cpu_w"] - rows["power_ue_w"]
    np.testing.assert_allclose(rows["optimality_gap"], switched / rows["power_w"])
    np.testing.assert_allclose(
        results.summary["optimality_gap"], [np.nan, rows["optimality_gap"].max()]
    )
    point = cfpipe.solve(cfpipe.draw_network(**network), **sweep, realizations=50)
    assert point.optimality_gap == pytest.approx(rows["optimality_gap"].iloc[0])

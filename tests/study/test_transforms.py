"""Users' functions that change each setup's network."""

import json

import numpy as np
import pytest
from helpers import ROOT, assert_same_tables, small_network, solve_study, write_study

import cfpipe
from cfpipe.study.definition import load_study

MINE = """\
import cfpipe


def hot_spot(network, rng, radius_m, tau_p):
    points = rng.uniform(-radius_m, radius_m, (network.ues, 2))
    return cfpipe.draw_network(
        ap_positions=network.ap_positions, ue_positions=points, antennas=2, tau_p=tau_p
    )


def one_pilot(network, rng):
    return network.replace(pilot=[0] * network.ues)
"""
DEAF = """\
def one_ap(network, rng, which):
    los = 0 * network.los
    los[which] = network.los[which]
    return network.replace(los=los, correlation=1e-9 * network.correlation)
"""
TRANSFORMS = {
    "hot-spot": {"function": "mine.py:hot_spot", "parameters": {"radius_m": [10, 30]}},
    "one-pilot": "mine.py:one_pilot",
}
SWEEPS = {"a": {"transform": ["none", *TRANSFORMS], "scheme": "dcc"}}


@pytest.fixture(autouse=True)
def mine(here):
    (here / "mine.py").write_text(MINE)
    return here / "mine.py"


def test_a_transform_is_an_axis_on_the_same_setups(here):
    study, _ = solve_study(write_study(here, SWEEPS, transforms=TRANSFORMS, seed=3))
    results = cfpipe.load_results(study.folder)
    rows = results.points.query("scheme == 'dcc'")
    assert rows.query("setup == 0")["transform"].tolist() == [
        "none",
        *["hot-spot"] * 2,
        "one-pilot",
    ]
    spots = {}
    for row in rows.itertuples():
        network = small_network(3, setup=row.setup)
        if row.transform == "hot-spot":
            places = results.read("positions", network=row.network, setup=row.setup)
            points = places.query("kind == 'ue'")[["x_m", "y_m"]].to_numpy()
            assert 0 < np.abs(points).max() <= row.radius_m
            spots[row.setup, row.radius_m] = points / row.radius_m
            network = cfpipe.draw_network(
                ap_positions=network.ap_positions, ue_positions=points, antennas=2, tau_p=2
            )
        if row.transform == "one-pilot":
            network = network.replace(pilot=[0] * 4)
        point = cfpipe.solve(network, scheme="dcc", seed=3, setup=row.setup, realizations=50)
        saved = point.benchmark.power_w - point.power_w
        assert (row.se_mean, row.power_saved_w) == pytest.approx((point.se.mean(), saved))
    np.testing.assert_allclose(spots[0, 10], spots[0, 30])
    assert not np.allclose(spots[0, 10], spots[1, 10])

    (here / "far").mkdir()
    (here / "far/again.yaml").write_text(json.dumps(study.resolved() | {"name": "again"}))
    solve_study(here / "far/again.yaml")
    assert_same_tables("results/t", "results/again")


def test_an_edit_reruns_what_it_transforms_and_a_fault_loses_nothing(here, mine):
    path = write_study(here, SWEEPS, transforms=TRANSFORMS, setups=1)
    solve_study(path)
    mine.write_text(MINE + "# edited")
    again = {task.site.transform_name for job in solve_study(path)[1] for task in job.batch.tasks}
    assert again == set(TRANSFORMS)
    for wrong, message in (
        ("network.replace(pilot=[0])", r"mine.py, line 12: one-pilot\(\) failed in setup 0: pilot"),
        ("network.replace(ue_positions=network.ue_positions / 2)", "the positions but no gain"),
        ("network.pilot", "it returned a ndarray; a transform returns a Network"),
        ("cfpipe.draw_network()", r"it changed M, K and N from \(3, 4, 2\) into \(10, 10, 9\)"),
    ):
        mine.write_text(MINE.replace("network.replace(pilot=[0] * network.ues)", wrong))
        with pytest.raises(cfpipe.InputError, match=message):
            solve_study(path)
    mine.write_text(MINE)
    assert solve_study(path)[1] == []


def test_a_plan_is_fitted_on_transformed_setups(here):
    (here / "deaf.py").write_text(DEAF)
    day = {"scheme": "planned", "min_se": 0.01, "hour": 22, "training_setups": 2, "transform": "t"}
    transforms = {"t": {"function": "deaf.py:one_ap", "parameters": {"which": [2, 0]}}}
    solve_study(write_study(here, {"day": day}, transforms=transforms, setups=1))
    assert cfpipe.load_results("results/t").schedule.query("awake")["ap"].tolist() == [2, 0]


@pytest.mark.parametrize(
    ("transforms", "sweep", "message"),
    [
        ({"t": "mine.py:hot_spot"}, {"transform": "t"}, "hot_spot needs 'radius_m'"),
        (TRANSFORMS, {"transform": "hotspot2"}, "did you mean 'hot-spot'"),
        (TRANSFORMS, {"transform": "one-pilot", "radius_m": 3}, "radius_m: has no effect here"),
        ({"none": "mine.py:one_pilot"}, {}, "is the name of another transform"),
    ],
)
def test_faults_are_found_before_any_job(here, transforms, sweep, message):
    with pytest.raises(cfpipe.InputError, match=message):
        load_study(write_study(here, {"a": sweep}, transforms=transforms))


def test_the_shipped_power_control_nears_max_min():
    study, _ = solve_study(ROOT / "config/examples/balance.yaml", setups=1, realizations=30)
    rows = cfpipe.load_results(study.folder).summary
    worst = rows.query("scheme == 'balance'")["se_min"]
    fair = rows.query("power_control == 'max-min'")["se_min"].item()
    assert rows["se_min"].iloc[0] < worst.iloc[0] < worst.iloc[-1] == pytest.approx(fair, rel=0.1)


def test_the_shipped_pilots_beat_random_ones():
    study, _ = solve_study(ROOT / "config/examples/pilots.yaml", setups=3, realizations=30)
    rows = cfpipe.load_results(study.folder).summary
    assert (
        rows.query("sweep == 'own'")["se_mean"].mean()
        > rows.query("pilots == 'random'")["se_mean"].mean()
    )

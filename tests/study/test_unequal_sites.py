"""Values for each AP or UE in a study, and in the columns of a site list."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, assert_same_tables, small_network, solve_study, write_study
from reports import report

import cfpipe
from cfpipe.study.definition import load_study

NAMES = ["library", "tower", "gate", "square", "canteen"]
SITE = "name;x;y;antennas;array (W);ap_power_dbm\nA;0;0;2x2;6,5;20\nB;50;0;1;2;10\n"


def test_the_campus_solves_plans_a_day_and_draws_its_report(here):
    examples = ROOT / "config/examples"
    small = {
        "best": {"scheme": "exact", "weights": "refit"},
        "day": {"hour": [4, 22], "training_setups": 5, "confidence": None},
    }
    study = load_study(examples / "campus.yaml").resolved() | {"setups": 2}
    for name, changes in small.items():
        study["sweeps"][name] |= changes | {"realizations": 30}
    study["figures"] = {
        "map": {"kind": "map", "sweeps": ["best"]},
        "hours": {"kind": "schedule", "sweeps": ["day"]},
    }
    (here / "campus.yaml").write_text(json.dumps(study))
    report(here / "campus.yaml")
    results = cfpipe.load_results("results/campus")
    assert results.schedule["ap_name"].tolist() == 2 * NAMES
    for figure in study["figures"]:
        assert set(pd.read_csv(f"results/campus/figures/{figure}.csv")["ap_name"]) >= set(NAMES)

    row = results.read("points", sweep="best", setup=1).iloc[-1]
    site = {"ap_positions": examples / "campus-aps.csv", "ues": 6, "tau_p": 3}
    network = cfpipe.draw_network(setup=1, **site)
    point = cfpipe.solve(network, scheme="exact", min_se=[2, 0.5, 0.5], setup=1, realizations=30)
    assert (row["power_w"], row["se_mean"]) == pytest.approx((point.power_w, point.se.mean()))
    assert (point.se[::3] >= 2).all()
    for row in results.points.query("scheme == 'planned'").itertuples():
        awake = results.schedule.query(f"hour == {row.hour}")["awake"].to_numpy()
        assert row.power_array_w == pytest.approx(awake @ [12, 12, 3, 3, 3])
        assert row.power_antenna_w == pytest.approx(0.2 * awake @ [8, 8, 2, 2, 2])
        assert row.power_sleep_w == pytest.approx(~awake @ [3, 3, 0.5, 0.5, 0.5])


@pytest.mark.parametrize("direction", ["uplink", "downlink"])
def test_a_plan_wakes_the_cheaper_of_two_arrays_that_would_do(here, direction):
    (here / "aps.csv").write_text("x,y\n-3,0\n3,0\n")
    day = {"scheme": "planned", "min_se": 0.01, "hour": 4, "training_setups": 2, "combiner": "l-mr"}
    day |= {"array_w": [{"each": [9, 1]}, {"each": [1, 9]}], "direction": direction}
    network = {"ap_positions": "aps.csv", "antennas": 2, "ues": 2}
    solve_study(write_study(here, {"day": day}, network=network, setups=1))
    assert cfpipe.load_results("results/t").schedule["awake"].tolist() == [False, True, True, False]


def test_each_is_one_value_of_an_axis(here):
    sweep = {"scheme": "dcc", "antennas": {"each": [2, 1, "2x2"]}, "min_se": {"each": [0.1, 1]}}
    sweep["array_w"] = [3, {"each": [1, "2 W", 6]}]
    study, _ = solve_study(write_study(here, {"a": sweep}))
    results = cfpipe.load_results(study.folder)
    rows = results.points.query("scheme == 'dcc' and setup == 1")
    for row, array_w in zip(rows.itertuples(), (3, [1, 2, 6]), strict=True):
        asked = {"min_se": [0.1, 1], "array_w": array_w, "setup": 1, "realizations": 50}
        point = cfpipe.solve(small_network(setup=1, antennas=[2, 1, 4]), scheme="dcc", **asked)
        assert row.power_w == pytest.approx(point.power_w)
        assert row.short_ues == " ".join(map(str, point.short_ues))
        np.testing.assert_array_equal(results.pattern("a", row.point, 1), point.active)
    assert rows["array_w"].tolist() == [3, 6]
    (here / "again.yaml").write_text(json.dumps(study.resolved() | {"name": "again"}))
    solve_study(here / "again.yaml")
    assert_same_tables("results/t", "results/again")


def test_the_columns_of_a_site_list_are_settings_unless_those_are_stated(here):
    (here / "aps.csv").write_text(SITE)
    network = cfpipe.draw_network(ap_positions="aps.csv", ues=2)
    assert network.antenna_mask.sum(axis=1).tolist() == [4, 1]
    point = cfpipe.solve(network, combiner="l-mr", direction="downlink")
    assert point.power_breakdown_w["array"] == 8.5
    assert (point.ap_radiated_w / [0.1, 0.01]).max() == pytest.approx(1)
    with pytest.warns(cfpipe.InputWarning, match="array_w"):
        assert cfpipe.solve(network, combiner="l-mr", array_w=1).power_breakdown_w["array"] == 2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (";1;2;", ";1;;", "line 3, column array .*is empty"),
        (";1;2;", ";1;-2;", "line 3, column array .*-2 W is not a power"),
        (";1;2;", ";0;2;", "line 3, column antennas"),
    ],
)
def test_a_bad_cell_is_named(here, old, new, message):
    (here / "aps.csv").write_text(SITE.replace(old, new))
    with pytest.raises(cfpipe.InputError, match=message):
        cfpipe.draw_network(ap_positions="aps.csv")


def test_a_count_that_does_not_fit_is_named_with_its_line(here):
    with pytest.raises(cfpipe.InputError, match=r"line \d+: sweeps.a.array_w: has 2 values for 3"):
        load_study(write_study(here, {"a": {"array_w": {"each": [1, 2]}}}))

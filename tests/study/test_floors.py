"""A sweep's floors judge all of its schemes, in the tables, the figures and the words."""

import json
import re
import sys
from contextlib import chdir

import numpy as np
import pandas as pd
import pytest
from helpers import arrays_of, small_network, solve_study, write_study

import cfpipe
from cfpipe.cli import main
from cfpipe.report.analysis import write_analysis
from cfpipe.report.annotated import Annotated
from cfpipe.report.figures import PLOTS
from cfpipe.report.findings import findings
from cfpipe.report.style import MISSED_LABEL
from cfpipe.report.view import View
from cfpipe.run.catalogue import catalogue
from cfpipe.study.definition import load_study

MINE = """\
def alone(case):
    return case.gain == case.gain.max()

def enough(case, min_se, ues, realizations=7, min_se_share=0.125):
    open("asked", "a").write(f"{min_se} {ues} {realizations} {min_se_share}\\n")
    return case.gain >= (case.gain.max(axis=1, keepdims=True) if min_se < 0.3 else 0)
"""
SCHEMES = {"alone": "mine.py:alone", "enough": "mine.py:enough"}
RULES = ["dcc", "strongest", "alone", "array-ue"]
SWEEPS = {
    "rules": {"scheme": ["dcc", "alone"], "min_se": 0.05},
    "each": {"scheme": [*RULES, "exact"], "min_se": [0.2, 0.5], "leaf_ratio": [0.1, 1]},
    "sum": {"scheme": [*RULES, "exact"], "min_se_share": 0.9, "leaf_ratio": [0.1, 1]},
    "ways": {
        "scheme": ["dcc", "strongest", "greedy"],
        "direction": "both",
        "downlink_share": 0.2,
        "min_se": 0.3,
        "min_se_share": 0.7,
    },
}


@pytest.fixture(autouse=True)
def own_path(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))


@pytest.fixture(scope="module")
def judged(tmp_path_factory):
    root = tmp_path_factory.mktemp("floors")
    (root / "mine.py").write_text(MINE)
    with chdir(root):
        path = write_study(root, SWEEPS, schemes={"alone": SCHEMES["alone"]}, setups=4, seed=5)
        study, _ = solve_study(path)
        write_analysis(study)
    return study, cfpipe.load_results(root / "results/t")


def test_every_verdict_follows_from_the_stored_se(judged):
    _, results = judged
    ues = dict(list(results.ues.groupby(["sweep", "point", "setup"])))

    def rates(row, point):
        own = ues[row.sweep, point, row.setup]
        if row.direction == "uplink":
            return own[["se"]].to_numpy()
        return np.c_[(own["se"] - own["downlink_se"]) / 0.8, own["downlink_se"] / 0.2]

    for row in results.points.itertuples():
        assert row.min_se in np.ravel(SWEEPS[row.sweep].get("min_se", 0))
        assert row.min_se_share == SWEEPS[row.sweep].get("min_se_share", 0)
        own, full = rates(row, row.point), rates(row, row.benchmark)
        short = np.flatnonzero(own.min(axis=1) < row.min_se * (1 - 1e-8))
        kept = (own.sum(axis=0) >= row.min_se_share * full.sum(axis=0) * (1 - 1e-8)).all()
        assert row.short_ues == " ".join(map(str, short))
        assert row.feasible == (kept and not len(short))
    for sweep in SWEEPS:
        rules = results.read("points", sweep=sweep, scheme=RULES)
        assert set(rules["feasible"]) == {True, False}, sweep


def test_new_points_come_after_those_of_the_first_floor(here):
    sweep = {"scheme": ["dcc", "exact", "strongest"], "min_se": [0.2, 0.5]}
    rows = catalogue(load_study(write_study(here, {"a": sweep})))
    assert rows[["point", "scheme", "min_se"]].to_numpy().tolist() == [
        [0, "full", 0.2],
        [1, "dcc", 0.2],
        [2, "exact", 0.2],
        [3, "exact", 0.5],
        [4, "strongest", 0.2],
        [5, "dcc", 0.5],
        [6, "strongest", 0.5],
    ]
    assert rows["_task"].nunique() == 5  # a rule is solved once


@pytest.mark.parametrize("kind", ["tradeoff", "floor", "sleep", "est", "breakdown", "savings"])
def test_a_point_that_misses_its_floor_is_marked_and_never_the_best(judged, kind):
    study, results = judged
    rows = results.summary.query("sweep == 'rules'")
    for best in (rows["ee_bit_per_joule"].idxmax(), rows["power_w"].idxmin()):
        assert rows.loc[best, "scheme"] == "alone"
    drawing = PLOTS[kind](View(Annotated(results, study.code), ("rules",), "any", 0))
    assert "alone" not in drawing.caption.lower()
    ax = drawing.figure.axes[0]
    labels = [*ax.get_legend_handles_labels()[1], *(t.get_text() for t in ax.get_yticklabels())]
    is_ringed = MISSED_LABEL.format("floor") in labels
    assert is_ringed or any("missed in 4 of 4" in " ".join(t.split()) for t in labels)


def test_the_findings_name_no_point_that_misses_its_floor_the_best(judged):
    study, results = judged
    text = " ".join(findings(study, Annotated(results, study.code)))
    points = results.points.query("sweep == 'sum' and scheme != 'exact'")
    full = points.query("scheme == 'full'").set_index("setup")["ee_bit_per_joule"]
    best = points.query("feasible").groupby(["scheme", "setup"])["ee_bit_per_joule"].max()
    gains = best.unstack("scheme").reindex(full.index).apply(pd.Series.fillna, value=full).sum()
    assert gains.idxmax() == "dcc"
    assert f"The strongest rival, DCC, gives {gains.max() / full.sum():.2f}" in text
    assert re.search(r"your scheme alone [^:]*? \(its floor fails in 4 of 4 setups\)", text)
    served = results.summary.query("direction == 'uplink' and se_worst > 0").sort_values("ee_gain")
    assert served["infeasible_setups"].any()
    best = served.query("infeasible_setups == 0")["ee_bit_per_joule"].max() / 1e6
    assert re.search(rf"every setup among those that hold their floor is [^:]*: {best:.2f} M", text)


def test_a_function_is_given_the_settings_that_it_names(here):
    (here / "mine.py").write_text(MINE)
    sweep = {"scheme": "enough", "min_se": [0.1, 0.5], "ues": 3}
    path = write_study(here, {"a": sweep}, schemes={"enough": SCHEMES["enough"]}, setups=1)
    study, _ = solve_study(path)
    assert sorted((here / "asked").read_text().splitlines()) == ["0.1 3 50 0.125", "0.5 3 50 0.125"]
    points = cfpipe.load_results("results/t").read("points", scheme="enough")
    assert points[["min_se", "active_links"]].to_numpy().tolist() == [[0.1, 3], [0.5, 9]]
    (here / "again.yaml").write_text(json.dumps(study.resolved()))
    assert solve_study(here / "again.yaml")[1] == []


def test_in_python_too():
    seen = []

    def mine(case, min_se, aps, min_se_share=0.125):
        seen.append((min_se, aps, min_se_share))
        return case.gain >= case.gain.max(axis=1, keepdims=True)

    plain = cfpipe.solve(small_network(), scheme=mine)
    floor = np.median(plain.se)
    points = [
        cfpipe.solve(small_network(), scheme=mine, min_se=floor, min_se_share=0.25),
        cfpipe.solve(small_network(), scheme="strongest", min_se=floor),
        cfpipe.evaluate(small_network(), plain.active, min_se=floor),
    ]
    assert seen == [(0, 3, 0.125), (floor, 3, 0.25)]
    expected = False, tuple(np.flatnonzero(plain.se < floor))
    assert [(point.feasible, point.short_ues) for point in points] == [expected] * 3
    kept = plain.se.sum() / plain.benchmark.se.sum()
    for floors, holds in (
        ({"min_se": plain.se.min(), "min_se_share": kept}, True),
        ({"min_se": plain.se.min() * (1 + 1e-7)}, False),
        ({"min_se_share": kept * (1 + 1e-7)}, False),
    ):
        assert cfpipe.evaluate(small_network(), plain.active, **floors).feasible == holds


def test_the_command_prints_a_rule_that_misses_and_exits_1(here, capsys):
    np.savez("n.npz", **arrays_of(small_network()))
    assert main(["solve", "n.npz", "--scheme", "dcc", "--min-se", "40"]) == 1
    out, err = capsys.readouterr()
    assert "Floor missed  by UEs 0, 1, 2, 3" in out
    assert "on this pattern, these fall below 40 bit/s/Hz: UE 0" in err

"""Users' functions in a study: found, hashed, run, and drawn."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import assert_same_tables, small_network, solve_study, write_study
from reports import report

import cfpipe
from cfpipe.cli import main
from cfpipe.report.looks import SCHEMES, own_look
from cfpipe.report.selection import est_points
from cfpipe.run.plan import tasks_of
from cfpipe.study.definition import load_study
from cfpipe.study.remarks import study_remarks

MINE = """\
import numpy as np

open("imported", "w").close()


def nearest(case, count, share=1.0, side="best", flip=False):
    gain = case.gain if side == "best" else -case.gain
    links = gain >= np.sort(gain, axis=1)[:, [-count]]
    links[round(share * len(links)):] = False
    return ~links if flip else links
"""
COMPARE = {"compare": {"scheme": ["nearest", "dcc", "exact"], "weights": "refit"}}


def nearest(**parameters):
    return {
        "nearest": {"function": "mine.py:nearest", "parameters": {"count": [1, 2]} | parameters}
    }


@pytest.fixture(autouse=True)
def mine(here, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    (here / "mine.py").write_text(MINE)
    return here / "mine.py"


def test_parameters_are_axes_and_columns(here):
    schemes = nearest(side=["best", "worst"], share=0.75, flip="no")
    more = {"scheme": ["nearest", "strongest"], "count": {"from": 2, "to": 3}, "side": "best"}
    solve_study(write_study(here, COMPARE | {"more": more}, schemes=schemes, seed=4))
    results = cfpipe.load_results("results/t")
    own = results.summary.query("scheme == 'nearest'")
    assert own[["sweep", "count", "side", "path"]].to_numpy().tolist() == [
        ["compare", 1, "best", 1],
        ["compare", 1, "worst", 2],
        ["compare", 2, "best", 1],
        ["compare", 2, "worst", 2],
        ["more", 2, "best", 1],
        ["more", 3, "best", 1],
    ]
    assert (set(own["share"]), set(own["flip"])) == ({0.75}, {False})
    others = results.summary.query("scheme != 'nearest'")
    assert others["count"].isna().all()
    assert others["links_per_ue"].dropna().tolist() == [1]
    assert (
        len(est_points(results.summary, 0.3).query("scheme == 'nearest' and selection == 'any'"))
        == 3
    )
    for row in results.points.query("scheme == 'nearest'").to_dict("records"):
        network = cfpipe.draw_network(seed=4, setup=row["setup"], aps=3, ues=4, antennas=2, tau_p=2)
        gain = (np.abs(network.los) ** 2).sum(axis=2).T * (1 if row["side"] == "best" else -1)
        links = (-gain).argsort(axis=1).argsort(axis=1) < row["count"]
        links[3] = False
        same = {key: row[key] for key in ("setup", "weights", "realizations")}
        point = cfpipe.evaluate(network, links, seed=4, **same)
        assert row["ee_bit_per_joule"] == pytest.approx(point.ee_bit_per_joule)
        stored = results.pattern(row["sweep"], row["point"], row["setup"])
        np.testing.assert_array_equal(stored, point.active)


def test_each_scheme_has_its_own_colour():
    looks = [*map(own_look, range(12)), *(scheme.look for scheme in SCHEMES.values())]
    assert len({look.colour for look in looks}) == len(looks)


def test_only_a_solve_job_runs_the_code(here, capsys):
    path = write_study(here, COMPARE, schemes=nearest())
    assert main(["check", str(path)]) == 0
    assert f"runs the function nearest of {here / 'mine.py'}" in capsys.readouterr().err
    assert not Path("imported").exists()
    solve_study(path)
    Path("imported").unlink()
    report(path)
    Path("mine.py").unlink()
    assert "nearest" in set(cfpipe.load_results("results/t").est["scheme"])
    assert not Path("imported").exists()


def test_the_resolved_study_runs_from_elsewhere(here):
    schemes = nearest(side="best", share=1e-5, flip=False)
    study, _ = solve_study(
        write_study(here, COMPARE | {"b": {"scheme": "random"}}, schemes=schemes)
    )
    (here / "far").mkdir()
    (here / "far/again.yaml").write_text(json.dumps(study.resolved() | {"name": "again"}))
    assert solve_study(here / "far/again.yaml")[0].settings_hash == study.settings_hash
    assert_same_tables("results/t", "results/again")


@pytest.mark.parametrize(
    ("edited", "repeated"),
    [
        ("mine.py", {"nearest"}),
        ("helper.py", {"nearest"}),
        ("table.txt", {"nearest"}),
        ("lab_kit/__init__.py", {"kit"}),
        ("lab_kit/schemes.py", {"kit"}),
        ("lab_kit/inner.py", {"kit"}),
        ("lab_kit/unrelated.py", set()),
    ],
)
def test_an_edit_reruns_the_schemes_that_use_the_file(here, mine, edited, repeated):
    mine.write_text("import helper\n" + MINE)
    (here / "lab_kit").mkdir()
    for name in ("helper.py", "table.txt", "lab_kit/__init__.py", "lab_kit/unrelated.py"):
        (here / name).write_text("")
    (here / "lab_kit/schemes.py").write_text("from .inner import every")
    (here / "lab_kit/inner.py").write_text("def every(case): return case.gain > 0")
    schemes = nearest() | {"kit": "lab_kit.schemes:every"}
    schemes["nearest"]["reads"] = "table.txt"
    path = write_study(here, {"a": {"scheme": [*schemes, "dcc"]}}, schemes=schemes)
    solve_study(path)
    (here / edited).write_text((here / edited).read_text() + "\n# edited")
    new = solve_study(path)[1]
    assert {task.method.scheme.name for job in new for task in job.batch.tasks} == repeated


def test_all_that_a_scheme_can_see_is_in_its_key(here):
    def keys(**settings):
        path = write_study(here, {"a": {"scheme": "nearest"} | settings}, schemes=nearest())
        return {task.path_key for task in tasks_of(load_study(path)).values() if task.own}

    changes = ({"weights": "refit"}, {"evaluation": "strict"}, {"bandwidth_hz": 1e6}, {"count": 3})
    assert all(not keys(**change) & keys() for change in changes)


def test_a_failing_scheme_loses_no_other_work(here, mine):
    path = write_study(here, COMPARE, schemes=nearest())
    solve_study(path)
    mine.write_text(MINE.replace("np.sort", "np.sorted"))
    with pytest.raises(cfpipe.InputError, match=r"mine.py, line 8: nearest\(count=\d\) failed in"):
        solve_study(path)
    mine.write_text("import not_there\n" + MINE)
    with pytest.raises(cfpipe.InputError, match=r"mine.py, line 1: importing it failed: Module"):
        solve_study(path)
    mine.write_text(MINE)
    assert solve_study(path)[1] == []


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"function": "mine.py:nearst"}, r"no function 'nearst'.* nearest \(line 6\)"),
        ({"function": "yours.py:nearest"}, "yours.py: cannot be read"),
        ({"function": "mine.py"}, "must be like mine.py:function"),
        ({"function": "no_such.module:f"}, "no package 'no_such' is installed or in"),
        ({"function": "json.nothing:f"}, "has no module 'nothing'"),
        ({"function": "broken.py:f"}, "broken.py, line 2: "),
        ({"parameters": {}}, "mine.py, line 6: nearest needs 'count'"),
        ({"parameters": {"cout": 1}}, "has no parameter 'cout'; did you mean 'count'"),
        ({"parameters": {"min_se": 1}}, "min_se: is a setting or a column of cfpipe's"),
        ({"parameters": {"power_w": 1}}, "power_w: is a setting or a column of cfpipe's"),
        ({"parameters": {"count": "0,5"}}, "write a decimal point"),
        ({"parameters": {"count": [[1, 2]]}}, "must be a single value"),
        ({"reads": "gone.npz"}, "reads: .*gone.npz: cannot be read"),
        ({"label": "DCC"}, "label: is that of another scheme"),
        ({"count": 1}, "count: is unknown"),
    ],
)
def test_faults_are_found_before_any_job(here, change, message):
    (here / "broken.py").write_text("def f(case):\n    return (\n")
    path = write_study(here, COMPARE, schemes={"nearest": nearest()["nearest"] | change})
    with pytest.raises(
        cfpipe.InputError, match=rf"study.yaml, line \d+: schemes.nearest.*{message}"
    ):
        load_study(path)
    assert not Path("imported").exists()


def test_what_is_not_used_is_named(here):
    study = load_study(write_study(here, {"a": {}}, schemes=nearest()))
    assert study_remarks(study).warnings[0].startswith("schemes.nearest: no sweep uses it")
    with pytest.raises(cfpipe.InputError, match=r"sweeps.a.count: has no effect here"):
        load_study(write_study(here, {"a": {"count": 1}}, schemes=nearest()))
    with pytest.raises(cfpipe.InputError, match=r"schemes.DCC: is the name of another scheme"):
        load_study(write_study(here, {"a": {}}, schemes={"DCC": "mine.py:nearest"}))


def test_a_study_draws_the_same_random_numbers_as_solve(here):
    solve_study(write_study(here, {"a": {"scheme": "random"}}, setups=1, seed=2))
    point = cfpipe.solve(small_network(2), scheme="random", seed=2, realizations=50)
    np.testing.assert_allclose(cfpipe.load_results("results/t").ues["se"][4:], point.se)


@pytest.mark.parametrize(
    "name", ["no_path", "sleep_per_antenna_w", "transform", "min_ue_share", "jain_index"]
)
def test_a_parameter_keeps_a_name_that_a_setting_has_too(here, mine, name):
    mine.write_text(MINE.replace("count", name))
    schemes = {"nearest": {"function": "mine.py:nearest", "parameters": {name: [1, 2]}}}
    sweeps = {"a": {"scheme": "nearest"}, "b": {"scheme": "nearest", name: [3, 1]}, "c": {}}
    figures = {"f": {"kind": "weights", "sweeps": list(sweeps)}}
    report(write_study(here, sweeps, schemes=schemes, figures=figures, setups=1))
    own = cfpipe.load_results("results/t").summary.query("scheme == 'nearest'")
    assert own[name].tolist() == (own["active_links"] / 4).tolist() == [1, 2, 3, 1]
    table = cfpipe.load_results("results/t").table(
        "a", name, "active_links", labels={"nearest": "N"}
    )
    assert table["active_links"].tolist() == [4, 8]
    assert solve_study(Path("results/t/study.yaml"))[1] == []

"""Studies from Python, with functions that have no file."""

import sys
import threading
import traceback
from pathlib import Path

import pytest
from helpers import SMALL, assert_same_tables, run, write_study

import cfpipe
from cfpipe.api import in_process

CELL = """
import numpy as np
import helper

COUNT = 1

def ranks(case):
    return (-case.gain).argsort(axis=1).argsort(axis=1)

def nearest(case, extra=0, min_se=0.0):
    return ranks(case) < COUNT + extra + helper.MORE + (min_se > 0)

def one_pilot(network, rng):
    return network.replace(pilot=np.zeros(network.ues))
"""
STUDY = {"name": "t", "setups": 2, "realizations": 30, "network": SMALL}


@pytest.fixture
def notebook(here, monkeypatch):
    """Run cells as a notebook does, beside a module of the user's."""
    (here / "helper.py").write_text("MORE = 0")
    monkeypatch.syspath_prepend(here)
    names = {"__name__": "__main__"}
    exec(compile(CELL, "<cell>", "exec"), names)
    yield names
    del sys.modules["helper"]


@pytest.fixture
def solved(monkeypatch):
    names, plain = [], in_process.run_job

    def counted(output, *more):
        names.append(output)
        plain(output, *more)

    monkeypatch.setattr(in_process, "run_job", counted)
    return names


def links(function, **more):
    sweeps = {"a": {"scheme": "mine"} | more}
    results = cfpipe.run_study(
        STUDY | {"schemes": {"mine": {"function": function}}, "sweeps": sweeps}
    )
    return results.summary.query("scheme == 'mine'")["active_links"].item() / SMALL["ues"]


def test_no_change_in_a_notebook_gives_stale_results(notebook, solved):
    assert links(notebook["nearest"]) == 1
    jobs = len(solved)
    exec(compile("\n" + CELL, "<cell run again>", "exec"), notebook)
    assert (links(notebook["nearest"]), len(solved)) == (1, jobs)
    notebook["COUNT"] = 2
    assert (links(notebook["nearest"]), len(solved)) == (2, jobs + 1)
    notebook["helper"].MORE = 1
    assert links(notebook["nearest"]) == 3
    exec("def ranks(case): return 2 + (-case.gain).argsort(axis=1).argsort(axis=1)", notebook)
    assert links(notebook["nearest"]) == 1
    assert links(notebook["nearest"], min_se=0.1) == 2


def test_an_edited_neighbour_of_a_file_is_imported_again(notebook, here):
    (here / "mine.py").write_text(CELL)
    assert links("mine.py:nearest") == 1
    (here / "helper.py").write_text("MORE = 1  # edited")
    assert links("mine.py:nearest") == 2


def test_what_cannot_be_pickled_runs_anew_each_time(here, solved):
    lock, count = threading.Lock(), [1]

    def mine(case):
        with lock:
            return (-case.gain).argsort(axis=1).argsort(axis=1) < count[0]

    for count[0] in (1, 2):
        with pytest.warns(cfpipe.InputWarning, match="cannot be pickled"):
            assert links(mine) == count[0]


def test_a_fault_has_its_own_traceback_and_an_interrupt_loses_no_other_work(here, solved):
    def mine(case):
        return 1 / 0

    def every(case):
        return case.gain > 0

    def interrupted(case):
        raise KeyboardInterrupt

    with pytest.raises(ZeroDivisionError) as caught:
        links(mine)
    assert traceback.extract_tb(caught.tb)[-1].line == "return 1 / 0"
    assert "failed in setup 0" in caught.value.__notes__[0]
    assert links(every) == 3
    with pytest.raises(KeyboardInterrupt):
        links(interrupted)
    solved.clear()
    assert (links(every), solved) == (3, [])


def test_it_shares_its_work_and_tables_with_the_command(notebook, here, solved, capsys):
    own = {
        "schemes": {"mine": {"function": notebook["nearest"], "parameters": {"extra": range(2)}}}
    }
    own["transforms"] = {"one": notebook["one_pilot"]}
    study = STUDY | own | {"sweeps": {"a": {"scheme": ["mine", "dcc"], "transform": "one"}}}
    cfpipe.run_study(study)
    assert "Solving: 100%" in capsys.readouterr().err
    plan = run("cfpipe", "run", "results/t/study.yaml", "--dry-run", cwd=here)
    assert ("Drawing the figures" in plan.stdout, "Solving setups" in plan.stdout) == (True, False)
    solved.clear()
    cfpipe.run_study(study, here / "by snakemake", cores=2)
    cfpipe.run_study(study, here / "by snakemake")
    assert solved == []
    assert_same_tables("results/t", "by snakemake/t")


def test_a_file_runs_too_and_an_old_report_does_not_stay(here):
    figures = {"f": {"kind": "curve", "sweeps": "a", "x": "aps"}}
    path = write_study(here, {"a": {"aps": [2, 3]}}, figures=figures)
    results = cfpipe.run_study(path, report=True, progress=False)
    assert "a: 2 points of full" in repr(results)
    assert {f.suffix for f in Path("results/t/figures").iterdir()} == {
        ".pdf",
        ".png",
        ".csv",
        ".tex",
    }
    assert Path("results/t/report.html").exists()
    cfpipe.run_study(write_study(here, {"a": {}}))
    assert [*Path("results/t").glob("*.html"), *Path("results/t/figures").iterdir()] == []


@pytest.mark.parametrize(
    ("study", "more", "message"),
    [
        ({"sweeps": {"a": {"ap": 3}}}, {}, "sweeps.a.ap: is unknown; did you mean 'aps'"),
        ({"sweeps": {"a": {"scheme": len}}}, {}, "a function belongs under `schemes`"),
        ({"sweeps": {"a": {}}, "schemes": {"m": lambda case, n: 0}}, {}, "needs 'n'"),
        ({"sweeps": {"a": {}}}, {"cores": 0}, "cores: '0' must be"),
    ],
)
def test_bad_input_is_named(here, study, more, message):
    with pytest.raises(cfpipe.InputError, match=message):
        cfpipe.run_study(study, **more)

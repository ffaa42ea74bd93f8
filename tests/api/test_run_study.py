"""Studies from Python, with functions that have no file."""

import shutil
import sys
import threading
import traceback
from pathlib import Path

import cloudpickle
import pandas as pd
import pytest
from helpers import SMALL, assert_same_tables, run, write_study

import cfpipe
from cfpipe.api import in_process, results

CELL = """
import numpy as np
import helper

COUNT = 1

def ranks(case):
    return (-case.gain).argsort(axis=1).argsort(axis=1)

def nearest(case, extra=0, min_se=0.0):
    return ranks(case) < COUNT + extra + helper.MORE + (min_se > 0)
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


def links(function, version=None, **more):
    entry = {"function": function} | ({"version": version} if version else {})
    sweeps = {"a": {"scheme": "mine"} | more}
    results = cfpipe.run_study(STUDY | {"schemes": {"mine": entry}, "sweeps": sweeps})
    return results.summary.query("scheme == 'mine'")["active_links"].item() / SMALL["ues"]


def test_a_notebooks_function_runs_at_every_call_and_its_rivals_once(notebook, solved):
    assert (links(notebook["nearest"]), len(solved)) == (1, 2)
    assert (links(notebook["nearest"]), len(solved)) == (1, 3)
    notebook["COUNT"] = 2
    assert (links(notebook["nearest"]), len(solved)) == (2, 4)
    notebook["helper"].MORE = 1
    assert links(notebook["nearest"]) == 3
    exec("import functools\n@functools.cache\ndef less(): return 2", notebook)
    exec("def ranks(case): return less() + (-case.gain).argsort(1).argsort(1)", notebook)
    assert links(notebook["nearest"]) == 1
    assert links(notebook["nearest"], min_se=0.1) == 2


def test_with_a_version_its_work_is_reused_until_that_changes(notebook, solved):
    assert (links(notebook["nearest"], "a"), len(solved)) == (1, 2)
    notebook["COUNT"] = 2
    assert (links(notebook["nearest"], "a"), len(solved)) == (1, 2)
    assert (links(notebook["nearest"], 2), len(solved)) == (2, 3)


def test_functions_of_one_name_and_version_stay_apart(here):
    def pilots(first):
        return lambda network, _: network.replace(pilot=[first, 1, 1, 1])

    transforms = {name: {"function": pilots(n), "version": 1} for n, name in enumerate("ab")}
    sweeps = {"s": {"transform": ["a", "b"], "combiner": "l-mr"}}
    summary = cfpipe.run_study(STUDY | {"transforms": transforms, "sweeps": sweeps}).summary
    assert summary["se_mean"].nunique() == 2


def test_what_cannot_be_pickled_runs_in_this_process(here):
    lock = threading.Lock()

    def mine(case):
        with lock:
            return case.gain > 0

    assert links(mine) == 3
    study = STUDY | {"schemes": {"mine": mine}, "sweeps": {"a": {"scheme": "mine"}}}
    with pytest.warns(cfpipe.InputWarning, match="cannot be pickled"):
        assert len(cfpipe.run_study(study, cores=2).summary) == 2


def test_a_stored_function_keeps_its_file_for_the_message_of_a_fault(here):
    with pytest.raises(ZeroDivisionError):
        links(lambda case: 1 / 0)
    with pytest.raises(ZeroDivisionError) as caught:
        cfpipe.run_study("results/t/study.yaml")
    assert caught.value.__notes__[0].startswith(f"{__file__}, line ")


def test_a_study_that_an_earlier_release_stored_with_its_function_runs(here):
    (here / ".functions").mkdir()
    (here / ".functions/0a.pickle").write_bytes(cloudpickle.dumps(lambda case: case.gain > 0))
    (here / ".functions/0a.py").write_text(
        "from cfpipe.inputs.code.stored import stored_function\n"
        "def every(case): ...\n"
        'globals()["every"] = stored_function(__file__, "0a")\n'
    )
    assert links(".functions/0a.py:every") == 3


@pytest.mark.parametrize("kept_bytes", [results.KEPT_BYTES, 0])
def test_results_keep_showing_their_own_run_or_say_that_they_cannot(here, monkeypatch, kept_bytes):
    monkeypatch.setattr(results, "KEPT_BYTES", kept_bytes)
    runs = [cfpipe.run_study(STUDY | {"sweeps": {"a": {"aps": aps}}}) for aps in (2, 4)]
    monkeypatch.chdir(here.parent)
    assert runs[1].pattern("a", 0, 0).shape == (4, 4, 2)
    if kept_bytes:
        assert runs[0].pattern("a", 0, 0).shape == (4, 2, 2)
        assert runs[0].table(x="aps")["aps"].tolist() == [2]
    else:
        with pytest.raises(cfpipe.InputError, match=r"summary\.parquet: was replaced"):
            runs[0].read("summary")


def test_a_scheme_that_fails_leaves_the_others_results_and_says_what_is_missing(here):
    def fails_later(case):
        return case.gain > (0 if case.network.aps == 2 else "0")

    schemes = {"bad": fails_later, "good": lambda case: case.gain > 0}
    sweeps = {"a": {"scheme": ["bad", "good", "dcc"], "aps": [2, 3]}}
    curve = {"kind": "curve", "sweeps": "a", "x": "aps"}
    figures = {"both": curve | {"labels": {"bad": "B", "dcc": "D"}}}
    figures["alone"] = curve | {"labels": {"bad": "B"}}
    with pytest.raises(TypeError) as caught:
        cfpipe.run_study(STUDY | {"schemes": schemes, "sweeps": sweeps, "figures": figures})
    gaps = ["sweep a lacks the points of bad", "figure alone is not drawn"]
    assert [note.partition(", but ")[2] for note in caught.value.__notes__[1:]] == gaps
    with pytest.warns(cfpipe.InputWarning, match="a function failed"):
        left = cfpipe.load_results("results/t")
    assert (left.points.attrs["missing"], gaps[0] in repr(left)) == (gaps, True)
    assert {file.stem for file in Path("results/t/figures").iterdir()} == {"both"}
    sweeps["a"]["scheme"].remove("bad")
    others = STUDY | {"schemes": {"good": schemes["good"]}, "sweeps": sweeps}
    pd.testing.assert_frame_equal(left.summary, cfpipe.run_study(others, "others").summary)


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
    assert links(every, "1") == 3
    with pytest.raises(KeyboardInterrupt):
        links(interrupted)
    solved.clear()
    assert (links(every, "1"), solved) == (3, [])


def files_in(folder):
    found = (file.relative_to(folder) for file in Path(folder).rglob("*") if file.is_file())
    return {file.as_posix() for file in found if file.parts[0] != "work"}


def test_both_runners_share_their_work_and_leave_the_same_folder(
    notebook, here, solved, capsys, monkeypatch
):
    (here / "lib").mkdir()
    (here / "lib/far_away.py").write_text("PILOTS = [0, 0, 0, 1]")
    monkeypatch.syspath_prepend(here / "lib")
    exec("import functools\nranks = functools.cache(ranks)", notebook)

    def pilots(network, rng):
        import far_away

        return network.replace(pilot=far_away.PILOTS)

    mine = {"function": notebook["nearest"], "parameters": {"extra": range(2)}}
    own = {"schemes": {"mine": mine}, "transforms": {"one": pilots}}
    study = STUDY | own | {"sweeps": {"a": {"scheme": ["mine", "dcc"], "transform": "one"}}}
    study["figures"] = {"f": {"kind": "curve", "sweeps": "a", "x": "extra"}}
    cfpipe.run_study(study)
    assert "Solving: 100%" in capsys.readouterr().err
    plan = run("cfpipe", "run", "results/t/study.yaml", "--dry-run", cwd=here)
    assert ("Drawing the figures" in plan.stdout, "Solving setups" in plan.stdout) == (True, False)
    earlier = STUDY | {"sweeps": {"b": {}}, "figures": {"old": {"kind": "est", "sweeps": "b"}}}
    cfpipe.run_study(earlier, "by snakemake", report=True)
    solved.clear()
    cfpipe.run_study(study, here / "by snakemake", cores=2)
    assert solved == []
    assert_same_tables("results/t", "by snakemake/t")
    assert files_in("results/t") == files_in("by snakemake/t")
    del sys.modules["far_away"]


def test_a_file_runs_too_and_an_old_report_does_not_stay(here):
    figures = {"f": {"kind": "curve", "sweeps": "a", "x": "aps"}}
    path = write_study(here, {"a": {"aps": [2, 3]}}, figures=figures)
    assert "a: 2 points of full" in repr(cfpipe.run_study(path, report=True, progress=False))
    drawn = {"report.html", *(f"figures/f.{suffix}" for suffix in ("pdf", "png", "csv", "tex"))}
    assert drawn < files_in("results/t")
    shutil.rmtree("results/t/work")
    Path("results/t/figures/mine.pdf").touch()
    cfpipe.run_study(write_study(here, {"a": {}}))
    assert (drawn | {"figures/mine.pdf"}) & files_in("results/t") == {"figures/mine.pdf"}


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

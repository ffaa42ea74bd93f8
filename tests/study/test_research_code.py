"""Users' schemes as they are really written: with workers, data files, neighbours and flags."""

import ctypes
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import arrays_of, run, small_network, solve_study, write_study

import cfpipe
from cfpipe.study.definition import load_study
from cfpipe.study.remarks import study_remarks

BEST = "def best(row):\n    return row >= row.max()\n"
PICK = "def pick(case):\n    return [best(row) for row in case.gain]\n"
SPAWNING = f"""\
import multiprocessing
{BEST}
def pick(case):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.map(best, case.gain)
"""
JOBLIB = f"""\
from joblib import Parallel, delayed
{BEST}
def pick(case):
    return Parallel(n_jobs=2)(delayed(best)(row) for row in case.gain)
"""
FLAGS = "import argparse\nparser = argparse.ArgumentParser()\nparser.add_argument({})\n"
FLAGS += "parser.parse_args()\n"


@pytest.fixture(autouse=True)
def lab(here, monkeypatch):
    """The study's folder, which is not the working one."""
    monkeypatch.setattr(sys, "path", list(sys.path))
    (here / "lab/policy").mkdir(parents=True)
    (here / "lab/weights.txt").write_text("1")
    (here / "lab/policy/neighbour.py").write_text(BEST)
    return here / "lab"


def study_of(lab, text, file="mine.py", **about):
    (lab / file).write_text(text)
    schemes = {"mine": {"function": f"{file}:pick"} | about}
    return write_study(lab, {"a": {"scheme": ["mine", "strongest"]}}, schemes=schemes, setups=1)


def assert_it_chose_the_strongest(*names):
    power = cfpipe.load_results("results/t").points.set_index("scheme")["ee_bit_per_joule"]
    assert power[list(names)].tolist() == pytest.approx([power["strongest"]] * len(names))


@pytest.mark.parametrize(
    ("text", "file", "about"),
    [
        ("open('weights.txt').close()\n" + BEST + PICK, "mine.py", {"reads": "weights.txt"}),
        (BEST + PICK.replace("    ret", "    open('weights.txt').close()\n    ret"), "mine.py", {}),
        ("from .neighbour import best\n" + PICK, "policy/mine.py", {}),
        ("from neighbour import best\n" + PICK, "policy/mine.py", {}),
        (FLAGS.format("'--links'") + BEST + PICK, "mine.py", {}),
        ("import os\nos.chdir('/')\n" + BEST + PICK, "mine.py", {}),
        (BEST.replace("row >= row.max()", "(row >= row.max()) - 1e-9") + PICK, "mine.py", {}),
    ],
    ids=["model", "unlisted", "relative", "neighbour", "argparse", "chdir", "solver"],
)
def test_it_runs(here, lab, text, file, about):
    solve_study(study_of(lab, text, file, **about))
    assert Path.cwd() == here
    assert_it_chose_the_strongest("mine")
    assert "neighbour" not in sys.modules


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            FLAGS.format("'model'"),
            "line 4: .* needs command-line arguments, and a scheme gets none",
        ),
        ("from ..kit import best\n", "line 1: .* name it as package.module:function"),
        ("open('gone.txt')\n", "line 1: importing it failed: FileNotFoundError.*gone.txt"),
    ],
)
def test_or_its_true_cause_is_named(lab, text, message):
    with pytest.raises(cfpipe.InputError, match=f"mine.py, {message}"):
        solve_study(study_of(lab, text + BEST + PICK))


def test_a_neighbour_that_an_installed_module_hides_is_named(lab):
    (lab / "random.py").write_text(BEST)
    (warning,) = study_remarks(load_study(study_of(lab, "import random\n" + PICK))).warnings
    assert "random.py: is hidden by an installed module" in warning


def test_workers_run_and_a_scheme_that_fails_stops_no_other(here, lab):
    files = {"odd": "def pick(case):\n    return case.mean\n", "spawning": SPAWNING, "jobs": JOBLIB}
    for name, text in files.items():
        (lab / f"{name}.py").write_text(text)
    schemes = {name: f"{name}.py:pick" for name in files}
    path = write_study(lab, {"a": {"scheme": [*files, "strongest"]}}, schemes=schemes, setups=1)
    path.write_text(path.read_text() + "figures: {f: {kind: est, sweeps: a}}")
    failed = run("cfpipe", "run", path, "--cores", 1, cwd=here, expect=1).stderr
    said = [line for line in failed.splitlines() if line.startswith("cfpipe: ")]
    assert "odd.py, line 2: odd() failed in setup 0: AttributeError" in said[-2]
    assert ("Traceback" in failed, "no sweep uses it" in failed) == (False, False)
    assert said[-3] == "cfpipe: the results are written, but sweep a lacks the points of odd"
    assert "lacks the points of odd" in Path("results/t/report.html").read_text(encoding="utf-8")
    with pytest.warns(cfpipe.InputWarning, match="lacks the points of odd"):
        assert_it_chose_the_strongest("spawning", "jobs")
    (lab / "odd.py").write_text(BEST + PICK)
    assert [
        task.method.scheme.name for job in solve_study(path)[1] for task in job.batch.tasks
    ] == ["odd"]
    assert_it_chose_the_strongest(*files)


def test_a_write_through_an_arrays_buffer_changes_nothing_else():
    """As `torch.from_numpy` allows, whatever the array's flags say."""
    network, links, seen = small_network(), np.eye(4, 3), []

    def overwrite(*arrays):
        for array in arrays:
            ctypes.memset(array.ctypes.data, 0, array.nbytes)

    def scribble(case):
        overwrite(case.gain, *(v for v in arrays_of(case.network).values() if np.ndim(v)))
        first = case.evaluate(links)
        overwrite(*(v for v in vars(first).values() if isinstance(v, np.ndarray)))
        seen.append(case.evaluate(links))
        return links

    point = cfpipe.solve(network, scheme=scribble, min_se_share=0.99)
    expected = cfpipe.evaluate(small_network(), links, min_se_share=0.99)
    for found in (point, *seen):
        np.testing.assert_allclose(
            [found.se, found.benchmark.se], [expected.se, expected.benchmark.se]
        )
        assert (found.power_w, found.feasible) == (pytest.approx(expected.power_w), False)
    np.testing.assert_equal(arrays_of(network), arrays_of(small_network()))

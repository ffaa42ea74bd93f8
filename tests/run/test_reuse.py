"""Stored work is reused only while all the code that it came from is unchanged."""

import importlib
import os
import py_compile
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import SMALL, assert_same_tables, solve_study, write_study

import cfpipe
from cfpipe.api import in_process
from cfpipe.inputs.code.origins import is_users
from cfpipe.run.code import imports

FAST = {"combiner": "l-mr", "weighting": "lsfd", "weights": "refit"}
PICK = "def pick(case):\n    {}\n    return (-case.gain).argsort(1).argsort(1) < count\n"
IN_LIB = "import pathlib, sys\nLIB = pathlib.Path(__file__).parent.parent / 'lib'\n"
BY_SPEC = """\
from importlib import util
spec = util.spec_from_file_location("any", LIB / "helper.py")
spec.loader.exec_module(helper := util.module_from_spec(spec))
"""
# The place of the helper, the top of the scheme's file, and how its function gets the count.
WAYS = {
    "neighbour": ("lab", "import helper\n", "count = helper.N"),
    "within": ("lab", "", "from helper import N as count"),
    "relative": ("lab", "from . import helper\n", "count = helper.N"),
    "by name": ("lab", "import importlib\n", "count = importlib.import_module('hel' + 'per').N"),
    "own path": ("lib", IN_LIB + "sys.path.insert(0, str(LIB))\n", "from helper import N as count"),
    "process's path": ("on-path", "import helper\n", "count = helper.N"),
    "by spec": ("lib", IN_LIB + BY_SPEC, "count = helper.N"),
    "runpy": ("lib", IN_LIB + "import runpy\n", "count = runpy.run_path(LIB / 'helper.py')['N']"),
    "exec": ("lib", IN_LIB + "exec((LIB / 'helper.py').read_text())\n", "count = N"),
}


@pytest.fixture(autouse=True)
def process(here, monkeypatch):
    """As a notebook's: it writes bytecode, and has a folder of the user's on its path."""
    monkeypatch.setattr(sys, "path", [*sys.path, str(here / "on-path")])
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    yield
    sys.modules.pop("helper", None)


def write(name, text):
    """Each version has the same time, so that Python would trust the bytecode of the last."""
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")
    os.utime(name, (1e9, 1e9))


def outcome(lab="lab", **functions):
    """Each scheme's links per UE, and the schemes that had to run."""
    schemes = functions or {"mine": "mine.py:pick"}
    path = write_study(lab, {"a": {"scheme": [*schemes]} | FAST}, schemes=schemes, setups=1)
    jobs = solve_study(path)[1]
    summary = cfpipe.load_results("results/t").summary.set_index("scheme")
    links = (summary.loc[[*schemes], "active_links"] / SMALL["ues"]).tolist()
    return links, {task.own.name for job in jobs for task in job.batch.tasks if task.own}


@pytest.mark.parametrize(("place", "top", "line"), WAYS.values(), ids=WAYS)
def test_an_edited_module_runs_again_however_it_was_imported(place, top, line):
    write("lab/mine.py", top + PICK.format(line))
    before = list(sys.path)
    for count, ran in ((1, {"mine"}), (1, set()), (2, {"mine"}), (1, set())):
        write(f"{place}/helper.py", f"N = {count}\n")
        write(f"{place}/unrelated.py", f"N = {len(ran)}\n")
        assert outcome() == ([count], ran)
        py_compile.compile(f"{place}/helper.py")
    assert (sys.path, "helper" in sys.modules) == (before, False)


def test_each_scheme_and_the_notebook_keep_their_own_helper():
    for place, count in (("lab/v1", 1), ("lab/v2", 2), ("on-path", 3)):
        write(f"{place}/helper.py", f"N = {count}\n")
        write(f"{place}/mine.py", PICK.format("from helper import N as count"))
    importlib.invalidate_caches()
    notebooks = importlib.import_module("helper")
    assert outcome(a="v1/mine.py:pick", b="v2/mine.py:pick")[0] == [1, 2]
    assert outcome(a="v2/mine.py:pick", b="v1/mine.py:pick")[0] == [2, 1]
    assert sys.modules["helper"] is notebooks


def test_a_transform_and_a_scheme_in_one_job_keep_their_own_helper():
    write("lab/t/helper.py", "N = 3\n")
    write("lab/t/mine.py", "def same(n, _):\n    import helper\n    return [n][helper.N - 3]\n")
    write("lab/helper.py", "N = 2\n")
    write("lab/mine.py", PICK.format("from helper import N as count"))
    own = {"schemes": {"mine": "mine.py:pick"}, "transforms": {"same": "t/mine.py:same"}}
    solve_study(write_study("lab", {"a": {"scheme": "mine", "transform": "same"} | FAST}, **own))
    assert cfpipe.load_results("results/t").summary["active_links"].tolist() == [12, 8]


def test_a_module_that_an_import_would_now_find_counts_as_a_change(here):
    optional = "try:\n    from helper import N\nexcept ImportError:\n    N = 1\n"
    write("lab/mine.py", optional + PICK.format("count = N"))
    assert outcome()[0] == [1]
    for place, count in (("on-path", 2), ("ahead", 3), ("lab", 1)):
        write(f"{place}/helper.py", f"N = {count}\n")
        sys.path.insert(0, str(here / "ahead"))
        assert outcome() == ([count], {"mine"})


def test_a_moved_project_keeps_its_work_and_a_copy_has_its_own_modules():
    place, top, line = WAYS["own path"]
    write("old/lab/mine.py", top + PICK.format(line))
    write(f"old/{place}/helper.py", "N = 1\n")
    outcome("old/lab")
    shutil.move("old", "new")
    assert outcome("new/lab") == ([1], set())
    outcome("new/lab", other="mine.py:pick")
    shutil.copytree("new", "copy")
    write(f"copy/{place}/helper.py", "N = 2\n")
    assert outcome("copy/lab", other="mine.py:pick") == ([2], {"other"})


def test_a_module_that_only_a_worker_imports_counts_too():
    top = "from joblib import Parallel, delayed\n"
    top += "def work():\n    import helper\n    return helper.N\n"
    write("lab/mine.py", top + PICK.format("(count,) = Parallel(n_jobs=2)([delayed(work)()])"))
    for count in (1, 2):
        write("lab/helper.py", f"N = {count}\n")
        assert outcome()[0] == [count]
        py_compile.compile("lab/helper.py")


def test_code_that_the_function_writes_for_itself_is_no_input():
    top = "import os, pathlib, runpy\nMADE = pathlib.Path('made.py')\n"
    line = "MADE.write_text('N = 2'); count = runpy.run_path(MADE)['N']; os.remove(MADE)"
    write("lab/mine.py", top + PICK.format(line))
    assert (outcome(), outcome()) == (([2], {"mine"}), ([2], set()))


def test_an_edit_during_the_run_is_refused():
    write("lab/helper.py", "N = 1\n")
    line = "count = helper.N; open(helper.__file__, 'w').write('N = 2')"
    write("lab/mine.py", "import helper\n" + PICK.format(line))
    with pytest.raises(cfpipe.InputError, match=r"helper.py changed while the study was running"):
        outcome()


def test_a_compiled_module_that_python_cannot_load_again_is_named(monkeypatch):
    monkeypatch.setattr(imports, "_COMPILED", (".pyc",))  # stands for a file that needs a compiler
    write("lab/mine.py", "import helper\n" + PICK.format("count = helper.N"))

    def build(count):
        write("source.py", f"N = {count}\n")
        py_compile.compile("source.py", "lab/helper.pyc")

    build(1)
    assert (outcome(), outcome()) == (([1], {"mine"}), ([1], set()))
    build(2)
    with pytest.warns(cfpipe.InputWarning, match="helper.pyc: was built after Python started"):
        assert outcome()[1] == {"mine"}


def test_a_plan_follows_the_modules_of_its_transform(here):
    write("lab/mine.py", "import helper\ndef mute(n, _):\n    return helper.muted(n)\n")
    day = {"scheme": "planned", "transform": "mute", "min_se": 0.1, "hour": 0, "outage": 0.1}
    day |= {"training_setups": 4, "load_profile": [1] * 24, "combiner": "l-mr", "weighting": "lsfd"}
    path = write_study("lab", {"a": day}, transforms={"mute": "mine.py:mute"}, setups=1)
    for ap in (0, 2):
        scale = f"(np.arange(3) == {ap})[:, None, None]"
        muted = f"n.replace(los=n.los * {scale}, correlation=n.correlation * {scale}[..., None])"
        write("lab/helper.py", f"import numpy as np\ndef muted(n):\n    return {muted}\n")
        solve_study(path)
        assert cfpipe.load_results("results/t").schedule.query("awake")["ap"].tolist() == [ap]


def test_libraries_are_told_from_the_users_code(here):
    write("target/tool-1.dist-info/RECORD", "tool/__init__.py,,\n")
    files = (np.__file__, os.__file__, cfpipe.__file__, here / "target/tool/a.py")
    assert not any(is_users(str(file)) for file in files)
    assert is_users(str(here / "target/mine.py"))


@pytest.mark.parametrize("seed", range(2))
def test_after_any_edits_a_run_in_the_old_folder_equals_one_in_a_fresh_folder(seed, monkeypatch):
    rng, ran, plain = np.random.default_rng(seed), [], in_process.run_job
    monkeypatch.setattr(in_process, "run_job", lambda *job: (ran.append(job[0]), plain(*job)))
    choices = {
        "near": [0, 1],
        "far": [0, 1],
        "data": [0, 1],
        "cell": [1, 2],
        "way": list(WAYS),
        "seed": [0, 1],
        "setups": [1, 2],
        "schemes": [["file"], ["file", "cell"], ["dcc", "file"]],
        "cpu_w": [1, 2],
    }
    state = {key: values[0] for key, values in choices.items()}

    def cell(case):
        return (-case.gain).argsort(1).argsort(1) < state["cell"]

    for step in range(6):
        for key in rng.choice(list(choices), 2):
            state[key] = choices[key][rng.integers(len(choices[key]))]
        place, top, line = WAYS[state["way"]]
        for file in Path().glob("*/helper.py"):
            file.unlink()
        write(f"{place}/helper.py", f"import deep\nN = 1 + deep.N + {state['near']}\n")
        write("on-path/deep.py", f"N = {state['far']}\n")
        write("lab/less.txt", str(state["data"]))
        write("lab/mine.py", top + PICK.format(line + "; count -= int(open('less.txt').read())"))
        own = {"file": {"function": "mine.py:pick", "folder": "lab", "reads": "less.txt"}}
        study = {"seed": state["seed"], "setups": state["setups"], "network": SMALL}
        study["schemes"] = own | ({"cell": cell} if "cell" in state["schemes"] else {})
        study["sweeps"] = {"a": {"scheme": state["schemes"], "cpu_w": state["cpu_w"]} | FAST}
        results = cfpipe.run_study(study, "old", progress=False)
        cfpipe.run_study(study, f"fresh {step}", progress=False)
        assert_same_tables("old/study", f"fresh {step}/study")
        count = 1 + state["near"] + state["far"] - state["data"]
        assert results.summary.query("scheme == 'file'")["active_links"].item() == 4 * count
    in_old = sum(output.parts[0] == "old" for output in ran)
    assert 0 < in_old < len(ran) - in_old

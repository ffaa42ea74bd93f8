"""A user's own study through the real Snakemake: changed, killed, doubled and out of disk."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time

import pytest
from helpers import ROOT, assert_same_tables, command, run, small_network, undisturbed, write_study

import cfpipe

PATH = {"scheme": "array-ue", "leaf_ratio": [0.2, 0.6]}
ONE_FIGURE = {"f": {"kind": "tradeoff", "sweeps": "a"}}
SNAKEMAKE = (
    "snakemake",
    "--snakefile",
    ROOT / "Snakefile",
    "--cores",
    1,
    "--configfile",
    "study.yaml",
)
RUN = ("cfpipe", "run", "study.yaml", "--cores", 2)
HELD = """\
import os, time

def pick(case):
    time.sleep(float(os.environ.get("HOLD_SECONDS", 0)))
    return case.gain > 0
"""


def rules_run(done):
    return set(re.findall(r"\(Rule: (\w+)\)", done.stderr)) - {"all"}


def test_a_brief_study_starts_no_job_and_each_change_reruns_only_what_depends_on_it(here):
    write_study(here, {"a": PATH}, figures=ONE_FIGURE, name="mon étude")
    done = run(*RUN, cwd=here)
    assert (rules_run(done), "report.html" in done.stderr) == (set(), True)
    assert "Nothing to be done" in run(*SNAKEMAKE, cwd=here).stderr
    assert_same_tables("results/mon étude", undisturbed())

    shutil.rmtree(".snakemake")  # as when results are copied to another machine
    changed = {"a": PATH | {"cpu_w": 9}}
    path = write_study(here, changed, figures=ONE_FIGURE, name="mon étude")
    path.write_text(path.read_text(), encoding="utf-16")
    assert rules_run(run(*RUN, "-k", cwd=here)) == {"tables", "analysis", "figures", "page"}
    assert cfpipe.load_results("results/mon étude").points["power_cpu_w"].min() > 9

    write_study(here, changed, figures={"f": {"kind": "savings", "sweeps": "a"}}, name="mon étude")
    assert rules_run(run(*RUN, cwd=here)) == {"figures", "page"}
    os.remove("results/mon étude/figures/f.pdf")
    planned = re.findall(r"^Job \d+: (\w+)", run(*RUN, "--dry-run", cwd=here).stdout, re.MULTILINE)
    assert planned == ["Drawing", "Writing", "All"]

    # A run that stops before the figures leaves none that were drawn from other tables.
    run(*RUN, "--until", "analysis", "--config", "est_alpha=0.9", cwd=here)
    folder = here / "results/mon étude"
    assert [*folder.glob("*.html"), *folder.glob("figures/*")] == []
    assert "est_alpha: 0.9" in (folder / "study.yaml").read_text(encoding="utf-8")


def test_a_bad_study_stops_before_any_job(here):
    write_study(here, {"a": {"scheme": "aray-ue"}})
    for words in (RUN, SNAKEMAKE):
        err = run(*words, cwd=here, expect=2).stderr
        assert "did you mean 'array-ue'" in err
        assert "Traceback" not in err
    write_study(here, {"a": PATH})
    assert "0.1 GB is available" in run(*RUN, cwd=here, expect=2, CFPIPE_MEMORY_GB="0.1").stderr
    assert not (here / "results").exists()


def test_a_second_run_is_refused_and_a_killed_one_resumes(here, monkeypatch):
    # A user's scheme gets a job of its own, which this one holds open while the other finishes.
    monkeypatch.setattr(sys, "path", list(sys.path))
    (here / "held.py").write_text(HELD)
    sweeps = {"a": PATH, "b": {"scheme": "held"}}
    write_study(here, sweeps, schemes={"held": "held.py:pick"}, name="mon étude")
    first = subprocess.Popen(
        command(*RUN),
        env=os.environ | {"HOLD_SECONDS": "60"},
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
    try:
        work = here / "results/mon étude/work"
        while not (list(work.glob("benchmarks/*")) and list(work.glob("solved/*/.*.partial"))):
            assert first.poll() is None, "the run ended before it could be interrupted"
            time.sleep(0.02)
        os.killpg(first.pid, signal.SIGSTOP)
        assert "locked by another run" in run(*RUN, cwd=here, expect=2).stderr
    finally:
        if first.poll() is None:
            os.killpg(first.pid, signal.SIGKILL)
        first.wait()
    assert not (here / "results/mon étude/tables").exists()
    assert "1 jobs to solve" in run(*RUN, "--until", "analysis", cwd=here).stderr
    assert not list(here.rglob("*.partial"))
    assert_same_tables("results/mon étude", undisturbed())


def test_a_full_disk_says_so_and_loses_nothing(here):
    write_study(here, {"a": PATH}, figures=ONE_FIGURE)
    disk = here / "results" / "t"
    disk.mkdir(parents=True)
    if subprocess.run(
        ["mount", "-t", "tmpfs", "-o", "size=100k", "tmpfs", disk], capture_output=True
    ).returncode:
        pytest.skip("mounting a small disk takes root")
    try:
        err = run(*RUN, cwd=here, expect=1).stderr
        assert "the disk is full" in err
        assert not list(disk.rglob("*.partial"))
        subprocess.run(["mount", "-o", "remount,size=50m", disk], check=True)
        assert "solve" not in rules_run(run(*RUN, "--until", "analysis", cwd=here))
        assert_same_tables(disk, undisturbed())
    finally:
        subprocess.run(["umount", disk], check=True)


def test_no_flag_is_lost_and_no_hook_or_home_is_needed(here):
    write_study(here, {"a": {"combiner": "l-mr"}}, figures={"f": {"kind": "est", "sweeps": "a"}})
    (here / "home").touch()  # nothing can be made below a file, even by root
    homeless = dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(here / "home"))
    flags = ("--no-hooks", "--config", "name=2026_01", "--config", "seed=5")
    for launcher, rules in ((RUN, {"solve", "tables"}), (SNAKEMAKE, set())):
        assert rules_run(run(*launcher, *flags, "--until", "tables", cwd=here, **homeless)) == rules
    assert os.listdir("results") == ["2026_01"]
    expected = cfpipe.solve(small_network(5), combiner="l-mr")
    found = cfpipe.load_results("results/2026_01").read("ues", setup=0)
    assert found["se"].tolist() == pytest.approx(expected.se)

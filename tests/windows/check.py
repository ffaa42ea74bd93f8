"""What `make test-windows` runs: each command, in a folder with a space and an accent."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import cfpipe

STORED = Path(__file__).absolute().parents[1] / "data" / "results-v3"


def command(*words):
    done = subprocess.run([sys.executable, "-m", "cfpipe", *map(str, words)], capture_output=True)
    text = (done.stdout + done.stderr).decode("utf-8", "replace")
    assert done.returncode == 0, text
    return text


def assert_as_on_linux(results):
    columns = ["se_mean", "power_w", "active_links"]
    np.testing.assert_allclose(
        results.points[columns], cfpipe.load_results(STORED).points[columns], rtol=1e-6
    )


def nearest(case):
    return case.gain == case.gain.max(axis=1, keepdims=True)


os.chdir(tempfile.mkdtemp(prefix="mes études "))
command("init", "été")
assert "is valid" in command("check", "été/study.yaml")
assert "the report is" in command("run", "été/study.yaml", "--config", "setups=2")

# With any flag of Snakemake's, even a brief study goes through it.
command("run", STORED / "study.yaml", "--cores", 2, "-k")
assert_as_on_linux(cfpipe.load_results("results/v3"))
assert "≥" in Path("results/v3/report.html").read_text(encoding="utf-8").partition("<script")[0]

first, *others = sorted(Path("results/v3/work/solved").glob("*/*.parquet"))
kept = [file.stat().st_mtime_ns for file in others]
first.unlink()  # as if the run had stopped before this job
shutil.rmtree("results/v3/tables")
assert "1 jobs to solve" in command("run", STORED / "study.yaml", "--cores", 2, "-k")
assert kept == [file.stat().st_mtime_ns for file in others]
assert_as_on_linux(cfpipe.load_results("results/v3"))

assert_as_on_linux(cfpipe.run_study(STORED / "study.yaml", "résultats"))
sweep = {"aps": [4, 6], "ues": 4, "antennas": 2, "scheme": "mine"}
study = {"name": "à moi", "setups": 2, "schemes": {"mine": nearest}, "sweeps": {"a": sweep}}
for folder, cores in (("ici", None), ("là bas", 2)):
    table = cfpipe.run_study(study, folder, cores=cores).table(
        y="active_links", labels={"mine": "é"}
    )
    assert table["active_links"].tolist() == [4, 4]
print("All checks passed under", sys.platform)

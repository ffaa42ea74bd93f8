"""cfpipe as a user installs it: in a new environment, far from the checkout."""

import json
import shutil
import subprocess
import sys

import pandas as pd
import pytest
from helpers import ROOT, run

import cfpipe

pytestmark = pytest.mark.install


def not_source(folder, names):
    outputs = {"results", "dist"} if folder == str(ROOT) else set()
    return [name for name in names if name.startswith((".", "__pycache__")) or name in outputs]


def assert_distance_from_the_optimum(folder):
    results = cfpipe.load_results(folder)
    own = results.points.query("scheme == 'prune'")
    least = [
        results.front.query(f"se_mean >= {se} - 1e-8")["power_w"].min() for se in own["se_mean"]
    ]
    drawn = pd.read_csv(folder / "figures/compare-gap.csv").query("scheme == 'prune'")
    assert drawn["excess"].tolist() == pytest.approx((own["power_w"] / least).tolist())
    assert (len(drawn), drawn["excess"].min() > 1 - 1e-9) == (5, True)


def test_from_a_wheel_and_from_a_git_url(tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)  # or each job compiles pandas

    def call(*words, cwd=tmp_path):
        done = subprocess.run(list(map(str, words)), cwd=cwd, text=True, capture_output=True)
        assert done.returncode == 0, done.stdout + done.stderr

    source, scripts = tmp_path / "source", tmp_path / "my env" / "bin"
    shutil.copytree(ROOT, source, ignore=not_source)
    call("git", "init", cwd=source)
    call("git", "add", ".", cwd=source)
    call(
        "git",
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.org",
        "commit",
        "-m",
        "test",
        cwd=source,
    )
    run("pyproject-build", "--outdir", tmp_path / "dist", source, cwd=tmp_path)
    call(sys.executable, "-m", "venv", scripts.parent)
    (wheel,) = (tmp_path / "dist").glob("*.whl")
    install = (
        scripts / "pip",
        "install",
        "--no-compile",
        "--constraint",
        ROOT / "requirements.txt",
    )

    for name, package in (("wheel", wheel), ("git", f"git+{source.as_uri()}")):
        call(*install, package)
        call(scripts / "cfpipe", "init", name)
        call(scripts / "cfpipe", "run", "study.yaml", "--dry-run", cwd=tmp_path / name)
        if package == wheel:
            (example,) = scripts.parent.rglob("prune.yaml")
            small = ("--config", "setups=1", "realizations=20")
            call(scripts / "cfpipe", "run", example, "--cores", 2, *small)
            assert (tmp_path / "results/prune/report.html").stat().st_size > 10**6
            assert_distance_from_the_optimum(tmp_path / "results" / "prune")
            cells = json.loads((ROOT / "docs/tutorial.ipynb").read_bytes())["cells"]
            code = ("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
            call(scripts / "python", "-c", "\n".join(code))
            assert (tmp_path / "ee.pdf").read_bytes().startswith(b"%PDF")
            assert "Proposed & Optimum & DCC & All on" in (tmp_path / "ee.tex").read_text("utf-8")
        call(scripts / "pip", "uninstall", "--yes", "cfpipe")

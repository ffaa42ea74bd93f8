"""The project's own promises: its layers, its public names and its install files."""

import ast
import json
import runpy
import subprocess
import sys
import tomllib

import conftest
import pytest
import yaml
from helpers import DATA, ROOT, small_network
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import cfpipe

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def test_planning_a_study_needs_no_numpy():
    code = (
        "import sys; from cfpipe.run import launch; "
        "launch.Run(launch.load_study(launch.shipped() / 'config/config.yaml'), '', 2); "
        "sys.exit('numpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_public_names():
    classes = {
        "Case",
        "Decision",
        "InputError",
        "InputWarning",
        "Network",
        "OperatingPoint",
        "Results",
        "Usage",
    }
    functions = {
        "draw_network",
        "evaluate",
        "load_network",
        "make_network",
        "network_from_paths",
        "network_from_samples",
        "run_study",
        "solve",
        "load_results",
    }
    assert set(cfpipe.__all__) == functions | classes
    assert all(getattr(cfpipe, name).__name__ == name for name in cfpipe.__all__)


@pytest.mark.parametrize("version", ["v1", "v2", "v3"])
def test_a_program_from_an_earlier_version_gives_the_same_numbers(version, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["", str(DATA / f"results-{version}")])
    runpy.run_path(DATA / f"program_{version}.py")
    then = json.loads((DATA / f"program_{version}.json").read_text())
    assert json.loads(capsys.readouterr().out) == pytest.approx(then, rel=1e-5)


def test_every_dependency_is_pinned_within_its_range():
    pins = dict(line.split("==") for line in (ROOT / "requirements.txt").read_text().split())
    pins = {canonicalize_name(name): version for name, version in pins.items()}
    for needed in map(
        Requirement, PROJECT["dependencies"] + PROJECT["optional-dependencies"]["dev"]
    ):
        assert pins[canonicalize_name(needed.name)] in needed.specifier


def test_the_conda_environment_installs_this_package():
    python, _, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert python == f"python{PROJECT['requires-python']},<3.14"
    extras = ",".join(PROJECT["optional-dependencies"])
    assert pip == {"pip": ["--constraint requirements.txt", f"--editable .[{extras}]"]}


def test_the_citation_names_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == cfpipe.__version__


def test_the_benchmarks_import():
    subprocess.run(
        [sys.executable, "-c", "import bench, scale, search"], cwd=ROOT / "benchmarks", check=True
    )


def test_the_change_of_rounding_reaches_the_results(monkeypatch):
    monkeypatch.setattr(cfpipe.Network, "__init__", cfpipe.Network.__init__)  # to restore it
    results = []
    for bits in "61":
        monkeypatch.setenv("ROUNDING", bits)
        conftest.pytest_configure()
        results.append(cfpipe.solve(small_network(), combiner="l-mr").se)
    assert 0 < abs(results[0] - results[1]).max() < 1e-12


def test_every_text_file_is_opened_with_its_encoding():
    """Ruff's rule for this sees only what it can tell is a path."""
    for file in (ROOT / "src").rglob("*.py"):
        for call in ast.walk(ast.parse(file.read_bytes())):
            if getattr(getattr(call, "func", None), "attr", "") in ("read_text", "write_text"):
                assert "utf-8" in ast.unparse(call), (file, call.lineno)

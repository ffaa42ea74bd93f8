"""Any sweep gets figures and a page, with no Python written."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from helpers import ROOT, WALL, solve_study, write_study

import cfpipe
from cfpipe.report.analysis import write_analysis
from cfpipe.report.figures import PLOTS, write_figures
from cfpipe.report.page import write_page
from cfpipe.study.settings import FIGURE_KINDS
from cfpipe.study.storage import STARTED, write_text


def report(path, **overrides):
    study, _ = solve_study(path, **overrides)
    write_text(study.folder / STARTED, "0")
    write_analysis(study)
    write_figures(study)
    write_page(study)
    page = (study.folder / "report.html").read_text(encoding="utf-8")
    assert page.count("<figure>") == len(study.figures) >= len(study.sweeps)
    for name in study.figures:
        assert len(pd.read_csv(study.folder / "figures" / f"{name}.csv"))
    return page.partition('<script type="application/json"')[0]


def test_every_kind_has_a_plot():
    assert PLOTS.keys() == FIGURE_KINDS.keys()


@pytest.mark.parametrize("example", ["hall", "hardware", "urban"])
def test_the_example_studies(here, example):
    assert "Every point converged" in report(
        ROOT / "config/examples" / f"{example}.yaml", setups=2, realizations=40
    )


def test_the_sensitivity_study(here):
    report(
        ROOT / "config/sensitivity.yaml",
        setups=2,
        realizations=60,
        network={"antennas": 2, "aps": 3},
    )
    full = cfpipe.load_results("results/sensitivity").summary.query(
        "scheme == 'full' and power_model == 'set1'"
    )
    # Three sweeps of three values and one of four, which all share the default.
    assert full["se_mean"].nunique() == 10


def test_odd_sweeps_on_one_setup(here, capsys):
    sweeps = {
        "plain": {},
        "all off": {"scheme": "array-all", "leaf_ratio": 1, "root_ratio": [0, 1]},
        "words": {"fading": ["rician", "rayleigh"], "wrap_around": [True, False]},
        "hopeless": {"scheme": "greedy", "min_se": [50, 60]},
        "stopped": {"scheme": "antenna-ue", "leaf_ratio": 0.3, "max_iterations": [1, 50]},
        "nullable": {"pilot_power_w": [None, 0.1]},
    }
    page = report(write_study(here, sweeps, setups=1, est_serve_all=True))
    assert "stopped short of the tolerance" in page
    assert "1 of 1" in page
    assert "1 results did not converge, in stopped" in capsys.readouterr().err


def test_a_file_name_stays_plain_text(here):
    names = ["=<b>$x^$.npz", "other.npz"]
    for name in names:
        shutil.copy(WALL, name)
    page = report(write_study(here, {"a": {"file": names, "scheme": "dcc"}}, network={}))
    assert "&lt;b&gt;" in page
    assert "<b>" not in page
    assert "'=<b>" in Path("results/t/tables/summary.csv").read_text()


def test_figures_of_a_removed_sweep_go_and_a_users_own_files_stay(here):
    report(write_study(here, {"old": {}}))
    Path("results/t/figures/mine.png").touch()
    report(write_study(here, {"new": {}}))
    assert {path.stem for path in Path("results/t/figures").iterdir()} == {
        "mine",
        "new-est",
        "new-fairness",
    }

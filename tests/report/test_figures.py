"""Any sweep gets figures and a page, with no Python written."""

import re
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import ANY_SWEEPS_FIGURES, ROOT, WALL, arrays_of, small_network, write_study
from reports import captions, items, report

import cfpipe
from cfpipe.report import view
from cfpipe.report.figures import PLOTS
from cfpipe.run import provenance
from cfpipe.run.launch import job_needs
from cfpipe.run.plan import plan_jobs
from cfpipe.study.definition import load_study
from cfpipe.study.settings import FIGURE_KINDS


def test_every_kind_has_a_plot():
    assert PLOTS.keys() == FIGURE_KINDS.keys()


@pytest.mark.parametrize("example", ["hall", "hardware", "urban"])
def test_the_example_studies(here, example):
    assert "Every point converged" in report(
        ROOT / "config/examples" / f"{example}.yaml", setups=2, realizations=40
    )


@pytest.mark.parametrize("name", ["operation", "monograph", "munich"])
def test_the_long_studies_plan_and_fit_in_memory(here, name):
    """`make test-results` runs them."""
    study = load_study(ROOT / f"config/{name}.yaml")
    assert 1e8 < max(job_needs(job).mem_mb for job in plan_jobs(study, 2)) * 1e6 < 4e9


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
    err = capsys.readouterr().err
    assert "warning: 1 results did not converge, in stopped" in err
    assert "warning: 2 results have a floor that no setup meets, in hopeless" in err


def test_a_file_name_stays_plain_text(here):
    names = ["=<b>$x^$.npz", "other.npz"]
    for name in names:
        shutil.copy(WALL, name)
    page = report(write_study(here, {"a": {"file": names, "scheme": "dcc"}}, network={}))
    assert "&lt;b&gt;" in page
    assert "<b>" not in page
    assert "'=<b>" in Path("results/t/tables/summary.csv").read_text(encoding="utf-8")


def test_figures_of_a_removed_sweep_go_and_a_users_own_files_stay(here):
    report(write_study(here, {"old": {}}))
    Path("results/t/figures/mine.png").touch()
    report(write_study(here, {"new": {}}))
    assert {path.stem for path in Path("results/t/figures").iterdir()} == {
        "mine",
        "new-est",
        "new-fairness",
    }


def test_fista_stopped_on_purpose_is_a_note(here, capsys):
    stopped = {"scheme": "antenna-ue", "leaf_ratio": 0.3, "solver": "fista", "max_iterations": 2}
    page = report(write_study(here, {"a": stopped}, figures={"f": {"kind": "est", "sweeps": "a"}}))
    assert (
        capsys.readouterr().err == "cfpipe: note: 2 results are of FISTA stopped on purpose, in a\n"
    )
    assert "Warning" not in page
    assert captions(here / "results/t")["f"].endswith(
        "Not converged in some setups: 1 of the 2 points."
    )


def test_warnings_inputs_and_versions_reach_the_page(here, capsys, monkeypatch):
    arrays = arrays_of(small_network())
    np.savez("n.npz", direct=arrays.pop("los"), **arrays)
    sweeps = {
        "file": {"file": "n.npz"},
        "high": {"carrier_hz": 28e9, "path_loss": "nlos", "aps": 2},
    }
    figures = {"f": {"kind": "est", "sweeps": list(sweeps)}}
    monkeypatch.setattr(provenance, "version", lambda _: "0.9")
    page = report(write_study(here, sweeps, network={"antennas": 2}, figures=figures))
    warnings = "\n".join(item for item in items(page) if item.startswith("Warning: "))
    for text in ("n.npz: direct was not read", "in high: path_loss nlos is used", "SE is about 0"):
        assert text in warnings
    assert "COST 231 holds" in capsys.readouterr().err
    assert any(
        "read correlation, pilot," in item and "not used: direct" in item for item in items(page)
    )
    assert "every UE served" not in captions(here / "results/t")["f"]
    assert "numpy 0.9, scipy 0.9, numba 0.9" in page


def test_each_panel_has_its_sentence_and_what_does_not_fit_is_named(here, monkeypatch):
    monkeypatch.setattr(view, "MOST_PANELS", 5)
    sweeps = {"a": {"scheme": "dcc", "combiner": "l-mr", "ues": [1, 2, 3, 4, 5, 6]}}
    report(write_study(here, sweeps, figures={"f": {"kind": "fairness", "sweeps": "a"}}))
    caption = captions(here / "results/t")["f"]
    assert ("(e) " in caption, "(f) " in caption) == (True, False)
    assert caption.endswith("Not drawn, from a: K = 6. There is room for 5 panels.")


OWN = """\
import numpy as np

def nearest(case, count, share):
    links = case.gain >= np.sort(case.gain, axis=1)[:, [-count]]
    links[round(share * len(links)):] = False
    return links
"""
MIXED = {
    "compare": {"scheme": ["nearest", "dcc", "exact"], "weights": "refit"},
    "low": {"scheme": "array-ue", "leaf_ratio": [0.1, 0.2]},
    "high": {"scheme": "array-ue", "leaf_ratio": [0.9, 1]},
    "grid": {"scheme": "array-all", "leaf_ratio": [0.1, 0.3], "root_ratio": [0.1, 0.3]},
    "rule": {"scheme": "dcc", "weighting": "lsfd"},
    "best": {"scheme": "exact", "min_se_share": 0.5},
    "other": {"scheme": "greedy", "ues": 3, "min_se": 0.1},
}


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    """The folder and the page of every kind of figure, each of all these sweeps."""
    root = tmp_path_factory.mktemp("mixed")
    (root / "mine.py").write_text(OWN)
    parameters = {"count": [1, 2, 3], "share": [0.75, 1]}
    own = {"function": "mine.py:nearest", "parameters": parameters, "label": "Mine <&>"}
    figures = {kind: {"kind": kind, "sweeps": list(MIXED)} for kind in ANY_SWEEPS_FIGURES}
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(root)
        patch.setattr(sys, "path", list(sys.path))
        page = report(write_study(root, MIXED, schemes={"nearest": own}, figures=figures))
    return root / "results/t", page


def test_no_figure_drops_a_sweep_in_silence(mixed):
    folder, _ = mixed
    for kind, caption in captions(folder).items():
        drawn = set(pd.read_csv(folder / f"figures/{kind}.csv")["sweep"])
        drawn |= {"best"} if kind == "gap" else set()  # as its front
        named = re.search("Not drawn, from (.*?):", caption)
        assert drawn | set(named[1].split(", ") if named else ()) == set(MIXED), kind
        partial = ("lines", "floor", "sleep", "grid", "gap", "gain", "weights", "map")
        assert bool(named) == (kind in partial), kind


def test_a_users_scheme_is_in_every_kind_of_figure_and_in_the_report(mixed):
    folder, page = mixed
    summary = cfpipe.load_results(folder).summary
    own = summary[summary["scheme"] == "nearest"]
    for kind in ANY_SWEEPS_FIGURES:
        drawn = pd.read_csv(folder / f"figures/{kind}.csv")
        assert len(drawn.merge(own[["sweep", "point"]])), kind
        assert not re.search("number:|word:|default", captions(folder)[kind])
    curve = pd.read_csv(folder / "figures/tradeoff.csv").query("scheme == 'nearest'")
    columns = ["count", "share", "se_mean"]
    np.testing.assert_allclose(curve[columns], own[columns])
    best = own.loc[own["ee_gain"].idxmax()]
    named = f"your scheme Mine <&> at count = {best['count']:g}, share = {best['share']:g} gives"
    assert any(named in item and f"{best['ee_gain']:.2f} times" in item for item in items(page))
    assert "Mine <&>" not in page

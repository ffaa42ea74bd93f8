"""What each figure puts on paper, and what the page counts, against the tables of a real study."""

import json
import re
from contextlib import chdir

import numpy as np
import pandas as pd
import pytest
from helpers import SMALL, write_study
from matplotlib.container import BarContainer
from reports import items, report
from scipy import stats

import cfpipe
from cfpipe.report.annotated import Annotated
from cfpipe.report.figures import PLOTS
from cfpipe.report.findings import _tally
from cfpipe.report.notices import result_remarks
from cfpipe.report.style import MISSED_LABEL
from cfpipe.report.view import View
from cfpipe.report.wording import caveats

SETS = {"power_model": ["set1", "set2"]}
SWEEPS = {
    "path": {"scheme": "array-ue", "leaf_ratio": [0.1, 0.5, 1]},
    "grid": {"scheme": "array-all", "leaf_ratio": [0.01, 0.2, 0.6], "root_ratio": [0.01, 0.5]},
    "floors": {"scheme": "exact", "min_se": [0, 0.6, 0.9]},
    "load": {"ues": [2, 4]},
    "shares": {"scheme": "exact", "min_se_share": 0.7, "min_se": [0, 0.1, 0.9]} | SETS,
    "rivals": {"scheme": "array-ue", "leaf_ratio": 0.1} | SETS,
    "stopped": {"scheme": "antenna-ue", "leaf_ratio": [0.1, 0.2], "max_iterations": 1},
}
SETUPS = 10


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    root = tmp_path_factory.mktemp("drawn")
    figures = {
        "gain": {"kind": "gain", "sweeps": ["shares", "rivals"]},
        "rest": {"kind": "fairness", "sweeps": list(SWEEPS)},
    }
    with chdir(root):
        report(write_study(root, SWEEPS, setups=SETUPS, seed=5, figures=figures))
    return root / "results/t"


@pytest.fixture(scope="module")
def results(folder):
    return cfpipe.load_results(folder)


def draw(results, kind, *sweeps, selection="any"):
    return PLOTS[kind](View(Annotated(results), sweeps, selection, 0))


def points(results, where):
    rows = results.summary.query(where)
    return rows.assign(ee=rows["ee_bit_per_joule"] / 1e6, ee_ci=rows["ee_bit_per_joule_ci"] / 1e6)


def bar_lengths(ax):
    """Of all error bars, along x and along y."""
    segments = np.array([s for lines in ax.collections for s in lines.get_segments()])
    return np.abs(segments[:, 1] - segments[:, 0]).T / 2


@pytest.mark.parametrize(
    ("kind", "sweep", "panel", "x", "y"),
    [
        ("tradeoff", "path", 0, "se_mean", "ee"),
        ("savings", "path", 0, "power_saved_w", "se_loss"),
        ("weights", "path", 0, "leaf_ratio", "se_mean"),
        ("floor", "floors", 0, "min_se", "ee"),
        ("floor", "floors", 1, "min_se", "infeasible_setups"),
        ("lines", "load", 0, "ues", "se_mean"),
        ("se-ee", "load", 0, "ues", "se_mean"),
        ("se-ee", "load", 1, "ues", "ee"),
    ],
)
def test_curves_and_their_bars(results, kind, sweep, panel, x, y):
    ax = draw(results, kind, sweep).figure.axes[panel]
    rows = points(results, f"sweep == '{sweep}' and (scheme != 'full' or sweep == 'load')")
    lines = {line.get_label(): line.get_xydata() for line in ax.lines}
    rings = lines.pop(MISSED_LABEL.format("floor"), np.zeros((0, 2)))
    missed = rows.query("infeasible_setups > 0")
    np.testing.assert_allclose(rings, missed[[x, y]])
    assert len(missed) == 2 * (sweep == "floors")
    curve = [places for label, places in lines.items() if not label.startswith("_")][-1]
    np.testing.assert_allclose(curve, rows[[x, y]])
    for column, lengths in zip((x, y), bar_lengths(ax) if ax.collections else (), strict=False):
        for width in rows.get(f"{column}_ci", ()):
            assert np.isclose(lengths, width).any()


def test_est_and_breakdown_bars(results):
    est = results.est.query("sweep == 'path' and selection == 'any'")
    est = est.assign(ee=est["ee_bit_per_joule"] / 1e6, ee_ci=est["ee_bit_per_joule_ci"] / 1e6)
    measures = "se_mean ee power_w unserved_ues active_arrays active_antennas active_links"
    for ax, measure in zip(
        draw(results, "est", "path").figure.axes, measures.split(), strict=False
    ):
        np.testing.assert_allclose([bar.get_width() for bar in ax.patches], est[measure])
        np.testing.assert_allclose(bar_lengths(ax)[0], est[f"{measure}_ci"], atol=1e-9)
        assert [float(text.get_text()) for text in ax.texts] == pytest.approx(
            list(est[measure]), 6e-3
        )
    (ax,) = draw(results, "breakdown", "path").figure.axes
    parts = {bars.get_label(): bars for bars in ax.containers if isinstance(bars, BarContainer)}
    np.testing.assert_allclose(parts["Arrays"].datavalues, est["power_array_w"])
    np.testing.assert_allclose(
        [bar.get_x() + bar.get_width() for bar in parts["UEs"]], est["power_w"]
    )


def test_gain_bars(results):
    drawing = draw(results, "gain", "shares", "rivals")
    for ax, power in zip(drawing.figure.axes, ("set1", "set2"), strict=True):
        stored = points(results, f"sweep in ['shares', 'rivals'] and power_model == '{power}'")
        expected = sorted(stored.query("scheme != 'full'")["ee_gain"])
        assert sorted(bar.get_width() for bar in ax.patches) == pytest.approx(expected)
        written = sorted(text.get_text().split()[0] for text in ax.texts)
        assert written == [f"{gain:.2f}" for gain in expected]
        missed = stored.query("scheme != 'full' and infeasible_setups > 0")
        assert (
            [text.get_text().split("\n")[0] for text in ax.texts if "missed" in text.get_text()]
            == [
                f"{row.ee_gain:.2f} (floor missed in {row.infeasible_setups} of {SETUPS})"
                for row in missed.itertuples()
            ]
            != []
        )
        own = drawing.data[drawing.data["power_model"] == power]
        widths = (own["ee_gain_high"] - own["ee_gain_low"]) / 2
        assert sorted(bar_lengths(ax)[0]) == pytest.approx(sorted(widths))
        names = [
            label.get_text().replace("\n", " ")
            for label in drawing.figure.axes[0].get_yticklabels()
        ]
        drawn = {names[round(bar.get_center()[1])]: bar.get_width() for bar in ax.patches}
        assert drawn == pytest.approx(dict(zip(own["series"], own["ee_gain"], strict=True)))


def test_heat_maps(results):
    (full,) = points(results, "sweep == 'grid' and scheme == 'full'").itertuples()
    rows = points(results, "sweep == 'grid' and scheme != 'full'")
    best = results.est.query("sweep == 'grid' and scheme != 'full' and selection == 'any'").iloc[0]
    for ax, measure in zip(
        draw(results, "grid", "grid").figure.axes, ("se_mean", "ee"), strict=False
    ):
        np.testing.assert_allclose(
            ax.collections[0].get_array(), rows[measure].values.reshape(3, 2)[::-1]
        )
        assert f"(OBE) {getattr(full, measure):.2f};" in ax.get_title("left")
        assert f"±{rows[f'{measure}_ci'].max():.2f}" in ax.get_title("left")
        corner = [0.01, 0.5].index(best["root_ratio"]), [0.6, 0.2, 0.01].index(best["leaf_ratio"])
        assert ax.patches[0].get_xy() == corner


def test_serve_all_draws_another_point(results):
    any_point, serving = (
        draw(results, "est", "grid", selection=selection).data["unserved_ues"].iloc[-1]
        for selection in ("any", "serve-all")
    )
    assert any_point > serving == 0


def test_the_gap_is_to_each_setups_own_front(results):
    drawn = draw(results, "gap", "path", "floors").data.query("leaf_ratio == 0.5").iloc[0]
    ratios = []
    for row in results.read("points", sweep="path", leaf_ratio=0.5).itertuples():
        front = results.read("front", sweep="floors", point=1, setup=row.setup)
        # A point may lie on the front, with the same SE up to rounding.
        as_good = front["se_mean"] >= row.se_mean * (1 - 1e-9)
        ratios.append(row.power_w / front.loc[as_good, "power_w"].min())
    expected = np.mean(ratios), stats.t.ppf(0.975, SETUPS - 1) * stats.sem(ratios)
    assert (drawn["excess"], drawn["excess_ci"]) == pytest.approx(expected)


def test_the_map_and_the_positions_are_the_networks(results):
    def distances(setup):
        network = cfpipe.draw_network(seed=5, setup=setup, **SMALL)
        kappa = np.abs(network.los[..., 0]) ** 2 / network.correlation[..., 0, 0].real
        return (1.3 - np.log10(kappa)) / 0.003

    places = results.read("positions", network=results.summary["network"].iloc[0], setup=3)
    aps, ues = (own[["x_m", "y_m", "z_m"]].to_numpy() for _, own in places.groupby("kind"))
    np.testing.assert_allclose(np.linalg.norm(aps[:, None] - ues, axis=-1), distances(3))
    links = draw(results, "map", "path").data
    assert set(links["ap_y_m"]) == {-100}
    ground = np.hypot(links["ue_x_m"] - links["ap_x_m"], links["ue_y_m"] - links["ap_y_m"])
    np.testing.assert_allclose(np.hypot(ground, 11), distances(0).T.ravel())


def test_the_headline_is_the_search_that_guarantees_most_in_every_setup(folder, results):
    def gain(where, power):
        return points(results, f"{where} and power_model == '{power}'")["ee_gain"].item()

    assert points(results, "sweep == 'shares' and min_se == 0.9")["infeasible_setups"].all()
    first, second, *_ = (
        item for item in items((folder / "report.html").read_text()) if "Warning" not in item
    )
    search, rival = "sweep == 'shares' and min_se == 0.1", "sweep == 'rivals' and leaf_ratio > 0"
    assert first.startswith(
        f"With 70% of the SE kept, Exact (SE ≥ 0.1) gives {gain(search, 'set1'):.2f} "
    )
    assert second.endswith(
        f"power set2, it gives {gain(search, 'set2'):.2f} times the EE, "
        f"and its strongest rival {gain(rival, 'set2'):.2f}."
    )


def test_failures_are_counted_as_in_the_rows(folder, results):
    page, rows = (folder / "report.html").read_text(), results.points
    unconverged, missed = (~rows["converged"]).sum(), (~rows["feasible"]).sum()
    remarks = result_remarks(Annotated(results).summary)
    assert remarks.warnings == (f"{unconverged} results did not converge, in stopped",)
    assert remarks.notes == (f"{missed} results miss their floor, in floors, shares",)
    row = re.search("<td>stopped</td>(.*?)</tr>", page)[1]
    assert re.findall(r">(\d+)<", row) == ["1", "2", str(unconverged)]
    most = (~rows.query("sweep == 'floors' and min_se == 0.9")["feasible"]).sum()
    assert list(caveats(points(Annotated(results), "sweep == 'floors'"))) == [
        "Setups that miss their floor stay in the means (2 of the 4 points); "
        f"most for Exact (SE ≥ 0.9), {most} of {SETUPS}."
    ]


def test_the_explorer_has_each_point_in_its_context(folder, results):
    page = (folder / "report.html").read_text()
    explorer = json.loads(re.search('id="explorer-data">(.*?)</script>', page)[1])
    assert explorer["contexts"][0] == "power set1, K = 4"
    opened = pd.DataFrame(explorer["points"]).query("context == 0")
    columns = ["se_mean", "ee_bit_per_joule", "power_w", "active_arrays", "unserved_ues"]
    expected = points(results, "power_model == 'set1' and ues == 4")
    np.testing.assert_allclose(opened[columns], expected[columns])


def test_the_tally_of_claims():
    verdicts = ["holds", "holds", "differs", "holds", "inconclusive", "inconclusive", "holds"]
    claims = pd.DataFrame({"claim": [1, 1, 2, 3, 4, 5, 2], "verdict": verdicts})
    assert list(_tally(claims.assign(stopped_after=[0] * 6 + [20]))) == [
        "Of the paper's 5 claims, 2 hold, 1 differs and 2 are inconclusive."
    ]

import json
import shutil
from importlib.metadata import version

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from helpers import DATA, SMALL, assert_same_tables, solve_study, write_study
from scipy import stats

import cfpipe
from cfpipe.results.columns import COLUMNS, FORMAT_VERSION, METADATA_KEY, TABLES
from cfpipe.results.files import write_csv
from cfpipe.run import provenance, tables
from cfpipe.study.settings import SWEEP_FIELDS

SWEEPS = {
    "sparse": {"scheme": "antenna-all", "leaf_ratio": [0.1, 0.4], "root_ratio": 0.3, "ues": [4, 6]},
    "search": {"scheme": "exact", "min_se": [0, 0.9], "power_model": "set2"},
}


@pytest.fixture
def results(here):
    solve_study(write_study(here, SWEEPS, setups=7, seed=5))
    return cfpipe.load_results("results/t")


def test_each_row_is_what_the_api_gives(results):
    for row in results.points.query("setup == 3").itertuples():
        network = cfpipe.draw_network(seed=5, setup=3, **SMALL | {"ues": row.ues})
        keys = ("scheme", "leaf_ratio", "root_ratio", "min_se", "power_model", "realizations")
        point = cfpipe.solve(network, seed=5, setup=3, **{key: getattr(row, key) for key in keys})
        where = {"sweep": row.sweep, "point": row.point, "setup": 3}
        np.testing.assert_array_equal(results.pattern(**where), point.active)
        np.testing.assert_allclose(results.read("ues", **where)["se"], point.se, rtol=1e-9)
        assert (row.power_w, row.ee_bit_per_joule, row.power_saved_w, row.se_loss) == pytest.approx(
            (
                point.power_w,
                point.ee_bit_per_joule,
                point.benchmark.power_w - point.power_w,
                point.benchmark.se.mean() - point.se.mean(),
            )
        )
        assert (row.unserved_ues, row.feasible) == ((point.se == 0).sum(), point.feasible)


def test_the_summary_equals_plain_statistics_of_the_rows(results):
    summary, keys = results.summary.set_index(["sweep", "point"]).sort_index(), ["sweep", "point"]
    ee, se = results.points.groupby(keys)["ee_bit_per_joule"], results.ues.groupby(keys)["se"]
    np.testing.assert_allclose(summary["ee_bit_per_joule"], ee.mean())
    np.testing.assert_allclose(summary["ee_bit_per_joule_ci"], stats.t.ppf(0.975, 6) * ee.sem())
    np.testing.assert_allclose(summary["se_p05"], se.quantile(0.05))
    np.testing.assert_allclose(summary["se_worst"], se.min())
    by_setup = results.ues.groupby([*keys, "setup"])["se"]
    jain = by_setup.agg(lambda se: 1 / (1 + (se.std(ddof=0) / se.mean()) ** 2))
    for name, values in (("se_median", by_setup.median()), ("jain_index", jain)):
        np.testing.assert_allclose(summary[name], values.groupby(keys).mean())


def test_an_infeasible_setup_is_marked_counted_and_kept(results):
    rows = results.points.query("min_se == 0.9")
    failed = rows[~rows["feasible"]]
    assert 0 < len(failed) < len(rows) == 7
    assert (failed["short_ues"] != "").all()
    assert (failed["power_saved_w"] == 0).all()
    assert results.summary.query("min_se == 0.9")["infeasible_setups"].item() == len(failed)


def test_the_front_rises_to_full_activation_and_holds_the_best_point(results):
    for (point, setup), front in results.front.groupby(["point", "setup"]):
        rows = results.read("points", sweep="search", setup=setup).set_index("point")
        assert (front[["se_mean", "power_w"]].diff().dropna() > 0).all(axis=None)
        assert front["se_mean"].iloc[-1] == pytest.approx(rows.loc[0, "se_mean"])
        assert front["ee_bit_per_joule"].max() == pytest.approx(rows.loc[point, "ee_bit_per_joule"])
    assert (
        len(results.front.groupby(["point", "setup"]))
        == results.points.eval("scheme == 'exact' and feasible").sum()
    )


def test_the_window_size_changes_nothing(results, here, monkeypatch):
    monkeypatch.setattr(tables, "WINDOW_UE_ROWS", 1)
    solve_study(here / "study.yaml", name="narrow")
    assert pq.read_metadata("results/narrow/tables/ues.parquet").num_row_groups == 7
    assert_same_tables("results/t", "results/narrow")


def test_tables_say_what_they_are(results, here):
    study, _ = solve_study(here / "study.yaml")
    for table in results.values():
        assert table.attrs["format_version"] == FORMAT_VERSION
        assert table.attrs["cfpipe_version"] == cfpipe.__version__
        assert table.attrs["settings_hash"] == study.settings_hash
        assert {name.removesuffix("_ci") for name in table} <= COLUMNS.keys() | SWEEP_FIELDS.keys()
    assert results.points.attrs["units"]["se_mean"] == "bit/s/Hz"


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_stored_results_of_every_format_open_whole(version, here):
    folder = DATA / f"results-v{version}"
    stored = cfpipe.load_results(folder)
    assert set(stored) == {file.stem for file in folder.glob("tables/*.parquet")}
    assert version < FORMAT_VERSION or set(stored) == set(TABLES)
    for name, table in stored.items():
        assert table.shape == pq.read_table(folder / "tables" / f"{name}.parquet").shape
    row = stored.points.iloc[-1]
    assert (
        stored.pattern(row["sweep"], row["point"], row["setup"]).sum()
        == row["active_antenna_links"]
    )

    # Its study still runs, and still gives its columns and numbers.
    study, _ = solve_study(folder / "study.yaml")
    again = cfpipe.load_results(study.folder).points[stored.points.columns]
    loose, judged = ["network", "violation", "iterations"], ["min_se", "feasible", "short_ues"]
    # Before version 3, floors judged the searches alone.
    searched = stored.points["scheme"].isin(["exact", "greedy", "planned"]) | (version > 2)
    for rows, skipped in ((searched, loose), (~searched, loose + judged)):
        now, then = (table[rows].drop(columns=skipped) for table in (again, stored.points))
        pd.testing.assert_frame_equal(now, then, rtol=1e-6)


def test_a_newer_format_and_mixed_runs_are_refused(here):
    shutil.copytree(DATA / "results-v1", "old")
    table = pq.read_table("old/tables/est.parquet")
    about = json.loads(table.schema.metadata[METADATA_KEY])
    for change, message in (
        ({"format_version": 99}, "upgrade"),
        ({"settings_hash": "x"}, "different settings"),
    ):
        pq.write_table(
            table.replace_schema_metadata({METADATA_KEY: json.dumps(about | change)}),
            "old/tables/est.parquet",
        )
        with pytest.raises(cfpipe.InputError, match=message):
            cfpipe.load_results("old")
    with pytest.raises(cfpipe.InputError, match="no result tables"):
        cfpipe.load_results(here)


def test_csv_text_is_never_a_formula(here):
    write_csv(here / "t.csv", pd.DataFrame({"file": ["=1+1.npz", "a.npz"], "value": [-1, 2]}))
    assert (here / "t.csv").read_text("utf-8-sig").split() == [
        "file,value",
        "'=1+1.npz,-1",
        "a.npz,2",
    ]


def test_csv_tells_excel_that_it_is_utf8(here):
    write_csv(here / "t.csv", pd.DataFrame({"series": ["SE ≥ 1"]}))
    assert (here / "t.csv").read_bytes() == b"\xef\xbb\xbfseries\nSE \xe2\x89\xa5 1\n"
    assert pd.read_csv(here / "t.csv")["series"].item() == "SE ≥ 1"


def test_results_keep_the_versions_that_they_were_solved_with(here, monkeypatch):
    with monkeypatch.context() as before_the_upgrade:
        before_the_upgrade.setattr(provenance, "version", lambda _: "0.9")
        solve_study(write_study(here, {"a": {}}, setups=2))
    solve_study(write_study(here, {"a": {}, "b": {"combiner": "l-mr"}}, setups=3))
    solved_with = cfpipe.load_results("results/t").points.attrs["solved_with"]
    assert {entry["versions"]["scipy"]: entry["setups"] for entry in solved_with} == {
        "0.9": {"a": [[0, 1]]},
        version("scipy"): {"a": [[2, 2]], "b": [[0, 2]]},
    }


def test_a_foreign_table_and_a_cut_one_are_told_apart(here):
    pd.DataFrame({"a": [1]}).to_parquet("mine.parquet")
    with pytest.raises(cfpipe.InputError, match="not written by cfpipe"):
        cfpipe.load_results("mine.parquet")
    (here / "cut.parquet").write_bytes((here / "mine.parquet").read_bytes()[:100])
    with pytest.raises(cfpipe.InputError, match="not a whole Parquet file"):
        cfpipe.load_results("cut.parquet")

"""Solved work into result tables, a few setups at a time. Power is applied here."""

import json
from collections.abc import Sequence
from contextlib import ExitStack
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from cfpipe.core.network.pool import members
from cfpipe.core.numerics.randomness import Seed
from cfpipe.errors import InputError
from cfpipe.results.columns import CSV_TABLES, HIDDEN, MISSING_KEY, PER_UE, SOLVED_WITH_KEY, TABLES
from cfpipe.results.files import table_writer, write_csv, write_table
from cfpipe.results.storage import SOLVER_SECONDS, discard_report, write_text
from cfpipe.results.summary import Summary, benchmark_rows, beside
from cfpipe.run.catalogue import catalogue
from cfpipe.run.code.record import refuse_edited
from cfpipe.run.measures import consumers_of, measures_of, verdicts_of
from cfpipe.run.plan import setups_of
from cfpipe.run.provenance import Provenance
from cfpipe.run.schedule import plan_tables
from cfpipe.study.definition import Study
from cfpipe.study.sites import Site

WINDOW_UE_ROWS = 100_000
_KEY = ["sweep", "setup", "point"]
_SOLVER = ["objective", "violation", "iterations", "converged"]


def _read_window(solved: Sequence[Path], setups: range) -> tuple[pa.Table, pd.DataFrame]:
    """Return the stored rows, and their index, in which work that was done twice counts once."""
    within = [("setup", ">=", setups.start), ("setup", "<", setups.stop)]
    parts = {
        number: pq.read_table(file, filters=within)
        for number, file in enumerate(solved)
        if setups_of(file).start < setups.stop and setups.start < setups_of(file).stop
    }
    stored = pa.concat_tables(parts.values())
    index = stored.select(["task", "setup", "index"]).to_pandas()
    index.columns = ["_task", "setup", "_index"]
    index["row"] = np.arange(len(index))
    index["source"] = np.repeat(list(parts), [len(part) for part in parts.values()])
    first = index.groupby(["_task", "setup"])["source"].transform("min")
    return stored, index[index["source"] == first]


def _arrow(frame: pd.DataFrame) -> pa.Table:
    return pa.Table.from_pandas(frame, preserve_index=False)


def _positions(grid: pd.DataFrame, stored: pa.Table, sites: dict[str, Site]) -> pa.Table:
    """Return those that the benchmarks were solved with, since a transform may move them."""
    placed = grid[["network", "setup"]][stored["positions"].is_valid().to_numpy()].drop_duplicates()
    labels = []
    for key, setup in placed.itertuples(index=False):
        labels += [(key, setup, "ap", ap, name) for ap, name in enumerate(sites[key].ap_names)]
        labels += [(key, setup, "ue", ue, None) for ue in range(sites[key].size.ues)]
    types = {"network": "str", "setup": "int64", "kind": "str", "index": "int64", "ap_name": "str"}
    frame = pd.DataFrame(labels, columns=list(types)).astype(types)
    rows = stored["positions"].take(placed.index.to_numpy())
    frame[["x_m", "y_m", "z_m"]] = pc.list_flatten(rows).to_numpy().reshape(-1, 3)
    return _arrow(frame)


def _pool_rows(grid: pd.DataFrame, sites: dict[str, Site], seed: int) -> pa.Array:
    """Return each UE's row in its pool, for every point in turn."""

    @cache
    def rows_of(key: str, setup: int) -> np.ndarray:
        size, settings = sites[key].size, sites[key].settings
        if not size.pool_ues:
            return np.full(size.ues, -1)
        return members(size.pool_ues, settings, Seed(seed, setup))

    rows = np.concatenate(list(map(rows_of, grid["network"], grid["setup"])))
    return pa.array(rows, pa.int64(), mask=rows < 0)


def _window_tables(
    cases: pd.DataFrame,
    sites: dict[str, Site],
    seed: int,
    solved: Sequence[Path],
    setups: range,
    summary: Summary,
    origin: Provenance,
) -> dict[str, pa.Table]:
    stored, index = _read_window(solved, setups)
    grid = pd.DataFrame({"setup": setups}).merge(cases, how="cross")
    rows = grid[["sweep", "_task", "setup", "_index"]].merge(index, how="left")
    if rows["row"].isna().any():
        raise InputError(f"{solved[0].parent.parent}: lacks some results; delete it and run again")
    for source in rows[["source", "sweep", "setup"]].drop_duplicates().itertuples(index=False):
        origin.add(*source)
    found = stored.take(rows["row"].to_numpy(np.int64))
    measures, se = (
        measures_of(grid, found, summary.consumers),
        pc.list_flatten(found["se"]).to_numpy(),
    )
    labels = grid[[*_KEY, *cases.columns.drop(["sweep", "point", *HIDDEN])]]
    full = measures.iloc[benchmark_rows(grid)].reset_index(drop=True)
    measured = list(measures)
    status = found.select([*_SOLVER, "gap_w"]).to_pandas()
    measures = pd.concat([measures, status[_SOLVER], verdicts_of(grid, found)], axis=1)
    measures["optimality_gap"] = status["gap_w"] / measures["power_w"]
    measures["se_loss"] = full["se_mean"] - measures["se_mean"]
    measures["power_saved_w"] = full["power_w"] - measures["power_w"]
    summary.add(measures, se)
    points = beside(labels, measures)

    counts = grid["ues"].to_numpy()
    owner = np.repeat(np.arange(len(grid)), counts)
    ue = np.arange(len(se)) - (np.cumsum(counts) - counts)[owner]
    priced = grid[[*_KEY, "_task", "_power", "aps", "ues"]]
    on_front = priced.merge(index[index["_index"] < 0], on=["_task", "setup"])
    front_rows = stored.take(on_front["row"].to_numpy(np.int64))
    of_front = measures[measured][:0]
    if len(on_front):
        of_front = measures_of(on_front, front_rows, summary.consumers)
    front = pd.concat([on_front[_KEY], of_front], axis=1)
    shapes = _arrow(grid[[*_KEY, "ues", "aps", "antennas"]])
    ues = _arrow(grid[_KEY]).take(owner).append_column("ue", [ue])
    for name in PER_UE:
        ues = ues.append_column(name, pc.list_flatten(found[name]))
    ues = ues.append_column("position", _pool_rows(grid, sites, seed))
    return {
        "points": _arrow(points),
        "ues": ues,
        "timings": _arrow(grid[_KEY]).append_column("seconds", found["seconds"]),
        "patterns": shapes.append_column("active", found["active"]),
        "front": _arrow(front).append_column("active", front_rows["active"]),
        "positions": _positions(grid, found, sites),
    }


def write_tables(study: Study, solved: Sequence[Path]) -> None:
    folder = study.folder / "tables"
    cases, setups = catalogue(study), range(study.options.setups)
    summary, origin = (
        Summary(cases, len(setups), consumers_of(cases, solved, setups)),
        Provenance(solved),
    )
    width = max(1, WINDOW_UE_ROWS // max(study.ue_rows_per_setup, 10 * len(cases)))
    refuse_edited(solved)
    discard_report(study.folder, study.figures)
    for name in TABLES:  # a run that stops halfway must not leave tables of two runs
        (folder / f"{name}.parquet").unlink(missing_ok=True)
    with ExitStack() as files:
        writers, sites = {}, {path.site.label: path.site for path in study.paths}
        for start in setups[::width]:
            window = setups[start : start + width]
            tables = _window_tables(
                cases, sites, study.options.seed, solved, window, summary, origin
            )
            for name, table in tables.items():
                if name not in writers:
                    opened = table_writer(
                        folder / f"{name}.parquet", table.schema, study.settings_hash
                    )
                    writers[name] = files.enter_context(opened)
                writers[name].write_table(table)
        about = {SOLVED_WITH_KEY: origin.solved_with(), MISSING_KEY: study.missing}
        writers["points"].add_key_value_metadata({k: json.dumps(v) for k, v in about.items()})
    for name, frame in ({"summary": summary.table()} | plan_tables(study)).items():
        write_table(folder / f"{name}.parquet", frame, study.settings_hash)
        if f"{name}.csv" in CSV_TABLES:
            write_csv(folder / f"{name}.csv", frame)
    write_text(study.folder / SOLVER_SECONDS, str(origin.seconds))

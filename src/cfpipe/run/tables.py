"""Solved work into result tables, a few setups at a time. Power is applied here."""

import json
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import fields
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from cfpipe.core.energy.power import energy_figures
from cfpipe.core.energy.usage import Usage
from cfpipe.core.numerics.arrays import Real
from cfpipe.core.numerics.randomness import Seed
from cfpipe.core.power_control.floors import Rates, verdict
from cfpipe.core.settings.groups import Targets, downlink_time
from cfpipe.core.settings.power import PowerModel
from cfpipe.errors import InputError
from cfpipe.inputs.networks import Reader
from cfpipe.results.columns import CSV_TABLES, DERIVED_TABLES, PER_UE, SOLVED_WITH_KEY
from cfpipe.results.files import table_writer, write_csv, write_table
from cfpipe.results.storage import SOLVER_SECONDS, write_text
from cfpipe.results.summary import Summary, benchmark_rows
from cfpipe.run.catalogue import catalogue
from cfpipe.run.plan import setups_of
from cfpipe.run.provenance import Provenance
from cfpipe.run.schedule import plan_tables
from cfpipe.study.definition import Study

WINDOW_UE_ROWS = 200_000
_KEY = ["sweep", "setup", "point"]
_COUNTS = ["active_arrays", "active_antennas", "active_links", "active_antenna_links"]
_SOLVER = ["objective", "violation", "iterations", "converged"]


def _read_window(solved: Sequence[Path], setups: range) -> tuple[pa.Table, pd.DataFrame]:
    """The stored rows, and an index of them in which work that was done twice counts once."""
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


def _measures(cases: pd.DataFrame, stored: pa.Table) -> tuple[pd.DataFrame, Real]:
    """SE, power and counts for stored rows under the settings beside them; and the per-UE SE."""
    frame = stored.drop_columns([*PER_UE, "active", "task"]).to_pandas()
    se, ues = pc.list_flatten(stored["se"]).to_numpy(), frame["ues"].to_numpy()
    starts = np.cumsum(ues) - ues

    def over_ues(operation: np.ufunc, values: np.ndarray) -> np.ndarray:
        return operation.reduceat(values, starts) if len(values) else values

    total = over_ues(np.add, se)
    # The power model's arithmetic takes a column of values wherever it takes one.
    values = {key: cases[key].to_numpy() for key in PowerModel.model_fields}
    model = PowerModel.model_construct(None, **values)
    usage = Usage(**{field.name: frame[field.name].to_numpy() for field in fields(Usage)})
    measures = {
        "se_mean": total / ues,
        "se_min": over_ues(np.minimum, se),
        **energy_figures(model, usage, total),
        "unserved_ues": over_ues(np.add, (se == 0).astype(np.int64)),
    }
    return pd.concat([pd.DataFrame(measures), frame[_COUNTS]], axis=1), se


def _verdicts(grid: pd.DataFrame, stored: pa.Table) -> pd.DataFrame:
    """Return `feasible` and `short_ues` of each row, from the very SE that `ues` holds."""
    se, downlink = (stored[name].to_numpy() for name in ("se", "downlink_se"))
    times = list(map(downlink_time, grid["direction"], grid["downlink_share"]))
    floors, benchmarks = grid[list(Targets.model_fields.keys())].to_numpy(), benchmark_rows(grid)
    feasible, short = np.ones(len(grid), bool), [""] * len(grid)
    for row in np.flatnonzero(floors.any(axis=1)):
        own, full = (
            Rates.reported(se[at], downlink[at], times[at]) for at in (row, benchmarks[row])
        )
        feasible[row], ues = verdict(
            Targets(**dict(zip(Targets.model_fields, floors[row], strict=True))), own, full
        )
        short[row] = " ".join(map(str, ues))
    return pd.DataFrame({"feasible": feasible, "short_ues": pd.Series(short, dtype="str")})


def _arrow(frame: pd.DataFrame) -> pa.Table:
    return pa.Table.from_pandas(frame, preserve_index=False)


def _positions(study: Study, setups: range, reader: Reader) -> pa.Table:
    placed = {path.site.key: path.site for path in study.paths if path.site.is_placed}
    labels, blocks = [], [np.empty((0, 3))]
    for setup in setups:
        for key, site in placed.items():
            sites = reader.sites(site.settings, Seed(study.options.seed, setup))
            assert sites is not None
            for kind, block in (("ap", sites.aps), ("ue", sites.ues)):
                labels += [(key, setup, kind, index) for index in range(len(block))]
                blocks.append(block)
    types = {"network": "str", "setup": "int64", "kind": "str", "index": "int64"}
    frame = pd.DataFrame(labels, columns=list(types)).astype(types)
    frame[["x_m", "y_m", "z_m"]] = np.vstack(blocks)
    return _arrow(frame)


def _window_tables(
    cases: pd.DataFrame, solved: Sequence[Path], setups: range, summary: Summary, origin: Provenance
) -> dict[str, pa.Table]:
    stored, index = _read_window(solved, setups)
    grid = pd.DataFrame({"setup": setups}).merge(cases, how="cross")
    rows = grid[["sweep", "_task", "setup", "_index"]].merge(index, how="left")
    if rows["row"].isna().any():
        raise InputError(f"{solved[0].parent.parent}: lacks some results; delete it and run again")
    for source in rows[["source", "sweep", "setup"]].drop_duplicates().itertuples(index=False):
        origin.add(*source)
    found = stored.take(rows["row"].to_numpy(np.int64))
    measures, se = _measures(grid, found)
    labels = grid[[*_KEY, *cases.columns.drop(["sweep", "point", "_task", "_index"])]]
    full = measures.iloc[benchmark_rows(grid)].reset_index(drop=True)
    status = found.select([*_SOLVER, "gap_w"]).to_pandas()
    measures = pd.concat([measures, status[_SOLVER], _verdicts(grid, found)], axis=1)
    measures["optimality_gap"] = status["gap_w"] / measures["power_w"]
    measures["se_loss"] = full["se_mean"] - measures["se_mean"]
    measures["power_saved_w"] = full["power_w"] - measures["power_w"]
    points = pd.concat([labels, measures], axis=1)
    summary.add(points, se)

    counts = grid["ues"].to_numpy()
    owner = np.repeat(np.arange(len(grid)), counts)
    ue = np.arange(len(se)) - (np.cumsum(counts) - counts)[owner]
    priced = grid[[*_KEY, "_task", *PowerModel.model_fields]]
    on_front = priced.merge(index[index["_index"] < 0], on=["_task", "setup"])
    front_rows = stored.take(on_front["row"].to_numpy(np.int64))
    front = pd.concat([on_front[_KEY], _measures(on_front, front_rows)[0]], axis=1)
    shapes = _arrow(grid[[*_KEY, "ues", "aps", "antennas"]])
    ues = _arrow(grid[_KEY]).take(owner).append_column("ue", [ue])
    for name in PER_UE:
        ues = ues.append_column(name, pc.list_flatten(found[name]))
    return {
        "points": _arrow(points),
        "ues": ues,
        "patterns": shapes.append_column("active", found["active"]),
        "front": _arrow(front).append_column("active", front_rows["active"]),
    }


def write_tables(study: Study, solved: Sequence[Path]) -> None:
    folder = study.folder / "tables"
    cases, setups = catalogue(study), range(study.options.setups)
    summary, origin = Summary(cases, len(setups)), Provenance(solved)
    width = max(1, WINDOW_UE_ROWS // max(study.ue_rows_per_setup, 10 * len(cases)))
    for name in DERIVED_TABLES:  # they describe the tables that are about to be replaced
        (folder / f"{name}.parquet").unlink(missing_ok=True)
    with ExitStack() as files:
        writers, reader = {}, Reader()
        for start in setups[::width]:
            window = setups[start : start + width]
            tables = _window_tables(cases, solved, window, summary, origin)
            for name, table in (tables | {"positions": _positions(study, window, reader)}).items():
                if name not in writers:
                    opened = table_writer(
                        folder / f"{name}.parquet", table.schema, study.settings_hash
                    )
                    writers[name] = files.enter_context(opened)
                writers[name].write_table(table)
        solved_with = {SOLVED_WITH_KEY: json.dumps(origin.solved_with())}
        writers["points"].add_key_value_metadata(solved_with)
    for name, frame in ({"summary": summary.table()} | plan_tables(study)).items():
        write_table(folder / f"{name}.parquet", frame, study.settings_hash)
        if f"{name}.csv" in CSV_TABLES:
            write_csv(folder / f"{name}.csv", frame)
    write_text(study.folder / SOLVER_SECONDS, str(origin.seconds))

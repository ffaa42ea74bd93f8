"""The measures of stored rows: their SE, their watts under a power model, and their verdicts."""

from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from cfpipe.core.energy.counts import Counts
from cfpipe.core.energy.power import built_in_watts, energy_figures
from cfpipe.core.numerics.arrays import Real
from cfpipe.core.power_control.floors import Rates, verdict
from cfpipe.core.settings.each import AP_POWERS
from cfpipe.core.settings.groups import downlink_time
from cfpipe.core.settings.power import PowerModel
from cfpipe.core.settings.power_function import PowerFunction
from cfpipe.errors import InputError
from cfpipe.results.columns import consumer_column
from cfpipe.results.summary import benchmark_rows

_COUNTS = ("active_arrays", "active_antennas", "active_links", "active_antenna_links")


def _array(column: pa.ChunkedArray) -> np.ndarray:
    """Return a column of numbers, or one of equally long lists with a row for each."""
    if pa.types.is_list(column.type):
        values = pc.list_flatten(column).to_numpy().reshape(len(column), -1)
        return values.astype(np.result_type(values, int), copy=False)  # sums outgrow 16 bits
    return column.to_numpy()


def _models_of(cases: pd.DataFrame) -> PowerModel:
    """Return the rows' models as one. Its arithmetic takes a column wherever it takes a value."""
    places, models = pd.factorize(cases["_power"])
    values = {key: [getattr(model, key) for model in models] for key in PowerModel.model_fields}
    for key in AP_POWERS:
        width = max(map(np.size, values[key]))
        values[key] = [np.resize(each, width) for each in values[key]]
    columns: dict[str, Any] = {key: np.array(own)[places] for key, own in values.items()}
    return PowerModel.model_construct(None, **columns)


def _watts(
    model: PowerModel, counts: Counts, sum_se: Real, stored: pa.Table, consumers: Sequence[str]
) -> tuple[dict[str, Real], Real]:
    """Return the watts by consumer, and those that the sleeping arrays save.

    The built-in model is applied here, and the watts of a function are those that its job stored.
    """
    parts, all_awake = (built_in_watts(model, own, sum_se) for own in (counts, counts.woken()))
    saved_w = np.sum([all_awake[key] - parts[key] for key in parts], axis=0)
    if not consumers:
        return parts, saved_w
    is_stored = stored["watts"].is_valid().to_numpy()
    for key in dict.fromkeys([*parts, *consumers]):
        own = pc.map_lookup(stored["watts"], pa.scalar(key), "first").fill_null(0.0).to_numpy()
        parts[key] = np.where(is_stored, own, parts.get(key, 0.0))
    return parts, np.where(is_stored, stored["sleep_saved_w"].to_numpy(), saved_w)


def _of_one_size(cases: pd.DataFrame, stored: pa.Table, consumers: Sequence[str]) -> dict[str, Any]:
    """Return the measures of rows that all have the same M and K."""
    counts = Counts(**{field.name: _array(stored[field.name]) for field in fields(Counts)})
    model, se = _models_of(cases), _array(stored["se"])
    total = np.add.reduceat(se.ravel(), np.arange(0, se.size, se.shape[1]))
    squares = se.shape[1] * (se**2).sum(axis=1)
    parts, sleep_saved_w = _watts(model, counts, total, stored, consumers)
    return {
        "se_mean": total / se.shape[1],
        "se_min": se.min(axis=1),
        "se_median": np.median(se, axis=1),
        "jain_index": np.divide(total**2, squares, out=0 * total, where=squares > 0),
        **energy_figures(model, counts, total, sum(parts.values())),
        **{consumer_column(consumer): watts for consumer, watts in parts.items()},
        "sleep_saved_w": sleep_saved_w,
        "unserved_ues": (se == 0).sum(axis=1),
        **{name: getattr(counts, name) for name in _COUNTS},
    }


def consumers_of(cases: pd.DataFrame, solved: Sequence[Path], setups: range) -> list[str]:
    """Return every key that the study's power functions returned, in alphabetical order."""
    is_function = [isinstance(model, PowerFunction) for model in cases["_power"]]
    if not (tasks := {*cases.loc[is_function, "_task"]}):
        return []
    wanted, keys = [("task", "in", tasks), ("setup", "<", setups.stop)], set()
    for file in solved:
        for chunk in pq.read_table(file, columns=["watts"], filters=wanted)["watts"].chunks:
            keys.update(chunk.keys.unique().to_pylist())
    for key in (key for key in keys if consumer_column(key) in cases):
        raise InputError(
            f"a power model's key '{key}' needs the column {consumer_column(key)}, which is a "
            "parameter's; rename one"
        )
    return sorted(keys)


def measures_of(cases: pd.DataFrame, stored: pa.Table, consumers: Sequence[str]) -> pd.DataFrame:
    """Return the SE, power and counts of stored rows, under the power models beside them."""
    parts = (
        pd.DataFrame(_of_one_size(cases.iloc[rows], stored.take(rows), consumers), rows)
        for rows in cases.groupby(["aps", "ues"]).indices.values()
    )
    return pd.concat(parts).sort_index()


def verdicts_of(grid: pd.DataFrame, stored: pa.Table) -> pd.DataFrame:
    """Return the verdicts of each row, from the very SE and pattern that the tables hold."""
    se, downlink = (stored[name].to_numpy() for name in ("se", "downlink_se"))
    times = list(map(downlink_time, grid["direction"], grid["downlink_share"]))
    feasible, short, benchmarks = np.ones(len(grid), bool), [""] * len(grid), benchmark_rows(grid)
    overloaded, shapes = [""] * len(grid), grid[["ues", "aps", "antennas"]].to_numpy()
    for row, floors in enumerate(grid["_floors"]):
        if floors.on_ues or floors.min_se_share:
            own, full = (
                Rates.reported(se[at], downlink[at], times[at]) for at in (row, benchmarks[row])
            )
            feasible[row], ues = verdict(floors, own, full)
            short[row] = " ".join(map(str, ues))
        if floors.on_aps:
            packed = np.frombuffer(stored["active"][row].as_py(), np.uint8)
            active = np.unpackbits(packed, count=shapes[row].prod()).reshape(shapes[row])
            overloaded[row] = " ".join(map(str, floors.overloaded(active.any(axis=2), se[row])))
            feasible[row] &= not overloaded[row]
    named = pd.DataFrame({"short_ues": short, "overloaded_aps": overloaded}, dtype="str")
    return pd.concat([pd.DataFrame({"feasible": feasible}), named], axis=1)

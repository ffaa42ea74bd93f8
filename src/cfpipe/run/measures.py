"""The measures of stored rows: their SE, their watts under a power model, and their verdicts."""

from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cfpipe.core.energy.counts import Counts
from cfpipe.core.energy.power import built_in_watts, energy_figures
from cfpipe.core.power_control.floors import Rates, verdict
from cfpipe.core.settings.each import AP_POWERS
from cfpipe.core.settings.groups import downlink_time
from cfpipe.core.settings.power import PowerModel
from cfpipe.results.summary import benchmark_rows

_COUNTS = ("active_arrays", "active_antennas", "active_links", "active_antenna_links")


def _array(column: pa.ChunkedArray) -> np.ndarray:
    """Return a column of numbers, or one of equally long lists with a row for each."""
    if pa.types.is_list(column.type):
        values = pc.list_flatten(column).to_numpy().reshape(len(column), -1)
        return values.astype(np.result_type(values, int), copy=False)  # sums outgrow 16 bits
    return column.to_numpy()


def _of_one_size(cases: pd.DataFrame, stored: pa.Table) -> dict[str, Any]:
    """Return the measures of rows that all have the same M and K."""
    counts = Counts(**{field.name: _array(stored[field.name]) for field in fields(Counts)})
    # The power model's arithmetic takes a column of values wherever it takes one.
    values = {key: cases[key].to_numpy() for key in PowerModel.model_fields}
    for key in AP_POWERS:
        each = [np.atleast_1d(getattr(power, key)) for power in cases["_power"]]
        width = max(map(len, each))
        values[key] = np.array([row if len(row) == width else row.repeat(width) for row in each])
    se = _array(stored["se"])
    total = np.add.reduceat(se.ravel(), np.arange(0, se.size, se.shape[1]))
    squares = se.shape[1] * (se**2).sum(axis=1)
    model = PowerModel.model_construct(None, **values)
    parts = built_in_watts(model, counts, total)
    return {
        "se_mean": total / se.shape[1],
        "se_min": se.min(axis=1),
        "se_median": np.median(se, axis=1),
        "jain_index": np.divide(total**2, squares, out=0 * total, where=squares > 0),
        **energy_figures(model, counts, total, sum(parts.values())),
        **{f"power_{consumer}_w": watts for consumer, watts in parts.items()},
        "unserved_ues": (se == 0).sum(axis=1),
        **{name: getattr(counts, name) for name in _COUNTS},
    }


def measures_of(cases: pd.DataFrame, stored: pa.Table) -> pd.DataFrame:
    """Return the SE, power and counts of stored rows, under the settings beside them."""
    parts = (
        pd.DataFrame(_of_one_size(cases.iloc[rows], stored.take(rows)), rows)
        for rows in cases.groupby(["aps", "ues"]).indices.values()
    )
    return pd.concat(parts).sort_index()


def verdicts_of(grid: pd.DataFrame, stored: pa.Table) -> pd.DataFrame:
    """Return `feasible` and `short_ues` of each row, from the very SE that `ues` holds."""
    se, downlink = (stored[name].to_numpy() for name in ("se", "downlink_se"))
    times = list(map(downlink_time, grid["direction"], grid["downlink_share"]))
    feasible, short, benchmarks = np.ones(len(grid), bool), [""] * len(grid), benchmark_rows(grid)
    for row, floors in enumerate(grid["_floors"]):
        if floors.on_ues or floors.min_se_share:
            own, full = (
                Rates.reported(se[at], downlink[at], times[at]) for at in (row, benchmarks[row])
            )
            feasible[row], ues = verdict(floors, own, full)
            short[row] = " ".join(map(str, ues))
    return pd.DataFrame({"feasible": feasible, "short_ues": pd.Series(short, dtype="str")})

"""One benchmark for the points that stand side by side.

The tables set each point against full activation with its own weighting. Beside OBE, that would
flatter LSFD, whose benchmark is lower.
"""

import numpy as np
import pandas as pd

from cfpipe.core.settings.registry import COMBINERS
from cfpipe.report.labels import CONTEXT, bare, values_of
from cfpipe.results.files import Tables
from cfpipe.results.summary import half_width

_LOSSES = {"se_loss": "se_mean", "power_saved_w": "power_w"}


def benchmarks_of(rows: pd.DataFrame, summary: pd.DataFrame) -> pd.DataFrame:
    """For each row, full activation on its network, combiner and power model.

    That is the one with OBE if the study has it, else the one with LSFD, and else the unweighted.
    """
    fulls = summary[summary["kind"] == "benchmark"]
    fulls = fulls.sort_values(
        "weighting", key=lambda kind: kind.map({"obe": 0, "lsfd": 1}), kind="stable"
    )
    # Any parameter that full activation has is one of its transform or its power model.
    keys = [
        *CONTEXT,
        *(key for key in fulls.columns if key != bare(key) and fulls[key].notna().any()),
    ]
    first: dict[object, int] = {}
    for place, context in enumerate(values_of(fulls, keys)):
        first.setdefault(context, place)
    places = [first.get(context) for context in values_of(rows, keys)]
    return fulls.reset_index(drop=True).reindex(places).set_index(rows.index)


def against_one_benchmark(rows: pd.DataFrame, results: Tables) -> pd.DataFrame:
    """Rows of the summary, with their gains and losses taken against their `benchmarks_of`.

    `against` names that, and `full_sweep` and `full_point` say where it is.
    """
    full = benchmarks_of(rows, results["summary"])
    shares = rows[["se_mean", "ee_bit_per_joule"]] / full[["se_mean", "ee_bit_per_joule"]]
    centralised = [name for name, combining in COMBINERS.items() if combining.centralised]
    name = full["weighting"].mask(full["combiner"].isin(centralised), full["combiner"])
    rebased = rows.assign(
        against="full activation (" + name.str.upper().replace("NONE", "no weights") + ")",
        full_sweep=full["sweep"],
        full_point=full["point"],
        se_kept=shares["se_mean"].replace(np.inf, np.nan),
        ee_gain=shares["ee_bit_per_joule"].replace(np.inf, np.nan),
        **{loss: full[measure] - rows[measure] for loss, measure in _LOSSES.items()},
    )
    if len(moved := rebased[rows["weighting"] != full["weighting"]]):
        columns = ["sweep", "point", "setup", *_LOSSES.values()]
        sweeps = list({*moved["sweep"], *moved["full_sweep"]})
        points = results.read("points", columns, sweep=sweeps)
        for loss, measure in _LOSSES.items():
            values = points.pivot(index=["sweep", "point"], columns="setup", values=measure)
            own, other = (
                values.loc[pd.MultiIndex.from_frame(moved[keys])].to_numpy()
                for keys in (["sweep", "point"], ["full_sweep", "full_point"])
            )
            variance = pd.DataFrame(other - own).var(axis=1).to_numpy()
            rebased.loc[moved.index, f"{loss}_ci"] = half_width(variance, values.shape[1])
    return rebased

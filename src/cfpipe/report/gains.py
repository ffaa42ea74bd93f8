"""The best EE that each scheme reaches while it keeps a share of the SE."""

import pandas as pd

from cfpipe.core.power_control.floors import least_passing
from cfpipe.report.labels import CONTEXT, USUAL, label, settings, split, varying, with_essentials
from cfpipe.report.looks import BENCHMARK
from cfpipe.report.resampling import Resampler
from cfpipe.report.selection import best_first, is_missed
from cfpipe.report.view import MOST_PANELS, View


def _contenders(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the rows with `series`, which tells a scheme's variants apart but not its ratios."""
    rivals = rows["kind"].isin(["sparse", "rule"])
    rows = pd.concat([rows[rivals], rows[~rivals & (rows["min_se_share"] > 0)]])
    variants = [key for key in settings(rows) if key not in (*CONTEXT, "min_se_share")]
    names = {}
    for _, own in rows.groupby("scheme", sort=False):
        keys = varying(own, variants)
        for index, row in own.iterrows():
            plain = [key for key in keys if key not in USUAL and row[key] != 0]
            rest = label(row, with_essentials(row, plain))
            names[index] = label(row, ["scheme"]) + (f" ({rest})" if rest else "")
    return rows.assign(series=pd.Series(names))


def best_for_shares(rows: pd.DataFrame, tables: Resampler) -> pd.DataFrame:
    """For each share that a search asked for: the best point of each series that keeps it.

    A search holds the share in every setup. The other schemes use one ratio for all setups and
    need to hold it on average only. A point that misses its floor is taken only if all of them do.

    Args:
        rows: the `_contenders` on one network, combiner and power model.
    """
    chosen = []
    for share in sorted(set(rows["min_se_share"]) - {0}):
        meant = rows["min_se_share"].isin([0, share])
        keeping = rows[meant & (rows["se_kept"] >= least_passing(share))]
        groups = keeping.groupby("series", sort=False)
        best = [best_first(own, "ee_gain").index[0] for _, own in groups]
        chosen.append(keeping.loc[best].assign(share=share))
    table = pd.concat(chosen, ignore_index=True)
    if table.empty:
        return table
    full = tables.of(table.assign(sweep=table["full_sweep"], point=table["full_point"]))
    _, table["ee_gain_low"], table["ee_gain_high"] = zip(
        *map(tables.interval, (tables.of(table).ee / full.ee).T), strict=True
    )
    return table


def gain_tables(view: View) -> list[tuple[str, pd.DataFrame]]:
    """A heading and a table for each network, combiner and power model with such a search."""
    tables, rows, panels = Resampler(view.results, view.seed), view.rows, []
    searched = rows[rows.groupby(CONTEXT, dropna=False)["min_se_share"].transform("any")]
    shareless = (rows["kind"] == "search") & (rows["min_se_share"] == 0)
    if len(searched) < len(rows) or shareless.any():
        view.reasons.add("Bars need a search with min_se_share, on their network and combiner.")
    for heading, own in split(searched, ["combiner", *varying(searched, CONTEXT, ["combiner"])]):
        contenders = _contenders(own)
        table = best_for_shares(contenders, tables)
        absent = contenders[~contenders["series"].isin(table["series"])]
        for name, kept in absent.groupby("series")["se_kept"].max().items():
            view.reasons.add(f"{name} keeps at most {kept:.0%} of the SE.")
        panels += [(heading, table)] if len(table) else []
    return view.limited(panels, MOST_PANELS, "panels")


def at_middle_share(table: pd.DataFrame) -> pd.DataFrame:
    """Its points from the best down, with those that miss a floor last."""
    shares = sorted(set(table["share"]))
    middle = table[table["share"] == shares[len(shares) // 2]]
    return best_first(middle, "ee_gain")


def parts_of_gain(rows: pd.DataFrame) -> pd.Series:
    """Which of a joint search and its two halves each row is; empty for the others."""
    controlled, searched = rows["power_control"] != "full", rows["kind"] == "search"
    parts = pd.Series("", rows.index)
    if (controlled & searched).any():
        parts[controlled & (rows["definition"] == BENCHMARK)] = "power control alone"
        parts[searched] = controlled[searched].map({False: "sleep alone", True: "both"})
    return parts


def gain_sentence(table: pd.DataFrame) -> str:
    rows = at_middle_share(table)
    share, benchmark = rows[["share", "against"]].iloc[0]
    reached = (
        f"{row['ee_gain']:.2f} for {row['series']}"
        + f" (missed in {row['infeasible_setups']} of {row['setups']})" * bool(missed)
        for (_, row), missed in zip(rows.iterrows(), is_missed(rows), strict=True)
    )
    return (
        f"With {100 * share:g}% of the SE kept, the EE as a multiple of that of {benchmark} is "
        f"{', '.join(reached)}."
    )

"""The best EE that each scheme reaches while it keeps a share of the SE."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cfpipe.core.power_control.floors import least_passing
from cfpipe.report.contest import entry
from cfpipe.report.labels import (
    CONTEXT,
    USUAL,
    label,
    settings,
    split,
    values_of,
    varying,
    with_essentials,
)
from cfpipe.report.looks import BENCHMARK
from cfpipe.report.selection import best_first, is_missed
from cfpipe.report.view import MOST_PANELS, View

# Each floor that is a share, and what it is a share of. The first is the fairer, and leads.
SHARES = {"min_ue_share": "each UE's SE", "min_se_share": "the SE"}


def _contenders(rows: pd.DataFrame, floor: str) -> pd.DataFrame:
    """Return the rows with `series`, which tells a scheme's variants apart but not its ratios."""
    rivals = rows["kind"].isin(["sparse", "rule"])
    rows = pd.concat([rows[rivals], rows[~rivals & (rows[floor] > 0)]])
    variants = [
        key for key in settings(rows) if key not in (*CONTEXT, floor, "benchmark_weighting")
    ]
    names = {}
    for _, own in rows.groupby("scheme", sort=False):
        keys = varying(own, variants)
        for index, row in own.iterrows():
            plain = [key for key in keys if key not in USUAL and row[key] != 0]
            rest = label(row, with_essentials(row, plain, [floor]))
            names[index] = label(row, ["scheme"]) + (f" ({rest})" if rest else "")
    return rows.assign(series=pd.Series(names))


def _spares(view: View, row: pd.Series) -> pd.DataFrame:
    """Return the study's points that leave everything on under a rival's floors."""
    rows = view.results["summary"]
    rows = rows[(rows["definition"] == BENCHMARK) & (row["kind"] != "search")]
    rows = rows[rows["power_control"].isin(["full", row["power_control"]])]
    keys = [*CONTEXT, *(key for key in rows if key.startswith("judged_"))]
    (own,) = values_of(row.to_frame().T, keys)
    return rows.loc[np.array([values == own for values in values_of(rows, keys)], bool)]


def _entries(view: View, rows: pd.DataFrame, floor: str, share: float) -> Iterator[pd.Series]:
    """Yield what each series reaches while it keeps the share.

    A rival that has this floor chooses its ratio in each setup, and leaves everything on where no
    ratio holds. One without it has one ratio for all setups, and keeps the sum on average.
    """
    of_sum = share * (floor == "min_se_share")
    for _, own in rows[rows[floor].isin([0, share])].groupby("series", sort=False):
        if len(judged := own[own[floor] == share]):
            yield entry(view, judged, _spares(view, judged.iloc[0]), of_sum)
        elif len(keeping := own[own["se_kept"] >= least_passing(share)]):
            yield entry(view, best_first(keeping, "ee_gain")[:1], own[:0], 0.0)


def _table(view: View, rows: pd.DataFrame, floor: str) -> pd.DataFrame:
    """Return the entries for each share, from the rows of one network, combiner and power model."""
    contenders, entries = _contenders(rows, floor), []
    for share in sorted(set(contenders[floor]) - {0}):
        about = {"share": share, "share_of": SHARES[floor]}
        entries += [row.to_dict() | about for row in _entries(view, contenders, floor, share)]
    absent = contenders[~contenders["series"].isin([row["series"] for row in entries])]
    for name, kept in absent.groupby("series")["se_kept"].max().items():
        view.reasons.add(f"{name} keeps at most {kept:.0%} of the SE.")
    return pd.DataFrame(entries)


def gain_tables(view: View) -> list[tuple[str, pd.DataFrame]]:
    """Return a heading and a table for each kind of share, network, combiner and power model."""
    is_fair, panels, used = view.rows["min_ue_share"] > 0, [], 0
    for floor, rows in zip(SHARES, (view.rows[is_fair], view.rows[~is_fair]), strict=True):
        searched = rows[rows.groupby(CONTEXT, dropna=False)[floor].transform("any")]
        used += ((searched["kind"] != "search") | (searched[floor] > 0)).sum()
        for heading, own in split(
            searched, ["combiner", *varying(view.rows, CONTEXT, ["combiner"])]
        ):
            panels += [(heading, table)] if len(table := _table(view, own, floor)) else []
    if used < len(view.rows):
        view.reasons.add("Bars need a search with a share to keep, on their network and combiner.")
    return view.limited(panels, MOST_PANELS, "panels")


def where_held(row: pd.Series) -> str:
    """Return the words for a rival that falls back on full activation in some setups."""
    if row["held_setups"] + row["infeasible_setups"] == row["setups"]:
        return ""
    held = f"{row['held_setups']} of {row['setups']} setups"
    return f" (it holds the floors in {held}, and leaves everything on in the rest)"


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
    share, whole, benchmark = rows[["share", "share_of", "against"]].iloc[0]
    reached = (
        f"{row['ee_gain']:.2f} for {row['series']}"
        + f" (missed in {row['infeasible_setups']} of {row['setups']})" * bool(missed)
        + where_held(row)
        for (_, row), missed in zip(rows.iterrows(), is_missed(rows), strict=True)
    )
    return (
        f"With {100 * share:g}% of {whole} kept, the EE as a multiple of that of {benchmark} is "
        f"{', '.join(reached)}."
    )

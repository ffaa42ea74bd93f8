"""Each scheme's best EE for a share of the SE."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba

from cfpipe.report.canvas import Drawing, canvas, figure_data, mark_missed, shared_legend, title
from cfpipe.report.gains import gain_sentence, gain_tables, parts_of_gain, where_held
from cfpipe.report.looks import BENCHMARK
from cfpipe.report.selection import demand, is_missed
from cfpipe.report.view import View
from cfpipe.report.wording import by_panel

_HATCHES = ("", "////", "....", "xxxx", "\\\\\\\\", "----")
_GROUP_WIDTH = 0.86
_MEASURES = (
    "series share share_of ee_gain ee_gain_low ee_gain_high held_setups se_kept se_median "
    "jain_index unserved_ues active_arrays"
)


def _serves_all(rows: pd.DataFrame) -> pd.Series:
    return (rows["unserved_ues"] == 0) & ~is_missed(rows)


def _bars(ax: Axes, table: pd.DataFrame, series: pd.DataFrame) -> None:
    """`series` lists those of all panels, so that each has one look and one place."""
    shares = sorted(set(table["share"]), reverse=True)
    width = _GROUP_WIDTH / len(series)
    for number, (name, variant) in enumerate(series[["series", "variant"]].to_numpy()):
        rows = table[table["series"] == name]
        if rows.empty:
            continue
        offset = (number + 0.5) * width - _GROUP_WIDTH / 2
        at = np.array([shares.index(share) for share in rows["share"]]) + offset
        hatch = _HATCHES[variant % len(_HATCHES)]
        style = {
            "color": rows["definition"].iloc[0].look.colour,
            "edgecolor": "white",
            "hatch": hatch,
        }
        ax.bar(at, rows["ee_gain"], width, label=name, **style)
        ax.vlines(at, rows["ee_gain_low"], rows["ee_gain_high"], color="#777777", linewidth=0.8)
        mark_missed(ax, rows.assign(at=at, middle=rows["ee_gain"] / 2), "at", "middle")
        tops = rows["ee_gain_high"].fillna(rows["ee_gain"])
        for x, value, top in zip(at, rows["ee_gain"], tops, strict=True):
            ax.annotate(
                f"{value:.2f}",
                (x, top),
                xytext=(0, 2),
                textcoords="offset points",
                ha="center",
                fontsize=6.5,
            )
    benchmark = table["against"].iloc[0]
    ax.axhline(
        1, label=benchmark[0].upper() + benchmark[1:], color=BENCHMARK.look.colour, linewidth=0.8
    )
    ax.set_xticks(range(len(shares)), [f"{100 * share:g}%" for share in shares])
    ax.set(
        xlabel=f"Share of {table['share_of'].iloc[0]} kept, against {benchmark}",
        ylabel="Best EE, as a multiple",
    )
    ax.margins(x=0.01, y=0.1)
    ax.grid(False, axis="x")


def _named_bars(ax: Axes, table: pd.DataFrame, series: pd.DataFrame) -> None:
    """For a single share there is room to name each bar. Those that fail UEs are pale and last."""
    series = series.sort_values("serves_all", kind="stable").reset_index(drop=True)
    rows = series[["series"]].reset_index().merge(table)
    colours = [
        to_rgba(scheme.look.colour, 1 if serves else 0.35)
        for scheme, serves in zip(rows["definition"], _serves_all(rows), strict=True)
    ]
    ax.barh(rows["index"], rows["ee_gain"], color=colours)
    ax.hlines(
        rows["index"], rows["ee_gain_low"], rows["ee_gain_high"], color="#777777", linewidth=0.8
    )
    tops = rows["ee_gain_high"].fillna(rows["ee_gain"])
    for (_, row), top in zip(rows.iterrows(), tops, strict=True):
        text = f"{row['ee_gain']:.2f}"
        if missed := row["infeasible_setups"]:
            text += f" ({demand(row)} missed in {missed} of {row['setups']})"
        if where_held(row):
            text += f" (holds in {row['held_setups']} of {row['setups']})"
        text += f"\n{row['unserved_ues']:.1f} UEs unserved" * bool(row["unserved_ues"])
        at = (top, row["index"])
        ax.annotate(text, at, (3, 0), textcoords="offset points", va="center", fontsize=6.5)
    ax.axvline(1, color=BENCHMARK.look.colour, linewidth=0.8)
    parts = series["part"].str.capitalize().replace("(.+)", r"\1: ", regex=True)
    ax.set_yticks(range(len(series)), parts + series["series"].str.replace(" (", "\n(", n=1))
    share, whole, benchmark = table[["share", "share_of", "against"]].iloc[0]
    text = f"Best EE over that of {benchmark}, with {100 * share:g}% of {whole} kept"
    ax.set_xlabel(textwrap.fill(text, 40))
    ax.margins(x=0.45)
    ax.grid(False, axis="y")


def _series(rows: pd.DataFrame) -> pd.DataFrame:
    """Return those of all panels, from the lowest gain."""
    about = rows.reset_index(drop=True).assign(part=parts_of_gain, serves_all=_serves_all)
    taken = {"ee_gain": "max", "part": "first", "serves_all": "all"}
    series = about.groupby(["series", "scheme"], sort=False).agg(taken).reset_index()
    series["variant"] = series.groupby("scheme").cumcount()
    return series.sort_values("ee_gain", kind="stable")


def gain(view: View) -> Drawing:
    panels = gain_tables(view)
    if not panels:
        figure, _ = canvas(1, wide=True)
        nothing = view.rows.iloc[:0]
        return Drawing(figure, nothing, figure_data(nothing, []), "No point keeps a share.")
    rows = pd.concat(table for _, table in panels)
    wholes = [table["share_of"].iloc[0] for _, table in panels]
    series = {whole: _series(own) for whole, own in rows.groupby("share_of")}
    if one_share := rows["share"].nunique() == 1:
        height, is_alike = 0.5 + 0.26 * max(map(len, series.values())), len(series) == 1
        shape = {"columns": 1 + is_alike, "sharex": True, "sharey": is_alike}
        figure, axes = canvas(len(panels), height=height, wide=True, **shape)
    else:
        figure, axes = canvas(len(panels), columns=1, height=1.9, wide=True, sharey=True)
    for number, (ax, (heading, table)) in enumerate(zip(axes, panels, strict=True)):
        (_named_bars if one_share else _bars)(ax, table, series[wholes[number]])
        title(ax, number, heading, alone=len(panels) == 1)
    if not one_share:
        shared_legend(figure)
    caption = by_panel([gain_sentence(table) for _, table in panels]) + (
        " A search holds the share in every setup, and so does a rival that is given it, by the"
        " best of its ratios in each. Any other keeps it on average, or has no bar there."
    )
    return Drawing(figure, rows, figure_data(rows, _MEASURES.split()), caption)

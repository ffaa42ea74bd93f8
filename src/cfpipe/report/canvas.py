"""The pieces that all figures are made of."""

import math
import textwrap
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from cfpipe.drawing.paper import PAGE_WIDTH
from cfpipe.report.labels import bare, knobs, settings, stated, varying
from cfpipe.report.selection import demand, is_missed
from cfpipe.report.style import MISSED, MISSED_LABEL, is_missed_label
from cfpipe.report.view import Series
from cfpipe.report.wording import panel_letter


@dataclass(frozen=True)
class Drawing:
    """`rows` are the summary's points that are drawn, and `data` is what the figure's CSV holds."""

    figure: Figure
    rows: pd.DataFrame
    data: pd.DataFrame
    caption: str
    latex: str = ""


def canvas(
    count: int, *, columns: int = 2, height: float = 2.6, wide: bool = False, **sharing: Any
) -> tuple[Figure, list[Axes]]:
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    width = PAGE_WIDTH if columns > 1 or wide else 0.7 * PAGE_WIDTH
    figure = Figure(figsize=(width, rows * height + 0.5), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **sharing).ravel())
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def title(ax: Axes, number: int, text: str, *, alone: bool = False, width: int = 52) -> None:
    heading = text if alone else f"({panel_letter(number)}) {text}"
    ax.set_title(textwrap.fill(heading, width), loc="left")


def mark_missed(ax: Axes, rows: pd.DataFrame, x: str, y: str) -> None:
    """Ring the points that miss their floor."""
    if len(missed := rows[is_missed(rows)]):
        text = MISSED_LABEL.format(demand(missed))
        named = text in ax.get_legend_handles_labels()[1]
        ax.plot(missed[x], missed[y], label="_" * named + text, **MISSED)


def plot_series(ax: Axes, series: Series, x: str, y: str, *, most_bars: int = 1000) -> None:
    """A line through the rows as they are ordered, with 95% bars on some or all of them."""
    rows, style = series.rows, series.style
    if len(rows) == 1:
        style = style | {"linestyle": "none", "markersize": 1.4 * style["markersize"], "zorder": 4}
    ax.plot(rows[x], rows[y], label=series.name, **style)
    some = rows.iloc[np.unique(np.linspace(0, len(rows) - 1, most_bars).round().astype(int))]
    widths = {"xerr": some.get(f"{x}_ci"), "yerr": some.get(f"{y}_ci")}
    ax.errorbar(
        some[x], some[y], fmt="none", ecolor=style["color"], elinewidth=0.6, alpha=0.55, **widths
    )
    mark_missed(ax, rows, x, y)


def shared_legend(figure: Figure) -> None:
    """One legend under all panels, or one in each where a name does not always look the same."""
    entries: dict[str, Any] = {}
    looks: set[tuple[str, str]] = set()
    for ax in figure.axes:
        for handle, name in zip(*ax.get_legend_handles_labels(), strict=True):
            entries.setdefault(name, handle)
            if isinstance(handle, Line2D):
                looks.add((name, str((handle.get_color(), handle.get_markerfacecolor()))))
    entries = dict(sorted(entries.items(), key=lambda entry: is_missed_label(entry[0])))
    if len(looks) > len({name for name, _ in looks}):
        for ax in figure.axes:
            ax.legend(fontsize=6)
        return
    room = int(figure.get_figwidth() / (0.062 * max(map(len, entries), default=1) + 0.6))
    rows = math.ceil(len(entries) / max(room, 1)) or 1
    figure.set_figheight(figure.get_figheight() + 0.15 * (rows - 1))
    columns = math.ceil(len(entries) / rows) or 1
    figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns)


def figure_data(rows: pd.DataFrame, measures: Iterable[str]) -> pd.DataFrame:
    """The plotted values, their intervals, and the settings that tell them apart."""
    names = [name for measure in measures for name in (measure, f"{measure}_ci") if name in rows]
    keys = ["sweep", "point", "scheme", "combiner", *varying(rows, settings(rows)), *knobs(rows)]
    if {"ee_gain", "se_kept", "se_loss", "power_saved_w"}.intersection(names):
        names.append("against")
    columns = [*keys, *names, "setups", "unconverged_setups", "infeasible_setups"]
    megabits = {"ee": "ee_mbit_per_joule", "ee_ci": "ee_mbit_per_joule_ci"}
    data = pd.DataFrame({key: stated(rows, key).array for key in columns}).rename(columns=megabits)
    for key in [key for key in data.columns if key != bare(key)]:
        if data[key].isna().all():
            data = data.drop(columns=key)
        elif bare(key) not in data:
            data = data.rename(columns={key: bare(key)})
    return data

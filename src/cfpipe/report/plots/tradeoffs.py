"""Two measures against each other, along ratio paths."""

from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from cfpipe.core.numerics.pareto import pareto
from cfpipe.core.power_control.floors import least_passing
from cfpipe.errors import joined
from cfpipe.report.canvas import (
    Drawing,
    canvas,
    figure_data,
    mark_missed,
    plot_series,
    shared_legend,
    title,
)
from cfpipe.report.labels import (
    CONTEXT,
    NUMBER,
    axis_label,
    bare,
    knobs,
    label,
    split,
    turned,
    varying,
)
from cfpipe.report.selection import best_first, demand, is_missed
from cfpipe.report.view import MOST_PANELS, Series, View, rows_of
from cfpipe.report.wording import against, best_ee, by_panel, name_of
from cfpipe.results.summary import half_width

# The signs under which more is better.
_BETTER = {"se_mean": 1, "ee": 1, "power_saved_w": 1, "se_loss": -1}


def _on_front(rows: pd.DataFrame, x: str, y: str) -> pd.DataFrame:
    return rows.iloc[pareto(_BETTER[x] * rows[x].to_numpy(), _BETTER[y] * rows[y].to_numpy())]


def _path(ax: Axes, series: Series, x: str, y: str, *, front: bool = False, bars: int = 10) -> None:
    """A curve in the order of its knob; for a grid of them, faint points and their front."""
    rows = series.rows.sort_values(knobs(series.rows))
    if front or len(turned(rows)) > 1:
        ax.plot(rows[x], rows[y], **series.styled(linestyle="none", alpha=0.25, markersize=2.5))
        on_front = _on_front(rows, x, y)
        mark_missed(ax, rows.drop(on_front.index), x, y)
        rows = on_front
    plot_series(ax, replace(series, rows=rows), x, y, most_bars=bars)
    ax.set(xlabel=axis_label(x), ylabel=axis_label(y))


def _mark_values(ax: Axes, rows: pd.DataFrame, knob: str) -> None:
    ordered = rows.sort_values(knob)
    for place in {0, (len(rows) - 1) // 2, len(rows) - 1}:
        row = ordered.iloc[place]
        ax.annotate(
            f"{row[knob]:g}",
            (row["se_mean"], row["ee"]),
            xytext=(-4, -8),
            ha="right",
            path_effects=[withStroke(linewidth=2, foreground="white")],
            textcoords="offset points",
            fontsize=6.5,
            color="#444444",
        )


def _panel_per_scheme(panels: list[tuple[str, pd.DataFrame]]) -> list[tuple[str, pd.DataFrame]]:
    return [
        (
            ", ".join(filter(None, (label(own.iloc[0], ["scheme"]), heading))),
            pd.concat([panel[panel["kind"] == "benchmark"], own]),
        )
        for heading, panel in panels
        for _, own in panel[panel["kind"] != "benchmark"].groupby("scheme", sort=False)
    ]


def tradeoff(view: View) -> Drawing:
    panels = view.panels(view.rows, ["combiner", "power_model", "direction"])
    crowded = max(len(replace(view, reasons=set()).series(panel)) for _, panel in panels) > 8
    if crowded and view.rows["scheme"].nunique() > 2:
        panels = view.limited(_panel_per_scheme(panels), MOST_PANELS, "panels")
    figure, axes = canvas(len(panels), height=2.7 if len(panels) < 3 else 2.3)
    drawn, sentences, marked = [], [], []
    for number, (ax, (heading, panel)) in enumerate(zip(axes, panels, strict=True)):
        curves = view.series(panel)
        paths = [series for series in curves if len(series.rows) > 1]
        for series in curves:
            _path(ax, series, "se_mean", "ee", bars=10 if len(paths) <= 3 else 3)
        for series in paths if len(paths) <= 3 else paths[:1]:
            if len(keys := turned(series.rows)) == 1 and keys == turned(paths[0].rows):
                _mark_values(ax, series.rows, keys[0])
                marked.append(keys[0])
        ax.margins(0.08)
        title(ax, number, heading, alone=len(panels) == 1)
        drawn += curves
        sentences.append(best_ee(rows_of(curves)))
    shared_legend(figure)
    words = [
        f"values of {bare(key)}" if key.startswith(NUMBER) else key.replace("_", " ") + "s"
        for key in dict.fromkeys(marked)
    ]
    caption = by_panel(sentences) + (f" Numbers are {joined(words, 'or')}." if words else "")
    rows = rows_of(drawn)
    return Drawing(figure, rows, figure_data(rows, ["se_mean", "ee", "unserved_ues"]), caption)


def _cheapest_halving(rows: pd.DataFrame) -> str:
    half = rows[rows["power_saved_w"] >= rows["power_w"]]
    if half.empty:
        return "No point saves half of the power."
    row = best_first(half, "se_loss", least=True).iloc[0]
    if row["infeasible_setups"]:
        return f"Every point that saves half of the power misses its {demand(half)} in some setups."
    held = f" and hold their {demand(half)}" * bool(is_missed(half).any())
    return (
        f"Of the points that save half of the power or more{held}, {name_of(row, rows)} "
        f"loses least: {row['se_loss']:.2f} bit/s/Hz for {row['power_saved_w']:.0f} W."
    )


def savings(view: View) -> Drawing:
    panels = view.panels(view.rows)
    figure, axes = canvas(len(panels))
    drawn, fronts, sentences = [], [], []
    for number, (ax, (heading, panel)) in enumerate(zip(axes, panels, strict=True)):
        curves = view.series(panel)
        for series in curves:
            _path(ax, series, "power_saved_w", "se_loss", front=True)
            fronts += list(_on_front(series.rows, "power_saved_w", "se_loss").index)
        title(ax, number, heading, alone=len(panels) == 1)
        drawn += curves
        sentences.append(_cheapest_halving(rows_of(curves)))
    shared_legend(figure)
    rows = rows_of(drawn).assign(on_front=lambda rows: rows.index.isin(fronts))
    caption = f"Against {against(rows)}. {by_panel(sentences)} Lines are Pareto fronts"
    caption += "." if rows["on_front"].all() else "; faint points lie behind them."
    data = figure_data(rows, ["power_saved_w", "se_loss", "on_front"])
    return Drawing(figure, rows, data, caption)


def _excess_power(view: View, rows: pd.DataFrame, exact: pd.DataFrame) -> pd.DataFrame:
    """Return each point's power over the least that gives its SE on its setup's exact front."""
    measures = ["se_mean", "power_w"]
    points = view.per_setup("points", rows, measures)
    front = view.per_setup("front", exact, measures)[["setup", *measures]]
    points["se_mean"] = least_passing(points["se_mean"])
    matched = pd.merge_asof(
        points.sort_values("se_mean"),
        front.sort_values("se_mean"),
        on="se_mean",
        by="setup",
        direction="forward",
        suffixes=("", "_front"),
    )
    # A strict evaluation can pass the SE of full activation, where the front ends.
    least = matched["power_w_front"].fillna(
        matched["setup"].map(front.groupby("setup")["power_w"].max())
    )
    ratios = (matched["power_w"] / least).groupby([matched["sweep"], matched["point"]])
    widths = half_width(ratios.var().to_numpy(), int(rows["setups"].iloc[0]))
    return rows.merge(ratios.mean().rename("excess").reset_index().assign(excess_ci=widths))


def gap(view: View) -> Drawing:
    view.reasons.add(
        "A panel needs exact without a floor on the same network and linear power model."
    )
    panels, rows = [], view.rows[view.rows["power_control"] == "full"]
    if len(rows) < len(view.rows):
        view.reasons.add("The exact front is for full power.")
    for heading, panel in split(rows, varying(rows, CONTEXT)):
        plain = panel[panel["has_front"] & (panel["min_se"] == 0) & (panel["min_ue_share"] == 0)]
        if len(exact := plain.sort_values("weighting", kind="stable").iloc[-1:]):
            panels.append((heading, exact, panel.drop(exact.index)))
    panels = view.limited(panels, MOST_PANELS, "panels")
    figure, axes = canvas(len(panels))
    drawn, sentences = [], []
    for number, (ax, (heading, exact, panel)) in enumerate(zip(axes, panels, strict=True)):
        front = f"Exact front ({label(exact.iloc[0], ['weighting'])})"
        ax.axhline(1, color=exact["definition"].iloc[0].look.colour, label=front)
        curves = view.series(_excess_power(view, panel, exact))
        for series in curves:
            style = series.styled(linestyle="none", markersize=0.8 * series.style["markersize"])
            plot_series(ax, replace(series, style=style), "se_kept", "excess")
        ax.set(
            xlabel=f"Share of the SE of {against(panel)}",
            ylabel="Power over the least for that SE",
            yscale="log",
        )
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 1.5, 2, 3, 5, 7)))
        ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}×"))
        ax.yaxis.set_minor_formatter(NullFormatter())
        title(ax, number, heading, alone=len(panels) == 1)
        drawn += curves
        medians = [
            f"{np.median(series.rows['excess']):.2f} for {series.name}"
            for series in curves
            if not series.is_benchmark
        ]
        sentences.append(
            f"The median over a scheme's points is {'; '.join(medians) or 'undefined'}."
        )
    shared_legend(figure)
    caption = (
        "Each point's power as a multiple of the least with which any pattern of whole arrays "
        f"gives the same sum SE in the same setup. {by_panel(sentences)}"
    )
    rows = rows_of(drawn)
    with_fronts = pd.concat([rows, *(exact for _, exact, _ in panels)])
    return Drawing(figure, with_fronts, figure_data(rows, ["se_kept", "excess"]), caption)

"""Schemes side by side, at one operating point each."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cfpipe.report.gains import best_for_shares, gain_sentence
from cfpipe.report.labels import CONTEXT, axis_label, label, split, varying
from cfpipe.report.resampling import Resampler
from cfpipe.report.style import PAGE_WIDTH, look
from cfpipe.report.view import Drawing, View, canvas, figure_data, shared_legend, title
from cfpipe.report.wording import best_ee, by_panel, name_of

_EST_MEASURES = (
    "se_mean ee power_w unserved_ues "
    "active_arrays active_antennas active_links active_antenna_links"
).split()
# Tol's light palette, so that no consumer takes a scheme's colour.
_CONSUMERS = {
    "power_processing_w": ("Processing", "#77AADD"),
    "power_array_w": ("Arrays", "#EE8866"),
    "power_antenna_w": ("Antennas", "#EEDD88"),
    "power_fronthaul_w": ("Fronthaul", "#44BB99"),
    "power_cpu_w": ("CPU", "#FFAABB"),
    "power_ue_w": ("UEs", "#BBBBBB"),
}
_MOST_BARS = 24


def _bars(view: View) -> pd.DataFrame:
    """The EST rows, each with a name and a place that leaves a gap between contexts."""
    bars = [
        series.rows.iloc[:1].assign(
            name=", ".join(filter(None, (series.name, heading))), group=group
        )
        for group, (heading, rows) in enumerate(split(view.est, varying(view.est, CONTEXT)))
        for series in view.series(rows)
    ]
    table = pd.concat(view.limited(bars, _MOST_BARS, "bars"))
    return table.assign(place=np.arange(len(table)) + 0.6 * table["group"])


def _name_bars(ax: Axes, bars: pd.DataFrame) -> None:
    ax.set_yticks(bars["place"], [textwrap.fill(name, 44) for name in bars["name"]])
    ax.set_ylim(bars["place"].max() + 0.7, -0.7)


def est(view: View) -> Drawing:
    bars = _bars(view)
    figure, axes = canvas(8, columns=4, height=0.6 + 0.17 * bars["place"].max(), sharey=True)
    colours = [look(scheme)[0] for scheme in bars["scheme"]]
    for number, (ax, measure) in enumerate(zip(axes, _EST_MEASURES, strict=True)):
        values, widths = bars[measure], bars[f"{measure}_ci"].fillna(0)
        ax.barh(
            bars["place"],
            values,
            xerr=widths,
            color=colours,
            error_kw={"linewidth": 0.6, "ecolor": "#777777"},
        )
        for place, value, width in zip(bars["place"], values, widths, strict=True):
            ax.annotate(
                f"{value:.3g}" if value < 1000 else f"{value:.0f}",
                (value + width, place),
                xytext=(2, 0),
                textcoords="offset points",
                va="center",
                fontsize=6,
                in_layout=False,
            )
        ax.set_xlim(0, 1.3 * (values + widths).max() or 1)
        ax.set_xlabel(textwrap.fill(axis_label(measure), 20))
        ax.grid(False, axis="y")
        title(ax, number, "")
    _name_bars(axes[0], bars)
    caption = f"Performance (top) and active resources (bottom). {best_ee(bars)}"
    return Drawing(figure, figure_data(bars, [*_EST_MEASURES, "se_p05", "est"]), caption)


def breakdown(view: View) -> Drawing:
    bars = _bars(view)
    figure = Figure(figsize=(PAGE_WIDTH, 1.2 + 0.2 * bars["place"].max()), layout="constrained")
    ax, left = figure.subplots(), np.zeros(len(bars))
    for column, (name, colour) in _CONSUMERS.items():
        ax.barh(bars["place"], bars[column], left=left, color=colour, label=name)
        left = left + bars[column].to_numpy()
    ax.errorbar(
        left, bars["place"], xerr=bars["power_w_ci"], fmt="none", color="black", linewidth=0.6
    )
    _name_bars(ax, bars)
    ax.set_xlabel("Power (W)")
    ax.grid(False, axis="y")
    shared_legend(figure)
    sentences = []
    for extreme, row in (("most", bars.iloc[left.argmax()]), ("least", bars.iloc[left.argmin()])):
        largest = max(_CONSUMERS, key=row.__getitem__)
        sentences.append(
            f"{name_of(row, bars)} draws the {extreme}, {row['power_w']:.0f} W; "
            f"its largest part is {_CONSUMERS[largest][0]}, "
            f"with {row[largest] / row['power_w']:.0%}."
        )
    return Drawing(figure, figure_data(bars, ["power_w", *_CONSUMERS]), " ".join(sentences))


def _gain_bars(ax: Axes, table: pd.DataFrame) -> None:
    shares = sorted(set(table["share"]), reverse=True)
    searches = table[table["min_se_share"] > 0]
    keys = varying(searches, ["weighting", "min_se", "level"], ["scheme"])
    names = [
        label(row, ["scheme", *(keys if row["min_se_share"] else ())])
        for _, row in table.iterrows()
    ]
    series = list(table.assign(name=names).groupby("name", sort=False))
    width = 0.84 / len(series)
    seen: list[str] = []
    for number, (name, rows) in enumerate(series):
        scheme = rows["scheme"].iloc[0]
        at = (
            np.array([shares.index(share) for share in rows["share"]])
            + (number + 0.5) * width
            - 0.42
        )
        hatch = "/" * 4 * seen.count(scheme)
        ax.bar(
            at,
            rows["ee_gain"],
            width,
            color=look(scheme)[0],
            edgecolor="white",
            hatch=hatch,
            label=name,
        )
        ax.vlines(at, rows["ee_gain_low"], rows["ee_gain_high"], color="#777777", linewidth=0.8)
        for x, value, top in zip(
            at, rows["ee_gain"], rows["ee_gain_high"].fillna(rows["ee_gain"]), strict=True
        ):
            ax.annotate(
                f"{value:.2f}",
                (x, top),
                xytext=(0, 2),
                textcoords="offset points",
                ha="center",
                fontsize=6.5,
            )
        seen.append(scheme)
    ax.axhline(1, label="Full activation", color=look("full")[0], linewidth=0.8)
    ax.set_xticks(range(len(shares)), [f"{share:.0%}" for share in shares])
    ax.set(xlabel="Share of the full-activation SE kept", ylabel="Best EE over full activation")
    ax.margins(y=0.08)
    ax.grid(False, axis="x")


def gain(view: View) -> Drawing:
    tables = Resampler(view.results, view.seed)
    panels = [
        (heading, best_for_shares(panel, tables))
        for heading, panel in view.panels(view.rows[view.rows["scheme"] != "full"])
        if panel["min_se_share"].any()
    ]
    figure, axes = canvas(len(panels))
    for number, (ax, (heading, table)) in enumerate(zip(axes, panels, strict=True)):
        _gain_bars(ax, table)
        title(ax, number, heading, alone=len(panels) == 1)
    shared_legend(figure)
    caption = by_panel([gain_sentence(table) for _, table in panels]) + (
        " A search holds the share in every setup, and the other schemes on average."
    )
    measures = ["share", "ee_gain", "ee_gain_low", "ee_gain_high", "se_kept", "unserved_ues"]
    return Drawing(
        figure, figure_data(pd.concat([table for _, table in panels]), measures), caption
    )

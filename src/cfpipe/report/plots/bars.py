"""Schemes side by side, at one operating point each."""

import textwrap
from itertools import cycle, product

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cfpipe.drawing.paper import PAGE_WIDTH
from cfpipe.report.canvas import Drawing, canvas, figure_data, shared_legend, title
from cfpipe.report.labels import CONTEXT, axis_label, consumers, split, varying
from cfpipe.report.selection import best_first, is_missed
from cfpipe.report.view import View
from cfpipe.report.wording import among_holding, best_ee, largest_consumer, name_of

_EST_MEASURES = (
    "se_mean ee power_w unserved_ues "
    "active_arrays active_antennas active_links active_antenna_links"
).split()
# Tol's light palette, so that no consumer takes a scheme's colour.
_CONSUMER_COLOURS = "#77AADD #EE8866 #EEDD88 #44BB99 #FFAABB #BBBBBB #AAAA00 #99DDFF".split()
# The keys of power functions come after the built-in consumers, and take the colours again.
_HATCHES = ("", "////", "....", "xxxx")
_MOST_BARS = 24


def _bars(view: View) -> pd.DataFrame:
    """Return the EST rows, each with a name and a place that leaves a gap between contexts."""
    bars = [
        series.rows.assign(name=", ".join(filter(None, (series.name, heading))), group=group)
        for group, (heading, rows) in enumerate(split(view.est, varying(view.est, CONTEXT)))
        for series in view.singly(rows)
    ]
    table = pd.concat(view.limited(bars, _MOST_BARS, "bars"))
    return table.assign(place=np.arange(len(table)) + 0.6 * table["group"])


def _name_bars(ax: Axes, bars: pd.DataFrame) -> None:
    ax.set_yticks(bars["place"], [textwrap.fill(name, 44) for name in bars["name"]])
    ax.set_ylim(bars["place"].max() + 0.7, -0.7)


def est(view: View) -> Drawing:
    bars = _bars(view)
    figure, axes = canvas(8, columns=4, height=0.6 + 0.17 * bars["place"].max(), sharey=True)
    colours = [scheme.look.colour for scheme in bars["definition"]]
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
    return Drawing(figure, bars, figure_data(bars, [*_EST_MEASURES, "se_p05", "est"]), caption)


def breakdown(view: View) -> Drawing:
    bars = _bars(view)
    figure = Figure(figsize=(PAGE_WIDTH, 1.2 + 0.2 * bars["place"].max()), layout="constrained")
    ax, left = figure.subplots(), np.zeros(len(bars))
    parts, looks = consumers(bars.columns), cycle(product(_HATCHES, _CONSUMER_COLOURS))
    for (column, words), (hatch, colour) in zip(parts.items(), looks, strict=False):
        if not bars[column].any():
            continue
        name = words.removeprefix("the ")
        name = name[0].upper() + name[1:]
        ax.barh(bars["place"], bars[column], left=left, color=colour, hatch=hatch, label=name)
        left = left + bars[column].to_numpy()
    ax.errorbar(
        left, bars["place"], xerr=bars["power_w_ci"], fmt="none", color="black", linewidth=0.6
    )
    _name_bars(ax, bars)
    ax.set_xlabel("Power (W)")
    ax.grid(False, axis="y")
    shared_legend(figure)
    extremes = {"most": bars.iloc[left.argmax()]}
    if not is_missed(bars).all():
        least = best_first(bars, "power_w", least=True).iloc[0]
        extremes[f"least{among_holding(bars)}"] = least
    caption = " ".join(
        f"{name_of(row, bars)} draws the {extreme}: {row['power_w']:.0f} W{largest_consumer(row)}."
        for extreme, row in extremes.items()
    )
    return Drawing(figure, bars, figure_data(bars, ["power_w", *parts]), caption)

"""Any measure against any setting. The other figures of curves are cases of it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cfpipe.drawing.paper import PAPER_POINTS, WIDTHS
from cfpipe.errors import InputError, suggest
from cfpipe.report.canvas import Drawing, figure_data, plot_series
from cfpipe.report.labels import (
    NUMBER,
    WORD,
    axis_label,
    bare,
    consumers,
    is_optional,
    label,
    stated,
    varying,
)
from cfpipe.report.latex import latex_table
from cfpipe.report.resampling import Resampler
from cfpipe.report.style import distinct_style, is_missed_label
from cfpipe.report.view import Series, View, point_keys, rows_of
from cfpipe.results.columns import EACH_COLUMNS, MEASURES
from cfpipe.results.summary import half_width


def swept(rows: pd.DataFrame) -> str:
    """Return the first numeric setting that varies, or failing that the first of any kind."""
    keys = varying(rows, point_keys(rows)) or ["scheme"]
    numeric = [key for key in keys if rows[key].dtype.kind in "if"]
    return (numeric or keys[1:] or keys)[0]


def against(ax: Axes, lines: list[Series], x: str, y: str) -> None:
    values = pd.concat([series.rows for series in lines])
    values = values.drop_duplicates([x, EACH_COLUMNS.get(x, x)])
    if is_optional(x):
        values = values.dropna(subset=x)
    numeric = stated(values, x).dtype.kind in "if" and values[x].notna().all()
    places = {label(row, [x]): place for place, (_, row) in enumerate(values.iterrows())}
    for series in lines:
        rows = series.rows
        if series.is_level(x, y):
            for level in rows[y].iloc[:1] if series.is_benchmark else rows[y]:
                ax.axhline(level, label=series.name, **series.styled(marker=""))
            continue
        at = rows[x] if numeric else [places[label(row, [x])] for _, row in rows.iterrows()]
        style = series.style if numeric else series.style | {"linestyle": "none"}
        plot_series(ax, Series(series.name, rows.assign(at=at).sort_values("at"), style), "at", y)
    if not numeric:
        names = [name.split(" = ")[-1] for name in places]
        ax.set_xticks(range(len(names)), names, rotation=20 * (len("".join(names)) > 36))
        ax.margins(x=0.15)
    elif values[x].dtype.kind == "i" and len(values) <= 10:
        ax.set_xticks(sorted(values[x]))
    ax.set(xlabel=axis_label(x), ylabel=axis_label(y))


def _with_measure(view: View, rows: pd.DataFrame, y: str) -> pd.DataFrame:
    """Return the rows with the measure, and with its interval where the summary has none."""
    if y == "seconds":
        if "timings" not in view.results:
            raise InputError("y: these results have no timings; run their study.yaml again")
        times = view.per_setup("timings", rows, [y]).groupby(["sweep", "point"])[y]
        means = pd.DataFrame(
            {y: times.mean(), f"{y}_ci": half_width(times.var().to_numpy(), rows["setups"].iloc[0])}
        )
        return rows.join(means, on=["sweep", "point"])
    if y in ("ee_gain", "se_kept"):
        tables, part = Resampler(view.results, view.seed), y[:2]
        full = tables.of(rows.assign(sweep=rows["full_sweep"], point=rows["full_point"]))
        ratios = getattr(tables.of(rows), part) / getattr(full, part)
        widths = [
            max(high - mean, mean - low) for mean, low, high in map(tables.interval, ratios.T)
        ]
        return rows.assign(**{f"{y}_ci": widths})
    if y not in rows:
        raise InputError(f"y: these results have no {y}; run their study.yaml again")
    return rows


def _column(rows: pd.DataFrame, x: str) -> str:
    """Return the report's column for a setting or a parameter."""
    numbers, words = (rows.get(prefix + x, pd.Series()).notna().any() for prefix in (NUMBER, WORD))
    if numbers or words:
        return (WORD if words else NUMBER) + x
    if x not in (known := [*map(bare, point_keys(rows)), "sweep"]):
        raise InputError(f"x: '{x}' is no setting or parameter here; {suggest(x, known)}")
    return x


def _at_judged_floor(series: Series, x: str) -> Series:
    """Return it with a benchmark at the floor that its verdict is for."""
    keys = [key for key in (x, EACH_COLUMNS.get(x, x)) if f"judged_{key}" in series.rows]
    return replace(series, rows=series.rows.assign(**{k: series.rows[f"judged_{k}"] for k in keys}))


def _labelled(view: View, rows: pd.DataFrame, x: str, labels: Mapping[str, str]) -> list[Series]:
    """Return the series of each scheme or sweep that has a label, in their order."""
    found = []
    for key, text in labels.items():
        own = rows[rows["scheme"] == key]
        if (
            own.empty
            and (own := rows[(rows["sweep"] == key) & (rows["kind"] != "benchmark")]).empty
        ):
            own = rows[rows["sweep"] == key]
        if own.empty:
            known = [*rows["scheme"].unique(), *view.sweeps]
            raise InputError(f"labels: '{key}' is no scheme or sweep here; {suggest(key, known)}")
        parts = view.series(own, [x])
        apart = varying(own, (k for k in point_keys(own) if k != x), [x])
        for series in parts:
            rest = label(series.rows.iloc[0], apart) if len(parts) > 1 else ""
            found.append(replace(series, name=", ".join(filter(None, (text, rest)))))
    return found


@dataclass(frozen=True)
class Curves:
    """`y` is the measure as it is drawn, so the EE is `ee`, in Mbit/J."""

    series: list[Series]
    x: str
    y: str

    @staticmethod
    def of(view: View, x: str, y: str, labels: Mapping[str, str]) -> "Curves":
        if y not in (known := dict.fromkeys([*MEASURES, *consumers(view.rows.columns)])):
            raise InputError(f"y: '{y}' is no measure; {suggest(y, known)}")
        rows = _with_measure(view, view.rows[view.rows["sweep"].isin(view.sweeps)], y)
        x = _column(rows, x) if x else swept(rows)
        series = _labelled(view, rows, x, labels) if labels else view.series(rows, [x])
        series = series if is_optional(x) else [_at_judged_floor(one, x) for one in series]
        styled = [replace(one, style=one.style | distinct_style(n)) for n, one in enumerate(series)]
        return Curves(styled, x, "ee" if y == "ee_bit_per_joule" else y)

    def draw(self, ax: Axes) -> None:
        against(ax, self.series, self.x, self.y)
        ax.tick_params(labelsize=PAPER_POINTS)
        for text in (ax.xaxis.label, ax.yaxis.label, ax.xaxis.offsetText, ax.yaxis.offsetText):
            text.set_fontsize(PAPER_POINTS)

    def on_own(self, figure: Figure, width: str) -> Axes:
        """Return the axes of an empty figure that is made ready for a paper."""
        self.draw(ax := figure.add_subplot())
        handles, names = ax.get_legend_handles_labels()
        entries = sorted(zip(handles, names, strict=True), key=lambda e: is_missed_label(e[1]))
        columns = max(1, min(len(names), int(WIDTHS[width] / (0.062 * max(map(len, names)) + 0.5))))
        figure.set_size_inches(WIDTHS[width], 2.4 + 0.17 * -(-len(names) // columns))
        placing: dict[str, Any] = {
            "loc": "outside lower center",
            "ncols": columns,
            "columnspacing": 1,
        }
        figure.legend(*zip(*entries, strict=True), fontsize=PAPER_POINTS, **placing)
        return ax

    def latex(self) -> str:
        return latex_table(self.series, self.x, self.y)

    def table(self) -> pd.DataFrame:
        """Return a row for each point, in the tables' own units."""
        y = "ee_bit_per_joule" if self.y == "ee" else self.y
        parts = (one.rows.assign(series=one.name).sort_values(self.x) for one in self.series)
        rows = pd.concat(parts, ignore_index=True)
        rows[self.x] = stated(rows, self.x)
        columns = ["series", self.x, y, f"{y}_ci", "setups", "infeasible_setups", "sweep", "point"]
        table = rows.reindex(columns=list(dict.fromkeys(columns)))
        return table.rename(columns=bare).infer_objects()


def curve(view: View) -> Drawing:
    settings, figure = view.figure, Figure(layout="constrained")
    assert settings is not None
    curves = Curves.of(view, settings.x, settings.y, settings.labels)
    curves.on_own(figure, settings.width)
    rows = pd.concat(one.rows.assign(series=one.name) for one in curves.series)
    if settings.labels:
        view.reasons.add("It draws what has a label.")
    caption = f"{axis_label(curves.y)} against {bare(curves.x)}, with 95% intervals."
    data = figure_data(rows, dict.fromkeys(["series", curves.x, curves.y]))
    return Drawing(
        figure,
        rows_of(curves.series),
        data,
        caption,
        curves.latex(),
    )

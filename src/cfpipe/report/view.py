"""What a figure is drawn from, and the pieces that all figures are made of."""

import math
import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from cfpipe.report.labels import CONTEXT, SETTINGS, label, split, varying
from cfpipe.report.style import PAGE_WIDTH, line_style
from cfpipe.study.method import RATIOS
from cfpipe.study.results import Results

MOST_PANELS = 12
MOST_SERIES = 16


@dataclass(frozen=True)
class Drawing:
    figure: Figure
    data: pd.DataFrame
    caption: str


@dataclass(frozen=True, eq=False)
class Series:
    """Points that differ only along the figure's own axes."""

    name: str
    rows: pd.DataFrame
    style: dict[str, Any]

    def styled(self, **changes: Any) -> dict[str, Any]:
        return self.style | changes

    @property
    def scheme(self) -> str:
        return str(self.rows["scheme"].iloc[0])


def with_megabits(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(ee=rows["ee_bit_per_joule"] / 1e6, ee_ci=rows["ee_bit_per_joule_ci"] / 1e6)


@dataclass
class View:
    """The sweeps of one figure. `left_out` notes whatever did not fit, for the caption."""

    results: Results
    sweeps: tuple[str, ...]
    selection: str
    seed: int
    left_out: set[str] = field(default_factory=set)

    def _own(self, rows: pd.DataFrame) -> pd.DataFrame:
        """In the figure's order of sweeps, with a point that two of them share taken once."""
        ordered = pd.concat([rows[rows["sweep"] == sweep] for sweep in self.sweeps])
        return with_megabits(ordered.drop_duplicates([*SETTINGS, *RATIOS]))

    @cached_property
    def rows(self) -> pd.DataFrame:
        return self._own(self.results["summary"])

    @cached_property
    def est(self) -> pd.DataFrame:
        """Each path's EST point. The benchmark stays, even if it serves not everyone."""
        est = self.results["est"]
        wanted = est["scheme"].eq("full").map({True: "any", False: self.selection})
        chosen = self._own(est[est["selection"] == wanted])
        if len(chosen) < len(self._own(est[est["selection"] == "any"])):
            self.left_out.add("Paths on which no point serves every UE are left out.")
        return chosen

    def limited(self, items: Iterable[Any], most: int, what: str) -> list[Any]:
        listed = list(items)
        if len(listed) > most:
            self.left_out.add(f"Only the first {most} {what} are drawn; the summary table has all.")
        return listed[:most]

    def panels(
        self, rows: pd.DataFrame, among: Iterable[str] = CONTEXT
    ) -> list[tuple[str, pd.DataFrame]]:
        return self.limited(split(rows, varying(rows, among)), MOST_PANELS, "panels")

    def series(self, rows: pd.DataFrame, along: Iterable[str] = ()) -> list[Series]:
        """Split by scheme, and within a scheme by whatever else differs apart from `along`."""
        return self.limited(_series(rows, list(along)), MOST_SERIES, "series")

    def per_setup(
        self, table: str, rows: pd.DataFrame, columns: list[str], **where: Any
    ) -> pd.DataFrame:
        """The rows of a per-setup table that belong to these points."""
        parts = (
            self.results.read(
                table, ["sweep", "point", "setup", *columns], sweep=sweep, point=points, **where
            )
            for sweep, points in rows.groupby("sweep", sort=False)["point"].agg(list).items()
        )
        return pd.concat(parts, ignore_index=True)


def _series(rows: pd.DataFrame, along: list[str]) -> Iterator[Series]:
    for scheme, own in rows.groupby("scheme", sort=False):
        keys = varying(own, [key for key in SETTINGS if key not in along], along)
        variants = list(split(own, keys))
        for number, (_, group) in enumerate(variants):
            alone = rows["scheme"].nunique() == 1 and keys
            name = label(group.iloc[0], keys if alone else ["scheme", *keys])
            if len(group) == 1 and (missed := group["infeasible_setups"].iloc[0]):
                name += f" (missed in {missed} of {group['setups'].iloc[0]})"
            yield Series(name, group, line_style(str(scheme), number, len(variants)))


def canvas(
    count: int, *, columns: int = 2, height: float = 2.6, **sharing: Any
) -> tuple[Figure, list[Axes]]:
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    width = PAGE_WIDTH if columns > 1 else 0.7 * PAGE_WIDTH
    figure = Figure(figsize=(width, rows * height + 0.5), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **sharing).ravel())
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def title(ax: Axes, number: int, text: str, *, alone: bool = False, width: int = 52) -> None:
    heading = text if alone else f"({chr(ord('a') + number % 26)}) {text}"
    ax.set_title(textwrap.fill(heading, width), loc="left")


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


def shared_legend(figure: Figure) -> None:
    """One legend under all panels, or one in each where a name does not always look the same."""
    entries: dict[str, Any] = {}
    looks: set[tuple[str, str]] = set()
    for ax in figure.axes:
        for handle, name in zip(*ax.get_legend_handles_labels(), strict=True):
            entries.setdefault(name, handle)
            if isinstance(handle, Line2D):
                looks.add((name, str((handle.get_color(), handle.get_markerfacecolor()))))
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
    keys = ["sweep", "point", "scheme", "combiner", *varying(rows, SETTINGS), *RATIOS]
    columns = [*keys, *names, "setups", "unconverged_setups", "infeasible_setups"]
    megabits = {"ee": "ee_mbit_per_joule", "ee_ci": "ee_mbit_per_joule_ci"}
    return rows[list(dict.fromkeys(columns))].rename(columns=megabits)

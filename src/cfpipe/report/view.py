"""What a figure is drawn from: its sweeps' points, in panels and series."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, cast

import pandas as pd

from cfpipe.core.settings.groups import RATIOS
from cfpipe.core.settings.registry import COMBINERS
from cfpipe.errors import listed
from cfpipe.report.benchmark import against_one_benchmark, benchmarks_of
from cfpipe.report.labels import (
    CONTEXT,
    bare,
    is_optional,
    knobs,
    label,
    own_knobs,
    settings,
    split,
    values_of,
    varying,
    with_essentials,
)
from cfpipe.report.looks import Scheme
from cfpipe.report.style import combiner_style, line_style
from cfpipe.results.files import Tables
from cfpipe.study.settings import FigureSettings

MOST_PANELS = 12
MOST_SERIES = 16


def point_keys(rows: pd.DataFrame) -> list[str]:
    return [*settings(rows), *knobs(rows)]


@dataclass(frozen=True, eq=False)
class Series:
    """Points that differ only along the figure's own axes."""

    name: str
    rows: pd.DataFrame
    style: dict[str, Any]

    def styled(self, **changes: Any) -> dict[str, Any]:
        return self.style | changes

    @property
    def scheme(self) -> Scheme:
        return cast(Scheme, self.rows["definition"].iloc[0])

    @property
    def is_benchmark(self) -> bool:
        return bool(self.rows["kind"].iloc[0] == "benchmark")

    def is_level(self, x: str, y: str) -> bool:
        """Return whether one value of y holds for every x, since x is not this series' to set."""
        if is_optional(x) and self.rows[x].isna().all():
            return True
        if x != bare(x):
            return self.is_benchmark and self.rows[x].nunique() < 2
        if (x, y) == ("min_se", "infeasible_setups"):  # a benchmark is judged by one floor alone
            return False
        return self.is_benchmark and x not in (*CONTEXT, "weighting", "scheme")


def with_megabits(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(ee=rows["ee_bit_per_joule"] / 1e6, ee_ci=rows["ee_bit_per_joule_ci"] / 1e6)


@dataclass
class View:
    """The sweeps of one figure. `reasons` says why some of their points may not be drawn."""

    results: Tables
    sweeps: tuple[str, ...]
    selection: str
    seed: int
    figure: FigureSettings | None = None
    reasons: set[str] = field(default_factory=set)

    def _of_sweeps(self, rows: pd.DataFrame) -> pd.DataFrame:
        return pd.concat([rows[rows["sweep"] == sweep] for sweep in dict.fromkeys(self.sweeps)])

    @cached_property
    def _summary(self) -> pd.DataFrame:
        return self._of_sweeps(self.results["summary"])

    def _comparable(self, rows: pd.DataFrame) -> pd.DataFrame:
        return with_megabits(against_one_benchmark(rows, self.results))

    def _own(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Return each point once, in the figure's order of sweeps, and then any other benchmark."""
        fulls = benchmarks_of(self._summary, self.results["summary"])
        places = pd.MultiIndex.from_frame(rows[["sweep", "point"]])
        benchmarks = rows[places.isin(pd.MultiIndex.from_frame(fulls[["sweep", "point"]]))]
        own = pd.concat([self._of_sweeps(rows), benchmarks])
        repeated = pd.Series(values_of(own, point_keys(own))).duplicated().to_numpy()
        return self._comparable(own[~repeated])

    def paths(self) -> list[pd.DataFrame]:
        """Each ratio path whole, even where it shares points with another."""
        rows = self._comparable(self._summary)
        return [path for _, path in rows.groupby(["sweep", "path"], sort=False)]

    @cached_property
    def rows(self) -> pd.DataFrame:
        return self._own(self.results["summary"])

    @cached_property
    def est(self) -> pd.DataFrame:
        """Each path's EST point. The benchmark stays, even if it serves not everyone."""
        est = self.results["est"]
        if self.selection != "any":
            self.reasons.add("A path needs a point that serves every UE.")
        wanted = est["kind"].eq("benchmark").map({True: "any", False: self.selection})
        return self._own(est[est["selection"] == wanted])

    def limited(self, items: Iterable[Any], most: int, what: str) -> list[Any]:
        every = list(items)
        if len(every) > most:
            self.reasons.add(f"There is room for {most} {what}.")
        return every[:most]

    def omissions(self, drawn: pd.DataFrame) -> list[str]:
        """Sentences that name each path with no point among those drawn, and say why."""
        rows, keys = self._summary, point_keys(self._summary)
        shown = set(values_of(drawn, keys))
        rows = rows.assign(shown=[point in shown for point in values_of(rows, keys)])
        missing = rows[~rows.groupby(["sweep", "path"])["shown"].transform("any")]
        if "benchmark" not in set(drawn["kind"]):  # then they are only what others are set against
            thinned = rows.loc[rows["kind"] != "benchmark", "sweep"]
            missing = missing[(missing["kind"] != "benchmark") | ~missing["sweep"].isin(thinned)]
        if missing.empty:
            return []
        names, rest = [], missing
        for key in settings(rows):  # one value that no drawn point has names many paths at once
            if (alone := ~rest[key].isin(drawn[key])).any():
                names += [name for name, _ in split(rest[alone], [key])]
                rest = rest[~alone]
        names += [name for name, _ in split(rest, varying(rows, settings(rows)) or ["scheme"])]
        sweeps = listed(missing["sweep"].unique(), 30)
        return [
            f"Not drawn, from {sweeps}: {listed(names, separator='; ')}.",
            *sorted(self.reasons),
        ]

    def panels(
        self, rows: pd.DataFrame, among: Iterable[str] = CONTEXT
    ) -> list[tuple[str, pd.DataFrame]]:
        return self.limited(split(rows, varying(rows, among)), MOST_PANELS, "panels")

    def series(self, rows: pd.DataFrame, along: Iterable[str] = ()) -> list[Series]:
        """Split by scheme, and within a scheme by whatever else differs apart from `along`."""
        parameters = knobs(rows)[len(RATIOS) :] if (along := list(along)) else []
        apart = [*settings(rows), *parameters]
        return self.limited(_series(rows, along, apart), MOST_SERIES, "series")

    def singly(self, est: pd.DataFrame) -> list[Series]:
        """A series for each EST point. Two sweeps may differ in nothing but their ratios."""
        return self.limited(_series(est, [], [*settings(est), "sweep"]), MOST_SERIES, "series")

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


def _series(rows: pd.DataFrame, along: list[str], apart: list[str]) -> Iterator[Series]:
    for _, own in rows.groupby("scheme", sort=False):
        keys = varying(own, [key for key in apart if key not in along], along)
        variants = list(split(own, keys))
        for number, (_, group) in enumerate(variants):
            alone = rows["scheme"].nunique() == 1 and keys
            first = group.iloc[0]
            name = label(first, keys if alone else ["scheme", *with_essentials(first, keys, along)])
            parameters = [key for key in own_knobs(first) if key not in (*RATIOS, *keys, *along)]
            if fixed := label(first, (key for key in parameters if group[key].nunique() == 1)):
                name += f", {fixed}"
            if len(group) == 1 and (missed := first["infeasible_setups"]):
                name += f" (missed in {missed} of {group['setups'].iloc[0]})"
            yield Series(name, group, line_style(first["definition"], number, len(variants)))


def rows_of(drawn: Iterable[Series]) -> pd.DataFrame:
    return pd.concat(series.rows for series in drawn).drop_duplicates(["sweep", "point"])


def by_combiner(curves: list[Series]) -> list[Series]:
    """Recoloured, for a panel that compares combiners. Dashes tell the rest apart."""
    seen: Counter[str] = Counter()
    coloured = []
    for series in curves:
        combiner = series.rows["combiner"].iloc[0]
        style = combiner_style(list(COMBINERS).index(combiner), seen[combiner])
        coloured.append(replace(series, style=series.style | style))
        seen[combiner] += 1
    return coloured

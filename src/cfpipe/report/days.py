"""A plan's day beside the two that it is set against: energy and outage on the scored setups."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cfpipe.core.numerics.arrays import Real
from cfpipe.report.labels import label, settings, varying
from cfpipe.results.files import Tables
from cfpipe.results.summary import half_width

# Each day's words, and the column of `plans` that holds its points.
DAYS = {
    "dcc": ("Everything awake, with DCC", "dcc_point"),
    "plan": ("The plan", "point"),
    "least": ("Least power for each setup", "least_point"),
}
_KWH_A_YEAR_PER_WATT_HOUR = 365 / 1000
_MEASURES = (
    "kwh_per_year",
    "saved_kwh_per_year",
    "short_share",
    "scored_outage",
    "sleep_kwh_per_year",
)
_TYPES = {"sweep": "str", "plan": "int64", "day": "str", "hours": "int64", "outage": "float64"}
_TYPES |= {name + part: "float64" for name in _MEASURES for part in ("", "_ci")}
_TYPES |= {"missed_hours": "int64"}
_UE = ["setup", "point", "ue"]


def with_interval(values: Real) -> tuple[Real, Real]:
    """The mean over the setups, which are the first axis, and its 95% half-width."""
    spread = values.var(axis=0, ddof=1) if len(values) > 1 else np.nan * values[0]
    return values.mean(axis=0), half_width(spread, len(values))


def share_width(ues: pd.DataFrame, flag: str) -> float:
    """Return the 95% half-width of the share of these UEs that have a flag.

    UEs of one setup are alike, and so are those at one position of a pool, however many setups
    reuse it. The variance allows for both.
    """
    errors = (ues[flag] - ues[flag].mean()) / len(ues)

    def variance(*keys: str) -> float:
        sums = errors.groupby([ues[key] for key in keys]).sum()
        return float((sums**2).sum() * len(sums) / (len(sums) - 1)) if len(sums) > 1 else np.nan

    found, units = variance("setup"), ues["setup"].nunique()
    if ues["position"].nunique() > 1:
        by_position = variance("position")
        both = found + by_position - variance("setup", "position")
        found, units = np.max([found, by_position, both]), min(units, ues["position"].nunique())
    return float(half_width(found * units, units))


@dataclass(frozen=True, eq=False)
class Plan:
    """`hours` are its rows of `plans` in order. `heading` tells it from the study's others."""

    results: Tables
    sweep: str
    number: int
    hours: pd.DataFrame
    heading: str = ""

    def points(self, day: str) -> pd.DataFrame:
        """One row of the summary for each hour."""
        rows = self.results["summary"]
        rows = rows[rows["sweep"] == self.sweep].set_index("point", drop=False)
        return rows.loc[self.hours[DAYS[day][1]]].reset_index(drop=True)

    def _by_hour(self, day: str, rows: pd.DataFrame, values: pd.Series) -> Real:
        summed = values.groupby([rows["setup"], rows["point"]]).sum().unstack()
        return summed[self.hours[DAYS[day][1]]].to_numpy(float)

    def _read(self, table: str, day: str, *columns: str) -> pd.DataFrame:
        points = self.hours[DAYS[day][1]].tolist()
        wanted = ["setup", "point", *columns]
        return self.results.read(table, wanted, sweep=self.sweep, point=points)

    def watts(self, day: str) -> Real:
        """(setups, hours)."""
        rows = self._read("points", day, "power_w")
        return self._by_hour(day, rows, rows["power_w"])

    def short(self, day: str) -> Real:
        """The UEs that miss the plan's floor in some direction, (setups, hours)."""
        rows = self._read("points", day, "short_ues")
        return self._by_hour(day, rows, rows["short_ues"].str.split().map(len))

    def awake(self) -> pd.DataFrame:
        """Return the schedule as arrays by hours."""
        rows = self.results.read("schedule", sweep=self.sweep, point=self.hours["point"].tolist())
        return rows.pivot(index="ap", columns="hour", values="awake")

    def lost(self, day: str) -> Real:
        """Those beyond the ones that miss it with every array awake, which `least` leaves out."""
        return (self.short(day) - self.short("least")).clip(0)

    def _short_ues(self, day: str) -> pd.DataFrame:
        """Return each UE of each setup and hour, with its `position` and whether it `is_short`."""
        ues, points = (
            self._read("ues", day, "ue", "position"),
            self._read("points", day, "short_ues"),
        )
        named = points.assign(ue=points["short_ues"].str.split()).explode("ue").dropna()
        short = pd.MultiIndex.from_frame(named[_UE].astype(int))
        hours = self.hours.set_index(DAYS[day][1])["hour"]
        is_short = pd.MultiIndex.from_frame(ues[_UE]).isin(short)
        rows = ues.assign(is_short=is_short, hour=ues["point"].map(hours))
        return rows.sort_values(["setup", "hour", "ue"], ignore_index=True)

    def missing_ues(self, day: str) -> pd.DataFrame:
        """Return those rows, with whether the UE `is_lost`: short, but not with all awake."""
        own, anyway = self._short_ues(day), self._short_ues("least")
        return own.assign(is_lost=own["is_short"] & ~anyway["is_short"])

    def sleep_wh(self, day: str) -> Real:
        """Return the watt-hours that sleeping arrays save in each setup."""
        rows = self._read("points", day, "sleep_saved_w")
        return self._by_hour(day, rows, rows["sleep_saved_w"]).sum(axis=1)

    def totals(self) -> pd.DataFrame:
        """Its rows of `days`."""
        days = self.results["days"]
        return days[(days["sweep"] == self.sweep) & (days["plan"] == self.number)].set_index("day")


def plans_of(results: Tables, sweeps: tuple[str, ...] | None = None) -> list[Plan]:
    table = results["plans"].sort_values("hour", kind="stable")
    keys = results["plans"][["sweep", "plan"]].drop_duplicates().itertuples(index=False)
    groups = table.groupby(["sweep", "plan"])
    plans = [Plan(results, sweep, plan, groups.get_group((sweep, plan))) for sweep, plan in keys]
    several = len({plan.sweep for plan in plans}) > 1

    def heading(plan: Plan) -> str:
        firsts = pd.concat(p.points("plan")[:1] for p in plans if p.sweep == plan.sweep)
        apart = varying(firsts, (key for key in settings(firsts) if key not in ("hour", "ues")))
        return label(plan.points("plan").iloc[0], ["sweep"] * several + apart)

    return [replace(p, heading=heading(p)) for p in plans if sweeps is None or p.sweep in sweeps]


def _rows(plan: Plan) -> Iterator[tuple[object, ...]]:
    points = plan.points("plan")
    ues, target = points["ues"].to_numpy(), points["outage"].iloc[0]
    scale = _KWH_A_YEAR_PER_WATT_HOUR if len(points) == 24 else np.nan
    for day in DAYS:
        kwh, lost = scale * plan.watts(day).sum(axis=1), plan.lost(day)
        saved = scale * plan.watts("dcc").sum(axis=1) - kwh
        own = plan.missing_ues(day)
        means = [float(part) for values in (kwh, saved) for part in with_interval(values)]
        for counts, flag in ((plan.short(day), "is_short"), (lost, "is_lost")):
            means += [counts.sum(axis=1).mean() / ues.sum(), share_width(own, flag)]
        means += map(float, with_interval(scale * plan.sleep_wh(day)))
        missed = is_above(lost.mean(axis=0) / ues, target).sum()
        yield plan.sweep, plan.number, day, len(points), target, *means, missed


def is_above(outage: Real, target: float) -> np.ndarray:
    return np.asarray(outage) > target + 1e-12


def days_table(results: Tables) -> pd.DataFrame:
    rows = [row for plan in plans_of(results) for row in _rows(plan)]
    return pd.DataFrame(rows, columns=list(_TYPES)).astype(_TYPES)

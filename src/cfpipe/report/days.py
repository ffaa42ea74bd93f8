"""A plan's day beside the two that it is set against: energy and outage on the scored setups."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cfpipe.core.numerics.arrays import Real
from cfpipe.core.settings.each import AP_POWERS
from cfpipe.errors import Remarks, listed
from cfpipe.report.labels import each_value, label, settings, varying
from cfpipe.results.files import Results
from cfpipe.results.summary import half_width

# Each day's words, and the column of `plans` that holds its points.
DAYS = {
    "dcc": ("Everything awake, with DCC", "dcc_point"),
    "plan": ("The plan", "point"),
    "least": ("Least power for each setup", "least_point"),
}
_KWH_A_YEAR_PER_WATT_HOUR = 365 / 1000
_MEASURES = ("kwh_per_year", "saved_kwh_per_year", "short_share", "scored_outage")
_TYPES = {"sweep": "str", "plan": "int64", "day": "str", "hours": "int64", "outage": "float64"}
_TYPES |= {name + part: "float64" for name in _MEASURES for part in ("", "_ci")}
_TYPES |= {"missed_hours": "int64"}


def with_interval(values: Real) -> tuple[Real, Real]:
    """The mean over the setups, which are the first axis, and its 95% half-width."""
    spread = values.var(axis=0, ddof=1) if len(values) > 1 else np.nan * values[0]
    return values.mean(axis=0), half_width(spread, len(values))


@dataclass(frozen=True, eq=False)
class Plan:
    """`hours` are its rows of `plans` in order. `heading` tells it from the study's others."""

    results: Results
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

    def totals(self) -> pd.DataFrame:
        """Its rows of `days`."""
        days = self.results["days"]
        return days[(days["sweep"] == self.sweep) & (days["plan"] == self.number)].set_index("day")


def plans_of(results: Results, sweeps: tuple[str, ...] | None = None) -> list[Plan]:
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
        shares = (counts.sum(axis=1) / ues.sum() for counts in (plan.short(day), lost))
        means = (float(part) for values in (kwh, saved, *shares) for part in with_interval(values))
        missed = is_above(lost.mean(axis=0) / ues, target).sum()
        yield plan.sweep, plan.number, day, len(points), target, *means, missed


def is_above(outage: Real, target: float) -> np.ndarray:
    return np.asarray(outage) > target + 1e-12


def days_table(results: Results) -> pd.DataFrame:
    rows = [row for plan in plans_of(results) for row in _rows(plan)]
    return pd.DataFrame(rows, columns=list(_TYPES)).astype(_TYPES)


def _amount(row: pd.Series, name: str, form: str) -> str:
    width = row[f"{name}_ci"]
    return f"{row[name]:{form}}" + ("" if np.isnan(width) else f" ± {width:{form}}")


def _sleep_kwh(plan: Plan) -> float:
    row, asleep = plan.points("plan").iloc[0], (~plan.awake()).sum(axis=1).to_numpy()
    each = {key: each_value(row, key, len(asleep)) for key in ("antennas", *AP_POWERS)}
    awake_w = each["array_w"] + each["fronthaul_w"] + each["antennas"] * each["antenna_w"]
    return float(_KWH_A_YEAR_PER_WATT_HOUR * asleep @ (awake_w - each["array_sleep_w"]))


def saving(plan: Plan) -> str:
    days, awake = plan.totals(), plan.points("plan")["active_arrays"]
    aps, (fewest, most) = plan.points("plan")["aps"].iloc[0], (awake.min(), awake.max())
    span = f"{fewest:.0f}" + f" to {most:.0f}" * bool(most > fewest)
    text = f"he plan keeps {span} of {aps} arrays awake"
    text = f"For {plan.heading}, t{text}" if plan.heading else f"T{text}"
    if len(plan.hours) < 24:
        return f"{text}. The kWh a year need all 24 hours, and the sweep has {len(plan.hours)}."
    controlled = plan.points("plan")["power_control"].iloc[0] != "full"
    own, total = days.loc["plan"], days.loc["dcc", "kwh_per_year"]
    return (
        f"{text}, and saves {_amount(own, 'saved_kwh_per_year', ',.0f')} kWh a year: "
        f"{own['saved_kwh_per_year'] / total:.0%} of the {total:,.0f} kWh that everything awake "
        f"with DCC draws. The sleeping arrays give {_sleep_kwh(plan):,.0f} kWh of that, and the "
        f"choice of links{' and powers' * controlled} the rest."
    )


def outage(plan: Plan) -> str:
    days = plan.totals()
    own, row = days.loc["plan"], plan.points("plan").iloc[0]
    is_common = pd.isna(row["min_se_each"]) and not row["min_ue_share"]
    floor = f"floor of {row['min_se']:g} bit/s/Hz" if is_common else "own floor"
    verdict = "misses" if is_above(own["scored_outage"], own["outage"]) else "meets"
    text = (
        f"On the scored setups it costs {_amount(own, 'scored_outage', '.1%')} of the UEs their "
        f"{floor}, which {verdict} the target of {100 * own['outage']:g}%"
    )
    if own["missed_hours"]:
        text += f"; {own['missed_hours']} of its {own['hours']} hours are above the target"
    anyway = days.loc["least", "short_share"]
    return f"{text}." + f" Another {anyway:.1%} miss it even with every array awake." * bool(anyway)


def foresight(plan: Plan) -> Iterator[str]:
    if len(plan.hours) == 24:
        saved = _amount(plan.totals().loc["least"], "saved_kwh_per_year", ",.0f")
        yield f"Knowing where the UEs are in each setup would save {saved} kWh, with no outage."


def day_remarks(results: Results) -> Remarks:
    warnings = []
    for plan in plans_of(results):
        where = f"for {plan.heading}" if plan.heading else f"in {plan.sweep}"
        own, hopeless = plan.totals().loc["plan"], plan.hours[~plan.hours["plannable"]]
        if len(hopeless):
            warnings.append(
                f"{where}: the target cannot be met in hours {listed(hopeless['hour'], 24)}, where "
                f"up to {hopeless['out_of_reach'].max():.0%} of the UEs miss min_se with every "
                "array awake, so everything stays awake; lower min_se or ues"
            )
        if is_above(own["scored_outage"], own["outage"]):
            warnings.append(
                f"{where}: the plan misses its outage target of {100 * own['outage']:g}%, with "
                f"{own['scored_outage']:.1%} on the scored setups; ask for a lower outage, or fit "
                "it on more training_setups or a larger pool"
            )
    return Remarks(warnings=tuple(warnings))

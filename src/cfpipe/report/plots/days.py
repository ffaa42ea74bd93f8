"""A plan's day: its power and outage by the hour, its schedule, and its arrays from above."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from cfpipe.errors import listed
from cfpipe.report.canvas import Drawing, canvas, shared_legend, title
from cfpipe.report.day_wording import foresight, outage, promise, saving
from cfpipe.report.days import DAYS, Plan, plans_of, share_width
from cfpipe.report.plots.maps import (
    awake_antennas,
    draw_point,
    name_arrays,
    places_of,
    present_antennas,
)
from cfpipe.report.view import View

_MOST_PLANS = 6
_ASLEEP = "#EEEEEE"


def _plans(view: View) -> list[Plan]:
    view.reasons.add("This figure is of plans, and of the days that they are set against.")
    return view.limited(plans_of(view.results, view.sweeps), _MOST_PLANS, "plans")


def _points(plans: list[Plan]) -> pd.DataFrame:
    return pd.concat(plan.points(day) for plan in plans for day in DAYS)


def _keys(plan: Plan) -> dict[str, object]:
    return {"sweep": plan.sweep, "plan": plan.number}


def _by_the_hour(ax: Axes, rows: pd.DataFrame, measure: str, name: str, colour: str) -> None:
    """Each value holds for its whole hour, within the band of its interval."""
    hours, edges = rows.set_index("hour").reindex(range(24)), np.arange(25)
    mean, width = hours[measure].to_numpy(), hours[f"{measure}_ci"].fillna(0).to_numpy()
    ax.stairs(mean, edges, baseline=None, color=colour, linewidth=1.3, label=name)
    low = np.nan_to_num(mean - width).clip(0)
    band = {"fill": True, "color": colour, "alpha": 0.2, "linewidth": 0}
    ax.stairs(np.nan_to_num(mean + width), edges, baseline=low, **band)  # type: ignore[arg-type]
    ax.set(xlabel="Hour", xlim=(0, 24), xticks=range(0, 25, 6))


def _hourly(plan: Plan, day: str) -> pd.DataFrame:
    points = plan.points(day)
    rows = points[["hour", "ues", "active_arrays", "power_w", "power_w_ci"]].astype({"hour": int})
    percent = 100 * plan.lost(day).mean(axis=0) / points["ues"].to_numpy()
    width = [100 * share_width(ues, "is_lost") for _, ues in plan.missing_ues(day).groupby("hour")]
    totals = plan.totals().loc[
        day, ["saved_kwh_per_year", "saved_kwh_per_year_ci", "sleep_kwh_per_year"]
    ]
    bounds = 100 * plan.hours["outage_bound"].to_numpy()
    rows["outage_bound_percent"] = bounds if day == "plan" else np.nan
    keys = pd.DataFrame(_keys(plan) | {"day": day}, rows.index)
    return keys.join(rows).assign(outage_percent=percent, outage_percent_ci=width, **totals)


def energy(view: View) -> Drawing:
    plans, data = _plans(view), []
    figure, axes = canvas(3 * len(plans), columns=3, height=2.4, width_ratios=(3, 2, 2.4))
    for number, plan in enumerate(plans):
        power, saved, lost = axes[3 * number : 3 * number + 3]
        for place, (name, (words, _)) in enumerate(DAYS.items()):
            rows, colour = _hourly(plan, name), plan.points(name)["definition"][0].look.colour
            data.append(rows)
            _by_the_hour(power, rows, "power_w", words, colour)
            if name == "plan":
                _by_the_hour(lost, rows, "outage_percent", words, colour)
                if (bounds := rows.set_index("hour")["outage_bound_percent"]).notna().any():
                    steps, text = bounds.reindex(range(24)), "Certified bound"
                    lost.stairs(steps, range(25), baseline=None, color=colour, ls=":", label=text)
            kwh, width = rows[["saved_kwh_per_year", "saved_kwh_per_year_ci"]].iloc[0]
            if name != "dcc" and np.isfinite(kwh):
                bar = saved.bar(place, kwh, yerr=np.nan_to_num(width), color=colour)
                asleep = rows["sleep_kwh_per_year"].iloc[0]
                saved.bar(place, asleep, fill=False, hatch="////", edgecolor="white", linewidth=0)
                saved.bar_label(bar, [f"{kwh:,.0f}"], padding=2, fontsize=7)
        target = 100 * plan.totals().loc["plan", "outage"]
        lost.axhline(target, color="black", linestyle="--", linewidth=0.8, label="Outage target")
        power.set(ylabel="Total power (W)", ylim=0)
        lost.set(ylabel="Outage on the scored setups (%)", ylim=0)
        saved.set_xticks([1, 2], ["The plan", "Least\npower"])
        saved.set(ylabel="Saved against DCC (kWh a year);\nhatched, by sleep", xlim=(0.4, 2.6))
        saved.margins(y=0.12)
        if len(plan.hours) < 24:
            saved.set(yticks=[], xticks=[], xlabel="Needs all 24 hours")
        saved.grid(False, axis="x")
        for place, ax in enumerate((power, saved, lost), 3 * number):
            title(ax, place, plan.heading * (ax is power), width=36)
    shared_legend(figure)
    caption = " ".join(
        text for p in plans for text in (saving(p), promise(p), outage(p), *foresight(p))
    )
    return Drawing(figure, _points(plans), pd.concat(data), caption)


def _names(plan: Plan) -> pd.Series:
    """Return each array's name, or its number where it has none."""
    rows = plan.results.read("schedule", sweep=plan.sweep, point=int(plan.hours["point"].iloc[0]))
    return rows["ap_name"].fillna(rows["ap"].astype(str))


def schedule(view: View) -> Drawing:
    plans, data, sentences = _plans(view), [], []
    aps = max(len(plan.awake()) for plan in plans)
    figure, axes = canvas(len(plans), columns=1, height=1 + 0.13 * min(aps, 40), wide=True)
    for number, (ax, plan) in enumerate(zip(axes, plans, strict=True)):
        awake, points, names = plan.awake(), plan.points("plan"), _names(plan)
        colour = points["definition"][0].look.colour
        shades = {"cmap": ListedColormap([_ASLEEP, colour]), "vmin": 0, "vmax": 1}
        lines = {"edgecolors": "white", "linewidth": 0.6 * (len(awake) <= 40)}
        ax.pcolormesh(awake.to_numpy(float), **shades, **lines)  # type: ignore[arg-type]
        middles, shown = np.arange(len(points)) + 0.5, awake.index[:: -(-len(awake) // 40)]
        ax.set_xticks(middles, awake.columns)
        ax.set_yticks(shown + 0.5, names[shown])
        ax.set(xlabel="Hour", ylabel="Array", ylim=(len(awake), 0))
        ax.grid(False)
        above = ax.secondary_xaxis("top")
        above.set_xticks(middles, points["ues"])
        above.set_xlabel("UEs")
        title(ax, number, plan.heading, alone=len(plans) == 1, width=100)
        cells = awake.stack().rename("awake").reset_index()
        data.append(cells.assign(**_keys(plan), ap_name=cells["ap"].map(names)))
        always, never = (
            listed(names[w]) or "none" for w in (awake.all(axis=1), ~awake.any(axis=1))
        )
        sentences.append(
            f"{plan.heading}: " * bool(plan.heading)
            + f"Arrays that are always awake: {always}. Always asleep: {never}."
        )
    keys = [Patch(color=colour, label="Awake"), Patch(color=_ASLEEP, label="Asleep")]
    figure.legend(handles=keys, loc="outside lower center", ncols=2)
    return Drawing(figure, _points(plans), pd.concat(data), " ".join(sentences))


def night_and_peak(view: View) -> Drawing:
    plans, data, sentences = _plans(view), [], []
    figure, axes = canvas(2 * len(plans), height=3.9)
    panels = [
        (plan, (points := plan.points("plan")).loc[points["ues"].agg(extreme)])
        for plan in plans
        for extreme in ("idxmin", "idxmax")
    ]
    for number, (ax, (plan, row)) in enumerate(zip(axes, panels, strict=True)):
        aps, ues = places_of(view, row, setup=0)
        active = view.results.pattern(plan.sweep, int(row["point"]), 0)
        awake = awake_antennas(view, row, active)
        others = np.unique(places_of(view, panels[number | 1][1])[1], axis=0)[:5000]
        ax.scatter(others[:, 0], others[:, 1], s=3, color="#CCCCCC", label="UEs of all setups")
        draw_point(ax, aps, ues, active, row, awake, present_antennas(view, row))
        is_awake = awake.any(axis=1)
        ax.set_adjustable("datalim")  # a shrunken box would push its title off the page
        name_arrays(ax, aps, _names(plan))
        ues_text = f"{row['ues']} UE" + "s" * bool(row["ues"] > 1)
        when = f"hour {row['hour']:g}, {ues_text}, {is_awake.sum()} of {len(aps)} arrays awake"
        title(ax, number, ", ".join(filter(None, (plan.heading, when))))
        arrays = {"ap": range(len(aps)), "x_m": aps[:, 0], "y_m": aps[:, 1], "awake": is_awake}
        arrays["ap_name"] = _names(plan)
        data.append(pd.DataFrame(_keys(plan) | {"hour": int(row["hour"])} | arrays))
        sentences.append(when)
    shared_legend(figure)
    caption = (
        f"The hours of least and of most load, with the links of setup 0: {'; '.join(sentences)}."
    )
    return Drawing(figure, _points(plans), pd.concat(data), caption)

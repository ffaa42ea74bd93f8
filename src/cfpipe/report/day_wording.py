"""A plan's day in sentences."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cfpipe.errors import Remarks, listed
from cfpipe.report.days import Plan, is_above, plans_of
from cfpipe.report.labels import settings, values_of
from cfpipe.results.files import Tables

_BOUNDS = {
    "position": "Its bound is by position: it assumes that UEs miss independently, apart from the "
    "bunching that training showed. If a rare UE makes many others miss, the promise can fail. "
    "With certify_by: setup, it assumes no such thing, but needs more positions.",
    "setup": "Its bound is by setup: it holds however the UEs of a setup miss together. A bound by "
    "position would assume that they miss independently, apart from the bunching that it has seen.",
    "rounded-setup": "Its bound is by setup, with the misses rounded up to whole setups. It lets "
    "the UEs of a setup miss together, but has no proof; certify_by: setup gives a bound with one.",
}
_CURES = {
    "position": "score more setups, raise `confidence`, or set `certify_by: setup`",
    "setup": "score more setups, or raise `confidence`",
    "rounded-setup": "score more setups, or raise `confidence`",
}


def _amount(row: pd.Series, name: str, form: str) -> str:
    width = row[f"{name}_ci"]
    return f"{row[name]:{form}}" + ("" if np.isnan(width) else f" ± {width:{form}}")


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
    asleep = own["sleep_kwh_per_year"]
    return (
        f"{text}, and saves {_amount(own, 'saved_kwh_per_year', ',.0f')} kWh a year: "
        f"{own['saved_kwh_per_year'] / total:.0%} of the {total:,.0f} kWh that everything awake "
        f"with DCC draws. The sleeping arrays give {asleep:,.0f} kWh of that, and the "
        f"choice of links{' and powers' * controlled} {own['saved_kwh_per_year'] - asleep:,.0f}."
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


def promise(plan: Plan) -> str:
    row = plan.points("plan").iloc[0]
    if pd.isna(row["confidence"]):
        return "The plan is uncertified: it held the target only on the setups it was chosen on."
    recorded = list(plan.hours.get("certify_by", ()))  # earlier formats do not say
    return (
        f"The plan is certified: in each hour, with {100 * row['confidence']:g}% confidence, sleep "
        f"costs at most {100 * row['outage']:g}% of the UEs their floor, if they are placed like "
        "those that it was trained on."
    ) + "".join(f" {_BOUNDS[unit]}" for unit in recorded[:1])


def price_of_promise(plan: Plan, plans: list[Plan]) -> Iterator[str]:
    """Yield what it draws beside a plan of the study that differs only in being uncertified."""
    own = plan.points("plan")[:1]
    certifying = ("confidence", "certify_by", "training_setups")
    keys = [key for key in settings(own) if key not in certifying]
    for other in plans if own["confidence"].notna().all() and len(plan.hours) == 24 else ():
        row = other.points("plan")[:1]
        is_twin = values_of(row, keys) == values_of(own, keys) and len(other.hours) == 24
        if is_twin and row["confidence"].isna().all():
            kwh, plain = (p.totals()["kwh_per_year"] for p in (plan, other))
            yield (
                f"It draws {kwh['plan']:,.0f} kWh a year, where the uncertified plan draws "
                f"{plain['plan']:,.0f}, and one that knows every UE's place {kwh['least']:,.0f}."
            )


def foresight(plan: Plan) -> Iterator[str]:
    if len(plan.hours) == 24:
        least = plan.totals().loc["least"]
        yield (
            "Knowing where the UEs are in each setup would save "
            f"{_amount(least, 'saved_kwh_per_year', ',.0f')} kWh, with no outage; sleep gives "
            f"{least['sleep_kwh_per_year']:,.0f} of that."
        )


def day_remarks(results: Tables) -> Remarks:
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
            cure = _CURES.get(plan.hours["certify_by"].iloc[0], "set `confidence` to certify it")
            warnings.append(
                f"{where}: the plan misses its outage target of {100 * own['outage']:g}%, with "
                f"{own['scored_outage']:.1%} on the scored setups; {cure}"
            )
    return Remarks(warnings=tuple(warnings))

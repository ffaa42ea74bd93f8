"""A study's findings in plain sentences, the weightiest first."""

from collections.abc import Iterator

import pandas as pd

from cfpipe.report.benchmark import against_one_benchmark, benchmarks_of
from cfpipe.report.contest import share_on_floor
from cfpipe.report.day_wording import foresight, outage, price_of_promise, promise, saving
from cfpipe.report.days import plans_of
from cfpipe.report.gains import at_middle_share, gain_tables, parts_of_gain, where_held
from cfpipe.report.labels import main_context
from cfpipe.report.looks import BENCHMARK, SCHEMES
from cfpipe.report.selection import best_first, demand, is_missed
from cfpipe.report.view import View
from cfpipe.report.wording import among_holding, but_misses, largest_consumer, name_of, performance
from cfpipe.results.files import Tables
from cfpipe.study.definition import Study

_MOST_PLANS = 12


def lead_figure(study: Study) -> str:
    leads = (name for name, figure in study.figures.items() if figure.kind in ("gain", "energy"))
    return next(leads, next(iter(study.figures)))


def _contest(table: pd.DataFrame) -> tuple[pd.Series, pd.DataFrame]:
    """Return the search that guarantees most in every setup, and its rivals from the strongest.

    Rivals that miss a floor come last, since silencing UEs is an easy way to a high EE.
    """
    rows = at_middle_share(table)
    rivals = rows["kind"] != "search"
    order = rows.assign(rival=rivals, missed=is_missed(rows)).sort_values(
        ["rival", "missed", "min_se"], ascending=[True, True, False], kind="stable"
    )
    return order.iloc[0], rows[rivals & ~_all_on(rows)].drop(order.index[0], errors="ignore")


def _split(best: pd.Series, table: pd.DataFrame) -> Iterator[str]:
    """Yield what each half of a joint search gives by itself."""
    rows = at_middle_share(table)
    rows = rows[rows["min_se"] == best["min_se"]]
    halves = {
        name: own.iloc[0]
        for name, own in rows.groupby(parts_of_gain(rows))
        if name and name != "both"
    }
    if halves and best["power_control"] != "full":
        parts = (
            f"{name} gives {row['ee_gain']:.2f}{but_misses(row)}" for name, row in halves.items()
        )
        yield ", and ".join(parts).capitalize() + "."


def _all_on(rows: pd.DataFrame) -> pd.Series:
    return rows["definition"] == BENCHMARK


def _reach(row: pd.Series) -> str:
    return f"gives {row['ee_gain']:.2f}{but_misses(row)}{where_held(row)}"


def _rivalry(rivals: pd.DataFrame, table: pd.DataFrame) -> Iterator[str]:
    for _, first in rivals[:1].iterrows():
        held = " that holds the floor" * bool(first["min_se"])
        if first["infeasible_setups"]:
            yield f"No rival holds its floor in every setup. {first['series']} {_reach(first)}."
        else:
            yield f"The strongest rival{held}, {first['series']}, {_reach(first)}."
    papers = rivals[(rivals["kind"] == "sparse") & (rivals["weighting"] == "obe")]
    for _, row in papers[:1].drop(rivals.index[:1], errors="ignore").iterrows():
        if row["infeasible_setups"]:
            yield f"Of the paper's schemes, {row['series']} {_reach(row)}."
        else:
            yield f"The paper's best scheme, {row['series']}, {_reach(row)}."
    rules = table[(table["kind"] == "rule") & ~_all_on(table)]
    rules = rules[~rules["series"].isin(rivals["series"][:1])]
    # A rule's share moves in steps, if at all, so it is stated.
    beside = pd.concat([rivals, rules]).merge(rules[["series"]]).drop_duplicates("series")
    for _, row in beside.iterrows():
        kept = f"with {row['se_kept']:.0%} of the SE{but_misses(row)}{where_held(row)}"
        yield f"{row['series']} gives {row['ee_gain']:.2f} {kept}."


def _alike(text: str, best: pd.Series) -> str:
    """Return the rivals in words, naming once the settings that they share with the best."""
    shared = best["series"].partition(" (")[2].removesuffix(")")
    if not shared or text.count(f"{shared})") < max(2, text.count(" gives ")):
        return text
    plain = text.replace(f" ({shared})", "").replace(f", {shared})", ")")
    return f"The rivals have {shared} too. {plain}"


def _who_pays(view: View, best: pd.Series, full: pd.Series) -> str:
    has_floors = best["min_se"] or best["min_ue_share"]
    return (
        f"Its median UE has {best['se_median']:.2f} bit/s/Hz, against {full['se_median']:.2f} with "
        f"everything on, and Jain's index is {best['jain_index']:.2f}, against "
        f"{full['jain_index']:.2f}."
        + (
            f" {share_on_floor(view, best):.0%} of the UEs are on their floor."
            if has_floors
            else ""
        )
    )


def _gains(view: View) -> Iterator[str]:
    panels = gain_tables(view)
    for whole in dict.fromkeys(table["share_of"].iloc[0] for _, table in panels):
        yield from _gain(view, [p for p in panels if p[1]["share_of"].iloc[0] == whole])


def _gain(view: View, panels: list[tuple[str, pd.DataFrame]]) -> Iterator[str]:
    (heading, table), *others = panels
    best, rivals = _contest(table)
    missed = best["infeasible_setups"]
    yield (
        f"With {100 * best['share']:g}% of {best['share_of']} kept, {best['series']} gives "
        f"{best['ee_gain']:.2f} times the EE of {best['against']}"
        + f", and misses its {demand(best)} in {missed} of {best['setups']} setups" * bool(missed)
        + " ".join(
            [".", *_split(best, table), _alike(" ".join(_rivalry(rivals, table)), best)]
        ).strip()
    )
    full = benchmarks_of(table, view.results["summary"]).iloc[0]
    text = (
        f"That is with {heading}, where full activation draws {full['power_w']:.0f} W"
        f"{largest_consumer(full)}, and {best['series']} keeps {best['active_arrays']:.1f} of "
        f"{best['aps']} arrays awake."
    )
    for heading, table in others[:1]:
        other, rivals = _contest(table)
        same = (other["series"], other["share"]) == (best["series"], best["share"])
        who = (
            "it"
            if same
            else f"{other['series']}, for {100 * other['share']:g}% of {other['share_of']},"
        )
        text += f" With {heading}, {who} gives {other['ee_gain']:.2f} times the EE"
        strongest = rivals.loc[~is_missed(rivals), "ee_gain"][:1]
        text += but_misses(other)
        text += "".join(f", and its strongest rival {gain:.2f}" for gain in strongest)
        text += "."
    yield text
    yield _who_pays(view, best, full)


def _tally(claims: pd.DataFrame) -> Iterator[str]:
    verdicts = claims[claims["stopped_after"] == 0].groupby("claim")["verdict"].first()
    if len(verdicts):
        hold, differ, unsettled = (
            int((verdicts == verdict).sum()) for verdict in ("holds", "differs", "inconclusive")
        )
        yield (
            f"Of the paper's {len(verdicts)} claims, {hold} hold{'s' * (hold == 1)}, "
            f"{differ} differ{'s' * (differ == 1)} and "
            f"{unsettled} {'is' if unsettled == 1 else 'are'} inconclusive."
        )


def _best_points(results: Tables) -> Iterator[str]:
    heading, rows = main_context(results["summary"])
    rows = against_one_benchmark(rows, results)
    is_benchmark = (rows["sweep"] == rows["full_sweep"]) & (rows["point"] == rows["full_point"])
    full = rows[is_benchmark].iloc[0]
    text = f"{full['against']} gives {performance(full)}."
    yield f"With {heading}, {text}" if heading else text[0].upper() + text[1:]
    thinned = rows[(rows["kind"] != "benchmark") & (rows["unconverged_setups"] == 0)]
    own = thinned[~thinned["scheme"].isin(list(SCHEMES))]
    for _, points in own.groupby("scheme", sort=False):
        row = best_first(points, "ee_bit_per_joule").iloc[0]
        yield f"There, your scheme {name_of(row, points)} gives {performance(row)}."
    candidates = {
        "of the sparse schemes": thinned[thinned["kind"] == "sparse"],
        "with every UE served in every setup": thinned[thinned["se_worst"] > 0],
    }
    for what, points in candidates.items():
        if not is_missed(points).all():
            row = best_first(points, "ee_bit_per_joule").iloc[0]
            best = f"the best EE {what}{among_holding(points)}"
            yield f"There, {best} is that of {name_of(row, points)}: {performance(row)}."
    if len(thinned) and is_missed(thinned).all():
        asked = demand(thinned)
        yield f"There, every scheme misses its {asked} in some setups, so none is named the best."


def findings(study: Study, results: Tables) -> list[str]:
    lead, options = study.figures[lead_figure(study)], study.options
    view = View(results, lead.sweeps, options.est_selection, options.seed)
    gains = _gains(view) if lead.kind == "gain" else ()
    plans = plans_of(results)[:_MOST_PLANS]
    days = [
        text
        for p in plans
        for text in (
            saving(p),
            " ".join([promise(p), *price_of_promise(p, plans)]),
            outage(p),
            *foresight(p),
        )
    ]
    best = _best_points(results) if not plans or results["summary"]["hour"].isna().any() else ()
    return [*gains, *days, *_tally(results["claims"]), *best]

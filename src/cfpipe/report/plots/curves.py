"""SE and EE against a setting."""

from dataclasses import replace

import pandas as pd

from cfpipe.report.canvas import Drawing, canvas, figure_data, shared_legend, title
from cfpipe.report.labels import (
    CONTEXT,
    SHARED_BY_COMBINERS,
    bare,
    label,
    own_knobs,
    split,
    varying,
)
from cfpipe.report.plots.curve import against, swept
from cfpipe.report.selection import best_first, is_missed
from cfpipe.report.view import MOST_PANELS, Series, View, by_combiner, point_keys, rows_of
from cfpipe.report.wording import among_holding, best_ee, by_panel, name_of, none_holds
from cfpipe.results.summary import half_width


def _pairs(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the OBE rows that have a twin with LSFD."""
    keys = [key for key in point_keys(rows) if key != "weighting"]
    lsfd = rows.loc[rows["weighting"] == "lsfd", [*keys, "point"]]
    return rows[rows["weighting"] == "obe"].merge(lsfd, on=keys, suffixes=("", "_lsfd"))


def _obe_gains(view: View, rows: pd.DataFrame) -> pd.DataFrame:
    """Return the OBE rows with their lead over LSFD, paired by setup."""
    pairs = _pairs(rows)
    se = view.per_setup("points", rows, ["se_mean"]).pivot(
        index="setup", columns="point", values="se_mean"
    )
    lead = se[pairs["point"]].to_numpy() - se[pairs["point_lsfd"]].to_numpy()
    spread = pd.DataFrame(lead).var().to_numpy()
    return pairs.assign(obe_gain=lead.mean(axis=0), obe_gain_ci=half_width(spread, len(lead)))


def lines(view: View) -> Drawing:
    sweeps = []
    for name in view.limited(view.sweeps, 3, "sweeps"):
        rows = replace(view, sweeps=(name,)).rows
        rows = rows[rows["sweep"] == name]  # it shows no gain, so it needs no benchmark
        sweeps.append((x := swept(rows), view.series(rows, [x])))
    compared = all(len(_pairs(rows_of(curves))) for _, curves in sweeps)
    figure, axes = canvas(len(sweeps) * (1 + compared), columns=len(sweeps), height=2.3)
    data, sentences = [], []
    for number, (x, curves) in enumerate(sweeps):
        rows = rows_of(curves)
        against(axes[number], curves, x, "se_mean")
        title(axes[number], number, "", alone=len(axes) == 1)
        text = (
            f"Mean SE runs from {rows['se_mean'].min():.2f} to {rows['se_mean'].max():.2f} bit/s/Hz"
        )
        if compared:
            gains = _obe_gains(view, rows)[["point", "obe_gain", "obe_gain_ci"]]
            leads = [replace(series, rows=series.rows.merge(gains)) for series in curves]
            ax = axes[len(sweeps) + number]
            against(ax, [series for series in leads if len(series.rows)], x, "obe_gain")
            ax.set_ylabel("Gain of OBE over LSFD (bit/s/Hz)")
            title(ax, len(sweeps) + number, "")
            rows = rows.merge(gains, how="left")
            top = rows.iloc[rows["obe_gain"].argmax()]
            text += f"; OBE gains at most {top['obe_gain']:.2f}, for {name_of(top, rows)}"
        data.append(rows)
        sentences.append(text + ".")
    shared_legend(figure)
    rows = pd.concat(data)
    return Drawing(figure, rows, figure_data(rows, ["se_mean", "obe_gain"]), by_panel(sentences))


def se_and_ee(view: View) -> Drawing:
    x, (figure, axes) = swept(view.rows), canvas(2)
    curves = view.series(view.rows, [x])
    rows = rows_of(curves)
    for number, (ax, measure) in enumerate(zip(axes, ("se_mean", "ee"), strict=True)):
        against(ax, curves, x, measure)
        title(ax, number, "")
    shared_legend(figure)
    return Drawing(figure, rows, figure_data(rows, ["se_mean", "ee"]), best_ee(rows))


def _best_at_each_floor(
    view: View, panel: pd.DataFrame, measure: str, *, least: bool = False
) -> list[Series]:
    """Return each series with one point a floor, since a ratio path has several."""
    view.reasons.add("Each scheme shows its best point at each floor.")
    return [
        replace(one, rows=best_first(one.rows, measure, least=least).drop_duplicates("min_se"))
        for one in view.series(panel, ["min_se"])
    ]


def floor(view: View) -> Drawing:
    panels, drawn, sentences = view.panels(view.rows), [], []
    figure, axes = canvas(2 * len(panels))
    for number, (heading, panel) in enumerate(panels):
        curves = _best_at_each_floor(view, panel, "ee")
        left, right = axes[2 * number : 2 * number + 2]
        against(left, curves, "min_se", "ee")
        searches = [series for series in curves if not series.is_benchmark]
        if searches:
            against(right, searches, "min_se", "infeasible_setups")
        right.set_ylabel(f"Setups that miss it, of {panel['setups'].iloc[0]}")
        right.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
        title(left, 2 * number, heading)
        title(right, 2 * number + 1, heading)
        drawn += curves
        sentences.append(f"{heading}: " * bool(heading) + best_ee(rows_of(curves)))
    shared_legend(figure)
    sentences.append("A search that finds no pattern for the floor leaves everything active.")
    rows, caption = rows_of(drawn), " ".join(sentences)
    return Drawing(figure, rows, figure_data(rows, ["ee", "se_mean"]), caption)


def _least_at_highest_floor(rows: pd.DataFrame) -> str:
    """Return a sentence on the highest floor that some point holds in every setup."""
    held = rows[~is_missed(rows)]
    if held.empty:
        return none_holds(rows)
    highest = rows[rows["min_se"] == held["min_se"].max()]
    row = best_first(highest, "power_w", least=True).iloc[0]
    return (
        f"At {row['min_se']:g} bit/s/Hz, {name_of(row, highest)} draws least"
        f"{among_holding(highest)}: {row['power_w']:.0f} W, with {row['sleeping_arrays']:.1f} of "
        f"{row['aps']} arrays asleep."
    )


def sleep(view: View) -> Drawing:
    found = view.rows[view.rows["kind"] != "benchmark"]
    asleep = found["aps"] - found["active_arrays"]
    found = found.assign(sleeping_arrays=asleep, sleeping_arrays_ci=found["active_arrays_ci"])
    panels, drawn, sentences = view.panels(found, SHARED_BY_COMBINERS), [], []
    figure, axes = canvas(2 * len(panels), height=2.0)
    for number, (heading, panel) in enumerate(panels):
        curves = by_combiner(_best_at_each_floor(view, panel, "power_w", least=True))
        for place, measure in enumerate(("sleeping_arrays", "power_w"), 2 * number):
            against(axes[place], curves, "min_se", measure)
            axes[place].set_ylim(bottom=0)
            title(axes[place], place, heading)
        drawn += curves
        start = f"{heading[:1].upper()}{heading[1:]}: " * bool(heading)
        sentences.append(start + _least_at_highest_floor(rows_of(curves)))
    shared_legend(figure)
    rows, measures = rows_of(drawn), ["sleeping_arrays", "power_w", "ee", "fronthaul_bits"]
    return Drawing(figure, rows, figure_data(rows, measures), " ".join(sentences))


def weights(view: View) -> Drawing:
    view.reasons.add("A panel needs a leaf ratio or a numeric parameter.")
    contexts = split(view.rows, varying(view.rows, CONTEXT))
    panels = [
        (", ".join(filter(None, (label(own.iloc[0], ["scheme"]), heading))), own, context)
        for heading, context in contexts
        for _, own in context.groupby("scheme", sort=False)
        if own_knobs(own.iloc[0])
    ]
    panels = view.limited(panels, MOST_PANELS, "panels")
    figure, axes = canvas(len(panels), height=2.2)
    drawn, sentences = [], []
    for number, (ax, (heading, own, context)) in enumerate(zip(axes, panels, strict=True)):
        full = view.series(context[context["kind"] == "benchmark"])
        x = own_knobs(own.iloc[0])[0]
        curves = [
            replace(series, rows=part, name=f"{label(part.iloc[0], ['scheme'])}, {series.name}")
            for series in view.series(own, [x])
            for _, part in series.rows.groupby("root_ratio")
        ]
        against(ax, full + curves, x, "se_mean")
        title(ax, number, heading, alone=len(panels) == 1)
        drawn += full + curves
        means = (
            f"{series.rows['se_mean'].mean():.2f} for {series.name}"
            for series in view.series(rows_of(curves), [x])
        )
        over = "ratios" if x == bare(x) else f"values of {bare(x)}"
        sentences.append(f"The mean SE over the {over} is {'; '.join(means)}.")
    shared_legend(figure)
    rows = rows_of(drawn)
    return Drawing(figure, rows, figure_data(rows, ["se_mean"]), by_panel(sentences))

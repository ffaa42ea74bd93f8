"""The figures of the README and the manual, against the shipped studies at their full size."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, solve_study

import cfpipe
from cfpipe.report.annotated import Annotated
from cfpipe.report.contest import share_on_floor
from cfpipe.report.findings import findings
from cfpipe.report.gains import gain_tables
from cfpipe.report.view import View
from cfpipe.study.definition import load_study

PAPER = load_study(ROOT / "config/config.yaml")


def text(page):
    return " ".join((ROOT / page).read_text().split())


def finished(config):
    study = load_study(ROOT / "config" / config)
    results = cfpipe.load_results(ROOT / study.folder)
    assert results.summary.attrs["settings_hash"] == study.settings_hash, f"run {config}"
    return results


def at_90(results, sweeps):
    """A table for each power set."""
    tables = gain_tables(View(Annotated(results), tuple(sweeps), "any", 0))
    return [table[table["share"] == 0.9] for _, table in tables]


def test_sleep_alone_in_the_headline(here):
    """`make test-results` has the rest, which takes minutes."""
    settings = PAPER.resolved() | {"figures": {}, "claims": False}
    sweeps = {"fair": settings["sweeps"]["fair"] | {"power_control": "full"}}
    (here / "part.yaml").write_text(json.dumps(settings | {"sweeps": sweeps}))
    (table,) = at_90(cfpipe.load_results(solve_study(here / "part.yaml")[0].folder), sweeps)
    stated = re.search(r"\| Sleep alone[^|]*\| ([\d.]+)", text("README.md"))[1]
    assert table["ee_gain"].item() == pytest.approx(float(stated), abs=0.006)


@pytest.mark.parametrize(("setup", "released"), [(1, 5.7203e6), (2, 18.5814e6), (3, 13.0130e6)])
def test_the_joint_search_is_no_worse_than_when_the_headline_was_released(setup, released):
    settings = {"scheme": "exact", "min_se": 1, "min_se_share": 0.9, "power_control": "optimised"}
    point = cfpipe.solve(cfpipe.draw_network(setup=setup), setup=setup, **settings)
    assert (point.feasible, point.ee_bit_per_joule > 0.99 * released) == (True, True)


def headline_rows(results):
    """Yield the cells of the README's table, and then those of the manual's two."""
    view = View(Annotated(results), PAPER.figures["fig00-headline"].sweeps, "any", 0)
    tables = [table.sort_values("ee_gain", ascending=False) for _, table in gain_tables(view)]
    joint, alone = ([t.query("kind == 'search'").iloc[n] for t in tables] for n in (0, 1))
    rivals = [table.query("kind != 'search'").iloc[0] for table in tables]
    yield "README.md", [f"**{row.ee_gain:.2f}**" for row in joint]
    for rows, name in ((rivals, "ee_gain"), (alone, "ee_gain"), (joint, "se_median")):
        yield "README.md", [f"{row[name]:.2f}" for row in rows]
    yield "README.md", [f"{share_on_floor(view, row):.0%}" for row in joint]
    yield "README.md", [f"{row.jain_index:.2f}" for row in joint]
    for row in pd.concat(tables).itertuples():
        gain = f"{row.ee_gain:.2f} ({row.ee_gain_low:.2f} to {row.ee_gain_high:.2f})"
        yield (
            "docs/findings.md",
            [gain, f"{row.held_setups}", f"{row.active_arrays:.1f}", f"{row.se_median:.2f}"],
        )
    for _, rows in results.summary.query("sweep == 'fair-shares' and scheme == 'exact'").groupby(
        "power_control"
    ):
        yield "docs/findings.md", [f"{gain:.2f}" for gain in rows["ee_gain"]]


def kept_on_fresh_draws(results):
    """Each UE's SE over its floor, with the fair headline's patterns and powers."""
    point = results.summary.query("sweep == 'fair' and power_control == 'optimised'")[
        "point"
    ].item()
    for setup in range(PAPER.options.setups):
        where = {"sweep": "fair", "point": point, "setup": setup}
        given = {"tx_power_w": results.read("ues", **where)["tx_power_w"], "setup": setup}
        network, active = cfpipe.draw_network(setup=setup), results.pattern(**where)
        fresh = cfpipe.evaluate(network, active, weights="refit", samples="fresh", **given)
        yield fresh.se / fresh.benchmark.se


@pytest.mark.results
def test_the_headline():
    results = finished("config.yaml")
    for page, cells in headline_rows(results):
        assert f"| {' | '.join(cells)} |" in text(page)
    kept = np.concatenate(list(kept_on_fresh_draws(results)))
    stated = (
        f"{(kept < 0.9).mean():.0%} of the UEs fall below 90%, and the worst keeps {kept.min():.1%}"
    )
    assert stated in text("docs/findings.md")


@pytest.mark.results
def test_the_default_study():
    results, readme = finished("config.yaml"), text("README.md")
    full = results.summary.query("sweep == 'dcc'").iloc[0]
    for phrase in (
        f"{full.power_processing_w / full.power_w:.0%} of the power is the processing of links",
        f"({full.se_median:.2f} with everything on)",
        f"({full.jain_index:.2f} with everything on)",
        next(text for text in findings(PAPER, Annotated(results)) if "claims" in text),
    ):
        assert phrase in readme
    verdicts = results.claims.query("stopped_after == 0").groupby("claim")["verdict"].first()
    page = (ROOT / "docs/findings.md").read_text()
    assert re.findall(r"^\| \d+ \|.* ([a-z]+) \|$", page, re.MULTILINE) == verdicts.tolist()
    assert "Warning:</strong>" not in (ROOT / "results/paper/report.html").read_text()


@pytest.mark.results
def test_the_sensitivity_study():
    rows, manual = finished("sensitivity.yaml").summary, text("docs/findings.md")
    choices = rows.groupby(["shadowing_db", "path_loss", "pilots", "estimator", "samples"])
    assert len(choices) == 10
    for _, own in choices:
        full = own.query("scheme == 'full'").iloc[0]
        half = own.query("power_model == 'set1' and leaf_ratio == 0.5").iloc[0]
        best = own.query("power_model == 'set2'").nlargest(1, "ee_gain").iloc[0]
        changes = f"{half.ee_gain - 1:+.0%} | −{1 - half.se_kept:.0%}"
        assert f"| {full.se_mean:.2f} | {changes} | {best.leaf_ratio:g} |" in manual


@pytest.mark.results
def test_the_operation_study():
    rows, manual = (
        finished("operation.yaml").summary.query("scheme == 'exact'"),
        text("docs/findings.md"),
    )
    for floor, own in rows.query("sweep == 'floors'").groupby("min_se"):
        groups = own.groupby(["combiner", "power_control"])["active_arrays"]
        cells = (", ".join(f"{10 - awake:.1f}" for awake in group) for _, group in groups)
        assert f"| {floor:g} | {' | '.join(cells)} |" in manual
    for (floor, combiner), own in rows.query("sweep == 'fronthaul'").groupby(
        ["min_se", "combiner"]
    ):
        watts = " | ".join(f"{power:.0f}" for power in own["power_w"])
        assert f"| {floor:g} | {combiner.upper()} | {watts} |" in manual


@pytest.mark.results
def test_the_munich_study():
    results, manual = finished("munich.yaml"), text("docs/findings.md")
    days = results.days.query("sweep == 'certified' or day == 'plan'")
    for row in days.itertuples():
        energies = row.kwh_per_year, row.saved_kwh_per_year, row.sleep_kwh_per_year
        cells = " | ".join(f"{kwh:,.0f}" for kwh in energies)
        assert f"| {cells} | {row.scored_outage:.1%} ± {row.scored_outage_ci:.1%} |" in manual
    awake = results.read("schedule", sweep="certified").groupby("hour")["awake"].sum()
    plan = days.query("sweep == 'certified' and day == 'plan'").iloc[0]
    assert (plan["scored_outage"] <= 0.02, plan["missed_hours"]) == (True, 0)
    assert set(results.summary["power_model"]) == {"auer-pico"}
    assert set(results.read("plans", sweep="certified")["certify_by"]) == {"position"}
    certified, uncertified = days.query("day == 'plan'")["kwh_per_year"]
    assert f"The promise costs {certified - uncertified:.0f} kWh a year" in manual
    with pytest.raises(cfpipe.InputError, match="a pool of 4,101 positions"):
        load_study(ROOT / "config/munich.yaml", assignments=["sweeps.certified.certify_by=setup"])
    assert "by setup would need 4,101 positions" in manual
    for phrase in (
        f"{awake.min()} to {awake.max()} of 14 arrays awake",
        f"saves {plan['saved_kwh_per_year']:.0f} kWh a year",
        f"{plan['sleep_kwh_per_year']:.0f} from sleeping arrays",
        f"{plan['saved_kwh_per_year'] - plan['sleep_kwh_per_year']:.0f} from fewer links",
        f"{plan['scored_outage']:.1%} of the UEs",
    ):
        assert phrase in text("README.md")


@pytest.mark.results
def test_the_monograph_study():
    rows, manual = finished("monograph.yaml").summary, text("docs/findings.md")
    rules = rows.query("scheme == 'dcc' and power_control != 'optimised'")
    for combiner, own in rules.groupby("combiner"):
        cells = (f"{row.se_mean:.1f} ({row.se_p05:.1f})" for row in own.itertuples())
        assert f"| {combiner.upper()} | {' | '.join(cells)} |" in manual
    for (aps, way), own in rows.query("power_control == 'optimised'").groupby(["aps", "direction"]):
        dcc, greedy = own.itertuples()
        watts = f"{dcc.power_w:,.0f} | {greedy.power_w:,.0f}"
        assert f"| {aps} | {way} | {watts} | {greedy.active_arrays:.1f} |" in manual

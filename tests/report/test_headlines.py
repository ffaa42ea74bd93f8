"""The figures of the README and the manual, against the shipped studies at their full size."""

import json
import re

import pytest
from helpers import ROOT, solve_study

import cfpipe
from cfpipe.report.annotated import Annotated
from cfpipe.report.findings import findings
from cfpipe.report.gains import gain_tables
from cfpipe.report.view import View
from cfpipe.study.definition import load_study

PAPER = load_study(ROOT / "config/config.yaml")
HEADLINE = {
    "Sleep and transmit powers": "sweep == 'joint' and min_se == 1",
    "Sparse LSFD with the same power control": "sweep == 'controlled-lsfd-ue'",
    "Sleep alone": "sweep == 'sleep-alone'",
    "Power control alone": "sweep == 'powers-alone'",
}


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


def assert_headline(tables, starts=HEADLINE):
    """A search's path can turn on a last digit, which moves one setup of the thirty."""
    for start in starts:
        stated = re.search(rf"\| {start}[^|]*\| \**([\d.]+)\** \| \**([\d.]+)", text("README.md"))
        for figure, table in zip(stated.groups(), tables, strict=False):
            (row,) = table.query(HEADLINE[start]).itertuples()
            assert (row.ee_gain, row.infeasible_setups) == (pytest.approx(float(figure), 0.01), 0)


def test_the_headline_under_power_set_1(here):
    """`make test-results` has the rest, which takes minutes."""
    settings = PAPER.resolved() | {"figures": {}, "claims": False}
    sweeps = {"sleep-alone": settings["sweeps"]["sleep-alone"] | {"power_model": "set1"}}
    (here / "part.yaml").write_text(json.dumps(settings | {"sweeps": sweeps}))
    results = cfpipe.load_results(solve_study(here / "part.yaml")[0].folder)
    assert_headline(at_90(results, sweeps), ["Sleep alone"])


@pytest.mark.parametrize(("setup", "released"), [(1, 5.7203e6), (2, 18.5814e6), (3, 13.0130e6)])
def test_the_joint_search_is_no_worse_than_when_the_headline_was_released(setup, released):
    settings = {"scheme": "exact", "min_se": 1, "min_se_share": 0.9, "power_control": "optimised"}
    point = cfpipe.solve(cfpipe.draw_network(setup=setup), setup=setup, **settings)
    assert (point.feasible, point.ee_bit_per_joule > 0.99 * released) == (True, True)


@pytest.mark.results
def test_the_default_study():
    results, readme, manual = finished("config.yaml"), text("README.md"), text("docs/findings.md")
    tables = at_90(results, PAPER.figures["fig00-headline"].sweeps)
    assert_headline(tables)
    for table in tables:
        held = table.query("infeasible_setups == 0 and min_se == 1").sort_values("ee_gain")
        assert held["sweep"].tolist()[-2:] == ["controlled-lsfd-ue", "joint"]
    for rows in zip(*(table.itertuples() for table in tables), strict=True):
        cells = [f"{r.ee_gain:.2f} ({r.ee_gain_low:.2f} to {r.ee_gain_high:.2f})" for r in rows]
        cells += [f"{rows[0].active_arrays:.1f}", f"{rows[0].unserved_ues:.1f}"]
        assert " | ".join(cells) in manual

    first, plain = (
        tables[0].set_index("sweep"),
        at_90(results, PAPER.figures["fig13-gain"].sweeps)[0],
    )
    papers, dcc = (
        first.loc["controlled-array-all"],
        results.summary.query("scheme == 'dcc'").iloc[0],
    )
    full = results.summary.query("sweep == 'dcc'").iloc[0]
    lsfd, obe = (
        plain.query(q)["ee_gain"].max() for q in ("weighting == 'lsfd'", "series == 'Array/all'")
    )
    for phrase in (
        f"reaches {papers.ee_gain:.2f} with that power control",
        f"leaving {papers.unserved_ues:.1f} of 10 UEs",
        f"LSFD gives {lsfd:.2f}, array/all {obe:.2f}, ",
        f"DCC {dcc.ee_gain:.2f} with only {dcc.se_kept:.0%}",
        f"{full.power_processing_w / full.power_w:.0%} of the power is per-link",
        f"keeps {first.loc['sleep-alone', 'active_arrays']:.1f} of 10 arrays",
        f"{first.query('min_se == 1').loc['joint', 'active_arrays']:.1f} are enough",
        findings(PAPER, Annotated(results))[2],
    ):
        assert phrase in readme
    verdicts = results.claims.query("stopped_after == 0").groupby("claim")["verdict"].first()
    page = (ROOT / "docs/findings.md").read_text()
    assert re.findall(r"^\| \d+ \|.* ([a-z]+) \|$", page, re.MULTILINE) == verdicts.tolist()
    assert "Warning:</strong>" not in (ROOT / "results/paper/report.html").read_text()


@pytest.mark.results
def test_the_operation_study():
    rows, manual = (
        finished("operation.yaml").summary.query("scheme == 'exact'"),
        text("docs/operation.md"),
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
    results, manual = finished("munich.yaml"), text("docs/sites.md")
    days = results.days.set_index("day")
    for row in days.itertuples():
        saved = f"{row.saved_kwh_per_year:,.0f} ± {row.saved_kwh_per_year_ci:.0f}"
        cells = f"{row.kwh_per_year:,.0f} ± {row.kwh_per_year_ci:.0f} | {saved}"
        assert f"| {cells} | {row.scored_outage:.1%} ± {row.scored_outage_ci:.1%} |" in manual
    awake, plan = results.schedule.groupby("hour")["awake"].sum(), days.loc["plan"]
    for phrase in (
        f"{awake.min()} to {awake.max()} of 14 arrays awake",
        f"saves {plan['saved_kwh_per_year']:.0f} kWh a year",
        f"{plan['scored_outage']:.1%} of the UEs",
    ):
        assert phrase in text("README.md")


@pytest.mark.results
def test_the_monograph_study():
    rows, manual = finished("monograph.yaml").summary, text("docs/operation.md")
    rules = rows.query("scheme == 'dcc' and power_control != 'optimised'")
    for combiner, own in rules.groupby("combiner"):
        cells = (f"{row.se_mean:.1f} ({row.se_p05:.1f})" for row in own.itertuples())
        assert f"| {combiner.upper()} | {' | '.join(cells)} |" in manual
    for (aps, way), own in rows.query("power_control == 'optimised'").groupby(["aps", "direction"]):
        dcc, greedy = own.itertuples()
        watts = f"{dcc.power_w:,.0f} | {greedy.power_w:,.0f}"
        assert f"| {aps} | {way} | {watts} | {greedy.active_arrays:.1f} |" in manual

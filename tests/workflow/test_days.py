"""A planned day, from its study to its tables, figures and report."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, run, solve_study, write_study
from reports import report
from scipy import stats

import cfpipe
from cfpipe.core.statistics.channel import Channel
from cfpipe.inputs.networks import Reader
from cfpipe.report.analysis import write_analysis
from cfpipe.run.fitting import run_fit
from cfpipe.run.plan import fits_of, tasks_of
from cfpipe.study.definition import load_study

POOL = str(ROOT / "config/munich/pool.npz")
LOADS = [0.25] * 6 + [0.5] * 10 + [1] * 8
DAY = {"scheme": "planned", "load_profile": LOADS, "min_se": 1, "training_setups": 6}
SITE = {"network": {"file": POOL, "ues": 4, "tau_p": 2}, "setups": 5, "realizations": 30}


def go(folder, *flags):
    """With any flag of Snakemake's, even a brief study goes through it."""
    return run("cfpipe", "run", "study.yaml", "--cores", 2, "-k", *flags, cwd=folder)


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    folder = tmp_path_factory.mktemp("day")
    write_study(folder, {"day": DAY | {"power_model": "auer-pico", "min_se": 2}}, **SITE)
    log = go(folder).stderr
    return folder, cfpipe.load_results(folder / "results/t"), log


def test_the_schedule_is_nested_and_is_what_was_scored(day):
    folder, results, _ = day
    sheet = pd.read_csv(folder / "results/t/tables/schedule.csv", encoding="utf-8-sig")
    pd.testing.assert_frame_equal(sheet.astype({"ap_name": "str"}), results.schedule)
    assert list(sheet) == ["sweep", "point", "hour", "ap", "awake", "ap_name"]
    awake = sheet.pivot(index="hour", columns="ap", values="awake").to_numpy()
    assert awake.shape == (24, 14)
    assert (awake[:-1] <= awake[1:]).all()
    assert 0 < awake[0].sum() < awake[-1].sum()
    planned = results.points.query("scheme == 'planned'")
    assert planned.query("setup == 0")["ues"].tolist() == [1] * 6 + [2] * 10 + [4] * 8
    for row in planned[::7].itertuples():
        assert not results.pattern("day", row.point, row.setup)[:, ~awake[row.hour]].any()
        assert row.power_antenna_w == pytest.approx(4 * 6.8 * awake[row.hour].sum())
        assert row.power_sleep_w == pytest.approx(4 * 4.3 * (~awake[row.hour]).sum())
    assert set(results.points.query("scheme == 'dcc'")["active_arrays"]) == {14}


def test_the_year_and_the_outage_follow_from_the_points(day):
    folder, results, log = day
    days, points = results.days.set_index("day"), results.points
    ues = results.ues.merge(points[["point", "setup", "scheme"]]).eval("short = se < 1.999999")
    kwh = points.groupby(["scheme", "setup"])["power_w"].sum() * 365 / 1000
    short = ues.groupby(["scheme", "setup"])["short"].mean()
    page = (folder / "results/t/report.html").read_text()
    drawn = pd.read_csv(folder / "results/t/figures/day-energy.csv").groupby("day")
    for name, scheme in (("dcc", "dcc"), ("plan", "planned"), ("least", "exact")):
        expected = {
            "kwh_per_year": kwh[scheme],
            "saved_kwh_per_year": kwh["dcc"] - kwh[scheme],
            "short_share": short[scheme],
            "scored_outage": short[scheme] - short["full"],
        }
        for column, values in expected.items():
            width = stats.t.ppf(0.975, 4) * stats.sem(values)
            stored = days.loc[name, [column, f"{column}_ci"]].tolist()
            assert stored == pytest.approx([values.mean(), width], abs=1e-7)
        assert (
            "{:,.0f} ± {:,.0f}".format(*days.loc[name, ["kwh_per_year", "kwh_per_year_ci"]]) in page
        )
        hourly = drawn.get_group(name)
        assert hourly["power_w"].sum() * 0.365 == pytest.approx(kwh[scheme].mean())
        mean = np.average(hourly["outage_percent"], weights=hourly["ues"])
        assert mean == pytest.approx(100 * expected["scored_outage"].mean())
    plan = days.loc["plan"]
    assert (
        days.loc["least", "kwh_per_year"] < plan["kwh_per_year"] < days.loc["dcc", "kwh_per_year"]
    )
    share = plan["saved_kwh_per_year"] / kwh["dcc"].mean()
    assert f"saves {plan['saved_kwh_per_year']:,.0f} ± " in page
    assert f"{share:.0%} of the {kwh['dcc'].mean():,.0f} kWh" in page
    asleep = (~results.schedule["awake"]).sum() * (4 * (6.8 - 4.3) + 0.4) * 0.365
    assert f"The sleeping arrays give {asleep:,.0f} kWh of that" in page
    # So few training setups cannot hold the target.
    hourly = drawn.get_group("plan")["outage_percent"]
    assert plan["missed_hours"] == (hourly > 2).sum() > 0
    assert re.search(rf"costs {plan['scored_outage']:.1%} ± .* misses the target of 2%", page)
    assert "warning: in day: the plan misses its outage target of 2%" in log


def test_the_figures_show_the_schedule(day):
    folder, results, _ = day
    figures, keys = folder / "results/t/figures", ["hour", "ap", "awake"]
    stored = results.schedule[keys].sort_values(keys, ignore_index=True)
    drawn = pd.read_csv(figures / "day-schedule.csv")[keys].sort_values(keys, ignore_index=True)
    pd.testing.assert_frame_equal(drawn, stored)
    mapped = pd.read_csv(figures / "day-night-and-peak.csv")
    assert mapped[keys].values.tolist() == stored.query("hour in [0, 16]").values.tolist()
    np.testing.assert_allclose(mapped[["x_m", "y_m"]][:14], np.load(POOL)["ap_positions"][:, :2])


def test_the_run_says_how_far_it_is(day):
    assert "% solved" in day[2]


def test_more_setups_keep_the_plan_and_a_lost_plan_is_fitted_again(day):
    folder, _, log = day
    assert log.count("Fitting plan") == 1
    (plan,) = folder.glob("results/t/work/plans/*/plan.json")
    before = json.loads(plan.read_text())["loads"]
    study = load_study(folder / "study.yaml", {"setups": 9})
    assert [fit.output for fit in fits_of(plan.parents[2], tasks_of(study).values())] == [plan]
    plan.unlink()
    (folder / "results/t/tables/schedule.csv").unlink()
    assert "Fitting plan" in go(folder, "--dry-run").stdout
    run_fit(plan)
    assert json.loads(plan.read_text())["loads"] == before


def test_hours_with_equal_load_share_their_work_and_the_resolved_study_is_the_same(here):
    study = load_study(write_study(here, {"day": DAY}, **SITE))
    assert (study.points, len(tasks_of(study))) == (24 * 4, 3 * 4)
    assert study.paths[0].hour.loads == ((1, 6), (2, 10), (4, 8))
    (here / "again.yaml").write_text(json.dumps(study.resolved()))
    assert tasks_of(load_study(here / "again.yaml")).keys() == tasks_of(study).keys()
    one = load_study(write_study(here, {"day": DAY | {"hour": 3}}, **SITE))
    assert tasks_of(one).keys() < tasks_of(study).keys()


@pytest.mark.parametrize("pooled", [True, False])
def test_no_training_setup_or_position_is_ever_scored(here, monkeypatch, pooled):
    (here / "ues.csv").write_text("x,y\n" + "\n".join(f"{7 * n},{n % 5}" for n in range(12)))
    network = {"aps": 2, "antennas": 1, "ues": 4} | ({"ue_positions": "ues.csv"} if pooled else {})
    places, noises = {True: set(), False: set()}, {True: set(), False: set()}
    read, start = Reader.network, Channel.__init__

    def reading(self, settings, seed):
        found = read(self, settings, seed)
        places[seed.training] |= set(np.abs(found.los).sum(axis=(0, 2)).tolist())
        return found

    def starting(self, *arguments):
        start(self, *arguments)
        noises[self.seed.training].add(self.seed.generator(4).random())

    monkeypatch.setattr(Reader, "network", reading)
    monkeypatch.setattr(Channel, "__init__", starting)
    solve_study(write_study(here, {"day": DAY}, network=network, setups=6))
    assert list(map(len, places.values())) == [6 if pooled else 24] * 2
    assert list(map(len, noises.values())) == [6, 6]
    assert places[True].isdisjoint(places[False])
    assert noises[True].isdisjoint(noises[False])


def test_a_target_out_of_reach_says_so_and_part_of_a_day_gives_no_year(here, capsys):
    write_analysis(
        solve_study(write_study(here, {"day": DAY | {"min_se": 30, "hour": [2, 20]}}))[0]
    )
    results = cfpipe.load_results("results/t")
    assert results.schedule["awake"].all()
    assert results.days["kwh_per_year"].isna().all()
    assert "the target cannot be met in hours 2, 20, where up to 100%" in capsys.readouterr().err


def test_each_direction_must_hold_the_floor_for_a_ue_to_count_as_served(here):
    both = {"direction": "both", "downlink_share": 0.3, "hour": 20, "min_se": 0.6, "outage": 0.3}
    write_analysis(solve_study(write_study(here, {"day": DAY | both}, setups=6))[0])
    results = cfpipe.load_results("results/t")
    for name, scheme in (("plan", "planned"), ("least", "exact")):
        listed = results.read("points", scheme=scheme)["short_ues"].str.split().map(len)
        assert 0 < listed.sum() < 24
        assert results.days.set_index("day").loc[name, "short_share"] == pytest.approx(
            listed.mean() / 4
        )
    dcc = results.ues.merge(results.points.query("scheme == 'dcc'")[["point", "setup"]])
    worst = np.minimum(dcc["downlink_se"] / 0.3, (dcc["se"] - dcc["downlink_se"]) / 0.7)
    assert results.days["short_share"][0] == pytest.approx((worst < 0.6).mean())


@pytest.mark.parametrize(
    ("change", "network", "message"),
    [
        ({"min_se": 0}, {}, "min_se: planned needs a floor"),
        ({"goal": "ee"}, {}, "goal: planned has power"),
        ({"min_se_share": 0.9, "power_control": "optimised"}, {}, "min_se_share: planned has 0"),
        ({"hour": 24}, {}, "hour: 24 should be less than or equal to 23"),
        ({"outage": 2}, {}, "outage: 2"),
        ({}, {"layout": "random"}, "layout: random moves the APs"),
        ({}, {"file": POOL}, "ues: a plan is fitted on one half"),
        ({}, {"file": POOL, "ues": 1001}, "ues: 1001 is more than half"),
        ({"pool": "whole"}, {"file": POOL, "ues": 4}, "leave `pool` out"),
        ({"scheme": "dcc", "min_se": 0}, {}, "training_setups: has no effect"),
    ],
)
def test_refusals(here, change, network, message):
    with pytest.raises(cfpipe.InputError, match=message):
        load_study(write_study(here, {"day": DAY | change}, network=network))


def test_several_plans_and_other_days_in_one_report(here):
    sweeps = {
        "a": DAY | {"scheme": ["planned", "strongest"], "min_se": [0.2, 0.4], "hour": [0, 20]},
        "b": {"scheme": "dcc", "hour": [4, 22]},
    }
    page = report(write_study(here, sweeps, setups=1))
    results = cfpipe.load_results("results/t")
    assert results.days.groupby("plan")["day"].agg(list).tolist() == [["dcc", "plan", "least"]] * 2
    for floor, number in ((0.2, 0), (0.4, 1)):
        points = results.plans.query(f"plan == {number}")["point"]
        awake = results.schedule[results.schedule["point"].isin(points)].groupby("hour")["awake"]
        assert re.search(rf"For SE ≥ {floor}, the plan keeps {awake.sum().min()} ", page)
    assert "Not drawn, from a: Strongest APs" in page
    assert pd.read_csv("results/t/figures/b-se-ee.csv")["hour"].tolist() == [4, 22] * 2

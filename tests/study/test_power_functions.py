"""A study's own power models and presets: their tables, their reruns and their figures."""

import json
import shutil
from pathlib import Path

import jsonschema
import numpy as np
import pandas as pd
import pytest
import yaml
from helpers import ROOT, SMALL, small_network, solve_study, write_study

import cfpipe
from cfpipe.report.analysis import write_analysis
from cfpipe.report.annotated import Annotated
from cfpipe.report.figures import CAPTIONS
from cfpipe.report.plots.curve import curve
from cfpipe.report.view import View
from cfpipe.run.plan import tasks_of
from cfpipe.run.tables import write_tables
from cfpipe.study.definition import load_study
from cfpipe.study.remarks import study_remarks
from cfpipe.study.schema import study_schema

SOURCE = """import numpy as np

def watts(usage, card_w=20):
    cards = card_w * np.ceil(usage.awake.sum() / 2)
    parts = {"antenna": 3 * usage.awake_antennas.sum(), "cards": cards}
    return parts | ({"crowd": 1.5} if usage.links.all() else {})

def flat(usage, array_w=9):
    return 1 + (array_w * usage.awake).sum()

def broken(usage):
    return {"radio": 5.0,
            "cloud": 1 / (int(usage.links.sum()) - 4)**2}
"""
MINE = {"function": "mine.py:watts", "parameters": {"card_w": [10, 40]}}
MODELS = {"power_models": {"mine": MINE, "flat": "mine.py:flat"}}
BASE = {"combiner": "l-mr", "weights": "refit", "min_se": 0.1}


@pytest.fixture
def own(here):
    Path("mine.py").write_text(SOURCE, encoding="utf-8")
    exec(SOURCE, functions := {})
    return functions


def test_the_tables_hold_what_solve_gives_under_each_model(here, own):
    names = ["set1", "oran", "ngo-2018", "mine", "flat"]
    sweep = BASE | {"scheme": ["dcc", "exact"], "power_model": names, "bandwidth_hz": 1e7}
    solve_study(write_study(here, {"a": sweep}, **MODELS))
    results = cfpipe.load_results("results/t")
    points = results.points
    parts = points.filter(regex="^power_.+_w$").drop(columns="power_saved_w")
    own_keys = ["cards", "cloud", "crowd", "fixed", "total"]
    assert list(parts)[8:] == [f"power_{key}_w" for key in own_keys]
    assert len(points) == 2 * 3 * 6
    for row in points.itertuples():
        models = {
            "mine": lambda usage, row=row: own["watts"](usage, row.card_w),
            "flat": own["flat"],
        }
        point = cfpipe.solve(
            small_network(setup=row.setup),
            setup=row.setup,
            scheme=row.scheme,
            power_model=models.get(row.power_model, row.power_model),
            bandwidth_hz=1e7,
            **BASE | ({"weights": "tailored"} if row.scheme == "full" else {}),
        )
        expected = {f"power_{key}_w": watts for key, watts in point.power_breakdown_w.items()}
        assert dict(parts.loc[row.Index]) == pytest.approx(dict.fromkeys(parts, 0) | expected)
        found = row.power_w, row.ee_bit_per_joule, row.power_saved_w
        saved_w = point.benchmark.power_w - point.power_w
        assert found == pytest.approx((point.power_w, point.ee_bit_per_joule, saved_w))
    means = parts.groupby(points["point"]).mean()
    np.testing.assert_allclose(results.summary[list(parts)], means, atol=1e-9)
    about = points.groupby("power_model", sort=False).first()
    assert about["power_function"].fillna("").tolist() == ["", *names[1:3], "watts", "flat"]
    assert about["array_w"].notna().tolist() == [True, False, False, False, False]
    with_front = points[points["point"].isin(results.front["point"])]
    assert {*with_front["power_model"]} == {"set1"}


def test_a_gap_is_given_for_a_linear_model_alone(here, own):
    least = BASE | {"scheme": "exact", "goal": "power"}
    sweeps = {
        "functions": least | {"power_model": ["flat", "oran"]},
        "traffic": least | {"fronthaul_w_per_gbps": [0, 5]},
    }
    study, _ = solve_study(write_study(here, sweeps, **MODELS))
    rows = cfpipe.load_results(study.folder).summary.query("scheme == 'exact'")
    np.testing.assert_array_equal(rows["optimality_gap"], [np.nan, np.nan, 0, np.nan])
    for name, power in (("flat", {}), ("set1", {"fronthaul_w_per_gbps": 5})):
        sweep = {"scheme": ["dcc", "exact"], "power_model": name} | power
        figures = {"f": {"kind": "gap", "sweeps": "a"}}
        with pytest.raises(cfpipe.InputError, match=r"gap needs .* a power set without fronthaul"):
            load_study(write_study(here, {"a": sweep}, figures=figures, **MODELS))


def test_editing_repeats_only_the_work_that_depends_on_it(here, own):
    def repeated(**changes):
        sweep = {"scheme": ["dcc", "exact"], "power_model": ["set1", "oran", "flat"]} | changes
        study, jobs = solve_study(write_study(here, {"a": BASE | sweep}, **MODELS), setups=1)
        tasks = (task for job in jobs for task in job.batch.tasks)
        assert len(tasks_of(study)) == 9
        return {(getattr(task.power, "name", "set1"), task.method.scheme.name) for task in tasks}

    def under(*names):
        return {(name, scheme) for name in names for scheme in ("full", "dcc", "exact")}

    assert repeated() == under("set1", "oran", "flat")
    assert repeated(cpu_w=3) == {("set1", "exact")}
    assert repeated(array_w=3) == {("set1", "exact")} | under("flat")
    assert repeated(quantisation_bits=4) == set()
    assert repeated(bandwidth_hz=1e6) == under("oran", "flat")
    Path("mine.py").write_text(SOURCE.replace("return 1 +", "return 100 +"), encoding="utf-8")
    assert repeated() == under("flat")
    full = cfpipe.load_results("results/t").points.query("scheme == 'full'")
    assert full["power_w"].iloc[-1] == 127


def test_traffic_makes_a_search_depend_on_the_bandwidth(here):
    def keys(**power):
        sweep = {"scheme": "exact", "bandwidth_hz": [1e6, 1e9]} | power
        return len(tasks_of(load_study(write_study(here, {"a": sweep}))))

    assert (keys(), keys(fronthaul_w_per_gbps=1)) == (2, 3)


def test_a_function_is_given_stated_settings_and_a_site_lists_columns(here, own):
    Path("aps.csv").write_text(
        "x,y,array_w,antenna_w\n0,0,1,1\n50,0,2,1\n99,0,4,1", encoding="utf-8"
    )
    sweeps = {
        "default": {"power_model": ["set1", "flat"], "cpu_w": 3},
        "stated": {"power_model": "flat", "array_w": {"each": [1, 10, 100]}},
        "listed": {"power_model": "flat", "ap_positions": "aps.csv"},
    }
    network = {key: value for key, value in SMALL.items() if key != "aps"}
    sweeps = {name: s | {"aps": 3} for name, s in sweeps.items()}
    study, _ = solve_study(write_study(here, sweeps, network=network, **MODELS), setups=1)
    points = cfpipe.load_results(study.folder).points.query("power_model == 'flat'")
    assert points["power_w"].tolist() == [28, 112, 8]
    remarks = study_remarks(study)
    assert "in default: the power model flat does not read cpu_w" in remarks.notes
    assert any(
        "column antenna_w is not read by the power model flat" in w for w in remarks.warnings
    )
    assert (
        "power_models.mine: no sweep uses it; list it under a sweep's `power_model`"
        in remarks.warnings
    )
    Path("again.yaml").write_text(study.text(), encoding="utf-8")
    assert load_study(Path("again.yaml")).settings_hash == study.settings_hash
    for text in (study.text(), Path("study.yaml").read_text(encoding="utf-8")):
        jsonschema.validate(yaml.safe_load(text), study_schema())


@pytest.mark.parametrize(
    ("sweep", "top", "message"),
    [
        (
            {"power_model": ["mine", "oran"], "cpu_w": 2},
            {},
            "cpu_w: has no effect on the power model mine or oran",
        ),
        ({"card_w": 5}, {}, "card_w: has no effect here; no scheme, transform or power model"),
        ({}, {"power_models": {"oran": MINE}}, "is the name of another power model"),
        (
            {},
            {"power_models": {"a": {}, "b": MINE | {"label": "a"}}},
            "is that of another power model",
        ),
        ({}, {"power_models": {"a": {"base": "oran"}}}, "oran is a function, and has no values"),
        ({}, {"power_models": {"a": MINE | {"cpu_w": 1}}}, "cpu_w: is unknown"),
        ({}, {"power_models": {"a": "mine.py:wats"}}, "has no function 'wats'"),
        ({}, {"schemes": {"a": MINE}}, "a scheme's parameter is card_w too; rename it"),
    ],
)
def test_mistakes_are_named_before_anything_runs(here, own, sweep, top, message):
    with pytest.raises(cfpipe.InputError, match=message):
        load_study(write_study(here, {"a": sweep}, **MODELS | top))


def test_a_set_may_keep_a_name_that_a_preset_took_later(here):
    models = {"oran": {"array_w": 1}}
    study, _ = solve_study(write_study(here, {"a": {"power_model": "oran"}}, power_models=models))
    assert cfpipe.load_results(study.folder).summary["power_array_w"].tolist() == [3]


def test_a_failure_names_its_line_and_the_other_models_are_written(here, own):
    sweep = {"scheme": "strongest", "power_model": ["set1", "bad"]}
    path = write_study(here, {"a": sweep}, power_models={"bad": "mine.py:broken"})
    with pytest.raises(ZeroDivisionError) as raised:
        cfpipe.run_study(path, progress=False)
    assert "mine.py, line 13: bad() failed in setup 0, with" in raised.value.__notes__[0]
    with pytest.warns(cfpipe.InputWarning, match="sweep a lacks the points of bad"):
        assert {*cfpipe.load_results("results/t").points["power_model"]} == {"set1"}


def test_the_function_runs_in_the_jobs_alone(here, own, monkeypatch):
    guard = "import os\nassert 'TABLES' not in os.environ\n"
    Path("mine.py").write_text(guard + SOURCE, encoding="utf-8")
    path = write_study(here, {"a": {"power_model": "mine"}}, **MODELS)
    _, jobs = solve_study(path)
    monkeypatch.setenv("TABLES", "1")
    study = load_study(path)
    study_remarks(study)
    write_tables(study, [job.output for job in jobs])
    write_analysis(study)
    assert cfpipe.load_results(study.folder).summary["power_cards_w"].tolist() == [20, 80]


def test_a_key_cannot_take_a_parameters_column(here):
    Path("mine.py").write_text("def w(usage, power_amp_w): return {'amp': 1}", encoding="utf-8")
    models = {"m": {"function": "mine.py:w", "parameters": {"power_amp_w": 2}}}
    with pytest.raises(cfpipe.InputError, match="key 'amp' needs the column power_amp_w"):
        solve_study(write_study(here, {"a": {"power_model": "m"}}, power_models=models))


def test_a_notebooks_function_with_each_point_set_against_its_own_benchmark(here):
    def watts(usage, base_w):
        return {"base": base_w, "links": usage.links.sum()}

    results = cfpipe.run_study(
        {
            "setups": 2,
            "network": SMALL,
            "power_models": {"mine": {"function": watts, "parameters": {"base_w": [1, 100]}}},
            "sweeps": {
                "a": BASE | {"scheme": "strongest", "power_model": "mine"},
                "b": BASE | {"scheme": "dcc"},
            },
        },
        progress=False,
    )
    rows = results.summary.query("scheme != 'full'")
    assert rows["power_w"].tolist()[:2] == [5, 104]
    for sweep, x in (("a", "base_w"), ("b", "scheme")):
        drawn = results.table(sweep, x, "ee_gain", labels={sweep: "it"})
        np.testing.assert_allclose(drawn["ee_gain"], rows.loc[rows["sweep"] == sweep, "ee_gain"])
    drawn = results.table("a", "base_w", "power_base_w", labels={"strongest": "it"})
    assert drawn["power_base_w"].tolist() == [1, 100]


def test_a_model_without_the_axis_is_a_level_line(here, own):
    sweep = {"power_model": ["mine", "set1"], "array_w": [1, 2]}
    figures = {
        x: {"kind": "curve", "sweeps": "a", "x": x, "y": "power_w"} for x in ("card_w", "array_w")
    }
    study, _ = solve_study(write_study(here, {"a": sweep}, figures=figures, **MODELS), setups=1)
    results = cfpipe.load_results(study.folder)
    watts = results.summary["power_w"].to_numpy()
    annotated = Annotated(results, study.code)
    for x, values, line, levels in (
        ("card_w", [10, 40], watts[:2], watts[2:]),
        ("array_w", [1, 2], watts[2:], watts[:2]),
    ):
        of_study = curve(View(annotated.along(x), ("a",), "any", 0, study.figures[x])).figure.axes[
            0
        ]
        for ax in (of_study, results.plot(x=x, y="power_w")):
            drawn = [one.get_xydata() for one in ax.lines if len(one.get_xydata()) == 2]
            assert any(np.allclose(points, np.c_[values, line]) for points in drawn)
            flat = [points[0, 1] for points in drawn if points[0, 1] == points[1, 1]]
            assert flat == pytest.approx(levels)


def test_a_days_plan_and_what_its_sleep_saves(here, own):
    """Under `flat`, an array draws 9 W and a link nothing. The set beside it is the same."""
    sweep = {"scheme": "planned", "combiner": "l-mr", "min_se": 0.05, "training_setups": 4}
    sweep |= {"load_profile": [1] * 24, "outage": 0.2, "power_model": ["flat", "same"]}
    free = "ue_circuit_w antenna_w processing_w fronthaul_w signalling_w decoding_w_per_gbps"
    same = dict.fromkeys(free.split(), 0) | {"array_w": 9}
    models = {"flat": "mine.py:flat", "same": same}
    study, _ = solve_study(write_study(here, {"a": sweep}, power_models=models))
    write_analysis(study)
    results = cfpipe.load_results(study.folder)
    awake = results.schedule.groupby("point")["awake"].agg(tuple)
    assert awake.nunique() == 1
    asleep = awake.iloc[0].count(False)
    days = results.days.query("day == 'plan'")
    assert asleep > 0
    for column in ("saved_kwh_per_year", "sleep_kwh_per_year"):
        np.testing.assert_allclose(days[column], [9 * asleep * 8.76] * 2)


def test_each_sleeping_array_saves_its_own_watts(here, own):
    Path("two.py").write_text("def off(case): return 0 * case.gain + [0, 1, 0]", encoding="utf-8")
    sweep = {"scheme": "off", "antennas": {"each": [2, 1, 4]}, "array_w": {"each": [1, 10, 100]}}
    sweep |= {"array_sleep_w": 0.5, "sleep_per_antenna_w": 0.05, "power_model": ["set1", "flat"]}
    solve_study(write_study(here, {"a": sweep}, schemes={"off": "two.py:off"}, **MODELS), setups=1)
    saved_w = cfpipe.load_results("results/t").points["sleep_saved_w"]
    np.testing.assert_allclose(saved_w, [0, 0, 101 + 2 * (0.4 - 0.5) + 6 * (0.2 - 0.05), 101])


def test_the_example_compares_three_models(here):
    for name in ("power.yaml", "cards.py"):
        shutil.copy(ROOT / "config/examples" / name, ".")
    study = yaml.safe_load(Path("power.yaml").read_text(encoding="utf-8"))
    study |= {"name": "power", "setups": 2, "realizations": 30}
    summary = cfpipe.run_study(study, report=True, progress=False).summary.set_index(
        ["scheme", "power_model"]
    )
    assert (summary.loc["exact", "ee_gain"] > 1).all()
    assert not summary.loc["exact", "infeasible_setups"].any()
    assert summary.loc[("full", "cards"), "power_w"] == pytest.approx(80 + 80 + 10)
    bars = pd.read_csv("results/power/figures/watts.csv")
    parts = bars.filter(regex="^power_.+_w$")
    np.testing.assert_allclose(parts.sum(axis=1), bars["power_w"])
    assert (parts[["power_cards_w", "power_cloud_w", "power_processing_w"]] > 0).sum().tolist() == [
        3
    ] * 3
    caption = json.loads(Path("results/power", CAPTIONS).read_text(encoding="utf-8"))["watts"]
    assert "power oran) draws the most" in caption
    assert "no proof of the optimum" in caption

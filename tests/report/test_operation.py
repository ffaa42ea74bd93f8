"""Power control, both directions and centralised combining, from a study to its tables and page."""

import json
from contextlib import chdir

import numpy as np
import pandas as pd
import pytest
from helpers import SMALL, WALL, write_study
from reports import captions, items, report

import cfpipe
from cfpipe.cli import main

FLOOR = {"min_se": 0.1, "weights": "refit"}
SHARE = FLOOR | {"scheme": "exact", "min_se_share": 0.8}
SWEEPS = {
    "powers": FLOOR | {"power_control": "optimised"},
    "search": SHARE | {"power_control": ["full", "optimised"]},
    "rival": FLOOR | {"scheme": "dcc", "power_control": "optimised"},
    "dropper": FLOOR
    | {"scheme": "array-all", "leaf_ratio": 0.7, "root_ratio": 0, "power_control": "optimised"},
    "floors": {
        "scheme": "exact",
        "goal": "power",
        "min_se": [0.1, 0.3],
        "combiner": ["l-mr", "mmse"],
        "direction": ["uplink", "both"],
        "ap_efficiency": 0.3,
    },
}
FIGURES = {
    "gain": {"kind": "gain", "sweeps": ["powers", "search", "rival", "dropper"]},
    **{kind: {"kind": kind, "sweeps": "floors"} for kind in ("sleep", "distribution", "breakdown")},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    root = tmp_path_factory.mktemp("operation")
    with chdir(root):
        report(write_study(root, SWEEPS, figures=FIGURES))
    return root / "results/t"


def test_every_stored_number_is_that_of_solve(folder):
    results = cfpipe.load_results(folder)
    rows = results.points.query(
        "sweep in ['floors', 'search'] and scheme == 'exact' and setup == 1"
    )
    for row in rows.to_dict("records"):
        keys = "scheme goal min_se min_se_share combiner direction power_control realizations setup"
        settings = {key: row[key] for key in keys.split()}
        settings |= {"ap_efficiency": 0.3} if row["direction"] == "both" else {}
        point = cfpipe.solve(cfpipe.draw_network(setup=1, **SMALL), **settings)
        ues = results.read("ues", sweep=row["sweep"], point=row["point"], setup=1)
        for column in ("se", "downlink_se", "tx_power_w", "downlink_power_w"):
            np.testing.assert_allclose(ues[column], getattr(point, column), rtol=1e-6)
        for part, watts in point.power_breakdown_w.items():
            assert row[f"power_{part}_w"] == pytest.approx(watts)
        assert (row["fronthaul_bits"], row["feasible"]) == (point.fronthaul_bits, point.feasible)
        assert row["power_saved_w"] == pytest.approx(point.benchmark.power_w - point.power_w)
        assert (row["optimality_gap"] == 0) == (point.optimality_gap == 0)
    assert set(rows.dropna(subset="optimality_gap")["direction"]) == {"uplink"}


def test_the_headline_splits_the_gain_and_sets_aside_rivals_that_miss_the_floor(folder):
    summary = cfpipe.load_results(folder).summary

    def gain(where):
        return f"{summary.query(where)['ee_gain'].item():.2f}"

    controlled = "power_control == 'optimised' and sweep =="
    both, alone = gain(f"{controlled} 'search'"), gain(f"{controlled} 'powers'")
    sleep = gain("sweep == 'search' and scheme == 'exact' and power_control == 'full'")
    rival, dropper = gain(f"{controlled} 'rival'"), gain(f"{controlled} 'dropper'")
    assert float(dropper) > float(rival)
    (finding,) = (
        item for item in items((folder / "report.html").read_text()) if "With 80%" in item
    )
    assert f"Exact (optimised powers, SE ≥ 0.1) gives {both} times" in finding
    assert f"Power control alone gives {alone}, and sleep alone gives {sleep}." in finding
    assert "The rivals have optimised powers, SE ≥ 0.1 too." in finding
    assert f"that holds the floor, DCC, gives {rival}." in finding
    assert "no proof of the optimum" in captions(folder)["gain"]
    assert f"gives {dropper} but misses its floor in 2 of 2 setups" in finding


def test_the_sleep_figure(folder):
    stored = cfpipe.load_results(folder).points.query("sweep == 'floors' and scheme == 'exact'")
    means = stored.groupby("point")[["active_arrays", "power_w"]].mean()
    drawn = pd.read_csv(folder / "figures/sleep.csv").set_index("point").sort_index()
    np.testing.assert_allclose(drawn["sleeping_arrays"], 3 - means["active_arrays"])
    np.testing.assert_allclose(drawn["power_w"], means["power_w"])
    least = drawn.query("direction == 'both' and min_se == 0.3").sort_values("power_w").iloc[0]
    said = f"{least['power_w']:.0f} W, with {least['sleeping_arrays']:.1f} of 3 arrays asleep"
    assert said in captions(folder)["sleep"].partition("Both directions")[2]


def test_the_other_figures(folder):
    results = cfpipe.load_results(folder)
    for point, steps in pd.read_csv(folder / "figures/distribution.csv").groupby("point"):
        stored = results.read("ues", sweep="floors", point=point)
        np.testing.assert_allclose(steps["se"], np.sort(stored["se"]))
    parts = pd.read_csv(folder / "figures/breakdown.csv").filter(regex=r"power_\w+_w$")
    assert parts["power_amplifier_w"].max() > 0
    np.testing.assert_allclose(
        parts.sum(axis=1), pd.read_csv(folder / "figures/breakdown.csv")["power_w"]
    )


def test_the_command_tells_the_powers(capsys):
    settings = {
        "combiner": "l-mr",
        "direction": "both",
        "power_control": "max-min",
        "ap_efficiency": 0.2,
    }
    point = cfpipe.solve(cfpipe.load_network(WALL), **settings)
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in settings.items()]
    main(["solve", str(WALL), *flags, "--json"])
    printed = json.loads(capsys.readouterr().out)
    main(["solve", str(WALL), *flags])
    lines = {
        line[:13].strip(): line[13:].split()[:-1] for line in capsys.readouterr().out.splitlines()
    }
    names = {
        "tx_power_w": "UEs transmit",
        "downlink_power_w": "Sent to UEs",
        "ap_radiated_w": "APs radiate",
    }
    for key, name in names.items():
        assert printed[key] == pytest.approx(getattr(point, key))
        assert list(map(float, lines[name])) == pytest.approx(1e3 * getattr(point, key), rel=6e-3)


def test_the_advice_on_a_floor_in_two_directions_works(capsys):
    words = [
        "solve",
        str(WALL),
        "--combiner=l-mr",
        "--direction=both",
        "--scheme=exact",
        "--min-se",
    ]
    assert main([*words, "9"]) == 1
    lower = capsys.readouterr().err.partition("Lower --min-se to ")[2].split()[0]
    assert main([*words, lower]) == 0

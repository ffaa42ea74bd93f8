import json

import numpy as np
import pytest
from helpers import DATA, WALL, write_study

from cfpipe.cli import main

ANSWERS = json.loads((DATA / "wall_n4.json").read_text())


@pytest.fixture
def cli(capsys):
    def call(*words):
        try:
            code = main(list(map(str, words)))
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return call


def test_solve_prints_json(cli):
    known = ANSWERS["sparse"][1]
    flags = ["--scheme", "array-ue", "--leaf-ratio", 0.3, "--root-ratio", 0, "--combiner", "L-MR"]
    code, out, _ = cli("solve", WALL, *flags, "--json")
    point = json.loads(out)
    assert (code, point["converged"], np.shape(point["active"])) == (0, True, (10, 10, 4))
    assert (point["objective"], point["power_w"]) == pytest.approx(
        (known["objective"], known["power_w_tailored"])
    )
    assert point["se"] == pytest.approx(known["se_tailored"])


def test_solve_answers_in_words_that_agree_with_its_json(cli):
    flags = ["solve", WALL, "--scheme", "exact", "--min-se", 1]
    point, text = json.loads(cli(*flags, "--json")[1]), cli(*flags)[1]
    asleep = np.flatnonzero(~np.array(point["active"]).any(axis=(0, 2)))
    assert f"Switch off arrays: {', '.join(map(str, asleep))}\n" in text
    assert f"saves {point['benchmark']['power_w'] - point['power_w']:.1f} W" in text
    assert f"UE {np.argmin(point['se'])} at {min(point['se']):.3f}" in text


def test_an_impossible_floor_exits_1_with_the_ues(cli):
    code, out, err = cli("solve", WALL, "--scheme", "greedy", "--combiner", "l-mr", "--min-se", 0.9)
    assert (code, out) == (1, "")
    assert "short: UE 5 (0.876), UE 7 (0.819). Lower --min-se to 0.819" in err


def test_solve_warns_when_it_did_not_converge(cli):
    assert (
        "did not converge"
        in cli("solve", WALL, "--scheme", "antenna-ue", "--leaf-ratio", 0.1, "--max-iterations", 1)[
            2
        ]
    )


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--scheme", "array-ue"], "--leaf-ratio: array-ue needs one"),
        (["--scheme", "array-ue", "--leaf-ratio", "0,3"], "decimal comma"),
        (["--scheme", "dcc", "--min-se", "1"], "--min-se: has no effect"),
        (["--scheme", "exact", "--weights", "tailored"], "always refit"),
        (["--seed", "-1"], "--seed: -1 should be"),
        (["--power-model", "set3"], "--power-model: 'set3' is not defined"),
        (["--power-unit", "mW"], "always in W"),
    ],
)
def test_bad_flags_exit_2(cli, flags, message):
    code, out, err = cli("solve", WALL, *flags)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert "wall_n4.npz" in err
    assert message in err


def test_init_writes_a_study_that_checks_and_never_overwrites(cli, here):
    assert cli("init", "new")[0] == 0
    code, out, err = cli("check", "new/study.yaml")
    assert (code, json.loads(out)["sweeps"]["by-load"]["ues"]) == (0, [10, 15])
    assert "estimated time" in err
    (here / "new/study.yaml").write_text("mine")
    assert cli("init", "new")[0] == 2
    assert (here / "new/study.yaml").read_text() == "mine"


def test_a_study_past_the_memory_is_refused_with_the_estimate(cli, here, monkeypatch):
    monkeypatch.setenv("CFPIPE_MEMORY_GB", "8")
    code, out, err = cli("check", write_study(here, {"big": {"antennas": 64, "aps": 50}}))
    assert (code, out) == (2, "")
    assert "sweeps.big: one job needs about 6" in err
    assert "8.0 GB is available" in err


@pytest.mark.parametrize(("x", "warned"), [(100, False), (180, True)])
def test_positions_outside_the_drawn_area_are_warned_of(cli, here, x, warned):
    (here / "aps.csv").write_text(f"x,y\n0,0\n{x},20")
    code, _, err = cli("check", write_study(here, {"a": {}}, network={"ap_positions": "aps.csv"}))
    assert (code, "reaches outside the area" in err) == (0, warned)

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from helpers import DATA, ROOT, WALL, arrays_of, command, small_network, write_study
from mat_files import as_matlab

import cfpipe
from cfpipe.cli import main
from cfpipe.run.launch import Run
from cfpipe.study.definition import load_study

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
        (["--scheme", "dcc", "--goal", "power"], "--goal: has no effect"),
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


def test_every_stage_counts_in_the_memory(cli, here, monkeypatch):
    sweep = {"scheme": "array-ue", "leaf_ratio": {"from": 0, "to": 1, "step": 0.001}}
    path = write_study(here, {"long": sweep}, setups=10**6)
    monkeypatch.setenv("CFPIPE_MEMORY_GB", "400")
    # 300 bytes for each of 10⁶ × 1,002 rows, and 0.7 GB besides.
    assert "0.5 GB a job, and 301.3 GB for the tables and the report" in cli("check", path)[2]
    monkeypatch.setenv("CFPIPE_MEMORY_GB", "300")
    code, _, err = cli("check", path)
    assert (code, "stage of 1,000,000 setups and 1,002 points needs about 337" in err) == (2, True)
    with pytest.raises(cfpipe.InputError, match="use fewer setups or points"):
        cfpipe.run_study(path, profile="any")


def test_a_pool_counts_in_the_memory(cli, here):
    np.save(here / "map.npy", np.linspace(-120, -90, 10**6).reshape(10, -1))
    network = {"file": "map.npy", "axes": "ap ue", "gain_unit": "db", "ues": 2, "antennas": 1}
    # Python's 0.48 GB, and three copies of two complex numbers for each of 10⁶ links.
    assert "0.6 GB a job" in cli("check", write_study(here, {"a": {}}, network=network))[2]


def test_fewer_figures_are_drawn_at_once_where_memory_is_short(here, monkeypatch):
    study = load_study(write_study(here, {"a": {}}))
    for room_gb, processes in (("8", 4), ("1.4", 2), ("0.9", 1)):
        monkeypatch.setenv("CFPIPE_MEMORY_GB", room_gb)
        assert Run(study, "", 8).figure_processes == processes


@pytest.mark.parametrize(("x", "warned"), [(100, False), (180, True)])
def test_positions_outside_the_drawn_area_are_warned_of(cli, here, x, warned):
    (here / "aps.csv").write_text(f"x,y\n0,0\n{x},20")
    code, _, err = cli("check", write_study(here, {"a": {}}, network={"ap_positions": "aps.csv"}))
    assert (code, "reaches outside the area" in err) == (0, warned)


def test_solve_says_what_it_read_and_which_setup(cli, here):
    first, second = (as_matlab(small_network(seed, fading="rayleigh")) for seed in (0, 1))
    both = {"R": np.stack([first["R"], second["R"]], axis=-1), "kappa": 2}
    np.savez("n.npz", **{key: first[key] for key in ("p", "tau_p", "tau_c")}, **both)
    flags = ("--power-unit", "W", "--combiner", "l-mr", "--setup", 1, "--json")
    code, out, err = cli("solve", "n.npz", *flags)
    expected = cfpipe.solve(small_network(1, fading="rayleigh"), combiner="l-mr")
    assert (code, json.loads(out)["se"]) == (0, pytest.approx(expected.se))
    assert (
        "note: n.npz: read R as correlation, p as tx_power_w, tau_p, tau_c; not used: kappa" in err
    )
    assert "this is setup 1 of 2" in err
    assert "warning: n.npz: kappa was not read" in err


def test_a_dead_ue_gets_advice_that_can_work(cli, here):
    arrays = arrays_of(small_network(fading="rayleigh"))
    arrays["correlation"][:, 1] = 0
    np.savez("n.npz", **arrays)
    code, _, err = cli("solve", "n.npz", "--scheme", "exact", "--min-se", 0.01)
    assert (code, "Lower" in err, "add --if-infeasible serve-rest" in err) == (1, False, True)
    assert "warning: no usable link for UE 1" in err


@pytest.mark.parametrize(
    ("words", "place", "value"),
    [
        ("study.yaml --config name=other --config seed=5", "name", "other"),
        ("study.yaml -C seed=5 --config=name=other", "seed", 5),
        ("study.yaml --config name=2026_01", "name", "2026_01"),
        ("study.yaml --config name=1.50", "name", "1.50"),
        ("study.yaml --config name=b.yaml", "name", "b.yaml"),
        ("--config setups=3 study.yaml", "setups", 3),
        ("--config setups=3 study.yaml --config seed=1", "setups", 3),
        ("study.yaml --config network.antennas=4", "network/antennas", 4),
        ("study.yaml --config network.antennas=4", "network/aps", 3),
        ("study.yaml --config sweeps.v1.5.ues=[2,5]", "sweeps/v1.5/ues", [2, 5]),
        ("study.yaml --config sweeps.new.scheme=dcc", "sweeps/new/scheme", "dcc"),
    ],
)
def test_config_flags_all_apply_as_typed(cli, here, words, place, value):
    write_study(here, {"v1.5": {}})
    found = json.loads(cli("check", *words.split())[1])
    for key in place.split("/"):
        found = found[key]
    assert found == value


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("check study.yaml --config setups", "'setups' must be KEY=VALUE"),
        ("check study.yaml --config setup=3", "--config: setup: is unknown; did you mean 'setups'"),
        ("check study.yaml --config network.aps=x", "--config: network.aps: 'x' is not a number"),
        ("check study.yaml --config name=", "--config: name: has no value"),
        ("check study.yaml --config network={aps", "not valid YAML"),
        ("check study.yaml --config network.shadowing_db=[0,5]", "decimal comma"),
        ("check study.yaml b.yaml", "give one study file"),
        ("run study.yaml b.yaml", "give one study file"),
        ("run --cores 2", "name a study"),
        ("run study.yaml --cores 0", "--cores: '0' must be"),
        ("run study.yaml --seed=5", "write --config seed=5"),
        ("run study.yaml setups=3", "write --config setups=3"),
        ("run study.yaml --dry-rn", "did you mean '--dry-run'"),
        ("run study.yaml --retries many", "invalid int value"),
        ("run study.yaml -s Snakefile", "has its own"),
    ],
)
def test_bad_flags_of_a_study_get_one_line(cli, here, monkeypatch, words, message):
    monkeypatch.setattr(os, "execve", lambda *_: pytest.fail("reached Snakemake"))
    write_study(here, {"a": {}})
    code, out, err = cli(*words.split())
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert message in err


@pytest.mark.parametrize(
    "words", [("solve", WALL, "--json"), ("check", ROOT / "config/template.yaml")]
)
def test_a_closed_pipe_ends_quietly(words):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run(
        command("cfpipe", *words), stdout=writing, stderr=subprocess.PIPE, text=True
    )
    os.close(writing)
    assert done.returncode == 0
    assert all(line.startswith("cfpipe: ") for line in done.stderr.splitlines())


def test_the_version_needs_no_fcntl():
    code = "import sys; sys.modules['fcntl'] = None; import cfpipe.cli as c; c.main(['--version'])"
    shown = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert shown == f"cfpipe {cfpipe.__version__}\n"

"""Stored work is named by all that its numbers depend on, and by nothing else."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, SMALL, arrays_of, small_network, solve_study, write_study

import cfpipe
from cfpipe.core.settings.power import PowerModel
from cfpipe.run import source
from cfpipe.run.plan import tasks_of
from cfpipe.run.tasks import task_of
from cfpipe.study.definition import load_study
from cfpipe.study.settings import SWEEP_FIELDS

SPARSE = {"scheme": "antenna-all", "leaf_ratio": 0.2, "root_ratio": 0.1}
EVERYTHING = {"full", "antenna-all", "exact"}


@pytest.mark.parametrize(
    ("file", "old", "new", "repeated"),
    [
        ("core/sparse/newton.py", "_ROUNDING = 1e-12", "_ROUNDING = 1e-11", EVERYTHING),
        ("run/tasks.py", 'seed=data["seed"]', "seed=0", EVERYTHING),
        ("inputs/text.py", '"replace"', '"ignore"', EVERYTHING),
        ("core/settings/schemes.py", 'level="antenna"', 'level="array"', EVERYTHING),
        ("core/network/model.py", "pilots >= block", "pilots > block", EVERYTHING),
        ("core/energy/power.py", "awake, model.array_w", "awake, model.cpu_w", {"exact"}),
        ("report/looks.py", "#000000", "#111111", set()),
        ("run/scheme_cost.py", "0.01 + 1e-9", "0.02 + 1e-9", set()),
        ("drawing/paper.py", "#E8E8E8", "#111111", set()),
        ("study/labels.py", '"Antenna/all"', '"All antennas"', set()),
        ("core/settings/groups.py", "centralised combiner.", "central combiner.", set()),
        ("core/sparse/newton.py", "# Near the optimum", "# Close to the optimum", set()),
        ("core/sparse/newton.py", "The default solver:", "The usual solver:", set()),
        ("core/network/checks.py", "must be real", "has to be real", set()),
    ],
)
def test_editing_code_repeats_what_depends_on_it(here, monkeypatch, file, old, new, repeated):
    def state():
        source.code_hash.cache_clear()
        return tasks_of(load_study(path)), source.code_hash("tables"), source.code_hash("report")

    path = write_study(here, {"a": SPARSE, "b": {"scheme": "exact"}})
    copy = here / "copy"
    shutil.copytree(ROOT / "src/cfpipe", copy, ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(source, "_PACKAGE", copy)
    try:
        tasks, tables, report = state()
        assert old in (copy / file).read_text()
        (copy / file).write_text((copy / file).read_text().replace(old, new))
        new_tasks, new_tables, new_report = state()
    finally:
        source.code_hash.cache_clear()
    assert {new_tasks[key].method.scheme.name for key in new_tasks.keys() - tasks} == repeated
    in_tables = bool(repeated) or file.startswith(("run", "study"))
    assert (new_tables != tables, new_report != report) == (in_tables, True)


def test_the_code_is_parsed_once_and_a_kept_hash_that_is_unusable_does_no_harm(here, monkeypatch):
    (here / "units.py").write_text("SCALE = 1")
    monkeypatch.setattr(source, "_PACKAGE", here)
    in_a_new_process, kept = source.code_hash.__wrapped__, here / "__pycache__/solve.hash"
    expected = in_a_new_process("solve")
    with monkeypatch.context() as patch:
        patch.delattr(source, "_logic")
        assert in_a_new_process("solve") == expected
    for damaged in (kept.read_bytes()[:-1], b"", b"\xff \xff"):
        kept.write_bytes(damaged)
        assert in_a_new_process("solve") == expected
    shutil.rmtree(kept.parent)
    kept.parent.touch()  # nothing can be made below a file, even by root
    assert in_a_new_process("solve") == expected


# What a solve job imports for planning, storing or speaking, and takes no number from.
NOT_NUMERICAL = {
    *(
        "__init__",
        "errors",
        "results/__init__",
        "results/storage",
        "results/columns",
        "version",
    ),
    *(f"inputs/{name}" for name in "__init__ document load/__init__ load/table machine".split()),
    *(f"study/{name}" for name in "__init__ days definition figure_plan labels methods".split()),
    *(f"study/{name}" for name in "settings sweeps unused values".split()),
    *(f"run/{name}" for name in "__init__ cost plan provenance scheme_cost source".split()),
}


def test_every_module_of_a_solve_job_is_hashed_or_known_to_be_harmless():
    code = (
        "import sys, cfpipe.run.jobs; "
        "print(*(m.__file__ for n, m in sys.modules.items() if n.startswith('cfpipe')), sep='\\n')"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()
    unhashed = set(map(Path, loaded)) - set(source.numerical_files("priced"))
    package = Path(cfpipe.__file__).parent
    assert {str(file.relative_to(package).with_suffix("")) for file in unhashed} == NOT_NUMERICAL


LOCAL, LAW = {"scattering": "local"}, {"path_loss": "log-distance"}
FISTA = SPARSE | {"solver": "fista"}
GAINS = {"file": "gains.npz", "array": "one", "axes": "ap ue"}
PLANNED = {"scheme": "planned", "min_se": 1, "hour": 0}
LOAD_FILE = {"load_profile": "day.csv", "hour": 0}
# For each setting of a sweep: two values, and what else it takes for them to matter.
CHANGES = {
    "file": ("0.npz", "1.npz", {}),
    "power_unit": ("W", "mW", {"file": "matlab.npz"}),
    "ap_side": ("rx", "tx", {"file": "paths.npz"}),
    "array": ("one", "two", GAINS),
    "axes": ("ap ue", "ue ap", GAINS),
    "gain_unit": ("db", "loss-db", GAINS | {"gain_offset_db": -90}),
    "gain_offset_db": (0, 3, {"file": "0.npz"}),
    "pool": ("whole", "half", {"file": "0.npz", "ues": 2}),
    "layout": ("wall", "grid", {}),
    "ap_positions": ("0.csv", "1.csv", {}),
    "ue_positions": ("0.csv", "1.csv", {}),
    "ap_columns": ({"x": 1, "y": 2}, {"x": 2, "y": 1}, {"ap_positions": "0.csv"}),
    "ue_columns": ({"x": 1, "y": 2}, {"x": 2, "y": 1}, {"ue_positions": "0.csv"}),
    "gain_columns": (["x"], ["y"], {"file": "1.csv", "axes": "ue ap", "gain_unit": "loss-db"}),
    "no_path": (0, 1e-9, GAINS),
    "aps": (3, 4, {}),
    "ues": (3, 4, {}),
    "antennas": ("2x1", "1x2", {}),
    "spacing_wavelengths": (0.5, 0.4, {}),
    "area_side_m": (200, 300, {}),
    "wrap_around": (False, True, {}),
    "ap_height_m": (10, 20, {}),
    "ue_height_m": (1, 2, {}),
    "carrier_hz": (1e9, 2e9, {}),
    "fading": ("rician", "rayleigh", {}),
    "scattering": ("isotropic", "local", {}),
    "angular_spread_deg": (5, 10, LOCAL),
    "path_loss": ("los", "log-distance", {}),
    "path_loss_1m_db": (30, 31, LAW),
    "path_loss_exponent": (3, 4, LAW),
    "shadowing_db": (0, 4, {}),
    "shadowing_decorrelation_m": (9, 90, {"shadowing_db": 4}),
    "tau_c": (100, 200, {}),
    "tau_p": (1, 2, {}),
    "pilots": ("greedy", "random", {}),
    "tx_power_w": (0.1, 0.2, {}),
    "ue_powers_w": ([0.1] * 10, [0.2] * 10, {}),
    "pilot_power_w": (0.1, 0.3, {}),
    "noise_power_w": (1e-13, 1e-12, {}),
    "combiner": ("l-mmse", "l-mr", {}),
    "estimator": ("structured", "sample", {}),
    "realizations": (50, 51, {}),
    "samples": ("own", "fresh", {}),
    "weighting": ("obe", "lsfd", {}),
    "benchmark_weighting": ("obe", "lsfd", {"scheme": "exact", "min_ue_share": 0.9}),
    "scheme": ("exact", "greedy", {}),
    "leaf_ratio": (0.1, 0.2, SPARSE),
    "root_ratio": (0.1, 0.2, SPARSE),
    "weights": ("tailored", "refit", SPARSE),
    "evaluation": ("paper", "strict", SPARSE),
    "solver": ("newton", "fista", SPARSE),
    "tolerance": (1e-3, 1e-6, SPARSE),
    "max_iterations": (5, 6, FISTA),
    "warm_restart": (True, False, FISTA),
    "min_se": (0, 1, {"scheme": "exact"}),
    "min_se_share": (0, 0.9, {"scheme": "exact"}),
    "min_ue_share": (0, 0.9, {"scheme": "exact"}),
    "transform": ("none", "same", {}),
    "level": ("array", "antenna", {"scheme": "greedy"}),
    "goal": ("ee", "power", {"scheme": "exact", "min_se": 1}),
    "proof_rounds": (1, 2, {"scheme": "exact", "goal": "power", "min_se": 1}),
    "effort": (1, 2, {"scheme": "exact"}),
    "max_ues_per_ap": (1, 2, {"scheme": "dcc"}),
    "proof_nodes": (1, 2, {"scheme": "exact", "goal": "power", "min_se": 1}),
    "if_infeasible": ("all-on", "serve-rest", {"scheme": "exact", "min_se": 1}),
    "idle_arrays": ("asleep", "awake", {"scheme": "dcc"}),
    "outage": (0.1, 0.2, PLANNED),
    "confidence": (0.8, 0.9, PLANNED | {"outage": 0.3}),
    "certify_by": (None, "setup", PLANNED | {"outage": 0.3, "confidence": 0.8}),
    "training_setups": (5, 6, PLANNED),
    "hour": (4, 20, {}),
    "load_profile": ("earth", [0.79] + [0.5] * 23, PLANNED),
    "load_columns": ({"load": "a"}, {"load": "b"}, LOAD_FILE),
    "time_zone": ("UTC", "Asia/Tokyo", LOAD_FILE | {"load_columns": {"time": 1, "load": "a"}}),
    "power_control": ("max-min", "sum-se", {}),
    "power_exponent": (0.5, -0.5, {"power_control": "fractional"}),
    "direction": ("downlink", "both", {}),
    "downlink_share": (0.3, 0.4, {"direction": "both"}),
    "ap_power_w": (0.1, 0.2, {"direction": "downlink"}),
    "bound": ("uatf", "instantaneous", {"combiner": "mmse"}),
    "links_per_ue": (1, 2, {"scheme": "strongest"}),
    "awake_share": (0.3, 0.6, {"scheme": "random"}),
    "power_model": ("set1", "set2", {"scheme": "exact"}),
    **dict.fromkeys(PowerModel.model_fields, (0.25, 0.5, {"scheme": "exact"})),
    "ap_efficiency": (0.2, 0.4, {"direction": "downlink", "power_control": "optimised"}),
    "antenna_sleep_w": (0.1, 0.2, {"scheme": "exact"}),
    "bandwidth_hz": (1e6, 2e6, {"scheme": "exact"}),
    "quantisation_bits": (4, 8, {"scheme": "exact"}),
}
# These scale or shift every pattern's figures alike, so the tables apply them to stored work.
AFTER_SOLVING = {"decoding_w_per_gbps", "bandwidth_hz", "quantisation_bits"}


@pytest.mark.parametrize("key", SWEEP_FIELDS)
def test_every_setting_changes_the_key_of_what_it_changes(here, key):
    for number in (0, 1):
        np.savez(f"{number}.npz", **arrays_of(small_network(number)))
        Path(f"{number}.csv").write_text(f"x,y\n{number},20\n30,40", encoding="utf-8")
    np.savez("matlab.npz", R=np.ones((1, 1, 2, 2)), p=1, tau_p=1, tau_c=9)
    np.savez("gains.npz", one=np.full((2, 3), 1e-9), two=np.full((2, 3), 2e-9))
    np.savez("paths.npz", a=np.full((2, 1, 3, 1, 2, 1), 1e-5))
    hours = "".join(f"2025-05-06 {hour}:00Z,{hour + 2},{25 - hour}\n" for hour in range(24))
    Path("day.csv").write_text("time,a,b\n" + hours, encoding="utf-8")
    *values, rest = CHANGES[key]
    Path("own.py").write_text("def same(network, rng):\n    return network", encoding="utf-8")
    top = {"network": {}, "transforms": {"same": "own.py:same"}}
    studies = [load_study(write_study(here, {"a": rest | {key: v}}, **top)) for v in values]
    first, second = (task_of(s.paths[1 if "planned" in rest.values() else -1], 0) for s in studies)
    assert (first.key != second.key) == (key not in AFTER_SOLVING)
    assert studies[0].settings_hash != studies[1].settings_hash


@pytest.mark.parametrize("change", [{"seed": 1}, {"realizations": 60}], ids=str)
def test_a_rerun_with_another_option_gives_that_options_numbers(here, change):
    path = write_study(here, {"a": {}}, setups=1)
    before = solve_study(path)[0].settings_hash
    assert solve_study(path, **change)[0].settings_hash != before
    options = {"seed": 0, "realizations": 50} | change
    expected = cfpipe.solve(cfpipe.draw_network(seed=options["seed"], **SMALL), **options)
    np.testing.assert_allclose(cfpipe.load_results("results/t").ues["se"], expected.se, rtol=1e-9)


def test_the_settings_hash_follows_the_number_of_setups(here):
    path = write_study(here, {"a": {}})
    assert len({load_study(path, {"setups": count}).settings_hash for count in (1, 2)}) == 2


def test_tasks_of_one_job_share_statistics_only_where_those_are_equal(here):
    axes = {"realizations": [30, 60], "estimator": ["structured", "sample"], "ues": [3, 4]}
    assert len(solve_study(write_study(here, {"a": axes}, setups=1))[1]) == 1
    for row in cfpipe.load_results("results/t").points.itertuples():
        network = small_network(ues=row.ues)
        point = cfpipe.solve(network, realizations=row.realizations, estimator=row.estimator)
        assert row.se_mean == pytest.approx(point.se.mean())

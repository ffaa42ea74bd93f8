"""The warning of `earth-pico`, and users' sets that are named like a built-in one."""

import numpy as np
import pytest
from helpers import arrays_of, run, small_network, write_study

import cfpipe
from cfpipe.core.settings.power import PowerModel
from cfpipe.study.definition import load_study
from cfpipe.study.remarks import study_remarks

WARNING = "earth-pico is not EARTH's power model"
SAME_VALUES = {"array_w": 6.8, "array_sleep_w": 4.3, "ap_efficiency": 0.25}


@pytest.mark.parametrize(
    ("name", "own", "expected"),
    [
        ("Earth-Pico", {}, [WARNING]),
        ("mine", {"mine": {"base": "earth-pico"}}, [f"power_models.mine.base: {WARNING}"]),
        ("auer-pico", {"idle": {"base": "earth-pico"}}, []),
        ("earth-pico", {"earth-pico": SAME_VALUES}, []),
    ],
)
def test_a_study_and_its_resolved_copy_warn_alike(here, name, own, expected):
    study = load_study(write_study(here, {"a": {"power_model": name}}, power_models=own))
    (here / "copy.yaml").write_text(study.text(), encoding="utf-8")
    for each in (study, load_study(here / "copy.yaml")):
        assert [text.partition(": it")[0] for text in study_remarks(each).warnings] == expected


def test_python_warns(here):
    settings = {"power_model": "earth-pico", "combiner": "l-mr"}
    for call in (
        lambda: cfpipe.solve(small_network(), **settings),
        lambda: cfpipe.evaluate(small_network(), np.ones((4, 3)), **settings),
        lambda: cfpipe.run_study(write_study(here, {"a": settings}, setups=1)),
    ):
        with pytest.warns(cfpipe.InputWarning, match=WARNING):
            call()


def test_the_commands_warn(here):
    write_study(here, {"a": {"power_model": "earth-pico"}})
    np.savez(here / "net.npz", **arrays_of(small_network()))
    for words in (["check", "study.yaml"], ["solve", "net.npz", "--power-model", "earth-pico"]):
        assert f"warning: {WARNING}" in run("cfpipe", *words, cwd=here).stderr


@pytest.mark.parametrize("name", ["auer-pico", "Auer-Micro"])
def test_a_users_set_keeps_its_name_and_its_values(here, name):
    sweeps, own = {"a": {"power_model": name.lower()}}, {name: {"array_w": 9}}
    study = load_study(write_study(here, sweeps, power_models=own))
    assert {(path.power_name, path.power) for path in study.paths} == {
        (name, PowerModel(array_w=9))
    }

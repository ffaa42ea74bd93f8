"""`confidence` in a study."""

import numpy as np
import pytest
from helpers import SMALL, solve_study, write_study

import cfpipe
from cfpipe.report.annotated import Annotated
from cfpipe.report.day_wording import promise
from cfpipe.report.days import plans_of
from cfpipe.study.definition import load_study

DAY = {"scheme": "planned", "min_se": 0.5, "outage": 0.3, "confidence": 0.6, "combiner": "l-mr"}


@pytest.fixture
def pool(here):
    gains = np.random.default_rng(0).uniform(-125, -100, (60, 18))
    np.savez(here / "pool.npz", gains=gains)
    return {"file": "pool.npz", "axes": "ue ap", "gain_unit": "db", "antennas": 2, "ues": 2}


@pytest.mark.parametrize(
    ("is_pool", "more"),
    [
        (True, {}),
        (True, {"certify_by": "setup"}),
        (
            True,
            {"direction": "both", "power_control": "fractional", "min_se": {"each": [0.5, 0.1]}},
        ),
        (False, {"direction": "downlink", "combiner": "mmse", "array_w": {"each": [9, 1, 3]}}),
    ],
    ids=str,
)
def test_each_hour_has_a_bound_within_the_target(here, pool, is_pool, more):
    day = DAY | {"hour": [4, 22], "training_setups": 12} | more
    network = pool if is_pool else SMALL | {"ues": 2, "layout": "grid"}
    solve_study(write_study(here, {"day": day}, network=network, setups=1, realizations=20))
    results = cfpipe.load_results("results/t")
    plans, (night, peak) = results.plans, results.schedule["awake"].to_numpy().reshape(2, -1)
    assert (
        (plans["training_outage"] <= plans["outage_bound"]) & (plans["outage_bound"] <= 0.3)
    ).all()
    assert (night <= peak).all()
    assert (night.all(), plans["outage_bound"].iloc[0] > 0) == (False, True)
    assert results.ues["position"].notna().all() == is_pool
    unstated = "position" if is_pool else "rounded-setup"
    assert set(plans["certify_by"]) == {more.get("certify_by", unstated)}


def test_each_plan_has_the_bound_that_its_table_and_its_sentence_name(here, pool):
    """No UE can miss this floor, so each bound is that of 16 positions or 8 setups without one."""
    day = DAY | {"min_se": 1e-12, "hour": 22, "training_setups": 12, "confidence": [0.6, None]}
    day["certify_by"] = ["position", "setup"]
    solve_study(write_study(here, {"day": day}, network=pool, setups=1))
    results = cfpipe.load_results("results/t")
    assert results.plans["certify_by"].fillna("").tolist() == ["position", "setup", ""]
    expected = [1 - 0.4 ** (1 / 16), 1 - 0.4 ** (1 / 8), np.nan]
    np.testing.assert_allclose(results.plans["outage_bound"], expected)
    plans = plans_of(Annotated(results))
    headings = [f"confidence 0.6, certified by {unit}" for unit in ("position", "setup")]
    assert [plan.heading for plan in plans] == [*headings, "uncertified"]
    assert "Its bound is by position: it assumes that UEs miss independently" in promise(plans[0])
    assert "Its bound is by setup: it holds however the UEs" in promise(plans[1])
    assert "bound" not in promise(plans[2])


def test_too_little_evidence_is_refused_with_what_is_needed(here, pool):
    day = DAY | {"outage": 0.02, "confidence": 0.9}

    def loaded(network, **changes):
        return load_study(write_study(here, {"day": day | changes}, network=network))

    with pytest.raises(cfpipe.InputError, match=r"takes 114 setups .* training_setups: 170$"):
        loaded(SMALL, training_setups=169)
    assert loaded(SMALL, training_setups=170)
    with pytest.raises(
        cfpipe.InputError, match=r"114 positions .* at least a pool of 339 positions"
    ):
        loaded(pool, training_setups=170)
    np.savez(here / "pool.npz", gains=np.linspace(-120, -100, 339 * 3).reshape(339, 3))
    assert loaded(pool, training_setups=170)
    with pytest.raises(cfpipe.InputError, match="no amount of data can certify 0"):
        loaded(pool, outage=0)


def test_the_refusal_by_setup_asks_for_just_enough(here, pool):
    """114 setups of 2 UEs take 228 positions, which are two thirds of half of 681."""

    def loaded(positions, setups):
        np.savez(here / "pool.npz", gains=np.linspace(-120, -100, positions * 3).reshape(-1, 3))
        day = DAY | {"outage": 0.02, "confidence": 0.9, "certify_by": "setup"}
        day["training_setups"] = setups
        return load_study(write_study(here, {"day": day}, network=pool))

    takes = "takes 114 setups with no position in common at each load, and some load has"
    for positions, setups, needs in (
        (60, 100, "10; it needs at least training_setups: 170 and a pool of 681 positions"),
        (680, 170, "113; it needs at least a pool of 681 positions"),
        (681, 169, "113; it needs at least training_setups: 170"),
    ):
        with pytest.raises(cfpipe.InputError, match=f"{takes} {needs}$"):
            loaded(positions, setups)
    assert loaded(681, 170)
    pool["ues"] = 20
    with pytest.raises(cfpipe.InputError, match=r"a pool of 6,837 positions$"):
        loaded(2000, 170)
    assert loaded(6837, 170)


@pytest.mark.parametrize(
    ("is_pool", "more", "fault"),
    [
        (False, {}, "position counts the places of a pool, but these UEs are drawn; choose setup"),
        (True, {"transform": "same"}, "position .* a transform can tie UEs together; choose setup"),
        (True, {"confidence": None}, "has no effect here; it applies to planned with a confidence"),
    ],
)
def test_certify_by_is_refused_where_it_cannot_act(here, pool, is_pool, more, fault):
    (here / "own.py").write_text("def same(network, rng):\n    return network", encoding="utf-8")
    top = {"network": pool if is_pool else SMALL, "transforms": {"same": "own.py:same"}}
    with pytest.raises(cfpipe.InputError, match=f"certify_by: {fault}"):
        load_study(write_study(here, {"day": DAY | {"certify_by": "position"} | more}, **top))

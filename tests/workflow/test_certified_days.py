"""`confidence` in a study."""

import numpy as np
import pytest
from helpers import SMALL, solve_study, write_study

import cfpipe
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

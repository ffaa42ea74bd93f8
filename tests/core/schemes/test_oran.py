"""The least power in the scenario of ozlemtugfedemir/O-RAN-cell-free. See tests/data/README.md."""

import json

import numpy as np
import pytest
from helpers import DATA

import cfpipe

KNOWN = json.loads((DATA / "oran2.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    ("scheme", "case"),
    list(zip(["exact", "greedy"], KNOWN["cases"], strict=True)),
    ids=["exact", "greedy"],
)
def test_it_needs_no_more_arrays_than_their_solver(scheme, case):
    network = cfpipe.load_network(DATA / "oran2.npz")
    point = cfpipe.solve(network, scheme=scheme, min_se=case["min_se"], **KNOWN["settings"])
    assert (point.feasible, point.optimality_gap) == (True, None)
    assert point.active.any(axis=(0, 2)).sum() <= len(case["their_arrays"])
    assert point.power_w <= 1.01 * case["power_w"]


def test_one_array_is_enough_where_full_power_needs_two():
    settings = {"goal": "power", "power_control": "optimised", "min_se": 0.179}
    point = cfpipe.solve(cfpipe.load_network(DATA / "one_array.npz"), scheme="exact", **settings)
    assert np.flatnonzero(point.active.any(axis=(0, 2))).tolist() == [3]
    assert (point.feasible, point.power_w) == (True, pytest.approx(9.55, abs=0.05))


def test_the_search_goes_on_where_fixed_vectors_never_quite_hold_the_floor():
    network = cfpipe.load_network(DATA / "weak_ues.npz")
    settings = {"weighting": "lsfd", "power_model": "earth-pico", "power_control": "optimised"}
    settings |= {"min_se": 0.027, "realizations": 100}
    found = cfpipe.solve(network, scheme="exact", **settings)
    rule = cfpipe.solve(network, scheme="strongest", links_per_ue=2, weights="refit", **settings)
    assert (found.feasible, found.ee_bit_per_joule > 1.05 * rule.ee_bit_per_joule) == (True, True)

"""The least power in the scenario of ozlemtugfedemir/O-RAN-cell-free. See tests/data/README.md."""

import json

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

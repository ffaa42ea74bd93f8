"""LSFD on large arrays, without the statistics of the OBE."""

import tracemalloc

import numpy as np
import pytest
from helpers import small_network

import cfpipe
from cfpipe.core.settings.method import method_of
from cfpipe.core.settings.size import Size
from cfpipe.run.cost import memory_bytes


@pytest.mark.parametrize("combiner", ["l-mmse", "l-mr"])
@pytest.mark.parametrize(
    "settings",
    [
        {"samples": "fresh"},
        {"scheme": "exact", "min_se_share": 0.8},
        {"scheme": "array-ue", "leaf_ratio": 0.4},
    ],
    ids=str,
)
def test_both_routes_give_the_same_numbers(combiner, settings, monkeypatch):
    network = small_network(antennas=3, ue_powers_w=[0.1, 0.2, 0.05, 0.2])
    settings = settings | {"combiner": combiner, "weighting": "lsfd"}
    through_obe = cfpipe.solve(network, **settings)
    monkeypatch.setattr(Size, "skips_obe", lambda *_: True)
    direct = cfpipe.solve(network, **settings)
    np.testing.assert_allclose(direct.se, through_obe.se, rtol=1e-8)
    assert direct.objective == pytest.approx(through_obe.objective)


@pytest.mark.parametrize("weighting", ["lsfd", "none"])
@pytest.mark.parametrize(
    "settings", [{"scheme": "greedy"}, {"scheme": "array-ue", "leaf_ratio": 0.3}], ids=str
)
def test_64_antennas_fit(weighting, settings):
    size, method = Size(16, 20, 64, 5, 200, 4), method_of(weighting=weighting, **settings)
    assert memory_bytes(size, method) < 2e9
    network = small_network(antennas=64)  # whose OBE would take 3 GB
    cfpipe.solve(small_network(), weighting=weighting, **settings)  # compiles
    tracemalloc.start()
    point = cfpipe.solve(network, weighting=weighting, realizations=50, **settings)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (peak < 50e6, point.se.sum() > 1) == (True, True)

import numpy as np
import pandas as pd
import pytest

from cfpipe.core.numerics.pareto import pareto
from cfpipe.report.selection import est_points


@pytest.mark.parametrize("seed", range(5))
def test_pareto_keeps_exactly_the_unbeaten_points(seed):
    points = np.random.default_rng(seed).integers(8, size=(30, 2)).astype(float)
    unbeaten = {
        tuple(p) for p in points if not ((points >= p).all(axis=1) & (points > p).any(axis=1)).any()
    }
    assert list(map(tuple, points[pareto(*points.T)])) == sorted(unbeaten)


def test_est_selection_and_its_limit_to_points_that_serve_everyone():
    summary = pd.DataFrame(
        {
            "sweep": "a",
            "path": [0, 0, 0, 1],
            "point": range(4),
            "se_mean": [4, 3, 1, 0],
            "ee_bit_per_joule": [2, 4, 8, 0],
            "se_worst": [1, 0.5, 0, 0],
        }
    )
    chosen = est_points(summary, 0.3)
    assert chosen[["selection", "point"]].to_numpy().tolist() == [
        ["any", 2],
        ["any", 3],
        ["serve-all", 1],
    ]
    np.testing.assert_allclose(chosen["est"], [0.25**0.3, 0, 0.75**0.3 * 0.5**0.7])
    assert est_points(summary, 1)["point"].iloc[0] == 0

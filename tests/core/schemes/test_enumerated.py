"""The search against every pattern of tiny networks, in every mode. `make test-search` has all.

Each request gets the stages and the budget of the default network, and not the larger budget of its
own size. `SEARCH_SEED` draws other requests.
"""

import os

import numpy as np
import pytest
from enumeration import MODES, draw_request

SEED = int(os.environ.get("SEARCH_SEED", "2"))
QUICK = (0, 3, 7, 10, 20, 26, 39, 62, 94, 123)


def excess(number):
    """Of `exact` and `greedy` over the best pattern; None if no pattern is feasible."""
    request = draw_request(SEED, number)
    if (least := request.least_cost()) == np.inf:
        return None
    points = [request.search(name, effort=request.default_effort) for name in ("exact", "greedy")]
    assert points[1].optimality_gap is None
    if (gap := points[0].optimality_gap) is not None:
        assert not callable(request.settings["power_model"])
        assert request.cost(points[0]) - gap * points[0].power_w <= least * (1 + 1e-7)
    return [request.cost(point) / least - 1 if point.feasible else np.inf for point in points]


@pytest.mark.parametrize("number", QUICK)
def test_it_is_within_one_percent_of_the_best_pattern(number):
    assert max(excess(number)) < 0.01


@pytest.mark.search
@pytest.mark.filterwarnings("ignore:SciPy's SLSQP failed")  # on some pattern of the thousands
def test_so_it_is_in_every_mode():
    found = {number: values for number in range(2 * len(MODES)) if (values := excess(number))}
    for number, values in found.items():
        if max(values) > 0.01:
            print(f"{number} {MODES[number % len(MODES)]}: {values[0]:.1%} and {values[1]:.1%}")
    table = np.array(list(found.values())).T
    for name, values in zip(("exact", "greedy"), table, strict=True):
        near = f"{(values < 0.01).sum()} of {len(values)} requests"
        print(f"{name}: within 1% in {near}; {values.max():.1%} at worst")
    assert len(found) > 1.8 * len(MODES)
    assert ((table < 0.01).mean(axis=1).min() >= 0.97, table.max() <= 0.05) == (True, True)

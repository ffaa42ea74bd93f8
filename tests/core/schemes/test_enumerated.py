"""The search against every pattern of tiny networks, in every mode. `make test-search` has all.

Each request gets the stages and the budget of the default network, and not the larger budget of its
own size. `SEARCH_SEED` draws other requests.
"""

import os

import numpy as np
import pytest
from enumeration import MODES, draw_request

SEED = int(os.environ.get("SEARCH_SEED", "2"))
QUICK = (0, 3, 20, 39, 62, 84, 94, 123)


def excess(number):
    """Of each scheme over the best pattern; empty if no pattern is feasible."""
    request, found = draw_request(SEED, number), {}
    least = request.least_cost()
    for scheme in ("exact", "greedy") if least < np.inf else ():
        point = request.search(scheme, effort=request.default_effort)
        if (gap := point.optimality_gap) is not None:
            assert (scheme, callable(request.settings["power_model"])) == ("exact", False)
            assert request.cost(point) - gap * point.power_w <= least * (1 + 1e-7)
        found[scheme] = request.cost(point) / least - 1 if point.feasible else np.inf
    return found


@pytest.mark.parametrize("number", QUICK)
def test_it_is_within_one_percent_of_the_best_pattern(number):
    assert max(excess(number).values()) < 0.01


@pytest.mark.search
@pytest.mark.filterwarnings("ignore:SciPy's SLSQP failed")  # on some pattern of the thousands
def test_so_it_is_in_every_mode():
    found = {"exact": [], "greedy": []}
    for number in range(2 * len(MODES)):
        for scheme, value in excess(number).items():
            found[scheme].append(value)
            if value > 0.01:
                print(f"{scheme}, request {number} {MODES[number % len(MODES)]}: {value:.1%}")
    for scheme, values in found.items():
        near = f"{sum(value < 0.01 for value in values)} of {len(values)} requests"
        print(f"{scheme}: within 1% in {near}; {max(values):.1%} at worst")
    assert len(found["exact"]) > 1.8 * len(MODES)
    for values in found.values():
        assert (np.mean(np.array(values) < 0.01) >= 0.97, max(values) <= 0.05) == (True, True)

"""Against the answers of the cell-free monograph's own code; see tests/data/README.md."""

import json

import numpy as np
import pytest
from helpers import DATA

import cfpipe
from cfpipe.api import points
from cfpipe.core.evaluate import channel_of
from cfpipe.core.numerics.randomness import Seed
from cfpipe.core.settings.method import method_of

CASES = json.loads((DATA / "book_m16.json").read_text())
NETWORK = cfpipe.load_network(DATA / "book_m16.npz")


def name(case):
    return " ".join(map(str, case["settings"].values()))


@pytest.fixture(scope="module")
def channels():
    """Drawn once for all cases."""
    return {
        nearest: channel_of(NETWORK, method_of(combiner=nearest, realizations=20_000), Seed(0))
        for nearest in ("l-mmse", "l-mr")
    }


@pytest.mark.parametrize("case", CASES, ids=name)
def test_each_case(case, channels, monkeypatch):
    monkeypatch.setattr(points, "channel_of", lambda _, m, __: channels[m.combining.traits.local])
    point = cfpipe.solve(NETWORK, realizations=20_000, **case["settings"])
    theirs, allowed = np.array(case["se"]), 4 * np.array(case["stderr"]) + 0.04
    ours, worst = point.se, theirs.argmin()
    assert {
        "equal": (np.abs(ours - theirs) <= allowed).all(),
        "each at least": (ours >= theirs - allowed).all(),
        "least at least": ours.min() >= theirs[worst] - allowed[worst],
        "sum at least": ours.sum() >= theirs.sum() - allowed.max(),
    }[case["check"]], ours
    assert point.converged


@pytest.mark.parametrize("case", [case for case in CASES if "se_same_draws" in case], ids=name)
def test_on_the_same_draws(case, monkeypatch):
    channel = channel_of(NETWORK, method_of(combiner="l-mmse", realizations=32), Seed(0))
    channel.draws().stacked = np.load(DATA / "book_m16_estimates.npz")["estimates"]
    monkeypatch.setattr(points, "channel_of", lambda *_: channel)
    point = cfpipe.solve(NETWORK, **case["settings"])
    np.testing.assert_allclose(point.se, case["se_same_draws"], rtol=1e-8)

"""The fair contest's figures and sentences, against each setup's rows of a real study."""

from contextlib import chdir

import numpy as np
import pandas as pd
import pytest
from helpers import SMALL, write_study
from reports import items, report

import cfpipe

FAIR, SUM = {"min_ue_share": 0.8}, {"min_se": 0.3, "min_se_share": 0.8}
RIVAL = {"scheme": "strongest", "links_per_ue": [2, 3], "weights": "refit"}
SWEEPS = {
    "fair": {"scheme": "exact"} | FAIR,
    "fair-rival": RIVAL | FAIR,
    "sum": {"scheme": "exact"} | SUM,
    "sum-rival": RIVAL | {"links_per_ue": [1, 2, 4]} | SUM,
}
SETUPS = 10


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    root = tmp_path_factory.mktemp("contest")
    sweeps = {name: sweep | {"combiner": "l-mr"} for name, sweep in SWEEPS.items()}
    figures = {"gain": {"kind": "gain", "sweeps": list(sweeps)}}
    with chdir(root):
        report(
            write_study(root, sweeps, network=SMALL | {"aps": 6}, figures=figures, setups=SETUPS)
        )
    return root / "results/t"


@pytest.mark.parametrize(
    ("sweep", "whole"), [("fair-rival", "each UE's SE"), ("sum-rival", "the SE")]
)
def test_a_rival_takes_its_best_point_that_holds_in_each_setup(folder, sweep, whole):
    rows = cfpipe.load_results(folder).read("points", sweep=sweep)
    full = rows.query("scheme == 'full'").set_index("setup")["ee_bit_per_joule"]
    held = rows.query("scheme == 'strongest' and feasible").groupby("setup")["ee_bit_per_joule"]
    bars = pd.read_csv(folder / "figures/gain.csv")
    (bar,) = bars[(bars["share_of"] == whole) & (bars["scheme"] == "strongest")].itertuples()
    assert bar.held_setups == len(held) > 0
    assert bar.ee_gain == pytest.approx(
        held.max().reindex(full.index).fillna(full).sum() / full.sum()
    )
    assert len(held) < SETUPS or held.size().nunique() > 1  # or the test would show nothing


def test_the_findings_lead_with_the_fair_floor_and_say_who_pays(folder):
    results, found = cfpipe.load_results(folder), items((folder / "report.html").read_text("utf-8"))
    assert found[0].startswith("With 80% of each UE's SE kept, Exact gives")
    assert found[3].startswith("With 80% of the SE kept, Exact (SE ≥ 0.3) gives")
    for sweep, text in (("fair", found[2]), ("sum", found[5])):
        full, own = (results.read("ues", sweep=sweep, point=p)["se"].to_numpy() for p in (0, 1))
        medians = [np.median(se.reshape(SETUPS, -1), axis=1).mean() for se in (own, full)]
        assert text.startswith("Its median UE has {:.2f} bit/s/Hz, against {:.2f}".format(*medians))
        share = (own <= 1.01 * (0.8 * full if sweep == "fair" else 0.3)).mean()
        assert text.endswith(f" {share:.0%} of the UEs are on their floor.")

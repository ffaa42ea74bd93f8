"""Summaries, gains, figure data and sentences, on made-up results with answers worked by hand.

Two APs of one antenna serve two UEs. Power is 2 W and 2 W more a link, so the EE in Mbit/J is the
sum SE over that. Setup 0 has half of each SE below, and setup 1 one and a half times.
"""

import re
from contextlib import chdir

import numpy as np
import pandas as pd
import pytest
from helpers import write_study
from reports import captions, items, report

import cfpipe
from cfpipe.core.evaluate import Outcome
from cfpipe.core.power_control.transmission import Transmission
from cfpipe.run import jobs

# (scheme, weighting, ratio or share): each UE's SE, and the links.
WORLD = {
    ("full", "obe", 0): ((5, 5), "11 11"),  # 10 W, EE 1
    ("full", "lsfd", 0): ((4, 4), "11 11"),  # 10 W, 0.8
    ("array-ue", "obe", 0.2): ((4.8, 4.4), "11 10"),  # 8 W, 1.15
    ("array-ue", "obe", 0.6): ((4, 2), "10 01"),  # 6 W, 1
    ("array-ue", "obe", 1): ((6, 0), "10 00"),  # 4 W, 1.5
    ("array-ue", "lsfd", 0.2): ((4, 3.8), "10 01"),  # 6 W, 1.3
    ("array-ue", "lsfd", 0.6): ((3.9, 3.7), "11 01"),  # 8 W, 0.95
    ("array-ue", "lsfd", 1): ((4, 0), "10 00"),  # 4 W, 1
    ("dcc", "obe", 0): ((4.4, 4), "11 01"),  # 8 W, 1.05
    ("exact", "obe", 0.75): ((7.6, 0), "10 00"),  # 4 W, 1.9
    ("exact", "obe", 0.9): ((5, 4.3), "10 10"),  # 6 W, 1.55
}
FRONT = [("exact", "obe", 0.75), ("exact", "obe", 0.9), ("full", "obe", 0)]
FREE = "ue_circuit_w array_w antenna_w fronthaul_w signalling_w decoding_w_per_gbps".split()
POWER = dict.fromkeys(FREE, 0) | {"ue_efficiency": 0.4, "cpu_w": 1, "processing_w": 2}
PATH = {"scheme": "array-ue", "leaf_ratio": [0.2, 0.6, 1]}
SWEEPS = {
    "obe": PATH,
    "lsfd": PATH | {"weighting": "lsfd"},
    "dcc": {"scheme": "dcc"},
    "exact": {"scheme": "exact", "min_se_share": [0.75, 0.9]},
    "both": {"weighting": ["obe", "lsfd"]},
    "low": PATH | {"leaf_ratio": [0.2, 0.6]},
    "high": PATH | {"leaf_ratio": 1},
}
FIGURES = {
    "gain": ("gain", "obe lsfd dcc exact"),
    "tradeoff": ("tradeoff", "lsfd dcc"),
    "own": ("tradeoff", "lsfd"),
    "savings": ("savings", "lsfd dcc"),
    "est": ("est", "low high"),
    "gap": ("gap", "obe dcc exact"),
    "fairness": ("fairness", "obe"),
    "breakdown": ("breakdown", "obe"),
    "lines": ("lines", "both"),
    "weights": ("weights", "obe"),
    "map": ("map", "dcc"),
}
T_ONE_DEGREE = 12.7062  # of two setups a and b, the half-width is this times |a − b|/2


def made_up(channel, variants, ratios, *_):
    def outcome(key, **more):
        se, links = WORLD[key]
        active = np.array([list(row) for row in links.split()]) == "1"
        se = np.multiply(se, 0.5 + channel.seed.setup)
        sent = Transmission.at_full_power(channel.network, active[..., None], se)
        return Outcome(sent, **more)

    (method,) = variants
    for pair in ratios:
        front = list(map(outcome, FRONT)) if method.scheme.name == "exact" else []
        key = method.scheme.name, method.combining.weighting, pair[0] or method.targets.min_se_share
        yield 0, outcome(key, ratios=pair, front=front)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    root = tmp_path_factory.mktemp("made-up")
    path = write_study(
        root,
        {name: sweep | POWER | {"bandwidth_hz": 1e6} for name, sweep in SWEEPS.items()},
        network={"aps": 2, "ues": 2, "antennas": 1, "tau_p": 2},
        figures={name: {"kind": kind, "sweeps": s.split()} for name, (kind, s) in FIGURES.items()},
    )
    with pytest.MonkeyPatch.context() as patch, chdir(root):
        patch.setattr(jobs, "outcomes", made_up)
        report(path)
    return root / "results/t"


def data(folder, name):
    return pd.read_csv(folder / "figures" / f"{name}.csv")


def test_the_summary(folder):
    summary = cfpipe.load_results(folder).summary.query("leaf_ratio == 0.2").set_index("sweep")
    expected = {
        "se_mean": 4.6,
        "se_mean_ci": T_ONE_DEGREE * 2.3,
        "se_min": 4.4,
        "se_worst": 2.2,
        "se_p05": 2.2 + 0.15 * 0.2,
        "se_loss": 0.4,
        "se_kept": 0.92,
        "ee_bit_per_joule": 1.15e6,
        "ee_gain": 1.15,
        "power_w": 8,
        "power_w_ci": 0,
        "power_saved_w": 2,
        "power_processing_w": 6,
        "active_arrays": 2,
        "active_links": 3,
        "unserved_ues": 0,
        "fronthaul_bits": 2 * 8 * 198 * 3,
    }
    assert summary.loc["obe", list(expected)].to_dict() == pytest.approx(expected, rel=1e-5)
    # As stored, LSFD is against full LSFD.
    stored = summary.loc["lsfd", ["ee_gain", "se_kept", "se_loss"]].tolist()
    assert stored == pytest.approx([1.625, 0.975, 0.1])


def test_gains_are_against_full_obe(folder):
    gains = data(folder, "gain")
    assert gains.set_index(["share", "series"])["ee_gain"].to_dict() == pytest.approx(
        {
            (0.75, "Array/UE"): 1.15,
            (0.75, "Array/UE (sparse LSFD)"): 1.3,
            (0.75, "DCC"): 1.05,
            (0.75, "Exact"): 1.9,
            (0.9, "Array/UE"): 1.15,
            (0.9, "Exact"): 1.55,
        }
    )
    assert gains["se_kept"].tolist() == pytest.approx([0.92, 0.78, 0.84, 0.76, 0.92, 0.93])
    assert set(gains["against"]) == {"full activation (OBE)"}
    assert captions(folder)["gain"].startswith(
        "With 90% of the SE kept, the EE as a multiple of that of full activation (OBE) is "
        "1.55 for Exact, 1.15 for Array/UE. A search"
    )


@pytest.mark.parametrize(
    ("figure", "sentence"),
    [
        (
            "tradeoff",
            "The best EE is that of Array/UE (sparse LSFD) at leaf ratio 0.2: 1.30 Mbit/J, 1.30 "
            "times that of full activation (OBE), with 78% of its SE and every UE served.",
        ),
        ("own", "1.30 times that of full activation (OBE), with 78%"),
        (
            "savings",
            "Against full activation (OBE). Of the points that save half of the power or more, "
            "Array/UE (sparse LSFD) at leaf ratio 1 loses least: 3.00 bit/s/Hz for 6 W.",
        ),
        ("est", "1.50 times that of full activation (OBE), with 60% of its SE and 1 of 2 UEs uns"),
        ("gap", "is 1.33 for Array/UE; 1.33 for DCC; 1.00 for Exact, 0.75 of the sum SE."),
        ("fairness", "Array/UE at leaf ratio 1 leaves the most UEs unserved: 50%."),
        ("breakdown", "Full activation draws the most: 10 W, 80% of it for per-link processing."),
        ("breakdown", "at leaf ratio 1 draws the least: 4 W, 50% of it"),
        ("lines", "Mean SE runs from 4.00 to 5.00 bit/s/Hz; OBE gains at most 1.00, for"),
        ("weights", "The mean SE over the ratios is 3.53 for Array/UE."),
        ("map", "DCC serves 2 of 2 UEs with 2 antennas."),
    ],
)
def test_captions(folder, figure, sentence):
    assert sentence in captions(folder)[figure]
    assert "Not drawn" not in captions(folder)[figure]


def test_losses_and_their_intervals_are_against_full_obe(folder):
    lsfd = data(folder, "savings").query("sweep == 'lsfd' and scheme != 'full'")
    assert lsfd["se_loss"].tolist() == pytest.approx([1.1, 1.2, 3])
    assert lsfd["se_loss_ci"].tolist() == pytest.approx(T_ONE_DEGREE / 2 * lsfd["se_loss"], 1e-5)
    assert lsfd["power_saved_w"].tolist() == pytest.approx([4, 2, 6])
    assert lsfd["on_front"].tolist() == [True, False, True]


def test_a_figure_draws_the_benchmark_that_it_speaks_of(folder):
    fulls = data(folder, "own").query("scheme == 'full'")
    assert fulls[["weighting", "se_mean"]].to_numpy().tolist() == [["lsfd", 4], ["obe", 5]]


def test_two_sweeps_of_one_scheme_get_a_bar_each(folder):
    bars = data(folder, "est")
    assert bars["sweep"].tolist() == ["low", "low", "high"]
    assert bars["ee_mbit_per_joule"].tolist() == pytest.approx([1, 1.15, 1.5])
    assert bars["ee_mbit_per_joule_ci"].tolist() == pytest.approx(
        T_ONE_DEGREE / 2 * bars["ee_mbit_per_joule"], 1e-5
    )


def test_the_data_of_the_other_figures(folder):
    excess = data(folder, "gap").query("sweep == 'obe'")["excess"]
    assert excess.tolist() == pytest.approx([1, 8 / 6, 6 / 4, 1])
    steps = data(folder, "fairness").query("scheme == 'array-ue'")
    assert steps[["se", "share_at_or_below"]].to_numpy().tolist() == [[0, 0.5], [3, 0.75], [9, 1]]
    lead = data(folder, "lines").iloc[0]
    assert (lead["obe_gain"], lead["obe_gain_ci"]) == pytest.approx((1, T_ONE_DEGREE / 2), 1e-5)
    assert data(folder, "map")["active_antennas"].notna().tolist() == [True, True, False, True]


def test_the_page(folder):
    page = (folder / "report.html").read_text()
    found = items(page.partition("<script")[0])
    assert found[:2] == [
        "With 90% of the SE kept, Exact gives 1.55 times the EE of full activation (OBE). "
        "The strongest rival, Array/UE, gives 1.15. DCC gives 1.05 with 84% of the SE.",
        "That is with L-MMSE, where full activation draws 10 W, 80% of it for per-link "
        "processing, and Exact keeps 1.0 of 2 arrays awake.",
    ]
    assert found.pop(2) == (
        "Its median UE has 4.65 bit/s/Hz, against 5.00 with everything on, and Jain's index is "
        "0.99, against 1.00."
    )
    assert found[2] == "Full activation (OBE) gives 1.00 Mbit/J at 5.00 bit/s/Hz and 10 W."
    assert "sparse schemes is that of Array/UE (OBE) at leaf ratio 1: 1.50 Mbit/J" in found[3]
    assert "in every setup is that of Exact (0.9 of the sum SE): 1.55 Mbit/J" in found[4]
    row = re.search("<td>DCC</td>(.*?)</tr>", page, re.DOTALL)[1]
    cells = re.findall('<td class="n">(.*?)</td>', row)
    assert cells == ["4.20 ± 26.68", "1.05 ± 6.67", "8.0", "0.0", "4.00", "2.03"]

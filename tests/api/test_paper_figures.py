"""A paper's figure and table, from the results."""

import time

import numpy as np
import pandas as pd
import pytest
from helpers import DATA, SMALL, small_network
from matplotlib import pyplot
from matplotlib.text import Text

import cfpipe
from cfpipe.core.statistics import channel
from cfpipe.drawing.site import antenna_offsets

LABELS = {"mine": "My_own & 50%", "dcc": "DCC"}
ASKED = {"sweep": "a", "x": "aps", "y": "ee_bit_per_joule", "labels": LABELS}


def slow(case, count):
    time.sleep(0.02)
    return (-case.gain).argsort(axis=1).argsort(axis=1) < count


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    sweep = {"aps": [6, 3], "scheme": ["dcc", "mine"], "min_se": 0.5, "combiner": "l-mr"}
    sweeps = {"a": sweep, "b": {"scheme": "mine", "count": [1, 3], "combiner": "l-mr"}}
    schemes = {"mine": {"function": slow, "parameters": {"count": 1}}}
    study = {"setups": 3, "network": SMALL, "schemes": schemes, "sweeps": sweeps}
    yield cfpipe.run_study(study, tmp_path_factory.mktemp("paper"), progress=False)
    pyplot.close("all")


def test_the_table_and_the_figure_hold_the_summary(results):
    table, ax = results.table(**ASKED), results.plot(**ASKED)
    stored = results.summary.query("sweep == 'a'").set_index(["scheme", "aps"])
    stored = stored.loc[[(scheme, aps) for scheme in LABELS for aps in (3, 6)]]
    assert table["series"].tolist() == [name for name in LABELS.values() for _ in range(2)]
    for name in ("ee_bit_per_joule", "ee_bit_per_joule_ci", "infeasible_setups"):
        assert table[name].tolist() == stored[name].tolist()
    drawn = [line.get_xydata() for line in ax.lines if line.get_label() in LABELS.values()]
    np.testing.assert_allclose(np.vstack(drawn), table[["aps", "ee_bit_per_joule"]] / [1, 1e6])
    bars = [np.ptp(bar[:, 1]) for own in ax.collections for bar in own.get_segments()]
    np.testing.assert_allclose(bars, 2e-6 * table["ee_bit_per_joule_ci"])
    ringed = sum(len(line.get_xdata()) for line in ax.lines if "Misses" in line.get_label())
    assert ringed == (table["infeasible_setups"] > 0).sum() > 0
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("APs, M", "EE (Mbit/J)")


def test_it_fits_a_column_in_grey(results, tmp_path):
    figure = results.plot(**ASKED).figure
    figure.savefig(tmp_path / "f.pdf")
    pdf = (tmp_path / "f.pdf").read_bytes()
    assert (b"/Type3" in pdf, b"/FontFile2" in pdf, figure.get_figwidth()) == (False, True, 3.5)
    assert min(text.get_fontsize() for text in figure.findobj(Text) if text.get_text()) >= 8
    lines = [line for line in figure.axes[0].lines if line.get_label() in LABELS.values()]
    assert (
        len({line.get_marker() for line in lines})
        == len({line.get_linestyle() for line in lines})
        == 2
    )
    assert [text.get_text() for text in figure.legends[0].texts][:2] == list(LABELS.values())


def test_the_latex_table_keeps_labels_as_text(results):
    lines, row = results.latex(**ASKED).splitlines(), results.table(**ASKED).iloc[0]
    assert lines[1:3] == [
        r"\begin{tabular}{lcc} \hline",
        r"APs, M & My\_own \& 50\% & DCC \\ \hline",
    ]
    value, width = row[["ee_bit_per_joule", "ee_bit_per_joule_ci"]] / 1e6
    assert lines[3].startswith(rf"3 & ${value:.2f} \pm {width:.2f}^{{*}}$ & ")


def test_a_level_line_fills_its_column(results):
    rows = [line.split(" & ")[:2] for line in results.latex("b", "count", "ee_gain").splitlines()]
    assert rows[3:-2] == [["1", "$1.00$"], ["3", "$1.00$"]]


def test_the_benchmarks_verdict_stands_only_at_the_floor_that_judged_it(here):
    sweep = {"scheme": "dcc", "combiner": "l-mr", "min_se": [0.01, 50]}
    results = cfpipe.run_study({"setups": 2, "network": SMALL, "sweeps": {"a": sweep}})
    asked = {"x": "min_se", "y": "infeasible_setups", "labels": {"full": "All", "dcc": "DCC"}}
    lines = {line.get_label(): line.get_xydata().tolist() for line in results.plot(**asked).lines}
    assert (lines["All"], lines["DCC"]) == ([[0.01, 0]], [[0.01, 0], [50, 2]])
    assert results.table(**asked)["min_se"].tolist() == [0.01, 0.01, 50]
    rows = results.latex(**asked | {"y": "active_arrays"}).splitlines()[3:-2]
    assert rows == [r"0.01 & $3.00$ & $3.00$ \\", r"50 & -- & $3.00^{*}$ \\"]


@pytest.mark.parametrize("x", ["array_w", "antennas", "min_se"])
def test_values_for_each_are_places_of_their_own(here, x):
    """All three have the same largest value."""
    sweep = {"aps": 2, "ues": 2, "antennas": 2, "scheme": "dcc", "combiner": "l-mr"}
    sweep[x] = [{"each": [1, 2]}, {"each": [2, 1]}, 2]
    asked, places = {"x": x, "y": "power_w", "labels": {"dcc": "DCC"}}, ["1/2", "2/1", "2"]
    figures = {"f": asked | {"kind": "curve", "sweeps": "a"}}
    study = {"name": "t", "setups": 1, "sweeps": {"a": sweep}, "figures": figures}
    results = cfpipe.run_study(study, progress=False)
    assert pd.read_csv("results/t/figures/f.csv")[x].tolist() == ["1 2", "2 1", "2"]
    table = results.table(**asked)
    assert (set(table["series"]), table[x].tolist()) == ({"DCC"}, ["1 2", "2 1", "2"])
    rows = [line.split(" & ") for line in results.latex(**asked).splitlines()[3:-2]]
    assert [(row[0].split()[-1], len(row)) for row in rows] == [(at, 2) for at in places]
    ticks = results.plot(**asked).get_xticklabels()
    assert [tick.get_text().split()[-1] for tick in ticks] == places


def test_a_parameter_is_an_axis_and_seconds_are_a_measure(results):
    table = results.table("b", "count", "seconds", labels={"mine": "Mine"})
    assert table["count"].tolist() == [1, 3]
    times = results.read("timings", sweep="b").groupby("point")["seconds"].mean()
    assert table["seconds"].tolist() == pytest.approx(times[1:].tolist())
    assert table["seconds"].min() >= 0.02


def test_seconds_leave_out_the_statistics(here, monkeypatch):
    """On a clock that only the statistics and the scheme move."""
    clock, plain = [0.0], channel.structured_moments

    def statistics(*arguments):
        clock[0] += 100
        return plain(*arguments)

    def mine(case):
        clock[0] += 7
        return case.evaluate(case.gain > 0).active

    study = {
        "setups": 1,
        "network": SMALL,
        "schemes": {"m": mine},
        "sweeps": {"a": {"scheme": "m"}},
    }
    cfpipe.solve(small_network())
    monkeypatch.setattr(channel, "structured_moments", statistics)
    monkeypatch.setattr(
        "cfpipe.core.numerics.stopwatch.time", type("Clock", (), {"perf_counter": lambda: clock[0]})
    )
    assert cfpipe.run_study(study).timings["seconds"].tolist() == [0, 7]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sweep": "c"}, "'c' is not a sweep"),
        ({"x": "ap"}, "did you mean 'aps'"),
        ({"y": "ee"}, "'ee' is no measure"),
        ({"labels": {"exact": "E"}}, "'exact' is no scheme or sweep here"),
        ({"width": "wide"}, "width: 'wide' is unknown"),
    ],
)
def test_bad_input_is_named(results, change, message):
    with pytest.raises(cfpipe.InputError, match=message):
        results.plot(**ASKED | change)


@pytest.mark.parametrize("version", [1, 2, 3])
def test_earlier_formats_draw_too(version):
    stored = cfpipe.load_results(DATA / f"results-v{version}")
    table = stored.table(sweep := stored.summary["sweep"].iloc[0], y="power_w")
    assert set(table["power_w"]) == set(stored.read("summary", sweep=sweep)["power_w"])


def test_a_points_map():
    network = small_network()
    point = cfpipe.solve(network, scheme="strongest")
    links = point.plot(network).collections[0].get_segments()
    ends = np.stack([network.ue_positions, network.ap_positions[network.gain.argmax(axis=1)]], 1)
    np.testing.assert_allclose(links, ends[..., :2])
    assert repr(network).startswith(
        "Network of 3 APs with 2 antennas, and 4 UEs on 2 pilots; gains"
    )
    with pytest.raises(cfpipe.InputError, match="has no positions"):
        point.plot(cfpipe.make_network(**vars(network)))


def test_sionnas_antennas_go_down_each_column_from_the_top_left():
    offsets = antenna_offsets(np.ones((1, 6), bool), is_sionnas=True)[0]
    assert offsets.tolist() == [[x, y] for x in (-1, 0, 1) for y in (0.5, -0.5)]


def test_a_point_that_passes_an_aps_limit_is_not_said_to_miss_only_a_floor():
    stored = cfpipe.load_results(DATA / "results-v4")
    asked = {"sweep": "models", "x": "power_model", "y": "power_w"}
    legend = [text.get_text() for text in stored.plot(**asked).figure.legends[0].texts]
    assert legend[-1] == "Misses its floor or AP limit in some setups"
    assert "* marks a floor or AP limit" in stored.latex(**asked)
    assert "2 miss a floor or AP limit" in repr(stored)

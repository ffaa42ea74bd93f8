"""Traced paths, channel samples, pools of UEs, and arrays that face any way."""

import json
from unittest.mock import Mock

import numpy as np
import pytest
from helpers import DATA, SMALL, arrays_of, assert_same, small_network, solve_study, write_study
from scipy.io import savemat

import cfpipe
from cfpipe.cli import main
from cfpipe.study.definition import load_study

MUNICH = DATA / "munich_cir.npz"
pytestmark = pytest.mark.filterwarnings("ignore:.*no usable link:cfpipe.InputWarning")


def paths(aps=3, ues=7, antennas=3, count=4, steps=2):
    rng = np.random.default_rng(1)
    return 1e-5 * rng.normal(size=(aps, antennas, ues, 1, count, steps, 2)).view(complex)[..., 0]


def test_the_strongest_path_is_the_los_part_and_the_others_scatter():
    a = np.load(MUNICH)["a"].astype(complex)
    rician, rayleigh = (cfpipe.network_from_paths(a, fading=f) for f in ("rician", "rayleigh"))
    for ap, ue in np.ndindex(12, 8):
        rays = sorted(a[ap, :, ue, 0, :, 0].T, key=np.linalg.norm)
        outers = [np.outer(ray, ray.conj()) for ray in rays]
        tiny = 1e-9 * np.trace(sum(outers)).real
        np.testing.assert_array_equal(rician.los[ap, ue], rays[-1])
        np.testing.assert_allclose(rician.correlation[ap, ue], sum(outers[:-1]), atol=tiny)
        np.testing.assert_allclose(rayleigh.correlation[ap, ue], sum(outers), atol=tiny)
    assert not rayleigh.los.any()
    assert (~rician.los.any(axis=2)).sum() == 52


def test_either_end_may_be_the_aps_in_python_and_in_files(here):
    a, radio = paths(), {"tau_p": 3, "tx_power_w": "20 dBm", "noise_power_w": 1e-13}
    reverse, expected = a.transpose(2, 3, 0, 1, 4, 5), cfpipe.network_from_paths(a, **radio)
    assert (expected.tau_p, expected.tx_power_w[0]) == (3, pytest.approx(0.1))
    assert_same(expected, cfpipe.network_from_paths(reverse, ap_side="tx", **radio))
    assert_same(expected, cfpipe.network_from_paths((a, np.zeros((3, 7, 4))), **radio))
    np.savez("rx.npz", a=a, tau=np.zeros((3, 7, 4)))
    np.savez("tx.npz", a=reverse)
    savemat("one-step.mat", {"a": a[..., 0]})
    for name in ("rx.npz", "tx.npz", "one-step.mat"):
        assert_same(expected, cfpipe.load_network(name, **radio))
    np.savez("held.npz", a=a, tau_p=3, tx_power_w=0.1)
    assert_same(expected, cfpipe.load_network("held.npz", noise_power_w=1e-13))
    with pytest.raises(cfpipe.InputError, match=r"tau_p: has no effect.*whose file lacks it"):
        cfpipe.load_network("held.npz", tau_p=4)


def test_single_antennas_at_both_ends_need_a_word_or_positions(here):
    a = paths(antennas=1)
    np.savez("bare.npz", a=a)
    with pytest.raises(cfpipe.InputError, match="3 receivers or its 7 transmitters; set ap_side"):
        cfpipe.load_network("bare.npz")
    assert cfpipe.load_network("bare.npz", ap_side="tx").aps == 7
    np.savez("placed.npz", a=a, ap_positions=np.ones((7, 3)), ue_positions=np.ones((3, 2)))
    assert cfpipe.load_network("placed.npz").aps == 7


@pytest.mark.parametrize(
    ("a", "settings", "message"),
    [
        (
            paths(),
            {"ap_side": "tx"},
            "receivers have 3 antennas, but a UE has one; .*ap_side to rx",
        ),
        (np.ones((3, 2, 7)), {}, r"a: has shape \(3, 2, 7\)"),
        (paths() * np.nan, {}, "a: holds NaN"),
        (paths(), {"fading": "los"}, "choose rician or rayleigh"),
        (paths(), {"ap_side": "ap"}, "ap_side: 'ap' is not a valid choice"),
        (paths(), {"aps": 3}, "aps: is unknown"),
    ],
)
def test_bad_paths(a, settings, message):
    with pytest.raises(cfpipe.InputError, match=message):
        cfpipe.network_from_paths(a, **settings)


def test_samples_give_their_mean_outer_product(here):
    channels = 1e-5 * np.array([[1, 1j], [3, -2]]).reshape(2, 1, 1, 2)
    np.savez("samples.npz", channels=channels)
    expected = 1e-10 * np.array([[5, -3 - 0.5j], [-3 + 0.5j, 2.5]])
    for network in (cfpipe.network_from_samples(channels), cfpipe.load_network("samples.npz")):
        np.testing.assert_allclose(network.correlation[0, 0], expected)
        assert not network.los.any()
    with pytest.warns(cfpipe.InputWarning, match="1 samples cannot show the correlation of 2"):
        cfpipe.network_from_samples(channels[:1], axes="sample ap ue antenna")
    with pytest.raises(cfpipe.InputError, match="fading: has no effect"):
        cfpipe.load_network("samples.npz", fading="rayleigh")


def rows_in(pool, network):
    return [(pool.los[0] == los).all(axis=1).argmax() for los in network.los[0]]


@pytest.mark.parametrize("kind", ["paths", "statistics", "positions"])
def test_a_pool_gives_nested_draws_with_pilots_of_their_own(here, kind):
    np.savez("paths.npz", a=paths())
    np.savez("statistics.npz", **arrays_of(small_network(ues=7)))
    (here / "ues.csv").write_text("x,y\n" + "\n".join(f"{9 * n},{n * n}" for n in range(7)))
    given = {
        "paths": {"file": "paths.npz", "tau_p": 2},
        "statistics": {"file": "statistics.npz"},
        "positions": {"ue_positions": "ues.csv", "tau_p": 2},
    }[kind]
    pool, draws = cfpipe.draw_network(**given), set()
    assert pool.ues == 7
    assert_same(pool, cfpipe.draw_network(ues=7, **given))
    for setup in range(12):
        few, many = (cfpipe.draw_network(ues=ues, setup=setup, **given) for ues in (2, 5))
        rows = rows_in(pool, many)
        assert len(set(rows)) == 5
        assert rows_in(pool, few) == rows[:2]
        np.testing.assert_allclose(many.correlation, pool.correlation[:, rows], atol=1e-20)
        assert few.pilot.tolist() == [0, 1]
        draws.add(tuple(rows))
    assert len(draws) > 9
    with pytest.raises(cfpipe.InputError, match="ues: the file has only 7 UEs"):
        cfpipe.draw_network(ues=8, **given)


@pytest.mark.parametrize("settings", [{}, {"ues": 3}])
def test_a_file_is_read_once(here, monkeypatch, settings):
    np.savez("paths.npz", a=paths())
    monkeypatch.setattr(np.lib.format, "read_array", read := Mock(wraps=np.lib.format.read_array))
    cfpipe.draw_network(file="paths.npz", tau_p=2, **settings)
    assert read.call_count == 1


def test_a_shared_ues_that_serves_drawn_networks_leaves_files_whole(here):
    np.savez("site.npz", **arrays_of(small_network(ues=7)))
    sweeps = {"drawn": {}, "whole": {"file": "site.npz"}, "pool": {"file": "site.npz", "ues": 3}}
    network = {"file": "site.npz", "ues": 4}
    for top, given, expected in (
        (SMALL, sweeps, [4, 7, 3]),
        (network, {"pool": {}}, [4]),
        (network, {"whole": {}, "drawn": {"file": None}}, [7, 4]),
    ):
        study = load_study(write_study(here, given, network=top))
        assert [path.site.size.ues for path in study.paths] == expected
        (here / "again.yaml").write_text(json.dumps(study.resolved()))
        assert load_study(here / "again.yaml").settings_hash == study.settings_hash


def test_a_study_and_the_command_draw_the_same_ues_and_keep_their_positions(here, capsys):
    places = {"ap_positions": np.arange(9.0).reshape(3, 3), "ue_positions": np.arange(7) * (1 + 2j)}
    np.savez("pool.npz", a=paths(), **places)
    network = {"file": "pool.npz", "ues": 3, "tau_p": 2}
    figures = {"m": {"kind": "map", "sweeps": "a"}}
    solve_study(write_study(here, {"a": {}}, network=network, figures=figures))
    results = cfpipe.load_results("results/t")
    flags = "--ues 3 --tau-p 2 --setup 1 --realizations 50 --json"
    assert main(["solve", "pool.npz", *flags.split()]) == 0
    se = json.loads(capsys.readouterr().out)["se"]
    np.testing.assert_allclose(results.read("ues", setup=1)["se"], se)
    rows = rows_in(cfpipe.load_network("pool.npz"), cfpipe.load_network("pool.npz", ues=3, setup=1))
    stored = results.read("positions", ["x_m", "y_m"], setup=1).to_numpy().tolist()
    assert stored == [[0, 1], [3, 4], [6, 7], *([row, 2 * row] for row in rows)]


def test_positions_that_do_not_fit_are_named(here):
    np.savez("pool.npz", a=paths(), ap_positions=np.ones((3, 3)), ue_positions=np.ones((6, 3)))
    with pytest.warns(cfpipe.InputWarning, match="no map.*ue_positions with 7"):
        cfpipe.load_network("pool.npz")


@pytest.mark.parametrize(("header", "angle"), [("azimuth", 60), ("Bearing (rad)", np.pi / 3)])
def test_an_array_turned_clockwise_sees_the_world_turned_back(here, header, angle):
    """A UE at a bearing of 90° is 30° clockwise of an array that faces 60°."""
    (here / "turned.csv").write_text(f"x,y,{header}\n0,0,{angle}")
    (here / "plain.csv").write_text("x,y\n0,0")
    (here / "east.csv").write_text("x,y\n50,0")
    (here / "thirty.csv").write_text(f"x,y\n25,{25 * 3**0.5}")
    turned, moved, other = (
        cfpipe.draw_network(
            ap_positions=f"{aps}.csv", ue_positions=f"{ues}.csv", scattering="local"
        )
        for aps, ues in (("turned", "east"), ("plain", "thirty"), ("plain", "east"))
    )
    assert_same(moved, turned)
    assert not np.allclose(turned.los, other.los, atol=0)

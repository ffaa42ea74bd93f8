import numpy as np
import pytest
from helpers import WALL

import cfpipe
from cfpipe.core.network import propagation
from cfpipe.core.network.geometry import antenna_offsets, link_vectors, place, wavelength_m
from cfpipe.core.network.pilots import greedy_pilots
from cfpipe.core.numerics.randomness import Seed
from cfpipe.core.settings.network import Located, NetworkSettings


def test_the_papers_geometry_rebuilds_the_reference_network(tmp_path):
    """The UE positions are recovered from the file's own Rician factors."""
    known = cfpipe.load_network(WALL)
    kappa = np.abs(known.los[..., 0]) ** 2 / known.correlation[..., 0, 0].real
    distance = (1.3 - np.log10(kappa)) / 0.003
    x = -90 + (distance[0] ** 2 - distance[-1] ** 2 + 180**2) / 360
    y = -100 + np.sqrt(distance[0] ** 2 - (x + 90) ** 2 - 11**2)
    np.savetxt(tmp_path / "ues.csv", np.c_[x, y], delimiter=",", header="x,y", comments="")
    drawn = cfpipe.draw_network(ue_positions=tmp_path / "ues.csv", antennas=4)
    # The file was drawn with the path loss at 1 m rounded to 30.18 dB.
    rounding = 10 ** ((30.18 - (20 * np.log10(1900) - 35.4)) / 10)
    np.testing.assert_allclose(drawn.los, known.los * rounding**0.5, rtol=1e-9)
    np.testing.assert_allclose(
        drawn.correlation, known.correlation * rounding, rtol=1e-9, atol=1e-22
    )
    assert drawn.noise_power_w == pytest.approx(known.noise_power_w, abs=0)


def test_ue_positions_depend_on_the_seed_and_setup_alone():
    first = place(NetworkSettings(), Located(), Seed(4, 2)).ues
    other = NetworkSettings(antennas=16, tau_p=2, ues=20, aps=3, layout="random")
    np.testing.assert_array_equal(place(other, Located(), Seed(4, 2)).ues[:10], first)
    for seed in (Seed(4, 3), Seed(5, 2)):
        assert not np.isin(place(NetworkSettings(), Located(), seed).ues[:, :2], first).any()


@pytest.mark.parametrize(
    ("given", "shape"), [(9, "3x3"), (6, "3x2"), (7, "7x1"), ("2X3", "2x3"), ("12.0", "4x3")]
)
def test_array_shapes(given, shape):
    assert NetworkSettings(antennas=given).antennas == shape


def test_antennas_count_row_by_row():
    settings = NetworkSettings(antennas="3x2")
    offsets = antenna_offsets(settings) / wavelength_m(settings)
    np.testing.assert_allclose(offsets[[2, 3]], [[1, 0, 0], [0, 0, 0.5]])


def test_grid_and_wrap_around():
    settings = NetworkSettings(layout="grid", aps=4, ues=200, wrap_around=True)
    positions = place(settings, Located(), Seed(0))
    assert positions.aps[:, :2].tolist() == [[-50, -50], [50, -50], [-50, 50], [50, 50]]
    shifts = 200 * np.array([(x, y, 0) for x in (-1, 0, 1) for y in (-1, 0, 1)])
    copies = np.linalg.norm(
        positions.ues[None, :, None] - positions.aps[:, None, None] - shifts, axis=-1
    )
    np.testing.assert_allclose(
        np.linalg.norm(link_vectors(positions, settings), axis=-1), copies.min(axis=-1)
    )


def test_path_losses_at_100_m():
    laws = (propagation.cost231_los_db, propagation.cost231_nlos_db, propagation.log_distance_db)
    losses = [law(np.array(100.0), None, NetworkSettings()) for law in laws]
    np.testing.assert_allclose(losses, [30.18 + 52, 34.53 + 76, 30.5 + 73.4], atol=0.01)


def test_shadowing_has_its_deviation_and_correlation():
    ues = np.array([[0, 0, 0], [9, 0, 0], [9, 0, 0], [900, 0, 0]], float)
    for count, correlation in ((2, [1, 0.5]), (4, [1, 0.5, 0.5, 0])):
        draws = propagation.shadowing_db(
            ues[:count], 40_000, NetworkSettings(shadowing_db=4), np.random.default_rng(0)
        )
        np.testing.assert_allclose(np.cov(draws.T)[0] / 16, correlation, atol=0.03)


@pytest.mark.parametrize("spread", [5, 60])
def test_local_scattering_matches_drawn_angles(spread):
    settings = NetworkSettings(antennas="8x2", scattering="local", angular_spread_deg=spread)
    link = np.array([30.0, 40.0, -11.0])
    azimuth, elevation = (
        np.random.default_rng(0)
        .normal([np.arctan2(40, 30), np.arctan2(-11, 50)], np.radians(spread), (100_000, 2))
        .T
    )
    directions = np.array(
        [
            np.cos(elevation) * np.cos(azimuth),
            np.cos(elevation) * np.sin(azimuth),
            np.sin(elevation),
        ]
    )
    waves = np.exp(2j * np.pi * antenna_offsets(settings) @ directions / wavelength_m(settings))
    found = propagation.local_correlation(link[None, None], settings)[0, 0]
    np.testing.assert_allclose(found, waves @ waves.conj().T / 100_000, atol=0.015)


def test_scattering_without_spread_points_where_the_los_does():
    settings, links = (
        NetworkSettings(scattering="local", angular_spread_deg=0),
        np.array([[[3e4, 4e4, -9e3]]]),
    )
    wave = propagation.spherical_wave(links, settings)[0, 0]
    np.testing.assert_allclose(
        propagation.local_correlation(links, settings)[0, 0], np.outer(wave, wave.conj()), atol=1e-4
    )


def test_pilot_rules():
    assert greedy_pilots(np.array([[5, 1, 3, 0.1], [1, 2, 1, 9]]), 2).tolist() == [0, 1, 1, 0]
    assert cfpipe.draw_network(ues=7, tau_p=3, pilots="round-robin").pilot.tolist() == [
        0,
        1,
        2,
        0,
        1,
        2,
        0,
    ]
    drawn = cfpipe.draw_network(ues=40, tau_p=3, pilots="random").pilot
    assert drawn[:3].tolist() == [0, 1, 2]
    assert set(drawn[3:]) == {0, 1, 2}


# By hand from TR 38.901's table 7.4.1-1, for a 10 m mast; the breakpoint at 3.5 GHz is 210 m.
@pytest.mark.parametrize(
    ("law", "ghz", "ground_m", "ue_height_m", "loss_db"),
    [
        ("umi-los", 3.5, 100, 1.5, 85.314),
        ("umi-los", 3.5, 1000, 1.5, 119.153),
        ("umi-los", 28, 1000, 1.5, 124.343),
        ("umi-nlos", 28, 100, 1.5, 123.880),
        ("umi-nlos", 3.5, 100, 10, 102.039),
        ("umi-nlos", 3.5, 3, 10, 53.301),
    ],
)
def test_umi_path_loss(tmp_path, law, ghz, ground_m, ue_height_m, loss_db):
    (tmp_path / "aps.csv").write_text("x,y,z\n0,0,10")
    (tmp_path / "ues.csv").write_text(f"x,y,z\n0,{ground_m},{ue_height_m}")
    files = {"ap_positions": tmp_path / "aps.csv", "ue_positions": tmp_path / "ues.csv"}
    network = cfpipe.draw_network(path_loss=law, carrier_hz=ghz * 1e9, fading="rayleigh", **files)
    assert -10 * np.log10(network.correlation.flat[0].real) == pytest.approx(loss_db, abs=2e-3)

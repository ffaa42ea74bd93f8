import zipfile

import numpy as np
import pytest
from helpers import arrays_of, small_network
from mat_files import WRITERS, as_matlab, as_matlab_holds, save_v73
from scipy.io import savemat

import cfpipe

SIZES = [
    {},
    {"ues": 1},
    {"aps": 1},
    {"antennas": 1},
    {"aps": 1, "ues": 1, "antennas": 1},
    {"scattering": "local"},
]


@pytest.mark.parametrize("version", WRITERS)
@pytest.mark.parametrize("size", SIZES, ids=str)
@pytest.mark.parametrize("unit", [None, "W", "mW"])
def test_mat_files_give_the_same_answers(tmp_path, version, size, unit):
    network = small_network(**size)
    arrays = as_matlab(network, 1e-3 if unit == "mW" else 1) if unit else arrays_of(network)
    WRITERS[version](
        tmp_path / "n.mat", {key: as_matlab_holds(item) for key, item in arrays.items()}
    )
    loaded = cfpipe.load_network(tmp_path / "n.mat", power_unit=unit)
    read, direct = (cfpipe.solve(n, realizations=20) for n in (loaded, network))
    np.testing.assert_allclose(read.se, direct.se, rtol=1e-8)
    assert read.power_w == pytest.approx(direct.power_w)


def test_optional_arrays_and_any_pilot_labels(tmp_path):
    network = small_network(fading="rayleigh")
    least = {
        key: item
        for key, item in arrays_of(network).items()
        if key not in ("los", "pilot", "pilot_power_w")
    }
    for extra in (
        {},
        {"pilot": 7 - 3 * network.pilot},
        {"tx_power_w": 0.2, "notes": np.array("mine")},
    ):
        np.savez(tmp_path / "n.npz", **least | extra)
        np.testing.assert_array_equal(
            cfpipe.solve(cfpipe.load_network(tmp_path / "n.npz")).se, cfpipe.solve(network).se
        )


def test_single_precision_rank_one_correlation_is_rounding(tmp_path):
    network = small_network(antennas=4, scattering="local", angular_spread_deg=0, fading="rayleigh")
    np.savez(
        tmp_path / "n.npz",
        **arrays_of(network) | {"correlation": network.correlation.astype(np.complex64)},
    )
    read = cfpipe.solve(cfpipe.load_network(tmp_path / "n.npz"), combiner="l-mr")
    np.testing.assert_allclose(read.se, cfpipe.solve(network, combiner="l-mr").se, rtol=1e-3)


def poked(array, value):
    changed = array.copy()
    changed.flat[1] = value
    return changed


GOOD = arrays_of(small_network())
R = GOOD["correlation"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"correlation": R[0]}, r"correlation: has shape \(4, 2, 2\)"),
        ({"correlation": poked(R, np.nan)}, "correlation: holds NaN"),
        ({"correlation": poked(R, R.real.flat[0])}, "AP 0 and UE 0 .* not Hermitian"),
        ({"correlation": R * np.diag([1, -1e-3])}, "not positive semidefinite"),
        ({"correlation": None}, "correlation: is missing"),
        ({"los": GOOD["los"].swapaxes(0, 1)}, "los: has shape"),
        ({"los": None, "LoS": GOOD["los"]}, "LoS: is not a known name; rename it to los"),
        ({"los": None, "HMean": GOOD["los"]}, "HMean: is not a known name"),
        ({"pilot": None, "pilots": GOOD["pilot"]}, "rename it to pilot"),
        ({"pilot": [0, 1, 2, 0]}, "3 different pilots do not fit in tau_p = 2"),
        ({"pilot": [0, 1]}, "pilot: has shape"),
        ({"pilot": [0, 0.5, 0, 0]}, "whole numbers"),
        ({"tau_p": 200}, "tau_p: 200 leaves no data symbols"),
        ({"tau_p": 2.5}, "tau_p: 2.5 is not a whole number"),
        ({"tx_power_w": [1, 2]}, "tx_power_w: has shape"),
        ({"noise_power_w": -94}, "not in dB"),
        ({"noise_power_w": 1e-40}, "SNR is above 150 dB"),
        ({"tau_c": np.array([{}])}, "pickled objects"),
        ({"R": R}, "both correlation and R"),
    ],
)
def test_faults_are_refused_by_name(tmp_path, change, message):
    np.savez(tmp_path / "n.npz", **{k: v for k, v in (GOOD | change).items() if v is not None})
    with pytest.raises(cfpipe.InputError, match=f"n.npz: .*{message}"):
        cfpipe.load_network(tmp_path / "n.npz")


def test_the_matlab_layout_needs_a_unit_and_is_refused_in_its_own_names(tmp_path):
    arrays = as_matlab(small_network())
    for change, unit, message in [
        ({}, None, "--power-unit"),
        ({}, "MW", "write W or mW"),
        ({"HMean": arrays["HMean"].T}, "W", "HMean: has shape"),
        ({"R": -arrays["R"]}, "W", r"R \(read as correlation\)"),
        ({"pilot_power_w": 0.1}, "W", "both pilot_power_w and R"),
        ({"p": "high"}, "W", "p: is not a numeric array, but text"),
    ]:
        savemat(tmp_path / "n.mat", arrays | change)
        with pytest.raises(cfpipe.InputError, match=message):
            cfpipe.load_network(tmp_path / "n.mat", power_unit=unit)


@pytest.mark.parametrize("save", [lambda path, arrays: np.savez(path, **arrays), savemat, save_v73])
def test_a_file_cut_short(tmp_path, save):
    path = tmp_path / "n.npz"
    save(path, {key: as_matlab_holds(item) for key, item in GOOD.items()})
    path.write_bytes(path.read_bytes()[:700])
    with pytest.raises(cfpipe.InputError, match="damaged or cut short"):
        cfpipe.load_network(path)


@pytest.mark.parametrize(
    ("aps", "message"), [(10**4, "past the limit"), (100, "needs about 32.8 GB")]
)
def test_a_huge_array_is_refused_from_its_header(tmp_path, monkeypatch, aps, message):
    monkeypatch.setenv("CFPIPE_MEMORY_GB", "4")
    header = {"descr": "<c16", "fortran_order": False, "shape": (aps, 1000, 64, 64)}
    with (
        zipfile.ZipFile(tmp_path / "n.npz", "w") as archive,
        archive.open("correlation.npy", "w") as member,
    ):
        np.lib.format.write_array_header_1_0(member, header)
    with pytest.raises(cfpipe.InputError, match=message):
        cfpipe.load_network(tmp_path / "n.npz")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"\x93NUMPY\x01\x00", "cannot be read"),
        (b"# Created by Octave 7.3.0", "Octave's text format; save it with `save -v7`"),
        (b"\x1f\x8b\x08", "gzip"),
        (b"version https://git-lfs.github.com/spec/v1", "git lfs pull"),
        (b"x,y\n1,2", "no gains, but positions"),
        (b"\x80\x04some pickle", "neither .npz, .npy nor .mat"),
    ],
)
def test_another_kind_of_file_is_named(tmp_path, content, message):
    (tmp_path / "n.mat").write_bytes(content)
    with pytest.raises(cfpipe.InputError, match=message):
        cfpipe.load_network(tmp_path / "n.mat")


def test_a_folder_and_an_archive_are_no_network(tmp_path):
    with pytest.raises(cfpipe.InputError, match="name a file in it"):
        cfpipe.load_network(tmp_path)
    with zipfile.ZipFile(tmp_path / "n.zip", "w") as archive:
        archive.writestr("n.mat", "")
    with pytest.raises(cfpipe.InputError, match="a ZIP archive without NumPy arrays"):
        cfpipe.load_network(tmp_path / "n.zip")

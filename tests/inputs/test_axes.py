"""Channels in any order of axes, as tracers and sounders save them."""

import re
import warnings
import zipfile

import h5py
import numpy as np
import pytest
from helpers import ROOT, arrays_of, assert_same, small_network, solve_study, write_study
from mat_files import WRITERS, as_matlab

import cfpipe
from cfpipe.cli import main

pytestmark = pytest.mark.usefixtures("here")
RNG = np.random.default_rng(0)
SCALE = 10 ** RNG.uniform(-5.5, -4.5, (5, 3, 1, 1))
# (M, K, N, paths) with one path that leads, and (M, K, N, samples).
PATHS = SCALE * RNG.normal(size=(5, 3, 4, 6, 2)).view(complex)[..., 0] * 0.5 ** np.arange(6)
SAMPLES = SCALE * RNG.normal(size=(5, 3, 4, 32, 2)).view(complex)[..., 0]
CIR = PATHS.transpose(1, 0, 2, 3)[:, None, ..., None]
CFR = SAMPLES.transpose(1, 0, 2, 3)[:, None, :, :, None]
RADIO = {"tx_power_w": 0.2, "noise_power_w": 10**-12.4, "tau_p": 5, "tau_c": 200}


def outer(rays):
    return np.einsum("mkis,mkjs->mkij", rays, rays.conj())


def truth(kind):
    if kind == "sample":
        return cfpipe.make_network(correlation=outer(SAMPLES) / 32, **RADIO)
    best = np.linalg.norm(PATHS, axis=2).argmax(axis=2)[..., None, None]
    los = np.take_along_axis(PATHS, best, axis=3)
    return cfpipe.make_network(correlation=outer(PATHS) - outer(los), los=los[..., 0], **RADIO)


def save_h5(path, arrays):
    with h5py.File(path, "w") as file:
        for name, values in arrays.items():
            file[f"run/{name}"] = values


def save_npy(path, arrays):
    with open(path, "wb") as file:
        np.save(file, *arrays.values())


def save_npz(path, arrays):
    with open(path, "wb") as file:
        np.savez(file, **arrays)


SAVERS = [save_npz, save_npy, save_h5, *WRITERS.values()]


@pytest.mark.parametrize("seed", range(42))
def test_a_network_saved_with_its_axes_in_any_order_is_read_back(seed):
    rng, kind = np.random.default_rng(seed), ("path", "sample")[seed % 2]
    values, words = {"path": PATHS, "sample": SAMPLES}[kind], ["ap", "ue", "antenna", kind]
    if rng.random() < 0.5:
        values, words = np.stack([values.real, values.imag]), ["re-im", *words]
    for word in ("first", "setup", "first"):
        if rng.random() < 0.5:
            parts = [values, 3 * values][:: -1 if word == "setup" else 1]
            values, words = np.stack(parts), [word, *words]
    order = rng.permutation(len(words))
    values, words = values.transpose(order), [words[axis] for axis in order]
    if rng.random() < 0.5:  # a planar array's rows and columns
        at = words.index("antenna")
        values = values.reshape(*values.shape[:at], 2, 2, *values.shape[at + 1 :])
        words.insert(at, "antenna")
    SAVERS[seed % len(SAVERS)]("saved", {"H": values / 10})
    found = cfpipe.load_network("saved", axes=" ".join(words), gain_offset_db=20, setup=1)
    assert_same(truth(kind), found, 1e-7)


# What each line of the manual's table saves, and how to undo its scale.
SOURCES = {
    'Sionna RT, `paths.cir(out_type="numpy")`': (CIR, "path"),
    "Sionna RT, `paths.cir()`": (np.stack([CIR.real, CIR.imag]), "path"),
    "Sionna RT, `paths.a`": (np.stack([CIR.real, CIR.imag])[..., 0], "path"),
    'Sionna RT, `paths.cfr(..., out_type="numpy")`': (CFR, "sample"),
    "Sionna 0.x, `paths.cir()`": (CIR[None], "path"),
    "DeepMIMO": (SAMPLES[:, :, None] / 10**1.355, "sample"),
    "QuaDRiGa": (PATHS[:, :, None, :, :, None], "path"),
    "Measured CSI": (SAMPLES.transpose(1, 0, 2, 3) * 1e4, "sample"),
}


@pytest.mark.parametrize("source", SOURCES)
def test_each_line_of_the_manuals_table(source):
    page = (ROOT / "docs/channels.md").read_text()
    (line,) = (line for line in page.splitlines() if line.startswith(f"| {source} |"))
    values, kind = SOURCES[source]
    np.savez("n.npz", saved=values)
    found = cfpipe.load_network("n.npz", **dict(re.findall(r"`(\w+): ([^`]+)`", line)))
    assert_same(truth(kind), found, 1e-7)


DELAYS = np.ones((3, 5, 6))


@pytest.mark.parametrize(
    "given",
    [
        (CIR.real, CIR.imag),
        ([CIR.real, CIR.imag], DELAYS),
        ((CIR.real, CIR.imag), DELAYS),
        (CIR[None], DELAYS[None]),
        (CIR.real[..., 0], CIR.imag[..., 0]),
        (CIR[..., 0], np.ones(CIR.shape[:5])),
    ],
)
def test_whatever_sionna_returns_goes_into_the_function(given):
    assert_same(truth("path"), cfpipe.network_from_paths(given, ap_side="tx"), 1e-7)


def test_the_functions_take_axes_too():
    found = cfpipe.network_from_samples(SAMPLES, axes=["ap", "ue", "antenna", "sample"])
    assert_same(truth("sample"), found, 1e-7)
    pair = (PATHS.real / 10, PATHS.imag / 10)
    found = cfpipe.network_from_paths(pair, axes="re_im, AP, UE, antenna, path", gain_offset_db=20)
    assert_same(truth("path"), found, 1e-7)


@pytest.mark.parametrize(
    ("save", "values"),
    [
        (save_h5, CIR),
        (save_npz, CIR[None]),
        (save_npz, np.stack([CIR.real, CIR.imag])),
        (save_npz, np.stack([CIR.real, CIR.imag])[..., 0]),
        (save_npz, CIR * np.exp(1j * np.arange(9))),
    ],
)
def test_sionnas_forms_need_no_settings(save, values):
    save("saved", {"a": values, "tau": DELAYS})
    assert_same(truth("path"), cfpipe.load_network("saved"), 1e-7)


def said(path, **settings):
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            cfpipe.load_network(path, **settings)
        except cfpipe.InputError as error:
            return "refused", str(error)
    return "warned" * bool(caught), " ".join(str(warning.message) for warning in caught)


TWO_PORTS = np.concatenate([CIR[:, :, :, :1], CIR[:, :, :, 1:2]], axis=1)
ONE = {"a": PATHS[0, 0, None, :, :, None]}


@pytest.mark.parametrize(
    ("save", "arrays", "verdict", "shape"),
    [
        (save_npz, {"a": TWO_PORTS}, "warned", (5, 3, 1)),
        (save_npz, {"a": TWO_PORTS.transpose(2, 3, 0, 1, 4, 5)}, "warned", (5, 3, 1)),
        (save_npz, {"a": np.concatenate([CIR, CIR], axis=1)}, "refused", (5, 3, 4)),
        (save_npz, {"a": CIR[:, :, :, :1]}, "refused", (5, 3, 1)),
        (save_npz, {"a": CFR}, "warned", (5, 3, 4)),
        (save_npz, {"a": CFR[..., 0, :]}, "warned", (5, 3, 4)),
        (save_npz, {"a": np.stack([CIR.real, CIR.imag])[:, :1, ..., 0]}, "warned", (5, 1, 4)),
        (save_npz, {"h_freq": CFR}, "refused", (5, 3, 4)),
        (save_npy, {"": CIR}, "refused", (5, 3, 4)),
        (save_npz, {"channels": SAMPLES[:, :, None]}, "refused", (5, 3, 4)),
        (save_npz, {"channels": SAMPLES[0, :, None]}, "warned", (1, 3, 4)),
        (
            save_npz,
            {"channels": np.tile(SAMPLES, (1, 20, 1, 1)).swapaxes(0, 1)[:, :1]},
            "warned",
            (1, 60, 4),
        ),
        (save_h5, {"a": CIR.T}, "warned", (5, 3, 4)),
        (save_h5, {"channels": np.moveaxis(SAMPLES, 3, 0).T}, "warned", (5, 3, 4)),
        (WRITERS["v7"], ONE, "warned", (1, 1, 4)),
    ],
)
def test_what_could_be_read_in_two_ways_is_named_with_a_cure_that_works(
    save, arrays, verdict, shape
):
    save("saved", arrays)
    how, text = said("saved")
    assert how == verdict
    assert "has shape (" in text
    cures = [
        axes for axes in re.findall("`axes: ([^`]+)`", text) if not said("saved", axes=axes)[0]
    ]
    assert shape in [cfpipe.load_network("saved", axes=axes).los.shape for axes in cures]


def test_positions_along_the_first_axis_are_told_from_samples_by_their_path_loss():
    places = np.tile(SAMPLES, (1, 20, 1, 1)).swapaxes(0, 1) * np.logspace(-1, 1, 60).reshape(
        -1, 1, 1, 1
    )
    np.savez("n.npz", channels=places)
    assert "its power varies more than fading does" in said("n.npz")[1]


def test_a_ues_second_port_is_never_a_reason_to_swap_the_ends():
    np.savez("n.npz", a=TWO_PORTS)
    how, text = said("n.npz", ap_side="tx")
    assert (how, "ap_side" in text) == ("refused", False)
    found = cfpipe.load_network("n.npz", axes=re.search("`axes: ([^`]+)`", text)[1])
    assert_same(cfpipe.network_from_paths(CIR[:, :, :, :1], ap_side="tx"), found)


@pytest.mark.parametrize(
    ("scale", "message", "offset"),
    [
        (1 / np.sqrt((np.abs(SAMPLES) ** 2).mean(axis=(2, 3), keepdims=True)), "same gain", None),
        (1e4, "there is no path loss", -80),
        (1e5, "some are above 0 dB", -100),
    ],
)
def test_gains_that_no_link_has_are_named(scale, message, offset):
    np.savez("n.npz", h=SAMPLES * scale * 10 ** (-0.35 * (offset == -100)))
    how, text = said("n.npz", axes="ap ue antenna sample")
    assert (how, message in text) == ("warned", True)
    assert bool(said("n.npz", axes="ap ue antenna sample", gain_offset_db=offset or -90)[0]) == (
        not offset
    )


@pytest.mark.parametrize("name", ["correlation", "R"])
@pytest.mark.parametrize("seed", range(4))
def test_covariances_and_their_setups_in_any_order_are_read_back(name, seed):
    networks = [small_network(setup, scattering="local") for setup in range(2)]
    saved = [arrays_of(n) if name == "correlation" else as_matlab(n) for n in networks]
    stacked = [key for key in (name, "los", "HMean", "pilot", "pilotIndex") if key in saved[0]]
    arrays = saved[0] | {k: np.stack([own[k].squeeze() for own in saved], -1) for k in stacked}
    words = ("ap ue antenna antenna" if name == "correlation" else "antenna antenna ap ue").split()
    words, order = [*words, "setup"], np.random.default_rng(seed).permutation(5)
    order[[words[axis] == "antenna" for axis in order]] = words.index("antenna") + np.arange(2)
    np.savez("n.npz", **arrays | {name: arrays[name].transpose(order)})
    for setup, network in enumerate(networks):
        axes = [words[axis] for axis in order]
        found = cfpipe.load_network("n.npz", axes=axes, setup=setup, power_unit="W")
        se = (cfpipe.solve(n, combiner="l-mr").se for n in (found, network))
        np.testing.assert_allclose(*se, rtol=1e-9)


def test_too_few_samples_are_named_once():
    with pytest.warns(cfpipe.InputWarning, match="fewer samples than antennas") as caught:
        cfpipe.network_from_samples(np.moveaxis(SAMPLES, 3, 0)[:2])
    assert len(caught) == 1


def test_hdf5_is_read_the_way_round_that_has_enough_samples():
    save_h5("saved", {"channels": SAMPLES[:1, :, :1, :8].transpose(2, 1, 0, 3)})
    with pytest.warns(cfpipe.InputWarning, match="it has one AP|which way round"):
        assert cfpipe.load_network("saved").los.shape == (1, 3, 1)


def test_an_array_of_text_is_refused():
    with pytest.raises(cfpipe.InputError, match="channels: is not a numeric array, but text"):
        cfpipe.network_from_samples(SAMPLES.astype(str))


def test_statistics_take_axes_an_offset_and_another_name():
    network = small_network(fading="rayleigh")
    own, matlab = arrays_of(network), as_matlab(network)
    np.savez("own.npz", **own | {"correlation": own["correlation"].swapaxes(0, 1) / 10})
    assert_same(
        network, cfpipe.load_network("own.npz", axes="ue ap antenna antenna", gain_offset_db=10)
    )
    np.savez("m.npz", **matlab | {"R": matlab["R"].transpose(2, 3, 0, 1)})
    found = cfpipe.load_network("m.npz", axes="ap ue antenna antenna", power_unit="W")
    np.testing.assert_allclose(cfpipe.solve(found).se, cfpipe.solve(network).se)
    np.savez("two.npz", cov=own["correlation"], other=own["correlation"] * 2)
    assert "Set `array` to cov (3, 4, 2, 2) or other" in said("two.npz")[1]
    found = cfpipe.load_network("two.npz", array="cov", axes="ap ue antenna antenna", tau_p=2)
    assert_same(network, found)
    np.savez("los.npz", **arrays_of(rician := small_network()))
    np.testing.assert_allclose(
        cfpipe.load_network("los.npz", gain_offset_db=20).los, 10 * rician.los
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"axes": "ap ue antenna"}, r"has shape \(5, 3, 4, 6\), but .* has 3 words"),
        ({"axes": "ap ue antena path"}, "axes: 'antena' .* did you mean 'antenna'"),
        ({"axes": "path path path path"}, "names neither ap nor ue"),
        ({"axes": "ap ue re-im path"}, "needs 2 entries along re-im"),
        ({"axes": "ap ue antenna antenna"}, "means N×N covariances"),
        ({"axes": "ap ue first first"}, "is complex, so it holds channels|has no unit"),
        ({"array": "g"}, "has no array 'g'; set `array` to one of h"),
        ({"axes": "ap ue antenna path", "gain_unit": "db"}, "gain_unit: has no effect"),
        ({"axes": "ap ue antenna path", "antennas": 2}, "antennas: has no effect"),
        ({"axes": "ap ue antenna path", "ap_side": "tx"}, "ap_side: has no effect"),
    ],
)
def test_declarations_that_do_not_fit(settings, message):
    np.savez("n.npz", h=PATHS)
    with pytest.raises(cfpipe.InputError, match=message):
        cfpipe.load_network("n.npz", **settings)
    with pytest.raises(cfpipe.InputError, match=r"axes: has no effect here; .* a network file"):
        cfpipe.draw_network(axes="ap ue")


@pytest.mark.parametrize(
    ("shape", "axes", "message"),
    [
        ((2, 2**20 + 1), "ap ue", "1,048,577 UEs, past the limit"),
        ((2, 2, 257, 1), "ap ue antenna path", "257 antennas"),
        ((100, 100, 256, 1), "ap ue antenna path", "its network needs about 52.4 GB"),
        ((100, 100, 4, 10**5), "ap ue antenna sample", "entries .* past the limit"),
    ],
)
def test_limits_are_checked_from_the_header(monkeypatch, shape, axes, message):
    monkeypatch.setenv("CFPIPE_MEMORY_GB", "4")
    header = {"descr": "<c16", "fortran_order": False, "shape": shape}
    with zipfile.ZipFile("n.npz", "w") as archive, archive.open("h.npy", "w") as member:
        np.lib.format.write_array_header_1_0(member, header)
    with pytest.raises(cfpipe.InputError, match=message):
        cfpipe.load_network("n.npz", axes=axes)


def test_a_study_and_the_command_take_the_declarations_and_say_what_they_read(here, capsys):
    np.savez("n.npz", h=np.stack([SAMPLES, 2 * SAMPLES]), other=SAMPLES[None])
    given = {"file": "n.npz", "array": "h", "axes": ["setup", "ap", "ue", "antenna", "sample"]}
    solve_study(write_study(here, {"a": {"gain_offset_db": [0, -6.0206]}}, network=given))
    se = cfpipe.load_results("results/t").points.set_index(["gain_offset_db", "setup"])["se_mean"]
    flags = ["--array", "h", "--axes", "setup ap ue antenna sample", "--gain-offset-db", "-6.0206"]
    assert main(["solve", "n.npz", *flags, "--setup", "1", "--realizations", "50"]) == 0
    out, err = capsys.readouterr()
    assert f"Mean SE       {se[-6.0206, 1]:.3f}" in out
    assert se[0, 1] > se[-6.0206, 1] == pytest.approx(se[0, 0], rel=0.1)
    gains = 10 * np.log10((np.abs(SAMPLES) ** 2).mean(axis=(2, 3)))
    span = f"from −{-gains.min():.0f} to −{-gains.max():.0f} dB"
    assert f"n.npz: 5 APs of 4 antennas, 3 UEs, 32 samples, gains {span}\n" in err

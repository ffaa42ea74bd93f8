"""Workspaces of the field's MATLAB packages: read whole, or with a word about what is not."""

import numpy as np
import pytest
from helpers import arrays_of, small_network, solve_study, write_study
from mat_files import WRITERS, append_string_object, as_matlab
from scipy.io import savemat
from scipy.sparse import csc_array

import cfpipe
from cfpipe.core.settings.network import NetworkSettings
from cfpipe.inputs.arrays.network_file import NetworkFile

pytestmark = pytest.mark.usefixtures("here")

# Pilots that no rule of cfpipe's would assign, and unequal powers.
DRAWN = small_network(scattering="local", ue_powers_w=[0.1, 0.2, 0.05, 0.3])
NETWORK = cfpipe.make_network(**arrays_of(DRAWN) | {"pilot": [0, 0, 1, 1]})
PLAIN = as_matlab(NETWORK)
R, LOS, POWERS = PLAIN["R"], PLAIN["HMean"], PLAIN["p"]
PSET = np.array([[1, 2, 3, 4], [2, 1, 4, 3.0]])
PHASED = LOS[:, None] * np.exp(1j * np.arange(5))[:, None]


def load(arrays, save=savemat, **options):
    save("n.mat", {name: value for name, value in arrays.items() if value is not None})
    return cfpipe.load_network("n.mat", power_unit="W", **options)


def se(network):
    return cfpipe.solve(network, combiner="l-mr").se


@pytest.mark.parametrize(
    "change",
    [
        {"HMean": None, "HMean_Withoutphase": LOS},
        {"HMean": None, "HMeanWithoutPhase": LOS},
        {"HMean": None, "H_LoS_Single_real": LOS, "H_LoS": PHASED, "H": PHASED},
        {"HMean": PHASED, "HMean_Withoutphase": LOS},
        {"R": None, "R_AP": R, "Rhat": 2 * R},
        {"pilotIndex": None, "Pset": PSET},
        {"pilotIndex": None, "Pset": np.vstack([PSET, np.zeros(4)])},
        {"Pset": PSET},
        {"p": 0.3, "pv": POWERS},
        {"p": None, "pv": POWERS},
        {"note": "text", "runs": np.array([1, "a"], object), "old": {"R": 2 * R[..., :2]}},
        {"D": np.ones((3, 4)), "gainOverNoisedB": np.ones((3, 4)), "SE_MR": np.ones((4, 1))},
    ],
    ids=lambda change: " ".join(change),
)
def test_other_names_give_the_same_network(change):
    np.testing.assert_allclose(se(load(PLAIN | change)), se(NETWORK), rtol=1e-9)


@pytest.mark.parametrize("version", WRITERS)
def test_fields_of_structs(version):
    lengths = {"tau_p": 2.0, "tau_c": 200.0}
    channel = {name: PLAIN[name] for name in PLAIN.keys() - lengths.keys()}
    for arrays in ({"net": PLAIN}, {"net": channel, "params": lengths}, {"a": {"b": PLAIN}}):
        np.testing.assert_allclose(se(load(arrays, WRITERS[version])), se(NETWORK), rtol=1e-9)


def test_a_matlab_string_is_passed_over(here):
    savemat("n.mat", PLAIN)
    append_string_object("n.mat")
    file = NetworkFile(NetworkSettings(file=str(here / "n.mat"), power_unit="W"))
    np.testing.assert_allclose(se(file.network(0)), se(NETWORK), rtol=1e-9)
    assert file.remarks.notes[0].endswith(
        "read R as correlation, HMean as los, pilotIndex as pilot, p as tx_power_w, tau_p, tau_c; "
        "not used: an object"
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"HMean": None, "G0": LOS}, "G0 was not read, so the fading is Rayleigh; .* as HMean"),
        ({"HMean": None, "G0": NETWORK.los}, "G0 was not read, so the fading is Rayleigh"),
        ({"HMean": None, "ricianFactor": 3}, "ricianFactor was not read"),
        ({"HMean": None, "more": {"G0": LOS}}, "more.G0 was not read"),
        ({"pilotIndex": None, "group": [1, 1, 2, 2]}, "so cfpipe assigns the pilots"),
        ({"pilotIndex": None, "pilotBook": np.eye(2)}, "pilotBook was not read"),
        ({"p": 0.2, "p_k": POWERS}, "p_k was not read, and differs from p"),
        ({"pv": POWERS[:, :3]}, "pv was not read, since its shape"),
        ({"p_pilot": 0.1}, "so pilots have the data power"),
        ({"sigma2": 1e-13}, "taken as relative to the noise"),
        ({"R_AP": 2 * R}, "R_AP was not read, and differs from R"),
        ({"HMean_Withoutphase": 2 * LOS}, "differs from HMean, which is used as the LoS part"),
        ({"p": 100 * POWERS}, "a UE transmits 30 W"),
    ],
)
def test_what_may_matter_is_warned_of(change, message):
    with pytest.warns(cfpipe.InputWarning, match=message) as caught:
        load(PLAIN | change)
    assert [warning.filename for warning in caught] == [__file__]


def test_a_los_under_a_name_of_ones_own_in_cfpipes_layout():
    arrays = arrays_of(NETWORK)
    np.savez("n.npz", direct=arrays.pop("los"), **arrays)
    with pytest.warns(cfpipe.InputWarning, match="direct was not read.* save it as los"):
        cfpipe.load_network("n.npz")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"HMean": PHASED}, r"save squeeze\(HMean\(:, 1, :\)\)"),
        ({"pilotIndex": None, "Pset": PSET - 1}, "Pset: column 2 must list UE 2"),
        ({"pilotIndex": None, "Pset": [[1, 2, 3, 4], [2, 3, 4, 1]]}, "Pset: column 1"),
        ({"pilotIndex": [1, 2]}, "must be a label for each UE.* K = 4"),
        ({"HMean": csc_array(LOS)}, r"but sparse; save full\(HMean\)"),
        ({"HMean": np.array([1, "a"], object)}, "but a cell array"),
        ({"R": R[0, 0].real}, "set `axes: ap ue`"),
        ({"R": None, "a": {"R": R}, "b": {"R": R}}, "holds both a.R and b.R"),
        ({"R": None, "Rx": R}, "and so is R; the file holds HMean, .*Rx"),
        ({"tau_c": None}, "tau_c: is missing"),
    ],
)
def test_faults_name_their_cause(change, message):
    with pytest.raises(cfpipe.InputError, match=message):
        load(PLAIN | change)


def test_the_cure_for_a_los_with_phases_works():
    np.testing.assert_allclose(se(load(PLAIN | {"HMean": PHASED[:, 1]})), se(NETWORK), rtol=1e-9)


SINGLE = as_matlab(small_network(antennas=1))
DIAGONAL = {"R": np.eye(3)[..., None] * SINGLE["R"][0, 0].real, "p": 0.2, "tau_p": 2, "tau_c": 200}


@pytest.mark.parametrize(
    ("rest", "shape"),
    [
        ({"HMeanWithoutPhase": SINGLE["HMean"]}, (3, 4, 1)),
        ({"Pset": PSET}, (3, 4, 1)),
        ({"pv": POWERS}, (3, 4, 1)),
        ({"N": 1}, (3, 4, 1)),
        ({"K": 4}, (3, 4, 1)),
        ({"N": 3}, (4, 1, 3)),
        ({"HMean": np.ones((12, 1))}, (4, 1, 3)),
        ({"R": np.eye(3)[..., None] * np.arange(1, 5)}, (4, 1, 3)),
    ],
    ids=lambda case: " ".join(map(str, case)),
)
def test_diagonal_matrices_are_settled_by_the_rest_of_the_file(rest, shape):
    assert load(DIAGONAL | rest).los.shape == shape


def test_single_antennas_give_the_same_answer_in_either_form():
    np.testing.assert_allclose(se(load(SINGLE | DIAGONAL)), se(load(SINGLE)), rtol=1e-12)


def test_diagonal_matrices_that_nothing_settles():
    with pytest.raises(cfpipe.InputError, match=r"N = 3, M = 4, K = 1.* or N = 1, M = 3, K = 4"):
        load(DIAGONAL)
    with pytest.warns(cfpipe.InputWarning, match="The first is taken"):
        assert load(DIAGONAL | {"R": np.stack([DIAGONAL["R"]] * 2, -1)}).los.shape == (4, 2, 3)


SETUPS = [NETWORK, small_network(1), small_network(2)]
STACKED = PLAIN | {
    name: np.stack([as_matlab(network)[name].squeeze() for network in SETUPS], axis=-1)
    for name in ("R", "HMean", "pilotIndex", "p")
}


def test_setup_chooses_one_of_several():
    for setup, network in enumerate(SETUPS):
        np.testing.assert_allclose(se(load(STACKED, setup=setup)), se(network), rtol=1e-9)
    with pytest.raises(cfpipe.InputError, match=r"setup 3: is not in the file; .* 0 to 2"):
        load(STACKED, setup=3)
    with pytest.raises(cfpipe.InputError, match="setup: -1"):
        load(STACKED, setup=-1)


def test_each_setup_of_a_study_takes_its_own(here):
    savemat("n.mat", STACKED)
    network = {"file": "n.mat", "power_unit": "W"}
    path = write_study(here, {"a": {"combiner": "l-mr"}}, network=network, setups=4)
    with pytest.raises(cfpipe.InputError, match=r"setups: .*n.mat holds only 3"):
        solve_study(path)
    path.write_text(path.read_text().replace("setups: 4\n", ""))
    solve_study(path)
    found = cfpipe.load_results("results/t").ues["se"]
    np.testing.assert_allclose(found, np.concatenate(list(map(se, SETUPS))), rtol=1e-9)

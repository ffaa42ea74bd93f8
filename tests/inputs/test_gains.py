"""Tables of mean gains, which most scripts and learning papers have in place of channels."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import assert_same, solve_study, write_study
from scipy.io import savemat

import cfpipe
from cfpipe.study.definition import load_study
from cfpipe.study.remarks import study_remarks

pytestmark = pytest.mark.usefixtures("here")
DB = np.array([[-90.5, -104, -99], [-95, -98.25, -np.inf], [-101, -88, -93], [-110, -97, -85]])
GAIN = 10 ** (DB / 10)
RADIO = {"tx_power_w": 0.1, "tau_p": 2}
IN_DB = {"axes": "ap ue", "gain_unit": "db"}


def truth(antennas=2, gain=GAIN, noise=10**-12.4):
    correlation = gain[..., None, None] * np.eye(antennas)
    return cfpipe.make_network(correlation=correlation, noise_power_w=noise, tau_c=200, **RADIO)


def load(path, **settings):
    return cfpipe.load_network(path, **{"antennas": 2} | RADIO | settings)


FRAME = pd.DataFrame(DB)
NAMED = FRAME.set_axis(["north", "mast 2", "c", "d"]).add_prefix("UE ")
TEXTS = {
    "bare": FRAME.to_csv(header=False, index=False),
    "pandas": FRAME.to_csv(),
    "numbered columns": FRAME.to_csv(index=False),
    "named": NAMED.to_csv(index_label="AP"),
    "R": NAMED.to_csv(index_label=False),
    "numbered from 1": NAMED.set_axis([1, 2, 3, 4]).to_csv(header=False),
    "ids": NAMED.set_axis([207, 13, 98, 55]).to_csv(index_label="Site ID"),
    "with positions": NAMED.assign(lat=48.1, lon=11.5).to_csv(index=False),
    "remarks": NAMED.assign(remark="checked").to_csv(index=False),
    "units": NAMED.to_csv().replace("\n", "\n-,dB,dB,dB\n", 1),
    "German": "Messung vom 3.3.\n\n" + NAMED.to_csv(sep=";", decimal=","),
    "spaces": "# dB\n" + FRAME.to_csv(sep=" ", header=False, index=False).replace("-9", "−9"),
    "margins": "".join(
        f",{line},,\n" for line in ["Gains", *NAMED.to_csv(index=False).split("\n")]
    ),
}


@pytest.mark.parametrize("text", TEXTS.values(), ids=TEXTS)
def test_tables(text):
    Path("g.csv").write_text(text, encoding="utf-8")
    assert_same(truth(), load("g.csv", **IN_DB))


def test_each_container_and_unit():
    np.savetxt("loss.txt", -DB.T)
    np.save("g.npy", GAIN)
    np.savez("g.npz", beta=DB + 30, distance=np.ones(7))
    NAMED.to_excel("g.xlsx")
    savemat(
        "g.mat", {"BETAA": GAIN, "a": 0.37, "M": 4, "tau": 2, "Pu": 2.5e11, "D": np.ones((4, 3))}
    )
    for name, settings in {
        "loss.txt": {"axes": "ue ap", "gain_unit": "loss-db"},
        "g.npy": {"axes": "ap ue", "fading": "rayleigh"},
        "g.npz": IN_DB | {"gain_offset_db": -30},
        "g.xlsx": IN_DB,
        "g.mat": {},
    }.items():
        for antennas in (1, 4):
            assert_same(truth(antennas), load(name, antennas=antennas, **settings))
    with pytest.warns(cfpipe.InputWarning, match="Pu was not read, so tx_power_w has its default"):
        cfpipe.load_network("g.mat")
    savemat("g.mat", {"BETAA": GAIN.T, "K": 3})
    with pytest.raises(cfpipe.InputError, match="but K is its rows; set `axes: ue ap`"):
        load("g.mat")
    assert_same(truth(), load("g.mat", axes="ue ap"))


@pytest.mark.parametrize("stray", [500.0, [[1.0], [2.0], [3.0]], "text"], ids=str)
@pytest.mark.parametrize("name", ["R", "R_AP", "correlation", "a", "channels"])
def test_a_stray_under_a_known_name_is_passed_over(name, stray):
    save = np.savez if name == "correlation" else lambda file, **arrays: savemat(file, arrays)
    with open("g", "wb") as file:  # in MATLAB, any matrix is a correlation of single antennas
        save(file, **{"BETAA": GAIN, name: stray})
    assert_same(truth(), load("g"))


@pytest.mark.parametrize("name", ["R", "a", "BETAA"])
def test_a_stray_number_hides_no_other_array(name):
    savemat("own.mat", {name: 500.0} | vars(truth()))
    assert_same(truth(), cfpipe.load_network("own.mat"))
    savemat("g.mat", {name: 500.0, "gainOverNoise": GAIN * 1e12})
    assert cfpipe.load_network("g.mat", power_unit="W").los.shape == (4, 3, 9)
    savemat("g.mat", {name: 500.0, "beta": GAIN})
    with pytest.raises(cfpipe.InputError, match=r"beta: has shape \(4, 3\).*`axes: ap ue`"):
        load("g.mat")


def test_a_single_link_is_read_beside_a_stray():
    savemat("g.mat", {"BETAA": 1e-9, "a": 0.37})
    assert_same(truth(gain=np.array([[1e-9]])), load("g.mat"))


def test_covariances_of_a_wrong_shape_or_kind_are_no_strays():
    for wrong, fault in ((np.ones((4, 3, 2, 2)), "has shape"), (GAIN.astype(object), "a cell")):
        savemat("g.mat", {"R": wrong, "BETAA": GAIN})
        with pytest.raises(cfpipe.InputError, match=f"R: .*{fault}"):
            load("g.mat", power_unit="W")


@pytest.mark.parametrize("name", ["gainOverNoise", "gainOverNoisedB"])
def test_gains_over_the_noise_with_their_setups_powers_and_pilots(name):
    over = np.stack([DB - 10, DB], axis=2) + 94
    values = over if name.endswith("dB") else 10 ** (over / 10)
    savemat("g.mat", {name: values, "p": 100, "tau_p": 2, "pilotIndex": [[1, 1], [1, 2], [2, 2]]})
    found = cfpipe.load_network("g.mat", power_unit="mW", antennas=2, setup=1)
    assert found.pilot.tolist() == [0, 1, 1]
    snr = found.correlation[..., 0, 0].real * found.tx_power_w / found.noise_power_w
    np.testing.assert_allclose(snr, GAIN * 0.1 / 10**-12.4)
    with pytest.raises(cfpipe.InputError, match="W or mW; give --power-unit"):
        cfpipe.load_network("g.mat")


@pytest.mark.parametrize(
    ("values", "settings", "unit"),
    [
        (DB, {}, "db"),
        (DB, {"axes": "ap ue", "gain_unit": "linear"}, "db"),
        (DB, {"axes": "ap ue", "gain_unit": "loss-db"}, "db"),
        (-DB, IN_DB, "loss-db"),
        (-DB, {"axes": "ap ue", "gain_unit": "linear"}, "loss-db"),
        (GAIN, {"axes": "ap ue"}, "linear"),
        (GAIN, IN_DB, "linear"),
        (GAIN, {"axes": "ap ue", "gain_unit": "loss-db"}, "linear"),
    ],
)
def test_a_missing_or_wrong_unit_is_refused_with_a_cure_that_works(values, settings, unit):
    np.savetxt("g.csv", values, delimiter=",")
    with pytest.raises(cfpipe.InputError, match=f"gain_unit(: |` to .*){unit}") as caught:
        load("g.csv", **settings)
    axes = settings.get("axes") or re.search("`axes: ([^`]+)`", str(caught.value))[1]
    assert_same(truth(), load("g.csv", axes=axes, gain_unit=unit))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXTS["bare"].replace("-88.0", ""), "line 3: '' is not a finite number; for a link"),
        (TEXTS["bare"].replace("-90.5", "NA"), "line 1: 'NA' is not"),
        (TEXTS["bare"].replace("-104.0,-99.0", "NA,NA"), "line 1: 'NA' is not"),
        (TEXTS["bare"].replace("-90.5", ""), "line 1: '' is not"),
        (TEXTS["bare"].replace(",-99.0", ""), r"line 1: '' .* `gain_columns: \[1, 2, 3\]`"),
        (TEXTS["bare"].replace(",-104.0,-99.0", ","), "line 1: '' is not"),
        (TEXTS["bare"].replace("-99.0", "-99,0"), "line 1: has 4 cells for 3 columns"),
        (TEXTS["named"] + "Mean,-99,-97,-95\n", "line 6: looks like a total"),
        ("ap,ue,gain\n0,0,-90\n0,1,-95\n", "a row for each link; pivot it"),
    ],
)
def test_faults(text, message):
    Path("g.csv").write_text(text, encoding="utf-8")
    with pytest.raises(cfpipe.InputError, match=f"g.csv: .*{message}"):
        load("g.csv", **IN_DB)


def test_a_pool_of_gains_with_positions_beside_it_plans_a_day(here):
    rng = np.random.default_rng(0)
    pd.DataFrame(rng.uniform(-115, -95, (20, 3)), columns=list("abc")).to_csv("g.csv", index=False)
    Path("aps.csv").write_text("name,x,y\na,0,0\nb,50,0\nc,0,70", encoding="utf-8")
    Path("ues.csv").write_text(
        "x,y\n" + "\n".join(f"{n},{2 * n}" for n in range(20)), encoding="utf-8"
    )
    network = {"file": "g.csv", "axes": "ue ap", "gain_unit": "db", "antennas": 2, "ues": 3}
    network |= {"ap_positions": "aps.csv", "ue_positions": "ues.csv"}
    day = {"day": {"scheme": "planned", "min_se": 1, "training_setups": 4, "hour": [4, 22]}}
    study, _ = solve_study(write_study(here, day, network=network))
    assert "night-and-peak" in {figure.kind for figure in study.figures.values()}
    assert not study_remarks(study).warnings
    results = cfpipe.load_results("results/t")
    peak = results.points.query("scheme == 'full' and hour == 22 and setup == 1").iloc[0]
    places = results.read("positions", network=peak["network"], setup=1)
    assert places["y_m"].tolist()[:3] == [0, 0, 70]
    gain = 10 ** (pd.read_csv("g.csv").to_numpy()[places["x_m"][3:].astype(int)].T / 10)
    mapped = cfpipe.make_network(
        correlation=gain[..., None, None] * np.eye(2),
        **{"tx_power_w": 0.2, "noise_power_w": 10**-12.4, "tau_p": 5, "tau_c": 200},
    )
    assert peak["se_mean"] == pytest.approx(
        cfpipe.solve(mapped, setup=1, realizations=50).se.mean()
    )
    with pytest.raises(cfpipe.InputError, match="20 APs as it is read, but ap_positions has 3"):
        load_study(write_study(here, day, network=network | {"axes": "ap ue"}))
    del network["ue_positions"]
    (doubt,) = study_remarks(load_study(write_study(here, day, network=network))).warnings
    assert "there is no map" in doubt

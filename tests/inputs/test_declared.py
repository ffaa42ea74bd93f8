"""Site lists and tables of gains whose columns are declared, and the doubts that ask for it."""

import json
import random
import re
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import yaml
from helpers import assert_same, solve_study, write_study

import cfpipe
from cfpipe.cli import main
from cfpipe.study.definition import load_study
from cfpipe.study.remarks import study_remarks

pytestmark = pytest.mark.usefixtures("here")
PLAIN = "x,y,height\n-40,30,30.48\n50,-20.5,6.096"
DEGREES = "lat,lon\n48.1001,11.5002\n48.1009,11.5013"
IN_DB = {"axes": "ue ap", "gain_unit": "db", "antennas": 2}


def write(text, name="t.csv"):
    Path(name).write_text(text, encoding="utf-8")
    return name


def aps(text, **settings):
    return cfpipe.draw_network(ap_positions=write(text), ues=2, antennas=2, **settings)


def ues(text, **settings):
    return cfpipe.draw_network(ue_positions=write(text), aps=2, antennas=2, **settings)


def gains(text, **settings):
    return cfpipe.load_network(write(text), **IN_DB | settings)


def pasted(message):
    """Return the first line that a message offers, as settings."""
    return yaml.safe_load(re.search(r"`((\w+_columns|no_path): [^`]+)`", str(message))[1])


def doubts_of(read, text, **settings):
    with pytest.warns(cfpipe.InputWarning) as caught:
        read(text, **settings)
    return [str(warning.message) for warning in caught]


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("E,N,Mast (ft),x,z\n-40,30,100,7,7\n50,-20.5,20,8,9", ("E", "n", "Mast (ft)")),
        ("May\nE_km,N (cm),HEIGHTFT\n-0.04,3000,100\n0.05,-2050,20", ("E_km", "N (cm)", 3)),
        ("a,b,c in feet\n-40,30,100\n50,-20.5,20", (1, 2, 3)),
        ("a,b,left\n-40,30,30.48\n50,-20.5,6.096", (1, 2, 3)),
        ("2 3 -40 30 30.48\n4 5 50 -20.5 6.096", (3, 4, 5)),
        ("A;-40;30;30,48\nB;50;-20,5;6,096", (2, 3, 4)),
        (",0,1,2\n0,-40,30,30.48\n1,50,-20.5,6.096", (0, 1, 2)),
        ("# <X(m)> <Y(m)> <Z(ft)>\n1 -40 30 100\n2 50 -20.5 20", ("<X(m)>", "<Y(m)>", "<Z(ft)>")),
        ("a,b,c,note\n-40,30,30.48,\n50,-20.5,6.096,new", (1, 2, 3)),
    ],
)
def test_only_the_declared_columns_are_read_in_their_headers_units(text, columns):
    found = aps(text, ap_columns=dict(zip(("x", "y", "height"), columns, strict=True)))
    np.testing.assert_allclose(found.ap_positions, [[-40, 30, 30.48], [50, -20.5, 6.096]])


def test_powers_hardware_and_azimuths_can_be_declared():
    place = {"x": "a", "y": "b"}
    text = "a,b,P (dBm),Q,n,turn\n-40,30,20,0.3,4,90\n50,9,10,5 mW,2,0"
    for header, watts in (("P (dBm)", [0.1, 0.01]), ("Q", [0.3, 0.005])):
        assert ues(text, ue_columns=place | {"tx_power_w": header}).tx_power_w == pytest.approx(
            watts
        )
    columns = place | {"array_w": "P (dBm)", "antennas": "n", "azimuth": "turn"}
    found = cfpipe.draw_network(ap_positions=write(text), ap_columns=columns)
    assert found.hardware == {"array_w": pytest.approx((0.1, 0.01))}
    usual = write("x,y,antennas,azimuth\n-40,30,4,90\n50,9,2,0")
    assert_same(cfpipe.draw_network(ap_positions=usual), found)


def test_degrees_in_several_columns_and_geojson_properties_can_be_declared():
    text = "D,M,S,H,east\n48,6,0.36,N,11.5002\n48,6,3.24,N,11.5013"
    found = aps(text, ap_columns={"lat": ["D", "M", "S", "H"], "lon": "east"})
    np.testing.assert_allclose(found.ap_positions, aps(DEGREES).ap_positions, atol=1e-6)
    points = [
        {"type": "Point", "coordinates": [lon, lat, 500], "properties": {"top_ft": 100, "x": x}}
        for lat, lon, x in ((48.1001, 11.5002, -9), (48.1009, 11.5013, 9))
    ]
    text = json.dumps({"features": points})
    raised = aps(text, ap_columns={"height": "top_ft"}).ap_positions
    np.testing.assert_allclose(raised, aps(DEGREES, ap_height_m=30.48).ap_positions)
    assert aps(text, ap_columns={"x": "x", "y": "x"}).ap_positions[:, 0].tolist() == [-9, 9]


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("Nr,Breite,Laenge\n1,48.1001,11.5002\n2,48.1009,11.5013", DEGREES),
        ("Long_x;Lat: y\n11,5002;48,1001\n11,5013;48,1009", DEGREES),
        ("X,Y\n11.5002,48.1001\n11.5013,48.1009", DEGREES),
        ("WKT,id\nPOINT (11.5002 48.1001),7\nPOINT Z (11.5013 48.1009 0),9", DEGREES),
        ("site id,height,east-west,null\n7,30.48,-40,30\n9,6.096,50,-20.5", PLAIN),
        ("x,y,height,x\n-40,30,30.48,0\n50,-20.5,6.096,0", PLAIN),
        ("x,y,z,azimuth\n-40,30,30.48,omni\n50,-20.5,6.096,90", PLAIN),
        ("1,-40,30\n2,50,-20.5", "x,y\n-40,30\n50,-20.5"),
    ],
)
def test_a_refusal_shows_a_line_that_works(text, same):
    with pytest.raises(cfpipe.InputError) as caught:
        aps(text)
    assert_same(aps(same), aps(text, **pasted(caught.value)))


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        (PLAIN, {"x": "east", "y": "y"}, r"no column 'east'; .*'x', 'y', 'height'"),
        (PLAIN, {"x": 1, "y": 4}, "a number from 1 to 3"),
        (PLAIN, {"height": 3}, "needs either .* `ap_columns: {x: x, y: y, height: height}`"),
        (PLAIN, {"x": 1, "y": 2, "lat": 1}, "ap_columns: needs either x and y or lon and lat"),
        ("x,y,h (yd)\n1,2,3", {"x": 1, "y": 2, "height": 3}, "states the unit yd"),
        ("a (deg),b (deg)\n1,2", {"x": 1, "y": 2}, "states the unit deg, which x cannot have"),
        ("A,,30\nB,50,9\nC,5,9", {"x": 2, "y": 3}, "line 1, column 2: is empty"),
        ("x,y\n1e308,0\n5,9", None, "line 2, column x: '1e308' is far too large"),
        ('<?xml version="1.0"?>\n<kml/>', None, "is KML .* export it as GeoJSON"),
    ],
)
def test_declarations_that_do_not_fit(text, columns, message):
    with pytest.raises(cfpipe.InputError, match=message):
        aps(text, ap_columns=columns)


def test_a_wrong_header_or_swapped_degrees_get_a_line_that_works():
    for text, columns in [
        (DEGREES, {"x": "east", "y": "north"}),
        ("lon,lat\n48.1001,111.5002\n48.1009,111.5013", None),
    ]:
        with pytest.raises(cfpipe.InputError) as caught:
            aps(text, ap_columns=columns)
        assert_same(aps(DEGREES), aps(text, **pasted(caught.value)), rtol=1e-6)


def test_a_ue_has_no_name():
    with pytest.raises(cfpipe.InputError, match="'name' is no role"):
        ues(PLAIN, ue_columns={"x": 1, "y": 2, "name": 3})


def test_a_unit_above_a_table_without_a_header_is_named():
    (doubt,) = doubts_of(aps, "E (ft) N (ft)\n-40 30\n50 9", ap_columns={"x": 1, "y": 2})
    assert "states a unit, but is no header" in doubt


def test_declarations_without_an_effect_are_refused():
    np.savez("own.npz", **vars(aps(PLAIN)))
    np.save("g.npy", [[1e-9, 1e-10]])
    place, table = {"x": 1, "y": 2}, {"file": write("-90,-99\n-95,-91", "g.csv")} | IN_DB
    for key, value, others in [
        ("ap_columns", place, {}),
        ("ap_columns", place, {"ap_positions": [[0, 0]]}),
        ("ue_columns", place, {"ap_positions": "t.csv"}),
        ("ue_columns", place, table),
        ("ap_columns", place | {"azimuth": 3}, table | {"ap_positions": "t.csv"}),
        ("gain_columns", [1], {}),
        ("gain_columns", [1], {"file": "g.npy", "axes": "ap ue"}),
        ("no_path", 0, {}),
        ("no_path", 0, {"file": "own.npz"}),
    ]:
        with pytest.raises(cfpipe.InputError, match=f"{key}: .*has no effect"):
            cfpipe.draw_network(**{key: value}, **others)


@pytest.mark.parametrize(("scale", "is_wrong"), [(1, False), (1 / 0.3048, True), (1.5, True)])
def test_a_grid_is_compared_with_the_degrees_beside_it(scale, is_wrong):
    # 0.001 degrees are 111.2 m northwards and 74.5 m eastwards here. The grid is turned.
    text = (
        f"lat,lon,X,Y\n48.1,11.5,0,0\n48.101,11.5,{111.2 * scale},0\n48.1,11.501,0,{-74.5 * scale}"
    )
    if not is_wrong:
        assert aps(text, area_side_m=400).ap_positions[1, 0] == 111.2
        return
    (doubt,) = doubts_of(aps, text, area_side_m=900)
    assert re.search(r"two sets of coordinates disagree.* its degrees 74 × 111 m", doubt)
    spans = np.ptp(aps(text, **pasted(doubt)).ap_positions, axis=0)
    assert spans == pytest.approx([74.5, 111.2, 0], abs=0.1)


def test_a_received_power_is_named():
    text = "# <n> <X(m)> <Y(m)> <Power(dBm)>\n1 0 45 -71.0\n2 10 45 -73.5"
    doubt = doubts_of(ues, text)[0]
    assert "a transmit power of 4e-11 W, which no UE has" in doubt
    assert ues(text, **pasted(doubt)).tx_power_w.tolist() == [0.2, 0.2]


@pytest.mark.parametrize(
    ("header", "cells"),
    [("SUP_NM_HAUT", "28.5 31"), ("Richtung", "120 0"), ("ELEVATION", "23 "), ("heigth", "a b")],
)
def test_a_column_that_was_passed_over_is_named(header, cells):
    rows = zip(DEGREES.split(), [header, *cells.split(" ")], strict=True)
    text = "\n".join(map(",".join, rows))
    (doubt,) = doubts_of(aps, text)
    assert f"not used, and change no result: {header}." in doubt
    assert_same(aps(DEGREES), aps(text, **pasted(doubt)))


def test_labels_draw_no_warning():
    aps(",SITE_ID,Cell no,x,y,built,zip,owner\n0,17,5,-40,30,2019,80331,A\n1,4,9,50,9,2021,80333,B")


def test_a_missing_height_is_the_settings():
    with pytest.warns(cfpipe.InputWarning, match="no height, so ap_height_m holds: 3$"):
        assert aps("x,y,z\n-40,30,28 m\n50,9,", ap_height_m=7).ap_positions[:, 2].tolist() == [
            28,
            7,
        ]


HEARD = "A,B\n-inf,-100\n-113,-112\n-109,-inf"


@pytest.mark.parametrize("offset", [0, -30])
def test_zeros_for_links_without_a_path_are_named(offset):
    text, moved = HEARD.replace("-inf", "0"), {"gain_offset_db": offset, "tx_power_w": 9}
    (doubt,) = doubts_of(gains, text, **moved)
    assert pasted(doubt) == {"no_path": 0}
    assert_same(gains(HEARD, **moved), gains(text, no_path=0, **moved))


def test_other_marks_of_a_link_without_a_path():
    expected = gains(HEARD)
    assert (expected.gain == 0).tolist() == [[True, False], [False, False], [False, True]]
    assert_same(expected, gains(HEARD.replace("-inf", "NaN")))
    with pytest.raises(cfpipe.InputError) as caught:
        gains(text := HEARD.replace("-inf", "999"))
    assert_same(expected, gains(text, **pasted(caught.value)))
    np.save("g.npy", np.float32([[np.nan, 100], [113, 112], [109, 250.1]]))
    settings = IN_DB | {"gain_unit": "loss-db", "no_path": 250.1}
    assert_same(expected, cfpipe.load_network("g.npy", **settings))
    assert "no entry is 200" in doubts_of(gains, HEARD, no_path=200)[0]


def test_geometry_among_the_gains_is_named():
    text = "# <X(m)> <Z(m)> <Distance(m)> <Loss(dB)>\n1 70 1.5 83.7 101\n2 80 1.5 92.2 108.5"
    by_header, by_value = doubts_of(gains, text, gain_unit="loss-db")
    assert "entry 1.5 is the strongest link" in by_value
    found = gains(text, gain_unit="loss-db", **pasted(by_header))
    np.testing.assert_allclose(10 * np.log10(found.gain), [[-101], [-108.5]])


def test_gains_that_are_passed_over_or_received_powers_are_named():
    doubt = doubts_of(gains, text := HEARD.replace("A,", "Cell,"))[0]
    assert "hold numbers, but are taken as labels: Cell" in doubt
    assert_same(gains(HEARD), gains(text, **pasted(doubt)))
    text = HEARD.replace("A,B", "A (dBm),B (dBm)")
    assert "set `gain_offset_db`" in doubts_of(gains, text, gain_columns=[1, 2])[0]
    gains(text, gain_offset_db=-3)


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("B,d,A,note\n-100,5,-inf,\n-112,6,-113,checked\n-inf,x,-109,", ["A", "B"]),
        ("run,A,B\n-,dB,dB\n7,-inf,-100\n3,-113,-112\n9,-109,-inf", ["A", "B"]),
        ("A,d,B\n7,-inf,5,-100\n3,-113,6,-112\n9,-109,7,-inf", ["A", "B"]),
        ("301,17,44\n-inf,5,-100\n-113,6,-112\n-109,7,-inf", [301, 44]),
        ("5 -inf -100\n9 -113 -112\n7 -109 -inf", [2, 3]),
    ],
)
def test_only_the_declared_gains_are_read(text, columns):
    assert_same(gains(HEARD), gains(text, gain_columns=columns))


@pytest.mark.parametrize(
    "text",
    [
        "# ,0,1\n0,-90,-100\n1,-113,-112",
        " 0 1\n0 -90 -100\n1 -113 -112",
        'yes,1_000,"a\nb",null,a: [b]\n-90,-91,-92,-93,-94\n-95,-96,-97,-98,-99',
        ",".join(["-90"] * 150),
    ],
)
def test_the_line_for_a_table_of_gains_reads_the_same_columns(text):
    for wrong in ({"gain_unit": "linear"}, {"gain_columns": ["absent"]}):
        with pytest.raises(cfpipe.InputError) as caught:
            gains(text, **wrong)
        line = re.search("`(gain_columns: .*)`", str(caught.value))[1]
        assert_same(gains(text), gains(text, **yaml.safe_load(line)))


def test_an_unnamed_column_is_told_from_a_header_that_is_its_number():
    rows = "-90.5,-95,-100\n-113.5,-96,-112"
    (doubt,) = doubts_of(gains, text := ",1,2\n" + rows)
    assert_same(gains(rows), gains(text, **pasted(doubt)))


def test_a_column_of_gains_is_not_read_twice():
    with pytest.raises(cfpipe.InputError, match="names its column 1 twice"):
        gains(HEARD, gain_columns=["A", 1])


def test_a_single_gain_is_no_table():
    with pytest.raises(cfpipe.InputError, match="holds only one gain"):
        gains("A\n-90")


def test_the_offered_mark_has_all_its_digits():
    with pytest.raises(cfpipe.InputError) as caught:
        gains(text := HEARD.replace("-inf", "3.4028234663852886e38"))
    assert_same(gains(HEARD), gains(text, **pasted(caught.value)))
    with pytest.raises(cfpipe.InputError, match="each inf to NaN if that marks"):
        gains(HEARD.replace("-inf", "inf"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("marks", [",.", ";,", "\t.", "\t,", "|.", " ."])
def test_other_separators_and_encodings_give_the_same(marks, encoding):
    sites = "Name,x,y,z\nCafé,-40,30,30.48\nb,50,-20.5,6.1"
    table = "Ort,A,B\nCafé,-90.5,-100\nb,-113,-112.25"
    for read, text, key, given, declared in [
        (cfpipe.draw_network, sites, "ap_positions", {}, {"ap_columns": {"x": "y", "y": "x"}}),
        (cfpipe.draw_network, sites, "ue_positions", {}, {"ue_columns": {"x": 3, "y": 2}}),
        (cfpipe.load_network, table, "path", IN_DB, {"gain_columns": ["B", "A"]}),
    ]:
        saved = text.translate(str.maketrans(",.", marks)).replace("\n", "\r\n")
        Path("other.txt").write_bytes(saved.encode(encoding))
        for settings in (given, given | declared):
            expected = read(**{key: write(text)}, **settings)
            assert_same(expected, read(**{key: "other.txt"}, **settings), rtol=0)


def test_no_damaged_table_ends_in_a_traceback():
    rng = random.Random(0)
    pieces = ["", ",", "\n", '"', "nan", "1e999", "1e308", "-", "#", " ", "{", "=", "POINT(", "\0"]
    for read, text, declared in [
        (aps, PLAIN, {"ap_columns": {"x": 1, "y": "y", "azimuth": 3}}),
        (ues, DEGREES, {"ue_columns": {"lat": [1, 2], "lon": 2}}),
        (gains, HEARD, {"gain_columns": [2], "no_path": -100}),
    ] * 100:
        for _ in range(3):
            at = rng.randrange(len(text) + 1)
            text = text[:at] + rng.choice(pieces) + text[at + rng.choice([0, 1, 9]) :]
        for settings in ({}, declared):
            ignored = warnings.catch_warnings(action="ignore", category=cfpipe.InputWarning)
            with ignored, suppress(cfpipe.InputError):
                assert np.isfinite(read(text, **settings).correlation).all()


def test_a_study_and_the_command_take_the_declarations(here, capsys):
    write("d,Loss: 1,B\n5,0,100\n6,113,112\n7,109,0", "g.csv")
    write("D,M,east,Mast\n48,6.006,11.5002,a\n48,6.054,11.5013,b", "aps.csv")
    write("1,48.1,11.5\n2,48.1002,11.5\n3,48.1004,11.501", "ues.csv")
    network = IN_DB | {"gain_unit": "loss-db", "gain_columns": ["Loss: 1", "B"], "no_path": 0}
    network |= {"ap_positions": "aps.csv", "ue_positions": "ues.csv"}
    network["ap_columns"] = {"lat": ["D", "M"], "lon": "east", "name": "Mast"}
    network["ue_columns"] = {"lat": 2, "lon": 3}
    study, _ = solve_study(write_study(here, {"a": {}}, network=network | {"file": "g.csv"}))
    se = cfpipe.load_results("results/t").points.query("setup == 0")["se_mean"].item()
    assert se == pytest.approx(cfpipe.solve(gains(HEARD), realizations=50).se.mean())
    remarks = study_remarks(study)
    assert not remarks.warnings
    assert "aps.csv: spans 82 × 89 m" in "\n".join(remarks.notes)
    assert "gains from −113 to −100 dB, 2 links without a path" in "\n".join(remarks.notes)

    assert main(["check", "study.yaml"]) == 0
    resolved = load_study(Path(write(capsys.readouterr().out, "resolved.yaml")))
    assert [path.site for path in resolved.paths] == [path.site for path in study.paths]
    flags = [
        f"--{key.replace('_', '-')}={value if isinstance(value, str) else json.dumps(value)}"
        for key, value in network.items()
    ]
    assert main(["solve", "g.csv", *flags, "--realizations", "50"]) == 0
    assert f"Mean SE       {se:.3f}" in capsys.readouterr().out


def test_a_radio_map_is_a_pool_past_the_limit_of_a_network(monkeypatch):
    # With 64 antennas at each AP, all its places together would need 6 GB.
    monkeypatch.setenv("CFPIPE_MEMORY_GB", "0.1")
    np.save("map.npy", stored := np.random.default_rng(0).uniform(1e-11, 1e-9, (3, 80, 80)))
    given = {"file": "map.npy", "axes": "ap ue ue", "antennas": [64, 64, 2]}
    drawn = np.vstack([cfpipe.draw_network(**given, ues=4, setup=s).gain for s in range(5)])
    rows = np.abs(stored[0].ravel() - drawn[:, :1]).argmin(axis=1)
    np.testing.assert_allclose(drawn, stored.reshape(3, -1).T[rows])
    assert rows.max() > 5000
    with pytest.raises(cfpipe.InputError, match="6,400 UEs, past the limit of 5,000; set `ues`"):
        cfpipe.draw_network(**given)


def test_each_place_of_a_large_pool_is_checked_and_an_edit_is_seen():
    rows = ["x,y,z", *(f"{n % 90},{n // 90},1" for n in range(5100))]
    beside = {"ue_positions": write("\n".join(rows)), "ap_positions": [[0, 0, 9]], "ues": 2}
    assert cfpipe.draw_network(**beside).ues == 2
    write("\n".join([*rows[:-1], "0,0,9"]))
    with pytest.raises(cfpipe.InputError, match=r"from number 5,000 on, AP 0 and UE 99 .* same"):
        cfpipe.draw_network(**beside)

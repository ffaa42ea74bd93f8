import json
import re
from zipfile import ZipFile

import openpyxl
import pytest

import cfpipe
from cfpipe.inputs.positions.columns import read_positions

EXPECTED = {"x": [1.5, -20], "y": [2, 30.25]}


def read(path, side="ue"):
    return read_positions(path, side)


@pytest.mark.parametrize(
    "raw",
    [
        b"x,y\n1.5,2\n-20,30.25\n",
        b"\xef\xbb\xbfX;Y\r\n1,5;2\r\n;\r\n\r\n-20;30,25\r\n",
        "x\ty\r\n1.5\t2\r\n\u221220\t30.25".encode("utf-16"),
        b"Site survey, May\n\nName,Y (m),X [m],\nA,2,1.5,\nB, 30.25 ,-2e1,\n",
        b'sep=,\n"x","y"\n"1,5","2"\n"-20","30,25"\n',
        "name;x;y\nCafé;1,5;2\nb;-20;30,25\n".encode("cp1252"),
        b"id,x,y\n#1,1.5,2\n#2,-20,30.25\n",
        b"# metres\nx,y\r1.5,2\r# moved\r-20,30.25\r",
        b"1.5,2\n-20,30.25",
        b"1,5;2\n-20;30,25",
        b"1.5e+00 2.0e+00\n-2.0e+01  3.025e+01\n",
        b"# y,x\n# from the survey\n2,1.5\n30.25,-20",
        b"# y x\n2 1.5\n30.25 -20",
        b"#,x,y\n1,1.5,2\n2,-20,30.25",
        b"ap_id,y_position,x_position\na,2,1.5\nb,30.25,-20",
        b"posX,posY\n1.5,2\n-20,30.25",
        b"Easting (m),Northing (m)\n1.5 m,2\n-20m,30.25",
        b"x (km),y (km)\n0.0015,0.002\n-0.02,0.03025",
        b"easting,lat,lon,x,y\n7,57,11,1.5,2\n8,58,12,-20,30.25",
    ],
)
def test_files_as_spreadsheets_save_them(tmp_path, raw):
    (tmp_path / "p.csv").write_bytes(raw)
    assert read(tmp_path / "p.csv").columns == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n3,4", "no header shows .* from a, b, as in `ue_columns: {x: a, y: b}`"),
        ("", "is empty"),
        ("x,y\n#DIV/0!,2\n3,4", "line 2, column x: '#DIV/0!' is not"),
        ("x,y\n#N/A,2\n3,4", "line 2, column x: '#N/A' is not"),
        ("1,20,30\n2,40,50", "as in `ue_columns: {x: 2, y: 3}`"),
        ("x,y\n1,2 ft", "'2 ft' is not a finite number"),
        ("x,y\n", "no rows"),
        ("x,y\n1,5,2,5", "line 2: has 4 cells for 2 columns"),
        ("x;y\n1.234;2", "line 2: '1.234' may have a decimal mark or a thousands separator"),
        ("x;y\n1,5;2.5", "one decimal mark"),
        ("x,y\n1,\n", "line 2, column y"),
        ("x,y\n1,nan\n", "'nan' is not a finite number"),
        ("x,y,X\n1,2,3", "repeats x"),
        ("name,x,y\nA,1,2\nTotal,1,2", "line 3: .* total"),
    ],
)
def test_ambiguous_files_are_refused(tmp_path, text, message):
    (tmp_path / "p.csv").write_text(text)
    with pytest.raises(cfpipe.InputError, match=message):
        read(tmp_path / "p.csv")


def test_heights_and_powers_reach_the_network(tmp_path):
    (tmp_path / "aps.csv").write_text("x,y,height\n0,0,81.5")
    (tmp_path / "ues.csv").write_text("x,y,tx_power_w\n60,0,0.1\n0,60,0.3")
    files = {"ap_positions": tmp_path / "aps.csv", "ue_positions": tmp_path / "ues.csv"}
    network = cfpipe.draw_network(antennas=1, fading="rayleigh", **files)
    assert network.tx_power_w.tolist() == network.pilot_power_w.tolist() == [0.1, 0.3]
    assert network.correlation.ravel().real == pytest.approx([10**-8.2175] * 2, rel=1e-3)
    (tmp_path / "ues.csv").write_text("x,y,z\n0,0,81.5")
    with pytest.raises(cfpipe.InputError, match="at the same point"):
        cfpipe.draw_network(**files)


@pytest.mark.parametrize(
    ("header", "cell", "name", "value"),
    [
        ("Antenna ht", "25M", "z", 25),
        ("AntennaHeight", "25", "z", 25),
        ("Height above ground (ft)", "100 ft", "z", 30.48),
        ("z_position", "6", "z", 6),
        ("power (mW)", "100", "tx_power_w", 0.1),
        ("Tx power [dBm]", "20", "tx_power_w", 0.1),
    ],
)
def test_optional_columns_and_their_units(tmp_path, header, cell, name, value):
    (tmp_path / "p.csv").write_text(f"x,y,{header}\n1,2,{cell}")
    assert read(tmp_path / "p.csv").columns[name] == pytest.approx([value])


def test_used_and_unused_columns_are_named(tmp_path):
    (tmp_path / "p.csv").write_text("id,X,y,z,tx_power_w,frequency,mast ht\na,1,2,3,20,2.4e9,9")
    found = read(tmp_path / "p.csv", "ap")
    assert found.columns == {"x": [1], "y": [2], "z": [3]}
    (note,), (warning,) = found.remarks.notes, found.remarks.warnings
    assert note.endswith("y: y, height: z}`; not used: id, tx_power_w, frequency, mast ht")
    assert "change no result: tx_power_w, frequency, mast ht. " in warning


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sites = book.create_sheet("Positions")
    for row in (["Survey"], [], ["Name", "x", "y"], ["a", 1.5, 2], ["b", "-20", 30.25]):
        sites.append(row)
    book.save(tmp_path / "p.xlsx")
    found = read(tmp_path / "p.xlsx")
    assert found.columns == EXPECTED
    assert found.remarks.warnings[0].endswith("only the sheet Positions is read, not Sheet")
    (tmp_path / "p.xlsx").write_bytes((tmp_path / "p.xlsx").read_bytes()[:500])
    with pytest.raises(cfpipe.InputError, match="cut short"):
        read(tmp_path / "p.xlsx")
    (tmp_path / "p.xls").write_bytes(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1")
    with pytest.raises(cfpipe.InputError, match=r"save it as CSV or .xlsx"):
        read(tmp_path / "p.xls")


def test_a_position_behind_a_hash_is_named(tmp_path):
    (tmp_path / "p.csv").write_text("id;lon;lat\n#A1;11.970;57.688\n# moved\nB;11.974;57.690")
    found = read(tmp_path / "p.csv")
    assert found.columns == {"lon": [11.974], "lat": [57.69]}
    assert found.remarks.warnings[0].endswith("start with # and are skipped: 2")


MAST = {"lon": [-11.575], "lat": [48.136944444444445]}


@pytest.mark.parametrize(
    "text",
    [
        "lat,lon\n48°08′13″N,11°34′30″W",
        "lat,lon\n48° 8' 13\" N,-11° 34.5'",
        "lat;lon\nN 48 08 13,0;W11:34:30",
        "Latitude,Longitude\n48-08-13.0N,011-34-30W",
        "Sitelat,Sitelng\n48.136944444444445N,11.575 W",
        "LAT_DEG,LAT_MIN,LAT_SEC,LAT_DIR,LON_DEG,LON_MIN,LON_SEC,LON_DIR\n48,8,13,N,11,34,30,W",
        '{"type": "Point", "coordinates": [-11.575, 48.136944444444445, 0]}',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_degrees_as_registers_write_them(tmp_path, text, encoding):
    (tmp_path / "p").write_bytes(text.encode(encoding, "replace"))
    found = read(tmp_path / "p")
    assert found.columns == {name: pytest.approx(value, 1e-12) for name, value in MAST.items()}
    assert not found.remarks.warnings


@pytest.mark.parametrize("cell", ["48°61′13″N", "48°08′13″E", "48.5 8 13", "-48 8 13 S", "48N0813"])
def test_degrees_that_cannot_be_meant(tmp_path, cell):
    (tmp_path / "p.csv").write_text(f"lat,lon\n{cell},11", encoding="utf-8")
    with pytest.raises(cfpipe.InputError, match=f"line 2, column lat: '{cell}'"):
        read(tmp_path / "p.csv")


@pytest.mark.parametrize(
    ("header", "unused"),
    [
        ("LATITUDE,LONGITUDE,TX_ANT_HT,TX_ANT_AZIM,RX_ANT_HT", "RX_ANT_HT"),
        ("Sitelat,Sitelng,Antennaht,Azimut,Freqband", "Freqband"),
        ("lat,lon,AER_NB_ALT_BAS,AER_NB_AZIMUT,band", "band"),
        ("lat,lon,Antenna ht,bearing,Antennaht", "Antennaht"),
        ("lat,lon,height,az,Hauptstrahl direction", "Hauptstrahl direction"),
    ],
)
def test_the_columns_of_public_registers(tmp_path, header, unused):
    (tmp_path / "p.csv").write_text(f"Licensee,{header}\nAcme,48.1,11.5,28,120,7")
    found = read(tmp_path / "p.csv", "ap")
    assert found.columns == {"lon": [11.5], "lat": [48.1], "z": [28], "azimuth": [120]}
    assert [re.findall(r"result: (.*)\. To", text)[0] for text in found.remarks.warnings] == [
        unused
    ]


def test_millimetres(tmp_path):
    (tmp_path / "p.csv").write_text("x [mm],y (cm)\n1500,200\n-20000,3025")
    assert read(tmp_path / "p.csv").columns == EXPECTED


def collection(*features, **more):
    made = [{"type": "Feature", "geometry": g, "properties": p} for g, p in features]
    return json.dumps({"type": "FeatureCollection", "features": made} | more)


POINT = {"type": "Point", "coordinates": [11.5, 48.1, 520]}


def test_geojson(tmp_path):
    two = {"type": "MultiPoint", "coordinates": [[11.6, 48.2], [11.7, 48.3]]}
    text = collection((POINT, {"height": 28, "lat": 0, "tilt": 4}), (two, {"height": "9"}))
    (tmp_path / "p.geojson").write_text(text)
    found = read(tmp_path / "p.geojson")
    assert found.columns == {"lon": [11.5, 11.6, 11.7], "lat": [48.1, 48.2, 48.3], "z": [28, 9, 9]}
    assert "change no result: tilt. " in found.remarks.warnings[0]
    (tmp_path / "p.geojson").write_text(collection((POINT, None)))
    assert "third coordinate" in read(tmp_path / "p.geojson").remarks.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (collection((POINT, {}), (None, {})), ": feature 2 is empty"),
        (collection(({"type": "Polygon"}, {})), ": feature 1 is Polygon"),
        (
            collection((POINT, {"height": 3}), (POINT, {"height": "a"})),
            ", feature 2, column height",
        ),
        (collection((POINT, {}), crs={"properties": {"name": "EPSG:3857"}}), ": .*EPSG:4326"),
        (collection((POINT, {}))[:-9], ": is not GeoJSON"),
        ('{"sites": []}', ": is not GeoJSON"),
        (collection(), ": has a header but no rows"),
    ],
)
def test_geojson_faults(tmp_path, text, message):
    (tmp_path / "p.json").write_text(text)
    with pytest.raises(cfpipe.InputError, match=f"p.json{message}"):
        read(tmp_path / "p.json")


@pytest.mark.parametrize(
    ("cached", "expected"),
    [
        (b"><f>A2+20</f><v />", None),
        (b"><f>A2+20</f><v>0</v>", None),  # as XlsxWriter leaves it
        (b"><f>A2+20</f><v>21</v>", [1, 21]),
        (b' t="str"><f>A2+20</f><v />', [1]),  # an empty text, so a blank row
    ],
)
def test_a_formula_that_was_never_calculated_is_named(tmp_path, cached, expected):
    book = openpyxl.Workbook()
    for row in (["x", "y"], [1, 2], ["=A2+20", "=A2+20"]):
        book.active.append(row)
    book.save(tmp_path / "first.xlsx")
    with ZipFile(tmp_path / "first.xlsx") as old, ZipFile(tmp_path / "p.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"><f>A2\+20</f><v ?(/>|></v>)", cached, old.read(name)))
    if expected:
        assert read(tmp_path / "p.xlsx").columns["x"] == expected
    else:
        with pytest.raises(cfpipe.InputError, match=r"line 3, .*'=A2\+20' is a formula that was"):
            read(tmp_path / "p.xlsx")


def test_a_hidden_sheet_never_wins_over_a_visible_one(tmp_path):
    book = openpyxl.Workbook()
    for row in (["x", "y"], [7, 7]):
        book.active.append(row)
    book.active.sheet_state, shown = "hidden", book.create_sheet("Now")
    book.active = shown
    shown.append(["See the other sheet"])
    book.save(tmp_path / "p.xlsx")
    assert "only the hidden sheet Sheet is read" in read(tmp_path / "p.xlsx").remarks.warnings[0]
    shown["A1"], shown["B1"], shown["A2"], shown["B2"] = 1.5, 2, -20, 30.25
    book.save(tmp_path / "p.xlsx")
    found = read(tmp_path / "p.xlsx")
    assert found.columns == EXPECTED
    assert found.remarks.warnings[0].endswith("only the sheet Now is read, not Sheet (hidden)")

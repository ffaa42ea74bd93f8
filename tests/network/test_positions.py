import pytest

import cfpipe
from cfpipe.network.positions import read_positions

EXPECTED = {"x": [1.5, -20], "y": [2, 30.25]}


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
    ],
)
def test_files_as_spreadsheets_save_them(tmp_path, raw):
    (tmp_path / "p.csv").write_bytes(raw)
    assert read_positions(tmp_path / "p.csv") == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2\n3,4", "no header row"),
        ("x,y\n", "no positions"),
        ("x,y\n1,5,2,5", "line 2: has 4 cells under 2 headers"),
        ("x;y\n1.234;2", "line 2: '1.234' may have a decimal mark or a thousands separator"),
        ("x;y\n1,5;2.5", "one decimal mark"),
        ("x,y\n1,\n", "line 2, column y"),
        ("x,y\n1,nan\n", "'nan' is not a finite number"),
        ("x,y,X\n1,2,3", "repeats x"),
        ("x,y,heigth\n1,2,3", "did you mean 'height'"),
        ("x,y,power (mW)\n1,2,3", "tx_power_w"),
        ("name,x,y\nA,1,2\nTotal,1,2", "line 3: .* total"),
    ],
)
def test_ambiguous_files_are_refused(tmp_path, text, message):
    (tmp_path / "p.csv").write_text(text)
    with pytest.raises(cfpipe.InputError, match=message):
        read_positions(tmp_path / "p.csv")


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

import math
import re
from pathlib import Path

import numpy as np
import pytest

import cfpipe
from cfpipe.core.settings.network import NetworkSettings
from cfpipe.inputs.positions.coordinates import locate

pytestmark = pytest.mark.usefixtures("here")


def files(aps=None, ues=None):
    given = {key: text for key, text in {"ap_positions": aps, "ue_positions": ues}.items() if text}
    for key, text in given.items():
        Path(f"{key}.csv").write_text(text, encoding="utf-8")
    return {key: f"{key}.csv" for key in given}


def located(aps=None, ues=None, **settings):
    return locate(NetworkSettings(**files(aps, ues), **settings))


# On WGS 84 a degree of latitude and of longitude is 110,574 and 111,320 m at the equator, and
# 111,412 and 55,800 m at 60°.
@pytest.mark.parametrize(
    ("lon", "lat", "east_m", "north_m"),
    [(30, 0, 111.320, 110.574), (11, 60, 55.800, 111.412), (180, -60, 55.800, 111.412)],
)
def test_degrees_are_projected_about_the_middle_of_the_aps(lon, lat, east_m, north_m):
    rows = (f"{lat + step},{math.remainder(lon + step, 360)}" for step in (-0.001, 0.001))
    found = located("Lat,Long\n" + "\n".join(rows), f"longitude,latitude\n{lon},{lat + 0.002}")
    assert found.aps["x"] == pytest.approx([-east_m, east_m], abs=0.01)
    assert found.aps["y"] == pytest.approx([-north_m, north_m], abs=0.01)
    assert found.ues["x"] + found.ues["y"] == pytest.approx([0, 2 * north_m], abs=0.01)
    assert "projected to metres" in found.remarks.notes[-1]


def test_map_coordinates_move_to_the_middle_of_the_aps_with_their_ues():
    on_map = "x,y\n441200,4474100\n441300,4474160", "x,y\n441260,4474100"
    assert "x = 441250, y = 4474130 is the origin" in located(*on_map).remarks.notes[-1]
    local = "x,y\n-50,-30\n50,30", "x,y\n10,-30"
    for count in (1, 2):
        moved, plain = (cfpipe.draw_network(**files(*texts[:count])) for texts in (on_map, local))
        np.testing.assert_array_equal(moved.los, plain.los)


def test_positions_near_the_origin_stay_where_they_are():
    found = located("x,y\n900,900\n950,990", "x,y\n20,30")
    assert (found.aps["x"], found.ues["y"], found.remarks.warnings) == ([900, 950], [30], ())


DEGREES = "11.9700,57.6880\n11.9745,57.6904"


@pytest.mark.parametrize(
    ("aps", "ues", "settings", "message"),
    [
        (f"X,Y\n{DEGREES}", None, {}, "look like degrees.* `ap_columns: {lon: X, lat: Y}`"),
        (None, DEGREES, {}, "ue_positions: .* look like degrees"),
        ("lat,lon\n139.69,35.68", None, {}, "swap the two in `ap_columns: {lon: lon, lat: lat}`"),
        (f"lon,lat\n{DEGREES}", "x,y\n1,2", {}, "not in the coordinates of"),
        (f"lon,lat\n{DEGREES}", f"lat,lon\n{DEGREES}", {}, "in the same order"),
        ("x,y\n441200,4474100", "x,y\n1,2", {}, "not in the coordinates of"),
        ("x,y\n0,0\n201,0", None, {"wrap_around": True}, "span 201 m, more than area_side_m"),
        ("x,y\n0,0", "x,y\n0,300", {"wrap_around": True}, "would fold"),
        ("x,y,z\n0,0,2", "x,y,z\n0,0.05,2", {}, "0.05 m apart, .* a gain above 1"),
        (None, None, {"path_loss": "umi-los", "ue_height_m": 1}, "more than 1 m above"),
        (None, None, {"area_side_m": 0.05, "ap_height_m": 1.5}, "a gain above 1"),
    ],
)
def test_positions_that_cannot_be_meant(aps, ues, settings, message):
    with pytest.raises(cfpipe.InputError, match=message):
        cfpipe.draw_network(**files(aps, ues), **settings)


def test_each_cure_works():
    assert located(f"x_m,y_m\n{DEGREES}").aps["x"] == [11.97, 11.9745]
    assert not located(
        "x,y\n0,0\n900,0", "x,y\n9,9", wrap_around=True, area_side_m=900
    ).remarks.warnings
    (doubt,) = located("x,y\n-125,0\n130.2,0").remarks.warnings
    assert doubt.endswith("raise area_side_m to 261")
    assert not located("x,y\n-125,0\n130.2,0", area_side_m=261).remarks.warnings
    (doubt,) = located("x,y\n0.1,0.2\n0.9,0.5").remarks.warnings
    assert "x_km and y_km" in doubt


@pytest.mark.parametrize("side", [200, 220])
def test_the_advice_for_a_site_measured_from_its_corner_puts_the_ues_on_it(side):
    def table(points):
        return "x,y\n" + "\n".join(f"{x},{y}" for x, y in points)

    aps = np.array([(10, 20), (110, 20), (10, 100), (110, 110)])
    (doubt,) = located(table(aps), area_side_m=side).remarks.warnings
    cure = re.search(r"subtract (\S+) from each x and (\S+) from each y, .* to (\d+)", doubt)
    x, y, side = map(float, cure.groups())
    assert (x, y, side) == (60, 65, 101)
    assert not located(table(aps - (x, y)), area_side_m=side).remarks.warnings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lat,lon\n48.137,11.575\n48.1376,11.5761\n48.13701,11.57501", "3 rows stand at 2 masts"),
        ("x,y,z\n-9,0,5\n9,0,5\n-9,0,9", "APs 0, 2 (counted from 0) share theirs"),
        ("x,y\n-9,0\n9,0\n-9.1,0", None),
    ],
)
def test_several_rows_at_one_mast_are_named(text, message):
    warnings = located(text).remarks.warnings
    assert [message in doubt for doubt in warnings] == [True] * bool(message)

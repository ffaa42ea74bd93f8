"""The position files of one network, brought into one frame in metres about the origin."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cfpipe.core.settings.network import Columns, Located, NetworkSettings
from cfpipe.errors import ConflictError, InputError, Remarks, listed
from cfpipe.inputs.positions.columns import Positions, read_positions
from cfpipe.inputs.positions.declaration import AP_COLUMNS

_KEYS = ("ap_positions", "ue_positions")
# WGS 84
_EQUATOR_RADIUS_M, _ECCENTRICITY_SQUARED = 6_378_137.0, 6.694_379_990_14e-3
# No AP hears a UE from this far, so such a file has another origin.
_FAR_M = 10_000.0
# Positions that all lie this close together are more likely in degrees or km.
_TINY_M = 2.0
# Degrees with four decimals may misplace two positions by this much.
_ROUNDED_DEGREES_M = 16.0
# APs this close stand at one mast. A register's degrees place its sectors metres apart.
_ONE_MAST_M = {"x": 0.01, "lon": 3.0}


@dataclass(frozen=True)
class Files(Located):
    remarks: Remarks = field(default_factory=Remarks)


def _middle(values: list[float]) -> float:
    return (min(values) + max(values)) / 2


def _span(*tables: Columns) -> float:
    along = ([value for table in tables for value in table[axis]] for axis in "xy")
    return max(max(values) - min(values) for values in along)


def _extent(table: Columns) -> str:
    return " × ".join(f"{max(table[axis]) - min(table[axis]):,.0f}" for axis in "xy") + " m"


def _reaches(columns: Columns) -> list[float]:
    """Return how far each position is from the origin, along x or y."""
    return [max(abs(x), abs(y)) for x, y in zip(columns["x"], columns["y"], strict=True)]


def _check_unit(path: str, positions: Positions) -> Remarks:
    columns = positions.columns
    if "lon" in columns:
        if max(map(abs, columns["lat"])) > 90 or max(map(abs, columns["lon"])) > 360:
            raise InputError(
                f"{path}: has a latitude past 90 or a longitude past 360 degrees; "
                f"swap the two in {positions.as_degrees}, or make them x and y if they are metres"
            )
    elif not positions.states_unit and 0 < _span(columns) < _TINY_M:
        finer_than_cm = any(round(value, 2) != value for value in columns["x"] + columns["y"])
        reaches = _reaches(columns)
        if finer_than_cm and min(reaches) > _TINY_M and max(reaches) <= 180:
            raise InputError(
                f"{path}: these look like degrees, since as metres they lie within "
                f"{_span(columns):.2g} m; set {positions.as_degrees}, or name the columns x_m and "
                "y_m for metres"
            )
        doubt = (
            f"{path}: all positions lie within {_span(columns):.2g} m; to state their unit, "
            f"name the columns x_m and y_m, or x_km and y_km, or set {positions.as_degrees}"
        )
        return Remarks(warnings=(doubt,))
    return Remarks()


def _east_and_north(lon: float, lat: float, origin: tuple[float, float]) -> tuple[float, float]:
    """Return metres on the plane that touches the Earth at the origin (lon, lat)."""

    def from_axis_and_equator(angle: float) -> tuple[float, float]:
        radius = _EQUATOR_RADIUS_M / math.sqrt(1 - _ECCENTRICITY_SQUARED * math.sin(angle) ** 2)
        return radius * math.cos(angle), radius * (1 - _ECCENTRICITY_SQUARED) * math.sin(angle)

    turn, tilt = math.radians(lon - origin[0]), math.radians(origin[1])
    (out, up), (home_out, home_up) = map(from_axis_and_equator, (math.radians(lat), tilt))
    north = math.cos(tilt) * (up - home_up) - math.sin(tilt) * (out * math.cos(turn) - home_out)
    return out * math.sin(turn), north


def _projected(tables: dict[str, Columns]) -> tuple[dict[str, Columns], str]:
    anchor = next(iter(tables.values()))
    first = anchor["lon"][0]
    unwrapped = [first + math.remainder(lon - first, 360) for lon in anchor["lon"]]
    origin = _middle(unwrapped), _middle(anchor["lat"])
    moved = {}
    for key, table in tables.items():
        pairs = zip(table["lon"], table["lat"], strict=True)
        east, north = zip(*(_east_and_north(*pair, origin) for pair in pairs), strict=True)
        moved[key] = table | {"x": list(east), "y": list(north)}
    return moved, f"projected to metres east and north of lon {origin[0]:.6f}, lat {origin[1]:.6f}"


def _check_degrees(path: str, positions: Positions) -> Remarks:
    """Compare x and y with the degrees beside them by distances, since a grid may be turned."""
    if not positions.degrees:
        return Remarks()
    tables = positions.columns, _projected({path: positions.degrees})[0][path]
    points = (list(zip(table["x"], table["y"], strict=True)) for table in tables)
    read, true = ([math.dist(point, own[0]) for point in own] for own in points)
    doubt = (
        f"{path}: its two sets of coordinates disagree: x and y, which are read as metres, span "
        f"{_extent(tables[0])}, but its degrees {_extent(tables[1])}. To read the degrees, set "
        f"{positions.as_degrees}"
    )
    gap = max(abs(one - other) for one, other in zip(read, true, strict=True))
    return Remarks(warnings=(doubt,) * (gap > _ROUNDED_DEGREES_M + 0.02 * max(true)))


def _centred(tables: dict[str, Columns]) -> tuple[dict[str, Columns], str]:
    origin = {axis: _middle(next(iter(tables.values()))[axis]) for axis in "xy"}
    moved = {
        key: table | {axis: [value - origin[axis] for value in table[axis]] for axis in "xy"}
        for key, table in tables.items()
    }
    return moved, f"moved so that x = {origin['x']:.10g}, y = {origin['y']:.10g} is the origin"


def _moved(
    tables: dict[str, Columns], settings: NetworkSettings
) -> tuple[dict[str, Columns], Remarks]:
    """Return the tables with the origin at the APs' middle, or without their file at the UEs'."""
    anchor, *rest = tables.values()
    mixed = any(("lon" in table) != ("lon" in anchor) for table in rest)
    far = max(_FAR_M, settings.area_side_m)
    if not mixed and "lon" not in anchor and min(_reaches(anchor)) <= far:
        return tables, Remarks()
    if not mixed:
        tables, how = (_projected if "lon" in anchor else _centred)(tables)
        anchor, *rest = tables.values()
    if mixed or any(min(_reaches(table)) > 10 * far + _span(anchor) for table in rest):
        raise ConflictError(
            "ue_positions",
            f"{settings.ue_positions} is not in the coordinates of {settings.ap_positions}; "
            "give both in degrees or both in metres, in the same order and from the same origin",
        )
    files = " and ".join(getattr(settings, key) for key in tables)
    whose = "APs" if settings.ap_positions else "UEs"
    return tables, Remarks((f"{files}: {how}, the middle of the {whose}",))


def _check_area(tables: dict[str, Columns], settings: NetworkSettings) -> Remarks:
    side, span = settings.area_side_m, _span(*tables.values())
    if settings.wrap_around and span > side:
        raise ConflictError(
            "wrap_around",
            f"would fold the positions, which span {span:g} m, more than area_side_m = {side:g}; "
            "set area_side_m to the side of their area, or remove wrap_around",
        )
    (key, table), *rest = tables.items()
    reach = max(_reaches(table))
    is_site = key == "ap_positions" and len(table["x"]) > 2
    from_corner = is_site and all(0 <= min(table[axis]) < max(table[axis]) for axis in "xy")
    if rest or (reach <= side / 2 and not from_corner):
        return Remarks()
    cure = f"raise area_side_m to {math.ceil(2 * reach)}"
    if from_corner or 2 * reach > 1.1 * max(span, side):
        x, y = (round(_middle(table[axis]), 2) for axis in "xy")
        cure = (
            f"subtract {x:.10g} from each x and {y:.10g} from each y, and set area_side_m to "
            f"{math.ceil(span + 0.01)}"
        )
    fault = "reaches outside" if reach > side / 2 else "fills a corner of"
    doubt = (
        f"{getattr(settings, key)} {fault} the area in which the other positions are drawn, "
        f"x and y from {-side / 2:g} to {side / 2:g} m; {cure}"
    )
    return Remarks(warnings=(doubt,))


def _check_masts(path: str | None, aps: Columns) -> Remarks:
    apart, shared = _ONE_MAST_M["lon" if "lon" in aps else "x"], set()
    masts: dict[tuple[int, int], int] = {}
    for ap, (x, y) in enumerate(zip(aps.get("x", ()), aps.get("y", ()), strict=True)):
        column, row = round(x / apart), round(y / apart)
        near = ((column + i, row + j) for i in (-1, 0, 1) for j in (-1, 0, 1))
        if (mast := next((masts[square] for square in near if square in masts), None)) is None:
            masts[column, row] = ap
        else:
            shared |= {mast, ap}
    doubt = (
        f"{path}: its {len(aps.get('x', ()))} rows stand at {len(masts)} masts, since APs "
        f"{listed(sorted(shared))} (counted from 0) share theirs. Each row is an AP that radiates "
        "all round; if the rows are bands or sectors, keep one for each mast"
    )
    return Remarks(warnings=(doubt,) * bool(shared))


def in_one_frame(settings: NetworkSettings) -> tuple[dict[str, Columns], Remarks]:
    """Return the tables by their settings.

    Raises:
        ConflictError: for the setting to change.
    """
    tables, remarks = {}, Remarks()
    for key in (key for key in _KEYS if getattr(settings, key)):
        path, side = getattr(settings, key), key[:2]
        roles = getattr(settings, f"{side}_columns") or ()
        try:
            positions = read_positions(Path(path), side, roles, is_map=bool(settings.file))
            remarks += positions.remarks + _check_unit(path, positions)
        except InputError as error:
            raise ConflictError(getattr(error, "key", key), str(error)) from None
        tables[key], remarks = positions.columns, remarks + _check_degrees(path, positions)
    if not tables:
        return {}, remarks
    tables, moved = _moved(tables, settings)
    spans = (f"{getattr(settings, key)}: spans {_extent(tables[key])}" for key in tables)
    return tables, remarks + Remarks(tuple(spans)) + moved


def ap_columns(table: Columns) -> dict[str, tuple[Any, ...]]:
    """Return the names and the settings that a site list gives its APs."""
    return {key: tuple(table[key]) for key in AP_COLUMNS if key in table}


def locate(settings: NetworkSettings) -> Files:
    """Return the positions that a network is drawn around."""
    tables, remarks = in_one_frame(settings)
    if not tables:
        return Files()
    aps, ues = (tables.get(key, {}) for key in _KEYS)
    remarks += _check_area(tables, settings) + _check_masts(settings.ap_positions, aps)
    return Files(aps, ues, remarks)

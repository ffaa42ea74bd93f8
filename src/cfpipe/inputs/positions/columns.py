"""A table of AP or UE positions in SI units, and the doubts about how it was read."""

import hashlib
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from pathlib import Path

from cfpipe.core.settings.declared import Roles
from cfpipe.core.settings.network import Columns
from cfpipe.errors import ConflictError, InputError, Remarks, listed
from cfpipe.inputs.positions.cells import AP_COLUMNS, DEGREES, NUMERIC, unit_in, values_of
from cfpipe.inputs.positions.declaration import declared, guessed, with_plane
from cfpipe.inputs.positions.geojson import geojson_table
from cfpipe.inputs.positions.geometry import extent, projected, reaches, span_of
from cfpipe.inputs.positions.headers import candidates, may_matter, plane_of, roles_shown
from cfpipe.inputs.tables.declaration import Declaration, names_in
from cfpipe.inputs.tables.sheets import (
    Sheet,
    is_number,
    likeliest,
    other_sheets,
    read_sheets,
    trimmed,
    words_of,
)
from cfpipe.inputs.tables.table import Table, from_values, has_headers, under_header
from cfpipe.inputs.text import read_start, read_text

# The role that changes a drawn network, but not one from a file.
_RADIO_ROLE = {"ap": "azimuth", "ue": "tx_power_w"}
_BARE_ROLES = (("x", "1"), ("y", "2"), ("height", "3"))
_SCALED_UNITS = {"ft", "feet", "km", "cm", "mm", "rad", "mw", "dbm"}
# 3GPP's UEs can turn their power down to -40 dBm.
_LEAST_UE_POWER_W = 1e-7
# Positions that all lie this close together are more likely in degrees or km.
_TINY_M = 2.0
# Degrees with four decimals may misplace two positions by this much.
_ROUNDED_DEGREES_M = 16.0


@dataclass(frozen=True)
class Positions:
    """Its columns are x and y, or lon and lat; and any of z, azimuth, tx_power_w, `AP_COLUMNS`."""

    columns: Columns
    remarks: Remarks


def _table(sheets: list[Sheet], roles: Roles) -> tuple[Table, Roles]:
    """Return the table, and the roles that are declared or go without saying."""
    if roles:
        table = under_header(sheets, partial(has_headers, names_in(roles)))
    else:
        table = under_header(sheets, lambda cells: bool(plane_of(roles_shown(*cells))))
    for sheet in () if table or roles else sheets:
        first = trimmed(sheet.rows[0][1]) if sheet.rows else []
        if len(first) in (2, 3) and all(map(is_number, first)):
            table = Table.of(sheet, 0, [""] * len(first), sheet.rows)
            is_numbered = len(first) == 3 and table.columns[0].counts_rows
            return table, () if is_numbered else _BARE_ROLES[: len(first)]
    if table := table or from_values(likeliest(sheets), NUMERIC.fullmatch):
        return table, roles
    raise InputError("is empty, or has no numbers; add a header x,y and a row for each position")


def _line_doubts(table: Table) -> Iterator[str]:
    """Yield the doubts about the lines that are neither its header nor its rows."""
    top = table.sheet.preamble + table.sheet.rows[: -len(table.rows)]
    if not table.line and _SCALED_UNITS & {w for _, row in top for w in words_of(" ".join(row))}:
        yield "a line above its rows states a unit, but is no header; give each column one header"
    if hidden := [
        line
        for line, row in table.sheet.comments
        if line > table.line and len(row) == len(table.columns) and any(map(is_number, row[1:]))
    ]:
        yield f"these lines look like positions, but start with # and are skipped: {listed(hidden)}"


def _value_doubts(read: Declaration, values: Columns, side: str, is_map: bool) -> Iterator[str]:
    table = read.table
    if None in values.get("z", ()) and not is_map:
        lacking = (line for (line, _), z in zip(table.rows, values["z"], strict=True) if z is None)
        yield f"these {table.row_word}s have no height, so {side}_height_m holds: {listed(lacking)}"
    if 0 < (least := min(values.get("tx_power_w", [1]))) < _LEAST_UE_POWER_W:
        yield (
            f"column {table.listing(read['tx_power_w'])} gives a transmit power of {least:.1g} W, "
            "which no UE has; if it is a received power, leave it out with "
            f"{read.changed(tx_power_w=[])}"
        )


def _unit_doubts(read: Declaration, values: Columns, degrees: Declaration | None) -> Iterator[str]:
    """Refuse coordinates that cannot be in their unit, and doubt those that may not be."""
    if "lon" in values:
        if max(map(abs, values["lat"])) > 90 or max(map(abs, values["lon"])) > 360:
            lon, lat = read["lon"], read["lat"]
            raise InputError(
                "has a latitude past 90 or a longitude past 360 degrees; set "
                f"{with_plane(read, lon=lat, lat=lon)} to swap the two in {read}, or "
                f"{with_plane(read, x=lon[:1], y=lat[:1])} if they are metres"
            )
    elif not unit_in(read["x"][0].header, "x") and 0 < (span := span_of(values)) < _TINY_M:
        degrees = degrees or with_plane(read, lon=read["x"], lat=read["y"])
        finer_than_cm = any(round(value, 2) != value for value in values["x"] + values["y"])
        if finer_than_cm and all(_TINY_M < reach <= 180 for reach in reaches(values)):
            raise InputError(
                f"these look like degrees, since as metres they lie within {span:.2g} m; set "
                f"{degrees}, or name the columns x_m and y_m for metres"
            )
        yield (
            f"all positions lie within {span:.2g} m; to state their unit, name the columns x_m "
            f"and y_m, or x_km and y_km, or set {degrees}"
        )


def _grid_doubts(values: Columns, beside: Columns, degrees: Declaration) -> Iterator[str]:
    """Compare x and y with the degrees beside them by distances, since a grid may be turned."""
    tables = values, projected({"": beside})[0][""]
    points = (list(zip(table["x"], table["y"], strict=True)) for table in tables)
    read, true = ([math.dist(point, own[0]) for point in own] for own in points)
    gap = max(abs(one - other) for one, other in zip(read, true, strict=True))
    if gap > _ROUNDED_DEGREES_M + 0.02 * max(true):
        yield (
            "its two sets of coordinates disagree: x and y, which are read as metres, span "
            f"{extent(tables[0])}, but its degrees {extent(tables[1])}. To read the degrees, set "
            f"{degrees}"
        )


def _positions(table: Table, side: str, roles: Roles, is_map: bool) -> Positions:
    key = f"{side}_columns"
    optional = ["height", *[_RADIO_ROLE[side]] * (not is_map), *AP_COLUMNS * (side == "ap")]
    read = declared(key, table, optional, roles) if roles else guessed(key, table, optional)
    values, degrees = values_of(read), None
    doubts = [*_value_doubts(read, values, side, is_map), *_line_doubts(table)]
    if read["x"] and not roles and {*DEGREES} <= (found := candidates(table.columns)).keys():
        plane = {role: found[role][0] for role in DEGREES}
        with suppress(InputError):
            beside, degrees = values_of(replace(read, roles=plane)), with_plane(read, **plane)
            doubts += _grid_doubts(values, beside, degrees)
    unused = [column for column in read.unused if column.header]
    unchecked = (column for column in unused if not degrees or column not in degrees.used)
    if not roles and (telling := [c for c in unchecked if may_matter(c, is_map)]):
        doubts.append(
            f"these columns are not used, and change no result: {table.listing(telling)}. To say "
            f"so, set {read}. Add those that should count, such as a height above the ground"
        )
    doubts += _unit_doubts(read, values, degrees)
    note = f"read {table.row_word}s {table.rows[0][0]} to {table.rows[-1][0]} with {read}"
    note += f"; not used: {table.listing(unused)}" * bool(unused)
    return Positions(values, Remarks((note,), tuple(doubts)))


def read_positions(path: Path, side: str, roles: Roles = (), *, is_map: bool = False) -> Positions:
    """Read the positions of the `side` ap or ue. Beside a network file, a table `is_map`."""
    start = read_start(path, 64).replace(b"\0", b"")
    with path.open("rb") as file:
        return _read(path, side, roles, is_map, start, hashlib.file_digest(file, "sha256").digest())


@lru_cache(2)
def _read(path: Path, side: str, roles: Roles, is_map: bool, start: bytes, _: bytes) -> Positions:
    """The last argument is the file's hash. A large pool is thus read once for all its loads."""
    if re.match(rb"\W*?<(\?xml|kml|gpx)", start):
        raise InputError(
            f"{path}: is KML or other XML, which is not read; export it as GeoJSON, for example "
            f"with `ogr2ogr sites.geojson {path.name}`"
        )
    is_json = re.match(rb"\W*?\{", start)
    content = read_text(path, only_ascii_matters=True) if is_json else read_sheets(path)
    try:
        if isinstance(content, str):
            table, roles, remarks = geojson_table(content, roles)
        else:
            table, roles = _table(content, roles)
            remarks = other_sheets(table.sheet, content)
        found = _positions(table, side, roles, is_map)
    except ConflictError:
        raise
    except InputError as error:
        fault = re.sub("^line", "feature" if is_json else "line", str(error))
        raise InputError(f"{path}{',' if str(error).startswith('line') else ':'} {fault}") from None
    return replace(found, remarks=(found.remarks + remarks).about(path))

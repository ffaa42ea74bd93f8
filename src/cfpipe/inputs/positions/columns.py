"""A table of AP or UE positions in SI units, and the doubts about how it was read."""

import hashlib
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from pathlib import Path

from cfpipe.core.settings.declared import Roles, headers_of
from cfpipe.core.settings.network import Columns
from cfpipe.errors import ConflictError, InputError, Remarks, listed
from cfpipe.inputs.positions.cells import NUMERIC
from cfpipe.inputs.positions.declaration import AP_COLUMNS, Declaration, declared, guessed
from cfpipe.inputs.positions.geojson import geojson_table
from cfpipe.inputs.positions.headers import DEGREES, MAY_MATTER, candidates, plain, plane_of
from cfpipe.inputs.positions.table import Table, from_values, has_headers, under_header
from cfpipe.inputs.sheets import (
    Sheet,
    is_number,
    likeliest,
    other_sheets,
    read_sheets,
    trimmed,
    words_of,
)
from cfpipe.inputs.text import read_start, read_text

# The role that changes a drawn network, but not one from a file.
_RADIO_ROLE = {"ap": "azimuth", "ue": "tx_power_w"}
# Heights, angles and powers have three digits at most, unlike years and postcodes.
_SMALL = re.compile(r"[-+−]?\d{0,3}([., mf°]|$)")
_SCALED_UNITS = {"ft", "feet", "km", "cm", "mm", "rad", "mw", "dbm"}
# 3GPP's UEs can turn their power down to -40 dBm.
_LEAST_UE_POWER_W = 1e-7


@dataclass(frozen=True)
class Positions:
    """What was read of a table.

    Attributes:
        columns: x and y, or lon and lat; and any of z, azimuth, tx_power_w and `AP_COLUMNS`.
        degrees: any lon and lat that it has beside the x and y that were read.
        as_degrees: the line that declares those, or else its x and y, as lon and lat.
    """

    columns: Columns
    states_unit: bool
    degrees: Columns
    as_degrees: str
    remarks: Remarks


def _bare(sheet: Sheet) -> Table | None:
    """Return two or three columns of nothing but numbers. Row numbers may not be taken for x."""
    first = trimmed(sheet.rows[0][1]) if sheet.rows else []
    if len(first) not in (2, 3) or not all(map(is_number, first)):
        return None
    table = Table(sheet, 0, [""] * len(first), sheet.rows)
    is_numbered = len(first) == 3 and table.is_identifier(0)
    return table if is_numbered else replace(table, assumed=tuple("xyz"[: len(first)]))


def _table(sheets: list[Sheet], roles: Roles) -> Table:
    if roles:
        names = [name for _, own in roles for name in headers_of(own)]
        table = under_header(sheets, partial(has_headers, names))
    else:
        table = under_header(sheets, lambda cells: bool(plane_of(candidates(cells))))
        table = table or next(filter(None, map(_bare, sheets)), None)
    if table := table or from_values(likeliest(sheets), NUMERIC.fullmatch):
        return table
    raise InputError("is empty, or has no numbers; add a header x,y and a row for each position")


def _holds_measures(table: Table, place: int) -> bool:
    filled = [cell for _, cell in table.cells(place) if cell]
    numbers = list(filter(NUMERIC.fullmatch, filled))
    is_measured = 2 * len(numbers) > len(filled) and any(map(_SMALL.match, numbers))
    return is_measured and not table.is_identifier(place)


def _doubts(read: Declaration, columns: Columns, side: str, is_map: bool) -> Iterator[str]:
    table = read.table
    if None in columns.get("z", ()) and not is_map:
        lacking = (line for line, cell in table.cells(*read.places["height"]) if not cell)
        yield f"these {table.row_word}s have no height, so {side}_height_m holds: {listed(lacking)}"
    if 0 < (least := min(columns.get("tx_power_w", [1]))) < _LEAST_UE_POWER_W:
        yield (
            f"column {table.name(*read.places['tx_power_w'])} gives a transmit power of "
            f"{least:.1g} W, which no UE has; if it is a received power, leave it out with "
            f"{read.without('tx_power_w')}"
        )
    top = table.sheet.preamble + table.sheet.rows[: -len(table.rows)]
    if not table.line and _SCALED_UNITS & {w for _, row in top for w in words_of(" ".join(row))}:
        yield "a line above its rows states a unit, but is no header; give each column one header"
    if hidden := [
        line
        for line, row in table.sheet.comments
        if line > table.line and len(row) == len(table.header) and any(map(is_number, row[1:]))
    ]:
        yield f"these lines look like positions, but start with # and are skipped: {listed(hidden)}"


def _positions(table: Table, side: str, roles: Roles, is_map: bool) -> Positions:
    key = f"{side}_columns"
    optional = ["height", *[_RADIO_ROLE[side]] * (not is_map), *AP_COLUMNS * (side == "ap")]
    read = declared(key, table, optional, roles) if roles else guessed(key, table, optional)
    columns, (east, north) = read.values(), plane_of(read.places)
    degrees, plane = {}, {"lon": read.places[east], "lat": read.places[north]}
    if east == "x" and not roles and {*DEGREES} <= (found := candidates(table.header)).keys():
        with suppress(InputError):
            beside = {role: found[role][0] for role in DEGREES}
            degrees, plane = Declaration(key, table, beside).values(), beside

    used = {place for own in read.places.values() for place in own}
    unused = [place for place, title in enumerate(table.header) if title and place not in used]
    note = f"read {table.row_word}s {table.rows[0][0]} to {table.rows[-1][0]} with {read}"
    note += f"; not used: {listed(map(table.name, unused))}" * bool(unused)
    doubts = list(_doubts(read, columns, side, is_map))
    compared = {place for own in plane.values() for place in own}
    # A map may be taken from the table of gains, whose numbers are used after all.
    telling = [
        table.name(place)
        for place in unused
        if place not in compared
        and (
            MAY_MATTER.fullmatch(plain(table.header[place]))
            or (not is_map and _holds_measures(table, place))
        )
    ]
    if telling and not roles:
        doubts.append(
            f"these columns are not used, and change no result: {listed(telling)}. To say so, set "
            f"{read}. Add those that should count, such as a height above the ground"
        )
    remarks = Remarks((note,), tuple(doubts))
    return Positions(columns, bool(read.unit(east)), degrees, str(read.with_plane(plane)), remarks)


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
            table = _table(content, roles)
            remarks = other_sheets(table.sheet, content)
        found = _positions(table, side, roles, is_map)
    except ConflictError:
        raise
    except InputError as error:
        fault = re.sub("^line", "feature" if is_json else "line", str(error))
        raise InputError(f"{path}{',' if str(error).startswith('line') else ':'} {fault}") from None
    return replace(found, remarks=(found.remarks + remarks).about(path))

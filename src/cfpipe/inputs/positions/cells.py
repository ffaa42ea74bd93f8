"""How the cells of a table of positions become SI units, given the role of their column."""

import math
import re
from collections.abc import Callable
from typing import Any

from cfpipe.core.settings.each import EACH_AP
from cfpipe.core.settings.network import Columns, array_shape
from cfpipe.errors import InputError
from cfpipe.inputs.tables.declaration import Declaration
from cfpipe.inputs.tables.sheets import unreadable, words_of
from cfpipe.inputs.tables.table import Column
from cfpipe.units import METRES_PER_UNIT, number, watts

Conversions = dict[str, Callable[[float], float]]

METRES, DEGREES = ("x", "y"), ("lon", "lat")
AP_COLUMNS = ("name", *EACH_AP)

_LENGTHS: Conversions = {unit: metres.__mul__ for unit, metres in METRES_PER_UNIT.items()}
_IN_DEGREES: Conversions = dict.fromkeys(("deg", "degree", "degrees"), float)
_POWERS: Conversions = {
    "w": float,
    "mw": lambda milliwatts: watts(f"{milliwatts} mW"),
    "dbm": lambda dbm: watts(f"{dbm} dBm"),
}
# Without one of its units in the header, a role is in metres, degrees or watts.
UNITS: dict[str, Conversions] = {
    **dict.fromkeys(("x", "y", "height"), _LENGTHS),
    **dict.fromkeys(("lon", "lat"), _IN_DEGREES | {"wgs84": float}),
    "azimuth": _IN_DEGREES | dict.fromkeys(("rad", "radians"), math.degrees),
    **{key: _POWERS for key in ("tx_power_w", *EACH_AP) if key.endswith("_w")},
}
_LARGEST = 1e12
_ANY_UNIT = {*_LENGTHS, *_IN_DEGREES, *_POWERS, "rad", "radians"} | set(
    "foot ftus inch inches yd yards mi miles dm gon grad mil mils db dbw kw".split()
)
# A unit may end a word, as in HEIGHTFT, but not in `left`.
_GLUED = re.compile(r"((?<![aeiou])ft|(?<=de)ft|feet|dbm)$")
# A number with perhaps a unit, degrees with their hemisphere, or a point in WKT.
NUMERIC = re.compile(
    r"[-+−]?[.,]?\d[\d.,]*(e[-+]?\d+)? ?(m|ft|°.*)?|\d+[-.,: ][-\d.,: ]+[nsew]|point.*\(.*\)",
    re.IGNORECASE,
)
_POINT = re.compile(r"point ?z?m? ?\( ?(\S+) +([^\s)]+).*")
_AMOUNT = r"(\d+(?:\.\d+)?)"
_SEXAGESIMAL = re.compile(
    rf"([-+−nsew]?) ?{_AMOUNT}(?:[^a-z\d.]+{_AMOUNT}(?:[^a-z\d.]+{_AMOUNT})?)?[^a-z\d]*([nsew]?)"
)


def _degrees(text: str, hemispheres: str) -> float:
    """Return degrees from such forms as 48°08′13″N and W 11 34.5. The second letter is negative."""
    if not (found := _SEXAGESIMAL.fullmatch(text)):
        raise ValueError(text)
    before, *parts, after = found.groups()
    amounts = [float(part) for part in parts if part]
    is_whole = all(amount.is_integer() for amount in amounts[:-1])
    if (
        before + after not in ("", *"+-−", *hemispheres)
        or max([0, *amounts[1:]]) >= 60
        or not is_whole
    ):
        raise ValueError(text)
    sign = -1 if before + after in (*"-−", hemispheres[1]) else 1
    return sign * sum(amount / 60**place for place, amount in enumerate(amounts))


def unit_in(header: str, role: str) -> str:
    """Return the unit that a header states, if any. One that the role cannot have is refused."""
    words = [part for word in words_of(header) for part in _GLUED.split(word)]
    stated = [word for word in words if word in _ANY_UNIT and role in UNITS]
    if stated and stated[-1] not in UNITS[role]:
        raise ValueError(
            f"states the unit {stated[-1]}, which {role} cannot have; convert the column to "
            f"{next(iter(UNITS[role]))}, and rename it"
        )
    return stated[-1] if stated else ""


def _of_point(role: str, cell: str) -> str:
    """Return a role's coordinate if the cell is a point in WKT, and else the whole cell."""
    part = {"x": 1, "lon": 1, "y": 2, "lat": 2}.get(role) if cell.endswith(")") else None
    return point[part] if part and (point := _POINT.fullmatch(cell.lower())) else cell


def _as_one(role: str, columns: list[Column]) -> Column:
    """Return a role's texts, which may be spread over several columns or be part of a point."""
    rows = zip(*(column.cells for column in columns), strict=True)
    return columns[0]._replace(cells=[_of_point(role, " ".join(row).strip()) for row in rows])


def _amount(role: str, unit: str, cell: str) -> float:
    """A cell may repeat its column's unit, or state a power's own."""
    text, units = cell.lower().replace("º", "°"), UNITS[role]
    try:
        suffix = "°" if "deg" in units else unit or next(iter(units))
        return units.get(unit, float)(number(text.removesuffix(suffix)))
    except ValueError:
        if units is _POWERS:
            return watts(cell)
        if role not in ("lon", "lat"):
            raise
        return _degrees(text, "ew" if role == "lon" else "ns")


def _value(role: str, unit: str, cell: str, decimal_mark: str) -> Any:
    """Return a cell's value, or None for a name or a height that is left out."""
    if role == "name" or (role == "height" and not cell):
        return cell or None
    if not cell:
        raise ValueError("is empty; give each row a value")
    if role == "antennas":
        return array_shape(cell.replace(decimal_mark, "."))
    try:
        value = _amount(role, unit, cell.replace(decimal_mark, "."))
    except ValueError:
        raise ValueError(unreadable(cell, "write a plain decimal one")) from None
    if role in EACH_AP and (value < 0 or (role == "ap_power_w" and not 0 < value <= 1e4)):
        raise ValueError(f"{value:g} W is not a power that {role} can have")
    if abs(value) > _LARGEST:
        raise ValueError(f"'{cell}' is far too large; correct it")
    return value


def _values(read: Declaration, role: str, column: Column, decimal_mark: str) -> list[Any]:
    values: list[Any] = []
    line = read.table.line
    try:
        unit = unit_in(column.header, role)
        for line, cell in zip(column.lines, column.cells, strict=True):  # noqa: B007
            values.append(_value(role, unit, cell, decimal_mark))
    except ValueError as error:
        cure = f"To leave it out, set {read.changed(**{role: []})}"
        cure = f"It is read with {read}" if role in METRES + DEGREES else cure
        name = column.header or column.place + 1
        raise InputError(f"line {line}, column {name}: {error}. {cure}") from None
    return values


def values_of(read: Declaration) -> Columns:
    """Return each role's values in SI units. The heights are under z."""
    table, texts = read.table, {role: _as_one(role, own) for role, own in read.roles.items()}
    geometry = [texts[role] for role in texts if role not in AP_COLUMNS]
    try:
        table.check_rows(read.used)
        marks = dict.fromkeys(texts, table.decimal_mark(geometry, in_degrees="lon" in texts))
        marks |= {role: table.decimal_mark([texts[role]]) for role in EACH_AP if role in texts}
    except InputError as error:
        raise InputError(f"{error}. It is read with {read}") from None
    return {
        "z" if role == "height" else role: _values(read, role, texts[role], marks[role])
        for role in texts
    }

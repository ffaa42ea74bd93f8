"""The columns of a site list that name each AP, or give it a setting of its own."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from cfpipe.core.settings.each import EACH_AP
from cfpipe.core.settings.network import Columns, array_shape
from cfpipe.errors import InputError
from cfpipe.inputs.positions.headers import plain
from cfpipe.inputs.sheets import Row, decimal_mark
from cfpipe.units import watts

# Each column's headers. Those of powers end in their unit.
_HEADERS = {
    "name": "((ap|array|site|station)_?)?name",
    "antennas": "((n|num|number_of)_)?antennas",
    **{key: key.removesuffix("w") + "(w|mw|dbm)" for key in EACH_AP if key.endswith("_w")},
}
_UNITS = {"w": "W", "mw": "mW", "dbm": "dBm"}
AP_COLUMNS = tuple(_HEADERS)


def _parser(key: str, header: str) -> Callable[[str], Any]:
    def power(cell: str) -> float:
        unit = _UNITS[plain(header).rpartition("_")[2]]
        value = watts(cell if cell[-1].isalpha() else f"{cell} {unit}")
        if value < 0 or (key == "ap_power_w" and not 0 < value <= 1e4):
            raise ValueError(f"{value:g} W is not a power that {key} can have")
        return value

    return array_shape if key == "antennas" else power


def _values(key: str, header: str, cells: list[tuple[int, str]], delimiter: str) -> list[Any]:
    if key == "name":
        return [cell or None for _, cell in cells]
    mark, parse, values = decimal_mark(delimiter, cells), _parser(key, header), []
    for line, cell in cells:
        try:
            if not cell:
                raise ValueError("is empty; give each AP a value, or remove the column")
            values.append(parse(cell.replace(mark, ".")))
        except ValueError as error:
            raise InputError(f"line {line}, column {header}: {error}") from None
    return values


def _is_count(cell: str) -> bool:
    with suppress(ValueError):
        return bool(array_shape(cell))
    return False


def hardware_columns(table: list[Row], delimiter: str) -> tuple[Columns, dict[int, str]]:
    """Return the values by setting, and the setting at each place of the header that was read."""
    (line, header), *rows = table
    columns: Columns = {}
    places = {}
    for place, title in enumerate(header):
        key = next((k for k, form in _HEADERS.items() if re.fullmatch(form, plain(title))), None)
        cells = [(number, "".join(row[place : place + 1])) for number, row in rows]
        # A register may have several names for a site, and its antennas' makes under `antennas`.
        is_other = key == "antennas" and not any(_is_count(cell) for _, cell in cells)
        if key is None or is_other or (key == "name" and key in columns):
            continue
        if key in columns:
            raise InputError(f"line {line}: column '{title}' repeats {key}; keep one")
        columns[key], places[place] = _values(key, title, cells, delimiter), key
    return columns, places

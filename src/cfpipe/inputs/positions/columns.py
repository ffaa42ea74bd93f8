"""The columns of a table of AP or UE positions, found by their headers and put in SI units."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from cfpipe.core.settings.network import Columns
from cfpipe.errors import InputError, Remarks, listed
from cfpipe.inputs.positions.geojson import geojson_table
from cfpipe.inputs.positions.hardware import hardware_columns
from cfpipe.inputs.positions.headers import (
    MAY_MATTER,
    NEAR_MISSES,
    PLAINEST,
    Column,
    plain,
    recognised,
)
from cfpipe.inputs.sheets import (
    Row,
    Sheet,
    counts_up,
    decimal_mark,
    is_number,
    is_total,
    other_sheets,
    read_sheets,
    unreadable,
)
from cfpipe.inputs.text import read_start, read_text


@dataclass(frozen=True)
class Positions:
    """`columns` has x and y, or lon and lat; and any of z, azimuth, tx_power_w and `AP_COLUMNS`."""

    columns: Columns
    states_unit: bool
    remarks: Remarks


def _is_header(cells: list[str]) -> bool:
    names = {column.name for column in recognised(cells)}
    return {"x", "y"} <= names or {"lon", "lat"} <= names


def _headed(sheet: Sheet, among: list[Row]) -> list[Row] | None:
    """Return the header and the rows under it, if one of these rows is a header."""
    for line, cells in among:
        if _is_header(cells):
            rows = [row for row in sheet.rows if row[0] > line]
            if sheet.delimiter or all(len(row) == len(cells) for _, row in rows[:1]):
                return [(line, cells), *rows]
    return None


def _unheaded(sheet: Sheet) -> list[Row] | None:
    """Return two or three columns of nothing but numbers, under the header x, y and z."""
    first = list(filter(None, sheet.rows[0][1])) if sheet.rows else []
    if len(first) not in (2, 3) or not all(map(is_number, first)):
        return None
    if len(first) == 3 and counts_up([cells[0].removesuffix(".0") for _, cells in sheet.rows]):
        raise InputError(
            "has no header, and its first column may be x or a row number; "
            "add a header such as x,y,z or id,x,y"
        )
    return [(0, ["x", "y", "z"][: len(first)]), *sheet.rows]


def _table(sheets: list[Sheet]) -> tuple[Sheet, list[Row], Remarks]:
    """Return the sheet with the positions, and its rows from the header on."""
    finders: tuple[Callable[[Sheet], list[Row] | None], ...] = (
        lambda sheet: _headed(sheet, sheet.rows),
        lambda sheet: _headed(sheet, sheet.preamble[::-1]),
        _unheaded,
    )
    for find in finders:
        for sheet in sheets:
            if table := find(sheet):
                return sheet, table, other_sheets(sheet, sheets)
    rows = next((sheet.rows for sheet in sheets if sheet.rows), None)
    if not rows:
        raise InputError("is empty; add a header x,y and a row for each position")
    raise InputError(
        f"no row names the columns x and y (in metres) or lon and lat; line {rows[0][0]} "
        f"is '{','.join(rows[0][1])[:60]}'. Add such a header, or rename these"
    )


def _columns(header: Row, optional: tuple[str, ...]) -> list[Column]:
    line, cells = header
    found = list(recognised(cells))
    plane = ("x", "y") if {"x", "y"} <= {column.name for column in found} else ("lon", "lat")
    chosen = []
    for name in (*plane, *optional):
        own = [column for column in found if column.name == name]
        own = [column for column in own if not column.is_registers] or own
        own = [column for column in own if PLAINEST.fullmatch(plain(column.header))] or own
        if len(own) > 1:
            raise InputError(f"line {line}: column '{own[1].header}' repeats {name}; keep one")
        chosen += own
        for cell in cells if not own else ():
            pattern, cure = NEAR_MISSES.get(name, ("(?!)", ""))
            if re.fullmatch(pattern, plain(cell)):
                raise InputError(f"line {line}: column '{cell}' is unknown; {cure}")
    return chosen


def _check_rows(sheet: Sheet, table: list[Row], columns: list[Column]) -> None:
    (_, header), *rows = table
    if not rows:
        raise InputError("has a header but no positions; add a row for each")
    width = max(place for place, cell in enumerate(header) if cell) + 1
    for line, cells in rows:
        if is_total(cells):
            raise InputError(f"line {line}: looks like a total, not a position; delete it")
        if any(cells[width:]) or len(cells) <= max(max(c.places) for c in columns):
            cure = "complete the row or delete it"
            if len(cells) > width:
                cure = "give each column a header"
                if sheet.delimiter == "," and not sheet.name:
                    cure += ", or with decimal commas separate the cells by semicolons"
            raise InputError(f"line {line}: has {len(cells)} cells under {width} headers; {cure}")


def _remarks(sheet: Sheet, header: Row, read: dict[int, str], places: set[int]) -> Remarks:
    line, cells = header
    used = (key if cells[at] == key else f"'{cells[at]}' as {key}" for at, key in read.items())
    note = f"read {'the columns' if line else 'its columns, which have no header, as'} "
    note += ", ".join(used)
    unused = [cell for place, cell in enumerate(cells) if cell and place not in places]
    if unused:
        note += f"; not used: {listed(unused)}"
    telling = [cell for cell in unused if MAY_MATTER.fullmatch(plain(cell))]
    hidden = [
        number
        for number, row in sheet.comments
        if number > line and len(row) == len(cells) and any(map(is_number, row[1:]))
    ]
    doubts: dict[str, list[str] | list[int]] = {
        "these columns are not used, and change no result": telling,
        "these lines look like positions, but start with # and are skipped": hidden,
    }
    return Remarks((note,), tuple(f"{text}: {listed(v)}" for text, v in doubts.items() if v))


def _positions(sheet: Sheet, table: list[Row], with_powers: bool) -> Positions:
    header, *rows = table
    columns = _columns(header, ("z", "tx_power_w" if with_powers else "azimuth"))
    _check_rows(sheet, table, columns)
    used = [(line, column, column.cell(cells)) for line, cells in rows for column in columns]
    texts = [(line, cell) for line, _, cell in used]
    mark = decimal_mark(sheet.delimiter, texts, in_degrees=columns[0].name == "lon")
    values: Columns = {column.name: [] for column in columns}
    for line, column, cell in used:
        try:
            values[column.name].append(column.value(cell.replace(mark, ".")))
        except ValueError:
            fault = unreadable(cell, "write a plain decimal one")
            raise InputError(f"line {line}, column {column.header}: {fault}") from None
    hardware, others = ({}, {}) if with_powers else hardware_columns(table, sheet.delimiter)
    read = {column.places[0]: column.name for column in columns} | others
    places = {*others, *(place for column in columns for place in column.places)}
    remarks = _remarks(sheet, header, read, places)
    return Positions(values | hardware, bool(columns[0].unit), remarks)


def read_positions(path: Path, *, with_powers: bool) -> Positions:
    """Only UEs transmit, so their file is read `with_powers`, and that of APs with azimuths."""
    is_json = re.match(rb"\W*?\{", read_start(path, 64))
    content = read_text(path, only_ascii_matters=True) if is_json else read_sheets(path)
    try:
        sheet, table, remarks = (
            geojson_table(content) if isinstance(content, str) else _table(content)
        )
        found = _positions(sheet, table, with_powers)
    except InputError as error:
        fault = re.sub("^line", "feature" if is_json else "line", str(error))
        raise InputError(f"{path}{',' if str(error).startswith('line') else ':'} {fault}") from None
    return replace(found, remarks=(found.remarks + remarks).about(path))

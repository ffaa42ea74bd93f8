"""A table of gains in CSV, text or a workbook: the declared columns, or all but its labels."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from cfpipe.core.settings.network import NetworkSettings
from cfpipe.errors import InputError, Remarks, listed
from cfpipe.inputs.arrays.containers import TABLE, Variable
from cfpipe.inputs.positions.table import MISSING, Table, from_values, has_headers, under_header
from cfpipe.inputs.sheets import (
    counts_up,
    decimal_mark,
    find_column,
    is_number,
    likeliest,
    other_sheets,
    read_sheets,
    unreadable,
    words_of,
)

_PLACE = "[xyz]m?|lat|lon|latitude|longitude|time|timestamp"
_LABEL = re.compile(rf"(ap|bs|ue|user|site|cell|rx|tx)?(id|name|index|idx|no)?|unnamed0|{_PLACE}")
_NO_GAIN = re.compile(rf"{_PLACE}|(dist|height|alti|elev|azim|freq|phase|delay|easting|northing).*")
_NOT_FINITE = re.compile(r"[-+−]?(inf(inity)?|nan)", re.IGNORECASE)


def _is_value(cell: str) -> bool:
    return is_number(cell) or bool(_NOT_FINITE.fullmatch(cell))


def _line(table: Table, places: list[int]) -> str:
    return f"`gain_columns: [{listed(map(table.name, places), 100)}]`"


def _words(table: Table) -> list[str]:
    return ["".join(words_of(title)) for title in table.header]


def _guessed(table: Table) -> list[int]:
    """Return the columns that are no labels. A comment above them may be no header."""
    is_headed = any(line == table.line for line, _ in table.sheet.rows)
    names = _words(table) if is_headed else []
    labels = {place for place, name in enumerate(names) if name and _LABEL.fullmatch(name)}
    if {"ap", "ue"} <= {re.sub("^bs", "ap", re.sub("^user", "ue", names[p]))[:2] for p in labels}:
        raise InputError("has a row for each link; pivot it to a row for each AP or each UE")
    columns = [[cell for _, cell in table.cells(place)] for place in range(len(table.header))]
    filled = [place for place, cells in enumerate(columns) if any(cells)]
    first, last = min(filled, default=0), max(filled, default=-1)
    if counts_up(columns[first]) or (is_headed and not table.header[first]):
        labels.add(first)
    for place, cells in enumerate(columns):
        if any(cells) and not any(_is_value(c) or MISSING.fullmatch(c) for c in cells):
            labels.add(place)
    if places := [place for place in range(first, last + 1) if place not in labels]:
        return places
    raise InputError(
        "has no gains, but positions or labels; name positions as ap_positions, or choose the "
        f"gains from {_line(table, list(range(len(columns))))}"
    )


def _doubts(table: Table, places: list[int]) -> Iterator[str]:
    """Yield the signs that the guessed columns are the wrong ones."""
    names = _words(table)
    if others := [place for place in places if _NO_GAIN.fullmatch(names[place])]:
        yield (
            f"these columns are read as gains, but their headers name something else: "
            f"{listed(map(table.name, others))}; to leave them out, set "
            f"{_line(table, [place for place in places if place not in others])}"
        )
    labels = (p for p, name in enumerate(names) if p not in places and not _NO_GAIN.fullmatch(name))
    if numeric := [p for p in labels if all(_is_measured(cell) for _, cell in table.cells(p))]:
        yield (
            "these columns hold numbers, but are taken as labels: "
            f"{listed(map(table.name, numeric))}; to read them, set "
            f"{_line(table, sorted(places + numeric))}"
        )


def _is_measured(cell: str) -> bool:
    return _is_value(cell) and not re.fullmatch(r"\d+([.,]0*(e\+\d+)?)?", cell)


def _values(table: Table, places: list[int]) -> np.ndarray:
    table.check_rows(max(places))
    cells = [cell for place in places for cell in table.cells(place)]
    for line, cell in sorted(item for item in cells if not _is_value(item[1])):
        raise InputError(f"line {line}: {unreadable(cell, 'for a link without a path write NaN')}")
    mark = decimal_mark(table.sheet.delimiter, cells)
    values = np.array([float(cell.replace(mark, ".").replace("−", "-")) for _, cell in cells])
    return values.reshape(len(places), -1).T


def table_variable(path: Path, settings: NetworkSettings) -> tuple[Variable, Remarks, str]:
    """Return the gains, how they were read, and the line that declares their columns.

    Raises:
        InputError: without the path.
    """
    sheets, names = read_sheets(path), settings.gain_columns or ()
    if not any(sheet.rows for sheet in sheets):
        raise InputError("is empty; save the network again")
    table = under_header(sheets, partial(has_headers, names))
    if not (table and all(len(row) <= len(table.header) for _, row in table.rows[:1])):
        table = from_values(likeliest(sheets), _is_value, may_be_numbered=True) or table
    if not table:
        raise InputError(
            "is neither .npz, .npy nor .mat from v5 on, nor a table of numbers; save it with "
            "numpy.savez or `save -v7`, or as CSV"
        )
    places = [find_column(table.header, name) for name in names] or _guessed(table)
    line, titles = _line(table, places), [table.header[place] for place in places]
    if table.rows and not any(_is_value(c) or MISSING.fullmatch(c) for c in table.rows[0][1]):
        titles += table.rows[0][1]  # a row of units
        table = replace(table, rows=table.rows[1:])
    try:
        values = _values(table, places)
    except InputError as error:
        raise InputError(f"{error}. It is read with {line}") from None
    unused = [table.name(p) for p, title in enumerate(table.header) if title and p not in places]
    note = f"read lines {table.rows[0][0]} to {table.rows[-1][0]}"
    note += f"; not used: {listed(unused)}" * bool(unused)
    doubts = [] if names else list(_doubts(table, places))
    if "dbm" in " ".join(titles).lower() and not settings.gain_offset_db:
        doubts.append(
            "its headers say dBm, so it holds received powers and not gains; set `gain_offset_db` "
            "to minus the transmit power in dBm"
        )
    remarks = Remarks((note,), tuple(doubts)) + other_sheets(table.sheet, sheets)
    return Variable.of(TABLE, values), remarks, line

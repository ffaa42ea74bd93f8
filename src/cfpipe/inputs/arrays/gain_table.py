"""A table of gains in CSV, text or a workbook: the declared columns, or all but its labels."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from cfpipe.core.settings.network import NetworkSettings
from cfpipe.errors import InputError, Remarks
from cfpipe.inputs.arrays.containers import TABLE, Variable
from cfpipe.inputs.tables.declaration import find_columns, study_line
from cfpipe.inputs.tables.sheets import (
    MISSING,
    Sheet,
    counts_up,
    is_number,
    likeliest,
    other_sheets,
    read_sheets,
    unreadable,
    words_of,
)
from cfpipe.inputs.tables.table import Column, Table, from_values, has_headers, under_header
from cfpipe.inputs.text import faults_of

_PLACE = "[xyz]m?|lat|lon|latitude|longitude|time|timestamp"
_LABEL = re.compile(rf"(ap|bs|ue|user|site|cell|rx|tx)?(id|name|index|idx|no)?|unnamed0|{_PLACE}")
_NO_GAIN = re.compile(rf"{_PLACE}|(dist|height|alti|elev|azim|freq|phase|delay|easting|northing).*")
_NOT_FINITE = re.compile(r"[-+−]?(inf(inity)?|nan)", re.IGNORECASE)
_MOST_SHOWN = 200


def _is_value(cell: str) -> bool:
    return is_number(cell) or bool(_NOT_FINITE.fullmatch(cell))


def _has_entries(cells: list[str]) -> bool:
    return any(_is_value(cell) or MISSING.fullmatch(cell) for cell in cells)


def _is_measured(cell: str) -> bool:
    return _is_value(cell) and not re.fullmatch(r"\d+([.,]0*(e\+\d+)?)?", cell)


def _word(column: Column) -> str:
    return "".join(words_of(column.header))


def _line(table: Table, columns: list[Column]) -> str:
    names = list(map(table.name, columns))
    if len(names) > _MOST_SHOWN:
        return f"`gain_columns` as a list of {len(names):,} columns, from {names[0]} to {names[-1]}"
    return study_line("gain_columns", names)


def _table(sheets: list[Sheet], names: Sequence[str]) -> Table:
    if not any(sheet.rows for sheet in sheets):
        raise InputError("is empty; save the network again")
    table = from_values(likeliest(sheets), _is_value, may_be_numbered=True)
    if named := under_header(sheets, partial(has_headers, names)):
        # A header such as 0 may be a cell of a later row too.
        is_late = table and table.line < named.line and has_headers(names, table.headers)
        is_short = any(len(row) > len(named.columns) for _, row in named.rows[:1])
        table = table if table and (is_late or is_short) else named
    if not table:
        raise InputError(
            "is neither .npz, .npy nor .mat from v5 on, nor a table of numbers; save it with "
            "numpy.savez or `save -v7`, or as CSV with a number in each cell"
        )
    return table


def _guessed(table: Table) -> list[Column]:
    """Return the columns that are no labels. A comment above them may be no header."""
    is_headed = any(line == table.line for line, _ in table.sheet.rows)
    labels = [c for c in table.columns if is_headed and _word(c) and _LABEL.fullmatch(_word(c))]
    if {"ap", "ue"} <= {re.sub("^bs", "ap", re.sub("^user", "ue", _word(c)))[:2] for c in labels}:
        raise InputError("has a row for each link; pivot it to a row for each AP or each UE")
    filled = [column for column in table.columns if any(column.cells)]
    labels += [c for c in filled[:1] if counts_up(c.cells) or (is_headed and not c.header)]
    labels += [column for column in filled if not _has_entries(column.cells)]
    within = table.columns[filled[0].place : filled[-1].place + 1] if filled else []
    if gains := [column for column in within if column not in labels]:
        return gains
    raise InputError(
        "has no gains, but positions or labels; name positions as ap_positions, or choose the "
        f"gains from {_line(table, [c for c in filled if _has_entries(c.cells)] or table.columns)}"
    )


def _doubts(table: Table, gains: list[Column]) -> Iterator[str]:
    """Yield the signs that the guessed columns are the wrong ones."""
    if others := [column for column in gains if _NO_GAIN.fullmatch(_word(column))]:
        rest = [column for column in gains if column not in others]
        cure = f"to leave them out, set {_line(table, rest)}" if rest else "check the file"
        yield (
            "these columns are read as gains, but their headers name something else: "
            f"{table.listing(others)}; {cure}"
        )
    labels = (column for column in table.unused(gains) if not _NO_GAIN.fullmatch(_word(column)))
    if numeric := [column for column in labels if all(map(_is_measured, column.cells))]:
        yield (
            f"these columns hold numbers, but are taken as labels: {table.listing(numeric)}; to "
            f"read them, set {_line(table, sorted(gains + numeric))}"
        )


def _values(table: Table, gains: list[Column]) -> np.ndarray:
    table.check_rows(gains)
    cure = "for a link without a path write NaN"
    for row in range(len(table.rows)):
        for column in (column for column in gains if not _is_value(column.cells[row])):
            raise column.fault(row, unreadable(column.cells[row], cure))
    if len(gains) == len(table.rows) == 1:
        raise InputError("holds only one gain; give a row for each AP or each UE")
    signs = str.maketrans(table.decimal_mark(gains) + "−", ".-")
    return np.array([[float(cell.translate(signs)) for cell in c.cells] for c in gains]).T


def table_variable(path: Path, settings: NetworkSettings) -> tuple[Variable, Remarks, str]:
    """Return the gains, how they were read, and a sentence on that to end any later refusal."""
    sheets, names = read_sheets(path), settings.gain_columns or ()
    table = _table(sheets, names)
    try:
        gains = find_columns(table, names)
    except InputError as error:
        table = _table(sheets, ())
        raise InputError(f"{error}, as in {_line(table, _guessed(table))}") from None
    gains = gains or _guessed(table)
    advice, titles = f". It is read with {_line(table, gains)}", [c.header for c in gains]
    if table.rows and not _has_entries(units := table.rows[0][1]):
        table = Table.of(table.sheet, table.line, table.headers, table.rows[1:])
        gains, titles = [table.columns[column.place] for column in gains], titles + units
    with faults_of(path, advice=advice):
        values = _values(table, gains)
    unused = table.listing(column for column in table.unused(gains) if column.header)
    note = f"read lines {table.rows[0][0]} to {table.rows[-1][0]}"
    note += f"; not used: {unused}" * bool(unused)
    doubts = [] if names else list(_doubts(table, gains))
    if "dbm" in " ".join(titles).lower() and not settings.gain_offset_db:
        doubts.append(
            "its headers say dBm, so it holds received powers and not gains; set `gain_offset_db` "
            "to minus the transmit power in dBm"
        )
    remarks = Remarks((note,), tuple(doubts)) + other_sheets(table.sheet, sheets)
    return Variable.of(TABLE, values), remarks, advice

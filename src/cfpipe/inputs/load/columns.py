"""Which columns of a table look like the times and the loads, where the user declares none."""

import re

from cfpipe.errors import listed
from cfpipe.inputs.load.table import counts_hours, is_amount, is_clock, names_time
from cfpipe.inputs.load.times import is_dated, parsed_times
from cfpipe.inputs.tables.declaration import Declaration
from cfpipe.inputs.tables.sheets import is_total, words_of
from cfpipe.inputs.tables.table import Column, Table

_LOAD = re.compile(r"load|share|traffic|percent|%")
_PLACES = "cell|site|sector|station|node|enb|enodeb|gnb|bs|ap"
_CELL = re.compile(rf"\b({_PLACES})\d*\b")
_LABEL = re.compile(rf"(.* )?(id|name|no|nr|index|minute|min)|({_PLACES})(id|name)?|pci|unnamed 0")
# Columns under these words are different measures, which make no sum.
_MEASURE = re.compile(
    r"load|share|traffic|percent|%|user|through|rate|prb|volume|week|call|[du]l\b"
)


def plain(column: Column) -> str:
    return " ".join(words_of(column.header)) + "%" * ("%" in column.header)


def is_time(column: Column) -> bool:
    if 2 * sum(map(is_clock, column.cells)) > len(column.cells):
        return True
    if _LOAD.search(plain(column)):
        return False
    if names_time(column.header):
        return any(map(is_amount, column.cells))
    is_epoch = all(re.fullmatch(r"1\d{9}(\d{3}){0,3}(\.0*)?", cell) for cell in column.cells)
    return counts_hours(column.cells) or (is_epoch and column.cells == sorted(column.cells))


def _clock_and_date(columns: list[Column]) -> list[Column]:
    if len(columns) < 2:
        return columns
    parsed = [(column, parsed_times(column)["clock"]) for column in columns]
    # A column with a header goes before a count of the rows.
    column, clock = min(parsed, key=lambda p: (p[1].dt.time.nunique() < 2, not p[0].header))
    # A date holds for many rows, unlike a duration that is as large as a spreadsheet's dates.
    dates = [c for c, own in parsed if is_dated(own) and 12 * own.dt.date.nunique() <= own.count()]
    return [column] if is_dated(clock) else [*dates[:1], column]


def guessed(table: Table) -> Declaration:
    """Return the columns that look like the times, and all that may be the load."""
    columns = table.columns
    clocks = [column for column in columns if any(column.cells) and is_time(column)]
    numeric = [c for c in columns if any(map(is_amount, c.cells)) and not is_total([c.header])]
    time = _clock_and_date(clocks)
    # A running total of ten digits looks like an epoch.
    spare = [c for c in numeric if c not in time and c.header and not names_time(c.header)]
    numeric = [c for c in numeric if c not in clocks] or spare
    numeric = [c for c in numeric if not _LABEL.fullmatch(plain(c))] or numeric
    numeric = [c for c in numeric if c.header] or numeric
    named = [c for c in numeric if _LOAD.search(plain(c))]
    loads = [c for c in named if plain(c) == "load"] or named or numeric
    return Declaration("load_columns", table, {"time": time, "load": loads})


def make_a_sum(loads: list[Column]) -> bool:
    """Return whether they look like one measure, for one cell each."""
    are_cells = all(_CELL.search(plain(c)) for c in loads)
    return (
        len(loads) < 2
        or are_cells
        or all(c.header and not _MEASURE.search(plain(c)) for c in loads)
    )


def titles(columns: list[Column]) -> str:
    return listed(f"'{c.header}'" if c.header else "a column without a header" for c in columns)


def is_measure(column: Column) -> bool:
    """Return whether it holds numbers that are no times, labels, totals or counts of the rows."""
    numbers = [cell for cell in column.cells if re.match(r"[-+<>.,]?\d", cell)]
    return (
        2 * len(numbers) > len(column.cells)
        and len(set(numbers)) > 1
        and not (_LABEL.fullmatch(plain(column)) or is_total([column.header]))
        and not (column.counts_rows or is_time(column._replace(header="")))
        and not (names_time(column.header) and len(words_of(column.header)) == 1)
    )

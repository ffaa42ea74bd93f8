"""A table's columns under their headers, and how it is found among the rows of a file."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from cfpipe.errors import InputError, listed
from cfpipe.inputs.tables.sheets import (
    MISSING,
    Row,
    Sheet,
    counts_up,
    is_header_of,
    is_total,
    trimmed,
)

# Titles are never this long, and a pool has too many rows to try each as its header.
TOP_ROWS = 1000
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


class Column(NamedTuple):
    """Its header may be empty. If it runs across a line, `start` cells come before it."""

    place: int
    header: str
    cells: list[str]
    lines: list[int]
    start: int | None = None

    @property
    def counts_rows(self) -> bool:
        return counts_up([cell.removesuffix(".0") for cell in self.cells])

    def fault(self, row: int, text: str) -> InputError:
        cell = "" if self.start is None else f", cell {self.start + row + 1}"
        return InputError(f"line {self.lines[row]}{cell}: {text}")


@dataclass(frozen=True)
class Table:
    """The rows under the header in this `line`, which is 0 if there is none."""

    sheet: Sheet
    line: int
    rows: list[Row]
    columns: list[Column]
    row_word: str = "line"

    @classmethod
    def of(cls, sheet: Sheet, line: int, headers: list[str], rows: list[Row]) -> "Table":
        lines, columns = [own for own, _ in rows], []
        for place, header in enumerate(headers):
            cells = [row[place] if place < len(row) else "" for _, row in rows]
            columns.append(Column(place, header, cells, lines))
        return cls(sheet, line, rows, columns)

    @property
    def headers(self) -> list[str]:
        return [column.header for column in self.columns]

    @cached_property
    def _header_counts(self) -> Counter[str]:
        return Counter(self.headers)

    def name(self, column: Column) -> str | int:
        """Return what a declaration calls a column: its header if that is clear, or its number."""
        header, number = column.header, column.place + 1
        is_legible = header and header.isprintable() and "\ufffd" not in header
        if is_legible and self._header_counts[header] == 1:
            return header
        # A header goes before a number, but 01 is not the header 1.
        return f"0{number}" if str(number) in self._header_counts else number

    def listing(self, columns: Iterable[Column], most: int = 12) -> str:
        return listed(map(self.name, columns), most)

    def unused(self, used: Iterable[Column]) -> list[Column]:
        places = {column.place for column in used}
        return [c for c in self.columns if c.place not in places and any(c.cells)]

    def check_rows(self, read: Iterable[Column]) -> None:
        """Where spaces divide the cells, a short row does not show which of them it lacks."""
        if not self.rows:
            raise InputError("has a header but no rows; add them under it")
        width = len(trimmed(self.headers) if self.line else self.headers)
        last_read = max(column.place for column in read)
        for line, cells in self.rows:
            if is_total(cells):
                raise InputError(f"line {line}: looks like a total; delete it")
            if any(cells[width:]) or (len(cells) <= last_read and not self.sheet.delimiter):
                cure = "give each row a cell for each column"
                if self.sheet.delimiter == "," and not self.sheet.name:
                    cure += ", or with decimal commas separate the cells by semicolons"
                raise InputError(f"line {line}: has {len(cells)} cells for {width} columns; {cure}")

    def decimal_mark(self, columns: Iterable[Column], *, in_degrees: bool = False) -> str:
        """Return the one mark of these columns, provided that it cannot separate thousands."""
        cells = [item for c in columns for item in zip(c.lines, c.cells, strict=True)]
        marked = {mark: [item for item in cells if mark in item[1]] for mark in ".,"}
        if marked["."] and marked[","]:
            line, cell = marked[","][0]
            raise InputError(
                f"line {line}: '{cell}' has a comma while '{marked['.'][0][1]}' has a point; "
                "use one decimal mark and no thousands separator"
            )
        mark = "," if marked[","] else "."
        doubtful = [item for item in marked[mark] if item[1].count(mark) > 1]
        is_usual = mark == ("," if self.sheet.delimiter == ";" else ".") or in_degrees
        if not is_usual and all(_MAYBE_THOUSANDS.fullmatch(cell) for _, cell in marked[mark]):
            doubtful += marked[mark]
        for line, cell in doubtful:
            raise InputError(
                f"line {line}: '{cell}' may have a decimal mark or a thousands separator; "
                "drop the separator, or add a fourth decimal"
            )
        return mark


def under_header(sheets: list[Sheet], is_header: Callable[[list[str]], bool]) -> Table | None:
    """Return the table under the first such row, or else under such a comment above the rows."""
    tops = [(sheet, sheet.rows) for sheet in sheets] + [(s, s.preamble[::-1]) for s in sheets]
    for sheet, top in tops:
        for line, cells in (row for row in top[:TOP_ROWS] if is_header(row[1])):
            rows = [row for row in sheet.rows if row[0] > line]
            if sheet.delimiter or all(len(row) == len(cells) for _, row in rows[:1]):
                return Table.of(sheet, line, cells, rows)
    return None


def has_headers(names: Iterable[str], cells: list[str]) -> bool:
    """Return whether a row holds the declared names. A column's number shows no header."""
    words = [name for name in names if name not in map(str, range(1, len(cells) + 1))]
    return bool(words) and all(any(is_header_of(cell, word) for cell in cells) for word in words)


def from_values(
    sheets: list[Sheet], is_value: Callable[[str], object], *, may_be_numbered: bool = False
) -> Table | None:
    """Return the table that starts at the first full row of values, under the line above that.

    Args:
        may_be_numbered: a first row such as 1, 2, 3 is a header.
    """
    for sheet in sheets:
        rows = [(line, trimmed(cells)) for line, cells in sheet.rows]
        if not (widths := sorted(len(cells) for _, cells in rows if any(map(is_value, cells)))):
            continue
        width = widths[len(widths) // 2]
        margin = min(next(p for p, cell in enumerate(cells) if cell) for _, cells in rows)
        for first, (_, cells) in enumerate(rows):
            has_entry = any(is_value(c) or MISSING.fullmatch(c) for c in cells[margin + 1 :])
            if is_value(cells[margin]) or (2 * len(cells) > width + margin and has_entry):
                is_numbered = counts_up(cells[margin:]) or counts_up(cells[margin + 1 :])
                first += is_numbered and (may_be_numbered or not cells[margin])
                break
        line, above = [(0, []), *sheet.preamble, *rows[:first]][-1]
        above = trimmed(above)
        # R leaves out the header of its row names.
        lacking = width - len(above)
        fits = lacking in (0, 1) or (lacking < 0 and sheet.delimiter)
        if not fits or len(above) - margin < min(2, width - margin):
            return Table.of(sheet, 0, [""] * width, rows[first:])
        return Table.of(sheet, line, [""] * lacking + above, rows[first:])
    return None

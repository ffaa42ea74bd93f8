"""The header and the rows of a table of positions or gains, and the line that declares them."""

import json
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from cfpipe.errors import InputError
from cfpipe.inputs.sheets import Row, Sheet, counts_up, is_header_of, is_total, trimmed, words_of

# Titles are never this long, and a pool has too many rows to try each as its header.
_TOP_ROWS = 1000
_IDENTIFIER = re.compile(r"|.*id|(.*_)?(no|nr|num|number|index|idx|code|ap|ue|name|unnamed_0)")
# These stand for a number, and so are no header.
MISSING = re.compile(r"=.*|nan|#?n/?a", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    """Its header, and the rows under it.

    Attributes:
        line: of the header. It is 0 where there is none, and the headers are blank.
        assumed: the headers that go without saying then.
    """

    sheet: Sheet
    line: int
    header: list[str]
    rows: list[Row]
    assumed: tuple[str, ...] = ()
    row_word: str = "line"

    def name(self, place: int) -> str:
        """Return a column as a declaration names it: by its header, or else by its number."""
        title = self.header[place]
        if not title or self.header.count(title) > 1:
            return str(place + 1)
        is_word = re.fullmatch(r"\w+( \w+)*", title) and title.lower() != "null"
        return title if is_word else json.dumps(title, ensure_ascii=False)

    def cells(self, *places: int) -> list[tuple[int, str]]:
        """Return each row's line, and its cells at these places as one text."""
        return [
            (line, " ".join([row[place] for place in places if place < len(row)]).strip())
            for line, row in self.rows
        ]

    def is_identifier(self, place: int) -> bool:
        is_named_so = self.line and _IDENTIFIER.fullmatch("_".join(words_of(self.header[place])))
        return bool(is_named_so) or counts_up([c.removesuffix(".0") for _, c in self.cells(place)])

    def check_rows(self, last_read: int) -> None:
        """Where spaces divide the cells, a short row does not show which of them it lacks."""
        width = len(trimmed(self.header) if self.line else self.header)
        if not self.rows:
            raise InputError("has a header but no rows; add them under it")
        for line, cells in self.rows:
            if is_total(cells):
                raise InputError(f"line {line}: looks like a total; delete it")
            if any(cells[width:]) or (len(cells) <= last_read and not self.sheet.delimiter):
                cure = "give each row a cell for each column"
                if self.sheet.delimiter == "," and not self.sheet.name:
                    cure += ", or with decimal commas separate the cells by semicolons"
                raise InputError(f"line {line}: has {len(cells)} cells for {width} columns; {cure}")


def under_header(sheets: list[Sheet], is_header: Callable[[list[str]], bool]) -> Table | None:
    """Return the table under the first such row, or else under such a comment above the rows."""
    tops = [(sheet, sheet.rows) for sheet in sheets] + [(s, s.preamble[::-1]) for s in sheets]
    for sheet, top in tops:
        for line, cells in (row for row in top[:_TOP_ROWS] if is_header(row[1])):
            rows = [row for row in sheet.rows if row[0] > line]
            if sheet.delimiter or all(len(row) == len(cells) for _, row in rows[:1]):
                return Table(sheet, line, cells, rows)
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
            return Table(sheet, 0, [""] * width, rows[first:])
        return Table(sheet, line, [""] * lacking + above, rows[first:])
    return None

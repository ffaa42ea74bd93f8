"""The columns of a table of loads, whether it runs down or across, without titles and footers."""

import re
from collections import Counter
from typing import NamedTuple

from cfpipe.errors import InputError
from cfpipe.inputs.sheets import Row, Sheet, is_number, is_total, likeliest, trimmed, words_of

HOURS = 24
_CLOCK = re.compile(r".{0,30}\d(:\d\d|[-/.]\d+[-/.]\d+| ?([ap]m|h|uhr)$).{0,25}|\d\d? ?[-–] ?\d\d?")
_TIME_WORDS = set(
    "h hr hour hours time timestamp datetime date day epoch stunde zeit datum".split()
)


class Column(NamedTuple):
    """Its header may be empty. If it runs across a line, `start` cells come before it."""

    header: str
    cells: list[str]
    lines: list[int]
    start: int | None = None

    def fault(self, row: int, text: str) -> InputError:
        cell = "" if self.start is None else f", cell {self.start + row + 1}"
        return InputError(f"line {self.lines[row]}{cell}: {text}")


def is_amount(cell: str) -> bool:
    return is_number(cell.removesuffix("%").rstrip())


def is_clock(cell: str) -> bool:
    """Return whether it is written as a time or a date, and has no words before that."""
    return bool(_CLOCK.fullmatch(cell.lower())) and not re.match(r"[^\d]{5}", cell)


def names_time(header: str) -> bool:
    return not _TIME_WORDS.isdisjoint(words_of(header))


def counts_hours(cells: list[str]) -> bool:
    hours = {float(c.replace(",", ".")) if re.fullmatch(r"\d+([.,]0+)?", c) else -1 for c in cells}
    return hours in (set(range(HOURS)), set(range(1, HOURS + 1)))


def _is_value(cell: str) -> bool:
    return is_amount(cell) or is_clock(cell)


def _downwards(sheet: Sheet) -> tuple[list[Column], list[int]]:
    """Return the columns of a table that runs down the page, and the lines left out.

    The body runs from the first to the last row of the commonest form, and any beside those.
    """
    rows = sheet.rows
    forms = [tuple(map(_is_value, trimmed(cells))) for _, cells in rows]
    if not (common := Counter(filter(any, forms)).most_common(1)):
        return [], []
    form = common[0][0]

    def belongs(place: int) -> bool:
        cells = rows[place][1]
        agree = sum(own and usual for own, usual in zip(forms[place], form, strict=False))
        is_header = any(map(names_time, cells)) or not cells[form.index(True) :][:1] > [""]
        return 2 * agree >= sum(form) and not (is_header or is_total(cells))

    usual = [place for place, own in enumerate(forms) if own == form and belongs(place)]
    if not usual:
        return [], []
    first, last = usual[0], usual[-1]
    while first and belongs(first - 1):
        first -= 1
    while last + 1 < len(rows) and belongs(last + 1):
        last += 1
    body, above = rows[first : last + 1], [(0, []), *sheet.preamble, *rows[:first]]
    width, lines = max(len(cells) for _, cells in body), [line for line, _ in body]
    grid = zip(*([*cells, *[""] * width][:width] for _, cells in (above[-1], *body)), strict=True)
    columns = [Column(name, cells, lines) for name, *cells in grid if any(cells)]
    return columns, [line for line, _ in rows[last + 1 :]]


def _across(rows: list[Row]) -> list[Column]:
    """Return the columns of a table that runs across the page.

    Each long row is a column. The first shows where the labels end and a total begins.
    """
    long = [(line, trimmed(cells)) for line, cells in rows if sum(map(bool, cells)) >= HOURS]
    if not long:
        return []
    top, body = long[0][1], [row for row in long[1:] if not is_total(row[1])]
    values = [place for place, cell in enumerate(top) if _is_value(cell)]
    columns = []
    for line, cells in (long[0], *body) if values else ():
        shift = max(len(cells) - len(top), 0)
        start, stop = values[0] + shift, values[-1] + shift + 1
        header, own = " ".join(filter(None, cells[:start])), (cells + [""] * stop)[start:stop]
        columns.append(Column(header, own, [line] * len(own), start))
    return columns


def columns_of(sheet: Sheet) -> tuple[list[Column], list[int]]:
    """Return its columns, and the lines after them that are passed over."""
    (down, footer), across = _downwards(sheet), _across(sheet.rows)
    first = across[0].cells if across else [""]
    has_times = all(map(is_clock, first)) or counts_hours(first)
    return (across, []) if has_times or len(across) < HOURS <= len(first) else (down, footer)


def splits_of(sheets: list[Sheet]) -> list[Sheet]:
    """Return the sheets to try. In one column of numbers, a comma is a decimal one."""
    lines = [" ".join(cells) for _, cells in sheets[-1].rows] if sheets[0].name == "" else []
    if lines and all(re.fullmatch(r"\d+,\d+\s*%?|[^,]*", line) for line in lines):
        starts = {line.partition(",")[0] for line in lines if "," in line}
        if starts <= {"0", "1"} or not all("," in line for line in lines[-HOURS:]):
            sheets = [sheet for sheet in sheets if sheet.delimiter != ","]
    return likeliest(sheets)

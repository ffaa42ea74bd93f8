"""The columns of a table of loads, whether it runs down or across, without titles and footers."""

import re
from collections import Counter

from cfpipe.inputs.tables.sheets import (
    Row,
    Sheet,
    is_header_of,
    is_number,
    is_total,
    likeliest,
    trimmed,
    words_of,
)
from cfpipe.inputs.tables.table import TOP_ROWS, Column, Table

HOURS = 24
_CLOCK = re.compile(
    r".{0,30}\d(:\d\d|[-/.]\d+[-/.]\d+|\s?([ap]\.? ?m\.?|h|uhr)$).{0,25}|\d\d? ?[-–] ?\d\d?|\d{9,}:"
)
# Digits in groups, as in 2 450 or 20230101 010000. A legacy code page hides a no-break space.
_GROUPED = re.compile(r"\d{1,3}([\s'’\ufffd]\d{3})+([.,]\d+)?|20\d{6}[ T_]\d{4}(\d\d)?")
_TIME_WORDS = set(
    "h hr hour hours time timestamp datetime date day epoch stunde zeit datum".split()
)


def bare(cell: str) -> str:
    """Return a number without its percent sign, and without the gaps between its digits."""
    text = cell[:-1].rstrip().rstrip("\ufffd") if cell.endswith("%") else cell
    return re.sub(r"[^\d.,]", "", text) if _GROUPED.fullmatch(text) else text


def is_amount(cell: str) -> bool:
    return is_number(bare(cell))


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


def _table(sheet: Sheet, header: Row, body: list[Row]) -> Table:
    top, names = header
    if body and body[0][1][0].endswith(":") and len(names) < len(body[0][1]):
        names = ["", *names]  # rrdtool puts no header over its times
    width = max(len(trimmed(cells)) for _, cells in [(top, names), *body])
    return Table.of(sheet, top, (names + [""] * width)[:width], body)


def _under_headers(sheet: Sheet, names: list[str]) -> Table | None:
    """Return the table under the first row with these headers, as far as the first has values."""
    for top, header in (*sheet.preamble, *sheet.rows[:TOP_ROWS]):
        found = [[n for n, cell in enumerate(header) if is_header_of(cell, x)] for x in names]
        if found and all(found):
            below, key = [row for row in sheet.rows if row[0] > top], found[0][0]
            filled = [
                place
                for place, (_, cells) in enumerate(below)
                if any(map(_is_value, cells[key : key + 1])) and not is_total(cells)
            ]
            if filled:
                return _table(sheet, (top, header), below[filled[0] : filled[-1] + 1])
    return None


def _downwards(sheet: Sheet) -> Table:
    """Return a table that runs down the page.

    The body runs from the first to the last row of the commonest form, and any beside those.
    """
    rows = sheet.rows
    forms = [tuple(map(_is_value, trimmed(cells))) for _, cells in rows]
    counts = Counter(filter(any, forms))
    form = max(counts, key=counts.__getitem__, default=(True,))

    def belongs(place: int) -> bool:
        cells = rows[place][1]
        agree = sum(own and usual for own, usual in zip(forms[place], form, strict=False))
        is_header = names_time(" ".join(cells)) or not cells[form.index(True) :][:1] > [""]
        return 2 * agree >= sum(form) and not (is_header or is_total(cells))

    usual = [place for place, own in enumerate(forms) if own == form and belongs(place)]
    # If no form is found, only a first row of words is set apart.
    first = usual[0] if usual else sum(not any(own) for own in forms[:1])
    last = usual[-1] if usual else len(rows) - 1
    while first and belongs(first - 1):
        first -= 1
    while last + 1 < len(rows) and belongs(last + 1):
        last += 1
    header = [(0, []), *sheet.preamble, *rows[:first]][-1]
    return _table(sheet, header, rows[first : last + 1])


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
    for place, (line, cells) in enumerate((long[0], *body) if values else ()):
        shift = max(len(cells) - len(top), 0)
        start, stop = values[0] + shift, values[-1] + shift + 1
        header, own = " ".join(filter(None, cells[:start])), (cells + [""] * stop)[start:stop]
        columns.append(Column(place, header, own, [line] * len(own), start))
    return columns


def _by_form(sheet: Sheet) -> Table:
    across = _across(sheet.rows)
    first = across[0].cells if across else [""]
    has_times = all(map(is_clock, first)) or counts_hours(first)
    is_across = has_times or len(across) < HOURS <= len(first)
    return Table(sheet, 0, sheet.rows, across) if is_across else _downwards(sheet)


def _splits_of(sheets: list[Sheet]) -> list[Sheet]:
    """Return the sheets to try. In one column of numbers, a comma is a decimal one."""
    lines = [" ".join(cells) for _, cells in sheets[-1].rows] if sheets[0].name == "" else []
    if lines and all(re.fullmatch(r"\d+,\d+\s*%?|[^,]*", line) for line in lines):
        starts = {line.partition(",")[0] for line in lines if "," in line}
        if starts <= {"0", "1"} or not all("," in line for line in lines[-HOURS:]):
            sheets = [sheet for sheet in sheets if sheet.delimiter != ","]
    return likeliest(sheets)


def table_of(sheets: list[Sheet], declared: list[str]) -> Table:
    """Return the first table that is long enough for a day, under any declared headers."""
    likely, names = _splits_of(sheets), [name for name in declared if not name.isdecimal()]
    tables = [table for sheet in (*likely, *sheets) if (table := _under_headers(sheet, names))]
    # A comma or a space that stands within a number leaves its end without a header.
    tables.sort(key=lambda table: not (table.sheet.name or table.columns[-1].header))
    tables = tables or [_by_form(sheet) for sheet in likely]
    return max(tables, key=lambda t: min(len(t.columns[0].cells), HOURS) if t.columns else 0)

"""The cells of a table as people save it: CSV in any dialect, columns of text, or a workbook."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cache, partial
from pathlib import Path
from typing import Any

from cfpipe.errors import InputError, Remarks, listed
from cfpipe.inputs.text import MAX_TEXT_BYTES, faults_of, library_faults, read_start, read_text

# A line's number, and its cells.
Row = tuple[int, list[str]]

# A site that is named #1 is no comment, nor is a spreadsheet's #N/A or #DIV/0!.
_COMMENT = re.compile(r"#(?!\d|N/?[AVB]$|[^\sa-z]+[!?]$)")
_STRICT_NAMES = re.compile(rb"purl\.oclc\.org/ooxml/(\w+)/")
_SAVE_AS = "save it as CSV or .xlsx"
_NUMBER = re.compile(r"[-+\N{MINUS SIGN}]?[\d.,]*\d[.,]?([eE][-+]?\d+)?")
# These stand for a number, and so are no header.
MISSING = re.compile(r"=.*|nan|#?n/?a", re.IGNORECASE)


@dataclass(frozen=True)
class Sheet:
    """One way to split a file into cells, without its blank rows.

    Attributes:
        comments: without their marks.
        delimiter: empty for any run of spaces.
        name: of a workbook's sheet.
        is_hidden: such a sheet has no rows if a visible one has numbers.
    """

    rows: list[Row]
    comments: list[Row]
    delimiter: str
    name: str = ""
    is_hidden: bool = False

    @property
    def preamble(self) -> list[Row]:
        return [row for row in self.comments if self.rows and row[0] < self.rows[0][0]]


def _sheet(lines: list[Row], delimiter: str, name: str = "") -> Sheet:
    rows, comments = [], []
    for line, cells in lines:
        if any(cells) and not _COMMENT.match(cells[0]):
            rows.append((line, cells))
        elif any(cells):
            first = cells[0].lstrip("# ")
            comments.append((line, [first, *cells[1:]] if first or delimiter else cells[1:]))
    return Sheet(rows, comments, delimiter, name)


def _text_sheets(path: Path) -> list[Sheet]:
    text, sheets = read_text(path, only_ascii_matters=True), []
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            lines = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
        except csv.Error as error:
            raise InputError(f"is not CSV ({error}); {_SAVE_AS}") from None
        sheets.append(_sheet(lines, delimiter))
    return [*sheets, _sheet(list(enumerate(map(str.split, text.split("\n")), 1)), "")]


def _text(cell: Any) -> str:
    if isinstance(cell.value, datetime | timedelta):
        from openpyxl.utils.datetime import to_excel

        # A clock time from 24:00 on is stored like a date in the workbook's first days.
        seconds = round(86400 * to_excel(cell.value, cell.parent.parent.epoch))
        if 0 <= seconds < 86400 * 366:
            return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    if cell.data_type == "f":
        return "=" + str(getattr(cell.value, "text", cell.value)).removeprefix("=")
    return "" if cell.value is None else str(cell.value).strip()


def _page_rows(page: Any, results: Callable[[], Any], is_stale: bool) -> list[list[str]]:
    """Return a page's cells as text. A formula that was never calculated stays a formula.

    Args:
        results: opens the workbook again, with the formulas' results in their place.
        is_stale: the workbook asks to be calculated on opening, and holds 0 until then.
    """
    page.reset_dimensions()  # some programs state too few rows
    rows = [list(map(_text, row)) for row in page.rows]
    if any(text.startswith("=") for row in rows for text in row):
        (page := results()[page.title]).reset_dimensions()
        for texts, row in zip(rows, page.rows, strict=True):
            for place, cell in enumerate(row):
                is_blank = cell.value is None and cell.data_type != "str"
                if not (is_blank or (is_stale and cell.value == 0)):
                    texts[place] = _text(cell)
    return rows


def _workbook_sheets(path: Path) -> list[Sheet]:
    import openpyxl

    with library_faults("save it as CSV"):
        with zipfile.ZipFile(path) as archive, zipfile.ZipFile(file := io.BytesIO(), "w") as copy:
            if "xl/workbook.xml" not in archive.namelist():
                raise InputError(f"is an archive, such as .ods or .npz, and not .xlsx; {_SAVE_AS}")
            if sum(member.file_size for member in archive.infolist()) > 10 * MAX_TEXT_BYTES:
                raise InputError("is too large a workbook; save the one sheet as CSV")
            is_stale = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
            for name in archive.namelist():  # the library lacks Strict Open XML's namespaces
                usual = rb"schemas.openxmlformats.org/\1/2006/"
                copy.writestr(name, _STRICT_NAMES.sub(usual, archive.read(name)))
        sheets, opened = [], partial(openpyxl.load_workbook, file, read_only=True)
        results = cache(partial(opened, data_only=True))
        with warnings.catch_warnings(action="ignore"):  # of styles, which bear on no value
            for page in opened().worksheets:
                rows = list(enumerate(_page_rows(page, results, is_stale), 1))
                hidden = page.sheet_state != "visible"
                sheets.append(replace(_sheet(rows, ",", page.title), is_hidden=hidden))
        if not sheets:
            raise InputError(f"has no sheet of cells; {_SAVE_AS}")
    shown = (cell for s in sheets if not s.is_hidden for _, cells in s.rows for cell in cells)
    if sum(is_number(cell) or cell.startswith("=") for cell in shown) > 1:
        sheets = [replace(s, rows=[], comments=[]) if s.is_hidden else s for s in sheets]
    return sorted(sheets, key=lambda sheet: sheet.is_hidden)


def read_sheets(path: Path) -> list[Sheet]:
    """A workbook's sheets, or a text split at each delimiter that it may have."""
    start = read_start(path, 8)
    with faults_of(path):
        if start.startswith((b"\xd0\xcf\x11\xe0", b"MATLAB", b"\x93NUMPY")):
            raise InputError(f"is a binary file, such as .xls, .mat or .npy; {_SAVE_AS}")
        return _workbook_sheets(path) if start.startswith(b"PK\x03\x04") else _text_sheets(path)


def likeliest(sheets: list[Sheet]) -> list[Sheet]:
    """Return a workbook's sheets, or the first split of a text that divides most of its digits."""
    if sheets[0].name:
        return sheets
    by_mark = {sheet.delimiter: sheet for sheet in sheets}
    for mark in (mark for mark in (*";\t|,", "") if mark in by_mark):
        balance = 0
        for _, cells in by_mark[mark].rows:
            digits = [count for cell in cells if (count := len(re.findall(r"\d", cell)))]
            balance += sum(digits) * (1 if len(cells if mark else digits) > 1 else -1)
        if balance > 0:
            return [by_mark[mark]]
    return [by_mark["|"]]


def other_sheets(sheet: Sheet, sheets: list[Sheet]) -> Remarks:
    others = [
        other.name + " (hidden)" * other.is_hidden
        for other in sheets
        if other.name != sheet.name and (other.rows or other.is_hidden)
    ]
    doubt = (
        f"only the {'hidden ' * sheet.is_hidden}sheet {sheet.name} is read, not {listed(others)}"
    )
    return Remarks(warnings=(doubt,) * bool(others))


def is_header_of(cell: str, name: str) -> bool:
    """Return whether they match but for case, and for the letters that a legacy code page hid."""
    if "\ufffd" not in cell:
        return cell.strip().casefold() == name.casefold()
    pattern = re.sub("\ufffd+", r"[^ -~]+", re.escape(cell.strip()))
    return bool(re.fullmatch(pattern, name, re.IGNORECASE))


def words_of(header: str) -> list[str]:
    """Return its words in lower case, also those that only a capital divides."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|[XYZ]$)", "_", header.replace("dBm", "dbm"))
    return re.findall(r"[^\W_]+", spaced.lower())


def trimmed(cells: list[str]) -> list[str]:
    """Return a row without the empty cells that a spreadsheet adds to short rows."""
    return cells[: max((place + 1 for place, cell in enumerate(cells) if cell), default=0)]


def is_number(cell: str) -> bool:
    """Return whether it is written as one, with either decimal mark."""
    return bool(_NUMBER.fullmatch(cell))


def counts_up(cells: list[str]) -> bool:
    """Return whether they are the numbers that pandas or a person puts on rows or columns."""
    runs = ([str(start + n) for n in range(len(cells))] for start in (0, 1))
    return len(cells) > 1 and cells in runs


def is_total(cells: list[str]) -> bool:
    return words_of(cells[0]) in (["total"], ["sum"], ["mean"], ["average"], ["grand", "total"])


def unreadable(cell: str, cure: str) -> str:
    """Return what to say of a cell that should have held a number."""
    if cell.startswith("="):
        return (
            f"'{cell}' is a formula that was never calculated; open the file in a spreadsheet "
            "program and save it again"
        )
    return f"'{cell}' is not a finite number; {cure}"

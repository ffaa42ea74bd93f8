"""AP and UE positions from CSV, as spreadsheets save it."""

import csv
import io
import re
from pathlib import Path

from cfpipe.errors import InputError, suggest
from cfpipe.text import read_text
from cfpipe.units import number

_COLUMNS = {
    "x": "x",
    "x_m": "x",
    "y": "y",
    "y_m": "y",
    "z": "z",
    "z_m": "z",
    "height": "z",
    "height_m": "z",
    "tx_power_w": "tx_power_w",
}
# Headers that look meant for us. Skipping them like a name or a note would lose data silently.
_NEAR_MISS = re.compile(r"(x|y|z|h)(_.*)?|.*(height|heigth|hight|altitude|elevation|power).*")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")

Row = tuple[int, list[str]]


def _plain(header: str) -> str:
    return re.sub(r"[\W_]+", "_", header.lower()).strip("_")


def _is_remark(cells: list[str]) -> bool:
    """A blank row or a comment, but not a site that is named #1."""
    return not any(cells) or re.match(r"#(?!\d)", cells[0]) is not None


def _table(path: Path) -> tuple[str, list[Row]]:
    """The delimiter, and the numbered rows from the header on, without blank ones."""
    text = read_text(path, only_ascii_matters=True)
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
        except csv.Error as error:
            raise InputError(f"{path}: is not CSV ({error}); save it as CSV") from None
        rows = [(line, cells) for line, cells in rows if not _is_remark(cells)]
        for start, (_, cells) in enumerate(rows):
            if {"x", "y"} <= {_COLUMNS.get(_plain(cell)) for cell in cells}:
                return delimiter, rows[start:]
    raise InputError(f"{path}: no header row names the columns x and y; add one (in metres)")


def _column_places(path: Path, header: Row) -> dict[str, int]:
    line, cells = header
    places: dict[str, int] = {}
    for place, cell in enumerate(cells):
        name = _COLUMNS.get(_plain(cell))
        if name in places:
            raise InputError(f"{path}, line {line}: column '{cell}' repeats {name}; keep one")
        if name:
            places[name] = place
        elif _NEAR_MISS.fullmatch(_plain(cell)):
            cure = suggest(_plain(cell), _COLUMNS)
            raise InputError(f"{path}, line {line}: column '{cell}' is unknown; {cure}")
    return places


def _decimal_mark(path: Path, delimiter: str, cells: list[tuple[int, str]]) -> str:
    """The one mark that the file uses, provided that it cannot be a thousands separator."""
    marked = {mark: [(line, cell) for line, cell in cells if mark in cell] for mark in ".,"}
    if marked["."] and marked[","]:
        line, cell = marked[","][0]
        raise InputError(
            f"{path}, line {line}: '{cell}' has a comma while '{marked['.'][0][1]}' has a point; "
            "use one decimal mark and no thousands separator"
        )
    mark = "," if marked[","] else "."
    usual = "," if delimiter == ";" else "."
    if (
        mark != usual
        and marked[mark]
        and all(_MAYBE_THOUSANDS.fullmatch(cell) for _, cell in marked[mark])
    ):
        line, cell = marked[mark][0]
        raise InputError(
            f"{path}, line {line}: '{cell}' may have a decimal mark or a thousands separator; "
            "drop the separator, or add a fourth decimal"
        )
    return mark


def read_positions(path: Path) -> dict[str, list[float]]:
    """Columns x and y, and z and tx_power_w where the file has them."""
    delimiter, (header, *rows) = _table(path)
    places = _column_places(path, header)
    if not rows:
        raise InputError(f"{path}: has a header but no positions; add a row for each")
    width = max(place for place, cell in enumerate(header[1]) if cell) + 1
    for line, cells in rows:
        if _plain(cells[0]) in ("total", "sum", "mean", "average"):
            raise InputError(f"{path}, line {line}: looks like a total, not a position; delete it")
        if any(cells[width:]) or len(cells) <= max(places.values()):
            cure = "with decimal commas, separate the cells by semicolons"
            raise InputError(
                f"{path}, line {line}: has {len(cells)} cells under {width} headers; "
                + (cure if len(cells) > width else "complete the row or delete it")
            )
    used = [(line, cells[place]) for line, cells in rows for place in places.values()]
    mark = _decimal_mark(path, delimiter, used)
    columns: dict[str, list[float]] = {name: [] for name in places}
    for line, cells in rows:
        for name, place in places.items():
            try:
                columns[name].append(number(cells[place].replace(mark, ".")))
            except ValueError:
                raise InputError(
                    f"{path}, line {line}, column {name}: '{cells[place]}' is not a finite number"
                ) from None
    return columns

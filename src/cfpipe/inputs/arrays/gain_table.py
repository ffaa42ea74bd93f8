"""A table of numbers in CSV, text or a workbook, without its titles, header and labels."""

import re
from pathlib import Path

import numpy as np

from cfpipe.errors import InputError, Remarks, listed
from cfpipe.inputs.arrays.containers import TABLE, Variable
from cfpipe.inputs.sheets import (
    Row,
    counts_up,
    decimal_mark,
    is_number,
    is_total,
    likeliest,
    other_sheets,
    read_sheets,
    trimmed,
    unreadable,
    words_of,
)

_LABEL = re.compile(
    r"(ap|bs|ue|user|site|cell|rx|tx)?(id|name|index|idx|no)?|unnamed0|[xyz]m?|lat|lon"
    r"|latitude|longitude|time|timestamp"
)
_INFINITE = re.compile(r"[-+−]?inf(inity)?", re.IGNORECASE)


def _is_value(cell: str) -> bool:
    return is_number(cell) or bool(_INFINITE.fullmatch(cell))


def _is_entry(cell: str) -> bool:
    """Return whether it is a gain, or stands for a missing one, and so is no header."""
    return _is_value(cell) or cell.lower() in ("nan", "na", "n/a", "#n/a") or cell.startswith("=")


def _body(rows: list[Row]) -> tuple[list[str], list[Row]]:
    """Return the header, which may be blank, and the rows under it."""
    widths = [len(cells) for _, cells in rows if any(map(_is_value, cells))]
    width = sorted(widths)[len(widths) // 2]
    first = next(
        place
        for place, (_, cells) in enumerate(rows)
        if _is_value(cells[0]) or (2 * len(cells) > width and any(map(_is_entry, cells[1:])))
    )
    top = rows[first][1]
    first += counts_up(top) or counts_up(top[1:])
    above = rows[first - 1][1] if first else []
    # R leaves out the header of its row names.
    header = [""] * (width - len(above)) + above if width - len(above) in (0, 1) else []
    for line, cells in rows[first:]:
        if is_total(cells):
            raise InputError(f"line {line}: looks like a total, not gains; delete it")
        if len(cells) != width:
            raise InputError(f"line {line}: has {len(cells)} cells, but most rows have {width}")
    return header if len(above) > 1 or width == 1 else [], rows[first:]


def _label_columns(header: list[str], body: list[Row]) -> dict[int, str]:
    names = ["".join(words_of(cell)) for cell in header]
    labels = {p: header[p] for p, name in enumerate(names) if name and _LABEL.fullmatch(name)}
    if {"ap", "ue"} <= {re.sub("^bs", "ap", re.sub("^user", "ue", names[p]))[:2] for p in labels}:
        raise InputError("has a row for each link; pivot it to a row for each AP or each UE")
    for place, cells in enumerate(zip(*(cells for _, cells in body), strict=True)):
        is_text = any(cells) and not any(map(_is_entry, cells))
        if is_text or (place == 0 and (counts_up(list(cells)) or header[:1] == [""])):
            labels.setdefault(place, header[place] if header else "")
    return labels


def table_variable(path: Path) -> tuple[Variable, Remarks]:
    """Raises: InputError, without the path."""
    sheets = likeliest(read_sheets(path))
    sheet = next((s for s in sheets if any(any(map(_is_value, c)) for _, c in s.rows)), None)
    if not any(sheet.rows for sheet in sheets):
        raise InputError("is empty; save the network again")
    if sheet is None:
        raise InputError(
            "is neither .npz, .npy nor .mat from v5 on, nor a table of numbers; save it with "
            "numpy.savez or `save -v7`, or as CSV"
        )
    margin = min(next(p for p, cell in enumerate(cells) if cell) for _, cells in sheet.rows)
    header, body = _body([(line, trimmed(cells[margin:])) for line, cells in sheet.rows])
    labels = _label_columns(header, body)
    cells = [(line, c) for line, row in body for place, c in enumerate(row) if place not in labels]
    if not cells:
        raise InputError("has no gains, but positions or labels; name positions as ap_positions")
    for line, cell in (item for item in cells if not _is_value(item[1])):
        cure = "for a link without a path write 0 if linear, -inf in dB, and inf as a loss"
        raise InputError(f"line {line}: {unreadable(cell, cure)}")
    mark = decimal_mark(sheet.delimiter, cells)
    values = np.array([float(cell.replace(mark, ".").replace("−", "-")) for _, cell in cells])
    values = values.reshape(len(body), -1)
    note = f"read lines {body[0][0]} to {body[-1][0]}"
    if labels:
        note += (
            f"; not used: {listed(name or 'the labels of the rows' for name in labels.values())}"
        )
    remarks = Remarks((note,)) + other_sheets(sheet, sheets)
    return Variable.of(TABLE, values), remarks

"""A pattern from a file: `active` or the monograph's `D` among arrays, or a table of flags."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from cfpipe.core.network.model import Network
from cfpipe.core.numerics.arrays import Mask
from cfpipe.errors import InputError, Remarks
from cfpipe.inputs.arrays.containers import contents, holds_arrays, variables_of
from cfpipe.inputs.tables.sheets import Row, Sheet, read_sheets, trimmed
from cfpipe.inputs.text import faults_of
from cfpipe.units import decimal, truth
from cfpipe.user.patterns import checked_pattern, is_near


def _from_arrays(path: Path, network: Network, setup: int) -> tuple[Any, str]:
    variables = variables_of(path)
    found = [v for v in variables if v.field in ("active", "D")]
    if len(found) != 1:
        raise InputError(
            "needs one array named active (K×M or K×M×N) or D (M×K); "
            f"it holds {contents(variables)}"
        )
    (variable,), shape = found, (network.aps, network.ues)
    usual = shape[::-1] if variable.field == "active" else shape
    if variable.may_be_reversed and variable.shape[::-1][:2] == usual:
        variable = variable.reversed()
    flags = np.asarray(variable.flags())
    if variable.field == "active":
        return flags, f"read {variable.name}"
    if flags.shape[:2] != shape or flags.ndim > 3:
        raise InputError(
            f"{variable.name}: has shape {flags.shape}, but must be M×K = {shape}, with any setups "
            "last; name it active if it has a row for each UE"
        )
    if flags.ndim == 2:
        return flags.T, f"read {variable.name} as M×K"
    if setup >= flags.shape[2]:
        raise InputError(f"{variable.name}: has no setup {setup}; it holds {flags.shape[2]}")
    return flags[:, :, setup].T, f"read setup {setup} of {variable.name} as M×K"


def _flag(cell: str) -> float | None:
    """Return the value of a cell that reads as true or false, or nearly as 1 or 0."""
    with suppress(ValueError):
        return float(truth(cell))
    with suppress(ValueError):
        value = float(decimal(cell.replace(",", ".")))
        return value if is_near(value, 0) or is_near(value, 1) else None
    return None


def _are_labels(cells: list[str], what: str) -> bool:
    """Return whether these cells are labels and no flags.

    Numbered labels must count up, since a sorted sheet would give UEs each other's links.
    """
    endings = [cell[len(cell.rstrip("0123456789")) :] for cell in cells]
    numbers = [int(ending) for ending in endings if ending]
    if all(_flag(cell) is not None for cell in cells):
        return False
    if len(numbers) == len(cells) == len(set(numbers)) and numbers != sorted(numbers):
        raise InputError(f"its {what} are not in order ({', '.join(cells[:6])}); sort them")
    return True


def _cells(rows: list[Row], network: Network) -> list[Row]:
    """Return the rows without a header and a column of labels."""
    widths = (network.aps, network.aps * network.antennas)
    width = max(len(trimmed(cells)) for _, cells in rows)
    rows = [(line, (cells + [""] * width)[:width]) for line, cells in rows]
    has_header = len(rows) == network.ues + 1 and _are_labels(rows[0][1], "columns")
    body = rows[has_header:]
    if width - 1 in widths and (_are_labels([c[0] for _, c in body], "rows") or has_header):
        body = [(line, cells[1:]) for line, cells in body]
        if has_header:
            _are_labels(rows[0][1][1:], "columns")
    if len(body) != network.ues or len(body[0][1]) not in widths:
        raise InputError(
            f"has {len(rows)} rows of {width} cells, but needs a row for each of the {network.ues} "
            f"UEs, with a 0 or 1 for each of the {widths[0]} APs or of their {widths[1]} antennas"
        )
    return body


def _from_table(sheets: list[Sheet], network: Network) -> tuple[Any, str]:
    filled = [sheet for sheet in sheets if sheet.rows]
    if not filled:
        raise InputError("is empty; give a row for each UE, with a 0 or 1 for each AP")
    if len(named := [sheet.name for sheet in filled if sheet.name]) > 1:
        raise InputError(f"has several sheets ({', '.join(named)}); save the pattern's alone")
    sheet = max(
        filled, key=lambda s: sum(_flag(c) is not None for _, cells in s.rows for c in cells)
    )
    body = _cells(sheet.rows, network)
    for line, cells in body:
        for cell in (cell for cell in cells if _flag(cell) is None):
            raise InputError(f"line {line} has '{cell}' in place of 0 or 1; fill every cell so")
    flags = np.array([list(map(_flag, cells)) for _, cells in body])
    if flags.shape[1] != network.aps:
        flags = flags.reshape(network.ues, network.aps, -1)
    return flags, f"read lines {body[0][0]} to {body[-1][0]}, a row for each UE"


def read_pattern(path: Path, network: Network, setup: int) -> tuple[Mask, Remarks]:
    """The pattern (K, M, N), and how it was read."""
    with faults_of(path):
        if holds_arrays(path):
            flags, how = _from_arrays(path, network, setup)
        else:
            flags, how = _from_table(read_sheets(path), network)
        return checked_pattern(flags, network), Remarks((how,)).about(path)

"""The position files of one network, brought into one frame in metres about the origin."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cfpipe.core.settings.network import Columns, Located, NetworkSettings
from cfpipe.errors import ConflictError, InputError, Remarks, listed
from cfpipe.inputs.positions.cells import AP_COLUMNS
from cfpipe.inputs.positions.columns import read_positions
from cfpipe.inputs.positions.geometry import centred, extent, middle, projected, reaches, span_of

_KEYS = ("ap_positions", "ue_positions")
# No AP hears a UE from this far, so such a file has another origin.
_FAR_M = 10_000.0
# APs this close stand at one mast. A register's degrees place its sectors metres apart.
_ONE_MAST_M = {"x": 0.01, "lon": 3.0}


@dataclass(frozen=True)
class Files(Located):
    remarks: Remarks = field(default_factory=Remarks)


def _moved(
    tables: dict[str, Columns], settings: NetworkSettings, read: Remarks
) -> tuple[dict[str, Columns], Remarks]:
    """Return the tables with the origin at the APs' middle, or without their file at the UEs'."""
    anchor, *rest = tables.values()
    mixed = any(("lon" in table) != ("lon" in anchor) for table in rest)
    far = max(_FAR_M, settings.area_side_m)
    if not mixed and "lon" not in anchor and min(reaches(anchor)) <= far:
        return tables, Remarks()
    if not mixed:
        tables, how = (projected if "lon" in anchor else centred)(tables)
        anchor, *rest = tables.values()
    if mixed or any(min(reaches(table)) > 10 * far + span_of(anchor) for table in rest):
        raise ConflictError(
            "ue_positions",
            f"{settings.ue_positions} is not in the coordinates of {settings.ap_positions}; "
            "give both in degrees or both in metres, in the same order and from the same origin. "
            + ". ".join(read.notes),
        )
    files = " and ".join(getattr(settings, key) for key in tables)
    whose = "APs" if settings.ap_positions else "UEs"
    return tables, Remarks((f"{files}: {how}, the middle of the {whose}",))


def _check_area(tables: dict[str, Columns], settings: NetworkSettings) -> Remarks:
    side, span = settings.area_side_m, span_of(*tables.values())
    if settings.wrap_around and span > side:
        raise ConflictError(
            "wrap_around",
            f"would fold the positions, which span {span:g} m, more than area_side_m = {side:g}; "
            "set area_side_m to the side of their area, or remove wrap_around",
        )
    (key, table), *rest = tables.items()
    reach = max(reaches(table))
    is_site = key == "ap_positions" and len(table["x"]) > 2
    from_corner = is_site and all(0 <= min(table[axis]) < max(table[axis]) for axis in "xy")
    if rest or (reach <= side / 2 and not from_corner):
        return Remarks()
    cure = f"raise area_side_m to {math.ceil(2 * reach)}"
    if from_corner or 2 * reach > 1.1 * max(span, side):
        x, y = (round(middle(table[axis]), 2) for axis in "xy")
        cure = (
            f"subtract {x:.10g} from each x and {y:.10g} from each y, and set area_side_m to "
            f"{math.ceil(span + 0.01)}"
        )
    fault = "reaches outside" if reach > side / 2 else "fills a corner of"
    doubt = (
        f"{getattr(settings, key)} {fault} the area in which the other positions are drawn, "
        f"x and y from {-side / 2:g} to {side / 2:g} m; {cure}"
    )
    return Remarks(warnings=(doubt,))


def _check_masts(path: str | None, aps: Columns) -> Remarks:
    apart, shared = _ONE_MAST_M["lon" if "lon" in aps else "x"], set()
    masts: dict[tuple[int, int], int] = {}
    for ap, (x, y) in enumerate(zip(aps.get("x", ()), aps.get("y", ()), strict=True)):
        column, row = round(x / apart), round(y / apart)
        near = ((column + i, row + j) for i in (-1, 0, 1) for j in (-1, 0, 1))
        if (mast := next((masts[square] for square in near if square in masts), None)) is None:
            masts[column, row] = ap
        else:
            shared |= {mast, ap}
    doubt = (
        f"{path}: its {len(aps.get('x', ()))} rows stand at {len(masts)} masts, since APs "
        f"{listed(sorted(shared))} (counted from 0) share theirs. Each row is an AP that radiates "
        "all round; if the rows are bands or sectors, keep one for each mast"
    )
    return Remarks(warnings=(doubt,) * bool(shared))


def in_one_frame(settings: NetworkSettings) -> tuple[dict[str, Columns], Remarks]:
    """Return the tables by their settings.

    Raises:
        ConflictError: for the setting to change.
    """
    tables, remarks = {}, Remarks()
    for key in (key for key in _KEYS if getattr(settings, key)):
        path, side = getattr(settings, key), key[:2]
        roles = getattr(settings, f"{side}_columns") or ()
        try:
            positions = read_positions(Path(path), side, roles, is_map=bool(settings.file))
        except InputError as error:
            raise ConflictError(getattr(error, "key", key), str(error)) from None
        tables[key], remarks = positions.columns, remarks + positions.remarks
    if not tables:
        return {}, remarks
    tables, moved = _moved(tables, settings, remarks)
    spans = (f"{getattr(settings, key)}: spans {extent(tables[key])}" for key in tables)
    return tables, remarks + Remarks(tuple(spans)) + moved


def ap_columns(table: Columns) -> dict[str, tuple[Any, ...]]:
    """Return the names and the settings that a site list gives its APs."""
    return {key: tuple(table[key]) for key in AP_COLUMNS if key in table}


def locate(settings: NetworkSettings) -> Files:
    """Return the positions that a network is drawn around."""
    tables, remarks = in_one_frame(settings)
    if not tables:
        return Files()
    aps, ues = (tables.get(key, {}) for key in _KEYS)
    remarks += _check_area(tables, settings) + _check_masts(settings.ap_positions, aps)
    return Files(aps, ues, remarks)

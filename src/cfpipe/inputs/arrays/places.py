"""Where the APs and UEs of a network file are: in the file, or in tables beside it."""

import numpy as np

from cfpipe.core.numerics.arrays import Real
from cfpipe.core.settings.network import NetworkSettings
from cfpipe.errors import InputError, Remarks
from cfpipe.inputs.arrays.containers import NUMBERS, Variable
from cfpipe.inputs.arrays.inventory import Inventory, loosely
from cfpipe.inputs.positions.coordinates import ap_columns, in_one_frame

NAMES = ("ap_positions", "ue_positions")


def _coordinates(variable: Variable | None, count: int) -> Real | None:
    """Return (count, 3), from rows of x, y and perhaps z, or from x + jy."""
    if variable is None or variable.kind != NUMBERS or variable.size > 3 * count:
        return None
    if np.iscomplexobj(values := variable.values):
        values = np.column_stack([values.real.ravel(), values.imag.ravel()])
    if values.shape not in ((count, 2), (count, 3)) or not np.isfinite(values).all():
        return None
    return np.column_stack([values, np.full(count, np.nan)])[:, :3].astype(float)


class Places:
    """They serve the maps, and `columns` gives the APs their names and hardware.

    Tables that the settings name go before the file's own.
    """

    def __init__(self, variables: list[Variable], settings: NetworkSettings) -> None:
        self._held = [
            next((v for v in variables if loosely(v.field) == loosely(name)), None)
            for name in NAMES
        ]
        self._tables, self.remarks = in_one_frame(settings)
        self.reads = {*self._tables, *(key.replace("positions", "columns") for key in self._tables)}
        self.columns = ap_columns(self._tables.get(NAMES[0], {}))

    @property
    def aps(self) -> int | None:
        if "ap_positions" in self._tables:
            return len(self._tables["ap_positions"]["x"])
        return self._held[0].shape[0] if self._held[0] and self._held[0].shape else None

    def _beside(self, counts: tuple[int, int], must_fit: bool) -> list[Real] | None:
        rows = {name: len(table["x"]) for name, table in self._tables.items()}
        for name, count, what in zip(NAMES, counts, ("APs", "UEs"), strict=True):
            is_hardware = what == "APs" and self.columns.keys() - {"name"}
            if (must_fit or is_hardware) and rows.get(name, count) != count:
                raise InputError(
                    f"has {count:,} {what} as it is read, but {name} has {rows[name]:,} rows; "
                    "check the order of `axes`, and give a row for each"
                )
        if rows.get(NAMES[0]) != counts[0]:
            self.columns = {}
        if tuple(rows.values()) != counts:
            return None
        return [
            np.column_stack(
                [table["x"], table["y"], np.array(table.get("z", [None] * count), float)]
            )
            for table, count in zip(self._tables.values(), counts, strict=True)
        ]

    def take(
        self, inventory: Inventory, counts: tuple[int, int], must_fit: bool
    ) -> tuple[list[Real] | None, Remarks]:
        """Return those of the APs (M, 3) and of the UEs (K, 3), if both are known."""
        if beside := self._beside(counts, must_fit):
            return beside, Remarks(
                ("ap_positions and ue_positions give the maps, and change no channel",)
            )
        tables = [_coordinates(v, count) for v, count in zip(self._held, counts, strict=True)]
        needs = (
            f"ap_positions with {counts[0]} rows and ue_positions with {counts[1]}, of x, y and "
            "perhaps z"
        )
        if len(fitting := [table for table in tables if table is not None]) == 2:
            inventory.taken |= {n: v for n, v in zip(NAMES, self._held, strict=True) if v}
            doubt = f"the map is the file's own, since another needs both {needs}"
            return fitting, Remarks(warnings=(doubt,) * bool(self._tables))
        is_meant = len(self._tables) > bool(self.columns.keys() - {"name"})
        is_meant |= any(v and v.field in NAMES for v in self._held)
        return None, Remarks(warnings=(f"there is no map, since it needs {needs}",) * is_meant)

"""Files of paths, samples or gains, which take from the settings what they lack."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cfpipe.core.settings.network import RADIO, NetworkSettings
from cfpipe.errors import InputError, Remarks
from cfpipe.inputs.arrays.axes import UNIT_NOISE_W, Reading
from cfpipe.inputs.arrays.containers import NUMBERS, TABLE, Variable
from cfpipe.inputs.arrays.default_axes import GAIN_NAMES, implied
from cfpipe.inputs.arrays.inventory import Inventory, Layout
from cfpipe.units import WATTS_PER_UNIT, from_db

CHANNEL_LAYOUT: Layout = {part: (part,) for part in (*RADIO, "pilot")}
# A workspace of gains may have these too, once `power_unit` says what p is in.
WORKSPACE_LAYOUT: Layout = {
    **CHANNEL_LAYOUT,
    "tx_power_w": ("tx_power_w", "p"),
    "pilot": ("pilot", "pilotIndex"),
}


def _gain_unit(variable: Variable, settings: NetworkSettings, noise_w: float) -> str:
    """Return the unit of a table of gains, unless it would put one above 0 dB."""
    values, (unit, _) = variable.values.real, GAIN_NAMES.get(variable.field, (None, False))
    is_linear = bool(((values >= 0) & (values <= 1)).all())
    if not (
        unit := settings.gain_unit or unit or "linear" * (is_linear and variable.name != TABLE)
    ):
        raise InputError(f"{variable.name}: has no unit; set `gain_unit` to linear, db or loss-db")
    if is_linear and unit != "linear" and not settings.gain_offset_db:
        raise InputError(f"{variable.name}: lies from 0 to 1, unlike dB; set `gain_unit: linear`")
    with np.errstate(divide="ignore", invalid="ignore"):
        decibels = {"linear": 10 * np.log10(values), "db": values, "loss-db": -values}[unit]
    highest = np.fmax.reduce(decibels, axis=None) + settings.gain_offset_db
    if highest > 0 and noise_w < UNIT_NOISE_W:
        other = "db" if (values <= 0).all() else "loss-db" if (values > 0).all() else ""
        raise InputError(
            f"{variable.name}: read as {unit}, its gains reach {highest:+.0f} dB, but no link "
            f"amplifies; set {f'`gain_unit: {other}`, or ' * bool(other)}`gain_offset_db` if "
            "they are at a receiver's scale"
        )
    return unit


@dataclass(frozen=True)
class Channels:
    """`radio` is what the file or the settings give beside it, and `reads` are those settings."""

    reading: Reading
    settings: NetworkSettings
    radio: dict[str, Any]
    unit: str
    reads: set[str]
    remarks: Remarks

    def arguments(self, setup: int) -> dict[str, Any]:
        found = self.reading.statistics(setup, self.settings, self.unit) | self.radio
        stacked = self.reading.count("ue"), self.reading.count("setup")
        if np.shape(found["pilot"]) == stacked:
            found["pilot"] = found["pilot"][:, setup]
        return found


def _radio(inventory: Inventory, settings: NetworkSettings) -> dict[str, Any]:
    held = {part: inventory.take(part, needed=False) for part in CHANNEL_LAYOUT}
    radio: dict[str, Any] = {
        k: getattr(settings, k, None) if v is None else v for k, v in held.items()
    }
    if "tx_power_w" in inventory.taken and inventory.taken["tx_power_w"].field == "p":
        radio["tx_power_w"] = radio["tx_power_w"] * WATTS_PER_UNIT[str(settings.power_unit)]
    return radio


def _check_count(inventory: Inventory, reading: Reading) -> None:
    """A workspace's K shows a table of gains that has a row for each UE."""
    for count in (v for v in inventory.named("K")[:1] if v.size == 1 and v.kind == NUMBERS):
        if count.values.item() == reading.count("ap") != reading.count("ue"):
            raise InputError(
                f"{reading.variable.name}: has shape {reading.variable.shape}, but K is its rows; "
                f"set `axes: {reading.axes.replace('ap ue', 'ue ap')}`, or else {reading}"
            )


def read_channels(
    inventory: Inventory, name: str, settings: NetworkSettings, aps: int | None = None
) -> Channels:
    """Read the array that the inventory has as its correlation.

    Args:
        name: gives its axes, unless the settings do.
        aps: how many there are, where their positions show it.
    """
    variable = inventory.taken["correlation"]
    if settings.axes:
        reading, doubts = Reading(variable, settings.axes), list[str]()
    else:
        reading, doubts = implied(variable, name, settings.ap_side, aps)
    reading.check(settings)
    radio, unit = _radio(inventory, settings), ""
    reads = {"pilots" if part == "pilot" else part for part in radio if part not in inventory.taken}
    if reading.kind == "paths":
        reads |= {"fading"} if settings.axes else {"fading", "ap_side"}
    if reading.kind == "gains":
        if not settings.axes:
            _check_count(inventory, reading)
        reads |= {"antennas", "gain_unit"} | (
            {"fading"} if settings.fading == "rayleigh" else set()
        )
        if GAIN_NAMES.get(name, ("", False))[1]:
            if not settings.power_unit:
                raise InputError(
                    f"{variable.name}: is divided by the noise, but does not say whether that is "
                    "in W or mW; give --power-unit W or --power-unit mW (in a study or in Python, "
                    "power_unit)"
                )
            radio["noise_power_w"] = WATTS_PER_UNIT[settings.power_unit]
            reads.discard("noise_power_w")
        unit = _gain_unit(variable, settings, float(np.max(np.real(radio["noise_power_w"]))))
    samples, antennas = reading.count("sample"), reading.count("antenna")
    if reading.kind == "samples" and samples < antennas:
        doubts.append(
            f"{variable.name}: {samples} samples cannot show the correlation of {antennas} antennas"
        )
    note = f"{variable.name} has shape {variable.shape}, and is read with {reading}"
    note += f" and `gain_unit: {unit}`, as uncorrelated Rayleigh fading" * bool(unit)
    return Channels(reading, settings, radio, unit, reads, Remarks((note,), tuple(doubts)))


def with_offset(arguments: dict[str, Any], offset_db: float) -> dict[str, Any]:
    """Return a network's arguments with so many dB added to every gain."""
    scales = {"correlation": from_db(offset_db), "los": from_db(offset_db / 2)}
    given = (part for part in scales if offset_db and arguments.get(part) is not None)
    return arguments | {part: np.complex128(scales[part]) * arguments[part] for part in given}

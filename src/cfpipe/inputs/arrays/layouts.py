"""The names and shapes of what a file keeps beside its channels: LoS parts, pilots and powers."""

from typing import Any

import numpy as np

from cfpipe.core.settings.network import RADIO
from cfpipe.errors import InputError
from cfpipe.inputs.arrays.axes import Reading, padded
from cfpipe.inputs.arrays.containers import NUMBERS, Variable
from cfpipe.inputs.arrays.inventory import Inventory, Layout, loosely

CHANNELS: Layout = {part: (part,) for part in (*RADIO, "pilot")}
OWN: Layout = {part: (part,) for part in ("correlation", "los", "pilot", "antenna_mask", *RADIO)}
# The field's scripts, in which `power_unit` says what p is in.
GAINS: Layout = {**CHANNELS, "tx_power_w": ("tx_power_w", "p"), "pilot": ("pilot", "pilotIndex")}
MATLAB: Layout = {
    "correlation": ("R", "R_AP"),
    "los": ("HMean", "HMean_Withoutphase", "H_LoS_Single_real", "H_LoS"),
    "pilot": ("pilotIndex", "Pset"),
    "tx_power_w": ("p", "pv"),
    "tau_p": ("tau_p",),
    "tau_c": ("tau_c",),
}
# The parts whose shapes follow the network's. Each may have the setups on one more axis.
SIZED = {
    "los": "MN×K, or as los M×K×N",
    "pilot": "a label for each UE, or as Pset a column for each",
    "tx_power_w": "one number or one for each UE",
}


def _has_phases(variable: Variable) -> bool:
    """Return whether it is a workspace's LoS part of every realization."""
    return len(variable.shape) > 2 and loosely(variable.field) in ("hmean", "hlos")


def _shape_of(part: str, variable: Variable, reading: Reading) -> tuple[int, ...]:
    """Return what one setup of a part must be."""
    antennas, aps, ues, _ = reading.sizes.values()
    if part == "los":
        return (aps, ues, antennas) if variable.field == "los" else (aps * antennas, ues)
    if loosely(variable.field) == "pset":
        return padded(variable.shape, 1)[0], ues
    return (1,) if part == "tx_power_w" and variable.size == 1 else (ues,)


def fits(part: str, variable: Variable, reading: Reading) -> bool:
    shape = _shape_of(part, variable, reading)
    if shape == (variable.size,) and variable.size in variable.shape:  # a row or a column
        return True
    return padded(variable.shape, len(shape) + 1) in ((*shape, 1), (*shape, reading.count("setup")))


def _take_fitting(inventory: Inventory, reading: Reading, part: str) -> list[str]:
    """Take phase-free and per-UE arrays first, and return doubts about those that do not fit."""
    found = inventory.candidates(part)
    fitting = [v for v in found if v.kind != NUMBERS or fits(part, v, reading)]
    if found and not fitting:
        name, shape = found[0].name, found[0].shape
        cure = f"; of MN×realizations×K, save squeeze({name}(:, 1, :))"
        raise InputError(
            f"{name}: has shape {shape}, but must be {SIZED[part]}, and {reading.variable.name} "
            f"has {reading.summary}{cure * (part == 'los' != found[0].field and len(shape) == 3)}"
        )
    fitting.sort(key=lambda v: (v.size == 1 and v.field != part, _has_phases(v)))
    inventory.take(part, fitting)
    return [
        f"{v.name} was not read, since its shape {v.shape} does not fit {reading.summary}"
        for v in found
        if not fits(part, v, reading) and not _has_phases(v)
    ]


def take_parts(inventory: Inventory, reading: Reading) -> list[str]:
    """Have the inventory take each part of its layout, and return the doubts about that."""
    doubts = []
    for part in inventory.layout:
        if part in SIZED:
            doubts += _take_fitting(inventory, reading, part)
        elif part not in inventory.taken:
            inventory.take(part, inventory.candidates(part))
    return doubts


def _labels(sharers: Any, name: str) -> Any:
    """Return pilot labels from Pset, whose column k lists k's sharers from 1, and then zeros."""
    groups = [frozenset(column) - {0} for column in sharers.T.tolist()]
    by_ue = dict(enumerate(groups, 1))
    for ue, group in by_ue.items():
        if ue not in group or any(by_ue.get(other) != group for other in group):
            raise InputError(
                f"{name}: column {ue} must list UE {ue} and those on its pilot, counted from 1, "
                "and so must theirs; mend it, or save pilotIndex"
            )
    return np.array([groups.index(group) for group in groups])


def argument(part: str, variable: Variable, reading: Reading, setup: int, unit_w: float) -> Any:
    """Return one setup of a part as `make_network` takes it. `unit_w` is the unit of p."""
    if part == "antenna_mask":
        return variable.flags()
    if part not in SIZED:
        return variable.values
    stack = variable.values.reshape(*_shape_of(part, variable, reading), -1)
    values = stack[..., min(setup, stack.shape[-1] - 1)]
    if variable.field == part:
        return values
    if part == "los":
        return values.reshape(reading.count("ap"), -1, reading.count("ue")).transpose(0, 2, 1)
    if part == "tx_power_w":
        return values.astype(complex) * unit_w
    return _labels(values, variable.name) if values.ndim == 2 else values

"""The layouts of the field's MATLAB packages, in which the noise is 1 in the unit of `p`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from cfpipe.errors import InputError, Remarks
from cfpipe.inputs.arrays.axes import padded
from cfpipe.inputs.arrays.containers import NUMBERS, Variable
from cfpipe.inputs.arrays.inventory import Inventory, Layout, loosely

MATLAB_LAYOUT: Layout = {
    "correlation": ("R", "R_AP"),
    "los": ("HMean", "HMean_Withoutphase", "H_LoS_Single_real", "H_LoS"),
    "pilot": ("pilotIndex", "Pset"),
    "tx_power_w": ("p", "pv"),
    "tau_p": ("tau_p",),
    "tau_c": ("tau_c",),
}


def _is_named(variable: Variable, *names: str) -> bool:
    return loosely(variable.field) in names


def _has_phases(variable: Variable) -> bool:
    """Under these names a workspace keeps the LoS part of every realization."""
    return len(variable.shape) > 2 and _is_named(variable, "hmean", "hlos")


@dataclass(frozen=True, eq=False)
class _Reading:
    """One way to take R, as N×N×M×K×setups."""

    matrices: Any

    @property
    def sizes(self) -> dict[str, int]:
        return dict(zip(("N", "M", "K", "setups"), self.matrices.shape[1:], strict=True))

    def __str__(self) -> str:
        return ", ".join(f"{name} = {size}" for name, size in self.sizes.items())

    def shape_of(self, part: str, variable: Variable) -> tuple[int, ...]:
        """What one setup of a part must be."""
        antennas, aps, ues, _ = self.sizes.values()
        if part == "los":
            return aps * antennas, ues
        return (*padded(variable.shape, 1)[:1], ues) if _is_named(variable, "pset") else (ues,)

    def fits(self, part: str, variable: Variable) -> bool:
        shape = self.shape_of(part, variable)
        if shape == (variable.size,) and variable.size in variable.shape:  # a row or a column
            return True
        stacked = padded(variable.shape, len(shape) + 1)
        shared_power = part == "tx_power_w" and variable.size == 1
        return shared_power or stacked in ((*shape, 1), (*shape, self.sizes["setups"]))


_SIZED = ("los", "pilot", "tx_power_w")


def _settle(inventory: Inventory) -> tuple[_Reading, Remarks]:
    """Single-antenna packages keep R as a diagonal M×M matrix for each UE: two readings."""
    given, name = inventory.taken["correlation"].values, inventory.taken["correlation"].name
    matrices = given.reshape(padded(given.shape, 5))
    if matrices.ndim > 5 or matrices.shape[0] != matrices.shape[1]:
        raise InputError(
            f"{name}: has shape {given.shape}, but must be N×N×M×K or N×N×M×K×setups; "
            "for M×K mean gains, set `axes: ap ue`"
        )
    arrays, diagonals = _Reading(matrices), np.einsum("nn...->n...", matrices)
    is_diagonal = np.count_nonzero(matrices) == np.count_nonzero(diagonals)
    if given.ndim == 5 or len(matrices) == 1 or not is_diagonal:
        return arrays, Remarks()

    def support(reading: _Reading) -> tuple[int, int]:
        """How many of the other arrays fit it, and then how many of the counts N and K."""
        fitting = sum(reading.fits(part, v) for part in _SIZED for v in inventory.candidates(part))
        counts = [(key, v) for key in "NK" for v in inventory.named(key)[:1]]
        scalars = [(key, v.values.item()) for key, v in counts if v.size == 1 and v.kind == NUMBERS]
        return fitting, sum(reading.sizes[key] == count for key, count in scalars)

    single = _Reading(diagonals[None, None, ..., 0])
    if support(arrays) != support(single):
        return max(arrays, single, key=support), Remarks()
    if (diagonals == diagonals[0]).all():  # uncorrelated antennas, and not APs of equal gain
        return arrays, Remarks()
    doubt = f"{name}: is diagonal, so its shape {given.shape} may mean {arrays}, or {single}"
    cure = "save N, the antennas per AP, beside it"
    if given.ndim < 4:
        raise InputError(f"{doubt}; {cure}")
    return arrays, Remarks(warnings=(f"{doubt}. The first is taken; to say which, {cure}",))


def _take_fitting(inventory: Inventory, reading: _Reading, part: str) -> Any:
    """The part with its setups on the last axis. Phase-free and per-UE arrays go first."""
    found = inventory.candidates(part)
    fitting = [v for v in found if v.kind != NUMBERS or reading.fits(part, v)]
    if found and not fitting:
        wanted = {"los": "MN×K", "pilot": "a label for each UE, or as Pset a column for each"}
        cure = ""
        if part == "los" and len(found[0].shape) == 3:
            cure = f"; of MN×realizations×K, save squeeze({found[0].name}(:, 1, :))"
        raise InputError(
            f"{found[0].name}: has shape {found[0].shape}, but must be "
            f"{wanted.get(part, 'one number or one for each UE')}, "
            f"and the correlation has {reading}{cure}"
        )
    fitting.sort(key=lambda v: (v.size == 1, _has_phases(v)))
    if (values := inventory.take(part, fitting)) is None:
        return None
    shape = reading.shape_of(part, fitting[0]) if values.size > 1 else (1,)
    return values.reshape(*shape, -1)


def _labels(sharers: Any, name: str) -> Any:
    """From Pset, whose column k lists the UEs on k's pilot, from 1 and padded with zeros."""
    groups = [frozenset(column) - {0} for column in np.atleast_2d(sharers).T.tolist()]
    by_ue = dict(enumerate(groups, 1))
    for ue, group in by_ue.items():
        if ue not in group or any(by_ue.get(other) != group for other in group):
            raise InputError(
                f"{name}: column {ue} must list UE {ue} and those on its pilot, counted from 1, "
                "and so must theirs; mend it, or save pilotIndex"
            )
    return np.array([groups.index(group) for group in groups])


def read_matlab_layout(
    inventory: Inventory, unit_w: float
) -> tuple[int, Callable[[int], dict[str, Any]], Remarks]:
    """How many setups there are, and a function from one of them to the arguments of a network."""
    reading, remarks = _settle(inventory)
    antennas, aps, ues, setups = reading.sizes.values()
    stacks = {part: _take_fitting(inventory, reading, part) for part in _SIZED}
    misfits = (
        f"{v.name} was not read, since its shape {v.shape} does not fit {reading}"
        for part in _SIZED
        for v in inventory.candidates(part)
        if not reading.fits(part, v) and not _has_phases(v)
    )
    remarks += Remarks(warnings=tuple(misfits))
    lengths = {part: inventory.take(part) for part in ("tau_p", "tau_c")}

    def arguments(setup: int) -> dict[str, Any]:
        los, pilot, power = (
            None if stack is None else stack[..., min(setup, stack.shape[-1] - 1)]
            for stack in stacks.values()
        )
        assert power is not None
        if pilot is not None and _is_named(inventory.taken["pilot"], "pset"):
            pilot = _labels(pilot, inventory.taken["pilot"].name)
        return lengths | {
            "correlation": reading.matrices[..., setup].transpose(2, 3, 0, 1),
            "los": None if los is None else los.reshape(aps, antennas, ues).transpose(0, 2, 1),
            "pilot": pilot,
            "tx_power_w": power.astype(complex) * unit_w,
            "noise_power_w": unit_w,
        }

    return setups, arguments, remarks

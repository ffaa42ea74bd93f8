"""A network file: which of its arrays holds the channels, and what the rest of it gives."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from cfpipe.core.network.model import Network, checked_network
from cfpipe.core.settings.network import NetworkSettings
from cfpipe.errors import ConflictError, InputError, Remarks, joined
from cfpipe.inputs.arrays.axes import Reading, padded
from cfpipe.inputs.arrays.channels import (
    CHANNEL_LAYOUT,
    WORKSPACE_LAYOUT,
    read_channels,
    with_offset,
)
from cfpipe.inputs.arrays.containers import (
    NUMBERS,
    Variable,
    contents,
    holds_arrays,
    signature,
    variables_of,
)
from cfpipe.inputs.arrays.default_axes import GAIN_NAMES
from cfpipe.inputs.arrays.gain_table import table_variable
from cfpipe.inputs.arrays.inventory import Inventory, Layout, loosely
from cfpipe.inputs.arrays.matlab_layout import MATLAB_LAYOUT, read_matlab_layout
from cfpipe.inputs.arrays.places import NAMES, Places
from cfpipe.units import WATTS_PER_UNIT

_PARTS = "correlation los pilot tx_power_w pilot_power_w noise_power_w tau_p tau_c".split()
_OWN_LAYOUT: Layout = {part: (part,) for part in _PARTS}
_COVARIANCES = ("correlation", *MATLAB_LAYOUT["correlation"])


def _chosen(variables: list[Variable], settings: NetworkSettings) -> Variable:
    """Return the array that holds the channels."""
    if name := settings.array:
        found = [v for v in variables if v.name == name] or Inventory(variables, {}).named(name)
        if not found:
            raise InputError(f"has no array '{name}'; set `array` to one of {contents(variables)}")
        return found[0]
    others = (*NAMES, *_PARTS[1:])
    numeric = [v for v in variables if v.kind == NUMBERS and v.size > 1 and v.field not in others]
    fitting = [v for v in numeric if settings.axes and Reading(v, settings.axes).fits]
    finder = Inventory(fitting or variables, {})
    traced = finder.named("a", "channels")
    # A workspace may have any small variable under these names.
    rays = [v for v in traced if len(v.shape) > 2]
    known = finder.named(*_COVARIANCES) or rays or finder.named(*GAIN_NAMES)
    if len(rays) > 1 and known is rays:
        raise InputError(f"holds both {rays[0].name} and {rays[1].name}; set `array` to one")
    if known := known or [v for v in traced if v.size > 1 or not numeric]:
        return known[0]
    most = max((len(v.shape) for v in fitting or numeric), default=0)
    likely = [v for v in fitting or numeric if len(v.shape) == most]
    if len(likely) == 1 and (settings.axes or not any(v.field in _PARTS for v in variables)):
        return likely[0]
    shapes = [f"{v.name} {v.shape}" for v in likely[:12]]
    declare = (
        f"Set `array` to {joined(shapes, 'or')}, with its `axes`; or save" if likely else "Save"
    )
    raise InputError(
        f"correlation: is missing or empty, and so is R; the file holds {contents(variables)}. "
        f"{declare} covariances as correlation (M×K×N×N) or as R (N×N×M×K), traced paths as a, "
        "samples as channels, or mean gains as BETAA (M×K)"
    )


def _in_default_order(variable: Variable, settings: NetworkSettings) -> Variable:
    """Return `correlation` or `R` with the axes that its layout expects."""
    (reading := Reading(variable, str(settings.axes))).check(settings)
    values = reading.correlation()
    if variable.field == "correlation":
        values = values[0] if len(values) == 1 else values
    else:
        values = values.transpose(3, 4, 1, 2, 0)
    return replace(variable, shape=values.shape, load=lambda: values)


@dataclass(frozen=True)
class _Source:
    """`arguments` gives those of a network for each of its `setups`."""

    inventory: Inventory
    arguments: Callable[[int], dict[str, Any]]
    setups: int = 1
    reading: Reading | None = None
    reads: set[str] = field(default_factory=set)
    remarks: Remarks = field(default_factory=Remarks)


def _statistics(variables: list[Variable], main: Variable, settings: NetworkSettings) -> _Source:
    beside = {v.field for v in variables if v.struct == main.struct}
    for name in ("correlation", "tx_power_w", "pilot_power_w", "noise_power_w"):
        if {name, "R"} <= beside and not settings.array:
            raise InputError(f"holds both {name} and R; keep to one layout")
    if settings.axes:
        variables = [v for v in variables if v is not main]
        variables.append(main := _in_default_order(main, settings))
    if main.field == "correlation":
        (inventory := Inventory(variables, _OWN_LAYOUT)).take("correlation", [main])
        arrays = {"correlation": main.values} | {part: inventory.take(part) for part in _PARTS[1:]}
        for part, axes in (("correlation", 4), ("los", 3)):
            if main.drops_singletons and arrays[part] is not None:
                arrays[part] = arrays[part].reshape(padded(arrays[part].shape, axes))
        return _Source(inventory, lambda _: arrays)
    if settings.power_unit is None:
        raise InputError(
            "p: this layout does not say whether it is in W or mW; give --power-unit W "
            "or --power-unit mW (in a study or in Python, power_unit)"
        )
    (inventory := Inventory(variables, MATLAB_LAYOUT, loosely)).take("correlation", [main])
    setups, arguments, doubts = read_matlab_layout(inventory, WATTS_PER_UNIT[settings.power_unit])
    return _Source(inventory, arguments, setups, remarks=doubts)


def _source(variables: list[Variable], settings: NetworkSettings, aps: int | None) -> _Source:
    main, unit = _chosen(variables, settings), settings.power_unit
    if unit is not None and unit not in WATTS_PER_UNIT:
        raise InputError(f"power_unit: '{unit}' is unknown; write W or mW")
    is_workspace = main.field in (*GAIN_NAMES, *MATLAB_LAYOUT["correlation"])
    if unit == "mW" and not is_workspace:
        raise InputError("power_unit: tx_power_w is always in W; leave the power unit out")
    kind = Reading(main, settings.axes).kind if settings.axes else "correlation"
    if main.field in _COVARIANCES and kind == "correlation":
        source = _statistics(variables, main, settings)
    else:
        layout = WORKSPACE_LAYOUT if unit and is_workspace else CHANNEL_LAYOUT
        (inventory := Inventory(variables, layout)).taken["correlation"] = main
        found = read_channels(inventory, main.field, settings, aps)
        setups = found.reading.count("setup")
        source = _Source(
            inventory, found.arguments, setups, found.reading, found.reads, found.remarks
        )
    if not (source.reading and source.reading.kind == "gains"):
        source.inventory.refuse_misspelt(_OWN_LAYOUT, MATLAB_LAYOUT)
    return source


def _either_way_round(
    variables: list[Variable], settings: NetworkSettings, aps: int | None
) -> _Source:
    """Plain HDF5 has its axes as stored, but column-major programs store them reversed."""
    turned, found = [v.reversed() if v.may_be_reversed else v for v in variables], []
    if settings.axes or not any(v.may_be_reversed for v in variables):
        return _source(variables, settings, aps)
    for way in (variables, turned):
        with suppress(InputError):
            checked_network(**(source := _source(way, settings, aps)).arguments(0))
            found.append((len(source.remarks.warnings), way is turned, source))
    if not found:
        return _source(variables, settings, aps)
    (doubts, is_turned, best), *others = sorted(found, key=lambda entry: entry[:2])
    if best.reading and (is_turned or any(entry[0] == doubts for entry in others)):
        words, variable = best.reading.axes.split(), best.reading.variable
        stored = variable.reversed() if is_turned else variable
        ways = [f"`axes: {' '.join(order)}`" for order in (words, words[::-1])]
        doubt = (
            f"{stored.name}: has shape {stored.shape}, but HDF5 does not say which way round. It "
            f"is read with {ways[is_turned]}; set that, or {ways[not is_turned]}"
        )
        return replace(best, remarks=best.remarks + Remarks(warnings=(doubt,)))
    return best


class NetworkFile:
    """The checked file that some settings name.

    Attributes:
        setups: how many networks it holds. A single one serves every setup.
        reading: of its paths, samples or gains, if it has such.
        reads: the settings that say what it is, or fill in what it lacks.
        positions: of its APs (M, 3) and its UEs (K, 3), if they are known.
        remarks: which variables were read, and doubts about the others.
    """

    def __init__(self, settings: NetworkSettings) -> None:
        self._path, self._offset_db = Path(str(settings.file)), settings.gain_offset_db
        start = signature(self._path)
        with self._faults_named():
            if holds_arrays(start):
                variables, remarks = variables_of(self._path, start), Remarks()
            else:
                table, remarks = table_variable(self._path)
                variables = [table]
            places = Places(variables, settings)
            source = _either_way_round(variables, settings, places.aps)
            inventory, self._arguments = source.inventory, source.arguments
            self.setups, self.reading = source.setups, source.reading
            self.reads = source.reads | places.reads | {"array", "axes", "gain_offset_db"}
            self._names = {part: v.name for part, v in inventory.taken.items() if v.name != part}
            self._first = first = self._checked(0)
            self.has_pilots = "pilot" in inventory.taken
            # A table of gains has nothing else to show which way round it is.
            must_fit = "gain_unit" in self.reads
            self.positions, mapped = places.take(inventory, (first.aps, first.ues), must_fit)
            fields = NetworkSettings.model_fields
            stated = {key for key in self.reads if getattr(settings, key) != fields[key].default}
            remarks += inventory.remarks(first, self.setups, stated) + source.remarks + mapped
            self.remarks = remarks.about(self._path) + places.remarks

    @contextmanager
    def _faults_named(self, place: str = "") -> Iterator[None]:
        try:
            yield
        except InputError as error:
            if isinstance(error, ConflictError) or str(error).startswith(str(self._path)):
                raise
            raise InputError(f"{self._path}{place}: {error}") from None

    def _checked(self, setup: int) -> Network:
        arguments = with_offset(self._arguments(setup), self._offset_db)
        try:
            return checked_network(**arguments)
        except InputError as error:
            part, _, fault = str(error).partition(":")
            if part not in self._names:
                raise
            raise InputError(f"{self._names[part]} (read as {part}):{fault}") from None

    def network(self, setup: int) -> Network:
        if setup == 0 or self.setups == 1:
            return self._first
        with self._faults_named(f", setup {setup}"):
            if setup >= self.setups:
                raise InputError(f"is not in the file; choose one from 0 to {self.setups - 1}")
            return self._checked(setup)

"""The axes that an array's name implies, and what to say where it may have others."""

import numpy as np

from cfpipe.core.network.model import UNSCALED_GAIN
from cfpipe.core.settings.network import NetworkSettings
from cfpipe.errors import InputError, joined
from cfpipe.inputs.arrays.axes import Reading, padded
from cfpipe.inputs.arrays.containers import Variable
from cfpipe.inputs.arrays.inventory import Inventory
from cfpipe.inputs.arrays.layouts import MATLAB, SIZED, fits
from cfpipe.inputs.arrays.names import KNOWN, usual_reading

_MEASURED = "ue ap antenna sample"
# Sionna's receivers and transmitters, by which of them are the APs.
_ENDS = {"rx": "ap antenna ue first", "tx": "ue first ap antenna"}
_NODES = {"rx": "receivers", "tx": "transmitters"}
# What an array with so many axes often is.
_OFTEN = {
    2: {"ap ue": "a row of mean gains for each AP", "ue ap": "one for each UE"},
    3: {"ap ue setup": "mean gains", "ap ue sample": "channels of single antennas"},
    4: {
        KNOWN["channels"].axes: "samples",
        _MEASURED: "measured CSI",
        KNOWN["correlation"].axes: "covariances",
    },
    5: {"ap ue first antenna sample": "DeepMIMO's, stacked by base station"},
    6: {
        f"{_ENDS['tx']} path first": "Sionna's cir, with the APs sending",
        f"{_ENDS['tx']} sample sample": "its cfr",
    },
    7: {f"first {_ENDS['tx']} path first": "the first batch of Sionna 0.x, with the APs sending"},
}

Doubted = tuple[Reading, list[str]]


def _undeclared(variable: Variable, fault: str = "does not say what it is") -> InputError:
    often = _OFTEN.get(len(variable.shape), {})
    lines = [f"`axes: {axes}` for {what}" for axes, what in often.items()]
    cure = f"set {joined(lines, 'or')}" if lines else "set `axes`, with a word for each"
    if len(variable.shape) == 2:
        cure += "; and `gain_unit` to linear, db or loss-db"
    if len(variable.shape) == 5:
        cure += ". DeepMIMO's also needs `gain_offset_db`, at 10 log10 of its subcarriers"
    return InputError(f"{variable.name}: has shape {variable.shape}, which {fault}; {cure}")


def _traced(variable: Variable, start: str, side: str | None, aps: int | None) -> Doubted:
    """Return Sionna's paths, whose axes come after those of `start`."""
    shape = padded(variable.shape[len(start.split()) :], 5)
    nodes, ports = (dict(zip(_ENDS, shape[first:4:2], strict=True)) for first in (0, 1))
    rest = "path first" if len(shape) > 5 else "path"
    ways = {end: Reading(variable, f"{start} {_ENDS[end]} {rest}".strip()) for end in _ENDS}
    either = (
        f"{variable.name}: has shape {variable.shape}, so the APs may be its {nodes['rx']} "
        f"receivers or its {nodes['tx']} transmitters; set ap_side to rx or tx, which means "
        f"{ways['rx']} or {ways['tx']}"
    )
    arrays = [end for end in _ENDS if ports[end] > 1]
    counted = [end for end in _ENDS if nodes[end] == aps]
    if not (side or len(arrays) == 1 or (len(counted) == 1 and not arrays)):
        raise InputError(either + ". A UE has one antenna, so set `axes`" * bool(arrays))
    taken = side or (arrays or counted)[0]
    (other,) = _ENDS.keys() - {taken}
    if ports[other] > 1:
        swap = f", or set ap_side to {other} if they are the APs" * (ports[other] > 2)
        raise InputError(
            f"{variable.name}: its {_NODES[other]} have {ports[other]} antennas, but a UE has one; "
            f"set {ways[taken]} to keep the first{swap * (ports[taken] == 1)}"
        )
    unsure = ports[taken] == 2 and not side and counted != [taken]
    doubt = f"{either}. The {_NODES[taken]} are taken, but their 2 antennas may be a UE's two ports"
    return ways[taken], [doubt] * unsure


def _response_doubts(paths: Reading) -> list[str]:
    """Return the signs that the paths are a frequency response or taps.

    Over time a path keeps its power, and of many true paths a few have most of it.
    """
    both = Reading(paths.variable, paths.axes.replace("path first", "path sample"))
    power = (np.abs(both.arranged(0)) ** 2).sum(axis=2)
    power = power[power.any(axis=(2, 3))]
    count, steps = power.shape[1:]
    if not len(power):
        return []
    varies = steps > 3 and bool(np.ptp(power, axis=2).sum() > 0.1 * power.mean(axis=2).sum())
    strongest = np.median(power.max(axis=(1, 2)) / power.sum(axis=(1, 2))) * steps
    if not (varies or (count >= 16 and strongest < 1.5 * np.log(count) / count)):
        return []
    samples = both.axes.replace("path", "sample")
    taps = f"; for taps, `axes: {paths.axes.replace('path first', 'first path')}`" * varies
    return [
        f"{paths.variable.name}: has shape {paths.variable.shape}, and looks like a frequency "
        f"response{' or taps' * varies}, but is read as paths. For a response set "
        f"`axes: {samples}`{taps}; for paths, {paths}"
    ]


def _paths(variable: Variable, side: str | None, aps: int | None) -> Doubted:
    name, shape = variable.name, variable.shape
    is_pair = shape[:1] == (2,) and not np.iscomplexobj(variable.values)
    if len(shape) == 7 and (is_pair or shape[0] == 1):
        reading, doubts = _traced(variable, "re-im" if is_pair else "first", side, aps)
    elif len(shape) == 6 and is_pair and min(shape[1], shape[3]) > 1:
        reading, doubts = _traced(variable, "re-im", side, aps)
    elif len(shape) in (5, 6) or (len(shape) < 5 and variable.drops_singletons):
        reading, doubts = _traced(variable, "", side, aps)
        if len(shape) == 6 and is_pair and min(shape[2], shape[4]) == 1:
            ends = _ENDS["rx" if shape[2] > 1 else "tx"]
            doubts.append(
                f"{name}: has shape {shape} and is real, so it may be a real and an imaginary "
                f"part; then set `axes: re-im {ends} path`, and else {reading}"
            )
    else:
        raise _undeclared(variable)
    if len(shape) < 5:
        doubts.append(
            f"{name}: has shape {shape}, and is read as {reading.count('ue')} UEs with one path a "
            f"link; to keep that, set {reading}. For QuaDRiGa's coeff of one link, set "
            "`axes: ue antenna path first`"
        )
    return reading, doubts + _response_doubts(reading)


def _sample_doubts(reading: Reading) -> list[str]:
    power = (np.abs(reading.arranged(0)[:, :, :, 0]) ** 2).mean(axis=2)
    heard = power[power.all(axis=2)]
    signs = {
        "it has fewer samples than antennas": reading.lacks_samples,
        "it has one AP": reading.count("ap") == 1 < reading.count("ue"),
        # Rayleigh fading spreads a link's power by 5.6 dB at most.
        "its power varies more than fading does": len(heard) > 0
        and np.median(10 * np.log10(heard).std(axis=1)) > 8,
        "its gains are at a receiver's scale": np.median(power) > UNSCALED_GAIN,
    }
    return [
        f"{reading.variable.name}: has shape {reading.variable.shape}, and {sign}. If it is "
        f"samples, set {reading}. If its first axis is the UEs, as in DeepMIMO and measured CSI, "
        f"set `axes: {_MEASURED}`"
        for sign, holds in signs.items()
        if holds
    ][:1]


def _diagonal(arrays: Reading, inventory: Inventory) -> Doubted:
    """Return a reading of an R that may be a diagonal M×M matrix for each UE, and any doubt."""
    name, shape = arrays.variable.name, arrays.variable.shape
    matrices = arrays.variable.values.reshape(padded(shape, 4))
    diagonals = np.einsum("nn...->n...", matrices)
    if np.count_nonzero(matrices) != np.count_nonzero(diagonals):
        return arrays, []

    def support(reading: Reading) -> tuple[int, int]:
        """How many of the other arrays fit it, and then how many of the counts N and K."""
        fitting = sum(fits(part, v, reading) for part in SIZED for v in inventory.candidates(part))
        return fitting, sum(reading.sizes[key] == inventory.count(key) for key in "NK")

    single = Reading(Variable.of(name, diagonals[None, None]), KNOWN["R"].axes)
    if support(arrays) != support(single):
        return max(arrays, single, key=support), []
    if (diagonals == diagonals[0]).all():  # uncorrelated antennas, and not APs of equal gain
        return arrays, []
    doubt = (
        f"{name}: is diagonal, so its shape {shape} may mean {arrays.summary}, or {single.summary}"
    )
    cure = "save N, the antennas per AP, beside it"
    if len(shape) < 4:
        raise InputError(f"{doubt}; {cure}")
    return arrays, [f"{doubt}. The first is taken; to say which, {cure}"]


def implied(inventory: Inventory, settings: NetworkSettings, aps: int | None) -> Doubted:
    """Return how the channels are read, by `axes` or else by their name, and the doubts about it.

    Args:
        aps: how many there are, where their positions show it.
    """
    variable = inventory.taken["correlation"]
    if settings.axes:
        reading = Reading(variable, settings.axes)
        if reading.misfit or not reading.lacks_samples:
            return reading, []
        return reading, [
            f"{variable.name}: {reading.count('sample')} samples cannot show the correlation of "
            f"{reading.count('antenna')} antennas"
        ]
    if variable.field not in KNOWN:
        raise _undeclared(variable)
    if (reading := usual_reading(variable)).kind == "paths":
        return _paths(variable, settings.ap_side, aps)
    if reading.misfit:
        raise _undeclared(variable, f"is not {reading.axes.replace(' ', ' × ')}")
    antennas, rows, ues, _ = reading.sizes.values()
    if reading.kind == "gains" and inventory.count("K") == rows != ues:
        swapped = reading.axes.replace("ap ue", "ue ap")
        raise reading.fault(f"but K is its rows; set `axes: {swapped}`, or else {reading}")
    if inventory.layout is MATLAB and antennas > 1 and len(variable.shape) < 5:
        return _diagonal(reading, inventory)
    return reading, _sample_doubts(reading) if reading.kind == "samples" else []

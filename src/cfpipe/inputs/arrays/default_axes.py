"""The axes that an array's name implies, and what to say where it may have others."""

import numpy as np

from cfpipe.core.network.model import UNSCALED_GAIN
from cfpipe.errors import InputError, joined
from cfpipe.inputs.arrays.axes import Reading, padded
from cfpipe.inputs.arrays.containers import Variable

# The field's names for mean gains, each with its unit and whether it is divided by the noise.
GAIN_NAMES = {
    "BETAA": ("linear", False),
    "gainOverNoise": ("linear", True),
    "gainOverNoisedB": ("db", True),
}
_SAMPLES = "sample ap ue antenna"
_MEASURED = "ue ap antenna sample"
# Sionna's receivers and transmitters, by which of them are the APs.
_ENDS = {"rx": "ap antenna ue first", "tx": "ue first ap antenna"}
_NODES = {"rx": "receivers", "tx": "transmitters"}
# What an array with so many axes often is.
_OFTEN = {
    2: {"ap ue": "a row of mean gains for each AP", "ue ap": "one for each UE"},
    3: {"ap ue setup": "mean gains", "ap ue sample": "channels of single antennas"},
    4: {_SAMPLES: "samples", _MEASURED: "measured CSI", "ap ue antenna antenna": "covariances"},
    5: {"ap ue first antenna sample": "DeepMIMO's, stacked by base station"},
    6: {
        f"{_ENDS['tx']} path first": "Sionna's cir, with the APs sending",
        f"{_ENDS['tx']} sample sample": "its cfr",
    },
    7: {f"first {_ENDS['tx']} path first": "the first batch of Sionna 0.x, with the APs sending"},
}

Doubted = tuple[Reading, list[str]]


def undeclared(variable: Variable) -> InputError:
    often = _OFTEN.get(len(variable.shape), {})
    lines = [f"`axes: {axes}` for {what}" for axes, what in often.items()]
    cure = f"set {joined(lines, 'or')}" if lines else "set `axes`, with a word for each"
    if len(variable.shape) == 2:
        cure += "; and `gain_unit` to linear, db or loss-db"
    if len(variable.shape) == 5:
        cure += ". DeepMIMO's also needs `gain_offset_db`, at 10 log10 of its subcarriers"
    return InputError(
        f"{variable.name}: has shape {variable.shape}, which does not say what it is; {cure}"
    )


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
    """Over time a path keeps its power, and of many true paths a few have most of it."""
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
        raise undeclared(variable)
    if len(shape) < 5:
        doubts.append(
            f"{name}: has shape {shape}, and is read as {reading.count('ue')} UEs with one path a "
            f"link; to keep that, set {reading}. For QuaDRiGa's coeff of one link, set "
            "`axes: ue antenna path first`"
        )
    return reading, doubts + _response_doubts(reading)


def _samples(variable: Variable) -> Doubted:
    if not (reading := Reading(variable, _SAMPLES)).fits:
        raise undeclared(variable)
    power = (np.abs(reading.arranged(0)[:, :, :, 0]) ** 2).mean(axis=2)
    heard = power[power.all(axis=2)]
    signs = {
        "it has fewer samples than antennas": reading.count("sample") < reading.count("antenna"),
        "it has one AP": reading.count("ap") == 1 < reading.count("ue"),
        # Rayleigh fading spreads a link's power by 5.6 dB at most.
        "its power varies more than fading does": len(heard) > 0
        and np.median(10 * np.log10(heard).std(axis=1)) > 8,
        "its gains are at a receiver's scale": np.median(power) > UNSCALED_GAIN,
    }
    doubts = [
        f"{variable.name}: has shape {variable.shape}, and {sign}. If it is samples, set "
        f"{reading}. If its first axis is the UEs, as in DeepMIMO and measured CSI, set "
        f"`axes: {_MEASURED}`"
        for sign, holds in signs.items()
        if holds
    ]
    return reading, doubts[:1]


def implied(variable: Variable, name: str, side: str | None, aps: int | None) -> Doubted:
    """Return how an array of this name is read, and the doubts about that.

    Args:
        side, aps: the APs' end of traced paths, and how many APs there are, where known.
    """
    if name == "a":
        return _paths(variable, side, aps)
    if name == "channels":
        return _samples(variable)
    if name not in GAIN_NAMES or len(variable.shape) not in (2, 3):
        raise undeclared(variable)
    return Reading(variable, "ap ue" + " setup" * (len(variable.shape) == 3)), []

"""Network files, in cfpipe's layout and in that of the field's MATLAB packages."""

from difflib import get_close_matches
from os import PathLike
from pathlib import Path
from typing import Any

from cfpipe.errors import InputError
from cfpipe.network.containers import read_arrays, signature
from cfpipe.network.model import Network, make_network
from cfpipe.units import WATTS_PER_UNIT

_REQUIRED = ("correlation", "tx_power_w", "noise_power_w", "tau_p", "tau_c")
_OPTIONAL = ("los", "pilot", "pilot_power_w")
_MATLAB_REQUIRED = ("R", "p", "tau_p", "tau_c")
_MATLAB_OPTIONAL = ("HMean", "pilotIndex")
_MATLAB_NAMES = {"correlation": "R", "los": "HMean", "pilot": "pilotIndex", "tx_power_w": "p"}


def _select(
    arrays: dict[str, Any], names: list[str], required: tuple[str, ...], optional: tuple[str, ...]
) -> dict[str, Any]:
    for name in required:
        if name not in arrays:
            raise InputError(f"{name}: is missing; the file holds {', '.join(names) or 'nothing'}")
    # A misspelt optional array would silently turn Rician fading into Rayleigh, for example.
    strangers = {name.lower(): name for name in names if name not in required + optional}
    twins = _MATLAB_NAMES | {matlab: own for own, matlab in _MATLAB_NAMES.items()}
    for name in optional:
        for spelling in (name, twins.get(name, name)) if name not in names else ():
            for near in get_close_matches(spelling.lower(), strangers, n=1, cutoff=0.75):
                raise InputError(
                    f"{strangers[near]}: is not a known name; rename it to {name}, or remove it"
                )
    given = [name for name in optional if name in arrays and arrays[name].size]
    return {name: arrays[name] for name in (*required, *given)}


def _with_axes(array: Any, count: int) -> Any:
    """Put back the trailing singleton dimensions that MATLAB drops."""
    return array.reshape(array.shape + (1,) * (count - array.ndim))


def _from_own_layout(arrays: dict[str, Any], from_matlab: bool) -> Network:
    for name, axes in (("correlation", 4), ("los", 3)):
        if from_matlab and name in arrays:
            arrays[name] = _with_axes(arrays[name], axes)
    return make_network(**arrays)


def _from_matlab_layout(arrays: dict[str, Any], power_unit: str | None) -> Network:
    if power_unit is None:
        raise InputError(
            "p: this layout does not say whether it is in W or mW; give --power-unit W or "
            "--power-unit mW (in a study, power_unit)"
        )
    matrices = _with_axes(arrays["R"], 4)
    if matrices.ndim != 4 or matrices.shape[0] != matrices.shape[1]:
        raise InputError(f"R: has shape {arrays['R'].shape}, but must be N×N×M×K")
    _, antennas, aps, ues = matrices.shape
    los = arrays.get("HMean")
    if los is not None:
        if _with_axes(los, 2).shape != (aps * antennas, ues):
            raise InputError(
                f"HMean: has shape {los.shape}, but R implies MN×K = {(aps * antennas, ues)}"
            )
        los = los.reshape(aps, antennas, ues).transpose(0, 2, 1)
    unit_w = WATTS_PER_UNIT[power_unit]
    try:
        return make_network(
            correlation=matrices.transpose(2, 3, 0, 1),
            los=los,
            pilot=arrays.get("pilotIndex"),
            tx_power_w=arrays["p"].astype(complex) * unit_w,
            noise_power_w=unit_w,
            tau_p=arrays["tau_p"],
            tau_c=arrays["tau_c"],
        )
    except InputError as error:
        name, _, fault = str(error).partition(":")
        if name not in _MATLAB_NAMES:
            raise
        raise InputError(f"{_MATLAB_NAMES[name]} (read as {name}):{fault}") from None


def load_network(path: str | PathLike[str], *, power_unit: str | None = None) -> Network:
    """Read and check a .npz or .mat file in either layout.

    Args:
        power_unit: "W" or "mW", the unit of `p` in the MATLAB layout.

    Raises:
        InputError: naming the file, the array and the fault.
    """
    file = Path(path)
    start = signature(file)
    try:
        if power_unit is not None and power_unit not in WATTS_PER_UNIT:
            raise InputError(f"power_unit: '{power_unit}' is unknown; write W or mW")
        known = _REQUIRED + _OPTIONAL + _MATLAB_REQUIRED + _MATLAB_OPTIONAL
        arrays, names = read_arrays(file, known, start)
        if "R" in arrays:
            for name in ("correlation", "tx_power_w", "pilot_power_w", "noise_power_w"):
                if name in arrays:
                    raise InputError(f"holds both {name} and R; keep to one layout")
            selected = _select(arrays, names, _MATLAB_REQUIRED, _MATLAB_OPTIONAL)
            return _from_matlab_layout(selected, power_unit)
        selected = _select(arrays, names, _REQUIRED, _OPTIONAL)
        if power_unit == "mW":
            raise InputError("power_unit: tx_power_w is always in W; leave the power unit out")
        return _from_own_layout(selected, from_matlab=not start.startswith(b"PK"))
    except InputError as error:
        raise InputError(f"{file}: {error}") from None

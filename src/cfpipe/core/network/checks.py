"""Each array of a network, checked. Every error starts with the name of the one that is wrong."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cfpipe.core.numerics.arrays import Complex, Index, Mask, Real, adjoint
from cfpipe.core.settings.each import AP_POWERS
from cfpipe.core.settings.network import MAX_ANTENNAS, MAX_APS
from cfpipe.errors import InputError, suggest

# Relative to a matrix's trace; wide enough for files saved in single precision.
ROUNDING = 1e-6


def finite_numbers(name: str, value: ArrayLike, *, real: bool = False) -> Any:
    array = np.asarray(value)
    if array.dtype.kind not in "iufc":
        raise InputError(f"{name}: must hold numbers, not {array.dtype.name}")
    if not np.isfinite(array).all():
        place = np.argwhere(~np.isfinite(np.atleast_1d(array)))[0].tolist()
        raise InputError(f"{name}: holds NaN or infinity at index {place}; all must be finite")
    if real and array.imag.any():
        raise InputError(f"{name}: must be real, but has an imaginary part")
    return array.real.astype(np.float64) if real else np.ascontiguousarray(array, np.complex128)


def positive(name: str, value: ArrayLike, count: int = 1) -> Real:
    array = finite_numbers(name, value, real=True)
    if array.size not in (1, count) or array.squeeze().ndim > 1:
        wanted = "one number" if count == 1 else f"one number or one for each of the {count} UEs"
        raise InputError(f"{name}: has shape {array.shape}, but must be {wanted}")
    if (array <= 0).any():
        raise InputError(f"{name}: must be above 0, on a linear scale and not in dB")
    return np.broadcast_to(array.ravel(), count).copy()


def count(name: str, value: ArrayLike) -> int:
    count = float(positive(name, value)[0])
    if not count.is_integer():
        raise InputError(f"{name}: {count} is not a whole number")
    return int(count)


def covariances(value: ArrayLike, most_ues: int) -> Complex:
    matrices = finite_numbers("correlation", value)
    if matrices.ndim != 4 or matrices.shape[2] != matrices.shape[3] or not matrices.size:
        raise InputError(f"correlation: has shape {matrices.shape}, but must be M×K×N×N")
    if any(np.greater(matrices.shape[:3], (MAX_APS, most_ues, MAX_ANTENNAS))):
        raise InputError(
            f"correlation: shape {matrices.shape} is past the limit of {MAX_APS} APs, "
            f"{most_ues} UEs and {MAX_ANTENNAS} antennas"
        )
    slack = ROUNDING * np.abs(np.einsum("mknn->mkn", matrices)).sum(axis=-1)
    skew = np.abs(matrices - adjoint(matrices)).max(axis=(2, 3))
    matrices = (matrices + adjoint(matrices)) / 2
    lowest = np.linalg.eigvalsh(matrices)[..., 0]
    for fault, size in (("Hermitian", skew), ("positive semidefinite", -lowest)):
        if (size > slack).any():
            ap, ue = np.argwhere(size > slack)[0]
            raise InputError(
                f"correlation: the matrix of AP {ap} and UE {ue} (counted from 0) is not {fault}; "
                "each must be a covariance matrix"
            )
    # A strong link would magnify even a rounding-sized negative eigenvalue past the noise.
    flawed = lowest < 0
    values, vectors = np.linalg.eigh(matrices[flawed])
    matrices[flawed] = (vectors * values.clip(0)[:, None, :]) @ adjoint(vectors)
    return matrices


def pilot_indices(value: ArrayLike, ues: int, tau_p: int) -> Index:
    labels = finite_numbers("pilot", value, real=True)
    if labels.size != ues or labels.squeeze().ndim > 1:
        raise InputError(f"pilot: has shape {labels.shape}, but needs a label for {ues} UEs")
    if (labels % 1).any():
        raise InputError("pilot: labels must be whole numbers")
    # Numbered by first use, so that the choice of labels cannot change a random draw.
    numbers: dict[float, int] = {}
    indices = [numbers.setdefault(label, len(numbers)) for label in labels.ravel().tolist()]
    if len(numbers) > tau_p:
        raise InputError(
            f"pilot: {len(numbers)} different pilots do not fit in tau_p = {tau_p}; "
            "raise tau_p or let more UEs share"
        )
    return np.array(indices)


def present_antennas(value: ArrayLike | None, shape: tuple[int, ...]) -> Mask:
    if value is None:
        return np.ones(shape, bool)
    flags = np.asarray(value)
    if flags.shape != shape:
        raise InputError(f"antenna_mask: has shape {flags.shape}, but must be M×N = {shape}")
    if flags.dtype.kind not in "biuf" or not np.isin(flags, (0, 1)).all():
        raise InputError("antenna_mask: must hold true and false, or 1 and 0")
    if len(empty := np.flatnonzero(~flags.any(axis=1))):
        raise InputError(f"antenna_mask: AP {empty[0]} (counted from 0) has no antenna; remove it")
    return flags.astype(bool)


def places(name: str, value: ArrayLike | None, count: int | None = None) -> Real | None:
    """Return rows of x, y and z. A height that is not known is NaN."""
    if value is None:
        return None
    rows = np.asarray(value)
    if rows.ndim != 2 or rows.shape[1] not in (2, 3) or not 0 < len(rows) == (count or len(rows)):
        wanted = f"{count} rows" if count else "a row for each"
        raise InputError(
            f"{name}: has shape {rows.shape}, but needs {wanted} of x, y and perhaps z"
        )
    level = finite_numbers(name, rows[:, :2], real=True)
    heights = rows[:, 2].real if rows.shape[1] == 3 else np.full(len(rows), np.nan)
    finite_numbers(name, heights[~np.isnan(heights)])
    return np.column_stack([level, heights])


def hardware(
    given: Mapping[str, ArrayLike] | None, aps: int
) -> dict[str, tuple[float, ...]] | None:
    figures = {}
    for key, value in dict(given or {}).items():
        if key not in (known := (*AP_POWERS, "ap_power_w")):
            raise InputError(f"hardware: '{key}' is unknown; {suggest(str(key), known)}")
        watts = finite_numbers(key, value, real=True)
        if watts.shape != (aps,) or watts.min() < 0 or (key == "ap_power_w" and not watts.min()):
            raise InputError(f"hardware: {key} needs a power in watts for each of the {aps} APs")
        figures[key] = tuple(watts.tolist())
    return figures or None

"""A network's long-term statistics, checked once so that later stages can trust them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cfpipe.core.network.pilots import greedy_pilots
from cfpipe.core.numerics.arrays import Complex, Index, Real, adjoint
from cfpipe.core.settings.network import MAX_ANTENNAS, MAX_APS, MAX_UES
from cfpipe.errors import InputError

# Relative to a matrix's trace; wide enough for files saved in single precision.
ROUNDING = 1e-6
# Beyond 150 dB, double precision cannot hold the noise beside the signal.
MAX_SNR = 1e15
# Even one metre of free space loses this much, at 750 MHz.
UNSCALED_GAIN = 1e-3


@dataclass(frozen=True, eq=False)
class Network:
    """M APs of N antennas and K UEs, with h = los e^{jθ} + CN(0, correlation), in SI units.

    Build one with `make_network`, `draw_network` or `load_network`, which check it.

    Attributes:
        correlation: (M, K, N, N).
        los: (M, K, N).
        pilot: (K,) indices from 0; equal indices share a pilot.
        tx_power_w, pilot_power_w: (K,).

    Example:
        >>> import cfpipe
        >>> network = cfpipe.draw_network(ues=6)
        >>> network.correlation.shape, network.tau_p
        ((10, 6, 9, 9), 5)
    """

    correlation: Complex
    los: Complex
    pilot: Index
    tx_power_w: Real
    pilot_power_w: Real
    noise_power_w: float
    tau_p: int
    tau_c: int

    @property
    def aps(self) -> int:
        return int(self.los.shape[0])

    @property
    def ues(self) -> int:
        return int(self.los.shape[1])

    @property
    def antennas(self) -> int:
        return int(self.los.shape[2])


def average_gain(correlation: Complex, los: Complex) -> Real:
    """Return β, the mean channel power per antenna: (M, K)."""
    power = np.einsum("mknn->mkn", correlation).real + np.abs(los) ** 2
    return power.mean(axis=-1)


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


def _positive(name: str, value: ArrayLike, count: int = 1) -> Real:
    array = finite_numbers(name, value, real=True)
    if array.size not in (1, count) or array.squeeze().ndim > 1:
        wanted = "one number" if count == 1 else f"one number or one for each of the {count} UEs"
        raise InputError(f"{name}: has shape {array.shape}, but must be {wanted}")
    if (array <= 0).any():
        raise InputError(f"{name}: must be above 0, on a linear scale and not in dB")
    return np.broadcast_to(array.ravel(), count).copy()


def _count(name: str, value: ArrayLike) -> int:
    count = float(_positive(name, value)[0])
    if not count.is_integer():
        raise InputError(f"{name}: {count} is not a whole number")
    return int(count)


def _covariances(value: ArrayLike) -> Complex:
    matrices = finite_numbers("correlation", value)
    if matrices.ndim != 4 or matrices.shape[2] != matrices.shape[3] or not matrices.size:
        raise InputError(f"correlation: has shape {matrices.shape}, but must be M×K×N×N")
    if any(np.greater(matrices.shape[:3], (MAX_APS, MAX_UES, MAX_ANTENNAS))):
        raise InputError(
            f"correlation: shape {matrices.shape} is past the limit of {MAX_APS} APs, "
            f"{MAX_UES} UEs and {MAX_ANTENNAS} antennas"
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


def _pilot_indices(value: ArrayLike, ues: int, tau_p: int) -> Index:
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


def checked_network(
    *,
    correlation: ArrayLike,
    tx_power_w: ArrayLike,
    noise_power_w: ArrayLike,
    tau_p: ArrayLike,
    tau_c: ArrayLike,
    los: ArrayLike | None = None,
    pilot: ArrayLike | None = None,
    pilot_power_w: ArrayLike | None = None,
) -> Network:
    """Return the network, or raise an InputError that starts with the wrong array's name."""
    covariances = _covariances(correlation)
    shape = covariances.shape[:3]
    means = np.zeros(shape, np.complex128) if los is None else finite_numbers("los", los)
    if means.shape != shape:
        raise InputError(f"los: has shape {means.shape}, but correlation implies M×K×N = {shape}")
    pilots, block = _count("tau_p", tau_p), _count("tau_c", tau_c)
    if pilots >= block:
        raise InputError(f"tau_p: {pilots} leaves no data symbols; keep it below tau_c = {block}")
    gain = average_gain(covariances, means)
    data_power = _positive("tx_power_w", tx_power_w, shape[1])
    noise = float(_positive("noise_power_w", noise_power_w)[0])
    if (gain * data_power).max() > MAX_SNR * noise:
        raise InputError("a link's SNR is above 150 dB; check the units of gains, powers and noise")
    pilot_power = data_power if pilot_power_w is None else pilot_power_w
    labels = greedy_pilots(gain, pilots) if pilot is None else pilot
    return Network(
        correlation=covariances,
        los=means,
        pilot=_pilot_indices(labels, shape[1], pilots),
        tx_power_w=data_power,
        pilot_power_w=_positive("pilot_power_w", pilot_power, shape[1]),
        noise_power_w=noise,
        tau_p=pilots,
        tau_c=block,
    )

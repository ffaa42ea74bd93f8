"""A network's long-term statistics, checked once so that later stages can trust them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cfpipe.core.network import checks
from cfpipe.core.network.pilots import greedy_pilots
from cfpipe.core.numerics.arrays import Complex, Index, Mask, Real
from cfpipe.core.settings.network import MAX_POOL, MAX_UES
from cfpipe.errors import InputError, suggest

# Beyond 150 dB, double precision cannot hold the noise beside the signal.
MAX_SNR = 1e15
# Even one metre of free space loses this much, at 750 MHz.
UNSCALED_GAIN = 1e-3


Hardware = Mapping[str, tuple[float, ...]]


class _Described:
    """These stay out of `vars`, which programs pass to `make_network` with other APs or UEs."""

    __slots__ = ("antenna_mask", "ap_positions", "hardware", "ue_positions")


def _unknown() -> Any:
    """Return the default of such a field. On the class, a default would hide the slot."""


@dataclass(frozen=True, eq=False, repr=False)
class Network(_Described):
    """M APs of up to N antennas and K UEs, with h = los e^{jθ} + CN(0, correlation), in SI units.

    Build one with `make_network`, `draw_network` or `load_network`, which check it.

    Attributes:
        correlation: (M, K, N, N).
        los: (M, K, N).
        pilot: (K,) indices from 0; equal indices share a pilot.
        tx_power_w, pilot_power_w: (K,).
        antenna_mask: (M, N), the antennas that exist. The channels of the others are 0.
        ap_positions, ue_positions: a row of x, y and z in metres for each; None if not known.
        hardware: the columns of its site list that give each AP's `array_w` and the like, or None.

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
    antenna_mask: Mask = field(default_factory=_unknown)
    ap_positions: Real | None = field(default_factory=_unknown)
    ue_positions: Real | None = field(default_factory=_unknown)
    hardware: Hardware | None = field(default_factory=_unknown)

    def __post_init__(self) -> None:
        if self.antenna_mask is None or self.antenna_mask.all():
            object.__setattr__(self, "antenna_mask", np.ones((self.aps, self.antennas), bool))
        else:  # without it, `vars` would describe other arrays
            vars(self)["antenna_mask"] = self.antenna_mask

    def __repr__(self) -> str:
        counts, gains = self.antenna_mask.sum(axis=1), 10 * np.log10(self.gain[self.gain > 0])
        antennas = f"{counts.min()} to " * int(counts.min() < counts.max()) + str(counts.max())
        span = f"gains from {gains.min():.0f} to {gains.max():.0f} dB" if len(gains) else "no paths"
        return (
            f"Network of {self.aps} APs with {antennas} antennas, and {self.ues} UEs on "
            f"{len(set(self.pilot.tolist()))} pilots; {span}"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Network, tuple(getattr(self, own.name) for own in fields(self))

    @property
    def aps(self) -> int:
        return int(self.los.shape[0])

    @property
    def ues(self) -> int:
        return int(self.los.shape[1])

    @property
    def antennas(self) -> int:
        return int(self.los.shape[2])

    @property
    def gain(self) -> Real:
        """Each link's mean gain per antenna, on a linear scale: (K, M), like a pattern."""
        return _average_gain(self.correlation, self.los, self.antenna_mask).T

    def replace(self, **changes: Any) -> "Network":
        """Return a checked copy with other values for some arguments of `make_network`.

        Positions and hardware are dropped if the number of their APs or UEs changes.

        Example:
            >>> import cfpipe
            >>> cfpipe.draw_network(ues=4, tau_p=2).replace(pilot=[0, 0, 1, 1]).pilot.tolist()
            [0, 0, 1, 1]
        """
        known = [own.name for own in fields(self)]
        for key in changes.keys() - known:
            raise InputError(f"{key}: is unknown; {suggest(key, known)}")
        shape = np.shape(changes.get("correlation", self.correlation))
        kept = ["ap_positions", "hardware"] * (shape[:1] == (self.aps,))
        kept += ["ue_positions"] * (shape[1:2] == (self.ues,))
        return checked_network(**vars(self) | {key: getattr(self, key) for key in kept} | changes)


def _average_gain(correlation: Complex, los: Complex, mask: Mask) -> Real:
    """Return β, the mean channel power per antenna: (M, K)."""
    power = np.einsum("mknn->mkn", correlation).real + np.abs(los) ** 2
    return power.sum(axis=-1) / mask.sum(axis=1, keepdims=True)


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
    antenna_mask: ArrayLike | None = None,
    ap_positions: ArrayLike | None = None,
    ue_positions: ArrayLike | None = None,
    hardware: Hardware | None = None,
    is_pool: bool = False,
) -> Network:
    """Return the network, or raise an InputError that starts with the wrong array's name.

    A pool may have more UEs, whose pilots are assigned once they are drawn.
    """
    covariances = checks.covariances(correlation, MAX_POOL if is_pool else MAX_UES)
    shape = covariances.shape[:3]
    means = np.zeros(shape, np.complex128) if los is None else checks.finite_numbers("los", los)
    if means.shape != shape:
        raise InputError(f"los: has shape {means.shape}, but correlation implies M×K×N = {shape}")
    pilots, block = checks.count("tau_p", tau_p), checks.count("tau_c", tau_c)
    if pilots >= block:
        raise InputError(f"tau_p: {pilots} leaves no data symbols; keep it below tau_c = {block}")
    mask = checks.present_antennas(antenna_mask, shape[::2])
    covariances *= mask[:, None, :, None] & mask[:, None, None]
    gain = _average_gain(covariances, means := means * mask[:, None], mask)
    data_power = checks.positive("tx_power_w", tx_power_w, shape[1])
    noise = float(checks.positive("noise_power_w", noise_power_w)[0])
    if (gain * data_power).max() > MAX_SNR * noise:
        raise InputError("a link's SNR is above 150 dB; check the units of gains, powers and noise")
    pilot_power = data_power if pilot_power_w is None else pilot_power_w
    if pilot is None:
        pilot = np.zeros(shape[1]) if is_pool else greedy_pilots(gain, pilots)
    return Network(
        correlation=covariances,
        los=means,
        pilot=checks.pilot_indices(pilot, shape[1], pilots),
        tx_power_w=data_power,
        pilot_power_w=checks.positive("pilot_power_w", pilot_power, shape[1]),
        noise_power_w=noise,
        tau_p=pilots,
        tau_c=block,
        antenna_mask=mask,
        ap_positions=checks.places("ap_positions", ap_positions, shape[0]),
        ue_positions=checks.places("ue_positions", ue_positions, shape[1]),
        hardware=checks.hardware(hardware, shape[0]),
    )

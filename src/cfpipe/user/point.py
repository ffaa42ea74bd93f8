"""An operating point of one network, as the public functions return it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from cfpipe.core.network.model import Network
from cfpipe.core.numerics.arrays import Mask, Real

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_EMPTY = partial(np.zeros, 0)


@dataclass(frozen=True, eq=False, repr=False)
class OperatingPoint:
    """A pattern with its SE and its power. Printing it gives a summary in words.

    Attributes:
        se: (K,) in bit/s/Hz; 0 for an unserved UE.
        active: (K, M, N); whether antenna n of AP m serves UE k.
        power_breakdown_w: watts by consumer.
        objective: the sparse problem's value in watts; None for other schemes.
        converged: whether the solver and the power control reached their tolerances.
        feasible: whether the floors and `max_ues_per_ap` hold.
        short_ues: the UEs below their own floor, from `min_se` and `min_ue_share`.
        benchmark: full activation at full power on the same draws; None on the benchmark itself.
        tx_power_w, downlink_power_w: (K,), each UE's data power in the uplink and the downlink.
        downlink_se: (K,), the downlink's part of `se`.
        ap_radiated_w: (M,), while the downlink is on.
        optimality_gap: under `goal="power"`, the share of `power_w` that another choice of live
            links might still save: 0 where the optimum is proven, and None without a bound.
        overloaded_aps: the APs that serve more UEs than `max_ues_per_ap`.

    Example:
        >>> import cfpipe
        >>> point = cfpipe.solve(cfpipe.draw_network(antennas=4), scheme="dcc")
        >>> point.se.shape, point.power_w < point.benchmark.power_w
        ((10,), True)
        >>> print(point)  # doctest: +ELLIPSIS
        10 arrays of 4 antennas and 10 UEs, all counted from 0.
        ...
        Unserved UEs  none
        ...
    """

    se: Real
    active: Mask
    ee_bit_per_joule: float
    power_w: float
    power_breakdown_w: dict[str, float]
    fronthaul_bits: int
    objective: float | None
    converged: bool
    feasible: bool
    short_ues: tuple[int, ...]
    benchmark: "OperatingPoint | None"
    tx_power_w: Real = field(default_factory=_EMPTY)
    downlink_power_w: Real = field(default_factory=_EMPTY)
    downlink_se: Real = field(default_factory=_EMPTY)
    ap_radiated_w: Real = field(default_factory=_EMPTY)
    optimality_gap: float | None = None
    overloaded_aps: tuple[int, ...] = ()

    def __repr__(self) -> str:
        return _described(self)

    def plot(self, network: Network, ax: "Axes | None" = None) -> "Axes":
        """Draw its links and sleeping antennas from above, into your own axes if given.

        Raises:
            InputError: if the network has no positions, or is not of this point's size.
        """
        from cfpipe.drawing.site import pattern_map  # with matplotlib, unlike solving

        return pattern_map(network, self.active, ax)


def _listed(indices: Iterable[int]) -> str:
    return ", ".join(map(str, indices)) or "none"


def _which(flags: ArrayLike) -> str:
    return _listed(np.flatnonzero(flags).tolist())


def _change(value: float, full: float) -> str:
    return f"{value / full - 1:+.1%}" if full else "n/a"


def _actions(active: Mask, present: Mask) -> list[str]:
    awake = np.asarray(active.any(axis=0))
    lines = [f"Switch off arrays: {_which(~awake.any(axis=1))}"]
    for ap in np.flatnonzero(awake.any(axis=1)):
        line = f"  Array {ap} serves UEs {_which(active[:, ap].any(axis=1))}"
        if (idle := present[ap] & ~awake[ap]).any():
            line += f"; switch off its antennas {_which(idle)}"
        lines.append(line)
        for ue, rows in enumerate(active[:, ap]):
            if rows.any() and (rows != awake[ap]).any():
                lines.append(f"    UE {ue} uses only antennas {_which(rows)}")
    return lines


def _milliwatts(watts: Real) -> str:
    digits = (np.format_float_positional(1e3 * w, 3, fractional=False, trim="-") for w in watts)
    return " ".join(digits) + " mW"


def _against(point: OperatingPoint, full: OperatingPoint) -> dict[str, str]:
    worst, lost = point.se.argmin(), full.se.mean() - point.se.mean()
    return {
        "Power": f": saves {full.power_w - point.power_w:.1f} W of {full.power_w:.1f} W "
        f"({_change(point.power_w, full.power_w)})",
        "Mean SE": f": loses {lost:.3f} of {full.se.mean():.3f} "
        f"({_change(point.se.mean(), full.se.mean())})",
        "EE": f", against {full.ee_bit_per_joule / 1e6:.3f} with everything on "
        f"({_change(point.ee_bit_per_joule, full.ee_bit_per_joule)})",
        "Worst UE": f" ({full.se[worst]:.3f} with everything on)",
    }


def _described(point: OperatingPoint) -> str:
    whole = (point.benchmark or point).active
    ues, aps, counts = *whole.shape[:2], whole[0].sum(axis=1)
    antennas = f"{counts.min()} to " * int(counts.min() < counts.max()) + str(counts.max())
    lines = [f"{aps} arrays of {antennas} antennas and {ues} UEs, all counted from 0.", ""]
    lines += (
        ["Everything stays on."]
        if (point.active == whole).all()
        else _actions(point.active, whole[0])
    )
    rows = {
        "Power": f"{point.power_w:.1f} W",
        "Mean SE": f"{point.se.mean():.3f} bit/s/Hz",
        "EE": f"{point.ee_bit_per_joule / 1e6:.3f} Mbit/J",
        "Worst UE": f"UE {point.se.argmin()} at {point.se.min():.3f} bit/s/Hz",
        "Unserved UEs": _which(point.se == 0),
        "SE by UE": " ".join(f"{se:.2f}" for se in point.se),
    }
    if point.tx_power_w.any():
        rows["UEs transmit"] = _milliwatts(point.tx_power_w)
    if point.downlink_power_w.any():
        rows["Downlink SE"] = " ".join(f"{se:.2f}" for se in point.downlink_se)
        rows["Sent to UEs"] = _milliwatts(point.downlink_power_w)
        rows["APs radiate"] = _milliwatts(point.ap_radiated_w)
    if point.optimality_gap == 0:
        floors = "the floors" if point.feasible else "the other UEs' floors"
        floors += " and the APs' limit" * bool(point.benchmark and point.benchmark.overloaded_aps)
        rows["Optimum"] = f"no choice of live links meets {floors} with less power, decoding aside"
    elif point.optimality_gap:
        rows["Optimum"] = f"not proven: up to {point.optimality_gap:.1%} less power may be possible"
    for name, text in (_against(point, point.benchmark) if point.benchmark else {}).items():
        rows[name] += text
    if point.overloaded_aps:
        rows["Limit passed"] = f"by APs {_listed(point.overloaded_aps)}"
    if point.short_ues or not (point.feasible or point.overloaded_aps):
        rows["Floor missed"] = f"by UEs {_listed(point.short_ues)}" if point.short_ues else "in sum"
    if not point.converged:
        rows["Solver"] = "did not converge"
    return "\n".join([*lines, "", *(f"{name:<13} {text}" for name, text in rows.items())])

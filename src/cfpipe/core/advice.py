"""One operating point in words that an engineer can act on."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from cfpipe.core.method import Method
from cfpipe.core.numerics.arrays import Mask, Real
from cfpipe.core.power_control.floors import Rates

if TYPE_CHECKING:
    from cfpipe.core.point import OperatingPoint


UNPROVEN = (
    "with power control it is at best exact for its powers, and in the downlink or with an "
    "unweighted or partial combiner it searches a stand-in; neither is a proof of the optimum"
)


def _listed(indices: Iterable[int]) -> str:
    return ", ".join(map(str, indices)) or "none"


def _which(flags: ArrayLike) -> str:
    return _listed(np.flatnonzero(flags).tolist())


def _change(value: float, full: float) -> str:
    return f"{value / full - 1:+.1%}" if full else "n/a"


def _actions(active: Mask) -> list[str]:
    awake = np.asarray(active.any(axis=0))
    lines = [f"Switch off arrays: {_which(~awake.any(axis=1))}"]
    for ap in np.flatnonzero(awake.any(axis=1)):
        line = f"  Array {ap} serves UEs {_which(active[:, ap].any(axis=1))}"
        if not awake[ap].all():
            line += f"; switch off its antennas {_which(~awake[ap])}"
        lines.append(line)
        for ue, rows in enumerate(active[:, ap]):
            if rows.any() and (rows != awake[ap]).any():
                lines.append(f"    UE {ue} uses only antennas {_which(rows)}")
    return lines


def _is_out_of_reach(point: OperatingPoint, method: Method) -> bool:
    """Return whether it is proven that no pattern gives every UE `min_se`."""
    assert point.benchmark is not None
    return method.full_is_best and bool(point.benchmark.short_ues)


def shortfall(point: OperatingPoint, method: Method) -> str:
    """Why the floors do not hold."""
    min_se, time, searched = method.judged_by.min_se, method.downlink_time, method.kind == "search"
    if not point.short_ues:
        what = "no pattern was found that keeps" if searched else "this pattern misses"
        return f"{what} the share of the sum SE; lower --min-se-share"
    rates = Rates.reported(point.se, point.downlink_se, time).worst_rates
    reached = ", ".join(f"UE {ue} ({rates[ue]:.3f})" for ue in point.short_ues)
    reached += ", in their weaker direction alone" * (0 < time < 1)
    if not searched:
        return f"on this pattern, these fall below {min_se:g} bit/s/Hz: {reached}"
    reachable = np.floor(rates.min() * 1000) / 1000
    cure = f"Lower --min-se to {reachable:g} or less, or add" if reachable else "Add"
    if not rates.min():
        cure = "No floor can hold for a UE without a usable link: add"
    cure += " --if-infeasible serve-rest to hold it for the others"
    finding = (
        f"no pattern gives every UE {min_se:g} bit/s/Hz. Even with everything active"
        if _is_out_of_reach(point, method)
        else f"no pattern was found that gives every UE {min_se:g} bit/s/Hz, which is no proof "
        "that there is none. With every link that has a path active"
    )
    return f"{finding}, these (counted from 0) fall short: {reached}. {cure}"


def left_out(point: OperatingPoint, method: Method) -> str:
    min_se, who = method.judged_by.min_se, _listed(point.short_ues)
    assert point.benchmark is not None
    if method.full_is_best and point.short_ues == point.benchmark.short_ues:
        return (
            f"these UEs (counted from 0) cannot reach {min_se:g} bit/s/Hz, and are left out: {who}"
        )
    return (
        f"no way was found to give every UE {min_se:g} bit/s/Hz, so these (counted from 0) are "
        f"left out: {who}"
    )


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


def describe(point: OperatingPoint) -> str:
    ues, aps, antennas = point.active.shape
    lines = [f"{aps} arrays of {antennas} antennas and {ues} UEs, all counted from 0.", ""]
    lines += ["Everything stays on."] if point.active.all() else _actions(point.active)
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
        rows["Optimum"] = f"no choice of live links meets {floors} with less power, decoding aside"
    elif point.optimality_gap:
        rows["Optimum"] = f"not proven: up to {point.optimality_gap:.1%} less power may be possible"
    for name, text in (_against(point, point.benchmark) if point.benchmark else {}).items():
        rows[name] += text
    if not point.feasible:
        rows["Floor missed"] = f"by UEs {_listed(point.short_ues)}" if point.short_ues else "in sum"
    if not point.converged:
        rows["Solver"] = "did not converge"
    return "\n".join([*lines, "", *(f"{name:<13} {text}" for name, text in rows.items())])

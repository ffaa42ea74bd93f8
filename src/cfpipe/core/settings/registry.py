"""The path-loss laws and combiners that users can choose, and the function behind each.

Functions are named rather than imported, so that settings validate without loading NumPy.
"""

import math
from dataclasses import dataclass
from functools import partial
from pkgutil import resolve_name
from typing import Any


@dataclass(frozen=True, kw_only=True)
class PathLoss:
    """A law, the carriers for which it holds, and its twin if it assumes that there is no LoS."""

    function: str
    label: str = ""
    carriers_ghz: tuple[float, float] = (0, math.inf)
    distances: str = ""
    with_los: str = ""


_COST231 = partial(PathLoss, label="COST 231", carriers_ghz=(0.8, 2), distances="20 m to 5 km")
_UMI = partial(PathLoss, label="TR 38.901 UMi", carriers_ghz=(0.5, 100), distances="10 m to 5 km")

PATH_LOSSES = {
    "los": _COST231(function="core.network.propagation:cost231_los_db"),
    "nlos": _COST231(function="core.network.propagation:cost231_nlos_db", with_los="los"),
    "log-distance": PathLoss(function="core.network.propagation:log_distance_db"),
    "umi-los": _UMI(function="core.network.propagation:umi_los_db"),
    "umi-nlos": _UMI(function="core.network.propagation:umi_nlos_db", with_los="umi-los"),
}

LOCAL_COMBINERS = {
    "l-mmse": "core.statistics.combiners:local_mmse",
    "l-mr": "core.statistics.combiners:local_mr",
}


@dataclass(frozen=True, kw_only=True)
class Combining:
    """v_k = p_k (Σ_{l∈T} p_l (ĥ_l ĥ_lᴴ + e C_l) + I)⁻¹ ĥ_k, or ĥ_k itself for L-MR.

    Attributes:
        nearest: the one of LOCAL_COMBINERS whose statistics a scheme chooses from.
        centralised: over a UE's APs stacked, and not at each alone.
        partial: T is the UEs of the same APs, and not all.
        with_errors: e.
    """

    nearest: str = "l-mmse"
    centralised: bool = False
    partial: bool = False
    with_errors: bool = True


COMBINERS = {
    "l-mmse": Combining(),
    "l-mr": Combining(nearest="l-mr"),
    "lp-mmse": Combining(partial=True),
    "mmse": Combining(centralised=True),
    "p-mmse": Combining(centralised=True, partial=True),
    "p-rzf": Combining(centralised=True, partial=True, with_errors=False),
}


def load(function: str) -> Any:
    """Import a registered function."""
    return resolve_name(f"cfpipe.{function}")

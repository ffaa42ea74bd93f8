"""An operating point of one network, as the public functions return it."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from cfpipe.core.advice import describe
from cfpipe.core.numerics.arrays import Mask, Real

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
        feasible: whether the floors hold. A search that finds no such pattern leaves all active.
        short_ues: the UEs below `min_se`.
        benchmark: full activation at full power on the same draws; None on the benchmark itself.
        tx_power_w, downlink_power_w: (K,), each UE's data power in the uplink and the downlink.
        downlink_se: (K,), the downlink's part of `se`.
        ap_radiated_w: (M,), while the downlink is on.
        optimality_gap: under `goal="power"`, the share of `power_w` that another choice of live
            links might still save: 0 where the optimum is proven, and None without a bound.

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

    def __repr__(self) -> str:
        return describe(self)

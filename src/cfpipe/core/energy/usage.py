"""All that a power model is told of an operating point."""

from dataclasses import dataclass

from cfpipe.core.numerics.arrays import Index, Mask, Real


@dataclass(frozen=True, eq=False)
class Usage:
    """What is on, and what it carries. A power model of your own turns this into watts.

    The searches also ask about usages that they do not choose, such as one with nothing on.

    Attributes:
        active: (K, M, N); whether antenna n of AP m serves UE k.
        links: (K, M); whether any antenna of AP m serves UE k.
        awake: (M,); whether an AP is on. Under a plan or `idle_arrays: awake`, it may be idle.
        antennas, awake_antennas: (M,), those that each AP has, and those that are on.
        se: (K,) in bit/s/Hz, with the prelog, and over both directions.
        tx_power_w, pilot_power_w: (K,), while a UE sends data or its pilot.
        ap_radiated_w: (M,), while the downlink is on. A direction that is not used has 0 W.
        tau_p, tau_c: the symbols of the pilots, and of the whole coherence block.
        uplink_time, downlink_time: the shares of the block that carry data each way.
        bandwidth_hz: turns an SE into bit/s.
        converter_bits: the resolution of the APs' converters; None if they are ideal.

    Example:
        >>> import cfpipe
        >>> def watts(usage: cfpipe.Usage) -> dict[str, float]:
        ...     return {"radio": 7 * usage.awake_antennas.sum(), "links": usage.links.sum() / 2}
        >>> cfpipe.solve(cfpipe.draw_network(antennas=4), power_model=watts).power_breakdown_w
        {'radio': 280.0, 'links': 50.0}
    """

    active: Mask
    links: Mask
    awake: Mask
    antennas: Index
    awake_antennas: Index
    se: Real
    tx_power_w: Real
    pilot_power_w: Real
    ap_radiated_w: Real
    tau_p: int
    tau_c: int
    uplink_time: float
    downlink_time: float
    bandwidth_hz: float
    converter_bits: int | None = None

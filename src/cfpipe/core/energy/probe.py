"""Prices and efficiencies from any power model, by the differences of its watts.

A step is flat from nearby, so each difference spans the whole range, from nothing on to all on.
For a linear model that is exact.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from cfpipe.core.energy.power import LEAST_W, watts_of
from cfpipe.core.energy.prices import Prices
from cfpipe.core.energy.usage import Usage
from cfpipe.core.numerics.arrays import Index, Mask, Real
from cfpipe.core.settings.power import PowerModel

# Differences carry rounding, which would part prices that are equal and spoil their ties.
_DECIMALS, _EQUAL_W = 12, 1e-10
# Where radiated power costs nothing, the power steps still need a finite efficiency.
_LEAST_SLOPE = 1e-9


@dataclass(frozen=True)
class Probe:
    """All that the differences depend on. Most setups of a study agree in it, and share them.

    Attributes:
        antenna_mask: (M, N).
        limits_w: the most that each UE, and each AP, radiates.
        times: the shares of the block for the data of each direction.
        se: that of every UE with a link.
    """

    model: PowerModel
    centralised: bool
    antenna_mask: tuple[tuple[bool, ...], ...]
    pilot_power_w: tuple[float, ...]
    limits_w: tuple[tuple[float, ...], tuple[float, ...]]
    tau_p: int
    tau_c: int
    times: tuple[float, float]
    se: float = 1.0

    @cached_property
    def whole(self) -> Mask:
        return np.array(self.antenna_mask)

    def usage(self, awake_antennas: Index, serving: Mask | bool = False) -> Usage:
        """Return the usage with these antennas (M, N) serving every UE, and no data radiated."""
        ues, aps = map(len, self.limits_w)
        active = np.tile(self.whole & serving, (ues, 1, 1))
        links = np.asarray(active.any(axis=2))
        return Usage(
            active=active,
            links=links,
            awake=awake_antennas > 0,
            antennas=self.whole.sum(axis=1),
            awake_antennas=awake_antennas,
            se=np.where(links.any(axis=1), self.se, 0.0),
            tx_power_w=np.zeros(ues),
            pilot_power_w=np.array(self.pilot_power_w),
            ap_radiated_w=np.zeros(aps),
            tau_p=self.tau_p,
            tau_c=self.tau_c,
            uplink_time=self.times[0],
            downlink_time=self.times[1],
            bandwidth_hz=self.model.bandwidth_hz,
        )

    def watts(self, usage: Usage) -> dict[str, float]:
        return watts_of(self.model, usage, self.centralised)

    def rise_w(self, low: Usage, *highs: Usage) -> Real:
        """Return what each of the `highs` draws more. By consumer, large constants cancel fully."""
        before, *after = map(self.watts, (low, *highs))
        rises = (
            sum(parts.get(key, 0.0) - before.get(key, 0.0) for key in before | parts)
            for parts in after
        )
        return np.fromiter(rises, float)


def _tidy(watts: Real) -> Real:
    """Return prices (M,) of 0 or more, in which those that differ by rounding alone are equal."""
    watts = watts.round(_DECIMALS).clip(0)
    return np.asarray(watts[(abs(watts[:, None] - watts) < _EQUAL_W).argmax(axis=1)])


def _by_ap(probe: Probe, low: Index, high: Index) -> Real:
    """Return the watts (M,) of taking each AP from its `low` to its `high` count of antennas.

    Each AP is measured alone, for its own hardware. What all draw together beyond that, or short
    of it, they share equally.
    """
    alone = (probe.usage(np.where(own, high, low)) for own in np.eye(len(low), dtype=bool))
    rises = probe.rise_w(probe.usage(low), *alone, probe.usage(high))
    each, together, changing = rises[:-1], rises[-1], high > low
    return np.asarray(each + changing * (together - each.sum()) / max(changing.sum(), 1))


def _link_prices(probe: Probe, antennas: Index) -> tuple[float, float]:
    """Return the watts of a link itself, and of each antenna that it uses."""
    first, ues, aps = probe.whole.cumsum(axis=1) == 1, len(probe.pilot_power_w), len(antennas)
    linked = (probe.usage(antennas, serving) for serving in (first, True))
    thin_w, whole_w = probe.rise_w(probe.usage(antennas), *linked).clip(0) / ues
    antenna_w = (whole_w - thin_w) / max(antennas.sum() - aps, 1)
    antenna_w = np.clip(antenna_w, 0, whole_w / antennas.sum())
    link_w = max((whole_w - antenna_w * antennas.sum()) / aps, 0.0)
    return round(float(link_w), _DECIMALS), round(float(antenna_w), _DECIMALS)


@lru_cache(64)
def prices_of(probe: Probe) -> Prices:
    """Return the prices of arrays, antennas and links, while no data is radiated."""
    antennas = probe.whole.sum(axis=1)
    idle_w = max(sum(probe.watts(probe.usage(0 * antennas)).values()), LEAST_W)
    whole_w = _tidy(_by_ap(probe, 0 * antennas, antennas))
    antenna_w = _tidy(_by_ap(probe, antennas.clip(max=1), antennas) / (antennas - 1).clip(1))
    array_w = (whole_w - antennas * antenna_w).round(_DECIMALS)
    return Prices(idle_w, array_w, antenna_w, *_link_prices(probe, antennas), antennas)


@lru_cache(64)
def efficiencies_of(probe: Probe) -> tuple[float, float]:
    """Return the radiated watts for each consumed watt, both averaged over the block.

    A direction that is not used gets 1.
    """
    ue_w, ap_w = (np.multiply(w, t > 0) for w, t in zip(probe.limits_w, probe.times, strict=True))
    on, low = probe.usage(probe.whole.sum(axis=1), True), 1e-3
    quiet = replace(on, tx_power_w=low * ue_w, ap_radiated_w=low * ap_w)
    rises = probe.rise_w(quiet, replace(quiet, tx_power_w=ue_w), replace(quiet, ap_radiated_w=ap_w))
    radiated = (1 - low) * np.multiply(probe.times, (ue_w.sum(), ap_w.sum()))
    slopes = np.divide(rises, radiated, out=np.ones(2), where=radiated > 0)
    uplink, downlink = (1 / slopes.clip(_LEAST_SLOPE)).round(_DECIMALS).tolist()
    return uplink, downlink

"""The watts of a transmission, under one method and power model."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cfpipe.core.energy.counts import Counts
from cfpipe.core.energy.power import LEAST_W, watts_of
from cfpipe.core.energy.prices import Prices
from cfpipe.core.energy.probe import Probe, efficiencies_of, prices_of
from cfpipe.core.energy.usage import Usage
from cfpipe.core.network.model import Network
from cfpipe.core.numerics.arrays import Index, Mask
from cfpipe.core.power_control.transmission import UP, Transmission
from cfpipe.core.settings.each import spread_over
from cfpipe.core.settings.groups import downlink_time
from cfpipe.core.settings.method import Method
from cfpipe.core.settings.power import PowerModel


@dataclass(frozen=True, eq=False)
class Meter:
    network: Network
    method: Method
    power: PowerModel

    @cached_property
    def _standby(self) -> Mask | None:
        """The whole arrays (M,) that are awake, if that does not follow from the pattern."""
        if self.method.standby.idle_arrays == "asleep":
            return None
        every = range(self.network.aps)
        return np.isin(every, every if self.method.arrays is None else self.method.arrays)

    @cached_property
    def _antennas(self) -> Index:
        return np.asarray(self.network.antenna_mask.sum(axis=1))

    @cached_property
    def _centralised(self) -> bool:
        return self.method.combining.traits.centralised

    @cached_property
    def _data_share(self) -> float:
        return 1 - self.network.tau_p / self.network.tau_c

    @cached_property
    def _without_decoding(self) -> PowerModel:
        """The built-in model's decoding costs each bit alike, and so favours no point."""
        return self.power.model_copy(update={"decoding_w_per_gbps": 0.0})

    @cached_property
    def _probe(self) -> Probe:
        network, link = self.network, self.method.link
        down = downlink_time(link.direction, link.downlink_share)
        return Probe(
            self._without_decoding,
            self._centralised,
            tuple(map(tuple, network.antenna_mask.tolist())),
            tuple(network.pilot_power_w.tolist()),
            (tuple(network.tx_power_w.tolist()), tuple(spread_over(link.ap_power_w, network.aps))),
            network.tau_p,
            network.tau_c,
            (self._data_share * (1 - down), self._data_share * down),
        )

    @cached_property
    def efficiencies(self) -> tuple[float, float]:
        """The radiated watts for each consumed watt, in the uplink and the downlink."""
        return efficiencies_of(self._probe)

    @property
    def is_linear(self) -> bool:
        """Whether `prices` give exactly `consumed_w`, so that their optimum is the true one."""
        return self.power.is_linear

    def usage(self, sent: Transmission) -> Usage:
        if (arrays := self._standby) is None:
            awake_antennas = sent.active.any(axis=0).sum(axis=1)
        else:
            awake_antennas = arrays * self._antennas
        uplink, downlink = (self._data_share * sent.time).tolist()
        return Usage(
            active=sent.active,
            links=np.asarray(sent.active.any(axis=2)),
            awake=awake_antennas > 0,
            antennas=self._antennas,
            awake_antennas=awake_antennas,
            se=sent.se,
            tx_power_w=sent.watts[UP],
            pilot_power_w=self.network.pilot_power_w,
            ap_radiated_w=sent.ap_radiated_w,
            tau_p=self.network.tau_p,
            tau_c=self.network.tau_c,
            uplink_time=uplink,
            downlink_time=downlink,
            bandwidth_hz=self.power.bandwidth_hz,
        )

    def counts(self, usage: Usage) -> Counts:
        return Counts.of(usage, self._centralised)

    def breakdown(self, usage: Usage) -> dict[str, float]:
        """Return the watts by consumer, as they are reported."""
        return watts_of(self.power, usage, self._centralised)

    def sleep_saved_w(self, usage: Usage) -> float:
        """Return how much more it would draw with the same links and every array awake."""
        on = self.counts(usage).woken().awake_antennas
        all_awake = replace(usage, awake=on > 0, awake_antennas=on)
        return sum(self.breakdown(all_awake).values()) - sum(self.breakdown(usage).values())

    def consumed_w(self, sent: Transmission) -> float:
        """Return the watts that a search judges by: all but the built-in model's decoding."""
        parts = watts_of(self._without_decoding, self.usage(sent), self._centralised)
        return max(sum(parts.values()), LEAST_W)

    def prices(self, sent: Transmission) -> Prices:
        """Return the prices of arrays and links, at the powers and about the SE of `sent`."""
        probe = self._probe
        if not self.is_linear and (se := round(float(sent.se.mean()), 1)):
            probe = replace(probe, se=se)
        prices, radiated_w = prices_of(probe), self._data_share * sent.time * sent.watts.sum(axis=1)
        prices = replace(prices, idle=prices.idle + float((radiated_w / self.efficiencies).sum()))
        return prices if self._standby is None else prices.with_awake(self._standby)

"""The watts of a transmission, under one method and power model."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cfpipe.core.energy.power import power_breakdown
from cfpipe.core.energy.prices import Prices, prices_of
from cfpipe.core.energy.usage import Usage, usage_of
from cfpipe.core.network.model import Network
from cfpipe.core.numerics.arrays import Mask
from cfpipe.core.power_control.transmission import Transmission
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

    @property
    def efficiencies(self) -> tuple[float, float]:
        """The radiated watts for each consumed watt, in the uplink and the downlink."""
        return self.power.ue_efficiency, self.power.ap_efficiency

    @property
    def is_linear(self) -> bool:
        """Whether `prices` give exactly `consumed_w`, so that their optimum is the true one."""
        return True

    def usage(self, sent: Transmission) -> Usage:
        ue_w, ap_w = sent.time[:, None] * sent.watts
        centralised = self.method.combining.traits.centralised
        usage = usage_of(self.network, sent.active, ue_w, float(ap_w.sum()), centralised)
        if (arrays := self._standby) is None:
            return usage
        return replace(usage, awake_antennas=arrays * usage.antennas)

    def consumed_w(self, sent: Transmission) -> float:
        """Return the watts without decoding, which costs each bit alike and favours no point."""
        return float(sum(power_breakdown(self.power, self.usage(sent), 0.0).values()))

    def prices(self, sent: Transmission) -> Prices:
        """Return the prices of arrays and links, at the radiated powers of this transmission."""
        prices, arrays = prices_of(self.power, self.usage(sent)), self._standby
        return prices if arrays is None else prices.with_awake(arrays)

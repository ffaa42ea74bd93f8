"""The watts of a transmission, under one method and power model."""

from dataclasses import dataclass, replace

from cfpipe.core.energy.power import Prices, power_breakdown, prices_of
from cfpipe.core.energy.usage import Usage, usage_of
from cfpipe.core.network.model import Network
from cfpipe.core.power_control.transmission import Transmission
from cfpipe.core.settings.method import Method
from cfpipe.core.settings.power import PowerModel


@dataclass(frozen=True, eq=False)
class Meter:
    network: Network
    method: Method
    power: PowerModel

    @property
    def _standby(self) -> int | None:
        """Return how many whole arrays are awake, if that does not follow from the pattern."""
        if self.method.standby.idle_arrays == "asleep":
            return None
        return self.network.aps if self.method.arrays is None else len(self.method.arrays)

    def usage(self, sent: Transmission) -> Usage:
        ue_w, ap_w = sent.time[:, None] * sent.watts
        centralised = self.method.combining.traits.centralised
        usage = usage_of(self.network, sent.active, ue_w, float(ap_w.sum()), centralised)
        if (arrays := self._standby) is None:
            return usage
        return replace(usage, active_arrays=arrays, active_antennas=arrays * self.network.antennas)

    def consumed_w(self, sent: Transmission) -> float:
        """Return the watts without decoding, which costs each bit alike and favours no point."""
        return float(sum(power_breakdown(self.power, self.usage(sent), 0.0).values()))

    def prices(self, sent: Transmission) -> Prices:
        """Return the prices of arrays and links, at the radiated powers of this transmission."""
        prices, arrays = prices_of(self.power, self.usage(sent)), self._standby
        return prices if arrays is None else prices.with_awake(arrays)

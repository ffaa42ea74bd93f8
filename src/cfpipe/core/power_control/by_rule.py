"""Power controls whose powers follow from the pattern."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from cfpipe.core.combining.coupling import Coupling
from cfpipe.core.numerics.arrays import Complex, Mask, Real
from cfpipe.core.power_control.transceiver import Transceiver
from cfpipe.core.power_control.transmission import DOWN, UP, Transmission


@dataclass(frozen=True, eq=False)
class Vectors:
    """Those of one pattern, formed once for any uplink powers."""

    transceiver: Transceiver
    active: Mask
    fresh: bool
    weights: Complex | None
    formed: dict[bytes, Coupling] = field(default_factory=dict)

    def at(self, powers: Real) -> Coupling:
        if (key := powers.tobytes()) not in self.formed:
            receiver = self.transceiver.receiver
            self.formed[key] = receiver.coupling(self.active, powers, self.fresh, self.weights)
        return self.formed[key]


@dataclass(frozen=True, eq=False)
class ByRule:
    """`uplink` gives the powers (K,), and `downlink` the vectors to send along and their powers."""

    transceiver: Transceiver
    uplink: Callable[[Vectors], Real]
    downlink: Callable[[Vectors], tuple[Coupling, Real]]

    def transmit(self, active: Mask, fresh: bool, weights: Complex | None) -> Transmission:
        transceiver, vectors = self.transceiver, Vectors(self.transceiver, active, fresh, weights)
        sent = Transmission.at_full_power(
            transceiver.channel.network, active, np.zeros(len(active))
        )
        if transceiver.time[DOWN]:
            coupling, watts = self.downlink(vectors)
            sent = transceiver.send(active, coupling, np.stack([0 * watts, watts]))
        if transceiver.time[UP]:
            powers = sent.watts[UP] = self.uplink(vectors)
            sinr = transceiver.receiver.uplink_sinr(active, powers, fresh, vectors.at)
            sent.rates[UP] = transceiver.per_nat * np.log1p(sinr)
        return replace(sent, time=transceiver.time)

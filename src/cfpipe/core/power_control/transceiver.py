"""From a coupling and transmit powers to rates, in each direction in use."""

import math

import numpy as np

from cfpipe.core.combining.coupling import Coupling, Direction
from cfpipe.core.combining.receiver import Receiver
from cfpipe.core.numerics.arrays import Mask, Real
from cfpipe.core.power_control.transmission import DOWN, UP, Transmission
from cfpipe.core.settings.groups import downlink_time
from cfpipe.core.settings.method import Method
from cfpipe.core.statistics.channel import Channel


class Transceiver:
    """`time` is each direction's share of the data symbols, and `per_nat` turns nats into SE."""

    def __init__(self, channel: Channel, method: Method) -> None:
        self.channel, self.method, self.receiver = channel, method, Receiver(channel, method)
        self.full_power = channel.network.tx_power_w
        down = downlink_time(method.link.direction, method.link.downlink_share)
        self.time = np.array([1 - down, down])
        self.per_nat = (1 - channel.network.tau_p / channel.network.tau_c) / math.log(2)

    def direction(self, coupling: Coupling, way: int) -> Direction:
        if way == UP:
            return coupling.uplink(self.full_power)
        return coupling.downlink(self.method.link.ap_power_w)

    def send(self, active: Mask, coupling: Coupling, watts: Real) -> Transmission:
        """Return what powers (2, K) give, scaled down if new vectors put an AP above its limit."""
        watts, sinr = watts * (self.time > 0)[:, None], np.zeros_like(watts)
        for way in (UP, DOWN):
            direction = self.direction(coupling, way)
            watts[way] /= max(direction.utilisation(watts[way]), 1) if way == DOWN else 1
            sinr[way] = direction.sinr(watts[way])
        rates = self.per_nat * np.log1p(sinr)
        return Transmission(self.time, rates, active, watts, coupling.shares @ watts[DOWN])

    def equal_downlink(self, coupling: Coupling) -> Real:
        """Return the highest power that all served UEs can get alike."""
        served = (coupling.signal > 0).astype(float)
        return served / (self.direction(coupling, DOWN).utilisation(served) or 1)

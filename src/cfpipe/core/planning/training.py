"""The training setups of one load, and what a set of awake arrays does to them."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from cfpipe.core.evaluate import channel_of
from cfpipe.core.network.model import Network
from cfpipe.core.numerics.randomness import Seed
from cfpipe.core.planning.fitted import Arrays
from cfpipe.core.schemes.admission import rest_for_search
from cfpipe.core.scoring.transmitter import Transmitter
from cfpipe.core.settings.guarantees import has_closed_form
from cfpipe.core.settings.method import Method
from cfpipe.core.settings.power import PowerModel
from cfpipe.core.statistics.moments import Moments


@dataclass(frozen=True)
class Load:
    """The `hours` of a day that have so many UEs. `draw` gives a setup's network."""

    ues: int
    hours: int
    draw: Callable[[Seed], Network]
    method: Method
    power: PowerModel
    seed: int

    @property
    def population(self) -> int:
        return self.ues * self.method.standby.training_setups

    @property
    def allowance(self) -> int:
        """How many training UEs may lose their floor."""
        return math.floor(round(self.method.standby.outage * self.population, 9))

    def setups(self, arrays: Arrays | None = None) -> Iterator[Transmitter]:
        """Built anew each time, since the statistics of all would not fit in memory."""
        method = replace(self.method, arrays=arrays)
        for setup in range(method.standby.training_setups):
            seed = Seed(self.seed, setup, training=True)
            yield Transmitter(channel_of(self.draw(seed), method, seed), method, self.power)


def left_out(transmitter: Transmitter) -> int:
    """How many UEs miss the floor, just as if this setup were scored."""
    kept = rest_for_search(transmitter).kept
    transmitter.warn_of_failures()
    return int((~kept).sum())


def moments_seen(transmitter: Transmitter) -> Moments:
    """Of the uplink at full power, which outside the paper's setting only stands in."""
    if has_closed_form(transmitter.method):
        return transmitter.channel.moments(transmitter.method.combining.weighting)
    return transmitter.receiver.stand_in(transmitter.network.tx_power_w)

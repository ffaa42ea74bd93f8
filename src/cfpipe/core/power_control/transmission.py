"""A pattern with its transmit powers and SE."""

from dataclasses import dataclass, replace

import numpy as np

from cfpipe.core.network.model import Network
from cfpipe.core.numerics.arrays import Mask, Real
from cfpipe.core.power_control.floors import Rates

UP, DOWN = 0, 1


@dataclass(frozen=True, eq=False)
class Transmission(Rates):
    """The rates, with what gives them.

    Attributes:
        active: (K, M, N).
        watts: (2, K), radiated for each UE while its direction is on.
        ap_radiated_w: (M,).
        converged: whether powers and vectors stopped changing each other.
    """

    active: Mask
    watts: Real
    ap_radiated_w: Real
    converged: bool = True

    def silent(self) -> "Transmission":
        """Return the transmission as if its data took no radiated power."""
        return replace(self, watts=0 * self.watts, ap_radiated_w=0 * self.ap_radiated_w)

    @staticmethod
    def at_full_power(network: Network, active: Mask, se: Real) -> "Transmission":
        """Return the paper's uplink, with this SE."""
        watts, rates = np.zeros((2, 2, network.ues))
        watts[0], rates[0] = network.tx_power_w, se
        return Transmission(np.array([1.0, 0.0]), rates, active, watts, np.zeros(network.aps))

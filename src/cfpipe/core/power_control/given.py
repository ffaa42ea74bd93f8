"""A user's own transmit powers."""

from dataclasses import dataclass, replace

import numpy as np

from cfpipe.core.combining.coupling import Coupling
from cfpipe.core.numerics.arrays import Complex, Mask, Real
from cfpipe.core.power_control.by_rule import ByRule, Vectors
from cfpipe.core.power_control.controls import PowerControl
from cfpipe.core.power_control.transceiver import Transceiver
from cfpipe.core.power_control.transmission import DOWN, Transmission
from cfpipe.errors import InputError

# A solver's answer may pass a limit by this share, and then counts as on it.
SOLVER_SLACK = 1e-6


@dataclass(frozen=True, eq=False)
class GivenPowers:
    """Powers (K,) in either direction or both. `other` sets those that are not given.

    Given downlink powers go along the vectors of the given uplink powers, or else of full power.
    """

    transceiver: Transceiver
    other: PowerControl
    uplink_w: Real | None
    downlink_w: Real | None

    def _uplink(self, _: Vectors) -> Real:
        return self.transceiver.full_power if self.uplink_w is None else self.uplink_w

    def _downlink(self, vectors: Vectors) -> tuple[Coupling, Real]:
        design = self._uplink(vectors)
        coupling = vectors.at(design)
        if self.downlink_w is None:
            return coupling, 0 * design
        # The limits hold on the draws that the user's code can see.
        seen = replace(vectors, fresh=False, formed={}).at(design) if vectors.fresh else coupling
        radiated = seen.shares @ self.downlink_w
        limits = np.broadcast_to(self.transceiver.method.link.ap_power_w, radiated.shape)
        if radiated[ap := (radiated / limits).argmax()] > limits[ap] * (1 + SOLVER_SLACK):
            raise InputError(
                f"downlink_power_w: makes AP {ap} (counted from 0) radiate {radiated[ap]:.6g} W, "
                f"above its limit of {limits[ap]:g} W; lower the powers, or raise ap_power_w"
            )
        return coupling, self.downlink_w * (coupling.signal > 0)

    def transmit(self, active: Mask, fresh: bool, weights: Complex | None) -> Transmission:
        own = ByRule(self.transceiver, self._uplink, self._downlink).transmit(
            active, fresh, weights
        )
        is_given = np.array([[self.uplink_w is not None], [self.downlink_w is not None]])
        if is_given[own.time > 0].all():
            return own
        rest = self.other.transmit(active, fresh, weights)
        return replace(
            rest,
            rates=np.where(is_given, own.rates, rest.rates),
            watts=np.where(is_given, own.watts, rest.watts),
            ap_radiated_w=np.where(is_given[DOWN], own.ap_radiated_w, rest.ap_radiated_w),
        )

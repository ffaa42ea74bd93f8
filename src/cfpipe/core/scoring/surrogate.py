"""What a search sees: each UE's uplink SE as a function of its own antennas, at fixed powers.

That is the reported SE itself for weighted L-MMSE and L-MR and for centralised MMSE. For any other
combiner, and for the downlink, it stands in.
"""

from dataclasses import dataclass

import numpy as np

from cfpipe.core.combining.central import mmse_sinr_on_subsets
from cfpipe.core.combining.performance import spectral_efficiency
from cfpipe.core.combining.weights import weights_on
from cfpipe.core.numerics.arrays import Complex, Mask, Real
from cfpipe.core.numerics.subsets import subset_sizes
from cfpipe.core.power_control.transceiver import Transceiver
from cfpipe.core.statistics.moments import Moments


@dataclass(frozen=True, eq=False)
class ClosedForm:
    """The paper's SE. Weights are fitted to the `moments`, and scored on `fresh` ones if given."""

    moments: Moments
    fresh: Moments | None = None

    def of_weights(self, weights: Complex) -> Real:
        return spectral_efficiency(self.fresh or self.moments, weights)

    def rates(self, active: Mask) -> Real:
        return self.of_weights(weights_on(self.moments, active))


@dataclass(frozen=True, eq=False)
class SubsetTable:
    """`se` is that of centralised MMSE, for each set of whole arrays and each UE: (2^M, K)."""

    se: Real

    @staticmethod
    def of(transceiver: Transceiver, powers: Real) -> "SubsetTable":
        draws, audible = transceiver.channel.draws(), transceiver.receiver.audible(powers)
        network, instantaneous = (
            draws.network,
            transceiver.method.combining.bound == "instantaneous",
        )
        sinr = mmse_sinr_on_subsets(draws, subset_sizes(network.aps), audible, instantaneous)
        return SubsetTable((1 - network.tau_p / network.tau_c) * np.log1p(sinr) / np.log(2))

    def rates(self, active: Mask) -> Real:
        return self.se[active.any(axis=2) @ 2 ** np.arange(active.shape[1]), np.arange(len(active))]


Surrogate = ClosedForm | SubsetTable

"""A network's channel estimates, kept so that vectors can be formed at any powers and pattern."""

from functools import cached_property

import numpy as np

from cfpipe.core.network.model import Network
from cfpipe.core.numerics.arrays import Complex, Mask
from cfpipe.core.numerics.randomness import Seed, Stream
from cfpipe.core.numerics.stopwatch import Stopwatch
from cfpipe.core.statistics.estimation import Estimator, chunk_sizes, estimator_at


class Draws:
    """The same draws as the structured statistics use, made when first needed.

    Args:
        awake: (M, N), the antennas that hear the pilots; all if left out.
    """

    def __init__(
        self,
        network: Network,
        count: int,
        seed: Seed,
        stream: Stream,
        awake: Mask | None = None,
        stopwatch: Stopwatch | None = None,
    ) -> None:
        self._stopwatch = stopwatch or Stopwatch()
        self.network, self.count, self._seed, self._stream = network, count, seed, stream
        self.estimators: list[Estimator] = [
            estimator_at(network, ap, None if awake is None else awake[ap])
            for ap in range(network.aps)
        ]
        self._local: dict[int, Complex] = {}

    def drawn(self, ap: int) -> Complex:
        """Return what `local` does, without keeping it."""
        rng, estimator = self._seed.generator(self._stream, ap), self.estimators[ap]
        chunks = (estimator.draw(rng, count) for count in chunk_sizes(self.count))
        with self._stopwatch.running():
            return np.dstack(list(map(estimator.estimate, chunks)))

    def local(self, ap: int) -> Complex:
        """Return ĥ at one AP, (K, N, T)."""
        if ap not in self._local:
            self._local[ap] = self.drawn(ap)
        return self._local[ap]

    @cached_property
    def stacked(self) -> Complex:
        """ĥ at every AP, (T, M, N, K)."""
        aps, ues, antennas = self.network.los.shape
        estimates = np.empty((self.count, aps, antennas, ues), np.complex128)
        for ap in range(aps):
            estimates[:, ap] = self.drawn(ap).T
        return estimates

    @cached_property
    def errors(self) -> Complex:
        """C, (K, M, N, N)."""
        return np.stack([estimator.errors for estimator in self.estimators], axis=1)

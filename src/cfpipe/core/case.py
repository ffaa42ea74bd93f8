"""What a scheme of one's own is given."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cfpipe.core.method import Method
from cfpipe.core.network.model import Network, average_gain
from cfpipe.core.numerics.arrays import Mask, Real
from cfpipe.core.numerics.randomness import Seed, Stream
from cfpipe.core.patterns import checked_pattern
from cfpipe.core.point import OperatingPoint


def _private_copy(network: Network) -> Network:
    """Return a read-only copy. Libraries such as PyTorch write past that flag."""
    arrays: dict[str, Any] = {
        name: np.broadcast_to(value.copy(), value.shape)
        for name, value in vars(network).items()
        if isinstance(value, np.ndarray)
    }
    return replace(network, **arrays)


class Case:
    """One setup, as a scheme sees it. cfpipe makes it, and your function returns a pattern.

    Attributes:
        network: a copy, with read-only arrays.
        gain: (K, M), like a pattern: each link's mean gain per antenna, on a linear scale.
        rng: seeded by the study's seed and the setup, and the same for every scheme and parameter.

    Example:
        >>> import cfpipe
        >>> def two_best(case: cfpipe.Case):
        ...     return (-case.gain).argsort(axis=1).argsort(axis=1) < 2
        >>> point = cfpipe.solve(cfpipe.draw_network(antennas=4), scheme=two_best)
        >>> point.active.any(axis=2).sum(axis=1).tolist()
        [2, 2, 2, 2, 2, 2, 2, 2, 2, 2]
    """

    def __init__(
        self, network: Network, seed: Seed, method: Method, score: Callable[[Mask], OperatingPoint]
    ) -> None:
        self.network: Network = _private_copy(network)
        self.gain: Real = average_gain(network.correlation, network.los).T
        self.rng: np.random.Generator = seed.generator(Stream.SCHEME)
        self._network, self._setup = network, seed.setup
        self._method, self._score = method, score

    def _checked(self, active: ArrayLike) -> Mask:
        return checked_pattern(active, self._network, self._method)

    def evaluate(self, active: ArrayLike) -> OperatingPoint:
        """Score a pattern, (K, M) or (K, M, N), as the one that you return will be scored.

        Every call uses the same statistics, which are computed once. With `samples: fresh`, the
        fresh draws are kept for the final score.
        """
        return self._score(self._checked(active))

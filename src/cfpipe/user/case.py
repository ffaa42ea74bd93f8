"""What a scheme of one's own is given."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cfpipe.core.network.model import Network
from cfpipe.core.numerics.arrays import Real
from cfpipe.core.numerics.randomness import Stream
from cfpipe.core.schemes.choice import Choice
from cfpipe.core.scoring.evaluator import Evaluator
from cfpipe.core.settings.relevance import benchmark_of
from cfpipe.user.patterns import checked_pattern
from cfpipe.user.point import OperatingPoint
from cfpipe.user.scoring import operating_point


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

    def __init__(self, evaluator: Evaluator) -> None:
        self._channel, self._power = evaluator.channel, evaluator.power
        self._method = evaluator.method.having(samples="own").on_pattern()
        self.network: Network = _private_copy(self._channel.network)
        self.gain: Real = self._channel.gain.copy("K")
        self.rng: np.random.Generator = self._channel.seed.generator(Stream.SCHEME)

    @cached_property
    def _benchmark(self) -> OperatingPoint:
        return operating_point(self._channel, benchmark_of(self._method), self._power)

    def _choice(self, active: ArrayLike) -> Choice:
        return Choice(checked_pattern(active, self._channel.network, self._method.combining))

    def evaluate(self, active: ArrayLike) -> OperatingPoint:
        """Score a pattern, (K, M) or (K, M, N), as the one that you return will be scored.

        Every call uses the same statistics, which are computed once. With `samples: fresh`, the
        fresh draws are kept for the final score.
        """
        choices, scoring = [self._choice(active)], (self._channel, self._method, self._power)
        return operating_point(*scoring, self._benchmark, lambda _: choices)

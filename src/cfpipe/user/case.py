"""What a scheme of one's own is given."""

from dataclasses import fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cfpipe.core.network.model import Network
from cfpipe.core.numerics.arrays import Real
from cfpipe.core.numerics.randomness import Stream
from cfpipe.core.scoring.evaluator import Evaluator
from cfpipe.core.settings.relevance import benchmark_of
from cfpipe.user.decision import Decision, as_decision, chooser_of
from cfpipe.user.point import OperatingPoint
from cfpipe.user.scoring import operating_point


def private_copy(network: Network) -> Network:
    """Return a read-only copy. Libraries such as PyTorch write past that flag."""
    arrays: dict[str, Any] = {
        name: np.broadcast_to(value.copy(), value.shape)
        for name in (own.name for own in fields(network))
        if isinstance(value := getattr(network, name), np.ndarray)
    }
    return replace(network, **arrays, hardware=network.hardware and dict(network.hardware))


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
        self.network: Network = private_copy(self._channel.network)
        self.gain: Real = self._channel.gain.copy("K")
        self.rng: np.random.Generator = self._channel.seed.generator(Stream.SCHEME)

    @cached_property
    def _benchmark(self) -> OperatingPoint:
        return operating_point(self._channel, benchmark_of(self._method), self._power)

    def evaluate(
        self,
        active: ArrayLike | Decision,
        tx_power_w: ArrayLike | None = None,
        downlink_power_w: ArrayLike | None = None,
    ) -> OperatingPoint:
        """Score a pattern, (K, M) or (K, M, N), as the one that you return will be scored.

        The powers are those of a `Decision`, and you may give one in place of all three.

        Every call uses the same statistics, which are computed once. With `samples: fresh`, the
        fresh draws are kept for the final score.
        """
        choose = chooser_of(as_decision(active, tx_power_w, downlink_power_w))
        return operating_point(self._channel, self._method, self._power, self._benchmark, choose)

"""What a scheme is given, and what it hands over: a pattern, before any weights are put on it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from cfpipe.core.numerics.arrays import Complex, Mask, Real
from cfpipe.core.power_control.transmission import Transmission
from cfpipe.core.scoring.evaluator import Evaluator
from cfpipe.core.settings.groups import NO_RATIOS, Ratios
from cfpipe.core.sparse.fista import Checkpoint
from cfpipe.core.sparse.problem import Solution


@dataclass(frozen=True)
class Request:
    evaluator: Evaluator
    ratios: Sequence[Ratios]
    checkpoint: Checkpoint | None


@dataclass(frozen=True, eq=False)
class Choice:
    """A pattern (K, M, N), or (K, M, 1) for whole arrays, and how it was reached.

    Attributes:
        solution: of the sparse problem at these `ratios`.
        sent: its transmit powers, if they were chosen with it.
        gap_w: the most by which another pattern could draw less, where that is known.
        front: the links (P, K, M) and SE (P, K) of the exact SE–power front.
    """

    pattern: Mask
    ratios: Ratios = NO_RATIOS
    solution: Solution | None = None
    sent: Transmission | None = None
    gap_w: float | None = None
    front: tuple[Mask, Real] | None = None

    @cached_property
    def sparse_weights(self) -> Complex:
        assert self.solution is not None
        return self.solution.weights()


Chooser = Callable[[Request], Iterable[Choice]]

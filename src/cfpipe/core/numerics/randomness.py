"""Named random streams, so that one kind of draw never shifts another."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from cfpipe.core.numerics.arrays import Complex


class Stream(IntEnum):
    """Renumbering a member changes every result that draws from it."""

    UES = 0
    APS = 1
    SHADOWING = 2
    PILOTS = 3
    CHANNELS = 4
    FRESH_CHANNELS = 5
    SCHEME = 6
    POOL_HALVES = 7
    TRANSFORM = 8


@dataclass(frozen=True)
class Seed:
    """The source of all randomness in one setup. Training setups have draws of their own.

    `first_position` is for a setup that takes a run of a pool's training half, and no random UEs.
    """

    study: int
    setup: int = 0
    training: bool = False
    first_position: int | None = None

    def generator(self, stream: Stream, ap: int = 0) -> np.random.Generator:
        key = (self.setup, int(stream), ap) + (1,) * self.training
        return np.random.default_rng(np.random.SeedSequence(self.study, spawn_key=key))


def complex_normal(rng: np.random.Generator, *shape: int) -> Complex:
    """Return circularly symmetric Gaussian entries of unit variance."""
    pairs = rng.standard_normal((*shape, 2)) * np.sqrt(0.5)
    return pairs.view(np.complex128)[..., 0]

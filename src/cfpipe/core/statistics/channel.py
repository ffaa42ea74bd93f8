"""The statistics of one network under one combiner and estimator, each computed once."""

from functools import cached_property

import numpy as np

from cfpipe.core.network.model import Network
from cfpipe.core.numerics.arrays import Mask, Real
from cfpipe.core.numerics.randomness import Seed, Stream
from cfpipe.core.numerics.stopwatch import Stopwatch
from cfpipe.core.settings.groups import Sampling
from cfpipe.core.settings.limits import SPARE_BYTES
from cfpipe.core.settings.size import Size
from cfpipe.core.statistics.draws import Draws
from cfpipe.core.statistics.local_combiner import LocalCombiner
from cfpipe.core.statistics.moments import Moments, restrict_to_lsfd
from cfpipe.core.statistics.products import lsfd_moments
from cfpipe.core.statistics.sample import sample_moments
from cfpipe.core.statistics.structured import structured_moments, with_antennas


def _keep_freed_memory() -> None:
    """Free one large block, after which glibc keeps smaller ones for reuse.

    Otherwise every chunk of draws faults its pages in anew, which takes a third of the time.
    """
    np.empty(31 * 2**20, np.uint8)


def hearing_antennas(active: Mask) -> Mask:
    """Return those (M, N) that estimate and combine under the strict evaluation.

    An array that sleeps as a whole affects no other, so its statistics can stay.
    """
    used = np.asarray(active.any(axis=0))
    return used | ~used.any(axis=1, keepdims=True)


class Channel:
    """Moments that it has handed out never change. `stopwatch` has the time that they took."""

    def __init__(
        self, network: Network, combiner: LocalCombiner, sampling: Sampling, seed: Seed
    ) -> None:
        _keep_freed_memory()
        self.network, self.combiner, self.seed = network, combiner, seed
        self.stopwatch = Stopwatch()
        self._realizations = sampling.realizations
        self._draws: dict[tuple[Stream, bytes], Draws] = {}
        self._arguments = network, combiner, sampling.realizations, seed
        self._dense = sampling.estimator == "sample"
        self._skips_obe = Size.of(network).skips_obe(sampling.estimator)
        self._lsfd: dict[Stream, Moments] = {}
        self._whole: dict[Stream, Moments] = {}
        self._latest: dict[Stream, tuple[Mask, Moments]] = {}

    @cached_property
    def everything(self) -> Mask:
        """Full activation, (K, M, N)."""
        return np.tile(self.network.antenna_mask, (self.network.ues, 1, 1))

    @cached_property
    def live(self) -> Mask:
        """The links (K, M) that have any path."""
        return self.gain > 0

    @cached_property
    def gain(self) -> Real:
        """β, (K, M)."""
        return self.network.gain

    def whole_arrays(self, links: Mask) -> Mask:
        """Return the pattern in which these links (K, M) use all their antennas."""
        return self.everything & links[..., None]

    def moments(self, weighting: str, *, fresh: bool = False, awake: Mask | None = None) -> Moments:
        """Return those of the `awake` antennas (M, N) or of all, on the own or the fresh draws."""
        with self.stopwatch.running():
            return self._moments(weighting, fresh, awake)

    def _moments(self, weighting: str, fresh: bool, awake: Mask | None) -> Moments:
        stream = Stream.FRESH_CHANNELS if fresh else Stream.CHANNELS
        if weighting == "lsfd" and (awake is None or awake.all()) and self._skips_obe:
            if stream not in self._lsfd:
                self._lsfd[stream] = lsfd_moments(self.draws(fresh=fresh), self.combiner)
            return self._lsfd[stream]
        if stream not in self._whole:
            estimate = sample_moments if self._dense else structured_moments
            self._whole[stream] = estimate(*self._arguments, stream)
        moments = self._whole[stream]
        if awake is not None and not awake.all():
            if stream not in self._latest or (self._latest[stream][0] != awake).any():
                self._latest[stream] = awake, self._of_antennas(stream, awake)
            moments = self._latest[stream][1]
        return restrict_to_lsfd(moments) if weighting == "lsfd" else moments

    def draws(self, *, fresh: bool = False, awake: Mask | None = None) -> Draws:
        """Return the estimates behind `moments`, keeping the latest with sleeping antennas."""
        stream = Stream.FRESH_CHANNELS if fresh else Stream.CHANNELS
        asleep = b"" if awake is None or awake.all() else awake.tobytes()
        if (stream, asleep) not in self._draws:
            self._draws = {
                key: kept for key, kept in self._draws.items() if key[1] in (b"", asleep)
            }
            given = self.network, self._realizations, self.seed, stream, awake, self.stopwatch
            with self.stopwatch.running():
                self._draws[stream, asleep] = Draws(*given)
        return self._draws[stream, asleep]

    def _of_antennas(self, stream: Stream, awake: Mask) -> Moments:
        """Return the moments of these antennas, from the latest, which differ in few APs."""
        whole = np.ones_like(awake), self._whole[stream]
        held, start = self._latest.pop(stream, whole)
        if self._dense or start.blocks.nbytes > SPARE_BYTES:
            held, start = whole  # which frees the latest before the next are built
        if self._dense:
            return sample_moments(*self._arguments, stream, awake)
        changes = {ap: awake[ap] for ap in np.flatnonzero((held != awake).any(axis=1)).tolist()}
        return with_antennas(start, changes, *self._arguments, stream)

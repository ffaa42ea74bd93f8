"""Moments on the block-diagonal plus low-rank structure, one AP at a time.

D_km = E[A_m ⊗ conj(v̄_mk) v̄_mkᵀ] − U_km U_kmᴴ, and U_km holds √p_l E[vec(ĥ_ml v̄_mkᴴ)] for the
UEs l on k's pilot. `vec` is row-major.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from cfpipe.core.network.model import Network
from cfpipe.core.numerics.arrays import Complex, Index, Mask, Real, adjoint
from cfpipe.core.numerics.randomness import Seed, Stream
from cfpipe.core.statistics import kernels
from cfpipe.core.statistics.estimation import Estimator, chunk_sizes, estimator_at
from cfpipe.core.statistics.local_combiner import LocalCombiner
from cfpipe.core.statistics.moments import Moments, empty_moments


def pilot_sharers(pilot: Index) -> list[list[int]]:
    """Return for each UE itself, and then the others on its pilot."""
    return [
        [ue, *(other for other in np.flatnonzero(pilot == own).tolist() if other != ue)]
        for ue, own in enumerate(pilot)
    ]


class Chunk(NamedTuple):
    """Some of one AP's draws."""

    combiners: Complex  # of the UEs in question, (U, N, T)
    folded: Real  # A, (N², T)
    estimates_times: Callable[[Index, Complex], Complex]  # ĥ of one pilot's UEs times (T, n)


def sampled_moments(
    estimator: Estimator, chunks: Iterable[Chunk], ues: Index, blocks: Complex, means: Complex
) -> None:
    """Write one AP's D and U for these UEs, a pilot at a time.

    A Hermitian matrix folds into the real matrix Re + Im, which quarters the main product.
    """
    power, antennas, pilot = estimator.tx_power_w, estimator.los.shape[1], estimator.pilot
    groups = [
        (np.flatnonzero(pilot == shared), np.flatnonzero(pilot[ues] == shared))
        for shared in np.unique(pilot[ues])
    ]
    sums: list[Any] = [[0, 0] for _ in groups]
    total = 0
    for combiners, folded, estimates_times in chunks:
        total, count = total + folded.shape[-1], folded.shape[-1]
        for (sharers, own), summed in zip(groups, sums, strict=True):
            vectors = combiners[own]
            summed[0] += kernels.folded_outers(vectors) @ folded.T
            summed[1] += estimates_times(sharers, vectors.conj().reshape(-1, count).T)
    for (sharers, own), (products, cross) in zip(groups, sums, strict=True):
        cross = cross.reshape(-1, antennas, len(own), antennas).transpose(2, 1, 3, 0)
        cross = cross.reshape(len(own), antennas**2, -1) * np.sqrt(power[sharers]) / total
        itself_first = np.argsort(sharers != ues[own, None], axis=1, kind="stable")
        mean = np.take_along_axis(cross, itself_first[:, None], axis=2)
        means[ues[own], :, : len(sharers)] = mean
        second = kernels.unfolded(products.reshape(-1, *(antennas,) * 4), total)
        second -= mean @ adjoint(mean)
        blocks[ues[own]] = second


def _fill_ap(
    moments: Moments,
    network: Network,
    combiner: LocalCombiner,
    realizations: int,
    rng: np.random.Generator,
    ap: int,
    awake: Mask | None = None,
) -> None:
    """Write one AP's D and U into moments that are still being built."""
    estimator = estimator_at(network, ap, awake)
    blocks, means = moments.blocks[:, ap], moments.means[:, ap]
    means[...] = 0
    if combiner.closed_form:
        combiner.closed_form(estimator, np.arange(network.ues)).fill(blocks, means)
        return

    def chunk(count: int) -> Chunk:
        sources = estimator.draw(rng, count)
        estimates = estimator.estimate(sources)
        received = estimator.received_covariance(estimates)
        folded = kernels.folded(received)  # before the combiner overwrites it
        combiners = combiner.vectors(estimates, received, network.tx_power_w)
        return Chunk(combiners, folded, partial(estimator.estimates_times, sources))

    chunks = map(chunk, chunk_sizes(realizations))
    sampled_moments(estimator, chunks, np.arange(network.ues), blocks, means)


def structured_moments(
    network: Network,
    combiner: LocalCombiner,
    realizations: int,
    seed: Seed,
    stream: Stream = Stream.CHANNELS,
) -> Moments:
    """Return the moments, exactly if the combiner has a closed form. Memory is K M N⁴."""
    moments = empty_moments(network, network.tx_power_w, network.antennas)
    for ap in range(network.aps):
        _fill_ap(moments, network, combiner, realizations, seed.generator(stream, ap), ap)
    return moments


def with_antennas(
    start: Moments,
    changes: dict[int, Mask],
    network: Network,
    combiner: LocalCombiner,
    realizations: int,
    seed: Seed,
    stream: Stream,
) -> Moments:
    """Return a copy in which these APs have only these antennas (N,) awake, on the same draws."""
    moments = replace(start, blocks=start.blocks.copy(), means=start.means.copy())
    for ap, awake in changes.items():
        _fill_ap(moments, network, combiner, realizations, seed.generator(stream, ap), ap, awake)
    return moments

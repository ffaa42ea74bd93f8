"""The paper's estimator: the dense average of z zᴴ over drawn channels."""

import numpy as np

from cfpipe.core.network.model import Network
from cfpipe.core.numerics.arrays import Complex, Mask, adjoint
from cfpipe.core.numerics.randomness import Seed, Stream, complex_normal
from cfpipe.core.statistics.estimation import Sources, chunk_sizes, estimator_at
from cfpipe.core.statistics.local_combiner import LocalCombiner
from cfpipe.core.statistics.moments import Moments


def draw_channels(
    network: Network,
    ap: int,
    awake: Mask,
    combiner: LocalCombiner,
    rng: np.random.Generator,
    count: int,
) -> tuple[Complex, Complex]:
    """Return channels scaled by √p, and combiners; both (T, N, K)."""
    estimator = estimator_at(network, ap, awake)
    values, vectors = np.linalg.eigh(estimator.correlation)
    # The Hermitian root is unique, where eigenvectors would differ between LAPACK builds.
    root = (vectors * np.sqrt(values.clip(0))[:, None]) @ adjoint(vectors)
    phasors = np.exp(2j * np.pi * rng.random((network.ues, 1, count)))
    scattered = root @ complex_normal(rng, network.ues, network.antennas, count)
    received = complex_normal(rng, len(estimator.pilot_covariance), network.antennas, count)
    amplitude = np.sqrt(network.tau_p * network.pilot_power_w)[:, None, None]
    np.add.at(received, network.pilot, amplitude * scattered)
    estimates = estimator.estimate(Sources(received, phasors))
    channels = (scattered * awake[:, None] + estimator.los[..., None] * phasors).T
    received = estimator.received_covariance(estimates)
    combiners = combiner.vectors(estimates, received, network.tx_power_w)
    return np.ascontiguousarray(channels * np.sqrt(network.tx_power_w)), combiners.T.copy()


def sample_moments(
    network: Network,
    combiner: LocalCombiner,
    realizations: int,
    seed: Seed,
    stream: Stream = Stream.CHANNELS,
    awake: Mask | None = None,
) -> Moments:
    """Return Γ_k = Σ_l p_l mean(z_kl z_klᴴ) + Θ_k as one dense block. Memory is K M² N⁴.

    The sum over l is taken first, which gives the same matrix for 1/K of the work.

    Args:
        awake: (M, N), the antennas that take part; all if left out.
    """
    ues, aps, antennas = network.ues, network.aps, network.antennas
    size = antennas**2
    awake = np.ones((aps, antennas), bool) if awake is None else awake
    generators = [seed.generator(stream, ap) for ap in range(aps)]
    gamma = np.zeros((ues, aps, size, aps, size), np.complex128)
    own = np.zeros((ues, aps, antennas, antennas), np.complex128)
    for count in chunk_sizes(realizations):
        draws = [
            draw_channels(network, ap, awake[ap], combiner, generators[ap], count)
            for ap in range(aps)
        ]
        for ap, (channels, combiners) in enumerate(draws):
            own[:, ap] += channels.T @ combiners.transpose(2, 0, 1).conj()
            for other, (far_channels, far_combiners) in enumerate(draws[: ap + 1]):
                received = channels @ adjoint(far_channels) + (ap == other) * np.eye(antennas)
                pairs = combiners.conj()[:, :, None] * far_combiners[:, None]
                product = received.reshape(count, size).T @ pairs.reshape(count, -1)
                block = product.reshape(*(antennas,) * 4, ues).transpose(4, 0, 2, 1, 3)
                block = block.reshape(ues, size, size) / realizations
                gamma[:, ap, :, other] += block
                if other != ap:
                    gamma[:, other, :, ap] += adjoint(block)
    blocks = gamma.reshape(ues, 1, aps * size, aps * size)
    means = own.reshape(ues, 1, aps * size, 1) / realizations
    for block, mean in zip(blocks, means, strict=True):
        block -= mean @ adjoint(mean)
    data_share = 1 - network.tau_p / network.tau_c
    return Moments(blocks, means, network.tx_power_w, data_share, (ues, aps, antennas, antennas))

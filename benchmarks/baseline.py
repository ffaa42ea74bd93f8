"""The paper's method in plain NumPy: the dense estimator, and dense FISTA."""

import numpy as np

from cfpipe.activation.problem import Penalty, Problem, certify, objective
from cfpipe.network.model import Network
from cfpipe.randomness import Seed, Stream
from cfpipe.statistics.combiners import local_mmse
from cfpipe.statistics.moments import Moments
from cfpipe.statistics.sample import draw_channels


def dense_gamma(moments: Moments, ue: int) -> np.ndarray:
    _, aps, size, _ = moments.means.shape
    columns = moments.means[ue].reshape(aps * size, -1)
    gamma = columns @ columns.conj().T
    for ap in range(aps):
        gamma[ap * size : (ap + 1) * size, ap * size : (ap + 1) * size] += moments.blocks[ue, ap]
    return gamma


def draw_all(network: Network, realizations: int, seed: Seed) -> tuple[np.ndarray, np.ndarray]:
    """Channels scaled by √p, and L-MMSE combiners: (T, M, N, K)."""
    awake = np.ones(network.antennas, bool)
    draws = [
        draw_channels(
            network, ap, awake, local_mmse, seed.generator(Stream.CHANNELS, ap), realizations
        )
        for ap in range(network.aps)
    ]
    channels, combiners = zip(*draws, strict=True)
    return np.stack(channels, axis=1), np.stack(combiners, axis=1)


def dense_obe(channels: np.ndarray, combiners: np.ndarray, ue: int, power_w: float) -> np.ndarray:
    """One UE's weights, from the average of z zᴴ over realizations and UEs."""
    count, aps, antennas, ues = channels.shape
    own, size = combiners[..., ue].conj(), antennas**2
    gamma = np.zeros((aps * size, aps * size), complex)
    for other in range(ues):
        z = (channels[..., other, None] * own[:, :, None]).reshape(count, -1)
        gamma += z.T @ z.conj() / count
        if other == ue:
            linear = np.sqrt(power_w) * z.mean(axis=0)
    for ap in range(aps):
        noise = np.kron(np.eye(antennas), own[:, ap].T @ own[:, ap].conj() / count)
        gamma[ap * size : (ap + 1) * size, ap * size : (ap + 1) * size] += noise
    return np.linalg.solve(gamma, linear)


def _shrink(values: np.ndarray, norms: np.ndarray, by: np.ndarray | float) -> np.ndarray:
    return values * np.maximum(1 - by / np.maximum(norms, 1e-300), 0)


def dense_fista(
    problem: Problem,
    gamma: np.ndarray,
    step: float,
    penalty: Penalty,
    start: np.ndarray,
    tolerance: float,
) -> tuple[float, int]:
    """The objective and the iterations taken. It stops on cfpipe's own certificate."""
    linear = problem.moments.linear.reshape(problem.shape)

    def residual(weights: np.ndarray) -> np.ndarray:
        return linear - (gamma @ weights.reshape(len(gamma), -1, 1)).reshape(problem.shape)

    weights = lookahead = start.reshape(problem.shape)
    t, iteration = 1.0, 0
    while True:
        moved = lookahead + step * residual(lookahead)
        leaves = np.linalg.norm(moved, axis=2, keepdims=True)
        moved = _shrink(moved, leaves, step * penalty.leaf[:, None, None])
        roots = np.linalg.norm(moved, axis=(0, 2), keepdims=True)
        moved = _shrink(moved, roots, step * penalty.root)
        t, previous = (1 + np.sqrt(1 + 4 * t * t)) / 2, t
        lookahead, weights = moved + (previous - 1) / t * (moved - weights), moved
        iteration += 1
        if iteration % 50 == 0:
            left = residual(weights)
            norms, _, violation = certify(weights, left, penalty.leaf, penalty.root)
            if violation.max() <= tolerance:
                return objective(linear, weights, left, norms, penalty), iteration

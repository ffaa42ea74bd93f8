"""The textbook ways in plain NumPy: FISTA on the dense Γ, and stacked centralised MMSE."""

import numpy as np
from scipy.linalg import block_diag

from cfpipe.core.sparse.problem import Penalty, Problem, certify, objective
from cfpipe.core.statistics.moments import Moments


def dense_gamma(moments: Moments, ue: int) -> np.ndarray:
    _, aps, size, _ = moments.means.shape
    columns = moments.means[ue].reshape(aps * size, -1)
    gamma = columns @ columns.conj().T
    for ap in range(aps):
        gamma[ap * size : (ap + 1) * size, ap * size : (ap + 1) * size] += moments.blocks[ue, ap]
    return gamma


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


def stacked_mmse_se(
    estimates: np.ndarray, errors: np.ndarray, powers: np.ndarray, links: np.ndarray
) -> np.ndarray:
    """Centralised MMSE by each UE's own stacked system, without the pre-log.

    Args:
        estimates, errors, links: (T, M, N, K), (K, M, N, N) and (K, M).
    """
    noise = np.tensordot(powers, errors, 1) + np.eye(errors.shape[-1])
    se = np.empty(len(links))
    for ue, aps in enumerate(links):
        stacked = estimates[:, aps].reshape(len(estimates), -1, len(links)) * np.sqrt(powers)
        matrices = stacked @ stacked.conj().swapaxes(1, 2) + block_diag(*noise[aps])
        own = stacked[..., [ue]]
        explained = (own.conj() * np.linalg.solve(matrices, own)).real.sum(axis=(1, 2))
        se[ue] = -np.log2(1 - explained.mean())
    return se

"""The paper's solver: FISTA with the tree-structured proximal operator (Algorithms 1 to 4)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from cfpipe.core.combining.weights import obe_weights
from cfpipe.core.numerics.arrays import Complex, Real
from cfpipe.core.numerics.compiled import kernel
from cfpipe.core.settings.groups import Ratios
from cfpipe.core.settings.limits import BATCH_BYTES
from cfpipe.core.sparse.problem import Penalty, Problem, Solution, certify, objective
from cfpipe.core.statistics.moments import Moments, once_per_moments

# The certificate takes a product with Γ of its own.
_CHECK_EVERY = 50


def _largest_eigenvalue(blocks: Complex, means: Complex) -> float:
    columns = means.reshape(-1, means.shape[-1])
    size = len(columns)

    def apply(vector: Complex) -> Complex:
        spread = blocks @ vector.reshape(len(blocks), -1, 1)
        return spread.ravel() + columns @ (columns.conj().T @ vector.ravel())

    if not columns.any():
        return 0.0
    if size < 32:  # too small for Lanczos iterations
        return float(np.linalg.eigvalsh([apply(unit) for unit in np.eye(size) + 0j])[-1])
    operator = LinearOperator((size, size), apply, dtype=np.complex128)
    # A fixed start keeps runs repeatable; an irregular one is orthogonal to no eigenvector.
    start = np.exp(1j * np.arange(size) ** 2.0)
    return float(eigsh(operator, 1, which="LA", v0=start, tol=1e-10)[0][0])


@once_per_moments
def largest_eigenvalues(moments: Moments) -> Real:
    """Return δ_max(Γ_k), (K,)."""
    return np.array(list(map(_largest_eigenvalue, moments.blocks, moments.means)))


@kernel
def _advance(
    weights: Real,
    lookahead: Real,
    product: Real,
    linear: Real,
    step: Real,
    leaf: Real,
    root: Real,
    momentum: float,
) -> None:
    """Take the gradient step (24) from ŵ, the leaf prox (40), the root prox (42), and then (30).

    Args:
        weights, lookahead, product: w, ŵ and Γŵ for P problems, (P, K, G, 2d), with real and
            imaginary parts in turn. All three are overwritten.
        linear: b, (K, G, 2d).
        step, leaf, root: 2μ as (K,), λ/2 as (P, K), and γ/2 as (P,).
    """
    points, ues, groups, size = weights.shape
    keep = np.empty(ues)
    for p in range(points):
        for g in range(groups):
            squares = 0.0
            for k in range(ues):
                length, stride = 0.0, step[k]
                for i in range(size):
                    moved = lookahead[p, k, g, i] + stride * (linear[k, g, i] - product[p, k, g, i])
                    product[p, k, g, i] = moved
                    length += moved * moved
                length = np.sqrt(length)
                left = max(length - stride * leaf[p, k], 0.0)
                keep[k] = left / length if left > 0 else 0.0
                squares += left**2
            for k in range(ues):
                scale = keep[k]
                if scale > 0 and root[p] > 0:
                    scale *= max(1 - step[k] * root[p] / np.sqrt(squares), 0.0)
                for i in range(size):
                    new = scale * product[p, k, g, i]
                    lookahead[p, k, g, i] = new + momentum * (new - weights[p, k, g, i])
                    weights[p, k, g, i] = new


@dataclass(frozen=True, eq=False)
class _State:
    """Of a stack of P problems after some iterations: t_i, and w and ŵ as (P, K, G, d)."""

    iterations: int
    t: float
    weights: Complex
    lookahead: Complex


class Checkpoint:
    """The last run that an iteration limit stopped, for a higher limit to carry on from.

    That gives the same result to the bit as starting again. It serves one network's statistics.
    """

    def __init__(self) -> None:
        self._stopped: dict[object, _State] = {}

    def keep(self, run: object, state: _State) -> None:
        self._stopped = {run: state}

    def take(self, run: object, limit: int) -> _State | None:
        state, self._stopped = self._stopped.get(run), {}
        return state if state and state.iterations < limit else None


def _step_sizes(problem: Problem) -> Real:
    """Return twice the paper's μ_k = 1/(2 δ_max(Γ_k)), or its one μ if network-wide; (K,)."""
    largest = largest_eigenvalues(problem.moments)
    if problem.network_wide:
        largest = np.full_like(largest, largest.max())
    return np.divide(1, largest, out=np.zeros_like(largest), where=largest > 0)


def _iterate(
    problem: Problem,
    penalties: list[Penalty],
    start: Complex,
    tolerance: float,
    limit: int,
    checkpoint: Checkpoint,
) -> list[Solution]:
    """Return the solutions of several penalties, which share a start and each pass over Γ."""
    moments, step = problem.moments, _step_sizes(problem)
    linear = moments.linear.reshape(problem.shape)

    def times_gamma(stack: Complex) -> Complex:
        return moments.apply(stack.reshape(-1, *moments.means.shape[:3])).reshape(stack.shape)

    leaf = np.array([penalty.leaf for penalty in penalties])
    root = np.array([penalty.root for penalty in penalties])
    run = problem.shape, tolerance, *(array.tobytes() for array in (leaf, root, step, start))
    if (state := checkpoint.take(run, limit)) is None:
        starts = np.tile(start.reshape(problem.shape), (len(penalties), 1, 1, 1))
        state = _State(0, 1.0, starts, starts.copy())
    t, weights, lookahead = state.t, state.weights, state.lookahead
    running = np.arange(len(penalties))
    done: dict[int, Solution] = {}
    for iteration in range(state.iterations + 1, limit + 1):
        t, previous = (1 + math.sqrt(1 + 4 * t * t)) / 2, t  # (31)
        w, ahead, product, b = (
            x.view(float) for x in (weights, lookahead, times_gamma(lookahead), linear)
        )
        _advance(w, ahead, product, b, step, leaf, root, (previous - 1) / t)
        if iteration % _CHECK_EVERY and iteration < limit:
            continue
        for point, w, residual in zip(running, weights, linear - times_gamma(weights), strict=True):
            penalty = penalties[point]
            norms, _, violation = certify(w, residual, penalty.leaf, penalty.root)
            if violation.max() <= tolerance or iteration == limit:
                value = objective(linear, w, residual, norms, penalty)
                final = w.reshape(moments.shape).copy()
                done[int(point)] = Solution(norms > 0, final.copy, value, violation, iteration)
        going = np.array([point not in done for point in running])
        if not going.any():
            break
        running, weights, lookahead = running[going], weights[going], lookahead[going]
        leaf, root = leaf[going], root[going]
    if all(solution.violation.max() > tolerance for solution in done.values()):
        checkpoint.keep(run, _State(limit, t, weights, lookahead))
    return [done[point] for point in range(len(penalties))]


def fista_path(
    problem: Problem,
    ratios: Sequence[Ratios],
    tolerance: float,
    max_iterations: int,
    warm_restart: bool,
    checkpoint: Checkpoint | None = None,
) -> Iterator[Solution]:
    """Solve at each (leaf ratio, root ratio), from the full OBE weights.

    With warm restart, the ratios are halved from near 1 down to the first point, and each
    problem starts from the solution of the one before. The limit holds for each of them.
    """
    start, checkpoint = obe_weights(problem.moments), checkpoint or Checkpoint()
    penalties = [problem.penalty(*pair) for pair in ratios]
    if not warm_restart:
        batch = max(1, int(BATCH_BYTES // start.nbytes))
        for first in range(0, len(penalties), batch):
            chunk = penalties[first : first + batch]
            yield from _iterate(problem, chunk, start, tolerance, max_iterations, checkpoint)
        return
    leaf, root = ratios[0]
    halvings = range(math.ceil(-math.log2(max(leaf, root))) - 1, 0, -1)
    approach = [problem.penalty(leaf * 2**count, root * 2**count) for count in halvings]
    for index, penalty in enumerate(approach + penalties):
        (solution,) = _iterate(problem, [penalty], start, tolerance, max_iterations, checkpoint)
        start = solution.weights()
        if index >= len(approach):
            yield solution

"""A ratio path of a sparse scheme: the order to solve it in, and what its two ends mean."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from cfpipe.core.combining.performance import mean_square_error
from cfpipe.core.combining.weights import obe_weights
from cfpipe.core.numerics.arrays import Complex
from cfpipe.core.settings.groups import Ratios
from cfpipe.core.sparse.problem import Problem, Solution

Solver = Callable[[Problem, Sequence[Ratios]], Iterator[Solution]]

# Symmetric arrays have rows whose norms differ by rounding alone.
_TIE = 1e-12


def _snake(ratios: Iterable[Ratios]) -> list[Ratios]:
    """Return the ratios from sparse to dense, turning at each row's end so that steps are short."""
    pairs = set(ratios)
    order: list[Ratios] = []
    for row, leaf in enumerate(sorted({leaf for leaf, _ in pairs}, reverse=True)):
        order += sorted((pair for pair in pairs if pair[0] == leaf), reverse=row % 2 == 0)
    return order


def _unpenalised(problem: Problem) -> Solution:
    moments = problem.moments
    weights = obe_weights(moments)
    value = float((mean_square_error(moments, weights) - moments.tx_power_w).sum())
    return Solution(
        np.ones(problem.shape[:2], bool), weights.copy, value, np.zeros(problem.shape[0]), 0
    )


def _limit_from_below(problem: Problem, solution: Solution, tolerance: float) -> Solution:
    """Return the solution at ratio 1: each UE's strongest group, with weights in direction b.

    A UE on which the solver was stopped early keeps what it had reached.
    """
    norms = problem.linear_norms
    strongest = (norms >= (1 - _TIE) * norms.max(axis=1, keepdims=True)).argmax(axis=1)
    kept = (np.arange(norms.shape[1]) == strongest[:, None]) & (norms > 0)
    settled = (solution.violation <= tolerance) | ~solution.active.any(axis=1)

    def weights() -> Complex:
        limit = problem.moments.linear.reshape(problem.shape) * kept[..., None]
        reached = solution.weights().reshape(problem.shape)
        return np.where(settled[:, None, None], limit, reached).reshape(problem.moments.shape)

    return replace(
        solution, active=np.where(settled[:, None], kept, solution.active), weights=weights
    )


def solve_path(
    problem: Problem, ratios: Iterable[Ratios], solver: Solver, tolerance: float
) -> Iterator[tuple[Ratios, Solution]]:
    """Yield each (leaf ratio, root ratio) with its solution, in the order of solving."""
    order = _snake(ratios)
    penalised = [pair for pair in order if any(pair)]
    for pair, solution in zip(
        penalised, solver(problem, penalised) if penalised else (), strict=True
    ):
        if pair[0] == 1 and not problem.network_wide:
            yield pair, _limit_from_below(problem, solution, tolerance)
        elif max(pair) == 1 and solution.violation.max() <= tolerance:
            # The optimum is exactly zero, which an iterate only approaches.
            off = np.zeros(problem.moments.shape, np.complex128)
            active = np.zeros_like(solution.active)
            yield pair, replace(solution, active=active, weights=off.copy, objective=0.0)
        else:
            yield pair, solution
    if len(penalised) < len(order):
        yield (0.0, 0.0), _unpenalised(problem)

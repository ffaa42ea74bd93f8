"""The default solver: Newton's method on the group norms.

Each norm in the penalty is the minimum of a quadratic: ‖x‖ = min_r (‖x‖²/r + r)/2. For fixed
leaf norms r, the weights therefore solve a ridge problem, which Γ's structure makes cheap. What is
left is a smooth problem with one real unknown per leaf, whose minimum is the sparse optimum. The
ridge solve absorbs Γ's condition number, so a few steps reach the certificate.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from cfpipe.core.numerics.arrays import Mask, Real
from cfpipe.core.settings.groups import Ratios
from cfpipe.core.sparse.newton_step import Leaves, newton_step
from cfpipe.core.sparse.problem import Penalty, Problem, Solution, certify, objective
from cfpipe.core.sparse.ridge import Ridge
from cfpipe.core.sparse.ridge_arrays import ArrayRidge

_STEP_LENGTHS = (1.0, 0.4, 0.1)
_DAMPINGS = (0.0, 1e-2, 1.0, 1e2, 1e4, 1e8)
# Near the optimum the bound moves by less than its own rounding error.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class _Iterate:
    """Trial norms and what the ridge solve made of them; all (K, G) but the last two."""

    trial: Real
    theta: Real
    norms: Real
    residual_norms: Real
    violation: Real
    bound: float


def _ratio(top: Real, bottom: Real) -> Real:
    return np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 0)


def _evaluate(ridge: Ridge | ArrayRidge, penalty: Penalty, trial: Real) -> _Iterate | None:
    level = penalty.leaf[:, None]
    if penalty.root:
        level = level + penalty.root * _ratio(trial, np.linalg.norm(trial, axis=0))
    theta = _ratio(trial, level)
    if not ridge.solve(theta):
        return None
    shape = (*trial.shape, -1)
    norms, residual_norms, violation = certify(
        ridge.weights.reshape(shape), ridge.residual.reshape(shape), penalty.leaf, penalty.root
    )
    # An upper bound on the objective. In this form, errors in w enter only squared.
    smooth = np.vdot(ridge.weights, ridge.linear) + np.vdot(ridge.weights, ridge.residual)
    bound = _ratio(norms**2, theta).sum() + (trial * level).sum() - smooth.real
    return _Iterate(trial, theta, norms, residual_norms, violation, float(bound))


def _linearise(
    now: _Iterate, penalty: Penalty, tolerance: float
) -> tuple[Mask, tuple[Leaves, Real, Real]]:
    """Return the leaves that may move, and the remaining arguments of `newton_step`."""
    leaf, trial = penalty.leaf[:, None], now.trial
    excess = np.maximum(now.residual_norms - leaf, 0)
    if not penalty.root:
        chosen = ((trial > 0) | (excess > 0)) & (now.violation > tolerance)[:, None]
        leaves = Leaves(now.residual_norms - leaf, trial, np.ones_like(trial), np.zeros_like(trial))
        return chosen, (leaves, trial, penalty.leaf)
    radius, root_excess = np.linalg.norm(trial, axis=0), np.linalg.norm(excess, axis=0)
    chosen = (trial > 0) | ((excess > 0) & ((radius > 0) | (root_excess > penalty.root)))
    # A root that wakes up does so in the direction of steepest descent.
    share = np.where(radius > 0, _ratio(trial, radius), _ratio(excess, root_excess))
    level = leaf + penalty.root * share
    leaves = Leaves(now.residual_norms - level, trial, share, radius / penalty.root - now.theta)
    return chosen, (leaves, radius[None], np.array([penalty.root]))


def _improve(
    ridge: Ridge | ArrayRidge, penalty: Penalty, now: _Iterate, tolerance: float
) -> _Iterate | None:
    """Return a step that lowers the bound, or None where rounding leaves none."""
    chosen, model = _linearise(now, penalty, tolerance)
    most = max(int(chosen.sum(axis=1).max()), 1)
    curvature = np.zeros((len(chosen), most, most))
    ridge.curvature(chosen, curvature)
    for damping in _DAMPINGS:
        target = newton_step(curvature, chosen, *model, damping)
        if not np.isfinite(target).all():
            continue
        for length in _STEP_LENGTHS:
            trial = target if length == 1 else now.trial + length * (target - now.trial)
            after = _evaluate(ridge, penalty, trial)
            if after is None or after.bound > now.bound + _ROUNDING * abs(now.bound):
                continue
            if length == 1 and not damping:
                return after
            # The model was poor, as when trial and actual norms point different ways within a
            # root. Taking the actual norms as the trial mends that, and never raises the bound.
            return _evaluate(ridge, penalty, after.norms)
    return None


def _predict(history: list[tuple[Real, Real]], ratios: Real) -> Real:
    """Return starting norms: the last solution, carried on if the last two lead straight here."""
    last_ratios, last = history[-1]
    if len(history) == 1:
        return last
    before_ratios, before = history[-2]
    if not np.allclose(ratios - last_ratios, last_ratios - before_ratios):
        return last
    return np.maximum(2 * last - before, 0)


def newton_path(
    problem: Problem, ratios: Sequence[Ratios], tolerance: float, max_iterations: int
) -> Iterator[Solution]:
    """Solve at each (leaf ratio, root ratio) in turn, starting from the ones before."""
    whole_blocks = problem.shape[2] == problem.moments.blocks.shape[-1]
    one_per_ap = problem.shape[1] == problem.moments.shape[1]
    ridge = ArrayRidge(problem) if whole_blocks and one_per_ap else Ridge(problem)
    asleep = np.zeros(problem.shape[:2])
    history: list[tuple[Real, Real]] = []
    for pair in ratios:
        penalty = problem.penalty(*pair)
        start = _predict(history, np.array(pair)) if history else asleep
        now = _evaluate(ridge, penalty, start) or _evaluate(ridge, penalty, asleep)
        assert now is not None  # with everything asleep there is nothing to factor
        iterations = 0
        while now.violation.max() > tolerance and iterations < max_iterations:
            after = _improve(ridge, penalty, now, tolerance)
            if after is None:
                ridge.solve(now.theta)
                break
            now, iterations = after, iterations + 1
        history = [*history[-1:], (np.array(pair), now.norms)]
        yield Solution(
            active=now.norms > 0,
            weights=ridge.deferred_weights(),
            objective=objective(ridge.linear, ridge.weights, ridge.residual, now.norms, penalty),
            violation=now.violation,
            iterations=iterations,
        )

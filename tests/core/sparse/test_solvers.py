from functools import partial
from itertools import product

import cvxpy as cp
import numpy as np
import pytest
from helpers import SPARSE, dense, moments_of, ratios_for, small_network

import cfpipe
from cfpipe.core.combining.local_combiners import LOCAL_COMBINERS
from cfpipe.core.numerics.randomness import Seed, complex_normal
from cfpipe.core.sparse import fista, ridge, tridiagonal
from cfpipe.core.sparse.fista import Checkpoint, fista_path
from cfpipe.core.sparse.newton import newton_path
from cfpipe.core.sparse.path import solve_path
from cfpipe.core.sparse.problem import Problem
from cfpipe.core.statistics.moments import restrict_to_lsfd
from cfpipe.core.statistics.sample import sample_moments

NEWTON = partial(newton_path, tolerance=1e-6, max_iterations=200)
SOLVERS = {
    "newton": NEWTON,
    "warm fista": partial(fista_path, tolerance=1e-5, max_iterations=10**6, warm_restart=True),
    "cold fista": partial(fista_path, tolerance=1e-5, max_iterations=10**6, warm_restart=False),
}


def problem_of(moments, scheme):
    return Problem(moments, scheme.startswith("antenna"), scheme.endswith("all"))


def penalties(moments, scheme, leaf_ratio, root_ratio):
    """λ_k, γ and the group size, from their definitions."""
    _, linear = dense(moments)
    size = moments.shape[3] * (1 if scheme.startswith("antenna") else moments.shape[2])
    norms = np.linalg.norm(linear.reshape(len(linear), -1, size), axis=2)
    leaf = (
        2
        * leaf_ratio
        * (np.full(len(norms), norms.max()) if scheme.endswith("all") else norms.max(axis=1))
    )
    return leaf, 2 * root_ratio * np.linalg.norm(norms, axis=0).max(), size


def convex_optimum(moments, scheme, ratios):
    """By Clarabel, in the real, whitened weights x = Lᵀw/s with Γ = LLᵀ, so its data is near 1.

    In complex w, Γ's condition number and a cone for every entry's modulus make its success depend
    on the processor's rounding.
    """
    gamma, linear = dense(moments)
    leaf, root, size = penalties(moments, scheme, *ratios)
    stacked = np.kron(gamma.real, np.eye(2)) + np.kron(gamma.imag, [[0, -1], [1, 0]])
    to_weights = np.linalg.inv(np.linalg.cholesky(stacked)).swapaxes(1, 2)
    target = np.einsum("kji,kj->ki", to_weights, linear.view(float))
    scale, everyone = np.linalg.norm(target), list(range(len(gamma)))
    x = cp.Variable(target.shape)
    cost = cp.sum_squares(x) - 2 * cp.sum(cp.multiply(target / scale, x))
    for rows in np.split(to_weights / scale, linear.shape[1] // size, axis=1):
        for penalty, ues in [(root, everyone), *((leaf[k], [k]) for k in everyone)]:
            if penalty:  # a cone that costs nothing has no unique optimum
                cost += cp.norm(cp.hstack([penalty * rows[k] @ x[k] for k in ues]))
    problem = cp.Problem(cp.Minimize(cost))
    problem.solve(cp.CLARABEL)
    assert problem.status == cp.OPTIMAL
    return scale**2 * problem.value


def assert_optimal(moments, scheme, solvers):
    path = [(0.3, 0.1), (0.05, 0.1), (0, 0.2)] if scheme.endswith("all") else [(0.6, 0), (0.1, 0)]
    optima = {ratios: convex_optimum(moments, scheme, ratios) for ratios in path}
    for solver in solvers:
        for ratios, solution in solve_path(problem_of(moments, scheme), path, solver, 1e-5):
            assert solution.violation.max() <= 1e-5
            assert solution.objective == pytest.approx(optima[ratios], rel=1e-6)


@pytest.mark.parametrize("scheme", SPARSE)
@pytest.mark.parametrize("combiner", LOCAL_COMBINERS)
def test_both_solvers_reach_the_convex_optimum(scheme, combiner):
    assert_optimal(moments_of(small_network(2), combiner), scheme, SOLVERS.values())


@pytest.mark.parametrize("scheme", SPARSE)
def test_on_the_dense_estimator(scheme):
    moments = sample_moments(small_network(2), LOCAL_COMBINERS["l-mmse"], 200, Seed(0))
    assert_optimal(moments, scheme, [NEWTON, SOLVERS["warm fista"]])


@pytest.mark.parametrize("scheme", ["array-ue", "array-all"])
def test_sparse_lsfd(scheme):
    assert_optimal(restrict_to_lsfd(moments_of(small_network(2))), scheme, SOLVERS.values())


@pytest.mark.parametrize("scheme", SPARSE)
def test_stopped_fista_is_the_papers_algorithm_step_for_step(scheme):
    moments, ratios = moments_of(small_network(1)), (0.2, 0.1 * scheme.endswith("all"))
    gamma, linear = dense(moments)
    leaf, root, size = penalties(moments, scheme, *ratios)
    largest = np.linalg.eigvalsh(gamma)[:, -1]
    mu = (1 / (2 * (np.full(4, largest.max()) if scheme.endswith("all") else largest)))[
        :, None, None
    ]
    w = ahead = np.linalg.solve(gamma, linear[..., None]).reshape(4, -1, size)
    t = 1
    for _ in range(7):
        x = ahead - 2 * mu * (gamma @ ahead.reshape(4, -1, 1) - linear[..., None]).reshape(w.shape)
        for axis, penalty in ((2, leaf[:, None, None]), ((0, 2), root)):
            x = x * np.maximum(
                1 - mu * penalty / (np.linalg.norm(x, axis=axis, keepdims=True) + 1e-300), 0
            )
        t, before = (1 + np.sqrt(1 + 4 * t**2)) / 2, t
        w, ahead = x, x + (before - 1) / t * (x - w)
    (stopped,) = fista_path(problem_of(moments, scheme), [ratios], 1e-6, 7, warm_restart=False)
    np.testing.assert_allclose(stopped.weights().ravel(), w.ravel(), atol=1e-7 * np.abs(w).max())
    assert stopped.iterations == 7


def test_fista_carried_on_from_a_lower_limit_is_the_same_to_the_bit(monkeypatch):
    steps, advance = [], fista._advance
    monkeypatch.setattr(fista, "_advance", lambda *given: steps.append(1) or advance(*given))

    def run(limits):
        problem, checkpoint = problem_of(moments_of(small_network()), "antenna-ue"), Checkpoint()
        steps.clear()
        for limit in limits:
            path = fista_path(problem, [(0.5, 0), (0.1, 0)], 1e-6, limit, False, checkpoint)
            weights = [solution.weights() for solution in path]
        return weights

    at_once = run([70])
    for limits, taken in (([10, 50, 70], 70), ([90, 70], 160)):
        np.testing.assert_array_equal(run(limits), at_once)
        assert len(steps) == taken


@pytest.mark.parametrize("reduce", [tridiagonal.reduce_in_one_pass, tridiagonal.reduce_by_lapack])
@pytest.mark.parametrize("rank", [0, 2, 9])
def test_the_tridiagonal_basis_is_unitary(reduce, rank):
    factor = complex_normal(np.random.default_rng(0), 9, rank)
    block, bands, basis = factor @ factor.conj().T, np.zeros((2, 9)), np.eye(9) + 0j
    reduce(block, bands, basis, np.empty(45, complex))
    banded = np.diag(bands[0]) + np.diag(bands[1, :-1], 1) + np.diag(bands[1, :-1], -1)
    np.testing.assert_allclose(basis.conj() @ basis.T, np.eye(9), atol=1e-13)
    np.testing.assert_allclose(basis.conj() @ banded @ basis.T, block, atol=1e-12)


@pytest.mark.parametrize("solver", ["newton", "fista"])
def test_a_point_that_stops_short_says_so(solver):
    settings = {"scheme": "antenna-all", "leaf_ratio": 0.01, "root_ratio": 0.01, "solver": solver}
    assert not cfpipe.solve(small_network(), max_iterations=1, **settings).converged


def test_factors_kept_for_one_ue_give_the_same_path(monkeypatch):
    problem = problem_of(moments_of(small_network(antennas=4)), "antenna-all")
    (kept,) = NEWTON(problem, [(0.1, 0.1)])
    monkeypatch.setattr(ridge, "SPARE_BYTES", 0)
    (recomputed,) = NEWTON(problem, [(0.1, 0.1)])
    assert (recomputed.objective, recomputed.iterations) == (kept.objective, kept.iterations)


@pytest.mark.parametrize("seed", range(24))
def test_newton_converges_on_awkward_networks(seed):
    rng = np.random.default_rng(seed)
    options = {
        "aps": [1, 3, 8],
        "ues": [1, 4, 9],
        "antennas": [1, 4, 6],
        "tau_p": [1, 2, 5],
        "fading": ["rician", "los", "rayleigh"],
        "scattering": ["isotropic", "local"],
        "spacing_wavelengths": [0.5, 0.05],
        "area_side_m": [50, 200, 1000],
        "shadowing_db": [0, 8],
    }
    network = cfpipe.draw_network(
        seed=seed, **{key: rng.choice(v).item() for key, v in options.items()}
    )
    moments, ratios = (
        moments_of(network, rng.choice(list(LOCAL_COMBINERS)), 100),
        (0, 1e-4, 0.01, 0.2, 1),
    )
    for scheme in SPARSE:
        path = product(ratios, ratios if scheme.endswith("all") else [0])
        for _, solution in solve_path(problem_of(moments, scheme), path, NEWTON, 1e-6):
            assert solution.violation.max() <= 1e-6


@pytest.mark.parametrize("scheme", SPARSE)
@pytest.mark.parametrize("solver", ["newton", "fista"])
@pytest.mark.parametrize("weights", ["tailored", "original"])
def test_ratios_of_zero_and_one(scheme, solver, weights):
    network, settings = small_network(), {"scheme": scheme, "solver": solver, "weights": weights}
    on = cfpipe.solve(network, **settings, **ratios_for(scheme, 0))
    assert on.active.all()
    np.testing.assert_allclose(on.se, on.benchmark.se)
    off = cfpipe.solve(network, leaf_ratio=1, **settings)
    assert off.converged
    if scheme.endswith("all"):
        assert not off.active.any()
        assert (off.se.tolist(), off.ee_bit_per_joule, off.fronthaul_bits) == ([0] * 4, 0, 0)
        assert off.power_w == pytest.approx(4 * (0.1 + 0.2 / 0.6) + 2)
    else:
        below = cfpipe.solve(
            network, leaf_ratio=1 - 1e-8, tolerance=1e-11, scheme=scheme, weights=weights
        )
        np.testing.assert_array_equal(off.active, below.active)
        np.testing.assert_allclose(off.se, below.se, rtol=1e-3)


def test_a_tie_at_ratio_one_goes_to_the_first_group():
    network = cfpipe.make_network(
        correlation=np.tile(np.eye(2), (3, 1, 1, 1)),
        tx_power_w=1,
        noise_power_w=1,
        tau_p=1,
        tau_c=9,
    )
    point = cfpipe.solve(network, combiner="l-mr", scheme="antenna-ue", leaf_ratio=1)
    assert np.flatnonzero(point.active).tolist() == [0]

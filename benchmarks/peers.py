"""Time skglm and adelie on one group-lasso path. Runs in an environment of its own.

    peers.py UE.npz...

Prints JSON. Each peer is spared its set-up (the real stacking, skglm's Cholesky factor and its
compiling), and gets the loosest of its tolerances that reaches the given objectives. Both solve
the first UE's path, and the faster goes on to the rest.
"""

import json
import sys
import time
import warnings
from collections.abc import Callable

import adelie
import numpy as np
from skglm.datafits import QuadraticGroup
from skglm.penalties import WeightedGroupL2
from skglm.solvers import GroupBCD

AGREEMENT = 1e-6
Path = Callable[[float], np.ndarray]


def adelie_path(gamma: np.ndarray, linear: np.ndarray, size: int, penalties: np.ndarray) -> Path:
    starts, matrix = np.arange(0, len(linear), size), np.asfortranarray(gamma)
    return lambda tolerance: adelie.solver.gaussian_cov(
        matrix,
        linear,
        groups=starts,
        penalty=np.ones(len(starts)),
        lmda_path=penalties,
        tol=tolerance,
        max_iters=10**8,
        early_exit=False,
        progress_bar=False,
    ).betas.toarray()


def skglm_path(gamma: np.ndarray, linear: np.ndarray, size: int, penalties: np.ndarray) -> Path:
    count = len(linear)
    factor = np.linalg.cholesky(gamma)
    design = np.asfortranarray(np.sqrt(count) * factor.T)
    target = np.sqrt(count) * np.linalg.solve(factor, linear)
    bounds, members = np.arange(0, count + 1, size, np.int32), np.arange(count, dtype=np.int32)

    def path(tolerance: float) -> np.ndarray:
        solutions = [np.zeros(count)]
        solver = GroupBCD(max_iter=10_000, max_epochs=1000, tol=tolerance * penalties[0])
        for alpha in penalties:
            penalty = WeightedGroupL2(alpha, np.ones(len(bounds) - 1), bounds, members)
            start = solutions[-1].copy()
            datafit = QuadraticGroup(bounds, members)
            solutions.append(
                solver.solve(design, target, datafit, penalty, start, design @ start)[0]
            )
        return np.array(solutions[1:])

    return path


PEERS = {"adelie": (adelie_path, range(6, 22)), "skglm": (skglm_path, range(2, 12))}


def measure(name: str, file: str) -> tuple[float, float]:
    """Seconds, and the largest relative difference from the expected objectives."""
    problem = np.load(file)
    gamma = np.kron(problem["gamma"].real, np.eye(2))
    gamma += np.kron(problem["gamma"].imag, [[0, -1], [1, 0]])
    linear, size = problem["linear"].view(float), 2 * int(problem["group"])
    penalties, expected = problem["half_penalties"], problem["objectives"]
    # At ratio 1 the optimum is 0, so that point is judged on the scale of the next.
    scale = np.maximum(np.abs(expected), abs(expected[1]))

    build, exponents = PEERS[name]
    path = build(gamma, linear, size, penalties)
    path(0.1)
    repeated_setup = 0.0
    if name == "skglm":  # it finds its step sizes anew at each point, where once would do
        started = time.perf_counter()
        path(1e9)
        repeated_setup = (time.perf_counter() - started) * (1 - 1 / len(penalties))
    for exponent in exponents:
        started = time.perf_counter()
        w = path(10.0**-exponent)
        seconds = time.perf_counter() - started - repeated_setup
        norms = np.linalg.norm(w.reshape(len(w), -1, size), axis=2).sum(axis=1)
        values = ((w @ gamma - 2 * linear) * w).sum(axis=1) + 2 * penalties * norms
        if (miss := float((np.abs(values - expected) / scale).max())) <= AGREEMENT:
            break
    return seconds, miss


def main(first: str, *rest: str) -> None:
    report = {name: [measure(name, first)] for name in PEERS}
    faster = min(report, key=report.__getitem__)
    report[faster] += [measure(faster, file) for file in rest]
    print(json.dumps(report))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(*sys.argv[1:])

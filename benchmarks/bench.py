"""cfpipe beside its peers and the paper's method, on one thread. Run by `make bench`.

bench.py PEERS_PYTHON [arrays] [antennas] [grids] [statistics] [reduction] [joint] [central]
"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from baseline import dense_fista, dense_gamma, stacked_mmse_se

import cfpipe
from cfpipe.core.combining.central import mmse_sinr
from cfpipe.core.combining.local_combiners import LOCAL_COMBINERS
from cfpipe.core.combining.performance import spectral_efficiency
from cfpipe.core.combining.weights import obe_weights
from cfpipe.core.numerics.randomness import Seed, Stream
from cfpipe.core.settings.groups import Ratios
from cfpipe.core.settings.method import method_of
from cfpipe.core.sparse.fista import largest_eigenvalues
from cfpipe.core.sparse.newton import newton_path
from cfpipe.core.sparse.path import solve_path
from cfpipe.core.sparse.problem import Problem, Solution
from cfpipe.core.sparse.tridiagonal import reduce_by_lapack, reduce_in_one_pass
from cfpipe.core.statistics.draws import Draws
from cfpipe.core.statistics.moments import Moments
from cfpipe.core.statistics.sample import sample_moments
from cfpipe.core.statistics.structured import structured_moments
from cfpipe.inputs.networks import Reader
from cfpipe.report.looks import SCHEMES
from cfpipe.study.definition import load_study
from cfpipe.study.values import spread

AGREEMENT = 1e-6
DEFAULTS = method_of()
# The baseline is timed on these points of a grid, each from the exact solution one step sparser.
GRID_SAMPLE = (((0.15, 0.2), (0.15, 0.15)), ((0.35, 0.4), (0.35, 0.35)))

# What is compared, against whom, the other's seconds, cfpipe's seconds, and how closely they agree.
Row = tuple[str, str, float, float, str]


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The median time, and the last result."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - started)
    return float(np.median(times)), result


def statistics(network: cfpipe.Network) -> Moments:
    return structured_moments(
        network, LOCAL_COMBINERS["l-mmse"], DEFAULTS.sampling.realizations, Seed(0)
    )


def solve(moments: Moments, name: str) -> tuple[Problem, dict[Ratios, Solution]]:
    """The paper's whole path or grid with its weights, which the others return too."""
    scheme = SCHEMES[name]
    # A copy of the moments keeps no factors from an earlier call.
    problem = Problem(replace(moments), scheme.level == "antenna", scheme.network_wide)
    grid = [float(ratio) for ratio in spread(*scheme.grid)]
    limits = {
        "tolerance": DEFAULTS.sparsity.tolerance,
        "max_iterations": DEFAULTS.sparsity.iteration_limit,
    }
    ratios = product(grid, grid if scheme.network_wide else [0.0])
    path = solve_path(problem, ratios, partial(newton_path, **limits), DEFAULTS.sparsity.tolerance)
    return problem, {pair: replace(found, weights=found.weights().copy) for pair, found in path}


def agreed(disagreement: float, what: str) -> str:
    if not disagreement <= AGREEMENT:
        sys.exit(f"{what}: the objectives differ by {disagreement:.1e}")
    return f"{disagreement:.0e}"


def ue_problem(problem: Problem, solutions: dict[Ratios, Solution], ue: int) -> dict[str, Any]:
    """The dense problem of one UE, with the objectives that cfpipe's weights reach on it."""
    gamma, linear = dense_gamma(problem.moments, ue), problem.moments.linear[ue].ravel()
    halves = np.array([problem.penalty(*ratios).leaf[ue] for ratios in solutions])
    path = np.array([solution.weights()[ue].ravel() for solution in solutions.values()])
    path[0] = 0  # the optimum at ratio 1; cfpipe reports the direction of the limit from below
    norms = np.linalg.norm(path.reshape(len(path), -1, problem.shape[2]), axis=2).sum(axis=1)
    objectives = (path.conj() * (path @ gamma.T - 2 * linear)).real.sum(axis=1) + 2 * halves * norms
    return {
        "gamma": gamma,
        "linear": linear,
        "group": problem.shape[2],
        "half_penalties": halves,
        "objectives": objectives,
    }


def paths(names: tuple[str, ...], peers_python: str) -> Iterator[Row]:
    moments = statistics(cfpipe.draw_network())
    for name in names:
        problem, solutions = solve(moments, name)
        ues, work = moments.shape[0], partial(solve, moments, name)
        before, _ = timed(work, 9)
        with tempfile.TemporaryDirectory() as folder:
            files = [f"{folder}/{ue}.npz" for ue in range(ues)]
            for ue, file in enumerate(files):
                np.savez(file, **ue_problem(problem, solutions, ue))
            command = [peers_python, str(Path(__file__).with_name("peers.py")), *files]
            report = json.loads(subprocess.check_output(command))
        ours = (before + timed(work, 9)[0]) / 2
        faster = max(report.values(), key=len)
        for peer, runs in report.items():
            # The slower peer's one UE is scaled up as the faster peer's times scale.
            seconds = runs[0][0] * sum(taken for taken, _ in faster) / faster[0][0]
            what = f"{SCHEMES[name].label}, {len(solutions)} ratios"
            against = peer if len(runs) == ues else f"{peer} (from one UE)"
            yield what, against, seconds, ours, agreed(max(miss for _, miss in runs), peer)


def grids(_: str) -> Iterator[Row]:
    moments = statistics(cfpipe.draw_network())
    gamma = np.array([dense_gamma(moments, ue) for ue in range(moments.shape[0])])
    step = 1 / largest_eigenvalues(moments).max()
    for name in ("array-all", "antenna-all"):
        ours, (problem, solutions) = timed(partial(solve, moments, name), 3)
        seconds, worst = 0.0, 0.0
        for neighbour, point in GRID_SAMPLE:
            arguments = (
                problem.penalty(*point),
                solutions[neighbour].weights(),
                DEFAULTS.sparsity.tolerance,
            )
            taken, (value, _) = timed(partial(dense_fista, problem, gamma, step, *arguments))
            seconds += taken * len(solutions) / len(GRID_SAMPLE)
            worst = max(worst, abs(value / solutions[point].objective - 1))
        what = f"{SCHEMES[name].label}, {len(solutions)} points"
        yield what, "dense FISTA (from two points)", seconds, ours, agreed(worst, name)


def statistics_and_weights(_: str) -> Iterator[Row]:
    def weights(estimate: Callable[..., Moments], network: cfpipe.Network) -> np.ndarray:
        return obe_weights(
            estimate(network, LOCAL_COMBINERS["l-mmse"], DEFAULTS.sampling.realizations, Seed(0))
        )

    for antennas in (9, 16):
        network = cfpipe.draw_network(antennas=antennas)
        ours, structured = timed(partial(weights, structured_moments, network), 5)
        seconds, dense = timed(partial(weights, sample_moments, network), 3)
        # Two estimators give two answers, so both are scored on independent draws.
        fresh = structured_moments(network, LOCAL_COMBINERS["l-mmse"], 8000, Seed(1))
        mine, theirs = (spectral_efficiency(fresh, w).mean() for w in (structured, dense))
        what = f"Statistics and OBE, N = {antennas}"
        yield what, "`estimator: sample`", seconds, ours, f"SE {mine:.2f} against {theirs:.2f}"


def reduction(_: str) -> Iterator[Row]:
    """Whether our own tridiagonal reduction earns its place."""
    moments = statistics(cfpipe.draw_network())
    blocks = moments.blocks.reshape(-1, *moments.blocks.shape[2:])
    means = moments.means.swapaxes(2, 3).reshape(len(blocks), -1, blocks.shape[1])

    basis = np.empty(blocks.shape[1] ** 2, complex)

    def traces(reduce: Callable[..., None]) -> np.ndarray:
        bands = np.zeros((len(blocks), 2, blocks.shape[1]))
        for arguments in zip(blocks, bands, means.copy(), strict=True):
            reduce(*arguments, basis)
        return bands[:, 0].sum(axis=1)

    ours, mine = timed(partial(traces, reduce_in_one_pass), 15)
    seconds, theirs = timed(partial(traces, reduce_by_lapack), 15)
    agreement = agreed(np.abs(mine / theirs - 1).max(), "the traces")
    yield "Tridiagonal forms of D", "LAPACK's `zhetrd`", seconds, ours, agreement


def joint(_: str) -> Iterator[Row]:
    """What choosing the powers too costs, over the first five setups, statistics included."""
    networks = [cfpipe.draw_network(setup=setup) for setup in range(5)]

    def searches(control: str) -> float:
        floors = {"min_se": 1, "min_se_share": 0.9, "power_control": control}
        points = (
            cfpipe.solve(n, scheme="exact", setup=s, **floors) for s, n in enumerate(networks)
        )
        return sum(point.ee_bit_per_joule for point in points)

    ours, both = timed(partial(searches, "optimised"), 3)
    seconds, alone = timed(partial(searches, "full"), 3)
    what = "`exact` at full power"
    yield what, "the joint search", ours / 5, seconds / 5, f"{both / alone:.2f} times the EE"


def central(_: str) -> Iterator[Row]:
    """Both sides start from the same estimates."""
    study = load_study(Path(__file__).parents[1] / "config/monograph.yaml")
    network = Reader().network(study.sweeps["up-central-100"].paths[0].site.settings, Seed(0))
    for scheme, count in (("full", 20), ("dcc", 200)):
        active = cfpipe.solve(network, scheme=scheme, combiner="l-mr").active
        draws, powers = Draws(network, count, Seed(0), Stream.CHANNELS), network.tx_power_w
        plain = partial(stacked_mmse_se, draws.stacked, draws.errors, powers, active[..., 0])
        ours, sinr = timed(partial(mmse_sinr, draws, active, powers, False), 5)
        seconds, se = timed(plain, 3)
        what = f"Centralised MMSE, {SCHEMES[scheme].label}, {count} draws"
        yield (
            what,
            "stacked systems",
            seconds,
            ours,
            agreed(np.abs(np.log2(1 + sinr) / se - 1).max(), what),
        )


def main(peers_python: str, *chosen: str) -> None:
    parts: dict[str, Callable[[str], Iterator[Row]]] = {
        "arrays": partial(paths, ("array-ue",)),
        "antennas": partial(paths, ("antenna-ue",)),
        "grids": grids,
        "statistics": statistics_and_weights,
        "reduction": reduction,
        "joint": joint,
        "central": central,
    }
    print("| One setup, all UEs | Against | Its time (s) | cfpipe (s) | Ratio | Agreement |")
    print("|---|---|---|---|---|---|")
    for name in chosen or parts:
        for what, other, theirs, ours, agreement in parts[name](peers_python):
            cells = (
                what,
                other,
                f"{theirs:,.{1 if theirs > 1 else 3}f}",
                f"{ours:.3f}",
                f"{theirs / ours:,.{0 if theirs > 10 * ours else 1}f}×",
                agreement,
            )
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])

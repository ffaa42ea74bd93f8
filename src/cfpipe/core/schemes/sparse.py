"""The paper's four schemes, which differ in what they penalise."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from cfpipe.core.schemes.scheme import Look, Request, Scheme
from cfpipe.core.settings.limits import SPARE_BYTES
from cfpipe.core.settings.size import Cost, Size

if TYPE_CHECKING:
    from cfpipe.core.method import Method
    from cfpipe.core.schemes.choice import Choice


def _choose(request: Request) -> Iterator[Choice]:
    from cfpipe.core.schemes.choice import Choice
    from cfpipe.core.sparse.fista import fista_path
    from cfpipe.core.sparse.newton import newton_path
    from cfpipe.core.sparse.path import solve_path
    from cfpipe.core.sparse.problem import Problem

    method = request.method
    solvers: dict[str, Any] = {
        "newton": newton_path,
        "fista": partial(
            fista_path, warm_restart=method.warm_restart, checkpoint=request.checkpoint
        ),
    }
    solver = partial(
        solvers[method.solver], tolerance=method.tolerance, max_iterations=method.iteration_limit
    )
    moments = request.channel.moments(method.nearest_weighting)
    problem = Problem(moments, method.antenna_level, method.definition.network_wide)
    live = request.channel.live[..., None]
    for pair, solution in solve_path(problem, request.ratios, solver, method.tolerance):
        yield Choice(problem.pattern(solution.active) & live, pair, solution)


def _path_cost(size: Size, method: Method, points: int) -> Cost:
    (count, side), wide = size.blocks(method.estimator), method.definition.network_wide
    groups = size.aps * (size.antennas if method.antenna_level else 1)
    if method.nearest_weighting == "lsfd":
        side //= size.antennas**2
    factors = 16.0 * count * side**2
    memory = factors / (1 if factors <= SPARE_BYTES else size.ues) + 24.0 * size.ues * groups**2
    if method.solver == "fista":
        shared_pass = 1 if method.warm_restart else 0.3
        iterations = min(method.iteration_limit, 20_000 if wide else 5000)
        each = shared_pass * (5e-5 + count * (3e-7 + 1e-9 * side**2))
        return Cost(points * iterations * each, memory)
    if method.antenna_level or method.estimator == "sample":
        # Under L-MR, a network-wide penalty leaves only the few strongest links.
        share = 0.05 if wide and method.combiner == "l-mr" else 1
        each = count * (5e-6 + 2e-8 * side**2 + 1.2e-10 * side**3)
        each += 3e-10 * size.ues * (size.aps * size.antennas) ** 3
        return Cost(points * (1e-3 + share * each * (1.4 if wide else 0.8)), memory)
    reduction = count * (3e-8 * side**2 + 2.5e-10 * side**3)
    return Cost(reduction + points * size.aps * size.ues * (5e-6 + 1e-7 * side), memory)


_SOLVER = ("leaf_ratio", "solver", "tolerance", "max_iterations", "warm_restart")
_per_ue = partial(
    Scheme,
    kind="sparse",
    choose=_choose,
    cost=_path_cost,
    conflicts=lambda *_: (),
    settings=_SOLVER,
)
_network_wide = partial(_per_ue, settings=(*_SOLVER, "root_ratio"), grid=("0.05", "0.45", "0.05"))

SCHEMES = (
    _per_ue(
        name="antenna-ue",
        label="Antenna/UE",
        look=Look("#E69F00", "^"),
        level="antenna",
        grid=("0.05", "1", "0.05"),
    ),
    _network_wide(
        name="antenna-all", label="Antenna/all", look=Look("#D55E00", "v"), level="antenna"
    ),
    _per_ue(name="array-ue", label="Array/UE", look=Look("#0072B2", "o"), grid=("0.1", "1", "0.1")),
    _network_wide(name="array-all", label="Array/all", look=Look("#009E73", "s")),
)

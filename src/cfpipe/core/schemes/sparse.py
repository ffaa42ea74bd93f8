"""The paper's four schemes, which differ in what they penalise."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from cfpipe.core.schemes.choice import Choice, Request
from cfpipe.core.sparse.fista import fista_path
from cfpipe.core.sparse.newton import newton_path
from cfpipe.core.sparse.path import solve_path
from cfpipe.core.sparse.problem import Problem


def along_ratios(request: Request) -> Iterator[Choice]:
    channel, method = request.evaluator.channel, request.evaluator.method
    sparsity, tolerance = method.sparsity, method.sparsity.tolerance
    fista = partial(fista_path, warm_restart=sparsity.warm_restart, checkpoint=request.checkpoint)
    path: Any = fista if sparsity.solver == "fista" else newton_path
    solver = partial(path, tolerance=tolerance, max_iterations=sparsity.iteration_limit)
    moments = channel.moments(method.combining.sparse_weighting)
    problem = Problem(moments, method.level == "antenna", method.scheme.network_wide)
    for pair, solution in solve_path(problem, request.ratios, solver, tolerance):
        active = channel.everything & problem.pattern(solution.active) & channel.live[..., None]
        yield Choice(request.evaluator.within_places(active), pair, solution)

"""Calling HiGHS, with every status checked."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import highspy
import numpy as np

from cfpipe.core.numerics.arrays import Index, Real
from cfpipe.errors import SolverError

# The second is the limit on the nodes, after which the answer and the bound both hold.
_FINISHED = (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kSolutionLimit)


class AtLeast(NamedTuple):
    """Σ values · x[places] ≥ least."""

    places: Index
    values: Real
    least: float


def _check(status: highspy.HighsStatus, step: str) -> None:
    if status != highspy.HighsStatus.kOk:
        raise SolverError(f"HiGHS could not {step} ({status.name}); try scheme greedy")


def _run_apart(highs: highspy.Highs) -> highspy.HighsStatus:
    """Return the status of a run in a new thread, as HiGHS fixes each thread's `threads` once.

    So the user's own solves, before or after, can have any number.
    """
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(highs.run).result()


def minimise(
    costs: Real, upper: Real, rows: Iterable[AtLeast], start: Real | None, nodes: int
) -> tuple[Real, float] | None:
    """Return the best whole numbers found from 0 to `upper`, and a lower bound on their cost.

    Without a `start` that meets the rows, there may be none, and the answer is then None.

    Raises:
        SolverError: unless HiGHS reached the optimum or used up its nodes.
    """
    count, highs = len(costs), highspy.Highs()
    options = {"output_flag": False, "threads": 1, "mip_max_nodes": nodes, "mip_rel_gap": 0.0}
    for name, value in options.items():
        _check(highs.setOptionValue(name, value), f"set its option {name}")
    columns = np.arange(count, dtype=np.int32)
    _check(highs.addVars(count, np.zeros(count), upper), "add the variables")
    _check(highs.changeColsCost(count, columns, costs), "take the costs")
    _check(highs.changeColsIntegrality(count, columns, np.ones(count, np.uint8)), "take integers")
    for places, values, least in rows:
        added = highs.addRow(least, np.inf, len(values), places.astype(np.int32), values)
        _check(added, "add a constraint")
    if start is not None:
        _check(highs.setSolution(count, columns, start), "take the starting point")
    failed = _run_apart(highs) == highspy.HighsStatus.kError
    status, solution = highs.getModelStatus(), highs.getSolution()
    has_none = status in (*_FINISHED, highspy.HighsModelStatus.kInfeasible)
    if start is None and has_none and not (failed or solution.value_valid):
        return None
    if failed or status not in _FINISHED or not solution.value_valid:
        words = highs.modelStatusToString(status)
        raise SolverError(f"HiGHS failed, with the status '{words}'; try scheme greedy")
    return np.array(solution.col_value), highs.getInfo().mip_dual_bound

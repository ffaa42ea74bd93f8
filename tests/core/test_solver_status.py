"""A solver that fails is an error or a warning, and HiGHS is shared with the user's own code."""

from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest
import scipy.optimize
from helpers import WALL, small_network

import cfpipe
from cfpipe.cli import main
from cfpipe.core.combining.coupling import Direction
from cfpipe.core.power_control import powers as control

LARGE = small_network(aps=20, antennas=1, layout="random")
PROOF = {"scheme": "exact", "goal": "power", "min_se": 0.5, "combiner": "l-mr"}


def users_own_solve():
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 2)
    highs.addVar(0, 1)
    return highs.run() == highspy.HighsStatus.kOk


def proves():
    return cfpipe.solve(LARGE, **PROOF).optimality_gap == 0


@pytest.mark.parametrize("steps", [(users_own_solve, proves), (proves, users_own_solve)])
def test_highs_works_before_and_after_the_users_own_with_other_threads(steps):
    with ThreadPoolExecutor(1) as thread:  # a new one, which HiGHS has not tied to a count
        assert thread.submit(lambda: [step() for step in 2 * steps]).result() == [True] * 4


@pytest.mark.parametrize(
    ("call", "answer", "message"),
    [
        ("run", highspy.HighsStatus.kError, "HiGHS failed"),
        ("getModelStatus", highspy.HighsModelStatus.kInfeasible, "status 'Infeasible'"),
        ("addRow", highspy.HighsStatus.kWarning, "could not add a constraint"),
        ("setOptionValue", highspy.HighsStatus.kError, "could not set its option"),
    ],
)
def test_a_failure_of_highs_is_an_error(monkeypatch, call, answer, message):
    monkeypatch.setattr(highspy.Highs, call, lambda *_: answer, raising=False)
    with pytest.raises(RuntimeError, match=message):
        cfpipe.solve(LARGE, **PROOF)


@pytest.fixture
def failing_slsqp(monkeypatch):
    def fail(_, start, **__):
        return scipy.optimize.OptimizeResult(x=start, success=False, message="Singular matrix")

    monkeypatch.setattr(scipy.optimize, "minimize", fail)


@pytest.mark.parametrize("scheme", ["dcc", "greedy"])
@pytest.mark.usefixtures("failing_slsqp")
def test_a_failure_of_slsqp_is_named_and_marks_the_point(scheme):
    with pytest.warns(RuntimeWarning, match=r"SLSQP failed in the power control \(Singular"):
        point = cfpipe.solve(small_network(), scheme=scheme, power_control="optimised")
    assert (point.converged, point.benchmark.converged) == (False, True)


@pytest.mark.filterwarnings("always::RuntimeWarning")
@pytest.mark.usefixtures("failing_slsqp")
def test_the_command_relays_it(capsys):
    assert main(["solve", str(WALL), "--combiner", "l-mr", "--power-control", "sum-se"]) == 0
    assert "cfpipe: warning: SciPy's SLSQP failed" in capsys.readouterr().err


def test_a_total_that_the_floors_rule_out_is_no_failure():
    """The start reaches the total by starving UE 1, whose floor then leaves UE 0 very little."""
    direction = Direction(np.array([100.0, 1]), np.array([[0, 100.0], [1, 0]]), np.eye(2))
    floors, start = np.array([0.1, 0.45]), np.array([1, 1e-6])
    powers, failure = control.best_powers(direction, floors, np.log(90), 1.0, start)
    assert failure is None
    assert (direction.sinr(powers) >= floors * (1 - 1e-5)).all()

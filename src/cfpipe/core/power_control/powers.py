"""Powers for one direction, on fixed vectors. Every UE of the `Direction` must have a signal."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
import scipy  # its parts load on first use

from cfpipe.core.combining.coupling import Direction
from cfpipe.core.numerics.arrays import Real
from cfpipe.core.settings.limits import LEAST_SHARE


def least_powers(direction: Direction, sinr: Real) -> Real | None:
    """Return the least powers (K,) that reach these SINRs, whatever the limits; None if none do."""
    demand = sinr / direction.signal
    system = np.eye(len(demand)) - demand[:, None] * direction.interference
    try:
        powers = np.linalg.solve(system, demand)
    except np.linalg.LinAlgError:
        return None
    return np.where(demand > 0, powers, 0) if (powers[demand > 0] > 0).all() else None


def max_min_powers(direction: Direction) -> Real:
    """Return the powers of the highest common SINR, which any powers at the limit bracket."""
    powers = 1 / direction.signal
    reached = direction.sinr(powers / direction.utilisation(powers))
    low, high = reached.min(), reached.max()
    while high > low * (1 + 1e-12):
        middle = math.sqrt(low) * math.sqrt(high)
        least = least_powers(direction, np.full(len(powers), middle))
        if least is None or direction.utilisation(least) > 1:
            high = middle
        else:
            low, powers = middle, least
    return powers / direction.utilisation(powers)


class Found(NamedTuple):
    """`failure` is SLSQP's message if it failed. The powers are then the best that were seen."""

    powers: Real
    failure: str | None = None


def _keeping_last(function: Callable[..., tuple[Real, Real]]) -> Callable[..., tuple[Real, Real]]:
    of_bytes = lru_cache(1)(lambda y, *more: function(np.frombuffer(y), *more))
    return lambda y, *more: of_bytes(y.tobytes(), *more)


class _LogProblem:
    """A direction in y = ln x, where floors and limits are convex. Rates are in nats."""

    def __init__(self, direction: Direction, floors: Real) -> None:
        self._direction, self._floors, self._held = direction, floors, floors > 0
        # A transmitter of one UE is a bound.
        self._shared = direction.limits[np.count_nonzero(direction.limits, axis=1) > 1]
        self._upper = -np.log(direction.limits.max(axis=0))
        # SLSQP asks for the cost, the constraints and their slopes at each point in turn.
        self._sinr, self._slack = _keeping_last(self._find_sinr), _keeping_last(self._find_slack)

    def _find_sinr(self, y: Real) -> tuple[Real, Real]:
        """Return the SINRs, and the Jacobian of their logarithms."""
        heard = self._direction.interference * np.exp(y)
        rest = heard.sum(axis=1) + 1
        return np.exp(y) * self._direction.signal / rest, np.eye(len(y)) - heard / rest[:, None]

    def rate(self, y: Real) -> tuple[float, Real]:
        sinr, jacobian = self._sinr(y)
        return float(np.log1p(sinr).sum()), sinr / (1 + sinr) @ jacobian

    def _find_slack(self, y: Real, total: float) -> tuple[Real, Real]:
        (sinr, jacobian), held, limits = self._sinr(y), self._held, self._shared * np.exp(y)
        values = [np.log(sinr[held] / self._floors[held]), -np.log(limits.sum(axis=1))]
        rows = [jacobian[held], -limits / limits.sum(axis=1, keepdims=True)]
        rate, gradient = self.rate(y)
        return np.hstack([*values, rate - total]), np.vstack([*rows, gradient])

    def minimise(
        self, cost: Callable[[Real], tuple[float, Real]], start: Real, total: float
    ) -> Found:
        """Return the better of the start and SLSQP's end: first by constraints, then by cost."""
        lower = self._upper + math.log(LEAST_SHARE)
        first = np.log(np.clip(start, np.exp(lower), np.exp(self._upper)))
        slack: Any = {
            "type": "ineq",
            "fun": lambda y: self._slack(y, total)[0],
            "jac": lambda y: self._slack(y, total)[1],
        }
        bounds, limits = list(zip(lower, self._upper, strict=True)), {"maxiter": 200, "ftol": 1e-7}
        result = scipy.optimize.minimize(
            cost, first, jac=True, method="SLSQP", bounds=bounds, constraints=slack, options=limits
        )

        def rank(y: Real) -> tuple[float, float]:
            return max(-self._slack(y, total)[0].min(), 1e-6), cost(y)[0]

        powers = np.exp(min(first, result.x, key=rank))
        failure = None if result.success else str(result.message)
        return Found(powers / max(self._direction.utilisation(powers), 1), failure)


def best_powers(
    direction: Direction,
    floors: Real,
    total: float,
    price: float,
    start: Real,
    needs: Real | float = 1.0,
) -> Found:
    """Return a local maximum of Σ ln(1 + SINR) − price Σ x, with SINRs above `floors` and that
    sum above `total`. An infinite price asks for the least power.

    Where the floors cannot hold, SINRs in proportion to the `needs` come closest. Where only the
    total cannot, the powers of the highest sum do.
    """
    least = least_powers(direction, floors)
    if least is None or direction.utilisation(least) > 1:
        return Found(max_min_powers(replace(direction, signal=direction.signal / needs)))
    if math.isinf(price) and np.log1p(floors).sum() >= total:
        return Found(least)
    problem = _LogProblem(direction, floors)

    def loss(y: Real, price: float = 0.0) -> tuple[float, Real]:
        rate, gradient = problem.rate(y)
        return price * np.exp(y).sum() - rate, price * np.exp(y) - gradient

    def log_power(y: Real) -> tuple[float, Real]:
        return math.log(np.exp(y).sum()), np.exp(y) / np.exp(y).sum()

    def rate(powers: Real) -> float:
        return float(np.log1p(direction.sinr(powers)).sum())

    def solve(start: Real, highest_first: bool) -> Found:
        if highest_first:
            highest = problem.minimise(loss, start, 0)
            if highest.failure or not price or rate(highest.powers) < total:
                return highest
            start = highest.powers
        cost = log_power if math.isinf(price) else partial(loss, price=price)
        return problem.minimise(cost, start, total)

    found = solve(start, highest_first=not price or rate(start) < total)
    # A start that misses the floors can reach a total that no powers which hold them do.
    return solve(found.powers, highest_first=True) if found.failure else found

"""A lower bound on the watts with `optimised` powers, in the uplink with L-MR.

There a UE's best SINR on a set of links rises with its own power and with each link, and falls
with the others' powers. So from 0, the powers that each UE needs against the others' last ones only
rise, and stay below any that hold the floors on those arrays. A UE then needs at least the cheapest
links that reach its floor at its own limit, against those least powers of the others.

Each awake set inherits the bounds of the larger ones. The lowest is refined, within the budget.
"""

from dataclasses import replace

import numpy as np

from cfpipe.core.numerics.arrays import Complex, Mask, Real, adjoint
from cfpipe.core.numerics.subsets import members, over_subsets, subset_sums
from cfpipe.core.power_control.floors import least_passing
from cfpipe.core.power_control.transmission import UP, Transmission
from cfpipe.core.scoring.evaluator import Evaluator
from cfpipe.core.search.cutting_planes import least_power_search
from cfpipe.core.search.exact import rates_on_subsets
from cfpipe.core.search.links import link_gains, rates
from cfpipe.core.search.problem import SearchProblem
from cfpipe.core.settings.limits import ENUMERATED_APS
from cfpipe.core.statistics.moments import Moments

_STEPS = 30
# So many awake sets are refined for each scoring of the budget.
_SETS_PER_SCORING = 2


def _gains(evaluator: Evaluator, links: Mask, powers: Real) -> Complex:
    """Return T (K, M, L, L) at these powers, which is nil on any other link."""
    moments = evaluator.transceiver.receiver.best_moments(links, powers)
    return link_gains(moments) * links[..., None, None]


def _least_powers(evaluator: Evaluator, links: Mask, sinr: Real, powers: Real) -> Real | None:
    """Return powers below any that reach these SINRs, from lower ones; or None if none do."""
    for _ in range(_STEPS):
        before = evaluator.transceiver.receiver.audible(powers)
        reached = np.expm1(rates(_gains(evaluator, links, before).sum(axis=1), np.log(2)))
        powers = before * sinr / reached.clip(1e-200)
        if (powers > evaluator.transceiver.full_power).any():
            return None
        if (powers <= 1.01 * before).all():
            break
    return powers


def _at_own_limits(evaluator: Evaluator, links: Mask, powers: Real) -> Complex:
    """Return T where each UE sends at its limit, and all others at these powers."""
    limits, each = evaluator.transceiver.full_power, np.eye(len(powers), dtype=bool)
    rows = (_gains(evaluator, links & own[:, None], np.where(own, limits, powers)) for own in each)
    return np.stack([gains[ue] for ue, gains in enumerate(rows)])


def _as_moments(gains: Complex) -> Moments:
    """Return moments that have these T, and whose SE is in nats."""
    ues, aps, size, _ = gains.shape
    values, vectors = np.linalg.eigh(gains)
    roots = np.sqrt(values.clip(0))[..., None] * adjoint(vectors)
    blocks = np.broadcast_to(np.eye(size) + 0j, gains.shape)
    return Moments(blocks, roots, np.ones(ues), np.log(2), (ues, aps, size, 1))


def least_w(evaluator: Evaluator, sent: Transmission, budget: int) -> float:
    """Return watts below those of any pattern that holds the UEs' floors, as `sent` does."""
    prices, allowed = evaluator.silent_prices, evaluator.allowed
    aps = allowed.shape[1]
    sinr = np.expm1(least_passing(evaluator.floors.each[UP]) / evaluator.transceiver.per_nat)

    def fixed_w(powers: Real) -> float:
        return evaluator.meter.prices(replace(sent, watts=np.stack([powers, 0 * powers]))).idle

    least = _least_powers(evaluator, allowed, sinr, 0 * sinr)
    if least is None:  # by rounding alone, since `sent` holds the floors
        least = 0 * sinr
    if aps > ENUMERATED_APS:
        search, nats = evaluator.method.search, np.log1p(sinr)
        problem = SearchProblem(
            prices, nats, 0.0, True, None, search.proof_rounds, search.proof_nodes
        )
        relaxed = least_power_search(
            _as_moments(_at_own_limits(evaluator, allowed, least)), problem
        )
        return fixed_w(least) + (relaxed.bound_w or 0) - prices.idle
    sets, arrays_w, links_w = (
        np.arange(2**aps),
        subset_sums(prices.whole_array),
        subset_sums(prices.whole_link),
    )
    bounds, refined = np.zeros(len(sets)), set[int]()
    awake = sets[-1]
    while awake not in refined and len(refined) <= _SETS_PER_SCORING * budget:
        refined.add(awake)
        links, within = allowed & members(awake, aps), sets & ~awake == 0
        if (powers := _least_powers(evaluator, links, sinr, least)) is None:
            bounds[within] = np.inf
        else:
            gains = _at_own_limits(evaluator, links, powers)[:, members(awake, aps)]
            enough = rates_on_subsets(gains, np.log(2)) >= np.log1p(sinr)
            each = over_subsets(np.minimum, np.where(enough, links_w[within, None], np.inf))
            watts = fixed_w(powers) + arrays_w[within] + each.sum(axis=1)
            bounds[within] = np.maximum(bounds[within], watts)
        awake = bounds.argmin()
    return float(bounds.min())

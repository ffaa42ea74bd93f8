"""The least power under floors on each UE, with a bound, at any size.

With x_km the links and T_km as in `links`, a Schur complement is a minimum:

    SINR_k(x) = min_c  Σ_m x_km uᴴ T_km u + ‖c‖²,      u = (1, −c)

So a floor is a family of linear cuts, one for each c. HiGHS minimises the watts under the cuts
so far, and each UE that then misses its floor adds the cut of its minimising c. Every round's
problem is a relaxation, so its dual bound holds for the optimum.

A UE starts with its strongest links alone. One whole number z_k counts any others that it uses,
as if each were as good as the best of them and as cheap as any, with a free array. That keeps the
bound true. A UE whose z_k is used gets more links. A limit on the UEs of an AP is one more row.
"""

from dataclasses import replace

import numpy as np

from cfpipe.core.numerics.arrays import Complex, Mask, Real
from cfpipe.core.search.greedy import greedy_search
from cfpipe.core.search.integer_program import AtLeast, minimise
from cfpipe.core.search.links import link_gains, rates
from cfpipe.core.search.problem import PROVEN_W, Found, SearchProblem
from cfpipe.core.statistics.moments import Moments

_FIRST_CUTS = 6
# A link is there from the start if it gives this share of its UE's floor.
_USEFUL = 0.1
_MORE_LINKS = 8


def _cut(gains: Complex, links: Mask, sinr: float) -> Real:
    """Return one UE's coefficients (M,), for a sum of at least 1, from the c of these links."""
    total = gains[links].sum(axis=0)
    c = np.linalg.solve(total[1:, 1:] + np.eye(len(total) - 1), total[1:, 0])
    u, needed = np.append(1, -c), sinr - np.vdot(c, c).real
    if needed <= 0:
        return np.ones(len(gains))
    return np.clip((gains @ u @ u.conj()).real / needed, 0, 1)


class _Relaxation:
    """`cuts` are (UE, coefficients), and `present` (K, M) are the links that have a variable."""

    def __init__(self, gains: Complex, sinr: Real, alone: Mask) -> None:
        self._gains, self._sinr = gains, sinr
        self.cuts: list[tuple[int, Real]] = []
        self.present = np.zeros(alone.shape, bool)
        for ue in np.flatnonzero(sinr > 0).tolist():
            strength = self.add(ue, self.present[ue])
            self.present[ue] = strength >= min(_USEFUL, np.sort(strength)[-_MORE_LINKS:][0])
            self.present[ue] &= strength > 0
            # A link that is not enough by itself needs a second one.
            self.cuts.append((ue, np.where(alone[ue], 1, 0.5 * self._alive(ue))))
            for ap in np.argsort(-strength, kind="stable")[:_FIRST_CUTS]:
                if not alone[ue, ap]:
                    self.add(ue, np.arange(len(strength)) == ap)

    def _alive(self, ue: int) -> Mask:
        return np.asarray(self._gains[ue].any(axis=(1, 2)))

    def add(self, ue: int, links: Mask) -> Real:
        self.cuts.append((ue, _cut(self._gains[ue], links, self._sinr[ue])))
        return self.cuts[-1][1]

    def exclude(self, ue: int, links: Mask, widen: bool) -> None:
        """Add cuts against links that miss the floor and their subsets, whatever the rounding."""
        strength = self.add(ue, links)
        if strength @ links > 1 - 1e-5:
            self.cuts.append((ue, (self._alive(ue) & ~links).astype(float)))
        if widen:
            absent = np.flatnonzero(~self.present[ue] & self._alive(ue))
            best = np.argsort(-strength[absent], kind="stable")[:_MORE_LINKS]
            self.present[ue, absent[best]] = True

    def solve(self, problem: SearchProblem, start: Mask) -> tuple[Mask, Mask, float] | None:
        """Return any best links found, which UEs use absent ones too, and a bound on the watts."""
        self.present |= start
        prices = problem.prices
        (ues, aps), (_, owners) = start.shape, np.nonzero(self.present)
        links = np.zeros(start.shape, np.int32)
        links[self.present] = aps + ues + np.arange(len(owners))
        count = aps + ues + len(owners)
        upper = np.ones(count)
        upper[aps : aps + ues] = (~self.present).sum(axis=1)
        pairs = np.column_stack([owners, links[self.present]])
        rows = [AtLeast(pair, np.array([1.0, -1.0]), 0) for pair in pairs]
        for ap in np.flatnonzero(self.present.sum(axis=0) > problem.places):
            users = links[self.present[:, ap], ap]
            values = np.append(np.resize(problem.places, aps)[ap], -np.ones(len(users)))
            rows.append(AtLeast(np.append(ap, users), values, 0))
        for ue, strength in self.cuts:
            own = self.present[ue]
            values = np.append(strength[own], strength[~own].max(initial=0))
            # Rounded up, since HiGHS would take a tiny coefficient for 0.
            values = np.where(values > 0, values.clip(1e-6), 0)
            rows.append(AtLeast(np.append(links[ue, own], aps + ue), values, 1))
        first = np.hstack([start.any(axis=0), np.zeros(ues), start[self.present]]).astype(float)
        link_w = prices.whole_link
        costs = np.hstack([prices.whole_array, np.full(ues, link_w.min()), link_w[owners]])
        solved = minimise(costs, upper, rows, first if problem.fits(start) else None, problem.nodes)
        if solved is None:
            return None
        chosen = solved[0] > 0.5
        return chosen[links] & self.present, chosen[aps : aps + ues], solved[1]


def least_power_search(moments: Moments, problem: SearchProblem) -> Found:
    """Return `greedy`'s answer, or what the problem's rounds of cuts make of it, with the bound.

    Full activation must meet the goal, which has floors on the UEs alone.
    """
    gains, (ues, aps) = link_gains(moments), moments.shape[:2]
    floors, idle_w = problem.floors, problem.prices.idle

    def watts(links: Mask) -> float:
        return replace(problem.prices, idle=0.0).watts(links) if problem.fits(links) else np.inf

    def short(links: Mask) -> list[int]:
        se = rates(np.einsum("km,kmij->kij", links, gains), moments.data_share)
        return np.flatnonzero(se < floors).tolist()

    singly = rates(gains.reshape(ues * aps, *gains.shape[2:]), moments.data_share).reshape(ues, aps)
    sinr = np.expm1(floors * np.log(2) / moments.data_share)
    relaxation = _Relaxation(gains, sinr, singly >= floors[:, None])
    best, bound = greedy_search(moments, problem).links, 0.0
    for _ in range(problem.rounds):
        if (solved := relaxation.solve(problem, best)) is None:
            break
        links, borrowing, dual = solved
        bound = max(bound, dual)
        if watts(best) <= bound + PROVEN_W or watts(links) >= watts(best):
            break  # proven; or the nodes ran out with nothing new to cut
        missing = short(links)
        for ue in missing:
            relaxation.exclude(ue, links[ue], borrowing[ue])
        if missing:
            near = frozenset(np.flatnonzero(links.any(axis=0)).tolist())
            links = greedy_search(moments, replace(problem, near=near)).links
        best = min(best, links, key=watts)
        if not missing:
            break
    return Found(best, None, idle_w + bound, is_optimal=watts(best) <= bound + PROVEN_W)

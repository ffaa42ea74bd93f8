"""Proposals from the scheme's engine, which searches a model of the uplink at fixed powers.

In the plain uplink the model is the truth. Elsewhere the engine is asked for the floors that make
the real ones hold.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from cfpipe.core.numerics.arrays import Index, Mask, Real
from cfpipe.core.numerics.subsets import members
from cfpipe.core.power_control.floors import aim
from cfpipe.core.power_control.transmission import Transmission
from cfpipe.core.schemes.proposers.proposal import Proposal
from cfpipe.core.schemes.scoreboard import Scoreboard, Scored
from cfpipe.core.scoring.evaluator import Evaluator
from cfpipe.core.scoring.surrogate import ClosedForm, Surrogate
from cfpipe.core.search.exact import search_table
from cfpipe.core.search.greedy_antennas import refine_antennas
from cfpipe.core.search.problem import Engine, SearchProblem
from cfpipe.core.statistics.moments import Moments

# Rounds in which the model's floors follow the real SE; and then steps by which they only rise.
_FOLLOWING = 6
_RISES = (1.005, 1.01, 1.02, 1.04, 1.08, 1.15, 1.3, 1.5, 2)

Solver = Callable[[Surrogate, SearchProblem], Proposal]


def _on_links(moments: Moments, links: Mask, arrays: Index) -> Moments:
    """Return the moments of these arrays, with no signal on any other link."""
    if links.all():
        return moments
    means = (moments.means * links[..., None, None])[:, arrays]
    blocks = moments.blocks if len(arrays) == links.shape[1] else moments.blocks[:, arrays]
    shape = len(links), len(arrays), *moments.shape[2:]
    return replace(moments, blocks=blocks, means=means, shape=shape)


def by_engine(
    evaluator: Evaluator, engine: Engine, model: Surrogate, problem: SearchProblem
) -> Proposal:
    """Return the engine's answer over only the usable links and their arrays."""
    allowed = evaluator.allowed
    arrays, bits = np.flatnonzero(allowed.any(axis=0)), 2 ** np.arange(allowed.shape[1])
    near = problem.near and frozenset(np.flatnonzero(np.isin(arrays, list(problem.near))).tolist())
    prices, places = problem.prices.among(arrays), evaluator.places[arrays]
    narrowed = replace(problem, prices=prices, near=near, places=places)
    if isinstance(model, ClosedForm):
        found = engine(_on_links(model.moments, allowed, arrays), narrowed)
    else:
        # An AP with no path to a UE would still cancel its interference, but is never used.
        sets = (members(np.arange(2 ** len(arrays)), len(arrays)) @ bits[arrays])[:, None]
        found = search_table(np.take_along_axis(model.se, sets & allowed @ bits, 0), narrowed)

    def widened(narrow: Mask) -> Mask:
        wide = np.zeros((*narrow.shape[:-1], allowed.shape[1]), bool)
        wide[..., arrays] = narrow
        return wide & allowed

    active = evaluator.channel.whole_arrays(widened(found.links))
    front = found.front and (widened(found.front[0]), found.front[1])
    return Proposal(active, None, found.is_optimal, found.bound_w, front)


def by_antennas(
    evaluator: Evaluator, start: Mask, model: Surrogate, problem: SearchProblem
) -> Proposal:
    """Return what switching single antennas makes of a pattern (K, M, N)."""
    assert isinstance(model, ClosedForm)
    moments = _on_links(model.moments, evaluator.allowed, np.arange(start.shape[1]))
    return Proposal(refine_antennas(moments, start, problem) & evaluator.usable)


def problem_near(
    evaluator: Evaluator, model: Surrogate, now: Transmission, floors: Real, total: float
) -> SearchProblem:
    """Return the problem at the prices of `now`, asking no more than is within reach."""
    most, search = aim(model.rates(evaluator.usable)), evaluator.method.search
    awake = frozenset(np.flatnonzero(now.active.any(axis=(0, 2))).tolist())
    return SearchProblem(
        evaluator.meter.prices(now),
        np.minimum(floors, most),
        min(total, most.sum()),
        search.goal == "power",
        None if (now.active == evaluator.usable).all() else awake,
        search.proof_rounds,
        search.proof_nodes,
    )


def translated(evaluator: Evaluator, model: Surrogate, now: Transmission) -> tuple[Real, float]:
    """Return the floors in the model's terms, from its view of a pattern of known SE."""
    rates, floors = model.rates(now.active), evaluator.floors
    real, each = floors.tightest(now)
    scale = np.divide(rates, real, out=np.ones_like(real), where=(real > 0) & (rates > 0))
    sums = now.rates.sum(axis=1)
    needed = np.divide(floors.sums, sums, out=np.zeros(2), where=sums > 0).max()
    return aim(each * scale), aim(needed * rates.sum())


def at_full_power(evaluator: Evaluator, engine: Engine, model: Surrogate) -> Proposal:
    """Return the engine's answer for the floors as they are, or all links if the uplink fails."""
    usable, floors = evaluator.usable, evaluator.floors
    full = Transmission.at_full_power(evaluator.channel.network, usable, model.rates(usable))
    if evaluator.method.link.direction == "uplink" and not floors.hold(full):
        return Proposal(usable)
    asked = aim(floors.each.max(axis=0)), aim(floors.sums.max())
    return by_engine(evaluator, engine, model, problem_near(evaluator, model, full, *asked))


def plain_uplink(board: Scoreboard, engine: Engine) -> Iterator[Proposal]:
    """Yield the engine's answer with its claims, and then the rest of its front."""
    evaluator = board.evaluator
    model = evaluator.surrogate(evaluator.transceiver.full_power)
    yield (proposal := at_full_power(evaluator, engine, model))
    for links in proposal.front[0] if proposal.front else ():
        yield Proposal(evaluator.channel.whole_arrays(links))


def correcting(board: Scoreboard, solve: Solver, now: Scored) -> Iterator[Proposal]:
    """Yield answers from this start, correcting the model's floors after each."""
    evaluator, tried = board.evaluator, {now}
    model_at = lru_cache(1)(lambda powers: evaluator.surrogate(np.frombuffer(powers)))

    def answer(floors: Real, total: float) -> Mask:
        return solve(model, problem_near(evaluator, model, now.transmission, floors, total)).active

    for _ in range(_FOLLOWING):
        model = model_at(board.uplink_powers(now).tobytes())
        yield Proposal(active := answer(*translated(evaluator, model, now.transmission)))
        if (new := board.score(active)) in tried:
            break
        tried.add(now := new)
    floors, total = np.zeros(len(now.links)), 0.0
    for rise in _RISES:
        if now.is_feasible:
            return
        needed = translated(evaluator, model, now.transmission)
        floors, total = rise * np.maximum(floors, needed[0]), rise * max(total, needed[1])
        yield Proposal(active := answer(floors, total))
        now = board.score(active)


def corrected_floors(board: Scoreboard, engine: Engine) -> Iterator[Proposal]:
    """Yield the answers from all links, and from an earlier proposal if that stays the best."""
    solve, earlier = partial(by_engine, board.evaluator, engine), set(board.scored.values())
    yield from correcting(board, solve, full := board.score(board.evaluator.usable))
    if board.best in earlier - {full} and board.is_feasible:
        yield from correcting(board, solve, board.best)

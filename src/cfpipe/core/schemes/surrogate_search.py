"""Running a search on a surrogate, with the floors translated into its terms."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cfpipe.core.numerics.arrays import Index, Mask, Real
from cfpipe.core.numerics.subsets import members
from cfpipe.core.power_control.floors import aim
from cfpipe.core.power_control.transmission import UP, Transmission
from cfpipe.core.schemes.choice import Choice
from cfpipe.core.scoring.evaluator import Evaluator
from cfpipe.core.scoring.surrogate import ClosedForm, Surrogate
from cfpipe.core.search.exact import search_table
from cfpipe.core.search.greedy_antennas import refine_antennas
from cfpipe.core.search.problem import Search, SearchProblem
from cfpipe.core.statistics.moments import Moments

# Rounds in which a surrogate's floors follow the real SE; and then steps by which they only rise.
_FOLLOWING = 6
_RISES = (1.005, 1.01, 1.02, 1.04, 1.08, 1.15, 1.3, 1.5, 2)


def _on_links(moments: Moments, links: Mask, arrays: Index) -> Moments:
    """Return the moments of these arrays, with no signal on any other link."""
    if links.all():
        return moments
    means = (moments.means * links[..., None, None])[:, arrays]
    blocks = moments.blocks if len(arrays) == links.shape[1] else moments.blocks[:, arrays]
    shape = len(links), len(arrays), *moments.shape[2:]
    return replace(moments, blocks=blocks, means=means, shape=shape)


def _solved(
    evaluator: Evaluator, find: Search, surrogate: Surrogate, problem: SearchProblem
) -> Choice:
    """Return the answer of a search over only the usable links and their arrays."""
    allowed = evaluator.allowed
    arrays, bits = np.flatnonzero(allowed.any(axis=0)), 2 ** np.arange(allowed.shape[1])
    near = problem.near and frozenset(np.flatnonzero(np.isin(arrays, list(problem.near))).tolist())
    narrowed = replace(problem, prices=problem.prices.among(arrays), near=near)
    if isinstance(surrogate, ClosedForm):
        found = find(_on_links(surrogate.moments, allowed, arrays), narrowed)
    else:
        # An AP with no path to a UE would still cancel its interference, but is never used.
        sets = (members(np.arange(2 ** len(arrays)), len(arrays)) @ bits[arrays])[:, None]
        found = search_table(np.take_along_axis(surrogate.se, sets & allowed @ bits, 0), narrowed)

    def widened(narrow: Mask) -> Mask:
        wide = np.zeros((*narrow.shape[:-1], allowed.shape[1]), bool)
        wide[..., arrays] = narrow
        return wide & allowed

    pattern = widened(found.links)[..., None]
    if evaluator.method.level == "antenna" and isinstance(surrogate, ClosedForm):
        moments = _on_links(surrogate.moments, allowed, np.arange(allowed.shape[1]))
        pattern = refine_antennas(moments, pattern & evaluator.channel.everything, problem)
    front = found.front and (widened(found.front[0]), found.front[1])
    return Choice(pattern & evaluator.usable, front=front, gap_w=found.gap_w)


def search_from(
    evaluator: Evaluator,
    find: Search,
    surrogate: Surrogate,
    sent: Transmission,
    floors: Real,
    total: float,
) -> Choice:
    """Return the answer at the radiated powers of `sent`, asking no more than is within reach."""
    most, search = aim(surrogate.rates(evaluator.usable)), evaluator.method.search
    awake = frozenset(np.flatnonzero(sent.active.any(axis=(0, 2))).tolist())
    problem = SearchProblem(
        evaluator.meter.prices(sent),
        np.minimum(floors, most),
        min(total, most.sum()),
        search.goal == "power",
        None if (sent.active == evaluator.usable).all() else awake,
        search.proof_rounds,
        search.proof_nodes,
    )
    return _solved(evaluator, find, surrogate, problem)


def translated(
    evaluator: Evaluator, surrogate: Surrogate, sent: Transmission
) -> tuple[Real, float]:
    """Return the floors in the surrogate's terms, from its view of a pattern of known SE."""
    rates, floors = surrogate.rates(sent.active), evaluator.floors
    real, each = floors.tightest(sent)
    scale = np.divide(rates, real, out=np.ones_like(real), where=(real > 0) & (rates > 0))
    sums = sent.rates.sum(axis=1)
    needed = np.divide(floors.sums, sums, out=np.zeros(2), where=sums > 0).max()
    return aim(each * scale), aim(needed * rates.sum())


def corrected(evaluator: Evaluator, find: Search, start: Transmission) -> Iterator[Transmission]:
    """Yield answers for powers that follow from the pattern, correcting the floors each round."""
    tried, sent = {start.active.tobytes(): start}, start
    powers = start.watts[UP] if start.time[UP] else evaluator.transceiver.full_power
    surrogate = evaluator.surrogate(powers)
    for _ in range(_FOLLOWING):
        needed = translated(evaluator, surrogate, sent)
        pattern = search_from(evaluator, find, surrogate, sent, *needed).pattern
        if pattern.tobytes() in tried:
            break
        yield (sent := tried.setdefault(pattern.tobytes(), evaluator.score(pattern)))
        if sent.time[UP] and (sent.watts[UP] != powers).any():
            powers = sent.watts[UP]
            surrogate = evaluator.surrogate(powers)
    floors, total = np.zeros(len(powers)), 0.0
    for rise in _RISES:
        if evaluator.floors.hold(sent):
            return
        needed = translated(evaluator, surrogate, sent)
        floors, total = rise * np.maximum(floors, needed[0]), rise * max(total, needed[1])
        pattern = search_from(evaluator, find, surrogate, sent, floors, total).pattern
        if pattern.tobytes() not in tried:
            tried[pattern.tobytes()] = evaluator.score(pattern)
        yield (sent := tried[pattern.tobytes()])

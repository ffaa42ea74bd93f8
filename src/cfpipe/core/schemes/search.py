"""The one search: proposers offer patterns, the loop improves them, and a bound may prove the best.

`exact`, `greedy` and `planned` differ only in their engine, which searches a model of the uplink.
"""

from collections.abc import Callable, Iterable, Iterator

from cfpipe.core.numerics.arrays import Mask
from cfpipe.core.schemes.admission import admit_for_search
from cfpipe.core.schemes.choice import Choice
from cfpipe.core.schemes.loop import improve
from cfpipe.core.schemes.power_bound import least_w
from cfpipe.core.schemes.proposers.fixed_vectors import on_fixed_vectors
from cfpipe.core.schemes.proposers.proposal import Proposal, Proposer
from cfpipe.core.schemes.proposers.simple import baselines, few_arrays
from cfpipe.core.schemes.proposers.turns import in_turns, single_antennas
from cfpipe.core.schemes.proposers.uplink_model import corrected_floors, plain_uplink
from cfpipe.core.schemes.scoreboard import Scoreboard, Scored
from cfpipe.core.scoring.evaluator import Evaluator
from cfpipe.core.search.problem import PROVEN_W, Engine, Front
from cfpipe.core.settings import guarantees
from cfpipe.core.settings.guarantees import sees_reported_se
from cfpipe.core.settings.method import Method


def _is_joint(method: Method, _: int) -> bool:
    return method.link.power_control == "optimised"


# Each proposer, in the order in which they run, with the methods and numbers of APs that get it.
PROPOSERS: dict[Proposer, Callable[[Method, int], bool]] = {
    plain_uplink: sees_reported_se,
    on_fixed_vectors: _is_joint,
    baselines: lambda *_: True,
    corrected_floors: lambda *request: not (sees_reported_se(*request) or _is_joint(*request)),
    in_turns: lambda method, aps: _is_joint(method, aps) and not method.combining.has_own_moments,
    few_arrays: lambda *_: True,
}


def _proposals(board: Scoreboard, engine: Engine) -> Iterator[Proposal]:
    for proposer, applies in PROPOSERS.items():
        if applies(board.evaluator.method, board.evaluator.channel.network.aps):
            yield from proposer(board, engine)


def _scored(board: Scoreboard, proposal: Proposal) -> Scored:
    if proposal.transmission:
        return board.add(proposal.transmission)
    return board.score(proposal.active)


def _search(evaluator: Evaluator, engine: Engine, starts: Iterable[Mask] = ()) -> Choice:
    board, method, full = Scoreboard(evaluator), evaluator.method, evaluator.usable
    if guarantees.full_is_best(method) and not evaluator.floors.hold(board.transmit(full)):
        return Choice(evaluator.within_places(full))  # no pattern can hold the floors
    bound_w = None
    for proposal in _proposals(board, engine):
        scored, bound_w = _scored(board, proposal), bound_w or proposal.bound_w
        is_whole = (scored.transmission.active == proposal.active).all()  # not thinned to a limit
        if proposal.is_optimal and evaluator.meter.is_linear and is_whole and scored.is_feasible:
            front = proposal.front if guarantees.has_front(method) else None
            return _answer(board, bound_w, front)
    for start in starts:
        board.score(start)
    proposed = board.best
    improve(board)
    for whole in dict.fromkeys([proposed, board.best]) if method.level == "antenna" else ():
        for proposal in single_antennas(board, whole):
            _scored(board, proposal)
    return _answer(board, bound_w)


def _gap_w(board: Scoreboard, bound_w: float | None) -> float | None:
    """Return the most by which a feasible pattern could draw less than the best, if it is known."""
    evaluator, best = board.evaluator, board.best
    if not (best.is_feasible and evaluator.meter.is_linear and evaluator.method.scheme.has_front):
        return None
    if guarantees.has_power_bound(evaluator.method):
        bound_w = least_w(evaluator, best.transmission, board.budget)
    if bound_w is None:
        return None
    gap_w = evaluator.meter.consumed_w(best.transmission) - bound_w
    return gap_w if gap_w > PROVEN_W else 0.0


def _answer(board: Scoreboard, bound_w: float | None, front: Front | None = None) -> Choice:
    """Return the best pattern. If none is feasible, all links stay on where they may."""
    method, best = board.evaluator.method, board.best
    if not (best.is_feasible or method.serves_rest or method.targets.on_aps):
        best = board.score(board.evaluator.usable)
    # In closed form the board takes a shortcut, which differs from the reported SE by rounding.
    sent = None if guarantees.has_closed_form(method) else best.transmission
    return Choice(best.transmission.active, sent=sent, gap_w=_gap_w(board, bound_w), front=front)


def choose(evaluator: Evaluator, engine: Engine) -> Choice:
    """Return the best pattern that is found, for all UEs or else for those that are admitted."""
    method = evaluator.method
    # A plan leaves out the same UEs as it did in training.
    if method.serves_rest and not (guarantees.all_on_decides(method) or method.scheme.is_fitted):
        choice = _search(evaluator, engine)
        if evaluator.floors.hold(choice.sent or evaluator.score(choice.pattern)):
            return choice
    rest, starts = admit_for_search(evaluator)
    return _search(rest, engine, starts) if rest.usable.any() else Choice(rest.usable)

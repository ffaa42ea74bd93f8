"""The searches as schemes.

Each pattern that a search finds on its surrogate is scored as it will be reported. The best one
that holds its floors is kept, and the baselines are among them, so no result is worse than theirs.
"""

from collections.abc import Iterable
from dataclasses import replace

from cfpipe.core.numerics.arrays import Mask
from cfpipe.core.power_control.floors import aim
from cfpipe.core.power_control.transmission import UP, Transmission
from cfpipe.core.schemes.admission import admit_for_search
from cfpipe.core.schemes.attempts import baselines, best_baseline, climb, toward_floors
from cfpipe.core.schemes.choice import Choice
from cfpipe.core.schemes.joint import jointly
from cfpipe.core.schemes.power_bound import gap_w
from cfpipe.core.schemes.surrogate_search import corrected, search_from
from cfpipe.core.scoring.evaluator import Evaluator
from cfpipe.core.search.problem import Search
from cfpipe.core.settings.guarantees import (
    gains_from_every_link,
    has_front,
    has_power_bound,
    sees_reported_se,
)


def _at_full_power(evaluator: Evaluator, find: Search) -> Choice:
    """Return the answer where the search sees the reported SE, or all links if they fall short."""
    network, usable, floors = evaluator.channel.network, evaluator.usable, evaluator.floors
    surrogate = evaluator.surrogate(network.tx_power_w)
    full = Transmission.at_full_power(network, usable, surrogate.rates(usable))
    if not floors.hold(full):
        return Choice(usable)
    choice = search_from(
        evaluator, find, surrogate, full, aim(floors.each[UP]), aim(floors.sums[UP])
    )
    return choice if has_front(evaluator.method) else Choice(choice.pattern)


def _followed(evaluator: Evaluator, find: Search, start: Transmission) -> Transmission:
    """Return the best of this start and what the search makes of it, holding the floors."""
    found: Iterable[Transmission] = corrected(evaluator, find, start)
    if evaluator.method.link.power_control == "optimised":
        found = [jointly(evaluator, find, start.active)]
    return max([start, *filter(evaluator.floors.hold, found)], key=evaluator.objective.merit)


def _first_guess(evaluator: Evaluator, find: Search) -> Mask:
    """Return the search's pattern at full power. On fixed vectors, that of the uplink will do."""
    method, floors, network = evaluator.method, evaluator.floors, evaluator.channel.network
    plain = evaluator.under(method.having(power_control="full"))
    if not method.combining.has_own_moments or method.link.direction == "uplink":
        return _searched(plain, find).pattern
    surrogate = plain.surrogate(network.tx_power_w)
    full = Transmission.at_full_power(network, plain.usable, surrogate.rates(plain.usable))
    asked = aim(floors.each.max(axis=0)), aim(floors.sums.max())
    return search_from(plain, find, surrogate, full, *asked).pattern


def _searched(evaluator: Evaluator, find: Search) -> Choice:
    """Return the search's own answer, which is full activation if it holds no floors."""
    method = evaluator.method
    if sees_reported_se(method, evaluator.channel.network.aps):
        return _at_full_power(evaluator, find)
    if method.link.power_control == "optimised":
        sent = jointly(evaluator, find, _first_guess(evaluator, find))
    else:
        sent = _followed(evaluator, find, evaluator.score(evaluator.usable))
    return Choice(sent.active, sent=sent)


def _checked(evaluator: Evaluator, find: Search) -> Choice:
    """Return the search's answer, or a better one from the patterns that it cannot see."""
    choice, method = _searched(evaluator, find), evaluator.method
    if choice.front is not None or choice.gap_w == 0:
        return choice  # the optimum
    hold, merit = evaluator.floors.hold, evaluator.objective.merit
    own = choice.sent or evaluator.score(choice.pattern)
    if hold(own) and method.link.power_control == "optimised":
        return choice  # the joint search has tried the baselines
    if hold(own):
        start = best_baseline(evaluator, own, baselines(evaluator))
    else:
        start = toward_floors(evaluator, evaluator.score(evaluator.usable))
    if start is own or not (hold(start) or method.serves_rest):
        return choice
    best = _followed(evaluator, find, start) if hold(start) else start
    if hold(best) and not hold(own) and not method.scheme.is_fitted:
        best = max([best, *climb(evaluator, [best])], key=merit)
    saved_w = evaluator.meter.consumed_w(own) - evaluator.meter.consumed_w(best)
    left_w = None if choice.gap_w is None else max(choice.gap_w - saved_w, 0.0)
    return Choice(best.active, sent=best, gap_w=left_w)


def _bounded(evaluator: Evaluator, find: Search) -> Choice:
    """Return the checked answer, with the gap to the least power where powers are chosen too."""
    choice = _checked(evaluator, find)
    if has_power_bound(evaluator.method) and choice.sent and evaluator.floors.hold(choice.sent):
        return replace(choice, gap_w=gap_w(evaluator, choice.sent))
    return choice


def choose(evaluator: Evaluator, find: Search) -> Choice:
    """Return the best pattern that `find` leads to, with any powers that were chosen with it."""
    method = evaluator.method
    # A plan leaves out the same UEs as it did in training.
    if method.serves_rest and not (gains_from_every_link(method) or method.scheme.is_fitted):
        choice = _bounded(evaluator, find)
        if evaluator.floors.hold(choice.sent or evaluator.score(choice.pattern)):
            return choice
    rest = admit_for_search(evaluator)
    return _bounded(rest, find) if rest.usable.any() else Choice(rest.usable)

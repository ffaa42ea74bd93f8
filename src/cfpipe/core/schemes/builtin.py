"""The code of each scheme in `settings.schemes`."""

from collections.abc import Callable

from cfpipe.core.numerics.arrays import Mask
from cfpipe.core.schemes import rules
from cfpipe.core.schemes.choice import Choice, Chooser, Request
from cfpipe.core.schemes.search import choose
from cfpipe.core.schemes.sparse import along_ratios
from cfpipe.core.search.exact import exact_search
from cfpipe.core.search.fewest_links import fewest_links
from cfpipe.core.search.greedy import greedy_search


def _by_rule(rule: Callable[..., Mask]) -> Chooser:
    def choices(request: Request) -> list[Choice]:
        evaluator, channel = request.evaluator, request.evaluator.channel
        links = rule(channel, **dict(evaluator.method.parameters))
        return [Choice(evaluator.within_places(channel.whole_arrays(links)))]

    return choices


CHOOSERS: dict[str, Chooser] = {
    "full": _by_rule(rules.full),
    **dict.fromkeys(("antenna-ue", "antenna-all", "array-ue", "array-all"), along_ratios),
    "dcc": _by_rule(rules.dcc),
    "strongest": _by_rule(rules.strongest),
    "random": _by_rule(rules.random),
    "exact": lambda request: [choose(request.evaluator, exact_search)],
    "greedy": lambda request: [choose(request.evaluator, greedy_search)],
    "planned": lambda request: [choose(request.evaluator, fewest_links)],
}

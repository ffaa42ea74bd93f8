"""The most promising patterns for `optimised` powers, found without scoring any.

A search on fixed vectors is quick, but misjudges powers that are far from those of the vectors. So
the vectors are formed again for each answer, until the answer stops improving. The next best sets
of arrays then get vectors of their own, and any that takes the lead is searched from in turn.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

from cfpipe.core.numerics.arrays import Mask, Real
from cfpipe.core.schemes.joint_model import design_of, landscape_at
from cfpipe.core.scoring.evaluator import Evaluator
from cfpipe.core.search.joint_moves import Landscape, Point, by_merit
from cfpipe.core.settings.guarantees import gains_from_every_link

# Up to this many APs, the awake sets of every size are ranked: in the first rounds, or in the
# second alone where rounds are costly.
RANKED_APS, _RANKED_ROUNDS = 32, 3
_MOST_ROUNDS, _GAIN = 8, 5e-3
# Vectors of its own seldom make up for a larger miss, in nats of SINR.
HOPELESS = 0.5
_WORK, _MOST_RIVALS = 0.3, 12


def affordable(evaluator: Evaluator, links: Mask) -> int:
    """Return how often a pattern like this one (K, M) can be scored for a fixed amount of work."""
    network, method = evaluator.channel.network, evaluator.method
    ues, side = network.ues, network.antennas
    per_draw = 1e-8 * ues * side + 2e-9 * side**4 * (method.combining.weighting == "obe")
    per_link = 1e-4 + per_draw * method.sampling.realizations
    return int(_WORK / (0.005 + 3e-6 * ues**3 + links.sum() * per_link))


def _of_each_size(landscape: Landscape, powers: Real) -> Iterator[Point]:
    """Yield the best set of each size, less its spare links, until none holds the floors."""
    for beam in landscape.ranked_sets(powers, 6 if landscape.model.least_power else 2):
        if (best := by_merit(beam)[0]).missed > HOPELESS:
            return
        yield landscape.descended(best)


@dataclass
class Leads:
    """`found` has each round's answer, and `landscape` is that of all links near the best."""

    evaluator: Evaluator
    found: list[Point] = field(default_factory=list)
    landscape: Landscape = field(init=False)

    def _widely(self, landscape: Landscape, start: Point, round_number: int) -> Point:
        """Return the best that changes of links and arrays lead to."""
        is_cheap = affordable(self.evaluator, start.links) > 2
        may_skip = start.missed and not is_cheap and gains_from_every_link(self.evaluator.method)
        if may_skip and (full := landscape.point(landscape.allowed, start.powers)).missed:
            return full  # no fewer links can do, but other vectors might
        found = [landscape.descended(start)]
        is_ranked = round_number < _RANKED_ROUNDS if is_cheap else round_number == 1
        if is_ranked and len(start.awake) <= RANKED_APS:
            found += _of_each_size(landscape, start.powers)
        return landscape.climbed(by_merit(found)[0])

    def _followed(self, links: Mask, powers: Real, everywhere: bool) -> Point:
        """Return the best of the rounds from these links, on all arrays or on their own."""
        allowed, rounds = self.evaluator.allowed & (links.any(axis=0) | everywhere), list[Point]()
        while len(rounds) < _MOST_ROUNDS:
            landscape = landscape_at(
                self.evaluator, allowed, links, design_of(self.evaluator, powers)
            )
            now = landscape.point(links, powers)
            if everywhere:
                self.landscape, now = landscape, self._widely(landscape, now, len(rounds))
            else:
                now = landscape.descended(now)
            rounds.append(now)
            if len(rounds) > 1 and now.merit < rounds[-2].merit + _GAIN:
                break
            links, powers = now.links, now.powers
        self.found += rounds[::-1]
        return by_merit(rounds)[0]

    def _rivals(self, lead: Point, seen: set[bytes]) -> list[Point]:
        """Return the best patterns on other arrays, half of them cheaper than the lead's."""
        count, prices = (
            min(affordable(self.evaluator, lead.links), _MOST_RIVALS),
            self.landscape.prices.whole_array,
        )
        bests = {p.awake.tobytes(): p for p in by_merit(self.landscape.tried.values())[::-1]}
        others = by_merit(p for key, p in bests.items() if key not in seen and p.awake.any())
        cheaper = [point for point in others if prices @ point.awake < prices @ lead.awake]
        return list(dict.fromkeys(others[: (count + 1) // 2] + cheaper[: count // 2]))

    def search(self, links: Mask, powers: Real) -> list[Point]:
        """Return the patterns to score, from the best, given first links and powers (2, K)."""
        seen: set[bytes] = set()
        while True:
            self._followed(links, powers, everywhere=True)
            lead = by_merit(self.found)[0]
            seen.add(lead.awake.tobytes())
            for rival in self._rivals(lead, seen):
                seen.add(rival.awake.tobytes())
                self._followed(rival.links, rival.powers, everywhere=False)
            if (best := by_merit(self.found)[0]).merit < lead.merit + _GAIN:
                break
            links, powers = best.links, best.powers
        every = [*self.found, *self.landscape.tried.values()]
        firsts: dict[bytes, Point] = {}
        for point in by_merit(every):
            firsts.setdefault(point.links.tobytes(), point)
        return list(firsts.values())

"""The time and memory that each scheme takes to choose its patterns."""

from typing import NamedTuple

from cfpipe.core.settings.limits import ENUMERATED_APS, PLANNED_APS, SPARE_BYTES
from cfpipe.core.settings.method import Method
from cfpipe.core.settings.schemes import SCHEMES
from cfpipe.core.settings.size import Size


class Cost(NamedTuple):
    """Of one setup on one core, beyond its statistics."""

    seconds: float
    peak_bytes: float = 0.0


def _path_cost(size: Size, method: Method, points: int) -> Cost:
    (count, side), wide = size.blocks(method.sampling.estimator), method.scheme.network_wide
    groups = size.aps * (size.antennas if method.level == "antenna" else 1)
    if method.combining.sparse_weighting == "lsfd":
        side //= size.antennas**2
    factors = 16.0 * count * side**2
    memory = factors / (1 if factors <= SPARE_BYTES else size.ues) + 24.0 * size.ues * groups**2
    if method.sparsity.solver == "fista":
        shared_pass = 1 if method.sparsity.warm_restart else 0.3
        iterations = min(method.sparsity.iteration_limit, 20_000 if wide else 5000)
        each = shared_pass * (5e-5 + count * (3e-7 + 1e-9 * side**2))
        return Cost(points * iterations * each, memory)
    if method.level == "antenna" or method.sampling.estimator == "sample":
        # Under L-MR, a network-wide penalty leaves only the few strongest links.
        share = 0.05 if wide and method.combining.combiner == "l-mr" else 1
        each = count * (5e-6 + 2e-8 * side**2 + 1.2e-10 * side**3)
        each += 3e-10 * size.ues * (size.aps * size.antennas) ** 3
        return Cost(points * (1e-3 + share * each * (1.4 if wide else 0.8)), memory)
    reduction = count * (3e-8 * side**2 + 2.5e-10 * side**3)
    return Cost(reduction + points * size.aps * size.ues * (5e-6 + 1e-7 * side), memory)


def _exact_cost(size: Size, method: Method) -> Cost:
    if size.aps > ENUMERATED_APS:
        links, effort = (
            size.aps * size.ues,
            method.search.proof_rounds * (1 + method.search.proof_nodes / 500),
        )
        rounds = method.search.proof_rounds * _greedy_cost(size, method).seconds / 4
        return Cost(0.1 + rounds + 10 * effort * (links / 16_000) ** 2, 2e8 + 3e3 * links)
    entries = 2**size.aps * size.ues
    seconds = 0.01 + 1e-9 * entries * size.aps * (size.aps + size.ues)
    seconds += bool(size.unequal) * 1.2e-8 * entries * size.aps**2 * size.ues
    return Cost(seconds, 8.0 * entries * (size.aps + 6))


def _greedy_cost(size: Size, method: Method) -> Cost:
    links = size.aps * size.ues
    rows = (method.level == "antenna") * 2e-4 * links * size.antennas
    climbs = (size.aps <= 64) * 1e-7 * links**2 * (1 + 2 * method.targets.min_se_share)
    return Cost(0.02 + climbs + (size.aps > 32) * 2e-4 * links + rows)


def _planned_cost(size: Size, method: Method) -> Cost:
    if size.aps > PLANNED_APS:
        return Cost(0.01 + 1e-5 * size.aps * size.ues)
    entries = 2**size.aps * size.ues
    return Cost(0.003 + 2e-8 * entries, 32.0 * entries)


_SEARCHES = {"exact": _exact_cost, "greedy": _greedy_cost, "planned": _planned_cost}


def choosing_cost(size: Size, method: Method, points: int = 1) -> Cost:
    """Without a word from its author, a user's function is taken to evaluate 1,000 patterns."""
    if method.kind == "sparse":
        return _path_cost(size, method, points)
    if method.kind == "search":
        return _SEARCHES[method.scheme.name](size, method)
    if method.scheme in SCHEMES.values():
        return Cost(0.002)
    count, side = size.blocks(method.sampling.estimator)
    return Cost(1000 * (4e-4 + 1e-9 * count * side**2))

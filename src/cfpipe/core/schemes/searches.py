"""The searches for the best pattern under floors on the SE."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from cfpipe.core.schemes.scheme import Conflict, Look, Request, Scheme
from cfpipe.core.settings.limits import ENUMERATED_APS, PLANNED_APS
from cfpipe.core.settings.registry import load
from cfpipe.core.settings.size import Cost, Size

if TYPE_CHECKING:
    from cfpipe.core.method import Method
    from cfpipe.core.schemes.choice import Choice


def _choose(search: str, request: Request) -> Iterator[Choice]:
    yield load("core.scoring.joint:choose")(request.transmitter, load(search))


def _conflicts(method: Method, aps: int) -> Iterator[Conflict]:
    if method.estimator != "structured":
        yield "estimator", f"{method.scheme} needs the structured estimator"
    if method.antenna_level and method.combining.centralised:
        yield "level", f"{method.scheme} reaches single antennas with local combining only"
    if method.samples != "own":
        yield "samples", f"{method.scheme} holds its floors on its own samples; choose own"


def _exact_conflicts(method: Method, aps: int) -> Iterator[Conflict]:
    yield from _conflicts(method, aps)
    bounded = method.goal == "power" and not (method.min_se_share or method.combining.centralised)
    if aps > ENUMERATED_APS and not bounded:
        yield (
            "scheme",
            (
                f"exact handles up to {ENUMERATED_APS} APs, not {aps}; use greedy. Past that, "
                "exact needs goal: power, with min_se, no min_se_share and a local combiner"
            ),
        )


def _exact_cost(size: Size, method: Method, points: int) -> Cost:
    if size.aps > ENUMERATED_APS:
        links, effort = size.aps * size.ues, method.proof_rounds * (1 + method.proof_nodes / 500)
        rounds = method.proof_rounds * _greedy_cost(size, method, points).seconds / 4
        return Cost(0.1 + rounds + 10 * effort * (links / 16_000) ** 2, 2e8 + 3e3 * links)
    entries = 2**size.aps * size.ues
    seconds = 0.01 + 1e-9 * entries * size.aps * (size.aps + size.ues)
    return Cost(seconds, 8.0 * entries * (size.aps + 6))


def _greedy_cost(size: Size, method: Method, points: int) -> Cost:
    links = size.aps * size.ues
    rows = (method.level == "antenna") * 2e-4 * links * size.antennas
    climbs = (size.aps <= 64) * 1e-7 * links**2 * (1 + 2 * method.min_se_share)
    return Cost(0.02 + climbs + (size.aps > 32) * 2e-4 * links + rows)


def _planned_conflicts(method: Method, aps: int) -> Iterator[Conflict]:
    yield from _conflicts(method, aps)
    if not method.min_se:
        yield "min_se", "planned needs a floor above 0, or the answer is to switch all off"


def _planned_cost(size: Size, method: Method, points: int) -> Cost:
    if size.aps > PLANNED_APS:
        return Cost(0.01 + 1e-5 * size.aps * size.ues)
    entries = 2**size.aps * size.ues
    return Cost(0.003 + 2e-8 * entries, 32.0 * entries)


def _other_days(method: Method) -> dict[str, dict[str, Any]]:
    """Everything awake with DCC, and the least power for each setup."""
    search = "greedy" if method.combining.centralised else "exact"
    return {"dcc": {"scheme": "dcc"}, "least": {"scheme": search, "idle_arrays": "asleep"}}


_FLOORS = ("min_se", "min_se_share", "goal", "if_infeasible")
_search = partial(Scheme, kind="search", fixed={"weights": "refit"}, reads_power=True)

SCHEMES = (
    _search(
        name="exact",
        label="Exact",
        look=Look("#332288", "P", 7),
        choose=partial(_choose, "core.search.exact:exact_search"),
        cost=_exact_cost,
        conflicts=_exact_conflicts,
        settings=(*_FLOORS, "proof_rounds", "proof_nodes"),
        has_front=True,
    ),
    _search(
        name="greedy",
        label="Greedy",
        look=Look("#56B4E9", "X"),
        choose=partial(_choose, "core.search.greedy:greedy_search"),
        cost=_greedy_cost,
        conflicts=_conflicts,
        settings=(*_FLOORS, "level"),
    ),
    _search(
        name="planned",
        label="Planned",
        look=Look("#117733", "d", 5),
        choose=partial(_choose, "core.search.fewest_links:fewest_links"),
        cost=_planned_cost,
        conflicts=_planned_conflicts,
        settings=("min_se", "outage", "training_setups"),
        fixed={
            "weights": "refit",
            "goal": "power",
            "min_se_share": 0.0,
            "if_infeasible": "serve-rest",
            "idle_arrays": "awake",
        },
        is_fitted=True,
        rivals=_other_days,
    ),
)

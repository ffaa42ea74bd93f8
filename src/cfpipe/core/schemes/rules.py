"""Schemes that are a function from a `Case` to a pattern: the baselines, and users' own."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from pydantic import Field

from cfpipe.core.schemes.scheme import Conflict, Look, Request, Scheme
from cfpipe.core.settings.size import Cost, Size
from cfpipe.units import Number, Whole

if TYPE_CHECKING:
    from cfpipe.core.case import Case
    from cfpipe.core.method import Method
    from cfpipe.core.numerics.arrays import Index, Mask, Real
    from cfpipe.core.schemes.choice import Choice


def _choose(function: Callable[..., Any], request: Request) -> Iterator[Choice]:
    from cfpipe.core.schemes.choice import Choice

    case, method = request.case(), request.method
    yield Choice(case._checked(function(case, **dict(method.parameters + method.asked))))


def _conflicts(method: Method, aps: int) -> Iterator[Conflict]:
    if method.weights == "original":
        yield "weights", f"{method.scheme} has no sparse solution to use; choose tailored or refit"


def _rule_cost(size: Size, method: Method, points: int) -> Cost:
    return Cost(0.002)


def rule(function: Callable[..., Any], **about: Any) -> Scheme:
    """The scheme whose pattern is `function(case, **parameters)`."""
    usual: dict[str, Any] = {"kind": "rule", "cost": _rule_cost, "conflicts": _conflicts}
    return Scheme(choose=partial(_choose, function), **usual | about)


def full(case: Case) -> Mask:
    return case.gain > -math.inf


def clusters(gain: Real, pilot: Index) -> Mask:
    import numpy as np

    links = (gain.argmax(axis=1)[:, None] == np.arange(gain.shape[1])) & (gain > 0)
    for shared in np.unique(pilot):
        sharers = np.flatnonzero(pilot == shared)
        idle = np.flatnonzero(~links[sharers].any(axis=0))
        links[sharers[gain[sharers].argmax(axis=0)[idle]], idle] = True
    return links & (gain > 0)


def dcc(case: Case) -> Mask:
    """An AP serves the UEs whose strongest AP it is, and on each other pilot its strongest UE."""
    return clusters(case.gain, case.network.pilot)


def strongest_links(gain: Real, count: int) -> Mask:
    ranks = (-gain).argsort(axis=1, kind="stable").argsort(axis=1)
    return (ranks < count) & (gain > 0)


def strongest(case: Case, links_per_ue: int) -> Mask:
    """Each UE's strongest APs, the first on a tie, but none that it has no path to."""
    return strongest_links(case.gain, links_per_ue)


def random(case: Case, awake_share: float) -> Mask:
    """DCC among a share of the arrays. Those awake at a smaller share are awake at a larger."""
    aps = case.network.aps
    count = max(1, math.floor(round(awake_share * aps, 9) + 0.5))
    awake = sorted(case.rng.permutation(aps)[:count])
    links = ~full(case)
    links[:, awake] = clusters(case.gain[:, awake], case.network.pilot)
    return links


_LINKS = Field(1, ge=1, description="The most APs for a UE under `strongest`; 1 gives small cells.")
_SHARE = Field(
    0.5, gt=0, le=1, description="Share of the arrays that `random` keeps awake, at least one."
)

SCHEMES = (
    rule(
        full,
        name="full",
        label="Full activation",
        look=Look("#000000", "*", 7.5),
        kind="benchmark",
        fixed={"weights": "tailored"},
    ),
    rule(dcc, name="dcc", label="DCC", look=Look("#CC79A7", "D")),
    rule(
        strongest,
        name="strongest",
        label="Strongest APs",
        look=Look("#999933", "<"),
        parameters={"links_per_ue": (Whole, _LINKS)},
    ),
    rule(
        random,
        name="random",
        label="Random arrays",
        look=Look("#888888", ">"),
        parameters={"awake_share": (Number, _SHARE)},
    ),
)

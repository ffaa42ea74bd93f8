"""What each scheme reads and can do. `schemes.builtin` has the code of each."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

from pydantic import Field

from cfpipe.core.settings.ap_limits import LOADS
from cfpipe.core.settings.groups import Group
from cfpipe.core.settings.registry import AIMS
from cfpipe.units import Number, Whole


class SchemeParameters(Group):
    links_per_ue: Whole = Field(1, ge=1)
    """The most APs for a UE under `strongest`; 1 gives small cells."""
    awake_share: Number = Field(0.5, gt=0, le=1)
    """Share of the arrays that `random` keeps awake, at least one."""


@dataclass(frozen=True, eq=False)
class Scheme:
    """A way to choose patterns, with all that is known of it before it runs.

    Attributes:
        kind: a `rule` is a function of the network, and the `benchmark` is the rule that leaves
            all on. A `sparse` scheme solves the penalised problem along a path of ratios. A
            `search` finds the best pattern under floors on the SE.
        settings: those that it reads, of the method settings that not every scheme does.
        parameters: those of `SchemeParameters` that it takes.
        asks: a user's function's other arguments, each with whether it lacks a default.
        fixed: settings that it overrides.
        level: the smallest thing that it switches off; `any` if only its patterns can tell.
        reads_power: whether its patterns can depend on the power model.
        reads_scores: whether they can depend on `weights` and `evaluation`.
        has_front: whether it tries every set of arrays, and so gives the SE–power front.
        is_fitted: whether it needs a plan of awake arrays, fitted on setups of its own.
        grid: the paper's ratios as (first, last, step), for sweeps that give none.
    """

    name: str
    kind: Literal["benchmark", "rule", "sparse", "search"] = "rule"
    settings: tuple[str, ...] = ()
    parameters: tuple[str, ...] = ()
    asks: Mapping[str, bool] = field(default_factory=dict)
    fixed: Mapping[str, Any] = field(default_factory=dict)
    level: Literal["array", "antenna", "any"] = "array"
    reads_power: bool = False
    reads_scores: bool = False
    has_front: bool = False
    is_fitted: bool = False
    grid: tuple[str, str, str] = ("0", "0", "1")

    @property
    def network_wide(self) -> bool:
        return "root_ratio" in self.settings


_LIMITS = tuple(LOADS)
_SOLVER = ("leaf_ratio", "solver", "tolerance", "max_iterations", "warm_restart", *_LIMITS)
_SEARCH = (*AIMS, *_LIMITS, "effort")
_per_ue = partial(Scheme, kind="sparse", settings=_SOLVER)
_network_wide = partial(_per_ue, settings=(*_SOLVER, "root_ratio"), grid=("0.05", "0.45", "0.05"))
_search = partial(Scheme, kind="search", fixed={"weights": "refit"}, reads_power=True)
_FITTING = ("outage", "confidence", "certify_by", "training_setups")
_PLANNED = {"goal": "power", "if_infeasible": "serve-rest", "idle_arrays": "awake"}

BENCHMARK = Scheme("full", "benchmark", fixed={"weights": "tailored"})
GIVEN_PATTERN = Scheme("a pattern", level="any")
SCHEMES = {
    scheme.name: scheme
    for scheme in (
        BENCHMARK,
        _per_ue("antenna-ue", level="antenna", grid=("0.05", "1", "0.05")),
        _network_wide("antenna-all", level="antenna"),
        _per_ue("array-ue", grid=("0.1", "1", "0.1")),
        _network_wide("array-all"),
        Scheme("dcc", settings=_LIMITS),
        Scheme("strongest", settings=_LIMITS, parameters=("links_per_ue",)),
        Scheme("random", settings=_LIMITS, parameters=("awake_share",)),
        _search("exact", settings=(*_SEARCH, "proof_rounds", "proof_nodes"), has_front=True),
        _search("greedy", settings=(*_SEARCH, "level")),
        _search(
            "planned",
            settings=("min_se", "min_ue_share", *_LIMITS, "effort", *_FITTING),
            fixed={"weights": "refit", "min_se_share": 0.0, **_PLANNED},
            is_fitted=True,
        ),
    )
}


def users_scheme(name: str, asks: Mapping[str, bool]) -> Scheme:
    """Return a rule that can see the power model and the scores, through `case.evaluate`."""
    return Scheme(name, asks=asks, level="any", reads_power=True, reads_scores=True)

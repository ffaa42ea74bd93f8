"""What a scheme is, and what it is given."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from cfpipe.core.settings.ratios import Ratios
from cfpipe.core.settings.size import Cost, Size

if TYPE_CHECKING:
    from cfpipe.core.case import Case
    from cfpipe.core.method import Method
    from cfpipe.core.schemes.choice import Choice
    from cfpipe.core.scoring.transmitter import Transmitter
    from cfpipe.core.sparse.fista import Checkpoint
    from cfpipe.core.statistics.channel import Channel

# The key to change, and why.
Conflict = tuple[str, str]


class Look(NamedTuple):
    """Built-in colours are Okabe and Ito's or Tol's, which are safe for colour-blind readers."""

    colour: str
    marker: str
    size: float = 4


@dataclass(frozen=True)
class Request:
    """All that a scheme may choose its patterns from. `case` makes a new one at each call."""

    channel: Channel
    method: Method
    ratios: Sequence[Ratios]
    case: Callable[[], Case]
    transmitter: Transmitter
    checkpoint: Checkpoint | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Scheme:
    """A way to choose patterns, with all that the rest of cfpipe needs to know of it.

    Attributes:
        kind: a `rule` maps a `Case` to a pattern, and the `benchmark` is the rule that leaves all
            on. A `sparse` scheme solves the penalised problem along a path of ratios. A `search`
            finds the best pattern under floors on the SE.
        cost: of choosing this many points.
        settings: those that it reads, of the method settings that not every scheme does.
        parameters: its own settings, each as an annotated type and a pydantic field.
        asks: a user's function's other arguments, each with whether it lacks a default.
        fixed: settings that it overrides.
        level: the smallest thing that it switches off; `any` if only its patterns can tell.
        reads_power: whether its patterns can depend on the power model.
        reads_scores: whether they can depend on `weights` and `evaluation`.
        has_front: whether it also gives the exact SE–power front.
        is_fitted: whether it needs a plan of awake arrays, fitted on setups of its own.
        rivals: by name, the settings that turn its method into one that a sweep adds beside it.
        grid: the paper's ratios as (first, last, step), for sweeps that give none.
    """

    name: str
    label: str
    look: Look
    kind: Literal["benchmark", "rule", "sparse", "search"]
    choose: Callable[[Request], Iterable[Choice]]
    cost: Callable[[Size, Method, int], Cost]
    conflicts: Callable[[Method, int], Iterable[Conflict]]
    settings: tuple[str, ...] = ()
    parameters: Mapping[str, tuple[Any, Any]] = field(default_factory=dict)
    asks: Mapping[str, bool] = field(default_factory=dict)
    fixed: Mapping[str, Any] = field(default_factory=dict)
    level: Literal["array", "antenna", "any"] = "array"
    reads_power: bool = False
    reads_scores: bool = False
    has_front: bool = False
    is_fitted: bool = False
    rivals: Callable[[Method], dict[str, dict[str, Any]]] = lambda _: {}
    grid: tuple[str, str, str] = ("0", "0", "1")

    @property
    def network_wide(self) -> bool:
        return "root_ratio" in self.settings

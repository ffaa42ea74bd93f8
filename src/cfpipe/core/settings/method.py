"""A scheme with the groups of settings that say how one network is combined and thinned."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import Any

from cfpipe.core.settings import groups
from cfpipe.core.settings.schemes import BENCHMARK, GIVEN_PATTERN, SCHEMES, Scheme

GROUPS: dict[str, type[groups.Group]] = {
    "sampling": groups.Sampling,
    "combining": groups.Combining,
    "link": groups.Link,
    "targets": groups.Targets,
    "search": groups.Search,
    "sparsity": groups.Sparsity,
    "standby": groups.Standby,
}
_GROUP_OF = {key: name for name, group in GROUPS.items() for key in group.model_fields}


@dataclass(frozen=True)
class Method:
    """`method_of` builds one from flat settings.

    Attributes:
        targets: the floors that it aims for.
        floors: those that judge it, if they are others.
        parameters: a value for each of the scheme's own.
        asked: the settings that a user's function is given, with their values.
        arrays: the only ones that it may use, where a plan has chosen them.
    """

    scheme: Scheme = BENCHMARK
    sampling: groups.Sampling = field(default=groups.Sampling())
    combining: groups.Combining = field(default=groups.Combining())
    link: groups.Link = field(default=groups.Link())
    targets: groups.Targets = field(default=groups.Targets())
    search: groups.Search = field(default=groups.Search())
    sparsity: groups.Sparsity = field(default=groups.Sparsity())
    standby: groups.Standby = field(default=groups.Standby())
    floors: groups.Targets | None = None
    parameters: tuple[tuple[str, Any], ...] = ()
    asked: tuple[tuple[str, Any], ...] = ()
    arrays: tuple[int, ...] | None = None

    def having(self, **settings: Any) -> "Method":
        """Return a copy with these settings, which are not checked."""
        changes: dict[str, Any] = defaultdict(dict)
        for key, value in settings.items():
            changes[_GROUP_OF[key]][key] = value
        changes = {key: getattr(self, key).model_copy(update=own) for key, own in changes.items()}
        return replace(self, **changes)

    def on_pattern(self) -> "Method":
        """Return the same method for a pattern that is already chosen."""
        return replace(self, scheme=GIVEN_PATTERN, parameters=(), asked=())

    def flat(self) -> dict[str, Any]:
        values = {key: getattr(getattr(self, name), key) for key, name in _GROUP_OF.items()}
        return values | {"scheme": self.scheme.name}

    @property
    def judged_by(self) -> groups.Targets:
        return self.floors or self.targets

    @property
    def kind(self) -> str:
        """With power control, full activation is a rule like any other."""
        controlled = self.scheme.kind == "benchmark" and self.link.power_control != "full"
        return "rule" if controlled else self.scheme.kind

    @property
    def level(self) -> str:
        return self.search.level if "level" in self.scheme.settings else self.scheme.level

    @property
    def is_strict(self) -> bool:
        """At array level no antenna sleeps alone, so a strict evaluation changes nothing."""
        return self.combining.evaluation == "strict" and self.level != "array"

    @property
    def serves_rest(self) -> bool:
        return self.search.if_infeasible == "serve-rest" and self.targets.on_ues


def method_of(scheme: Scheme | str = BENCHMARK, **settings: Any) -> Method:
    return Method(SCHEMES[scheme] if isinstance(scheme, str) else scheme).having(**settings)

"""A sweep's axes multiplied out into operating points."""

import math
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import accumulate, product
from typing import Any

from cfpipe.core.settings import relevance
from cfpipe.core.settings.conflicts import conflicts
from cfpipe.core.settings.groups import NO_RATIOS, RATIOS, Ratios, Targets
from cfpipe.core.settings.method import Method, method_of
from cfpipe.core.settings.network import NetworkSettings, antenna_count
from cfpipe.core.settings.power import PowerModel
from cfpipe.core.settings.relevance import benchmark_of, canonical
from cfpipe.core.settings.schemes import SCHEMES, Scheme
from cfpipe.errors import ConflictError, suggest
from cfpipe.study.days import Hour, check_for_plans, hours_of
from cfpipe.study.own_schemes import YIELDING, OwnScheme
from cfpipe.study.settings import (
    MAX_POINTS,
    PARAMETER_FIELDS,
    SWEEP_FIELDS,
    DaySettings,
    MethodSettings,
)
from cfpipe.study.sites import Site
from cfpipe.study.values import Axes, spread

_OF_METHOD = {*MethodSettings.model_fields, *PARAMETER_FIELDS}


def plain(method: Method) -> dict[str, Any]:
    """Return the settings and parameters by name, as data to hash."""
    values = method.flat() | dict(method.parameters)
    if method.judged_by != method.targets:
        values["judged by"] = dict(method.judged_by)
    return values | {f"asked {key}": value for key, value in method.asked}


@dataclass(frozen=True)
class RatioPath:
    """The points of a sweep that differ in their ratios alone. `method` has both at 0."""

    site: Site
    method: Method
    ratios: tuple[Ratios, ...]
    power_name: str
    power: PowerModel
    own: OwnScheme | None = None
    hour: Hour | None = None

    def method_key(self) -> dict[str, Any]:
        """The method as plain data, with a digest of any code of the user's."""
        return plain(self.method) | ({"own code": self.own.key} if self.own else {})

    def curve(self) -> tuple[object, ...]:
        """Equal for paths that differ in numeric parameters alone, and so make one curve."""
        words = tuple(pair for pair in self.method.parameters if not is_number(pair[1]))
        method = replace(self.method, parameters=words)
        return self.site, method, self.ratios, self.power_name, self.power, self.hour

    def benchmark(self, first: "RatioPath") -> "RatioPath":
        """One serves all the floors of a sweep, and is judged by those of its `first` path."""
        method = replace(benchmark_of(self.method), floors=first.method.floors)
        return replace(self, method=method, ratios=(NO_RATIOS,), own=None)

    def with_method(self, **changes: Any) -> "RatioPath":
        return replace(self, method=replace(self.method, **changes))

    def rivals(self) -> dict[str, "RatioPath"]:
        """Return what a plan is set against: all awake with DCC, and each setup's least power."""
        if not self.method.scheme.is_fitted:
            return {}
        search = SCHEMES["greedy" if self.method.combining.traits.centralised else "exact"]
        methods = {
            "dcc": replace(self.method, scheme=SCHEMES["dcc"]),
            "least": replace(self.method, scheme=search).having(idle_arrays="asleep"),
        }
        return {name: replace(self, method=canonical(own)) for name, own in methods.items()}


@dataclass(frozen=True)
class Sweep:
    """`axes` holds each setting that bears on some point. `paths` includes the benchmarks."""

    name: str
    axes: Axes
    paths: tuple[RatioPath, ...]

    @property
    def points(self) -> int:
        return sum(len(path.ratios) for path in self.paths)

    def benchmark_of(self, path: RatioPath) -> RatioPath:
        return path.benchmark(self.paths[0])

    def first_points(self) -> dict[RatioPath, int]:
        """The number of each path's first point."""
        starts = accumulate((len(path.ratios) for path in self.paths), initial=0)
        return dict(zip(self.paths, starts, strict=False))


def _combinations(axes: Axes, keys: Iterable[str]) -> Iterator[dict[str, Any]]:
    given = [key for key in keys if key in axes]
    for values in product(*(axes[key] for key in given)):
        yield dict(zip(given, values, strict=True))


def is_number(value: object) -> bool:
    return type(value) in (int, float)


def _asked_keys(scheme: Scheme, stated: Container[str], among: Container[str]) -> list[str]:
    """Return the settings that a function is given. Its own default holds for an unstated one."""
    wanted = (key for key, needed in scheme.asks.items() if needed or key in stated)
    return [key for key in wanted if key in among and key in SWEEP_FIELDS]


def with_asked(method: Method, stated: Container[str], values: Mapping[str, Any]) -> Method:
    """Return the method with any of these settings that its function asks for."""
    asked = tuple((key, values[key]) for key in _asked_keys(method.scheme, stated, values))
    return replace(method, asked=method.asked + asked) if asked else method


def methods_of(axes: Axes, own: Mapping[str, tuple[Scheme, Axes]]) -> list[Method]:
    """Each distinct method of these axes, with its ratios at 0.

    Args:
        own: users' schemes by name, each with the values of its parameters. The axes replace those.
    """
    methods: list[Method] = []
    for settings in _combinations(
        axes, (k for k in MethodSettings.model_fields if k not in RATIOS)
    ):
        name = settings.get("scheme", SWEEP_FIELDS["scheme"].default)
        scheme, declared = own.get(name) or (
            SCHEMES[name],
            {key: [SWEEP_FIELDS[key].default] for key in SCHEMES[name].parameters},
        )
        _within_limit({key: axes.get(key, items) for key, items in declared.items()}, len(methods))
        wanted = _asked_keys(scheme, axes, _OF_METHOD)
        known = {key: [SWEEP_FIELDS[key].default] for key in wanted} | axes
        known |= {key: [value] for key, value in settings.items()}
        for values, asked in product(
            _combinations(declared | axes, declared), _combinations(known, wanted)
        ):
            method = method_of(**settings | {"scheme": scheme})
            given = replace(method, parameters=(*values.items(),), asked=(*asked.items(),))
            methods.append(canonical(given))
    return list(dict.fromkeys(methods))


def _within_limit(axes: Axes, before: int = 0) -> None:
    if (count := before + math.prod(map(len, axes.values()))) > MAX_POINTS:
        longest = max(axes, key=lambda key: len(axes[key]), default="scheme")
        raise ConflictError(
            longest, f"the axes multiply to {count:,} points, past the limit of {MAX_POINTS:,}"
        )


def _ratios(axes: Axes, method: Method) -> tuple[Ratios, ...]:
    grid = [float(ratio) for ratio in spread(*method.scheme.grid)]
    leaf, root = (
        [0.0] if key in relevance.unused(method) else axes.get(key, grid) for key in RATIOS
    )
    return tuple(product(sorted(leaf), sorted(root)))


def _power_set(name: str, sets: dict[str, PowerModel]) -> str:
    for known in sets:
        if known.casefold() == name.casefold():
            return known
    raise ConflictError("power_model", f"'{name}' is not defined; {suggest(name, sets)}")


def power_models(axes: Axes, sets: dict[str, PowerModel]) -> list[tuple[str, PowerModel]]:
    names = [_power_set(name, sets) for name in axes.get("power_model", ["set1"])]
    changes = list(_combinations(axes, PowerModel.model_fields))
    return [(name, sets[name].model_copy(update=change)) for name in names for change in changes]


def unused_everywhere(reasons: Iterable[dict[str, str]]) -> dict[str, str]:
    first, *rest = reasons
    return {key: where for key, where in first.items() if all(key in other for other in rest)}


def refuse_unused(axes: Axes, unused: dict[str, str], sites: Iterable[Site]) -> None:
    """A setting that changes nothing is a mistake, unless it only repeats what holds anyway."""
    for key in axes.keys() & unused.keys():
        default = SWEEP_FIELDS[key].default
        actual = {getattr(site.size, key, default) for site in sites} or {default}
        given = set(axes[key])
        if key == "antennas":
            given = set(map(antenna_count, given))
        if given != actual:
            raise ConflictError(key, f"has no effect here; it applies to {unused[key]}")


def refuse_unused_method(axes: Axes, methods: list[Method]) -> dict[str, str]:
    """Returns the settings that no scheme of the sweep reads."""
    unused = unused_everywhere(map(relevance.unused, methods))
    fixed = dict(methods[0].scheme.fixed)
    read = {key for method in methods for key, _ in method.asked}
    read |= axes.keys() & Targets.model_fields.keys() - fixed.keys()
    unused = {key: where for key, where in unused.items() if key not in read}
    fixed = {key: [fixed[key]] for key in fixed.keys() & unused.keys()}
    for key in axes.keys() & fixed.keys():
        if axes[key] != fixed[key]:
            raise ConflictError(
                key, f"{methods[0].scheme.name} has {fixed[key][0]}; remove the key"
            )
    refuse_unused({key: items for key, items in axes.items() if key not in fixed}, unused, ())
    for key in sorted(axes.keys() - SWEEP_FIELDS.keys()):
        if not any(key in dict(method.parameters) for method in methods):
            raise ConflictError(key, "has no effect here; no scheme of this sweep has it")
    centralised = all(method.combining.traits.centralised for method in methods)
    if centralised and axes.get("weighting", ["none"]) != ["none"]:
        raise ConflictError("weighting", "centralised vectors get no weights; remove the key")
    if all(m.kind == "search" for m in methods) and axes.get("weights", ["refit"]) != ["refit"]:
        raise ConflictError("weights", "a search always refits; remove the key")
    return unused


def optional_settings(paths: Iterable[RatioPath]) -> set[str]:
    """Return the settings for which some user's function has a default of its own."""
    schemes = {path.method.scheme for path in paths}
    return {key for scheme in schemes for key, needed in scheme.asks.items() if not needed}


def _resolved(axes: Axes, paths: list[RatioPath], unused: dict[str, str]) -> Axes:
    """The given axes with every default filled in, but none that depends on another axis."""
    resolved = {key: [info.default] for key, info in SWEEP_FIELDS.items()} | axes
    # Users' schemes may share a parameter with a built-in one, and have values of their own.
    for key in {key for path in paths if path.own for key in path.own.parameters} - axes.keys():
        resolved.pop(key, None)
    implied: dict[str, set[tuple[Any, ...]]] = {
        "leaf_ratio": {tuple(sorted({leaf for leaf, _ in path.ratios})) for path in paths},
        "root_ratio": {tuple(sorted({root for _, root in path.ratios})) for path in paths},
        **{key: {(getattr(path.power, key),) for path in paths} for key in PowerModel.model_fields},
    }
    for key in implied.keys() - axes.keys():
        resolved[key] = list(*implied[key]) if len(implied[key]) == 1 else [None]
    if all(path.method.kind == "search" for path in paths):
        resolved["weights"] = ["refit"]
    if all(path.method.combining.traits.centralised for path in paths):
        resolved["weighting"] = ["none"]
    stated = {key for key, values in resolved.items() if values != [None] or key in axes}
    stated -= unused.keys() | (optional_settings(paths) - axes.keys())
    return {key: values for key, values in resolved.items() if key in stated}


def _draws_from_file(own: Axes, inherited: Axes) -> bool:
    """Whether `ues` is meant for a file's UEs: if it stands beside it, and serves no drawn ones."""
    axes = inherited | own
    files = [key for key in ("file", "ue_positions") if all(axes.get(key, [None]))]
    return any("ues" in own or ("ues" in inherited and key not in own) for key in files)


def _with_surroundings(path: RatioPath, stated: Axes) -> RatioPath:
    """Return the path with what its function asks of its network, power model and day."""
    values = path.site.settings.model_dump() | vars(path.site.size) | path.power.model_dump()
    values |= {"power_model": path.power_name, "hour": path.hour and path.hour.hour}
    values["load_profile"] = path.hour and path.hour.profile
    return replace(path, method=with_asked(path.method, stated, values))


def _numbered(paths: list[RatioPath]) -> tuple[RatioPath, ...]:
    """Return each path once, in the order that gives the points their numbers.

    One that repeats another under other floors or asked settings goes last, so that adding these
    moves no other point.
    """
    firsts: dict[RatioPath, RatioPath] = {}
    for path in paths:
        firsts.setdefault(path.with_method(floors=None, asked=()), path)
    return tuple(dict.fromkeys([*firsts.values(), *paths]))


def expand(
    name: str,
    own: Axes,
    inherited: Axes,
    power_sets: dict[str, PowerModel],
    schemes: Mapping[str, OwnScheme],
    inspect: Callable[[NetworkSettings], Site],
) -> Sweep:
    """Multiply out the axes. Points that differ only in a setting they ignore count once."""
    axes = inherited | own
    _within_limit(axes)
    methods = methods_of(axes, {k: (s.definition, s.parameters) for k, s in schemes.items()})
    fitted = any(method.scheme.is_fitted for method in methods)
    pool = ("half" if fitted else "whole") if _draws_from_file(own, inherited) else None
    yielded = YIELDING & {key for scheme in schemes.values() for key in scheme.parameters}
    for key in yielded & inherited.keys():
        raise ConflictError(key, "is also a scheme's parameter; rename that to use this setting")
    of_network = [key for key in NetworkSettings.model_fields if key not in yielded]
    networks = _combinations({"pool": [pool]} | axes, of_network)
    sites = list(dict.fromkeys(inspect(NetworkSettings.model_construct(**n)) for n in networks))
    for site in sites if fitted else ():
        check_for_plans(site)
    unused = unused_everywhere(dict(site.unused) for site in sites)
    unused |= dict.fromkeys(yielded, "the schemes that have it")
    for key in yielded & {key for method in methods for key, _ in method.parameters}:
        del unused[key]
    refuse_unused(own, unused, sites)
    unused |= refuse_unused_method(own, methods)
    times: list[tuple[Site, Hour | None]] = [(site, None) for site in sites]
    if fitted or "load_profile" in axes or axes.get("hour", [None]) != [None]:
        times = [time for site in sites for time in hours_of(site, axes, inspect)]
    else:
        unused |= dict.fromkeys(DaySettings.model_fields, "a day")

    paths = []
    powers = power_models(axes, power_sets)
    for (_, power), size in product(powers, {site.size for site in sites}):
        for key, message in power.conflicts(size.antennas):
            raise ConflictError(key, message)
    for method in methods:
        for aps in {site.size.aps for site in sites}:
            for key, message in conflicts(method, aps):
                raise ConflictError(key, message)
        ratios, code = _ratios(axes, method), schemes.get(method.scheme.name)
        paths += [RatioPath(s, method, ratios, *p, code, hour) for s, hour in times for p in powers]
    paths = [_with_surroundings(path, axes) if path.own else path for path in paths]
    added = [path.benchmark(paths[0]) for path in paths]
    rivals = [rival for path in paths for rival in path.rivals().values()]
    return Sweep(name, _resolved(axes, paths, unused), _numbered(added + paths + rivals))

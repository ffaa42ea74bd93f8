"""A sweep's axes multiplied out into operating points."""

from collections.abc import Callable, Iterable, Iterator, Set
from dataclasses import dataclass, replace
from itertools import accumulate, product
from typing import Any

from cfpipe.core.settings import relevance
from cfpipe.core.settings.conflicts import conflicts
from cfpipe.core.settings.groups import NO_RATIOS, RATIOS, Ratios
from cfpipe.core.settings.method import Method
from cfpipe.core.settings.network import NetworkSettings
from cfpipe.core.settings.power import PowerModel
from cfpipe.core.settings.power_function import PowerFunction
from cfpipe.core.settings.relevance import benchmark_of, canonical
from cfpipe.core.settings.schemes import SCHEMES
from cfpipe.errors import ConflictError
from cfpipe.study.days import Hour, Profile, check_evidence, check_for_plans, hours_of, profiles_of
from cfpipe.study.methods import (
    asked_keys,
    combinations,
    methods_of,
    power_models,
    with_asked,
    with_columns,
    within_limit,
)
from cfpipe.study.own_functions import OwnCode, OwnFunction
from cfpipe.study.settings import (
    NO_TRANSFORM,
    SWEEP_FIELDS,
    DaySettings,
)
from cfpipe.study.sites import Site, Transform, Values
from cfpipe.study.unused import (
    refuse_unread_power,
    refuse_unused,
    refuse_unused_method,
    refuse_unused_parameters,
    unused_everywhere,
)
from cfpipe.study.values import Axes, spread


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
    own: OwnFunction | None = None
    hour: Hour | None = None
    own_power: OwnFunction | None = None

    @property
    def parameters(self) -> Values:
        """Those of its scheme, its transform and its power model."""
        of_transform = self.site.transform.parameters if self.site.transform else ()
        of_power = self.power.parameters if isinstance(self.power, PowerFunction) else ()
        return self.method.parameters + of_transform + of_power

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
    profiles: tuple[Profile, ...]

    @property
    def points(self) -> int:
        return sum(len(path.ratios) for path in self.paths)

    def benchmark_of(self, path: RatioPath) -> RatioPath:
        return path.benchmark(self.paths[0])

    def first_points(self) -> dict[RatioPath, int]:
        """The number of each path's first point."""
        starts = accumulate((len(path.ratios) for path in self.paths), initial=0)
        return dict(zip(self.paths, starts, strict=False))


def is_number(value: object) -> bool:
    return type(value) in (int, float)


def _ratios(axes: Axes, method: Method) -> tuple[Ratios, ...]:
    grid = [float(ratio) for ratio in spread(*method.scheme.grid)]
    leaf, root = (
        [0.0] if key in relevance.unused(method) else axes.get(key, grid) for key in RATIOS
    )
    return tuple(product(sorted(leaf), sorted(root)))


def optional_settings(paths: Iterable[RatioPath]) -> set[str]:
    """Return the settings whose default some user's function or site list replaces."""
    used = {(path.method.scheme, path.site) for path in paths}
    asks = [scheme.asks for scheme, _ in used]
    asks += [site.transform.own.code.asks for _, site in used if site.transform]
    columns = {key for _, site in used for key, _ in site.columns}
    return columns | {key for own in asks for key, needed in own.items() if not needed}


def _resolved(axes: Axes, paths: list[RatioPath], unused: Set[str]) -> Axes:
    """Return the given axes with every default filled in, but none that depends on another axis."""
    resolved = {key: [info.default] for key, info in SWEEP_FIELDS.items()} | axes
    # Users' schemes may share a parameter with a built-in one, and have values of their own.
    for key in {key for path in paths if path.own for key in path.own.parameters} - axes.keys():
        resolved.pop(key, None)
    powers = {path.power for path in paths}
    implied: dict[str, set[tuple[Any, ...]]] = {
        "leaf_ratio": {tuple(sorted({leaf for leaf, _ in path.ratios})) for path in paths},
        "root_ratio": {tuple(sorted({root for _, root in path.ratios})) for path in paths},
        **{key: {(power.read(key),) for power in powers} for key in PowerModel.model_fields},
    }
    for key in implied.keys() - axes.keys():
        resolved[key] = list(*implied[key]) if len(implied[key]) == 1 else [None]
    if all(path.method.kind == "search" for path in paths):
        resolved["weights"] = ["refit"]
    if all(path.method.combining.traits.centralised for path in paths):
        resolved["weighting"] = ["none"]
    stated = {key for key, values in resolved.items() if values != [None] or key in axes}
    stated -= unused | (optional_settings(paths) - axes.keys())
    return {key: values for key, values in resolved.items() if key in stated}


def _draws_from_file(own: Axes, inherited: Axes) -> bool:
    """Return whether `ues` is for a file's UEs: it stands beside it, and serves no drawn ones."""
    axes = inherited | own
    files = [key for key in ("file", "ue_positions") if all(axes.get(key, [None]))]
    return any("ues" in own or ("ues" in inherited and key not in own) for key in files)


def _with_surroundings(path: RatioPath, stated: Axes) -> RatioPath:
    """Return the path with what its function asks of its network, power model and day."""
    values = path.site.settings.model_dump() | vars(path.site.size) | path.power.model_dump()
    values |= {"power_model": path.power_name, "hour": path.hour and path.hour.hour}
    values["load_profile"] = path.hour and path.hour.profile
    values |= {key: getattr(path.hour, key, None) for key in ("load_columns", "time_zone")}
    values["transform"] = path.site.transform_name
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


def _parameter_values(own: OwnFunction, axes: Axes) -> list[Values]:
    """Return each combination of a function's parameters. The axes replace its own values."""
    within_limit({key: axes.get(key, items) for key, items in own.parameters.items()})
    return [(*values.items(),) for values in combinations(own.parameters | axes, own.parameters)]


def _transformed(site: Site, axes: Axes, code: OwnCode) -> Iterator[Site]:
    """Yield the site under each transform of the axes, with each value of its parameters."""
    for name in axes.get("transform", [NO_TRANSFORM]) if code.transforms else [NO_TRANSFORM]:
        if not (own := code.transforms.get(name)):
            yield site
            continue
        values = site.settings.model_dump() | vars(site.size)
        asked = tuple((key, values[key]) for key in asked_keys(own.code.asks, axes, values))
        for parameters in _parameter_values(own, axes):
            yield replace(site, transform=Transform(own, parameters, asked))


def _powers(
    axes: Axes, power_sets: dict[str, PowerModel], code: OwnCode
) -> Iterator[tuple[str, PowerModel]]:
    """Yield each power model of the axes by name, with each value of a function's parameters."""
    for name, power in power_models(axes, power_sets, code.yielded):
        if not (own := code.power_models.get(name)):
            yield name, power
            continue
        for parameters in _parameter_values(own, axes):
            yield name, power.model_copy(update={"parameters": parameters})


def _check(paths: list[RatioPath], most_ues: int) -> None:
    """Raise a ConflictError for any setting that does not fit the others or its network."""
    for power, size in dict.fromkeys((path.power, path.site.size) for path in paths):
        for key, message in power.conflicts(size.antennas_by_ap):
            raise ConflictError(key, message)
    for method, aps in dict.fromkeys((path.method, path.site.size.aps) for path in paths):
        for key, message in conflicts(method, aps, most_ues):
            raise ConflictError(key, message)
    for path in paths:
        if path.hour and path.method.scheme.is_fitted:
            check_evidence(path.site, path.method.standby, path.hour)


def expand(
    name: str,
    own: Axes,
    inherited: Axes,
    power_sets: dict[str, PowerModel],
    code: OwnCode,
    inspect: Callable[[NetworkSettings], Site],
) -> Sweep:
    """Multiply out the axes. Points that differ only in a setting they ignore count once."""
    axes, yielded = inherited | own, code.yielded
    within_limit(axes)
    for key in yielded & inherited.keys():
        raise ConflictError(key, "is also a scheme's parameter; rename that to use this setting")
    schemes = {key: (scheme.definition, scheme.parameters) for key, scheme in code.schemes.items()}
    methods = methods_of(axes, schemes, yielded)
    fitted = any(method.scheme.is_fitted for method in methods)
    pool = ("half" if fitted else "whole") if _draws_from_file(own, inherited) else None
    of_network = [key for key in NetworkSettings.model_fields if key not in yielded]
    unstated: Axes = {"pool": [pool], "antennas": [None]}
    networks = combinations(unstated | axes, of_network)
    sites = list(dict.fromkeys(inspect(NetworkSettings.model_construct(**n)) for n in networks))
    for site in sites if fitted else ():
        check_for_plans(site)
    settings = {key: own[key] for key in own if key in SWEEP_FIELDS and key not in yielded}
    unused = unused_everywhere(dict(site.unused) for site in sites)
    refuse_unused(settings, unused, sites)
    unused |= refuse_unused_method(settings, methods)
    times: list[tuple[Site, Hour | None]] = [(site, None) for site in sites]
    profiles = tuple(profiles_of(settings))
    if fitted or "load_profile" in axes or axes.get("hour", [None]) != [None]:
        times = [time for site in sites for time in hours_of(site, profiles, axes, inspect)]
    else:
        unused |= dict.fromkeys(DaySettings.model_fields, "a day")
    times = [(changed, hour) for site, hour in times for changed in _transformed(site, axes, code)]
    paths, powers = [], list(_powers(axes, power_sets, code))
    refuse_unread_power(settings, powers)
    for method in methods:
        ratios, function = _ratios(axes, method), code.schemes.get(method.scheme.name)
        for (site, hour), (power_name, power) in product(times, powers):
            on_site, figures = with_columns(method, power, dict(site.columns), axes)
            own_power = code.power_models.get(power_name)
            path = RatioPath(site, on_site, ratios, power_name, figures, function, hour, own_power)
            paths.append(_with_surroundings(path, axes) if function else path)
    refuse_unused_parameters(own.keys() - settings, (path.parameters for path in paths))
    _check(paths, max(site.size.ues for site in sites))
    added = [path.benchmark(paths[0]) for path in paths]
    rivals = [rival for path in paths for rival in path.rivals().values()]
    left_out = (unused.keys() - yielded) | ({"transform", *yielded} - axes.keys())
    numbered = _numbered(added + paths + rivals)
    return Sweep(name, _resolved(axes, paths, left_out), numbered, profiles)

"""Which figures a study gets: those that it lists, and fitting ones for every other sweep."""

from collections import defaultdict
from collections.abc import Iterator

from cfpipe.core.settings.groups import RATIOS
from cfpipe.core.settings.guarantees import has_front
from cfpipe.core.settings.power_function import PowerFunction
from cfpipe.errors import suggest
from cfpipe.results.columns import MEASURES, consumer_in
from cfpipe.study.settings import SWEEP_FIELDS, FigureSettings
from cfpipe.study.sweeps import RatioPath, Sweep, is_number


def _curves(sweeps: list[Sweep]) -> Iterator[int]:
    """Yield for each curve how many of its ratios and numeric parameters vary."""
    for sweep in sweeps:
        values: dict[object, dict[str, set[object]]] = defaultdict(lambda: defaultdict(set))
        for path in sweep.paths:
            ratios = [pair for point in path.ratios for pair in zip(RATIOS, point, strict=True)]
            seen = values[path.curve()]
            for key, value in (*ratios, *path.method.parameters):
                seen[key].add(value)
        yield from (sum(len(seen) > 1 for seen in keys.values()) for keys in values.values())


def _is_plain_front(path: RatioPath) -> bool:
    return has_front(path.method) and path.power.is_linear and not path.method.targets.on_ues


def _has_power_function(path: RatioPath) -> bool:
    return isinstance(path.power, PowerFunction)


def _is_tunable(path: RatioPath) -> bool:
    return path.method.kind == "sparse" or any(is_number(v) for _, v in path.method.parameters)


def lacks(kind: str, sweeps: list[Sweep]) -> str | None:
    """What these sweeps would need for such a figure, if anything."""
    paths = [path for sweep in sweeps for path in sweep.paths]
    rivals = any(path.method.kind in ("sparse", "rule") for path in paths)
    placed = all(path.site.is_placed for path in paths)
    planned = any(path.method.scheme.is_fitted for path in paths)
    searched = any(path.method.kind == "search" for path in paths)
    judged = any(path.method.judged_by.min_se for path in paths)
    needs = {
        "grid": (2 in _curves(sweeps), "several leaf and root ratios, or two numeric parameters"),
        "gap": (
            rivals and any(map(_is_plain_front, paths)),
            "a sparse scheme or a rule, and exact at min_se 0 in the uplink at full power, under "
            "a power set without fronthaul_w_per_gbps",
        ),
        "floor": (searched or judged, "exact or greedy, or a min_se"),
        "sleep": (searched, "exact or greedy"),
        "gain": (
            any(p.method.targets.min_se_share or p.method.targets.min_ue_share for p in paths),
            "a search with min_se_share or min_ue_share",
        ),
        "weights": (any(map(_is_tunable, paths)), "a sparse scheme or a numeric parameter"),
        "map": (placed, "networks with positions"),
        "energy": (planned, "scheme: planned"),
        "schedule": (planned, "scheme: planned"),
        "night-and-peak": (planned and placed, "scheme: planned, on networks with positions"),
    }
    met, need = needs.get(kind, (True, ""))
    return None if met else need


def curve_faults(figure: FigureSettings, sweeps: list[Sweep]) -> Iterator[tuple[str, str]]:
    """Yield each key of a `curve` that names nothing in these sweeps, or that another kind has."""
    paths = [path for sweep in sweeps for path in sweep.paths]
    parameters = {key for path in paths for key, _ in path.parameters}
    # A power function's keys are known only once it has run.
    is_part = consumer_in(figure.y) and any(map(_has_power_function, paths))
    known = {
        "x": ["", *SWEEP_FIELDS, *sorted(parameters)],
        "y": [figure.y] if is_part else list(MEASURES),
        "labels": sorted({path.method.scheme.name for path in paths} | {*figure.sweeps}),
        "width": [figure.width],
    }
    for key, choices in known.items():
        given = getattr(figure, key)
        if figure.kind != "curve" and given != FigureSettings.model_fields[key].default:
            yield key, "has no effect here; it applies to kind: curve"
        for word in {*given} - {*choices} if key == "labels" else {given} - {*choices}:
            yield key, f"'{word}' is unknown here; {suggest(word, filter(None, choices))}"


def _day_kinds(sweep: Sweep) -> Iterator[str]:
    yield from (
        kind for kind in ("energy", "schedule", "night-and-peak") if not lacks(kind, [sweep])
    )
    if lacks("energy", [sweep]) or len(sweep.axes["scheme"]) > 1:
        yield "se-ee"


def _fitting_kinds(sweep: Sweep) -> Iterator[str]:
    varied = {key for key, values in sweep.axes.items() if len(values) > 1}
    on_paths = any(_curves([sweep]))
    thinned = any(path.method.kind != "benchmark" for path in sweep.paths)
    if on_paths:
        yield "tradeoff"
        yield "savings"
    if not lacks("grid", [sweep]):
        yield "grid"
    if any(path.own for path in sweep.paths):
        yield from (kind for kind in ("gap", "gain") if not lacks(kind, [sweep]))
    if "min_se" in varied:
        yield "floor"
        if any(path.method.search.goal == "power" for path in sweep.paths) and not lacks(
            "sleep", [sweep]
        ):
            yield "sleep"
    elif not on_paths and varied - {*RATIOS, "scheme"}:
        yield "se-ee"
    if thinned or not varied:
        yield "est"
    if any(map(_has_power_function, sweep.paths)):
        yield "breakdown"
    yield "fairness"


def all_figures(
    listed: dict[str, FigureSettings], sweeps: list[Sweep]
) -> dict[str, FigureSettings]:
    covered = {name for figure in listed.values() for name in figure.sweeps}
    figures = dict(listed)
    for sweep in sweeps:
        kinds = _day_kinds if sweep.paths[0].hour else _fitting_kinds
        for kind in () if sweep.name in covered else kinds(sweep):
            name = f"{sweep.name}-{kind}"
            while name.casefold() in map(str.casefold, figures):
                name += "+"
            figures[name] = FigureSettings(kind=kind, sweeps=(sweep.name,))
    return figures

"""A whole study: read, validated and resolved before any job starts."""

import re
from collections.abc import Iterable
from dataclasses import astuple, dataclass
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

import yaml

from cfpipe.core.settings import declared
from cfpipe.core.settings.each import EACH
from cfpipe.core.settings.network import NetworkSettings, antenna_counts, array_shape
from cfpipe.core.settings.power import POWER_SETS, PowerModel
from cfpipe.core.settings.power_function import POWER_MODELS, POWER_PRESETS, PowerFunction
from cfpipe.errors import ConflictError, suggest
from cfpipe.inputs.document import Document, read_document
from cfpipe.study import values
from cfpipe.study.digests import digest
from cfpipe.study.figure_plan import all_figures, curve_faults, lacks
from cfpipe.study.own_functions import OwnCode, OwnFunction, own_code
from cfpipe.study.settings import (
    MAX_POINTS,
    MAX_UE_ROWS,
    SECTIONS,
    FigureSettings,
    Options,
)
from cfpipe.study.sites import inspect, new_reader
from cfpipe.study.sweeps import RatioPath, Sweep, expand, optional_settings
from cfpipe.study.unused import refuse_unused, unused_everywhere


@dataclass(frozen=True)
class Study:
    """`listed_figures` are those that the file names; `figures` adds the automatic ones.

    Its folder lies in `root`. `missing` says what was left out, where a user's function failed.
    `power_bases` has the `base` of each of the user's own power sets.
    """

    options: Options
    network: values.Axes
    power_sets: dict[str, PowerModel]
    power_bases: dict[str, str]
    code: OwnCode
    sweeps: dict[str, Sweep]
    listed_figures: dict[str, FigureSettings]
    root: Path = Path("results")
    missing: tuple[str, ...] = ()

    @cached_property
    def figures(self) -> dict[str, FigureSettings]:
        return all_figures(self.listed_figures, list(self.sweeps.values()))

    @cached_property
    def paths(self) -> list[RatioPath]:
        return [path for sweep in self.sweeps.values() for path in sweep.paths]

    @property
    def points(self) -> int:
        return sum(sweep.points for sweep in self.sweeps.values())

    @property
    def ue_rows_per_setup(self) -> int:
        return sum(len(path.ratios) * path.site.size.ues for path in self.paths)

    @property
    def folder(self) -> Path:
        return self.root / self.options.name

    @cached_property
    def settings_hash(self) -> str:
        """Of all that the numbers depend on. Input files count by content, not by name."""
        paths = {
            name: [
                (p.site.key, p.method_key(), p.ratios, p.power_name, p.power.model_dump())
                + tuple(v for v in (astuple(p.hour) if p.hour else ()) if v is not None)
                + ((p.own_power.key,) if p.own_power else ())
                + ((p.site.transform_name,) if p.site.transform else ())
                for p in sweep.paths
            ]
            for name, sweep in self.sweeps.items()
        }
        return digest([self.options.seed, self.options.setups, list(paths.items())])

    def resolved(self) -> dict[str, Any]:
        """A study file with the defaults written out, which gives the same results."""

        def written(axes: values.Axes) -> dict[str, Any]:
            plain = {key: [_written(key, item) for item in items] for key, items in axes.items()}
            return {key: items[0] if len(items) == 1 else items for key, items in plain.items()}

        def section(functions: dict[str, OwnFunction]) -> dict[str, Any]:
            return {
                name: own.settings.model_dump(mode="json") | {"parameters": written(own.parameters)}
                for name, own in functions.items()
            }

        own_sets = {
            name: {"base": base} | {key: _written(key, v) for key, v in self.power_sets[name]}
            for name, base in self.power_bases.items()
        }
        return self.options.model_dump() | {
            "network": written(self.network),
            **{key: section(functions) for key, functions in vars(self.code).items() if functions},
            "power_models": own_sets | section(self.code.power_models),
            "sweeps": {name: written(sweep.axes) for name, sweep in self.sweeps.items()},
            "figures": {
                k: v.model_dump(mode="json", exclude_defaults=True)
                for k, v in self.listed_figures.items()
            },
        }

    def text(self) -> str:
        """Return `resolved` as YAML."""
        style: dict[str, Any] = {
            "sort_keys": False,
            "allow_unicode": True,
            "default_flow_style": None,
        }
        return str(yaml.safe_dump(self.resolved(), **style))


def _written(key: str, item: Any) -> Any:
    """Return a value as a study gives it. An array of the default shape is written as its count."""
    if key in EACH and isinstance(item, tuple):
        return {"each": [_written(key, value) for value in item]}
    if key in declared.COLUMN_KEYS and isinstance(item, tuple):
        return declared.written(key, item)
    if key == "antennas":
        (count,) = antenna_counts(item)
        return count if array_shape(count) == item else item
    return list(item) if isinstance(item, tuple) else item


def _power_sets(document: Document, code: OwnCode) -> tuple[dict[str, PowerModel], dict[str, str]]:
    """Return every power model by name, and the base of each of the user's own sets."""
    sets, bases = dict(POWER_MODELS), {}
    for name, (place, raw) in values.named(document, "power_models").items():
        if own := code.power_models.get(name):
            sets[name] = PowerFunction(name=name, asks=tuple(own.code.asks.items()))
            continue
        if name.casefold() in ("set1", "set2"):  # a later built-in name may be a user's already
            raise document.error(place, f"is built in; choose another name with `base: {name}`")
        section = values.mapping(document, place, raw, ["base", *PowerModel.model_fields])
        base = str(section.get("base", "set1")).casefold()
        if base in POWER_PRESETS:
            cure = "copy its code, and name your copy under `function`"
            raise document.error(
                (*place, "base"), f"{base} is a function, and has no values; {cure}"
            )
        if base not in POWER_SETS:
            raise document.error((*place, "base"), f"is unknown; {suggest(base, POWER_SETS)}")
        sets.pop(name.casefold(), None)
        sets[name] = POWER_SETS[base].model_copy(
            update=values.fields(document, place, section, PowerModel)
        )
        bases[name] = base
    return sets, bases


def _sweeps(
    document: Document,
    inherited: values.Axes,
    power_sets: dict[str, PowerModel],
    code: OwnCode,
) -> dict[str, Sweep]:
    sweeps: dict[str, Sweep] = {}
    inspect_once, fields = cache(partial(inspect, reader=cache(new_reader))), code.sweep_fields()
    sections = {
        name: (place, values.axes(document, place, raw, fields))
        for name, (place, raw) in values.named(document, "sweeps").items()
    }
    files = {key: inherited[key] for key in ("file", "ue_positions") if key in inherited}
    # If some sweep draws its UEs, the shared `ues` is for that one and not for a pool.
    if not any(None in own.get(key, ()) for _, own in sections.values() for key in files):
        files = {}
    for name, (place, own) in sections.items():
        try:
            sweeps[name] = expand(name, files | own, inherited, power_sets, code, inspect_once)
        except ConflictError as error:
            shared = error.key in inherited and error.key not in own
            raise document.error(
                (*(("network",) if shared else place), error.key), str(error)
            ) from None
        if (points := sum(sweep.points for sweep in sweeps.values())) > MAX_POINTS:
            raise document.error(
                place, f"brings the study to {points:,} points, past the limit of {MAX_POINTS:,}"
            )
    if not sweeps:
        raise document.error(("sweeps",), "a study needs at least one; `cfpipe init` shows how")
    return sweeps


def _shared_network(
    document: Document, given: values.Axes, sweeps: dict[str, Sweep]
) -> values.Axes:
    """Return the network section with its defaults, less what bears on no sweep."""
    sites = {path.site for sweep in sweeps.values() for path in sweep.paths}
    unused = unused_everywhere(dict(site.unused) for site in sites)
    try:
        refuse_unused(given, unused, sites)
    except ConflictError as error:
        raise document.error(("network", error.key), str(error)) from None
    optional = optional_settings(path for sweep in sweeps.values() for path in sweep.paths)
    fields = NetworkSettings.model_fields.items()
    filled = {key: [info.default] for key, info in fields if key not in optional or key in given}
    filled |= given
    return {key: items for key, items in filled.items() if key not in unused and items != [None]}


def _figures(document: Document, sweeps: dict[str, Sweep]) -> dict[str, FigureSettings]:
    figures = {}
    for name, (place, raw) in values.named(document, "figures").items():
        section = dict(values.mapping(document, place, raw, FigureSettings.model_fields))
        if not {"kind", "sweeps"} <= section.keys():
            raise document.error(place, "a figure needs `kind` and `sweeps`")
        labels = values.mapping(document, (*place, "labels"), section.pop("labels", None))
        if isinstance(section["sweeps"], str):
            section["sweeps"] = [section["sweeps"]]
        named = {str(key): str(key if text is None else text) for key, text in labels.items()}
        figure = FigureSettings(
            **values.fields(document, place, section, FigureSettings), labels=named
        )
        for sweep in figure.sweeps:
            if sweep not in sweeps:
                raise document.error(
                    (*place, "sweeps"), f"'{sweep}' is not a sweep; {suggest(sweep, sweeps)}"
                )
        if need := lacks(figure.kind, [sweeps[sweep] for sweep in figure.sweeps]):
            raise document.error((*place, "kind"), f"{figure.kind} needs sweeps with {need}")
        for key, fault in curve_faults(figure, [sweeps[sweep] for sweep in figure.sweeps]):
            raise document.error((*place, key), fault)
        figures[name] = figure
    return figures


def _within_stored_setups(
    document: Document, options: Options, sweeps: dict[str, Sweep]
) -> Options:
    """Return the options with as many setups as a file holds, unless the study asks for fewer."""
    sites = [path.site for sweep in sweeps.values() for path in sweep.paths]
    stored = [(site.stored_setups, site.settings.file) for site in sites if site.stored_setups]
    if not stored:
        return options
    count, file = min(stored)
    if "setups" not in document.data:
        return options.model_copy(update={"setups": count})
    if options.setups > count:
        raise document.error(("setups",), f"{file} holds only {count}; ask for {count} or fewer")
    return options


def parse_study(document: Document) -> Study:
    """Raises: InputError, naming the file, the line, the key and the cure."""
    top = values.mapping(document, (), document.data, [*Options.model_fields, *SECTIONS])
    options = Options.model_construct(**values.fields(document, (), top, Options))
    given = values.axes(document, ("network",), top.get("network"), NetworkSettings.model_fields)
    code = own_code(document)
    power_sets, bases = _power_sets(document, code)
    sweeps = _sweeps(document, given | {"realizations": [options.realizations]}, power_sets, code)
    network = _shared_network(document, given, sweeps)
    options = _within_stored_setups(document, options, sweeps)
    study = Study(options, network, power_sets, bases, code, sweeps, _figures(document, sweeps))
    if (rows := study.ue_rows_per_setup * options.setups) > MAX_UE_ROWS:
        raise document.error(
            ("setups",), f"gives {rows:,} per-UE results, past the limit of {MAX_UE_ROWS:,}"
        )
    return study


def load_study(
    path: Path, overrides: dict[str, Any] | None = None, assignments: Iterable[str] = ()
) -> Study:
    """`overrides` and then `assignments`, such as `network.aps=4`, replace the file's values."""
    document = read_document(path)
    document.override(overrides or {})
    for assignment in assignments:
        document.assign(assignment)
    stem = re.sub(r"[^\w .+-]", "_", path.stem)[:40].strip("_ .+-")
    document.data.setdefault("name", stem or "study")
    return parse_study(document)

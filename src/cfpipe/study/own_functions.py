"""A study's schemes, transforms and power models: users' functions, checked but never run."""

from collections.abc import Collection, Container, Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import Field
from pydantic.fields import FieldInfo

from cfpipe.core.settings.declared import TABLE_KEYS
from cfpipe.core.settings.network import DECLARATIONS, NetworkSettings
from cfpipe.core.settings.power import PowerModel
from cfpipe.core.settings.power_function import POWER_MODELS
from cfpipe.core.settings.schemes import SCHEMES, Scheme, users_scheme
from cfpipe.errors import InputError
from cfpipe.inputs.code.finding import Code, find_code
from cfpipe.inputs.document import Document, Place
from cfpipe.inputs.text import locate, read_start
from cfpipe.results.columns import LATER_COLUMNS, is_point_column
from cfpipe.study import values
from cfpipe.study.digests import digest, file_digest
from cfpipe.study.labels import SCHEME_LABELS
from cfpipe.study.settings import NO_TRANSFORM, PARAMETER_FIELDS, SWEEP_FIELDS, OwnSettings
from cfpipe.units import Scalar, one_of, plain_word


def _field(annotation: Any, default: Any = None) -> FieldInfo:
    return FieldInfo.from_annotated_attribute(annotation, Field(default))


_ANY_PARAMETER = _field(Scalar)
# Settings that a parameter may be named like, since studies had such parameters first. In those
# studies the name means the parameter.
YIELDING = frozenset(
    {*DECLARATIONS, *TABLE_KEYS, "min_ue_share", "transform", "benchmark_weighting"}
    | {"confidence", "certify_by", "sleep_per_antenna_w", "fronthaul_w_per_gbps"}
    | {"effort", "max_ues_per_ap"}
)


@dataclass(frozen=True, eq=False)
class OwnFunction:
    """`inputs` holds the (path, content digest) of its own file and of those that it `reads`.

    Which modules it imports is known only once it has run, and is recorded with its results.
    """

    name: str
    settings: OwnSettings
    parameters: values.Axes
    code: Code
    inputs: tuple[tuple[str, str], ...]

    @cached_property
    def definition(self) -> Scheme:
        return users_scheme(self.name, self.code.asks)

    @property
    def label(self) -> str:
        return self.settings.label or self.name

    @property
    def key(self) -> str:
        """Follows the files' content, not their paths."""
        contents = [content for _, content in self.inputs]
        return digest([self.name, self.code.function, self.settings.version, contents])

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"settings": self.settings.model_dump()}

    @staticmethod
    def from_json(data: dict[str, Any]) -> "OwnFunction":
        return OwnFunction(
            data["name"],
            OwnSettings(**data["settings"]),
            data["parameters"],
            Code(**data["code"]),
            tuple((path, content) for path, content in data["inputs"]),
        )


def _parameters(document: Document, place: Place, raw: Any, free: Container[str]) -> values.Axes:
    section = values.mapping(document, place, raw)
    for key in section:
        if not key.isidentifier() or key.startswith("_"):
            raise document.error((*place, key), "must name an argument, and start with a letter")
        is_taken = key in SWEEP_FIELDS or is_point_column(key)
        if is_taken and key not in free:
            raise document.error(
                (*place, key),
                f"is a setting or a column of cfpipe's; rename the argument, as to my_{key}"
                + ", or give it in the sweep, which passes it on" * (key in SWEEP_FIELDS),
            )
    return values.axes(document, place, section, dict.fromkeys(section, _ANY_PARAMETER))


class _Role(NamedTuple):
    """What a function is called with: its `first` arguments, and any of the `settings` by name.

    Its parameters may have the `free` names, although cfpipe has them too.
    """

    first: tuple[str, ...]
    settings: Collection[str]
    free: Container[str] = ()


_SCHEME = _Role(("case",), SWEEP_FIELDS, {*PARAMETER_FIELDS, *YIELDING, *LATER_COLUMNS})
_TRANSFORM = _Role(("network", "rng"), NetworkSettings.model_fields)
_POWER_MODEL = _Role(("usage",), PowerModel.model_fields)


def _names_function(entry: Any) -> bool:
    """Return whether an entry of `power_models` is a function, and not a set of values."""
    if isinstance(entry, dict):
        return bool(entry.keys() & {"function", "parameters"})
    return isinstance(entry, str)


def _own_function(
    document: Document, place: Place, raw: Any, name: str, role: _Role
) -> OwnFunction:
    given = {"function": raw} if isinstance(raw, str) else raw
    keys = [*OwnSettings.model_fields, "parameters"]
    section = dict(values.mapping(document, place, given, keys))
    if isinstance(section.get("reads"), str):
        section["reads"] = [section["reads"]]
    if "function" not in section:
        raise document.error(place, "needs `function`, such as mine.py:nearest")
    settings = OwnSettings(**values.fields(document, place, section, OwnSettings))
    parameters = _parameters(document, (*place, "parameters"), section.get("parameters"), role.free)
    folder, key = locate(document.folder, settings.folder), "function"
    try:
        code = find_code(settings.function, folder, parameters, role.settings, role.first)
        files, key = [] if code.is_stored else [code.file], "reads"
        data = tuple(str(locate(folder, file).absolute()) for file in settings.reads)
        for file in data:
            read_start(Path(file), 0)
    except InputError as error:
        raise document.error((*place, key), str(error)) from None
    # A package may have been found where the run started, which later stages do not look in.
    home = code.root if code.module and Path(code.root) == Path.cwd() else code.folder
    found = {"function": code.reference, "folder": home, "reads": data}
    if code.is_stored:  # a study file may name one without a version, and it then never changes
        found["version"] = settings.version or Path(code.file).stem
    inputs = tuple((file, file_digest(file)) for file in (*files, *data))
    return OwnFunction(name, settings.model_copy(update=found), parameters, code, inputs)


def _section(
    document: Document,
    entries: Mapping[str, tuple[Place, Any]],
    what: str,
    role: _Role,
    built_in: Mapping[str, str],
) -> dict[str, OwnFunction]:
    """Return the entries' functions, whose names and labels differ from the `built_in` ones."""
    found: dict[str, OwnFunction] = {}
    for name, (place, raw) in entries.items():
        if plain_word(name) in map(plain_word, (*built_in, *found)):
            raise document.error(place, f"is the name of another {what}; choose a new one")
        own = _own_function(document, place, raw, name, role)
        if own.label in (*built_in.values(), *(other.label for other in found.values())):
            raise document.error((*place, "label"), f"is that of another {what}; choose a new one")
        found[name] = own
    return found


@dataclass(frozen=True)
class OwnCode:
    schemes: dict[str, OwnFunction]
    transforms: dict[str, OwnFunction]
    power_models: dict[str, OwnFunction]

    @property
    def yielded(self) -> frozenset[str]:
        """The settings whose names mean a scheme's parameter in this study."""
        return YIELDING & {key for own in self.schemes.values() for key in own.parameters}

    def sweep_fields(self) -> dict[str, FieldInfo]:
        """Return the keys of a sweep, which can name these functions and set their parameters."""
        every = (own for section in vars(self).values() for own in section.values())
        parameters = {key: _ANY_PARAMETER for own in every for key in own.parameters}
        names = {"scheme": (*SCHEMES, *self.schemes), "transform": (NO_TRANSFORM, *self.transforms)}
        settings = SWEEP_FIELDS | {
            key: _field(Annotated[str, *one_of(*words)], SWEEP_FIELDS[key].default)
            for key, words in names.items()
        }
        return parameters | {key: info for key, info in settings.items() if key not in self.yielded}


def _refuse_shared_parameters(document: Document, code: OwnCode) -> None:
    """A parameter is one axis and one column, so functions of different kinds cannot share it."""
    owners = {key: "scheme" for own in code.schemes.values() for key in own.parameters}
    for what, functions in (("transform", code.transforms), ("power_model", code.power_models)):
        for name, own in functions.items():
            for key in owners.keys() & {what, *own.parameters}:
                message = f"a {owners[key]}'s parameter is {key} too; rename it"
                raise document.error((f"{what}s", name), message)
        owners |= {key: what for own in functions.values() for key in own.parameters}


def own_code(document: Document) -> OwnCode:
    schemes, transforms, models = (
        values.named(document, section) for section in ("schemes", "transforms", "power_models")
    )
    functions = {name: entry for name, entry in models.items() if _names_function(entry[1])}
    other_models = {name: name for name in (*POWER_MODELS, *models.keys() - functions)}
    code = OwnCode(
        _section(document, schemes, "scheme", _SCHEME, SCHEME_LABELS),
        _section(document, transforms, "transform", _TRANSFORM, {NO_TRANSFORM: NO_TRANSFORM}),
        _section(document, functions, "power model", _POWER_MODEL, other_models),
    )
    _refuse_shared_parameters(document, code)
    return code

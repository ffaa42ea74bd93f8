"""The `schemes` section: users' functions, checked and hashed but never run."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field
from pydantic.fields import FieldInfo

from cfpipe.core.settings.network import DECLARATIONS
from cfpipe.core.settings.schemes import SCHEMES, Scheme, users_scheme
from cfpipe.errors import InputError
from cfpipe.inputs.code.finding import Code, find_code, source_files
from cfpipe.inputs.document import Document, Place
from cfpipe.inputs.text import locate, read_start
from cfpipe.results.columns import is_point_column
from cfpipe.study import values
from cfpipe.study.labels import SCHEME_LABELS
from cfpipe.study.settings import PARAMETER_FIELDS, SWEEP_FIELDS, OwnSchemeSettings
from cfpipe.study.sites import digest, file_digest
from cfpipe.units import Scalar, one_of, plain_word


def _field(annotation: Any, default: Any = None) -> FieldInfo:
    return FieldInfo.from_annotated_attribute(annotation, Field(default))


_ANY_PARAMETER = _field(Scalar)
# Settings that a parameter may be named like, since studies had such parameters first. In those
# studies the name means the parameter.
YIELDING = frozenset(DECLARATIONS)


@dataclass(frozen=True, eq=False)
class OwnScheme:
    """`inputs` holds the (path, content digest) of each file that its patterns come from."""

    name: str
    settings: OwnSchemeSettings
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
        return digest([self.code.function, [content for _, content in self.inputs]])

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"settings": self.settings.model_dump()}

    @staticmethod
    def from_json(data: dict[str, Any]) -> "OwnScheme":
        return OwnScheme(
            data["name"],
            OwnSchemeSettings(**data["settings"]),
            data["parameters"],
            Code(**data["code"]),
            tuple((path, content) for path, content in data["inputs"]),
        )


def _parameters(document: Document, place: Place, raw: Any) -> values.Axes:
    section = values.mapping(document, place, raw)
    for key in section:
        if not key.isidentifier() or key.startswith("_"):
            raise document.error((*place, key), "must name an argument, and start with a letter")
        is_taken = key in SWEEP_FIELDS or is_point_column(key)
        if is_taken and key not in (*PARAMETER_FIELDS, *YIELDING):
            raise document.error(
                (*place, key),
                f"is a setting or a column of cfpipe's; rename the argument, as to my_{key}"
                + ", or give it in the sweep, which passes it on" * (key in SWEEP_FIELDS),
            )
    return values.axes(document, place, section, dict.fromkeys(section, _ANY_PARAMETER))


def _own_scheme(document: Document, place: Place, raw: Any, name: str) -> OwnScheme:
    given = {"function": raw} if isinstance(raw, str) else raw
    keys = [*OwnSchemeSettings.model_fields, "parameters"]
    section = dict(values.mapping(document, place, given, keys))
    if isinstance(section.get("reads"), str):
        section["reads"] = [section["reads"]]
    if "function" not in section:
        raise document.error(place, "needs `function`, such as mine.py:nearest")
    settings = OwnSchemeSettings(**values.fields(document, place, section, OwnSchemeSettings))
    parameters = _parameters(document, (*place, "parameters"), section.get("parameters"))
    folder, key = locate(document.folder, settings.folder), "function"
    try:
        code = find_code(settings.function, folder, parameters, SWEEP_FIELDS)
        files, key = list(map(str, source_files(code))), "reads"
        data = tuple(str(locate(folder, file).absolute()) for file in settings.reads)
        for file in data:
            read_start(Path(file), 0)
    except InputError as error:
        raise document.error((*place, key), str(error)) from None
    # A package may have been found where the run started, which later stages do not look in.
    home = code.root if code.module and Path(code.root) == Path.cwd() else code.folder
    found = {"function": code.reference, "folder": home, "reads": data}
    inputs = tuple((file, file_digest(file)) for file in (*files, *data))
    return OwnScheme(name, settings.model_copy(update=found), parameters, code, inputs)


def own_schemes(document: Document) -> dict[str, OwnScheme]:
    schemes: dict[str, OwnScheme] = {}
    for name, (place, raw) in values.named(document, "schemes").items():
        if plain_word(name) in map(plain_word, (*SCHEMES, *schemes)):
            raise document.error(place, "is the name of another scheme; choose a new one")
        schemes[name] = _own_scheme(document, place, raw, name)
        labels = [*SCHEME_LABELS.values(), *(own.label for own in schemes.values())]
        if labels.count(labels[-1]) > 1:
            raise document.error((*place, "label"), "is that of another scheme; choose a new one")
    return schemes


def sweep_fields(schemes: Mapping[str, OwnScheme]) -> dict[str, FieldInfo]:
    """A sweep can also name these schemes, and give other values to their parameters."""
    names = Annotated[str, *one_of(*SCHEMES, *schemes)]
    parameters = {key: _ANY_PARAMETER for own in schemes.values() for key in own.parameters}
    settings = {k: v for k, v in SWEEP_FIELDS.items() if k not in YIELDING & parameters.keys()}
    return parameters | settings | {"scheme": _field(names, SWEEP_FIELDS["scheme"].default)}

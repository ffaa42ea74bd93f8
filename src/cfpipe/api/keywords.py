"""The keyword arguments of the public functions, checked like the settings of a study."""

import inspect
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from pydantic.fields import FieldInfo

from cfpipe.core.numerics.randomness import Seed
from cfpipe.core.settings.each import EACH
from cfpipe.errors import ConflictError
from cfpipe.inputs.document import Document
from cfpipe.study import values
from cfpipe.study.settings import Options

Function = TypeVar("Function", bound=Callable[..., Any])


@contextmanager
def conflicts_named() -> Iterator[None]:
    try:
        yield
    except ConflictError as error:
        raise Document({}).error((error.key,), str(error)) from None


def choices_of(info: FieldInfo) -> list[str]:
    schemas = (getattr(item, "json_schema", None) or {} for item in info.metadata)
    return [word for schema in schemas for word in schema.get("enum", ())]


def lists_settings(fields: Mapping[str, FieldInfo]) -> Callable[[Function], Function]:
    """Show each of a function's `**settings` in its signature and its docstring, for `help`."""

    def documented(function: Function) -> Function:
        *named, _ = (signature := inspect.signature(function)).parameters.values()
        keyword, lines = inspect.Parameter.KEYWORD_ONLY, []
        for key, info in fields.items():
            named.append(inspect.Parameter(key, keyword, default=info.default))
            words = choices_of(info)
            text = f"{key}: {info.description}" + f" One of {', '.join(words)}." * bool(words)
            lines += textwrap.wrap(text, 88, initial_indent=" " * 4, subsequent_indent=" " * 8)
        function.__signature__ = signature.replace(parameters=named)  # type: ignore[attr-defined]
        function.__doc__ = "\n".join([inspect.getdoc(function) or "", "", "Settings:", *lines])
        return function

    return documented


def single_values(settings: dict[str, Any], known: Mapping[str, FieldInfo]) -> values.Axes:
    document = Document(settings)
    plain = {
        key: item.tolist() if hasattr(item, "tolist") else item for key, item in settings.items()
    }
    for key in plain.keys() & EACH:
        if (
            isinstance(items := plain[key], Sequence)
            and not isinstance(items, str)
            and len(items) > 1
        ):
            plain[key] = {"each": list(items)}
    plain |= {key: str(plain[key]) for key in values.FILE_KEYS if plain.get(key)}
    axes = values.axes(document, (), plain, known)
    for key, items in axes.items():
        if len(items) > 1:
            raise document.error((key,), "must be a single value; a study sweeps over several")
    return axes


def checked_seed(seed: int, setup: int) -> Seed:
    count = Options.model_fields["seed"]
    given = {"seed": seed, "setup": setup}
    return Seed(*(values.value(Document({}), (key,), item, count) for key, item in given.items()))

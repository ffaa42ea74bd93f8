"""A function from a notebook, stored so that a study can name it and another process can run it.

It becomes a pickle, beside a Python file that has only its signature and is never run. Neither
tells whether the function has changed: its `version` does.
"""

import functools
import hashlib
import inspect
import io
import marshal
import sys
import uuid
from collections.abc import Callable
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import cloudpickle

from cfpipe.errors import InputError
from cfpipe.inputs.code.origins import is_users, places_of

# During `run_study`, its own process runs the functions themselves, by their files' stem.
live: dict[str, Callable[..., Any]] = {}
_TEXT = "# The signature of a function that cfpipe.run_study was given.\ndef {}{}: ...\n"
_CACHED = type(functools.cache(len))


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Callable[..., Any]:
    return functools.lru_cache(**parameters)(function)


class _Pickler(cloudpickle.Pickler):
    """It takes the user's modules by value, so that another process runs what the notebook has."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.registered: list[ModuleType] = []

    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, CodeType):  # cloudpickle drops the file's name, which a fault needs
            return marshal.loads, (marshal.dumps(item),)
        module = item if isinstance(item, ModuleType) else None
        if inspect.isfunction(item) or inspect.isclass(item) or isinstance(item, _CACHED):
            module = sys.modules.get(item.__module__)
        is_own = any(file.endswith(".py") and is_users(file) for file in places_of(module))
        if isinstance(item, _CACHED) and (is_own or item.__module__ == "__main__"):
            return _cached, (item.__wrapped__, item.cache_parameters())
        known = cloudpickle.list_registry_pickle_by_value()
        if module and is_own and module.__name__ in sys.modules and module.__name__ not in known:
            cloudpickle.register_pickle_by_value(module)
            self.registered.append(module)
        return super().reducer_override(item)


def _pickled(function: Callable[..., Any]) -> bytes:
    pickler = _Pickler(buffer := io.BytesIO())
    try:
        pickler.dump(function)
    finally:
        for module in pickler.registered:
            cloudpickle.unregister_pickle_by_value(module)
    return buffer.getvalue()


def _signature(function: Callable[..., Any]) -> str:
    """Return the signature without annotations, or the keywords that a `partial` has bound."""
    signature, bound = inspect.signature(function), getattr(function, "keywords", None) or {}
    parameters = (
        own.replace(annotation=own.empty, default=own.empty if own.default is own.empty else None)
        for own in signature.parameters.values()
        if own.name not in bound
    )
    return str(signature.replace(parameters=list(parameters), return_annotation=signature.empty))


def stored_files(function: Callable[..., Any]) -> tuple[str, dict[str, bytes], str | None]:
    """Return how a study names the function, the files that it takes, and why it cannot be pickled.

    One that cannot be pickled runs only in this process.
    """
    name, fault = getattr(getattr(function, "func", function), "__name__", ""), None
    name = name if name.isidentifier() else "function"
    try:
        pickle = _pickled(function)
        stem = hashlib.sha256(pickle).hexdigest()[:20]  # so that equal pickles take one file
        files = {f"{stem}.pickle": pickle}
    except Exception as error:
        stem, files, fault = uuid.uuid4().hex[:20], {}, str(error)
    live[stem] = function
    text = _TEXT.format(name, _signature(function))
    return f"{stem}.py:{name}", files | {f"{stem}.py": text.encode()}, fault


def stored_function(file: Path) -> Callable[..., Any]:
    if file.stem in live:
        return live[file.stem]
    if not (pickle := file.with_suffix(".pickle")).exists():
        raise InputError("its function was not stored; run the study again with cfpipe.run_study")
    return cloudpickle.loads(pickle.read_bytes())

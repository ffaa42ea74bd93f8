"""A function from a notebook, stored as a file that a study can name like any other.

The file has the function's signature, and a digest of its pickle: of its code, and of every value,
function and module of the user's own that it reaches. So changing any of those changes the file.
"""

import hashlib
import inspect
import io
import sys
import sysconfig
import uuid
from collections.abc import Callable
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import cloudpickle

from cfpipe.errors import InputError

# This process runs the functions themselves, by digest, so that a traceback shows their lines.
_live: dict[str, Callable[..., Any]] = {}
_LIBRARIES = (sysconfig.get_path("stdlib"), str(Path(__file__).parents[2]))
_TEXT = """\
# Written by cfpipe.run_study, for a function that had no file of its own.
from cfpipe.inputs.code.stored import stored_function


def {name}{signature}: ...


globals()["{name}"] = stored_function(__file__, "{digest}")
"""


def _is_users(module: ModuleType | None) -> bool:
    file = getattr(module, "__dict__", {}).get("__file__") or ""
    is_installed = {"site-packages", "dist-packages"}.intersection(Path(file).parts)
    return file.endswith(".py") and not (is_installed or file.startswith(_LIBRARIES))


class _Pickler(cloudpickle.Pickler):
    """It takes the user's own modules by value, since those can be edited and loaded again."""

    def __init__(self, file: io.BytesIO, is_placeless: bool) -> None:
        super().__init__(file)
        self._is_placeless = is_placeless
        self.registered: list[ModuleType] = []

    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, CodeType) and self._is_placeless:  # each run of a cell has a new name
            return self.dispatch_table[CodeType](item.replace(co_filename="", co_firstlineno=1))
        module = item if isinstance(item, ModuleType) else None
        if inspect.isfunction(item) or inspect.isclass(item):
            module = sys.modules.get(item.__module__)
        known = cloudpickle.list_registry_pickle_by_value()
        if (
            module
            and module.__name__ not in known
            and module.__name__ in sys.modules
            and _is_users(module)
        ):
            cloudpickle.register_pickle_by_value(module)
            self.registered.append(module)
        return super().reducer_override(item)


def _pickled(function: Callable[..., Any], is_placeless: bool) -> bytes:
    pickler = _Pickler(buffer := io.BytesIO(), is_placeless)
    try:
        pickler.dump(function)
    finally:
        for module in pickler.registered:
            cloudpickle.unregister_pickle_by_value(module)
    return buffer.getvalue()


def _signature(function: Callable[..., Any]) -> str:
    """Return it without annotations, and without the keywords that a `partial` has bound."""
    signature, bound = inspect.signature(function), getattr(function, "keywords", None) or {}
    parameters = (
        own.replace(annotation=own.empty, default=own.empty if own.default is own.empty else None)
        for own in signature.parameters.values()
        if own.name not in bound
    )
    return str(signature.replace(parameters=list(parameters), return_annotation=signature.empty))


def stored_files(function: Callable[..., Any]) -> tuple[str, dict[str, bytes], str | None]:
    """Return how a study names the function, the files that it takes, and why it cannot be pickled.

    One that cannot be runs only in this process, and counts as changed each time.
    """
    name, fault = getattr(getattr(function, "func", function), "__name__", ""), None
    name = name if name.isidentifier() and name != "stored_function" else "function"
    try:
        digest = hashlib.sha256(_pickled(function, is_placeless=True)).hexdigest()[:20]
        files = {f"{digest}.pickle": _pickled(function, is_placeless=False)}
    except Exception as error:
        digest, files, fault = uuid.uuid4().hex[:20], {}, str(error)
    _live[digest] = function
    text = _TEXT.format(name=name, signature=_signature(function), digest=digest)
    return f"{digest}.py:{name}", files | {f"{digest}.py": text.encode()}, fault


def stored_function(file: str, digest: str) -> Callable[..., Any]:
    if digest in _live:
        return _live[digest]
    if not (pickle := Path(file).with_suffix(".pickle")).exists():
        raise InputError("its function was not stored; run the study again with cfpipe.run_study")
    return cloudpickle.loads(pickle.read_bytes())

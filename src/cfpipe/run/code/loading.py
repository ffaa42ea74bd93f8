"""Running a user's file as if it were a script, to get its function. Only a job does this."""

import importlib
import os
import re
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import chdir, contextmanager
from functools import cache, partial, wraps
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple, NoReturn

from cfpipe.errors import SchemeError
from cfpipe.inputs.code.finding import Code
from cfpipe.inputs.code.stored import stored_function
from cfpipe.run.code.imports import FILE_MODULE, Imports, importing_as
from cfpipe.study.digests import digest
from cfpipe.user.faults import faults_traced


class Loaded(NamedTuple):
    """A function from a notebook has no `imports` of its own: it uses those of its process."""

    function: Callable[..., Any]
    imports: Imports | None


def _execute(namespace: dict[str, Any], file: str) -> None:
    """Run the file's text, since cached bytecode can outlive a quick edit.

    It is the package of its own folder, which is where its relative imports then look.
    """
    package = namespace["__name__"]
    namespace |= {"__file__": file, "__package__": package, "__path__": [os.path.dirname(file)]}
    exec(compile(Path(file).read_bytes(), file, "exec", dont_inherit=True), namespace)


def execute_in_worker(namespace: dict[str, Any], file: str) -> None:
    """Leave a fault for the call to raise: a pool waits for ever on a worker that cannot import."""

    def fail(error: BaseException, *_: Any, **__: Any) -> NoReturn:
        raise RuntimeError(f"a worker process could not import {file}: {error!r}") from error

    try:
        _execute(namespace, file)
    except (Exception, SystemExit) as error:
        failing = partial(fail, error)
        namespace["__getattr__"] = lambda _: failing


@cache
def _stubs() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="cfpipe-", ignore_cleanup_errors=True)


def _run_file(file: str) -> ModuleType:
    """Return the file as a module whose name shadows nothing, and which workers can import."""
    name = FILE_MODULE + re.sub(r"\W", "_", Path(file).stem) + f"_{digest(file)}"
    stub = Path(_stubs().name, name, "__init__.py")
    stub.parent.mkdir(exist_ok=True)
    call = f"execute_in_worker(globals(), {file!r})"
    stub.write_text(f"from {__name__} import execute_in_worker\n{call}\n", encoding="utf-8")
    module = sys.modules[name] = ModuleType(name)  # dataclasses and pickle look it up
    _execute(vars(module), file)
    return module


def _function_in(code: Code) -> object:
    if code.is_stored:
        if code.folder not in sys.path:  # for any import within it
            sys.path.append(code.folder)
        return stored_function(Path(code.file))
    module = importlib.import_module(code.module) if code.module else _run_file(code.file)
    return getattr(module, code.function, None)


@contextmanager
def _as_script(file: str, folder: str) -> Iterator[None]:
    """Hide the job's own arguments, and undo any change of folder that the code makes."""
    arguments, sys.argv = sys.argv, [file]
    try:
        with chdir(folder):
            yield
    finally:
        sys.argv = arguments


def _in_first_of(folders: Sequence[str], file: str, action: Callable[[], Any]) -> Any:
    """Return the action's result in the first working folder where it finds its files."""
    missing = []
    for folder in dict.fromkeys(map(os.path.abspath, folders)):
        try:
            with _as_script(file, folder):
                return action()
        except FileNotFoundError as error:
            missing.append(error)
    raise missing[0]


def load_function(code: Code, has_data: bool) -> Loaded:
    """Load a function afresh. Its relative paths start where the run did, or else in its folder.

    Args:
        has_data: whether it names files that it reads. They are in its folder, which then comes
            first.
    """
    folders = [code.folder, os.curdir] if has_data else [os.curdir, code.folder]
    with importing_as(None):
        imports = None if code.is_stored else Imports(code, _stubs().name)
    with faults_traced(code.file, None, "importing it failed"), importing_as(imports):
        function, working = _in_first_of(
            folders, code.file, lambda: (_function_in(code), os.getcwd())
        )
    if not callable(function):
        raise SchemeError(f"{code.file}: has no function '{code.function}' once it is imported")
    if imports:
        imports.record()  # notes what its workers may import, before they start

    @wraps(function, updated=())
    def placed(*first: Any, **values: Any) -> Any:
        # A case has a generator, a transform is given one, and a power model has none.
        draws = getattr(getattr(first[-1], "rng", first[-1]), "bit_generator", None)
        unused_draws = draws and draws.state

        def call() -> Any:
            if draws:
                draws.state = unused_draws
            return function(*first, **values)

        with importing_as(imports):
            return _in_first_of([working, *folders], code.file, call)

    return Loaded(placed, imports)

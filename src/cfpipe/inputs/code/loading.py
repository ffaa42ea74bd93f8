"""Running a user's file as if it were a script, to get its function. Only a job does this."""

import importlib
import os
import re
import sys
import tempfile
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import chdir, contextmanager
from functools import cache, partial, wraps
from pathlib import Path
from types import ModuleType
from typing import Any, NoReturn

from cfpipe.errors import InputError
from cfpipe.inputs.code.finding import Code
from cfpipe.user.faults import faults_traced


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


def _add_to_path(folder: str) -> None:
    if folder not in sys.path:
        sys.path.append(folder)


def _run_file(file: str) -> ModuleType:
    """Return it as a module whose name shadows nothing, and which worker processes can import."""
    name = "_cfpipe_scheme_" + re.sub(r"\W", "_", Path(file).stem)
    stub = Path(_stubs().name, name, "__init__.py")
    stub.parent.mkdir(exist_ok=True)
    call = f"execute_in_worker(globals(), {file!r})"
    stub.write_text(f"from {__name__} import execute_in_worker\n{call}\n", encoding="utf-8")
    _add_to_path(_stubs().name)
    for earlier in [key for key in sys.modules if key.startswith(f"{name}.")]:
        del sys.modules[earlier]
    module = sys.modules[name] = ModuleType(name)  # dataclasses and pickle look it up
    _execute(vars(module), file)
    return module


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


def load_function(code: Code, has_data: bool, files: Collection[str] = ()) -> Callable[..., Any]:
    """Return the function. Its relative paths start where the run did, or else in its folder.

    Args:
        has_data: whether it names files that it reads. They are in its folder, which then comes
            first.
        files: those that its results are named by. Any that is imported already may be stale.
    """
    for name, earlier in list(sys.modules.items()):
        if name != "__main__" and getattr(earlier, "__dict__", {}).get("__file__") in files:
            del sys.modules[name]
    folders = [code.folder, os.curdir] if has_data else [os.curdir, code.folder]
    for root in code.roots:
        _add_to_path(root)

    def run() -> tuple[ModuleType, str]:
        module = importlib.import_module(code.module) if code.module else _run_file(code.file)
        return module, os.getcwd()

    with faults_traced(code.file, None, "importing it failed"):
        module, working = _in_first_of(folders, code.file, run)
    if not callable(function := getattr(module, code.function, None)):
        raise InputError(f"{code.file}: has no function '{code.function}' once it is imported")

    @wraps(function, updated=())
    def placed(*first: Any, **values: Any) -> Any:
        draws = getattr(first[-1], "rng", first[-1]).bit_generator  # a case's, or a transform's
        unused_draws = draws.state

        def call() -> Any:
            draws.state = unused_draws
            return function(*first, **values)

        return _in_first_of([working, *folders], code.file, call)

    return placed

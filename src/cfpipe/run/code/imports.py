"""A function's own imports: loaded afresh, kept apart from all others, and noted as they happen.

While the function runs, `sys.modules` holds none of the user's modules but those that it imported
itself. So it never gets a module that the notebook or another function has left there.
"""

import importlib
import os
import pkgutil
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import cache_from_source, source_from_cache
from pathlib import Path
from typing import Any, ClassVar

import psutil

from cfpipe.errors import InputWarning
from cfpipe.inputs.code.finding import Code, imports_of
from cfpipe.inputs.code.origins import places_of, users_search_path
from cfpipe.run.code.record import Record, candidates, content_of, resolution

# The start of the name under which a user's file is run.
FILE_MODULE = "_cfpipe_scheme_"
_COMPILED = tuple(EXTENSION_SUFFIXES)
# Python loads a compiled module once. This has each one's digest then, or None where unknown.
_first_loaded: dict[str, str | None] = {}


def _names_in(folders: list[str]) -> set[str]:
    return {module.name for module in pkgutil.iter_modules(folders)}


def _search_path(roots: list[str]) -> list[str]:
    """Return the path on which a neighbour comes after a library, but before the user's others."""
    neighbours = _names_in(roots)
    behind = [folder for folder in users_search_path() if neighbours & _names_in([folder])]
    ahead = [folder for folder in map(os.path.abspath, sys.path) if folder not in behind]
    return list(dict.fromkeys([*ahead, *roots, *behind]))


def _end_workers() -> None:
    """End joblib's workers, which live on between calls with the modules that they imported."""
    pool = getattr(sys.modules.get("joblib.externals.loky.reusable_executor"), "_executor", None)
    if pool:
        pool.shutdown()


def _audit(event: str, arguments: tuple[Any, ...]) -> None:
    if event == "open" and Imports.active and isinstance(arguments[0], str | os.PathLike):
        Imports.active.opens(os.fspath(arguments[0]), arguments[2])


@cache
def _watch_files() -> None:
    """Every way to run a file opens it, also those that pass by the import system."""
    sys.addaudithook(_audit)


class Imports:
    """The user's modules and the `sys.path` of one function. Make it while none is active."""

    active: ClassVar["Imports | None"] = None
    latest: ClassVar["Imports | None"] = None

    def __init__(self, code: Code, extra_folder: str) -> None:
        _watch_files()
        importlib.invalidate_caches()
        self._code, self._files, self._written = code, dict[str, str | None](), set[str]()
        self._given_path = [*_search_path(code.roots), extra_folder]
        self._path, self._modules = list(self._given_path), dict[str, Any]()
        self._libraries: set[str] = set()
        self._own: list[str] = []
        self._is_known = True
        started = psutil.Process().create_time()
        for path in (p for module in self._take().values() for p in places_of(module)):
            if path.endswith(_COMPILED) and os.path.exists(path):
                is_old = os.path.getmtime(path) < started
                _first_loaded.setdefault(path, content_of(path) if is_old else None)

    def _is_own(self, name: str, module: object) -> bool:
        if name.startswith(FILE_MODULE):
            return True
        places = places_of(module)
        is_main = name in ("__main__", "__mp_main__")
        return not is_main and bool(places) and all(map(self._code.owns, places))

    def _take(self) -> dict[str, Any]:
        """Return the user's modules that `sys.modules` holds. The libraries are looked at once."""
        modules = sys.modules
        own = {name: modules[name] for name in self._own if name in modules}
        if len(modules) != len(self._libraries) + len(own):
            new = {
                name: module
                for name, module in list(modules.items())
                if name not in self._libraries
            }
            own = {name: module for name, module in new.items() if self._is_own(name, module)}
            self._libraries = modules.keys() - own.keys()
            self._own = list({*self._own, *own})
        return own

    def _swap(self) -> None:
        """Exchange the modules and the path that are kept here for those in use."""
        taken = self._take()
        for name in taken:
            del sys.modules[name]
        sys.modules.update(self._modules)
        self._modules, self._path, sys.path[:] = taken, list(sys.path), self._path

    def opens(self, name: str | bytes, flags: int) -> None:
        """Note a file of code that is about to be opened."""
        if not isinstance(name, str) or not name.endswith((".py", ".pyc")):
            return
        path = os.path.abspath(name)
        with suppress(ValueError):
            path = source_from_cache(path)
        if flags & (os.O_WRONLY | os.O_RDWR):
            self._written.add(path)  # generated code is a result, and no input
        elif self._code.owns(path):
            self._note(path)
            if name.endswith(".pyc") and path.endswith(".py"):
                raise FileNotFoundError(name)  # so Python compiles the source

    def _note(self, path: str) -> None:
        if path in self._files or path in self._written:
            return
        self._files[path] = None  # first, since reading the file comes here again
        content = self._files[path] = content_of(path)
        if path.endswith(".py"):
            # Python trusts bytecode if the file's size and second agree, and a worker would run it.
            with suppress(OSError):
                os.remove(cache_from_source(path))
        elif path.endswith(_COMPILED) and _first_loaded.setdefault(path, content) != content:
            self._is_known = False
            text = "was built after Python started, which may still run the old one; restart Python"
            warnings.warn(f"{path}: {text}", InputWarning, stacklevel=1)

    def record(self) -> Record:
        """Return what it has loaded, and what its import lines name, which a worker may load."""
        code = self._code
        added = [os.path.abspath(folder) for folder in self._path if folder not in self._given_path]
        for module in self._modules.values():
            archive = getattr(getattr(module, "__dict__", {}).get("__loader__"), "archive", None)
            for path in filter(os.path.isfile, [archive] if archive else places_of(module)):
                self._note(path)
        folders = [*code.roots, *added, *users_search_path()]
        files = [Path(path) for path, content in self._files.items() if content]
        named = imports_of(files, folders, lambda name: candidates(code, added, name))
        for file in (file for found in named.values() for file in found):
            self._note(str(file))
        names = sorted({*named, *self._modules})
        found = resolution(code, added, names) if self._is_known else ""
        return Record(code.roots, dict(self._files), added, names, found)


def _activate(imports: Imports | None) -> None:
    if Imports.active:
        Imports.active._swap()
    if imports:
        imports._swap()
    Imports.active = imports


@contextmanager
def importing_as(imports: Imports | None) -> Iterator[None]:
    """Run a block with a function's imports; for None, with those of the process."""
    outer = Imports.active
    if imports and not outer and imports is not Imports.latest:
        _end_workers()
        Imports.latest = imports
    _activate(imports)
    try:
        yield
    finally:
        _activate(outer)


def forget_workers() -> None:
    """Leave no worker with a function's modules to whatever the process does next."""
    if Imports.latest:
        _end_workers()
        Imports.latest = None

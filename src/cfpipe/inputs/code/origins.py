"""Whether a file of code is the user's own, who may edit it, or part of an installed library."""

import os
import sys
import sysconfig
from functools import cache
from pathlib import Path
from typing import Any

_INSTALLED = {"site-packages", "dist-packages"}
_PYTHON_AND_CFPIPE = (
    Path(sysconfig.get_path("stdlib")),
    Path(sysconfig.get_path("platstdlib")),
    Path(sys.base_exec_prefix, "DLLs"),
    Path(__file__).parents[2],
)


@cache
def _installed_in(folder: Path) -> set[str]:
    """Return the names that pip has put into a folder of any name, as with `--target`."""
    try:
        lists = [file.read_text(encoding="utf-8") for file in folder.glob("*.dist-info/RECORD")]
    except (OSError, ValueError):
        return set()
    return {line.split(",")[0].split("/")[0] for text in lists for line in text.splitlines()}


@cache
def _is_installed(path: Path) -> bool:
    if path.name in _INSTALLED or path in _PYTHON_AND_CFPIPE:
        return True
    parent = path.parent
    return path != parent and (_is_installed(parent) or path.name in _installed_in(parent))


@cache
def is_users(path: str) -> bool:
    """Return whether an absolute path lies outside Python, cfpipe and all installed packages."""
    return not (_is_installed(Path(path)) or _is_installed(Path(os.path.realpath(path))))


def places_of(module: object) -> list[str]:
    """Return the file that a module was imported from, or the folders of a package without one."""
    spec: Any = getattr(module, "__dict__", {}).get("__spec__")
    if getattr(spec, "has_location", False):
        return [os.path.abspath(spec.origin)]
    try:
        return list(map(os.path.abspath, getattr(spec, "submodule_search_locations", None) or ()))
    except KeyError:  # its folders follow those of a parent that is no longer imported
        return []


def users_search_path() -> list[str]:
    """Return the user's own folders among those that Python imports from."""
    return list(filter(is_users, dict.fromkeys(map(os.path.abspath, sys.path))))

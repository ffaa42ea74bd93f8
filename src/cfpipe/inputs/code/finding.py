"""From `file.py:function` or `package.module:function` to files, without importing any."""

import importlib.util
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.machinery import PathFinder
from pathlib import Path

from cfpipe.errors import InputError
from cfpipe.inputs.code.origins import is_users
from cfpipe.inputs.code.reading import (
    arguments_of,
    check_function,
    imported_names,
    parse,
    source_of,
)
from cfpipe.inputs.text import locate

# The folder, beside the studies' results, of the functions that had no file.
STORED = ".functions"


@dataclass(frozen=True)
class Code:
    """Where a function is.

    Attributes:
        module: its dotted name; empty for a file that was named by its path.
        root: the folder that its imports start from.
        folder: the study's, or the one given for the scheme.
        asks: the settings among its arguments, each with whether it has no default.
    """

    file: str
    function: str
    module: str
    root: str
    folder: str
    asks: dict[str, bool] = field(compare=False)

    @property
    def roots(self) -> list[str]:
        return list(dict.fromkeys([self.root, self.folder]))

    @property
    def reference(self) -> str:
        return f"{self.module or self.file}:{self.function}"

    @property
    def is_stored(self) -> bool:
        """Whether it came from a notebook, so that its file has only its signature."""
        return Path(self.file).parent.name == STORED

    def owns(self, path: str) -> bool:
        """Return whether an absolute path is the user's, or in the function's own package."""
        if path == self.file or is_users(path):
            return True
        top = self.module.partition(".")[0]
        return top not in ("", "cfpipe") and Path(path).is_relative_to(Path(self.root, top))


def _find_module(name: str, folder: Path) -> tuple[Path, Path]:
    """Return its file and the root. What is installed comes before the study's folder."""
    top, *rest = name.split(".")
    PathFinder.invalidate_caches()
    spec = importlib.util.find_spec(top)
    if spec is None or not spec.has_location:
        spec = PathFinder.find_spec(top, [str(folder)]) or spec
    if spec is None:
        raise InputError(
            f"no package '{top}' is installed or in {folder}; install it, or name a .py file"
        )
    places = list(spec.submodule_search_locations or [spec.origin or top])
    root, file = Path(places[0]).parent, spec.origin
    for part in rest:
        if (spec := PathFinder.find_spec(part, places)) is None:
            raise InputError(f"{places[0]}: has no module '{part}'")
        places, file = list(spec.submodule_search_locations or [str(spec.origin)]), spec.origin
    if file is None or not Path(file).is_file():
        raise InputError(f"'{name}' is a folder or built in; name the module with the function")
    return Path(file), root


def _package_of(file: Path, roots: list[Path]) -> str:
    root = next(filter(file.is_relative_to, roots), file.parent)
    return ".".join(file.relative_to(root).parts[:-1])


def _arguments(file: Path, function: str, roots: list[Path], leading: int) -> dict[str, bool]:
    """Return those of `arguments_of`, following a function that is only imported to its `def`."""
    seen = set()
    while file.suffix.lower() == ".py" and (file, function) not in seen:
        seen.add((file, function))
        if not (source := source_of(parse(file), function, _package_of(file, roots))):
            return arguments_of(parse(file), function, leading)
        module, _, function = source.rpartition(".")
        found = (list(files_of(module, root)) for root in roots if module)
        file = next(filter(None, found), [file])[-1]
    return {}


def find_code(
    reference: str,
    folder: Path,
    parameters: Collection[str],
    settings: Collection[str],
    first: Sequence[str],
) -> Code:
    """Find a function that takes the `first` arguments, the `parameters`, and any `settings`."""
    source, _, function = (part.strip() for part in reference.rpartition(":"))
    is_file = source.lower().endswith(".py")
    if not function.isidentifier() or not (
        is_file or all(map(str.isidentifier, source.split(".")))
    ):
        raise InputError(f"'{reference}' must be like mine.py:function or package.module:function")
    if is_file:
        file = locate(folder, source).absolute()
        root = file.parent
    else:
        file, root = _find_module(source, folder)
    if file.suffix.lower() == ".py":
        check_function(file, function, parameters, settings, first)
    arguments = _arguments(file, function, [root, folder], len(first))
    asks = {key: needed for key, needed in arguments.items() if key in {*settings} - {*parameters}}
    places = (str(place.absolute()) for place in (root, folder))
    return Code(str(file), function, "" if is_file else source, next(places), next(places), asks)


def files_of(name: str, root: Path) -> Iterator[Path]:
    """Yield the files under the root that importing this dotted name would run."""
    parts = name.split(".")
    for depth in range(1, len(parts) + 1):
        stem = root.joinpath(*parts[:depth])
        yield from filter(Path.is_file, (stem / "__init__.py", stem.with_name(f"{stem.name}.py")))


def _names_imported_by(file: Path, package: str) -> list[str]:
    """Return none for a file that does not parse, since running it will say why."""
    with suppress(InputError):
        if file.suffix.lower() == ".py":
            return list(filter(None, imported_names(parse(file), package)))
    return []


def imports_of(
    files: Iterable[Path], folders: list[str], find: Callable[[str], list[Path]]
) -> dict[str, list[Path]]:
    """Return the names in these files' import lines, each with the files that `find` gives for it.

    The import lines of those files count too. Their packages start from the `folders`.
    """
    named: dict[str, list[Path]] = {}
    reached, roots = list(files), list(map(Path, folders))
    for file in reached:  # which grows
        for name in _names_imported_by(file, _package_of(file, roots)):
            if name not in named:
                named[name] = find(name)
                reached += [new for new in named[name] if new not in reached]
    return named


def neighbours(code: Code) -> list[Path]:
    """Return the user's files beside the function's own that its import lines lead to."""

    def find(name: str) -> list[Path]:
        files = (file for root in code.roots for file in files_of(name, Path(root)))
        return [file for file in files if code.owns(str(file))]

    named = imports_of([Path(code.file)], code.roots, find)
    return list(
        {file: None for files in named.values() for file in files if file != Path(code.file)}
    )


def hidden_neighbours(code: Code) -> Iterator[Path]:
    """Yield the user's modules that it imports by a name under which Python finds a library."""
    files = neighbours(code)
    # Under a package of no name, a relative import gives a name that matches no file.
    names = (name for file in (Path(code.file), *files) for name in _names_imported_by(file, "-"))
    for name in sorted({name.partition(".")[0] for name in names} - {"-"}):
        own = next((file for root in code.roots for file in files_of(name, Path(root))), None)
        spec = importlib.util.find_spec(name) if own in files else None
        if own and spec and spec.origin and not (spec.has_location and code.owns(spec.origin)):
            yield own

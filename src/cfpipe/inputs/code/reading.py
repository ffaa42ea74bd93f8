"""What can be told of a Python file from its text alone."""

import ast
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from cfpipe.errors import InputError, joined, suggest
from cfpipe.inputs.text import MAX_TEXT_BYTES, read_start

_SCOPES = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)


def parse(path: Path) -> ast.Module:
    source = read_start(path, MAX_TEXT_BYTES)
    if b"\0" in source:
        raise InputError(f"{path}: is not text that Python reads; save it as UTF-8")
    try:
        return ast.parse(source, str(path))
    except SyntaxError as error:
        raise InputError(f"{path}, line {error.lineno or 1}: {error.msg}") from None


def imported_names(tree: ast.Module, package: str) -> Iterator[str]:
    """Every dotted name that may be a module which this one imports, anywhere in it."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (_dotted(node, alias, package) for alias in node.names)


def _dotted(node: ast.ImportFrom, alias: ast.alias, package: str) -> str:
    start = package.rsplit(".", node.level - 1)[0] if node.level else ""
    return ".".join(filter(None, (start, node.module, alias.name)))


def source_of(tree: ast.Module, name: str, package: str) -> str | None:
    """Return the dotted name that this one is imported from, if it is."""
    for node in (node for node in tree.body if isinstance(node, ast.ImportFrom)):
        for alias in node.names:
            if (alias.asname or alias.name) == name and not _definitions(tree, name):
                return _dotted(node, alias, package)
    return None


def _bindings(node: ast.AST) -> Iterator[tuple[str, ast.AST]]:
    """Yield the names that a module defines, also within `if` and `try`."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, _SCOPES):
            yield child.name, child
        elif isinstance(child, ast.alias):
            yield child.asname or child.name.partition(".")[0], child
        elif isinstance(child, ast.Name) and isinstance(child.ctx, ast.Store):
            yield child.id, child
        else:
            yield from _bindings(child)


def _definitions(tree: ast.Module, name: str) -> list[ast.FunctionDef]:
    nodes = (node for key, node in _bindings(tree) if key == name)
    return [node for node in nodes if isinstance(node, ast.FunctionDef)]


def _keywords(function: ast.FunctionDef, leading: int) -> dict[str, bool]:
    arguments = function.args
    positional = arguments.posonlyargs + arguments.args
    needed = len(positional) - len(arguments.defaults)
    first = max(leading, len(arguments.posonlyargs))
    named = {a.arg: place < needed for place, a in enumerate(positional) if place >= first}
    only = zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True)
    return named | {a.arg: default is None for a, default in only}


def arguments_of(tree: ast.Module, name: str, leading: int) -> dict[str, bool]:
    """Return the keywords after so many arguments, each with whether it has no default."""
    functions = _definitions(tree, name)
    return _keywords(functions[-1], leading) if functions else {}


def _signature_fault(
    function: ast.FunctionDef,
    parameters: Collection[str],
    settings: Collection[str],
    first: Sequence[str],
) -> str | None:
    arguments, accepted = function.args, _keywords(function, len(first))
    leading = [argument.arg for argument in arguments.posonlyargs + arguments.args][: len(first)]
    if (len(leading) < len(first) and not arguments.vararg) or {*leading[1:]} & {*parameters}:
        return f"must take the {joined(first)} as its first argument{'s' * (len(first) > 1)}"
    for name in parameters:
        if name not in accepted and not arguments.kwarg:
            cure = suggest(name, accepted) if accepted else "add it, or remove it from the study"
            return f"has no parameter '{name}'; {cure}"
    for name, needed in accepted.items():
        if needed and name not in parameters and name not in settings:
            return f"needs '{name}'; give it under `parameters`"
    return None


def check_function(
    path: Path,
    name: str,
    parameters: Collection[str],
    settings: Collection[str],
    first: Sequence[str],
) -> None:
    """Refuse what is sure to fail. What only running the file could show is let through."""
    bound = list(_bindings(parse(path)))
    nodes = [node for key, node in bound if key == name]
    if not nodes and not {"*", "__getattr__"} & dict(bound).keys():
        lines = {key: node.lineno for key, node in bound if isinstance(node, ast.FunctionDef)}
        held = ", ".join(f"{key} (line {line})" for key, line in lines.items()) or "none"
        raise InputError(f"{path}: has no function '{name}'; its functions are {held}")
    if len(nodes) == 1 and isinstance(function := nodes[0], ast.FunctionDef):
        fault = _signature_fault(function, parameters, settings, first)
        if fault and not function.decorator_list:
            raise InputError(f"{path}, line {function.lineno}: {name} {fault}")

"""Hashes of cfpipe's own source, since Snakemake cannot see an edit to an imported library."""

import ast
import hashlib
import sys
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

from cfpipe.results.storage import write_text

_PACKAGE = Path(__file__).parent.parent
_SOLVE = (
    "units.py core user inputs/arrays inputs/code inputs/networks.py inputs/positions "
    "inputs/tables inputs/text.py study/digests.py study/own_functions.py study/sites.py "
    "run/code run/fitting.py run/jobs.py run/stored_plan.py run/tasks.py"
)
# Each stage's files and folders, and those among them that it takes no number from.
_STAGE_SOURCES = {
    "solve": (_SOLVE, "core/energy/power.py core/settings/power.py"),
    "priced": (_SOLVE, ""),
    "tables": ("version.py units.py core user inputs study results run", ""),
}


class _WithoutWording(ast.NodeTransformer):
    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        is_docstring = isinstance(node.value, ast.Constant)
        return None if is_docstring else self.generic_visit(node)

    def visit_Raise(self, node: ast.Raise) -> ast.AST:
        return ast.Raise(node.exc.func) if isinstance(node.exc, ast.Call) else node


@cache
def _logic(source: bytes) -> bytes:
    """Return a module without its comments, layout, docstrings and error messages."""
    try:
        return ast.unparse(_WithoutWording().visit(ast.parse(source))).encode()
    except SyntaxError:  # importing it will say where
        return source


def numerical_files(stage: str) -> list[Path]:
    def files(parts: str) -> set[Path]:
        paths = (_PACKAGE / part for part in parts.split())
        return {file for path in paths for file in [path, *path.rglob("*.py")] if file.is_file()}

    included, excluded = _STAGE_SOURCES[stage]
    return sorted(files(included) - files(excluded))


def _hash(texts: Iterable[bytes]) -> str:
    return hashlib.sha256(b"\0".join(texts)).hexdigest()[:16]


@cache
def code_hash(stage: str) -> str:
    """Changes with the code that a stage's numbers come from; for the report, with any edit."""
    if stage == "report":
        files = (f for f in _PACKAGE.rglob("*") if f.suffix in (".py", ".html", ".js", ".css"))
        return _hash(file.read_bytes() for file in sorted(files))
    sources = [file.read_bytes() for file in numerical_files(stage)]
    # Parsing would take a second of every job, so the hash is kept with that of all it came from.
    origin = _hash([sys.version.encode(), Path(__file__).read_bytes(), *sources])
    kept = _PACKAGE / "__pycache__" / f"{stage}.hash"
    with suppress(OSError, ValueError):
        kept_origin, value = kept.read_text(encoding="utf-8").split()
        if kept_origin == origin and len(value) == len(origin):
            return value
    value = _hash(map(_logic, sources))
    with suppress(OSError):  # the package may be read-only
        write_text(kept, f"{origin} {value}")
    return value

"""A user's function as a scheme, with its faults traced to the user's own file and line."""

from __future__ import annotations

import colorsys
import inspect
import os
import re
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

from cfpipe.core.schemes.rules import rule
from cfpipe.core.schemes.scheme import Look, Scheme
from cfpipe.core.settings.size import Cost, Size
from cfpipe.errors import InputError, SchemeError

if TYPE_CHECKING:
    from cfpipe.core.case import Case
    from cfpipe.core.method import Method
    from cfpipe.core.numerics.arrays import Mask


def own_look(number: int) -> Look:
    """Tol's colours; past them, hues step by the golden angle and so never repeat."""
    palette = ("#882255", "#44AA99", "#661100", "#AA4499", "#6699CC", "#CC6677")
    rgb = colorsys.hls_to_rgb(0.382 * number % 1, 0.4, 0.6)
    spare = "#" + "".join(f"{round(255 * part):02X}" for part in rgb)
    return Look(palette[number] if number < len(palette) else spare, "hpd8"[number % 4], 4.5)


def _cure(error: BaseException, raised_in: str) -> str:
    if isinstance(error, SystemExit) and os.path.basename(raised_in) == "argparse.py":
        return (
            "; it needs command-line arguments, and a scheme gets none. Parse them under "
            '`if __name__ == "__main__":`, and give values as `parameters`'
        )
    if isinstance(error, ImportError) and re.search("beyond top-level|_cfpipe_scheme_", str(error)):
        return "; to import from the package around a file, name it as package.module:function"
    return ""


@contextmanager
def faults_traced(file: str, line: int | None, what: str) -> Iterator[None]:
    """Name the deepest line within the folder of the user's file; failing that, the given one."""
    try:
        yield
    except (MemoryError, SchemeError):
        raise
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        for frame in frames:
            if os.path.dirname(frame.filename) == os.path.dirname(file) and frame.line:
                file, line = frame.filename, frame.lineno
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        cause = cause.strip().removesuffix(":") + _cure(error, frames[-1].filename)
        place = f"{file}, line {line}" if line else file
        raise SchemeError(f"{place}: {what}: {cause}") from error


def _innermost(function: Any) -> Any:
    while isinstance(function := inspect.unwrap(function), partial):
        function = function.func
    return function


def _asks(function: Any) -> dict[str, bool]:
    """Return the unbound keywords after the case, each with whether it has no default."""
    try:
        arguments = list(inspect.signature(function).parameters.values())[1:]
    except (TypeError, ValueError):  # as for a function written in C
        return {}
    bound = getattr(inspect.unwrap(function), "keywords", None) or {}
    named = (a for a in arguments if a.kind in (a.POSITIONAL_OR_KEYWORD, a.KEYWORD_ONLY))
    return {a.name: a.default is a.empty for a in named if a.name not in bound}


def _traced(
    load: Callable[[], Callable[..., Any]], name: str, case: Case, /, **values: Any
) -> Mask:
    function = load()
    inner, asks = _innermost(function), _asks(function)
    # A study cannot read the arguments of a callable object beforehand, but it follows the floors.
    floors = case._method.judged_by._asdict().items()
    values = {key: floor for key, floor in floors if key in asks and (floor or asks[key])} | values
    code = getattr(inner, "__code__", None) or getattr(type(inner).__call__, "__code__", None)
    file, line = (code.co_filename, code.co_firstlineno) if code else (repr(function), None)
    given = ", ".join(f"{key}={value!r}" for key, value in values.items())
    with faults_traced(file, line, f"{name}({given}) failed in setup {case._setup}"):
        return case._checked(function(case, **values))


def _own_cost(stated: Cost, size: Size, method: Method, points: int) -> Cost:
    """Without a word from its author, a function is taken to evaluate 1,000 patterns."""
    count, side = size.blocks(method.estimator)
    guess = 1000 * (4e-4 + 1e-9 * count * side**2)
    return stated._replace(seconds=stated.seconds or guess)


def own_scheme(
    load: Callable[[], Callable[..., Any]],
    name: str,
    label: str,
    number: int,
    stated: Cost,
    asks: Mapping[str, bool],
) -> Scheme:
    """A rule that can see the power model and the scores, through `case.evaluate`.

    Args:
        load: gives the function, and is not called before that is needed.
        number: its place among the study's own schemes, which sets its look.
    """
    return rule(
        partial(_traced, load, name),
        name=name,
        label=label,
        look=own_look(number),
        cost=partial(_own_cost, stated),
        asks=asks,
        level="any",
        reads_power=True,
        reads_scores=True,
    )


def scheme_of(function: Callable[..., Any]) -> Scheme:
    name = getattr(_innermost(function), "__name__", type(_innermost(function)).__name__)
    return own_scheme(lambda: function, name, name, 0, Cost(0), _asks(function))


def given_pattern(active: Any) -> Scheme:
    return rule(lambda _: active, name="a pattern", label="", look=own_look(0), level="any")

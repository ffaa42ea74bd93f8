"""Calling a user's function as a scheme."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

from cfpipe.core.schemes.choice import Choice, Request
from cfpipe.core.settings.schemes import Scheme, users_scheme
from cfpipe.user.case import Case
from cfpipe.user.faults import faults_traced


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


def scheme_of(function: Callable[..., Any]) -> Scheme:
    name = getattr(_innermost(function), "__name__", type(_innermost(function)).__name__)
    return users_scheme(name, _asks(function))


def choices_of(function: Callable[..., Any], request: Request) -> list[Choice]:
    channel, method = request.evaluator.channel, request.evaluator.method
    case, inner, asks = Case(request.evaluator), _innermost(function), _asks(function)
    # A study cannot read the arguments of a callable object beforehand, but it follows the floors.
    values = {key: floor for key, floor in method.judged_by if key in asks and (floor or asks[key])}
    values |= method.parameters + method.asked
    code = getattr(inner, "__code__", None) or getattr(type(inner).__call__, "__code__", None)
    file, line = (code.co_filename, code.co_firstlineno) if code else (repr(function), None)
    given = ", ".join(f"{key}={value!r}" for key, value in values.items())
    failure = f"{method.scheme.name}({given}) failed in setup {channel.seed.setup}"
    with faults_traced(file, line, failure):
        return [case._choice(function(case, **values))]

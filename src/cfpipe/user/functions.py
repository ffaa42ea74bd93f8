"""Calling a user's function as a scheme, or as a transform of a network."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from cfpipe.core.network.model import Network
from cfpipe.core.numerics.randomness import Seed, Stream
from cfpipe.core.schemes.choice import Choice, Request
from cfpipe.core.settings.each import EACH
from cfpipe.core.settings.schemes import Scheme, users_scheme
from cfpipe.errors import InputError
from cfpipe.user.case import Case, private_copy
from cfpipe.user.decision import checked_choice
from cfpipe.user.faults import faults_traced

_PLACES = ("ap_positions", "ue_positions")


def _innermost(function: Any) -> Any:
    while isinstance(function := inspect.unwrap(function), partial):
        function = function.func
    return function


def asks_of(function: Any) -> dict[str, bool]:
    """Return the unbound keywords after the first, each with whether it has no default."""
    try:
        arguments = list(inspect.signature(function).parameters.values())[1:]
    except (TypeError, ValueError):  # as for a function written in C
        return {}
    bound = getattr(inspect.unwrap(function), "keywords", None) or {}
    named = (a for a in arguments if a.kind in (a.POSITIONAL_OR_KEYWORD, a.KEYWORD_ONLY))
    return {a.name: a.default is a.empty for a in named if a.name not in bound}


def name_of(function: Any) -> str:
    inner = _innermost(function)
    return str(getattr(inner, "__name__", type(inner).__name__))


def scheme_of(function: Callable[..., Any]) -> Scheme:
    return users_scheme(name_of(function), asks_of(function))


def place_of(function: Any) -> tuple[str, int | None]:
    """Return the file and line at which a function is defined."""
    inner = _innermost(function)
    code = getattr(inner, "__code__", None) or getattr(type(inner).__call__, "__code__", None)
    return (code.co_filename, code.co_firstlineno) if code else (repr(function), None)


def written_call(name: str, values: dict[str, Any]) -> str:
    given = ", ".join(f"{key}={value!r}" for key, value in values.items())
    return f"{name}({given})"


def _placed(function: Any, call: str, values: dict[str, Any], setup: str) -> Any:
    """Return a context that traces a fault of this call to its line, or else to the function."""
    return faults_traced(*place_of(function), f"{written_call(call, values)} failed in {setup}")


def _as_arrays(values: dict[str, Any], network: Network) -> dict[str, Any]:
    """Return the values, with an array for any setting that has one for each AP or UE."""
    counts = {key: network.ues if key == "min_se" else network.aps for key in EACH}
    each = (key for key in values.keys() & counts if isinstance(values[key], tuple))
    return values | {key: np.resize(values[key], counts[key]) for key in each}


def choices_of(function: Callable[..., Any], request: Request) -> list[Choice]:
    channel, method, asks = request.evaluator.channel, request.evaluator.method, asks_of(function)
    # A study cannot read the arguments of a callable object beforehand, but it follows the floors.
    values = {key: floor for key, floor in method.judged_by if key in asks and (floor or asks[key])}
    values |= method.parameters + method.asked
    with _placed(function, method.scheme.name, values, f"setup {channel.seed.setup}"):
        decision = function(Case(request.evaluator), **_as_arrays(values, channel.network))
        return [checked_choice(request.evaluator, decision)]


def _is_moved(old: Network, new: Network) -> bool:
    known = (key for key in _PLACES if getattr(old, key) is not None)
    return any((getattr(old, key)[:, :2] != getattr(new, key)[:, :2]).any() for key in known)


def transformed(
    function: Callable[..., Any], name: str, values: dict[str, Any], network: Network, seed: Seed
) -> Network:
    """Return what a transform makes of a setup's network, with its old positions unless new."""
    with _placed(function, name, values, f"{'training ' * seed.training}setup {seed.setup}"):
        rng = seed.generator(Stream.TRANSFORM)
        new = function(private_copy(network), rng, **_as_arrays(values, network))
        if not isinstance(new, Network):
            raise InputError(f"it returned a {type(new).__name__}; a transform returns a Network")
        if new.los.shape != network.los.shape:
            sizes = f"{network.los.shape} into {new.los.shape}"
            raise InputError(f"it changed M, K and N from {sizes}; a transform must keep them")
        if (new.antenna_mask != network.antenna_mask).any():
            raise InputError("it changed the antenna_mask; a transform keeps each AP's antennas")
        new = new.replace(**{k: getattr(network, k) for k in _PLACES if getattr(new, k) is None})
        if _is_moved(network, new) and np.allclose(new.gain, network.gain, rtol=1e-12, atol=0):
            raise InputError(
                "it changed the positions but no gain; give the positions to cfpipe.draw_network"
            )
        return new

"""Calling a function as a power model, and checking the watts that it returns."""

import math
import re
from collections.abc import Callable, Mapping
from copy import copy
from numbers import Real
from typing import Any

import numpy as np

from cfpipe.core.energy.presets import PRESETS
from cfpipe.core.energy.usage import Usage
from cfpipe.core.network.model import Network
from cfpipe.core.settings.power import PowerModel
from cfpipe.core.settings.power_function import PowerFunction
from cfpipe.errors import InputError
from cfpipe.user.faults import faults_traced
from cfpipe.user.functions import as_arrays, asks_of, name_of, place_of, written_call

# A consumer's name becomes part of a column's, and an entry of a figure's legend.
_CONSUMER = re.compile(r"[^\W_][\w -]{0,59}")
# A difference of equal terms may come out just below 0.
_ROUNDING_W = 1e-9


def power_function_of(function: Callable[..., Any]) -> PowerFunction:
    asks = (pair for pair in asks_of(function).items() if pair[0] in PowerModel.model_fields)
    return PowerFunction(name=name_of(function), asks=tuple(asks))


def _checked_number(value: Any, what: str) -> float:
    if isinstance(value, np.ndarray):
        if value.ndim:
            raise InputError(f"{what} an array of shape {value.shape}; sum it to one number")
        value = value[()]
    if isinstance(value, bool) or not isinstance(value, Real):
        given = "None" if value is None else f"a {type(value).__name__}"
        raise InputError(f"{what} {given}; return watts, as a number or a dictionary of numbers")
    if not math.isfinite(watts := float(value)):
        raise InputError(f"{what} {watts}, which is not a finite number of watts")
    if watts < -_ROUNDING_W:
        raise InputError(f"{what} {watts:g} W, which is negative")
    return max(watts, 0.0)


def _checked_parts(returned: Any) -> dict[str, float]:
    if not isinstance(returned, Mapping):
        return {"total": _checked_number(returned, "it returned")}
    if not returned:
        raise InputError("it returned an empty dictionary; give the watts of some consumer")
    for key in returned:
        if not (isinstance(key, str) and _CONSUMER.fullmatch(key)):
            allowed = "up to 60 letters, digits, spaces, _ and -"
            raise InputError(f"its key {key!r} cannot name a consumer; use {allowed}")
    if "saved" in returned:
        raise InputError("its key 'saved' would give a second column power_saved_w; rename it")
    return {key: _checked_number(value, f"its '{key}' is") for key, value in returned.items()}


def with_function(
    power: PowerModel, function: Callable[..., Any] | None, network: Network, setup: int
) -> PowerModel:
    """Return the model ready to price one setup. A preset needs no `function`."""
    if not isinstance(power, PowerFunction):
        return power
    function = function or PRESETS[power.name]
    values = dict(power.parameters) | {key: getattr(power, key) for key in power.asked}
    place, failed = (
        place_of(function),
        f"{written_call(power.name, values)} failed in setup {setup}",
    )

    def watts(usage: Usage) -> dict[str, float]:
        on = f"{np.count_nonzero(usage.awake)} awake APs and {np.count_nonzero(usage.links)} links"
        own = Usage(**{key: copy(value) for key, value in vars(usage).items()})  # it may write
        with faults_traced(*place, f"{failed}, with {on}"):
            parts = _checked_parts(function(own, **as_arrays(values, network)))
            is_sent = usage.tx_power_w.any() or usage.ap_radiated_w.any()
            if not any(parts.values()) and usage.se.any() and is_sent:
                raise InputError("it returned 0 W while UEs are served, so the EE is infinite")
        return parts

    return power.model_copy(update={"watts": watts})

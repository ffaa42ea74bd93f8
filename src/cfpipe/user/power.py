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
from cfpipe.core.settings.power import PowerModel
from cfpipe.core.settings.power_function import PowerFunction
from cfpipe.errors import InputError
from cfpipe.user.faults import faults_traced
from cfpipe.user.functions import asks_of, name_of, place_of, written_call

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


def _carries_data(usage: Usage) -> bool:
    return bool(usage.se.any() and (usage.tx_power_w.any() or usage.ap_radiated_w.any()))


def with_function(power: PowerModel, function: Callable[..., Any] | None, where: str) -> PowerModel:
    """Return the model ready to give watts. A preset needs no `function`.

    Args:
        where: for its errors, such as "setup 3".
    """
    if not isinstance(power, PowerFunction):
        return power
    called = PRESETS[power.name] if function is None else function
    values = dict(power.parameters) | {key: getattr(power, key) for key in power.asked}
    place, failed = place_of(called), f"{written_call(power.name, values)} failed in {where}"

    def watts(usage: Usage) -> dict[str, float]:
        on = f"{np.count_nonzero(usage.awake)} awake APs and {np.count_nonzero(usage.links)} links"
        # New arrays for each call, since the function may write into them.
        own = Usage(**{key: copy(value) for key, value in vars(usage).items()})
        given = {key: np.array(v) if isinstance(v, tuple) else v for key, v in values.items()}
        with faults_traced(*place, f"{failed}, with {on}"):
            parts = _checked_parts(called(own, **given))
            if not any(parts.values()) and _carries_data(usage):
                raise InputError("it returned 0 W while UEs are served, so the EE is infinite")
        return parts

    return power.model_copy(update={"watts": watts})

"""The methods and power models that some axes multiply out to."""

import math
from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import product
from typing import Any

from cfpipe.core.settings.each import AP_POWERS
from cfpipe.core.settings.groups import RATIOS
from cfpipe.core.settings.method import Method, method_of
from cfpipe.core.settings.power import PowerModel
from cfpipe.core.settings.relevance import canonical
from cfpipe.core.settings.schemes import SCHEMES, Scheme
from cfpipe.errors import ConflictError, suggest
from cfpipe.study.settings import MAX_POINTS, PARAMETER_FIELDS, SWEEP_FIELDS, MethodSettings
from cfpipe.study.values import Axes

_OF_METHOD = {*MethodSettings.model_fields, *PARAMETER_FIELDS}


def combinations(axes: Axes, keys: Iterable[str]) -> Iterator[dict[str, Any]]:
    given = [key for key in keys if key in axes]
    for values in product(*(axes[key] for key in given)):
        yield dict(zip(given, values, strict=True))


def asked_keys(
    asks: Mapping[str, bool], stated: Container[str], among: Container[str]
) -> list[str]:
    """Return the settings that a function is given. Its own default holds for an unstated one."""
    wanted = (key for key, needed in asks.items() if needed or key in stated)
    return [key for key in wanted if key in among and key in SWEEP_FIELDS]


def with_asked(method: Method, stated: Container[str], values: Mapping[str, Any]) -> Method:
    """Return the method with any of these settings that its function asks for."""
    asked = tuple((key, values[key]) for key in asked_keys(method.scheme.asks, stated, values))
    return replace(method, asked=method.asked + asked) if asked else method


def methods_of(
    axes: Axes, own: Mapping[str, tuple[Scheme, Axes]], yielded: Container[str] = ()
) -> list[Method]:
    """Each distinct method of these axes, with its ratios at 0.

    Args:
        own: users' schemes by name, each with the values of its parameters. The axes replace those.
        yielded: names among the axes that mean a parameter, and not the setting.
    """
    methods: list[Method] = []
    for settings in combinations(
        axes, (k for k in MethodSettings.model_fields if k not in RATIOS and k not in yielded)
    ):
        name = settings.get("scheme", SWEEP_FIELDS["scheme"].default)
        scheme, declared = own.get(name) or (
            SCHEMES[name],
            {key: [SWEEP_FIELDS[key].default] for key in SCHEMES[name].parameters},
        )
        within_limit({key: axes.get(key, items) for key, items in declared.items()}, len(methods))
        wanted = asked_keys(scheme.asks, axes, _OF_METHOD)
        known = {key: [SWEEP_FIELDS[key].default] for key in wanted} | axes
        known |= {key: [value] for key, value in settings.items()}
        for values, asked in product(
            combinations(declared | axes, declared), combinations(known, wanted)
        ):
            method = method_of(**settings | {"scheme": scheme})
            given = replace(method, parameters=(*values.items(),), asked=(*asked.items(),))
            methods.append(canonical(given))
    return list(dict.fromkeys(methods))


def within_limit(axes: Axes, before: int = 0) -> None:
    if (count := before + math.prod(map(len, axes.values()))) > MAX_POINTS:
        longest = max(axes, key=lambda key: len(axes[key]), default="scheme")
        raise ConflictError(
            longest, f"the axes multiply to {count:,} points, past the limit of {MAX_POINTS:,}"
        )


def _power_set(name: str, sets: dict[str, PowerModel]) -> str:
    for known in sets:
        if known.casefold() == name.casefold():
            return known
    raise ConflictError("power_model", f"'{name}' is not defined; {suggest(name, sets)}")


def power_models(
    axes: Axes, sets: dict[str, PowerModel], yielded: Container[str] = ()
) -> list[tuple[str, PowerModel]]:
    """Return each distinct model of these axes, with its name."""
    names = [_power_set(name, sets) for name in axes.get("power_model", ["set1"])]
    changes = list(combinations(axes, (k for k in PowerModel.model_fields if k not in yielded)))
    return list(dict.fromkeys((name, sets[name].changed(c)) for name in names for c in changes))


def with_columns(
    method: Method, power: PowerModel, columns: Mapping[str, Any], stated: Container[str]
) -> tuple[Method, PowerModel]:
    """Return both with a site list's values for each AP, apart from settings that are stated."""
    unstated = {key: values for key, values in columns.items() if key not in stated}
    if limits := unstated.get("ap_power_w"):
        asked = tuple((key, unstated.get(key, value)) for key, value in method.asked)
        method = canonical(replace(method, asked=asked).having(ap_power_w=limits))
    figures = {key: unstated[key] for key in AP_POWERS if key in unstated}
    return method, power.changed(figures) if figures else power

"""Refusing a setting that changes nothing."""

from collections.abc import Iterable

from cfpipe.core.settings import relevance
from cfpipe.core.settings.groups import Targets
from cfpipe.core.settings.method import Method
from cfpipe.core.settings.network import antenna_counts
from cfpipe.core.settings.power import PowerModel
from cfpipe.core.settings.power_function import PowerFunction
from cfpipe.errors import ConflictError, joined
from cfpipe.study.settings import SWEEP_FIELDS
from cfpipe.study.sites import Site, Values
from cfpipe.study.values import Axes


def unused_everywhere(reasons: Iterable[dict[str, str]]) -> dict[str, str]:
    first, *rest = reasons
    return {key: where for key, where in first.items() if all(key in other for other in rest)}


def refuse_unused(axes: Axes, unused: dict[str, str], sites: Iterable[Site]) -> None:
    """A setting that changes nothing is a mistake, unless it only repeats what holds anyway."""
    for key in axes.keys() & unused.keys():
        default = SWEEP_FIELDS[key].default
        actual = {getattr(site.size, key, default) for site in sites} or {default}
        given = set(axes[key])
        if key == "antennas":
            given = {max(antenna_counts(shapes)) for shapes in given}
        if given != actual:
            raise ConflictError(key, f"has no effect here; it applies to {unused[key]}")


def refuse_unused_method(axes: Axes, methods: list[Method]) -> dict[str, str]:
    """Return the settings that no scheme of the sweep reads."""
    unused = unused_everywhere(map(relevance.unused, methods))
    fixed = dict(methods[0].scheme.fixed)
    read = {key for method in methods for key, _ in method.asked}
    read |= axes.keys() & Targets.model_fields.keys() - fixed.keys()
    unused = {key: where for key, where in unused.items() if key not in read}
    fixed = {key: [fixed[key]] for key in fixed.keys() & unused.keys()}
    for key in axes.keys() & fixed.keys():
        if axes[key] != fixed[key]:
            raise ConflictError(
                key, f"{methods[0].scheme.name} has {fixed[key][0]}; remove the key"
            )
    refuse_unused({key: items for key, items in axes.items() if key not in fixed}, unused, ())
    centralised = all(method.combining.traits.centralised for method in methods)
    if centralised and axes.get("weighting", ["none"]) != ["none"]:
        raise ConflictError("weighting", "centralised vectors get no weights; remove the key")
    if all(m.kind == "search" for m in methods) and axes.get("weights", ["refit"]) != ["refit"]:
        raise ConflictError("weights", "a search always refits; remove the key")
    return unused


def refuse_unread_power(stated: Iterable[str], powers: list[tuple[str, PowerModel]]) -> None:
    """Refuse a power setting that none of these named models reads."""
    for key in (key for key in stated if key in PowerModel.model_fields):
        if any(power.read(key) is not None for _, power in powers):
            continue
        names = joined(dict(powers), "or")
        raise ConflictError(
            key,
            f"has no effect on the power model {names}; it applies to sets such as set1, "
            "and to a function that has an argument of this name",
        )


def unread_columns(site_list: str | None, columns: Iterable[str], power: PowerModel) -> list[str]:
    """Return a warning for each power column of a site list that a model does not read."""
    if not isinstance(power, PowerFunction):
        return []
    return [
        f"{site_list}: its column {key} is not read by the power model {power.name}"
        for key in columns
        if key in PowerModel.model_fields and power.read(key) is None
    ]


def refuse_unused_parameters(given: Iterable[str], taken: Iterable[Values]) -> None:
    for key in sorted({*given} - {key for parameters in taken for key, _ in parameters}):
        raise ConflictError(
            key, "has no effect here; no scheme, transform or power model of this sweep has it"
        )

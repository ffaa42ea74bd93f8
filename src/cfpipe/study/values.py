"""Typed values and axes out of a document, with errors that say where and what to do."""

import re
from collections.abc import Callable, Collection, Mapping
from functools import cache
from typing import Any

from pydantic import BaseModel, TypeAdapter, ValidationError
from pydantic.fields import FieldInfo

from cfpipe.core.settings.declared import COLUMN_KEYS, TABLE_KEYS
from cfpipe.core.settings.each import EACH, OneOrEach
from cfpipe.errors import joined, suggest
from cfpipe.inputs.document import Document, Place
from cfpipe.inputs.text import locate
from cfpipe.study.settings import MAX_POINTS, SWEEP_FIELDS, plain_name
from cfpipe.units import decimal

FILE_KEYS = ("file", "ap_positions", "ue_positions")
_RANGE_KEYS = ("from", "to", "step")
# Settings whose value can be a list, each with a test for a whole value in a list of them.
_LIST_KEYS: dict[str, Callable[[Any], bool]] = {
    "ue_powers_w": lambda item: isinstance(item, list | tuple),
    "axes": lambda item: isinstance(item, list | tuple) or len(str(item).split()) > 1,
    "load_profile": lambda item: not re.fullmatch(r"[-+\d.,eE% ]+", str(item)),
}

Axes = dict[str, list[Any]]


@cache
def _adapter(info: FieldInfo) -> TypeAdapter[Any]:
    return TypeAdapter(info.rebuild_annotation())


def mapping(
    document: Document, place: Place, raw: Any, keys: Collection[str] | None = None
) -> dict[str, Any]:
    """A section, checked to hold none but these keys."""
    if raw is None:
        return {}
    if not isinstance(raw, dict):
        raise document.error(place, "must hold `key: value` pairs")
    for key in raw:
        if keys is not None and key not in keys:
            if key in SWEEP_FIELDS and document.label and len(place) < 2:
                raise document.error((*place, key), "does not belong here; move it into a sweep")
            raise document.error((*place, str(key)), f"is unknown; {suggest(str(key), keys)}")
    return raw


def _is_each(raw: Any) -> bool:
    return isinstance(raw, dict) and "each" in raw


def _one_or_each(document: Document, place: Place, raw: Any) -> Any:
    """Return a single value as it is, and the list of `{each: [...]}`."""
    if not isinstance(raw, dict | list | tuple):
        return raw
    items = mapping(document, place, raw, ["each"])["each"] if _is_each(raw) else None
    if not isinstance(items, list) or not items or any(isinstance(i, dict | list) for i in items):
        what = "UE" if place[-1] == "min_se" else "AP"
        raise document.error(
            place, f"must be one value, or {{each: [...]}} with one for each {what}"
        )
    if place[-1] != "antennas":
        _refuse_tight_commas(document, (*place, "each"))
    return items


def _refuse_tight_commas(document: Document, place: Place) -> None:
    if text := document.tight_commas.get(place):
        raise document.error(
            place,
            f"'{text}' may have a decimal comma; write {text.replace(',', '.')} for one number, "
            "or put a space after the comma for two",
        )


def value(document: Document, place: Place, raw: Any, info: FieldInfo) -> Any:
    if raw is None and info.default is not None:
        raise document.error(place, "has no value; give one or remove the key")
    if place[-1] in EACH and "tuple" in str(info.annotation):
        raw = _one_or_each(document, place, raw)
    takes_list = "tuple" in str(info.annotation) or place[-1] in _LIST_KEYS
    if place[-1] in COLUMN_KEYS and takes_list and isinstance(raw, str) and raw[:1] in "{[":
        raw = document.typed(place, raw)  # as a flag gives it
    if isinstance(raw, dict | list) and not takes_list:
        raise document.error(place, "must be a single value")
    try:
        return _adapter(info).validate_python(raw)
    except ValidationError as error:
        first = error.errors()[0]
        if first["type"] == "value_error":
            raise document.error(place, str(first["ctx"]["error"])) from None
        demand = first["msg"].removeprefix("Input ")
        raise document.error(place, f"{first['input']} {demand[0].lower()}{demand[1:]}") from None


def spread(first: Any, last: Any, step: Any) -> list[str]:
    """A range in decimal arithmetic, so that its 0.3 is the 0.3 that a user types."""
    first, last, step = decimal(first), decimal(last), decimal(step)
    if first != last and (not float(step) or (last - first) * step < 0):
        raise ValueError(f"a step of {step} never leads from {first} to {last}")
    steps = (last - first) / step if first != last else 0
    if steps >= MAX_POINTS:
        raise ValueError(f"has {steps + 1:.3g} values, past the limit of {MAX_POINTS:,} points")
    return [str(first + index * step) for index in range(int(steps) + 1)]


def _is_real(info: FieldInfo) -> bool:
    return info.annotation in (float, OneOrEach)


def _items(document: Document, place: Place, raw: Any, info: FieldInfo) -> list[Any]:
    if place[-1] in TABLE_KEYS and info.annotation is not object:
        return [raw]
    if _is_each(raw):
        if place[-1] not in EACH or info.annotation is object:
            raise document.error(place, f"takes one value for all; `each` is for {joined(EACH)}")
        return [raw]
    if isinstance(raw, dict):
        bounds = {"step": 1} | mapping(document, place, raw, _RANGE_KEYS)
        if len(bounds) < len(_RANGE_KEYS):
            raise document.error(place, "a range needs from, to and step")
        try:
            items = spread(*(bounds[key] for key in _RANGE_KEYS))
        except ValueError as error:
            raise document.error(place, str(error)) from None
        if "step" not in raw and (_is_real(info) or any(decimal(i) % 1 for i in items)):
            raise document.error(place, "a range of real numbers needs a step")
        return items
    if not isinstance(raw, list | tuple):
        return [raw]
    if not raw:
        raise document.error(place, "is an empty list; give at least one value")
    is_whole = _LIST_KEYS.get(str(place[-1])) if info.annotation is not object else None
    is_one_value = is_whole and not any(map(is_whole, raw))
    return [list(raw)] if is_one_value else list(raw)


def is_file(key: object, item: Any) -> bool:
    if key == "load_profile":
        return isinstance(item, str) and item != "earth"
    return key in FILE_KEYS and bool(item)


def axis(document: Document, place: Place, raw: Any, info: FieldInfo) -> list[Any]:
    """The distinct values of a scalar, a list or a range."""
    if "float" in str(info.annotation):
        _refuse_tight_commas(document, place)
    values = [value(document, place, item, info) for item in _items(document, place, raw, info)]
    values = [str(locate(document.folder, v)) if is_file(place[-1], v) else v for v in values]
    return list(dict.fromkeys(values))


def axes(document: Document, place: Place, raw: Any, keys: Mapping[str, FieldInfo]) -> Axes:
    section = mapping(document, place, raw, keys)
    return {key: axis(document, (*place, key), item, keys[key]) for key, item in section.items()}


def fields(
    document: Document, place: Place, section: dict[str, Any], model: type[BaseModel]
) -> dict[str, Any]:
    return {
        key: value(document, (*place, key), section[key], info)
        for key, info in model.model_fields.items()
        if key in section
    }


def named(document: Document, section: str) -> dict[str, tuple[Place, Any]]:
    """A section's entries by their checked names."""
    entries: dict[str, tuple[Place, Any]] = {}
    for key, raw in mapping(document, (section,), document.data.get(section)).items():
        place = (section, str(key))
        try:
            name = plain_name(key)
        except ValueError as error:
            raise document.error(place, str(error)) from None
        if name.casefold() in map(str.casefold, entries):
            raise document.error(place, "repeats a name but for its case; rename one")
        entries[name] = place, raw
    return entries

"""Settings that take one value for all APs or UEs, or a tuple with a value for each."""

from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import PlainValidator, TypeAdapter, WithJsonSchema

AP_POWERS = ("array_w", "array_sleep_w", "antenna_w", "fronthaul_w")
EACH_AP = ("antennas", *AP_POWERS, "ap_power_w")
EACH = (*EACH_AP, "min_se", "max_ues_per_ap")

OneOrEach = float | tuple[float, ...]


def each_of(annotation: Any) -> tuple[PlainValidator, WithJsonSchema]:
    """Return the annotations of a setting whose one value, or each of whose values, is this."""
    one = TypeAdapter(annotation)

    def parse(value: object) -> object:
        if isinstance(value, list | tuple):
            return tuple(map(one.validate_python, value))
        return one.validate_python(value)

    return PlainValidator(parse), WithJsonSchema(one.json_schema())


def spread_over(value: Any, count: int) -> list[Any]:
    """Return a value for each of so many, repeating a tuple as far as needed."""
    values = value if isinstance(value, tuple) else (value,)
    return [values[place % len(values)] for place in range(count)]


def miscounted(settings: Mapping[str, Any], aps: int) -> Iterator[tuple[str, str]]:
    """Yield each setting that has a value for another number of APs, and why that is wrong."""
    for key in (key for key in EACH if key != "min_se"):
        if isinstance(values := settings.get(key), tuple) and len(values) != aps:
            yield key, f"has {len(values)} values for {aps} APs; give one for each, or one for all"

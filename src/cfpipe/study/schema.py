"""The JSON schema of a study file, from the typed model."""

from typing import Any

from pydantic import BaseModel

from cfpipe.core.settings.declared import TABLE_KEYS
from cfpipe.core.settings.each import EACH
from cfpipe.core.settings.network import NetworkSettings
from cfpipe.core.settings.power import POWER_SETS, PowerModel
from cfpipe.study.settings import SWEEP_MODELS, FigureSettings, Options, OwnSettings

_NUMBER = {"type": ["number", "string"]}
_RANGE = {
    "type": "object",
    "properties": {"from": _NUMBER, "to": _NUMBER, "step": _NUMBER},
    "required": ["from", "to"],
    "additionalProperties": False,
}
JSON_BOUNDS = {"ge": "minimum", "le": "maximum", "gt": "exclusiveMinimum", "lt": "exclusiveMaximum"}
# A number in quotes or with a power unit, and one like 1e-3, which YAML 1.1 takes for text.
_SPELLED = {"type": "string", "pattern": r"^[-+]?[\d.]+([eE][-+]?\d+)? ?(W|mW|dBm)?$"}


def _standard(schema: Any) -> Any:
    """Return a schema with JSON's names for the bounds that pydantic leaves under its own."""
    if isinstance(schema, list):
        return list(map(_standard, schema))
    if not isinstance(schema, dict):
        return schema
    plain = {
        JSON_BOUNDS.get(key, key): _standard(item) for key, item in schema.items() if key != "title"
    }
    if plain.get("type") not in ("number", "integer"):
        return plain
    notes = {key: plain.pop(key) for key in ("description", "default") if key in plain}
    return notes | {"anyOf": [plain, _SPELLED]}


def _properties(*models: type[BaseModel]) -> dict[str, Any]:
    schemas = (model.model_json_schema()["properties"] for model in models)
    return {key: _standard(item) for schema in schemas for key, item in schema.items()}


def _section(properties: dict[str, Any]) -> dict[str, Any]:
    return {"type": "object", "properties": properties, "additionalProperties": False}


def _by_name(entry: dict[str, Any]) -> dict[str, Any]:
    return {"type": "object", "additionalProperties": entry}


def _value(key: str) -> dict[str, Any]:
    one = {"$ref": f"#/$defs/{key}"}
    each = _section({"each": {"type": "array", "items": one, "minItems": 1}})
    return {"anyOf": [one, each | {"required": ["each"]}]} if key in EACH else one


def _axes(*models: type[BaseModel]) -> dict[str, Any]:
    axes = {}
    for key, schema in _properties(*models).items():
        value = _value(key)
        listed = {"type": "array", "items": value, "minItems": 1}
        forms = [value] if key in TABLE_KEYS else [value, listed, _RANGE]
        axes[key] = {"description": schema["description"], "anyOf": forms}
    return _section(axes)


def _own_function() -> dict[str, Any]:
    keys = _properties(OwnSettings) | {"parameters": {"type": "object"}}
    keys["reads"] = {"anyOf": [keys["reads"], {"type": "string"}]}
    return {"anyOf": [_section(keys) | {"required": ["function"]}, {"type": "string"}]}


def study_schema() -> dict[str, Any]:
    figure = _properties(FigureSettings)
    figure["sweeps"] = {"anyOf": [figure["sweeps"], {"type": "string"}]}
    sweep = _axes(*SWEEP_MODELS)["properties"]
    # With functions of its own, a sweep may hold names and keys that only the study knows.
    built_in = {"propertyNames": {"enum": list(sweep)}, "properties": {"scheme": sweep["scheme"]}}
    any_name = {"anyOf": [*sweep["scheme"]["anyOf"], {"type": ["string", "array"]}]}
    open_sweep = {"type": "object", "properties": sweep | {"scheme": sweep["scheme"] | any_name}}
    of_power = {key: _value(key) for key in PowerModel.model_fields}
    power_set = _section({"base": {"enum": list(POWER_SETS)}} | of_power)
    sections = {
        "network": _axes(NetworkSettings),
        "power_models": _by_name({"anyOf": [power_set, _own_function()]}),
        "schemes": _by_name(_own_function()),
        "transforms": _by_name(_own_function()),
        "sweeps": _by_name(open_sweep),
        "figures": _by_name(_section(figure) | {"required": ["kind", "sweeps"]}),
    }
    return _section(_properties(Options) | sections) | {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "cfpipe study",
        "required": ["sweeps"],
        "if": {
            "not": {"anyOf": [{"required": ["schemes"]}, {"required": ["transforms"]}]},
            "properties": {"power_models": _by_name(power_set)},
        },
        "then": {"properties": {"sweeps": _by_name(built_in)}},
        "$defs": _properties(*SWEEP_MODELS),
    }

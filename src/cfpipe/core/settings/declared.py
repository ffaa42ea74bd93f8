"""Settings by which a user says what a table holds. None of them is an axis."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from pydantic import PlainValidator, WithJsonSchema

from cfpipe.errors import suggest

# A column is named by its header, or failing that by its number from 1.
Headers = tuple[str, ...]
# Each role, such as `lat`, with its column. Pairs and not a dictionary, since settings are hashed.
Roles = tuple[tuple[str, str | Headers], ...]

ROLE_KEYS = ("ap_columns", "ue_columns", "load_columns")
COLUMN_KEYS = (*ROLE_KEYS, "gain_columns")
TABLE_KEYS = (*COLUMN_KEYS, "no_path", "time_zone")

_HEADER = {"type": ["string", "integer"]}
_HEADERS = {"anyOf": [_HEADER, {"type": "array", "items": _HEADER, "minItems": 1}]}


def _header(value: object) -> str:
    if type(value) not in (str, int) or not str(value).strip():
        raise ValueError(f"{value!r} names no column; give its header in quotes, or its number")
    return str(value).strip()


def _headers(value: object) -> Headers:
    headers = tuple(map(_header, value if isinstance(value, list | tuple) else [value]))
    if not headers:
        raise ValueError("is an empty list; name at least one column")
    for header in (header for header in headers if headers.count(header) > 1):
        raise ValueError(f"names the column '{header}' twice")
    return headers


def headers_of(columns: str | Headers) -> Headers:
    """Return a role's one column or several."""
    return (columns,) if isinstance(columns, str) else columns


def _roles(known: Sequence[str], several: Sequence[str], value: Any) -> Roles:
    is_pairs = isinstance(value, list | tuple) and all(
        isinstance(pair, list | tuple) and len(pair) == 2 for pair in value
    )
    if not value or not (is_pairs or isinstance(value, Mapping)):
        raise ValueError(f"must give each role its column, as in {{{known[0]}: HEADER}}")
    given = dict(value)
    for role in given.keys() - known:
        raise ValueError(f"'{role}' is no role of a column; {suggest(str(role), known)}")
    return tuple(
        (role, (_headers if role in several else _header)(given[role]))
        for role in known
        if role in given
    )


def roles_of(*known: str, several: Sequence[str] = ()) -> tuple[Any, ...]:
    """Return the annotations of `Roles`. The roles in `several` each take a list of columns."""
    columns = {role: _HEADERS if role in several else _HEADER for role in known}
    schema = {"type": "object", "properties": columns, "additionalProperties": False}
    return PlainValidator(partial(_roles, known, several)), WithJsonSchema(schema)


def written(key: str, value: Any) -> Any:
    """Return the value of one of `COLUMN_KEYS` as a study gives it."""
    if key not in ROLE_KEYS:
        return list(value)
    columns = {role: headers_of(own) for role, own in value}
    as_lists = key == "load_columns"
    return {role: list(own) if as_lists or own[1:] else own[0] for role, own in columns.items()}


LIST_OF_HEADERS = PlainValidator(_headers), WithJsonSchema(_HEADERS)

"""Which column of a table of positions has which role: as the user says, or as its headers show."""

import re
from contextlib import suppress
from dataclasses import replace

from cfpipe.core.settings.declared import Roles
from cfpipe.core.settings.network import array_shape
from cfpipe.errors import ConflictError, InputError
from cfpipe.inputs.positions.cells import DEGREES, METRES, NUMERIC
from cfpipe.inputs.positions.headers import candidates, is_identifier, plane_of, roles_shown
from cfpipe.inputs.tables.declaration import Declaration
from cfpipe.inputs.tables.table import Column, Table

_LIKE_DEGREES = re.compile(r"[-+−]?1?\d?\d([.,]\d{4}|°)|point\D*1?\d?\d\.", re.IGNORECASE)


def with_plane(read: Declaration, **plane: list[Column]) -> Declaration:
    """Return a declaration with other coordinates."""
    rest = {role: own for role, own in read.roles.items() if role not in METRES + DEGREES}
    return replace(read, roles=plane | rest)


def _example(read: Declaration) -> Declaration:
    """Return a line to show in a message, with the first columns that could be coordinates."""
    columns = read.table.columns
    if plane := plane_of(found := candidates(columns)):
        return with_plane(read, **{role: found[role][0] for role in plane})
    numeric = [column for column in columns if column.cells and NUMERIC.fullmatch(column.cells[0])]
    points = [column for column in numeric if column.cells[0].endswith(")")][:1] * 2
    degrees = [column for column in points or numeric if _LIKE_DEGREES.match(column.cells[0])][:2]
    if degrees[1:]:
        lat, lon = sorted(degrees, key=lambda column: "lat" not in column.header.lower())
        return with_plane(read, lat=[lat], lon=[lon])
    free = [column for column in numeric if roles_shown(column.header) <= {*METRES, *DEGREES}]
    free = [column for column in free if column.header or not read.table.line]
    measured = points or [column for column in free if not is_identifier(column)]
    x, y, *_ = next(own for own in (measured, numeric, [columns[0], columns[-1]]) if own[1:])
    return with_plane(read, x=[x], y=[y])


def _is_count(cell: str) -> bool:
    with suppress(ValueError):
        return bool(array_shape(cell))
    return False


def guessed(key: str, table: Table, optional: list[str]) -> Declaration:
    """Return the declaration that a table's headers amount to."""
    found = candidates(table.columns)
    # A register may have several names for a site, and its antennas' makes under `antennas`.
    found["name"] = found.get("name", [])[:1]
    found["antennas"] = [o for o in found.get("antennas", []) if any(map(_is_count, o[0].cells))]
    roles = [role for role in (*plane_of(found), *optional) if found.get(role)]
    read = Declaration(key, table, {role: found[role][0] for role in roles})
    if not plane_of(roles):
        raise InputError(
            "no header shows which columns are x and y (in metres) or lon and lat; choose them "
            f"from {table.listing(table.columns, 40)}, as in {_example(read)}"
        )
    for role in (role for role in roles if found[role][1:]):
        other = found[role][1][0].header
        raise InputError(
            f"line {table.line}: column '{other}' repeats {role}; choose one, as in {read}"
        )
    return read


def declared(key: str, table: Table, optional: list[str], roles: Roles) -> Declaration:
    for role in (role for role, _ in roles if role not in (*METRES, *DEGREES, *optional)):
        raise ConflictError(key, f"{role} has no effect beside a network file; remove it")
    try:
        read = Declaration.of(key, table, roles)
    except InputError as error:
        raise InputError(f"{error}, as in {_example(Declaration(key, table, {}))}") from None
    if read.roles.keys() & {*METRES, *DEGREES} not in ({*METRES}, {*DEGREES}):
        raise ConflictError(key, f"needs either x and y or lon and lat, as in {_example(read)}")
    return read

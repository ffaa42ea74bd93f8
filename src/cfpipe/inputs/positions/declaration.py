"""Which column of a table of positions has which role: as the user says, or as its headers show."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from cfpipe.core.settings.declared import Roles, headers_of
from cfpipe.core.settings.each import EACH_AP
from cfpipe.core.settings.network import Columns, array_shape
from cfpipe.errors import ConflictError, InputError, listed
from cfpipe.inputs.positions.cells import NUMERIC, cell_value, of_point, unit_in
from cfpipe.inputs.positions.headers import DEGREES, METRES, Places, candidates, plane_of
from cfpipe.inputs.positions.table import Table
from cfpipe.inputs.sheets import decimal_mark, find_column

AP_COLUMNS = ("name", *EACH_AP)
_LIKE_DEGREES = re.compile(r"[-+−]?1?\d?\d([.,]\d{4}|°)|point\D*1?\d?\d\.", re.IGNORECASE)


@dataclass(frozen=True)
class Declaration:
    """The columns to read. As text, it is the line of a study that declares them."""

    key: str
    table: Table
    places: Places

    def __str__(self) -> str:
        names = {role: ", ".join(map(self.table.name, own)) for role, own in self.places.items()}
        pairs = (f"{r}: [{n}]" if self.places[r][1:] else f"{r}: {n}" for r, n in names.items())
        return f"`{self.key}: {{{', '.join(pairs)}}}`"

    def without(self, *roles: str) -> "Declaration":
        return replace(self, places={r: own for r, own in self.places.items() if r not in roles})

    def with_plane(self, plane: Places) -> "Declaration":
        return replace(self, places=plane | self.without(*METRES, *DEGREES).places)

    def unit(self, role: str) -> str:
        return unit_in(self.table.header[self.places[role][0]], role)

    def values(self) -> Columns:
        """Return each role's values in SI units. The heights are under z."""
        cells = {
            role: [(line, of_point(role, cell)) for line, cell in self.table.cells(*own)]
            for role, own in self.places.items()
        }
        geometry = [cell for role in cells if role not in AP_COLUMNS for cell in cells[role]]
        delimiter = self.table.sheet.delimiter
        try:
            self.table.check_rows(max(map(max, self.places.values())))
            marks = dict.fromkeys(
                cells, decimal_mark(delimiter, geometry, in_degrees="lon" in cells)
            )
            marks |= {
                role: decimal_mark(delimiter, cells[role]) for role in EACH_AP if role in cells
            }
        except InputError as error:
            raise InputError(f"{error}. It is read with {self}") from None
        return {
            "z" if role == "height" else role: self._column(role, cells[role], marks[role])
            for role in cells
        }

    def _column(self, role: str, cells: list[tuple[int, str]], mark: str) -> list[Any]:
        values: list[Any] = []
        line = self.table.line
        try:
            unit = self.unit(role)
            for line, cell in cells:  # noqa: B007
                values.append(cell_value(role, unit, cell, mark))
        except ValueError as error:
            rest = self.without(role)
            cure = (
                f"To leave it out, set {rest}"
                if plane_of(rest.places)
                else f"It is read with {self}"
            )
            place = self.places[role][0]
            name = self.table.header[place] or place + 1
            raise InputError(f"line {line}, column {name}: {error}. {cure}") from None
        return values


def _example(table: Table) -> Places:
    """Return coordinates to show in a message: the first columns that could be them."""
    first = table.rows[0][1][: len(table.header)] if table.rows else []
    numeric = [place for place, cell in enumerate(first) if NUMERIC.fullmatch(cell)]
    points = [place for place in numeric if first[place].endswith(")")][:1] * 2
    degrees = [place for place in points or numeric if _LIKE_DEGREES.match(first[place])][:2]
    degrees.sort(key=lambda place: "lat" not in table.header[place].lower())
    free = [p for p in numeric if candidates([table.header[p]]).keys() <= {*METRES, *DEGREES}]
    measured = points or [place for place in free if not table.is_identifier(place)]
    places = next(
        own for own in (degrees, measured, numeric, [0, len(table.header) - 1]) if own[1:]
    )
    roles = DEGREES[::-1] if places is degrees else METRES
    return {role: (place,) for role, place in zip(roles, places, strict=False)}


def _is_count(cell: str) -> bool:
    with suppress(ValueError):
        return bool(array_shape(cell))
    return False


def guessed(key: str, table: Table, optional: list[str]) -> Declaration:
    """Return the declaration that a table's headers amount to."""
    headers = [*table.assumed] or table.header
    found = candidates(headers)
    # A register may have several names for a site, and its antennas' makes under `antennas`.
    found["name"] = found.get("name", [])[:1]
    found["antennas"] = [
        own for own in found.get("antennas", []) if any(_is_count(c) for _, c in table.cells(*own))
    ]
    roles = [role for role in (*plane_of(found), *optional) if found.get(role)]
    declaration = Declaration(key, table, {role: found[role][0] for role in roles})
    if not plane_of(roles):
        raise InputError(
            "no header shows which columns are x and y (in metres) or lon and lat; choose them "
            f"from {listed(map(table.name, range(len(table.header))), 40)}, as in "
            f"{declaration.with_plane(_example(table))}"
        )
    for role in (role for role in roles if found[role][1:]):
        other = headers[found[role][1][0]]
        raise InputError(
            f"line {table.line}: column '{other}' repeats {role}; choose one, as in {declaration}"
        )
    return declaration


def declared(key: str, table: Table, optional: list[str], roles: Roles) -> Declaration:
    places = {}
    for role, names in roles:
        if role not in (*METRES, *DEGREES, "name", *optional):
            raise ConflictError(key, f"{role} has no effect beside a network file; remove it")
        places[role] = tuple(find_column(table.header, name) for name in headers_of(names))
    declaration = Declaration(key, table, places)
    if {*places} & {*METRES, *DEGREES} not in ({*METRES}, {*DEGREES}):
        example = declaration.with_plane(_example(table))
        raise ConflictError(key, f"needs either x and y or lon and lat, as in {example}")
    return declaration

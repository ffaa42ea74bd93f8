"""The columns that a user declares, and the line of a study that declares those that were read."""

import sys
from collections.abc import Iterable
from dataclasses import dataclass, replace

import yaml

from cfpipe.core.settings.declared import Roles, headers_of
from cfpipe.errors import InputError, joined, listed
from cfpipe.inputs.tables.sheets import is_header_of
from cfpipe.inputs.tables.table import Column, Table


def find_column(headers: list[str], name: str | int) -> int:
    """Return the index of the column that a user declared, by its header or its number from 1."""
    wanted = str(name).strip()
    found = [place for place, header in enumerate(headers) if header == wanted]
    found = found or [place for place, header in enumerate(headers) if is_header_of(header, wanted)]
    if len(found) > 1:
        numbers = joined((str(place + 1) for place in found), "or")
        raise InputError(f"has several columns '{name}'; name one by its number, {numbers}")
    if not found and not (wanted.isdecimal() and 1 <= int(wanted) <= len(headers)):
        names = listed((f"'{header}'" for header in headers if header), 40)
        choice = f"one of its headers ({names}) or " * bool(names)
        raise InputError(f"has no column '{name}'; give {choice}a number from 1 to {len(headers)}")
    return found[0] if found else int(wanted) - 1


def find_columns(table: Table, names: Iterable[str]) -> list[Column]:
    headers = table.headers
    places = [find_column(headers, name) for name in names]
    for place in (place for place in places if places.count(place) > 1):
        raise InputError(f"the declaration names its column {place + 1} twice")
    return [table.columns[place] for place in places]


def names_in(roles: Roles) -> list[str]:
    return [name for _, names in roles for name in headers_of(names)]


def study_line(key: str, value: object) -> str:
    text = yaml.safe_dump(
        value, default_flow_style=True, sort_keys=False, allow_unicode=True, width=sys.maxsize
    )
    return f"`{key}: {text.strip()}`"


@dataclass(frozen=True)
class Declaration:
    """The columns under each role. As text, it is the line of a study that declares them."""

    key: str
    table: Table
    roles: dict[str, list[Column]]

    @classmethod
    def of(cls, key: str, table: Table, roles: Roles) -> "Declaration":
        return cls(key, table, {role: find_columns(table, headers_of(own)) for role, own in roles})

    def __getitem__(self, role: str) -> list[Column]:
        return self.roles.get(role, [])

    def __str__(self) -> str:
        names = {role: list(map(self.table.name, own)) for role, own in self.roles.items() if own}
        return study_line(self.key, {r: own if own[1:] else own[0] for r, own in names.items()})

    def changed(self, **roles: list[Column]) -> "Declaration":
        """A role that is given no columns is left out."""
        return replace(self, roles={role: own for role, own in (self.roles | roles).items() if own})

    @property
    def used(self) -> list[Column]:
        return [column for own in self.roles.values() for column in own]

    @property
    def unused(self) -> list[Column]:
        return self.table.unused(self.used)

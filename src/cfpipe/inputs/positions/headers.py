"""The roles that the headers of a table of positions show, where the user declares none."""

import re
from collections.abc import Collection, Iterator

from cfpipe.core.settings.each import EACH_AP
from cfpipe.inputs.positions.cells import DEGREES, METRES, NUMERIC, UNITS
from cfpipe.inputs.tables.sheets import words_of
from cfpipe.inputs.tables.table import Column

# A header is one of a role's words and one of its units, among any fillers.
_WORDS = {
    "x": "x east easting",
    "y": "y north northing",
    "height": "z h ht height",
    "lon": "lon long lng longitude",
    "lat": "lat latitude",
    "tx_power_w": "power",
    "azimuth": "azimuth az bearing heading",
}
_FILLERS = set(
    "ap bs ue user array antenna ant mast tx transmit pos position coord coordinate location utm "
    "in above ground agl".split()
)
# The headers of public registers, without spaces and underscores. They go after all others.
_OF_SITE = "(site|station|stn|tower|mast|cell|tx|geo|gps|wgs84|decimal|dd)*"
_IN_DEGREES = "(wgs84|nad83|etrs89|dd|dms|dec|decimal|deg|degrees)*"
_REGISTERS = {
    "lon": f"{_OF_SITE}(lon|long|lng|longitude){_IN_DEGREES}",
    "lat": f"{_OF_SITE}(lat|latitude){_IN_DEGREES}",
    "height": "(tx)?(ant|antenna|aerial)(ht|hgt|height)(agl)?m?|aernbaltbas",
    "azimuth": "(tx)?(ant|antenna|aerial|aernb)?(azi|azim|azimut|azimuth)(deg|degrees)?",
}
# Degrees may go on in columns of their own, whose headers end so.
_PARTS = ("min|minutes", "sec|seconds", "dir|direction|hemisphere|ns|ew")
# What a site list may give each AP. The headers of powers end in their unit.
_HARDWARE = {
    "name": "((ap|array|site|station)_?)?name",
    "antennas": "((n|num|number_of)_)?antennas",
    **{key: key.removesuffix("w") + "(w|mw|dbm)" for key in EACH_AP if key.endswith("_w")},
}
# These go before any other header for the same role.
_PLAINEST = re.compile(r"(x|y|z|height)(_m)?|tx_power_w")
_IDENTIFIER = re.compile(r".*id|(.*_)?(no|nr|num|number|index|idx|code|ap|ue|name|unnamed_0)")
# Heights, angles and powers have three digits at most, unlike years and postcodes.
_SMALL = re.compile(r"[-+−]?\d{0,3}([., mf°]|$)")
# Headers that look meant as a column that changes the result.
_MAY_MATTER = re.compile(
    r"[zh](_.*)?|.*(height|heigth|hight|altitude|elevation|power|pwr|eirp|sleep|fronthaul).*"
    r"|.*(freq|carrier|azim|bearing|orient|direction|tilt|gain|antennas|pilot|noise|beam).*"
    r"|(.*_)?(alt|ht|hgt|elev|band|sector|erp|azi|agl|amsl|hauteur|h[oö]e?he)(_.*)?"
    r"|.*_(w|mw|dbm|watts?)|.*(ant|enna|mast)h[gt]*"
)


def _plain(header: str) -> str:
    return "_".join(words_of(header))


def plane_of(roles: Collection[str]) -> tuple[str, ...]:
    """Return the pair of coordinates among these roles, if any. Metres go before degrees."""
    return next((plane for plane in (METRES, DEGREES) if {*plane} <= {*roles}), ())


def _with_parts(degrees: Column, columns: list[Column]) -> list[Column]:
    """Return a column of degrees, and then those of any minutes, seconds and hemisphere."""
    joined = ["".join(words_of(column.header)) for column in columns]
    stem = re.sub("deg(rees)?$", "", joined[degrees.place])
    parts = (re.compile(f"{stem}({part})") for part in _PARTS)
    return [degrees, *(c for part in parts for c in columns if part.fullmatch(joined[c.place]))]


def _ranked(header: str) -> Iterator[tuple[str, int]]:
    """Yield each role that a header shows, with a rank that is lower for a plainer header."""
    name = _plain(header)
    word, *rest = [word for word in words_of(header) if word not in _FILLERS] or [""]
    for role, words in _WORDS.items():
        is_unit = "_".join(rest) in UNITS[role] if rest else role != "tx_power_w"
        if word in words.split() and is_unit:
            yield role, 0 if _PLAINEST.fullmatch(name) else 1
        elif role in _REGISTERS and re.fullmatch(_REGISTERS[role], name.replace("_", "")):
            yield role, 2
    yield from ((role, 0) for role, form in _HARDWARE.items() if re.fullmatch(form, name))


def roles_shown(*headers: str) -> set[str]:
    return {role for header in headers for role, _ in _ranked(header)}


def candidates(columns: list[Column]) -> dict[str, list[list[Column]]]:
    """Return each role that the headers show, with its plainest columns."""
    ranked = sorted((rank, c, role) for c in columns for role, rank in _ranked(c.header))
    best: dict[str, int] = {}
    found: dict[str, list[list[Column]]] = {}
    for rank, column, role in ranked:
        if best.setdefault(role, rank) == rank:
            own = _with_parts(column, columns) if role in DEGREES else [column]
            found.setdefault(role, []).append(own)
    return found


def is_identifier(column: Column) -> bool:
    return bool(_IDENTIFIER.fullmatch(_plain(column.header))) or column.counts_rows


def may_matter(column: Column, is_map: bool) -> bool:
    """Return whether an unused column could be a height, an angle or a power."""
    filled = list(filter(None, column.cells))
    numbers = list(filter(NUMERIC.fullmatch, filled))
    is_measured = 2 * len(numbers) > len(filled) and any(map(_SMALL.match, numbers))
    # A map may be taken from the table of gains, whose numbers are used after all.
    return bool(_MAY_MATTER.fullmatch(_plain(column.header))) or (
        is_measured and not is_map and not is_identifier(column)
    )

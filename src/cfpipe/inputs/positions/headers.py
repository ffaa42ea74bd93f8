"""The roles that the headers of a table of positions show, where the user declares none."""

import re
from collections.abc import Collection, Iterator

from cfpipe.core.settings.each import EACH_AP
from cfpipe.inputs.positions.cells import UNITS
from cfpipe.inputs.sheets import words_of

# Each role with the place of its column, and then those of any minutes, seconds and hemisphere.
Places = dict[str, tuple[int, ...]]
METRES, DEGREES = ("x", "y"), ("lon", "lat")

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
# Headers that look meant as a column that changes the result.
MAY_MATTER = re.compile(
    r"[zh](_.*)?|.*(height|heigth|hight|altitude|elevation|power|pwr|eirp|sleep|fronthaul).*"
    r"|.*(freq|carrier|azim|bearing|orient|direction|tilt|gain|antennas|pilot|noise|beam).*"
    r"|(.*_)?(alt|ht|hgt|elev|band|sector|erp|azi|agl|amsl|hauteur|h[oö]e?he)(_.*)?"
    r"|.*_(w|mw|dbm|watts?)|.*(ant|enna|mast)h[gt]*"
)


def plain(header: str) -> str:
    return "_".join(words_of(header))


def plane_of(roles: Collection[str]) -> tuple[str, ...]:
    """Return the pair of coordinates among these roles, if any. Metres go before degrees."""
    return next((plane for plane in (METRES, DEGREES) if {*plane} <= {*roles}), ())


def _with_parts(place: int, headers: list[str]) -> tuple[int, ...]:
    joined = ["".join(words_of(header)) for header in headers]
    stem = re.sub("deg(rees)?$", "", joined[place])
    parts = (re.compile(f"{stem}({part})") for part in _PARTS)
    return place, *(other for part in parts for other, h in enumerate(joined) if part.fullmatch(h))


def _ranked(header: str) -> Iterator[tuple[str, int]]:
    """Yield each role that a header shows, with a rank that is lower for a plainer header."""
    name = plain(header)
    word, *rest = [word for word in words_of(header) if word not in _FILLERS] or [""]
    for role, words in _WORDS.items():
        is_unit = "_".join(rest) in UNITS[role] if rest else role != "tx_power_w"
        if word in words.split() and is_unit:
            yield role, 0 if _PLAINEST.fullmatch(name) else 1
        elif role in _REGISTERS and re.fullmatch(_REGISTERS[role], name.replace("_", "")):
            yield role, 2
    yield from ((role, 0) for role, form in _HARDWARE.items() if re.fullmatch(form, name))


def candidates(headers: list[str]) -> dict[str, list[tuple[int, ...]]]:
    """Return each role that the headers show, with the places of its plainest columns."""
    ranked = sorted((rank, at, role) for at, h in enumerate(headers) for role, rank in _ranked(h))
    best: dict[str, int] = {}
    found: dict[str, list[tuple[int, ...]]] = {}
    for rank, place, role in ranked:
        if best.setdefault(role, rank) == rank:
            places = _with_parts(place, headers) if role in DEGREES else (place,)
            found.setdefault(role, []).append(places)
    return found

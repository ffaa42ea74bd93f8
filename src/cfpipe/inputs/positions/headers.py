"""What a header of a table of positions means, and how the cells under it become SI units."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from cfpipe.inputs.sheets import words_of
from cfpipe.units import METRES_PER_UNIT, dbm_to_watts, number

Conversion = Callable[[float], float]

_LENGTHS: dict[str, Conversion] = {
    unit: metres.__mul__ for unit, metres in ({"": 1.0} | METRES_PER_UNIT).items()
}
_DEGREES: dict[str, Conversion] = dict.fromkeys(("", "deg", "degrees", "wgs84"), float)
_ANGLES: dict[str, Conversion] = {
    **dict.fromkeys(("", "deg", "degree", "degrees"), float),
    **dict.fromkeys(("rad", "radians"), math.degrees),
}
_POWERS: dict[str, Conversion] = {
    "w": float,
    "mw": lambda milliwatts: milliwatts / 1000,
    "dbm": lambda dbm: dbm_to_watts(min(dbm, 1000)),
}
# Each column's words and units. A header is one of each, among any fillers.
_VOCABULARY = {
    "x": ("x east easting", _LENGTHS),
    "y": ("y north northing", _LENGTHS),
    "z": ("z h ht height", _LENGTHS),
    "lon": ("lon long lng longitude", _DEGREES),
    "lat": ("lat latitude", _DEGREES),
    "tx_power_w": ("power", _POWERS),
    "azimuth": ("azimuth az bearing heading", _ANGLES),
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
    "z": "(tx)?(ant|antenna|aerial)(ht|hgt|height)(agl)?m?|aernbaltbas",
    "azimuth": "(tx)?(ant|antenna|aerial|aernb)?(azi|azim|azimut|azimuth)(deg|degrees)?",
}
# Degrees may go on in columns of their own, whose headers end so.
_PARTS = ("min|minutes", "sec|seconds", "dir|direction|hemisphere|ns|ew")
_AMOUNT = r"(\d+(?:\.\d+)?)"
_SEXAGESIMAL = re.compile(
    rf"([-+−nsew]?) ?{_AMOUNT}(?:[^a-z\d.]+{_AMOUNT}(?:[^a-z\d.]+{_AMOUNT})?)?[^a-z\d]*([nsew]?)"
)
# These go before any other header for the same column.
PLAINEST = re.compile(r"(x|y|z|height)(_m)?|tx_power_w")
# Headers that look meant as a column that changes the result.
NEAR_MISSES = {
    "z": (
        r"[zh](_.*)?|.*(height|heigth|hight|altitude|elevation).*|(.*_)?(alt|ht|hgt|elev)(_.*)?",
        "did you mean 'height'? Name it so if it is the height above ground, and else remove it",
    ),
    "tx_power_w": (
        r".*(power|pwr|eirp).*",
        "name it tx_power_w, tx_power_mw or tx_power_dbm, or remove it",
    ),
}
MAY_MATTER = re.compile(
    "|".join(pattern for pattern, _ in NEAR_MISSES.values())
    + r"|.*(freq|carrier|azim|bearing|orient|direction|tilt|gain|antennas|pilot|noise|beam).*"
    + r"|.*(sleep|fronthaul).*|.*_(w|mw|dbm|watts?)"
    + r"|(.*_)?(band|sector|erp|azi|agl|amsl|hauteur|h[oö]e?he)(_.*)?|.*(ant|enna|mast)h[gt]*"
)


def _degrees(text: str, hemispheres: str) -> float:
    """Return them from such forms as 48°08′13″N and W 11 34.5. The second letter is negative."""
    if not (found := _SEXAGESIMAL.fullmatch(text)):
        raise ValueError(text)
    before, *parts, after = found.groups()
    amounts = [float(part) for part in parts if part]
    is_whole = all(amount.is_integer() for amount in amounts[:-1])
    if (
        before + after not in ("", *"+-−", *hemispheres)
        or max([0, *amounts[1:]]) >= 60
        or not is_whole
    ):
        raise ValueError(text)
    sign = -1 if before + after in (*"-−", hemispheres[1]) else 1
    return sign * sum(amount / 60**place for place, amount in enumerate(amounts))


@dataclass(frozen=True)
class Column:
    """`places` are its own, and then those of any minutes, seconds and hemisphere."""

    name: str
    places: tuple[int, ...]
    header: str
    unit: str
    is_registers: bool = False

    def cell(self, cells: list[str]) -> str:
        return " ".join(cells[place] for place in self.places).strip()

    def value(self, cell: str) -> float:
        """A cell may repeat its column's unit."""
        conversions = _VOCABULARY[self.name][1]
        suffix = "°" if conversions in (_DEGREES, _ANGLES) else self.unit or "m"
        try:
            return conversions[self.unit](number(cell.lower().removesuffix(suffix)))
        except ValueError:
            if self.name not in ("lon", "lat"):
                raise
            return _degrees(cell.lower().replace("º", "°"), "ew" if self.name == "lon" else "ns")


def plain(header: str) -> str:
    return "_".join(words_of(header))


def _places(place: int, headers: list[str]) -> tuple[int, ...]:
    stem = re.sub("deg(rees)?$", "", headers[place])
    parts = (re.compile(f"{stem}({part})") for part in _PARTS)
    return place, *(other for part in parts for other, h in enumerate(headers) if part.fullmatch(h))


def recognised(cells: list[str]) -> Iterator[Column]:
    joined = ["".join(words_of(cell)) for cell in cells]
    for place, cell in enumerate(cells):
        word, *rest = [word for word in words_of(cell) if word not in _FILLERS] or [""]
        for name, (words, units) in _VOCABULARY.items():
            is_plain = word in words.split() and (unit := "_".join(rest)) in units
            if is_plain or re.fullmatch(_REGISTERS.get(name, "(?!)"), joined[place]):
                places = _places(place, joined) if units is _DEGREES else (place,)
                yield Column(name, places, cell, unit if is_plain else "", not is_plain)

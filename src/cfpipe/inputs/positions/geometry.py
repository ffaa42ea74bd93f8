"""How far positions reach, and how they become metres about their middle."""

import math

from cfpipe.core.settings.network import Columns

# WGS 84
_EQUATOR_RADIUS_M, _ECCENTRICITY_SQUARED = 6_378_137.0, 6.694_379_990_14e-3


def middle(values: list[float]) -> float:
    return (min(values) + max(values)) / 2


def span_of(*tables: Columns) -> float:
    along = ([value for table in tables for value in table[axis]] for axis in "xy")
    return max(max(values) - min(values) for values in along)


def extent(table: Columns) -> str:
    return " × ".join(f"{max(table[axis]) - min(table[axis]):,.0f}" for axis in "xy") + " m"


def reaches(columns: Columns) -> list[float]:
    """Return how far each position is from the origin, along x or y."""
    return [max(abs(x), abs(y)) for x, y in zip(columns["x"], columns["y"], strict=True)]


def _east_and_north(lon: float, lat: float, origin: tuple[float, float]) -> tuple[float, float]:
    """Return metres on the plane that touches the Earth at the origin (lon, lat)."""

    def from_axis_and_equator(angle: float) -> tuple[float, float]:
        radius = _EQUATOR_RADIUS_M / math.sqrt(1 - _ECCENTRICITY_SQUARED * math.sin(angle) ** 2)
        return radius * math.cos(angle), radius * (1 - _ECCENTRICITY_SQUARED) * math.sin(angle)

    turn, tilt = math.radians(lon - origin[0]), math.radians(origin[1])
    (out, up), (home_out, home_up) = map(from_axis_and_equator, (math.radians(lat), tilt))
    north = math.cos(tilt) * (up - home_up) - math.sin(tilt) * (out * math.cos(turn) - home_out)
    return out * math.sin(turn), north


def projected(tables: dict[str, Columns]) -> tuple[dict[str, Columns], str]:
    anchor = next(iter(tables.values()))
    first = anchor["lon"][0]
    unwrapped = [first + math.remainder(lon - first, 360) for lon in anchor["lon"]]
    origin = middle(unwrapped), middle(anchor["lat"])
    moved = {}
    for key, table in tables.items():
        pairs = zip(table["lon"], table["lat"], strict=True)
        east, north = zip(*(_east_and_north(*pair, origin) for pair in pairs), strict=True)
        moved[key] = table | {"x": list(east), "y": list(north)}
    return moved, f"projected to metres east and north of lon {origin[0]:.6f}, lat {origin[1]:.6f}"


def centred(tables: dict[str, Columns]) -> tuple[dict[str, Columns], str]:
    origin = {axis: middle(next(iter(tables.values()))[axis]) for axis in "xy"}
    moved = {
        key: table | {axis: [value - origin[axis] for value in table[axis]] for axis in "xy"}
        for key, table in tables.items()
    }
    return moved, f"moved so that x = {origin['x']:.10g}, y = {origin['y']:.10g} is the origin"

"""Where APs, antennas and UEs are. Coordinates are x, y on the ground and then height, in m."""

import math
from dataclasses import dataclass

import numpy as np

from cfpipe.core.numerics.arrays import Real
from cfpipe.core.numerics.randomness import Seed, Stream
from cfpipe.core.settings.network import Columns, Located, NetworkSettings, array_sides
from cfpipe.errors import InputError

SPEED_OF_LIGHT = 299_792_458.0


@dataclass(frozen=True, eq=False)
class Positions:
    """Positions (M, 3) of each array's bottom-left antenna, and (K, 3) of the UEs."""

    aps: Real
    ues: Real


def wavelength_m(settings: NetworkSettings) -> float:
    return SPEED_OF_LIGHT / settings.carrier_hz


def antenna_offsets(settings: NetworkSettings) -> Real:
    """Return the antennas' places (N, 3) in the x–height plane, by rows from the bottom left."""
    columns, rows = array_sides(settings.antennas)
    row, column = np.divmod(np.arange(columns * rows), columns)
    spacing = settings.spacing_wavelengths * wavelength_m(settings)
    return spacing * np.stack([column, np.zeros_like(row), row], axis=1)


def _ap_layout(settings: NetworkSettings, seed: Seed) -> Real:
    """Return the APs' places (M, 2) in the unit square."""
    count = settings.aps
    if settings.layout == "random":
        return seed.generator(Stream.APS).random((count, 2))
    if settings.layout == "wall":
        return np.stack([(np.arange(count) + 0.5) / count, np.zeros(count)], axis=1)
    # Rows differ by at most one AP, so any count covers the area evenly.
    rows = np.array_split(np.arange(count), round(math.sqrt(count)))
    return np.array(
        [
            ((column + 0.5) / len(row), (number + 0.5) / len(rows))
            for number, row in enumerate(rows)
            for column in range(len(row))
        ]
    )


def _placed(columns: Columns, unit_square: Real, side_m: float, height_m: float) -> Real:
    if not columns:
        return np.column_stack([(unit_square - 0.5) * side_m, np.full(len(unit_square), height_m)])
    heights = [height_m if z is None else z for z in columns.get("z", [None] * len(columns["x"]))]
    return np.column_stack([columns["x"], columns["y"], heights])


def place(settings: NetworkSettings, located: Located, seed: Seed) -> Positions:
    """Return the positions. The UEs' follow the seed alone, and a larger K only adds to them."""
    ues = seed.generator(Stream.UES).random((settings.ues, 2))
    side = settings.area_side_m
    return Positions(
        aps=_placed(located.aps, _ap_layout(settings, seed), side, settings.ap_height_m),
        ues=_placed(located.ues, ues, side, settings.ue_height_m),
    )


def displacements(origins: Real, targets: Real, settings: NetworkSettings) -> Real:
    """Return vectors (origins, targets, 3); with wrap-around, from each origin's nearest copy."""
    vectors = targets[None] - origins[:, None]
    if settings.wrap_around:
        side = settings.area_side_m
        vectors[..., :2] -= side * np.round(vectors[..., :2] / side)
    return vectors


def seen_from_arrays(vectors: Real, azimuths_deg: list[float] | None) -> Real:
    """Return vectors (M, K, 3) in the frames of arrays that face so far clockwise from y."""
    if azimuths_deg is None:
        return vectors
    turn = np.exp(1j * np.radians(azimuths_deg))[:, None]
    level = (vectors[..., 0] + 1j * vectors[..., 1]) * turn
    return np.stack([level.real, level.imag, vectors[..., 2]], axis=-1)


def link_vectors(positions: Positions, settings: NetworkSettings) -> Real:
    """Return the vectors (M, K, 3) from each AP to each UE."""
    vectors = displacements(positions.aps, positions.ues, settings)
    if not vectors.any(axis=-1).all():
        ap, ue = np.argwhere(~vectors.any(axis=-1))[0]
        raise InputError(f"AP {ap} and UE {ue} (counted from 0) are at the same point; move one")
    return vectors

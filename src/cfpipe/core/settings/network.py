"""The settings that describe a network. Defaults are the paper's."""

import math
import re
from dataclasses import dataclass, field
from functools import partial
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, WithJsonSchema

from cfpipe.core.settings.declared import LIST_OF_HEADERS, Headers, Roles, roles_of
from cfpipe.core.settings.each import EACH_AP, each_of
from cfpipe.core.settings.groups import Group
from cfpipe.core.settings.registry import PATH_LOSSES
from cfpipe.units import Number, PowerUnit, Truth, Watts, Whole, choice, dbm_to_watts, one_of, whole

MAX_APS = 10_000
MAX_UES = 5_000
MAX_POOL = 1_048_576
MAX_ANTENNAS = 256
# What a file of paths or samples may hold, and otherwise takes from the settings.
RADIO = ("tx_power_w", "pilot_power_w", "noise_power_w", "tau_p", "tau_c")
# What says how a file is to be read.
DECLARATIONS = ("array", "axes", "gain_unit", "gain_offset_db", "gain_columns", "no_path")
AXIS_WORDS = ("ap", "ue", "antenna", "path", "sample", "setup", "re-im", "first")
# Degrees may go on in columns of minutes, seconds and the hemisphere.
_place_roles = partial(roles_of, "x", "y", "lat", "lon", "height", several=("lat", "lon"))


Columns = dict[str, list[Any]]


@dataclass(frozen=True)
class Located:
    """Positions that are given and not drawn: x and y in metres, and perhaps further columns."""

    aps: Columns = field(default_factory=dict)
    ues: Columns = field(default_factory=dict)


def array_sides(value: object) -> tuple[int, int]:
    """Return columns and rows from the form 3x2, or of the most nearly square array of so many."""
    sides = [whole(side) for side in re.split(r"[xX\N{MULTIPLICATION SIGN}]", str(value))]
    if len(sides) > 2 or min(sides) < 1 or math.prod(sides) > MAX_ANTENNAS:
        raise ValueError(f"'{value}' must be a count from 1 to {MAX_ANTENNAS}, or a shape like 3x2")
    if len(sides) == 2:
        return sides[0], sides[1]
    count = sides[0]
    rows = max(side for side in range(1, math.isqrt(count) + 1) if count % side == 0)
    return count // rows, rows


def array_shape(value: object) -> str:
    return "{}x{}".format(*array_sides(value))


def antenna_counts(shapes: str | tuple[str, ...]) -> tuple[int, ...]:
    """Return the antennas of each AP's array, or of the one array that all have."""
    return tuple(
        math.prod(array_sides(s)) for s in ((shapes,) if isinstance(shapes, str) else shapes)
    )


def _axes(value: object) -> str:
    text = " ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    words = list(map(choice(AXIS_WORDS), text.replace(",", " ").split()))
    if not {"ap", "ue"} & set(words):
        raise ValueError(f"'{text}' names neither ap nor ue; give a word for each axis")
    if words.count("re-im") > 1:
        raise ValueError(f"'{text}' has re-im twice")
    return " ".join(words)


ArrayShape = Annotated[
    str,
    BeforeValidator(array_shape),
    WithJsonSchema({"anyOf": [{"type": "integer"}, {"type": "string", "pattern": r"^\d+x\d+$"}]}),
]
TransmitPower = Annotated[Watts, Field(gt=0, le=1000)]


class NetworkSettings(Group):
    file: str | None = None
    """Statistics, traced paths, channel samples or mean gains."""
    array: str | None = None
    """The array to read, if a file has several or its name is no known one."""
    axes: Annotated[str, BeforeValidator(_axes)] | None = None
    """A word for each axis: ap, ue, antenna, path, sample, setup, re-im or first."""
    gain_unit: Annotated[str, *one_of("linear", "db", "loss-db")] | None = None
    """Of a table of mean gains: `linear`, `db`, or `loss-db` for path losses."""
    gain_offset_db: Number = Field(0.0, ge=-400, le=400)
    """Added to every gain of a file that has another scale."""
    gain_columns: Annotated[Headers, *LIST_OF_HEADERS] | None = None
    """The columns of a table of gains to read, and no others: `[Loss 1, Loss 2]`."""
    no_path: Number | None = None
    """The value that marks a link without a path in a table of gains. NaN always does."""
    power_unit: PowerUnit | None = None
    """The unit of `p` and of the noise in a MATLAB workspace."""
    ap_side: Annotated[str, *one_of("rx", "tx")] | None = None
    """The APs' end of traced paths, `rx` or `tx`, if their shape cannot tell."""
    layout: Annotated[str, *one_of("wall", "grid", "random")] = "wall"
    """APs along one edge, on a grid, or uniformly at random."""
    ap_positions: str | None = None
    """CSV, .xlsx or GeoJSON: in place of a layout, or for the maps of a file."""
    ue_positions: str | None = None
    """The same for the UEs, in place of a draw."""
    ap_columns: Annotated[Roles, *_place_roles("name", "azimuth", *EACH_AP)] | None = None
    """The columns of `ap_positions` to read, and no others: `{lat: Lat, lon: Long_}`."""
    ue_columns: Annotated[Roles, *_place_roles("tx_power_w")] | None = None
    """The same for `ue_positions`."""
    aps: Whole = Field(10, ge=1, le=MAX_APS)
    """M, the number of APs."""
    ues: Whole = Field(10, ge=1, le=MAX_UES)
    """K, the number of UEs."""
    pool: Annotated[str, *one_of("whole", "half")] | None = None
    """Draw `ues` from the `whole` of a file, as `ues` beside it implies, or a plan's `half`."""
    antennas: Annotated[str | tuple[str, ...], *each_of(ArrayShape)] = "3x3"
    """N per AP: a count, or columns by rows as in `3x2`."""
    spacing_wavelengths: Number = Field(0.5, gt=0, le=10)
    """Antenna spacing."""
    area_side_m: Number = Field(200.0, gt=0, le=1e5)
    """Side of the square area, which is centred on the origin."""
    wrap_around: Truth = False
    """Use each AP's nearest copy on a torus."""
    ap_height_m: Number = Field(12.5, ge=0, le=1e4)
    """AP height."""
    ue_height_m: Number = Field(1.5, ge=0, le=1e4)
    """UE height."""
    carrier_hz: Number = Field(1.9e9, ge=1e7, le=1e12)
    """Carrier frequency."""
    fading: Annotated[str, *one_of("rician", "rayleigh", "los")] = "rician"
    """Rician with κ = 10^(1.3 − 0.003 d), no LoS part, or LoS alone."""
    scattering: Annotated[str, *one_of("isotropic", "local")] = "isotropic"
    """Sinc correlation, or Gaussian angles around the UE's direction."""
    angular_spread_deg: Number = Field(15.0, ge=0, le=90)
    """Standard deviation of both angles in local scattering."""
    path_loss: Annotated[str, *one_of(*PATH_LOSSES)] = "los"
    """COST 231 with or without LoS, a power law, or 3GPP TR 38.901 UMi."""
    path_loss_1m_db: Number = Field(30.5, ge=0, le=200)
    """Log-distance loss at 1 m."""
    path_loss_exponent: Number = Field(3.67, ge=0, le=10)
    """Log-distance exponent."""
    shadowing_db: Number = Field(0.0, ge=0, le=30)
    """Shadowing standard deviation."""
    shadowing_decorrelation_m: Number = Field(9.0, ge=0)
    """UE distance that halves the shadowing correlation; 0 for none."""
    tau_c: Whole = Field(200, ge=2, le=10**7)
    """Symbols per coherence block."""
    tau_p: Whole = Field(5, ge=1)
    """Pilot symbols, and so the number of pilots."""
    pilots: Annotated[str, *one_of("greedy", "round-robin", "random")] = "greedy"
    """How UEs are assigned to pilots."""
    tx_power_w: TransmitPower = 0.2
    """Data power of every UE."""
    ue_powers_w: tuple[TransmitPower, ...] | None = None
    """One data power per UE. A list of such lists is an axis."""
    pilot_power_w: TransmitPower | None = None
    """Pilot power of every UE; the data power if left out."""
    noise_power_w: Watts = Field(dbm_to_watts(-94), ge=1e-25, le=1)
    """Noise power; the default is `-94 dBm`."""

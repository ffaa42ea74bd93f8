"""The names under which a file may keep its channels, and which of its arrays holds them."""

from dataclasses import dataclass, field, replace

from cfpipe.core.settings.network import NetworkSettings
from cfpipe.errors import InputError, joined
from cfpipe.inputs.arrays import layouts, places
from cfpipe.inputs.arrays.axes import Reading
from cfpipe.inputs.arrays.containers import NUMBERS, Variable, contents
from cfpipe.inputs.arrays.inventory import Layout, named


@dataclass(frozen=True)
class Meaning:
    """What a name says of its array, unless the settings say otherwise.

    Attributes:
        axes: a last `setup` may be missing. Those of paths vary with Sionna's form and ends.
        layout: of the arrays beside it.
        is_over_noise: it is divided by the noise, in `power_unit`.
    """

    kind: str = ""
    axes: str = ""
    layout: Layout = field(default_factory=lambda: layouts.CHANNELS)
    gain_unit: str = ""
    is_over_noise: bool = False


_R = Meaning("covariances", "antenna antenna ap ue setup", layouts.MATLAB, is_over_noise=True)
KNOWN = {
    "correlation": Meaning("covariances", "ap ue antenna antenna", layouts.OWN),
    "R": _R,
    "R_AP": _R,
    "a": Meaning("paths", "ap antenna ue first path first"),
    "channels": Meaning("samples", "sample ap ue antenna"),
    "BETAA": Meaning("gains", "ap ue setup", layouts.GAINS, "linear"),
    "gainOverNoise": Meaning("gains", "ap ue setup", layouts.GAINS, "linear", is_over_noise=True),
    "gainOverNoisedB": Meaning("gains", "ap ue setup", layouts.GAINS, "db", is_over_noise=True),
}
_COVARIANCES, _RAYS, _GAINS = ("covariances",), ("paths", "samples"), ("gains",)


def usual_reading(variable: Variable) -> Reading:
    """Return that of a known name, which may not fit. R has MATLAB's shapes in any file."""
    axes = (meaning := KNOWN[variable.field]).axes
    if len(variable.shape) < len(axes.split()):
        axes = axes.removesuffix(" setup")
    return Reading(replace(variable, drops_singletons=True) if meaning is _R else variable, axes)


def is_stray(variable: Variable) -> bool:
    """Return whether it only shares a known name, as a workspace's radius R or its rates do."""
    if variable.field not in KNOWN or len(variable.shape) > 2:
        return False
    if (reading := usual_reading(variable)).kind in _RAYS or variable.kind == "text":
        return True
    return variable.kind == NUMBERS and (variable.size == 1 or bool(reading.misfit))


def _known(variables: list[Variable], *order: tuple[str, ...]) -> Variable | None:
    """Return one with a known name, of the first of these kinds that there is."""
    for kinds in order:
        found = named(variables, *(name for name in KNOWN if KNOWN[name].kind in kinds))
        if len(found) > 1 and kinds is _RAYS:
            raise InputError(f"holds both {found[0].name} and {found[1].name}; set `array` to one")
        if found:
            return found[0]
    return None


def chosen(variables: list[Variable], settings: NetworkSettings) -> Variable:
    """Return the array that holds the channels."""
    if name := settings.array:
        found = [v for v in variables if v.name == name] or named(variables, name)
        if not found:
            raise InputError(f"has no array '{name}'; set `array` to one of {contents(variables)}")
        return found[0]
    others = (*places.NAMES, *layouts.OWN.keys() - KNOWN.keys())
    numeric = [v for v in variables if v.kind == NUMBERS and v.size > 1 and v.field not in others]
    fitting = [v for v in numeric if settings.axes and Reading(v, settings.axes).fits]
    # A stray is the last resort, and a single number only where no table could be meant.
    has_table = any(v.size not in v.shape for v in numeric)
    pool = [v for v in fitting or variables if v.size > 1 or v.kind != NUMBERS or not has_table]
    known = _known([v for v in pool if not is_stray(v)], _COVARIANCES, _RAYS, _GAINS)
    if known := known or _known(pool, _COVARIANCES, _GAINS, _RAYS):
        return known
    most = max((len(v.shape) for v in fitting or numeric), default=0)
    likely = [v for v in fitting or numeric if len(v.shape) == most]
    if len(likely) == 1 and (settings.axes or not any(v.field in layouts.OWN for v in variables)):
        return likely[0]
    shapes = [f"{v.name} {v.shape}" for v in likely[:12]]
    declare = (
        f"Set `array` to {joined(shapes, 'or')}, with its `axes`; or save" if likely else "Save"
    )
    raise InputError(
        f"correlation: is missing or empty, and so is R; the file holds {contents(variables)}. "
        f"{declare} covariances as correlation (M×K×N×N) or as R (N×N×M×K), traced paths as a, "
        "samples as channels, or mean gains as BETAA (M×K)"
    )

"""The typed model of a study. The settings reference and the JSON schema come from it."""

import re
import unicodedata
from difflib import get_close_matches
from typing import Annotated, Any
from zoneinfo import available_timezones

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, create_model

from cfpipe.core.settings.declared import Roles, roles_of
from cfpipe.core.settings.groups import Realizations
from cfpipe.core.settings.method import GROUPS
from cfpipe.core.settings.network import DECLARATIONS, RADIO, NetworkSettings
from cfpipe.core.settings.power import PowerModel
from cfpipe.core.settings.schemes import SCHEMES, SchemeParameters
from cfpipe.units import Number, Truth, Whole, number, one_of

NO_TRANSFORM = "none"
MAX_SETUPS = 1_000_000
MAX_POINTS = 100_000
MAX_UE_ROWS = 10_000_000_000

# What each kind of figure shows; report.figures draws them.
FIGURE_KINDS = {
    "curve": "any measure `y` against any setting `x`, for a paper; with a LaTeX table",
    "lines": "SE against each sweep's first numeric axis, a panel per sweep",
    "se-ee": "SE and EE against the sweep's first numeric axis",
    "tradeoff": "EE against SE along the ratio paths or numeric parameters",
    "grid": "heat maps of SE and EE over the leaf and root ratios, or two parameters",
    "est": "performance and active resources at the EST points",
    "savings": "SE loss against power saved, with Pareto fronts",
    "gap": "power relative to the exact front; needs an `exact` sweep without floors",
    "floor": "best EE against `min_se`",
    "sleep": "sleeping arrays and total power against `min_se`, for each direction and combiner",
    "gain": "each scheme's best EE at each `min_ue_share` and `min_se_share` of a search",
    "fairness": "the distribution of per-UE SE at the EST points",
    "distribution": "the same, with the combiners in one panel and without the benchmarks",
    "weights": "SE against the leaf ratio or a parameter, for each `weights` and `evaluation`",
    "breakdown": "power by consumer at the EST points",
    "map": "the first setup's APs, UEs, links and sleeping antennas at the EST points",
    "energy": "a plan's power and outage by the hour, and the kWh a year that it saves",
    "schedule": "a plan's awake arrays, as hours by arrays",
    "night-and-peak": "a plan's arrays and the first setup's links, at night and at the peak",
}


def plain_name(value: object) -> str:
    """A name that means nothing to a path, a shell, a spreadsheet or HTML."""
    name = unicodedata.normalize("NFC", str(value).strip())
    if not re.fullmatch(r"[^\W_]([\w .+-]{0,58}[\w+-])?", name) or len(name.encode()) > 120:
        raise ValueError(
            f"{name!r} cannot be a name; use up to 60 letters, digits, spaces and . _ + -, "
            "starting with a letter or digit"
        )
    return name


Name = Annotated[str, BeforeValidator(plain_name)]


class Options(BaseModel):
    """Study"""

    model_config = ConfigDict(frozen=True, extra="forbid")

    name: Name = Field(
        "study", description="Results go to `results/<name>/`. The file's name if left out."
    )
    seed: Whole = Field(0, ge=0, lt=2**63, description="With a setup's index, fixes every draw.")
    setups: Whole = Field(30, ge=1, le=MAX_SETUPS, description="Random placements to average over.")
    realizations: Realizations = Field(800, description="For sweeps that do not give their own.")
    est_alpha: Number = Field(0.3, ge=0, le=1, description="The weight of SE in the EST metric.")
    est_serve_all: Truth = Field(
        False, description="Figures use the best EST among points that serve every UE."
    )
    claims: Truth = Field(
        False, description="Check the paper's claims, on sweeps named as in its study."
    )

    @property
    def est_selection(self) -> str:
        return "serve-all" if self.est_serve_all else "any"


class FigureSettings(BaseModel):
    """Figure"""

    model_config = ConfigDict(frozen=True, extra="forbid")

    kind: Annotated[str, *one_of(*FIGURE_KINDS)] = Field(description="What to draw.")
    sweeps: tuple[Name, ...] = Field(min_length=1, description="The sweeps to draw it from.")
    title: str = Field("", max_length=200, description="Its heading in the report.")
    x: str = Field("", description="For `curve`: a setting or parameter; the first that varies.")
    y: str = Field("se_mean", description="For `curve`: a measure of `summary`, or `seconds`.")
    labels: dict[str, str] = Field(
        {}, description="For `curve`: the schemes or sweeps to draw, in order, with their names."
    )
    width: Annotated[str, *one_of("column", "page")] = Field(
        "column", description="For `curve`: one IEEE column of 3.5 in, or both."
    )


class OwnSettings(BaseModel):
    """Scheme, transform or power model"""

    model_config = ConfigDict(frozen=True, extra="forbid")

    function: str = Field("", description="`file.py:function` or `package.module:function`.")
    version: Annotated[str, BeforeValidator(str)] = Field(
        "", description="Change it to run the function again. Without it, a notebook's always runs."
    )
    label: str = Field("", max_length=60, description="Its name in figures, if not its key.")
    reads: tuple[str, ...] = Field((), description="Data files whose change should rerun it.")
    folder: str = Field("", description="Where its code and data are, if not beside the study.")
    seconds: Number = Field(
        0,
        ge=0,
        le=1e7,
        description="The time of one call. For a scheme, 0 means 1,000 evaluations.",
    )
    memory_gb: Number = Field(0, ge=0, description="Memory that it needs beyond cfpipe's own.")


class Transforming(BaseModel):
    """Transform"""

    model_config = ConfigDict(frozen=True, extra="forbid")

    transform: Name = Field(
        NO_TRANSFORM, description="A name under `transforms`, which changes each setup's network."
    )


class Pricing(BaseModel):
    """Power model"""

    model_config = ConfigDict(frozen=True, extra="forbid")

    power_model: Name = Field(
        "set1",
        description="A set of the table below, which its keys change; `ngo-2018` or `oran`; or "
        "a name under `power_models`.",
    )


def _load_profile(value: object) -> object:
    if not isinstance(value, list | tuple):
        return "earth" if str(value).strip().lower() == "earth" else str(value)
    shares = tuple(map(number, value))
    if len(shares) != 24:
        raise ValueError(f"has {len(shares)} loads; give 24, for the hours from 0 to 23")
    if outside := [share for share in shares if not 0 <= share <= 1]:
        raise ValueError(f"{outside[0]:g} is not a share of the peak; give loads from 0 to 1")
    return shares


def _load_columns(roles: Roles) -> Roles:
    if len(dict(roles).keys() & {"load", "counter"}) != 1:
        raise ValueError("needs either `load`, or `counter` for a running total")
    return roles


def _time_zone(name: str) -> str:
    zones = {zone.lower(): zone for zone in available_timezones() - {"localtime"}}
    if (wanted := name.strip().lower()) not in zones:
        cities = [zones[zone] for zone in sorted(zones) if zone.endswith(f"/{wanted}")]
        nearest = cities or [zones[zone] for zone in get_close_matches(wanted, zones, 1)]
        example = nearest[0] if nearest and not re.search(r"\d", name) else "Europe/Berlin"
        raise ValueError(f"'{name}' is no time zone; give a region and a city, such as {example}")
    return zones[wanted]


_LOAD_ROLES = roles_of("time", "load", "counter", several=("time", "load", "counter"))


class DaySettings(BaseModel):
    """Day"""

    model_config = ConfigDict(frozen=True, extra="forbid")

    load_profile: Annotated[str | tuple[float, ...], BeforeValidator(_load_profile)] = Field(
        "earth", description="Each hour's share of `ues`: `earth`, a list of 24, or a CSV or .xlsx."
    )
    load_columns: Annotated[Roles, *_LOAD_ROLES, AfterValidator(_load_columns)] | None = Field(
        None, description="The columns of that file to read: `time`, and `load` or `counter`."
    )
    time_zone: Annotated[str, AfterValidator(_time_zone)] | None = Field(
        None, description="The site's, such as `Europe/Berlin`, for times in UTC or as epochs."
    )
    hour: Annotated[Whole, Field(ge=0, le=23)] | None = Field(
        None, description="All 24 if left out, in a sweep with `planned` or a `load_profile`."
    )


_SCHEME = Field("full", description="What chooses the pattern; also any name under `schemes`.")
_OF_GROUPS: dict[str, Any] = {"scheme": (Annotated[str, *one_of(*SCHEMES)], _SCHEME)} | {
    key: (info.annotation, info)
    for group in GROUPS.values()
    for key, info in group.model_fields.items()
}
# A sweep's points are numbered in this order of its axes. Other settings follow these.
_NUMBERING = (
    "combiner estimator realizations samples weighting scheme leaf_ratio root_ratio weights "
    "evaluation solver tolerance max_iterations warm_restart min_se min_se_share if_infeasible "
    "idle_arrays outage training_setups level goal proof_rounds proof_nodes power_control "
    "power_exponent direction downlink_share ap_power_w bound"
).split()
MethodSettings = create_model(
    "MethodSettings", **{key: _OF_GROUPS[key] for key in (*_NUMBERING, *_OF_GROUPS)}
)

SWEEP_MODELS: tuple[type[BaseModel], ...] = (
    NetworkSettings,
    Transforming,
    MethodSettings,
    SchemeParameters,
    DaySettings,
    Pricing,
    PowerModel,
)
SWEEP_FIELDS = {key: info for model in SWEEP_MODELS for key, info in model.model_fields.items()}
PARAMETER_FIELDS = SchemeParameters.model_fields
SECTIONS = ("network", "power_models", "schemes", "transforms", "sweeps", "figures")
# Those of a network that is read from a file.
FILE_SETTINGS = (
    *DECLARATIONS,
    *("ap_positions", "ue_positions", "ap_columns", "ue_columns"),
    *("ues", "antennas", "ap_side", "fading"),
    *RADIO,
    "pilots",
)

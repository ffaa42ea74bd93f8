"""The settings that say how one network is combined, weighted and thinned."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, InstanceOf, create_model

from cfpipe.core.schemes import BENCHMARK, SCHEMES
from cfpipe.core.schemes.own import given_pattern
from cfpipe.core.schemes.scheme import Conflict, Scheme
from cfpipe.core.settings.registry import COMBINERS, Combining
from cfpipe.core.settings.targets import Targets
from cfpipe.errors import joined
from cfpipe.units import Number, Truth, Watts, Whole, one_of

MAX_REALIZATIONS = 10_000_000
ITERATION_LIMITS = {"newton": 200, "fista": 1_000_000}
# Up to this many APs, `greedy` too sees the centralised SE of every set of them.
_TABLE_APS = 12
# The power controls that alternate with the vectors, each with the settings that it reads.
_ALTERNATING = {
    "max-min": (),
    "sum-se": ("min_se", "if_infeasible"),
    "optimised": ("min_se", "min_se_share", "goal", "if_infeasible"),
}

Realizations = Annotated[Whole, Field(ge=1, le=MAX_REALIZATIONS)]
Ratio = Annotated[Number, Field(ge=0, le=1)]


def downlink_time(direction: str, downlink_share: float) -> float:
    """Return the downlink's share of the data symbols."""
    return {"uplink": 0.0, "downlink": 1.0}.get(direction, downlink_share)


class MethodSettings(BaseModel):
    """Method"""

    model_config = ConfigDict(frozen=True, extra="forbid")

    combiner: Annotated[str, *one_of(*COMBINERS)] = Field(
        "l-mmse", description="Local or centralised combiner."
    )
    estimator: Annotated[str, *one_of("structured", "sample")] = Field(
        "structured", description="Statistics on Γ's structure, or the paper's dense average."
    )
    realizations: Realizations = Field(
        800, description="Channel draws per setup. Structured L-MR is exact and needs none."
    )
    samples: Annotated[str, *one_of("own", "fresh")] = Field(
        "own", description="Score weights on the draws they were fitted to, or on new ones."
    )
    weighting: Annotated[str, *one_of("obe", "lsfd", "none")] = Field(
        "obe", description="A matrix, a scalar or 1 per AP and UE. Centralised vectors get none."
    )
    scheme: Annotated[str, *one_of(*SCHEMES)] = Field(
        "full", description="What chooses the pattern; also any name under `schemes`."
    )
    leaf_ratio: Ratio = Field(
        0.0, description="Penalty on one UE's group. A sweep without it takes the paper's grid."
    )
    root_ratio: Ratio = Field(
        0.0, description="Penalty on a group over all UEs. Left out, likewise the paper's grid."
    )
    weights: Annotated[str, *one_of("tailored", "original", "refit")] = Field(
        "tailored", description="Weights on the pattern. `exact` and `greedy` always refit."
    )
    evaluation: Annotated[str, *one_of("paper", "strict")] = Field(
        "paper", description="`strict` takes sleeping antennas out of estimation and combining."
    )
    solver: Annotated[str, *one_of(*ITERATION_LIMITS)] = Field(
        "newton", description="Newton's method on the group norms, or the paper's FISTA."
    )
    tolerance: Number = Field(
        1e-6, ge=1e-12, le=0.1, description="Largest optimality violation, relative to the penalty."
    )
    max_iterations: Annotated[Whole, Field(ge=1, le=10**9)] | None = Field(
        None, description="Limit per point: 200 for `newton` and 1,000,000 for `fista` if left out."
    )
    warm_restart: Truth = Field(
        True, description="FISTA starts from the previous ratio; if false, from the OBE weights."
    )
    min_se: Number = Field(
        0.0, ge=0, description="Floor on every UE's SE, in bit/s/Hz. It judges every scheme."
    )
    min_se_share: Ratio = Field(
        0.0, description="Floor on the sum SE, as a share of full activation."
    )
    if_infeasible: Annotated[str, *one_of("all-on", "serve-rest")] = Field(
        "all-on",
        description="`serve-rest` leaves out the UEs for which `min_se` is not reached.",
    )
    idle_arrays: Annotated[str, *one_of("asleep", "awake")] = Field(
        "asleep", description="Whether arrays and antennas that serve nobody go to sleep."
    )
    outage: Number = Field(
        0.02, ge=0, le=0.5, description="Share of the UEs whose floor a plan's sleep may cost."
    )
    training_setups: Whole = Field(
        100, ge=1, le=100_000, description="Setups that a plan is fitted on, and never scored on."
    )
    level: Annotated[str, *one_of("array", "antenna")] = Field(
        "array", description="Whether `greedy` goes on to single antennas."
    )
    goal: Annotated[str, *one_of("ee", "power")] = Field(
        "ee", description="The best EE, or the least power, that meets the floors."
    )
    proof_rounds: Whole = Field(
        20, ge=0, le=10**6, description="Past 18 APs, the most rounds of cuts that `exact` adds."
    )
    proof_nodes: Whole = Field(
        500, ge=1, le=10**9, description="The most branch-and-bound nodes in each of those rounds."
    )
    power_control: Annotated[str, *one_of("full", "fractional", *_ALTERNATING)] = Field(
        "full", description="How transmit powers are chosen. `optimised` serves the `goal`."
    )
    power_exponent: Number = Field(
        -0.5, ge=-4, le=4, description="Of the gains in `fractional`; below 0 favours weak UEs."
    )
    direction: Annotated[str, *one_of("uplink", "downlink", "both")] = Field(
        "uplink", description="Which way the data symbols go."
    )
    downlink_share: Number = Field(
        0.5, gt=0, lt=1, description="The downlink's share of the data symbols under `both`."
    )
    ap_power_w: Watts = Field(0.2, gt=0, le=1e4, description="The most that one AP radiates.")
    bound: Annotated[str, *one_of("uatf", "instantaneous")] = Field(
        "uatf", description="Use-and-then-forget, or the centralised uplink's tighter bound."
    )


_DECLARED: dict[str, Any] = {k: v for s in SCHEMES.values() for k, v in s.parameters.items()}
SchemeParameters = create_model("SchemeParameters", **_DECLARED)
# The settings that only some schemes read, each with the names of those.
_READERS = {
    key: joined(name for name, s in SCHEMES.items() if key in (*s.settings, *s.parameters))
    for scheme in SCHEMES.values()
    for key in (*scheme.settings, *scheme.parameters)
}
CHOOSING = {"scheme", *_READERS} - {*_ALTERNATING["optimised"]}
_DEFAULTS = {key: info.default for key, info in MethodSettings.model_fields.items()}


class Method(MethodSettings):
    """The settings, with a value for each of the scheme's parameters, and any scheme of a user.

    Attributes:
        arrays: the only ones that it may use, where a plan has chosen them.
        floors: those that judge it. `canonical` leaves in `min_se` and `min_se_share` only those
            that it also aims for.
        asked: the settings that a user's function is given, with their values.
    """

    parameters: tuple[tuple[str, Any], ...] = Field((), exclude=True)
    own: InstanceOf[Scheme] | None = Field(None, exclude=True)
    arrays: tuple[int, ...] | None = Field(None, exclude=True)
    floors: Targets | None = Field(None, exclude=True)
    asked: tuple[tuple[str, Any], ...] = Field((), exclude=True)

    @property
    def judged_by(self) -> Targets:
        return self.floors or Targets(self.min_se, self.min_se_share)

    @property
    def definition(self) -> Scheme:
        return self.own or SCHEMES[self.scheme]

    @property
    def kind(self) -> str:
        """With power control, full activation is a rule like any other."""
        controlled = self.definition is BENCHMARK and self.power_control != "full"
        return "rule" if controlled else self.definition.kind

    @property
    def combining(self) -> Combining:
        return COMBINERS[self.combiner]

    @property
    def is_central_mmse(self) -> bool:
        return self.combiner == "mmse"

    @property
    def is_instantaneous(self) -> bool:
        return self.bound == "instantaneous"

    @property
    def alternates(self) -> bool:
        return self.power_control in _ALTERNATING

    @property
    def downlink_time(self) -> float:
        return downlink_time(self.direction, self.downlink_share)

    @property
    def is_full_power_uplink(self) -> bool:
        return self.direction == "uplink" and self.power_control == "full"

    @property
    def has_own_moments(self) -> bool:
        """Whether its vectors at full power are those that a sparse scheme chooses from."""
        return self.combining.nearest == self.combiner and self.weighting != "none"

    @property
    def is_papers(self) -> bool:
        """Whether it is the paper's setting, where the moments give the SE in closed form."""
        return self.is_full_power_uplink and self.has_own_moments

    @property
    def gains_from_every_link(self) -> bool:
        """Whether, at any powers, full activation gives each UE the most that a pattern can."""
        best_vectors = self.has_own_moments or self.is_central_mmse
        powers_ignore_links = self.power_control != "fractional"
        # An antenna that is taken out of its array can raise the SE of L-MMSE.
        uplink = self.direction == "uplink" and self.evaluation == "paper"
        return best_vectors and powers_ignore_links and uplink

    @property
    def full_is_best(self) -> bool:
        """Whether a floor that full activation misses is thereby proven out of reach."""
        return self.gains_from_every_link and self.power_control == "full"

    @property
    def nearest_weighting(self) -> str:
        """Of the moments that a sparse scheme chooses from."""
        return "obe" if self.weighting == "obe" or self.combining.centralised else "lsfd"

    @property
    def serves_rest(self) -> bool:
        return self.if_infeasible == "serve-rest" and self.min_se > 0

    @property
    def has_front(self) -> bool:
        """Whether its search sees the very SE that is reported, and finds the optimum of that."""
        known = self.has_own_moments or self.is_central_mmse
        return self.definition.has_front and self.is_full_power_uplink and known

    @property
    def reads_power(self) -> bool:
        return self.definition.reads_power or self.power_control == "optimised"

    @property
    def granularity(self) -> str:
        return self.level if "level" in self.definition.settings else self.definition.level

    @property
    def antenna_level(self) -> bool:
        return self.granularity == "antenna"

    @property
    def allows_single_antennas(self) -> bool:
        return self.weighting == "obe" or self.combining.centralised

    @property
    def is_strict(self) -> bool:
        """At array level no antenna sleeps alone, so a strict evaluation changes nothing."""
        return self.evaluation == "strict" and self.granularity != "array"

    @property
    def iteration_limit(self) -> int:
        return self.max_iterations or ITERATION_LIMITS[self.solver]

    @property
    def reads_scores(self) -> bool:
        """Outside the paper's setting, a search scores its patterns as they will be reported."""
        return self.definition.reads_scores or (self.kind == "search" and not self.is_papers)

    def has_table(self, aps: int) -> bool:
        """Whether its search sees centralised MMSE, whose table of SE doubles with each AP."""
        return self.combining.centralised and (self.definition.has_front or aps <= _TABLE_APS)

    def plain(self) -> dict[str, Any]:
        """The settings and parameters by name, as data to hash."""
        plain = self.model_dump() | dict(self.parameters)
        if self.judged_by != (self.min_se, self.min_se_share):
            plain["judged by"] = self.judged_by
        return plain | {f"asked {key}": value for key, value in self.asked}

    def unused(self) -> dict[str, str]:
        """The settings that this scheme ignores, each with where it would apply."""
        read = {*self.definition.settings, *dict(self.parameters)}
        read |= {*_ALTERNATING.get(self.power_control, ())}
        reasons = {key: where for key, where in _READERS.items() if key not in read}
        for key in reasons.keys() & _ALTERNATING["optimised"]:
            controls = (name for name, keys in _ALTERNATING.items() if key in keys)
            reasons[key] += f", and to power_control: {joined(controls, 'or')}"
        for key in self.definition.fixed.keys() - {"weights"}:
            reasons[key] = f"schemes other than {self.scheme}"
        if self.goal != "power" or "proof_nodes" in reasons:
            reasons |= dict.fromkeys(("proof_rounds", "proof_nodes"), "exact with goal: power")
        if self.power_control != "fractional":
            reasons["power_exponent"] = "power_control: fractional"
        if self.direction != "both":
            reasons["downlink_share"] = "direction: both"
        if self.direction == "uplink":
            reasons |= dict.fromkeys(("ap_power_w", "ap_efficiency"), "direction: downlink or both")
        if "solver" in reasons or self.solver != "fista":
            reasons["warm_restart"] = "solver: fista"
        return reasons

    def canonical(self) -> "Method":
        """With all that cannot matter at its default, so that equal work looks equal."""
        reset = {key: _DEFAULTS[key] for key in self.unused() if key in _DEFAULTS}
        if self.combining.centralised:
            reset["weighting"] = "none"
        if "none" in (self.weighting, reset.get("weighting")) and self.weights != "original":
            reset["weights"] = "tailored"
        reset["floors"] = self.judged_by
        return self.model_copy(update=reset | dict(self.definition.fixed))

    def unjudged(self) -> "Method":
        """Without the floors that it does not aim for."""
        return self.model_copy(update={"floors": None})

    def benchmark(self) -> "Method":
        """Full activation at full power, on the same statistics and in the same directions."""
        full = {"scheme": BENCHMARK.name, "own": None, "parameters": (), "evaluation": "paper"}
        full |= {"power_control": "full", "idle_arrays": "asleep", "arrays": None, "asked": ()}
        return self.model_copy(update=full).canonical()

    def rivals(self) -> dict[str, "Method"]:
        """What its scheme is always set against, beyond the benchmark."""
        changes = self.definition.rivals(self)
        return {name: self.model_copy(update=own).canonical() for name, own in changes.items()}

    def on_pattern(self, active: Any) -> "Method":
        """The same statistics, weights and evaluation, for a pattern that is already chosen."""
        own = given_pattern(active)
        given = {"scheme": own.name, "own": own, "parameters": (), "asked": ()}
        return self.model_copy(update=given)

    def conflicts(self, aps: int) -> Iterator[Conflict]:
        """Each impossible combination, as the key to change and why."""
        centralised = self.combining.centralised
        if self.antenna_level and not self.allows_single_antennas:
            yield (
                "weighting",
                (f"{self.weighting} has no weight per antenna; use obe or an array-level scheme"),
            )
        if self.is_instantaneous and not centralised:
            yield "bound", f"instantaneous needs a centralised combiner, not {self.combiner}"
        if self.is_instantaneous and self.direction != "uplink":
            yield "bound", "instantaneous is for the uplink alone, since a UE has no estimates"
        if self.estimator == "sample" and not self.is_papers:
            yield (
                "estimator",
                (
                    "sample is for the uplink at full power, with l-mmse or l-mr and obe or lsfd; "
                    "choose structured"
                ),
            )
        if self.weights == "original" and not (
            self.has_own_moments and self.power_control == "full"
        ):
            yield (
                "weights",
                (
                    "original needs power_control: full, with l-mmse or l-mr and obe or lsfd; "
                    "choose tailored or refit"
                ),
            )
        yield from self.definition.conflicts(self, aps)
        if self.goal == "power" and not (self.min_se or self.min_se_share):
            yield "goal", "power needs min_se or min_se_share, or the answer is to switch all off"

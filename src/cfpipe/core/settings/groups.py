"""The settings of a method, in groups that each serve one stage. Users give them flat."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from cfpipe.core.settings.ap_limits import ApLimits
from cfpipe.core.settings.each import OneOrEach, each_of
from cfpipe.core.settings.registry import COMBINERS, POWER_CONTROLS, CombinerTraits, ControlTraits
from cfpipe.units import Number, Truth, Watts, Whole, one_of

ITERATION_LIMITS = {"newton": 200, "fista": 1_000_000}
# The paper's λ̄ and ρ̄ for leaves, and γ̄ and ω̄ for roots.
RATIOS = ("leaf_ratio", "root_ratio")
Ratios = tuple[float, float]
NO_RATIOS: Ratios = (0.0, 0.0)

Realizations = Annotated[Whole, Field(ge=1, le=10_000_000)]
Ratio = Annotated[Number, Field(ge=0, le=1)]


class Group(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)


class Sampling(Group):
    estimator: Annotated[str, *one_of("structured", "sample")] = "structured"
    """Statistics on Γ's structure, or the paper's dense average."""
    realizations: Realizations = 800
    """Channel draws per setup. Structured L-MR is exact and needs none."""
    samples: Annotated[str, *one_of("own", "fresh")] = "own"
    """Score weights on the draws they were fitted to, or on new ones."""


class Combining(Group):
    combiner: Annotated[str, *one_of(*COMBINERS)] = "l-mmse"
    """Local or centralised combiner."""
    weighting: Annotated[str, *one_of("obe", "lsfd", "none")] = "obe"
    """A matrix, a scalar or 1 per AP and UE. Centralised vectors get none."""
    weights: Annotated[str, *one_of("tailored", "original", "refit")] = "tailored"
    """Weights on the pattern. `exact` and `greedy` always refit."""
    benchmark_weighting: Annotated[str, *one_of("own", "obe", "lsfd")] = "own"
    """The benchmark's `weighting`, so that unlike weightings can have the same floors."""
    evaluation: Annotated[str, *one_of("paper", "strict")] = "paper"
    """`strict` takes sleeping antennas out of estimation and combining."""
    bound: Annotated[str, *one_of("uatf", "instantaneous")] = "uatf"
    """Use-and-then-forget, or the centralised uplink's tighter bound."""

    @property
    def traits(self) -> CombinerTraits:
        return COMBINERS[self.combiner]

    @property
    def has_own_moments(self) -> bool:
        """Whether its vectors at full power are those that a sparse scheme chooses from."""
        return self.traits.local == self.combiner and self.weighting != "none"

    @property
    def is_optimal(self) -> bool:
        """Whether its vectors are the best of their kind on every pattern."""
        return self.has_own_moments or self.combiner == "mmse"

    @property
    def sparse_weighting(self) -> str:
        """That of the moments that a sparse scheme chooses from."""
        return "obe" if self.weighting == "obe" or self.traits.centralised else "lsfd"


class Link(Group):
    power_control: Annotated[str, *one_of(*POWER_CONTROLS)] = "full"
    """How transmit powers are chosen. `optimised` serves the `goal`."""
    power_exponent: Number = Field(-0.5, ge=-4, le=4)
    """Of the gains in `fractional`; below 0 favours weak UEs."""
    direction: Annotated[str, *one_of("uplink", "downlink", "both")] = "uplink"
    """Which way the data symbols go."""
    downlink_share: Number = Field(0.5, gt=0, lt=1)
    """The downlink's share of the data symbols under `both`."""
    ap_power_w: Annotated[OneOrEach, *each_of(Annotated[Watts, Field(gt=0, le=1e4)])] = 0.2
    """The most that one AP radiates."""

    @property
    def control(self) -> ControlTraits:
        return POWER_CONTROLS[self.power_control]

    @property
    def is_full_power_uplink(self) -> bool:
        return self.direction == "uplink" and self.power_control == "full"


def downlink_time(direction: str, downlink_share: float) -> float:
    """Return the downlink's share of the data symbols."""
    return {"uplink": 0.0, "downlink": 1.0}.get(direction, downlink_share)


class Targets(Group, ApLimits):
    min_se: Annotated[OneOrEach, *each_of(Annotated[Number, Field(ge=0)])] = 0.0
    """Floor on every UE's SE, in bit/s/Hz. It judges every scheme."""
    min_se_share: Ratio = 0.0
    """Floor on the sum SE, as a share of full activation."""
    min_ue_share: Ratio = 0.0
    """Floor on each UE's SE, as a share of its own at full activation."""

    @property
    def on_ues(self) -> bool:
        """Whether some UE has a floor of its own."""
        floors = self.min_se if isinstance(self.min_se, tuple) else (self.min_se,)
        return any((*floors, self.min_ue_share))


class Search(Group):
    if_infeasible: Annotated[str, *one_of("all-on", "serve-rest")] = "all-on"
    """`serve-rest` leaves out the UEs whose own floor is not reached."""
    level: Annotated[str, *one_of("array", "antenna")] = "array"
    """Whether `greedy` goes on to single antennas."""
    goal: Annotated[str, *one_of("ee", "power")] = "ee"
    """The best EE, or the least power, that meets the floors."""
    effort: Number = Field(1.0, ge=0, le=10_000)
    """A multiple of the search's budget of scorings. A proven answer needs none."""
    proof_rounds: Whole = Field(20, ge=0, le=10**6)
    """Past 18 APs or under `max_ues_per_ap`, the most rounds of cuts that `exact` adds."""
    proof_nodes: Whole = Field(500, ge=1, le=10**9)
    """The most branch-and-bound nodes in each of those rounds."""


class Sparsity(Group):
    leaf_ratio: Ratio = 0.0
    """Penalty on one UE's group. A sweep without it takes the paper's grid."""
    root_ratio: Ratio = 0.0
    """Penalty on a group over all UEs. Left out, likewise the paper's grid."""
    solver: Annotated[str, *one_of(*ITERATION_LIMITS)] = "newton"
    """Newton's method on the group norms, or the paper's FISTA."""
    tolerance: Number = Field(1e-6, ge=1e-12, le=0.1)
    """Largest optimality violation, relative to the penalty."""
    max_iterations: Annotated[Whole, Field(ge=1, le=10**9)] | None = None
    """Limit per point: 200 for `newton` and 1,000,000 for `fista` if left out."""
    warm_restart: Truth = True
    """FISTA starts from the previous ratio; if false, from the OBE weights."""

    @property
    def iteration_limit(self) -> int:
        return self.max_iterations or ITERATION_LIMITS[self.solver]


class Standby(Group):
    idle_arrays: Annotated[str, *one_of("asleep", "awake")] = "asleep"
    """Whether arrays and antennas that serve nobody go to sleep."""
    outage: Number = Field(0.02, ge=0, le=0.5)
    """Share of the UEs whose floor a plan's sleep may cost."""
    confidence: Annotated[Number, Field(ge=0.5, lt=1)] | None = None
    """The probability that each hour holds `outage`. Left out, the plan is uncertified."""
    certify_by: Annotated[str, *one_of("position", "setup")] | None = None
    """What counts as independent under `confidence`. Left out, a pool's positions, else setups."""
    training_setups: Whole = Field(100, ge=1, le=100_000)
    """Setups that a plan is fitted on, and never scored on."""

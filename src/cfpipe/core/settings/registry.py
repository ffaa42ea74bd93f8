"""The combiners, power controls and path-loss laws by name, with what a plan must know of each."""

from dataclasses import dataclass

PATH_LOSSES = ("los", "nlos", "log-distance", "umi-los", "umi-nlos")
# What a search, or a power control, can aim for.
AIMS = ("min_se", "min_se_share", "min_ue_share", "goal", "if_infeasible")


@dataclass(frozen=True)
class CombinerTraits:
    """v_k = p_k (Σ_{l∈T} p_l (ĥ_l ĥ_lᴴ + e C_l) + I)⁻¹ ĥ_k, unless `local` is not L-MMSE.

    Attributes:
        local: the one of `combining.local_combiners` that it is, or that stands in for it.
        centralised: over a UE's APs stacked, and not at each alone.
        partial: T is the UEs of the same APs, and not all.
        with_errors: e.
    """

    local: str = "l-mmse"
    centralised: bool = False
    partial: bool = False
    with_errors: bool = True


COMBINERS = {
    "l-mmse": CombinerTraits(),
    "l-mr": CombinerTraits("l-mr"),
    "lp-mmse": CombinerTraits(partial=True),
    "mmse": CombinerTraits(centralised=True),
    "p-mmse": CombinerTraits(centralised=True, partial=True),
    "p-rzf": CombinerTraits(centralised=True, partial=True, with_errors=False),
}


@dataclass(frozen=True)
class ControlTraits:
    """Of the power control with the same name in `power_control.controls`.

    Attributes:
        settings: those that it reads, of the ones that not every method does.
        alternates: whether it chooses the powers and the vectors in turn.
        follows_links: whether more links can leave it with worse powers.
        reads_power: whether its powers depend on the power model.
        work: sets the `budget` of a search. It is lower where a scoring takes longer.
    """

    settings: tuple[str, ...] = ()
    alternates: bool = False
    follows_links: bool = False
    reads_power: bool = False
    work: float = 1_200_000


POWER_CONTROLS = {
    "full": ControlTraits(),
    "fractional": ControlTraits(("power_exponent",), follows_links=True),
    "max-min": ControlTraits(alternates=True, work=480_000),
    "sum-se": ControlTraits(
        ("min_se", "min_ue_share", "if_infeasible"), alternates=True, work=480_000
    ),
    "optimised": ControlTraits(AIMS, alternates=True, reads_power=True, work=16_000),
}

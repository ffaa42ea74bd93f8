"""A sweep's networks over the hours of a day, each with that hour's number of UEs."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from cfpipe.core.settings.declared import Roles
from cfpipe.core.settings.evidence import least_units
from cfpipe.core.settings.groups import Standby
from cfpipe.core.settings.network import MAX_POOL, NetworkSettings
from cfpipe.errors import ConflictError, InputError, Remarks
from cfpipe.inputs.load.table import HOURS
from cfpipe.study.sites import Site
from cfpipe.study.values import Axes, is_file

# The daily traffic profile of the EARTH project's deliverable D2.3, as shares of the peak.
EARTH = (
    *(0.79, 0.62, 0.42, 0.28, 0.20, 0.16, 0.15, 0.19, 0.26, 0.39, 0.51, 0.59),
    *(0.64, 0.65, 0.68, 0.72, 0.75, 0.78, 0.81, 0.86, 0.94, 0.99, 1.00, 0.92),
)


class Profile(NamedTuple):
    name: str
    shares: tuple[float, ...]
    remarks: Remarks = Remarks()
    load_columns: Roles | None = None
    time_zone: str | None = None


@dataclass(frozen=True)
class Hour:
    """One hour of a day, which has these `loads`: each number of UEs, with its count of hours."""

    hour: int
    profile: str
    peak_ues: int
    loads: tuple[tuple[int, int], ...]
    load_columns: Roles | None = None
    time_zone: str | None = None


def profiles_of(axes: Axes) -> Iterator[Profile]:
    given = axes.get("load_profile", ["earth"])
    names = [Path(item).name for item in given if is_file("load_profile", item)]
    columns, zone = (axes.get(key, [None])[0] for key in ("load_columns", "time_zone"))
    if (columns or zone) and not names:
        key = "load_columns" if columns else "time_zone"
        raise ConflictError(key, "has no effect here; it applies to a file as load_profile")
    for number, item in enumerate(given, 1):
        if not is_file("load_profile", item):
            yield Profile(item, EARTH) if item == "earth" else Profile(f"list {number}", item)
            continue
        from cfpipe.inputs.load.profile import read_load_profile  # with pandas, unlike planning

        path = Path(item)
        try:
            name = path.name if names.count(path.name) == 1 else f"{path.name} ({number})"
            yield Profile(name, *read_load_profile(path, columns, zone), columns, zone)
        except InputError as error:
            cure = "" if path.suffix or path.exists() else ". The built-in profile is earth"
            raise ConflictError("load_profile", f"{error}{cure}") from None


def check_for_plans(site: Site) -> None:
    settings = site.settings
    if site.stored_setups:
        raise ConflictError(
            "file", "holds several setups, but a plan needs the same APs in all; save one as a pool"
        )
    if settings.layout == "random":
        raise ConflictError(
            "layout",
            "random moves the APs in every setup, but a plan needs them fixed; choose grid or "
            "wall, or give ap_positions",
        )
    if (settings.file or settings.ue_positions) and settings.pool != "half":
        raise ConflictError(
            "ues",
            "a plan is fitted on one half of a pool and scored on the other; give the UEs at the "
            "peak as `ues` beside the file, and leave `pool` out",
        )


def check_evidence(site: Site, standby: Standby, hour: Hour) -> None:
    """Refuse a `confidence` that the training data could not give even without a single miss."""
    every = [own for ues, _ in hour.loads if (own := site.evidence(standby, ues))]
    if not every:
        return
    if not standby.outage:
        raise ConflictError("outage", "no amount of data can certify 0; allow some, such as 0.01")
    if standby.certify_by == "position" and not every[0].by_position:
        cause = "a transform can tie UEs together" if site.size.pool_ues else "these UEs are drawn"
        raise ConflictError(
            "certify_by", f"position counts the places of a pool, but {cause}; choose setup"
        )
    needed, had = least_units(standby), min(own.units for own in every)

    def least(field: str, **plenty: Any) -> int:
        def is_enough(count: int) -> bool:
            changes: dict[str, Any] = plenty | {field: count}
            return all(replace(own, **changes).units >= needed for own in every)

        return bisect_left(range(2**40), True, lo=1, key=is_enough)

    if had < needed:
        setups = least("training_setups", pool_ues=2**50 * bool(site.size.pool_ues))
        pool = least("pool_ues", training_setups=2**50) if site.size.pool_ues else 0
        lacking = [f"training_setups: {setups}"] * (setups > standby.training_setups)
        lacking += [f"a pool of {pool:,} positions"] * (pool > site.size.pool_ues)
        is_disjoint = bool(site.size.pool_ues) and not every[0].by_position
        units = "positions" if every[0].by_position else "setups"
        units += " with no position in common" * is_disjoint
        limit = ""
        if pool > MAX_POOL:
            limit = f", but one may hold {MAX_POOL:,}, so allow more outage or less confidence"
        raise ConflictError(
            "confidence",
            f"certifying an outage of {100 * standby.outage:g}% at {standby.confidence} takes "
            f"{needed:,} {units} at each load, and some load has {had:,}; it needs at least "
            f"{' and '.join(lacking)}{limit}",
        )


def hours_of(
    site: Site, profiles: Sequence[Profile], axes: Axes, inspect: Callable[[NetworkSettings], Site]
) -> Iterator[tuple[Site, Hour]]:
    if site.settings.ue_powers_w:
        raise ConflictError(
            "ue_powers_w", "is for a fixed number of UEs; over a day, give tx_power_w"
        )
    peak, pool = site.size.ues, site.settings.pool or "whole"
    for profile in profiles:
        counts = [max(1, round(round(peak * share, 9))) for share in profile.shares]
        loads = tuple(sorted(Counter(counts).items()))
        for hour in [h for h in axes.get("hour", ()) if h is not None] or range(HOURS):
            settings = site.settings.model_copy(update={"ues": counts[hour], "pool": pool})
            declared = profile.load_columns, profile.time_zone
            yield inspect(settings), Hour(hour, profile.name, peak, loads, *declared)

"""What `cfpipe solve` says of floors and limits that do not hold."""

import numpy as np

from cfpipe.core.power_control.floors import Floors, Rates
from cfpipe.core.settings.groups import Targets, downlink_time
from cfpipe.core.settings.guarantees import full_is_best
from cfpipe.core.settings.method import Method
from cfpipe.user.point import OperatingPoint


def _is_out_of_reach(point: OperatingPoint, method: Method) -> bool:
    """Return whether it is proven that no pattern gives every UE its floor."""
    assert point.benchmark is not None
    return full_is_best(method) and bool(point.benchmark.short_ues)


def _floor(targets: Targets) -> str:
    """Return the floor in words, which are a number only where all UEs have the same."""
    is_common = not (targets.min_ue_share or isinstance(targets.min_se, tuple))
    return f"{targets.min_se:g} bit/s/Hz" if is_common else "their floor"


def _cure(targets: Targets, worst_se: float) -> str:
    reachable = np.floor(worst_se * 1000) / 1000
    if not worst_se:
        return "No floor can hold for a UE without a usable link: add"
    if targets.min_ue_share or isinstance(targets.min_se, tuple):
        return "Lower their floor, or add"
    return f"Lower --min-se to {reachable:g} or less, or add" if reachable else "Add"


def shortfall(point: OperatingPoint, method: Method) -> str:
    """Return why the point is not feasible."""
    if not point.overloaded_aps:
        return _missed_floors(point, method)
    aps = ", ".join(map(str, point.overloaded_aps))
    passed = f"on this pattern, these APs (counted from 0) pass their limit: {aps}"
    return f"{passed}; and {_missed_floors(point, method)}" if point.short_ues else passed


def _missed_floors(point: OperatingPoint, method: Method) -> str:
    floor, searched = _floor(method.judged_by), method.kind == "search"
    time = downlink_time(method.link.direction, method.link.downlink_share)
    if not point.short_ues:
        what = "no pattern was found that keeps" if searched else "this pattern misses"
        return f"{what} the share of the sum SE; lower --min-se-share"
    assert point.benchmark is not None
    own, full = (Rates.reported(p.se, p.downlink_se, time) for p in (point, point.benchmark))
    floors = Floors.of(method.judged_by, np.ones(len(point.se), bool), lambda: full.rates)
    rates = floors.tightest(own)[0]
    reached = ", ".join(f"UE {ue} ({rates[ue]:.3f})" for ue in point.short_ues)
    reached += ", in their weaker direction alone" * (0 < time < 1)
    if not searched:
        return f"on this pattern, these fall below {floor}: {reached}"
    cure = _cure(method.judged_by, rates[list(point.short_ues)].min())
    cure += " --if-infeasible serve-rest to hold it for the others"
    if _is_out_of_reach(point, method):
        finding, shown = f"no pattern gives every UE {floor}", "Even with everything active"
    else:
        finding = f"no pattern was found that gives every UE {floor}"
        finding += ", which is no proof that there is none"
        shown = "With every link that has a path active"
    if method.targets.on_aps:
        shown = "On the nearest pattern found within the APs' limit"
    return f"{finding}. {shown}, these (counted from 0) fall short: {reached}. {cure}"


def left_out(point: OperatingPoint, method: Method) -> str:
    floor, who = _floor(method.judged_by), ", ".join(map(str, point.short_ues))
    assert point.benchmark is not None
    if full_is_best(method) and point.short_ues == point.benchmark.short_ues:
        return f"these UEs (counted from 0) cannot reach {floor}, and are left out: {who}"
    return (
        f"no way was found to give every UE {floor}, so these (counted from 0) are left out: {who}"
    )

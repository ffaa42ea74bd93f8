"""What `cfpipe solve` says of floors that do not hold."""

import numpy as np

from cfpipe.core.power_control.floors import Rates
from cfpipe.core.settings.groups import downlink_time
from cfpipe.core.settings.guarantees import full_is_best
from cfpipe.core.settings.method import Method
from cfpipe.user.point import OperatingPoint


def _is_out_of_reach(point: OperatingPoint, method: Method) -> bool:
    """Return whether it is proven that no pattern gives every UE `min_se`."""
    assert point.benchmark is not None
    return full_is_best(method) and bool(point.benchmark.short_ues)


def shortfall(point: OperatingPoint, method: Method) -> str:
    """Return why the floors do not hold."""
    min_se, searched = method.judged_by.min_se, method.kind == "search"
    time = downlink_time(method.link.direction, method.link.downlink_share)
    if not point.short_ues:
        what = "no pattern was found that keeps" if searched else "this pattern misses"
        return f"{what} the share of the sum SE; lower --min-se-share"
    rates = Rates.reported(point.se, point.downlink_se, time).worst_rates
    reached = ", ".join(f"UE {ue} ({rates[ue]:.3f})" for ue in point.short_ues)
    reached += ", in their weaker direction alone" * (0 < time < 1)
    if not searched:
        return f"on this pattern, these fall below {min_se:g} bit/s/Hz: {reached}"
    reachable = np.floor(rates.min() * 1000) / 1000
    cure = f"Lower --min-se to {reachable:g} or less, or add" if reachable else "Add"
    if not rates.min():
        cure = "No floor can hold for a UE without a usable link: add"
    cure += " --if-infeasible serve-rest to hold it for the others"
    finding = (
        f"no pattern gives every UE {min_se:g} bit/s/Hz. Even with everything active"
        if _is_out_of_reach(point, method)
        else f"no pattern was found that gives every UE {min_se:g} bit/s/Hz, which is no proof "
        "that there is none. With every link that has a path active"
    )
    return f"{finding}, these (counted from 0) fall short: {reached}. {cure}"


def left_out(point: OperatingPoint, method: Method) -> str:
    min_se, who = method.judged_by.min_se, ", ".join(map(str, point.short_ues))
    assert point.benchmark is not None
    if full_is_best(method) and point.short_ues == point.benchmark.short_ues:
        return (
            f"these UEs (counted from 0) cannot reach {min_se:g} bit/s/Hz, and are left out: {who}"
        )
    return (
        f"no way was found to give every UE {min_se:g} bit/s/Hz, so these (counted from 0) are "
        f"left out: {who}"
    )

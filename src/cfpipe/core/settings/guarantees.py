"""What follows from a method's settings: which shortcuts are exact, and which claims are proofs."""

from cfpipe.core.settings.method import Method

# Up to this many APs, `greedy` too sees the centralised SE of every set of them.
_TABLE_APS = 12


def has_closed_form(method: Method) -> bool:
    """Return whether it is the paper's setting, where the moments alone give the SE."""
    return method.link.is_full_power_uplink and method.combining.has_own_moments


def serves_ues_apart(method: Method) -> bool:
    """Return whether the awake arrays alone say who reaches a floor, whatever other UEs take."""
    return has_closed_form(method) and not method.targets.on_aps


def gains_from_every_link(method: Method) -> bool:
    """Return whether, at any powers, full activation gives each UE the most that a pattern can."""
    # An antenna that is taken out of its array can raise the SE of L-MMSE.
    uplink = method.link.direction == "uplink" and method.combining.evaluation == "paper"
    return uplink and method.combining.is_optimal and not method.link.control.follows_links


def all_on_decides(method: Method) -> bool:
    """Return whether full activation is allowed, and no pattern gives a UE more at its powers."""
    return gains_from_every_link(method) and not method.targets.on_aps


def full_is_best(method: Method) -> bool:
    """Return whether a floor that full activation misses is thereby proven out of reach."""
    return gains_from_every_link(method) and method.link.power_control == "full"


def has_front(method: Method) -> bool:
    """Return whether its search finds the optimum of the very SE that is reported."""
    is_seen = method.link.is_full_power_uplink and method.combining.is_optimal
    return method.scheme.has_front and is_seen and not method.targets.on_aps


def has_table(method: Method, aps: int) -> bool:
    """Return whether its search sees centralised MMSE, whose table of SE doubles with each AP."""
    return method.combining.traits.centralised and (method.scheme.has_front or aps <= _TABLE_APS)


def sees_reported_se(method: Method, aps: int) -> bool:
    """Return whether the surrogate of its search is the very SE that is reported."""
    is_seen = method.combining.has_own_moments or has_table(method, aps)
    return method.link.is_full_power_uplink and method.combining.is_optimal and is_seen


def has_power_bound(method: Method) -> bool:
    """Return whether `exact` bounds the least power with `optimised` powers.

    That takes vectors that do not depend on the powers.
    """
    link, is_least = method.link, method.scheme.has_front and method.search.goal == "power"
    is_fixed = method.combining.combiner == "l-mr" and link.direction == "uplink"
    return is_least and is_fixed and link.power_control == "optimised"

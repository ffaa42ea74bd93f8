"""Combinations of settings that have no meaning, or that a scheme does not support."""

from collections.abc import Iterator

from cfpipe.core.settings.each import miscounted
from cfpipe.core.settings.guarantees import has_closed_form
from cfpipe.core.settings.limits import ENUMERATED_APS
from cfpipe.core.settings.method import Method

# The key to change, and why.
Conflict = tuple[str, str]
_WEIGHTED = "with l-mmse or l-mr and obe or lsfd"


def _of_combining(method: Method) -> Iterator[Conflict]:
    combining, link = method.combining, method.link
    if method.level == "antenna" and combining.sparse_weighting != "obe":
        cure = "use obe or an array-level scheme"
        yield "weighting", f"{combining.weighting} has no weight per antenna; {cure}"
    if combining.bound == "instantaneous" and not combining.traits.centralised:
        yield "bound", f"instantaneous needs a centralised combiner, not {combining.combiner}"
    if combining.bound == "instantaneous" and link.direction != "uplink":
        yield "bound", "instantaneous is for the uplink alone, since a UE has no estimates"
    if method.sampling.estimator == "sample" and not has_closed_form(method):
        yield "estimator", f"sample is for the uplink at full power, {_WEIGHTED}; choose structured"
    if combining.weights == "original":
        cure = "choose tailored or refit"
        if not combining.has_own_moments or link.power_control != "full":
            yield "weights", f"original needs power_control: full, {_WEIGHTED}; {cure}"
        if method.targets.on_aps:
            yield "weights", f"original cannot be thinned to a limit on the APs; {cure}"
        if method.kind != "sparse":
            yield "weights", f"{method.scheme.name} has no sparse solution to use; {cure}"


def _of_search(method: Method, aps: int) -> Iterator[Conflict]:
    name, centralised = method.scheme.name, method.combining.traits.centralised
    if method.sampling.estimator != "structured":
        yield "estimator", f"{name} needs the structured estimator"
    if method.level == "antenna" and centralised:
        yield "level", f"{name} reaches single antennas with local combining only"
    if method.sampling.samples != "own":
        yield "samples", f"{name} holds its floors on its own samples; choose own"
    bounded = method.search.goal == "power" and not (method.targets.min_se_share or centralised)
    if method.scheme.has_front and aps > ENUMERATED_APS and not bounded:
        limit = f"{name} handles up to {ENUMERATED_APS} APs, not {aps}; use greedy"
        needs = "goal: power, with min_se or min_ue_share, no min_se_share and a local combiner"
        yield "scheme", f"{limit}. Past that, {name} needs {needs}"
    if method.scheme.is_fitted and not method.targets.on_ues:
        yield "min_se", f"{name} needs a floor above 0, or the answer is to switch all off"


def conflicts(method: Method, aps: int, ues: int) -> Iterator[Conflict]:
    if isinstance(each := method.judged_by.min_se, tuple) and len(each) > ues:
        yield "min_se", f"has {len(each)} values for {ues} UEs; give at most one for each"
    yield from miscounted(dict(method.link) | dict(method.judged_by), aps)
    yield from _of_combining(method)
    if method.kind == "search":
        yield from _of_search(method, aps)
    if method.search.goal == "power" and not (method.targets.on_ues or method.targets.min_se_share):
        floors = "min_se, min_ue_share or min_se_share"
        yield "goal", f"power needs {floors}, or the answer is to switch all off"

"""Which settings a method reads, and its one form in which the others are at their defaults."""

from dataclasses import replace

from cfpipe.core.settings.ap_limits import LOADS
from cfpipe.core.settings.method import Method
from cfpipe.core.settings.registry import POWER_CONTROLS
from cfpipe.core.settings.schemes import BENCHMARK, SCHEMES
from cfpipe.errors import joined

_DEFAULTS = Method().flat()
_OF_SCHEMES = {name: (*scheme.settings, *scheme.parameters) for name, scheme in SCHEMES.items()}
_OF_CONTROLS = {name: control.settings for name, control in POWER_CONTROLS.items()}


def _readers(key: str) -> str:
    """Return the schemes and power controls that read a setting, in words."""
    schemes, controls = (
        [name for name, keys in read.items() if key in keys] for read in (_OF_SCHEMES, _OF_CONTROLS)
    )
    named = [joined(schemes)] if schemes else []
    named += [f"power_control: {joined(controls, 'or')}"] if controls else []
    return ", and to ".join(named)


_OPTIONAL = {
    k: _readers(k) for keys in (*_OF_SCHEMES.values(), *_OF_CONTROLS.values()) for k in keys
}
# These have no effect on a pattern that is already chosen.
CHOOSING = {"scheme", *_OPTIONAL}.difference(LOADS, *_OF_CONTROLS.values())


def unused(method: Method) -> dict[str, str]:
    """Return the settings that a method ignores, each with where it would apply."""
    scheme, link = method.scheme, method.link
    read = {*scheme.settings, *dict(method.parameters), *link.control.settings}
    reasons = {key: where for key, where in _OPTIONAL.items() if key not in read}
    reasons |= dict.fromkeys(scheme.fixed.keys() - {"weights"}, f"schemes other than {scheme.name}")
    if method.search.goal != "power" or "proof_nodes" in reasons:
        reasons |= dict.fromkeys(("proof_rounds", "proof_nodes"), "exact with goal: power")
    if method.standby.confidence is None or "certify_by" in reasons:
        reasons["certify_by"] = "planned with a confidence"
    if link.direction != "both":
        reasons["downlink_share"] = "direction: both"
    if link.direction == "uplink":
        reasons |= dict.fromkeys(("ap_power_w", "ap_efficiency"), "direction: downlink or both")
    if "solver" in reasons or method.sparsity.solver != "fista":
        reasons["warm_restart"] = "solver: fista"
    return reasons


def canonical(method: Method) -> Method:
    """Return it with all that cannot matter at its default, so that equal work looks equal."""
    reset, combining = {k: _DEFAULTS[k] for k in unused(method) if k in _DEFAULTS}, method.combining
    if combining.traits.centralised:
        reset["weighting"] = "none"
    if combining.traits.centralised or combining.benchmark_weighting == combining.weighting:
        reset["benchmark_weighting"] = "own"
    if reset.get("weighting", combining.weighting) == "none" and combining.weights != "original":
        reset["weights"] = "tailored"
    return replace(method, floors=method.judged_by).having(**{**reset, **method.scheme.fixed})


def benchmark_of(method: Method) -> Method:
    """Return full activation at full power, on the same statistics and in the same directions."""
    full = replace(method.on_pattern(), scheme=BENCHMARK, arrays=None)
    if (weighting := method.combining.benchmark_weighting) != "own":
        full = full.having(weighting=weighting)
    return canonical(full.having(evaluation="paper", power_control="full", idle_arrays="asleep"))

"""One network at one operating point, for notebooks and for `cfpipe solve`."""

from functools import partial
from typing import Any

from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from cfpipe.api.keywords import checked_seed, conflicts_named, lists_settings, single_values
from cfpipe.core.evaluate import channel_of
from cfpipe.core.network.model import Network
from cfpipe.core.numerics.randomness import Seed
from cfpipe.core.schemes.choice import Choice, Chooser
from cfpipe.core.settings.conflicts import conflicts
from cfpipe.core.settings.groups import RATIOS
from cfpipe.core.settings.method import Method
from cfpipe.core.settings.power import POWER_SETS, PowerModel
from cfpipe.core.settings.relevance import CHOOSING, benchmark_of
from cfpipe.core.settings.schemes import GIVEN_PATTERN, Scheme
from cfpipe.core.settings.size import Size
from cfpipe.errors import ConflictError, InputError, Remarks
from cfpipe.inputs.machine import require_memory
from cfpipe.inputs.plausibility import se_remarks
from cfpipe.run.cost import memory_bytes
from cfpipe.study.settings import PARAMETER_FIELDS, DaySettings, MethodSettings, Pricing
from cfpipe.study.sweeps import methods_of, power_models, refuse_unused_method, with_asked
from cfpipe.user.functions import choices_of, scheme_of
from cfpipe.user.patterns import checked_pattern
from cfpipe.user.point import OperatingPoint
from cfpipe.user.scoring import operating_point

SOLVE_FIELDS = (
    MethodSettings.model_fields | PARAMETER_FIELDS | Pricing.model_fields | PowerModel.model_fields
)
_EVALUATE_FIELDS = {key: info for key, info in SOLVE_FIELDS.items() if key not in CHOOSING}
_NEEDS_STUDY = "a day is planned over many setups, so it needs a study; `cfpipe init` writes one"


@conflicts_named()
def _method_and_power(
    network: Network, settings: dict[str, Any], own: Scheme | None
) -> tuple[Method, PowerModel]:
    if not isinstance(network, Network):
        raise InputError(
            f"network: is a {type(network).__name__}; give what draw_network, load_network or "
            "make_network returns"
        )
    for key in settings.keys() & DaySettings.model_fields:
        raise ConflictError(key, _NEEDS_STUDY)
    axes = single_values(settings, SOLVE_FIELDS) | ({"scheme": [own.name]} if own else {})
    (method,) = methods_of(axes, {own.name: (own, {})} if own else {})
    if method.scheme.is_fitted:
        raise ConflictError("scheme", _NEEDS_STUDY)
    refuse_unused_method(axes, [method])
    for key, message in conflicts(method, network.aps):
        raise ConflictError(key, message)
    ratios = {key: axes[key][0] for key in RATIOS if key in axes}
    if method.kind == "sparse" and not ratios:
        raise ConflictError("leaf_ratio", f"{method.scheme.name} needs one, from 0 (all on) to 1")
    ((power_name, power),) = power_models(axes, POWER_SETS)
    for key, message in power.conflicts(network.antennas):
        raise ConflictError(key, message)
    around = vars(Size.of(network)) | power.model_dump() | {"power_model": power_name}
    return with_asked(method, axes, around).having(**ratios), power


def _point(
    network: Network, method: Method, power: PowerModel, seed: Seed, choose: Chooser | None
) -> tuple[OperatingPoint, Remarks]:
    require_memory(memory_bytes(Size.of(network), method), "this network", "use a smaller one")
    channel = channel_of(network, method, seed)
    with threadpool_limits(1):  # as in a study, and faster on matrices this small
        full = operating_point(channel, benchmark_of(method), power)
        return operating_point(channel, method, power, full, choose), se_remarks(full.se.mean())


@lists_settings(SOLVE_FIELDS)
def solve(network: Network, *, seed: int = 0, setup: int = 0, **settings: Any) -> OperatingPoint:
    """Choose a pattern, put weights on it, and price it.

    `seed` and `setup` fix the channel draws, as in that setup of a study with that seed. `scheme`
    may also be a function from a `Case` to a pattern, which is given any setting that it names as
    an argument. `min_se` and `min_se_share` judge every scheme, through `feasible`.

    Raises:
        InputError: naming the setting that is wrong, or the line at which your function failed.

    Example:
        >>> import cfpipe
        >>> network = cfpipe.draw_network(antennas=4)
        >>> point = cfpipe.solve(network, scheme="exact", min_se=0.5)
        >>> point.feasible, point.ee_bit_per_joule > point.benchmark.ee_bit_per_joule
        (True, True)
    """
    own, choose = None, None
    if callable(function := settings.get("scheme")):
        own, choose = scheme_of(settings.pop("scheme")), partial(choices_of, function)
    method, power = _method_and_power(network, settings, own)
    point, remarks = _point(network, method, power, checked_seed(seed, setup), choose)
    remarks.issue()
    return point


@lists_settings(_EVALUATE_FIELDS)
def evaluate(
    network: Network, active: ArrayLike, *, seed: int = 0, setup: int = 0, **settings: Any
) -> OperatingPoint:
    """Score a pattern of your own: `active` is (K, M) for whole links, or (K, M, N).

    `min_se` and `min_se_share` judge it, through `feasible` and `short_ues`. Each call computes the
    statistics. To score many patterns, use `Case.evaluate` in a scheme.

    Raises:
        InputError: naming the setting that is wrong, or the pattern's fault.

    Example:
        >>> import cfpipe, numpy as np
        >>> network = cfpipe.draw_network(antennas=4)
        >>> point = cfpipe.evaluate(network, np.eye(10), combiner="l-mr", weights="refit")
        >>> point.fronthaul_bits / point.benchmark.fronthaul_bits
        0.1
    """
    if "scheme" in settings:
        raise InputError("scheme: has no effect beside a pattern; give one or the other")
    method, power = _method_and_power(network, settings, GIVEN_PATTERN)
    choices = [Choice(checked_pattern(active, network, method.combining))]
    point, remarks = _point(network, method, power, checked_seed(seed, setup), lambda _: choices)
    remarks.issue()
    return point

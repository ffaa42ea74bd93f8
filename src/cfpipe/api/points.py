"""One network at one operating point, for notebooks and for `cfpipe solve`."""

from functools import partial
from itertools import chain
from typing import Any

from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from cfpipe.api.keywords import checked_seed, conflicts_named, lists_settings, single_values
from cfpipe.core.evaluate import channel_of
from cfpipe.core.network.model import Network
from cfpipe.core.numerics.randomness import Seed
from cfpipe.core.schemes.choice import Chooser
from cfpipe.core.settings.conflicts import conflicts
from cfpipe.core.settings.groups import RATIOS
from cfpipe.core.settings.method import Method
from cfpipe.core.settings.power import POWER_WARNINGS, PowerModel
from cfpipe.core.settings.power_function import POWER_MODELS
from cfpipe.core.settings.relevance import CHOOSING, benchmark_of
from cfpipe.core.settings.schemes import GIVEN_PATTERN, Scheme
from cfpipe.core.settings.size import Size
from cfpipe.errors import ConflictError, InputError, Remarks
from cfpipe.inputs.machine import require_memory
from cfpipe.inputs.plausibility import overridden, se_remarks
from cfpipe.run.cost import memory_bytes
from cfpipe.study.methods import methods_of, power_models, with_asked, with_columns
from cfpipe.study.settings import PARAMETER_FIELDS, DaySettings, MethodSettings, Pricing
from cfpipe.study.unused import refuse_unread_power, refuse_unused_method, unread_columns
from cfpipe.user.decision import Decision, as_decision, chooser_of
from cfpipe.user.functions import choices_of, scheme_of
from cfpipe.user.point import OperatingPoint
from cfpipe.user.power import power_function_of, with_function
from cfpipe.user.scoring import operating_point

SOLVE_FIELDS = (
    MethodSettings.model_fields | PARAMETER_FIELDS | Pricing.model_fields | PowerModel.model_fields
)
_EVALUATE_FIELDS = {key: info for key, info in SOLVE_FIELDS.items() if key not in CHOOSING}
_NEEDS_STUDY = "a day is planned over many setups, so it needs a study; `cfpipe init` writes one"


@conflicts_named()
def _method_and_power(
    network: Network, settings: dict[str, Any], own: Scheme | None, seed: Seed
) -> tuple[Method, PowerModel, Remarks]:
    if not isinstance(network, Network):
        raise InputError(
            f"network: is a {type(network).__name__}; give what draw_network, load_network or "
            "make_network returns"
        )
    for key in settings.keys() & DaySettings.model_fields:
        raise ConflictError(key, _NEEDS_STUDY)
    function = settings.pop("power_model") if callable(settings.get("power_model")) else None
    axes = single_values(settings, SOLVE_FIELDS) | ({"scheme": [own.name]} if own else {})
    models = POWER_MODELS
    if function is not None:
        model = power_function_of(function)
        models, axes["power_model"] = {model.name: model}, [model.name]
    (method,) = methods_of(axes, {own.name: (own, {})} if own else {})
    if method.scheme.is_fitted:
        raise ConflictError("scheme", _NEEDS_STUDY)
    refuse_unused_method(axes, [method])
    ((power_name, power),) = power_models(axes, models)
    refuse_unread_power(axes, [(power_name, power)])
    method, power = with_columns(method, power, network.hardware or {}, axes)
    size = Size.of(network)
    faults = chain(conflicts(method, size.aps, size.ues), power.conflicts(size.antennas_by_ap))
    for key, message in faults:
        raise ConflictError(key, message)
    ratios = {key: axes[key][0] for key in RATIOS if key in axes}
    if method.kind == "sparse" and not ratios:
        raise ConflictError("leaf_ratio", f"{method.scheme.name} needs one, from 0 (all on) to 1")
    around = vars(size) | power.model_dump() | {"power_model": power_name}
    method = with_asked(method, axes, around).having(**ratios)
    power = with_function(power, function, f"setup {seed.setup}")
    columns = "the site list", network.hardware or {}
    warnings = [*overridden(*columns, settings), *unread_columns(*columns, power)]
    if function is None and power_name in POWER_WARNINGS:
        warnings.append(POWER_WARNINGS[power_name])
    return method, power, Remarks(warnings=tuple(warnings))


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
    may also be a function from a `Case` to a pattern or a `Decision`, which is given any setting
    that it names as an argument. `power_model` may be a function from a `Usage` to watts. The
    floors judge every scheme, through `feasible`. `min_se` may be a sequence for the UEs, and
    `array_w` and the like one for the APs.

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
    draws = checked_seed(seed, setup)
    method, power, of_settings = _method_and_power(network, settings, own, draws)
    point, remarks = _point(network, method, power, draws, choose)
    (remarks + of_settings).issue()
    return point


@lists_settings(_EVALUATE_FIELDS)
def evaluate(
    network: Network,
    active: ArrayLike | Decision,
    *,
    tx_power_w: ArrayLike | None = None,
    downlink_power_w: ArrayLike | None = None,
    seed: int = 0,
    setup: int = 0,
    **settings: Any,
) -> OperatingPoint:
    """Score a pattern of your own: `active` is (K, M) for whole links, or (K, M, N).

    `tx_power_w` and `downlink_power_w` are your own powers, as in a `Decision`. The floors judge
    the result, through `feasible` and `short_ues`. Each call computes the statistics. To score many
    patterns, use `Case.evaluate` in a scheme.

    Raises:
        InputError: naming the setting that is wrong, or the fault of the pattern or the powers.

    Example:
        >>> import cfpipe, numpy as np
        >>> network = cfpipe.draw_network(antennas=4)
        >>> point = cfpipe.evaluate(network, np.eye(10), combiner="l-mr", weights="refit")
        >>> point.fronthaul_bits / point.benchmark.fronthaul_bits
        0.1
    """
    if "scheme" in settings:
        raise InputError("scheme: has no effect beside a pattern; give one or the other")
    draws = checked_seed(seed, setup)
    method, power, of_settings = _method_and_power(network, settings, GIVEN_PATTERN, draws)
    decision = as_decision(active, tx_power_w, downlink_power_w)
    given = {"uplink": decision.tx_power_w, "downlink": decision.downlink_power_w}
    left = (way for way, watts in given.items() if watts is None)
    if method.link.power_control != "full" and not any(
        method.link.direction in (w, "both") for w in left
    ):
        raise InputError("power_control: has no effect beside your own powers; remove it")
    point, remarks = _point(network, method, power, draws, chooser_of(decision))
    (remarks + of_settings).issue()
    return point

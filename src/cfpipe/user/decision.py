"""What a scheme returns when it chooses the transmit powers too, and the checks on that."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cfpipe.core.numerics.arrays import Real
from cfpipe.core.power_control.given import SOLVER_SLACK
from cfpipe.core.power_control.transmission import DOWN, UP
from cfpipe.core.schemes.choice import Choice, Chooser
from cfpipe.core.scoring.evaluator import Evaluator
from cfpipe.errors import InputError
from cfpipe.user.patterns import checked_pattern


@dataclass(frozen=True, eq=False)
class Decision:
    """A pattern with transmit powers of your own. `power_control` sets any that you leave out.

    Attributes:
        active: (K, M) for whole links, or (K, M, N).
        tx_power_w: (K,), each UE's uplink data power, from 0 to the network's `tx_power_w`.
        downlink_power_w: (K,), what all APs together radiate for each UE. No AP may pass its
            `ap_power_w`.

    Example:
        >>> import cfpipe
        >>> def half_power(case: cfpipe.Case) -> cfpipe.Decision:
        ...     return cfpipe.Decision(case.gain > 0, tx_power_w=case.network.tx_power_w / 2)
        >>> cfpipe.solve(cfpipe.draw_network(ues=2), scheme=half_power).tx_power_w.tolist()
        [0.1, 0.1]
    """

    active: ArrayLike
    tx_power_w: ArrayLike | None = None
    downlink_power_w: ArrayLike | None = None


def _powers(name: str, given: ArrayLike, limits: Real, scale: float) -> Real:
    """Return a power for each UE. A solver's noise about 0 or a limit is taken off."""
    try:
        watts = np.asarray(given)
    except ValueError:
        raise InputError(f"{name}: must be one array of numbers") from None
    if watts.dtype.kind not in "iuf":
        raise InputError(f"{name}: must hold real numbers in watts, not {watts.dtype.name}")
    if watts.size not in (1, len(limits)) or watts.squeeze().ndim > 1:
        wanted = f"one power for each of the {len(limits)} UEs, or one for all"
        raise InputError(f"{name}: has shape {watts.shape}, but needs {wanted}")
    watts = np.broadcast_to(watts.ravel().astype(float), limits.shape)
    faults = {
        "which is not a finite number": ~np.isfinite(watts),
        "which is negative; give watts, and not dBm": watts < -1e-9 * scale,
        "above its limit of {:g} W": watts > limits * (1 + SOLVER_SLACK),
    }
    for fault, found in faults.items():
        for ue in np.flatnonzero(found):
            said = f"{watts[ue]:.7g} W, {fault.format(limits[ue])}"
            raise InputError(f"{name}: UE {ue} (counted from 0) has {said}")
    return watts.clip(0, limits)


def checked_choice(evaluator: Evaluator, given: Decision | ArrayLike) -> Choice:
    """Return a user's pattern, with its score if it comes with powers."""
    decision = as_decision(given)
    network, method = evaluator.channel.network, evaluator.method
    active = checked_pattern(decision.active, network, method.combining)
    limits = {UP: network.tx_power_w, DOWN: np.full(network.ues, np.inf)}
    scales = {UP: network.tx_power_w.max(), DOWN: np.max(method.link.ap_power_w)}
    watts: list[Real | None] = [None, None]
    for way, name, where in ((UP, "tx_power_w", "uplink"), (DOWN, "downlink_power_w", "downlink")):
        if (powers := getattr(decision, name)) is None:
            continue
        if not evaluator.transceiver.time[way]:
            raise InputError(f"{name}: has no effect here; it needs direction: {where} or both")
        if method.sampling.estimator != "structured":
            raise InputError(f"{name}: needs the structured estimator")
        watts[way] = _powers(name, powers, limits[way], scales[way])
    if all(powers is None for powers in watts):
        return Choice(active)
    return Choice(active, sent=evaluator.score_given(active, *watts))


def as_decision(active: Decision | ArrayLike, *powers: ArrayLike | None) -> Decision:
    if not isinstance(active, Decision):
        return Decision(active, *powers)
    if any(watts is not None for watts in powers):
        raise InputError("the powers are given beside a Decision; put them in it")
    return active


def chooser_of(decision: Decision) -> Chooser:
    return lambda request: [checked_choice(request.evaluator, decision)]

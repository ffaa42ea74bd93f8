"""The power controls. To add one, write it here and name it in `settings.registry`."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

import numpy as np

from cfpipe.core.combining.coupling import Coupling
from cfpipe.core.numerics.arrays import Complex, Mask, Real
from cfpipe.core.power_control import fractional
from cfpipe.core.power_control.alternation import Alternation
from cfpipe.core.power_control.by_rule import ByRule, Vectors
from cfpipe.core.power_control.floors import Floors
from cfpipe.core.power_control.objective import Merit, Objective
from cfpipe.core.power_control.powers import Found, max_min_powers
from cfpipe.core.power_control.transceiver import Transceiver
from cfpipe.core.power_control.transmission import Transmission


class PowerControl(Protocol):
    def transmit(self, active: Mask, fresh: bool, weights: Complex | None) -> Transmission:
        """Return the powers and rates of a pattern (K, M, N), with these weights if given."""


def _full(transceiver: Transceiver, _: Objective) -> ByRule:
    def downlink(vectors: Vectors) -> tuple[Coupling, Real]:
        coupling = vectors.at(transceiver.full_power)
        return coupling, transceiver.equal_downlink(coupling)

    return ByRule(transceiver, lambda _: transceiver.full_power, downlink)


def _fractional(transceiver: Transceiver, _: Objective) -> ByRule:
    link, combining = transceiver.method.link, transceiver.method.combining
    limits = np.atleast_1d(link.ap_power_w)

    def given(vectors: Vectors) -> tuple[Real, Mask, float]:
        return transceiver.channel.gain, np.asarray(vectors.active.any(axis=2)), link.power_exponent

    def uplink(vectors: Vectors) -> Real:
        return transceiver.full_power * fractional.uplink_shares(*given(vectors))

    def downlink(vectors: Vectors) -> tuple[Coupling, Real]:
        if combining.weighting == "none" and not combining.traits.centralised:
            watts = limits * fractional.shares_at_each_ap(*given(vectors))
            scaled = transceiver.receiver.scaled_at_each_ap(vectors.active, watts, vectors.fresh)
            return scaled, watts.sum(axis=1)
        coupling = vectors.at(transceiver.full_power)
        return coupling, fractional.downlink_powers(*given(vectors), coupling.shares, limits)

    return ByRule(transceiver, uplink, downlink)


def _max_min(transceiver: Transceiver, objective: Objective) -> Alternation:
    def merit(sent: Transmission) -> Merit:
        lowest = np.where(sent.rates > 0, sent.rates, np.inf).min(axis=1)
        return 0, 0, float(sent.time @ np.where(np.isfinite(lowest), lowest, 0))

    # A search's floors must not reach it, or a pattern would score otherwise there than alone.
    free = replace(objective, floors=Floors(0 * objective.floors.each, np.zeros(2)))
    return Alternation(transceiver, free, merit, powers=lambda way, *_: Found(max_min_powers(way)))


def _sum_se(transceiver: Transceiver, objective: Objective) -> Alternation:
    of_ues = replace(objective, floors=Floors(objective.floors.each, np.zeros(2)))
    return Alternation(transceiver, of_ues, lambda sent: of_ues.merit(sent, sent.se.sum()))


def optimised(transceiver: Transceiver, objective: Objective) -> Alternation:
    def least_radiated(sent: Transmission) -> Merit:
        return objective.merit(sent, -(sent.time @ sent.watts).sum())

    def dinkelbach(sent: Transmission, way: int) -> float:
        efficiency = sent.se.sum() / objective.consumed_w(sent)
        return efficiency * math.log(2) / objective.efficiencies[way]

    if objective.least_power:
        return Alternation(transceiver, objective, least_radiated, lambda *_: math.inf)
    return Alternation(transceiver, objective, objective.merit, dinkelbach)


CONTROLS: dict[str, Callable[[Transceiver, Objective], PowerControl]] = {
    "full": _full,
    "fractional": _fractional,
    "max-min": _max_min,
    "sum-se": _sum_se,
    "optimised": optimised,
}

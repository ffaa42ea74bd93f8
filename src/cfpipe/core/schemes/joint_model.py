"""An evaluator's problem on vectors that are held fixed, as the joint search reads it."""

import numpy as np

from cfpipe.core.numerics.arrays import Mask, Real
from cfpipe.core.power_control.transmission import UP, Transmission
from cfpipe.core.scoring.evaluator import Evaluator
from cfpipe.core.search.fixed_vectors import SLACK, Model
from cfpipe.core.search.joint_moves import Landscape
from cfpipe.core.statistics.structured import pilot_sharers


def landscape_at(evaluator: Evaluator, allowed: Mask, links: Mask, powers: Real) -> Landscape:
    """Return that of the `allowed` links, with vectors for these `links` and uplink powers."""
    network, transceiver = evaluator.channel.network, evaluator.transceiver
    products = transceiver.receiver.fixed_products(allowed, links, powers)
    groups = pilot_sharers(network.pilot)
    size = max(map(len, groups))
    sharers = np.array([group + group[:1] * (size - len(group)) for group in groups])
    present = np.arange(size) < np.array(list(map(len, groups)))[:, None]
    means = np.take_along_axis(products.mean, sharers[:, None], axis=2) * present[:, None]
    floors, data_share = evaluator.floors, 1 - network.tau_p / network.tau_c
    model = Model(
        sharers,
        np.ascontiguousarray(means),
        products.variance,
        products.energy,
        network.tx_power_w.copy(),
        np.full(network.aps, evaluator.method.link.ap_power_w, float),
        transceiver.time,
        np.expm1(np.minimum(floors.each / transceiver.per_nat, 100)) * (1 + SLACK),
        floors.sums / transceiver.per_nat + (floors.sums > 0) * SLACK * network.ues,
        transceiver.time * data_share / evaluator.objective.efficiencies,
        evaluator.objective.least_power,
    )
    silent = Transmission.at_full_power(network, evaluator.usable, np.zeros(network.ues))
    silent.watts[:] = 0
    return Landscape(model, evaluator.meter.prices(silent), allowed)


def design_of(evaluator: Evaluator, powers: Real) -> Real:
    """Return the uplink powers to form vectors for, from a model's (2, K). None is 0."""
    limits = evaluator.transceiver.full_power
    design = np.where(powers[UP] > 0, powers[UP], 1e-3 * limits)
    return np.minimum(design, limits) if evaluator.transceiver.time[UP] else design

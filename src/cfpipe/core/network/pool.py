"""Drawing a setup's UEs from a pool of them."""

from dataclasses import replace

import numpy as np

from cfpipe.core.network.model import Network
from cfpipe.core.network.pilots import assign_pilots
from cfpipe.core.numerics.arrays import Index
from cfpipe.core.numerics.randomness import Seed, Stream
from cfpipe.core.settings.network import Located, NetworkSettings


def members(size: int, settings: NetworkSettings, seed: Seed) -> Index:
    """Return a setup's UEs, of `size` in a file. A larger K keeps those of a smaller one."""
    if not settings.pool:
        return np.arange(size)
    among = np.arange(size)
    if settings.pool == "half":
        shuffled = Seed(seed.study).generator(Stream.POOL_HALVES).permutation(size)
        among = shuffled[size // 2 :] if seed.training else shuffled[: size // 2]
    if seed.first_position is not None:
        return among[seed.first_position :][: settings.ues]
    return seed.generator(Stream.UES).permutation(among)[: settings.ues]


def located_in(located: Located, settings: NetworkSettings, seed: Seed) -> Located:
    """Return the positions with only the UEs of this setup."""
    if not settings.pool:
        return located
    rows = members(len(located.ues["x"]), settings, seed)
    ues = {name: [column[row] for row in rows] for name, column in located.ues.items()}
    return Located(located.aps, ues)


def only_ues(whole: Network, rows: Index | range) -> Network:
    positions = whole.ue_positions
    return replace(
        whole,
        correlation=np.ascontiguousarray(whole.correlation[:, rows]),
        los=np.ascontiguousarray(whole.los[:, rows]),
        pilot=whole.pilot[rows],
        tx_power_w=whole.tx_power_w[rows],
        pilot_power_w=whole.pilot_power_w[rows],
        ue_positions=None if positions is None else positions[rows],
    )


def with_pilots(network: Network, rule: str, seed: Seed) -> Network:
    rng = seed.generator(Stream.PILOTS)
    return replace(network, pilot=assign_pilots(rule, network.gain.T, network.tau_p, rng))

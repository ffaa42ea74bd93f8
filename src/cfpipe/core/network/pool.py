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


def network_in(whole: Network, settings: NetworkSettings, seed: Seed) -> Network:
    """Return the network with only the UEs of this setup, and pilots assigned among them."""
    rows = members(whole.ues, settings, seed)
    positions, rng = whole.ue_positions, seed.generator(Stream.PILOTS)
    part = replace(
        whole,
        correlation=np.ascontiguousarray(whole.correlation[:, rows]),
        los=np.ascontiguousarray(whole.los[:, rows]),
        tx_power_w=whole.tx_power_w[rows],
        pilot_power_w=whole.pilot_power_w[rows],
        ue_positions=None if positions is None else positions[rows],
    )
    return replace(part, pilot=assign_pilots(settings.pilots, part.gain.T, whole.tau_p, rng))

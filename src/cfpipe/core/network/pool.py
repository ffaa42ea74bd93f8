"""Drawing a setup's UEs from a pool of them."""

from dataclasses import replace

import numpy as np

from cfpipe.core.network.model import Network, average_gain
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
    correlation, los = whole.correlation[:, rows], whole.los[:, rows]
    gain, rng = average_gain(correlation, los), seed.generator(Stream.PILOTS)
    return replace(
        whole,
        correlation=np.ascontiguousarray(correlation),
        los=np.ascontiguousarray(los),
        pilot=assign_pilots(settings.pilots, gain, whole.tau_p, rng),
        tx_power_w=whole.tx_power_w[rows],
        pilot_power_w=whole.pilot_power_w[rows],
    )

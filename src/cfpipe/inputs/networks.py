"""The network of one setup: read from its file, or drawn around whatever positions are given."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, lru_cache

from cfpipe.core.network.draw import drawn_network
from cfpipe.core.network.model import Network
from cfpipe.core.network.pool import members, with_pilots
from cfpipe.core.numerics.randomness import Seed
from cfpipe.core.settings.network import NetworkSettings
from cfpipe.inputs.arrays.network_file import NetworkFile
from cfpipe.inputs.positions.coordinates import Files, ap_columns, locate

# These choose among a file's UEs, and have no part in reading it.
_CHOOSING = dict.fromkeys(("ues", "pool", "pilots", "ue_powers_w"))


class Reader:
    """Keeps the latest files that it has read, for all their setups and loads."""

    def __init__(self, locate: Callable[[NetworkSettings], Files] = locate) -> None:
        self._file, self.located = lru_cache(2)(NetworkFile), cache(locate)

    def file(self, settings: NetworkSettings) -> NetworkFile:
        return self._file(settings.model_copy(update=_CHOOSING))

    def network(self, settings: NetworkSettings, seed: Seed) -> Network:
        if settings.file is None:
            located = self.located(settings)
            network, columns = drawn_network(settings, located, seed), ap_columns(located.aps)
        else:
            file = self.file(settings)
            rows = members(file.ues, settings, seed) if settings.pool else None
            network, columns = file.network(seed.setup, rows), file.columns
            if settings.pool or "pilots" in file.reads:
                network = with_pilots(network, settings.pilots, seed)
        powers = {key: values for key, values in columns.items() if key.endswith("_w")}
        return replace(network, hardware=powers or None)

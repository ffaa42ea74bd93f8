"""The network of one setup: read from its file, or drawn around whatever positions are given."""

from functools import cache, lru_cache

from cfpipe.core.network.draw import drawn_network
from cfpipe.core.network.geometry import Positions, place
from cfpipe.core.network.model import Network
from cfpipe.core.network.pool import located_in, members, network_in
from cfpipe.core.numerics.randomness import Seed
from cfpipe.core.settings.network import NetworkSettings
from cfpipe.inputs.arrays.network_file import NetworkFile
from cfpipe.inputs.positions.coordinates import locate

# These choose among a file's UEs, and have no part in reading it.
_CHOOSING = dict.fromkeys(("ues", "pool", "pilots", "ue_powers_w"))


class Reader:
    """Keeps the latest files that it has read, for all their setups and loads."""

    def __init__(self) -> None:
        self._file, self.located = lru_cache(2)(NetworkFile), cache(locate)
        self._positions = cache(lambda settings: self._file(settings).positions)

    def file(self, settings: NetworkSettings) -> NetworkFile:
        return self._file(settings.model_copy(update=_CHOOSING))

    def network(self, settings: NetworkSettings, seed: Seed) -> Network:
        if settings.file is None:
            return drawn_network(settings, self.located(settings), seed)
        whole = (file := self.file(settings)).network(seed.setup)
        chosen = settings.pool or "pilots" in file.reads
        return network_in(whole, settings, seed) if chosen else whole

    def sites(self, settings: NetworkSettings, seed: Seed) -> Positions | None:
        if settings.file is None:
            return place(settings, located_in(self.located(settings), settings, seed), seed)
        if (positions := self._positions(settings.model_copy(update=_CHOOSING))) is None:
            return None
        return Positions(positions[0], positions[1][members(len(positions[1]), settings, seed)])

"""A network file: its networks, its positions, and what to tell of how it was read."""

from dataclasses import replace
from pathlib import Path

from cfpipe.core.network.measured import with_arrays
from cfpipe.core.network.model import Network
from cfpipe.core.network.pool import only_ues
from cfpipe.core.numerics.arrays import Index
from cfpipe.core.settings.network import NetworkSettings
from cfpipe.errors import InputError, Remarks
from cfpipe.inputs.arrays.containers import Variable, holds_arrays, variables_of
from cfpipe.inputs.arrays.gain_table import table_variable
from cfpipe.inputs.arrays.names import chosen
from cfpipe.inputs.arrays.places import Places
from cfpipe.inputs.arrays.source import Source
from cfpipe.inputs.machine import require_memory
from cfpipe.inputs.text import faults_of


def _either_way_round(
    variables: list[Variable], settings: NetworkSettings, aps: int | None
) -> Source:
    """Return plain HDF5 as it is stored, or else reversed, as column-major programs store it."""
    ways, found, faults = [variables], [], []
    if not settings.axes and any(v.may_be_reversed for v in variables):
        ways.append([v.reversed() if v.may_be_reversed else v for v in variables])
    for is_turned, way in enumerate(ways):
        try:
            source = Source(way, chosen(way, settings), settings, aps)
            # Too few samples are the surest sign of the wrong way, so they count twice.
            doubts = len(source.remarks.warnings) + source.reading.lacks_samples
            found.append((doubts, is_turned, source))
        except InputError as error:
            faults.append(error)
    if not found:
        raise faults[0]
    (doubts, is_turned, best), *others = sorted(found)
    if not best.inventory.is_whole and (is_turned or any(entry[0] == doubts for entry in others)):
        words, variable = best.reading.axes.split(), best.reading.variable
        stored = variable.reversed() if is_turned else variable
        cures = [f"`axes: {' '.join(order)}`" for order in (words, words[::-1])]
        doubt = (
            f"{stored.name}: has shape {stored.shape}, but HDF5 does not say which way round. It "
            f"is read with {cures[is_turned]}; set that, or {cures[not is_turned]}"
        )
        best.remarks += Remarks(warnings=(doubt,))
    return best


class NetworkFile:
    """The checked file that some settings name.

    Attributes:
        setups: how many networks it holds. A single one serves every setup.
        ues, mask: how many UEs it has, and the antennas (M, N) that exist.
        reading: of the array that holds its channels.
        reads: the settings that say what it is, or fill in what it lacks.
        positions: of its APs (M, 3) and its UEs (K, 3), if they are known.
        columns: the names and settings that a site list beside it gives each AP.
        remarks: which variables were read, and doubts about the others.
    """

    def __init__(self, settings: NetworkSettings) -> None:
        self._path = Path(str(settings.file))
        with faults_of(self._path):
            if holds_arrays(self._path):
                variables, remarks, advice = variables_of(self._path), Remarks(), ""
            else:
                table, remarks, advice = table_variable(self._path, settings)
                variables = [table]
        with faults_of(self._path, advice=advice):
            places = Places(variables, settings)
            self._source = source = _either_way_round(variables, settings, places.aps)
            inventory, first = source.inventory, source.first
            self.setups, self.reading = source.reading.count("setup"), source.reading
            self.reads = source.reads | places.reads | {"array", "axes", "gain_offset_db"}
            self.reads |= {"gain_columns"} if advice else set()
            self.ues, self.mask = first.ues, source.mask
            self.has_pilots = "pilot" in inventory.taken
            # A table of gains has nothing else to show which way round it is.
            must_fit = "gain_unit" in self.reads
            self.positions, mapped = places.take(inventory, (first.aps, first.ues), must_fit)
            self.columns = places.columns
            fields = NetworkSettings.model_fields
            stated = {key for key in self.reads if getattr(settings, key) != fields[key].default}
            remarks += inventory.remarks(first, self.setups, stated) + source.remarks + mapped
            self.remarks = remarks.about(self._path) + places.remarks

    def network(self, setup: int, rows: Index | range | None = None) -> Network:
        """Return the network of a setup, with only the UEs in these rows if they are given."""
        network = self.stored(setup) if rows is None else only_ues(self.stored(setup), rows)
        if self.reading.kind != "gains":
            return network
        needed = 5 * 16 * network.ues * self.mask.size * self.mask.shape[1]
        require_memory(needed, f"{self._path}: its network", "use fewer UEs or antennas")
        return with_arrays(network, self.mask)

    def stored(self, setup: int) -> Network:
        """Return all the UEs of a setup. Mean gains are those of one antenna at each AP."""
        network, (aps, ues) = self._source.first, self.positions or (None, None)
        if setup and self.setups > 1:
            with faults_of(self._path, f", setup {setup}"):
                if setup >= self.setups:
                    raise InputError(f"is not in the file; choose one from 0 to {self.setups - 1}")
                network = self._source.network(setup)
        return replace(network, ap_positions=aps, ue_positions=ues)

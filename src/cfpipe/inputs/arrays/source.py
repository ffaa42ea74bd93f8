"""The one way from an array of channels, and whatever lies beside it, to a network."""

from dataclasses import replace
from typing import Any

import numpy as np

from cfpipe.core.network.checks import finite_numbers, present_antennas
from cfpipe.core.network.measured import from_rays, matched_paths
from cfpipe.core.network.model import Network, checked_network
from cfpipe.core.numerics.arrays import Mask
from cfpipe.core.settings.each import miscounted
from cfpipe.core.settings.network import MAX_UES, NetworkSettings, antenna_counts
from cfpipe.errors import ConflictError, InputError, Remarks
from cfpipe.inputs.arrays import layouts
from cfpipe.inputs.arrays.axes import Reading
from cfpipe.inputs.arrays.containers import NUMBERS, Variable
from cfpipe.inputs.arrays.default_axes import implied
from cfpipe.inputs.arrays.delays import delays_to_match, strengths_are_shuffled
from cfpipe.inputs.arrays.gains import linear_gains
from cfpipe.inputs.arrays.inventory import DELAYS, Inventory, loosely, named
from cfpipe.inputs.arrays.names import KNOWN, Meaning, is_stray
from cfpipe.units import WATTS_PER_UNIT, from_db


def _meaning(main: Variable, settings: NetworkSettings) -> Meaning:
    """Return what its name says, as far as that holds under these settings."""
    meaning, unit = KNOWN.get(main.field, Meaning()), settings.power_unit
    has_p = meaning.layout in (layouts.MATLAB, layouts.GAINS)
    if unit is not None and unit not in WATTS_PER_UNIT:
        raise InputError(f"power_unit: '{unit}' is unknown; write W or mW")
    if unit == "mW" and not has_p:
        raise InputError("power_unit: tx_power_w is always in W; leave the power unit out")
    if settings.axes and Reading(main, settings.axes).kind != meaning.kind:
        return Meaning(layout=layouts.GAINS) if has_p and unit else Meaning()
    if meaning.is_over_noise and not unit:
        raise InputError(
            f"{main.name}: is divided by the noise, but does not say whether that and p are in "
            "W or mW; give --power-unit W or --power-unit mW (in a study or in Python, power_unit)"
        )
    return replace(meaning, layout=layouts.CHANNELS) if has_p and not unit else meaning


def _refuse_two_layouts(variables: list[Variable], main: Variable) -> None:
    near = (v for v in variables if v.struct == main.struct and not is_stray(v))
    beside = {v.field for v in (main, *near)}
    for name in ("correlation", "tx_power_w", "pilot_power_w", "noise_power_w"):
        if {name, "R"} <= beside:
            raise InputError(f"holds both {name} and R; keep to one layout")


class Source:
    """The networks in `main`, which is one of `variables`.

    Args:
        aps: how many there are, where their positions show it.

    Attributes:
        reads: the settings that say what it is, or fill in what it lacks.
        first: the network of setup 0. With mean gains, a network has one antenna at each AP until
            its UEs are drawn, since a radio map would not fit in memory otherwise.
        mask: the antennas (M, N) that exist.
    """

    @np.errstate(all="ignore")  # numbers that are not finite are refused by name
    def __init__(
        self,
        variables: list[Variable],
        main: Variable,
        settings: NetworkSettings,
        aps: int | None = None,
    ) -> None:
        main.require(NUMBERS)
        meaning, self._settings = _meaning(main, settings), settings
        spelling = loosely if meaning.layout is layouts.MATLAB else str
        self.inventory = inventory = Inventory(variables, meaning.layout, main, spelling)
        if inventory.is_whole and not settings.array:
            _refuse_two_layouts(variables, main)
        self.reading, doubts = implied(inventory, settings, aps)
        self._antennas = antenna_counts(settings.antennas)
        self._tau: Variable | None = None
        self.reading.check()
        doubts += layouts.take_parts(inventory, self.reading)

        lacking = set() if inventory.is_whole else inventory.layout.keys() - inventory.taken.keys()
        self.reads = {"pilots" if part == "pilot" else part for part in lacking}
        self._given = {part: getattr(settings, part, None) for part in lacking}
        self._unit_w = WATTS_PER_UNIT[settings.power_unit or "W"]
        if meaning.is_over_noise:
            self._given["noise_power_w"] = self._unit_w
            self.reads.discard("noise_power_w")

        note = f"{main.name} has shape {main.shape}, and is read with {self.reading}"
        if self.reading.kind == "gains":
            unit, noise = settings.gain_unit or meaning.gain_unit, self._parts(0)["noise_power_w"]
            noise_w = float(np.max(np.real(noise)))
            self._gains, unit, unlikely = linear_gains(self.reading, unit, settings, noise_w)
            doubts += unlikely
            note += f" and `gain_unit: {unit}`, as uncorrelated Rayleigh fading"
            self.reads |= {"antennas", "gain_unit", "no_path"}
            self.reads |= {"fading"} if settings.fading == "rayleigh" else set()
        else:
            inventory.refuse_misspelt(layouts.OWN, layouts.MATLAB)
        if self.reading.kind == "paths":
            self.reads |= {"fading"} if settings.axes else {"fading", "ap_side"}
            self._tau = next(iter(named(variables, DELAYS, home=main.struct)), None)
            if self._tau and delays_to_match(self.reading, self._tau, 0) is not None:
                inventory.taken["delays"] = self._tau
                note += f"; the antennas' paths are matched by their delays in {self._tau.name}"
            elif strengths_are_shuffled(self.reading, 0):
                doubts.append(
                    f"{main.name}: each antenna seems to number its paths anew, so different paths "
                    f"are mixed; give each antenna's delays in seconds beside it as {DELAYS}, or "
                    "trace with synthetic_array=True"
                )
        self.remarks = Remarks((note,) * (not inventory.is_whole), tuple(doubts))
        self.first = self.network(0)
        is_gains = self.reading.kind == "gains"
        self.mask = (
            self._first_antennas(max(self._antennas)) if is_gains else self.first.antenna_mask
        )

    def _parts(self, setup: int) -> dict[str, Any]:
        """Return the arguments of a network that lie beside the channels, or are settings."""
        return {
            part: layouts.argument(part, variable, self.reading, setup, self._unit_w)
            for part, variable in self.inventory.taken.items()
            if part in self.inventory.layout and part != "correlation"
        } | self._given

    def _statistics(self, setup: int) -> dict[str, Any]:
        kind, fading = self.reading.kind, self._settings.fading
        if kind == "gains":
            return {"correlation": self._gains[setup][..., None, None]}
        if kind == "covariances":
            values = self.reading.arranged(setup)
            return {"correlation": values.reshape(*values.shape[:2], self.reading.sizes["N"], -1)}
        if kind == "paths" and fading == "los":
            raise InputError(
                "fading: los would drop the scattered paths; choose rician or rayleigh"
            )
        rays = finite_numbers(self.reading.variable.name, self.reading.arranged(setup))
        if (delays := delays_to_match(self.reading, self._tau, setup)) is not None:
            rays = matched_paths(rays, delays)
        return from_rays(rays, with_los=kind == "paths" and fading == "rician")

    def _first_antennas(self, antennas: int) -> Mask:
        """Return the mask in which each AP keeps as many of the file's as `antennas` gives it."""
        aps = self.reading.count("ap")
        for key, message in miscounted(dict(self._settings), aps):
            raise ConflictError(key, message)
        if (most := max(self._antennas)) > antennas:
            raise ConflictError("antennas", f"gives an AP {most}, but the file has only {antennas}")
        return np.arange(antennas) < np.resize(self._antennas, aps)[:, None]

    @np.errstate(all="ignore")
    def network(self, setup: int) -> Network:
        """Raises: InputError, under the file's own name for the part that is wrong."""
        arguments = self._statistics(setup) | self._parts(setup)
        if isinstance(self._settings.antennas, tuple) and self.reading.kind != "gains":
            self.reads.add("antennas")
            mask = self._first_antennas(self.reading.sizes["N"])
            arguments["antenna_mask"] = mask & present_antennas(
                arguments.get("antenna_mask"), mask.shape
            )
        offset_db = self._settings.gain_offset_db
        for part, decibels in (("correlation", offset_db), ("los", offset_db / 2)):
            if offset_db and part in arguments:
                arguments[part] = np.complex128(from_db(decibels)) * arguments[part]
        try:
            return checked_network(**arguments, is_pool=self.reading.count("ue") > MAX_UES)
        except InputError as error:
            part, _, fault = str(error).partition(":")
            if (variable := self.inventory.taken.get(part)) and variable.name != part:
                raise InputError(f"{variable.name} (read as {part}):{fault}") from None
            raise

"""Which variable of a network file plays which part, and which of the rest may matter."""

import re
from collections.abc import Callable, Container, Iterator, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from functools import partial
from typing import Any

import numpy as np

from cfpipe.core.network.model import Network
from cfpipe.core.settings.network import RADIO
from cfpipe.errors import InputError, Remarks, listed
from cfpipe.inputs.arrays.containers import FLAGS, NUMBERS, Variable, contents

# For each argument of `make_network`, its names in a file, the preferred one first.
Layout = Mapping[str, tuple[str, ...]]

_REQUIRED = ("tx_power_w", "noise_power_w", "tau_p", "tau_c")
# Sionna's. A narrowband model needs them only to tell the paths apart.
DELAYS = "tau"
# What these packages keep beside the statistics, often in the same shapes.
_BYSTANDER = re.compile(r"gain|dist|pos|beta|shadow|loss|master|^d$|^se_|^tau$")


def loosely(name: str) -> str:
    """Without case and underscores, but for single letters, where R is not r."""
    return name.lower().replace("_", "") if len(name) > 2 else name


def _sides(*shape: int) -> list[int]:
    return sorted(side for side in shape if side != 1)


def _is_shaped_like(part: str, variable: Variable, network: Network, setups: int) -> bool:
    """Return whether it has a part's sides, in any order and with or without an axis of setups."""
    aps, ues, antennas = network.los.shape
    shapes = {
        "correlation": [network.correlation.shape],
        "los": [(aps, ues, antennas), (aps * antennas, ues)] if variable.size > 1 else [],
        **dict.fromkeys(("pilot", "tx_power_w"), [(ues,)] if ues > 1 else []),
    }.get(part, [])
    if not any(_sides(*variable.shape) in (_sides(*s), _sides(*s, setups)) for s in shapes):
        return False
    labels = range(network.tau_p + 1)
    return part != "pilot" or bool(np.isin(variable.values, labels).all() and variable.values.any())


@dataclass(frozen=True)
class _Suspicion:
    """How an unread variable gives away that it may be a part of the network.

    Attributes:
        otherwise: what holds without it.
        unplaced: that and the cure, in a layout that has no place for it.
    """

    what: str
    name: str
    otherwise: str = ""
    unplaced: tuple[str, str] = ("", "")


_SUSPICIONS = {
    "correlation": _Suspicion("the correlation", r"^r(_?ap)?$|^corr"),
    "los": _Suspicion(
        "the LoS part",
        r"(?<![nc])los(?!s)|h_?(mean|bar|avg)|mean_?(h|chan)|ric(e|ian)|kappa|k_?factor",
        "the fading is Rayleigh",
        unplaced=("the fading is Rayleigh", "save the statistics as correlation and los"),
    ),
    "pilot_power_w": _Suspicion(
        "the pilot power",
        r"^(p|rho)_?p$|p(ow\w*)?_?pilot|pilot_?p(ow|wr)",
        "pilots have the data power",
        unplaced=("pilots have the data power", "use cfpipe's own layout, which has pilot_power_w"),
    ),
    "pilot": _Suspicion("the pilot assignment", r"pilot|^p_?set", "cfpipe assigns the pilots"),
    "tx_power_w": _Suspicion(
        "the data power",
        r"^p_?(v|k|u|ul|ue|tx|d|data|vec\w*)?$|power|^rho|^eta",
        "tx_power_w has its default",
    ),
    "noise_power_w": _Suspicion(
        "the noise power",
        r"^sigma_?(2|sq)|^noise_?(var|pow|$)|^n_?0$",
        "noise_power_w has its default",
        unplaced=(
            "R and the LoS part are taken as relative to the noise",
            "check that R is divided by it, and the LoS part by its root",
        ),
    ),
}


def named(
    variables: list[Variable], *names: str, home: str = "", spelling: Callable[[str], str] = str
) -> list[Variable]:
    """Those in the struct `home` first, then by depth, then in the order of the names."""
    wanted = list(map(spelling, names))

    def rank(variable: Variable) -> tuple[int, ...]:
        order, depth = wanted.index(spelling(variable.field)), variable.name.count(".")
        return variable.struct != home, depth, order, variable.field not in names

    found = sorted((v for v in variables if spelling(v.field) in wanted and v.size), key=rank)
    if len(found) > 1 and rank(found[0]) == rank(found[1]):
        raise InputError(f"holds both {found[0].name} and {found[1].name}; save one of them")
    return found


class Inventory:
    """A file's variables under one layout. It remembers which of them were taken.

    Attributes:
        taken: by part. The channels, of whatever kind, are its correlation.
        is_whole: the layout is one of statistics, which take nothing from the settings.
    """

    def __init__(
        self,
        variables: list[Variable],
        layout: Layout,
        main: Variable,
        spelling: Callable[[str], str],
    ) -> None:
        self._variables, self.layout, self.is_whole = variables, layout, "correlation" in layout
        self._named = partial(named, variables, home=main.struct, spelling=spelling)
        self.taken = {"correlation": main}

    def candidates(self, part: str) -> list[Variable]:
        return self._named(*self.layout[part])

    def count(self, name: str) -> Any:
        """Return a workspace's single number, such as K, or None."""
        scalars = (v for v in self._named(name)[:1] if v.size == 1 and v.kind == NUMBERS)
        return next((v.values.item() for v in scalars), None)

    def take(self, part: str, among: list[Variable]) -> None:
        """Take the first of them. There may be none for an optional part."""
        if among:
            self.taken[part] = among[0]
            among[0].require(NUMBERS, *FLAGS * (part == "antenna_mask"))
        elif self.is_whole and part in _REQUIRED:
            raise InputError(
                f"{self.layout[part][0]}: is missing or empty; the file holds "
                f"{contents(self._variables)}. Add it under that name"
            )

    def _unread(self) -> list[Variable]:
        return [v for v in self._variables if v.size and v not in self.taken.values()]

    def refuse_misspelt(self, *layouts: Layout) -> None:
        """A name this near to a missing one can only be meant as it."""
        strangers = {v.field.lower(): v.name for v in self._unread() if v.field != DELAYS}
        for part in (part for part in self.layout if part not in self.taken):
            for name in (layout[part][0] for layout in layouts if part in layout):
                for near in get_close_matches(name.lower(), strangers, n=1, cutoff=0.75):
                    raise InputError(
                        f"{strangers[near]}: is not a known name; rename it to "
                        f"{self.layout[part][0]}, or remove it"
                    )

    def _doubts(
        self, variable: Variable, network: Network, setups: int, stated: Container[str]
    ) -> Iterator[str]:
        field = variable.field.lower()
        for part in (part for part in _SUSPICIONS if part not in stated):
            suspicion = _SUSPICIONS[part]
            named = re.search(suspicion.name, field)
            plausible = variable.kind == NUMBERS and not _BYSTANDER.search(field)
            shaped = plausible and _is_shaped_like(part, variable, network, setups)
            if part not in self.taken and (named or shaped):
                otherwise, cure = suspicion.unplaced
                if part in self.layout:
                    otherwise, cure = suspicion.otherwise, f"save it as {self.layout[part][0]}"
                    cure += " in W, or give that setting" * (part in RADIO and not self.is_whole)
                yield f"so {otherwise}; if it is {suspicion.what}, {cure}"
            elif named and shaped:
                used = self.taken[part]
                if not _agree(variable.values, used.values):
                    yield f"and differs from {used.name}, which is used as {suspicion.what}"

    def remarks(self, network: Network, setups: int, stated: Container[str]) -> Remarks:
        """Nothing is suspected of being a part that the user has `stated` as a setting."""
        used = (
            f"{v.name} as {part}" if part in self.layout and v.field != part else v.name
            for part, v in self.taken.items()
        )
        note = f"read {', '.join(used)}"
        if unread := self._unread():
            note += f"; not used: {listed((v.name for v in unread), 30)}"
        warnings = tuple(
            f"{v.name} was not read, {doubt}"
            for v in unread
            if (doubt := next(self._doubts(v, network, setups, stated), None))
        )
        return Remarks((note,) * (len(self._variables) > 1), warnings)


def _agree(first: Any, second: Any) -> bool:
    return second.size in (1, first.size) and bool((first.ravel() == second.ravel()).all())

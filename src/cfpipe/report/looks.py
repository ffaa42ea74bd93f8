"""Each scheme with its label, colour and marker."""

import colorsys
from dataclasses import dataclass
from typing import NamedTuple

from cfpipe.core.settings import schemes
from cfpipe.study.labels import SCHEME_LABELS


class Look(NamedTuple):
    colour: str
    marker: str
    size: float = 4


@dataclass(frozen=True, eq=False, kw_only=True)
class Scheme(schemes.Scheme):
    label: str
    look: Look


# Okabe and Ito's colours or Tol's, which are safe for colour-blind readers.
_LOOKS = {
    "full": Look("#000000", "*", 7.5),
    "antenna-ue": Look("#E69F00", "^"),
    "antenna-all": Look("#D55E00", "v"),
    "array-ue": Look("#0072B2", "o"),
    "array-all": Look("#009E73", "s"),
    "dcc": Look("#CC79A7", "D"),
    "strongest": Look("#999933", "<"),
    "random": Look("#888888", ">"),
    "exact": Look("#332288", "P", 7),
    "greedy": Look("#56B4E9", "X"),
    "planned": Look("#117733", "d", 5),
}
SCHEMES = {
    name: Scheme(**vars(scheme), label=SCHEME_LABELS[name], look=_LOOKS[name])
    for name, scheme in schemes.SCHEMES.items()
}
BENCHMARK = SCHEMES[schemes.BENCHMARK.name]


def own_look(number: int) -> Look:
    """Tol's colours; past them, hues step by the golden angle and so never repeat."""
    palette = ("#882255", "#44AA99", "#661100", "#AA4499", "#6699CC", "#CC6677")
    rgb = colorsys.hls_to_rgb(0.382 * number % 1, 0.4, 0.6)
    spare = "#" + "".join(f"{round(255 * part):02X}" for part in rgb)
    return Look(palette[number] if number < len(palette) else spare, "hpd8"[number % 4], 4.5)

"""One look for every figure, with a colour-blind-safe colour and a marker for each scheme."""

from typing import Any

from cfpipe.report.looks import Scheme

# Each of matplotlib's markers as the explorer's symbol, and as a character.
SYMBOLS = {
    "*": ("star", "★"),
    "^": ("triangle-up", "▲"),
    "v": ("triangle-down", "▼"),
    "<": ("triangle-left", "◀"),
    ">": ("triangle-right", "▶"),
    "o": ("circle", "●"),
    "s": ("square", "■"),
    "D": ("diamond", "◆"),
    "d": ("diamond-tall", "⧫"),
    "P": ("cross", "✚"),
    "X": ("x", "✖"),
    "p": ("pentagon", "⬟"),
    "h": ("hexagon", "⬢"),
    "8": ("octagon", "⯃"),
}
_DASHES: list[Any] = ["-", (0, (4, 1.5)), (0, (5, 1.2, 1, 1.2)), (0, (1, 1.2)), (0, (8, 2))]

# Laid over a point that misses its floor.
MISSED_LABEL = "Misses its {} in some setups"
MISSED: dict[str, Any] = {
    "marker": "o",
    "markersize": 9,
    "markerfacecolor": "none",
    "markeredgewidth": 0.7,
    "color": "#CC3311",
    "linestyle": "none",
    "zorder": 5,
}


def line_style(scheme: Scheme, variant: int = 0, variants: int = 1) -> dict[str, Any]:
    """Variants of one scheme keep its hue and marker, and differ in dashes, fill and shade."""
    colour, marker, size = scheme.look
    channels = [int(colour[place : place + 2], 16) / 255 for place in (1, 3, 5)]
    if variants > 2 and scheme.kind == "benchmark":
        channels = [0.6 * variant / variants] * 3
    elif variants > 2:  # from dark to light, through the scheme's own colour
        shift = 0.45 * (2 * variant / (variants - 1) - 1)
        channels = [c + shift * (1 - c if shift > 0 else c) for c in channels]
    return {
        "color": tuple(channels),
        "marker": marker,
        "markersize": size,
        "markerfacecolor": "white" if variant % 2 else tuple(channels),
        "linestyle": _DASHES[variant % len(_DASHES)],
    }


def combiner_style(number: int, variant: int) -> dict[str, Any]:
    """In Tol's bright palette."""
    colour = ("#4477AA", "#888888", "#66CCEE", "#EE6677", "#228833", "#CCBB44")[number % 6]
    fill, dashes = "white" if variant % 2 else colour, _DASHES[variant % len(_DASHES)]
    return {"color": colour, "markerfacecolor": fill, "linestyle": dashes, "markersize": 4}


def distinct_style(number: int) -> dict[str, Any]:
    """Return a marker and dashes that tell a paper's curves apart in grey too."""
    marker, dashes = "os^Dv<P>X"[number % 9], _DASHES[number % len(_DASHES)]
    return {"marker": marker, "linestyle": dashes, "markersize": 4}


def is_missed_label(text: str) -> bool:
    start, _, end = MISSED_LABEL.partition("{}")
    return text.startswith(start) and text.endswith(end)

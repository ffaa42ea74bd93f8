"""A pattern from above: its links, its UEs, and the antennas that are awake."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba

from cfpipe.core.network.model import Network
from cfpipe.core.numerics.arrays import Mask, Real
from cfpipe.core.settings.network import array_sides
from cfpipe.drawing.paper import PAPER_POINTS, WIDTHS, paper_figure
from cfpipe.errors import InputError


def antenna_offsets(
    present: Mask, shapes: Sequence[str] | None = None, is_sionnas: bool = False
) -> Real:
    """Return each antenna's column and row (M, N, 2), counted from the middle of its array.

    cfpipe numbers them along rows from the bottom left, and Sionna down columns from the top left.

    Args:
        shapes: of each array or of all; the most nearly square, if left out.
    """
    lengths = present.shape[1] - present[:, ::-1].argmax(axis=1)
    sides = np.array([array_sides(shape) for shape in np.resize(shapes or lengths, len(present))])
    upward, across = np.divmod(np.arange(present.shape[1]), sides[:, :1])
    if is_sionnas:
        across, downward = np.divmod(np.arange(present.shape[1]), sides[:, 1:])
        upward = sides[:, 1:] - 1 - downward
    return np.stack([across, upward], axis=-1) - (sides[:, None] - 1) / 2


def draw_site(
    ax: Axes,
    aps: Real,
    ues: Real,
    active: Mask,
    awake: Mask,
    present: Mask,
    offsets: Real,
    colour: str,
) -> None:
    """Draw a pattern's links (K, M, N), and the `present` antennas (M, N), filled if `awake`."""
    ue, ap = np.nonzero(active.any(axis=2))
    widths = 0.2 + 0.8 * (active.sum(axis=2) / present.sum(axis=1))[ue, ap]
    segments = list(np.stack([ues[ue], aps[ap]], axis=1))
    ax.add_collection(LineCollection(segments, colors=to_rgba(colour, 0.6), linewidths=widths))

    # Antennas are drawn far larger than life, in their array's own arrangement.
    span = max(float(np.ptp(np.vstack([aps, ues]), axis=0).max()), 1.0)
    pitch = span * min(0.075, 0.75 / len(aps) ** 0.7) / max(2 * offsets[present].max() + 1, 2)
    antennas, asleep = aps[:, None] + pitch * offsets, present & ~awake
    side: dict[str, Any] = {
        "marker": "s",
        "s": (85 * pitch / span) ** 2,
        "linewidths": 0.4,
        "zorder": 3,
    }
    ax.scatter(*antennas[awake].T, color="black", label="Awake antenna", **side)
    ax.scatter(
        *antennas[asleep].T, color="white", edgecolors="#888888", label="Sleeping antenna", **side
    )
    served = active.any(axis=(1, 2))
    ax.scatter(ues[served, 0], ues[served, 1], s=14, color="#444444", label="Served UE", zorder=4)
    ax.scatter(
        ues[~served, 0],
        ues[~served, 1],
        s=22,
        color="#882255",
        marker="x",
        label="Unserved UE",
        zorder=4,
    )
    ax.set(xlabel="x (m)", ylabel="y (m)", aspect="equal")


def pattern_map(network: Network, active: Mask, ax: Axes | None) -> Axes:
    aps, ues, present = network.ap_positions, network.ue_positions, network.antenna_mask
    if aps is None or ues is None:
        raise InputError("network: has no positions; give it ap_positions and ue_positions")
    if active.shape != (network.ues, *present.shape):
        raise InputError("network: is not of this point's size; give the one that was solved")
    if ax is None:
        with paper_figure() as figure:
            figure.set_size_inches(WIDTHS["column"], 3.8)
            ax = pattern_map(network, active, figure.add_subplot())
            ax.tick_params(labelsize=PAPER_POINTS)
            figure.legend(loc="outside lower center", ncols=2, fontsize=PAPER_POINTS)
            return ax
    awake, offsets = np.asarray(active.any(axis=0)), antenna_offsets(present)
    draw_site(ax, aps[:, :2], ues[:, :2], active, awake, present, offsets, "#332288")
    return ax

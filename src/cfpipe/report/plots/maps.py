"""One setup from above."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba

from cfpipe.core.numerics.arrays import Mask, Real
from cfpipe.core.settings.network import array_sides
from cfpipe.report.canvas import Drawing, canvas, shared_legend, title
from cfpipe.report.view import View, rows_of

_SETUP = 0


def places_of(view: View, row: pd.Series, **where: Any) -> tuple[Real, Real]:
    """The x and y of the APs and of the UEs on this point's network."""
    places = view.results.read("positions", network=row["network"], **where)
    aps, ues = (places.loc[places["kind"] == k, ["x_m", "y_m"]].to_numpy() for k in ("ap", "ue"))
    return aps[: row["aps"]], ues


def name_arrays(ax: Axes, aps: Real, names: pd.Series) -> None:
    for name, (x, y) in zip(names, aps, strict=True) if len(aps) <= 40 else ():
        if pd.notna(name):
            ax.annotate(name, (x, y), (7, 4), textcoords="offset points", fontsize=6)


def _offsets(row: pd.Series, present: Mask) -> Real:
    """Return each antenna's column and row (M, N, 2), counted from the middle of its array."""
    lengths = present.shape[1] - present[:, ::-1].argmax(axis=1)
    shapes = lengths if pd.isna(row["array_shape"]) else row["array_shape"].split()
    sides = np.array([array_sides(shape) for shape in np.resize(shapes, len(present))])
    upward, across = np.divmod(np.arange(present.shape[1]), sides[:, :1])
    return np.stack([across, upward], axis=-1) - (sides[:, None] - 1) / 2


def draw_site(
    ax: Axes, aps: Real, ues: Real, active: Mask, row: pd.Series, awake: Mask, present: Mask
) -> None:
    """Draw a pattern's links (K, M, N), and the `present` antennas (M, N), filled if `awake`."""
    colour = row["definition"].look.colour
    ue, ap = np.nonzero(active.any(axis=2))
    widths = 0.2 + 0.8 * (active.sum(axis=2) / present.sum(axis=1))[ue, ap]
    segments = list(np.stack([ues[ue], aps[ap]], axis=1))
    ax.add_collection(LineCollection(segments, colors=to_rgba(colour, 0.6), linewidths=widths))

    # Antennas are drawn far larger than life, in their array's own arrangement.
    offsets = _offsets(row, present)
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


def present_antennas(view: View, row: pd.Series) -> Mask:
    """Return those (M, N) that exist, which are those that the benchmark uses."""
    return view.results.pattern(row["sweep"], int(row["benchmark"]), _SETUP)[0]


def awake_antennas(view: View, row: pd.Series, active: Mask) -> Mask:
    if row["idle_arrays"] == "asleep":
        return np.asarray(active.any(axis=0))
    plan = view.results.read("schedule", sweep=row["sweep"], point=int(row["point"]))
    arrays = plan["awake"].to_numpy() if len(plan) else np.ones(active.shape[1], bool)
    return arrays[:, None] & present_antennas(view, row)


def site_map(view: View) -> Drawing:
    ((heading, rows),) = view.limited(view.panels(view.est), 1, "network, combiner and power model")
    thinned = rows[rows["kind"] != "benchmark"]
    shown = view.limited(view.singly(thinned if len(thinned) else rows), 6, "maps")
    aps, ues = places_of(view, rows.iloc[0], setup=_SETUP)
    at_aps = {"network": rows["network"].iloc[0], "setup": _SETUP, "kind": "ap"}
    names = view.results.read("positions", ["ap_name"], **at_aps)["ap_name"]
    columns = 2 if len(shown) in (2, 4) else 3
    figure, axes = canvas(
        len(shown), columns=columns, height=7.2 / columns, sharex=True, sharey=True
    )
    data, counts = [], []
    for number, (ax, series) in enumerate(zip(axes, shown, strict=True)):
        row = series.rows.iloc[0]
        active = view.results.pattern(row["sweep"], int(row["point"]), _SETUP)
        awake = awake_antennas(view, row, active)
        draw_site(ax, aps, ues, active, row, awake, present_antennas(view, row))
        name_arrays(ax, aps, names)
        title(ax, number, series.name, alone=len(shown) == 1, width=100 // columns)
        ue, ap = np.indices(active.shape[:2]).reshape(2, -1)
        links = pd.DataFrame({"sweep": row["sweep"], "point": row["point"], "ue": ue, "ap": ap})
        links[["ue_x_m", "ue_y_m", "ap_x_m", "ap_y_m"]] = np.hstack([ues[ue], aps[ap]])
        links["active_antennas"] = [
            " ".join(map(str, np.flatnonzero(link))) for link in active[ue, ap]
        ]
        data.append(links.assign(ap_name=names.to_numpy()[ap]))
        counts.append(
            f"{series.name} serves {active.any(axis=(1, 2)).sum()} of {len(ues)} UEs with "
            f"{awake.sum()} antennas"
        )
    shared_legend(figure)
    context = f" ({heading})" if heading else ""
    caption = (
        f"Setup {_SETUP} at the EST points{context}; lines are active links. {'; '.join(counts)}."
    )
    return Drawing(figure, rows_of(shown), pd.concat(data), caption)

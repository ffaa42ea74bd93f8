"""One setup from above."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from cfpipe.core.numerics.arrays import Mask, Real
from cfpipe.drawing.site import antenna_offsets, draw_site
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


def draw_point(
    ax: Axes, aps: Real, ues: Real, active: Mask, row: pd.Series, awake: Mask, present: Mask
) -> None:
    shapes = None if pd.isna(row["array_shape"]) else row["array_shape"].split()
    offsets = antenna_offsets(present, shapes, row.get("antenna_order") == "sionna")
    draw_site(ax, aps, ues, active, awake, present, offsets, row["definition"].look.colour)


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
        draw_point(ax, aps, ues, active, row, awake, present_antennas(view, row))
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

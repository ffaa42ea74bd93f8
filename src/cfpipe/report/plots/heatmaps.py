"""SE and EE over two knobs, such as the ratios of a network-wide scheme."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from cfpipe.report.canvas import Drawing, canvas, figure_data, title
from cfpipe.report.labels import axis_label, label, settings, turned, varying
from cfpipe.report.selection import demand, is_missed
from cfpipe.report.view import View, point_keys
from cfpipe.report.wording import best_ee

_MOST_ANNOTATED = 12


def _heat_map(ax: Axes, path: pd.DataFrame, measure: str, chosen: pd.DataFrame) -> None:
    import seaborn as sns  # takes a second, and no other figure needs it

    up, across = turned(path)
    cells = path.pivot(index=up, columns=across, values=measure).iloc[::-1]
    sns.heatmap(
        cells.rename(index="{:g}".format, columns="{:g}".format),
        ax=ax,
        cmap="cividis" if measure == "se_mean" else "viridis",
        annot=max(cells.shape) <= _MOST_ANNOTATED,
        fmt=".2f" if cells.max().max() < 10 else ".1f",
        annot_kws={"fontsize": 5.5, "in_layout": False},
        cbar_kws={"label": axis_label(measure), "pad": 0.02},
    )
    for y, x in zip(chosen[up], chosen[across], strict=True):
        corner = (cells.columns.get_loc(x), cells.index.get_loc(y))
        ax.add_patch(
            Rectangle(corner, 1, 1, fill=False, edgecolor="#D55E00", linewidth=1.5, clip_on=False)
        )
    missed = path[is_missed(path)]
    for y, x in zip(missed[up], missed[across], strict=True):
        corner = (cells.columns.get_loc(x), cells.index.get_loc(y))
        ax.add_patch(Rectangle(corner, 1, 1, fill=False, hatch="///", edgecolor="white", lw=0))
    ax.set(xlabel=axis_label(across), ylabel=axis_label(up))
    ax.tick_params(length=0, labelsize=6.5, labelrotation=0)
    ax.grid(False)


def grid(view: View) -> Drawing:
    summary = view.results["summary"].set_index(["sweep", "point"])
    view.reasons.add("A grid needs several leaf and root ratios, or two numeric parameters.")
    paths = [path for path in view.paths() if len(turned(path)) == 2]
    keys = varying(pd.concat(paths), [*settings(paths[0]), "sweep"]) or ["scheme"]
    paths = view.limited(paths, 6, "grids")
    figure, axes = canvas(2 * len(paths), height=2.6)
    sentences, outlined = [], False
    for number, path in enumerate(paths):
        first = path.iloc[0]
        full = summary.loc[(first["full_sweep"], first["full_point"])]
        chosen = view.est.merge(path[point_keys(path)])
        outlined |= not chosen.empty
        benchmarks = {"se_mean": full["se_mean"], "ee": full["ee_bit_per_joule"] / 1e6}
        for column, (measure, benchmark) in enumerate(benchmarks.items()):
            ax = axes[2 * number + column]
            _heat_map(ax, path, measure, chosen)
            note = f"{first['against']} {benchmark:.2f}"
            if pd.notna(widest := path[f"{measure}_ci"].max()):
                note += f"; 95% within ±{widest:.2f}"
            title(ax, 2 * number + column, f"{label(first, keys)}: {note}", width=56)
        sentences.append(f"{label(first, keys)}: {best_ee(path)}")
    caption = " ".join(sentences) + " An outlined cell is an EST point." * outlined
    rows = pd.concat(paths)
    if is_missed(rows).any():
        caption += f" A hatched cell misses its {demand(rows)} in some setups."
    return Drawing(figure, rows, figure_data(rows, ["se_mean", "ee", "unserved_ues"]), caption)

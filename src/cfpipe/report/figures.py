"""Drawing a study's figures into PDF, PNG and CSV files. They read the tables and nothing else."""

import json
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_all_start_methods, get_context
from pathlib import Path

import matplotlib as mpl
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from cfpipe.drawing.paper import RC
from cfpipe.report.annotated import Annotated
from cfpipe.report.plots import (
    bars,
    curve,
    curves,
    days,
    fairness,
    gains,
    heatmaps,
    maps,
    tradeoffs,
)
from cfpipe.report.view import View
from cfpipe.report.wording import caveats
from cfpipe.results.files import open_tables, write_csv
from cfpipe.results.storage import CAPTIONS, atomic, discard_report, write_text
from cfpipe.study.definition import Study
from cfpipe.study.settings import FigureSettings, Options

PLOTS = {
    "curve": curve.curve,
    "lines": curves.lines,
    "se-ee": curves.se_and_ee,
    "floor": curves.floor,
    "sleep": curves.sleep,
    "distribution": fairness.distribution,
    "weights": curves.weights,
    "tradeoff": tradeoffs.tradeoff,
    "savings": tradeoffs.savings,
    "gap": tradeoffs.gap,
    "grid": heatmaps.grid,
    "est": bars.est,
    "breakdown": bars.breakdown,
    "gain": gains.gain,
    "fairness": fairness.fairness,
    "map": maps.site_map,
    "energy": days.energy,
    "schedule": days.schedule,
    "night-and-peak": days.night_and_peak,
}
# Each file type, and its metadata.
IMAGES: dict[str, dict[str, None]] = {"png": {}, "pdf": {"CreationDate": None}}

# Set before any worker is forked, so that each reads a table once for all its figures.
_open: dict[Path, Annotated] = {}


def _lay_out(figure: Figure) -> None:
    """Once for all file types. A figure that still has a layout engine is drawn twice for each."""
    FigureCanvasAgg(figure)
    figure.set_dpi(RC["savefig.dpi"])
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)


def _write_figure(folder: Path, options: Options, name: str, settings: FigureSettings) -> str:
    """Returns the caption."""
    view = View(
        _open[folder].along(settings.x),
        settings.sweeps,
        options.est_selection,
        options.seed,
        settings,
    )
    with mpl.rc_context(RC):
        drawing = PLOTS[settings.kind](view)
        _lay_out(drawing.figure)
        for suffix, metadata in IMAGES.items():
            with atomic(folder / "figures" / f"{name}.{suffix}") as scratch:
                drawing.figure.savefig(scratch, format=suffix, metadata=metadata)
    write_csv(folder / "figures" / f"{name}.csv", drawing.data)
    if drawing.latex:
        write_text(folder / "figures" / f"{name}.tex", drawing.latex)
    return " ".join([drawing.caption, *view.omissions(drawing.rows), *caveats(drawing.rows)])


def write_figures(study: Study, processes: int = 1, names: list[str] | None = None) -> None:
    """Draw these figures, or all. Any other that an earlier run drew is removed."""
    ledger, names = study.folder / CAPTIONS, list(study.figures) if names is None else names
    discard_report(study.folder, study.figures)
    write_text(ledger, json.dumps(dict.fromkeys(names, "")))
    _open[study.folder] = Annotated(open_tables(study.folder), study.code)
    draw, figures = (
        partial(_write_figure, study.folder, study.options),
        [study.figures[n] for n in names],
    )
    if min(processes, len(names)) <= 1 or "fork" not in get_all_start_methods():
        captions = list(map(draw, names, figures))
    else:
        # Forked before any rows are read, so the workers inherit the imports and no threads.
        with ProcessPoolExecutor(processes, get_context("fork")) as pool:
            captions = list(pool.map(draw, names, figures))
    write_text(ledger, json.dumps(dict(zip(names, captions, strict=True))))

"""The size and lettering of figures."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

PAGE_WIDTH = 7.16  # inches: two journal columns
WIDTHS, PAPER_POINTS = {"column": 3.5, "page": PAGE_WIDTH}, 8
RC: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.labelsize": 8,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "legend.handlelength": 3,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "#E8E8E8",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.1,
    "lines.markersize": 4,
    "lines.markeredgewidth": 0.8,
    "hatch.linewidth": 0.5,
    "figure.autolayout": False,  # or a user's matplotlibrc would have each figure laid out again
    "figure.constrained_layout.use": False,
    "pdf.fonttype": 42,
    "savefig.dpi": 200,
    "text.parse_math": False,  # a file's name may hold a $
    "axes.formatter.use_mathtext": False,
}


class _PaperFigure(Figure):
    """It is saved with embedded TrueType fonts, whatever the user's own settings are by then."""

    def savefig(self, *arguments: Any, **keywords: Any) -> None:
        with mpl.rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):
            super().savefig(*arguments, **keywords)


@contextmanager
def paper_figure() -> Iterator[Figure]:
    """Yield a new figure that a notebook shows. What is drawn within has the report's look."""
    from matplotlib import pyplot

    figure = pyplot.figure(FigureClass=_PaperFigure, layout="constrained")
    with mpl.rc_context(RC):
        yield figure

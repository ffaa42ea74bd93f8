"""A study's results as users get them: the tables, and a paper's figures and tables from those."""

from collections.abc import Iterable, Mapping
from os import PathLike
from typing import TYPE_CHECKING

import pandas as pd

from cfpipe.errors import InputError, Remarks, listed, suggest
from cfpipe.report.selection import demand
from cfpipe.results import files

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from cfpipe.report.plots.curve import Curves

Sweeps = str | Iterable[str] | None
# The most that one `Results` holds of its files, so that a later run cannot change them under it.
KEPT_BYTES = 200e6


class Results(files.Tables):
    """A study's tables by name, as `results["points"]` or `results.points`.

    It keeps showing its own run after a later run has replaced the folder. For that it holds up
    to 200 MB of files; a larger table that has been replaced raises an `InputError`.

    A table's `attrs` hold `format_version`, `cfpipe_version`, `settings_hash` and `units`. Those
    of `points` also hold `solved_with`, and `missing` if one of your functions failed.

    Example:
        >>> import cfpipe
        >>> results = cfpipe.load_results("results/paper")
        >>> first = results.summary.iloc[0]
        >>> results.read("ues", ["ue", "se"], sweep=first.sweep, point=first.point).columns.tolist()
        ['ue', 'se']
    """

    def __repr__(self) -> str:
        lines = [f"Results({', '.join(self)})"]
        if "summary" in self:
            rows = self["summary"]
            lines.append(f"Each point is a mean over {rows['setups'].iloc[0]} setups.")
            for name, own in rows.groupby("sweep", sort=False):
                missed = (own["infeasible_setups"] > 0).sum()
                text = f"  {name}: {len(own)} points of {listed(own['scheme'].unique())}"
                text += f"; {missed} miss a {demand(own)} in some setups" * bool(missed)
                lines.append(text)
        return "\n".join([*lines, *self._gaps().warnings])

    def _gaps(self) -> Remarks:
        missing = (text for file in self._files.values() for text in file.about.get("missing", ()))
        return Remarks(warnings=tuple(missing)).about("a function failed")

    def _curves(self, sweep: Sweeps, x: str, y: str, labels: Mapping[str, str] | None) -> "Curves":
        # Imported here, so that reading a table needs no matplotlib.
        from cfpipe.report.annotated import Annotated
        from cfpipe.report.plots.curve import Curves
        from cfpipe.report.view import View

        if not {"summary", "points"} <= self.keys():
            raise InputError("a figure needs the whole results; give their folder to load_results")
        known = list(self["summary"]["sweep"].unique())
        sweeps = tuple([sweep] if isinstance(sweep, str) else sweep or known)
        for name in {*sweeps} - {*known}:
            raise InputError(f"sweep: '{name}' is not a sweep; {suggest(name, known)}")
        return Curves.of(View(Annotated(self), sweeps, "any", 0), x, y, labels or {})

    def table(
        self,
        sweep: Sweeps = None,
        x: str = "",
        y: str = "se_mean",
        *,
        labels: Mapping[str, str] | None = None,
    ) -> pd.DataFrame:
        """Return the points that `plot` draws: a row for each series and value of `x`.

        The measure is in the tables' own unit, and has its 95% half-width beside it.
        """
        return self._curves(sweep, x, y, labels).table()

    def latex(
        self,
        sweep: Sweeps = None,
        x: str = "",
        y: str = "se_mean",
        *,
        labels: Mapping[str, str] | None = None,
    ) -> str:
        """Return the same as a LaTeX `tabular`, with a column for each series."""
        return self._curves(sweep, x, y, labels).latex()

    def plot(
        self,
        sweep: Sweeps = None,
        x: str = "",
        y: str = "se_mean",
        *,
        labels: Mapping[str, str] | None = None,
        width: str = "column",
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw a measure against a setting, with 95% intervals and missed floors ringed.

        Args:
            sweep: one or several; all if left out.
            x: a setting or a parameter; the first that varies if left out.
            y: a measure of `summary`, or `seconds`.
            labels: the schemes or sweeps to draw, in their order, each with its name.
            width: "column" or "page", for an IEEE paper.
            ax: your own axes, in place of a new figure.

        Raises:
            InputError: naming the argument that is wrong.

        Example:
            >>> import cfpipe
            >>> ax = cfpipe.load_results("results/paper").plot(y="ee_bit_per_joule")
            >>> ax.figure.savefig("ee.pdf")
        """
        from cfpipe.drawing.paper import WIDTHS, paper_figure

        if width not in WIDTHS:
            raise InputError(f"width: '{width}' is unknown; {suggest(width, WIDTHS)}")
        curves = self._curves(sweep, x, y, labels)
        if ax is None:
            with paper_figure() as figure:
                return curves.on_own(figure, width)
        curves.draw(ax)
        ax.legend()
        return ax


def load_results(path: str | PathLike[str]) -> Results:
    """Open a study's results folder, its tables folder, or one table of it.

    Raises:
        InputError: if there are no tables, or they are from different runs or a newer format.

    Example:
        >>> import cfpipe
        >>> "ee_gain" in cfpipe.load_results("results/paper").summary
        True
    """
    results = Results(files.table_files(path, KEPT_BYTES))
    results._gaps().issue()
    return results

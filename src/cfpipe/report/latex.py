"""Curves as a LaTeX table, which needs no package."""

import math

import pandas as pd

from cfpipe.report.labels import axis_label, label, stated
from cfpipe.report.selection import demand
from cfpipe.report.view import Series

_GREEK = {"τ": "tau", "α": "alpha", "β": "beta", "γ": "gamma", "λ": "lambda", "ρ": "rho"}
_SIGNS = {"≥": r"\geq", "≤": r"\leq", "±": r"\pm", "×": r"\times", "−": "-", "…": r"\ldots"}
_ESCAPES = str.maketrans(
    {sign: f"\\{sign}" for sign in "#$%&_{}"}
    | {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "[": "{[}", "*": "{*}"}
    | {sign: f"${sign}$" for sign in "<>|"}
    | {sign: f"${name}$" for sign, name in _SIGNS.items()}
    | {letter: f"$\\{name}$" for letter, name in _GREEK.items()}
)


def _cell(row: pd.Series, y: str) -> str:
    """Return the value to three digits, with its interval to the same place."""
    value, width = row[y], row.get(f"{y}_ci", math.nan)
    if pd.isna(value):
        return "--"
    digits = max(2 - math.floor(math.log10(abs(value))), 0) if value else 0
    has_spread = width > 1e-9 * abs(value)  # and not rounding alone
    text = f"{value:.{digits}f}" + rf" \pm {width:.{digits}f}" * bool(has_spread)
    return f"${text}" + "^{*}" * bool(row["infeasible_setups"]) + "$"


def latex_table(series: list[Series], x: str, y: str) -> str:
    """Return a `tabular` with a row for each value of x, and a column for each series."""
    cells: dict[str, dict[int, str]] = {}
    # A level line fills its column, if its mark holds in each row and another series gives rows.
    levels = [
        n
        for n, one in enumerate(series)
        if len(one.rows) == 1 and one.is_level(x, "infeasible_setups")
    ]
    filled = {n: _cell(series[n].rows.iloc[0], y) for n in levels if len(levels) < len(series)}
    points = pd.concat(one.rows.assign(column=n) for n, one in enumerate(series) if n not in filled)
    points = points.sort_values(x, kind="stable", ignore_index=True)
    for (_, row), at in zip(points.iterrows(), stated(points, x), strict=True):
        value = label(row, [x]).split(" = ")[-1] if isinstance(at, str) else f"{at:g}"
        cells.setdefault("--" if pd.isna(row[x]) else value, {})[row["column"]] = _cell(row, y)
    header = [axis_label(x), *(one.name for one in series)]
    rows = [" & ".join(text.translate(_ESCAPES) for text in header) + r" \\ \hline"]
    for value, own in cells.items():
        values = ((filled | own).get(number, "--") for number in range(len(series)))
        rows.append(" & ".join([value.translate(_ESCAPES), *values]) + r" \\")
    asked = demand(pd.concat(one.rows for one in series))
    about = f"% {axis_label(y)}, with 95% half-widths. "
    about += f"* marks a {asked} that is missed in some setups."
    start = r"\begin{tabular}{l" + "c" * len(series) + r"} \hline"
    return "\n".join([about, start, *rows, r"\hline", r"\end{tabular}", ""])

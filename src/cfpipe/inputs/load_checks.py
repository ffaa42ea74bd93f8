"""Doubts about the load that was read from a table, each with its cause and its cure."""

from collections.abc import Iterator

import pandas as pd

from cfpipe.inputs.load_columns import Choice, declaration, is_measure, plain, titles, unused
from cfpipe.inputs.load_table import Column

# A step dwarfs the rest if it is this many times the load that 95% of the steps stay within.
_DWARFS = 10
# A column that is this many times all the others of a sum is probably in another unit.
_OTHER_UNIT = 1000


def _keeps_rising(values: pd.Series) -> bool:
    """Return whether they rise like a running total, which falls only to start again from 0."""
    rises = values.diff().dropna()
    restarts = values[rises.index[rises < 0]]
    mostly = (rises > 0).mean() > 0.5 and len(restarts) < 0.1 * len(rises)
    return bool(mostly and (restarts < 3 * rises.median()).all())


def column_doubts(
    columns: list[Column], choice: Choice, steps: pd.DataFrame, is_declared: bool
) -> Iterator[str]:
    """Yield the doubts about the chosen columns, whose loads at each instant are the `steps`."""
    loads = choice.get("load", [])

    def without(odd: list[Column]) -> str:
        rest = choice | {"load": [column for column in loads if column not in odd]}
        return f"; to leave that out, write {declaration(columns, rest)}" * bool(rest["load"])

    if constant := [c for n, c in enumerate(loads) if len(set(c.cells)) == 1 and steps[n].any()]:
        yield f"the load is read from {titles(constant)}, which never changes{without(constant)}"
    if rising := [column for n, column in enumerate(loads) if _keeps_rising(steps[n].dropna())]:
        line = declaration(columns, {"time": choice["time"], "counter": rising})
        yield f"{titles(rising)} keeps rising; if that is a running total, write {line}"
    sums = steps.sum()
    if not is_declared and sums.max() > _OTHER_UNIT * (sums.sum() - sums.max()) > 0:
        largest = [loads[sums.idxmax()]]
        yield f"{titles(largest)} dwarfs the columns that are added to it{without(largest)}"
    passed, load = filter(is_measure, unused(columns, choice)), (loads or choice["counter"])[0]
    # Once the user has named the load, only numbers that spill past the headers are in doubt.
    is_named = is_declared or plain(load) == "load"
    if doubted := [c for c in passed if not is_named or (load.header and not c.header)]:
        yield (
            f"the numbers of {titles(doubted)} are passed over; say which columns to read, as in "
            f"{declaration(columns, choice)}"
        )


def glitches(loads: pd.Series, hours: pd.Series, lines: pd.Series) -> Iterator[str]:
    """Yield a doubt about a step that dwarfs the rest, and gives much of its hour's load."""
    top, usual = loads.idxmax(), loads.quantile(0.95, interpolation="higher")
    if loads[top] > max(_DWARFS * usual, loads[hours == hours[top]].sum() / 4):
        yield (
            f"line {lines[top]}: a load of {loads[top]:g} dwarfs the rest, of which most are at or "
            f"below {usual:g}; if it is a glitch, correct or delete it"
        )

"""Doubts about the load that was read from a table, each with its cause and its cure."""

from collections.abc import Iterator
from contextlib import suppress

import pandas as pd

from cfpipe.errors import InputError
from cfpipe.inputs.load.columns import is_measure, is_time, plain, titles
from cfpipe.inputs.load.table import names_time
from cfpipe.inputs.load.times import times_of
from cfpipe.inputs.tables.declaration import Declaration
from cfpipe.inputs.tables.sheets import trimmed
from cfpipe.inputs.tables.table import Column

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


def column_doubts(read: Declaration, steps: pd.DataFrame, is_declared: bool) -> Iterator[str]:
    """Yield the doubts about the chosen columns, whose loads at each instant are the `steps`."""
    loads = read["load"]

    def without(odd: list[Column]) -> str:
        rest = [column for column in loads if column not in odd]
        return f"; to leave that out, write {read.changed(load=rest)}" * bool(rest)

    if constant := [c for n, c in enumerate(loads) if len(set(c.cells)) == 1 and steps[n].any()]:
        yield f"the load is read from {titles(constant)}, which never changes{without(constant)}"
    if rising := [column for n, column in enumerate(loads) if _keeps_rising(steps[n].dropna())]:
        line = read.changed(load=[], counter=rising)
        yield f"{titles(rising)} keeps rising; if that is a running total, write {line}"
    sums = steps.sum()
    if not is_declared and sums.max() > _OTHER_UNIT * (sums.sum() - sums.max()) > 0:
        largest = [loads[sums.idxmax()]]
        yield f"{titles(largest)} dwarfs the columns that are added to it{without(largest)}"
    passed, load = list(filter(is_measure, read.unused)), (loads or read["counter"])[0]
    headers = trimmed(read.table.headers)
    # Once the user has named the load, only numbers that spill past the headers are in doubt.
    if spilled := [column for column in passed if load.header and column.place >= len(headers)]:
        yield (
            f"the numbers of {titles(spilled)} are passed over; give each column a header, or "
            "with decimal commas separate the cells by semicolons"
        )
    # pandas puts no header over its row labels.
    others = [c for c in passed if c not in spilled and (c.place or c.header or not headers)]
    if others and not (is_declared or plain(load) == "load"):
        yield f"the numbers of {titles(others)} are passed over; say what to read, as in {read}"


def clocks_passed_over(read: Declaration, hours: pd.Series, zone: str | None) -> Iterator[str]:
    """Yield a doubt if row numbers were taken as the hours, beside other times that differ."""
    is_numbered = any(c.counts_rows and not names_time(c.header) for c in read["time"])
    others = read.unused + read["time"] if is_numbered else []  # one may have given only its dates
    for column in (column for column in others if is_time(column._replace(header=""))):
        with suppress(InputError):
            other = times_of([column], zone, are_readings=False)["clock"].dt
            if other.time.nunique() > 1 and (other.hour != hours).any():
                yield (
                    f"its row numbers are read as the hours, but column {column.place + 1} has "
                    f"other times; to read those, write {read.changed(time=[column])}"
                )


def glitches(loads: pd.Series, hours: pd.Series, lines: pd.Series) -> Iterator[str]:
    """Yield a doubt about a step that dwarfs the rest, and gives much of its hour's load."""
    top, usual = loads.idxmax(), loads.quantile(0.95, interpolation="higher")
    if loads[top] > max(_DWARFS * usual, loads[hours == hours[top]].sum() / 4):
        yield (
            f"line {lines[top]}: a load of {loads[top]:g} dwarfs the rest, of which most are at or "
            f"below {usual:g}; if it is a glitch, correct or delete it"
        )

"""A day's load from a table: averaged by the hour, summed over cells, as shares of the peak."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from cfpipe.errors import InputError, Remarks, listed
from cfpipe.inputs.load_table import (
    HOURS,
    Column,
    columns_of,
    counts_hours,
    is_amount,
    is_clock,
    names_time,
    splits_of,
)
from cfpipe.inputs.sheets import (
    decimal_mark,
    is_total,
    other_sheets,
    read_sheets,
    unreadable,
    words_of,
)
from cfpipe.inputs.times import DAY, HOUR, clock_times, is_dated, on_dates, zone_offsets
from cfpipe.units import number

_LOAD = re.compile(r"load|share|traffic|percent|%")
_PLACES = "cell|site|sector|station|node|enb|enodeb|gnb|bs|ap"
_CELL = re.compile(rf"\b({_PLACES})\d*\b")
_LABEL = re.compile(rf"(.* )?(id|name|no|nr|index|minute|min)|({_PLACES})(id|name)?|pci|unnamed 0")
# Columns under these words are different measures, which make no sum.
_MEASURE = re.compile(
    r"load|share|traffic|percent|%|user|through|rate|prb|volume|week|call|[du]l\b"
)
# A load in these is an amount, however small.
_UNIT = re.compile(r"\b([kmgt]i?(b|bit|bits|bps|byte|bytes)|bytes?|bps|erl|erlangs?|users|ues)\b")
_LOW_PEAK = 0.9


def _plain(column: Column) -> str:
    return " ".join(words_of(column.header)) + "%" * ("%" in column.header)


def _is_time(column: Column) -> bool:
    if 2 * sum(map(is_clock, column.cells)) > len(column.cells):
        return True
    if _LOAD.search(_plain(column)):
        return False
    if names_time(column.header):
        return any(map(is_amount, column.cells))
    is_epoch = all(re.fullmatch(r"1\d{9}(\d{3}){0,3}(\.0*)?", cell) for cell in column.cells)
    return counts_hours(column.cells) or (is_epoch and column.cells == sorted(column.cells))


def _loads_among(columns: list[Column]) -> list[Column]:
    """Return the one load, or one for each cell."""
    numeric = [c for c in columns if any(map(is_amount, c.cells)) and not is_total([c.header])]
    numeric = [c for c in numeric if not _LABEL.fullmatch(_plain(c))] or numeric
    numeric = [c for c in numeric if c.header] or numeric
    named = [c for c in numeric if _LOAD.search(_plain(c))]
    loads = [c for c in named if _plain(c) == "load"] or named or numeric
    if not loads:
        raise InputError("has no loads; give it a column under the header load")
    are_cells = all(_CELL.search(_plain(c)) for c in loads) or not any(
        _MEASURE.search(_plain(c)) or not c.header for c in loads
    )
    if len(loads) > 1 and not are_cells:
        names = listed(f"'{column.header}'" for column in loads)
        raise InputError(
            f"has several columns that may be the load ({names}); name one load, or to sum them "
            "put cell in each header"
        )
    return loads


def _amounts(column: Column, delimiter: str) -> pd.Series:
    """Return its numbers, with percentages as shares."""
    for row, cell in enumerate(column.cells):
        if not is_amount(cell):
            raise column.fault(row, unreadable(cell, "give the load, or 0 if there was none"))
        if re.match("[-−][^eE]*[1-9]", cell):
            raise column.fault(row, f"'{cell}' is negative; give a load of 0 or more")
    texts = [cell.removesuffix("%").rstrip() for cell in column.cells]
    if not all(re.fullmatch(r"0?[.,]\d+|[01]([.,]0*)?", text) for text in texts):
        decimal_mark(delimiter, list(zip(column.lines, texts, strict=True)))
    values = pd.Series([number(text.replace(",", ".")) for text in texts])
    in_percent = bool(re.search("%|percent", _plain(column))) and values.max() > 1
    marked = pd.Series([in_percent or cell.endswith("%") for cell in column.cells])
    return values.mask(marked, (values / 100).round(12))


def _times(columns: list[Column]) -> tuple[pd.Series, pd.Series, list[Column], str]:
    """Return the rows' clock times, their instants, the columns that gave them, and any zone."""
    parsed = [(column, *clock_times(column.cells)) for column in columns]
    # A column with a header goes before a count of the rows.
    clocks = sorted(parsed, key=lambda p: (p[1].dt.time.nunique() < 2, not p[0].header))
    column, times, zone = clocks[0]
    used = [clocks[0]]
    for other in (p for p in parsed if not is_dated(times) and is_dated(p[1])):
        times = on_dates(times, other[1].dt.normalize())
        used.append(other)
    for own, read, _ in used:
        for row in np.flatnonzero(read.isna()):
            cure = "write it as 7, 07:00 or 2025-03-03 07:00"
            raise own.fault(int(row), f"'{own.cells[row]}' is not a time; {cure}")
    if not any(re.match(r"(.* )?(0+(\D|$)|12.*am)", c.lower()) for c in column.cells) and any(
        re.match(r"(.* )?24(:00|\.0+|$)", cell) for cell in column.cells
    ):
        times -= times.drop_duplicates().sort_values().diff().median()  # they are the ends
    return times, times - zone_offsets(column.cells), [own for own, *_ in used], zone


def _by_hour(loads: pd.Series, times: pd.Series, instants: pd.Series) -> tuple[pd.Series, Remarks]:
    """Return each hour's mean of the sum over the rows that share an instant."""
    rows = pd.DataFrame({"load": loads, "time": times}).groupby(instants)
    steps = rows.agg(load=("load", "sum"), time=("time", "first"), cells=("load", "size"))
    form = "%Y-%m-%d %H:%M" if is_dated(times) else "%H:%M"
    cells, strides = steps["cells"].mode()[0], steps.index.to_series().diff().dropna()
    step = strides.quantile(0.5, interpolation="lower") if len(strides) else HOUR
    hours = (steps.index[-1] - steps.index[0] + step) / HOUR
    for _, odd in steps[steps["cells"] != cells].iterrows():
        raise InputError(
            f"has {odd['cells']} rows for {odd['time']:{form}}, but {cells} for most times; give "
            "each cell one row for each time"
        )
    if step > HOUR:
        raise InputError(f"has a load every {step / HOUR:g} hours; give one at least every hour")
    means = steps.groupby(steps["time"].dt.hour)["load"].mean()
    if len(means) < HOURS:
        missing = listed(sorted(set(range(HOURS)) - set(means.index)), HOURS)
        fault = f"covers {hours:g} hours, and has" if hours < HOURS else "has"
        raise InputError(f"{fault} no load for hour {missing}; give a whole day")
    done = {
        f"summed over {cells} rows at each time": cells > 1,
        f"averaged by the hour from steps of {step / HOUR * 60:g} min": step < HOUR,
        f"averaged over {hours * HOUR / DAY:.3g} days": hours > HOURS,
    }
    gaps = [f"{time:{form}}" for time in steps["time"].shift()[1:][strides > 1.5 * step]]
    doubt = f"has a gap after {listed(gaps)}; those hours are the mean of the rest"
    return means, Remarks(tuple(text for text in done if done[text]), (doubt,) * bool(gaps))


def _of_peak(hourly: pd.Series, load: Column, is_raw: bool) -> tuple[pd.Series, Remarks]:
    """Return the loads over their peak, unless they are a plain day of shares."""
    peak, unit = float(hourly.max()), _UNIT.search(_plain(load))
    if peak > 1 or unit or not is_raw:
        if not peak:
            raise InputError("has no load above 0")
        doubt = (
            f"'{load.header}' has a unit, so its loads are divided by their peak of {peak:g}; "
            "if they are shares of the peak already, name the column load"
        )
        done = (f"divided by its peak of {peak:g}",)
        return (hourly / peak).round(12), Remarks(done, (doubt,) * (is_raw and peak < 1))
    doubt = (
        f"its loads are taken as shares of the peak, but reach only {peak:g}, so no hour has all "
        "of `ues`; to have them divided by their peak, put a unit such as GB or users in the header"
    )
    return hourly, Remarks(warnings=(doubt,) * (peak < _LOW_PEAK))


def _profile(columns: list[Column], delimiter: str) -> tuple[tuple[float, ...], Remarks]:
    clocks = list(filter(_is_time, columns))
    loads = _loads_among([column for column in columns if column not in clocks])
    total = sum((_amounts(load, delimiter) for load in loads[1:]), _amounts(loads[0], delimiter))
    if clocks:
        times, instants, clocks, zone = _times(clocks)
        hourly, averaged = _by_hour(total, times, instants)
        done = [f"by the clock of {zone}"] * bool(zone) + list(averaged.notes)
    elif len(total) == HOURS:
        hourly, averaged, done = total, Remarks(), ["from midnight on"]
    else:
        raise InputError(
            f"has {len(total)} loads and no times; give one for each of 24 hours and no total, "
            "or add a column of times"
        )
    shares, scaled = _of_peak(hourly, loads[0], len(loads) == 1 and len(total) == HOURS)
    names = listed(repr(load.header) if load.header else "its numbers" for load in loads)
    note = f"read {'the sum of ' * (len(loads) > 1)}{names} as the load"
    note = ", ".join([note, *done, *scaled.notes]) + f"; the peak is at {shares.argmax():02}:00"
    rest = [c.header or "a column without a header" for c in columns if c not in (*clocks, *loads)]
    note += f"; not used: {listed(rest)}" * bool(rest)
    return tuple(shares.tolist()), Remarks((note,), averaged.warnings + scaled.warnings)


def read_load_profile(path: Path) -> tuple[tuple[float, ...], Remarks]:
    """Return the shares for the hours from 0 to 23."""
    sheets = splits_of(read_sheets(path))
    tables = [(sheet, *columns_of(sheet)) for sheet in sheets]
    # Of a workbook, the first sheet that is long enough for a day.
    sheet, columns, footer = max(
        tables, key=lambda t: min(len(t[1][0].cells), HOURS) if t[1] else 0
    )
    try:
        shares, remarks = _profile(columns, sheet.delimiter)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    remarks += Remarks((f"passed over its footer, at line {listed(footer)}",) * bool(footer))
    return shares, (remarks + other_sheets(sheet, sheets)).about(path)

"""A day's load from a table: averaged by the hour, summed over cells, as shares of the peak."""

import re
from pathlib import Path

import pandas as pd

from cfpipe.core.settings.declared import Roles
from cfpipe.errors import InputError, Remarks, listed
from cfpipe.inputs.load.checks import clocks_passed_over, column_doubts, glitches
from cfpipe.inputs.load.columns import guessed, is_measure, is_time, make_a_sum, plain, titles
from cfpipe.inputs.load.table import HOURS, bare, is_amount, table_of
from cfpipe.inputs.load.times import DAY, HOUR, is_dated, times_of
from cfpipe.inputs.tables.declaration import Declaration, find_columns, names_in
from cfpipe.inputs.tables.sheets import other_sheets, read_sheets, unreadable
from cfpipe.inputs.tables.table import Column, Table

# A load in these is an amount, however small.
_UNIT = re.compile(r"\b([kmgt]i?(b|bit|bits|bps|byte|bytes)|bytes?|bps|erl|erlangs?|users|ues)\b")
_LOW_PEAK = 0.9
_NO_LOADS = "has no loads; give it a column of numbers under the header load"


def _amounts(table: Table, column: Column) -> pd.Series:
    """Return its numbers, with percentages as shares."""
    texts = [bare(cell).replace("−", "-") for cell in column.cells]
    for row, cell in enumerate(column.cells):
        if not is_amount(cell) or re.search(r"[eE]\+?0*[1-9]\d\d|\d{100}", cell):
            raise column.fault(row, unreadable(cell, "give the load, or 0 if there was none"))
        if re.match("-[^eE]*[1-9]", texts[row]):
            raise column.fault(row, f"'{cell}' is negative; give a load of 0 or more")
    if not all(re.fullmatch(r"0?[.,]\d+|[01]([.,]0*)?", text) for text in texts):
        table.decimal_mark([column._replace(cells=texts)])
    values = pd.Series([abs(float(text.replace(",", "."))) for text in texts])
    in_percent = bool(re.search("%|percent", plain(column))) and values.max() > 1
    marked = pd.Series([in_percent or cell.endswith("%") for cell in column.cells])
    return values.mask(marked, (values / 100).round(12))


def _when(clock: pd.Series) -> str:
    return listed(clock.dt.strftime("%Y-%m-%d %H:%M" if is_dated(clock) else "%H:%M"), 5)


def _summed(
    amounts: pd.DataFrame, instants: pd.Series, clock: pd.Series, is_counter: bool
) -> tuple[pd.DataFrame, Remarks]:
    """Return each column's sum over the rows of each instant, or NaN where that is left out."""
    sums, counts = amounts.groupby(instants).sum(), amounts.groupby(instants).size()
    is_odd = counts != (cells := counts.mode().max())
    if is_counter or clock[~is_odd].dt.hour.nunique() == HOURS:
        sums, done = sums.mask(is_odd, axis=0), "is left out"
    else:
        sums, done = sums.mul(cells / counts, axis=0), f"gets {cells} times the mean of its rows"
    doubt = (
        f"the number of rows is not the usual {cells} at {_when(clock[is_odd])}, as when a cell's "
        f"row is missing or the clocks go back; such a time {done}"
    )
    note = f"summed over {cells} rows at each time"
    return sums, Remarks((note,) * bool(cells > 1), (doubt,) * bool(is_odd.any()))


def _rates(readings: pd.DataFrame, clock: pd.Series) -> tuple[pd.DataFrame, Remarks]:
    """Return a counter's rise per hour, from each reading to the next."""
    rates = readings.diff().div(readings.index.to_series().diff() / HOUR, axis=0).shift(-1)[:-1]
    falls = rates.index[(rates < 0).any(axis=1)]
    doubt = (
        f"the counter falls after {_when(clock[falls])}, as at a reset or a wrap; such a step "
        "gets the load of the steps beside it"
    )
    rates = rates.mask(rates < 0).interpolate(limit_direction="both").fillna(0)
    return rates, Remarks(("as its rise per hour",), (doubt,) * bool(len(falls)))


def _by_hour(loads: pd.Series, clock: pd.Series, cure: str) -> tuple[pd.Series, Remarks]:
    """Return each hour's mean of the loads, which are indexed by their instants like the clock."""
    strides = loads.index.to_series().diff().dropna()
    step = strides.quantile(0.5, interpolation="lower") if len(strides) else HOUR
    hours = (strides.sum() + step) / HOUR
    if step > HOUR:
        raise InputError(f"has a load every {step / HOUR:g} hours; give one at least every hour")
    means = loads.groupby(clock.dt.hour).mean()
    if len(means) < HOURS:
        missing = listed(sorted(set(range(HOURS)) - set(means.index)), HOURS)
        fault = f"covers {hours:g} hours, and has" if hours < HOURS else "has"
        raise InputError(f"{fault} no load for hour {missing}; {cure}")
    done = {
        f"averaged by the hour from steps of {step / HOUR * 60:g} min": step < HOUR,
        f"averaged over {hours * HOUR / DAY:.3g} days": hours > HOURS,
    }
    gaps = clock.shift()[1:][strides > 1.5 * step]
    doubt = f"has a gap after {_when(gaps)}; those hours are the mean of the rest"
    return means, Remarks(tuple(text for text in done if done[text]), (doubt,) * bool(len(gaps)))


def _of_peak(hourly: pd.Series, load: Column, is_raw: bool) -> tuple[pd.Series, Remarks]:
    """Return the loads over their peak, unless they are a plain day of shares."""
    peak, unit = float(hourly.max()), _UNIT.search(plain(load))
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


def _profile(read: Declaration, zone: str | None, is_declared: bool) -> tuple[pd.Series, Remarks]:
    loads, is_counter = read["counter"] or read["load"], bool(read["counter"])
    if not loads or not loads[0].cells:
        raise InputError(_NO_LOADS)
    amounts = pd.concat([_amounts(read.table, load) for load in loads], axis=1)
    whole_day = "give a whole day" + ", with a reading at each end" * is_counter
    hours = Column(0, "", [str(hour) for hour in range(HOURS + is_counter)], [])
    if not read["time"] and len(amounts) != len(hours.cells):
        raise InputError(
            f"has {len(amounts)} loads and no times; {whole_day} in {len(hours.cells)} rows and no "
            "total, or add a column of times"
        )
    times = times_of(read["time"] or [hours], zone, are_readings=is_counter)
    clock = times.groupby("instant")["clock"].first()
    steps, summed = _summed(amounts, times["instant"], clock, is_counter)
    steps, counted = _rates(steps.dropna(), clock) if is_counter else (steps, Remarks())
    total, clock = steps.sum(axis=1, skipna=False), clock[steps.index]
    hourly, averaged = _by_hour(total, clock, whole_day)
    shares, scaled = _of_peak(hourly, loads[0], amounts.shape == (HOURS, 1) and not is_counter)
    largest = amounts.sum(axis=1).groupby(times["instant"]).idxmax()
    doubts = (
        *column_doubts(read, steps, is_declared),
        *(() if is_declared else clocks_passed_over(read, times["clock"].dt.hour, zone)),
        *glitches(total, clock.dt.hour, largest.map(loads[0].lines.__getitem__)),
    )
    note = f"read {'the sum of ' * (len(loads) > 1)}{titles(loads)} as the load"
    zoned = _clock_remarks(read, times["offset"], zone)
    return shares, Remarks((note,), doubts) + zoned + summed + counted + averaged + scaled


def _clock_remarks(read: Declaration, offsets: pd.Series, zone: str | None) -> Remarks:
    if zone and offsets.isna().any():
        doubt = (
            "`time_zone` has no effect, since the times are no epochs and state no offset; if "
            "they are in UTC, end their header with UTC"
        )
        return Remarks(warnings=(doubt,))
    if zone or (offsets == 0).all():
        return Remarks((f"by the clock of {zone or 'UTC (`time_zone` sets another)'}",))
    return Remarks(("from midnight on",) * (not read["time"]))


def _advice(read: Declaration) -> str:
    """Return a declaration with which the table can be read, or else the one that was tried."""
    columns, tries = read.table.columns, [read]
    if not read["counter"]:
        loads = list(filter(is_measure, read["load"])) or read["load"] or columns[-1:]
        most = None if make_a_sum(loads) else 1
        clocks = [[column] for column in columns if column.header and is_time(column)]
        tries = [
            read.changed(time=time, load=[c for c in loads if c not in time][:most])
            for time in (read["time"] or columns[:1], *clocks, read["time"])
        ]
    headed = titles([column for column in columns if column.header])
    has = f"; it has {headed}" * bool(headed)
    if cure := next(filter(_is_readable, tries), None):
        return f"To say which columns to read, write {cure}{has}"
    line = tries[-1] if read["counter"] or tries[-1]["load"] else "`load_columns: {load: HEADER}`"
    return f"It would be declared as {line}{has}"


def _is_readable(read: Declaration) -> bool:
    try:
        _profile(read, None, True)
    except InputError:
        return False
    return True


def read_load_profile(
    path: Path, roles: Roles | None = None, zone: str | None = None
) -> tuple[tuple[float, ...], Remarks]:
    """Return the shares for the hours from 0 to 23, given any `load_columns` and `time_zone`."""
    sheets, names, read = read_sheets(path), names_in(roles or ()), None
    table = table_of(sheets, names)
    try:
        if not table.columns:
            raise InputError(_NO_LOADS)
        find_columns(table, names)  # no column may have two roles
        read = Declaration.of("load_columns", table, roles) if roles else guessed(table)
        if not (roles or make_a_sum(read["load"])):
            raise InputError(
                f"has several columns that may be the load ({titles(read['load'])}); choose "
                "one, or a [list] to sum"
            )
        shares, done = _profile(read, zone, bool(roles))
    except InputError as error:
        raise InputError(f"{path}: {error}. {_advice(read or guessed(table))}") from None
    rest, peak = titles(read.unused), f"; the peak is at {shares.argmax():02}:00"
    skipped = {line for line, _ in table.sheet.rows if line > table.line} - dict(table.rows).keys()
    notes = (
        ", ".join(done.notes) + peak + f"; not used: {rest}" * bool(rest),
        "the loads of the hours 0 to 23 are " + " ".join(f"{share:.2f}" for share in shares),
        *[f"passed over line {listed(sorted(skipped))}"] * bool(skipped),
    )
    remarks = Remarks(notes, done.warnings) + other_sheets(table.sheet, sheets)
    return tuple(shares.tolist()), remarks.about(path)

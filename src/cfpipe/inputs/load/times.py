"""The times of a table's rows, on the table's own clock. Importing this imports pandas."""

import re
import warnings

import pandas as pd

from cfpipe.errors import InputError
from cfpipe.inputs.load.table import bare
from cfpipe.inputs.tables.table import Column

DAY, HOUR = pd.Timedelta(days=1), pd.Timedelta(hours=1)
# The day on which times without a date are put.
_ANY_DAY = "2001-01-01"
# After a clock time: a zone's name, and an offset or the end of a range.
_TAIL = re.compile(r"(:\d\d(?:\.\d+)?(?: ?[ap]m)?|\d ?[ap]m) ?[a-z]{0,4} ?(?:([-+–]) ?(.*))?$")
_OFFSET = r":\d\d(?:\.\d+)? ?(?=[zug+-])(?:z|utc|gmt)? ?(?:([-+])(\d\d?):?(\d\d)?)?()$"
_HOUR = re.compile(r"(\d\d?)(?:[.,]00?)? ?(?:h|uhr)?(?: ?[-–] ?\d\d? ?(?:h|uhr)?)?")
# An hour from 24 on. Only a time without a date may go further, as a spreadsheet's does.
_LATE = re.compile(r"((?<![\d:])24(?=:00)|^(?:2[4-9]|[3-9]\d|[1-9]\d{2,3})(?=:\d\d))")
_COMPACT = re.compile(r"20\d\d[01]\d[0-3]\d(\d\d){0,3}")
# Numbers from each of these on count in this unit, from this origin.
_COUNTS = (
    (1e17, "ns", "1970"),
    (1e14, "us", "1970"),
    (1e11, "ms", "1970"),
    (1e8, "s", "1970"),
    (1e4, "D", "1899-12-30"),  # a spreadsheet's dates
    (1.01, "h", _ANY_DAY),
    (0, "D", _ANY_DAY),
)


def _counted(numbers: pd.Series) -> pd.DataFrame:
    least, unit, origin = next(entry for entry in _COUNTS if numbers.abs().median() * 2 >= entry[0])
    most = {"h": 24, "D": 1e5 if least else 1}.get(unit, least * 90)
    span = pd.to_timedelta(numbers.where(numbers.between(least * (least > 2), most)), unit)
    times = pd.DataFrame({"clock": pd.Timestamp(origin) + span})
    return times.assign(
        is_late=(origin == _ANY_DAY) & (span >= DAY), offset=0 if origin == "1970" else None
    )


def _written(texts: pd.Series) -> pd.DataFrame:
    """Return dates and clock times. Of day first and month first, the shorter span is taken."""
    texts = texts.str.replace("[\xa0\u202f\ufffd]", " ", regex=True)
    texts = texts.str.replace(r"([ap])\. ?m\b\.?", r"\1m", regex=True)
    sign, hours, minutes, stated = (part for _, part in texts.str.extract(_OFFSET).items())
    offset = 60 * pd.to_numeric(hours).fillna(0) + pd.to_numeric(minutes).fillna(0)
    # More offsets than those of summer and winter are the ends of ranges.
    offset = offset.mask(sign == "-", -offset).where(stated.notna() & (offset.nunique() <= 2))
    texts = texts.str.replace(_TAIL, r"\1", regex=True)
    texts = texts.mask(texts.str.fullmatch(_HOUR), texts.str.replace(_HOUR, r"\1:00", regex=True))
    late = pd.to_numeric(texts.str.extract(_LATE)[0]).fillna(0)
    texts = texts.str.replace(_LATE, "00", regex=True)
    texts = texts.mask(texts.str.match(r"\d\d?(:| ?[ap]m)"), f"{_ANY_DAY} " + texts)
    texts = texts.where(texts.str.contains(r"\d[-/.: ]|[a-z]{3} \d")).str.upper()
    with warnings.catch_warnings(action="ignore"):  # of each order that it could not follow
        ways = [
            pd.to_datetime(texts, format="mixed", dayfirst=first, errors="coerce", utc=True)
            for first in (False, True)
        ]
    ways = [way.dt.tz_localize(None).where(way.dt.year.between(1800, 2200)) for way in ways]
    clock = min(ways, key=lambda way: (way.isna().sum(), way.max() - way.min()))
    return pd.DataFrame({"clock": clock + late * HOUR, "is_late": late > 0, "offset": offset})


def parsed_times(column: Column) -> pd.DataFrame:
    """Return each cell's time.

    Its `clock` is to the minute, or NaT. It `is_late` if it is written as 24:00 or more. Its
    `offset` is the minutes by which it says that it is ahead of UTC.
    """
    codes, cells = pd.factorize(pd.Series(column.cells))
    texts = pd.Series([bare(cell.removesuffix(":")).lower() for cell in cells])
    numbers = pd.to_numeric(texts.str.replace(",", "."), errors="coerce").astype(float)
    if texts.str.fullmatch(_COMPACT).mean() > 0.5:
        clock = pd.to_datetime(texts.str.ljust(14, "0"), format="%Y%m%d%H%M%S", errors="coerce")
        times = pd.DataFrame({"clock": clock, "is_late": False, "offset": None})
    else:
        times = _counted(numbers) if numbers.notna().mean() > 0.5 else _written(texts)
    times["clock"], times["offset"] = times["clock"].dt.round("min"), times["offset"].astype(float)
    if re.search(r"(?<![a-z])(utc|gmt)\W*$", column.header.lower()):
        times["offset"] = times["offset"].fillna(0)
    return times.iloc[codes].reset_index(drop=True)


def is_dated(clock: pd.Series) -> bool:
    return bool(clock.notna().any() and abs(clock.min() - pd.Timestamp(_ANY_DAY)) > DAY)


def times_of(columns: list[Column], zone: str | None, *, are_readings: bool) -> pd.DataFrame:
    """Return each row's `clock` at the site, its `instant`, and the `offset` that it states.

    Args:
        columns: the times, and perhaps their dates.
        are_readings: of a counter, so that no time stands for the step that ends at it.
    """
    parsed = [parsed_times(column) for column in columns]
    for column, own in zip(columns, parsed, strict=True):
        for row in own.index[own["clock"].isna()]:
            cure = "write it as 7, 07:00 or 2025-03-03 07:00"
            raise column.fault(row, f"'{column.cells[row]}' is not a time; {cure}")
    times, *dates = sorted(parsed, key=lambda own: is_dated(own["clock"]))
    clock, is_late = times["clock"], times["is_late"]
    if dates:
        if len(dates) > 1 or is_dated(clock) or not is_dated(dates[0]["clock"]):
            raise InputError("`time` takes one column, or one of dates and one of times of day")
        clock = dates[0]["clock"].dt.normalize() + (clock - pd.Timestamp(_ANY_DAY))
    late_midnights = is_late[clock == clock.dt.normalize()]
    if set(late_midnights) == {True} and not (is_late.all() or are_readings):
        clock -= clock.drop_duplicates().sort_values().diff().median()  # they are the ends
    instant = clock - pd.to_timedelta(times["offset"].fillna(0), "min")
    if zone and times["offset"].notna().all():
        if not is_dated(clock):
            raise InputError("has times without dates, which `time_zone` needs for summer time")
        clock = instant.dt.tz_localize("UTC").dt.tz_convert(zone).dt.tz_localize(None)
    return times.assign(clock=clock, instant=instant)

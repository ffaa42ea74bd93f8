"""The times of a table's rows, on the table's own clock. Importing this imports pandas."""

import re
import warnings

import pandas as pd

DAY, HOUR = pd.Timedelta(days=1), pd.Timedelta(hours=1)
# The day on which times without a date are put.
_ANY_DAY = "2001-01-01"
# After a clock time: a zone's name, and an offset or the end of a range.
_TAIL = re.compile(r"(:\d\d(?:\.\d+)?(?: ?[ap]m)?|\d ?[ap]m) ?[a-z]{0,4} ?(?:([-+–]) ?(.*))?$")
_HOUR = re.compile(r"(\d\d?)(?:[.,]00?)? ?(?:h|uhr)?(?: ?[-–] ?\d\d? ?(?:h|uhr)?)?")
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


def _counted(numbers: pd.Series) -> tuple[pd.Series, str]:
    least, unit, origin = next(entry for entry in _COUNTS if numbers.abs().median() * 2 >= entry[0])
    most = {"h": 24, "D": 1e5 if least else 1}.get(unit, least * 90)
    span = pd.to_timedelta(numbers.where(numbers.between(least * (least > 2), most)), unit)
    return pd.Timestamp(origin) + span, "UTC" if origin == "1970" else ""


def _written(texts: pd.Series) -> pd.Series:
    """Return dates and clock times. Of day first and month first, the shorter span is taken."""
    texts = texts.str.replace(_TAIL, r"\1", regex=True)
    texts = texts.mask(texts.str.fullmatch(_HOUR), texts.str.replace(_HOUR, r"\1:00", regex=True))
    ends_day = texts.str.contains(r"(?<![\d:])24:00")
    texts = texts.str.replace(r"(?<![\d:])24:00", "00:00", regex=True)
    texts = texts.mask(texts.str.match(r"\d\d?(:| ?[ap]m)"), f"{_ANY_DAY} " + texts)
    texts = texts.where(texts.str.contains(r"\d[-/.: ]|[a-z]{3} \d"))
    with warnings.catch_warnings(action="ignore"):  # of each order that it could not follow
        ways = [
            pd.to_datetime(
                texts.str.upper(), format="mixed", dayfirst=first, errors="coerce", utc=True
            )
            for first in (False, True)
        ]
    times = min(ways, key=lambda way: (way.isna().sum(), way.max() - way.min()))
    return times.dt.tz_localize(None) + ends_day.astype(int) * DAY


def clock_times(cells: list[str]) -> tuple[pd.Series, str]:
    """Return each cell's time to the minute, or NaT; and the zone, if the cells have none."""
    texts, zone = pd.Series(cells).str.lower().drop_duplicates(), ""
    numbers = pd.to_numeric(texts.str.replace(",", "."), errors="coerce")
    if texts.str.fullmatch(_COMPACT).mean() > 0.5:
        times = pd.to_datetime(texts.str.ljust(14, "0"), format="%Y%m%d%H%M%S", errors="coerce")
    elif numbers.notna().mean() > 0.5:
        times, zone = _counted(numbers)
    else:
        times = _written(texts)
    by_text = times.dt.round("min").set_axis(texts)
    return by_text[[cell.lower() for cell in cells]].reset_index(drop=True), zone


def is_dated(times: pd.Series) -> bool:
    return bool(abs(times.min() - pd.Timestamp(_ANY_DAY)) > DAY)


def on_dates(times: pd.Series, dates: pd.Series) -> pd.Series:
    """Return times without a date on these dates."""
    return dates + (times - pd.Timestamp(_ANY_DAY))


def zone_offsets(cells: list[str]) -> pd.Series:
    """Return the hours by which each clock is ahead of UTC, which change with summer time."""
    offsets = pd.Series(cells).str.extract(r":\d\d(?:\.\d+)? ?([-+]\d\d)(?::?\d\d)?$")[0]
    hours = offsets.fillna("0").astype(int)
    return hours * int(hours.nunique() <= 2) * HOUR  # more are the ends of ranges

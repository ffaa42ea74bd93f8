"""A day's load, as people type and save it."""

import datetime
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import write_study

import cfpipe
from cfpipe.inputs.load.profile import read_load_profile
from cfpipe.study.definition import load_study

LOADS = [(7 * hour % 24 + 2) / 25 for hour in range(24)]


def table(header, row, hours=range(24)):
    cells = ({"h": h, "s": LOADS[h], "p": round(100 * LOADS[h]), "n": h + 1} for h in hours)
    return "\n".join([header, *(row.format(**own) for own in cells)]).strip() + "\n"


READABLE = {
    "plain": table("hour,load", "{h},{s}"),
    "reordered": table("Load,Hour", "{s},{h}", [*range(6, 24), *range(6)]),
    "no header": table("", "{h},{s}"),
    "one column": table("", "{s}"),
    "one column of decimal commas": table("Last", "{s}").replace(".", ","),
    "semicolons": table("Stunde;Last", "{h};{s}").replace(".", ","),
    "tabs": table("time\tshare", "{h:02}:00\t{s}"),
    "spaces": table("# hour load", "{h}  {s}"),
    "ranges": table("Time,Traffic (%)", "{h:02}:00-{n:02}:00,{p}"),
    "percent signs": table("hour,load", "{h},{p}%"),
    "percent by its peak": table("hour,load", "{h},{p}"),
    "a title and more": "Site 7\n\n" + table("hour,users,load,note", "{h},{n},{s},ok"),
    "a row": ",".join(map(str, LOADS)),
    "two rows": "hour," + ",".join(map(str, range(24))) + "\nload," + ",".join(map(str, LOADS)),
}


@pytest.mark.parametrize("text", READABLE.values(), ids=READABLE)
def test_tables(here, text):
    (here / "day.csv").write_text(text)
    assert read_load_profile(here / "day.csv")[0] == pytest.approx(LOADS)


def test_a_workbook_with_times(here):
    book = openpyxl.Workbook()
    for row in (("Time", "Load"), *((datetime.time(h), LOADS[h]) for h in range(24))):
        book.active.append(row)
    book.save("day.xlsx")
    assert read_load_profile(here / "day.xlsx")[0] == pytest.approx(LOADS)


def series(header, row, start="2025-03-03", hours=24, step="1h", zone=None):
    """`t` is a time, and `v` its load at a peak of 250."""
    begin = pd.Timestamp(start, tz=zone)
    times = pd.date_range(begin, begin + pd.Timedelta(hours=hours), freq=step, inclusive="left")
    cells = (
        {"t": t, "v": 250 * LOADS[t.hour], "s": LOADS[t.hour], "e": int(t.timestamp()), "n": n}
        | {"x": t.to_julian_date() - 2415018.5, "end": t.hour + 1}
        for n, t in enumerate(times)
    )
    return "\n".join([header, *(row.format(**own) for own in cells)]) + "\n"


def across(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


AFTERNOON = "2025-03-03 15:00"
CLOCK = [f"{hour:02}:00" for hour in range(24)]
EXPORTS = {
    "pandas with a zone": series(",load", "{t},{s}", AFTERNOON, zone="Europe/Berlin"),
    "west of Greenwich": series("time,load", "{t:%Y-%m-%dT%H:%M%z},{s}", AFTERNOON, zone="EST"),
    "zulu": series("time,load", "{t:%Y-%m-%dT%H:%M:%S}.000Z,{s}", AFTERNOON),
    "a zone's name": series("time,load", "{t} CET,{s}", AFTERNOON),
    "summer time": series("Time,users", "{t},{v}", "2025-03-28", 96, zone="Europe/Berlin"),
    "winter time": series("Time,users", "{t},{v}", "2025-10-25", 72, zone="Europe/Berlin"),
    "epoch seconds": series("ts,value", "{e},{v}", AFTERNOON),
    "epoch ms": series("Time,load", "{e}000,{s}", AFTERNOON),
    "epoch ns": series("timestamp,load", "{e}000000000,{s}", AFTERNOON, step="30min"),
    "a spreadsheet's serials": series("Time,load", "{x:.6f},{s}", AFTERNOON),
    "compact": series("Time,load", "{t:%Y%m%d%H%M},{s}", AFTERNOON),
    "every minute": series("Time,Erlang", "{t},{v}", step="1min"),
    "quarters without dates": series("Time,load", "{t:%H:%M},{v}", step="15min"),
    "day first": series("Datum;Zeit;Last", "{t:%d.%m.%Y;%H:%M};{v:.0f}", hours=60),
    "American": series("Time,users", "{t:%m/%d/%Y %I:%M %p},{v}", AFTERNOON, hours=50),
    "month names": series("Time,users", '"{t:%b %d, %Y %H:%M}",{v}', AFTERNOON, hours=50),
    "am and pm": series("hour,load", "{t:%I %p},{s}"),
    "a week": series("Date,Hour,CellName,Traffic", "{t:%F},{t.hour},C1,{v}", hours=168),
    "a count of rows too": series(",Time,users", "{n},{t},{v}", AFTERNOON),
    "hours 1 to 24": table("hour,load", "{n},{s}"),
    "ends of hours": series("Date,Time,load", "{t:%F},{end:02}:00,{s}", hours=48),
    "title and footer": "Hourly report\nSaved:,2025-03-04 08:12\n\n"
    + series("Date,Time,Cell Name,Load (%)", "{t:%F,%H:%M},Site1_A,{v}")
    + "Total 24 Records\n",
    "a total": READABLE["plain"] + "total,13\n",
    "a row for each cell": series("Time,Cell ID,Users", "{t},101,{s}\n{t},102,{v}", hours=30),
    "a column for each cell": series("Time,Cell A,Cell B,Total", "{t},{s},{v},7"),
    "numbered cells": series("Time,101,102", "{t},{s},{v}"),
    "forty cells": series("Time" + "".join(f",C{n}" for n in range(40)), "{t}" + 40 * ",{v}"),
    "across": across(
        ["site", *CLOCK, "Total"],
        ["Site 12", *(max(load - 0.5, 0) for load in LOADS), 1],
        ["Harbour", *(min(load, 0.5) for load in LOADS), 1],
        ["Total", *[9] * 25],
    ),
    "forty across": across(["id", *range(24)], *([f"c{n}", *LOADS] for n in range(40))),
}


@pytest.mark.parametrize("text", EXPORTS.values(), ids=EXPORTS)
def test_exports(here, text):
    (here / "day.csv").write_text(text)
    shares, remarks = read_load_profile(here / "day.csv")
    assert (shares, remarks.warnings) == (pytest.approx(LOADS), ())
    assert "the peak is at 17:00" in remarks.notes[0]


def test_steps_and_days_are_averaged_and_cells_summed_and_the_run_says_so(here):
    loads = np.random.default_rng(0).integers(1, 99, (2, 24, 4, 3))
    times = pd.date_range("2025-03-03", periods=192, freq="15min").repeat(3)
    rows = pd.DataFrame({"time": times, "cell": ["a", "b", "c"] * 192, "users": loads.ravel()})
    rows.sample(frac=1, random_state=0).to_csv("day.csv", index=False)
    hourly = loads.sum(axis=3).mean(axis=(0, 2))
    shares, remarks = read_load_profile(here / "day.csv")
    assert shares == pytest.approx(hourly / hourly.max())
    assert remarks.notes[0].endswith(
        "read 'users' as the load, summed over 3 rows at each time, averaged by the hour from "
        f"steps of 15 min, averaged over 2 days, divided by its peak of {hourly.max():g}; "
        f"the peak is at {hourly.argmax():02}:00; not used: 'cell'"
    )


def without(text, start):
    return "".join(line for line in text.splitlines(True) if not line.startswith(start))


SMALL = "".join(f"{hour},{0.3 * load}\n" for hour, load in enumerate(LOADS))


@pytest.mark.parametrize(
    ("text", "peak", "message"),
    [
        ("Hour,Traffic (GB)\n" + SMALL, 1, "has a unit, so .* divided by their peak of 0.3"),
        ("hour,load\n" + SMALL, 0.3, "reach only 0.3, so no hour has all of `ues`"),
        (without(EXPORTS["a week"], "2025-03-05,7,"), 1, "has a gap after 2025-03-05 06:00"),
    ],
)
def test_doubts(here, text, peak, message):
    (here / "day.csv").write_text(text)
    shares, remarks = read_load_profile(here / "day.csv")
    assert shares == pytest.approx([peak * load for load in LOADS])
    assert [bool(re.search(message, doubt)) for doubt in remarks.warnings] == [True]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("hour,load", "{h},{s}", range(23)), "covers 23 hours, and has no load for hour 23"),
        (series("Date,load", "{t},{s}", hours=6, step="15min"), "covers 6 hours"),
        (without(READABLE["plain"], "7,"), "has no load for hour 7;"),
        (series("Time,load", "{t},{s}", hours=48, step="2h"), "a load every 2 hours"),
        (across(["site", *CLOCK[:23]], ["a", *LOADS[:23]]), "covers 23 hours"),
        (table("", "{s}", range(23)), "has 23 loads and no times"),
        (table("hour,weekday,weekend", "{h},{s},{s}"), "several columns.*'weekday', 'weekend'"),
        (READABLE["plain"].replace("0,0.08", "0,NIL"), "line 2: 'NIL' is not"),
        (READABLE["plain"].replace("23,0.76", "23,n/a"), "line 25: 'n/a' is not"),
        (READABLE["plain"].replace("3,0.92", "3,"), "line 5: '' is not"),
        (READABLE["plain"].replace("3,0.92", "3,-0.92"), "line 5: '-0.92' is negative"),
        (READABLE["tabs"].replace("05:00", "05:o0"), "line 7: '05:o0' is not a time"),
        (EXPORTS["across"].replace("Harbour,0.08", "Harbour,NIL"), "line 3, cell 2: 'NIL'"),
        (table("hour,users", '{h},"1,{p:03}"'), "'1,008' may have a decimal mark or a thousands"),
        (table("hour,users", "{h},0"), "has no load above 0"),
        ("", "has no loads"),
    ],
)
def test_faults(here, text, message):
    (here / "day.csv").write_text(text)
    with pytest.raises(cfpipe.InputError, match=f"day.csv: .*{message}"):
        read_load_profile(here / "day.csv")


def test_each_kind_of_profile_gives_its_hours_their_ues(here):
    (here / "day.csv").write_text(READABLE["plain"])
    sweep = {"load_profile": ["EARTH", "day.csv", LOADS], "hour": [0, 5, 22], "ues": 12}
    paths = load_study(write_study(here, {"a": sweep})).paths
    assert [path.site.size.ues for path in paths] == [9, 2, 12, 1, 6, 6, 1, 6, 6]
    assert [path.hour.profile for path in paths[::3]] == ["earth", "day.csv", "list 3"]
    assert len(load_study(write_study(here, {"a": {"load_profile": LOADS}})).paths) == 24
    for profile, message in (
        (LOADS[1:], "has 23 loads"),
        ([79] * 24, "79 is not a share"),
        ("erath", "The built-in profile is earth"),
    ):
        with pytest.raises(cfpipe.InputError, match=f"load_profile: .*{message}"):
            load_study(write_study(here, {"a": {"load_profile": profile}}))

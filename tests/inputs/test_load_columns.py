"""A table of loads whose columns are declared, and the doubts about one that was read."""

import datetime
import json
import re
from itertools import cycle
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import yaml
from helpers import write_study

import cfpipe
from cfpipe.inputs.load.profile import read_load_profile
from cfpipe.study.definition import load_study
from cfpipe.study.remarks import study_remarks

USERS = [7 * hour % 24 + 2 for hour in range(24)]
SHARES = [users / 25 for users in USERS]


def day(hours=24, start="2025-05-06", step="1h", zone=None):
    """Return a table of `time` and `users`."""
    begin = pd.Timestamp(start, tz=zone)
    times = pd.date_range(begin, begin + pd.Timedelta(hours=hours), freq=step, inclusive="left")
    return pd.DataFrame({"time": times, "users": [USERS[hour] for hour in times.hour]})


def read(table, columns=None, zone=None, **saving):
    """Return the shares and the warnings of a file, a text or a DataFrame."""
    path = table if isinstance(table, Path) else Path("day.csv")
    if isinstance(table, str):
        path.write_text(table, encoding="utf-8")
    elif isinstance(table, pd.DataFrame):
        table.to_csv(path, index=False, **saving)
    roles = [
        (role, tuple(map(str, names if isinstance(names, list) else [names])))
        for role, names in (columns or {}).items()
    ]
    shares, remarks = read_load_profile(path, tuple(roles), zone)
    return pytest.approx(shares), remarks.warnings


def advised(message):
    return yaml.safe_load(re.search("`load_columns: (.*?)`", str(message))[1])


RIGHT = (SHARES, ())
DAY = day()
HOURS = range(24)
DECLARED = {
    "one of several": (DAY.assign(load=DAY.users[::-1].values), {"time": "TIME", "load": "users"}),
    "a sum": (
        DAY.assign(dl=DAY.users - DAY.users // 3, ul=DAY.users // 3),
        {"time": "time", "load": ["dl", "ul"]},
    ),
    "no times": (DAY.assign(time=DAY.time[::-1].values), {"load": "users"}),
    "a date and a time": (
        day(48).assign(d=lambda t: t.time.dt.date, t=lambda t: t.time.dt.hour, time="?"),
        {"time": ["t", "d"], "load": "users"},
    ),
    "numbers": ("".join(f"9,,{USERS[h]},{h}\n" for h in HOURS[::-1]), {"time": 4, "load": 3}),
    "titles, units and a footer": (
        "Report 7,2025\nt,v,shift\nh,UEs,\n"
        + "".join(f"{h},{USERS[h]},day\n" for h in HOURS)
        + "Saved,12,14\n",
        {"time": "t", "load": "v"},
    ),
    "across": (
        DAY.assign(rest=9).set_index("time").T.to_csv(index_label="time"),
        {"time": "time", "load": "users"},
    ),
    "one column in thousands": ("v\n" + "".join(f"{u} 000\n" for u in USERS), {"load": "v"}),
    "one of decimal commas": (
        "v\n" + "".join(f"{u / 4}\n".replace(".", ",") for u in USERS) + "24 records\n",
        {"load": "v"},
    ),
}


@pytest.mark.parametrize(("table", "columns"), DECLARED.values(), ids=DECLARED)
def test_only_the_declared_columns_are_read(here, table, columns):
    assert read(table, columns) == RIGHT


@pytest.mark.parametrize(
    ("table", "columns"),
    [
        (DAY.assign(prb=DAY.users[::-1].values), None),
        (DAY.rename(columns={"users": "users: all, [#]"}).assign(prb=3 * DAY.users), None),
        (DAY.assign(a=DAY.users[::-1].values).set_axis(["time", "users", "users"], axis=1), None),
        (day(step="15min").assign(time=np.arange(96) / 4).set_axis(["t", "v"], axis=1), None),
        (
            "day,hour,users\n" + "".join(f"{d},{h},{USERS[h]}\n" for d in (1, 2) for h in HOURS),
            None,
        ),
        ("".join(f"20250506{h:02}00,{USERS[h]}\n" for h in HOURS[::-1]), None),
        (DAY, {"time": "time", "load": "UEs"}),
    ],
)
def test_the_line_in_a_refusal_is_its_cure(here, table, columns):
    with pytest.raises(cfpipe.InputError) as refusal:
        read(table, columns)
    if not isinstance(table, str) or table[0] != "2":
        assert "; it has '" in str(refusal.value)
    assert read(table, advised(refusal.value)) == RIGHT


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"time": "time", "load": "UEs"}, r"no column 'UEs'; .*\('time', 'users'\)"),
        ({"time": "time", "load": ["users", 2]}, "names its column 2 twice"),
        ({"time": "users", "load": "time"}, "line 2: '2025-05-06 00:00:00' is not a finite"),
        ({"time": "time", "counter": "users"}, "hour 23; give a whole day, with a reading at each"),
    ],
)
def test_a_wrong_declaration_is_refused(here, columns, message):
    with pytest.raises(cfpipe.InputError, match=message):
        read(DAY, columns)


def counter(table):
    return table.assign(users=10**12 + table.users.cumsum() - table.users)


COUNTER = {"time": "time", "counter": "users"}


def test_a_counter_is_named_and_then_read_by_its_rises(here):
    for table in (counter(day(25)), counter(day(49, step="15min"))):
        (doubt,) = read(table)[1]
        assert "'users' keeps rising" in doubt
        assert read(table, advised(doubt)) == RIGHT
    assert read(counter(day(25)), {"counter": "users"}) == RIGHT
    assert read(counter(day(25)).assign(time=range(25)), COUNTER) == RIGHT


def test_a_counter_that_starts_again_or_misses_a_reading(here):
    table = counter(day(25, step="15min"))
    table.loc[42:, "users"] -= table.users[42]
    assert "keeps rising" in read(table)[1][0]
    shares, (fall, gap) = read(table.drop(index=6), COUNTER)
    assert shares == SHARES
    assert "the counter falls after 2025-05-06 10:15, as at a reset or a wrap" in fall
    assert "has a gap after 2025-05-06 01:15" in gap


def test_a_constant_column_in_the_sum_is_named(here):
    table = DAY.rename(columns={"users": "internet"}).assign(CellID=12, countrycode=46, idle=0)
    (doubt,) = read(table)[1]
    assert "'countrycode', which never changes" in doubt
    assert read(table, advised(doubt)) == RIGHT


def test_a_sum_of_unlike_columns_is_named(here):
    table = pd.DataFrame({"time": HOURS, "ms": 9000 * DAY.users[::-1].values, "UEs": DAY.users})
    (doubt,) = read(table)[1]
    assert "'ms' dwarfs the columns that are added to it" in doubt
    assert read(table, advised(doubt)) == RIGHT


def test_a_row_that_dwarfs_the_rest_is_named(here):
    for table in (day(), day(72, step="15min")):
        table.loc[17, "users"] = 4 * 10**17
        (doubt,) = read(table)[1]
        assert "line 19: a load of 4e+17 dwarfs the rest" in doubt
    bursty = day(step="1min")
    bursty.loc[17 * 60, "users"] = 300
    assert read(bursty)[1] == ()


def test_numbers_that_are_passed_over_are_named(here):
    table = DAY.rename(columns={"users": "traffic"}).assign(ID=range(50, 74), band=78)
    assert read(table) == RIGHT
    for other in (DAY.users * 3, DAY.users.astype(str) + " GB"):
        (doubt,) = read(table.assign(video=other))[1]
        assert "the numbers of 'video' are passed over" in doubt
        assert read(table.assign(video=other), advised(doubt)) == RIGHT
    spilled = "hour,load\n" + "".join(f"{h},{USERS[h]},{USERS[-h]}\n" for h in HOURS)
    assert "a column without a header are passed over" in read(spilled)[1][0]


def test_row_labels_are_not_in_doubt(here):
    assert read(DAY.sample(frac=1, random_state=0).to_csv()) == RIGHT


@pytest.mark.parametrize("header", [False, ["Nr", "Time", "Users"]])
def test_row_numbers_that_win_over_a_clock_are_named(here, header):
    dated = day(start="2025-05-06 15:00").reset_index()
    for table in (dated, dated.assign(time=dated.time.dt.time)):
        doubt = read(table, header=header)[1][0]
        assert "row numbers are read as the hours, but column 2 has other times" in doubt
        assert read(table, advised(doubt), header=header) == RIGHT
    for times in (DAY.time, range(1, 25)):
        assert read(DAY.assign(time=times).reset_index(), header=header) == RIGHT


def test_a_line_is_offered_as_a_cure_only_if_it_is_one(here):
    with pytest.raises(cfpipe.InputError, match=r"give a whole day\. It would be declared as"):
        read(day(8))
    with pytest.raises(cfpipe.InputError, match="has no loads"):
        read("", {"load": "users"})


def test_a_duration_is_no_date(here):
    table = DAY.assign(time=DAY.time.dt.time, **{"Sleep Time (ms)": 9000 * DAY.users})
    assert read(table.rename(columns={"users": "load"})) == RIGHT


def test_a_time_that_lacks_a_cells_row_is_left_out_if_other_days_cover_it(here):
    table = pd.concat([day(72), day(72).assign(users=lambda t: 9 * t.users)], ignore_index=True)
    shares, (doubt,) = read(table.drop(index=[9, 100]))
    assert shares == SHARES
    assert "not the usual 2 at 2025-05-06 09:00, 2025-05-07 04:00" in doubt


@pytest.mark.parametrize("form", ["%Y%m%d %H%M%S", "%m/%d/%Y %H:%M"])
def test_stations_that_come_and_go(here, form):
    table = pd.concat([day(72).assign(BS=f"B_{n}", ESMode1=0) for n in range(30)])
    table = table.rename(columns={"users": "load"}).sample(frac=0.7, random_state=0)
    shares, (doubt,) = read(table, date_format=form)
    assert shares == SHARES
    assert "times the mean of its rows" in doubt


def test_the_hour_that_the_clocks_repeat_does_not_count_twice(here):
    table = day(73, "2025-10-25", zone="Europe/Berlin")
    shares, (doubt,) = read(table.assign(time=table.time.dt.tz_localize(None)))
    assert shares == SHARES
    assert re.search("at 2025-10-26 02:00, .* the clocks go back", doubt)


@pytest.mark.parametrize("zone", ["Europe/Berlin", "Asia/Kolkata", "America/New_York"])
def test_a_time_zone_gives_the_sites_clock(here, zone):
    table = day(96, "2025-10-24", "30min", zone)
    utc = table.time.dt.tz_convert("UTC")
    for times in (
        utc.map(pd.Timestamp.timestamp),
        utc.dt.strftime("%Y-%m-%dT%H:%M:%SZ"),
        utc.dt.strftime("%d.%m.%Y %H:%M UTC"),
        utc.dt.tz_convert("America/St_Johns"),
        utc.dt.tz_convert("Europe/London"),
    ):
        assert read(table.assign(time=times), zone=zone) == RIGHT
    unmarked = table.assign(time=utc.dt.tz_localize(None))
    assert "`time_zone` has no effect" in read(unmarked, zone=zone)[1][0]
    assert read(unmarked.rename(columns={"time": "time (UTC)"}), zone=zone) == RIGHT


def test_rrdtool(here):
    rows = (f"{time.timestamp():.0f}: {users:.10e}\n" for time, users in DAY.values)
    text = "      traffic\n\n" + "".join(rows)
    assert read(text) == RIGHT
    assert read(text, {"time": 1, "load": "traffic"}) == RIGHT


@pytest.mark.parametrize("gap", [" ", "\N{NO-BREAK SPACE}", "'"])
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_thousands_in_groups(here, gap, encoding):
    large = [f"{1000 * users - 7:,}".replace(",", gap) for users in USERS]
    table = pd.DataFrame({"time": HOURS, "cell 1": large, "cell 2": 7})
    assert read(table, sep=";", encoding=encoding)[0] == SHARES


def test_quarters_that_run_to_midnight_are_the_ends_of_their_steps(here):
    ends = [f"{minutes // 60:02}:{minutes % 60:02}" for minutes in range(15, 1441, 15)]
    assert read(day(step="15min").assign(time=ends)) == RIGHT


def workbook(rows, form="h:mm", **settings):
    book = openpyxl.Workbook()
    vars(book).update(settings)
    for row in (("Time", "Users"), *rows):
        book.active.append(row)
        book.active.cell(book.active.max_row, 1).number_format = form
    book.save("day.xlsx")
    return Path("day.xlsx")


@pytest.mark.parametrize("form", ["h:mm", "[h]:mm:ss"])
@pytest.mark.parametrize(("first", "hours"), [(0, 24), (1, 24), (0, 48), (1, 48), (24, 24)])
def test_a_workbooks_times_past_midnight(here, form, first, hours):
    rows = [((first + hour) / 24, USERS[hour % 24]) for hour in range(hours)]
    assert read(workbook(rows, form)) == RIGHT


def test_a_strict_workbook(here):
    rows = [(datetime.datetime(2025, 5, 6, hour), USERS[hour]) for hour in HOURS]
    usual = rb"schemas.openxmlformats.org/(spreadsheetml|officeDocument|drawingml)/2006/"
    with ZipFile(workbook(rows, iso_dates=True)) as old, ZipFile("strict.xlsx", "w") as new:
        for name in old.namelist():
            content = re.sub(usual, rb"purl.oclc.org/ooxml/\1/", old.read(name))
            new.writestr(name, content.replace(b"<workbook ", b'<workbook conformance="strict" '))
    assert read(Path("strict.xlsx")) == RIGHT


def test_separators_encodings_and_dates_do_not_change_the_result(here):
    table = day(48, "2025-05-31", "30min").assign(users=lambda t: t.users * 1.25)
    table = table.rename(columns={"users": "Größe"})
    encodings = cycle(["utf-8", "utf-8-sig", "utf-16", "cp1252", "mac-roman"])
    separators = cycle([(",", "."), (";", ","), ("\t", "."), ("|", ".")])
    for form in (
        *("%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%MZ", "%d.%m.%Y %H:%M", "%m/%d/%y %I:%M %p"),
        *("%d/%m/%Y %H:%M", "%b %d, %Y %I:%M %p", "%d-%b-%Y %H:%M", "%Y%m%d%H%M", "%Y%m%dT%H%M%S"),
    ):
        separator, mark = next(separators)
        saving = {"sep": separator, "decimal": mark, "encoding": next(encodings)}
        for columns in (None, {"time": "time", "load": "Größe"}):
            assert read(table, columns, date_format=form, **saving) == RIGHT
    dotted = DAY.time.dt.strftime("%I:%M %p").str.replace("M", ".m.").str.lower()
    assert read(DAY.assign(time=dotted)) == RIGHT


def test_a_damaged_table_is_read_or_refused_with_a_declaration(here):
    rng = np.random.default_rng(0)
    scraps = [*',;"\n :-%', "1e999", "24:00", "nan", "0001-01-01", "9" * 20, "p.m."]
    for text in (DAY.to_csv(index=False), DAY.assign(time=HOURS).to_csv()) * 30:
        for place in rng.integers(len(text), size=3):
            text = text[:place] + rng.choice(scraps) + text[place + rng.geometric(0.1) :]
        try:
            shares = read(text)[0].expected
        except cfpipe.InputError as error:
            assert advised(error)
        else:
            assert len(shares) == 24 and all(0 <= share <= 1 for share in shares)


def test_a_study_keeps_its_declarations_and_shows_the_loads(here):
    table = day(zone="Asia/Tokyo")
    table.assign(time=table.time.dt.tz_convert("UTC"), load=1).to_csv("day.csv", index=False)
    declared = {"load_columns": {"time": 1, "load": "users"}, "time_zone": "asia/tokyo"}
    sweep = {"load_profile": ["day.csv", "earth"], "ues": 25} | declared
    study = load_study(write_study(here, {"a": sweep}))
    assert [path.site.size.ues for path in study.paths[:24]] == USERS
    assert [path.hour.time_zone for path in study.paths[23:25]] == ["Asia/Tokyo", None]
    assert study_remarks(study, 1).notes[1].endswith(" ".join(f"{s:.2f}" for s in SHARES))
    (here / "resolved.yaml").write_text(study.text(), encoding="utf-8")
    assert load_study(here / "resolved.yaml").paths == study.paths


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        ({"time_zone": "UTC"}, "time_zone: has no effect here"),
        ({"load_profile": "earth", "load_columns": {"load": 2}}, "load_columns: has no effect"),
        ({"time_zone": "Tokyo"}, "'Tokyo' is no time zone; .* such as Asia/Tokyo"),
        ({"time_zone": "Europe"}, "'Europe' is no time zone"),
        ({"load_columns": {"time": 1}}, "needs either `load`, or `counter`"),
        ({"load_columns": {"load": 1, "counter": 2}}, "needs either `load`, or `counter`"),
    ],
)
def test_a_study_refuses_a_declaration_that_cannot_apply(here, sweep, message):
    with pytest.raises(cfpipe.InputError, match=message):
        load_study(write_study(here, {"a": sweep}))


def test_a_doubt_reaches_python_and_a_declaration_the_tables(here):
    counter(day(25)).to_csv("day.csv", index=False)
    sweep = {"aps": 2, "ues": 2, "antennas": 1, "hour": 3, "load_profile": "day.csv"}
    sweep["load_columns"] = {"time": ["time"], "load": ["users"]}
    with pytest.warns(cfpipe.InputWarning, match="'users' keeps rising"):
        results = cfpipe.run_study({"setups": 1, "realizations": 20, "sweeps": {"a": sweep}})
    assert json.loads(results.points["load_columns"][0]) == sweep["load_columns"]

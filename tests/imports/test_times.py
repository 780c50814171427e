"""The stage that reads times, on tables that are already found."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from tests.support.api import answer
from tests.support.imports import FILES
from thermofleet.errors import InputError
from thermofleet_service.imports.cells.stamps import parse_stamp
from thermofleet_service.imports.reading import Reading
from thermofleet_service.imports.tables.table import Table
from thermofleet_service.imports.times.columns import time_columns
from thermofleet_service.imports.times.dates import Calendar
from thermofleet_service.imports.times.reader import TimeReader
from thermofleet_service.imports.times.written import dates_and_clocks
from thermofleet_service.schemas.imports import Separator, SeriesOptions

HOUR = 3600


def read(text, above="", **query):
    """Rows are parted by bars, and the first has the names. Each is given a value."""
    names, *rows = ([*row.split(","), "1"] for row in text.split("|"))
    titles = [row.split(",") for row in above.split("|") if row]
    lines = list(range(2, len(rows) + 2))
    table = Table([*names[:-1], "value"], rows, lines, [], titles, Separator.COMMA)
    options = SeriesOptions(**query)
    calendar = Calendar(options, Reading(options, 10**7, 10**8), lines, np.zeros(len(rows), bool))
    return TimeReader(table, calendar).read(time_columns(table, options))


def placed(text, above="", **query):
    times = read(text, above, **query)
    return times.origin, (times.seconds - times.seconds.min()).tolist()


@pytest.mark.parametrize(
    ("name", "query", "first_time", "minutes"),
    [
        ("colon_stamps.csv", {"column": "2"}, "2001-03-14T00:10:00", [0, 60, 75, 120]),
        ("quarter_of_hour_column.csv", {}, "2022-08-19T00:00:00", range(0, 120, 15)),
        ("interval_ending.csv", {}, "2023-06-15T00:00:00", [0, 5, 10]),
        ("interval_ending.csv", {"time_marks": "start"}, "2023-06-15T00:05:00", [0, 5, 10]),
        ("typical_year_wraps.epw", {}, "1997-12-31T22:00:00", [0, 60, 120, 180]),
        ("typical_year_wraps.epw", {"time_marks": "end"}, "1997-12-31T22:00:00", [0, 60, 120, 180]),
        (
            "declared_zone.csv",
            {"timezone": "America/Chicago"},
            "2019-07-14T01:00:00-05:00",
            [0, 60, 120, 180],
        ),
        (
            "unnamed_time_parts.txt",
            {"column": "5", "time_column": "1,2,3,4"},
            "2015-04-18T22:00:00",
            [0, 60, 180, 240],
        ),
    ],
)
def test_file(api, name, query, first_time, minutes):
    content = (FILES / name).read_bytes()
    imported = answer(api.post("/v1/imports/series", content=content, params=query))
    assert imported["first_time"] == first_time
    assert imported["series"]["times_s"] == [60 * each for each in minutes]


@pytest.mark.parametrize(
    ("text", "query"),
    [
        ("t|2019:07:14:06:00:00|2019:07:14:07:00:00", {}),
        ("t|2019:07:14 06:00:00|2019:07:14 07:00:00", {}),
        ("t|20190714:0600|20190714:0700", {}),
        ("t|2019-07-14 06:00:00|+60m", {}),
        ("YY,MM,DD,hh,mm|19,07,14,06,00|19,07,14,07,00", {}),
        ("a,b,c,d|14,7,2019,6|14,7,2019,7", {"time_column": "1,2,3,4"}),
        ("a,b|2019-07-14,6|2019-07-14,7", {"time_column": "1,2"}),
        ("date,Period|2019-07-14,7|2019-07-14,8", {"step_s": HOUR}),
        ("date,hour,Interval|2019-07-14,6,60|2019-07-14,7,60", {}),
        ("Interval End|2019-07-14 07:00|2019-07-14 08:00", {}),
        ("t|2019-07-14 07:00|2019-07-14 08:00", {"time_marks": "end"}),
        ("t|2019-07-14 07:00|2019-07-14 08:00", {"above": "Times mark the end of each interval"}),
        ("t|2019-07-14 06:00|2019-07-14 07:00", {"above": "Export time: 2020-01-01 12:00 UTC"}),
        ("time|2019-07-14 06:00|2019-07-14 07:00", {"above": "Time: 2020-01-01 12:00 UTC"}),
        ("t|2019-07-14 06:00:00|+3600 seconds", {}),
        ("t|14.07.2019 kl. 06.00|14.07.2019 kl. 07.00", {}),
        ("t|14.07.2019 06 - 07|14.07.2019 07 - 08", {}),
        ("t,End|2019-07-14 07:00,2019-07-14 07:00|2019-07-14 08:00,2019-07-14 08:00", {}),
        ("time,end|2019-07-14 06:00,2019-07-14 07:00|2019-07-14 07:00,2019-07-14 08:00", {}),
        ("LASTCHANGED,End|2019-07-14 06:55,2019-07-14 07:00|2019-07-14 07:55,2019-07-14 08:00", {}),
        ("t|2019-07-14 06:30|2019-07-14 07:30", {"time_marks": "middle"}),
        ("Date,Time|43660,06:00|43660,07:00", {}),
        ("t,Zone|2019-07-14 06:00,WEST|2019-07-14 07:00,WEST", {}),
    ],
)
def test_two_hours_in_another_spelling(text, query):
    assert placed(text, **query) == ("2019-07-14T06:00:00", [0, HOUR])


@pytest.mark.parametrize(
    ("name", "above", "offset"),
    [
        ("time (UTC)", "", "+00:00"),
        ("UTC time", "", "+00:00"),
        ("Date Time GMT-07:00", "", "-07:00"),
        ("time (UTC+5:30)", "", "+05:30"),
        ("time_est", "", "-05:00"),
        ("datetime_beginning_ept", "", "-04:00"),
        ("MTU (CET/CEST)", "", "+02:00"),
        ("time", "# Time zone: America/Denver", "-06:00"),
        ("time", "Timezone,-8", "-08:00"),
        ("time", "All times are in Pacific Standard Time", "-08:00"),
        ("time", "latitude,longitude,utc_offset_seconds|52,13,7200", "+02:00"),
        ("time", "Source,Time Zone,Local Time Zone|NSRDB,-7,-6", "-07:00"),
        ("time (Etc/GMT+5)", "", "-05:00"),
        ("time", "Times are in Etc/GMT-10", "+10:00"),
        ("time", "Time zone: etc/gmt+8 (fixed)", "-08:00"),
        ("time", "Readings from 2019-07-01 to 2019-07-31 in EST", "-05:00"),
        ("time", "# time: when the sample was taken (UTC+2)", "+02:00"),
    ],
)
def test_a_declared_zone_fixes_the_instant_whatever_the_option(name, above, offset):
    text, origin = f"{name}|2019-07-14 06:00|2019-07-14 07:00", "2019-07-14T06:00:00" + offset
    assert placed(text, above) == (origin, [0, HOUR])
    shown = read(text, above, timezone="Asia/Tokyo")
    assert shown.seconds[0] == datetime.fromisoformat(origin).timestamp()


def test_zones_through_the_repeated_hour():
    expected = ("2024-11-03T00:00:00-04:00", [0, HOUR, 2 * HOUR, 3 * HOUR])
    rows = [f"2024-11-03 0{hour}:00" for hour in (0, 1, 1, 2)]
    with_zones = map(",".join, zip(rows, ("EDT", "EDT", "EST", "EST"), strict=True))
    assert placed("|".join(["t,Time Zone", *with_zones])) == expected
    assert placed("|".join(["t (EST)", *rows]), timezone="America/New_York") == expected


@pytest.mark.parametrize("name", ["t (LST)", "t (CET)", "t (UTC+1)"])
def test_standard_time_through_the_skipped_hour(name):
    text = "|".join([name, *(f"2024-03-31 0{hour}:00" for hour in (1, 2, 3))])
    expected = ("2024-03-31T01:00:00+01:00", [0, HOUR, 2 * HOUR])
    assert placed(text, timezone="Europe/Berlin") == expected


def test_quarters_of_hours_on_a_day_of_25():
    rows = [f"2024-10-27,{hour},{quarter}" for hour in range(1, 26) for quarter in range(1, 5)]
    _, seconds = placed("|".join(["Date,Hour,Quarter", *rows]), timezone="Europe/Madrid")
    assert seconds == list(range(0, 25 * HOUR, 900))


def test_hour_ending_on_quarters_through_a_change_of_clocks():
    rows = [f"2024-03-10,{clock}" for clock in ("01:45", "02:00", "03:15", "03:30")]
    found = placed("|".join(["Date,HE", *rows]), timezone="America/Chicago")
    assert found == ("2024-03-10T01:30:00-06:00", [0, 900, 1800, 2700])


def test_a_day_that_closes_at_24_00_has_ends():
    rows = [f"2024-01-13 {hour:02}:00" for hour in (6, 12, 18, 24)]
    assert placed("|".join(["t", *rows]))[0] == "2024-01-13T00:00:00"


def test_ends_of_intervals_whose_length_changes():
    edges = [*range(0, 300, 30), *range(300, 400, 5)]
    rows = [str(datetime(2021, 9, 30) + timedelta(minutes=each)) for each in edges[1:]]
    expected = ("2021-09-30T00:00:00", [60 * each for each in edges[:-1]])
    assert placed("|".join(["SETTLEMENTDATE", *rows])) == expected


@pytest.mark.parametrize(
    ("dates", "above", "origin", "days", "typical"),
    [
        ("1988-02-28|1977-03-01", "", "1989-02-28", [0, 1], True),
        ("1988-02-28|1988-02-29|1977-03-01", "", "1988-02-28", [0, 1, 2], True),
        ("1988-02-28|1988-03-01", "TMY3 data", "1989-02-28", [0, 1], True),
        ("1988-01-05|1988-01-06", "TMY3 data", "1989-01-05", [0, 1], True),
        ("1999-12-31|1984-01-01", "", "2001-12-31", [0, 1], True),
        ("Dec 31|Jan 1", "", "2001-12-31", [0, 1], True),
        ("1999-12-31|2000-01-01", "", "1999-12-31", [0, 1], False),
        ("1988-02-28|1988-03-01", "", "1988-02-28", [0, 2], False),
    ],
)
def test_typical_year(dates, above, origin, days, typical):
    assert placed(f"date|{dates}", above) == (f"{origin}T00:00:00", [86400 * n for n in days])
    assert read(f"date|{dates}", above).typical_year is typical


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("date,hour,interval|2022-08-19,5,1|2022-08-19,5,2", "line 3 .* give step_s"),
        ("Interval end|2022-08-19 01:00", "line 2 .* give step_s"),
        ("1,2,3,4|2015,04,18,22|2015,04,18,23", "line 2 .* give time_column=1,2,3,4,"),
        ("t,tz|2022-08-19 01:00,EST|2022-08-19 02:00,XYZ", "line 3 .* give timezone"),
    ],
)
def test_a_doubt_names_its_line_and_option(text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_times_without_dates_have_no_origin():
    times = read("Period end|00:30|01:00")
    assert (times.origin, times.seconds.tolist()) == (None, [0, 1800])


@pytest.mark.parametrize(
    "spelling", ["%Y-%m-%dT%H:%M:%S-05:00", "%m/%d/%Y %I:%M %p", "%Y%m%dT%H%M", "%d.%m.%Y %H.%M"]
)
def test_reading_by_halves_agrees_with_reading_each_cell(spelling):
    cells = [f"{datetime(2024, 1, 1) + timedelta(minutes=437 * n):{spelling}}" for n in range(99)]
    dates, clocks = dates_and_clocks(cells)
    pairs = zip(dates.rows, clocks.rows, strict=True)
    assert [(dates.items[d], clocks.items[c]) for d, c in pairs] == list(map(parse_stamp, cells))


def test_four_digits_beside_a_date_are_hours_and_minutes():
    found = placed("a,b|20190101,0005|20190101,0010|20190101,0100", time_column="a,b")
    assert found == ("2019-01-01T00:05:00", [0, 300, 3300])


def test_a_legend_of_tenths_asks_for_a_scale(api):
    text = "# T = air (in 0.1 degrees)\n# STN,YYYYMMDD,HH,T\n7,20200101,24,55\n7,20200102,1,61\n"
    refused = api.post("/v1/imports/series?column=T", content=text)
    assert refused.json()["errors"][0]["pointer"] == "/query/scale"
    found = answer(api.post("/v1/imports/series?column=T&scale=0.1", content=text))["series"]
    assert (found["origin"], found["values"]) == ("2020-01-01T23:00:00", pytest.approx([5.5, 6.1]))

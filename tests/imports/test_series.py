"""A file as people save it reads like a clean one, or the refusal says what settles it."""

import io
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pytest
from pytest import approx

from tests.support.api import first_error
from tests.support.cases import TANK, changed
from tests.support.imports import PUBLIC_FILES, post, read, workbook

TIMES = [datetime(2024, 1, 13, 22) + timedelta(hours=hour) for hour in range(4)]
VALUES = [1.5, -2, 1234.25, 0]
CLEAN = {"times_s": [0, 3600, 7200, 10800], "values": VALUES, "period_s": None}


def table(header="time,value", stamp="%Y-%m-%d %H:%M", separator=",", number=str):
    rows = [
        f"{time:{stamp}}{separator}{number(value)}"
        for time, value in zip(TIMES, VALUES, strict=True)
    ]
    return "\n".join([header, *rows] if header else rows) + "\n"


def steps(imported):
    return {name: imported["series"][name] for name in ("times_s", "values", "period_s")}


def german(value):
    return f"{value:,.2f}".translate(str.maketrans(",.", ".,"))


LINES = table().splitlines()
SAME_TABLE = {
    **{
        name: table("time,°C").encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")
    },
    "cyrillic": table("время,значение").encode("cp1251"),
    "crlf": table().replace("\n", "\r\n"),
    "cr": table().replace("\n", "\r"),
    "tabs": table("TIME\tVALUE", separator="\t"),
    "pipes": table("time | value", separator=" | "),
    "spaces": table("time   value", separator="   "),
    "decimal commas": table("Zeit;Wert", "%d.%m.%Y %H:%M", ";", german),
    "declared separator": "sep=;\n" + table("a;b", separator=";"),
    "quoted thousands": table(number=lambda value: f'"{value:,.2f}"'),
    "accounting": table(number=lambda value: f"(${-value})" if value < 0 else f"${value}"),
    "no header": table(header=None),
    "titles": "Prices, as exported\nSite,7\n\n" + table("time,value,remark"),
    "units row": table("time,value\n,EUR/MWh"),
    "comments": '# a "quote\n' + "\n# note, again\n\n".join(LINES),
    "commented header": "# file...... out.csv\n" + table("# timestamp,value"),
    "footer": table() + "Total,1233.75\nSource: a meter\n",
    "trailing separators": table().replace("\n", ",,\n") + ",,,\n",
    "unsorted": "\n".join(LINES[index] for index in (0, 3, 1, 4, 2)),
    "row numbers": "\n".join(f"{index or ''},{line}" for index, line in enumerate(LINES)),
    "24:00": table().replace("2024-01-14 00:00", "2024-01-13 24:00"),
    "midnight left off": table().replace(" 00:00", ""),
    "date and time": table("Date,Time,value", "%m/%d/%Y,%I:%M %p"),
    "five columns": table("Year,Month,Day,Hour,Minute,value", "%Y,%m,%d,%H,%M"),
    "date and hour": table("date,hour,value", "%Y-%m-%d,%H"),
    "start and end": table("end,start,value", "2030-01-%d %H:%M,%Y-%m-%d %H:%M"),
    "range": table(stamp="%d.%m.%Y %H:%M - %d.%m.%Y %H:59"),
    "tight range": table(stamp="%Y-%m-%d %H:%M-%H:59"),
    "hour range": table("Date,Hours,value", "%d-%m-%Y,%H\xa0-\xa0%H"),
    "dotted clock": table("aika;arvo", "%d.%m.%Y %H.%M", ";", german),
    "pipe in a cell": table("time,zone,value", "%Y-%m-%d %H:%M,BZN|DE-LU"),
    "semicolon in quotes": table("time,note,value", '%Y-%m-%d %H:%M,"dry; calm"'),
    "digits to the hour": table("MESS_DATUM;TT_TU", "%Y%m%d%H", ";"),
    "relative player": "2024-01-13 22:00:00,1.5\n+1h,-2\n+60m,+1234.25\n+3600s,0\n",
    "workbook": workbook(["Title"], [], ["time", "value"], *zip(TIMES, VALUES, strict=True)),
    **{
        stamp: table(stamp=stamp)
        for stamp in (
            "%Y-%m-%dT%H:%M:%S.000",
            "%Y/%m/%d %H:%M:%S",
            "%d/%m/%y %H:%M",
            "%m/%d/%Y %I:%M:%S %p",
            "%d-%b-%Y %H:%M",
            '"%A, %B %d, %Y %I %p"',
            "%a %b %d %H:%M:%S %Y",
            "%Y%m%dT%H%M%S",
            "%Y%m%d%H%M",
        )
    },
}


@pytest.mark.parametrize("form", SAME_TABLE)
def test_same_table_in_another_form(api, form):
    imported = read(api, SAME_TABLE[form])
    assert (steps(imported), imported["first_time"]) == (CLEAN, "2024-01-13T22:00:00")


@pytest.mark.parametrize(
    ("suffix", "offset"),
    [("Z", "+00:00"), (" EST", "-05:00"), ("-08:00", "-08:00"), (" +0530", "+05:30")],
)
def test_zone_suffix(api, suffix, offset):
    imported = read(api, table(stamp="%Y-%m-%d %H:%M:%S" + suffix))
    assert (steps(imported), imported["first_time"]) == (CLEAN, "2024-01-13T22:00:00" + offset)


@pytest.mark.parametrize("day", [(3, 31), (10, 27)], ids=["skipped hour", "repeated hour"])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("suffix", ["", " %Z", "%z"])
def test_daylight_saving(api, day, order, suffix):
    midnight = datetime(2024, *day, tzinfo=ZoneInfo("Europe/Berlin"))
    times = [
        datetime.fromtimestamp(midnight.timestamp() + 1800 * n, midnight.tzinfo) for n in range(12)
    ]
    rows = [f"{time:%Y-%m-%d %H:%M{suffix}},{n}" for n, time in enumerate(times)]
    imported = read(
        api, "\n".join(rows[::order]), **({} if suffix else {"timezone": "Europe/Berlin"})
    )
    assert imported["series"]["times_s"] == [1800 * n for n in range(12)]
    assert imported["series"]["values"] == list(range(12))
    assert imported["first_time"] == midnight.isoformat()


@pytest.mark.parametrize(("day", "hours"), [("2024-03-31", 23), ("2024-10-27", 25)])
@pytest.mark.parametrize(("name", "step_s"), [("Hour", 3600), ("Settlement Period", 1800)])
def test_numbered_periods_on_days_of_daylight_saving(api, day, hours, name, step_s):
    count, midnight = hours * 3600 // step_s, datetime.fromisoformat(day)
    rows = [f"{day},{n},{n}" for n in range(1, count + 1)]
    file = "\n".join([f"Date,{name},price", *rows, f"{midnight + timedelta(1):%Y-%m-%d},1,0"])
    imported = read(api, file, timezone="Europe/London")
    assert imported["series"]["times_s"] == [step_s * n for n in range(count + 1)]
    assert imported["first_time"] == midnight.replace(tzinfo=ZoneInfo("Europe/London")).isoformat()
    assert "timezone" in post(api, file).text


NODES = "time,Name,price\n" + "".join(
    f"{time},{node},{value + extra}\n"
    for time, value in zip(TIMES, VALUES, strict=True)
    for node, extra in (("WEST", 0), ("EAST", 9))
)
# The file, the option that settles it, the line to blame, and what is then read.
AMBIGUOUS = {
    "nodes": (NODES, {"where": "name=west"}, "lines 2 and 3", [0, 3600, 7200, 10800], VALUES),
    "columns": ("time,a,b\n00:00,1,2\n01:00,3,4", {"column": "B"}, "line 2", [0, 3600], [2, 4]),
    "day order": (
        "01/02/2024,1\n01/03/2024,2",
        {"day_first": True},
        "line 1",
        [0, 29 * 86400],
        [1, 2],
    ),
    "no times": ("1\n2\n", {"step_s": 900}, "line 1", [0, 900], [1, 2]),
    "time unit": ("time,v\n0,1\n15,2", {"time_unit": "min"}, "line 2", [0, 900], [1, 2]),
    "thousands": (
        't_s,v\n0,"1,234"\n9,"2,000"',
        {"decimal": "point"},
        "line 2",
        [0, 9],
        [1234, 2000],
    ),
    "dots": ("t_s;v\n0;950\n9;1.200", {"decimal": "comma"}, "line 3", [0, 9], [950, 1200]),
    "repeated hour": (
        "2024-11-03 00:00,1\n2024-11-03 01:00,2\n2024-11-03 01:00,3\n2024-11-03 02:00,4",
        {"timezone": "America/New_York"},
        "lines 2 and 3",
        [0, 3600, 7200, 10800],
        [1, 2, 3, 4],
    ),
    "sheets": (
        workbook(["t_s", "v"], [0, 1.234], notes=[["hello"]]),
        {"sheet": "data"},
        "'notes'",
        [0],
        [1.234],
    ),
}


@pytest.mark.parametrize("case", AMBIGUOUS)
def test_ambiguity_names_the_line_and_the_option_that_settles_it(api, case):
    file, option, place, times_s, values = AMBIGUOUS[case]
    pointer, detail = first_error(post(api, file))
    (name,) = option
    assert (pointer, place in detail, name in detail) == (f"/query/{name}", True, True), detail
    assert steps(read(api, file, **option)) == {
        "times_s": times_s,
        "values": values,
        "period_s": None,
    }


@pytest.mark.parametrize(
    ("blanks", "times_s", "values"),
    [("hold", [0, 20], [1.5, 3]), ("zero", [0, 10, 20], [1.5, 0, 3]), ("skip", [0, 10], [1.5, 3])],
)
@pytest.mark.parametrize("file", ["1.5\n\n3\n\n", "flow\n1,5\nn/a\n3,0"])
def test_blank_without_times(api, file, blanks, times_s, values):
    assert first_error(post(api, file, step_s=10))[0] == "/query/blanks"
    series = read(api, file, step_s=10, blanks=blanks)["series"]
    assert (series["times_s"], series["values"]) == (times_s, values)


@pytest.mark.parametrize(
    ("file", "words"),
    [
        ("", "empty"),
        ("just some words", "no rows of numbers"),
        (table().replace("-2", "oops"), "line 3 has 'oops'"),
        (table().replace("1.5", "oops"), "line 2 has 'oops'"),
        (table().replace("-2", "inf"), "line 3"),
        (table().replace("-2", "2,5"), "line 3 has 3 cells"),
        (table().replace("2024-01-13 23", "2024-02-31 23"), "line 3"),
        (table().replace("2024-01-13 23:00", "later"), "line 3 has 'later'"),
        (table("time,ünï").encode() + b"# \xeb", "line 6 is not valid utf-8"),
        ("Year,Month,Hour,v\n2024,1,0,5\n2024,1,1,6", "part of a date"),
        (b"\x1f\x8b\x08", "gzip"),
        (b"PK\3\4 and no more", "xlsx"),
    ],
)
def test_bad_file_names_its_cause(api, file, words):
    assert words in first_error(post(api, file))[1]


@pytest.mark.parametrize("route", ["series", "devices"])
@pytest.mark.parametrize(
    ("number", "shown_as"),
    [(-1e20, "yyyy-mm-dd"), (-1e20, "hh:mm"), (-1e20, "[h]:mm:ss"), (1e20, "[h]:mm:ss")],
)
def test_workbook_with_an_impossible_date(api, route, number, shown_as):
    book, file = openpyxl.load_workbook(io.BytesIO(SAME_TABLE["workbook"])), io.BytesIO()
    cell = book["data"]["A5"]
    cell.value, cell.number_format = number, shown_as
    book.save(file)
    _, detail = first_error(api.post(f"/v1/imports/{route}", content=file.getvalue()))
    assert "sheet 'data' has a cell that is formatted as a date or time" in detail


def test_gaps_units_and_normalisation(api):
    imported = read(api, table().replace("-2", ""))
    assert imported["series"]["times_s"] == [0, 7200, 10800]
    assert any("blank" in note for note in imported["notes"])
    assert read(api, "32\n212", step_s=1, unit="degF")["series"]["values"] == approx([0, 100])
    shape = read(api, "00:00,1\n06:00,5\n09:00,1", normalize=True, repeat=True)["series"]
    assert shape == {
        "times_s": [0, 21600, 32400],
        "values": approx([2 / 3, 10 / 3, 2 / 3]),
        "period_s": 86400,
        "origin": None,
        "typical_year": False,
        "time_basis": None,
        "timezone": None,
    }
    assert api.steady(changed(TANK, schedule={"demand_factor": shape}))["diversity"] > 0


@pytest.mark.parametrize(
    ("file", "hours", "values"),
    [
        ("07:00,1\n17:00,2\n22:00,3", [0, 7, 17, 22], [3, 1, 2, 3]),
        ("08:00,1\n09:00,2", [0, 8, 9], [2, 1, 2]),
        ("00:00,1\n12:00,2\n24:00,1", [0, 12], [1, 2]),
        ("08:00,1\n16:00,2\n24:00,3", [0, 8, 16], [3, 1, 2]),
        ("2024-01-13 00:00,1\n2024-01-13 12:00,2\n2024-01-14 00:00,1", [0, 12], [1, 2]),
    ],
)
def test_a_daily_table_repeats_round_the_clock(api, file, hours, values):
    assert steps(read(api, file, repeat=True)) == {
        "times_s": [3600 * hour for hour in hours],
        "values": values,
        "period_s": 86400,
    }


def test_typical_year_in_tmy3(api):
    rows = ["01/31/1988,23:00,0,-3.5", "01/31/1988,24:00,0,-9900", "02/01/1977,01:00,0,-5"]
    head = '724666,"DENVER",CO,-7.0,39.7,-105.2,1829\n'
    head += "Date (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2),Dry-bulb (C)\n"
    imported = read(api, head + "\n".join(rows))
    assert (imported["series"]["times_s"], imported["series"]["values"]) == ([0, 7200], [-3.5, -5])
    assert imported["first_time"].endswith("-01-31T22:00:00")


def test_epw_with_half_hours(api):
    head = "LOCATION,Here,,,,,0,0,0,0\nCOMMENTS 1,none\nDATA PERIODS,1,2,Data,Sunday,1/1,12/31\n"
    rows = [
        f"1999,1,1,{hour},{minute},?9,{hour + minute},0,50,99000,0"
        for hour in (1, 2)
        for minute in (30, 60)
    ]
    imported = read(api, head + "\n".join(rows))
    assert imported["series"]["times_s"] == [0, 1800, 3600, 5400]
    assert (imported["series"]["values"], imported["first_time"]) == (
        [31, 61, 32, 62],
        "1999-01-01T00:00:00",
    )


@pytest.mark.parametrize(
    ("name", "options", "count", "step_s", "mean"),
    [
        ("draw_dhwcalc_200L_15min.txt", {"step_s": 900}, 35040, 900, 8.333333),
        ("draw_ochre_uef_medium.csv", {"column": "Water Heating (L/min)"}, 2880, 60, 0.144582),
        ("price_aep_rt_5min.player", {}, 8794, 300, 0.052372),
        ("weather_denver.epw", {}, 1642, 3600, 1.087150),
        ("weather_nsrdb_fortcollins.csv", {}, 2876, 1800, -0.159492),
    ],
)
def test_public_file(api, name, options, count, step_s, mean):
    if not (PUBLIC_FILES / name).exists():
        pytest.skip("these third-party files are not part of the repository")
    series = read(api, (PUBLIC_FILES / name).read_bytes(), **options)["series"]
    assert series["times_s"] == list(range(0, count * step_s, step_s))
    assert np.mean(series["values"]) == approx(mean, abs=1e-6)

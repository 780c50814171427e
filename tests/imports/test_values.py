"""Missing marks, units, publishers' formats and load shapes."""

import io
from datetime import datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pvlib
import pytest
from pytest import approx

from tests.support.api import first_error
from tests.support.imports import FILES, post, public, read


def column(name, *cells):
    return "\n".join([f"time,{name}", *(f"{at:02}:00,{cell}" for at, cell in enumerate(cells))])


@pytest.mark.parametrize(
    ("name", "options", "hours", "values"),
    [
        ("missing_marks.csv", {"unit": "degF"}, [0, 2, 3], [10, 15, 20]),
        ("weather_missing_spelling.epw", {}, [0, 2, 3], [1.5, 2.25, 2.75]),
        ("tenths_with_flag.csv", {"column": "TMP"}, [0, 2], [7.3, -1.2]),
        ("lettered_blanks.csv", {}, [0, 2], [-2, -4]),
        ("blank_twin_row.csv", {"column": "air"}, range(6), [3.5, 2.5, 2, 1, 0, -1]),
        ("fahrenheit_unflagged.csv", {}, [0, 1], [86, 89.6]),
    ],
)
def test_file(api, name, options, hours, values):
    series = read(api, (FILES / name).read_bytes(), **options)["series"]
    assert (series["times_s"], series["values"]) == ([3600 * at for at in hours], approx(values))


@pytest.mark.parametrize(
    ("name", "mark"),
    [
        *(("temp", mark) for mark in ("-999", "99.90", "999.9", "9999", "-99", "-32768")),
        *(("value", mark) for mark in ("-9999.0", "-6999", "MM", "***", "N.A.", "missing")),
        ("price", "-99999"),
    ],
)
def test_missing_mark(api, name, mark):
    assert read(api, column(name, 3, mark, 5))["series"]["values"] == [3, 5]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("price", [30, -999, 9999, 99.9]),
        ("temp", [85, 99.9, 99]),
        ("temp_tenths", [-80, -99, -70]),
        ("net_w", [-12000, -9999, 4000]),
        ("load", [400, 999, 800]),
    ],
)
def test_real_nines_stay(api, name, values):
    assert read(api, column(name, *values))["series"]["values"] == values


@pytest.mark.parametrize("mark", [-999, 9999, 99.9])
def test_nines_that_could_be_either(api, mark):
    file = column("value", 3, mark, 5)
    pointer, detail = first_error(post(api, file))
    assert (pointer, "line 3" in detail) == ("/query/missing", True)
    assert read(api, file, missing=mark)["series"]["values"] == [3, 5]
    assert read(api, file, missing="none")["series"]["values"] == [3, mark, 5]


def test_flags_of_an_unknown_publisher(api):
    file = column("air", '"+0073,1"', '"+9999,9"', '"-0012,1"')
    assert first_error(post(api, file))[0] == "/query/decimal"
    assert read(api, file, decimal="point", scale=0.1)["series"]["values"] == approx([7.3, -1.2])


@pytest.mark.parametrize(
    ("file", "hinted"),
    [
        *((column(name, 30, 31), True) for name in ("TemperatureF", "tmpf", "T (°F)", "t\n,degF")),
        (column("t", "30 °F", "31 °F"), True),
        (column("Temperature", 71, 88), True),
        *((column(name, 61, 65), False) for name in ("Water temp", "temp_c", "price", "DOF")),
        (column("Temperature", 21, 38), False),
    ],
)
def test_hint_of_fahrenheit(api, file, hinted):
    assert any("unit=degF" in note for note in read(api, file, column="2")["notes"]) == hinted


def _nsrdb(path):
    return pvlib.iotools.read_nsrdb_psm4(io.StringIO(path.read_text()))


@pytest.mark.parametrize(
    ("path", "reader", "typical"),
    [
        (lambda: public("weather_denver.epw"), pvlib.iotools.read_epw, True),
        (lambda: Path(pvlib.__file__).parent / "data/703165TY.csv", pvlib.iotools.read_tmy3, True),
        (lambda: public("weather_nsrdb_fortcollins.csv"), _nsrdb, False),
    ],
    ids=["EPW", "TMY3", "NSRDB"],
)
def test_weather_agrees_with_pvlib(api, path, reader, typical):
    expected, _ = reader(path())
    asked = {"temp_air": {}, "ghi": {"quantity": "sun"}, "dni": {"column": "DNI (W/m^2)"}}
    if reader is not pvlib.iotools.read_tmy3:
        asked["dni"] = {"column": "dni"}
    step_s = (expected.index[1] - expected.index[0]).total_seconds()
    for name, options in asked.items():
        early_s = step_s / 2 if reader is _nsrdb and name != "temp_air" else 0
        start = (expected.index[0].normalize() - timedelta(seconds=early_s)).isoformat()
        series = read(api, path().read_bytes(), **options)["series"]
        np.testing.assert_allclose(series["values"], expected[name], atol=1e-12)
        np.testing.assert_array_equal(series["times_s"], step_s * np.arange(len(expected)))
        assert (series["origin"][4:], series["typical_year"]) == (start[4:], typical)


SCHEDULE = """// set-points
schedule home {
    winter { * 22-5 * 10-3 * 16; * 6-21 * 10-3 1-5 20; * 6-21 * 10-3 6,0 21; }
    summer {
        0-29 * * 4-9 * 24
    }
}
"""


def by_hand(clock):
    if 4 <= clock.month <= 9:
        return 24 if clock.minute < 30 else 0
    return (20 if clock.weekday() < 5 else 21) if 6 <= clock.hour <= 21 else 16


@pytest.mark.parametrize(
    ("options", "start", "period_s"),
    [
        ({"season": "winter"}, datetime(2024, 1, 1), 604800),
        ({"month": 7}, datetime(2024, 7, 1), 604800),
        ({"year": 2024, "timezone": "America/Denver"}, datetime(2024, 1, 1), None),
    ],
)
def test_schedule(api, options, start, period_s):
    series = read(api, SCHEDULE, **options)["series"]
    zone = ZoneInfo(options.get("timezone", "UTC"))
    start = start.replace(tzinfo=zone)
    clocks = [datetime.fromtimestamp(start.timestamp() + at, zone) for at in series["times_s"]]
    assert series["values"] == list(map(by_hand, clocks))
    assert (clocks[-1] - start) // timedelta(1) == (6 if period_s else 365)
    assert series["period_s"] == period_s
    assert series["origin"] == (None if period_s else start.isoformat())


@pytest.mark.parametrize(
    ("file", "options", "words"),
    [
        (SCHEDULE, {}, "line 3 holds in some months only"),
        (SCHEDULE, {"season": "spring"}, "'summer'"),
        (SCHEDULE + SCHEDULE.replace("home", "shop"), {"month": 1}, "'home', 'shop'"),
        (SCHEDULE.replace("4-9", "3-9"), {"month": 3}, "lines 3 and 5 cover"),
        (SCHEDULE.replace("* 4-9", "1-15 4-9"), {"month": 5}, "give year"),
        (SCHEDULE.replace("22-5", "22-25"), {"month": 5}, "hour 22-25"),
        (SCHEDULE.replace("* 24", "* warm"), {"month": 5}, "line 5"),
        (column("v", 1, 2), {"year": 2024}, "for load shapes"),
        (column("v", 1, 2), {"quantity": "sun"}, "give column"),
    ],
)
def test_refusal(api, file, options, words):
    assert words in first_error(post(api, file, **options))[1]


def test_elcap_shape(api):
    file = public("draw_elcap_hotwater.shape").read_bytes()
    summer, winter = (read(api, file, season=s)["series"]["values"] for s in ("summer", "winter"))
    assert (len(summer), summer[:3]) == (168, [0.21, 0.16, 0.13])
    friday_and_saturday = slice(96, 144)
    days = summer[friday_and_saturday] + winter[friday_and_saturday]
    assert np.mean(days) == approx(0.534167, abs=1e-6)

"""The sun on walls, against the closed form for an equinox. Every file is invented."""

import numpy as np
import pytest
from pytest import approx

from tests.support.api import problem
from tests.support.imports import post, read, warned

DIRECT, DIFFUSE = 800, 100
# On 20 March 2021 the sun is over the equator, and at this longitude highest at 12:00 in UTC-7.
LATITUDE, LONGITUDE = 40, -103.16
HOURS = np.arange(24) + 0.5


def light(latitude=LATITUDE, hours=HOURS):
    """Global, direct and diffuse irradiance, and the mean on the walls."""
    angle, latitude = np.radians(15 * (hours - 12)), np.radians(latitude)
    direct, diffuse = np.outer([DIRECT, DIFFUSE], np.cos(angle) > 1e-9)
    total = direct * np.cos(latitude) * np.cos(angle) + diffuse
    beam = direct * (abs(np.sin(angle)) + abs(np.sin(latitude) * np.cos(angle))) / 4
    return total.round(), direct, diffuse, beam + diffuse / 2 + 0.25 * total / 2


def cells(*columns):
    return [",".join(f"{value:.0f}" for value in row) for row in zip(*columns, strict=True)]


def epw(latitude=LATITUDE, longitude=LONGITUDE, zone=-7, parts=None, month=3):
    rows = enumerate(cells(*(parts or light()[:3])), 1)
    return (
        f"LOCATION,Anytown,CO,USA,AMY,1,{latitude},{longitude},{zone},1600\n"
        "DATA PERIODS,1,1,Data,Saturday,3/20,3/20\n"
    ) + "".join(f"2021,{month},20,{at},0,?,5,0,50,83000,0,0,250,{sun}\n" for at, sun in rows)


def tmy3():
    return (
        f'1,"ANYTOWN",CO,-7.0,{LATITUDE},{LONGITUDE},1600\n'
        "Date (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2),DNI (W/m^2),DHI (W/m^2),Dry-bulb (C)\n"
    ) + "".join(f"03/20/2021,{at:02}:00,{sun},5\n" for at, sun in enumerate(cells(*light()[:3]), 1))


def nsrdb(names=("GHI", "DNI", "DHI"), hours=HOURS):
    columns = dict(zip(("GHI", "DNI", "DHI"), light(hours=hours), strict=False))
    rows = cells(hours // 1, hours % 1 * 60, *map(columns.get, names))
    return (
        f"Source,Latitude,Longitude,Time Zone\nNSRDB,{LATITUDE},{LONGITUDE},-7\n"
        f"Year,Month,Day,Hour,Minute,{','.join(names)}\n"
    ) + "".join(f"2021,3,20,{row}\n" for row in rows)


def changed(column, rows, value):
    parts = [each.astype(float) for each in light()[:3]]
    for at in np.atleast_1d(column):
        parts[at][rows] = value
    return epw(parts=parts)


GOOD = {
    "EPW": (epw(), light()),
    "south": (epw(-25, parts=light(-25)[:3]), light(-25)),
    "TMY3": (tmy3(), light()),
    "NSRDB": (nsrdb(), light()),
    "NSRDB on the hour": (nsrdb(hours=HOURS - 0.5), light(hours=HOURS - 0.5)),
    "no global column": (nsrdb(("DNI", "DHI")), light()),
    "global missing throughout": (changed(0, slice(None), 9999), light()),
}


@pytest.mark.parametrize(("file", "expected"), GOOD.values(), ids=GOOD)
def test_an_equinox(api, file, expected):
    imported = read(api, file, quantity="wall_sun")
    assert imported["series"]["values"] == approx(expected[3], abs=1)
    assert imported["warnings"] == []


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"timezone": "America/Denver"},
        {"timezone": "Asia/Tokyo", "typical_year": True},
        {"time_marks": "end", "repeat": True},
        {"blanks": "zero"},
        {"missing": "0"},
        {"scale": 2},
    ],
    ids=str,
)
def test_times_and_options_are_those_of_the_sun(api, options):
    file = changed([0, 1, 2], 10, 9999)
    walls, ground = (read(api, file, quantity=each, **options) for each in ("wall_sun", "sun"))
    assert walls["first_time"] == ground["first_time"]
    assert walls["series"] | {"values": None} == ground["series"] | {"values": None}
    hours = np.array(walls["series"]["times_s"], int) // 3600
    plain = np.array(read(api, epw(), quantity="wall_sun")["series"]["values"])
    expected = plain * options.get("scale", 1) * (np.arange(24) != 10)
    assert walls["series"]["values"] == approx(expected[hours], abs=1e-9)


@pytest.mark.parametrize("column", [0, 1, 2])
def test_a_row_that_lacks_one_part_is_blank(api, column):
    series = read(api, changed(column, 10, 9999), quantity="wall_sun")["series"]
    assert series["times_s"] == [3600 * hour for hour in range(24) if hour != 10]


def test_rows_out_of_order_keep_their_own_sun(api):
    lines = nsrdb().splitlines()
    imported = read(api, "\n".join(lines[:3] + lines[12:] + lines[3:12]), quantity="wall_sun")
    assert imported["series"]["values"] == approx(light()[3], abs=1)


REFUSED = {
    "no parts": (nsrdb(("GHI",)), {}, "direct normal (DNI) and diffuse (DHI)"),
    "no diffuse": (nsrdb(("GHI", "DNI")), {}, "needs the diffuse"),
    "direct missing": (changed(1, slice(None), 9999), {}, "needs the direct normal (DNI) irr"),
    "zeros for parts": (changed([1, 2], slice(None), 0), {}, "which the file lacks"),
    "no site": (nsrdb().split("\n", 2)[2], {}, "names no site"),
    "blank latitude": (epw(""), {}, "latitude is ''"),
    "latitude nan": (epw("nan"), {}, "latitude is 'nan'"),
    "latitude too large": (epw(400), {}, "latitude is '400'"),
    "longitude in words": (epw(longitude="west"), {}, "longitude is 'west'"),
    "east for west": (epw(longitude=-LONGITUDE), {}, "shines at night"),
    "wrong zone": (epw(zone=0), {}, "shines at night"),
    "no zone": (epw(zone=""), {}, "needs a time zone"),
    "no times": (epw(), {"time_column": "none", "step_s": 3600}, "date and time"),
    "long steps": (nsrdb(hours=HOURS[::3]), {}, "at least each hour"),
}


@pytest.mark.parametrize(("file", "options", "cause"), REFUSED.values(), ids=REFUSED)
def test_a_refusal_names_its_cause_and_offers_the_sun(api, file, options, cause):
    error = problem(post(api, file, quantity="wall_sun", **options), 422)["errors"][0]
    assert (error["pointer"], error["choices"]) == ("/query/quantity", ["sun"])
    assert cause in error["detail"]
    assert max(read(api, file, quantity="sun", **options)["series"]["values"]) > DIFFUSE


def test_a_file_without_any_sun_is_not_offered_it(api):
    error = problem(post(api, "t_s,a\n0,1\n60,2\n", quantity="wall_sun"), 422)["errors"][0]
    assert (error["pointer"], error["choices"]) == ("/query/quantity", [])


@pytest.mark.parametrize(
    ("file", "sign"),
    [
        (epw(4.0), "miss its global irradiance"),
        (changed(2, 2, 50), "at night, as on line 5"),
        (epw(60, parts=(np.full(24, 9999), *light()[1:3]), month=6), "no light at all"),
    ],
    ids=["misfit", "night", "dark"],
)
def test_light_that_does_not_fit_the_site_is_warned_of(api, file, sign):
    imported = read(api, file, quantity="wall_sun")
    assert warned(imported) == {"quantity": ["sun"]}
    assert sign in imported["warnings"][0]["detail"]

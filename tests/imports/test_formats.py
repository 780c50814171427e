"""Publishers' formats and awkward layouts. Every file is invented, in its publisher's shape."""

import json
import re
from datetime import datetime
from pathlib import Path

import numpy as np
import pvlib
import pytest
from pytest import approx

from tests.support.api import first_error, problem
from tests.support.imports import post, public, read, warned

DOWNLOADS = Path(__file__).parent / "downloads"
CASES = json.loads((DOWNLOADS / "cases.json").read_text())


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_download(api, case):
    file, expected = (DOWNLOADS / case["file"]).read_bytes(), dict(case["expect"])
    if "status" in expected:
        refusal = problem(post(api, file, **case["query"]), expected["status"])
        assert expected["mentions"] in refusal["errors"][0]["detail"]
        return
    imported = read(api, file, **case["query"])
    assert re.search(expected.pop("notes_mention", ""), " ".join(imported["notes"]))
    assert list(warned(imported)) == expected.pop("warns_of", [])
    found = imported["series"] | {"first_time": imported["first_time"]}
    assert {name: found[name] for name in expected} == expected


def power(zone, sun_unit, sun):
    return f"""-BEGIN HEADER-
NASA/POWER Source Native Resolution Hourly Data
Dates (month/day/year): 07/01/2021 through 07/01/2021 in {zone}
Location: Latitude  39.77   Longitude -86.16
The value for missing source data is: -999
Parameter(s):
T2M                   MERRA-2 Temperature at 2 Meters (C)
ALLSKY_SFC_SW_DWN     CERES SYN1deg All Sky Surface Shortwave Downward Irradiance ({sun_unit})
-END HEADER-
YEAR,MO,DY,HR,T2M,ALLSKY_SFC_SW_DWN
2021,7,1,11,27.5,{sun}
2021,7,1,12,-999.0,{sun}
2021,7,1,13,29.25,{sun}
"""


KNMI = """# SOURCE: ROYAL NETHERLANDS METEOROLOGICAL INSTITUTE (KNMI)
#
# STN         LON(east)   LAT(north)  ALT(m)      NAME
# 999         5.000       52.000      2.00        Ergens
# YYYYMMDD  : datum (YYYY=jaar;MM=maand;DD=dag)
# HH        : tijd (HH=uur; UT.12 UT=13 MET; 14 MEZT)
# T         : Temperatuur (in 0.1 graden Celsius)
# Q         : Globale straling (in J/cm2) per uurvak
# STN,YYYYMMDD,   HH,    T,    Q
#
  999,20220620,   11,  185,  180
  999,20220620,   12,  192,  270
"""
CANADA = """"Station Name","SOMEWHERE A"
"Province","ONTARIO"
"All times are specified in Local Standard Time (LST)."

"Legend"
"M","Missing"

"Date/Time","Year","Month","Day","Time","Temp (°C)","Temp Flag","Rel Hum (%)","Rel Hum Flag"
"2017-08-01 00:00","2017","08","01","00:00","19.5","","80",""
"2017-08-01 01:00","2017","08","01","01:00","","M","","M"
"2017-08-01 02:00","2017","08","01","02:00","18.0","","84",""
"""
GHCNH = """Station_ID|Station_name|Year|Month|Day|Hour|Minute|Latitude|Longitude|Elevation|\
temperature|temperature_Measurement_Code|temperature_Quality_Code|temperature_Report_Type|remarks
USW00099999|ANYTOWN AP|2025|01|05|06|53|40.0|-105.0|1600.0|-3.5||5|FM15|
USW00099999|ANYTOWN AP|2025|01|05|07|53|40.0|-105.0|1600.0|35.0||7|FM15|
USW00099999|ANYTOWN AP|2025|01|05|08|53|40.0|-105.0|1600.0|-4.5|||FM15|
"""
NSRDB = """Source,Location ID,Latitude,Longitude,Time Zone,Local Time Zone
NSRDB,1,35.0,-100.0,-6,-6
Year,Month,Day,Hour,Minute,GHI,Temperature
2020,6,1,11,30,900,26
2020,6,1,12,30,950,27
"""
ENERGYPLUS = """Date/Time,Environment:Site Outdoor Air Drybulb Temperature [C](TimeStep)
 07/21  13:15:00,30.5
 07/21  13:30:00,31
"""
GRIDLABD = """#weather
$state_name=Colorado
temperature,humidity
#month:day:hour:minute:second
7:01:00:00:00,68,0.2
7:01:00:15:00,77,0.2
"""


def nem12_day(date, count, value, quality="A"):
    return f"300,{date},{','.join([str(value)] * count)},{quality},,,20240301000000,\n"


NEM12 = (
    "200,4000000001,E1B1,E1,E1,N1,77,WH,30,\n"
    + nem12_day(20240201, 48, 500, "V")
    + "400,1,1,A,,\n400,2,47,N,,\n400,48,48,A,,\n"
    + "200,4000000001,E1B1,B1,B1,N1,77,WH,30,\n"
    + nem12_day(20240201, 48, 7)
    + "200,4000000001,E1B1,E1,E1,N1,78,WH,5,\n"
    + nem12_day(20240202, 288, 250)
    + "900\n"
)
BY_DAY = 'Energy Usage Information\n"For location: 1 W ANY ST"\n\nDetailed Usage\n' + "".join(
    f'\n"Data for period starting: 2021-03-0{day} 00:00:00  for 24 hours"\n'
    f"Energy\xa0 {way} time period,Usage {way}(Real energy in kilowatt-hours),Reading quality\n"
    f'"2021-03-0{day} 00:00:00\xa0to 2021-03-0{day} 12:00:00","{kwh}",""\n'
    f'"2021-03-0{day} 12:00:00\xa0to 2021-03-0{day + 1} 00:00:00","{2 * kwh}",""\n'
    for day in (1, 2)
    for way, kwh in (("Delivered", 12 * day), ("Received", 1))
)
GREEN_BUTTON = """Name,A CUSTOMER
Address,"1 W ANY ST, ANYTOWN"
Account Number,1234

TYPE,DATE,START TIME,END TIME,USAGE,UNITS,COST,NOTES
Electric usage,2023-05-01,23:45,23:59,0.25,kWh,$0.08,
Electric usage,2023-05-02,00:00,00:14,0.5,kWh,$0.16,
"""
OPENDSS = """! shapes of a feeder {draft}
Clear
New "LoadShape.Homes" npts=3 minterval=15  // the fourth is unused
~ Pmult=(.25, 0.5, 1, 9) qmult=(0 0 0)
New Loadshape.shops 2 12 mult=[0.2 0.8]
new loadshape.tou npts=4 interval=0 hour=(0 7 22 24) mult=(1 3 2 1)
New Loadshape.year npts=8760 mult=(file=year.csv)
New Load.house bus1=a.1 kW=5 daily=Homes
"""
# The file, its options, its origin, and its minutes and values.
FILES = {
    "POWER in UTC": (power("UTC", "Wh/m^2", 1), {}, "2021-07-01T11:00+00", [0, 120], [27.5, 29.25]),
    "POWER in solar time": (
        power("LST", "MJ/hr", 1.8),
        {"quantity": "sun", "timezone": "America/Indiana/Indianapolis"},
        "2021-07-01T13:00-04",
        [0, 60, 120],
        [500] * 3,
    ),
    "KNMI": (KNMI, {"timezone": "Europe/Amsterdam"}, "2022-06-20T12:00+02", [0, 60], [18.5, 19.2]),
    "KNMI by hand": (
        KNMI,
        {"column": "T", "scale": 0.1},
        "2022-06-20T10:00Z",
        [0, 60],
        [18.5, 19.2],
    ),
    "KNMI's sun": (KNMI, {"quantity": "sun"}, "2022-06-20T10:00Z", [0, 60], [500, 750]),
    "Canada": (
        CANADA,
        {"timezone": "America/Toronto"},
        "2017-08-01T01:00-04",
        [0, 120],
        [19.5, 18],
    ),
    "GHCNh": (GHCNH, {}, "2025-01-05T06:53Z", [0, 120], [-3.5, -4.5]),
    "NSRDB": (NSRDB, {}, "2020-06-01T11:00-06", [0, 60], [26, 27]),
    "NSRDB's sun": (NSRDB, {"quantity": "sun"}, "2020-06-01T11:00-06", [0, 60], [900, 950]),
    "EnergyPlus": (ENERGYPLUS, {}, "2001-07-21T13:00", [0, 15], [30.5, 31]),
    "GridLAB-D": (
        GRIDLABD,
        {"column": "temperature", "unit": "degF"},
        "2001-07-01",
        [0, 15],
        [20, 25],
    ),
    "NEM12": (
        NEM12,
        {"where": "Suffix=E1", "unit": "Wh"},
        "2024-02-01T00:00+10",
        [0, 1410, *range(1440, 2880, 5)],
        [1, 1, *[3] * 288],
    ),
    "NEM12 in the west": (
        "100,NEM12,202403010000,WPNTKS,X\n200,8001,E1,1,E1,,9,KWH,30\n"
        + nem12_day(20240201, 48, 1),
        {"unit": "kWh"},
        "2024-02-01T00:00+08",
        range(0, 1440, 30),
        [2] * 48,
    ),
    "Green Button by day": (
        BY_DAY,
        {"where": "Direction=delivered", "unit": "kWh"},
        "2021-03-01",
        [0, 720, 1440, 2160],
        [1, 2, 2, 4],
    ),
    "Green Button": (GREEN_BUTTON, {"unit": "kWh"}, "2023-05-01T23:45", [0, 15], [1, 2]),
    "OpenDSS": (OPENDSS, {"column": "Homes"}, None, [0, 15, 30], [0.25, 0.5, 1]),
    "OpenDSS without names": (OPENDSS, {"column": "shops"}, None, [0, 720], [0.2, 0.8]),
    "OpenDSS with hours": (OPENDSS, {"column": "tou"}, None, [0, 420, 1320], [1, 3, 2]),
    "sparse rows": (
        "a,b,c\n,,4\n,2,\n1,,\n1,,\n1,,\n1,,\n",
        {"column": "c", "step_s": 60, "blanks": "zero"},
        None,
        range(6),
        [4, 0, 0, 0, 0, 0],
    ),
    "short first rows": (
        "t_s,a,b\n0,5\n60,6\n120,7,1\n180,8,1\n240,9,1\n",
        {"column": "a"},
        None,
        range(5),
        [5, 6, 7, 8, 9],
    ),
    "days across": (
        "Time;13.01.2024;14.01.2024;Mean\n00:00;1;3;2\n12:00;2;4;3\n",
        {},
        "2024-01-13",
        [0, 720, 1440, 2160],
        [1, 2, 3, 4],
    ),
    "daily table below": (
        "time,kw\n"
        + "".join(f"2024-01-13T0{n}:00,{n % 2}\n" for n in range(4))
        + "\nday,peak\n2024-01-13,1\n",
        {},
        "2024-01-13",
        [0, 60, 120, 180],
        [0, 1, 0, 1],
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_format(api, name):
    file, options, origin, minutes, values = FILES[name]
    imported = read(api, file, **options)
    series = imported["series"]
    assert series["origin"] == (origin and datetime.fromisoformat(origin).isoformat())
    assert series["times_s"] == [60 * each for each in minutes]
    assert (series["values"], imported["warnings"]) == (approx(values), [])


@pytest.mark.parametrize(
    ("file", "choices"),
    [
        (NEM12, ["Suffix=E1", "Suffix=B1"]),
        (BY_DAY, ["Direction=delivered", "Direction=received"]),
        (OPENDSS, ["homes", "shops", "tou", "year"]),
    ],
    ids=["NEM12", "Green Button", "OpenDSS"],
)
def test_a_file_of_several_series_offers_each(api, file, choices):
    assert problem(post(api, file), 422)["errors"][0]["choices"] == choices


@pytest.mark.parametrize(
    ("file", "options", "words"),
    [
        (NEM12.replace("500,", "", 1), {}, "line 2 does not have the day"),
        ("t_s,kw\n0,1\n1,2\n2,1\n3,2\n\ntime,KW\n4,1\n", {}, "line 7 has"),
        (NEM12.splitlines()[0], {}, "no record 300"),
        (OPENDSS, {"column": "year"}, "send the file that has them"),
        (OPENDSS.replace("npts=3", "npts=5"), {"column": "homes"}, "npts=5, but 4 values"),
        (OPENDSS.replace("0.8]", "high]"), {"column": "shops"}, "plain numbers as its mult"),
        (OPENDSS.replace("7 22", "22 7"), {"column": "tou"}, "do not rise"),
    ],
    ids=range(7),
)
def test_a_damaged_file_names_its_cause(api, file, options, words):
    assert words in first_error(post(api, file, **options))[1]


@pytest.mark.parametrize(
    ("source", "comment", "years", "options", "typical"),
    [
        ("Custom", "from the station's log", (2018, 2018), {}, False),
        ("TMY3", "AMY of 2018 on this station's header", (2018, 2018), {}, False),
        ("MN7", "", (2005, 2005), {}, True),
        ("Custom", "", (2018, 1999), {}, True),
        ("Custom", "", (2018, 2018), {"typical_year": True}, True),
        ("TMYx", "", (2018, 2018), {"typical_year": False}, False),
    ],
)
def test_an_epw_file_is_typical_if_it_says_or_shows_so(
    api, source, comment, years, options, typical
):
    file = f"""LOCATION,Delhi,-,IND,{source},0,28,77,5.5,200
TYPICAL/EXTREME PERIODS,0
COMMENTS 1,{comment}
DATA PERIODS,1,1,Data,Monday,1/1,12/31
{years[0]},1,31,24,60,?,9,5,70,99000
{years[1]},2,1,1,60,?,8,5,70,99000
"""
    series = read(api, file, **options)["series"]
    assert (series["typical_year"], series["origin"][4:]) == (typical, "-01-31T23:00:00+05:30")


def test_a_column_in_a_format_s_own_unit_is_warned_of(api):
    imported = read(api, KNMI, column="Q")
    assert (imported["series"]["values"], warned(imported)) == (
        [180, 270],
        {"scale": ["2.77778", "1"]},
    )


def test_a_zero_in_the_skipped_hour_is_real_among_other_zeros(api):
    file = "time,ghi\n" + "".join(f"2025-03-09 {h:02}:00,{9 * (7 < h < 18)}\n" for h in range(24))
    assert first_error(post(api, file, timezone="America/Denver"))[0] == "/query/timezone"


def test_nsrdb_s_clear_sky_is_centred_on_solar_noon(api):
    file = public("weather_nsrdb_fortcollins.csv").read_bytes()
    series = read(api, file, column="Clearsky GHI")["series"]
    start = datetime.fromisoformat(series["origin"])
    middles_h = start.hour + start.minute / 60 + (np.array(series["times_s"]) + 900) / 3600
    # The station is 0.06° west of its zone's meridian.
    fast_h = pvlib.solarposition.equation_of_time_spencer71(middles_h // 24) / 60
    solar_h = middles_h % 24 + fast_h
    assert np.average(solar_h, weights=series["values"]) == approx(12, abs=0.05)

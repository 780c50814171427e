"""Meters and weather in other units and zones: converted when asked, and otherwise warned of."""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pvlib
import pytest
from pytest import approx

from tests.support.api import first_error
from tests.support.imports import post, read, warned


def log(name, values, minutes=30, start=datetime(2024, 1, 13)):
    """Rows so many minutes apart, or at each of these minutes."""
    times = minutes if isinstance(minutes, list) else [minutes * n for n in range(len(values))]
    rows = zip((start + timedelta(minutes=each) for each in times), values, strict=True)
    return "\n".join([f"time,{name}", *(f"{time},{value}" for time, value in rows)])


@pytest.mark.parametrize(
    ("unit", "kw"),
    [("W", 0.003), ("kW", 3), ("MW", 3000), ("Wh", 0.012), ("kWh", 12), ("MWh", 12e3)],
)
def test_a_quarter_hour_of_each_unit_in_kw(api, unit, kw):
    imported = read(api, log(f"load ({unit})", [3, 6], 15), unit=unit)
    assert (imported["series"]["values"], imported["warnings"]) == (approx([kw, 2 * kw]), [])


@pytest.mark.parametrize(
    ("minutes", "hours"),
    [
        ([0, 30, 60, 240, 270], [0.5] * 5),
        ([*range(0, 420, 60), *range(420, 720, 15)], [1] * 7 + [0.25] * 20),
        ([1440 * day for day in (0, 31, 59, 90, 120)], [744, 672, 744, 720, 720]),
    ],
    ids=["gap", "new meter", "months"],
)
def test_energy_is_divided_by_its_own_interval(api, minutes, hours):
    series = read(api, log("kWh", [2 * each for each in hours], minutes), unit="kWh")["series"]
    assert series["values"] == approx([2] * len(hours))


def test_energy_without_times(api):
    assert read(api, "kWh\n1\n2\n", step_s=600, unit="kWh")["series"]["values"] == approx([6, 12])
    assert first_error(post(api, log("kWh", [1]), unit="kWh"))[0] == "/query/step_s"


@pytest.mark.parametrize(
    ("file", "unit"),
    [
        (log("KWH/hh (per half hour)", [2, 1]), "kWh"),
        (log("totalKwh", [2, 1]), "kWh"),
        (log("Usage(Real energy in kilowatt-hours)", [2, 1]), "kWh"),
        (log("Tariff 1 consumption [Wh]", [2, 1]), "Wh"),
        (log("upper_element_w", [2, 1]), "W"),
        (log("Europe load (MW)", [2, 1]), "MW"),
        (log("value\n,kWh", [2, 1]), "kWh"),
        (log("value", ["2 kWh", "1 kWh"]), "kWh"),
        (log("value,UOM", ["2,WH", "1,WH"]), "Wh"),
        (log("Read Value,Read Type", ["2,Import (kWh)", "1,Import (kWh)"]), "kWh"),
        ("All values are in MW\n" + log("north", [2, 1]), "MW"),
        ("Half-hourly kWh\n" + log("home 7", [2, 1]), "kWh"),
        (log("Verbrauch", [2, 1]), "kWh"),
    ],
    ids=range(13),
)
def test_an_unconverted_unit_is_warned_of(api, file, unit):
    assert warned(read(api, file))["unit"][0] == unit
    assert read(api, file, unit=unit)["warnings"] == []


@pytest.mark.parametrize(
    "name",
    [
        *("load_kw", "WH power (kW)", "WH flow", "EUR/MWh", "energy_price_mwh", "p/kWh"),
        *("gCO2 per kWh", "ghi_w_m2", "Sun (Wh/m²)", "ua_w_per_c", "Water usage (L)", "parameter"),
    ],
)
def test_other_columns_get_no_warning(api, name):
    assert read(api, "Data from 40 N 105 W\n" + log(name, [2, 1]))["warnings"] == []


def test_options_that_make_the_unit_right_or_wrong(api):
    file = log("kWh", [2, 1])
    assert warned(read(api, file, scale=2)) == warned(read(api, file, normalize=True)) == {}
    assert (
        warned(read(api, file, scale=3)) == warned(read(api, file, unit="W")) == {"unit": ["kWh"]}
    )


def test_a_dial_gives_the_power_between_its_readings(api):
    file = log("reading", [5000, 5001, "", 5004, 5004.5]).replace("time", "Interval end")
    assert first_error(post(api, file, running_total=True))[0] == "/query/unit"
    series = read(api, file, running_total=True, unit="kWh")["series"]
    assert (series["times_s"], series["values"]) == ([0, 1800, 5400], [2, 3, 1])
    assert series["origin"] == "2024-01-13T00:00:00"


def test_a_dial_that_is_reset(api):
    imported = read(api, log("Wh", [500, 1000, 0, 250, 750]), running_total=True, unit="Wh")
    assert (imported["series"]["values"], warned(imported)) == ([1, 0.5, 1], {"missing": ["0"]})
    refused = post(api, log("Wh", [3, 1, 2, 1]), running_total=True, unit="Wh")
    assert first_error(refused)[0] == "/query/running_total"


USE = np.random.default_rng(1).uniform(0.1, 1, 96).round(2)


@pytest.mark.parametrize(
    ("name", "values", "is_total"),
    [
        ("value", USE.cumsum(), True),
        ("today (kWh)", USE.reshape(2, -1).cumsum(axis=1).ravel(), True),
        ("import (kWh)", [7000, 7001, 7003], True),
        ("cumulative", [1, 2, 3], True),
        ("import (kWh)", USE, False),
        ("import (kWh)", [0.2, 0.5, 0.9, 1.0], False),
        ("load_kw", USE.cumsum(), False),
    ],
)
def test_a_running_total_is_warned_of(api, name, values, is_total):
    assert ("running_total" in warned(read(api, log(name, values)))) is is_total
    assert "running_total" not in warned(read(api, log(name, values), running_total=False))


@pytest.fixture(scope="module")
def greensboro_c():
    """A typical year's hourly temperatures, from midnight on 1 January."""
    file = Path(pvlib.__file__).parent / "data/723170TYA.CSV"
    return pvlib.iotools.read_tmy3(file)[0]["temp_air"].to_numpy()


@pytest.mark.parametrize("month", [0, 6])
@pytest.mark.parametrize(("unit", "factor", "zero"), [("degF", 1.8, 32), ("K", 1, 273.15)])
def test_weather_that_names_no_unit(api, greensboro_c, month, unit, factor, zero):
    celsius, start = greensboro_c[720 * month :][:720], datetime(2023, month + 1, 1)
    assert read(api, log("temperature", celsius, 60, start))["warnings"] == []
    file = log("temperature", (factor * celsius + zero).round(2), 60, start)
    assert warned(read(api, file)) == {"unit": [unit, "degC"]}
    assert read(api, file, unit="degC")["warnings"] == []
    assert read(api, file, unit=unit)["series"]["values"] == approx(celsius)


def test_an_airport_s_file_in_utc(api, greensboro_c):
    july_f = (1.8 * greensboro_c[4344:][:336] + 32).round(1)
    file = log("tmpf", july_f, 60, datetime(2023, 7, 1, 6))
    for options in ({}, {"timezone": "America/New_York"}):
        assert warned(read(api, file, unit="degF", **options)) == {"timezone": ["UTC"]}
    assert read(api, file, unit="degF", timezone="UTC")["warnings"] == []
    assert read(api, file.replace("time", "time_utc"), unit="degF")["warnings"] == []
    assert read(api, file.replace("tmpf", "indoor temp"), unit="degF")["warnings"] == []


def test_a_log_of_draws(api):
    file = log("flow", [5, 5, 3, 3], [420, 421, 1140, 1141])
    assert warned(read(api, file)) == {"blanks": ["zero", "hold"]}
    assert read(api, file, blanks="hold")["warnings"] == []
    series = read(api, file, blanks="zero")["series"]
    assert np.diff(series["times_s"]) @ series["values"][:-1] == 60 * 16
    assert series["values"][-1] == 0
    lone = read(api, log("kWh", [1, 2], [0, 300]), blanks="zero", step_s=900, unit="kWh")["series"]
    assert (lone["times_s"], lone["values"]) == ([0, 900, 18000, 18900], [4, 0, 8, 0])


def test_times_that_may_end_their_intervals(api):
    file = log("kw", [1, 2, 1, 2], 360, datetime(2024, 1, 13, 6))
    assert warned(read(api, file)) == {"time_marks": ["end", "start"]}
    assert read(api, file, time_marks="start")["warnings"] == []

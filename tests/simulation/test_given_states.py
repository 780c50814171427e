"""States that a caller gives in part, and the corners of equipment."""

import numpy as np
import pytest
from pytest import approx

from tests.support.cases import HOUSE, changed, pulse, series
from tests.support.equipped import preset

ALL_YEAR = changed(
    HOUSE, mode="heating", setpoint_c=21, cooling_power_kw=3, cooling_setpoint_c=25.2, cooling_cop=3
)


def pointers(found):
    return [each["pointer"] for each in found["warnings"]]


@pytest.mark.parametrize("name", ["heat_pump_home", "baseboard_home"])
def test_the_mass_follows_air_that_lies_outside_its_band(api, name):
    home = preset(name, 3, variation=[])
    air_c = [15, 20.5, 23]
    found = api.ask(
        "initial-states", classes=[home | {"devices": {"temperature_c": air_c}}], seed=1
    )
    moved_c = np.subtract(
        found["classes"][0]["devices"]["mass_temperature_c"], api.states(home)["mass_temperature_c"]
    )
    assert moved_c == approx([15 - (20.5 - 0.555), 0, 23 - (20.5 + 0.555)])
    assert pointers(found) == ["/classes/0/devices/mass_temperature_c"]


def test_a_tank_that_is_given_one_reading_keeps_its_stratification(api):
    tanks = preset("layered_water_heater", 40, devices={"temperature_c": [30, 48] * 20})
    found = api.ask("initial-states", classes=[tanks], seed=1)
    states = found["classes"][0]["devices"]
    layers_c = np.array(states["layers_c"])
    assert states["temperature_c"] == approx([30, 48] * 20)
    assert (np.diff(layers_c, axis=0) <= 1e-9).all()
    assert np.median(layers_c[0] - layers_c[-1]) > 5
    assert 12 <= layers_c.min() < layers_c.max() < 58
    assert pointers(found) == ["/classes/0/devices/layers_c"]


def test_an_idle_house_cools_whichever_way_it_was_set(api):
    def energy_kwh(cooling):
        states = {"temperature_c": [25.5], "mass_temperature_c": [25.5], "on": [False]}
        house = changed(ALL_YEAR, count=1, devices=states | {"cooling": [cooling]})
        return api.simulate(house, step_s=3600)["summary"]["energy_kwh"]

    # 280 W/°C over 9.8 °C and 1.6 kW of gains, at a COP of 3
    assert energy_kwh(True) == energy_kwh(False) == approx(24 * (0.28 * 9.8 + 1.6) / 3, rel=0.03)


def test_an_all_year_home_is_above_its_band_only_beyond_its_cooling(api):
    hot = api.simulate(changed(ALL_YEAR, count=20), duration_s=7200)["classes"][0]["excursion"]
    assert hot["max_temperature_c"] == approx(25.7)
    assert hot["max_above_band_c"] == 0


@pytest.mark.parametrize(
    ("schedule", "meeting_c"),
    [
        ({"cooling_offset_c": series([0], [-6])}, 21.5),
        ({"setpoint_offset_c": series([0], [6]), "cooling_offset_c": series([0], [-6])}, 24.7),
        (
            {
                "price": series([0], [-60]),
                "price_response": {"reference_price": 40, "c_per_price": 0.05, "max_offset_c": 3},
            },
            23.1,
        ),
    ],
)
@pytest.mark.parametrize(("ambient_c", "side_c"), [(0, -1), (35, 1)])
def test_a_band_stops_where_it_meets_the_other(api, schedule, meeting_c, ambient_c, side_c):
    homes = changed(ALL_YEAR, count=20, ambient_c=ambient_c, schedule=schedule)
    result = api.simulate(homes, duration_s=7200)
    seen = result["classes"][0]["excursion"]
    band_c = sorted([meeting_c, meeting_c + side_c])
    assert [seen["min_temperature_c"], seen["max_temperature_c"]] == approx(band_c)
    assert "/classes/0/schedule" in pointers(result)


@pytest.mark.parametrize("name", ["heat_pump_home", "heat_pump_water_heater"])
def test_a_lockout_counts_from_a_power_cut(api, name):
    cut = {"curtailed_fraction": pulse(10, 20, 1)}
    devices = preset(name, 1000, min_off_s=300, schedule=cut)
    states = api.states(devices)
    running = np.flatnonzero(np.array(states["on"]) & ~np.array(states["backup_on"]))
    sizes = np.take(states["parameters"].get("size_factor", np.ones(1000)), running)
    fleet = api.ask("fleets", classes=[devices], seed=1)["id"]

    def share_drawing(duration_s):
        step = api.ask(f"fleets/{fleet}/advance", duration_s=duration_s, observe=["power_kw"])
        load_kw = np.take(step["classes"][0]["devices"]["power_kw"], running)
        return np.mean((load_kw > 0) & (load_kw < 4 * sizes))  # backup heat and elements draw more

    assert share_drawing(10) > 0.9
    assert share_drawing(10) == 0
    share_drawing(289)
    stopped_s = np.take(
        api.get(f"/v1/fleets/{fleet}/states").json()["classes"][0]["devices"]["stopped_s"], running
    )
    assert np.median(stopped_s) == approx(299)
    assert stopped_s.min() > 0
    share_drawing(2)
    stopped_s = np.take(
        api.get(f"/v1/fleets/{fleet}/states").json()["classes"][0]["devices"]["stopped_s"], running
    )
    assert np.median(stopped_s) == 0
    api.delete(f"/v1/fleets/{fleet}")


@pytest.mark.parametrize("backup_kw", [0, 1])
@pytest.mark.parametrize("capacity_factor", [0.6, 1.2])
def test_a_device_that_is_always_on_has_a_duty_cycle_of_one(api, capacity_factor, backup_kw):
    curve = {"ambient_c": [0], "capacity_factor": [capacity_factor], "cop_factor": [0.9]}
    weak = changed(HOUSE, mode="heating", ambient_c=-60, backup_kw=backup_kw) | {
        "performance": curve
    }
    assert api.steady(weak)["duty_cycle"] == approx(1)

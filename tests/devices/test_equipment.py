"""Real equipment against its small-step twin, closed forms, and itself when cut in two."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from tests.support.cases import COOLER, HOUSE, TANK, changed, pulse, series, varied, without_demand
from tests.support.equipment_twin import equipment_twin
from tests.support.scenarios import job, live, scenario_of, stepped, temperatures_c
from thermofleet.control.commands import Command
from thermofleet.diagnostics.review import review_run
from thermofleet.population.scenario import Start

CURVE = {"ambient_c": [-15, 8, 35], "capacity_factor": [0.4, 1, 1.2], "cop_factor": [0.5, 1, 1.3]}
COOLING_CURVE = {"ambient_c": [20, 45], "capacity_factor": [1.1, 0.8], "cop_factor": [1.2, 0.7]}
HOURS_S = np.arange(4) * 1800.0
SUNNY = {
    "solar_w_per_m2": series(HOURS_S, [0, 300, 700, 100]),
    "internal_gain_kw": series(HOURS_S + 200, [0.2, 1.0, 0.4, 0.7]),
}
COLD_SNAP = {
    "ambient_c": series(HOURS_S, [5, -20, -5, 10]),
    "setpoint_offset_c": pulse(900, 5000, 2),
}
SEASONS = {
    "ambient_c": series(HOURS_S, [-5, 42, 40, -10]),
    "internal_gain_kw": pulse(1800, 5400, 6),
    "cooling_offset_c": pulse(4000, 5000, -0.5),
}

ROOM = changed(without_demand(COOLER), capacitance_kwh_per_c=0.8)
HOME = changed(HOUSE, mode="heating", ambient_c=0, setpoint_c=20, mass_gain_fraction=0.3)
HEAT_PUMP = changed(HOME, backup_kw=8, backup_below_c=0.7, schedule=COLD_SNAP) | {
    "performance": CURVE
}
ALL_YEAR = changed(HOME, cooling_setpoint_c=22, cooling_power_kw=5, cooling_cop=3.2)
LOCKOUT = {"min_on_s": 500, "min_off_s": 800}

CASES = {
    "sun on a room": changed(ROOM, solar_aperture_m2=6, schedule=SUNNY),
    "sun on a house": changed(HOME, solar_aperture_m2=6, schedule=SUNNY),
    "a cooler's curve": changed(ROOM, schedule={"ambient_c": series(HOURS_S, [30, 40, 50, 26])})
    | {"performance": COOLING_CURVE},
    "backup that joins": HEAT_PUMP,
    "backup that replaces": changed(HEAT_PUMP, backup_replaces=True),
    "a compressor that the cold stops": changed(HEAT_PUMP, compressor_min_ambient_c=-10),
    "backup that mild weather bars": changed(HEAT_PUMP, backup_max_ambient_c=-10),
    "a furnace behind a heat pump": changed(
        HEAT_PUMP, backup_is_electric=False, backup_replaces=True, compressor_min_ambient_c=0
    ),
    "backup in a room": changed(
        ROOM, mode="heating", backup_kw=9, backup_below_c=0.5, schedule=COLD_SNAP
    ),
    "lockout": ROOM | LOCKOUT,
    "lockout through an outage": changed(
        HEAT_PUMP, schedule=COLD_SNAP | {"curtailed_fraction": pulse(2000, 3000, 1)}
    )
    | LOCKOUT,
    "all year": changed(ALL_YEAR, schedule=SEASONS)
    | {"performance": CURVE, "cooling_performance": COOLING_CURVE, "min_off_s": 120},
    "a wider band": changed(
        ROOM, schedule={"deadband_factor": series(HOURS_S * 0.9, [1, 3, 0.5, 1])}
    ),
}


def placed(appliance, count=6):
    temperature_c = (appliance["setpoint_c"] + np.linspace(-0.45, 0.45, count)).tolist()
    devices = {"temperature_c": temperature_c, "on": [index % 2 == 0 for index in range(count)]}
    if "house" in appliance:
        devices["mass_temperature_c"] = temperature_c
    return changed(appliance, count=count, devices=devices)


@pytest.mark.parametrize("name", CASES)
def test_equipment_follows_its_twin(name):
    """Each switch of the twin is up to a step late, and a device has up to twenty."""
    appliance, dt_s = placed(CASES[name]), 0.25
    options = {"duration_s": 7200.0, "step_s": 1800.0, "keep_states": True, "comfort": True}
    result, states = job(scenario_of(appliance, **options))
    expected = equipment_twin(appliance, 7200, dt_s)
    late_share = 2 * 20 * dt_s / 1800
    expected_kw = expected.power_kw.reshape(4, -1).mean(axis=1)
    assert result.power_kw == approx(expected_kw, abs=late_share * expected.power_kw.max())
    assert temperatures_c(states) == approx(expected.temperature_c, abs=0.05)
    comfort = result.classes[0].comfort
    found = (comfort.degree_hours_below, comfort.degree_hours_above)
    assert found == approx(expected.comfort, rel=0.01, abs=1e-3)
    plain = job(scenario_of(appliance, **options | {"comfort": False}))[0]
    assert plain.power_kw == approx(result.power_kw, abs=1e-6)


@pytest.mark.parametrize("name", CASES)
def test_a_continued_run_equals_one_long_run(name):
    appliance = changed(CASES[name], count=70, variation=varied(CASES[name])["variation"][1:])
    whole = scenario_of(appliance, duration_s=7200.0, step_s=600.0, keep_states=True)
    expected, expected_states = job(whole)
    states = job(replace(whole, duration_s=3000.0))[1]
    again = replace(whole.classes[0], variation=(), devices=states.classes[0].devices)
    found, found_states = job(
        replace(whole, classes=[again], start=Start(at_s=3000.0), duration_s=4200.0)
    )
    assert found.power_kw == approx(expected.power_kw[5:], abs=1e-5)
    assert temperatures_c(found_states) == approx(temperatures_c(expected_states), abs=1e-7)


@pytest.mark.parametrize(
    "appliance",
    [
        ROOM | LOCKOUT,
        changed(COOLER, noise_c_per_sqrt_s=0.01),
        changed(HEAT_PUMP, ambient_c=-14, schedule={}),
        changed(ALL_YEAR, ambient_c=33) | LOCKOUT,
    ],
    ids=["lockout", "noise", "backup", "cooling"],
)
def test_a_start_shows_no_transient(appliance):
    """The load of independent devices has a deviation of at most half their swing times √n."""
    count = 4000
    result = job(scenario_of(changed(appliance, count=count), duration_s=14400.0, step_s=60.0))[0]
    swing_kw = 8 + 3.5 if "performance" in appliance else 5.6
    assert result.power_kw.mean() > 0.1 * swing_kw * count
    assert np.abs(result.power_kw - result.power_kw.mean()).max() < 4 * swing_kw * count**0.5 / 2


@pytest.mark.parametrize(
    "appliance",
    [
        changed(HEAT_PUMP, ambient_c=-14, schedule={}),
        changed(ALL_YEAR, ambient_c=44, cooling_power_kw=2),
        changed(ALL_YEAR, ambient_c=19),
    ],
    ids=["backup", "weak cooling", "slow cooling"],
)
def test_a_heavy_house_starts_where_it_will_be_in_three_weeks(appliance):
    """Temperatures lie within 2 °C of one another, so their mean has a deviation under 1/√n."""
    heavy = changed(appliance, count=1000, mass_capacitance_kwh_per_c=20)
    early, late = (
        temperatures_c(job(scenario_of(heavy, duration_s=s, step_s=s, keep_states=True))[1])
        for s in (1.0, 21 * 86400.0)
    )
    assert early.mean() == approx(late.mean(), abs=4 / 1000**0.5)


def test_noise_spreads_idle_rooms_as_an_ornstein_uhlenbeck_process():
    count, noise, time_constant_s = 4000, 0.01, 2 * 0.8 * 3600
    idle = changed(ROOM, count=count, ambient_c=5, noise_c_per_sqrt_s=noise)
    idle["devices"] = {"temperature_c": [5.0] * count, "on": [False] * count}
    states = job(scenario_of(idle, duration_s=3600.0, keep_states=True))[1]
    variance = noise**2 * time_constant_s / 2 * -np.expm1(-2 * 3600 / time_constant_s)
    assert temperatures_c(states).var() == approx(variance, rel=4 * (2.2 / count) ** 0.5)


def test_an_unpowered_tank_follows_its_mains_and_runs_cold_on_time():
    schedule = {"inlet_c": pulse(14400, 1e6, 5, 15), "curtailed_fraction": series([0], [1])}
    tank = changed(TANK, count=1, mean_draw_l=0, ua_w_per_c=1e-3, schedule=schedule)
    tank["devices"] = {"temperature_c": [52.0], "on": [False]}
    result, states = job(scenario_of(tank, duration_s=43200.0, keep_states=True, comfort=True))
    flush_s = 86400 * 190 / 200
    after_4_h_c = 15 + 37 * np.exp(-14400 / flush_s)
    expected_c = 5 + (after_4_h_c - 5) * np.exp(-28800 / flush_s)
    assert temperatures_c(states) == approx([expected_c], abs=0.01)
    cold_from_s = 14400 + flush_s * np.log((after_4_h_c - 5) / (40.6 - 5))
    cold_fraction = result.classes[0].comfort.cold_water_fraction
    assert cold_fraction == approx(1 - cold_from_s / 43200, abs=1e-3)


def test_an_ideal_fleet_takes_sun_as_an_input():
    home = placed(changed(HOME, solar_aperture_m2=6))
    scheduled = changed(home, schedule={"solar_w_per_m2": pulse(1800, 1e6, 500)})
    expected = job(scenario_of(scheduled, duration_s=5400.0, step_s=1800.0))[0]
    fleet, sun = live(scenario_of(home)), Command("houses", {"solar_w_per_m2": 500.0})
    found_kw = [stepped(fleet, 1800, inputs).power_kw for inputs in ([], [sun], [])]
    assert found_kw == approx(expected.power_kw, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "value", "released"), [("deadband_factor", 2, 1), ("cooling_offset_c", 2, 0)]
)
def test_a_band_that_is_moved_from_the_start_gets_a_warning(name, value, released):
    def pointers(event, appliance=ALL_YEAR, **fields):
        scenario = scenario_of(
            changed(appliance, schedule={name: event}), duration_s=7200.0, **fields
        )
        return [each.pointer for each in review_run(scenario)]

    at_once, later = series([0, 3600], [value, released]), pulse(600, 3600, value, released)
    assert pointers(at_once) == [f"/classes/0/schedule/{name}"]
    assert pointers(at_once, start=Start(before_control=True)) == []
    assert pointers(later, baseline=True) == []
    continued = {"appliance": placed(ALL_YEAR), "baseline": True}
    assert pointers(later, start=Start(at_s=1800.0), **continued) == ["/classes/0/devices"]
    assert pointers(later, **continued) == []

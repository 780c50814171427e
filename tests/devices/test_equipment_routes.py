"""Equipment by every road: states, jobs, live fleets and files, and what is refused."""

import numpy as np
import pytest
from pytest import approx

from tests.support.api import answer, first_error
from tests.support.equipped import HEAT_PUMP, HOME, HOUR_S, LAYERED, preset, series

NOISY = preset("air_conditioner", rc={"noise_c_per_sqrt_s": 0.01})
TANK = preset("water_heater", schedule={"inlet_c": series(15, 5, 10)})
STILL_LAYERED = LAYERED | {"layered_tank": {"daily_draw_l": 0, "ua_w_per_c": 60}}
STILL_LAYERED["variation"] = []
CLASSES = {"home": HOME, "heat pump": HEAT_PUMP, "noisy": NOISY, "tank": TANK, "layered": LAYERED}
NEW_STATES = {
    "home": {"backup_on", "cooling", "mode_age_s", "stopped_s"},
    "heat pump": {"backup_on", "mode_age_s", "stopped_s"},
    "layered": {"layers_c", "upper_on", "backup_on"},
}


def given(devices):
    return {name: column for name, column in devices.items() if column is not None}


@pytest.mark.parametrize("name", CLASSES)
def test_a_state_has_the_columns_of_its_equipment_and_comes_back_unchanged(api, name):
    states = given(api.states(CLASSES[name]))
    plain = {"parameters", "temperature_c", "on", "mass_temperature_c"}
    assert states.keys() - plain == NEW_STATES.get(name, set())
    again = given(api.states(CLASSES[name] | {"devices": states}, seed=2))
    assert again.pop("parameters") == states.pop("parameters")
    assert again.keys() == states.keys()
    for column, values in states.items():
        np.testing.assert_allclose(again[column], values, atol=1e-9, err_msg=column)


@pytest.mark.parametrize("name", NEW_STATES)
def test_a_jobs_csv_of_states_reads_back_whole(api, name):
    """There are enough devices for the layers to be stored in binary form."""
    job_id = api.submit(CLASSES[name] | {"count": 100}, duration_s=HOUR_S, keep_states=True)
    states = api.output(job_id, "states")["classes"][0]["devices"]
    text = api.get(f"/v1/simulations/{job_id}/states.csv").content
    assert answer(api.post("/v1/imports/devices", content=text))["devices"] == states


def test_layers_are_imported_by_number_and_only_all_together(api):
    def imported(numbers):
        rows = [[f"layer_{n}_c" for n in numbers], [f"{140 - 9 * n} °F" for n in numbers]]
        return api.post("/v1/imports/devices", content="\n".join(map(",".join, rows)))

    layers_c = answer(imported(range(12, 0, -1)))["devices"]["layers_c"]
    assert np.ravel(layers_c) == approx(np.arange(55, -5, -5))
    assert "layer_12_c" in first_error(imported(range(1, 12)))[1]


@pytest.mark.parametrize("appliance", [HOME, HEAT_PUMP, STILL_LAYERED], ids=NEW_STATES)
def test_a_continued_run_equals_one_long_run(api, appliance):
    whole = api.simulate(appliance, duration_s=6 * HOUR_S, step_s=600)["power_kw"]
    assert np.ptp(whole) > 0
    for steps in (5, 27):
        states = api.final_states(appliance, duration_s=steps * 600)
        span = {"start": {"at_s": steps * 600}, "duration_s": (36 - steps) * 600, "step_s": 600}
        rest = api.simulate(appliance | {"devices": states}, **span)["power_kw"]
        assert rest == approx(whole[steps:], rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("name", CLASSES)
def test_a_fleet_that_is_given_its_series_as_inputs_equals_the_job(api, name):
    appliance = CLASSES[name]
    schedule = {key: each["values"] for key, each in appliance.get("schedule", {}).items()}
    job = api.simulate(appliance, duration_s=6 * HOUR_S, step_s=HOUR_S)
    at_first = {key: series(values[0]) for key, values in schedule.items()}
    fleet = api.ask("fleets", classes=[appliance | {"schedule": at_first}], seed=1)
    for hour, expected_kw in enumerate(job["power_kw"]):
        inputs = {key: values[hour] for key, values in schedule.items() if hour < len(values)}
        inputs["name"] = appliance["preset"]
        step = api.ask(f"fleets/{fleet['id']}/advance", duration_s=HOUR_S, inputs=[inputs])
        assert step["power_kw"] == approx(expected_kw, rel=1e-6, abs=1e-6)
    api.delete(f"/v1/fleets/{fleet['id']}")


@pytest.mark.parametrize("control", ["deadband_factor", "cooling_offset_c"])
def test_a_baseline_leaves_out_the_new_control_unless_it_is_kept(api, control):
    summer = preset("all_year_home", house={"ambient_c": 35})
    controlled = summer | {"schedule": {control: series(1 if "factor" in control else 0, 2)}}
    options = {"duration_s": 2 * HOUR_S, "step_s": 600}
    run = api.simulate(controlled, baseline=True, **options)
    assert run["baseline"]["power_kw"] == approx(api.simulate(summer, **options)["power_kw"])
    assert run["baseline"]["power_kw"] != approx(run["power_kw"])
    kept = api.simulate(controlled, baseline_keeps=[control], **options)
    assert kept["baseline"]["power_kw"] == approx(run["power_kw"])


def test_comfort_of_a_room_without_power_is_the_integral_of_its_decay(api):
    """It starts at the foot of its band, 17 °C above the ambient, and RC is 4 h."""
    outage = {"curtailed_fraction": series(1)}
    room = preset("heat_pump", 1, deadband_c=1, variation=[], schedule=outage)
    room["devices"] = {"temperature_c": [19], "on": [True]}
    (found,) = api.simulate(room, duration_s=4 * HOUR_S, comfort=True)["classes"]
    assert found["comfort"] == {
        "degree_hours_below": approx(17 * 4 / np.e),
        "degree_hours_above": 0,
        "cold_water_fraction": None,
    }
    assert api.simulate(room, duration_s=60)["classes"][0]["comfort"] is None


def test_glm_has_backup_heat_and_cooling(api):
    devices = {
        "ids": ["idle", "heat", "aux", "cool"],
        "temperature_c": [22.5, 20.5, 15, 30],
        "on": [False, True, True, True],
        "backup_on": [False, False, True, False],
        "cooling": [False, False, False, True],
    }
    homes = preset("all_year_home", 4, variation=[], devices=devices)
    lines = api.post("/v1/initial-states.glm", json={"classes": [homes]}).text.splitlines()
    modes = [line.split()[-1] for line in lines if "system_mode" in line]
    assert modes == ["OFF;", "HEAT;", "AUX;", "COOL;"]


def test_glm_refuses_a_layered_tank(api):
    pointer, detail = api.refusal("initial-states.glm", classes=[LAYERED])
    assert pointer == "/classes/0/layered_tank"
    assert "layers" in detail


CURVE = HEAT_PUMP["performance"]


@pytest.mark.parametrize(
    ("appliance", "field"),
    [
        (HOME | {"variation": [], "house": {"cooling_setpoint_c": 21}}, "house"),
        (HOME | {"house": {"mode": "cooling"}}, "house"),
        (preset("air_conditioner", rc={"backup_kw": 5, "backup_below_c": 1}), "rc/backup_kw"),
        (HEAT_PUMP | {"performance": CURVE | {"ambient_c": [8, -15]}}, "performance/ambient_c/1"),
        (HEAT_PUMP | {"performance": CURVE | {"cop_factor": [1]}}, "performance/cop_factor"),
        (HEAT_PUMP | {"performance": CURVE | {"cop_factor": [0, 1]}}, "performance/cop_factor/0"),
        (HEAT_PUMP | {"cooling_performance": CURVE}, "cooling_performance"),
        (preset("paper_heater", performance=CURVE), "performance"),
        (TANK | {"tank": {"backup_replaces": True}}, "tank/backup_replaces"),
        (TANK | {"schedule": {"solar_w_per_m2": series(1)}}, "schedule/solar_w_per_m2"),
        (NOISY | {"schedule": {"inlet_c": series(10)}}, "schedule/inlet_c"),
        (NOISY | {"schedule": {"cooling_offset_c": series(1)}}, "schedule/cooling_offset_c"),
        (NOISY | {"schedule": {"deadband_factor": series(0)}}, "schedule/deadband_factor/values/0"),
        (NOISY | {"devices": {"backup_on": [True] * 40}}, "devices/backup_on"),
        (TANK | {"devices": {"layers_c": [[50] * 40] * 12}}, "devices/layers_c"),
        (LAYERED | {"devices": {"layers_c": [[50] * 40] * 11}}, "devices/layers_c"),
        (LAYERED | {"devices": {"layers_c": [[50] * 40] * 11 + [[50]]}}, "devices/layers_c/11"),
    ],
)
def test_an_impossible_combination_is_refused_at_its_field(api, appliance, field):
    pointer, _ = api.refusal("simulations", classes=[appliance], duration_s=60)
    assert f"{pointer}/".startswith(f"/classes/0/{field}/")

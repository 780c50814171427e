"""The layered tank against a small-step twin, a table of reference values, and itself."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from tests.support import scenarios
from tests.support.layered import DAY_S, DEMAND, ELEMENTS, HEAT_PUMP, draws_of, hourly, tanks
from tests.support.layered_twin import LayeredTwin
from tests.support.scenarios import schedule_of, stepped
from thermofleet.control.fleet import Fleet
from thermofleet.devices.performance import Performance
from thermofleet.errors import InputError
from thermofleet.population.appliance import Devices
from thermofleet.population.checks import check_appliance
from thermofleet.population.scenario import Scenario, Start
from thermofleet.simulation.run import plan_runs

both_heaters = pytest.mark.parametrize("values", [ELEMENTS, HEAT_PUMP], ids=["elements", "pump"])

LOCKOUT = {"min_on_s": 2400.0, "min_off_s": 3000.0}
CURVE = Performance(np.array([10.0, 30.0]), np.array([0.7, 1.1]), np.array([0.6, 1.2]))
BUSY = schedule_of(
    demand_factor=hourly([0, 2, 4], [2, 8, 2]),
    ambient_c=hourly([0, 3], [15, 25]),
    inlet_c=hourly([0, 2.5], [12, 7]),
    setpoint_offset_c=hourly([0, 1, 5], [3, -6, 0]),
    deadband_factor=hourly([0, 4.5], [1, 0.5]),
    curtailed_fraction=hourly([0, 2.5, 3.5], [0, 1, 0]),
)
SLOPE_C = np.linspace(54, 36, 12)


def job(scenario):
    result, states = scenarios.job(scenario)
    return result, states and states.classes[0].devices


def given(layers_c, count=1):
    return Devices(
        states={"layers_c": np.repeat(np.c_[layers_c], count, axis=1), "on": np.zeros(count, bool)}
    )


def twin_of(scenario, step_s):
    (appliance,), times_s = scenario.classes, np.arange(0, scenario.duration_s, step_s)
    twin = LayeredTwin(dict(appliance.values), SLOPE_C)
    draws = list(zip(*draws_of(scenario, 0), strict=True))
    conditions = {
        name: each.values[each.times_s.searchsorted(times_s, "right") - 1]
        for name, each in BUSY.series()
    }
    for step, time_s in enumerate(times_s):
        now = {name: column[step] for name, column in conditions.items()}
        while draws and draws[0][0] < time_s + step_s / 2:
            twin.draw(draws.pop(0)[1], now["inlet_c"])
        twin.values["ambient_c"], warmth = now["ambient_c"], (now["ambient_c"] - 10) / 20
        control = now["setpoint_offset_c"], now["deadband_factor"], not now["curtailed_fraction"]
        twin.step(step_s, *control, capacity=0.7 + 0.4 * warmth, cop_factor=0.6 + 0.6 * warmth)
    return twin


@both_heaters
@pytest.mark.parametrize(("seed", "extra"), [(1, {}), (2, {"delivery_c": 43.0}), (3, LOCKOUT)])
def test_it_moves_as_its_small_step_twin(values, seed, extra):
    curve = CURVE if values is HEAT_PUMP else None
    appliance = tanks(values | extra, 1, schedule=BUSY, devices=given(SLOPE_C), performance=curve)
    scenario = Scenario([appliance], seed=seed, duration_s=7 * 3600, keep_states=True, comfort=True)
    (result, states), twin = job(scenario), twin_of(scenario, step_s=1.0)
    comfort = result.classes[0].comfort
    # In two steps an element gives 0.0025 kWh, or 0.14 °C to one layer.
    assert result.summary.energy_kwh == approx(twin.kwh, abs=0.01)
    assert states.states["layers_c"][:, 0] == approx(twin.layers_c, abs=0.14)
    assert comfort.degree_hours_below == approx(twin.hours_below, rel=0.005)
    assert comfort.degree_hours_above == approx(twin.hours_above, abs=0.03)
    assert comfort.cold_water_fraction == approx(twin.cold_litres / twin.litres, abs=1e-3)


def test_the_upper_element_heats_only_the_top_quarter():
    cold = tanks(ELEMENTS | {"daily_draw_l": 0.0}, 1, devices=given(np.full(12, 20.0)))
    _, states = job(Scenario([cold], duration_s=900.0, keep_states=True))
    rise_c = 4.5 / (0.002 / 4) * -np.expm1(-900 * 0.002 / (189 * 4.186))
    assert states.states["layers_c"][:, 0] == approx(20 + np.repeat([rise_c, 0], [3, 9]), abs=1e-9)


@pytest.mark.parametrize(
    ("values", "expected", "cold"),
    [
        (ELEMENTS, (10.27, 2.30, 3.97, 2.16), (0.003, 0.013)),
        (HEAT_PUMP, (2.70, 0.55, 0.95, 0.96), (0.008, 0.020)),
    ],
)
def test_a_four_hour_shed_gives_the_reference_values(values, expected, cold):
    count, loads_kw, cold_shares = 8000, [], []
    usual = schedule_of(demand_factor=DEMAND)
    night = Scenario([tanks(values, count, schedule=usual)], duration_s=DAY_S, keep_states=True)
    _, states = job(night)
    for cut in (0, 1):
        schedule = usual.with_series({"curtailed_fraction": hourly([0, 41, 45], [0, cut, 0])})
        appliance = tanks(values, count, schedule=schedule, devices=states)
        day = Scenario([appliance], Start(at_s=DAY_S), duration_s=DAY_S, step_s=900.0, comfort=True)
        cold_shares.append(job(day)[0].classes[0].comfort.cold_water_fraction)
        loads_kw.append(job(replace(day, duration_s=30 * 3600.0))[0].power_kw / count)
    usual_kw, event_kw = loads_kw
    extra_kwh = (event_kw - usual_kw) / 4
    found = usual_kw[:96].sum() / 4, -extra_kwh[68:84].sum(), event_kw.max(), extra_kwh[84:].sum()
    assert found == approx(expected, rel=0.05)
    assert cold_shares == approx(cold, abs=0.003)


@both_heaters
def test_a_start_shows_no_transient(values):
    count = 10_000
    result, _ = job(Scenario([tanks(values, count)], duration_s=2 * DAY_S, step_s=3600.0))
    early_kw, late_kw = result.power_kw[:12], result.power_kw[24:]
    assert early_kw == approx(late_kw.mean(), abs=4 * late_kw.std())
    assert early_kw.mean() == approx(late_kw.mean(), abs=1.5 * late_kw.std())


@both_heaters
@pytest.mark.parametrize("stop_s", [600.0, 3000.0, 4200.0, 13200.0])
def test_a_continued_run_equals_a_long_one(values, stop_s):
    layers_c = np.linspace(np.linspace(15, 55, 40), 12, 12)
    start = Devices(states={"layers_c": layers_c, "on": np.zeros(40, bool)})
    appliance = tanks(values | LOCKOUT | {"daily_draw_l": 0.0}, 40, schedule=BUSY, devices=start)
    whole = Scenario([appliance], duration_s=6 * 3600.0, step_s=600.0, keep_states=True)
    expected, expected_states = job(whole)
    _, states = job(replace(whole, duration_s=stop_s))
    rest = {"start": Start(at_s=stop_s), "duration_s": whole.duration_s - stop_s}
    found, found_states = job(replace(whole, classes=[replace(appliance, devices=states)], **rest))
    assert found.power_kw == approx(expected.power_kw[int(stop_s / 600) :], abs=1e-6)
    assert found_states.states["layers_c"] == approx(expected_states.states["layers_c"], abs=1e-6)


@both_heaters
def test_draws_do_not_depend_on_how_time_is_cut(values):
    scenario = Scenario([tanks(values | LOCKOUT, 100, schedule=BUSY)], keep_states=True)
    _, expected = job(replace(scenario, duration_s=21_000.0))
    fleet = Fleet(scenario, plan_runs(scenario))
    for step in range(30):
        stepped(fleet, 700.0)
        if step == 17:
            fleet = Fleet(scenario, plan_runs(scenario), checkpoint=fleet.checkpoint())
    assert fleet.states().classes[0].devices.states["layers_c"] == approx(
        expected.states["layers_c"], abs=1e-6
    )


@pytest.mark.parametrize(
    ("values", "fields", "cause"),
    [
        ({}, {"devices": given(SLOPE_C[:5])}, "it needs 12"),
        ({}, {"performance": CURVE}, "heat_pump_kw is 0"),
        ({"cop": 3.0}, {}, "heat_pump_kw is 0"),
        ({"delivery_c": 10.0}, {}, "above inlet_c"),
    ],
)
def test_impossible_tanks_are_refused(values, fields, cause):
    with pytest.raises(InputError, match=cause):
        check_appliance(tanks(ELEMENTS | values, 1, **fields))

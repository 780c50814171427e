"""Compressors that turn down, against the heat that holds a set-point."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from tests.support.cases import COOLER, HOUSE, changed, lognormal, pulse, series, without_demand
from tests.support.scenarios import job, live, scenario_of, stepped, temperatures_c
from thermofleet.population.scenario import Start

DAY_S, LEAST, BEST = 86400.0, 0.3, 1.3
INVERTER = {"min_capacity_fraction": LEAST, "min_capacity_cop_factor": BEST}
SIZES = {"power_kw": 3, "cop": 3, "setpoint_c": 21, "deadband_c": 1, "count": 64, **INVERTER}
ROOM = changed(
    without_demand(COOLER), resistance_c_per_kw=4, capacitance_kwh_per_c=2, gain_kw=0, **SIZES
)
HOME = changed(HOUSE, ua_w_per_c=250, air_gain_kw=0, mass_gain_kw=0, **SIZES)
ALL_YEAR = changed(HOME, cooling_setpoint_c=24, cooling_power_kw=3, cooling_cop=3)
KINDS = {
    "room, heating": (changed(ROOM, mode="heating"), 21, -1),
    "room, cooling": (changed(ROOM, mode="cooling"), 21, 1),
    "house, heating": (changed(HOME, mode="heating"), 21, -1),
    "house, cooling": (changed(HOME, mode="cooling"), 21, 1),
    "all year, cooling": (changed(ALL_YEAR, mode="heating"), 24, 1),
}
DISTURBED = {
    "internal_gain_kw": series(np.arange(9) * 1900.0, [0, 2, 0, 3, 1, 0, 4, 0, 1]),
    "setpoint_offset_c": pulse(4000, 7000, -2),
    "curtailed_fraction": pulse(10000, 11000, 0.5),
}


def needing(kind, share):
    """The class in weather that takes this share of its 9 kW of heat, at 0.25 kW/°C."""
    appliance, setpoint_c, outward = KINDS[kind]
    return changed(appliance, ambient_c=setpoint_c + outward * share * 9 / 0.25)


def holding_kw(share):
    return share * 3 / np.interp(share, [LEAST, 1], [BEST, 1])


@pytest.mark.parametrize("share", [0.2, 0.31, 0.45, 0.6, 0.95])
@pytest.mark.parametrize("kind", KINDS)
def test_the_mean_load_is_that_which_holds_the_set_point(api, kind, share):
    found = api.steady(needing(kind, share))
    assert found["mean_power_kw"] / found["count"] == approx(holding_kw(share), rel=0.01)
    assert (found["always_on_fraction"] == 1) == (share > LEAST)


@pytest.mark.parametrize("share", [0.1, 0.29])
@pytest.mark.parametrize("kind", KINDS)
def test_a_small_need_is_met_as_by_a_small_compressor(api, kind, share):
    """The mean of its cycle lies off the set-point, as under any thermostat with a band."""
    inverter = needing(kind, share)
    small = changed(inverter, min_capacity_fraction=1, min_capacity_cop_factor=1)
    small = changed(small, power_kw=3 * LEAST / BEST, cop=3 * BEST)
    if "cooling_cop" in small.get("house", {}):
        small = changed(small, cooling_power_kw=3 * LEAST / BEST, cooling_cop=3 * BEST)
    found, expected = api.steady(inverter), api.steady(small)
    names = ("mean_on_s", "mean_off_s", "mean_power_kw")
    found, expected = (
        np.array([each[name] for name in names], float) for each in (found, expected)
    )
    assert found == approx(
        expected, rel=0.01, nan_ok=True
    )  # a device that never stops has no times


@pytest.mark.parametrize("kind", KINDS)
def test_sudden_gains_neither_stop_it_nor_take_it_out_of_its_band(kind):
    gains = series(np.arange(8) * 5000.0, [0, 1.5, -1.5, 1.5, 0, -1.5, 0, 1])
    appliance = changed(needing(kind, 0.65), schedule={"internal_gain_kw": gains})
    options = {"duration_s": 40000.0, "step_s": 100.0, "comfort": True}
    (found,) = job(scenario_of(appliance, **options))[0].classes
    assert found.on_fraction == approx(1)
    assert (found.comfort.degree_hours_below, found.comfort.degree_hours_above) == approx(
        (0, 0), abs=1e-9
    )


def test_a_setback_stops_it_at_once_and_its_end_calls_for_all_it_has():
    setback = {"setpoint_offset_c": pulse(600, 4200, -4)}
    appliance = changed(needing("room, heating", 0.5), schedule=setback)
    load_kw = job(scenario_of(appliance, duration_s=4800.0, step_s=600.0))[0].power_kw / 64
    assert load_kw == approx([holding_kw(0.5), *[0] * 6, 3], rel=1e-3)


@pytest.mark.parametrize("kind", KINDS)
def test_no_cut_or_observer_changes_a_run(kind):
    outdoor_c = 21 + KINDS[kind][2] * np.array([41, 21, 7, 26, -39, -17])
    schedule = DISTURBED | {"ambient_c": series(np.arange(6) * 3000.0, outdoor_c.tolist())}
    appliance = changed(KINDS[kind][0], schedule=schedule) | {"min_on_s": 300, "min_off_s": 200}
    whole = scenario_of(appliance, duration_s=18000.0, step_s=450.0, keep_states=True)
    expected, expected_states = job(whole)
    assert np.ptp(expected.power_kw) > 64
    watched = job(replace(whole, comfort=True, temperatures=True))[0]
    assert watched.power_kw == approx(expected.power_kw, abs=1e-5)
    fleet = live(whole)
    assert [stepped(fleet, 450).power_kw for _ in range(40)] == approx(expected.power_kw, abs=1e-5)
    states = job(replace(whole, duration_s=4950.0))[1]
    again = replace(whole.classes[0], devices=states.classes[0].devices)
    rest = replace(whole, classes=[again], start=Start(at_s=4950.0), duration_s=13050.0)
    found, found_states = job(rest)
    assert found.power_kw == approx(expected.power_kw[11:], abs=1e-5)
    assert temperatures_c(found_states) == approx(temperatures_c(expected_states), abs=1e-7)


@pytest.mark.parametrize("share", [0.2, 0.6])
def test_battery_bounds_rest_on_the_load_at_part_output(api, share):
    found = api.ask("flexibility", classes=[needing("house, heating", share)])
    assert found["total"]["down_kw"] == approx(64 * holding_kw(share))
    assert "inverter" in found["warnings"][0]["detail"]


def test_a_run_begins_in_the_steady_state():
    """The slow cycles of a need just under the least are the hardest to begin in."""
    appliance = changed(needing("house, heating", 0.25), count=4000)
    load_kw = job(scenario_of(appliance, duration_s=DAY_S, step_s=3600.0))[0].power_kw
    sd_kw = holding_kw(LEAST) * np.sqrt(4000 * (0.25 / LEAST) * (1 - 0.25 / LEAST))
    assert load_kw == approx(4000 * holding_kw(0.25), abs=4 * sd_kw)


def test_air_that_is_held_at_rest_has_no_events_but_the_timers(monkeypatch):
    monkeypatch.setattr("thermofleet.simulation.agents.OVERRUN", 2)
    monkeypatch.setattr("thermofleet.simulation.agents.SPARE_EVENTS", 0)
    homes = changed(needing("house, heating", 0.6), variation=[lognormal("ua_w_per_c", 20)])
    result = job(scenario_of(homes, duration_s=30 * DAY_S, step_s=DAY_S))[0]
    assert result.power_kw == approx(result.power_kw[-1], rel=1e-3)

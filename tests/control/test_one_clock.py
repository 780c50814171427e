"""The one-clock fleet against the lockstep loop, which shares only its random numbers."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from tests.support.cases import (
    COOLER,
    HEATER,
    HOUSE,
    TANK,
    busy_schedule,
    changed,
    series,
    uniform,
    varied,
)
from tests.support.scenarios import job, live, scenario_of, stepped, temperatures_c
from thermofleet.control.commands import Command
from thermofleet.errors import InputError
from thermofleet.population.scenario import Start
from thermofleet.simulation.run import Run


@pytest.mark.parametrize(
    "delay", [{}, {"delay_s": 77.0}, {"variation": [uniform("delay_s", 0, 300)]}]
)
@pytest.mark.parametrize("appliance", [HEATER, COOLER, TANK], ids=["linear", "rc", "tank"])
def test_both_loops_give_the_same_run(monkeypatch, appliance, delay):
    population = changed(varied(appliance), count=300, schedule=busy_schedule(appliance), **delay)
    options = {"duration_s": 9000.0, "snapshots_s": [4000.0], "keep_states": True}
    outcomes = []
    for on_one_clock in (False, True):
        monkeypatch.setattr(Run, "on_one_clock", on_one_clock)
        outcomes.append(job(scenario_of(population, **options)))
    (expected, expected_states), (found, found_states) = outcomes
    assert found.power_kw == approx(expected.power_kw, abs=1e-6)
    assert temperatures_c(found_states) == approx(temperatures_c(expected_states), abs=1e-8)
    ours, theirs = found.classes[0], expected.classes[0]
    assert vars(ours.excursion) == approx(vars(theirs.excursion), abs=1e-8)
    assert ours.snapshots[0].distribution.on == approx(theirs.snapshots[0].distribution.on)


@pytest.mark.parametrize(
    "delay", [{}, {"delay_s": 77.0}, {"variation": [uniform("delay_s", 0, 300)]}]
)
@pytest.mark.parametrize("each_device", [False, True])
def test_inputs_equal_a_schedule_however_time_is_cut(appliance, delay, each_device):
    rng, times_s = np.random.default_rng(0), np.arange(0.0, 6000, 200)
    ranges = {"setpoint_offset_c": (-0.5, 0.5), "price": (0, 80), "curtailed_fraction": (0, 0.6)}
    ranges |= {"demand_factor": (0, 3)} if "house" not in appliance else {}
    ranges |= {"ambient_c": (28, 36)} if "linear" not in appliance else {}
    values = {name: rng.uniform(*ends, len(times_s)) for name, ends in ranges.items()}
    schedule = busy_schedule(appliance) | {
        name: series(times_s, each) for name, each in values.items()
    }
    population = changed(varied(appliance), count=130, schedule=schedule, **delay)
    start = Start(before_control=True)
    whole = scenario_of(population, start=start, duration_s=6000.0, step_s=200.0, keep_states=True)
    expected, expected_states = job(whole)
    first_only = {name: series([0], each[:1]) for name, each in values.items()}
    unscheduled = scenario_of(changed(population, schedule=schedule | first_only), start=start)
    fleet, found_kw = live(unscheduled), []
    for step in range(len(times_s)):
        now = {name: each[step] for name, each in values.items()}
        given = (
            {"devices": {k: np.full(130, v) for k, v in now.items()}}
            if each_device
            else {"values": now}
        )
        cut_s = float(rng.integers(1, 200))
        early = stepped(fleet, cut_s, [Command(population["name"], **given)])
        if step == 11:
            fleet = live(unscheduled, checkpoint=fleet.checkpoint())
        found_kw.append(
            (early.power_kw * cut_s + stepped(fleet, 200 - cut_s).power_kw * (200 - cut_s)) / 200
        )
    assert found_kw == approx(expected.power_kw, abs=1e-6)
    assert temperatures_c(fleet.states()) == approx(temperatures_c(expected_states), abs=1e-8)


def test_a_house_at_rest_or_left_for_a_year_stays_exact():
    houses = changed(HOUSE, count=3, devices={"parameters": {"ambient_c": [10, 35, 70]}})
    scenario = scenario_of(houses, duration_s=3e7, step_s=3e7)
    assert stepped(live(scenario), 3e7).power_kw == approx(job(scenario)[0].power_kw[0], rel=1e-9)


def test_groups_are_the_loads_of_their_own_devices():
    scenario = scenario_of(
        changed(varied(TANK), count=150), COOLER, duration_s=3500.0, step_s=600.0
    )
    tanks, coolers = scenario.classes
    labels = [f"bus {index % 3}" for index in range(150)]
    labelled = replace(tanks, devices=replace(tanks.devices, groups=labels))
    scenario = replace(scenario, classes=[labelled, coolers], by_group=True)
    result, fleet = job(scenario)[0], live(scenario)
    assert result.groups.names == ["bus 0", "bus 1", "bus 2", "coolers"]
    assert result.groups.power_kw.sum(axis=0) == approx(result.power_kw)
    only_bus_1 = Command("tanks", devices={"curtailed_fraction": 1.0 * (np.arange(150) % 3 != 1)})
    steps = [stepped(fleet, length_s, [only_bus_1]) for length_s in (600, 600, 600, 600, 600, 500)]
    assert [step.classes[0].power_kw for step in steps] == approx(result.groups.power_kw[1])
    assert [step.groups.power_kw[1] for step in steps] == approx(result.groups.power_kw[1])
    assert steps[-1].groups.power_kw[0] == 0


def test_a_refused_input_or_a_trial_leaves_the_fleet_as_it_was():
    fleet, twin = (live(scenario_of(COOLER)) for _ in range(2))
    good, bad = (
        Command("coolers", {"setpoint_offset_c": 3.0}),
        Command("coolers", {"demand_factor": 99.0}),
    )
    with pytest.raises(InputError) as refusal:
        stepped(fleet, 60, [good, bad])
    assert refusal.value.path == ("inputs", 1, "demand_factor")
    assert fleet.load_kw_under(60, [good]) == 0
    assert stepped(fleet, 600) == stepped(twin, 600)


def test_threads_cannot_change_a_large_fleet():
    scenario = scenario_of(changed(COOLER, count=150_000, variation=[uniform("power_kw", 5, 6)]))
    with ThreadPoolExecutor(3) as pool:
        assert stepped(live(scenario, mapper=pool.map), 60) == stepped(live(scenario), 60)

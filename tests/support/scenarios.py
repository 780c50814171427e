"""Scenarios that are given to the engine directly, as a job or as a live fleet."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from thermofleet.control.fleet import Fleet
from thermofleet.population.scenario import Scenario
from thermofleet.simulation.run import plan_runs
from thermofleet.simulation.simulate import simulate
from thermofleet_service.schemas.appliance import ApplianceClass


def scenario_of(*classes, **fields):
    return Scenario([ApplianceClass(**each).to_engine() for each in classes], seed=3, **fields)


def job(scenario):
    with ThreadPoolExecutor(1) as pool:
        return simulate(scenario, plan_runs(scenario), pool, lambda: 2, lambda progress: None)


def live(scenario, **keywords):
    scenario = replace(scenario, duration_s=0.0)
    return Fleet(scenario, plan_runs(scenario), **keywords)


def temperatures_c(states):
    return states.classes[0].devices.temperature_c

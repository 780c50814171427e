"""Scenarios that are given to the engine directly, as a job or as a live fleet."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from thermofleet.control.commands import Action
from thermofleet.control.fleet import Fleet
from thermofleet.control.job import simulate
from thermofleet.population.scenario import Scenario
from thermofleet.population.schedule import Schedule
from thermofleet.simulation.run import plan_runs
from thermofleet.simulation.simulate import Workers
from thermofleet_service.schemas.appliance import ApplianceClass


def scenario_of(*classes, **fields):
    return Scenario([ApplianceClass(**each).to_engine() for each in classes], seed=3, **fields)


def job(scenario, threads=1, runs=None):
    with ThreadPoolExecutor(threads) as pool:
        workers = Workers(pool, lambda: 2 * threads, lambda progress: None, pool.map)
        return simulate(scenario, runs or plan_runs(scenario), workers)


def schedule_of(**series):
    return Schedule(series)


def stepped(fleet, duration_s, commands=(), **others):
    """Check a step and take it, as the service does."""
    fleet.needs_of(action := Action(duration_s, commands, **others))
    return fleet.step(action)


def live(scenario, **keywords):
    scenario = replace(scenario, duration_s=0.0)
    return Fleet(scenario, plan_runs(scenario), **keywords)


def temperatures_c(states):
    return states.classes[0].devices.states["temperature_c"]

"""Tiny problems that together use every kernel, with those that are likely to be wanted first."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from thermofleet.analyses.fit.mean_device import MeanDevice
from thermofleet.analyses.steady.equilibrium import equilibrium
from thermofleet.analyses.transient.density import pose
from thermofleet.devices.models import MODELS
from thermofleet.numerics.normal import normal_quantiles
from thermofleet.population.appliance import Appliance
from thermofleet.population.scenario import Sampling, Scenario, Start
from thermofleet.simulation.agents import Agents
from thermofleet.simulation.block import run_block
from thermofleet.simulation.run import Run, plan_runs


def _one_device(model_name: str) -> Appliance:
    values = {
        name: 0.5 if each.default is None else float(each.default)
        for name, each in MODELS[model_name].parameters.items()
        if not (each.may_be_absent and each.refines)
    }
    return Appliance(model_name, model_name, 1.0, 1, values | {"setpoint_c": 50.0})


def _run(model_name: str, comfort: bool = False) -> Run:
    start = Start(sampling=Sampling.STRATIFIED)
    return plan_runs(Scenario([_one_device(model_name)], start, duration_s=1.0, comfort=comfort))[0]


def _sample() -> None:
    normal_quantiles(_one_device("linear").uniforms(0, "phase"), 0.0, 1.0, 0.0, 1.0)


def _steady_and_in_lockstep(model_name: str) -> None:
    equilibrium([_one_device(model_name)], bins=1, confidence=0.5, at_s=0.0)
    run_block(_run(model_name))


def _on_one_clock(model_name: str, equipped: bool) -> None:
    run_block(replace(_run(model_name, equipped), group_count=1))


def _transient() -> None:
    if problem := pose(_run("linear")):
        problem.solve()


def _dispatch() -> None:
    for model_name, equipped in product(MODELS, (False, True)):
        Agents(_run(model_name, equipped)).offers(starting=True)


def _fit() -> None:
    device = MeanDevice(_one_device("rc"), np.array([0.0, 1.0]))
    device.load_kw({}, device.demand)


def _linear_and_comfort() -> None:
    _steady_and_in_lockstep("linear")
    _on_one_clock("linear", equipped=True)


# By what their kernels are for. Two go at once, so a problem that needs the kernels of another
# stands well after it. The first two serve the README's curl, and the next two the explorer.
PROBLEMS: dict[str, Callable[[], None]] = {
    "the linear model and comfort": _linear_and_comfort,
    "sampling": _sample,
    "tanks": partial(_steady_and_in_lockstep, "tank"),
    "layered tanks": partial(_on_one_clock, "layered_tank", equipped=True),
    "the rc model": partial(_steady_and_in_lockstep, "rc"),
    "houses": partial(_steady_and_in_lockstep, "house"),
    "live fleets": partial(_on_one_clock, "rc", equipped=False),
    "houses with equipment": partial(_on_one_clock, "house", equipped=True),
    "live fleets of houses": partial(_on_one_clock, "house", equipped=False),
    "households": partial(_on_one_clock, "household", equipped=True),
    "transients": _transient,
    "dispatch": _dispatch,
    "fits": _fit,
}

"""Compile every kernel, or load it from the cache, by solving a tiny problem with each."""

import subprocess
import sys
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from thermofleet.agents.block import run_block
from thermofleet.agents.fleet import Fleet
from thermofleet.agents.run import plan_runs
from thermofleet.analytic.equilibrium import equilibrium
from thermofleet.density.problem import pose
from thermofleet.fitting.mean_device import MeanDevice
from thermofleet.fleets.dispatch import Stack
from thermofleet.models import MODELS
from thermofleet.models.base import Model
from thermofleet.numerics.normal import normal_quantiles
from thermofleet.population.appliance import Appliance
from thermofleet.scenario import Sampling, Scenario, Start

_IN_SECOND_PROCESS = ("house", "layered_tank")  # about half of the work


def compile_kernels(model_names: Iterable[str] = MODELS) -> None:
    """Make the kernels of ideal devices ready, so that no usual request waits for the compiler.

    A service leaves the others, which take as long again, until they are first used.
    """
    normal_quantiles(np.zeros(1), 0.0, 1.0, 0.0, 1.0)
    classes = [_one_device(MODELS[name]) for name in model_names if not MODELS[name].stand_in]
    equilibrium(classes, bins=1, confidence=0.5, at_s=0.0)
    for run in plan_runs(Scenario(classes, Start(sampling=Sampling.STRATIFIED), duration_s=1.0)):
        run_block(run)
        run_block(replace(run, group_count=1))  # on one clock
        if problem := pose(run):
            problem.solve()


def compile_all() -> None:
    """Fill the cache with every kernel, on two cores.

    The compiler holds the GIL, so a second process takes some models, and its work is then loaded
    from the cache. Whatever it did not leave there is compiled here.
    """
    command = [sys.executable, "-P", "-m", __name__]
    with subprocess.Popen(command) as second:
        try:
            _compile_with_equipment(["linear", "rc"])
            _compile_dispatch_and_fitting()
            second.wait()
        finally:
            second.kill()
    _compile_with_equipment(list(MODELS))


def _compile_with_equipment(model_names: Sequence[str]) -> None:
    classes = [_one_device(MODELS[name]) for name in model_names]
    for run in plan_runs(Scenario(classes, duration_s=1.0, comfort=True)):
        run_block(run)
    compile_kernels(model_names)


def _compile_dispatch_and_fitting() -> None:
    room = _one_device(MODELS["rc"])
    for model, equipped in product(("rc", "house"), (False, True)):
        (run,) = plan_runs(Scenario([_one_device(MODELS[model])], comfort=equipped))
        Stack([Fleet(run)]).shift_load(0.0)
    device = MeanDevice(room, np.array([0.0, 1.0]))
    device.load_kw({}, device.demand)


def _one_device(model: Model) -> Appliance:
    values = {
        name: 0.5 if each.default is None else float(each.default)
        for name, each in model.parameters.items()
    }
    return Appliance(model.name, model.name, 1.0, 1, values | {"setpoint_c": 50.0})


if __name__ == "__main__":  # the second process of `compile_all`
    _compile_with_equipment(_IN_SECOND_PROCESS)

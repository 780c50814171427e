"""A whole simulation: in blocks where devices are independent, and else under a controller."""

from collections.abc import Sequence

from thermofleet.control.controller import Controller, drive
from thermofleet.control.dispatch import Dispatcher
from thermofleet.control.market import Auctioneer
from thermofleet.population.scenario import Scenario
from thermofleet.results.trajectory import Result
from thermofleet.simulation.block import run_block
from thermofleet.simulation.run import Run, plan_runs
from thermofleet.simulation.simulate import States, Workers, cost_of, find_in_blocks, outputs_of


def _controller_of(scenario: Scenario) -> Controller | None:
    if scenario.dispatch:
        return Dispatcher(scenario, scenario.dispatch)
    return Auctioneer(scenario, scenario.market) if scenario.market else None


def simulation_cost(scenario: Scenario, runs: Sequence[Run]) -> float:
    """The work of `simulate`, in events of the linear model."""
    if not (controller := _controller_of(scenario)):
        return cost_of(runs)
    own, baseline = runs[: len(scenario.classes)], runs[len(scenario.classes) :]
    return sum(run.cost_of_start for run in own) + controller.cost(own) + cost_of(baseline)


def simulate(
    scenario: Scenario, runs: Sequence[Run], workers: Workers
) -> tuple[Result, States | None]:
    """The result of a scenario, and its final states if they are kept."""
    if not (controller := _controller_of(scenario)):
        return outputs_of(scenario, runs, find_in_blocks(runs, workers))
    count = len(scenario.classes)
    share = 1 - cost_of(runs[count:]) / simulation_cost(scenario, runs)
    findings, loads_kw = drive(scenario, runs, controller, workers.for_part(0.0, share))
    scenario = controller.as_decided()
    baseline = plan_runs(scenario)[count:] if scenario.baseline else []
    findings += find_in_blocks(baseline, workers.for_part(share, 1 - share))
    result, states = outputs_of(scenario, [*runs[:count], *baseline], findings)
    return controller.report(result, loads_kw), states


def await_kernels(runs: Sequence[Run], workers: Workers) -> None:
    """Run one device of each kind, lest blocks that wait for a kernel fill the threads of all."""
    kinds = {(run.appliance.model_name, run.on_one_clock, run.equipped): run for run in runs}
    for run in kinds.values():
        run_block(next(run.blocks(1)))
        workers.report(0.0)

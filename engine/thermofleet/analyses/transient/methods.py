"""The expected trajectory of a scenario, each class by the method that suits it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from thermofleet.analyses.transient.density import DensityProblem, pose
from thermofleet.population.scenario import Scenario
from thermofleet.results.trajectory import ClassTrace, Result, assemble
from thermofleet.simulation.block import run_block
from thermofleet.simulation.findings import add_up
from thermofleet.simulation.run import Run
from thermofleet.simulation.simulate import trace_of

# Where devices drift apart the error is binomial, at most 0.5/√N = 0.0014.
_POINTS = 2**17
_POINTS_IF_ALIKE = 2**13
_FEWEST_POINTS = 2**12  # whose error is at most 0.008
_THINNED_SHARE = 0.25  # of the most work, so that a thinned answer comes soon


@dataclass(frozen=True)
class Quadrature:
    """Exact trajectories of a fixed set of devices that stands for the class."""

    run: Run

    @property
    def cost(self) -> float:
        """In events of the linear model."""
        return self.run.cost

    def solve(self) -> ClassTrace:
        """The expected load and distributions of the class."""
        return trace_of(self.run, add_up(self.run, map(run_block, self.run.blocks())))


Method = DensityProblem | Quadrature


def least_cost(run: Run) -> float:
    """What either method needs for the changes of schedule alone, known without posing it."""
    # A change costs the density a step of both modes, over at least 1,024 cells.
    return 2048.0 * max(len(run.timeline.world_s), len(run.timeline.control_s))


def method_for(run: Run) -> Method:
    """The density equations where they apply, and otherwise a quadrature."""
    return pose(run) or _quadrature(run, _POINTS)


def thinned(runs: Sequence[Run], methods: Sequence[Method], most_cost: float) -> list[Method]:
    """The methods of some runs, with fewer devices in each quadrature if they cost too much."""
    if sum(each.cost for each in methods) > most_cost:
        points = _POINTS
        while (
            points > _FEWEST_POINTS
            and sum(each.cost for each in methods) > _THINNED_SHARE * most_cost
        ):
            points //= 2
            methods = [
                _quadrature(run, points) if isinstance(method, Quadrature) else method
                for run, method in zip(runs, methods, strict=True)
            ]
    return list(methods)


def _quadrature(run: Run, points: int) -> Quadrature:
    appliance = run.appliance
    partly_curtailed = (run.timeline.control.curtailed % 1).any()
    unlike = appliance.differing or appliance.devices.states or partly_curtailed or run.group_count
    points = points if unlike or appliance.model.demand_parameter else min(points, _POINTS_IF_ALIKE)
    return Quadrature(replace(run, appliance=appliance.quadrature(points, "phase", "rank")))


def transient(scenario: Scenario, methods: list[Method]) -> Result:
    """Solve each class by its method, in the order of `plan_runs`."""
    return assemble(scenario, [method.solve() for method in methods], seed=None)

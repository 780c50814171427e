"""Whole scenarios: hand blocks to an executor, and add their findings in index order."""

from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Executor, Future, wait
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np

from thermofleet.brake import Brake, current_brake, under_brake
from thermofleet.numerics.arrays import Values
from thermofleet.population.appliance import Devices
from thermofleet.population.scenario import Scenario
from thermofleet.results.distribution import NO_DISTRIBUTION, Distribution
from thermofleet.results.trajectory import (
    ClassTrace,
    Comfort,
    Excursion,
    GroupedTrace,
    Result,
    assemble,
    snapshots_of,
)
from thermofleet.simulation.agents import Mapper
from thermofleet.simulation.block import run_block, run_from_one_start
from thermofleet.simulation.findings import Findings, add_up, add_up_each, lattice_of
from thermofleet.simulation.run import Run

_HEARTBEAT_S = 0.2


@dataclass(frozen=True)
class ClassStates:
    """The states of one class's devices."""

    name: str
    devices: Devices


@dataclass(frozen=True)
class States:
    """Every device's state at one moment."""

    seed: int
    at_s: float
    at: str | None
    timezone: str | None
    classes: list[ClassStates]


def initial_states(scenario: Scenario, runs: Sequence[Run]) -> States:
    """The final states of a run of no length, so a simulation starts in exactly these."""
    return _states(scenario, runs, [add_up(run, map(run_block, run.blocks())) for run in runs])


@dataclass(frozen=True)
class Workers:
    """Where a job's work is done, and who hears of it."""

    executor: Executor  # for blocks
    in_flight: Callable[[], int]  # how many blocks to keep submitted, which grows with a cluster
    report: Callable[[float], None]  # hears the share done several times a second; it may raise
    mapper: Mapper = map  # for the steps of devices that a controller couples

    def for_part(self, done: float, share: float) -> "Workers":
        """The same for a share of the job, which follows the share that is `done`."""
        return replace(self, report=lambda part: self.report(done + share * part))


def find_in_blocks(runs: Sequence[Run], workers: Workers) -> list[Findings]:
    """The findings of each run, from blocks on the executor."""
    teams = _by_start(runs)
    outcomes = _in_order(teams, workers)
    found: dict[int, Findings] = {}
    try:
        for team in teams:
            totals = add_up_each(team, islice(outcomes, team[0].block_count))
            found |= zip(map(id, team), totals, strict=True)
    finally:
        outcomes.close()
    return [found[id(run)] for run in runs]


def outputs_of(
    scenario: Scenario, runs: Sequence[Run], findings: Sequence[Findings]
) -> tuple[Result, States | None]:
    """The result, and the final states if they are kept."""
    result = assemble(scenario, list(map(trace_of, runs, findings)), scenario.seed)
    return result, _states(scenario, runs, findings) if scenario.keep_states else None


def cost_of(runs: Sequence[Run]) -> float:
    """The work of `find_in_blocks`, in events of the linear model."""
    return sum(map(_team_cost, _by_start(runs)))


def _by_start(runs: Sequence[Run]) -> list[list[Run]]:
    """The runs in teams that share a start: a class, and its baseline if that begins alike."""
    teams: dict[str, list[Run]] = {}
    apart = []
    for run in runs:
        team = teams.setdefault(run.appliance.name, [])
        if team and not run.begins_as(team[0]):
            apart.append([run])
        else:
            team.append(run)
    return [*teams.values(), *apart]


def _team_cost(team: Sequence[Run]) -> float:
    return team[0].cost + sum(run.cost - run.cost_of_start for run in team[1:])


def _run_team(brake: Brake, *blocks: Run) -> list[Findings]:
    with under_brake(brake):
        return run_from_one_start(*blocks) if len(blocks) > 1 else [run_block(*blocks)]


def _in_order(
    teams: Sequence[Sequence[Run]], workers: Workers
) -> Generator[list[Findings], None, None]:
    tasks = (
        (blocks, _team_cost(team) * blocks[0].appliance.count / team[0].appliance.count)
        for team in teams
        for blocks in zip(*(run.blocks(team[0].block_size) for run in team), strict=True)
    )
    pending: deque[tuple[Future[list[Findings]], float]] = deque()
    done, total = 0.0, sum(map(_team_cost, teams))
    try:
        while True:
            for blocks, cost in islice(tasks, max(workers.in_flight() - len(pending), 0)):
                pending.append((workers.executor.submit(_run_team, current_brake(), *blocks), cost))
            workers.report(min(done / total, 1.0))
            if wait([pending[0][0]], _HEARTBEAT_S).done:
                future, cost = pending.popleft()
                done += cost
                yield future.result()
    finally:
        for future, _ in pending:
            future.cancel()


def trace_of(run: Run, findings: Findings) -> ClassTrace:
    """A class's load and snapshots, scaled up if the run holds only a quadrature."""
    scenario, appliance = run.scenario, run.appliance
    edges_s = run.edges_s
    lengths = 1.0 if len(run.uneven_edges_s) else np.diff(edges_s) / scenario.step_s
    changes, timing, changes_kw, timing_kw = findings.ledger.entries[: len(edges_s) - 1].T
    on_fraction = ((changes.cumsum() - timing / lengths) / appliance.count).clip(0, 1)
    # Counts cancel exactly and powers do not, so the counts say when the load is nil.
    power_kw = np.where(on_fraction > 0, changes_kw.cumsum() - timing_kw / lengths, 0).clip(0)
    edges, counts = lattice_of(run).histograms(findings.cell_counts)
    distributions = [
        Distribution.from_signed(appliance.sign, edges, each / appliance.count) for each in counts
    ]
    scale, mean_x = (
        run.class_count / appliance.count,
        findings.ledger.total_x[:-1] / appliance.count,
    )
    trace = ClassTrace(
        name=appliance.name,
        count=run.class_count,
        connected_kw=scale * findings.connected_kw,
        power_kw=scale * power_kw,
        on_fraction=on_fraction,
        mean_temperature_c=appliance.sign * mean_x if scenario.temperatures else None,
        snapshots=snapshots_of(scenario, distributions),
        excursion=Excursion.from_signed(appliance.sign, findings.worst),
        comfort=None
        if findings.comfort is None
        else Comfort.from_signed(appliance.sign, findings.comfort / appliance.count),
    )
    if not appliance.model.has_thermostat:
        snapshots = snapshots_of(scenario, [NO_DISTRIBUTION] * len(counts))
        trace = replace(trace, mean_temperature_c=None, snapshots=snapshots, excursion=None)
    if findings.group_changes is None:
        return trace
    groups_kw = scale * findings.group_changes[1][:, :-1].cumsum(axis=1)
    return GroupedTrace(**vars(trace), groups_kw=groups_kw)


def _states(scenario: Scenario, runs: Sequence[Run], findings: Sequence[Findings]) -> States:
    classes = []
    for run, total in zip(runs[: len(scenario.classes)], findings, strict=False):
        parts = total.states
        devices = Devices(
            parameters=_joined([part.parameters for part in parts]),
            states=_joined([part.states for part in parts]),
        ).labelled_as(run.appliance.devices)
        classes.append(ClassStates(run.appliance.name, devices))
    start = scenario.start
    at = start.date_time_after(scenario.duration_s)
    return States(scenario.seed, start.at_s + scenario.duration_s, at, start.timezone, classes)


def _joined(tables: Sequence[Values]) -> dict[str, Any]:
    return {name: np.concatenate([table[name] for table in tables], axis=-1) for name in tables[0]}

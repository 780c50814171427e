"""Control that couples the devices of a run, and the one loop that drives it."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from thermofleet.control.fleet import Fleet
from thermofleet.numerics.arrays import Floats
from thermofleet.population.scenario import Scenario
from thermofleet.results.trajectory import Result
from thermofleet.simulation.block import Recorder
from thermofleet.simulation.findings import Findings
from thermofleet.simulation.run import Run
from thermofleet.simulation.simulate import Workers


class Controller(Protocol):
    """Acts on a fleet as each interval begins. One is made for each run of a scenario."""

    edges_s: Floats  # of its intervals, from the start of the run

    def cost(self, runs: Sequence[Run]) -> float:
        """The work of driving these runs, in events of the linear model."""

    def decide(self, fleet: Fleet, loads_kw: Floats) -> None:
        """Act for the next interval, given the devices' mean load in each one so far."""

    def as_decided(self) -> Scenario:
        """At the end: the scenario with any series that the decisions have made."""

    def report(self, result: Result, loads_kw: Floats) -> Result:
        """The result, with what the controller adds to it."""


def drive(
    scenario: Scenario, runs: Sequence[Run], controller: Controller, workers: Workers
) -> tuple[list[Findings], Floats]:
    """The findings of each class under a controller, and the devices' load in each interval.

    Each class books into the ledger of its run, so whatever a run can observe needs no code here.
    """
    fleet, intervals_s = Fleet(scenario, runs, workers.mapper), controller.edges_s
    classes = list(fleet.classes.values())
    recorders = [Recorder(each.agents, each.run.new_ledger()) for each in classes]
    cuts_s = np.unique(np.r_[intervals_s, scenario.booking_edges_s, scenario.stops_s])
    decisions, stops = set(intervals_s[:-1].tolist()), set(scenario.stops_s)
    looks = {time_s: k for k, time_s in enumerate(recorders[0].ledger.looks_s.tolist())}
    loads_kw, interval, booked = (
        np.zeros(len(intervals_s) - 1),
        -1,
        [each.level for each in classes],
    )
    lengths_s = np.diff(intervals_s).tolist()

    for begin_s, end_s in zip(cuts_s.tolist(), [*cuts_s[1:].tolist(), None], strict=True):
        for recorder, means in zip(recorders, booked, strict=True):
            if begin_s in stops:
                recorder.take_snapshot()
            if begin_s in looks:
                recorder.ledger.total_x[looks[begin_s]] = means.total_x
        if end_s is None:
            break
        workers.report(begin_s / scenario.duration_s)
        if begin_s in decisions:
            interval += 1
            controller.decide(fleet, loads_kw[:interval])
        if end_s > fleet.elapsed_s:  # which a decision takes an instant further
            earlier, booked = booked, fleet.advance_to(end_s)
            for recorder, old, new in zip(recorders, earlier, booked, strict=True):
                changes = (new.drawing - old.drawing, new.power_kw - old.power_kw)
                recorder.ledger.enter(begin_s, *changes, new.groups_kw - old.groups_kw)
        share = (end_s - begin_s) / lengths_s[interval]
        loads_kw[interval] += share * sum(each.power_kw for each in booked)
    return [each.findings() for each in recorders], loads_kw


def cost_of_driving(runs: Sequence[Run], steps: float, cost_of_a_step: float) -> float:
    """The work of so many steps of a fleet, where each class adds a fixed cost to each."""
    return sum(
        run.cost_on_one_clock(run.scenario.duration_s, steps + run.changes) + steps * cost_of_a_step
        for run in runs
    )

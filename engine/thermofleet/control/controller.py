"""A whole run under dispatch. It couples the devices, so they go together on one clock."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from thermofleet.control.fleet import Fleet
from thermofleet.control.stack import COST_OF_RANKING, require_dispatchable
from thermofleet.errors import InputError, InputWarning
from thermofleet.numerics.arrays import Floats
from thermofleet.population.scenario import Dispatch, Scenario
from thermofleet.results.trajectory import Result, Tracking, assemble
from thermofleet.simulation.agents import Agents, Mapper
from thermofleet.simulation.findings import Findings
from thermofleet.simulation.lattice import CellCounts
from thermofleet.simulation.run import Run
from thermofleet.simulation.simulate import States, trace_of

_COST_OF_A_STEP = 5e4  # for each class, in events of the linear model
_ROUNDING_S = 1e-6


def check_dispatch(scenario: Scenario) -> None:
    """Refuse what a dispatched run cannot honour."""
    for name, given, advice in (
        ("market", scenario.market, "both would steer the same devices"),
        ("baseline", scenario.baseline, "run the same seed without dispatch to get one"),
        ("by_group", scenario.by_group, "a live fleet with target_kw gives the load by group"),
    ):
        if given:
            raise InputError(f"dispatch cannot be combined with {name}; {advice}", "dispatch")
    for appliance in scenario.classes:
        require_dispatchable(appliance, "dispatch")


def dispatch_cost(scenario: Scenario, runs: Sequence[Run]) -> float:
    """The work that dispatch adds to a run, in events of the linear model."""
    if not scenario.dispatch:
        return 0.0
    steps = scenario.duration_s / scenario.dispatch.interval_s + scenario.steps
    return sum(
        run.cost_on_one_clock(scenario.duration_s, steps + run.changes)
        + steps * (_COST_OF_A_STEP + COST_OF_RANKING * run.appliance.count)
        for run in runs
    )


def follow_target(
    scenario: Scenario,
    dispatch: Dispatch,
    runs: Sequence[Run],
    mapper: Mapper,
    report: Callable[[float], None],
) -> tuple[Result, States | None]:
    """Simulate under dispatch. `report` hears the share done, and may raise to stop the work."""
    live, at_s = Fleet(scenario, runs, mapper), scenario.start.at_s
    intervals_s = scenario.edges_every(dispatch.interval_s)
    targets_kw = dispatch.target_kw.means(at_s + intervals_s)
    targets_kw -= scenario.mean_base_load_kw(intervals_s)  # what is left for the devices
    cuts_s = np.unique(np.r_[intervals_s, scenario.booking_edges_s, scenario.stops_s])
    cuts_s = cuts_s[np.r_[np.diff(cuts_s) > _ROUNDING_S, True]]
    decisions = dict(zip(_places(cuts_s, intervals_s[:-1]), targets_kw.tolist(), strict=True))
    stops = _places(cuts_s, np.array(scenario.stops_s))
    means = np.empty((len(cuts_s) - 1, len(runs), 2))  # of devices drawing power, and of kW
    cell_counts: list[list[CellCounts]] = [[] for _ in runs]
    unmet: list[float] = []

    def take_snapshots(cut: int) -> None:
        for _ in range(stops.count(cut)):
            for own, fleet in zip(cell_counts, live.fleets, strict=True):
                own.append(fleet.count_cells())

    for cut, length_s in enumerate(np.diff(cuts_s).tolist()):
        report(float(cuts_s[cut]) / scenario.duration_s)
        take_snapshots(cut)
        step = live.advance(length_s, target_kw=decisions.get(cut))
        means[cut] = [(each.on_fraction, each.power_kw) for each in step.classes]
        if step.warnings:
            unmet.append(at_s + cuts_s[cut])
    take_snapshots(len(means))

    booked = _averaged(means, cuts_s, scenario.booking_edges_s)
    traces = [
        trace_of(run, _sums(run, fleet, booked[:, index], cell_counts[index]))
        for index, (run, fleet) in enumerate(zip(runs, live.fleets, strict=True))
    ]
    errors_kw = _averaged(means, cuts_s, intervals_s)[..., 1].sum(axis=1) - targets_kw
    device_hours = sum(each.count for each in scenario.classes) * scenario.duration_s / 3600
    tracking = Tracking(
        rms_error_kw=float(np.sqrt(np.average(errors_kw**2, weights=np.diff(intervals_s)))),
        switches_per_device_hour=live.switches / device_hours,
        target_kw=dispatch.target_kw.means(at_s + scenario.step_edges_s),
    )
    warnings = list(scenario.warnings)
    if unmet:
        detail = (
            f"the target is out of reach in {len(unmet):,} of {len(targets_kw):,} intervals, first "
            f"at {unmet[0]:.15g} s; it is followed as far as bands and lockouts allow"
        )
        warnings.append(InputWarning("/dispatch/target_kw", detail))
    result = assemble(scenario, traces, scenario.seed)
    states = live.states() if scenario.keep_states else None
    return replace(result, dispatch=tracking, warnings=warnings), states


def _places(cuts_s: Floats, times_s: Floats) -> list[int]:
    """The cut that stands for each time. Of those that rounding alone parts, the last was kept."""
    places: list[int] = cuts_s.searchsorted(times_s).tolist()
    return places


def _averaged(means: Floats, cuts_s: Floats, edges_s: Floats) -> Floats:
    """From means between cuts to means between some of them."""
    firsts = np.minimum(_places(cuts_s, edges_s[:-1]), len(means) - 1)
    lengths_s = np.diff(cuts_s)[:, None, None]
    return np.add.reduceat(means * lengths_s, firsts) / np.add.reduceat(lengths_s, firsts)


def _sums(run: Run, fleet: Agents, means: Floats, cell_counts: list[CellCounts]) -> Findings:
    """As a block would give them, had every change of load come at the start of a step."""
    entries = np.zeros((len(means), 4))
    entries[:, ::2] = np.diff(means * (run.appliance.count, 1), axis=0, prepend=0)
    comfort = fleet.comfort() if run.scenario.comfort else None
    return Findings(entries, fleet.connected_kw, fleet.worst(), cell_counts, [], comfort=comfort)

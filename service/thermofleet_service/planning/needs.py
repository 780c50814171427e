"""What a request asks of the service, in the quantities that the settings limit.

Work is counted in events of the linear model, of which one core does some 150 million a second.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from thermofleet.api import (
    LONGEST_WARM_UP_S,
    Run,
    Scenario,
    group_indices,
    memory_bytes,
    most_changes,
)
from thermofleet_service.schemas.appliance import ApplianceClass
from thermofleet_service.schemas.schedule import Series

COST_OF_A_VALUE = 100  # to hold and write it
COST_OF_A_STATE = 4 * COST_OF_A_VALUE  # one device's row
_VALUES_PER_BIN = 16  # a snapshot's running tally is finer than the histogram that it yields
_DAY_S = 86400

FieldPath = tuple[str | int, ...]


@dataclass(frozen=True)
class Need:
    """An amount of something that a setting limits, and what to say if it is too much."""

    setting: str  # the name of the limit in `Settings`
    amount: float
    unit: str  # the words that follow the amount in an error
    path: FieldPath  # to the field that the error blames
    advice: str = ""
    cost: float = 0.0  # the work that it brings, which decides whether the request waits its turn


def of_classes(requested: Sequence[ApplianceClass]) -> Iterator[Need]:
    """The sizes of a request's classes, which are known before they are converted."""
    yield Need("max_classes", len(requested), "classes", ("classes",))
    for index, each in enumerate(requested):
        yield from of_class(each, "classes", index)


def of_class(requested: ApplianceClass, *path: str | int) -> Iterator[Need]:
    """The lengths of the series and device columns of the class at `path`."""
    for name, part in requested.schedule or ():
        if isinstance(part, Series):
            yield series_points(len(part.times_s), *path, "schedule", name, "times_s")
    if requested.devices:
        yield Need("max_state_rows", requested.devices.rows or 0, "rows", (*path, "devices"))


def of_result(scenario: Scenario) -> Iterator[Need]:
    """The values in a scenario's result: its series alone, and then with its snapshots."""
    copies, classes = 1 + scenario.baseline, len(scenario.classes)
    in_series = copies * scenario.steps * (2 + (2 + scenario.temperatures) * classes)
    in_series += scenario.steps if scenario.base_load_kw else 0
    in_snapshots = copies * classes * len(scenario.snapshots_s) * (scenario.bins + 5)
    yield result_values(in_series, "step_s")
    yield result_values(in_series + _VALUES_PER_BIN * in_snapshots, "snapshots_s")
    if base := scenario.base_load_kw:
        points = base.points_between(0, scenario.duration_s)
        unit, advice = "changes of base load over the run", "use a longer period_s"
        yield Need("max_schedule_changes", points, unit, ("base_load_kw",), advice)
    if scenario.by_group:
        count = len(group_indices(scenario.classes)[0]) * scenario.steps
        unit, advice = "values of load by group", "use a longer step_s, or fewer groups"
        yield Need("max_group_values", count, unit, ("by_group",), advice, count * COST_OF_A_VALUE)


def of_market(scenario: Scenario) -> Iterator[Need]:
    """The prices that a market adds to the schedules, and the memory that finding them takes."""
    if not scenario.market:
        return
    yield _intervals(scenario, scenario.market.interval_s, "prices", "market")
    yield _memory(scenario, "the devices of a market")


def of_dispatch(scenario: Scenario) -> Iterator[Need]:
    """The decisions of a dispatched run, and the memory of its devices, which are held at once."""
    if not (dispatch := scenario.dispatch):
        return
    at_s, target = scenario.start.at_s, dispatch.target_kw
    path = ("dispatch", "max_kw" if dispatch.is_ceiling else "target_kw")
    yield series_points(len(target.times_s), *path)
    changes = target.points_between(at_s, at_s + scenario.duration_s)
    yield Need("max_schedule_changes", changes, "changes of target", path)
    yield _intervals(scenario, dispatch.interval_s, "decisions", "dispatch")
    yield _memory(scenario, "dispatched devices")


def of_run(run: Run, class_index: int) -> Iterator[Need]:
    """The length of a class's replay, and the work for its busiest device."""
    if (replay_s := -run.begins_s[0]) > LONGEST_WARM_UP_S:
        advice = "a series that does not repeat is replayed from its first time"
        yield Need("max_days", replay_s / _DAY_S, "days of replay", ("start", "at_s"), advice)
    yield Need(
        "max_device_work",
        run.most_events * run.appliance.model.event_cost,
        "units of estimated work for the events of one device",
        ("classes", class_index),
        "use a shorter run, a wider deadband_c, or longer uses and larger draws",
    )


def days(duration_s: float) -> Need:
    """The length of a run."""
    return Need("max_days", duration_s / _DAY_S, "days", ("duration_s",))


def series_points(count: int, *path: str | int) -> Need:
    """The points of one series."""
    return Need("max_series_points", count, "points", path)


def devices(scenario: Scenario) -> Need:
    """The devices of all classes together."""
    return Need("max_devices", _count(scenario), "devices in all", _largest_count(scenario))


def state_rows(scenario: Scenario, *path: str) -> Need:
    """A row of states for each device. Without a `path`, the largest class is blamed."""
    blamed = path or _largest_count(scenario)
    return Need("max_state_rows", _count(scenario), "rows of states", blamed)


def events(scenario: Scenario, runs: Sequence[Run]) -> Need:
    """The estimated events of all devices in a simulation. A price or decision is one for each."""
    coupling = scenario.market or scenario.dispatch
    intervals = scenario.duration_s / coupling.interval_s if coupling else 0
    count = sum(run.appliance.count * (run.mean_events + intervals) for run in runs)
    advice = "use fewer devices, a shorter run, a wider deadband_c or larger draws"
    return Need("max_events", count, "estimated events", ("classes",), advice)


def schedule_changes(scenario: Scenario, field: str) -> Need:
    """A bound on the length of a scenario's timelines, found without building them."""
    count = sum(most_changes(scenario, each) for each in scenario.classes)
    unit = "changes of schedule over the run, its replay and the longest delay"
    advice = "use a longer period_s"
    return Need("max_schedule_changes", count, unit, (field,), advice, count * COST_OF_A_VALUE)


def result_values(count: int, field: str) -> Need:
    """Numbers that are held in memory and written into the answer."""
    unit = "values for the result"
    advice = "use a longer step_s, or fewer snapshots, bins or classes"
    return Need("max_result_values", count, unit, (field,), advice, count * COST_OF_A_VALUE)


def immediate_work(cost: float, field: str, advice: str) -> Need:
    """Work that is done while the client waits, rather than in a job."""
    unit = "units of work, too much for an immediate answer"
    return Need("max_immediate_work", cost, unit, (field,), advice, cost)


def _intervals(scenario: Scenario, interval_s: float, what: str, field: str) -> Need:
    count = math.ceil(scenario.duration_s / interval_s) * len(scenario.classes)
    unit, advice = f"{what} over all classes", "use a longer interval_s"
    return Need("max_schedule_changes", count, unit, (field, "interval_s"), advice)


def _memory(scenario: Scenario, whose: str) -> Need:
    unit, advice = f"bytes of memory for {whose}", "use fewer devices"
    return Need("max_fleet_bytes", memory_bytes(scenario), unit, _largest_count(scenario), advice)


def _count(scenario: Scenario) -> int:
    return sum(appliance.count for appliance in scenario.classes)


def _largest_count(scenario: Scenario) -> FieldPath:
    counts = [appliance.count for appliance in scenario.classes]
    return "classes", counts.index(max(counts)), "count"

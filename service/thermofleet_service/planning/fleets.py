"""What a live fleet needs when it is made, at each step, and for its states."""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from thermofleet.api import (
    SIGNALS,
    Action,
    Command,
    Correction,
    Fleet,
    InputError,
    Run,
    Scenario,
    StepNeeds,
    memory_bytes,
    reach_s,
    review_run,
    within,
)
from thermofleet_service.planning import conversion, needs, plans
from thermofleet_service.planning.limits import Planning
from thermofleet_service.schemas.devices import states_in
from thermofleet_service.schemas.dispatch import check_one_aim
from thermofleet_service.schemas.fields import LONGEST_TIME_S
from thermofleet_service.schemas.fleets import (
    AdvanceRequest,
    CorrectionRequest,
    FleetInput,
    FleetRequest,
)

ROUNDING_S = 1e-4  # a tenth of the shortest step, and more than the spacing of the latest times
_OVERHEAD_BYTES = 2**16  # so that the limit on memory also bounds the number of small fleets
_BYTES_PER_POINT = 48  # of a series: its time and value, and its place in the timelines
_SHORTER = "take shorter steps"


@dataclass(frozen=True)
class FleetPlan:
    """All that a fleet is built from."""

    scenario: Scenario
    runs: Sequence[Run]
    end_s: float  # the schedule time beyond which it cannot go


def fleet_scenario(request: FleetRequest, seed: int, most_s: float) -> tuple[Scenario, float]:
    """A fleet's scenario and its last time. A dated one lasts as its series do, up to `most_s`."""
    # A fleet's weather may come as inputs.
    classes = [
        replace(each, awaits_weather=False) for each in conversion.engine_classes(request.classes)
    ]
    start = conversion.engine_start(request.start, classes)
    end_s = reach_s(classes, start.at, most_s) if start.at else LONGEST_TIME_S
    placed = conversion.on_calendar(classes, start.at, end_s)
    return Scenario(placed, start, seed, by_group=request.by_group), end_s


def held_bytes(scenario: Scenario) -> int:
    """What a fleet counts for against the limit on memory."""
    points = sum(len(s.times_s) for each in scenario.classes for _, s in each.schedule.series())
    labels = sum(
        sum(map(sys.getsizeof, {*(each.devices.ids or ()), *(each.devices.groups or ())}))
        for each in scenario.classes
    )
    return memory_bytes(scenario) + _BYTES_PER_POINT * points + labels + _OVERHEAD_BYTES


def plan_fleet(request: FleetRequest, most_s: float) -> Planning[FleetPlan]:
    """Plan the sampling of a fleet's devices. Its scenario carries the warnings."""
    yield from needs.of_classes(request.classes)
    scenario, end_s = fleet_scenario(request, conversion.seed_of(request), most_s)
    yield needs.devices(scenario)
    yield needs.Need("max_fleet_bytes", held_bytes(scenario), "bytes of memory", ("classes",))
    runs = yield from plans.planned_runs(scenario)
    advice = "use fewer devices, or another start.method"
    yield needs.immediate_work(sum(run.cost for run in runs), "classes", advice)
    return FleetPlan(replace(scenario, warnings=review_run(scenario)), runs, end_s)


def plan_step(fleet: Fleet, action: Action, end_s: float) -> Planning[StepNeeds]:
    """Check a step, and give what it would take."""
    duration_s = action.duration_s
    yield needs.days(duration_s)
    if fleet.time_s + duration_s > end_s + ROUNDING_S:
        raise InputError(
            f"duration_s is {duration_s:.15g}, but the fleet is at {fleet.time_s:.15g} s and ends "
            f"at {end_s:.15g} s; a dated fleet ends with its series, or after the longest run",
            "duration_s",
        )
    step = fleet.needs_of(action)
    changes = math.ceil(step.changes)
    yield needs.Need(
        "max_schedule_changes", changes, "changes of schedule", ("duration_s",), _SHORTER
    )
    cost = step.cost + changes * needs.COST_OF_A_VALUE
    yield needs.immediate_work(cost, "duration_s", _SHORTER)
    if action.observe:
        yield from plan_states(
            sum(each.appliance.count for each in fleet.classes.values()), "observe"
        )
    return step._replace(cost=cost)


def plan_states(count: int, *path: str) -> Planning[None]:
    """Check that the states of so many devices may be written."""
    cost = count * needs.COST_OF_A_STATE
    yield needs.Need("max_state_rows", count, "rows of states", path, cost=cost)


def action_of(request: AdvanceRequest) -> Action:
    """The engine's form of a step."""
    check_one_aim(request.target_kw, request.max_kw)
    is_ceiling, commands = request.max_kw is not None, list(map(_command, request.inputs or ()))
    target_kw = request.max_kw if is_ceiling else request.target_kw
    return Action(
        request.duration_s, commands, target_kw, is_ceiling, list(map(str, request.observe or ()))
    )


def _command(given: FleetInput) -> Command:
    values = {
        name: each for name, each in vars(given).items() if each is not None and name in SIGNALS
    }
    columns = vars(given.devices) if given.devices else {}
    devices = {name: np.array(each, float) for name, each in columns.items() if each is not None}
    on = devices.pop("on", None)
    return Command(given.name, values, devices, on)


def corrections_of(request: CorrectionRequest) -> list[Correction]:
    """The engine's form of measured states."""
    corrections = []
    for index, each in enumerate(request.classes):
        with within("classes", index):
            corrections.append(Correction(each.name, states_in(each.devices)))
    return corrections

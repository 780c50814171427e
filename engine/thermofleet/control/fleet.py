"""A population that holds its state between steps, and takes new inputs before each."""

import math
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from thermofleet.control.stack import Stack, require_dispatchable
from thermofleet.devices.lanes import LANES
from thermofleet.errors import InputError, InputWarning, within
from thermofleet.numerics.arrays import Floats, Integers
from thermofleet.population.checks import check_input, suggestion
from thermofleet.population.conditions import WORLD_FIELDS, Conditions, Value
from thermofleet.population.groups import group_indices, own_groups
from thermofleet.population.scenario import Scenario
from thermofleet.population.schedule import CONTROL_SERIES, EXTRA_CONTROL, EXTRA_WORLD
from thermofleet.results.groups import ROUNDING_KW
from thermofleet.simulation.agents import Agents, Mapper, bytes_per_device
from thermofleet.simulation.loops.ledger import NO_GROUPS, new_books, new_ledger
from thermofleet.simulation.run import Run
from thermofleet.simulation.simulate import ClassStates, States

INPUT_SERIES = (*WORLD_FIELDS, *CONTROL_SERIES)

_MOST_HELD_VALUES = 20_000_000  # of inputs for single devices, in one class
_MOST_MERGED_VALUES = 4_000_000  # of control for single devices, laid out at once
_INSTANT_S = 2.0**-20  # in which thermostats act on new conditions, before dispatch does


@dataclass(frozen=True)
class Command:
    """New values for series of one class: one for all its devices, or one for each."""

    name: str
    values: Mapping[str, float] = field(default_factory=dict)
    devices: Mapping[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True)
class ClassStep:
    """Load and share on are means over the step; the temperature is that at its end."""

    name: str
    power_kw: float
    on_fraction: float
    mean_temperature_c: float


@dataclass(frozen=True)
class GroupStep:
    """The mean load of each group over a step."""

    names: list[str]
    power_kw: Floats


@dataclass(frozen=True)
class Step:
    """What a fleet did in the step that ended at `time_s`."""

    time_s: float
    power_kw: float
    classes: list[ClassStep]
    groups: GroupStep | None
    warnings: Sequence[InputWarning] = ()


def memory_bytes(scenario: Scenario) -> int:
    """What a live fleet of these classes holds."""
    return sum(max(each.count, LANES) * (bytes_per_device(each) + 16) for each in scenario.classes)


class _LiveClass:
    """A class's devices, what acts on them, and the load that they have reached."""

    def __init__(self, run: Run, group_index: Integers | None) -> None:
        start = run.scenario.start
        self.run, self.fleet = run, Agents(run)
        self.conditions = Conditions(run.appliance, start.at_s, start.before_control)
        self.group_rows, self._group_of = NO_GROUPS, NO_GROUPS
        if group_index is not None:
            self.group_rows, self._group_of, _ = own_groups(run.appliance, group_index)
        self._drawing, self.load_kw = 0.0, 0.0
        self._group_load_kw = np.zeros(len(self.group_rows) if len(self._group_of) else 0)

    def take(self, name: str, time_s: float, value: Value) -> None:
        if name in EXTRA_WORLD or name in EXTRA_CONTROL:
            self.fleet.equip()
        self.conditions.replace(name, time_s, value)
        if name in WORLD_FIELDS:
            sign = self.run.appliance.sign if name == "ambient_c" else 1.0
            self.fleet.set_column(WORLD_FIELDS[name], sign * value)

    def advance(self, duration_s: float, mapper: Mapper, trial: bool) -> tuple[ClassStep, Value]:
        """The step, and the mean load of each of its own groups."""
        fleet, appliance, at_s = self.fleet, self.run.appliance, self.run.scenario.start.at_s
        ledger = new_ledger(1, duration_s)
        from_s, to_s, parts = fleet.time_s, fleet.time_s + duration_s, 1
        books = new_books(ledger, (from_s, to_s), self._group_of, len(self._group_load_kw))
        if self.conditions.held_values():
            values = appliance.count * self.conditions.changes_in(duration_s, at_s + from_s)
            parts = math.ceil(values / _MOST_MERGED_VALUES)
        for left in reversed(range(parts)):
            end_s = to_s - left * duration_s / parts
            inputs = self.conditions.inputs(at_s + fleet.time_s, at_s + end_s, fleet.equipped)
            fleet.advance(end_s, inputs, books, mapper, trial)
        (change, timing, change_kw, timing_kw), (last, _, last_kw, _), _ = ledger.entries.tolist()
        drawing = max(self._drawing + change - timing, 0.0)
        power_kw = max(self.load_kw + change_kw - timing_kw, 0.0) if drawing else 0.0
        groups_kw = (
            self._group_load_kw + books.group_changes_kw[:, 0] if len(self._group_of) else power_kw
        )
        if not trial:
            self._drawing += change + last
            self.load_kw = self.load_kw + change_kw + last_kw if self._drawing else 0.0
            if len(self._group_of):
                self._group_load_kw = groups_kw + books.group_changes_kw[:, 1]
        mean_c = appliance.sign * fleet.mean_x
        return ClassStep(appliance.name, power_kw, drawing / appliance.count, mean_c), groups_kw


class Fleet:
    """A population that advances step by step.

    Stepped through a schedule, it equals one job with that schedule and seed, to rounding.
    """

    def __init__(
        self,
        scenario: Scenario,
        runs: Sequence[Run],
        mapper: Mapper = map,
        checkpoint: Mapping[str, Any] | None = None,
    ) -> None:
        self._start, self.seed, self._mapper = scenario.start, scenario.seed, mapper
        names, indices = group_indices(scenario.classes) if scenario.by_group else ([], [])
        self._group_names: list[str] = names
        self._classes = {
            run.appliance.name: _LiveClass(run, indices[index] if indices else None)
            for index, run in enumerate(runs[: len(scenario.classes)])
        }
        self._elapsed_s, self._has_stepped = 0.0, False
        self._stack = Stack(self.fleets)
        self.switches = 0  # that dispatch has made
        if checkpoint:
            self._restore(checkpoint)

    @property
    def time_s(self) -> float:
        """The schedule time that it has reached."""
        return self._start.at_s + self._elapsed_s

    @property
    def at(self) -> str | None:
        """The same as an ISO date-time, if it is dated."""
        return self._start.date_time_after(self._elapsed_s)

    @property
    def fleets(self) -> list[Agents]:
        """The devices of each class."""
        return [each.fleet for each in self._classes.values()]

    def changes_in(self, duration_s: float) -> float:
        """A bound on the changes of schedule in the next step."""
        return sum(
            each.conditions.changes_in(duration_s, self.time_s) for each in self._classes.values()
        )

    def cost_of(self, duration_s: float) -> float:
        """The work of the next step, in events of the linear model."""
        return sum(
            each.run.cost_on_one_clock(
                duration_s, each.conditions.changes_in(duration_s, self.time_s)
            )
            for each in self._classes.values()
        )

    def advance(
        self, duration_s: float, inputs: Sequence[Command] = (), target_kw: float | None = None
    ) -> Step:
        """Take the inputs, switch devices towards any target, and go on.

        If anything is refused, nothing has changed.
        """
        if target_kw is not None:
            for fleet in self.fleets:
                require_dispatchable(fleet.appliance, "target_kw")
        self._take(inputs)
        if target_kw is None:
            step = self._step(duration_s, trial=False)
        else:
            step = self._dispatched_step(duration_s, target_kw, bool(inputs))
        self._elapsed_s, self._has_stepped = self._elapsed_s + duration_s, True
        return step

    def _dispatched_step(self, duration_s: float, target_kw: float, has_inputs: bool) -> Step:
        instant_s = min(max(_INSTANT_S, 4 * math.ulp(self.time_s)), duration_s / 2)
        span_s = (self.time_s - instant_s, self.time_s + instant_s)
        changes = (each.conditions.changes_between(*span_s) for each in self._classes.values())
        if has_inputs or not self._has_stepped or any(changes):
            self._step(instant_s, trial=False)
        else:
            instant_s = 0.0
        load_kw = sum(each.load_kw for each in self._classes.values())
        switches, unmet_kw = self._stack.shift_load(target_kw - load_kw)
        self.switches += switches
        warnings = []
        if unmet_kw:
            detail = (
                f"target_kw is {target_kw:.6g}, but bands and lockouts let the load go no "
                f"{'higher' if unmet_kw > 0 else 'lower'} than {abs(target_kw - unmet_kw):.1f} kW"
            )
            warnings.append(InputWarning("/target_kw", detail))
        step = self._step(duration_s - instant_s, trial=False)
        time_s = self._start.at_s + (self._elapsed_s + duration_s)
        return replace(step, time_s=time_s, warnings=warnings)

    def load_kw_under(self, duration_s: float, inputs: Sequence[Command]) -> float:
        """The mean load that the next step would have under some control. Nothing changes."""
        with ExitStack() as stack:
            for each in self._classes.values():
                stack.enter_context(each.conditions.tentatively())
            self._take(inputs)
            return self._step(duration_s, trial=True).power_kw

    def _take(self, inputs: Sequence[Command]) -> None:
        for index, each in enumerate(inputs):
            with within("inputs", index):
                self._check(each)
        for each in inputs:
            values: dict[str, Value] = {**each.values, **each.devices}
            for name, value in values.items():
                self._classes[each.name].take(name, self.time_s, value)

    def _check(self, given: Command) -> None:
        if (live := self._classes.get(given.name)) is None:
            hint = suggestion(given.name, self._classes)
            known = ", ".join(list(self._classes)[:20])
            raise InputError(f"no class is named {given.name!r}; {hint}there are: {known}", "name")
        for name, value in given.values.items():
            check_input(live.run.appliance, name, value)
        for name, values in given.devices.items():
            with within("devices"):
                if name in given.values:
                    raise InputError(f"{name} is given for the class too; give it once", name)
                check_input(live.run.appliance, name, values)
                if (
                    live.run.appliance.longest_delay_s
                    and live.conditions.held_values() > _MOST_HELD_VALUES
                ):
                    detail = f"over {_MOST_HELD_VALUES:,} values are still on their way to delayed "
                    raise InputError(detail + "devices; give inputs less often", name)

    def _step(self, duration_s: float, trial: bool) -> Step:
        steps, groups = [], None
        if self._group_names:
            groups = GroupStep(self._group_names, np.zeros(len(self._group_names)))
        for each in self._classes.values():
            step, groups_kw = each.advance(duration_s, self._mapper, trial)
            steps.append(step)
            if groups:
                groups.power_kw[each.group_rows] += groups_kw
        if groups:
            groups.power_kw[groups.power_kw < ROUNDING_KW] = 0
        time_s = self._start.at_s + (self._elapsed_s + duration_s)
        return Step(time_s, sum(step.power_kw for step in steps), steps, groups)

    def states(self) -> States:
        """Every device's state now, from which a job or another fleet can go on."""
        classes = [
            ClassStates(name, each.fleet.states().labelled_as(each.run.appliance.devices))
            for name, each in self._classes.items()
        ]
        return States(self.seed, self.time_s, self.at, self._start.timezone, classes)

    def checkpoint(self) -> dict[str, Any]:
        """What a fleet of the same request needs to go on from here, to rounding."""
        classes = [
            {"devices": each.fleet.checkpoint(), "inputs": each.conditions.checkpoint()}
            for each in self._classes.values()
        ]
        return {"elapsed_s": self._elapsed_s, "classes": classes}

    def _restore(self, checkpoint: Mapping[str, Any]) -> None:
        self._elapsed_s = float(checkpoint["elapsed_s"])
        for each, stored in zip(self._classes.values(), checkpoint["classes"], strict=True):
            each.fleet.restore(self._elapsed_s, stored["devices"])
            for given in stored["inputs"]:
                value = given["value"]
                value = np.array(value, float) if np.ndim(value) else float(value)
                time_s = -math.inf if given["time_s"] is None else given["time_s"]
                each.take(given["series"], time_s, value)

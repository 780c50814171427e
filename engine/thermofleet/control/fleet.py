"""A population that holds its state between steps, and takes new inputs before each."""

import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from thermofleet.control.commands import (
    POWER,
    Action,
    Command,
    Correction,
    check_corrections,
    check_observed,
    conditions_after,
)
from thermofleet.control.live_class import LiveClass, Means
from thermofleet.control.stack import COST_OF_RANKING, Stack, Switching
from thermofleet.devices.lanes import LANES
from thermofleet.diagnostics.review import review_input
from thermofleet.diagnostics.units import odd_states
from thermofleet.errors import InputWarning
from thermofleet.numerics.arrays import Floats
from thermofleet.population.groups import group_indices
from thermofleet.population.scenario import Scenario
from thermofleet.results.groups import ROUNDING_KW
from thermofleet.simulation.agents import Mapper, bytes_per_device
from thermofleet.simulation.run import Run
from thermofleet.simulation.simulate import ClassStates, States

_INSTANT_S = 2.0**-20  # in which thermostats act on new conditions, before dispatch does
_BYTES_COPIED_PER_EVENT = 30  # in the time of one event of the linear model


@dataclass(frozen=True)
class ClassStep:
    """Load and share on are means over the step; the temperature is that at its end."""

    name: str
    power_kw: float
    on_fraction: float
    mean_temperature_c: float
    refused_switches: int | None
    devices: dict[str, Any] | None  # what is observed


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
    warnings: list[InputWarning]


class StepNeeds(NamedTuple):
    """What a step would take."""

    cost: float  # in events of the linear model
    changes: float  # of schedule; a bound
    grown_bytes: int  # that the fleet would then hold beyond `memory_bytes`


def memory_bytes(scenario: Scenario) -> int:
    """What a new fleet of these classes holds."""
    return sum(
        max(each.count, LANES) * (bytes_per_device(each, each.equipped or scenario.comfort) + 16)
        for each in scenario.classes
    )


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
        self.classes = {
            run.appliance.name: LiveClass(run, indices[index] if indices else None)
            for index, run in enumerate(runs[: len(scenario.classes)])
        }
        self.elapsed_s, self._stack = 0.0, Stack()
        if checkpoint:
            self._restore(checkpoint)

    @property
    def time_s(self) -> float:
        """The schedule time that the fleet has reached."""
        return self._start.at_s + self.elapsed_s

    @property
    def at(self) -> str | None:
        """The same as an ISO date-time, if the fleet is dated."""
        return self._start.date_time_after(self.elapsed_s)

    @property
    def cost_of_fork(self) -> float:
        """The work of `fork`, in events of the linear model."""
        held_bytes: int = sum(each.agents.packs.nbytes for each in self.classes.values())
        return held_bytes / _BYTES_COPIED_PER_EVENT

    def fork(self) -> "Fleet":
        """A copy with the same states, held inputs and future draws."""
        other = copy.copy(self)
        other.classes = {name: each.fork() for name, each in self.classes.items()}
        other._stack = copy.copy(self._stack)
        return other

    def needs_of(self, action: Action) -> StepNeeds:
        """What `step` would take. Raises InputError if the action is wrong."""
        check_observed(self.classes, action.observe)
        cost, changes, grown_bytes = 0.0, 0.0, 0
        duration_s, switches = action.duration_s, action.target_kw is not None
        for name, conditions in conditions_after(self.classes, action.commands).items():
            live = self.classes[name]
            own = conditions.changes_between(self.time_s, self.time_s + duration_s) + 1
            cost += live.run.cost_on_one_clock(
                duration_s, own, live.events_per_s(conditions, duration_s)
            )
            cost += live.appliance.count * COST_OF_RANKING * (switches + len(action.observe))
            changes, grown_bytes = changes + own, grown_bytes + live.grown_bytes(conditions)
        return StepNeeds(cost, changes, grown_bytes)

    def step(self, action: Action) -> Step:
        """Take an action that `needs_of` has passed, and go on."""
        end_s, warnings = self.elapsed_s + action.duration_s, self._review(action.commands)
        self.apply(action.commands)
        refused = self._switch(action.commands)
        if action.target_kw is not None and (
            unmet_kw := self.dispatch(action.target_kw, action.is_ceiling).unmet_kw
        ):
            warnings.insert(0, _out_of_reach(action, action.target_kw, unmet_kw))
        means = self.advance_to(end_s, by_device=POWER in action.observe)
        classes = [
            _class_step(live, own, refused.get(name), action.observe)
            for (name, live), own in zip(self.classes.items(), means, strict=True)
        ]
        power_kw = sum(each.power_kw for each in means)
        return Step(self.time_s, power_kw, classes, self._groups(means), warnings)

    def apply(self, commands: Sequence[Command]) -> None:
        """Let the values of some commands replace series, from now on."""
        for command in commands:
            for name, value in command.inputs.items():
                self.classes[command.name].take(name, self.time_s, value)

    def dispatch(self, target_kw: float, is_ceiling: bool = False) -> Switching:
        """Switch devices, within their bands and lockouts, so that they draw so much in all."""
        self._let_thermostats_act()
        change_kw = target_kw - sum(each.level.power_kw for each in self.classes.values())
        if is_ceiling and change_kw >= 0:
            return Switching(0, 0.0)
        agents = [each.agents for each in self.classes.values()]
        return self._stack.shift_load(agents, change_kw, at_least=is_ceiling)

    def advance_to(self, elapsed_s: float, by_device: bool = False) -> list[Means]:
        """Go on to a time from the start, and give what each class did."""
        means = [each.advance(elapsed_s, self._mapper, by_device) for each in self.classes.values()]
        self.elapsed_s = elapsed_s
        return means

    def load_kw_under(self, duration_s: float, commands: Sequence[Command]) -> float:
        """The mean load that the next step would have under some control. Nothing changes."""
        trial = copy.copy(self)
        trial.classes = {name: copy.copy(each) for name, each in self.classes.items()}
        trial.apply(commands)
        end_s, classes = self.elapsed_s + duration_s, trial.classes.values()
        return sum(each.advance(end_s, self._mapper, trial=True).power_kw for each in classes)

    def correct(self, corrections: Sequence[Correction]) -> list[InputWarning]:
        """Take in measured states, and give any warnings. If any is refused, nothing changes."""
        check_corrections(self.classes, corrections)
        for each in corrections:
            self.classes[each.name].agents.correct(each.states)
        return [
            InputWarning(f"/classes/{index}{pointer}", detail)
            for index, each in enumerate(corrections)
            for pointer, detail in odd_states(self.classes[each.name].appliance, each.states)
        ]

    def _let_thermostats_act(self) -> None:
        instant_s = max(_INSTANT_S, 4 * math.ulp(self.time_s))
        if any(each.is_undecided(instant_s) for each in self.classes.values()):
            self.advance_to(self.elapsed_s + instant_s)

    def _switch(self, commands: Sequence[Command]) -> dict[str, int]:
        """Start and stop single devices. Gives how many of each class were not free to."""
        switching = [(each.name, each.on) for each in commands if each.on is not None]
        refused: dict[str, int] = {}
        if switching:
            self._let_thermostats_act()
        for name, on in switching:
            refused[name] = refused.get(name, 0) + self.classes[name].switch(on)
        return refused

    def _review(self, commands: Sequence[Command]) -> list[InputWarning]:
        return [
            InputWarning(f"/inputs/{index}{place}/{name}", detail)
            for index, each in enumerate(commands)
            for place, given in (("", each.values), ("/devices", each.devices))
            for name, values in given.items()
            if (detail := review_input(self.classes[each.name].appliance, name, values))
        ]

    def _groups(self, means: Sequence[Means]) -> GroupStep | None:
        if not self._group_names:
            return None
        power_kw = np.zeros(len(self._group_names))
        for live, own in zip(self.classes.values(), means, strict=True):
            power_kw[live.group_rows] += own.groups_kw if len(own.groups_kw) else own.power_kw
        power_kw[power_kw < ROUNDING_KW] = 0
        return GroupStep(self._group_names, power_kw)

    def states(self) -> States:
        """Every device's state now, from which a job or another fleet can go on."""
        classes = [
            ClassStates(name, each.agents.devices().labelled_as(each.appliance.devices))
            for name, each in self.classes.items()
        ]
        return States(self.seed, self.time_s, self.at, self._start.timezone, classes)

    def checkpoint(self) -> dict[str, Any]:
        """What a fleet of the same request needs to go on from here, to rounding."""
        classes = [
            {
                "devices": each.agents.checkpoint(),
                "inputs": [
                    {
                        "series": name,
                        "time_s": None if math.isinf(time_s) else time_s,
                        "value": value,
                    }
                    for name, time_s, value in each.conditions.inputs()
                ],
            }
            for each in self.classes.values()
        ]
        return {"elapsed_s": self.elapsed_s, "classes": classes}

    def _restore(self, checkpoint: Mapping[str, Any]) -> None:
        self.elapsed_s = float(checkpoint["elapsed_s"])
        for each, stored in zip(self.classes.values(), checkpoint["classes"], strict=True):
            each.agents.restore(self.elapsed_s, stored["devices"])
            for given in stored["inputs"]:
                value = given["value"]
                value = np.array(value, float) if np.ndim(value) else float(value)
                each.take(
                    given["series"],
                    -math.inf if given["time_s"] is None else given["time_s"],
                    value,
                )


def _class_step(
    live: LiveClass, means: Means, refused: int | None, observe: Sequence[str]
) -> ClassStep:
    appliance, devices = live.appliance, None
    if observe:
        devices = live.agents.states(name for name in observe if name in appliance.columns)
        if means.devices_kw is not None:
            devices[POWER] = means.devices_kw
    on_fraction, mean_x = means.drawing / appliance.count, means.total_x / appliance.count
    mean_c = appliance.sign * mean_x if appliance.model.has_thermostat else math.nan
    return ClassStep(appliance.name, means.power_kw, on_fraction, mean_c, refused, devices)


def _out_of_reach(action: Action, target_kw: float, unmet_kw: float) -> InputWarning:
    name = "max_kw" if action.is_ceiling else "target_kw"
    detail = (
        f"{name} is {target_kw:.6g}, but bands and lockouts let the load go no "
        f"{'higher' if unmet_kw > 0 else 'lower'} than {abs(target_kw - unmet_kw):.1f} kW"
    )
    return InputWarning(f"/{name}", detail)

"""What a caller may ask of a fleet, and the checks that come before anything moves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from thermofleet.control.live_class import LiveClass
from thermofleet.errors import InputError, within
from thermofleet.numerics.arrays import Floats
from thermofleet.population.checks import check_input, check_rows, check_states, suggestion
from thermofleet.population.conditions import Conditions, Value

POWER = "power_kw"  # beside the columns of state, what can be observed of each device
_MOST_HELD_VALUES = 20_000_000  # of inputs for single devices, in one class

Classes = Mapping[str, LiveClass]


@dataclass(frozen=True)
class Command:
    """New values for series of one class: one for all its devices, or one for each."""

    name: str
    values: Mapping[str, float] = field(default_factory=dict)
    devices: Mapping[str, Floats] = field(default_factory=dict)
    on: Floats | None = None  # 1 to start a device, 0 to stop it, and NaN to leave it

    @property
    def inputs(self) -> dict[str, Value]:
        """The values of both kinds, by signal."""
        return {**self.values, **self.devices}


@dataclass(frozen=True)
class Action:
    """One step, and all that is done as it begins."""

    duration_s: float
    commands: Sequence[Command] = ()
    target_kw: float | None = None
    is_ceiling: bool = False  # then the target only switches devices off
    observe: Sequence[str] = ()


@dataclass(frozen=True)
class Correction:
    """Measured states of one class, by column. NaN leaves a device's value alone."""

    name: str
    states: Mapping[str, Floats]


def conditions_after(classes: Classes, commands: Sequence[Command]) -> dict[str, Conditions]:
    """What would act on each class after some commands. Raises InputError if any is wrong."""
    conditions = {name: each.conditions for name, each in classes.items()}
    for index, command in enumerate(commands):
        try:
            live = _named(classes, command.name)
            _check_command(live, command)
        except InputError as error:
            error.path = ("inputs", index, *error.path)
            raise
        for name, value in command.inputs.items():
            conditions[command.name] = conditions[command.name].with_input(name, live.time_s, value)
    return conditions


def _check_command(live: LiveClass, command: Command) -> None:
    appliance = live.appliance
    for name, value in command.values.items():
        check_input(appliance, name, value)
    if command.on is not None:
        if not appliance.model.has_thermostat:
            detail = f"a {appliance.model_name} has no thermostat to switch; use curtailed_fraction"
            raise InputError(detail, "devices", "on")
        check_rows(appliance, len(command.on), "devices", "on")
    for name, values in command.devices.items():
        with within("devices"):
            if name in command.values:
                raise InputError(f"{name} is given for the class too; give it once", name)
            check_input(appliance, name, values)
            if appliance.longest_delay_s and live.conditions.held_values() > _MOST_HELD_VALUES:
                detail = f"over {_MOST_HELD_VALUES:,} values are still on their way to delayed "
                raise InputError(detail + "devices; give inputs less often", name)


def check_observed(classes: Classes, names: Sequence[str]) -> None:
    """Refuse to observe what no class has."""
    for index, name in enumerate(names):
        if name != POWER and not any(name in each.appliance.columns for each in classes.values()):
            known = dict.fromkeys(
                own for each in classes.values() for own in each.appliance.columns
            )
            detail = f"no class has {name}; allowed: {', '.join([*known, POWER])}"
            raise InputError(detail, "observe", index)


def check_corrections(classes: Classes, corrections: Sequence[Correction]) -> None:
    """Refuse states that a class lacks, or cannot take."""
    for index, correction in enumerate(corrections):
        with within("classes", index):
            appliance = _named(classes, correction.name).appliance
            with within("devices"):
                known = {name: np.nan_to_num(each) for name, each in correction.states.items()}
                check_states(appliance, known)


def _named(classes: Classes, name: str) -> LiveClass:
    if name not in classes:
        hint, known = suggestion(name, classes), ", ".join(list(classes)[:20])
        raise InputError(f"no class is named {name!r}; {hint}there are: {known}", "name")
    return classes[name]

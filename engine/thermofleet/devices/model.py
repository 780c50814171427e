"""What an appliance model declares: parameters, a heat balance and a motion.

Every feature has a general path that needs nothing else. A closed form is a shortcut.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from thermofleet.devices.balance import Balance
from thermofleet.devices.columns import ON, Column
from thermofleet.devices.motion import Motions
from thermofleet.devices.parameters import COMMON, OF_A_THERMOSTAT, Flag, Parameter
from thermofleet.devices.shortcuts.closed_form import ClosedForm
from thermofleet.numerics.arrays import Values


@dataclass(frozen=True)
class Model:
    """An appliance model."""

    name: str
    description: str
    own_parameters: tuple[Parameter, ...]
    balance: Callable[[Values, float], Balance]  # of (values, sign), with +1 to heat, −1 to cool
    motions: Motions

    flags: tuple[Flag, ...] = ()
    has_mode: bool = True  # otherwise its devices always heat
    demand_parameter: str | None = None  # what `demand_factor` multiplies
    margins: Mapping[str, Callable[[Values], Any]] = field(default_factory=dict)  # rule → above 0

    # The steady state of the balance. Without one, devices settle from an even spread.
    closed_form: ClosedForm | None = None
    # Whether the balance lumps together what the motion keeps apart. Then the balance and its
    # closed form serve only for estimates and first guesses.
    is_lumped: bool = False
    memory_s: Callable[[Balance], Any] = Balance.memory_s
    settling_s: float = 43200.0  # how long a device takes to forget a first guess; 0 if it is exact

    # The time for one event, in events of the linear model in lockstep
    event_cost: float = 12
    one_clock_cost: float = 6  # where a change of weather counts as an event

    @cached_property
    def has_thermostat(self) -> bool:
        """Without one, a device has no temperature or band, and only curtailment controls it."""
        return ON.name in self.columns

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        """By name: the common ones that apply to the model, then its own."""
        lacking = () if self.has_thermostat else OF_A_THERMOSTAT
        every = (*COMMON, *self.own_parameters)
        return {each.name: each for each in every if each.name not in lacking}

    @cached_property
    def own_fields(self) -> dict[str, Parameter | Flag]:
        """By name: the parameters and flags that go in the model's own object of a class."""
        fields: tuple[Parameter | Flag, ...] = (*self.own_parameters, *self.flags)
        return {each.name: each for each in fields}

    @cached_property
    def columns(self) -> dict[str, Column]:
        """By name: each column of state that some class of the model may have."""
        return {column.name: column for column in self.motions.equipped.columns}

"""What a solver may ask of an appliance model.

Models work in x = ±temperature, with the sign that makes running raise x. So a cooler is a
heater, and each formula is written once. A thermostat switches on at T_on, which is `low` in x,
and off at T_off, which is `high`. Equations are numbered as in Chassin and Malard's paper, which
docs/model.md cites.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from thermofleet.devices.lanes import Lanes
from thermofleet.devices.parameters import COMMON, Parameter, heat_share_of_a_draw
from thermofleet.devices.shortcuts.cycle import Cycle
from thermofleet.numerics.arrays import Values


@dataclass(frozen=True)
class Flow:
    """dx/dt = drive − leak·x under constant conditions, with the random events that interrupt it.

    For a model with a second node this describes the first alone, and serves only for estimates.
    """

    off_drive: Any  # °C/s
    on_drive: Any
    off_leak: Any = 0.0  # 1/s
    on_leak: Any = 0.0
    use_rate: Any = 0.0  # 1/s; a use switches the device on
    draw_rate: Any = 0.0  # 1/s; a draw multiplies x − inlet by exp(−draw_size·Exp(1))
    draw_size: Any = 0.0
    inlet: Any = 0.0
    memory_s: Any = 0.0  # roughly how long a population takes to forget its past

    @property
    def flushing(self) -> Any:
        """What draws add to the leak on average, towards the inlet, in 1/s."""
        return self.draw_rate * heat_share_of_a_draw(self.draw_size)

    def mean_speed(self, x: Any, on: bool) -> Any:
        """dx/dt at x, in °C/s, with draws as a steady loss."""
        drive, leak = (self.on_drive, self.on_leak) if on else (self.off_drive, self.off_leak)
        return drive - leak * x - self.flushing * (x - self.inlet)


@dataclass(frozen=True)
class Model:
    """An appliance model: its parameters, its steady state and its motion."""

    name: str
    description: str
    own_parameters: tuple[Parameter, ...]

    # NumPy, over all devices at once
    coefficients: Callable[[Values, float], Values]  # (parameters, sign) → the model's lane fields
    flow: Callable[[Values], Flow]  # of lane fields

    # Compiled, over one pack of the model's own kind of lanes
    lanes: type[Lanes]
    describe: Callable[[Any, int, Cycle], None]  # list one lane's steady state; lane 0 comes first
    settle: Callable[[Any, Cycle], None]  # put each lane at its `phase` of the steady state
    # Take each lane to its next event; true every other pass. Without it, only one clock moves it.
    move: Callable[[Any, bool], None] | None
    event_cost: float  # time for one event, relative to the linear model
    one_clock_cost: float  # the same on one clock, where a change of weather counts as an event

    demand_parameter: str | None = None  # what `demand_factor` multiplies
    has_mode: bool = True  # otherwise it always heats
    has_mass: bool = False
    with_gain: Callable[[Values, Any], Values] | None = None  # parameters under so many more kW
    extra_states: tuple[str, ...] = ()  # columns of state that it always has, beyond the usual
    stand_in: str | None = None  # without a closed form: the model that gives a first guess
    as_stand_in: Callable[[Values], Values] = lambda values: values
    settling_s: float = 43200.0  # how long a device takes to forget such a guess
    damping_time_s: Callable[[Flow], Any] | None = None  # where a closed form exists
    margins: dict[str, Callable[[Values], Any]] = field(default_factory=dict)  # rule → must be > 0

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        """By name: those that all models have, then its own."""
        return {parameter.name: parameter for parameter in (*COMMON, *self.own_parameters)}

    def lane_fields(self, values: Values, sign: float) -> Values:
        """Parameters as the fields of its lanes. `sign` is +1 to heat and −1 to cool."""
        centre, half_band = sign * values["setpoint_c"], values["deadband_c"] / 2
        return {
            "power_kw": values["power_kw"],
            "delay_s": values["delay_s"],
            "low": centre - half_band,
            "high": centre + half_band,
            **self.coefficients(values, sign),
        }

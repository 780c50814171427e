"""The series of a schedule, each declared once. Schemas, checks and timelines follow from it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from thermofleet.devices.parameters import TEMPERATURE_RANGE_C
from thermofleet.numerics.arrays import Values


@dataclass(frozen=True)
class Signal:
    """A quantity that changes with time and acts on every device of a class."""

    name: str
    unit: str
    description: str
    bounds: tuple[float, float]
    field: str | None  # of the lanes, where a motion finds the value; a price has none
    neutral: float = math.nan  # the value that changes nothing; NaN leaves each device its own
    applies_to: Callable[[Any], bool] = lambda appliance: True
    is_control: bool = False  # a device sees control after its delay, and a baseline never does
    is_weather: bool = False  # weather knows no daylight saving
    is_signed: bool = False  # a timeline holds the value with the sign of x
    needs_equipment: bool = True  # ideal motions, which are quicker, heed only the others
    warms: int = 0  # +1 if a higher value warms a device, and −1 if it cools one
    # A source of heat needs no other code: this gives the kW that one unit brings each device.
    heat_kw: Callable[[Values], Any] | None = None
    # Whether heat balances read the value from `values[name]`. If they do not, and the signal is
    # no source of heat, then only motions know it, and every shortcut declines.
    in_balance: bool = False


def _with(parameter: str) -> Callable[[Any], bool]:
    return lambda appliance: parameter in appliance.model.parameters


_SIGNALS = (
    Signal(
        "demand_factor",
        "1",
        "Multiplies the rate of uses or draws, eta or daily_draw_l, or a household's mean_kw.",
        (0, 1e6),
        field="demand",
        neutral=1.0,
        applies_to=lambda appliance: appliance.model.demand_parameter is not None,
        needs_equipment=False,
        warms=-1,
        in_balance=True,
    ),
    Signal(
        "ambient_c",
        "°C",
        "Replaces the model's ambient_c.",
        TEMPERATURE_RANGE_C,
        field="ambient",
        applies_to=_with("ambient_c"),
        is_weather=True,
        is_signed=True,
        needs_equipment=False,
        warms=1,
        in_balance=True,
    ),
    Signal(
        "setpoint_offset_c",
        "°C",
        "Added to setpoint_c and cooling_setpoint_c.",
        (-1000, 1000),
        field="offset",
        neutral=0.0,
        is_control=True,
        is_signed=True,
        needs_equipment=False,
        in_balance=True,
    ),
    Signal(
        "curtailed_fraction",
        "1",
        "The share of devices without power. Thermostats keep calling.",
        (0, 1),
        field="curtailed",
        neutral=0.0,
        is_control=True,
        needs_equipment=False,
        in_balance=True,
    ),
    Signal(
        "price",
        "that of reference_price",
        "Gives the run's cost and, with price_response, moves the band.",
        (-1e12, 1e12),
        field=None,
        is_control=True,
        needs_equipment=False,
        in_balance=True,
    ),
    Signal(
        "internal_gain_kw",
        "kW",
        "Heat from people and appliances, on top of the constant gains.",
        (-1e5, 1e5),
        field="internal_gain_kw",
        neutral=0.0,
        applies_to=_with("solar_aperture_m2"),
        warms=1,
        heat_kw=lambda values: 1.0,
    ),
    Signal(
        "solar_w_per_m2",
        "W/m²",
        "Sunshine on solar_aperture_m2.",
        (0, 1e4),
        field="solar",
        neutral=0.0,
        applies_to=_with("solar_aperture_m2"),
        is_weather=True,
        warms=1,
        heat_kw=lambda values: values.get("solar_aperture_m2", 0.0) / 1000,
    ),
    Signal(
        "inlet_c",
        "°C",
        "Replaces a tank's inlet_c.",
        TEMPERATURE_RANGE_C,
        field="inlet",
        applies_to=_with("inlet_c"),
        is_weather=True,
        warms=1,
        in_balance=True,
    ),
    Signal(
        "deadband_factor",
        "1",
        "Multiplies deadband_c, about the set-point.",
        (0.01, 100),
        field="deadband_factor",
        neutral=1.0,
        is_control=True,
        in_balance=True,
    ),
    Signal(
        "cooling_offset_c",
        "°C",
        "Added to cooling_setpoint_c alone.",
        (-1000, 1000),
        field="cooling_shift",
        neutral=0.0,
        applies_to=lambda appliance: appliance.has("cooling_power_kw"),
        is_control=True,
        in_balance=True,
    ),
)

SIGNALS = {signal.name: signal for signal in _SIGNALS}
WORLD = tuple(signal for signal in _SIGNALS if not signal.is_control)
CONTROL = tuple(signal for signal in _SIGNALS if signal.is_control)
HEAT_SOURCES = {signal.name: signal.heat_kw for signal in _SIGNALS if signal.heat_kw}

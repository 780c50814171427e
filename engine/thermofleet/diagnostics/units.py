"""Numbers that seem to be in another unit than their field's."""

from datetime import datetime

import numpy as np

from thermofleet.diagnostics import Remarks, Span, pointer_to
from thermofleet.diagnostics.weather import likelier_unit
from thermofleet.numerics.arrays import Floats, Values
from thermofleet.population.appliance import Appliance

_BOILING_C = 100.0
_HOTTEST_MAINS_C = 40.0
_COLDEST_ROOM_C, _HOTTEST_ROOM_C = 10.0, 45.0  # as a set-point
_HOTTEST_BUILDING_C = 54.0
_WARMEST_LIMITS_C = {"compressor_min_ambient_c": 15.0, "backup_max_ambient_c": 20.0}
_LIFTED_C = 70.0  # a limit above this is meant never to be reached, in either unit
_MOST_PER_KWH = 2.0  # in dollars, euros or pounds; nobody pays so little for a MWh
_UNIT_NAMES = {"degF": "°F", "K": "kelvin"}


def is_building(appliance: Appliance) -> bool:
    """Whether its ambient temperature is the weather. An `rc` may also be a fridge or a kiln."""
    in_a_room = _COLDEST_ROOM_C <= appliance.values["setpoint_c"] <= _HOTTEST_ROOM_C
    return "mass_temperature_c" in appliance.columns or (appliance.model_name == "rc" and in_a_room)


def odd_temperatures(
    name: str, values_c: Floats, times_s: Floats | None = None, origin: datetime | None = None
) -> str | None:
    """What seems wrong with the values of `ambient_c` or `inlet_c`, if anything."""
    unit, times_s = None, np.zeros(len(values_c)) if times_s is None else times_s
    if name == "ambient_c":
        unit = likelier_unit(times_s, values_c, origin)
    elif name == "inlet_c" and values_c.max() > _HOTTEST_MAINS_C:
        unit = "K" if likelier_unit(times_s, values_c) == "K" else "degF"
    if unit is None:
        return None
    low_c, high_c = values_c.min(), values_c.max()
    span = f"is {low_c:.4g}" if low_c == high_c else f"runs from {low_c:.4g} to {high_c:.4g}"
    return (
        f"{name} {span}, which looks like {_UNIT_NAMES[unit]} but is taken as °C; convert it, or "
        f"import its file with unit={unit}"
    )


def odd_parameters(appliance: Appliance) -> Remarks:
    """Constant temperatures that no home or tank meets."""
    scheduled = dict(appliance.schedule.series())
    for name in sorted({"ambient_c", "inlet_c"} & appliance.values.keys() - scheduled.keys()):
        if detail := odd_temperatures(name, np.array(appliance.extent(name, 0.5))):
            yield pointer_to(appliance, name), detail
    for name, warmest_c in _WARMEST_LIMITS_C.items():
        if appliance.sign > 0 and warmest_c < (limit := appliance.extent(name, 0.5)[1]) < _LIFTED_C:
            detail = f"{name} is {limit:.4g}, which looks like °F but is taken as °C; convert it"
            yield pointer_to(appliance, name), detail
    setpoint_c = appliance.extent("setpoint_c", 0.5)[1]
    if "mass_temperature_c" in appliance.columns and setpoint_c > _HOTTEST_BUILDING_C:
        yield "/setpoint_c", f"setpoint_c is {setpoint_c:.4g}, which is no room's; give it in °C"


def boiling(appliance: Appliance, span_s: Span) -> Remarks:
    """Water that is liquid at any temperature in the models."""
    if "volume_l" not in appliance.values:
        yield from odd_states(appliance, appliance.devices.states)
        return
    if detail := boils(appliance, 0.0):
        yield "/setpoint_c", f"{detail}; give setpoint_c in °C"
        return
    yield from odd_states(appliance, appliance.devices.states)
    if appliance.schedule.has_control:
        timeline = appliance.timeline(span_s[0], (0, span_s[1] - span_s[0]))
        factor = timeline.steps_of("deadband_factor")
        if detail := boils(appliance, timeline.steps_of("offset"), factor):
            yield "/schedule", f"under control {detail}; offsets are added to setpoint_c, in °C"


def odd_states(appliance: Appliance, states: Values) -> Remarks:
    """Given temperatures that no water or room has. A NaN among them is no value."""
    is_water = "volume_l" in appliance.values
    for name in ("temperature_c", "layers_c"):
        if name in states and (is_water or is_building(appliance)):
            hottest_c = np.nan_to_num(states[name]).max()
            if hottest_c >= (_BOILING_C if is_water else _HOTTEST_BUILDING_C):
                what = "water" if is_water else "a room"
                yield f"/devices/{name}", f"{what} starts at {hottest_c:.4g} °C; give it in °C"


def boils(
    appliance: Appliance, offset_c: float | Floats, deadband_factor: float | Floats = 1.0
) -> str | None:
    """Words for a tank whose band reaches boiling when it is moved and widened so."""
    setpoint_c, band_c = (appliance.extent(name, 1e-3)[1] for name in ("setpoint_c", "deadband_c"))
    top_c = np.max(setpoint_c + offset_c + band_c * deadband_factor / 2)
    if top_c < _BOILING_C:
        return None
    return f"the water is heated to {top_c:.4g} °C, where real water would boil"


def cheap_power(appliance: Appliance, market_prices: Floats | None) -> Remarks:
    """Prices that look like those of a kWh, where the unit was left to its default."""
    schedule = appliance.schedule
    prices = schedule.price.values if schedule.price else None
    if schedule.awaits_price:
        prices = market_prices
    if schedule.price_per or prices is None or not prices.any():
        return
    if (usual := float(np.median(np.abs(prices[prices != 0])))) < _MOST_PER_KWH:
        yield (
            "/schedule/price_per",
            f"prices of about {usual:.3g} are taken to be for a MWh, so the cost may be a "
            "thousandth of what you mean; set price_per to kWh, or to MWh if that is right",
        )

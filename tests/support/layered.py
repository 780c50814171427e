"""The reference layered tanks, and the draws that the engine gives them."""

import numpy as np

from thermofleet.numerics import streams
from thermofleet.population.appliance import Appliance
from thermofleet.population.schedule import Series

DAY_S = 86400.0

_TANK = {"volume_l": 189.0, "ua_w_per_c": 2.0, "inlet_c": 12.0, "ambient_c": 20.0, "power_kw": 4.5}
_TANK |= {"daily_draw_l": 200.0, "mean_draw_l": 20.0}
ELEMENTS = _TANK | {"setpoint_c": 51.67 - 5.56 / 2, "deadband_c": 5.56}
HEAT_PUMP = _TANK | {"setpoint_c": 51.67 - 8.17 / 2, "deadband_c": 8.17}
HEAT_PUMP |= {"heat_pump_kw": 0.47, "cop": 4.8}


def hourly(hours, values, period_s=None):
    return Series(3600.0 * np.array(hours), np.array(values, float), period_s)


DEMAND = hourly([0, 7, 9.5, 18, 22], [0.2, 3.6, 0.7, 1.7, 0.425], DAY_S)


def tanks(values, count, **fields):
    """A class for the engine, with defaults for the parameters that `values` lacks."""
    parameters = Appliance("tanks", "layered_tank", 1.0, count, {}).model.parameters.values()
    defaults = {each.name: float(each.default) for each in parameters if each.default is not None}
    return Appliance("tanks", "layered_tank", 1.0, count, defaults | values, **fields)


def draws_of(scenario, device, daily_draw_l=None):
    """The times and litres of one device's draws, from its own random numbers.

    Give its `daily_draw_l` if that is not the class's.
    """
    (appliance,), values = scenario.classes, scenario.classes[0].values
    key = streams.stream_key(scenario.seed, appliance.name, "demand", scenario.start.moment_s)
    (position,), first = streams.first_exponentials(key, device, 1)
    at_s, end_s = scenario.start.at_s, scenario.start.at_s + scenario.duration_s
    times_s, factors = appliance.schedule.get("demand_factor").between(at_s, end_s)
    times_s = np.r_[times_s, end_s] - at_s
    rates = factors * (daily_draw_l or values["daily_draw_l"]) / values["mean_draw_l"] / DAY_S
    expected = np.r_[0, np.cumsum(rates * np.diff(times_s))]
    numbers = -np.log(streams.uniforms(position, 1, 2 * int(2 * expected[-1] + 50)))
    arrivals, sizes = np.cumsum(np.r_[first, numbers[1:-1:2]]), numbers[::2]
    inside = arrivals < expected[-1]
    return np.interp(arrivals[inside], expected, times_s), values["mean_draw_l"] * sizes[inside]

"""A layered tank's thermostats and heaters, after those of OCHRE 0.9.2."""

from typing import Annotated, Any

import numpy as np

from thermofleet.devices.equipment.controls import is_free, is_locked, note_mode, run_compressor
from thermofleet.devices.equipment.lanes import EquipmentLanes
from thermofleet.devices.motions.layered_water import LAYERS, TOUCHING_C
from thermofleet.numerics.jit import helper, inlined
from thermofleet.numerics.records import Table, Vector
from thermofleet.numerics.rows import Mask, where

UPPER, LOWER = 2, 9  # the layers of the elements, counted from 0
_COIL = np.array([0, 0, 0, 0, 0, 5, 10, 15, 20, 25, 30, 5]) / 110  # the heat pump's shares
_MOST_OF_THE_COIL = float(_COIL.max())

# With a heat pump, from T_off
_UPPER_TAKES_OVER_C, _LOWER_FOLLOWS_C, _OVERHEATED_C = -13.0, -15.0, 1.0
# An overheated top stops the heat pump only this far above T_on, or it would switch without end.
_LEAST_RISE_C = 0.1


class LayeredLanes(EquipmentLanes):
    """Twelve temperatures.

    `x` and `on` belong to the main thermostat: the heat pump's, or else the lower element's.
    `backup_on` is the lower element standing in for a heat pump.
    """

    layer_c_per_kj: Vector
    leak: Vector  # towards the ambient temperature, 1/s
    heat_pump_kw: Vector  # electric, as rated; 0 for none
    cop: Vector
    delivery: Vector  # the mixing valve's setting, °C; infinite for none
    draw_rate: Vector  # at a demand of 1, 1/s
    draw_size: Vector  # the mean draw, in tanks
    hazard_rate: Vector  # at the present demand
    hazard_left: Vector  # the next draw comes when its integrated rate has used this up

    upper_on: Vector  # 1 while the upper element is called for

    # What `switch` has decided, until the next event
    upper_kw: Vector  # heat
    lower_kw: Vector
    coil_kw: Vector
    upper_floor: Vector  # as `floor` and `ceiling`, for the layers of the elements
    upper_ceiling: Vector
    lower_ceiling: Vector

    speeds: Vector  # of the layers of the one lane that is moving, °C/s
    cooled: Vector  # the share of the way to the ambient temperature that an idle interval goes
    layers: Annotated[Table, LAYERS]  # from the top, °C


@inlined
def reading(has_pump: Any, layers: Any) -> Any:
    """What the main thermostat makes of the layers' temperatures, or of their speeds."""
    with_pump = 0.75 * layers[UPPER] + 0.25 * layers[LOWER]
    return has_pump * with_pump + (1 - has_pump) * (layers[LOWER - 1] + layers[LOWER]) / 2


@inlined
def heat_kw(lanes: LayeredLanes, i: int, layer: int) -> float:
    """What the heaters put into one layer."""
    element_kw = lanes.upper_kw[i] * (layer == UPPER) + lanes.lower_kw[i] * (layer == LOWER)
    return float(element_kw + lanes.coil_kw[i] * _COIL[layer])


@helper
def switch(lanes: LayeredLanes, i: int) -> float:
    """Let the thermostats act, and set where they next will. Returns the load in kW."""
    layers_c, offset = lanes.layers[:, i], lanes.offset[i]
    lanes.x[i] = reading(lanes.heat_pump_kw[i] > 0, layers_c)
    low, high = lanes.on_at[i], lanes.off_at[i]
    upper = layers_c[UPPER] - offset
    _switch_elements(lanes, i, upper, layers_c[LOWER] - offset, low, high)
    calls = _calls(lanes, i, lanes.x[i] - offset, upper, low, high)
    note_mode(lanes, i)
    if not is_locked(lanes, i):
        lanes.on[i] = calls
        note_mode(lanes, i)
    run_compressor(lanes, i, calls != (lanes.on[i] > 0))
    _watch(lanes, i, lanes.x[i] - offset, upper, low, high)
    return _run_heaters(lanes, i)


@inlined
def _switch_elements(
    lanes: LayeredLanes, i: int, upper: float, lower: float, low: float, high: float
) -> None:
    """The upper element's thermostat, and the lower element where it follows for a heat pump."""
    has_pump = lanes.heat_pump_kw[i] > 0
    on_at = high + _UPPER_TAKES_OVER_C if has_pump else low
    follows_to = high + _LOWER_FOLLOWS_C
    element_was_on = lanes.upper_on[i] > 0 or lanes.backup_on[i] > 0
    upper_on = upper < high - TOUCHING_C if lanes.upper_on[i] else upper <= on_at + TOUCHING_C
    backup_on = has_pump and element_was_on and not upper_on and lower < follows_to - TOUCHING_C
    lanes.upper_on[i], lanes.backup_on[i] = upper_on, backup_on
    lanes.upper_floor[i], lanes.upper_ceiling[i] = (-np.inf, high) if upper_on else (on_at, np.inf)
    lanes.lower_ceiling[i] = follows_to if backup_on else np.inf


@inlined
def _calls(lanes: LayeredLanes, i: int, x: float, upper: float, low: float, high: float) -> bool:
    """Whether the main thermostat, which reads x, wants heat, lockout aside."""
    if lanes.upper_on[i] or lanes.backup_on[i] or x <= low + TOUCHING_C:
        return True
    overheated = lanes.heat_pump_kw[i] > 0 and upper >= high + _OVERHEATED_C - TOUCHING_C
    stops_at = min(low + _LEAST_RISE_C, high) if overheated else high
    return lanes.on[i] > 0 and x < stops_at - TOUCHING_C


@inlined
def _watch(lanes: LayeredLanes, i: int, x: float, upper: float, low: float, high: float) -> None:
    """Make an event of every temperature ahead at which `_calls` may change its mind."""
    lanes.floor[i] = low if not lanes.on[i] and x > low + TOUCHING_C else -np.inf
    lanes.ceiling[i] = high if lanes.on[i] and x < high - TOUCHING_C else np.inf
    if lanes.on[i] and lanes.heat_pump_kw[i] > 0:
        if upper < high + _OVERHEATED_C - TOUCHING_C:
            lanes.upper_ceiling[i] = min(lanes.upper_ceiling[i], high + _OVERHEATED_C)
        elif x < low + _LEAST_RISE_C - TOUCHING_C:
            lanes.ceiling[i] = min(lanes.ceiling[i], low + _LEAST_RISE_C)


@inlined
def _pumps(lanes: LayeredLanes, i: int) -> Mask:
    """Whether the main thermostat runs a heat pump, and not the lower element."""
    return (lanes.heat_pump_kw[i] > 0) & (lanes.compressor_barred[i] == 0)


@inlined
def _run_heaters(lanes: LayeredLanes, i: int) -> float:
    """One heater runs at a time. Returns the load in kW."""
    powered, pump_kw = lanes.powered[i], lanes.heat_pump_kw[i] * lanes.capacity_factor[i]
    main = lanes.running[i] * (1 - lanes.upper_on[i]) * (1 - lanes.backup_on[i])
    lower = lanes.backup_on[i] * powered + (0.0 if _pumps(lanes, i) else main)
    lanes.upper_kw[i] = lanes.upper_on[i] * powered * lanes.power_kw[i]
    lanes.lower_kw[i] = lower * lanes.power_kw[i]
    lanes.coil_kw[i] = main * pump_kw * lanes.cop[i]
    return lanes.upper_kw[i] + lanes.lower_kw[i] + main * pump_kw / lanes.cop_factor[i]


@inlined
def free_kw(lanes: Any, i: int, starting: bool) -> float:
    """Dispatch switches the main thermostat, and leaves alone a tank whose top needs heat.

    Until a new lockout ends, the reading can rise no faster than the most heated layers do.
    """
    x, low, high = lanes.x[i] - lanes.offset[i], lanes.on_at[i], lanes.off_at[i]
    pump_kw, element_kw = lanes.heat_pump_kw[i] * lanes.capacity_factor[i], lanes.power_kw[i]
    has_pump: Mask = lanes.heat_pump_kw[i] > 0
    pumps = _pumps(lanes, i)
    free = is_free(lanes, i, starting) & (lanes.upper_on[i] == 0)
    if starting:
        layer_kw = where(pumps, _MOST_OF_THE_COIL * pump_kw * lanes.cop[i], element_kw / 2)
        free &= x + layer_kw * lanes.layer_c_per_kj[i] * lanes.min_on_s[i] <= high
        free &= ~has_pump | (lanes.layers[UPPER][i] - lanes.offset[i] < high + _OVERHEATED_C)
    else:
        free &= x - lanes.leak[i] * (lanes.x[i] - lanes.ambient[i]) * lanes.min_off_s[i] >= low
    return where(free, where(pumps, pump_kw / lanes.cop_factor[i], element_kw), 0.0)

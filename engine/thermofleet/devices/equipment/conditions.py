"""How a device with equipment takes in the signals. The code is made from their table."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from thermofleet.devices.equipment.lanes import EquipmentLanes, heat_field
from thermofleet.devices.signals import HEAT_SOURCES, SIGNALS
from thermofleet.devices.stages import retreats
from thermofleet.devices.timeline import IN_TIMELINE, Control, World
from thermofleet.numerics.arrays import Floats
from thermofleet.numerics.elementary import greater, lesser
from thermofleet.numerics.jit import helper, inlined
from thermofleet.numerics.records import Vector
from thermofleet.numerics.rows import Mask, any_of, spread, where

# Compiled code can name a field only by a constant. So a loop over signals is a chain of closures,
# each of which adds one signal to the rest.
Link = Callable[..., Any]


@inlined
def _nothing_changed(lanes: Any, i: int, tables: Any, step: int, device: int) -> Mask:
    return spread(i, False)


def _also_world(rest: Link, field: str) -> Link:
    place = World._fields.index(field)

    @inlined
    def take(lanes: Any, i: int, tables: Any, step: int, device: int) -> Mask:
        changed, table = rest(lanes, i, tables, step, device), tables[place]
        return changed | _take(lanes[field], i, table[step]) if len(table) else changed

    return take


def _also_control(rest: Link, field: str) -> Link:
    place = Control._fields.index(field)

    @inlined
    def take(lanes: Any, i: int, tables: Any, step: int, device: int) -> Mask:
        changed, table = rest(lanes, i, tables, step, device), tables[place]
        column = device if table.shape[1] > 1 else 0
        return changed | _take(lanes[field], i, table[step, column]) if len(table) else changed

    return take


@inlined
def _no_heat(lanes: Any, i: int) -> float:
    return spread(i, 0.0)


def _also_heat(rest: Link, name: str) -> Link:
    field, per_unit = SIGNALS[name].field, heat_field(name)

    @inlined
    def add(lanes: Any, i: int) -> Any:
        return rest(lanes, i) + lanes[field][i] * lanes[per_unit][i]

    return add


def _heeded(fields: tuple[str, ...]) -> list[str]:
    return [field for field in fields if IN_TIMELINE[field].needs_equipment]


_take_world: Link = reduce(_also_world, _heeded(World._fields), _nothing_changed)
_take_control: Link = reduce(_also_control, _heeded(Control._fields), _nothing_changed)
sources_heat_kw: Link = reduce(_also_heat, HEAT_SOURCES, _no_heat)


@inlined
def see_world(lanes: EquipmentLanes, i: int, world: Any, step: int, curves: Floats) -> Mask:
    """Take in the weather that only equipment heeds. Gives whether a lane must decide anew."""
    ambient = world.ambient[step]
    if np.isnan(ambient):
        changed = _rate_at(lanes, i, curves, lanes.ambient[i])
    else:  # one number for all lanes is quicker to look up
        changed = _rate_at(lanes, i, curves, ambient)
    return changed | _take_world(lanes, i, world, step, 0)


@inlined
def see_control(lanes: EquipmentLanes, i: int, control: Any, step: int, device: int) -> Mask:
    """Take in the control that only equipment heeds, for one lane, and place its bands."""
    changed = _take_control(lanes, i, control, step, device)
    low, high, offset, shift = lanes.low[i], lanes.high[i], lanes.offset[i], lanes.cooling_shift[i]
    widening = (high - low) * (lanes.deadband_factor[i] - 1) / 2
    cooling_off_at = lanes.cooling_low[i] + shift - widening
    down, up = retreats(high + widening - cooling_off_at, offset, offset + shift, widening)
    changed |= _take(lanes.on_at, i, low - widening - down)
    changed |= _take(lanes.off_at, i, high + widening - down)
    return changed | _take(lanes.cooling_off_at, i, cooling_off_at + up)


@inlined
def _take(column: Vector, i: int, value: float) -> Mask:
    """Store a value, and give whether it is new. NaN leaves each lane its own."""
    if np.isnan(value):
        return spread(i, False)
    changed, column[i] = column[i] != value, value
    return changed


@inlined
def _rate_at(lanes: EquipmentLanes, i: int, curves: Floats, ambient: float) -> Mask:
    """Apply curves and outdoor limits, and give whether the ambient temperature is new."""
    changed = ambient != lanes.rated_at[i]
    if any_of(changed):
        lanes.rated_at[i], ambient_c = ambient, lanes.sign[0] * ambient
        capacity, lanes.cop_factor[i] = _factors(curves, 0, ambient_c)
        barred: Mask = lanes.compressor_min_ambient_c[i] > ambient_c
        lag = where(lanes.backup_max_ambient_c[i] < ambient_c, np.inf, lanes.backup_below[i])
        lanes.compressor_barred[i], lanes.backup_lag[i] = barred, where(barred, 0.0, lag)
        lanes.capacity_factor[i] = where(barred, 0.0, capacity)
        cooling = _factors(curves, 1, ambient_c)
        lanes.cooling_capacity_factor[i], lanes.cooling_cop_factor[i] = cooling
    return changed


@helper
def _factors(curves: Floats, which: int, ambient_c: float) -> tuple[float, float]:
    """The factors on capacity and on COP: the first point's, and a share of each later step."""
    capacity, cop = spread(ambient_c, curves[which, 1, 0]), spread(ambient_c, curves[which, 2, 0])
    for k in range(1, curves.shape[2]):
        colder_c, warmer_c = curves[which, 0, k - 1], curves[which, 0, k]
        if not any_of(ambient_c > colder_c):
            break
        share = lesser(greater((ambient_c - colder_c) / (warmer_c - colder_c), 0.0), 1.0)
        capacity += share * (curves[which, 1, k] - curves[which, 1, k - 1])
        cop += share * (curves[which, 2, k] - curves[which, 2, k - 1])
    return capacity, cop

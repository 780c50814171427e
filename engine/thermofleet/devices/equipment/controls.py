"""The thermostats of a device with equipment: heating, cooling and backup, under a lockout."""

import numpy as np

from thermofleet.devices.equipment.lanes import EquipmentLanes
from thermofleet.numerics.elementary import greater, lesser
from thermofleet.numerics.jit import inlined
from thermofleet.numerics.rows import Mask, any_of, where

EXPIRED_S = 1e-9  # what rounding can leave of a timer
UNKNOWN = -1.0  # whether a running device cools, until its temperature tells


@inlined
def switch(lanes: EquipmentLanes, i: int) -> float:
    """Let the thermostats and the lockout act, and set where they next will. Gives the load in kW.

    Thresholds get their offset just as `move` adds it, so that arrivals are exact.
    """
    x, offset, widening = lanes.x[i], lanes.offset[i], band_widening(lanes, i)
    low, high = lanes.low[i] - widening, lanes.high[i] + widening
    cool_off = lanes.cooling_low[i] + lanes.cooling_shift[i] - widening
    cool_on = cool_off + (high - low)
    on: Mask = lanes.on[i] > 0
    cooling: Mask = lanes.cooling[i] > 0
    cooling |= (lanes.cooling[i] == UNKNOWN) & on & (x > (high + cool_off) / 2 + offset)
    if any_of(lanes.on[i] != lanes.was_on[i]):  # a use or dispatch has switched it
        note_mode(lanes, i)
    awake, locked = lanes.asleep_s[i] == 0, is_locked(lanes, i)
    done = where(cooling, x <= cool_off + offset, x >= high + offset)
    needed = (x <= low + offset) | (x >= cool_on + offset)
    stops = awake & on & done & ~locked
    on, cooling = on & ~stops, cooling & ~stops
    locked |= stops & (lanes.min_off_s[i] > EXPIRED_S)
    starts = awake & needed & ~on & ~locked
    on, cooling = on | starts, where(starts, x > low + offset, cooling)
    lanes.on[i], lanes.cooling[i] = on, cooling
    _restart_timers(lanes, i, stops | starts)
    lanes.held[i] = held = locked & where(on, done, needed)
    lanes.floor[i] = where(held, -np.inf, where(cooling, cool_off, where(on, -np.inf, low)))
    lanes.ceiling[i] = where(held | cooling, np.inf, where(on, high, cool_on))
    _switch_backup(lanes, i, low - lanes.backup_below[i], high)
    return _deliver(lanes, i)


@inlined
def _switch_backup(lanes: EquipmentLanes, i: int, on_at: float, off_at: float) -> None:
    """Backup heat has a thermostat of its own, which knows no lockout."""
    x, offset, floor, ceiling = lanes.x[i], lanes.offset[i], lanes.floor[i], lanes.ceiling[i]
    on: Mask = (x <= on_at + offset) | ((lanes.backup_on[i] > 0) & (x < off_at + offset))
    present = lanes.backup_kw[i] > 0
    lanes.backup_on[i] = where(present, where(on, 1.0, 0.0), lanes.backup_on[i])
    lanes.floor[i] = where(present & ~on, greater(floor, on_at), floor)
    lanes.ceiling[i] = where(present & on, lesser(ceiling, off_at), ceiling)


@inlined
def note_mode(lanes: EquipmentLanes, i: int) -> None:
    """Restart the timers if `on` has changed."""
    _restart_timers(lanes, i, lanes.on[i] != lanes.was_on[i])


@inlined
def _restart_timers(lanes: EquipmentLanes, i: int, switched: Mask) -> None:
    on, since_s = lanes.on[i], lanes.since_start_s[i]
    started = switched & (on > 0)
    lanes.was_on[i], lanes.mode_age_s[i] = on, where(switched, 0.0, lanes.mode_age_s[i])
    lanes.starts[i] += where(started, 1.0, 0.0)
    lanes.period_s[i] = where(started, since_s, lanes.period_s[i])
    lanes.since_start_s[i] = where(started, 0.0, since_s)


@inlined
def lockout_left_s(lanes: EquipmentLanes, i: int) -> float:
    """How much longer a lockout holds `on`; negative once it is over."""
    lockout_s = where(lanes.was_on[i] > 0, lanes.min_on_s[i], lanes.min_off_s[i])
    return lockout_s - lanes.mode_age_s[i]


@inlined
def is_locked(lanes: EquipmentLanes, i: int) -> Mask:
    """Whether a lockout holds `on`."""
    return lockout_left_s(lanes, i) > EXPIRED_S


@inlined
def band_widening(lanes: EquipmentLanes, i: int) -> float:
    """How far `deadband_factor` moves each edge of the band outwards, in °C."""
    return (lanes.high[i] - lanes.low[i]) * (lanes.deadband_factor[i] - 1) / 2


@inlined
def _deliver(lanes: EquipmentLanes, i: int) -> float:
    """Set the heat, and give the electric load: rated power × capacity factor / COP factor."""
    backup = lanes.backup_on[i]
    compressor = lanes.on[i] * (1 - backup * lanes.backup_replaces[i])
    cooling = lanes.cooling[i] > 0
    capacity = where(cooling, lanes.cooling_capacity_factor[i], lanes.capacity_factor[i])
    output = capacity * where(cooling, lanes.cooling_output[i], 1.0)
    rated_kw = where(cooling, lanes.cooling_kw[i], lanes.power_kw[i])
    load_kw = capacity * rated_kw / where(cooling, lanes.cooling_cop_factor[i], lanes.cop_factor[i])
    lanes.output[i] = lanes.powered[i] * (compressor * output + backup * lanes.backup_output[i])
    return lanes.powered[i] * (compressor * load_kw + backup * lanes.backup_kw[i])

"""The thermostats of a device with equipment: heating, cooling and backup, under a lockout."""

from collections.abc import Callable
from typing import Any

import numpy as np

from thermofleet.devices.equipment.inverter import (
    at_share,
    chosen_share,
    modulate,
    task_of,
    turns_down_instead,
)
from thermofleet.devices.equipment.lanes import EXPIRED_S, UNKNOWN, EquipmentLanes
from thermofleet.devices.motion import Offer, place_in_band
from thermofleet.numerics.elementary import greater, lesser
from thermofleet.numerics.jit import inlined
from thermofleet.numerics.rows import Mask, any_of, spread, where

IdleSpeed = Callable[[Any, int], float]  # dx/dt of (lanes, i) while nothing runs, °C/s


def switch_with(idle_speed: IdleSpeed) -> Callable[[Any, int], float]:
    """The `switch` of a motion with equipment."""

    @inlined
    def switch(lanes: Any, i: int) -> float:
        return _switch(lanes, i, idle_speed(lanes, i) if lanes.has_inverters[0] else spread(i, 0.0))

    return switch


@inlined
def _switch(lanes: EquipmentLanes, i: int, idle_speed: float) -> float:
    """Let the thermostats and the lockout act, and set where they next will. Gives the load in kW.

    Thresholds get their offset just as `move` adds it, so that arrivals are exact.
    """
    x, offset, low, high = lanes.x[i], lanes.offset[i], lanes.on_at[i], lanes.off_at[i]
    cool_off = lanes.cooling_off_at[i]
    cool_on = cool_off + (high - low)
    on: Mask = lanes.on[i] > 0
    cooling: Mask = on & (lanes.cooling[i] > 0)
    cooling |= (lanes.cooling[i] == UNKNOWN) & on & (x > (high + cool_off) / 2 + offset)
    if any_of(lanes.on[i] != lanes.was_on[i]):  # a use or dispatch has switched it
        note_mode(lanes, i)
    awake, locked = lanes.asleep_s[i] == 0, is_locked(lanes, i)
    done = where(cooling, x <= cool_off + offset, x >= high + offset)
    if lanes.has_inverters[0]:
        task = task_of(lanes, i, cooling, _compressor(lanes, i, cooling)[0], idle_speed)
        done &= ~turns_down_instead(lanes, i, task)
    needed = (x <= low + offset) | (x >= cool_on + offset)
    stops = awake & on & done & ~locked
    on, cooling = on & ~stops, cooling & ~stops
    locked |= stops & (lanes.min_off_s[i] > EXPIRED_S)
    starts = awake & needed & ~on & ~locked
    on, cooling = on | starts, where(starts, x > low + offset, cooling)
    lanes.on[i], lanes.cooling[i] = on, cooling
    _restart_timers(lanes, i, stops | starts)
    held = locked & where(on, done, needed)
    run_compressor(lanes, i, held)
    lanes.floor[i] = where(held, -np.inf, where(cooling, cool_off, where(on, -np.inf, low)))
    lanes.ceiling[i] = where(held | cooling, np.inf, where(on, high, cool_on))
    _switch_backup(lanes, i, low - lanes.backup_lag[i], high)
    output, load_kw = _compressor(lanes, i, cooling)
    if lanes.has_inverters[0]:
        modulate(lanes, i, task_of(lanes, i, cooling, output, idle_speed))
        output, load_kw = at_share(lanes, i, lanes.share[i], output, load_kw)
    return _deliver(lanes, i, output, load_kw)


@inlined
def run_compressor(lanes: EquipmentLanes, i: int, held: Mask) -> None:
    """Run it if it is called for, has power, and has rested since any cut. Set the next timer.

    `held` is where a lockout keeps the thermostat from switching.
    """
    wanted: Mask = lanes.on[i] * lanes.powered[i] > 0
    stopped_s = lanes.stopped_s[i]
    rest_s = lanes.min_off_s[i] - stopped_s
    waits = wanted & (stopped_s > 0) & (rest_s > EXPIRED_S)
    runs = wanted & ~waits
    lanes.running[i], lanes.stopped_s[i] = runs, where(runs, 0.0, stopped_s)
    held_s = where(held, lockout_left_s(lanes, i), np.inf)
    lanes.wake_in_s[i] = lesser(held_s, where(waits, rest_s, np.inf))


@inlined
def _switch_backup(lanes: EquipmentLanes, i: int, on_at: float, off_at: float) -> None:
    """Backup heat has a thermostat of its own, which knows no lockout."""
    x, offset, floor, ceiling = lanes.x[i], lanes.offset[i], lanes.floor[i], lanes.ceiling[i]
    on: Mask = (x <= on_at + offset) | ((lanes.backup_on[i] > 0) & (x < off_at + offset))
    on &= on_at > -np.inf  # a bar also stops it at once
    present = lanes.backup_output[i] > 0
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
def _deliver(lanes: EquipmentLanes, i: int, output: float, load_kw: float) -> float:
    """Set the heat, and give the load in kW, from what the compressor has of both while it runs."""
    backup = lanes.backup_on[i]
    compressor = lanes.running[i] * (1 - backup * lanes.backup_replaces[i])
    lanes.output[i] = lanes.powered[i] * (compressor * output + backup * lanes.backup_output[i])
    return lanes.powered[i] * (compressor * load_kw + backup * lanes.backup_kw[i])


@inlined
def _compressor(lanes: EquipmentLanes, i: int, cooling: Mask) -> tuple[float, float]:
    """Its heat as a multiple of the rated heat, and its load: kW × capacity factor / COP factor."""
    capacity = where(cooling, lanes.cooling_capacity_factor[i], lanes.capacity_factor[i])
    rated_kw = where(cooling, lanes.cooling_kw[i], lanes.power_kw[i])
    load_kw = capacity * rated_kw / where(cooling, lanes.cooling_cop_factor[i], lanes.cop_factor[i])
    return capacity * where(cooling, lanes.cooling_output[i], 1.0), load_kw


@inlined
def is_free(lanes: EquipmentLanes, i: int, starting: bool) -> Mask:
    """Whether switching the thermostat would start, or stop, the main stage at once."""
    rested = lanes.stopped_s[i] >= lanes.min_off_s[i] - EXPIRED_S
    obeys = (rested & (lanes.powered[i] > 0)) if starting else (lanes.running[i] > 0)
    return obeys & ~is_locked(lanes, i) & (lanes.backup_on[i] == 0)


@inlined
def _place(lanes: EquipmentLanes, i: int, change: float) -> tuple[float, Mask]:
    """From 0 at T_on to 1 at T_off, were x to change by so much; and whether its band cools."""
    x, width = lanes.x[i] - lanes.offset[i], lanes.off_at[i] - lanes.on_at[i]
    cooling = x > lanes.cooling_off_at[i]
    low = where(cooling, lanes.cooling_off_at[i], lanes.on_at[i])
    place = place_in_band(x + change, low, low + width)
    return where(cooling, 1 - place, place), cooling


@inlined
def distance(lanes: Any, i: int, starting: bool) -> float:
    """How far a device is from switching by itself, in whichever of its bands it lies."""
    place, _ = _place(lanes, i, 0.0)
    return place if starting else 1 - place


def free_kw_with(
    foresee: Callable[[Any, int, float, float], float], idle_speed: IdleSpeed
) -> Offer:
    """The load that dispatch may move. A device must stay in its band until its lockout ends.

    `foresee(lanes, i, output, time_s)` is how far x would go in a time without events.
    """

    @inlined
    def free_kw(lanes: Any, i: int, starting: bool) -> float:
        cooling = _place(lanes, i, 0.0)[1]
        output, load_kw = _compressor(lanes, i, cooling)
        if lanes.has_inverters[0]:
            task = task_of(lanes, i, cooling, output, idle_speed(lanes, i))
            share = chosen_share(lanes, i, task) if starting else lanes.share[i]
            output, load_kw = at_share(lanes, i, share, output, load_kw)
        lockout_s = lanes.min_on_s[i] if starting else lanes.min_off_s[i]
        later, _ = _place(lanes, i, foresee(lanes, i, output * starting, lockout_s))
        free = is_free(lanes, i, starting) & (later <= 1 if starting else later >= 0)
        return where(free, load_kw, 0.0)

    return free_kw

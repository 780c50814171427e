"""Real equipment around an ideal model: lockout, backup heat, cooling, curves, noise and comfort.

Between events all of these are constant, so the model's own motion stays exact. Backup heat is one
more threshold, a lockout is a timer, and noise comes as kicks at random times.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from thermofleet.devices.balance import Balance
from thermofleet.devices.equipment.conditions import see_control, see_world, sources_heat_kw
from thermofleet.devices.equipment.controls import (
    distance,
    free_kw_with,
    is_locked,
    switch_with,
)
from thermofleet.devices.equipment.lanes import (
    BACKUP_ON,
    COOLING,
    EXPIRED_S,
    INVERTER,
    LOCKOUT,
    EquipmentLanes,
    equipment_fields,
)
from thermofleet.devices.lanes import next_exponential, next_lane, next_uniform
from thermofleet.devices.motion import Motion, Motions, Moved
from thermofleet.numerics.arrays import Values
from thermofleet.numerics.elementary import greater, lesser, log
from thermofleet.numerics.jit import helper, inlined
from thermofleet.numerics.rows import Mask, any_of, bits_of, where

COLD_WATER_C = 40.6  # 105 °F, the least that makes a shower


@inlined
def _stop_at(lanes: EquipmentLanes, i: int, x: float) -> None:
    """Make passing x an event, so that each stretch of travel lies on one side of it."""
    level = x - lanes.offset[i]
    floor, ceiling, seen = lanes.floor[i], lanes.ceiling[i], level + lanes.offset[i]
    lanes.ceiling[i] = where(seen > lanes.x[i], lesser(ceiling, level), ceiling)
    lanes.floor[i] = where(seen < lanes.x[i], greater(floor, level), floor)


@inlined
def age(lanes: EquipmentLanes, i: int, time_s: float) -> None:
    """Let the timers and totals of the lanes run."""
    lanes.mode_age_s[i] += time_s
    lanes.since_start_s[i] += time_s
    lanes.kick_in_s[i] -= time_s
    lanes.wake_in_s[i] -= time_s
    lanes.stopped_s[i] += (1 - lanes.running[i]) * time_s
    lanes.share_age_s[i] += lanes.running[i] * time_s
    lanes.on_s[i] += lanes.was_on[i] * time_s


@inlined
def sleep(lanes: EquipmentLanes, i: int, span_s: float) -> tuple[float, Mask]:
    """Let lanes sleep for up to so long. Gives the time taken, and whether they are awake."""
    slept_s = lesser(lanes.asleep_s[i], span_s)
    lanes.asleep_s[i] -= slept_s
    return slept_s, lanes.asleep_s[i] == 0


@helper
def _kick(lanes: EquipmentLanes, due: np.uint64) -> None:
    """A Gaussian step in each lane that is due, by the method of Box and Muller."""
    while due:
        i, due = next_lane(due)
        size = lanes.kick_size[i] * math.sqrt(2 * next_exponential(lanes, i))
        lanes.x[i] += size * math.cos(2 * math.pi * next_uniform(lanes, i))
        lanes.kick_in_s[i] = np.nan


@inlined
def _await_kicks(lanes: EquipmentLanes, i: int) -> None:
    """Draw the wait for the next kick, where there is none."""
    wait_s, rate = lanes.kick_in_s[i], lanes.kick_rate[i]
    unknown = wait_s != wait_s
    if any_of(unknown):
        drawn_s = next_exponential(lanes, i, unknown & (rate > 0)) / rate
        lanes.kick_in_s[i] = where(unknown, drawn_s, wait_s)


def with_equipment(
    base: Motion,
    own_lanes: type[EquipmentLanes],
    own_fields: Callable[[Balance], Values],
    adapt: Callable[[Any, int, float, Mask], None],
    trickle: Callable[[Any, int], float],
    foresee: Callable[[Any, int, float, float], float],
    idle_speed_with: Callable[[Any, int, float], float],
) -> Motions:
    """A family's ideal motion, and the same with equipment around it.

    `adapt(lanes, i, gain_kw, locked)` follows the thermostat with that much more heat, and
    `trickle(lanes, i)` is the steady draw in tanks a second. `free_kw_with` describes `foresee`.
    `idle_speed_with(lanes, i, gain_kw)` is dx/dt with that much more heat, while nothing runs.
    """
    base_coast, base_move = base.coast, base.move

    @inlined
    def idle_speed(lanes: Any, i: int) -> float:
        return idle_speed_with(lanes, i, sources_heat_kw(lanes, i))

    @inlined
    def follow(lanes: Any, i: int) -> None:
        adapt(lanes, i, sources_heat_kw(lanes, i), is_locked(lanes, i))
        if lanes.counts_comfort[0]:
            _stop_at(lanes, i, lanes.low[i])
            _stop_at(lanes, i, lanes.comfort_high[i])
            trickling = trickle(lanes, i) != 0
            if any_of(trickling):
                _stop_at(lanes, i, where(trickling, COLD_WATER_C, np.inf))
        _await_kicks(lanes, i)

    @inlined
    def coast(lanes: Any, i: int, interval_s: float, stay: Mask) -> Mask:
        stay |= lanes.wake_in_s[i] <= interval_s + EXPIRED_S
        stay |= (lanes.kick_in_s[i] <= interval_s) | (lanes.on[i] != lanes.was_on[i])
        stay |= (lanes.counts_comfort[i] > 0) | (lanes.asleep_s[i] > 0)
        hit = base_coast(lanes, i, interval_s, stay)
        age(lanes, i, where(hit, 0.0, interval_s))
        return hit

    @inlined
    def move(lanes: Any, i: int, span_s: float, going: Mask) -> Moved:
        asleep = going & (lanes.asleep_s[i] > 0)
        going &= ~asleep
        timer_s = greater(lesser(lanes.wake_in_s[i], lanes.kick_in_s[i]), 0.0)
        allowed_s = where(going, lesser(span_s, timer_s), 0.0)
        elapsed_s, happened, area, drawn = base_move(lanes, i, allowed_s, going)
        happened |= going & (timer_s <= span_s)
        age(lanes, i, elapsed_s)
        if lanes.counts_comfort[0]:
            _count_comfort(lanes, i, elapsed_s, area, drawn, trickle(lanes, i))
        due = bits_of(i, going & (lanes.kick_in_s[i] <= 0))
        if due:
            _kick(lanes, due)
        if any_of(asleep):
            slept_s, awake = sleep(lanes, i, where(asleep, span_s, 0.0))
            elapsed_s, happened = elapsed_s + slept_s, happened | (asleep & awake)
        return Moved(elapsed_s, happened, area, drawn)

    equipped = replace(
        base,
        name=f"equipped_{base.name}",
        lanes=own_lanes,
        fields=lambda balance, values: {
            **base.fields(balance, values),
            **equipment_fields(balance, values),
            **own_fields(balance),
        },
        columns=(*base.columns, BACKUP_ON, COOLING, *LOCKOUT, *INVERTER),
        see_world=see_world,
        see_control=see_control,
        is_equipped=True,
        distance=distance,
        free_kw=free_kw_with(foresee, idle_speed),
        switch=switch_with(idle_speed),
        follow=follow,
        coast=coast,
        move=move,
    )
    return Motions(base, equipped)


@inlined
def _count_comfort(
    lanes: EquipmentLanes, i: int, elapsed_s: float, area: float, drawn: float, trickle: float
) -> None:
    """Add a stretch of travel to the totals of comfort.

    Its ∫x dt is `area`, in °C·s. It lost `trickle` tanks a second, and ended in a draw of `drawn`.
    """
    lanes.degree_seconds_below[i] += greater(lanes.low[i] * elapsed_s - area, 0.0)
    lanes.degree_seconds_above[i] += greater(area - lanes.comfort_high[i] * elapsed_s, 0.0)
    trickled = trickle * elapsed_s
    if any_of(drawn + trickled > 0):
        # Through a draw the water falls as exp(−tanks), so its last part is the cold one.
        warmth, least = lanes.x[i] - lanes.inlet[i], COLD_WATER_C - lanes.inlet[i]
        cold = where(warmth >= least, 0.0, where(warmth > 0, log(least / warmth), drawn))
        cold_trickle = where(area < COLD_WATER_C * elapsed_s, trickled, 0.0)
        lanes.delivered[i] += drawn + trickled
        lanes.delivered_cold[i] += lesser(cold, drawn) + cold_trickle

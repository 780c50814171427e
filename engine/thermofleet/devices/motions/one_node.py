"""The motion of one node: dx/dt = drive − rate·x, with uses or draws at random.

After a time t, x has moved by its first speed times t·(1 − e⁻ʸ)/y, where y = rate·t.
"""

import numpy as np

from thermofleet.devices.balance import Balance
from thermofleet.devices.equipment.controls import lockout_left_s
from thermofleet.devices.equipment.lanes import EquipmentLanes
from thermofleet.devices.equipment.wrapper import with_equipment
from thermofleet.devices.lanes import next_exponential
from thermofleet.devices.motion import Motion, MotionLanes, Moved, out_of_bounds
from thermofleet.numerics.arrays import Values
from thermofleet.numerics.elementary import expm1, greater, lesser, log1p, mean_lag
from thermofleet.numerics.jit import inlined
from thermofleet.numerics.records import Vector
from thermofleet.numerics.rows import Mask, any_of, spread, where

_SHORT = 0.03  # up to this many time constants, the series below are good to rounding


class OneNodeLanes(MotionLanes):
    """One temperature."""

    exposed_below: Vector  # a use or a draw has an effect while x − offset is below this, °C
    hazard_left: Vector  # the next one comes when its integrated rate has used this up
    drive: Vector  # °C/s
    rate: Vector  # 1/s
    hazard_rate: Vector  # 1/s
    reach_s: Vector  # how far one interval moves x, over its first speed

    leak: Vector  # towards the ambient temperature, 1/s
    drift: Vector  # from constant gains and losses, °C/s
    heating: Vector  # from running, °C/s
    eta: Vector  # the share of time in use, by which running is slowed
    event_rate: Vector  # of uses or draws at a demand of 1, 1/s
    draw_size: Vector  # the mean draw in tanks; 0 if the events are uses
    trickle: Vector  # the steady draw, tanks/s
    inlet: Vector  # °C


class EquippedOneNodeLanes(EquipmentLanes, OneNodeLanes):
    """With gains that change."""

    own_drift: Vector  # `drift` without them, °C/s
    drift_per_kw: Vector


def _fields(balance: Balance, values: Values) -> Values:
    draws, uses = balance.draws, balance.uses
    return {
        "leak": balance.leak,
        "drift": balance.signed_gain_kw / balance.capacity_kj_per_c,
        "heating": balance.heating,
        "eta": uses.eta,
        "event_rate": uses.per_s + draws.per_s,
        "draw_size": draws.size,
        "trickle": draws.trickle_per_s,
        "inlet": draws.inlet_c,
    }


def _gain_fields(balance: Balance) -> Values:
    return {
        "own_drift": balance.signed_gain_kw / balance.capacity_kj_per_c,
        "drift_per_kw": balance.main.sign / balance.capacity_kj_per_c,
    }


@inlined
def _tune(lanes: OneNodeLanes, i: int) -> None:
    demand, output = lanes.demand[i], lanes.output[i]
    unused = greater(1 - where(output > 0, lanes.eta[i] * demand, 0.0), 0.0)
    lanes.drive[i] = unused * (_idle_drive(lanes, i) + output * lanes.heating[i])
    lanes.rate[i] = unused * (lanes.leak[i] + _trickle(lanes, i))
    lanes.hazard_rate[i] = lanes.event_rate[i] * demand


@inlined
def _idle_drive(lanes: OneNodeLanes, i: int) -> float:
    """`drive` without running, in °C/s."""
    inflow = _trickle(lanes, i) * lanes.inlet[i]
    return lanes.drift[i] + lanes.leak[i] * lanes.ambient[i] + inflow


@inlined
def _prepare(lanes: OneNodeLanes, i: int, interval_s: float) -> None:
    lanes.reach_s[i] = _reach_s(lanes.rate[i], interval_s)


@inlined
def _coast(lanes: OneNodeLanes, i: int, interval_s: float, stay: Mask) -> Mask:
    x = lanes.x[i]
    change = (lanes.drive[i] - lanes.rate[i] * x) * lanes.reach_s[i]
    hit = stay | out_of_bounds(lanes, i, x, x + change)
    if any_of(lanes.hazard_rate[i] > 0):
        hazard, edge = lanes.hazard_left[i], lanes.exposed_below[i] + lanes.offset[i]
        used_up = lanes.hazard_rate[i] * where(x < edge, interval_s, 0.0)
        hit |= (hazard <= used_up) | ((x < edge) ^ (x + change < edge))
        lanes.hazard_left[i] = hazard - where(hit, 0.0, used_up)
    lanes.x[i] = x + where(hit, 0.0, change)
    return hit


@inlined
def _follow(lanes: OneNodeLanes, i: int) -> None:
    # Draws come at any time, but uses do nothing to a device that is on or past T_off.
    usable = (lanes.event_rate[i] > 0) & (lanes.on[i] == 0)
    for_uses = where(usable, lanes.high[i], -np.inf)
    lanes.exposed_below[i] = where(lanes.draw_size[i] > 0, np.inf, for_uses)
    _tune(lanes, i)


@inlined
def _move(lanes: OneNodeLanes, i: int, span_s: float, going: Mask) -> Moved:
    """Go to the end of the span, or before that to a threshold, a use or a draw."""
    x, drive, rate = lanes.x[i], lanes.drive[i], lanes.rate[i]
    speed, edge = drive - rate * x, lanes.exposed_below[i] + lanes.offset[i]
    exposed = (x < edge) | ((x == edge) & (speed < 0))
    hazard, hazard_rate = lanes.hazard_left[i], where(exposed, lanes.hazard_rate[i], 0.0)
    by_chance = going & ((hazard < hazard_rate * span_s) | (hazard <= 0))
    if any_of(by_chance):
        span_s = where(by_chance, where(hazard > 0, hazard / hazard_rate, 0.0), span_s)
    later_x = x + speed * _reach_s(rate, span_s)
    target = where(speed > 0, lanes.ceiling[i], lanes.floor[i]) + lanes.offset[i]
    target = where(((edge - x) * speed > 0) & ((target - edge) * speed > 0), edge, target)
    reached = going & ((later_x - target) * speed >= 0) & (speed != 0)
    if any_of(reached):
        crossing_s = _travel_s(rate, where(reached, (target - x) / (drive - rate * target), 0.0))
        span_s = where(reached & (crossing_s >= 0) & (crossing_s < span_s), crossing_s, span_s)
    lanes.x[i] = where(reached, target, later_x)
    lanes.hazard_left[i] = hazard - hazard_rate * span_s
    struck = by_chance & ~reached
    drawn = _use_or_draw(lanes, i, struck) if any_of(struck) else spread(i, 0.0)
    area = span_s * (x + speed * span_s * mean_lag(rate * span_s))  # ∫x dt
    return Moved(span_s, reached | by_chance, area, drawn)


@inlined
def _use_or_draw(lanes: OneNodeLanes, i: int, struck: Mask) -> float:
    """Gives the tanks drawn. Random numbers come in the same order as in lockstep."""
    tanks, draws = spread(i, 0.0), struck & (lanes.draw_size[i] > 0)
    if any_of(draws):
        x = lanes.x[i]
        lanes.highest[i] = where(draws, greater(x, lanes.highest[i]), lanes.highest[i])
        tanks = where(draws, lanes.draw_size[i] * next_exponential(lanes, i, draws), 0.0)
        lanes.x[i] = x + (x - lanes.inlet[i]) * expm1(-tanks)
    lanes.on[i] = where(struck & ~draws, 1.0, lanes.on[i])
    lanes.hazard_left[i] = where(struck, next_exponential(lanes, i, struck), lanes.hazard_left[i])
    return tanks


@inlined
def _reach_s(rate: float, time_s: float) -> float:
    """(1 − exp(−rate·t))/rate: how far x moves in that time, over its first speed."""
    y = rate * time_s
    square = y * y
    late = (1 / 120 - y * (1 / 720)) + square * (1 / 5040)
    short_s = time_s * ((1 - y * (1 / 2)) + square * ((1 / 6 - y * (1 / 24)) + square * late))
    return where(y > _SHORT, -expm1(-y) / rate, short_s) if any_of(y > _SHORT) else short_s


@inlined
def _travel_s(rate: float, at_last_speed_s: float) -> float:
    """The time to a target, from what it would be at the speed that x has on arrival."""
    y = rate * at_last_speed_s
    square = y * y
    early = (1 - y * (1 / 2)) + square * (1 / 3 - y * (1 / 4))
    late = (1 / 5 - y * (1 / 6)) + square * ((1 / 7 - y * (1 / 8)) + square * (1 / 9))
    short_s = at_last_speed_s * (early + square * square * late)
    is_short: Mask = y <= _SHORT
    if any_of(~is_short):
        return where(is_short, short_s, where(y < np.inf, log1p(y) / rate, np.inf))
    return short_s


@inlined
def _foresee(lanes: OneNodeLanes, i: int, output: float, time_s: float) -> float:
    """At its first speed, which is its highest, and without the uses that would slow it."""
    rate = lanes.leak[i] + _trickle(lanes, i)
    return time_s * (_idle_drive(lanes, i) + output * lanes.heating[i] - rate * lanes.x[i])


@inlined
def _idle_speed(lanes: EquippedOneNodeLanes, i: int, gain_kw: float) -> float:
    x, drift = lanes.x[i], lanes.own_drift[i] + gain_kw * lanes.drift_per_kw[i]
    return (
        drift + lanes.leak[i] * (lanes.ambient[i] - x) + _trickle(lanes, i) * (lanes.inlet[i] - x)
    )


@inlined
def _adapt(lanes: EquippedOneNodeLanes, i: int, gain_kw: float, locked: Mask) -> None:
    lanes.drift[i] = lanes.own_drift[i] + gain_kw * lanes.drift_per_kw[i]
    _follow(lanes, i)
    usable = lanes.exposed_below[i] == lanes.high[i]  # but a lockout keeps uses from starting it
    edge = where(locked, -np.inf, lanes.off_at[i])
    lanes.exposed_below[i] = where(usable, edge, lanes.exposed_below[i])
    freed_s = where(usable & locked, lockout_left_s(lanes, i), np.inf)
    lanes.wake_in_s[i] = lesser(lanes.wake_in_s[i], freed_s)


@inlined
def _trickle(lanes: OneNodeLanes, i: int) -> float:
    """The steady draw at the present demand, in tanks a second."""
    return lanes.trickle[i] * lanes.demand[i]


_IDEAL = Motion(
    name="one_node",
    lanes=OneNodeLanes,
    coasting_fields=10,
    fields=_fields,
    tune=_tune,
    prepare=_prepare,
    coast=_coast,
    follow=_follow,
    move=_move,
    resume=_prepare,
)
MOTIONS = with_equipment(
    _IDEAL, EquippedOneNodeLanes, _gain_fields, _adapt, _trickle, _foresee, _idle_speed
)

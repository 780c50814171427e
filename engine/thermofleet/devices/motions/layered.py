"""The motion of `layered_tank`. An idle tank coasts, and any other goes by itself, not in a row."""

from dataclasses import replace
from typing import Any

import numpy as np

from thermofleet.devices.balance import Balance
from thermofleet.devices.columns import ON, TEMPERATURE, Column, Kind
from thermofleet.devices.equipment.conditions import see_control, see_world
from thermofleet.devices.equipment.controls import distance
from thermofleet.devices.equipment.lanes import BACKUP_ON, LOCKOUT, equipment_fields
from thermofleet.devices.equipment.wrapper import age, sleep
from thermofleet.devices.lanes import next_exponential, note_extreme
from thermofleet.devices.motion import Motion, Motions, Moved, out_of_bounds
from thermofleet.devices.motions.layered_controls import (
    LOWER,
    UPPER,
    LayeredLanes,
    free_kw,
    heat_kw,
    reading,
    switch,
)
from thermofleet.devices.motions.layered_water import (
    LAYERS,
    TOUCHING_C,
    draw,
    mix,
    reach_to_merge_s,
    share_speeds,
)
from thermofleet.numerics.arrays import Floats, Values
from thermofleet.numerics.elementary import expm1, exprel, lesser, log1p, mean_lag
from thermofleet.numerics.jit import helper, inlined
from thermofleet.numerics.records import Records
from thermofleet.numerics.rows import Mask, where

_BISECTIONS = 50
_COLUMNS = (
    TEMPERATURE,
    ON,
    replace(BACKUP_ON, needs=()),
    *LOCKOUT,
    Column(
        "layers_c",
        "A column for each layer of a layered_tank, from the top.",
        Kind.TEMPERATURE,
        "layers",
        rows=LAYERS,
    ),
    Column(
        "upper_on",
        "Whether a layered_tank calls for its upper element.",
        Kind.FLAG,
        "upper_on",
        default=lambda states: 0.0,
    ),
)


def _fields(balance: Balance, values: Values) -> Values:
    mean_draw_l, volume_l = values.get("mean_draw_l", 1.0), values["volume_l"]
    size = values["size_factor"]
    return {
        **equipment_fields(balance, values),
        "power_kw": size * values["power_kw"],
        "leak": balance.leak,
        "inlet": values["inlet_c"],
        "layer_c_per_kj": LAYERS / (size * balance.capacity_kj_per_c),
        "heat_pump_kw": size * values["heat_pump_kw"],
        "cop": values["cop"],
        "delivery": np.where(values["delivery_c"] > 0, values["delivery_c"], np.inf),
        "draw_rate": values["daily_draw_l"] / 86400 / mean_draw_l,
        "draw_size": mean_draw_l / volume_l,
    }


def _estimate_layers(
    settled: Values, temperature_c: Floats, outside_c: Floats, values: Values
) -> Values:
    """The settled layers, moved alike until they give each reading.

    None gets colder than the coldest was, or hotter than the hottest, unless the reading is.
    """
    layers_c, has_pump = settled["layers_c"], values["heat_pump_kw"] > 0
    coldest_c = np.minimum(layers_c.min(axis=0), temperature_c)
    hottest_c = np.maximum(layers_c.max(axis=0), temperature_c)
    step_c, shift_c = hottest_c - coldest_c, np.zeros(len(temperature_c))
    for _ in range(_BISECTIONS):
        moved_c, step_c = np.clip(layers_c + shift_c, coldest_c, hottest_c), step_c / 2
        shift_c += step_c * np.sign(temperature_c - reading(has_pump, moved_c))
    return {"layers_c": moved_c}


def _read_layers(packs: Records) -> None:
    """Given layers may be upside down, and mix before anything else happens."""
    layers_c = packs["layers"]
    for pack, lane in np.argwhere((np.diff(layers_c, axis=1) > TOUCHING_C).any(axis=1)):
        mix(layers_c[pack, :, lane], 0, LAYERS)
    packs["x"] = reading(packs["heat_pump_kw"] > 0, layers_c.swapaxes(0, 1))


@inlined
def _tune(lanes: LayeredLanes, i: int) -> None:
    lanes.hazard_rate[i] = lanes.draw_rate[i] * lanes.demand[i]


@inlined
def _prepare(lanes: LayeredLanes, i: int, interval_s: float) -> None:
    lanes.cooled[i] = -expm1(-lanes.leak[i] * interval_s)


@inlined
def _needs_nothing(lanes: LayeredLanes, i: int, interval_s: float = 0.0) -> None:
    """`move` works everything out afresh."""


@inlined
def _coast(lanes: LayeredLanes, i: int, interval_s: float, stay: Mask) -> Mask:
    """Without heat or a draw the layers keep their order, and all near the ambient alike."""
    ambient, cooled, used_up = lanes.ambient[i], lanes.cooled[i], lanes.hazard_rate[i] * interval_s
    x, upper = lanes.x[i], lanes.layers[UPPER][i]
    hit = stay | (lanes.on[i] + lanes.upper_on[i] + lanes.backup_on[i] > 0)
    hit |= lanes.wake_in_s[i] < np.inf
    hit |= (lanes.hazard_left[i] <= used_up) | (lanes.counts_comfort[i] + lanes.asleep_s[i] > 0)
    hit |= out_of_bounds(lanes, i, x - TOUCHING_C, x + cooled * (ambient - x) - TOUCHING_C)
    coolest_upper = lesser(upper, upper + cooled * (ambient - upper))
    hit |= coolest_upper - TOUCHING_C <= lanes.upper_floor[i] + lanes.offset[i]
    goes = where(hit, 0.0, 1.0)
    lanes.x[i] = x + goes * cooled * (ambient - x)
    lanes.hazard_left[i] -= goes * used_up
    for j in range(LAYERS):
        lanes.layers[j][i] += goes * cooled * (ambient - lanes.layers[j][i])
    age(lanes, i, goes * interval_s)
    return hit


@helper
def _move(lanes: LayeredLanes, i: int, span_s: float, going: Mask) -> Moved:
    """Comfort is counted on the way, so no area and no draw are reported."""
    if lanes.asleep_s[i]:
        slept_s, awake = sleep(lanes, i, span_s)
        return Moved(slept_s, awake, 0.0, 0.0)
    held_s = max(lanes.wake_in_s[i], 0.0)
    timed, span_s = held_s < span_s, min(held_s, span_s)
    hazard, hazard_rate = lanes.hazard_left[i], lanes.hazard_rate[i]
    by_chance = hazard < hazard_rate * span_s
    span_s = max(hazard, 0.0) / hazard_rate if by_chance else span_s
    elapsed_s, tripped = _stand(lanes, i, span_s)
    lanes.hazard_left[i] = max(hazard - hazard_rate * elapsed_s, 0.0)
    age(lanes, i, elapsed_s)
    if by_chance and not tripped:
        _draw(lanes, i)
    return Moved(elapsed_s, tripped or by_chance or timed, 0.0, 0.0)


@inlined
def _stand(lanes: LayeredLanes, i: int, span_s: float) -> tuple[float, bool]:
    """Go on without a draw, from merge to merge. The time taken, and whether a sensor tripped."""
    layers_c, speeds, leak = lanes.layers[:, i], lanes.speeds, lanes.leak[i]
    for j in range(LAYERS):
        loss = leak * (layers_c[j] - lanes.ambient[i])
        speeds[j] = heat_kw(lanes, i, j) * lanes.layer_c_per_kj[i] - loss
    reach_s, end_s = 0.0, span_s * exprel(-leak * span_s)
    heated, merge_s = lanes.upper_kw[i] + lanes.lower_kw[i] + lanes.coil_kw[i] > 0, np.inf
    while True:
        if heated:  # or no layer catches up with another
            share_speeds(layers_c, speeds)
            merge_s = reach_to_merge_s(layers_c, speeds)
        trip_s, left_s = _reach_to_trip_s(lanes, i, layers_c), end_s - reach_s
        piece_s = min(merge_s, trip_s, left_s)
        if lanes.counts_comfort[i]:
            _count_comfort(lanes, i, reach_s, piece_s, span_s)
        for j in range(LAYERS):
            layers_c[j] += speeds[j] * piece_s
        reach_s += piece_s
        lanes.x[i] = reading(lanes.heat_pump_kw[i] > 0, layers_c)
        note_extreme(lanes, i, lanes.x[i])
        if left_s <= piece_s:
            return span_s, False
        if trip_s <= piece_s:
            return _time_s(leak, reach_s, span_s), True


@inlined
def _reach_to_trip_s(lanes: LayeredLanes, i: int, layers_c: Any) -> float:
    """The reach, as `layered_water` defines it, at which a thermostat first meets a threshold."""
    speeds, offset = lanes.speeds, lanes.offset[i]
    x, upper, lower = lanes.x[i] - offset, layers_c[UPPER] - offset, layers_c[LOWER] - offset
    return min(
        _reach_out_s(
            x, reading(lanes.heat_pump_kw[i] > 0, speeds), lanes.floor[i], lanes.ceiling[i]
        ),
        _reach_out_s(upper, speeds[UPPER], lanes.upper_floor[i], lanes.upper_ceiling[i]),
        _reach_out_s(lower, speeds[LOWER], -np.inf, lanes.lower_ceiling[i]),
    )


@inlined
def _reach_out_s(value: float, speed: float, floor: float, ceiling: float) -> float:
    return max(((ceiling if speed > 0 else floor) - value) / speed, 0.0) if speed else np.inf


@inlined
def _time_s(leak: float, reach_s: float, span_s: float) -> float:
    """The time that gives a reach, within a span."""
    return min(-log1p(-leak * reach_s) / leak, span_s) if leak * reach_s < 1 - 1e-15 else span_s


@helper
def _count_comfort(
    lanes: LayeredLanes, i: int, from_s: float, piece_s: float, span_s: float
) -> None:
    """Add the degree-seconds outside the band, over `piece_s` of reach from `from_s` on."""
    x, speed, leak = lanes.x[i], reading(lanes.heat_pump_kw[i] > 0, lanes.speeds), lanes.leak[i]
    lanes.degree_seconds_below[i] += _area(lanes.low[i] - x, -speed, leak, from_s, piece_s, span_s)
    lanes.degree_seconds_above[i] += _area(x - lanes.high[i], speed, leak, from_s, piece_s, span_s)


@helper
def _area(
    excess: float, speed: float, leak: float, from_s: float, piece_s: float, span_s: float
) -> float:
    """The integral over time of an excess, linear in the reach, where it is positive: °C·s."""
    to_s, last = from_s + piece_s, excess + speed * piece_s
    if excess <= 0 and last <= 0:
        return 0.0
    if excess < 0:
        from_s, excess = from_s - excess / speed, 0.0
    elif last < 0:
        to_s = from_s - excess / speed
    time_s = _time_s(leak, to_s, span_s) - _time_s(leak, from_s, span_s)
    return (excess + speed * (1 - leak * from_s) * time_s * mean_lag(leak * time_s)) * time_s


@helper
def _draw(lanes: LayeredLanes, i: int) -> None:
    """Random numbers are taken in the same order as for `tank`, so both meet the same demand."""
    layers_c, tanks = lanes.layers[:, i], lanes.draw_size[i] * next_exponential(lanes, i)
    cold = draw(layers_c, tanks * LAYERS, lanes.inlet[i], lanes.delivery[i])
    lanes.delivered[i] += tanks
    lanes.delivered_cold[i] += cold / LAYERS
    lanes.x[i], lanes.hazard_left[i] = (
        reading(lanes.heat_pump_kw[i] > 0, layers_c),
        next_exponential(lanes, i),
    )


_MOTION = Motion(
    name="layered",
    lanes=LayeredLanes,
    coasting_fields=4,
    fields=_fields,
    tune=_tune,
    prepare=_prepare,
    coast=_coast,
    follow=_needs_nothing,
    move=_move,
    resume=_needs_nothing,
    switch=switch,
    takes_rows=False,
    see_world=see_world,
    see_control=see_control,
    is_equipped=True,
    distance=distance,
    free_kw=free_kw,
    columns=_COLUMNS,
    estimate_hidden=_estimate_layers,
    derive=_read_layers,
)
MOTIONS = Motions(_MOTION, _MOTION)

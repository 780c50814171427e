"""What the one-clock loop asks of a model's motion, and the fields that all motions have.

A motion's compiled functions act on `lanes` at the index `i`, which is one lane or a row of them.
`numerics.rows` gives the rules for writing such a function.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from thermofleet.devices.lanes import CommonLanes
from thermofleet.numerics.arrays import Floats, Values
from thermofleet.numerics.elementary import greater, lesser
from thermofleet.numerics.jit import inlined
from thermofleet.numerics.records import Vector
from thermofleet.numerics.rows import Mask, where
from thermofleet.population.appliance import Appliance


class MotionLanes(CommonLanes):
    """The fields that every motion has, for devices that keep their state and share a clock."""

    powered: Vector  # 0 while curtailed
    output: Vector  # the heat that it delivers now, as a multiple of its rating
    load_kw: Vector  # what it draws now

    # What every interval reads lies together, from here on into the motion's own fields.
    x: Vector  # what the thermostat reads, °C
    offset: Vector  # of the band, °C
    floor: Vector  # nothing happens while x − offset stays between these, °C
    ceiling: Vector


class Inputs(NamedTuple):
    """As a Timeline, but control has a column for each device, or one for all."""

    world_s: Floats
    demand: Floats  # NaN leaves each device its own
    ambient: Floats
    extra_world: Floats  # [step, series]; it may have no rows
    control_s: Floats
    offset: Floats  # [step, device]
    curtailed: Floats  # [step, device]; no columns if nothing has ever been curtailed
    extra_control: Floats  # [step, device, series]; it may have no rows
    delay_s: float  # NaN if devices differ in it
    curves: Floats  # of performance


@inlined
def _see_nothing(lanes: MotionLanes, i: int, inputs: Inputs, world: int) -> Mask:
    return False


@inlined
def _see_no_band(lanes: MotionLanes, i: int, device: int, inputs: Inputs, control: int) -> bool:
    return False


@inlined
def _ideal_switch(lanes: MotionLanes, i: int) -> float:
    x, offset, low, high = lanes.x[i], lanes.offset[i], lanes.low[i], lanes.high[i]
    on = (x <= low + offset) | ((x < high + offset) & (lanes.on[i] > 0))
    lanes.floor[i], lanes.ceiling[i] = where(on, -np.inf, low), where(on, high, np.inf)
    lanes.on[i], lanes.output[i] = on, where(on, lanes.powered[i], 0.0)
    return lanes.output[i] * lanes.power_kw[i]


@dataclass(frozen=True, eq=False)
class Motion:
    """How one family of models moves between events."""

    name: str
    lanes: type[MotionLanes]
    coasting_fields: int  # how many fields, from `x` on, every interval reads
    fields: Callable[[Appliance, Values], Values]  # from parameters to the fields of the lanes
    states: Mapping[str, str]  # the field of each column of state

    # For every row, in every interval
    tune: Callable[[Any, int], None]  # take in the lanes' output and conditions
    prepare: Callable[[Any, int, float], None]  # work out their decay over an interval this long
    coast: Callable[[Any, int, float, Mask], Mask]  # cross it, unless told to stay or hit; if hit

    # For the lanes that are hit, at each event. A row also has lanes that are not, or have
    # finished, so `switch` and `follow` must change nothing when they are called a second time.
    follow: Callable[[Any, int], None]  # take in what the thermostat has decided
    # Move the lanes that are going, for up to so long; the others have a span of 0. Gives the time
    # taken, whether an event ended it, ∫x dt and the tanks drawn.
    move: Callable[[Any, int, float, Mask], tuple[float, Mask, float, float]]
    resume: Callable[[Any, int, float], None]  # `prepare` again, as far as events have spoilt it
    switch: Callable[[Any, int], float] = _ideal_switch  # let the thermostat act; gives the load
    takes_rows: bool = True  # if False, these four are only ever given one lane

    # Take in the extra series of a step of the world, or of control for one lane and its device.
    # Each gives whether the thermostat must decide anew.
    see: Callable[[Any, int, Inputs, int], Mask] = _see_nothing
    see_band: Callable[[Any, int, Any, Inputs, int], bool] = _see_no_band

    complete: Callable[[dict[str, Any]], dict[str, Any]] = dict  # add the states that are lacking
    derive: Callable[[Any], None] | None = None  # make x agree with new states, in all packs
    # For dispatch: how far x would go with an output, in a time without events
    foresee: Callable[[Any, int, float, float], float] | None = None


@inlined
def out_of_bounds(lanes: MotionLanes, i: int, x: float, later_x: float) -> Mask:
    """Whether lane i is at or past its floor or ceiling at either end of an interval."""
    floor, ceiling = lanes.floor[i] + lanes.offset[i], lanes.ceiling[i] + lanes.offset[i]
    return (lesser(x, later_x) <= floor) | (greater(x, later_x) >= ceiling)

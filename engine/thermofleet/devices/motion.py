"""What the one-clock loop asks of a model's motion, and the fields that all motions have.

A motion's compiled functions act on `lanes` at the index `i`, which is one lane or a row of them.
`numerics.rows` gives the rules for writing such a function.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from thermofleet.devices.balance import Balance
from thermofleet.devices.columns import ON, TEMPERATURE, Column
from thermofleet.devices.lanes import CommonLanes
from thermofleet.numerics.arrays import Floats, Values
from thermofleet.numerics.elementary import greater, lesser
from thermofleet.numerics.jit import inlined
from thermofleet.numerics.records import Vector
from thermofleet.numerics.rows import Mask, where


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


class Moved(NamedTuple):
    """What one stretch of travel did."""

    elapsed_s: float
    happened: Mask  # whether an event ended it
    area: float  # ∫x dt, °C·s
    drawn: float  # tanks


class Coast(Protocol):
    """Cross an interval in which nothing happens. Gives the lanes that are hit, and so stay."""

    def __call__(self, lanes: Any, i: int, interval_s: float, stay: Mask) -> Mask: ...


class Move(Protocol):
    """Take the lanes that are `going` to their next event, or to the end of the span."""

    def __call__(self, lanes: Any, i: int, span_s: float, going: Mask) -> Moved: ...


class Offer(Protocol):
    """For dispatch: a number about a lane that would be started, or else stopped."""

    def __call__(self, lanes: Any, i: int, starting: bool) -> float: ...


class EstimateHidden(Protocol):
    """The hidden temperatures of settled devices whose thermostats are given other readings.

    `outside_c` is how far each reading lies outside the range of the device's own cycle.
    """

    def __call__(
        self, settled: Values, temperature_c: Floats, outside_c: Floats, values: Values
    ) -> Values: ...


@inlined
def _see_no_world(lanes: MotionLanes, i: int, world: Any, step: int, curves: Floats) -> Mask:
    return False


@inlined
def _see_no_control(lanes: MotionLanes, i: int, control: Any, step: int, device: int) -> Mask:
    return False


@inlined
def _ideal_distance(lanes: MotionLanes, i: int, starting: bool) -> float:
    place = place_in_band(lanes.x[i] - lanes.offset[i], lanes.low[i], lanes.high[i])
    return place if starting else 1 - place


@inlined
def _ideal_free_kw(lanes: MotionLanes, i: int, starting: bool) -> float:
    return lanes.power_kw[i] * lanes.powered[i]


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
    fields: Callable[[Balance, Values], Values]  # of the lanes, from a balance and its parameters

    # For every row, in every interval
    tune: Callable[[Any, int], None]  # take in the lanes' output and conditions
    prepare: Callable[[Any, int, float], None]  # work out their decay over an interval this long
    coast: Coast

    # For the lanes that are hit, at each event. A row also has lanes that are not, or have
    # finished, so `switch` and `follow` must change nothing when they are called a second time.
    follow: Callable[[Any, int], None]  # take in what the thermostat has decided
    move: Move
    resume: Callable[[Any, int, float], None]  # `prepare` again, as far as events have spoilt it
    switch: Callable[[Any, int], float] = _ideal_switch  # let the thermostat act; gives the load
    takes_rows: bool = True  # if False, these four are only ever given one lane

    # Take in the signals that need equipment: a step of the world, or of control for one lane.
    # Each gives the lanes whose thermostats must decide anew.
    see_world: Callable[[Any, int, Any, int, Floats], Mask] = _see_no_world
    see_control: Callable[[Any, int, Any, int, Any], Mask] = _see_no_control
    is_equipped: bool = False

    distance: Offer = _ideal_distance  # from switching by itself, as a share of the band
    free_kw: Offer = _ideal_free_kw  # the load that switching moves, or 0 if it is not free to
    columns: tuple[Column, ...] = (TEMPERATURE, ON)
    estimate_hidden: EstimateHidden | None = None
    derive: Callable[[Any], None] | None = None  # make x agree with new states, in these packs


class Motions(NamedTuple):
    """A family's two motions. The ideal one is quicker, and needs half the memory."""

    ideal: Motion
    equipped: Motion


@inlined
def place_in_band(x: float, low: float, high: float) -> float:
    """0 at `low` and 1 at `high`."""
    return 0.5 + (x - (low + high) / 2) / (high - low)


@inlined
def out_of_bounds(lanes: MotionLanes, i: int, x: float, later_x: float) -> Mask:
    """Whether lane i is at or past its floor or ceiling at either end of an interval."""
    floor, ceiling = lanes.floor[i] + lanes.offset[i], lanes.ceiling[i] + lanes.offset[i]
    return (lesser(x, later_x) <= floor) | (greater(x, later_x) >= ceiling)

"""Devices side by side: the memory layout that lets one instruction move several.

A pack is one NumPy record whose every field has LANES entries. All lie at fixed offsets from
one address, so the compiler can see that they do not overlap. Devices pass through a single
pack, which stays in the first-level cache.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from thermofleet.numerics.arrays import Floats, Integers, Values
from thermofleet.numerics.elementary import greater, lesser, log
from thermofleet.numerics.instructions import lowest_bit
from thermofleet.numerics.jit import helper, inlined
from thermofleet.numerics.records import Counters, Vector, aligned_zeros
from thermofleet.numerics.rows import Mask, where
from thermofleet.numerics.streams import STRIDE, uniform_at

LANES = 64  # one bit of a word for each


class CommonLanes:
    """The fields that both loops have. Temperatures are signed, so that running raises them."""

    # Parameters
    power_kw: Vector
    delay_s: Vector
    low: Vector  # T_on before control moves the band, °C
    high: Vector  # T_off, °C
    rank: Vector  # from 0 to 1; the device gets no power while the curtailed share is above this

    # Conditions
    ambient: Vector  # °C
    demand: Vector  # the factor on its uses or draws

    # State
    on: Vector  # 1 while the thermostat calls
    stream: Counters  # the position in the device's own random numbers
    lowest: Vector  # of x at events so far, °C
    highest: Vector


class Lanes(CommonLanes):
    """The fields that every model has in lockstep, where each device has its own clock."""

    phase: Vector  # where in its steady state the device starts, from 0 to 1

    # State
    x: Vector  # what the thermostat reads, °C
    drawing: Vector  # 1 while it calls and gets power
    change: Vector  # in `drawing`, until it is booked
    hazard_left: Vector  # the next use or draw comes when its integrated rate has used this up
    chance: Vector  # its next uniform number, passed from one vector loop to the next

    # Conditions
    time_s: Vector  # the device's own clock
    until_s: Vector  # when its conditions next change
    world_ends_s: Vector  # when its step of the world's timeline ends
    control_ends_s: Vector  # and its step of control, with its delay
    world_step: Counters  # where it is in the timeline
    control_step: Counters
    offset: Vector  # of the band, °C
    curtailed: Vector  # the share of the class that gets no power


class Fields(NamedTuple):
    """Values for some fields: first those that differ between devices, then the shared ones."""

    fields: Integers
    own: Floats  # [field, device], the last device repeated to fill its pack
    shared: Floats


class Pack(NamedTuple):
    """One record, and the same memory as a table."""

    records: Any
    table: Floats  # [field, lane]

    def places(self, *names: str) -> Integers:
        """The rows of the table that hold these fields."""
        return _places(self.records.dtype.names, names)

    def fields(self, values: Values, count: int) -> Fields:
        """Fields of `count` devices, laid out for `load`."""
        own = [
            name for name, value in values.items() if isinstance(value, np.ndarray) and value.ndim
        ]
        shared = [name for name in values if name not in own]
        table = np.empty((len(own), padded(count)))
        for row, name in zip(table, own, strict=True):
            row[:count], row[count:] = values[name], values[name][-1]
        numbers = np.array([values[name] for name in shared], np.float64)
        return Fields(self.places(*own, *shared), table, numbers)


def new_pack(dtype: np.dtype[np.void]) -> Pack:
    """An empty pack of lanes with these fields."""
    records = aligned_zeros(1, dtype)
    return Pack(records, records.view(np.float64).reshape(-1, LANES))


def padded(count: int) -> int:
    """The count, rounded up to whole packs."""
    return count + -count % LANES


@lru_cache(maxsize=256)
def _places(all_names: tuple[str, ...], names: tuple[str, ...]) -> Integers:
    return np.array([all_names.index(name) for name in names], np.int64)


@helper
def load(pack: Pack, columns: Fields, first: int) -> None:
    """Set fields to the values of the devices first, first + 1, ..."""
    for k in range(len(columns.own)):
        lanes, values = pack.table[columns.fields[k]], columns.own[k, first : first + LANES]
        for i in range(len(lanes)):  # a constant would be unrolled, and then not vectorised
            lanes[i] = values[i]
    for k in range(len(columns.shared)):
        lanes, value = pack.table[columns.fields[len(columns.own) + k]], columns.shared[k]
        for i in range(LANES):
            lanes[i] = value


@inlined
def next_lane(bits: np.uint64) -> tuple[Any, np.uint64]:
    """The first of the lanes whose bits are set, and the bits of the others.

    The lane is unsigned, which spares each use as an index the test for a negative one.
    """
    return lowest_bit(bits), bits & (bits - np.uint64(1))


@inlined
def band(lanes: Lanes, i: int) -> tuple[float, float]:
    """Where the thermostat switches on and off now."""
    return lanes.low[i] + lanes.offset[i], lanes.high[i] + lanes.offset[i]


@inlined
def next_event(
    lanes: Lanes, i: int, distance: float, speed: float, event_rate: float
) -> tuple[float, bool, bool]:
    """Move lane i's clock to the end of a distance, a use or draw, or a change of conditions.

    Returns the time that passed, and whether it was the first or the second. An endless distance
    is infinite, and no speed is negative.
    """
    hazard_left, now_s, until_s = lanes.hazard_left[i], lanes.time_s[i], lanes.until_s[i]
    by_chance = hazard_left * speed < event_rate * distance  # comparing first saves a division
    event_s = (hazard_left if by_chance else distance) / (event_rate if by_chance else speed)
    happens = event_s < until_s - now_s
    elapsed_s = event_s if happens else until_s - now_s
    lanes.time_s[i] = now_s + event_s if happens else until_s
    left = hazard_left - event_rate * elapsed_s
    lanes.hazard_left[i] = 0.0 if (happens & by_chance) | (left < 0) else left
    return elapsed_s, happens & (not by_chance), happens & by_chance


@inlined
def arrive(lanes: Lanes, i: int, x: float) -> None:
    """Put lane i at x."""
    lanes.x[i] = x
    note_extreme(lanes, i, x)


@inlined
def note_extreme(lanes: CommonLanes, i: int, x: float) -> None:
    """Record that lane i has been at x. Between events it moves one way, so none is missed."""
    lanes.lowest[i], lanes.highest[i] = lesser(x, lanes.lowest[i]), greater(x, lanes.highest[i])


@inlined
def next_uniform(lanes: CommonLanes, i: int, wanted: Mask = True) -> float:
    """Lane i's next number between 0 and 1. Its stream moves on only if the number is `wanted`."""
    position = lanes.stream[i]
    lanes.stream[i] = where(wanted, position + STRIDE, position)
    return uniform_at(position + STRIDE)


@inlined
def next_exponential(lanes: CommonLanes, i: int, wanted: Mask = True) -> float:
    """The same for an exponential number of mean 1."""
    return -log(next_uniform(lanes, i, wanted))


@helper
def renew_hazards(lanes: Lanes) -> None:
    """Draw the wait for the next use or draw, in the lanes that have just had one."""
    for i in range(LANES):
        lanes.chance[i] = next_uniform(lanes, i, lanes.hazard_left[i] == 0)
    for i in range(LANES):
        hazard_left, renewed = lanes.hazard_left[i], -log(lanes.chance[i])
        lanes.hazard_left[i] = renewed if hazard_left == 0 else hazard_left

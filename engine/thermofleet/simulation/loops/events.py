"""The exact part of the one-clock loop: lanes that are hit go from event to event.

A lane goes alone, or side by side with the others of its row. There each lane keeps its own time,
and the row goes on until its last lane has reached the end of the interval.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from thermofleet.devices.lanes import next_lane, note_extreme
from thermofleet.devices.motion import Inputs, Motion, MotionLanes
from thermofleet.numerics.arrays import Floats
from thermofleet.numerics.elementary import lesser
from thermofleet.numerics.jit import helper, inlined
from thermofleet.numerics.rows import Mask, any_of, bits_of, lanes_in, spread, total, where
from thermofleet.numerics.search import step_at
from thermofleet.simulation.loops.ledger import Books, book, book_device


class Scratch(NamedTuple):
    """A number for each lane of a pack, where a row leaves what is taken lane by lane."""

    time_s: Floats  # of the lane's latest event
    until_s: Floats  # when its control next changes, if devices differ in their delay
    change: Floats  # in the number of devices that draw power
    change_kw: Floats


class Interval(NamedTuple):
    """A time of constant conditions, for one pack of lanes."""

    begin_s: float
    end_s: float
    first: int  # the index in the fleet of the pack's first device
    real: np.uint64  # a bit for each lane that holds a device, and is not padding
    most_events: int  # for one device


def crossing_for(motion: Motion) -> Callable[..., bool]:
    """The function that takes the hit lanes of `i` through an interval, for compiled code."""
    switch, follow, move, resume = motion.switch, motion.follow, motion.move, motion.resume
    see_band = motion.see_band

    @helper
    def see_own_control(
        lanes: Any, due: np.uint64, first: int, inputs: Inputs, scratch: Scratch
    ) -> None:
        """Give each lane that is due the control that has reached it after its own delay."""
        while due:
            lane, due = next_lane(due)
            delay_s, device = lanes.delay_s[lane], first + np.int64(lane)
            step = step_at(inputs.control_s, delay_s, scratch.time_s[lane])
            scratch.until_s[lane] = inputs.control_s[step + 1] + delay_s
            lanes.offset[lane] = inputs.offset[step, device if inputs.offset.shape[1] > 1 else 0]
            if inputs.curtailed.shape[1]:
                lanes.powered[lane] = powered(lanes, lane, device, inputs, step)
            if len(inputs.extra_control):
                see_band(lanes, lane, device, inputs, step)

    @inlined
    def cross(
        lanes: Any,
        i: Any,
        hits: np.uint64,
        interval: Interval,
        inputs: Inputs,
        books: Books,
        scratch: Scratch,
    ) -> bool:
        """False if some lane has too many events."""
        end_s, staggered = interval.end_s, np.isnan(inputs.delay_s)
        now_s, until_s = spread(i, interval.begin_s), spread(i, end_s)
        going = due = lanes_in(i, hits)
        for passes in range(interval.most_events):
            if staggered:
                scratch.time_s[i] = now_s
                see_own_control(lanes, bits_of(i, due), interval.first, inputs, scratch)
                until_s = lesser(scratch.until_s[i], end_s)
            note_extreme(lanes, i, lanes.x[i])
            _set_load(lanes, i, switch(lanes, i), now_s, passes == 0, interval, books, scratch)
            follow(lanes, i)
            elapsed_s, happened, _, _ = move(lanes, i, where(going, until_s - now_s, 0.0), going)
            going &= happened | (until_s < end_s)
            if not any_of(going):
                resume(lanes, i, end_s - interval.begin_s)
                return True
            now_s = where(happened, lesser(now_s + elapsed_s, until_s), until_s)
            if staggered:
                due = going & (now_s >= scratch.until_s[i])
        return False

    return cross


@inlined
def powered(lanes: MotionLanes, i: int, device: Any, inputs: Inputs, step: int) -> float:
    """1 unless a step of control curtails one lane."""
    column = device if inputs.curtailed.shape[1] > 1 else 0
    return 1.0 if lanes.rank[i] >= inputs.curtailed[step, column] else 0.0


@inlined
def _set_load(
    lanes: MotionLanes,
    i: int,
    load_kw: float,
    now_s: float,
    together: bool,
    interval: Interval,
    books: Books,
    scratch: Scratch,
) -> None:
    """Give lanes their new load, and book the changes: as one, if they come `together`."""
    before_kw = lanes.load_kw[i]
    changed: Mask = lanes_in(i, interval.real) & (load_kw != before_kw)
    if not any_of(changed):
        return
    lanes.load_kw[i] = load_kw = where(changed, load_kw, before_kw)
    change = where(load_kw != 0, 1.0, 0.0) - where(before_kw != 0, 1.0, 0.0)
    if together and not len(books.group_of):
        time_s = interval.begin_s - books.origin_s
        book(books.ledger, time_s, total(change), total(load_kw - before_kw))
        return
    scratch.time_s[i], scratch.change[i], scratch.change_kw[i] = now_s, change, load_kw - before_kw
    due = bits_of(i, changed)
    while due:
        k, due = next_lane(due)
        device = interval.first + int(np.int64(k))
        book_device(books, device, scratch.time_s[k], scratch.change[k], scratch.change_kw[k])

"""The exact part of the one-clock loop: lanes that are hit go from event to event.

A lane goes alone, or side by side with the others of its row. There each lane keeps its own time,
and the row goes on until its last lane has reached the end of the interval.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from thermofleet.devices.lanes import next_lane, note_extreme
from thermofleet.devices.motion import Motion, MotionLanes
from thermofleet.devices.timeline import Timeline
from thermofleet.numerics.arrays import Floats, Integers
from thermofleet.numerics.elementary import lesser
from thermofleet.numerics.instructions import count_bits
from thermofleet.numerics.jit import helper, inlined
from thermofleet.numerics.rows import Mask, any_of, bits_of, lanes_in, spread, total, where
from thermofleet.numerics.search import step_at
from thermofleet.simulation.loops.ledger import Ledger, book, book_groups


class Scratch(NamedTuple):
    """A number for each lane of a pack, where a row leaves what is taken lane by lane."""

    time_s: Floats  # of the lane's latest event
    until_s: Floats  # when its control next changes, if devices differ in their delay
    change: Floats  # in the number of devices that draw power
    change_kw: Floats
    brake: Integers  # whose one number another thread sets, to stop the loop


class Interval(NamedTuple):
    """A time of constant conditions, for one pack of lanes."""

    begin_s: float
    end_s: float
    first: int  # the index in the fleet of the pack's first device
    real: np.uint64  # a bit for each lane that holds a device, and is not padding


def crossing_for(motion: Motion) -> Callable[..., int]:
    """The function that takes the hit lanes of `i` through an interval, for compiled code."""
    switch, follow, move, resume = motion.switch, motion.follow, motion.move, motion.resume
    see_control = motion.see_control

    @helper
    def see_own_control(
        lanes: Any, due: np.uint64, first: int, timeline: Timeline, scratch: Scratch
    ) -> None:
        """Give each lane that is due the control that has reached it after its own delay."""
        while due:
            lane, due = next_lane(due)
            delay_s, device = lanes.delay_s[lane], first + np.int64(lane)
            step = step_at(timeline.control_s, delay_s, scratch.time_s[lane])
            scratch.until_s[lane] = timeline.control_s[step + 1] + delay_s
            offset = timeline.control.offset
            lanes.offset[lane] = offset[step, device if offset.shape[1] > 1 else 0]
            lanes.powered[lane] = powered(lanes, lane, device, timeline, step)
            see_control(lanes, lane, timeline.control, step, device)

    @inlined
    def cross(
        lanes: Any,
        i: Any,
        hits: np.uint64,
        interval: Interval,
        timeline: Timeline,
        ledger: Ledger,
        scratch: Scratch,
        events_left: int,
    ) -> int:
        """Gives how many events are still left, or less than 0 if they ran out or on the brake."""
        end_s, staggered = interval.end_s, np.isnan(timeline.delay_s)
        now_s, until_s = spread(i, interval.begin_s), spread(i, end_s)
        going = due = lanes_in(i, hits)
        together = True
        while events_left >= 0 and not scratch.brake[0]:
            events_left -= int(np.int64(count_bits(bits_of(i, going))))
            if staggered:
                scratch.time_s[i] = now_s
                see_own_control(lanes, bits_of(i, due), interval.first, timeline, scratch)
                until_s = lesser(scratch.until_s[i], end_s)
            note_extreme(lanes, i, lanes.x[i])
            _set_load(lanes, i, switch(lanes, i), now_s, together, interval, ledger, scratch)
            follow(lanes, i)
            elapsed_s, happened, _, _ = move(lanes, i, where(going, until_s - now_s, 0.0), going)
            going &= happened | (until_s < end_s)
            if not any_of(going):
                resume(lanes, i, end_s - interval.begin_s)
                return events_left
            together = False
            now_s = where(happened, lesser(now_s + elapsed_s, until_s), until_s)
            if staggered:
                due = going & (now_s >= scratch.until_s[i])
        return -1

    return cross


@inlined
def powered(lanes: MotionLanes, i: int, device: Any, timeline: Timeline, step: int) -> float:
    """1 unless a step of control curtails one lane."""
    curtailed = timeline.control.curtailed
    return 1.0 if lanes.rank[i] >= curtailed[step, device if curtailed.shape[1] > 1 else 0] else 0.0


@inlined
def _set_load(
    lanes: MotionLanes,
    i: int,
    load_kw: float,
    now_s: float,
    together: bool,
    interval: Interval,
    ledger: Ledger,
    scratch: Scratch,
) -> None:
    """Give lanes their new load, and book the changes: as one, if they come `together`."""
    before_kw = lanes.load_kw[i]
    changed: Mask = lanes_in(i, interval.real) & (load_kw != before_kw)
    if not any_of(changed):
        return
    lanes.load_kw[i] = load_kw = where(changed, load_kw, before_kw)
    change = where(load_kw != 0, 1.0, 0.0) - where(before_kw != 0, 1.0, 0.0)
    if together and not len(ledger.group_of):
        book(ledger, interval.begin_s, total(change), total(load_kw - before_kw))
        return
    scratch.time_s[i], scratch.change[i], scratch.change_kw[i] = now_s, change, load_kw - before_kw
    due = bits_of(i, changed)
    while due:
        k, due = next_lane(due)
        book(ledger, scratch.time_s[k], scratch.change[k], scratch.change_kw[k])
        if len(ledger.group_of):
            row = ledger.group_changes_kw[ledger.group_of[interval.first + int(np.int64(k))]]
            book_groups(ledger, row, scratch.time_s[k], scratch.change_kw[k])

"""The loop that moves one pack of any model: thermostat, schedule and accounting.

Nothing is time-stepped. In each pass every lane jumps to its own next event, which its model
finds in closed form.
"""

from collections.abc import Callable

import numpy as np

from thermofleet.devices.lanes import LANES, Lanes, band, next_lane, renew_hazards
from thermofleet.devices.timeline import Timeline
from thermofleet.numerics.arrays import Floats, Integers
from thermofleet.numerics.elementary import lesser
from thermofleet.numerics.jit import helper, inlined
from thermofleet.numerics.search import step_at
from thermofleet.simulation.loops.ledger import Ledger, book

_ONE = np.uint64(1)  # unsigned indices spare the test for negative ones
_FOUR = np.uint64(4)


@helper
def advance(
    move: Callable[[Lanes, bool], None],
    lanes: Lanes,
    timeline: Timeline,
    from_s: float,
    to_s: float,
    ledger: Ledger,
    passes: int,
    brake: Integers,
) -> bool:
    """Take every lane from one time to another. False after too many passes, or on the brake."""
    _begin(lanes, timeline, from_s, to_s)
    for done in range(passes):
        if brake[0]:
            break
        if len(timeline.control.offset) > 1 and (done == 0 or _any_stopped(lanes, to_s)):
            _follow_control(lanes, timeline, to_s)
        if not _switch(lanes, ledger) and _all_at(lanes, to_s):
            return True
        move(lanes, done % 2 == 1)
        if len(timeline.world.demand) > 1:
            _follow_world(lanes, timeline, to_s)
    return False


@helper
def _begin(lanes: Lanes, timeline: Timeline, from_s: float, to_s: float) -> None:
    world = step_at(timeline.world_s, 0.0, from_s)
    demand, ambient = timeline.world.demand[world], timeline.world.ambient[world]
    world_ends_s = lesser(timeline.world_s[world + 1], to_s)
    offset, curtailed = timeline.control.offset[0, 0], timeline.control.curtailed[0, 0]
    for i in range(LANES):
        lanes.time_s[i], lanes.world_step[i] = from_s, world
        lanes.until_s[i] = lanes.world_ends_s[i] = world_ends_s
        lanes.demand[i], lanes.offset[i], lanes.curtailed[i] = demand, offset, curtailed
        lanes.ambient[i] = lanes.ambient[i] if np.isnan(ambient) else ambient
        lanes.control_ends_s[i] = np.inf
    if len(timeline.control.offset) > 1:
        for i in range(LANES):
            step = step_at(timeline.control_s, lanes.delay_s[i], from_s)
            lanes.control_step[i] = step
            lanes.offset[i], lanes.curtailed[i] = (
                timeline.control.offset[step, 0],
                timeline.control.curtailed[step, 0],
            )
            lanes.control_ends_s[i] = timeline.control_s[step + 1] + lanes.delay_s[i]
            lanes.until_s[i] = lesser(lanes.control_ends_s[i], world_ends_s)
    renew_hazards(lanes)


@inlined
def _follow_world(lanes: Lanes, timeline: Timeline, to_s: float) -> None:
    """Give their next demand and weather to the lanes that have reached a change."""
    due = np.uint64(0)
    for i in range(LANES):
        now_s = lanes.time_s[i]
        due |= np.uint64((now_s >= lanes.world_ends_s[i]) & (now_s < to_s)) << np.uint64(i)
    while due:
        lane, due = next_lane(due)
        step = lanes.world_step[lane] + _ONE
        lanes.world_step[lane], lanes.demand[lane] = step, timeline.world.demand[step]
        if not np.isnan(timeline.world.ambient[step]):
            lanes.ambient[lane] = timeline.world.ambient[step]
        lanes.world_ends_s[lane] = ends_s = lesser(timeline.world_s[step + _ONE], to_s)
        lanes.until_s[lane] = lesser(lanes.control_ends_s[lane], ends_s)


@inlined
def _any_stopped(lanes: Lanes, to_s: float) -> bool:
    stopped = False
    for i in range(LANES):
        stopped |= (lanes.time_s[i] >= lanes.until_s[i]) & (lanes.time_s[i] < to_s)
    return stopped


@inlined
def _follow_control(lanes: Lanes, timeline: Timeline, to_s: float) -> None:
    """Give their next control to the lanes that have reached a change.

    Only the four steps after the hindmost lane's are on offer, since a vector can choose among
    those without looking them up lane by lane. A lane waits at the start of the fourth, at little
    cost: the pack takes as long as its busiest lane in any case.
    """
    hindmost = last = np.uint64(len(timeline.control.offset) - 1)
    for i in range(LANES):
        step = lanes.control_step[i]
        hindmost = min(hindmost, step if lanes.time_s[i] < to_s else last)
    offsets, curtailed = (
        _four(timeline.control.offset[:, 0], hindmost),
        _four(timeline.control.curtailed[:, 0], hindmost),
    )
    ends_s = _four(timeline.control_s, hindmost + _ONE)
    for i in range(LANES):
        now_s, step, end_s = lanes.time_s[i], lanes.control_step[i], lanes.control_ends_s[i]
        ahead, offset, share = step - hindmost, lanes.offset[i], lanes.curtailed[i]
        due = (now_s >= end_s) & (now_s < to_s) & (ahead < _FOUR)
        next_end_s = _pick(ends_s, ahead) + lanes.delay_s[i]
        next_offset, next_share = _pick(offsets, ahead), _pick(curtailed, ahead)
        lanes.control_step[i] = step + np.uint64(due)
        lanes.offset[i] = next_offset if due else offset
        lanes.curtailed[i] = next_share if due else share
        lanes.control_ends_s[i] = end_s = next_end_s if due else end_s
        until_s = lesser(end_s, lanes.world_ends_s[i])
        lanes.until_s[i] = until_s if ahead + np.uint64(due) < _FOUR else now_s


@inlined
def _four(values: Floats, step: np.uint64) -> tuple[float, float, float, float]:
    """The values after this step; the last one stands in for any beyond the end."""
    first, last = int(np.int64(step)) + 1, len(values) - 1
    return (
        values[min(first, last)],
        values[min(first + 1, last)],
        values[min(first + 2, last)],
        values[min(first + 3, last)],
    )


@inlined
def _pick(four: tuple[float, float, float, float], place: np.uint64) -> float:
    first, second, third, fourth = four
    odd = place & _ONE
    early, late = second if odd else first, fourth if odd else third
    return late if place & np.uint64(2) else early


@inlined
def _all_at(lanes: Lanes, time_s: float) -> bool:
    behind = 0
    for i in range(LANES):
        behind += lanes.time_s[i] < time_s
    return behind == 0


@inlined
def _switch(lanes: Lanes, ledger: Ledger) -> bool:
    """Let the thermostats act, and book what changes. False if nothing does."""
    changed = np.uint64(0)  # a bit for each lane
    for i in range(LANES):
        x, on, (on_at, off_at) = lanes.x[i], lanes.on[i], band(lanes, i)
        on = 1.0 if x <= on_at else 0.0 if x >= off_at else on
        drawing = on if lanes.rank[i] >= lanes.curtailed[i] else 0.0
        lanes.change[i] = drawing - lanes.drawing[i]
        lanes.on[i], lanes.drawing[i] = on, drawing
        changed |= np.uint64(lanes.change[i] != 0) << np.uint64(i)
    if not changed:
        return False
    while changed:
        lane, changed = next_lane(changed)
        change = lanes.change[lane]
        book(ledger, lanes.time_s[lane], change, change * lanes.power_kw[lane])
    return True

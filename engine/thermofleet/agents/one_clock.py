"""The loop that advances devices which keep their state and share a clock.

Time is cut into intervals of constant conditions. For most lanes an interval is a multiplication
and a few comparisons, done for all at once. Only the lanes in which something happens are hit,
and those go from event to event exactly, one by one.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from thermofleet.agents.ledger import Books, book_device
from thermofleet.models.lanes import LANES, note_extreme
from thermofleet.motions.base import FleetLanes, Inputs, Motion
from thermofleet.numerics.arrays import Floats
from thermofleet.numerics.instructions import prefetch
from thermofleet.numerics.jit import inlined, kernel
from thermofleet.numerics.records import Records
from thermofleet.numerics.search import step_at

_ONE, _ALL = np.uint64(1), np.uint64(2**LANES - 1)


class Stretch(NamedTuple):
    """Which devices go, and from when to when."""

    first: int  # the index in the fleet of the first device
    size: int
    begins_s: Floats  # which groups of lanes take in turn
    end_s: float
    prepared_s: float  # the interval that the lanes are prepared for
    undecided: bool  # every thermostat must look again
    untuned: bool  # conditions were written straight into the lanes
    trial: bool  # leave the devices as they are
    most_events: int  # for one device in one interval


Kernel = Callable[[Records, Records, Inputs, Stretch, Books], tuple[bool, float, float]]


@cache
def kernel_for(motion: Motion) -> Kernel:
    """The compiled loop for one motion."""
    tune, prepare, coast = motion.tune, motion.prepare, motion.coast
    follow, move, resume = motion.follow, motion.move, motion.resume
    switch, see = motion.switch, motion.see
    coasting_bytes = 8 * LANES * motion.coasting_fields

    @inlined
    def cross_exactly(
        lanes: Any,
        i: Any,
        device: int,
        span_s: tuple[float, float],
        inputs: Inputs,
        books: Books,
        most: int,
    ) -> bool:
        """Take one lane through an interval, event by event. False if there are too many."""
        now_s, end_s = span_s
        until_s, staggered = end_s, np.isnan(inputs.delay_s)
        for _ in range(most):
            if staggered:
                control = step_at(inputs.control_s, lanes.delay_s[i], now_s)
                until_s = min(_see_control(lanes, i, device, control, inputs), end_s)
                see(lanes, i, device, inputs, step_at(inputs.world_s, 0.0, span_s[0]), control)
            note_extreme(lanes, i, lanes.x[i])
            _set_load(lanes, i, device, now_s, switch(lanes, i), books)
            follow(lanes, i)
            elapsed_s, happened, _, _ = move(lanes, i, until_s - now_s)
            if not happened and until_s == end_s:
                return True
            now_s = min(now_s + elapsed_s, until_s) if happened else until_s
        return False

    def advance(
        groups: Records, spare: Records, inputs: Inputs, stretch: Stretch, books: Books
    ) -> tuple[bool, float, float]:
        """Gives whether all went well, the last interval's length, and the sum of x."""
        staggered, interval_s, total_x = np.isnan(inputs.delay_s), stretch.prepared_s, 0.0
        delay_s = 0.0 if staggered else inputs.delay_s
        for start in range(0, stretch.size, LANES):
            first, used = stretch.first + start, min(stretch.size - start, LANES)
            if start + LANES < stretch.size:  # a large fleet would wait for memory at every field
                prefetch(groups[first // LANES + 1].x, coasting_bytes)
            if stretch.trial:
                spare[0] = groups[first // LANES]
            lanes = spare[0] if stretch.trial else groups[first // LANES]
            now_s = stretch.begins_s[first // LANES % len(stretch.begins_s)]
            world = step_at(inputs.world_s, 0.0, now_s)
            control = step_at(inputs.control_s, delay_s, now_s)
            prepared_s, untuned, new_control = stretch.prepared_s, stretch.untuned, True
            forced = _ALL if stretch.undecided else np.uint64(0)
            while now_s < stretch.end_s:
                world_ends_s, control_ends_s = inputs.world_s[world + 1], np.inf
                if staggered:
                    forced = _ALL
                else:
                    control_ends_s = inputs.control_s[control + 1] + delay_s
                    if new_control:
                        forced |= _set_control(lanes, inputs, control, first, used)
                    for i in range(used):
                        changed = see(lanes, i, first + i, inputs, world, control)
                        forced |= np.uint64(changed) << np.uint64(i)
                end_s = min(world_ends_s, control_ends_s, stretch.end_s)
                interval_s, demand = end_s - now_s, inputs.demand[world]
                if untuned or (demand != lanes.demand[0] and not np.isnan(demand)):
                    prepared_s = np.nan
                if np.isnan(prepared_s) or not _has_ambient(lanes, inputs.ambient[world]):
                    _set_world(lanes, demand, inputs.ambient[world], used)
                    for i in range(LANES):
                        tune(lanes, i)
                if interval_s != prepared_s:
                    for i in range(LANES):
                        prepare(lanes, i, interval_s)
                hits = np.uint64(0)
                for i in range(LANES):
                    stay = (forced >> np.uint64(i)) & _ONE != 0
                    hits |= np.uint64(coast(lanes, i, interval_s, stay)) << np.uint64(i)
                hits &= _ALL >> np.uint64(LANES - used)
                while hits:
                    lane, hits = trailing_zeros(hits), hits & (hits - _ONE)
                    device, most = first + int(np.int64(lane)), stretch.most_events
                    if not cross_exactly(lanes, lane, device, (now_s, end_s), inputs, books, most):
                        return False, interval_s, total_x
                    resume(lanes, lane, interval_s)
                now_s, prepared_s, untuned, forced = end_s, interval_s, False, np.uint64(0)
                new_control = control_ends_s <= now_s
                world, control = world + (world_ends_s <= now_s), control + new_control
            total_x += _total_x(lanes, used)
        return True, interval_s, total_x

    return kernel(advance, motion.name)


@inlined
def _has_ambient(lanes: FleetLanes, ambient: float) -> bool:
    return bool(np.isnan(ambient)) or ambient == lanes.ambient[0]


@inlined
def _set_world(lanes: FleetLanes, demand: float, ambient: float, used: int) -> None:
    for i in range(0 if np.isnan(demand) else used):
        lanes.demand[i] = demand
    for i in range(0 if np.isnan(ambient) else used):
        lanes.ambient[i] = ambient
    for i in range(used):
        note_extreme(lanes, i, lanes.x[i])


@inlined
def _set_control(lanes: FleetLanes, inputs: Inputs, step: int, first: int, used: int) -> np.uint64:
    """Returns a bit for each lane that loses or regains its power."""
    if inputs.offset.shape[1] == 1:
        offset = inputs.offset[step, 0]
        for i in range(used):  # a constant would be unrolled, and then not vectorised
            lanes.offset[i] = offset
    else:
        for i in range(used):
            lanes.offset[i] = inputs.offset[step, first + i]
    changed = np.uint64(0)
    for i in range(used if inputs.curtailed.shape[1] else 0):
        powered = _powered(lanes, i, first + i, inputs, step)
        changed |= np.uint64(powered != lanes.powered[i]) << np.uint64(i)
        lanes.powered[i] = powered
    return changed


@inlined
def _powered(lanes: FleetLanes, i: int, device: int, inputs: Inputs, step: int) -> float:
    column = device if inputs.curtailed.shape[1] > 1 else 0
    return 1.0 if lanes.rank[i] >= inputs.curtailed[step, column] else 0.0


@inlined
def _see_control(lanes: FleetLanes, i: int, device: int, step: int, inputs: Inputs) -> float:
    """Give one lane the control of a step. Returns when it sees the next, after its own delay."""
    lanes.offset[i] = inputs.offset[step, device if inputs.offset.shape[1] > 1 else 0]
    if inputs.curtailed.shape[1]:
        lanes.powered[i] = _powered(lanes, i, device, inputs, step)
    return float(inputs.control_s[step + 1] + lanes.delay_s[i])


@inlined
def _set_load(
    lanes: FleetLanes, i: int, device: int, now_s: float, load_kw: float, books: Books
) -> None:
    """Give a lane its new load, and book the change."""
    before_kw = lanes.load_kw[i]
    if load_kw != before_kw:
        lanes.load_kw[i] = load_kw
        change = 1.0 if before_kw == 0 else -1.0 if load_kw == 0 else 0.0
        book_device(books, device, now_s, change, load_kw - before_kw)


@inlined
def _total_x(lanes: FleetLanes, used: int) -> float:
    # Four running sums, so that additions do not wait for each other.
    a = b = c = d = 0.0
    for i in range(0, used - 3, 4):
        a, b, c, d = a + lanes.x[i], b + lanes.x[i + 1], c + lanes.x[i + 2], d + lanes.x[i + 3]
    for i in range(used - used % 4, used):
        a += lanes.x[i]
    return (a + b) + (c + d)

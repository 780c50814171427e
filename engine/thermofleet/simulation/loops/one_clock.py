"""The loop that advances devices which keep their state and share a clock.

Time is cut into intervals of constant conditions. Most lanes coast through an interval, with a
multiplication and a few comparisons. The lanes in which something happens are hit, and `events`
takes those through it exactly.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from thermofleet.devices.lanes import LANES, next_lane, note_extreme
from thermofleet.devices.motion import Inputs, Motion, MotionLanes
from thermofleet.numerics.arrays import Floats
from thermofleet.numerics.instructions import count_bits, prefetch
from thermofleet.numerics.jit import inlined, kernel
from thermofleet.numerics.records import Records
from thermofleet.numerics.rows import WIDTH, bits_of, lanes_in, row, total, where
from thermofleet.numerics.search import step_at
from thermofleet.simulation.loops.events import Interval, Scratch, crossing_for, powered
from thermofleet.simulation.loops.ledger import Books

_NONE, _ALL, _ROW = np.uint64(0), np.uint64(2**LANES - 1), np.uint64(2**WIDTH - 1)
_FEW_HITS = 2  # in a row; so many are quicker one by one


class Leg(NamedTuple):
    """Which devices go, and from when to when."""

    first: int  # the index in the fleet of the first device
    size: int
    begins_s: Floats  # which packs of lanes take in turn
    end_s: float
    prepared_s: float  # the interval that the lanes are prepared for
    undecided: bool  # every thermostat must look again
    untuned: bool  # conditions were written straight into the lanes
    continued: bool  # the lanes hold what these same inputs have given them until now
    trial: bool  # leave the devices as they are
    most_events: int  # for one device in one interval


Kernel = Callable[[Records, Records, Inputs, Leg, Books], tuple[bool, float, float]]


@cache
def kernel_for(motion: Motion) -> Kernel:
    """The compiled loop for one motion."""
    tune, prepare, coast = motion.tune, motion.prepare, motion.coast
    see, see_band, cross = motion.see, motion.see_band, crossing_for(motion)
    coasting_bytes, takes_rows = 8 * LANES * motion.coasting_fields, motion.takes_rows

    @inlined
    def cross_hits(
        lanes: MotionLanes,
        hits: np.uint64,
        interval: Interval,
        inputs: Inputs,
        books: Books,
        scratch: Scratch,
    ) -> bool:
        """False if some lane has too many events."""
        if takes_rows:
            for at in range(0, LANES if count_bits(hits) > _FEW_HITS else 0, WIDTH):
                own = hits & (_ROW << np.uint64(at))
                if count_bits(own) > _FEW_HITS:
                    hits ^= own
                    if not cross(lanes, row(at), own, interval, inputs, books, scratch):
                        return False
        while hits:
            lane, hits = next_lane(hits)
            if not cross(lanes, lane, _ALL, interval, inputs, books, scratch):
                return False
        return True

    def advance(
        packs: Records, spare: Records, inputs: Inputs, leg: Leg, books: Books
    ) -> tuple[bool, float, float]:
        """Gives whether all went well, the last interval's length, and the sum of x."""
        staggered, interval_s, total_x = np.isnan(inputs.delay_s), leg.prepared_s, 0.0
        delay_s, table = 0.0 if staggered else inputs.delay_s, np.zeros((4, LANES))
        scratch = Scratch(table[0], table[1], table[2], table[3])
        for start in range(0, leg.size, LANES):
            first, used = leg.first + start, min(leg.size - start, LANES)
            if start + LANES < leg.size:  # a large fleet would wait for memory at every field
                prefetch(packs[first // LANES + 1].x, coasting_bytes)
            if leg.trial:
                spare[0] = packs[first // LANES]
            lanes = spare[0] if leg.trial else packs[first // LANES]
            now_s = leg.begins_s[first // LANES % len(leg.begins_s)]
            world = step_at(inputs.world_s, 0.0, now_s)
            control = step_at(inputs.control_s, delay_s, now_s)
            new_world = not leg.continued or inputs.world_s[world] >= now_s
            new_control = not leg.continued or inputs.control_s[control] + delay_s >= now_s
            prepared_s, real = leg.prepared_s, _ALL >> np.uint64(LANES - used)
            untuned, hits = leg.untuned, _ALL if leg.undecided else _NONE
            while now_s < leg.end_s:
                world_ends_s, control_ends_s = inputs.world_s[world + 1], np.inf
                if staggered:  # each lane sees control at its own time, as an event
                    hits = _ALL
                else:
                    control_ends_s = inputs.control_s[control + 1] + delay_s
                    if new_control:
                        hits |= _set_control(lanes, inputs, control, first, used)
                        for i in range(used if len(inputs.extra_control) else 0):
                            hits |= bits_of(i, see_band(lanes, i, first + i, inputs, control))
                for at in range(0, used if new_world else 0, WIDTH):
                    hits |= bits_of(row(at), see(lanes, row(at), inputs, world))
                end_s = min(world_ends_s, control_ends_s, leg.end_s)
                interval_s, demand = end_s - now_s, inputs.demand[world]
                ambient = inputs.ambient[world]
                if untuned or (new_world and _differs(demand, lanes.demand[0])):
                    prepared_s = np.nan
                if np.isnan(prepared_s) or (new_world and _differs(ambient, lanes.ambient[0])):
                    for at in range(0, LANES, WIDTH):
                        _set_world(lanes, row(at), demand, ambient)
                        tune(lanes, row(at))
                for at in range(0, LANES if interval_s != prepared_s else 0, WIDTH):
                    prepare(lanes, row(at), interval_s)
                for at in range(0, used if hits & real != real else 0, WIDTH):
                    stay = lanes_in(row(at), hits)
                    hits |= bits_of(row(at), coast(lanes, row(at), interval_s, stay))
                interval = Interval(now_s, end_s, first, real, leg.most_events)
                if not cross_hits(lanes, hits & real, interval, inputs, books, scratch):
                    return False, interval_s, total_x
                now_s, prepared_s, untuned, hits = end_s, interval_s, False, _NONE
                new_world, new_control = world_ends_s <= now_s, control_ends_s <= now_s
                world, control = world + new_world, control + new_control
            for at in range(0, used, WIDTH):
                total_x += total(where(lanes_in(row(at), real), lanes.x[row(at)], 0.0))
        return True, interval_s, total_x

    return kernel(advance, motion.name)


@inlined
def _differs(given: float, held: float) -> bool:
    """Whether the inputs replace what the lanes hold. NaN leaves each lane its own."""
    return not np.isnan(given) and given != held


@inlined
def _set_world(lanes: MotionLanes, i: int, demand: float, ambient: float) -> None:
    if not np.isnan(demand):
        lanes.demand[i] = demand
    if not np.isnan(ambient):
        lanes.ambient[i] = ambient
    note_extreme(lanes, i, lanes.x[i])


@inlined
def _set_control(lanes: MotionLanes, inputs: Inputs, step: int, first: int, used: int) -> np.uint64:
    """Returns a bit for each lane that loses or regains its power."""
    if inputs.offset.shape[1] == 1:
        for at in range(0, LANES, WIDTH):
            lanes.offset[row(at)] = inputs.offset[step, 0]
    else:
        for i in range(used):
            lanes.offset[i] = inputs.offset[step, first + i]
    changed = _NONE
    for i in range(used if inputs.curtailed.shape[1] else 0):
        now = powered(lanes, i, first + i, inputs, step)
        changed |= bits_of(i, now != lanes.powered[i])
        lanes.powered[i] = now
    return changed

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
from thermofleet.devices.motion import Motion, MotionLanes
from thermofleet.devices.timeline import Timeline
from thermofleet.numerics.arrays import Floats, Integers
from thermofleet.numerics.instructions import count_bits, prefetch
from thermofleet.numerics.jit import inlined, kernel
from thermofleet.numerics.records import Records
from thermofleet.numerics.rows import WIDTH, bits_of, lanes_in, row, total, where
from thermofleet.numerics.search import step_at
from thermofleet.simulation.loops.events import Interval, Scratch, crossing_for, powered
from thermofleet.simulation.loops.ledger import Ledger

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
    continued: bool  # the lanes hold what this same timeline has given them until now
    trial: bool  # leave the devices as they are
    places_bands: bool  # control has signals that only equipment heeds
    curves: Floats  # of performance
    most_events: int  # of all its devices together
    brake: Integers


Kernel = Callable[[Records, Records, Timeline, Leg, Ledger], tuple[int, float]]


@cache
def one_clock_kernel(motion: Motion) -> Kernel:
    """The compiled loop for one motion."""
    tune, prepare, coast = motion.tune, motion.prepare, motion.coast
    see_world, see_control, cross = motion.see_world, motion.see_control, crossing_for(motion)
    coasting_bytes, takes_rows = 8 * LANES * motion.coasting_fields, motion.takes_rows

    @inlined
    def cross_hits(
        lanes: MotionLanes,
        hits: np.uint64,
        interval: Interval,
        timeline: Timeline,
        ledger: Ledger,
        scratch: Scratch,
        events_left: int,
    ) -> int:
        """Gives how many events are still left, as `cross` does."""
        if takes_rows:
            for at in range(0, LANES if count_bits(hits) > _FEW_HITS else 0, WIDTH):
                own = hits & (_ROW << np.uint64(at))
                if count_bits(own) > _FEW_HITS:
                    hits ^= own
                    events_left = cross(
                        lanes, row(at), own, interval, timeline, ledger, scratch, events_left
                    )
        while hits:
            lane, hits = next_lane(hits)
            events_left = cross(lanes, lane, _ALL, interval, timeline, ledger, scratch, events_left)
        return events_left

    def advance(
        packs: Records, spare: Records, timeline: Timeline, leg: Leg, ledger: Ledger
    ) -> tuple[int, float]:
        """Gives the events that are left, or less than 0 on a stop, and the last interval."""
        staggered, interval_s, events_left = (
            np.isnan(timeline.delay_s),
            leg.prepared_s,
            leg.most_events,
        )
        delay_s, table = 0.0 if staggered else timeline.delay_s, np.zeros((4, LANES))
        scratch, first_look = Scratch(table[0], table[1], table[2], table[3], leg.brake), 0
        while ledger.looks_s[first_look] <= leg.begins_s[0]:
            first_look += 1
        for start in range(0, leg.size, LANES):
            first, used = leg.first + start, min(leg.size - start, LANES)
            if start + LANES < leg.size:  # a large fleet would wait for memory at every field
                prefetch(packs[first // LANES + 1].x, coasting_bytes)
            if leg.trial:
                spare[0] = packs[first // LANES]
            lanes = spare[0] if leg.trial else packs[first // LANES]
            now_s, look = leg.begins_s[first // LANES % len(leg.begins_s)], first_look
            world = step_at(timeline.world_s, 0.0, now_s)
            control = step_at(timeline.control_s, delay_s, now_s)
            new_world = not leg.continued or timeline.world_s[world] >= now_s
            new_control = not leg.continued or timeline.control_s[control] + delay_s >= now_s
            prepared_s, real = leg.prepared_s, _ALL >> np.uint64(LANES - used)
            untuned, hits = leg.untuned, _ALL if leg.undecided else _NONE
            while now_s < leg.end_s:
                world_ends_s, control_ends_s = timeline.world_s[world + 1], np.inf
                if staggered:  # each lane sees control at its own time, as an event
                    hits = _ALL
                else:
                    control_ends_s = timeline.control_s[control + 1] + delay_s
                    if new_control:
                        hits |= _set_control(lanes, timeline, control, first, used)
                        for i in range(used if leg.places_bands else 0):
                            hits |= bits_of(
                                i, see_control(lanes, i, timeline.control, control, first + i)
                            )
                for at in range(0, used if new_world else 0, WIDTH):
                    hits |= bits_of(
                        row(at), see_world(lanes, row(at), timeline.world, world, leg.curves)
                    )
                end_s = min(world_ends_s, control_ends_s, ledger.looks_s[look], leg.end_s)
                interval_s, demand = end_s - now_s, timeline.world.demand[world]
                ambient = timeline.world.ambient[world]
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
                interval = Interval(now_s, end_s, first, real)
                events_left = cross_hits(
                    lanes, hits & real, interval, timeline, ledger, scratch, events_left
                )
                if events_left < 0 or leg.brake[0]:
                    return -1, interval_s
                now_s, prepared_s, untuned, hits = end_s, interval_s, False, _NONE
                new_world, new_control = world_ends_s <= now_s, control_ends_s <= now_s
                world, control = world + new_world, control + new_control
                if ledger.looks_s[look] <= now_s:
                    for at in range(0, used, WIDTH):
                        ledger.total_x[look] += total(
                            where(lanes_in(row(at), real), lanes.x[row(at)], 0.0)
                        )
                    look += 1
        return events_left, interval_s

    return kernel(advance, motion.name)


@inlined
def _differs(given: float, held: float) -> bool:
    """Whether a signal replaces what the lanes hold. NaN leaves each lane its own."""
    return not np.isnan(given) and given != held


@inlined
def _set_world(lanes: MotionLanes, i: int, demand: float, ambient: float) -> None:
    if not np.isnan(demand):
        lanes.demand[i] = demand
    if not np.isnan(ambient):
        lanes.ambient[i] = ambient
    note_extreme(lanes, i, lanes.x[i])


@inlined
def _set_control(
    lanes: MotionLanes, timeline: Timeline, step: int, first: int, used: int
) -> np.uint64:
    """Returns a bit for each lane that loses or regains its power."""
    offset = timeline.control.offset
    if offset.shape[1] == 1:
        for at in range(0, LANES, WIDTH):
            lanes.offset[row(at)] = offset[step, 0]
    else:
        for i in range(used):
            lanes.offset[i] = offset[step, first + i]
    changed = _NONE
    for i in range(used if timeline.curtails else 0):
        now = powered(lanes, i, first + i, timeline, step)
        changed |= bits_of(i, now != lanes.powered[i])
        lanes.powered[i] = now
    return changed

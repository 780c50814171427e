"""The compiled loop that all models share: thermostat, schedule and accounting.

Nothing is time-stepped. In each pass every lane of a group jumps to its own next event, which
its model finds in closed form.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from thermofleet.models import MODELS
from thermofleet.models.cycle import Cycle
from thermofleet.models.lanes import LANES, Groups, Lanes, renew_patience
from thermofleet.numerics.arrays import Floats
from thermofleet.numerics.jit import helper, kernel
from thermofleet.population.schedule import Timeline

# A device's `rank` that no curtailed fraction is below: spare lanes get it, and never draw power.
UNPOWERED = -1.0


class Ledger(NamedTuple):
    """For each output step: the change in devices drawing power, and in their power.

    Each comes with its sum weighted by how far into the step it happened. A running sum less
    that term is the exact mean over the step.
    """

    entries: Floats  # [step, (devices, devices·fraction, kW, kW·fraction)]
    steps_per_s: float


class Kernels(NamedTuple):
    settle: Callable[[Groups, Cycle], None]
    advance: Callable[[Groups, Timeline, float, float, Ledger, int], bool]


@cache
def kernels_for(model_name: str) -> Kernels:
    settle_lanes, move = MODELS[model_name].settle, MODELS[model_name].move

    def settle(groups: Groups, cycles: Cycle) -> None:
        for group in range(len(groups)):
            settle_lanes(groups[group], cycles[0])

    def advance(
        groups: Groups, timeline: Timeline, from_s: float, to_s: float, ledger: Ledger, passes: int
    ) -> bool:
        """False if some group needs more passes than allowed."""
        for group in range(len(groups)):
            if not _advance_group(move, groups[group], timeline, from_s, to_s, ledger, passes):
                return False
        return True

    return Kernels(kernel(settle, model_name), kernel(advance, model_name))


@helper
def _advance_group(
    move: Callable[[Lanes, float], None],
    lanes: Lanes,
    timeline: Timeline,
    from_s: float,
    to_s: float,
    ledger: Ledger,
    passes: int,
) -> bool:
    staggered = _begin(lanes, timeline, from_s)
    world = _step_at(timeline.world_s, 0.0, from_s)
    while timeline.world_s[world] < to_s:
        ambient = timeline.ambient[world]
        if not np.isnan(ambient):
            for i in range(LANES):
                lanes.ambient[i] = ambient
        world_ends_s = min(timeline.world_s[world + 1], to_s)
        more_control = True
        while more_control:
            more_control = _apply_control(lanes, timeline, world_ends_s, staggered)
            while _switch(lanes, ledger):
                move(lanes, timeline.demand[world])
                passes -= 1
                if passes < 0:
                    return False
        world += 1
    return True


@helper
def _step_at(times_s: Floats, delay_s: float, time_s: float) -> int:
    """The step of a timeline that a device with this delay is in."""
    first, stop = 0, len(times_s) - 1
    while stop - first > 1:
        middle = (first + stop) // 2
        first, stop = (middle, stop) if times_s[middle] + delay_s <= time_s else (first, middle)
    return first


@helper
def _begin(lanes: Lanes, timeline: Timeline, from_s: float) -> bool:
    """Returns whether lanes see control at different times."""
    staggered = False
    for i in range(LANES):
        lanes.time_s[i] = from_s
        staggered |= lanes.delay_s[i] != lanes.delay_s[0]
    for i in range(LANES if staggered else 1):
        lanes.cursor[i] = _step_at(timeline.control_s, lanes.delay_s[i], from_s)
    renew_patience(lanes)
    return staggered


@helper
def _apply_control(lanes: Lanes, timeline: Timeline, limit_s: float, staggered: bool) -> bool:
    """Give each lane its next stretch of constant control. True if any ends before the limit."""
    more = False
    for leader in range(LANES if staggered else 1):
        step, delay_s = lanes.cursor[leader], lanes.delay_s[leader]
        while timeline.control_s[step + 1] + delay_s <= lanes.time_s[leader]:
            step += 1
        lanes.cursor[leader] = step
        until_s = min(timeline.control_s[step + 1] + delay_s, limit_s)
        more |= until_s < limit_s
        offset, curtailed = timeline.offset[step], timeline.curtailed[step]
        for i in range(leader, leader + 1 if staggered else LANES):
            lanes.until_s[i] = until_s
            lanes.on_at[i], lanes.off_at[i] = lanes.low[i] + offset, lanes.high[i] + offset
            lanes.powered[i] = 1.0 if lanes.rank[i] >= curtailed else 0.0
    return more


@helper
def _switch(lanes: Lanes, ledger: Ledger) -> bool:
    """Let the thermostats act, and book what changes. True if any lane has time left."""
    unfinished = False
    for i in range(LANES):
        x = lanes.x[i]
        on = 0.0 if x >= lanes.off_at[i] else lanes.on[i]
        on = 1.0 if x <= lanes.on_at[i] else on
        drawing = on * lanes.powered[i]
        lanes.change[i] = drawing - lanes.drawing[i]
        lanes.on[i], lanes.drawing[i] = on, drawing
        lanes.position[i] = max(lanes.time_s[i] * ledger.steps_per_s, 0.0)
        unfinished |= lanes.time_s[i] < lanes.until_s[i]
    for i in range(LANES):
        change = lanes.change[i]
        if change != 0:
            step = int(lanes.position[i])
            fraction, change_kw = lanes.position[i] - step, change * lanes.power_kw[i]
            ledger.entries[step, 0] += change
            ledger.entries[step, 1] += change * fraction
            ledger.entries[step, 2] += change_kw
            ledger.entries[step, 3] += change_kw * fraction
    return unfinished

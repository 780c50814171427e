"""A compressor that turns its output down to the heat that is needed.

Its share of its capacity is constant between events, so motions stay exact. It chooses that share
as it starts, at the edges of its band, and on a timer of its own. None of these depends on where a
run is cut into intervals.
"""

from typing import NamedTuple

import numpy as np

from thermofleet.devices.equipment.lanes import EXPIRED_S, EquipmentLanes
from thermofleet.numerics.elementary import greater, lesser
from thermofleet.numerics.jit import inlined
from thermofleet.numerics.rows import Mask, where

HOLD_S = 600.0  # between regular choices; ±20% between devices, which keeps them out of step
_PULL_S = 1200.0  # in which it aims to be back at its set-point
_MARGIN = 0.01  # of its capacity, by which it at least leaves an edge, or it would never get away


class Task(NamedTuple):
    """The band in which a compressor works, before `offset`, and its heat in rated heats."""

    start_at: float  # °C
    stop_at: float
    full_output: float  # negative in a cooling band
    needed: float  # the share of that which would keep x where it is


@inlined
def task_of(lanes: EquipmentLanes, i: int, cooling: Mask, output: float, idle_speed: float) -> Task:
    """For a compressor whose full output is this, where x would otherwise move at `idle_speed`."""
    low, high, cool_off = lanes.on_at[i], lanes.off_at[i], lanes.cooling_off_at[i]
    towards_stop = where(cooling, idle_speed, -idle_speed)
    needed = towards_stop / greater(abs(output) * lanes.rated_speed[i], 1e-300)
    start_at, stop_at = where(cooling, cool_off + (high - low), low), where(cooling, cool_off, high)
    return Task(start_at, stop_at, output, needed)


@inlined
def turns_down_instead(lanes: EquipmentLanes, i: int, task: Task) -> Mask:
    """Whether it has just come to the end of its band, and can leave that without stopping."""
    least = lanes.least_share[i]
    arrived: Mask = lanes.x[i] == task.stop_at + lanes.offset[i]
    return arrived & (least < 1) & (task.needed > least + _MARGIN)


@inlined
def chosen_share(lanes: EquipmentLanes, i: int, task: Task) -> float:
    """What is needed, and what pulls x to mid-band. Too small a need gets the least."""
    least, width = lanes.least_share[i], task.stop_at - task.start_at
    place = (lanes.x[i] - (task.start_at + lanes.offset[i])) / width
    full_speed = greater(abs(task.full_output) * lanes.rated_speed[i], 1e-300)
    pull = greater(abs(width) / 2 / _PULL_S / full_speed, 2 * _MARGIN) * (1 - 2 * place)
    share = where(task.needed < least - _MARGIN, least, task.needed + pull)
    share = where(place < 0, 1.0, where(place > 1 + 1e-9, least, share))
    return lesser(greater(share, least), 1.0)


@inlined
def modulate(lanes: EquipmentLanes, i: int, task: Task) -> None:
    """Choose a share where that is due, and make events of the timer and of the band's start."""
    x, offset, cooling = lanes.x[i], lanes.offset[i], task.stop_at < task.start_at
    start, stop = task.start_at + offset, task.stop_at + offset
    runs: Mask = (lanes.running[i] > 0) & (lanes.least_share[i] < 1)
    hold_s = HOLD_S * (0.8 + 0.4 * lanes.rank[i])
    timed = (lanes.share[i] == 0) | (lanes.share_age_s[i] >= hold_s - EXPIRED_S)
    held, chosen = lanes.share[i], chosen_share(lanes, i, task)
    # At an edge it only ever turns back inwards, so crossing one from outside changes nothing.
    share = where(where(cooling, x >= start, x <= start), greater(held, chosen), held)
    share = where(where(cooling, x <= stop, x >= stop), lesser(held, chosen), share)
    share = where(timed, chosen, share)
    share = where(lanes.backup_on[i] > 0, 1.0, greater(share, lanes.least_share[i]))
    age_s = where(runs & ~timed, lanes.share_age_s[i], 0.0)
    lanes.share[i], lanes.share_age_s[i] = lanes.running[i] * share, age_s
    lanes.wake_in_s[i] = lesser(lanes.wake_in_s[i], where(runs, hold_s - age_s, np.inf))
    has_more = runs & (share < 1)
    lanes.floor[i] = greater(lanes.floor[i], where(has_more & ~cooling, task.start_at, -np.inf))
    lanes.ceiling[i] = lesser(lanes.ceiling[i], where(has_more & cooling, task.start_at, np.inf))


@inlined
def at_share(
    lanes: EquipmentLanes, i: int, share: float, output: float, load_kw: float
) -> tuple[float, float]:
    """The heat and the load at a share of the capacity, from those at all of it."""
    return share * output, share * load_kw / (1 + lanes.cop_slope[i] * (1 - share))

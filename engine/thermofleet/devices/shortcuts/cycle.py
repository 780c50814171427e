"""A device's steady state, as a list of cells. Means, histograms and samples all come from it.

A cell is a stretch of travel in one mode. As ξ runs from 0 to 1 in proportion to travel time,

    x = start + (end − start)·(1 − exp(−n·ξ))/(1 − exp(−n)),   density ∝ exp(tilt·ξ),

where n is its `time_constants`. `seconds` is the mean time that one cycle spends there. One cell
holds exactly an exponential approach to an asymptote, thinned at a constant rate.
"""

import math

import numpy as np

from thermofleet.devices.lanes import Lanes
from thermofleet.numerics.elementary import expm1, exprel, log1p
from thermofleet.numerics.jit import helper, inlined
from thermofleet.numerics.records import Records, Vector, dtype_of

FOREVER_S = 1e200  # the `seconds` of a mode that never ends
_FINE, _COARSE = 1024, 16  # cells in a stretch that has no closed form


class Cycle:
    """A record with an entry for each cell."""

    count: int  # of cells so far
    resolution: int  # cells in a stretch that has no closed form
    alike: int  # 1 if every device has this same cycle
    on: Vector
    start: Vector  # °C
    end: Vector
    seconds: Vector
    tilt: Vector
    time_constants: Vector  # that the travel from start to end takes
    elapsed_s: Vector  # the sum of `seconds` up to and with this cell

    # Passed from one vector loop to the next, while cells are built
    start_time_constants: Vector  # the travel from a beta density's origin to the cell
    mean_draws: Vector  # how many mean draws cool a tank across the cell
    growth: Vector  # the factor by which the cell multiplies the crossings that enter it
    mean_growth: Vector  # its mean along the cell
    mean_gain: Vector  # the mean along the cell of what each draw adds
    crossings_in: Vector  # how often one cycle drifts through the cell's start
    crossings_out: Vector  # and through its end


_DTYPE = dtype_of(Cycle, length=6 * _FINE + 8)


def new_cycle(alike: bool) -> Records:
    """An array of one cycle. If all devices are `alike` it is listed once, and finely."""
    cycles = np.empty(1, _DTYPE)
    cycles.view(np.int64)[:3] = 0, _FINE if alike else _COARSE, alike
    return cycles


@helper
def add_cell(
    cycle: Cycle,
    on: float,
    start: float,
    end: float,
    seconds: float,
    tilt: float,
    time_constants: float,
) -> None:
    """Append one cell."""
    k = cycle.count
    cycle.on[k], cycle.start[k], cycle.end[k] = on, start, end
    cycle.seconds[k], cycle.tilt[k], cycle.time_constants[k] = seconds, tilt, time_constants
    close_cells(cycle, 1)


@helper
def close_cells(cycle: Cycle, count: int) -> None:
    """Accept `count` cells that were written straight into the arrays, as vector loops do."""
    elapsed_s = cycle.elapsed_s[cycle.count - 1] if cycle.count else 0.0
    for k in range(cycle.count, cycle.count + count):
        elapsed_s += cycle.seconds[k]
        cycle.elapsed_s[k] = elapsed_s
    cycle.count += count


@helper
def add_rest(cycle: Cycle, on: float, x: float) -> None:
    """The only cell of a device that never switches."""
    add_cell(cycle, on, x, x, FOREVER_S, 0.0, 0.0)


@inlined
def needs_listing(cycle: Cycle) -> bool:
    """Empty the cycle for the next device, unless all devices share it."""
    if not cycle.alike:
        cycle.count = 0
    return cycle.count == 0


@inlined
def tilted_share(tilt: float, fraction: float) -> float:
    """The share of the density exp(tilt·ξ) on [0, 1] that lies below `fraction`."""
    return expm1(tilt * fraction) / expm1(tilt) if abs(tilt) > 1e-100 else fraction


@inlined
def tilted_quantile(tilt: float, share: float) -> float:
    """The inverse of `tilted_share`."""
    fraction = log1p(share * expm1(tilt)) / tilt if abs(tilt) > 1e-100 else share
    return fraction if (fraction < 1) & (share < 1) else 1.0


@helper
def locate(cycle: Cycle, phase: float) -> tuple[int, float]:
    """The cell in which a share `phase` of the cycle has passed, and the share of it that has."""
    target_s = phase * cycle.elapsed_s[cycle.count - 1]
    first, last = 0, cycle.count - 1
    while first < last:
        middle = (first + last) // 2
        if cycle.elapsed_s[middle] > target_s:
            last = middle
        else:
            first = middle + 1
    before_s = cycle.elapsed_s[first - 1] if first else 0.0
    return first, min((target_s - before_s) / cycle.seconds[first], 1.0)


@inlined
def cell_position(cycle: Cycle, k: int, share: float) -> float:
    """x where this share of the time in cell k has passed."""
    start, end = cycle.start[k], cycle.end[k]
    position = tilted_share(-cycle.time_constants[k], tilted_quantile(cycle.tilt[k], share))
    return start + (end - start) * position


@helper
def place(lanes: Lanes, i: int, cycle: Cycle) -> None:
    """Put lane i at its `phase` of the cycle."""
    k, share = locate(cycle, lanes.phase[i])
    lanes.x[i], lanes.on[i] = cell_position(cycle, k, share), cycle.on[k]


@helper
def cell_mean(cycle: Cycle, k: int) -> float:
    """The mean of x in cell k."""
    tilt, time_constants = cycle.tilt[k], cycle.time_constants[k]
    if abs(time_constants) > 1e-7:
        position = (exprel(tilt - time_constants) / exprel(tilt) - 1) / math.expm1(-time_constants)
    elif abs(tilt) > 1e-4:
        position = -1 / math.expm1(-tilt) - 1 / tilt
    else:
        position = 0.5 + tilt / 12
    return cycle.start[k] + (cycle.end[k] - cycle.start[k]) * position

"""The steady states of all lanes, listed and sampled side by side.

One device's few cells leave the processor waiting on each result. So where devices differ, a
model lists those of the usual shape together: the cycle then holds rows of cells, with one cell
for each lane. They are the cells that its `describe` would list, from the same formulas.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from thermofleet.devices.lanes import LANES
from thermofleet.devices.shortcuts.cycle import Cycle, cell_position, needs_listing, place
from thermofleet.devices.shortcuts.first_order import (
    FirstOrderLanes,
    beta_log_density,
    beta_reach,
    lay_flank_cell,
    weigh_flank_cell,
)
from thermofleet.numerics.jit import helper, inlined
from thermofleet.numerics.records import Vector


class AbreastLanes(FirstOrderLanes):
    """What is passed from one vector loop to the next while the lanes are sampled."""

    usual: Vector  # 1 if the lane's steady state has the shape that is listed side by side

    # A beta density up to its peak, as `add_beta_cells` takes it; it heads for `asymptote`
    beta_origin: Vector  # °C
    beta_power: Vector
    beta_decay: Vector
    beta_foot: Vector  # in time constants from the origin
    beta_peak: Vector
    beta_top: Vector  # ln of the density at the peak
    peak_seconds: Vector

    cycle_s: Vector  # the sum of `seconds` over the lane's cells
    row: Vector  # of the cell that holds the lane's `phase`


@inlined
def cell_of(row: int, i: int) -> np.uint64:
    """Where the cycle keeps a cell of lane i."""
    return np.uint64(row * LANES + i)


@helper
def add_rising_flanks(lanes: AbreastLanes, cycle: Cycle, first_row: int) -> None:
    """Rows for each lane's beta density while on, from `beta_peak` back to `beta_foot` at most."""
    for i in range(LANES):
        power, decay, peak = lanes.beta_power[i], lanes.beta_decay[i], lanes.beta_peak[i]
        foot, reached = lanes.beta_foot[i], peak - beta_reach(peak, power, decay)
        lanes.beta_foot[i] = reached if reached > foot else foot
        lanes.beta_top[i] = beta_log_density(peak, power, decay)
    per_cell = 1 / cycle.resolution
    for n in range(cycle.resolution):
        row, shares = first_row + n, (n * per_cell, (n + 1.0) * per_cell)
        for i in range(LANES):
            ends = (lanes.beta_origin[i], lanes.asymptote[i])
            flank = (lanes.beta_peak[i], lanes.beta_foot[i])
            lay_flank_cell(cycle, cell_of(row, i), 1.0, ends, flank, lanes.beta_power[i], shares)
        for i in range(LANES):
            k, shape = cell_of(row, i), (lanes.beta_power[i], lanes.beta_decay[i])
            weigh_flank_cell(cycle, k, shape, lanes.beta_top[i], lanes.peak_seconds[i])


def sampler_of(
    describe: Callable[[Any, int, Cycle], None], describe_abreast: Callable[[Any, Cycle], int]
) -> Callable[[Any, Cycle], None]:
    """A model's `settle`, which inverts the distribution function of its cells.

    `describe_abreast` marks the `usual` lanes, lists their cells, and returns the number of rows.
    """

    def settle(lanes: AbreastLanes, cycle: Cycle) -> None:
        rows = 0 if cycle.alike else describe_abreast(lanes, cycle)
        if rows:
            _place_abreast(lanes, cycle, rows)
        for i in range(LANES):
            if not (rows and lanes.usual[i]):
                if needs_listing(cycle):
                    describe(lanes, i, cycle)
                place(lanes, i, cycle)

    return helper(settle)


@inlined
def any_usual(lanes: AbreastLanes) -> bool:
    """Whether there is anything to list side by side."""
    count = 0
    for i in range(LANES):
        count += lanes.usual[i] > 0
    return count > 0


@helper
def _place_abreast(lanes: AbreastLanes, cycle: Cycle, rows: int) -> None:
    for i in range(LANES):
        lanes.cycle_s[i] = lanes.row[i] = 0.0
    for row in range(rows):
        for i in range(LANES):
            lanes.cycle_s[i] += cycle.seconds[cell_of(row, i)]
            cycle.elapsed_s[cell_of(row, i)] = lanes.cycle_s[i]
    for row in range(rows - 1):
        for i in range(LANES):
            lanes.row[i] += cycle.elapsed_s[cell_of(row, i)] <= lanes.phase[i] * lanes.cycle_s[i]
    for i in range(LANES):  # each lane's cell goes to the first row, where a vector can reach it
        row = int(lanes.row[i])
        k, before_s = cell_of(row, i), cycle.elapsed_s[cell_of(row - 1, i)] if row else 0.0
        cycle.elapsed_s[i] = lanes.phase[i] * lanes.cycle_s[i] - before_s
        cycle.start[i], cycle.end[i], lanes.on[i] = cycle.start[k], cycle.end[k], cycle.on[k]
        cycle.seconds[i], cycle.tilt[i] = cycle.seconds[k], cycle.tilt[k]
        cycle.time_constants[i] = cycle.time_constants[k]
    for i in range(LANES):
        share = cycle.elapsed_s[i] / cycle.seconds[i]
        lanes.x[i] = cell_position(cycle, i, share if share < 1 else 1.0)

"""Eq. 9 and 12 in time: exact drift and switching, with demand applied between steps.

Half of each step's demand comes before it and half after, which is second-order accurate.
"""

import math
from typing import Any

import numpy as np

from thermofleet.devices.shortcuts.density_grid import (
    MOST_CELLS,
    Grid,
    cover,
    deposit,
    drift,
    edge,
    is_empty,
    occupied,
    reach,
    share_below,
    total,
)
from thermofleet.devices.shortcuts.survey import NEGLIGIBLE_SHARE
from thermofleet.numerics.arrays import Floats, Integers
from thermofleet.numerics.elementary import exp, expm1, exprel, log, log1p
from thermofleet.numerics.jit import helper, kernel

_ONE = np.uint64(1)  # unsigned indices let a loop be vectorised

Stretch = Any  # a record of STRETCH

# Constant conditions for a while. `drive` and `leak` are those of Flow, indexed by mode.
STRETCH = np.dtype(
    [(name, np.float64, 2) for name in ("drive", "leak", "threshold")]
    + [(name, np.float64) for name in ("length_s", "use_rate", "draw_rate", "draw_size", "inlet")]
    + [("steps", np.int64), ("on_s", np.float64)]
)


@kernel
def place(grids: Grid, ends: Floats, shares: Floats) -> None:
    """Add shares[on, bin], evenly spaced between ends[on]."""
    for mode in range(2):
        (low, high), bins = ends[mode], shares.shape[1]
        if shares[mode].sum() > 0:
            cover(grids[mode], low, high)
            for k in range(bins):
                below, above = low + (high - low) * k / bins, low + (high - low) * (k + 1) / bins
                deposit(grids[mode], below, above, shares[mode, k])


@kernel
def evolve(grids: Grid, stretches: Stretch, extremes: Floats, brake: Integers) -> None:
    """Go through the stretches. Sets each one's `on_s`, and widens the range in `extremes`."""
    pieces = np.empty((2, MOST_CELLS, 3))
    _note_extremes(grids, extremes)
    for index in range(len(stretches)):
        stretch = stretches[index]
        step_s = stretch.length_s / stretch.steps
        _transport(grids, stretch, 0.0, pieces)  # the band may have moved
        _demand(grids, stretch, step_s / 2)
        for step in range(1, stretch.steps + 1):
            if brake[0]:
                return
            stretch.on_s += _transport(grids, stretch, step_s, pieces)
            _demand(grids, stretch, step_s if step < stretch.steps else step_s / 2)
        _note_extremes(grids, extremes)


@helper
def _note_extremes(grids: Grid, extremes: Floats) -> None:
    for mode in range(2):
        low, high = reach(grids[mode], NEGLIGIBLE_SHARE)
        extremes[0], extremes[1] = min(extremes[0], low), max(extremes[1], high)


@helper
def _moved(stretch: Stretch, mode: int, x: float, time_s: float) -> float:
    """Where a device at x is after so long in one mode: dx/dt = drive − leak·x, solved."""
    leak = stretch.leak[mode]
    return float(x + (stretch.drive[mode] - leak * x) * time_s * exprel(-leak * time_s))


@helper
def _crossing_s(stretch: Stretch, mode: int, x: float, step_s: float) -> float:
    """When a device now at x, which switches within the step, does so."""
    threshold, leak = stretch.threshold[mode], stretch.leak[mode]
    straight_s = (threshold - x) / (stretch.drive[mode] - leak * threshold)
    if not straight_s > 0:
        return 0.0
    return float(min(log1p(leak * straight_s) / leak if leak > 0 else straight_s, step_s))


@helper
def _transport(grids: Grid, stretch: Stretch, step_s: float, pieces: Floats) -> float:
    """Drift and switch, for less time than a crossing of the band takes. Returns the time on."""
    off_count, off_rest_s = _shed(grids[0], stretch, 0, step_s, pieces[0])
    on_count, on_rest_s = _shed(grids[1], stretch, 1, step_s, pieces[1])
    on_s = total(grids[1]) * step_s + off_rest_s - on_rest_s
    for k in range(on_count):
        on_s += pieces[1, k, 2] * step_s
    for mode in range(2):
        scale = math.exp(-stretch.leak[mode] * step_s)
        drift(grids[mode], scale, _moved(stretch, mode, 0.0, step_s))
        arriving = pieces[1 - mode, : off_count if mode else on_count]
        if len(arriving):
            ends = (arriving[0, 0], arriving[0, 1], arriving[-1, 0], arriving[-1, 1])
            cover(grids[mode], min(ends), max(ends))
        for k in range(len(arriving)):
            deposit(grids[mode], arriving[k, 0], arriving[k, 1], arriving[k, 2])
    return on_s


@helper
def _shed(
    grid: Grid, stretch: Stretch, mode: int, step_s: float, pieces: Floats
) -> tuple[int, float]:
    """Remove what switches during the step, and list where it ends up as (low, high, mass).

    Returns the length of the list, and mass × time spent in the new mode.
    """
    side, threshold = 2.0 * mode - 1, stretch.threshold[mode]
    cut = side * min(side * threshold, side * _moved(stretch, mode, threshold, -step_s))
    if is_empty(grid) or (grid.high < cut if mode else grid.low > cut):
        return 0, 0.0
    first, stop = occupied(grid)
    count, rest_s = 0, 0.0
    for k in range(stop - first):
        cell = stop - 1 - k if mode else first + k
        low, high = edge(grid, cell), edge(grid, cell + 1)
        inner, outer = (low, high) if mode else (high, low)
        leaving = share_below(-side * outer, -side * inner, -side * cut)
        if not leaving:
            break
        mass = leaving * grid.mass[cell]
        grid.mass[cell] -= mass
        inner = inner if leaving == 1 else cut
        if step_s:
            inner_s = step_s - _crossing_s(stretch, mode, inner, step_s)
            outer_s = step_s - _crossing_s(stretch, mode, outer, step_s)
            rest_s += mass * (inner_s + outer_s) / 2
            inner = _moved(stretch, 1 - mode, threshold, inner_s)
            outer = _moved(stretch, 1 - mode, threshold, outer_s)
        pieces[count, 0], pieces[count, 1] = min(inner, outer), max(inner, outer)
        pieces[count, 2] = mass
        count += 1
    if count == stop - first:
        grid.low, grid.high = np.inf, -np.inf
    elif mode:
        grid.high = cut
    else:
        grid.low = cut
    return count, rest_s


@helper
def _demand(grids: Grid, stretch: Stretch, time_s: float) -> None:
    if stretch.use_rate > 0:
        _use(grids[0], grids[1], stretch.threshold[1], -expm1(-stretch.use_rate * time_s))
    if stretch.draw_rate > 0:
        _draw(grids[0], grids[1], stretch, stretch.draw_rate * time_s)


@helper
def _use(off: Grid, on: Grid, off_at: float, chance: float) -> None:
    """Switch on a share of the idle devices, but none that is past T_off."""
    if is_empty(off) or off.low >= off_at:
        return
    cover(on, off.low, min(off.high, off_at))
    first, stop = occupied(off)
    for cell in range(first, stop):
        low, high = edge(off, cell), edge(off, cell + 1)
        mass = chance * off.mass[cell] * share_below(low, high, off_at)
        off.mass[cell] -= mass
        deposit(on, min(low, off_at), min(high, off_at), mass)


@helper
def _draw(off: Grid, on: Grid, stretch: Stretch, chance: float) -> None:
    """Draw from a share of all tanks. Idle ones that fall below T_on switch on."""
    on_at, inlet, fineness = stretch.threshold[0], stretch.inlet, 1 / stretch.draw_size
    fallen = 0.0
    if not is_empty(off):
        cover(off, on_at, on_at)
        fallen = _fall(off, inlet, fineness, chance)
    # The tail is cut where it is near rounding error, and what would pass the cut stays there.
    coldest = min(reach(on, 1e-14)[0], on_at)
    cover(on, inlet + (coldest - inlet) * math.exp(-30 / fineness), on_at)
    first, stop = occupied(on)
    past_cut = _fall(on, inlet, fineness, chance)
    on.mass[first] += past_cut
    # Jumps have no memory, so those who passed T_on fall on as if they had started there.
    per_start = 1 / (on_at - inlet)
    for cell in range(np.uint64(first), np.uint64(stop)):
        on.work[1, cell] = fallen * exp(fineness * min(log(on.work[0, cell] * per_start), 0.0))
    on.work[1, first], on.work[1, stop] = 0.0, fallen
    for cell in range(np.uint64(first), np.uint64(stop)):
        on.mass[cell] += max(on.work[1, cell + _ONE] - on.work[1, cell], 0.0)


@helper
def _fall(grid: Grid, inlet: float, fineness: float, chance: float) -> float:
    """Apply draws within a grid. Returns the mass that leaves at the bottom.

    Afterwards `work[0]` holds the cells' edges, as measured from the inlet.
    """
    first, stop = occupied(grid)
    origin, width, low, high = grid.origin, grid.width, grid.low, grid.high
    for cell in range(np.uint64(first), np.uint64(stop + 1)):
        grid.work[0, cell] = max(
            min(max(origin + np.int32(cell) * width, low), high) - inlet, 1e-100
        )
    for cell in range(np.uint64(first), np.uint64(stop)):
        grid.work[1, cell] = fineness * log(grid.work[0, cell] / grid.work[0, cell + _ONE])
    for cell in range(np.uint64(first), np.uint64(stop)):
        depth = grid.work[1, cell]
        grid.work[1, cell] = exp(depth)  # the share of the fall from above that passes through
        grid.work[2, cell] = chance * min(exprel(depth), 1.0) * grid.mass[cell]
    falling = 0.0
    for cell in range(stop - 1, first - 1, -1):
        at = np.uint64(cell)
        through, leaving = grid.work[1, at], grid.work[2, at]
        grid.mass[at] = (grid.mass[at] - leaving) + falling * (1 - through)
        falling = falling * through + leaving
    return falling

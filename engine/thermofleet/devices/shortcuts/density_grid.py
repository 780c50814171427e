"""One mode's density, on evenly spaced cells that travel with the devices.

Drift is an affine map of temperature, so it moves the cells and leaves their mass alone: there
is no numerical diffusion. Mass is shared out between cells only when it changes mode.
"""

import math
from typing import Any

import numpy as np

from thermofleet.numerics.arrays import Floats
from thermofleet.numerics.jit import helper, inlined

Grid = Any  # a record of GRID

MOST_CELLS = 4096
GRID = np.dtype(
    [
        ("origin", np.float64),
        ("width", np.float64),  # of one cell
        ("low", np.float64),  # all mass lies between low and high, which may cut a cell short
        ("high", np.float64),
        ("least_span", np.float64),  # cells are never finer than this needs
        ("cells", np.int64),
        ("mass", np.float64, MOST_CELLS),
        ("work", np.float64, (3, MOST_CELLS + 1)),  # rows for one function at a time
    ]
)


def new_grids(cells: int, least_span: float) -> Grid:
    """Two empty grids: off and on."""
    grids = np.zeros(2, GRID)
    grids["cells"], grids["least_span"], grids["width"] = cells, least_span, least_span / cells
    grids["low"], grids["high"] = np.inf, -np.inf
    return grids


@inlined
def is_empty(grid: Grid) -> bool:
    """Whether no device is in this mode."""
    return bool(grid.low > grid.high)


@inlined
def cell_at(grid: Grid, x: float) -> int:
    """The cell that holds x, or the nearest one."""
    return int(min(max((x - grid.origin) / grid.width, 0.0), grid.cells - 1.0))


@inlined
def edge(grid: Grid, cell: int) -> float:
    """The lower edge of the occupied part of a cell."""
    return float(min(max(grid.origin + cell * grid.width, grid.low), grid.high))


@helper
def occupied(grid: Grid) -> tuple[int, int]:
    """The range of cells that may hold mass. The margin allows for rounding in `drift`."""
    if is_empty(grid):
        return 0, 0
    return max(cell_at(grid, grid.low) - 1, 0), min(cell_at(grid, grid.high) + 2, grid.cells)


@helper
def drift(grid: Grid, scale: float, shift: float) -> None:
    """Move every device from x to scale·x + shift."""
    if not is_empty(grid):
        grid.origin, grid.width = scale * grid.origin + shift, scale * grid.width
        grid.low, grid.high = scale * grid.low + shift, scale * grid.high + shift
        cover(grid, grid.low, grid.high)


@helper
def cover(grid: Grid, low: float, high: float) -> None:
    """Make room for mass from low to high, if need be by shifting, halving or pairing cells."""
    first, stop = occupied(grid)
    was_low, was_high = grid.low, grid.high
    low, high = min(low, was_low), max(high, was_high)
    wanted = 1.25 * max(high - low, grid.least_span) / grid.cells
    fits = grid.origin <= low and high <= grid.origin + grid.cells * grid.width
    if fits and 0.5 * wanted < grid.width < 2.5 * wanted:
        grid.low, grid.high = low, high
        return
    for cell in range(first, stop):
        grid.work[0, cell], grid.work[1, cell] = edge(grid, cell), edge(grid, cell + 1)
        grid.work[2, cell], grid.mass[cell] = grid.mass[cell], 0.0
    # New edges fall on old ones, so nothing is smeared.
    grid.width *= 2.0 ** math.ceil(math.log2(wanted / grid.width))
    origin = (low + high - grid.cells * grid.width) / 2
    grid.origin += np.rint((origin - grid.origin) / grid.width) * grid.width
    grid.low, grid.high = low, high
    for cell in range(first, stop):
        deposit(grid, grid.work[0, cell], grid.work[1, cell], grid.work[2, cell])


@helper
def deposit(grid: Grid, low: float, high: float, mass: float) -> None:
    """Add mass evenly over a range that the grid covers."""
    cell, last = cell_at(grid, low), cell_at(grid, high)
    while cell < last:
        boundary = grid.origin + (cell + 1) * grid.width
        part = mass * min(max((boundary - low) / (high - low), 0.0), 1.0) if high > low else 0.0
        grid.mass[cell] += part
        mass, low, cell = mass - part, boundary, cell + 1
    grid.mass[last] += mass


@helper
def share_below(low: float, high: float, x: float) -> float:
    """Of mass spread evenly from low to high, which may be one point."""
    return 1.0 if x >= high else 0.0 if x <= low else (x - low) / (high - low)


@helper
def total(grid: Grid) -> float:
    """The share of the class that is in this mode."""
    first, stop = occupied(grid)
    # Four running sums, so that additions do not wait for each other.
    a = b = c = d = 0.0
    for cell in range(first - first % 4, stop, 4):
        a, b = a + grid.mass[cell], b + grid.mass[cell + 1]
        c, d = c + grid.mass[cell + 2], d + grid.mass[cell + 3]
    return (a + b) + (c + d)


@helper
def reach(grid: Grid, tail: float) -> tuple[float, float]:
    """The range that holds all but a mass `tail` at either end."""
    first, stop = occupied(grid)
    below = above = 0.0
    while first < stop and below + grid.mass[first] <= tail:
        below, first = below + grid.mass[first], first + 1
    while first < stop and above + grid.mass[stop - 1] <= tail:
        above, stop = above + grid.mass[stop - 1], stop - 1
    return (edge(grid, first), edge(grid, stop)) if first < stop else (np.inf, -np.inf)


def mass_below(grid: Grid, x: Floats) -> Floats:
    """The share of the class that is in this mode and below each x."""
    if grid["low"] > grid["high"]:
        return np.zeros(len(x))
    edges = grid["origin"] + grid["width"] * np.arange(grid["cells"] + 1)
    cumulative = np.r_[0.0, grid["mass"][: grid["cells"]].cumsum()]
    below: Floats = np.interp(x, edges.clip(grid["low"], grid["high"]), cumulative)
    return below

"""Histograms of steady states, at a cost for each device that hardly grows with the bins.

Where a cell's density is smooth over many bins, their shares follow a cubic in the bin's index.
Its coefficients are added to a table of changes at the first bin and taken away after the last,
and one running sum at the end serves all devices.
"""

import numpy as np

from thermofleet.devices.shortcuts.cycle import Cycle, tilted_quantile, tilted_share
from thermofleet.numerics.arrays import Floats
from thermofleet.numerics.elementary import expm1, exprel
from thermofleet.numerics.jit import helper, inlined

_MOST_EXACT_BINS = 200
_FEWEST_BINS_IN_CUBIC = 3
_SPAN = 0.12  # of log density under one cubic, whose relative error is (_SPAN/2)⁴/24 = 5e-7


def new_changes(bins: int, alike: bool) -> Floats:
    """changes[on, bin] of four coefficients and of the number of cubics. Empty to use none."""
    return np.zeros((2, 0 if alike or bins <= _MOST_EXACT_BINS else bins + 1, 5))


def shares_under_cubics(changes: Floats) -> Floats:
    """shares[on, bin] that `add_to_bins` left in `changes`."""
    *coefficients, cubics = np.moveaxis(changes[:, :-1].cumsum(axis=1), 2, 0)
    index = np.arange(cubics.shape[1], dtype=float)
    shares = np.polynomial.polynomial.polyval(index, coefficients, tensor=False)
    # Rounding leaves a trace of the cubics that have ended.
    return np.where(cubics > 0, np.maximum(shares, 0), 0)


@helper
def add_to_bins(cycle: Cycle, edges: Floats, shares: Floats, changes: Floats) -> None:
    """Add the cycle to shares[on, bin], or in part to `changes`.

    Edges are evenly spaced, and the end bins take any overflow.
    """
    last_bin = len(edges) - 2
    per_degree = (last_bin + 1) / (edges[-1] - edges[0])
    for k in range(cycle.count):
        start, end, on = cycle.start[k], cycle.end[k], int(cycle.on[k])
        tilt, time_constants = cycle.tilt[k], cycle.time_constants[k]
        share = cycle.seconds[k] / cycle.elapsed_s[cycle.count - 1]
        first = int(min(max((min(start, end) - edges[0]) * per_degree, 0.0), last_bin))
        last = int(min(max((max(start, end) - edges[0]) * per_degree, 0.0), last_bin))
        # Walk from the cell's start, so that thin tails keep their relative precision.
        step = 1 if end >= start else -1
        here, final = (first, last) if step > 0 else (last, first)
        position_per_bin = 1 / (per_degree * (end - start))
        passed = position = 0.0
        bins = 1  # the cell fills only part of its first bin
        while here != final:
            position_before = position
            position = max(
                (edges[here + step * (bins - 1) + (step > 0)] - start) / (end - start), 0.0
            )
            reached = min(
                max(tilted_share(tilt, tilted_quantile(-time_constants, position)), passed), 1.0
            )
            part = share * (reached - passed)
            if bins == 1:
                shares[on, here] += part
            else:
                pace = position_per_bin * _pace(time_constants, (position_before + position) / 2)
                lowest = min(here, here + step * (bins - 1))
                _add_cubic(changes[on], lowest, bins, part, tilt * pace, time_constants * pace)
            here, passed = here + step * bins, reached
            if changes.shape[1]:
                roughness = (abs(tilt) + 2.5 * abs(time_constants)) * abs(
                    position_per_bin * _pace(time_constants, position)
                )
                smooth = min(_SPAN / roughness, abs(final - here))
                bins = int(smooth) if smooth >= _FEWEST_BINS_IN_CUBIC else 1
        shares[on, final] += share * (1 - passed)


@inlined
def _pace(time_constants: float, position: float) -> float:
    """dξ/d(position), at a share `position` of the distance from a cell's start to its end."""
    return exprel(-time_constants) / (1 + position * expm1(-time_constants))


@inlined
def _add_cubic(
    changes: Floats, first: int, bins: int, share: float, tilt: float, time_constants: float
) -> None:
    """Lay exactly `share` over the bins. The last two are for one bin at their middle."""
    # The Taylor series of the density, exp((tilt + time_constants)·ξ), in bins from the middle.
    linear = tilt + time_constants
    square = linear * (tilt + 2 * time_constants) * (1 / 2)
    cube = square * (tilt + 3 * time_constants) * (1 / 3)
    height = share / (bins * (1 + square * bins * bins * (1 / 12)))
    # Its mean over one bin, and then in bins from bin 0.
    constant, linear = 1 + square * (1 / 12), linear + cube * (1 / 4)
    zero = -(first + (bins - 1) / 2)
    terms = (
        height * (constant + zero * (linear + zero * (square + zero * cube))),
        height * (linear + zero * (2 * square + zero * 3 * cube)),
        height * (square + zero * 3 * cube),
        height * cube,
        1.0,
    )
    for index in range(len(terms)):
        changes[first, index] += terms[index]
        changes[first + bins, index] -= terms[index]

"""The steady state of a tank under random draws.

In y = ln(T − inlet) a draw is an exponential jump of mean m. Let Z(y) be how often one cycle
drifts through y in a given mode; the time spent there is Z over the speed. Inside the band

    dZ = |dy|/m + Z·(dy/m ∓ λ·dt),

with − while off, followed along the drift, and + while on, followed against it. Both start at
T_off with Z = 1. Outside the band the first term is absent, and Z is a beta density.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from thermofleet.devices.shortcuts.cycle import FOREVER_S, Cycle, add_cell, add_rest, close_cells
from thermofleet.devices.shortcuts.first_order import (
    add_beta_cells,
    beta_log_density,
    beta_peak,
    time_constants_to,
)
from thermofleet.numerics.elementary import exp, exprel, log, log1p
from thermofleet.numerics.jit import helper, inlined

_HOPELESS = 60.0  # a switch that needs odds of exp(−60) to happen never does


class Tank(NamedTuple):
    """One tank under constant conditions. Temperatures are in °C."""

    low: float
    high: float
    inlet: float
    idle: float  # the asymptote while off
    full: float  # and while on
    time_constant_s: float
    draws: float  # in one time constant
    fineness: float  # 1/m: the tank's volume in mean draws


@helper
def add_cycle_with_draws(cycle: Cycle, tank: Tank) -> None:
    """Append the cells of a tank's steady state."""
    if tank.idle > tank.low and _odds_against(tank, tank.idle, tank.low, 1.0) > _HOPELESS:
        _add_endless(cycle, tank, 0.0, tank.idle)
    elif tank.full <= tank.high or _odds_against(tank, tank.full, tank.high, -1.0) > _HOPELESS:
        _add_endless(cycle, tank, 1.0, tank.full)
    else:
        drifted_out = _add_off_cells(cycle, tank)
        entering = _add_band(cycle, tank, 1.0, tank.high, tank.low, 1.0) - drifted_out
        _add_outside(cycle, tank, 1.0, tank.full, tank.low, max(entering, 0.0))


@helper
def _odds_against(tank: Tank, asymptote: float, level: float, side: float) -> float:
    """ln of how much denser a mode that never ends is at its peak, on one side, than at `level`."""
    w = time_constants_to(tank.inlet, level, asymptote)
    first, last = (w, math.inf) if side > 0 else (0.0, w)
    peak = beta_peak(tank.fineness, tank.draws, first, last)
    at_level = beta_log_density(w, tank.fineness, tank.draws)
    return beta_log_density(peak, tank.fineness, tank.draws) - at_level


@helper
def _add_endless(cycle: Cycle, tank: Tank, on: float, asymptote: float) -> None:
    """The cells of a tank that never leaves one mode."""
    if asymptote == tank.inlet:
        add_rest(cycle, on, asymptote)
    else:
        shape = (tank.fineness, tank.draws)
        seconds = FOREVER_S * min(tank.draws, 1.0)
        add_beta_cells(cycle, on, (tank.inlet, asymptote), shape, (0.0, math.inf), seconds)


@helper
def _add_off_cells(cycle: Cycle, tank: Tank) -> float:
    """Append the cells while off. Returns the share of cycles that drift to T_on, undrawn."""
    if tank.idle < tank.low:
        return _add_band(cycle, tank, 0.0, tank.high, tank.low, 1.0)
    # In a room warmer than T_on, an idle tank drifts towards the room from either side.
    top = min(tank.idle, tank.high)
    passing = _add_band(cycle, tank, 0.0, tank.low, top, 0.0) if top > tank.low else 0.0
    if tank.idle < tank.high:
        _add_band(cycle, tank, 0.0, tank.high, tank.idle, 1.0)
    elif tank.idle > tank.high:
        _add_outside(cycle, tank, 0.0, tank.idle, tank.high, passing + 1)
    else:
        add_cell(cycle, 0.0, top, top, tank.time_constant_s / tank.draws, 0.0, 0.0)
    return 0.0


@helper
def _add_outside(
    cycle: Cycle, tank: Tank, on: float, asymptote: float, edge: float, passing: float
) -> None:
    """Below the band while on, or above it while off, given Z at its edge."""
    w = time_constants_to(tank.inlet, edge, asymptote)
    span, side = ((0.0, w), -1.0) if on else ((w, math.inf), 1.0)
    seconds = passing * tank.time_constant_s * exp(_odds_against(tank, asymptote, edge, side))
    add_beta_cells(cycle, on, (tank.inlet, asymptote), (tank.fineness, tank.draws), span, seconds)


@helper
def _add_band(
    cycle: Cycle, tank: Tank, on: float, first: float, last: float, passing: float
) -> float:
    """Integrate Z from `first` to `last`, exactly but for a constant speed within each cell."""
    offset, cells = np.uint64(cycle.count), np.uint64(cycle.resolution)
    per_cell = 1 / cells
    for n in range(cells):  # all but the recurrence itself is vectorised
        lay_band_cell(
            cycle, offset + n, tank, on, (first, last), n * per_cell, (n + 1.0) * per_cell
        )
    for n in range(cells):
        find_growth(cycle, offset + n, tank.draws)
    for n in range(cells):
        passing = cross_cell(cycle, offset + n, passing, tank.time_constant_s)
    for n in range(cells):
        find_tilt(cycle, offset + n)
    close_cells(cycle, cycle.resolution)
    return passing


@inlined
def lay_band_cell(
    cycle: Cycle, k: Any, tank: Tank, on: float, span: tuple[float, float], near: float, far: float
) -> None:
    """Make cell k the part of a span that lies between two shares of its cells."""
    first, last = span
    start = first + (last - first) * near**2 * (3 - 2 * near)
    end = first + (last - first) * far**2 * (3 - 2 * far) if far < 1 else last
    ends = (end, start, tank.full) if on else (start, end, tank.idle)
    time_constants, longest = time_constants_to(ends[0], ends[1], ends[2]), 40 / tank.draws
    time_constants = (
        0.0 if end == start else time_constants if time_constants < math.inf else longest
    )
    cycle.on[k], cycle.start[k], cycle.end[k] = on, start, end
    cycle.time_constants[k] = -time_constants if on else time_constants
    cycle.mean_draws[k] = tank.fineness * log1p((end - start) / (start - tank.inlet))


@inlined
def find_growth(cycle: Cycle, k: Any, draws: float) -> None:
    """Solve the equation for Z across cell k, for any Z that enters it."""
    exponent = cycle.mean_draws[k] - draws * cycle.time_constants[k]
    mean = exprel(exponent)
    gain = (mean - 1) / exponent if abs(exponent) > 1e-5 else 0.5 + exponent * (1 / 6)
    cycle.growth[k], cycle.mean_growth[k], cycle.mean_gain[k] = exp(exponent), mean, gain


@inlined
def cross_cell(cycle: Cycle, k: Any, passing: float, time_constant_s: float) -> float:
    """Z at the end of cell k, given Z at its start. This also settles the time spent there."""
    jumps, mean = abs(cycle.mean_draws[k]), cycle.mean_growth[k]
    crossings = passing * mean + jumps * cycle.mean_gain[k]
    cycle.seconds[k] = crossings * abs(cycle.time_constants[k]) * time_constant_s
    leaving = passing * cycle.growth[k] + jumps * mean
    cycle.crossings_in[k], cycle.crossings_out[k] = passing, leaving
    return leaving


@inlined
def find_tilt(cycle: Cycle, k: Any) -> None:
    """The tilt of cell k, from Z at its ends."""
    before, after = cycle.crossings_in[k], cycle.crossings_out[k]
    ratio = after / before if before > 0.1 * after else 10.0
    cycle.tilt[k] = log(ratio if ratio > 1e-21 else 1e-21)

"""Exponential approach to an asymptote: the motion that `rc` and `tank` have in common."""

import math
from typing import Any

import numpy as np

from thermofleet.devices.lanes import LANES, Lanes, arrive
from thermofleet.devices.shortcuts.cycle import Cycle, add_cell, add_rest, close_cells
from thermofleet.numerics.elementary import exp, expm1, log, log1p_ratio
from thermofleet.numerics.jit import helper, inlined
from thermofleet.numerics.records import Vector

_NEGLIGIBLE_DROP = 25.0  # cells end where the density has fallen by this many factors of e
_OUTER_NODE = math.sqrt(0.15)  # of three-point Gauss–Legendre, from the middle of a unit cell


class FirstOrderLanes(Lanes):
    """The leg of travel that each lane is on."""

    leak: Vector  # the inverse of the time constant, 1/s
    asymptote: Vector  # °C
    target: Vector  # the threshold ahead, °C
    time_constants: Vector  # of travel: first to the target, then to the next event


@inlined
def time_constants_to(x: float, target: float, asymptote: float) -> float:
    """Travel time from x to a different target in time constants; infinite if it never arrives."""
    distance, rest = target - x, asymptote - target
    time_constants = log1p_ratio(abs(distance), abs(rest))
    return time_constants if distance * rest > 0 else np.inf


@inlined
def approach(x: float, asymptote: float, time_constants: float) -> float:
    """x after so many time constants of exponential approach: a − (a − x)·e⁻ⁿ, in °C."""
    return x - (asymptote - x) * expm1(-time_constants)


@helper
def travel(lanes: FirstOrderLanes) -> None:
    """Go `time_constants` towards `asymptote`; or, if that is negative, exactly to `target`."""
    for i in range(LANES):
        time_constants, target = lanes.time_constants[i], lanes.target[i]
        moved = approach(lanes.x[i], lanes.asymptote[i], time_constants)
        arrive(lanes, i, target if time_constants < 0 else moved)


@helper
def add_plain_cycle(
    cycle: Cycle, low: float, high: float, idle: float, full: float, off_s: float, on_s: float
) -> None:
    """The cycle without random events, given each mode's asymptote and time constant."""
    if idle >= low:
        add_rest(cycle, 0.0, idle)
    elif full <= high:
        add_rest(cycle, 1.0, full)
    else:
        rising, falling = time_constants_to(low, high, full), time_constants_to(high, low, idle)
        add_cell(cycle, 1.0, low, high, rising * on_s, 0.0, rising)
        add_cell(cycle, 0.0, high, low, falling * off_s, 0.0, falling)


@inlined
def beta_log_density(w: float, power: float, decay: float) -> float:
    """ln of (1 − e⁻ʷ)^power·exp(−decay·w), which is concave in w.

    It is the density, in travel time w from some origin, of a device that is knocked back
    towards that origin at random. As a share of the distance to the asymptote it is a beta density.
    """
    return power * log(-expm1(-w)) - decay * w


@helper
def beta_peak(power: float, decay: float, first: float, last: float) -> float:
    """Where `beta_log_density` is highest between `first` and `last`."""
    return min(max(math.log1p(power / decay), first), last)


@inlined
def beta_reach(peak: float, power: float, decay: float) -> float:
    """How far from `peak` a parabola that fits `beta_log_density` there becomes negligible."""
    odds = 1 / expm1(peak)
    slope, curvature = abs(power * odds - decay), power * odds * (1 + odds)
    return 2 * _NEGLIGIBLE_DROP / (slope + math.sqrt(slope**2 + 2 * _NEGLIGIBLE_DROP * curvature))


@inlined
def lay_flank_cell(
    cycle: Cycle,
    k: Any,
    on: float,
    ends: tuple[float, float],
    flank: tuple[float, float],
    power: float,
    shares: tuple[float, float],
) -> None:
    """Make cell k the part of a flank, from its peak to its foot, between two shares of its cells.

    `ends` are x at w = 0 and at infinity.
    """
    (origin, asymptote), (peak, foot), (near, far) = ends, flank, shares
    # Cells are finest at the peak. A small power also has a sharp corner at the foot.
    cubic = 2.0 if (power < 2) & (foot < peak) else 0.0
    before = peak + (foot - peak) * near**2 * (1 + cubic * (1 - near))
    after = peak + (foot - peak) * far**2 * (1 + cubic * (1 - far))
    w, width = before if before < after else after, abs(after - before)
    cycle.start[k] = approach(origin, asymptote, w)
    cycle.end[k] = approach(origin, asymptote, w + width)
    cycle.on[k], cycle.start_time_constants[k], cycle.time_constants[k] = on, w, width


@inlined
def weigh_flank_cell(
    cycle: Cycle, k: Any, shape: tuple[float, float], top: float, peak_seconds: float
) -> None:
    """Give cell k its time and tilt, by three-point Gauss–Legendre quadrature of a beta density.

    `top` is `beta_log_density` at the peak, where a unit of w holds `peak_seconds`.
    """
    (power, decay), w, width = shape, cycle.start_time_constants[k], cycle.time_constants[k]
    left = beta_log_density(w + width * (0.5 - _OUTER_NODE), power, decay) - top
    middle = beta_log_density(w + width * 0.5, power, decay) - top
    right = beta_log_density(w + width * (0.5 + _OUTER_NODE), power, decay) - top
    tilt = (right - left) * (0.5 / _OUTER_NODE)
    mean = (exp(left) + exp(right)) * (5 / 18) + exp(middle) * (8 / 18)
    cycle.tilt[k], cycle.seconds[k] = 50.0 if tilt > 50 else tilt, peak_seconds * width * mean


@helper
def add_beta_cells(
    cycle: Cycle,
    on: float,
    ends: tuple[float, float],
    shape: tuple[float, float],
    span: tuple[float, float],
    peak_seconds: float,
) -> None:
    """Cells for `beta_log_density(w, *shape)` over a span of w.

    `ends` are x at w = 0 and at infinity. `peak_seconds` is the time per unit of w at the peak.
    """
    power, decay = shape
    peak = beta_peak(power, decay, span[0], span[1])
    top = beta_log_density(peak, power, decay)
    width = beta_reach(peak, power, decay)
    if peak > span[0]:
        first = max(peak - width, span[0])
        _add_flank(cycle, on, ends, shape, peak, first, top, peak_seconds)
    if peak < span[1]:
        # On this side the parabola is too steep; a tangent to a concave curve never is.
        last = peak + width
        to_fall = _NEGLIGIBLE_DROP - top + beta_log_density(last, power, decay)
        last += max(to_fall / (decay - power / math.expm1(last)), 0.0)
        _add_flank(cycle, on, ends, shape, peak, min(last, span[1]), top, peak_seconds)


@helper
def _add_flank(
    cycle: Cycle,
    on: float,
    ends: tuple[float, float],
    shape: tuple[float, float],
    peak: float,
    foot: float,
    top: float,
    peak_seconds: float,
) -> None:
    first, cells = np.uint64(cycle.count), np.uint64(cycle.resolution)
    per_cell = 1 / cells
    for n in range(cells):
        shares = (n * per_cell, (n + 1.0) * per_cell)
        lay_flank_cell(cycle, first + n, on, ends, (peak, foot), shape[0], shares)
    for n in range(cells):
        weigh_flank_cell(cycle, first + n, shape, top, peak_seconds)
    close_cells(cycle, cycle.resolution)

"""Exponential approach to an asymptote: the motion that `rc` and `tank` have in common."""

import math

import numpy as np

from thermofleet.models.cycle import Cycle, add_cell, add_rest
from thermofleet.numerics.elementary import exp, expm1, log, log1p
from thermofleet.numerics.jit import helper, inlined

_NEGLIGIBLE_DROP = 25.0  # cells end where the density has fallen by this many factors of e
_GAUSS_POINT = math.sqrt(0.15)  # three-point Gauss-Legendre, as a distance from the middle


@inlined
def time_constants_to(x: float, target: float, asymptote: float) -> float:
    """Travel time from x to a different target in time constants; infinite if it never arrives."""
    ratio = (target - x) / (asymptote - target)
    time_constants = log1p(ratio)
    return time_constants if (ratio > 0) & (ratio < np.inf) else np.inf


@inlined
def approach(x: float, asymptote: float, time_constants: float) -> float:
    return x - (asymptote - x) * expm1(-time_constants)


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
    towards that origin at random. As a share of the way to the asymptote it is a beta density.
    """
    return power * log(-expm1(-w)) - decay * w


@helper
def beta_peak(power: float, decay: float, first: float, last: float) -> float:
    """Where `beta_log_density` is highest between `first` and `last`."""
    return min(max(math.log1p(power / decay), first), last)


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
    odds = 1 / math.expm1(peak)
    slope, curvature = abs(power * odds - decay), power * odds * (1 + odds)
    width = 2 * _NEGLIGIBLE_DROP / (slope + math.sqrt(slope**2 + 2 * _NEGLIGIBLE_DROP * curvature))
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
    power, decay = shape
    origin, asymptote = ends
    cells = cycle.resolution
    # Cells are finest at the peak. A small power also has a sharp corner at the foot.
    cubic = 2.0 if power < 2 and foot < peak else 0.0
    before = peak
    for k in range(1, cells + 1):
        after = peak + (foot - peak) * (k / cells) ** 2 * (1 + cubic * (1 - k / cells))
        first, width = min(before, after), abs(after - before)
        early = beta_log_density(first + width * (0.5 - _GAUSS_POINT), power, decay) - top
        middle = beta_log_density(first + width * 0.5, power, decay) - top
        late = beta_log_density(first + width * (0.5 + _GAUSS_POINT), power, decay) - top
        mean = (5 * exp(early) + 8 * exp(middle) + 5 * exp(late)) / 18
        start, end = approach(origin, asymptote, first), approach(origin, asymptote, first + width)
        tilt = min((late - early) / (2 * _GAUSS_POINT), 50.0)
        add_cell(cycle, on, start, end, peak_seconds * width * mean, tilt, width)
        before = after

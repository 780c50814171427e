"""Signs that a record of outdoor temperatures is in another unit, or another zone, than it seems.

The thresholds are our own, set so that real weather in °C on its own clock does not reach them.
"""

from datetime import datetime

import numpy as np

from thermofleet.numerics.arrays import Flags, Floats

_HOUR_S, _DAY_S = 3600.0, 86400.0
_LEAST_KELVIN = 180.0  # the coldest air on record, in round figures
_HOTTEST_C = 54.0  # an hour that few stations have ever passed
_HOTTEST_DAY_C = 44.0  # as a mean
_WIDEST_USUAL_DAY_C = 24.0  # from dawn to afternoon, in a high desert
# Weeks with days as hot as this have none that are cooler by so much.
_HOT_DAY_C, _WIDEST_HOT_WEEK_C = 30.0, 20.0
_HOTTEST_WINTER_C, _TROPICAL_SPAN_C = 32.0, 16.0  # only the steady tropics are hotter in winter
_AFTERNOON_H = (10.5, 18.5)  # on any civil clock, the daily cycle peaks within these hours
_FEWEST_DAYS = 3
_REGULAR = 0.6  # the length of the mean daily cycle, over the mean length of each day's
_PLAIN = 0.5  # its amplitude, over the standard deviation within a day
_FAINTEST_CYCLE_C = 0.5


def likelier_unit(times_s: Floats, outdoor_c: Floats, origin: datetime | None = None) -> str | None:
    """The unit, K or degF, of values that are implausible in °C; otherwise None.

    A winter in °F has values that a summer in °C has too, but swings 1.8 times as far. The
    date of time 0, `origin`, helps to tell them apart.
    """
    if outdoor_c.min() >= _LEAST_KELVIN:
        return "K"
    if outdoor_c.max() > _HOTTEST_C and np.quantile(outdoor_c, 0.98) > _HOTTEST_C:
        return "degF"
    winter_c = outdoor_c[_in_american_winter(times_s, origin)] if origin else outdoor_c[:0]
    if len(winter_c) and winter_c.max() > _HOTTEST_WINTER_C and np.ptp(winter_c) > _TROPICAL_SPAN_C:
        return "degF"
    if not len(days := _whole_days(times_s, outdoor_c)):
        return None
    means_c = days.mean(axis=1)
    weeks_c = np.lib.stride_tricks.sliding_window_view(means_c, min(7, len(days)))
    wild = (weeks_c.max(axis=1) > _HOT_DAY_C) & (np.ptp(weeks_c, axis=1) > _WIDEST_HOT_WEEK_C)
    wide = np.median(np.ptp(days, axis=1)) > _WIDEST_USUAL_DAY_C
    return "degF" if wide or wild.any() or means_c.max() > _HOTTEST_DAY_C else None


def odd_warmest_hour(clock_s: Floats, outdoor_c: Floats) -> float | None:
    """The hour of the clock at which it is regularly warmest, if that is not around the afternoon.

    `clock_s` counts from a midnight. The hour is the phase of the first harmonic of the hourly
    changes, from which a front or a season has dropped out.
    """
    if len(days := _whole_days(clock_s, outdoor_c)) < _FEWEST_DAYS:
        return None
    hours = clock_s[0] / _HOUR_S + np.arange(24)
    changes_c = np.diff(days.ravel(), prepend=days[0, 0]).reshape(days.shape)
    turn = 2j * np.pi / 24
    cycles_c = changes_c @ np.exp(turn * hours) / (12 * (1 - np.exp(turn)))
    cycle_c = cycles_c.mean()
    irregular_c = max(_REGULAR * np.abs(cycles_c).mean(), _PLAIN * days.std(axis=1).mean())
    if abs(cycle_c) < max(_FAINTEST_CYCLE_C, irregular_c):
        return None
    hour = float(np.angle(cycle_c) / turn.imag % 24)
    return None if _AFTERNOON_H[0] <= hour <= _AFTERNOON_H[1] else hour


def _in_american_winter(times_s: Floats, origin: datetime) -> Flags:
    """Which times fall from December to February, in no zone or in one where °F is in use."""
    offset = origin.utcoffset()
    american = offset is None or -10 <= offset.total_seconds() / _HOUR_S <= -5
    day_of_year = (origin.timetuple().tm_yday + times_s / _DAY_S) % 365.25
    return american & ((day_of_year < 60) | (day_of_year > 335))


def _whole_days(times_s: Floats, values: Floats) -> Floats:
    """[day, hour] from the first time on; no rows unless there are four readings a day or more."""
    span_s = times_s[-1] - times_s[0]
    step_s = span_s / max(len(times_s) - 1, 1)
    days = int((span_s + step_s) / _DAY_S + 1e-6) if step_s <= _DAY_S / 4 else 0
    if not days:
        return np.empty((0, 24))
    hourly: Floats = np.interp(times_s[0] + _HOUR_S * np.arange(24 * days), times_s, values)
    return hourly.reshape(days, 24)

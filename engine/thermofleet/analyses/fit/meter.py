"""Metered load on an even grid, its errors, and the regression that a fit is compared with."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from thermofleet.errors import InputError
from thermofleet.numerics.arrays import Flags, Floats, Integers
from thermofleet.population.calendar import DAY_S
from thermofleet.population.schedule import ClockShifts, Series

HOUR_S, WEEK_HOURS = 3600.0, 168


@dataclass(frozen=True)
class Meter:
    """The mean load in each interval; NaN in a gap."""

    start_s: float
    interval_s: float
    load_kw: Floats
    clock: ClockShifts | None = None  # the local one, if the meter is dated

    @classmethod
    def of(cls, series: Series, interval_s: float, clock: ClockShifts | None) -> "Meter":
        """Readings on the grid that begins with the first of them."""
        places = (series.times_s - series.times_s[0]) / interval_s
        rows = places.round().astype(int)
        astray = (np.abs(places - rows) > 0.05) | (np.diff(rows, prepend=-1) == 0)
        if astray.any():
            detail = f"readings must be whole intervals of {interval_s:g} s apart"
            raise InputError(detail, "metered_kw", "times_s", int(astray.argmax()))
        load_kw = np.full(rows[-1] + 1, np.nan)
        load_kw[rows] = series.values
        return cls(float(series.times_s[0]), interval_s, load_kw, clock)

    @property
    def times_s(self) -> Floats:
        """When each interval begins."""
        return self.start_s + self.interval_s * np.arange(len(self.load_kw), dtype=float)

    @property
    def edges_s(self) -> Floats:
        """When each interval begins, and when the last ends."""
        return self.start_s + self.interval_s * np.arange(len(self.load_kw) + 1, dtype=float)

    @cached_property
    def hours(self) -> Integers:
        """The hour of the week in the middle of each interval."""
        return self.hour_of_week(self.times_s + self.interval_s / 2)

    @property
    def cycle_h(self) -> int:
        """The length of a repeating profile: a week if the meter has two, or else a day."""
        return WEEK_HOURS if len(self.load_kw) * self.interval_s >= 14 * DAY_S else 24

    def hour_of_week(self, times_s: Floats) -> Integers:
        """From 0, which begins on Monday at 00:00."""
        if clock := self.clock:
            times_s = times_s + clock.leads_s[np.searchsorted(clock.jumps_s, times_s, "right")]
        return (times_s // HOUR_S).astype(np.int64) % WEEK_HOURS

    def plausible(self) -> Flags:
        """The readings that are not far outside the range of nearly all the others."""
        low_kw, high_kw = np.nanquantile(self.load_kw, [0.02, 0.98])
        margin_kw = 3 * max(high_kw - low_kw, abs(high_kw))
        inside: Flags = (self.load_kw >= low_kw - margin_kw) & (self.load_kw <= high_kw + margin_kw)
        return inside

    def score(self, predicted_kw: Floats, rows: Flags) -> "Score | None":
        """Of hourly means, or of whole intervals if those are longer. None without any load."""
        if self.load_kw[rows].sum() <= 0:
            return None
        hours = np.unique((self.times_s[rows] - self.start_s) // HOUR_S, return_inverse=True)[1]
        errors_kw = means_by(hours, (predicted_kw - self.load_kw)[rows], 0)
        mean_kw = float(self.load_kw[rows].mean())
        return Score(math.sqrt(np.mean(errors_kw**2)) / mean_kw, float(errors_kw.mean()) / mean_kw)


@dataclass(frozen=True)
class Score:
    """The RMS and the mean of predicted less metered load, over the mean metered load."""

    cv_rmse: float
    bias: float


def hourly_profile(values: Floats) -> Series:
    """A value for each hour of a day or week that repeats."""
    return Series(HOUR_S * np.arange(len(values), dtype=float), values, HOUR_S * len(values))


def means_by(groups: Integers, values: Floats, size: int) -> Floats:
    """The mean of each group; that of all values for a group without any."""
    counts, sums = np.bincount(groups, minlength=size), np.bincount(groups, values, size)
    means: Floats = np.where(counts, sums / counts.clip(1), values.mean())
    return means


def regression_kw(meter: Meter, hours: Integers, ambient_c: Floats, rows: Flags) -> Floats:
    """A level for each of `hours`, plus a piecewise linear function of temperature.

    This is the time-of-week-and-temperature model of Mathieu, Price, Kiliccote and Piette (2011),
    with six pieces and no occupancy. It is fitted on `rows`, and predicts every interval.
    """
    knots_c = np.linspace(ambient_c[rows].min(), ambient_c[rows].max(), 7)[1:-1]
    table = np.array([meter.load_kw, ambient_c, *(np.maximum(ambient_c, k) for k in knots_c)])
    levels = np.array([means_by(hours[rows], each[rows], WEEK_HOURS)[hours] for each in table])
    load_kw, pieces_c = (table - levels)[0], (table - levels)[1:].round(6)
    slopes = np.linalg.lstsq(pieces_c.T[rows], load_kw[rows], rcond=1e-6)[0]
    predicted_kw: Floats = levels[0] + slopes @ pieces_c
    return predicted_kw

"""A meter's readings as they were given, and their place in time."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np

from thermofleet.analyses.fit.mean_device import LONGEST_STEP_S
from thermofleet.analyses.fit.meter import Meter
from thermofleet.errors import InputError
from thermofleet.population.appliance import Appliance
from thermofleet.population.calendar import DAY_S, Calendar, after
from thermofleet.population.checks import check_series
from thermofleet.population.schedule import Series


def check_readings(series: Series) -> None:
    """Refuse a series that cannot be a meter's."""
    if series.period_s or series.typical_year:
        detail = "a meter does not repeat; write out three days or more of a load shape"
        raise InputError(detail, "period_s" if series.period_s else "typical_year")
    check_series("metered_kw", series)
    if len(series.times_s) < 2:
        raise InputError("too little data: there is only one reading", "times_s")


@dataclass(frozen=True)
class Readings:
    """Readings in elapsed seconds, whose size is known before they are laid on a grid."""

    series: Series
    interval_s: float
    start: datetime | None  # of the first reading, if the meter is dated

    @classmethod
    def of(cls, series: Series, origin: datetime | None, interval_s: float | None) -> "Readings":
        """By default, an interval is the commonest spacing of the readings."""
        start, series = _from_the_first(origin, series) if origin else (None, series)
        return cls(series, interval_s or _commonest_spacing_s(series), start)

    @property
    def span_s(self) -> float:
        """From the beginning of the first interval to the end of the last."""
        return float(np.ptp(self.series.times_s)) + self.interval_s

    @property
    def steps(self) -> int:
        """The most steps into which a fit cuts the span."""
        return int(self.span_s / min(self.interval_s, LONGEST_STEP_S))

    @cached_property
    def calendar(self) -> Calendar | None:
        """The calendar on which the class's series belong, if the meter is dated."""
        return Calendar(self.start, self.span_s) if self.start else None

    def meter(self) -> Meter:
        """The readings on their grid, with the local clock."""
        week = Series(np.zeros(1), np.zeros(1), 7 * DAY_S)
        clock = self.calendar.place_series(week).clock if self.calendar else None
        return Meter.of(self.series, self.interval_s, clock)

    def require_weather(self, appliance: Appliance) -> None:
        """A run holds a series' last value, but weather that is held would spoil a fit."""
        first_s, last_s = self.series.times_s[[0, -1]]
        for name, series in appliance.schedule.series():
            if name in ("ambient_c", "solar_w_per_m2") and not (series.period_s or series.origin):
                from_s, to_s = series.times_s[[0, -1]]
                if max(from_s - first_s, last_s - to_s) > series.usual_step_s:
                    raise InputError(
                        f"{name} covers {from_s:g} to {to_s:g} s, but the meter {first_s:g} to "
                        f"{last_s:g} s; they must overlap throughout, so cut or extend one",
                        *("appliance", "schedule", name),
                    )


def _commonest_spacing_s(readings: Series) -> float:
    spacings_s, counts = np.unique(np.diff(readings.times_s).round(3), return_counts=True)
    if not 1 <= (spacing_s := float(spacings_s[counts.argmax()])) <= DAY_S:
        detail = f"readings are {spacing_s:g} s apart; allowed: from 1 to 86400 s"
        raise InputError(detail, "metered_kw", "times_s")
    return spacing_s


def _from_the_first(origin: datetime, readings: Series) -> tuple[datetime, Series]:
    """The date-time of the first reading, and the readings in elapsed seconds from it."""
    near = after(origin, float(readings.times_s[0]))
    times_s = Calendar(near, float(np.ptp(readings.times_s))).readings_s(readings)
    times_s, values = times_s[np.isfinite(times_s)], readings.values[np.isfinite(times_s)]
    if len(times_s) < 2:
        raise InputError("the clocks skip the times of these readings", "metered_kw", "times_s")
    first_s = float(times_s[0].round(6))
    return after(near, first_s), Series((times_s - times_s[0]).round(6), values)

"""Dated runs: each series is moved so that its times count from the run's start."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import cached_property

import numpy as np

from thermofleet.errors import InputError, within
from thermofleet.population.appliance import Appliance
from thermofleet.population.schedule import Clock, Series

DAY_S = 86400.0
_PAST_S = 14 * DAY_S  # of a dated series, this much before the start is kept for a periodic start
_CLOCK_PAST_S = 80 * DAY_S  # more than the longest replay and delay together
# Time 0 of a series that follows the local clock: a Monday, and also a New Year's Day.
_FIRST_MONDAY_S = datetime(2001, 1, 1, tzinfo=UTC).timestamp()
_ROUNDING_S = 1e-3


def after(origin: datetime, seconds: float) -> datetime:
    """The date-time, in the same zone, once this much has elapsed."""
    return (origin.astimezone(UTC) + timedelta(seconds=seconds)).astimezone(origin.tzinfo)


def in_zone(moment: datetime, zone: tzinfo, name: str) -> datetime:
    """The field `name` in a zone. Without an offset of its own, it is a reading of that clock."""
    if moment.tzinfo:
        return moment.astimezone(zone)
    early, late = (moment.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
    if early.utcoffset() != late.utcoffset():
        fault = "comes twice" if early.timestamp() < late.timestamp() else "is skipped"
        raise InputError(
            f"{moment.isoformat()} {fault} in {zone} when the clocks change; "
            f"add the offset that is meant, as in {early.isoformat()}",
            name,
        )
    return early


@dataclass(frozen=True)
class Calendar:
    """The dates of a run."""

    start: datetime  # in the run's zone
    duration_s: float

    def place(self, appliance: Appliance) -> Appliance:
        """The class with its series in seconds from the start."""
        placed = {}
        for name, series in appliance.schedule.series():
            with within("schedule", name):
                placed[name] = self.place_series(series)
        if not placed:
            return appliance
        return replace(appliance, schedule=appliance.schedule.with_series(placed))

    def place_series(self, series: Series) -> Series:
        """The series in seconds from the start."""
        if series.origin is None:
            local = self._local_clock.reduced(series.period_s) if series.period_s else None
            return replace(series, clock=local)
        origin, clock = self._own_clock(series, series.origin)
        if series.period_s:
            return replace(series, clock=clock.reduced(series.period_s), origin=self.start)
        from_s = self._covered_from_s(series, origin, clock)
        times_s, values = replace(series, clock=clock).between(from_s, self.duration_s)
        # The closing point shows that the series lasts to the end.
        end_s = max(self.duration_s, times_s[-1] + _ROUNDING_S)
        return Series(np.r_[times_s, end_s], np.r_[values, values[-1]], origin=self.start)

    def _own_clock(self, series: Series, origin: datetime) -> tuple[datetime, Clock]:
        origin = origin if origin.tzinfo else in_zone(origin, self.start.tzinfo or UTC, "origin")
        if series.typical_year and not series.period_s:
            return origin, self._typical_clock(origin)
        return origin, Clock(np.empty(0), np.array([self.start.timestamp() - origin.timestamp()]))

    def covered_until_s(self, series: Series) -> float:
        """The run time at which a series first has no value, or else the run's end."""
        first_s, end_s = series.times_s[0], series.times_s[-1] + series.usual_step_s
        if series.origin is None or series.period_s or _is_whole_year(series):
            return self.duration_s
        jumps_s, leads_s = self._own_clock(series, series.origin)[1]
        edges_s = np.r_[0.0, jumps_s, math.inf].clip(0, self.duration_s)
        begins_s, ends_s = edges_s[:-1], edges_s[1:]
        early = begins_s + leads_s < first_s - _ROUNDING_S
        gaps_s = np.where(early, begins_s, np.maximum(end_s - leads_s, begins_s))
        return float(gaps_s[gaps_s < ends_s].min(initial=self.duration_s))

    @cached_property
    def _local_clock(self) -> Clock:
        def offset_s(time_s: float) -> float:
            return (after(self.start, time_s).utcoffset() or timedelta()).total_seconds()

        # Clocks change on whole seconds, and not twice in a day.
        times_s = (
            np.arange(-_CLOCK_PAST_S, self.duration_s + DAY_S, DAY_S) - self.start.timestamp() % 1
        )
        offsets_s = np.array(list(map(offset_s, times_s)))
        jumps_s, days = [], np.flatnonzero(np.diff(offsets_s))
        for day in days:
            before_s, after_s = times_s[day : day + 2]
            while after_s - before_s > 1.5:
                middle_s = before_s + (after_s - before_s) // 2
                unchanged = offset_s(middle_s) == offsets_s[day]
                before_s, after_s = (middle_s, after_s) if unchanged else (before_s, middle_s)
            jumps_s.append(after_s)
        leads_s = self.start.timestamp() - _FIRST_MONDAY_S + offsets_s[np.r_[0, days + 1]]
        return Clock(np.array(jumps_s), leads_s)

    def _typical_clock(self, origin: datetime) -> Clock:
        """Each day of the run reads the same month and day, on the series' own unchanging clock."""
        zone = timezone(origin.utcoffset() or timedelta())
        first = after(self.start, -_PAST_S).astimezone(zone).date()
        days = [first + timedelta(n) for n in range(int((_PAST_S + self.duration_s) // DAY_S) + 2)]
        midnights_s, sources_s = np.array(
            [
                [
                    datetime.combine(each, time(), zone).timestamp()
                    for each in (day, _same_day_from(day, origin))
                ]
                for day in days
            ]
        ).T
        midnights_s -= self.start.timestamp()
        leads_s = (sources_s - origin.timestamp() - midnights_s).round(6)
        jumps = np.flatnonzero(np.diff(leads_s)) + 1
        return Clock(midnights_s[jumps], leads_s[np.r_[0, jumps]])

    def _covered_from_s(self, series: Series, origin: datetime, clock: Clock) -> float:
        """The run time from which a series has values without a break, until the run's end."""
        first_s, end_s = series.times_s[0], series.times_s[-1] + series.usual_step_s
        if _is_whole_year(series):
            return -_PAST_S
        edges_s = np.r_[-_PAST_S, clock.jumps_s, math.inf].clip(-_PAST_S, self.duration_s)
        begins_s, ends_s = edges_s[:-1], edges_s[1:]
        # Between two jumps of its clock, the series can be missing at either end.
        early_until_s = np.minimum(first_s - clock.leads_s, ends_s)
        gaps_until_s = np.r_[
            early_until_s[early_until_s > begins_s + _ROUNDING_S],
            ends_s[(ends_s > begins_s) & (ends_s + clock.leads_s > end_s + _ROUNDING_S)],
        ]
        from_s = float(gaps_until_s.max(initial=-_PAST_S))
        at_start_s = clock.leads_s[np.searchsorted(clock.jumps_s, 0.0, "right")]
        if from_s > _ROUNDING_S or not first_s - _ROUNDING_S <= at_start_s < end_s:
            raise InputError(self._spans(series, origin, first_s, end_s), "origin")
        return min(from_s, 0.0)

    def _spans(self, series: Series, origin: datetime, first_s: float, end_s: float) -> str:
        def shown(moment: datetime, seconds: float) -> str:
            return after(moment, seconds).isoformat() if abs(seconds) < 3e10 else "any time"

        year = " of a typical year" if series.typical_year else ""
        return (
            f"the series covers {shown(origin, first_s)} to {shown(origin, end_s)}{year}, but the "
            f"run is from {shown(self.start, 0)} to {shown(self.start, self.duration_s)}; give a "
            "series that covers it, or leave origin out to count the series from the start"
        )


def reach_s(classes: Iterable[Appliance], start: datetime, most_s: float) -> float:
    """How long from `start` all the dated series of these classes last, up to `most_s`."""
    calendar = Calendar(start, most_s)
    every = (series for appliance in classes for _, series in appliance.schedule.series())
    return min(map(calendar.covered_until_s, every), default=most_s)


def _is_whole_year(series: Series) -> bool:
    length_s = series.times_s[-1] + series.usual_step_s - series.times_s[0]
    return bool(series.typical_year and length_s >= 365 * DAY_S - _ROUNDING_S)


def _same_day_from(day: date, origin: datetime) -> date:
    """The first day from `origin` on with this month and day; 29 February may become the 28th."""
    year = origin.year + ((day.month, day.day) < (origin.month, origin.day))
    try:
        return day.replace(year=year)
    except ValueError:
        return date(year, 2, 28)

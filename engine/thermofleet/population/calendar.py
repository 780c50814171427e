"""Dated runs: each series is moved so that its times count from the run's start."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache

import numpy as np

from thermofleet.devices.signals import SIGNALS
from thermofleet.errors import InputError, within
from thermofleet.numerics.arrays import Floats
from thermofleet.population.appliance import Appliance
from thermofleet.population.schedule import ClockShifts, Series, TimeBasis

DAY_S = 86400.0
_PAST_S = 14 * DAY_S  # of a dated series, this much before the start is kept for a periodic start
_CLOCK_PAST_S = 80 * DAY_S  # more than the longest replay and delay together
# Time 0 of a series that follows the local clock: a Monday, and also a New Year's Day.
_FIRST_MONDAY = datetime(2001, 1, 1)
_ROUNDING_S = 1e-3
WEATHER = [name for name, signal in SIGNALS.items() if signal.is_weather]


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
                placed[name] = self.place_series(series, name)
        if not placed:
            return appliance
        return replace(appliance, schedule=appliance.schedule.with_series(placed))

    def place_series(self, series: Series, name: str = "") -> Series:
        """The series, from the field `name`, in seconds from the start."""
        if not (series.origin or series.period_s or series.time_basis is TimeBasis.CLOCK):
            return series
        clock = self._own_clock(series, name)
        if series.period_s or not series.origin:
            clock = clock.reduced(series.period_s) if series.period_s else clock
            return replace(series, clock=clock, origin=series.origin and self.start)
        from_s = self._covered_from_s(series, clock)
        times_s, values = replace(series, clock=clock).between(from_s, self.duration_s)
        # The closing point shows that the series lasts to the end.
        end_s = max(self.duration_s, times_s[-1] + _ROUNDING_S)
        return Series(np.r_[times_s, end_s], np.r_[values, values[-1]], origin=self.start)

    def basis_of(self, series: Series, name: str = "") -> TimeBasis:
        """What a series says that its times are, or else what they are taken for."""
        if series.time_basis:
            return series.time_basis
        shape = series.period_s in (DAY_S, 7 * DAY_S) and name not in WEATHER
        by_clock = shape and self._is_local(series) if series.origin else series.period_s
        return TimeBasis.CLOCK if by_clock else TimeBasis.ELAPSED

    def basis_matters(self, series: Series) -> bool:
        """Whether a dated series may hold readings of a clock that changes before the run ends."""
        if not (series.origin and self._is_local(series)):
            return False
        zone = self._zone_of(series)
        jumps_s, offsets_s = _offsets_s(zone, self.start.timestamp(), self.duration_s)
        first, last = jumps_s.searchsorted(0, "right"), jumps_s.searchsorted(self.duration_s)
        during_s = offsets_s[first : max(first, last) + 1]
        return bool(np.any(during_s != _offset_s(self.origin_of(series))))

    def origin_of(self, series: Series) -> datetime:
        """The time 0 of a dated series, in its zone unless it has an offset of its own."""
        origin, zone = series.origin or self.start, self._zone_of(series)
        if origin.tzinfo:
            return origin
        if series.time_basis is TimeBasis.STANDARD:
            return origin.replace(tzinfo=standard_time(zone, origin.year))
        said_clock = series.time_basis is TimeBasis.CLOCK  # then any reading will do
        return origin.replace(tzinfo=zone) if said_clock else in_zone(origin, zone, "origin")

    def readings_s(self, series: Series) -> Floats:
        """The run time at which its clock first shows each time of a series; NaN if never."""
        jumps_s, leads_s = self._own_clock(series, "")
        times_s = np.full(len(series.times_s), np.nan)
        edges_s = np.r_[-math.inf, jumps_s, math.inf]
        for begin_s, end_s, lead_s in zip(edges_s, edges_s[1:], leads_s, strict=False):
            run_s = series.times_s - lead_s
            shown = np.isnan(times_s) & (begin_s <= run_s) & (run_s < end_s)
            times_s[shown] = run_s[shown]
        return times_s

    def _zone_of(self, series: Series) -> tzinfo:
        return series.zone or self.start.tzinfo or UTC

    def _is_local(self, series: Series) -> bool:
        """Whether its origin is written as the clock of its zone showed it."""
        origin = self.origin_of(series)
        return _offset_s(origin) == _offset_s(origin.astimezone(self._zone_of(series)))

    def _own_clock(self, series: Series, name: str) -> ClockShifts:
        """A series' times are readings of some clock, less that clock's reading at its origin.

        Elapsed times are those of a clock that never changes.
        """
        zone, origin = self._zone_of(series), self.origin_of(series)
        undated_shape = series.period_s and not series.origin
        if self.basis_of(series, name) is not TimeBasis.CLOCK:
            at_origin = timezone(timedelta(seconds=_offset_s(origin)))
            zone = standard_time(zone, origin.year) if undated_shape else at_origin
        first = _FIRST_MONDAY if undated_shape else origin.astimezone(zone).replace(tzinfo=None)
        jumps_s, offsets_s = _offsets_s(zone, self.start.timestamp(), self.duration_s)
        since_s = self.start.timestamp() - first.replace(tzinfo=UTC).timestamp()
        clock = ClockShifts(jumps_s, since_s + offsets_s)
        typical = series.typical_year and not series.period_s
        return self._in_any_year(clock, zone, first) if typical else clock

    def covered_until_s(self, series: Series, name: str) -> float:
        """The run time at which a series first has no value, or else the run's end."""
        first_s, end_s = series.times_s[0], series.times_s[-1] + series.usual_step_s
        if series.origin is None or series.period_s or _is_whole_year(series):
            return self.duration_s
        jumps_s, leads_s = self._own_clock(series, name)
        edges_s = np.r_[0.0, jumps_s, math.inf].clip(0, self.duration_s)
        begins_s, ends_s = edges_s[:-1], edges_s[1:]
        early = begins_s + leads_s < first_s - _ROUNDING_S
        gaps_s = np.where(early, begins_s, np.maximum(end_s - leads_s, begins_s))
        return float(gaps_s[gaps_s < ends_s].min(initial=self.duration_s))

    def _in_any_year(self, clock: ClockShifts, zone: tzinfo, origin: datetime) -> ClockShifts:
        """The clock on which each day of the run reads the same month and day of a series."""
        first = after(self.start, -_PAST_S).astimezone(zone).date()
        days = [first + timedelta(n) for n in range(int((_PAST_S + self.duration_s) // DAY_S) + 2)]
        midnights = [datetime.combine(day, time(), zone).timestamp() for day in days]
        midnights_s = np.array(midnights) - self.start.timestamp()
        shifts_s = DAY_S * np.array([(_same_day_from(day, origin) - day).days for day in days])
        edges_s = np.union1d(midnights_s, clock.jumps_s[clock.jumps_s > midnights_s[0]])
        leads_s = clock.leads_s[np.searchsorted(clock.jumps_s, edges_s, "right")]
        leads_s = (leads_s + shifts_s[np.searchsorted(midnights_s, edges_s, "right") - 1]).round(6)
        jumps = np.flatnonzero(np.diff(leads_s)) + 1
        return ClockShifts(edges_s[jumps], leads_s[np.r_[0, jumps]])

    def _covered_from_s(self, series: Series, clock: ClockShifts) -> float:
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
            raise InputError(self._spans(series, first_s, end_s), "origin")
        return min(from_s, 0.0)

    def _spans(self, series: Series, first_s: float, end_s: float) -> str:
        def shown(moment: datetime, seconds: float) -> str:
            if abs(seconds) > 3e10:
                return "any time"
            later = after(moment, seconds) if moment.tzinfo else moment + timedelta(seconds=seconds)
            return later.isoformat()

        origin = self.origin_of(series)
        if series.time_basis is TimeBasis.CLOCK:
            origin = origin.astimezone(self._zone_of(series)).replace(tzinfo=None)
        year = " of a typical year" if series.typical_year else ""
        return (
            f"the series covers {shown(origin, first_s)} to {shown(origin, end_s)}{year}, but the "
            f"run is from {shown(self.start, 0)} to {shown(self.start, self.duration_s)}; give a "
            "series that covers it, or leave origin out to count the series from the start"
        )


def reach_s(classes: Iterable[Appliance], start: datetime, most_s: float) -> float:
    """How long from `start` all the dated series of these classes last, up to `most_s`."""
    calendar = Calendar(start, most_s)
    every = (each for appliance in classes for each in appliance.schedule.series())
    return min((calendar.covered_until_s(series, name) for name, series in every), default=most_s)


def _offset_s(moment: datetime) -> float:
    return (moment.utcoffset() or timedelta()).total_seconds()


def standard_time(zone: tzinfo, year: int) -> timezone:
    """A zone's winter time, in either hemisphere."""
    offset_s = min(_offset_s(datetime(year, month, 1, tzinfo=zone)) for month in (1, 7))
    return timezone(timedelta(seconds=offset_s))


@lru_cache(maxsize=16)  # the series of a request share it
def _offsets_s(zone: tzinfo, start_s: float, duration_s: float) -> ClockShifts:
    """How far a zone's clock is ahead of UTC, around a run that starts at a Unix time."""
    if isinstance(zone, timezone):
        return ClockShifts(np.empty(0), np.array([zone.utcoffset(None).total_seconds()]))
    start = datetime.fromtimestamp(0, UTC) + timedelta(seconds=start_s)

    def offset_s(time_s: float) -> float:
        return _offset_s((start + timedelta(seconds=time_s)).astimezone(zone))

    # Clocks change on whole seconds, and not twice in a day.
    times_s = np.arange(-_CLOCK_PAST_S, duration_s + DAY_S, DAY_S) - start_s % 1
    offsets_s = np.array(list(map(offset_s, times_s)))
    jumps_s, days = [], np.flatnonzero(np.diff(offsets_s))
    for day in days:
        before_s, after_s = times_s[day : day + 2]
        while after_s - before_s > 1.5:
            middle_s = before_s + (after_s - before_s) // 2
            unchanged = offset_s(middle_s) == offsets_s[day]
            before_s, after_s = (middle_s, after_s) if unchanged else (before_s, middle_s)
        jumps_s.append(after_s)
    return ClockShifts(np.array(jumps_s), offsets_s[np.r_[0, days + 1]])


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

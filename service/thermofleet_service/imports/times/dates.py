"""From written dates and clocks to seconds: day order, typical years, zones and daylight saving."""

import calendar
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, timedelta, tzinfo
from zoneinfo import ZoneInfo

import numpy as np

from thermofleet.api import Flags, Floats, InputError
from thermofleet_service.errors import OptionError
from thermofleet_service.imports.cells import zones
from thermofleet_service.imports.cells.stamps import DAY_S, Date, TimeOfDay
from thermofleet_service.imports.publishers.published import Declared
from thermofleet_service.imports.reading import Reading
from thermofleet_service.imports.times.intervals import usual_step_s
from thermofleet_service.imports.times.typical import typical_dates
from thermofleet_service.imports.times.written import Coded, coded
from thermofleet_service.schemas.imports import SeriesOptions

_DAY_FIRST_BY_MARK = {".": True, ":": False}


@dataclass(frozen=True)
class Times:
    """The time of each row of a table, and how those times relate to the calendar."""

    seconds: Floats  # NaN for a blank row at a time that does not exist
    dated: bool = False  # if so, they count from 1970
    zone: tzinfo | None = None  # in which to show them: the option's, or that of a suffix
    daily: bool = False  # they are times of day
    typical_year: bool = False
    file_zone: tzinfo | None = None  # which the file declares apart from its times
    zone_is_assumed: bool = False  # as the file names none, they were taken to be local

    def iso(self, seconds: float) -> str:
        """A time in ISO 8601: in `zone`, or else as the file's own clock shows it."""
        moment = _moment(seconds, self.zone or self.file_zone)
        return (moment if self.zone else moment.replace(tzinfo=None)).isoformat()

    @property
    def origin(self) -> str | None:
        """The earliest time in ISO 8601, with its UTC offset if that is known."""
        if not self.dated:
            return None
        # A typical year stays on its own clock, on which it begins and ends with the year.
        zone = (self.typical_year and self.file_zone) or self.zone or self.file_zone
        first = _moment(float(np.nanmin(self.seconds)), zone)
        if self.typical_year and calendar.isleap(first.year):
            leap_day_s = datetime(first.year, 2, 29, tzinfo=zone or UTC).timestamp()
            if not np.nanmin(self.seconds) - DAY_S < leap_day_s <= np.nanmax(self.seconds):
                first = first.replace(year=first.year + 1)
        return first.isoformat()


@dataclass(frozen=True)
class Calendar:
    """Turns the dates and times of day of a table's rows into seconds, minding their zones."""

    options: SeriesOptions
    reading: Reading
    lines: Sequence[int]
    blank: Flags  # rows that may stand at a time which does not exist
    declared: Declared = field(default_factory=Declared)

    def times(
        self, dates: Coded[Date], clock_s: Floats, clocks: Coded[TimeOfDay] | None = None
    ) -> Times:
        """Local dates and seconds since midnight as times. `clocks` may carry zones."""
        local_s, typical_year = self._local_seconds(dates, clock_s)
        times = (clocks and self._by_suffix(local_s, clocks)) or self._by_declaration(local_s)
        return replace(times, typical_year=typical_year)

    def _local_seconds(self, dates: Coded[Date], clock_s: Floats) -> tuple[Floats, bool]:
        """Each row's seconds since 1970 by its own clock, and whether the year is a typical one."""
        readings: dict[bool, Floats] = {}
        typical: dict[bool, list[Date] | None] = {}
        for day_first in self._possible_orders(dates.items):
            ordered = [
                Date(each.year, each.second, each.first) if day_first and each.open_order else each
                for each in dates.items
            ]
            typical[day_first] = typical_dates(ordered, self._typical_year)
            days = np.array(list(map(_day_number, typical[day_first] or ordered)))
            readings[day_first] = days[dates.rows] * DAY_S + clock_s
        valid = {order: each for order, each in readings.items() if not np.isnan(each).any()}
        if not valid:
            row = max(int(np.isnan(each).argmax()) for each in readings.values())
            raise InputError(
                f"line {self.lines[row]} has a date that does not exist, or is out of step"
            )
        day_first = next(iter(valid)) if len(valid) == 1 else self._by_continuity(valid, dates)
        if any(each.open_order for each in dates.items):
            self.reading.note(f"Dates have the {'day' if day_first else 'month'} first.")
        if placed := typical[day_first]:
            self.reading.note(f"The file is of a typical year, read as from {placed[0].year}.")
        return valid[day_first], bool(placed)

    @property
    def _typical_year(self) -> bool | None:
        """None leaves it to the dates."""
        asked = self.options.typical_year
        return (self.declared.typical_year or None) if asked is None else asked

    def _possible_orders(self, dates: list[Date]) -> tuple[bool, ...]:
        if self.options.day_first is not None:
            return (self.options.day_first,)
        return (False, True) if any(each.open_order for each in dates) else (False,)

    def _by_continuity(self, readings: dict[bool, Floats], dates: Coded[Date]) -> bool:
        """Rows that run on from midnight to midnight in one order jump by a month in the other."""
        if (mark := dates.items[0].open_order) in _DAY_FIRST_BY_MARK:
            return _DAY_FIRST_BY_MARK[mark]
        if np.array_equal(readings[False], readings[True]):
            return False
        gaps = {order: np.diff(np.sort(each)).max(initial=0) for order, each in readings.items()}
        smooth = min(gaps, key=gaps.__getitem__)
        if gaps[smooth] < DAY_S < gaps[not smooth]:
            return smooth
        row = int((readings[False] != readings[True]).argmax())
        doubtful = dates.items[dates.rows[row]]
        raise OptionError(
            "day_first",
            f"line {self.lines[row]} has the date {doubtful.first}/{doubtful.second}, and nothing "
            "tells whether the day or the month is first; give day_first=true or day_first=false",
            ["true", "false"],
        )

    def _by_suffix(self, local_s: Floats, clocks: Coded[TimeOfDay]) -> Times | None:
        suffixes = [clock.offset or clock.zone for clock in clocks.items]
        # Many offsets are the ends of ranges, as in 00:00-00:15.
        if not any(suffixes) or len({each.offset for each in clocks.items if any(each[1:])}) > 3:
            return None
        if found := self._by_row(local_s, Coded(suffixes, clocks.rows)):
            return Times(found[0], True, asked_zone(self.options) or found[1])
        return None

    def _by_row(self, local_s: Floats, names: Coded[str]) -> tuple[Floats, tzinfo] | None:
        """Times from each row's own offset, and the zone of the earliest."""
        offsets_s = np.array(list(map(zones.offset_s, names.items)), float)[names.rows]
        if not (unknown := np.isnan(offsets_s)).any():
            return local_s - offsets_s, zones.fixed(offsets_s[local_s.argmin()])
        if len(set(names.items)) > 1 and not self.options.timezone:
            raise OptionError(
                "timezone",
                f"line {self.lines[int(unknown.argmax())]} has no known zone, unlike other rows; "
                "give timezone",
            )
        self.reading.note("The zone beside the times is unknown or incomplete, and was ignored.")
        return None

    def _by_declaration(self, local_s: Floats) -> Times:
        """The file's own zone says what its times mean; the option then only shows them."""
        asked, own = asked_zone(self.options), self.declared.zone
        if self.declared.row_zones:
            names = coded(self.declared.row_zones)
            if len(names.items) == 1 and (sole := zones.named(names.items[0])):
                own = sole
            elif found := self._by_row(local_s, names):
                return Times(found[0], True, asked, file_zone=found[1])
        if self.declared.standard_time and (either := own or asked):
            own = zones.standard(either, local_s[0])
        if own and not (asked and _evens_out(local_s, asked, own)):
            if np.isnan(zones.to_utc(local_s, own))[~self.blank].any():
                own = zones.standard(own, local_s[0])  # the rows go straight through the change
            self.reading.note(f"The file gives its times in {own}.")
            shown_in = asked or (own if self.declared.shown_in_zone else None)
            return Times(self._in_zone(local_s, own), True, shown_in, file_zone=own)
        seconds = self._in_zone(local_s, asked) if asked else local_s
        local = not (own or self.declared.standard_time or re.search("UTC|GMT$", str(asked)))
        return Times(seconds, True, asked, zone_is_assumed=local)

    def _in_zone(self, local_s: Floats, zone: tzinfo) -> Floats:
        seconds = zones.to_utc(local_s, zone)
        if (skipped := np.isnan(seconds) & ~self.blank).any():
            raise OptionError(
                "timezone",
                f"line {self.lines[int(skipped.argmax())]} has a time that daylight saving skips "
                f"in {zone}; if the file keeps standard time all year, leave timezone out",
            )
        if len(np.unique(seconds)) > len(np.unique(local_s)):
            self.reading.note("In the repeated hour, a time's second row is the later one.")
        return seconds


def asked_zone(options: SeriesOptions) -> tzinfo | None:
    """The zone that the option `timezone` names."""
    if (name := options.timezone) is None:
        return None
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        detail = f"{name!r} is no time zone; write it as Europe/Berlin"
        raise OptionError("timezone", detail) from None


def _evens_out(local_s: Floats, zone: tzinfo, declared: tzinfo) -> bool:
    """Whether the rows skip or repeat an hour just as `zone` does, whatever the file declares."""

    def odd_steps(clock: tzinfo) -> int:
        seconds = np.sort(zones.to_utc(local_s, clock))
        return int((np.diff(seconds) != usual_step_s(seconds)).sum())

    return (misfits := odd_steps(declared)) > 0 and odd_steps(zone) < misfits


def _moment(seconds: float, zone: tzinfo | None) -> datetime:
    moment = zones.EPOCH + timedelta(seconds=seconds)
    return moment.replace(tzinfo=UTC).astimezone(zone) if zone else moment


def _day_number(each: Date) -> float:
    try:
        day = date(*each[:3])
    except (ValueError, OverflowError):
        return np.nan
    return (day - zones.EPOCH.date()).days if 1000 < day.year < 3000 else np.nan

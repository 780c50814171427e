"""The times that a table's time columns give."""

import re
from dataclasses import dataclass, replace
from datetime import UTC, date, timedelta
from typing import NoReturn

import numpy as np

from thermofleet.api import Floats, InputError, Integers
from thermofleet_service.errors import OptionError
from thermofleet_service.imports.cells.numbers import numbers
from thermofleet_service.imports.cells.stamps import (
    DAY_S,
    NO_YEAR,
    UNIT_SECONDS,
    Date,
    TimeOfDay,
    relative_s,
)
from thermofleet_service.imports.reading import listed, shown
from thermofleet_service.imports.tables.layout import Kind
from thermofleet_service.imports.tables.table import Table, key
from thermofleet_service.imports.times.columns import (
    COMPACT,
    ELAPSED,
    SERIAL,
    is_compact,
    named_parts,
    parts_of,
)
from thermofleet_service.imports.times.dates import Calendar, Times, asked_zone
from thermofleet_service.imports.times.declared import declared
from thermofleet_service.imports.times.intervals import starts_s, usual_step_s
from thermofleet_service.imports.times.written import MIDNIGHT, Coded, coded, dates_and_clocks
from thermofleet_service.schemas.imports import TimeMarks, TimeUnit

_HOUR_ENDING = re.compile(r"hour_?end|^he$")
_MARKET_HOUR = re.compile(r"(delivery|opr)_?(hour|hr)")  # which count from 1
_HHMM = re.compile(r"(\d\d)(\d\d)")
_CLOSING_MIDNIGHT = re.compile(r"(?<![\d:])24:00")
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_MOVED_BACK = "Each time ends its interval, so was moved back by one."
_PERIODS_IN_AN_HOUR, _PERIODS_IN_A_DAY = (2, 4, 6, 12, 60), (24, 48, 96, 144, 288)

# The times, and whether they have already been moved to the starts of their intervals.
_TimesAndMoved = tuple[Times, bool]


@dataclass(frozen=True)
class TimeReader:
    """Reads the times of a table's rows from the columns that hold them."""

    table: Table
    calendar: Calendar

    def read(self, columns: list[int]) -> Times:
        """The time at which each row's interval starts."""
        note, options = self.calendar.reading.note, self.calendar.options
        note(f"Times are from {listed([self.table.names[at] for at in columns])}.")
        said = declared(self.table, columns, self.calendar.declared)
        reader = replace(self, calendar=replace(self.calendar, declared=said))
        times, at_starts = reader._as_written(columns)
        marks = options.time_marks or said.marks
        if not (marks or at_starts) and _look_like_ends(times):
            marks = self._ends_if_closed(columns)
        if at_starts or marks in (None, TimeMarks.START):
            return times
        if marks is TimeMarks.END:
            note(_MOVED_BACK)
            return replace(times, seconds=self._starts_s(times.seconds))
        note("Each time is the middle of its interval, so was moved back by half of one.")
        return replace(times, seconds=(times.seconds + self._starts_s(times.seconds)) / 2)

    def _ends_if_closed(self, columns: list[int]) -> TimeMarks | None:
        """No interval starts at 24:00."""
        edges = (self.table.rows[row][at] for row in (0, -1) for at in columns)
        if any(map(_CLOSING_MIDNIGHT.search, edges)):
            return TimeMarks.END
        self.calendar.reading.warn(
            "time_marks",
            "Times run from one step after midnight to midnight, and were read as starts; "
            "if each ends its interval, give time_marks=end.",
            [TimeMarks.END, TimeMarks.START],
        )
        return None

    def _starts_s(self, ends_s: Floats) -> Floats:
        if usual_step_s(ends_s):
            return starts_s(ends_s)
        if step_s := self.calendar.options.step_s:
            return ends_s - step_s
        if np.isfinite(ends_s).sum() > 1:
            return ends_s  # repeated times have a refusal of their own
        line = self.table.lines[0]
        raise OptionError("step_s", f"line {line} has an interval of unknown length; give step_s")

    @property
    def _may_be_ends(self) -> bool:
        return self.calendar.options.time_marks in (None, TimeMarks.END)

    def _as_written(self, columns: list[int]) -> _TimesAndMoved:
        table = self.table
        lone_number = len(columns) == 1 and table.kinds[columns[0]] is Kind.NUMBER
        if lone_number and (self.calendar.options.time_unit or not is_compact(table, columns[0])):
            return self._elapsed(columns[0])
        parts = parts_of(table, columns)
        written = {at: table.column(at) for at in columns if at not in parts.values()}
        if "hour" in parts and _HHMM.fullmatch(table.rows[0][parts["hour"]].strip()):
            at = parts.pop("hour")
            written[at] = [_HHMM.sub(r"\1:\2", cell) for cell in table.column(at)]
        if len(written) == 1 and "\n+" in "\n".join(["", *written[min(written)]]):
            return self._player(min(written)), False
        dates, clocks = self._stamps(written)
        dates = self._date_parts(parts) or dates
        if dates and (periods := self._numbered_periods(dates, parts)):
            return periods, True
        clock_s, at_starts = self._clock_parts(parts)
        if clocks:
            clock_s = clock_s + _seconds(clocks)
            if self._may_be_ends and any(_HOUR_ENDING.search(table.keys[at]) for at in columns):
                # By the clock, since the end of the hour before a change may not exist.
                self.calendar.reading.note(_MOVED_BACK)
                clock_s, at_starts = clock_s - min(usual_step_s(clock_s) or 3600, 3600), True
        if not dates:
            return self._times_of_day(clock_s), at_starts
        if (late := clock_s > DAY_S).any():
            raise InputError(f"line {table.lines[late.argmax()]} has a time past 24:00")
        return self.calendar.times(dates, clock_s, clocks), at_starts

    def _stamps(
        self, columns: dict[int, list[str]]
    ) -> tuple[Coded[Date] | None, Coded[TimeOfDay] | None]:
        """From one column, or from a column of dates and one of clocks."""
        dates, clocks = None, None
        for index, cells in columns.items():
            if self.table.kinds[index] is Kind.NUMBER:
                cells = [SERIAL.sub(_serial_date, COMPACT.sub(_spelt_out, cell)) for cell in cells]
            days, hours = dates_and_clocks(cells)
            needed = days if any(days.items) else hours
            if None in needed.items:
                self._refuse(index, (needed.rows == needed.items.index(None)).argmax())
            if any(days.items):
                dates = Coded(list(filter(None, days.items)), days.rows)
            if any(hours.items):
                clocks = Coded([each or MIDNIGHT for each in hours.items], hours.rows)
        return dates, clocks

    def _refuse(self, index: int, row: int | np.intp) -> NoReturn:
        cell, name = shown(self.table.rows[row][index].strip()), shown(self.table.names[index])
        stamps = self.table.columns_of(Kind.STAMP)
        raise OptionError(
            "time_column",
            f"line {self.table.lines[row]} has {cell} in column {name}, which is no date or time",
            [*(self.table.reference(at) for at in stamps if at != index), "none"],
        )

    def _numbers(self, index: int) -> Floats:
        table, reading = self.table, self.calendar.reading
        cells = table.column(index)
        values = numbers(cells, table.lines, table.names[index], table.separator, reading)
        if (unusable := ~(np.abs(values) < 1e14)).any():
            self._refuse(index, unusable.argmax())
        return values

    def _whole(self, index: int, most: int, least: int = 0) -> Integers:
        values = self._numbers(index)
        if (bad := (values % 1 != 0) | (values < least) | (values > most)).any():
            self._refuse(index, bad.argmax())
        return values.astype(np.int64)

    def _date_parts(self, parts: dict[str, int]) -> Coded[Date] | None:
        pair = next((each for each in (("month", "day"), ("one", "other")) if each[1] in parts), ())
        if not pair or pair[0] not in parts:
            return None
        order = "/" if "one" in parts else ""
        years = self._whole(parts["year"], 9999) if "year" in parts else NO_YEAR
        years = np.where((years > 0) & (years < 100), years + 1900 + 100 * (years < 69), years)
        firsts, seconds = self._whole(parts[pair[0]], 31), self._whole(parts[pair[1]], 31)
        days, rows = coded((10_000 * years + 100 * firsts + seconds).tolist())
        return Coded([Date(at // 10_000, at // 100 % 100, at % 100, order) for at in days], rows)

    def _numbered_periods(self, dates: Coded[Date], parts: dict[str, int]) -> Times | None:
        """Markets count periods from midnight, so daylight saving gives a day 23 or 25 hours."""
        name = next((each for each in ("hour", "half_hour", "period") if each in parts), None)
        if not name or "minute" in parts:
            return None
        length_s = {"hour": 3600, "half_hour": 1800}.get(name) or self._period_s(parts[name], DAY_S)
        usual, zone = DAY_S // length_s, self.calendar.options.timezone
        periods = self._whole(parts[name], usual + 3600 // length_s, int(name == "half_hour"))
        if name == "hour" and (periods.min() == 0 or not self._may_be_ends):
            return None
        zoned, long_day = zone or self.calendar.declared.zone, periods.max() > usual
        if name == "hour" and not (long_day or (zoned and _has_short_day(dates, periods))):
            return None
        if long_day and not zoned:
            line = self.table.lines[periods.argmax()]
            raise OptionError("timezone", f"line {line} is in a day of 25 hours; give timezone")
        first = min(periods.min(), 1)
        self.calendar.reading.note(f"Periods of {length_s} s count from {first} at each midnight.")
        midnights = self.calendar.times(dates, np.zeros(len(periods)))
        since_s = length_s * (periods - first) + (self._within_hour_s(parts) * (name == "hour"))
        return replace(midnights, seconds=midnights.seconds + since_s)

    def _period_s(self, index: int, span_s: int) -> int:
        """The length of periods that are numbered within an hour or a day."""
        periods = self._whole(index, 1500)
        if (step_s := self.calendar.options.step_s) and step_s >= 1:
            return round(step_s)
        count = int(periods.max() + (periods.min() == 0))
        restarts = (np.diff(periods) < 0).any()
        for usual in _PERIODS_IN_A_DAY if span_s == DAY_S else _PERIODS_IN_AN_HOUR:
            # The day of a change of clocks has an hour more or less.
            if abs(count - usual) in (0, usual // 24 * (span_s == DAY_S)) and (
                restarts or count in (4, 12) or count > 90
            ):
                return span_s // usual
        raise OptionError(
            "step_s",
            f"line {self.table.lines[periods.argmax()]} has period {periods.max()} in column "
            f"{shown(self.table.names[index])}, and nothing tells how long one is; give step_s",
        )

    def _within_hour_s(self, parts: dict[str, int]) -> Floats:
        seconds = np.zeros(len(self.table.rows))
        for name, unit_s in (("minute", 60), ("second", 1)):
            if name in parts:
                seconds += unit_s * self._whole(parts[name], 60)
        if {"hour", "period"} <= set(parts):
            length_s, periods = (
                self._period_s(parts["period"], 3600),
                self._numbers(parts["period"]),
            )
            # Some files number them through the day, even beside the hour.
            seconds += length_s * (periods - min(periods.min(), 1)) % 3600
        return seconds

    def _clock_parts(self, parts: dict[str, int]) -> tuple[Floats, bool]:
        if "hour" not in parts:
            return np.zeros(len(self.table.rows)), False
        hours, name = self._whole(parts["hour"], 24), self.table.keys[parts["hour"]]
        by_name = _HOUR_ENDING.search(name) or _MARKET_HOUR.fullmatch(name)
        from_one = bool(self._may_be_ends and hours.min() > 0 and (by_name or hours.max() == 24))
        if from_one:
            self.calendar.reading.note("Hours run from 1 to 24, so hour 1 begins at midnight.")
        seconds = 3600.0 * (hours - from_one) + self._within_hour_s(parts)
        return seconds, from_one or "period" in parts

    def _times_of_day(self, clock_s: Floats) -> Times:
        days = np.r_[0, np.cumsum(np.diff(clock_s) < -DAY_S / 2)]
        unwrapped_s = clock_s + DAY_S * days
        if days[-1] and (np.diff(unwrapped_s) > 0).all():
            self.calendar.reading.note("The clock starts again, which was read as the next day.")
            return Times(unwrapped_s, daily=True)
        return Times(clock_s, daily=True)

    def _elapsed(self, index: int) -> _TimesAndMoved:
        values, name = self._numbers(index), self.table.names[index]
        match, note = ELAPSED.fullmatch(key(name)), self.calendar.reading.note
        unit: str | None = self.calendar.options.time_unit
        if not unit and match:
            unit = match.lastgroup
        elif not unit and "hour" in named_parts(self.table, [index]):
            unit = "h"
        if unit in (None, "s") and values.min() > 3e8:
            note("Times are Unix times.")
            seconds = values / 1000 if values.min() > 1e11 else values
            return Times(seconds, True, asked_zone(self.calendar.options) or UTC), False
        if unit is None and 30_000 < values.min() <= values.max() < 60_000 and (values % 1).any():
            note("Times are a spreadsheet's days since 1899.")
            days, clock_s = np.divmod(np.round(values * DAY_S), DAY_S)
            serials, rows = coded(days.tolist())
            dates = [Date(*(_SPREADSHEET_EPOCH + timedelta(at)).timetuple()[:3]) for at in serials]
            return self.calendar.times(Coded(dates, rows), clock_s), False
        if unit is None:
            raise OptionError(
                "time_unit",
                f"line {self.table.lines[0]} has the plain number {values[0]:g} as its time in "
                f"column {shown(name)}; give time_unit as s, min, h or d",
                TimeUnit,
            )
        if unit == "h" and self._may_be_ends and values.min() == 1 and values.max() % 24 == 0:
            note("Hours run from 1, so hour 1 begins at time 0.")
            return Times((values - 1) * 3600), True
        return Times(values * UNIT_SECONDS[unit]), False

    def _player(self, index: int) -> Times:
        cells = self.table.column(index)
        texts, codes = coded(cells)
        steps_s = np.array(list(map(relative_s, texts)), float)[codes]
        if not (dated := np.isnan(steps_s))[0]:
            self._refuse(index, 0)
        fixed = np.flatnonzero(dated).tolist()
        rows, lines = [self.table.rows[at] for at in fixed], [self.table.lines[at] for at in fixed]
        said = replace(self.calendar.declared, row_zones=None)
        calendar = replace(
            self.calendar, lines=lines, blank=self.calendar.blank[fixed], declared=said
        )
        reader = TimeReader(replace(self.table, rows=rows, lines=lines), calendar)
        dates, clocks = reader._stamps({index: [cells[at] for at in fixed]})
        if not dates:
            self._refuse(index, 0)
        times = calendar.times(dates, _seconds(clocks) if clocks else np.zeros(len(rows)), clocks)
        since_s = np.nancumsum(steps_s)
        return replace(
            times, seconds=(times.seconds - since_s[fixed])[dated.cumsum() - 1] + since_s
        )


def _seconds(clocks: Coded[TimeOfDay]) -> Floats:
    return np.array([clock.seconds for clock in clocks.items], float)[clocks.rows]


def _spelt_out(compact: re.Match[str]) -> str:
    day, hour, minute, second = compact.groups("00")
    return f"{day} {hour}:{minute}:{second}"


def _serial_date(serial: re.Match[str]) -> str:
    return str(_SPREADSHEET_EPOCH + timedelta(int(serial[0])))


def _has_short_day(dates: Coded[Date], hours: Integers) -> bool:
    """Whether some day has just the hours from 1 to 23."""
    present = np.zeros((len(dates.items), 26), bool)
    present[dates.rows, hours] = True
    return bool((present[:, 1:24].all(axis=1) & ~present[:, 24]).any())


def _look_like_ends(times: Times) -> bool:
    if not (times.dated and len(times.seconds) > 2 and np.isfinite(times.seconds).all()):
        return False
    first, second = np.partition(times.seconds, 1)[:2]
    edges = (2 * first - second, times.seconds.max())
    return bool(second - first < DAY_S) and all("T00:00:00" in times.iso(at) for at in edges)

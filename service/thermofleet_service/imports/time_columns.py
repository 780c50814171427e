"""Which columns of a table tell the time, and the times that they give."""

import re
from dataclasses import dataclass, replace
from datetime import UTC, date, timedelta
from typing import NoReturn

import numpy as np

from thermofleet.errors import InputError
from thermofleet.numerics.arrays import Floats
from thermofleet_service.imports.dates import DAY_S, Calendar, Times
from thermofleet_service.imports.numbers import numbers
from thermofleet_service.imports.reading import listed, needs, shown
from thermofleet_service.imports.stamps import (
    NO_YEAR,
    UNIT_SECONDS,
    Clock,
    Date,
    Stamp,
    parse_stamp,
    relative_s,
)
from thermofleet_service.imports.table import Kind, Table, key
from thermofleet_service.schemas.imports import SeriesOptions

_PARTS = {
    "year": "year|yr|yyyy|jahr",
    "month": "month|mo|mon|mm|monat",
    "day": "day|dy|dd|tag",
    "hour": "(delivery_?|opr_)?(hour|hr|hh|stunde)(_?(of_day|end|ending|beginning))?|he",
    "minute": "minute|min|mi|mn",
    "second": "second|sec|ss",
}
_ELAPSED = re.compile(
    r"(?:(?:t|time|times|zeit|elapsed|elapsed_time|timestamp|datetime|date|datum|epoch|unix|unix_time)"
    r"(?:_|$))?(?:in_)?(?:(?P<s>s|sec|secs|seconds?)|(?P<min>mins?|minutes?)|(?P<h>h|hrs?|hours?)"
    r"|(?P<d>days?)|ms|utc)?"
)
_COMPACT = re.compile(r"((?:19|20)\d\d[01]\d[0-3]\d)([0-2]\d)?([0-5]\d)?([0-5]\d)?")
_ENDING = re.compile(r"(?:^|_|hour|interval|period|time)end(?:ing|e)?(?:_|$|time)|^(?:he|to|bis)$")
_HOUR_ENDING = re.compile(r"hour_?end|^he$")


def time_columns(table: Table, options: SeriesOptions) -> list[int]:
    if (wanted := options.time_column) is not None:
        if wanted.lower() == "none":
            return []
        names = [wanted] if key(wanted) in map(key, table.names) else wanted.split(",")
        return [table.find(name, "time_column") for name in names[:6]]
    parts = _parts(table, range(len(table.names)))
    stamps = {
        index: parse_stamp(table.rows[0][index].strip()) or Stamp(None, None)
        for index, kind in enumerate(table.kinds)
        if kind is Kind.STAMP
    }
    # Of several, the one in UTC, and a start before an end.
    ranked = sorted(stamps, key=lambda at: (_is_end(table, at), not _in_utc(table, at)))
    full = [at for at in ranked if stamps[at].date and stamps[at].clock]
    dates = [at for at in ranked if stamps[at].date] or _compact(table)
    clocks = [at for at in ranked if not stamps[at].date]
    hours = [
        parts[name] for name in ("hour", "minute", "second") if "hour" in parts and name in parts
    ]
    if full and not (_all_midnight(table, full[0]) and (clocks or hours)):
        return full[:1]
    if dates:
        return dates[:1] + (clocks[:1] or hours)
    if {"month", "day"} <= set(parts):
        return [parts[name] for name in ("year", "month", "day") if name in parts] + (
            clocks[:1] or hours
        )
    if {"year", "month", "day"} & set(parts) and (clocks or hours):
        found = listed([table.names[at] for at in sorted(parts.values())])
        detail = f"the columns {found} give only part of a date; give time_column, or step_s with "
        raise needs("time_column", detail + "time_column=none")
    return clocks[:1] or (hours if hours[1:] else _elapsed_column(table))


def about_time(table: Table) -> set[int]:
    """Numeric columns that cannot be the values."""
    return {*_parts(table, range(len(table.names))).values(), *_elapsed_column(table)}


def _parts(table: Table, columns: range | list[int]) -> dict[str, int]:
    return {
        part: index
        for index in reversed(columns)
        for part, pattern in _PARTS.items()
        if table.kinds[index] is Kind.NUMBER and re.fullmatch(pattern, key(table.names[index]))
    }


def _elapsed_column(table: Table) -> list[int]:
    numeric = [index for index, kind in enumerate(table.kinds) if kind is Kind.NUMBER]
    named = [
        at for at in numeric if key(table.names[at]) and _ELAPSED.fullmatch(key(table.names[at]))
    ]
    named = named or [at for part, at in _parts(table, numeric).items() if part == "hour"]
    unix = [at for at in numeric[:1] if re.fullmatch(r"1\d{9}(\d{3})?", table.rows[0][at].strip())]
    return (named or unix)[:1] if numeric[1:] else []


def _compact(table: Table) -> list[int]:
    first, last = table.rows[0], table.rows[-1]
    return [
        at
        for at in _elapsed_column(table)
        if all(_COMPACT.fullmatch(row[at].strip()) for row in (first, last))
    ]


def _is_end(table: Table, index: int) -> bool:
    return bool(_ENDING.search(key(table.names[index])))


def _in_utc(table: Table, index: int) -> bool:
    return bool(re.search("(utc|gmt)$", key(table.names[index])))


def _all_midnight(table: Table, index: int) -> bool:
    stamps = (parse_stamp(row[index].strip()) for row in table.rows[:200])
    return not any(stamp and stamp.clock and stamp.clock.seconds for stamp in stamps)


@dataclass(frozen=True)
class TimeReader:
    table: Table
    calendar: Calendar

    def read(self, columns: list[int]) -> Times:
        table, note = self.table, self.calendar.reading.note
        note(f"Times are from {listed([table.names[at] for at in columns])}.")
        parts = _parts(table, columns)
        written = [at for at in columns if at not in parts.values()]
        lone_number = len(columns) == 1 and table.kinds[columns[0]] is Kind.NUMBER
        if lone_number and columns != _compact(table):
            return self._elapsed(columns[0])
        if len(written) == 1 and any(cell.startswith("+") for cell in table.column(written[0])):
            return self._player(written[0])
        dates, clocks = self._stamps(written)
        clock_s = np.array([clock.seconds for clock in clocks] or 0.0) + self._clock_parts(parts)
        if {"month", "day"} <= set(parts):
            years = (
                self._whole(parts["year"], 9999) if "year" in parts else [NO_YEAR] * len(table.rows)
            )
            dates = list(
                map(Date, years, self._whole(parts["month"], 12), self._whole(parts["day"], 31))
            )
        clock_s = np.broadcast_to(clock_s, len(table.rows))
        hour_ending = any(_HOUR_ENDING.search(key(table.names[at])) for at in columns)
        if clocks and hour_ending:
            note("Each time ends its hour, so was moved back by one.")
            clock_s = clock_s - 3600
        if not dates:
            return self._times_of_day(clock_s)
        if (late := clock_s > DAY_S).any():
            raise InputError(f"line {table.lines[late.argmax()]} has a time past 24:00")
        if _in_utc(table, columns[0]):
            clocks = [Clock(0, "UTC", "")] * len(dates)
        times = self.calendar.times(dates, clock_s, clocks)
        if not hour_ending and any(_is_end(table, at) for at in written):
            note("Each time ends its interval, so was moved back by one.")
            return replace(times, seconds=times.seconds - usual_step_s(times.seconds))
        return times

    def _stamps(self, columns: list[int]) -> tuple[list[Date], list[Clock]]:
        """From one column, or from a column of dates and one of clocks."""
        dates: list[Date] = []
        clocks: list[Clock] = []
        for index in columns:
            cells = self.table.column(index)
            if self.table.kinds[index] is Kind.NUMBER:
                cells = [_COMPACT.sub(_spelt_out, cell) for cell in cells]
            stamps = [parse_stamp(cell) or self._refuse(index, cell) for cell in cells]
            if any(stamp.date for stamp in stamps):
                pairs = zip(stamps, cells, strict=True)
                dates = [stamp.date or self._refuse(index, cell) for stamp, cell in pairs]
            if any(stamp.clock for stamp in stamps):
                # Spreadsheets leave the time off at midnight.
                clocks = [stamp.clock or Clock(0, "", "") for stamp in stamps]
        return dates, clocks

    def _refuse(self, index: int, cell: str) -> NoReturn:
        cells = self.table.column(index)
        line = self.table.lines[cells.index(cell) if cell in cells else 0]
        name = shown(self.table.names[index])
        raise needs(
            "time_column",
            f"line {line} has {shown(cell)} in column {name}, which is no date or time",
        )

    def _numbers(self, index: int) -> Floats:
        table = self.table
        cells = table.column(index)
        values = numbers(
            cells, table.lines, table.names[index], table.separator, self.calendar.reading
        )
        if (unusable := ~(np.abs(values) < 1e14)).any():
            self._refuse(index, cells[unusable.argmax()])
        return values

    def _whole(self, index: int, most: int) -> list[int]:
        values = self._numbers(index)
        if (bad := (values % 1 != 0) | (values < 0) | (values > most)).any():
            self._refuse(index, self.table.column(index)[bad.argmax()])
        return list(map(int, values.tolist()))

    def _clock_parts(self, parts: dict[str, int]) -> Floats | float:
        if "hour" not in parts:
            return 0.0
        hours, rest_s = np.array(self._whole(parts["hour"], 24)), np.zeros(1)
        for name, unit_s in (("minute", 60), ("second", 1)):
            if name in parts:
                rest_s = rest_s + unit_s * np.array(self._whole(parts[name], 60))
        named_ending = _HOUR_ENDING.search(key(self.table.names[parts["hour"]]))
        if hours.min() > 0 and (named_ending or hours.max() == 24):
            self.calendar.reading.note("Hours run from 1 to 24, so hour 1 begins at midnight.")
            hours = hours - 1
        seconds: Floats = 3600 * hours + rest_s
        return seconds

    def _times_of_day(self, clock_s: Floats) -> Times:
        days = np.r_[0, np.cumsum(np.diff(clock_s) < -DAY_S / 2)]
        unwrapped_s = clock_s + DAY_S * days
        if days[-1] and (np.diff(unwrapped_s) > 0).all():
            self.calendar.reading.note("The clock starts again, which was read as the next day.")
            return Times(unwrapped_s, daily=True)
        return Times(clock_s, daily=True)

    def _elapsed(self, index: int) -> Times:
        values, name = self._numbers(index), self.table.names[index]
        match, note = _ELAPSED.fullmatch(key(name)), self.calendar.reading.note
        named = match.lastgroup if match else "h" if "hour" in _parts(self.table, [index]) else None
        unit = self.calendar.options.time_unit or named
        if unit in (None, "s") and values.min() > 3e8:
            note("Times are Unix times.")
            seconds = values / 1000 if values.min() > 1e11 else values
            return Times(seconds, True, self.calendar.zone() or UTC)
        if unit is None and 30_000 < values.min() <= values.max() < 60_000 and (values % 1).any():
            note("Times are a spreadsheet's days since 1899.")
            days, clock_s = np.divmod(np.round(values * DAY_S), DAY_S)
            dates = [date(1899, 12, 30) + timedelta(day) for day in days.tolist()]
            return self.calendar.times([Date(*each.timetuple()[:3]) for each in dates], clock_s)
        if unit is None:
            raise needs(
                "time_unit",
                f"line {self.table.lines[0]} has the plain number {values[0]:g} as its time in "
                f"column "
                f"{shown(name)}; give time_unit as s, min, h or d",
            )
        if unit == "h" and values.min() == 1 and values.max() % 24 == 0:
            note("Hours run from 1, so hour 1 begins at time 0.")
            values = values - 1
        return Times(values * UNIT_SECONDS[unit])

    def _player(self, index: int) -> Times:
        cells = self.table.column(index)
        steps_s = list(map(relative_s, cells))
        if steps_s[0] is not None:
            self._refuse(index, cells[0])
        fixed = [row for row, step_s in enumerate(steps_s) if step_s is None]
        rows, lines = [self.table.rows[at] for at in fixed], [self.table.lines[at] for at in fixed]
        calendar = replace(self.calendar, lines=lines, blank=self.calendar.blank[fixed])
        reader = TimeReader(replace(self.table, rows=rows, lines=lines), calendar)
        dates, clocks = reader._stamps([index])
        if not dates:
            self._refuse(index, cells[0])
        times = calendar.times(dates, np.array([clock.seconds for clock in clocks] or 0.0), clocks)
        anchors, seconds = iter(times.seconds), [0.0]
        for step_s in steps_s:
            seconds.append(next(anchors) if step_s is None else seconds[-1] + step_s)
        return replace(times, seconds=np.array(seconds[1:]))


def _spelt_out(compact: re.Match[str]) -> str:
    day, hour, minute, second = compact.groups("00")
    return f"{day} {hour}:{minute}:{second}"


def usual_step_s(seconds: Floats) -> float:
    steps_s = np.diff(np.unique(seconds[np.isfinite(seconds)]))
    return float(np.quantile(steps_s, 0.5, method="lower")) if len(steps_s) else 0.0

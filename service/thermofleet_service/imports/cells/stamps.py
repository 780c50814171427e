"""One written date or time, taken apart. What it means is decided over the whole column."""

import re
from collections.abc import Iterable
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

from dateutil import parser

DAY_S = 86400
UNIT_SECONDS = {"s": 1, "min": 60, "m": 60, "h": 3600, "d": DAY_S}
NO_YEAR = 0

_CLOCK = re.compile(r"(?<![\d:+])(?:\d\d?:\d\d|\d\d? ?[ap]\.?m\b)|(?<=\d{8}T)\d{4}", re.I)
_TIME = re.compile(
    r"(?P<hour>\d\d?)(?::?(?P<minute>[0-5]\d))?(?::?(?P<second>[0-5]\d(?:[.,]\d+)?))?"
    r"(?:\s*(?P<half>[ap])\.?m\b\.?)?(?:\s*(?:h|uhr)\b)?"
    r"\s*\(?(?P<zone>(?!to\b|bis\b)[a-z]{1,5}\b(?! \d))?"
    r"(?:(?<![ap]m)\s?(?P<offset>[-+]\d\d?(?::?\d\d)?)(?![\d/.-]))?\)?"
    r"(?:\s*(?:-|–|—|/|to\b|bis\b)\s*\d.*|,?\s+(?P<date>\w.*))?",
    re.I,
)
_HOUR_RANGE = re.compile(r"(.*\d )?([01]\d|2[0-3])\s[-–]\s\d\d")  # 00 - 01, perhaps after a date
_NORDIC_HOURS = re.compile(
    r"(?i)(.*\d )?klo?\.? (\d\d?)(?:[:.](\d\d))?(?: ?[-–] ?[\d:.]+)?"
)  # kl. 00-01
_DOTTED_CLOCK = re.compile(r"(.*\d{4}) (?:klo )?(\d\d?(?:\.[0-5]\d){1,2})")  # 13.1.2024 0.00
_COLON_STAMP = re.compile(  # GridLAB-D's 03:14:00:10:00, perhaps after a year; 2019:03:14 00:10
    r"((?:\d{4}:)?\d\d?:\d\d?)[: ](\d\d?):(\d\d?)(?::(\d\d?))?"
)
_COMPACT_STAMP = re.compile(r"(\d{8})[:_ -](\d{4}(?:\d\d)?)")  # 20070101:0010
_NUMERIC_DATE = re.compile(r"(\d{1,4})([-/.]) ?(\d\d?)(?:\2 ?(\d{1,4}))?\.?")
_COMPACT_DATE = re.compile(r"((?:19|20)\d\d)([01]\d)([0-3]\d)")
_MONTH_NAME = re.compile(r"(?<![a-z])(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)", re.I)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? *", re.I)
_RELATIVE = re.compile(r"\+(\d{1,9}(?:\.\d+)?) ?([smhd])(?:(?:ec|econd|in|inute|r|our|ay)s?)?")


class Date(NamedTuple):
    """A date as written, before the order of its day and month is settled."""

    year: int
    first: int  # the month and day; or, if `open_order`, perhaps the day and month
    second: int
    open_order: str = ""  # the mark between the two, if their order is not certain


class TimeOfDay(NamedTuple):
    """A time of day in seconds since midnight, with any zone or offset as written."""

    seconds: float
    zone: str
    offset: str  # or the end of a range, if written without spaces


class Stamp(NamedTuple):
    """What one cell says of a moment: a date, a time of day, or both."""

    date: Date | None
    clock: TimeOfDay | None


def is_stamp(cell: str) -> bool:
    """Whether a cell is a date, a time of day or a relative time, and not a plain number."""
    if len(cell) > 90 or re.fullmatch(r"\d+([.,]\d*|(\.\d{3})+)?", cell):  # a number first
        return False
    return relative_s(cell) is not None or parse_stamp(cell) is not None


def any_after_midnight(cells: Iterable[str]) -> bool:
    """Whether any of the cells has a time of day other than 00:00."""
    stamps = (parse_stamp(cell.strip()) for cell in cells)
    return any(stamp and stamp.clock and stamp.clock.seconds for stamp in stamps)


def relative_s(cell: str) -> float | None:
    """A GridLAB-D player's "+15m": the time since the row before."""
    match = _RELATIVE.fullmatch(cell)
    return float(match[1]) * UNIT_SECONDS[match[2]] if match else None


def parse_stamp(cell: str) -> Stamp | None:
    """A range gives its start."""
    if len(cell) > 200:
        return None
    if (colons := _COLON_STAMP.fullmatch(cell)) and (colons[4] or cell[:4].isdecimal()):
        return _colon_stamp(colons)
    if compact := _COMPACT_STAMP.fullmatch(cell):
        return parse_stamp(f"{compact[1]}T{compact[2]}")
    if nordic := _NORDIC_HOURS.fullmatch(cell):
        return parse_stamp(f"{nordic[1] or ''}{nordic[2]}:{nordic[3] or '00'}")
    if not (found := _CLOCK.search(cell)):
        if hours := _HOUR_RANGE.fullmatch(cell):
            return parse_stamp(f"{hours[1] or ''}{hours[2]}:00")
        if dotted := _DOTTED_CLOCK.fullmatch(cell):
            return parse_stamp(f"{dotted[1]} {dotted[2].replace('.', ':')}")
        date = _date(cell.partition(" - ")[0])
        return date and Stamp(date, None)
    if not (time := _time(cell[found.start() :])):
        return None
    written = f"{cell[: found.start()].rstrip('Tt_,: ')} {time[1]}".strip()
    date = _date(written) if written else None
    return Stamp(date, time[0]) if date or not written else None


def _colon_stamp(match: re.Match[str]) -> Stamp | None:
    *year, first, second = map(int, match[1].split(":"))
    hours, minutes, seconds = map(int, match.groups("0")[1:])
    date = Date(year[0], first, second) if year else Date(NO_YEAR, first, second, ":")
    clock = TimeOfDay(3600 * hours + 60 * minutes + seconds, "", "")
    return Stamp(date, clock) if max(minutes, seconds) < 60 else None


@lru_cache(maxsize=2**12)
def _time(text: str) -> tuple[TimeOfDay, str] | None:
    """The clock, and any part of the date that follows it."""
    if not (match := _TIME.fullmatch(text)):
        return None
    hour, half = int(match["hour"]), (match["half"] or "").lower()
    if half and hour > 12:
        return None
    hour = hour % 12 + 12 * (half == "p") if half else hour
    second = float((match["second"] or "0").replace(",", "."))
    seconds = 3600 * hour + 60 * int(match["minute"] or 0) + second
    return TimeOfDay(seconds, (match["zone"] or "").upper(), match["offset"] or ""), match[
        "date"
    ] or ""


@lru_cache(maxsize=2**12)
def _date(text: str) -> Date | None:
    text = _WEEKDAY.sub("", text.strip())
    if match := _COMPACT_DATE.fullmatch(text):
        return Date(int(match[1]), int(match[2]), int(match[3]))
    if match := _NUMERIC_DATE.fullmatch(text):
        first, mark, second, last = match.groups()
        if len(first) > 2:
            return Date(int(first), int(second), int(last or 1))
        return Date(_year(last), int(first), int(second), mark)
    if not (_MONTH_NAME.search(text) and re.search(r"\d", text)):
        return None
    try:
        named = parser.parse(text, default=datetime(4, 1, 1), ignoretz=True)  # a leap year
    except (ValueError, OverflowError):
        return None
    return Date(NO_YEAR if named.year == 4 else named.year, named.month, named.day)


def _year(digits: str | None) -> int:
    if digits is None:
        return NO_YEAR
    return int(digits) + (0 if len(digits) > 2 else 2000 if int(digits) < 69 else 1900)

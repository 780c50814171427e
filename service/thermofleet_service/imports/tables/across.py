"""Headers that name a column for each hour or shorter period of a day, or for each day."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from thermofleet_service.imports.cells.stamps import (
    DAY_S,
    any_after_midnight,
    is_stamp,
    parse_stamp,
)

_NUMBERED = re.compile(
    r"(?:he|hb|h|hr|hh|hour|hour.?(?:end|beginn)ing|stunde|hora|heure|ora|period|interval|sp|q)?"
    r"[\s_.]*(\d\d?)(?:\.0)?(?: ?h|\s?[-–]\s?\d\d?)?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class HoursAcross:
    """The columns of a table that has a row for each day and a column for each time of day."""

    columns: range
    name: str  # of the column of times that replaces them
    labels: list[str]  # its cell for each of them


def hours_across(header: list[str]) -> HoursAcross | None:
    """The neighbouring columns that divide a day, such as HE 1 to HE 24, or 0:30 to 0:00."""
    if not 24 <= len(header) <= 320:
        return None
    names = [name.strip() for name in header]
    numbered = {at: int(m[1]) for at, name in enumerate(names) if (m := _NUMBERED.fullmatch(name))}
    stamps = {at: parse_stamp(name) for at, name in enumerate(names)}
    clocks = {at: s.clock.seconds for at, s in stamps.items() if s and s.clock and not s.date}
    found: Mapping[int, float] = clocks if len(clocks) > len(numbered) else numbered
    count, marks = len(found), list(found.values())
    if count < 24 or max(found) - min(found) >= count:
        return None
    columns, step_s = range(min(found), max(found) + 1), DAY_S // count
    starts_s = list(range(0, DAY_S, step_s))
    if found is clocks:
        ends = marks[:-1] == starts_s[1:] and marks[-1] % DAY_S == 0
        if marks != starts_s and not ends:
            return None
    elif marks == list(range(1, count + 1)) and count <= 25:
        return HoursAcross(columns, "Hour ending", list(map(str, marks)))
    elif count not in (24, 48, 96) or marks not in (list(range(count)), list(range(1, count + 1))):
        return None
    return HoursAcross(columns, "Start", [f"{s // 3600:02}:{s // 60 % 60:02}" for s in starts_s])


def days_across(header: list[str]) -> list[int]:
    """The columns whose names are dates, if there are several."""
    stamps = {
        at: parse_stamp(name) for at, name in enumerate(map(str.strip, header)) if is_stamp(name)
    }
    days = [at for at, stamp in stamps.items() if stamp and stamp.date and stamp.date.year]
    return days if days[1:] and not any_after_midnight(header) else []

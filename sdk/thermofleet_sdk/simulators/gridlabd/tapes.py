"""A past for players and CSV weather that begin too late to have one.

Before its first row, a player leaves its property alone and a weather file gives its last row.
Neither is what came before. So a file of a day or more repeats its first day, and a shorter one
holds its first row.
"""

import re
from datetime import datetime, timedelta
from typing import NamedTuple

from thermofleet_sdk.simulators.gridlabd.clock import ModelClock

_DAY = timedelta(days=1)
_ROW = re.compile(r"\s*'?(?P<time>[+\d][^,']*?)'?\s*,(?P<rest>.*)")
_DATED = re.compile(r"(\d+)[-/](\d+)[-/](\d+)[ T](\d+):(\d+)(?::(\d+)[.\d]*)? ?([A-Za-z]*)")
_YEAR_MONTH_DAY = {"ISO": (1, 2, 3), "US": (3, 1, 2), "EURO": (3, 2, 1)}
_YEARLESS = re.compile(r"\d+(:\d+){2,4}")
_RELATIVE = re.compile(r"\+([\d.]+)([smhd]?)")
_FROM_EPOCH = re.compile(r"^\s*\+?[\d.]+[smhd]?\s*,", re.MULTILINE)
_UNIT_S = {"": 1, "s": 1, "m": 60, "h": 3600, "d": 86400}


class Extended(NamedTuple):
    """A file's text with a past before it, and the words that tell the user how it was made."""

    text: str
    remark: str


class _Row(NamedTuple):
    time: datetime
    rest: str


def player_with_a_past(text: str, clock: ModelClock, history_s: float) -> Extended | None:
    """None if it needs none, or if it begins after the start, as an event of the run does."""
    rows, zone_name = _rows(text, clock, clock.dateformat)
    if not (rows or _FROM_EPOCH.search(text)):
        like = f"{datetime(2020, 7, 1):{clock.time_format}},1.5"
        return Extended(text, f"it is played as it is; no row is like {like}")
    if not (found := _past(rows, clock.start_in(zone_name), history_s)):
        return None
    lines = (
        f"{row.time:{clock.time_format}} {zone_name}".strip() + f",{row.rest}\n" for row in found[0]
    )
    return Extended("".join(lines) + text, found[1])


def weather_with_a_past(text: str, clock: ModelClock, history_s: float) -> Extended | None:
    """The reader ignores years and zones, and needs its rows in the order of the calendar."""
    rows, start = _rows(text, clock, "ISO")[0], clock.start_in("")
    shift = _in_year(rows[0].time, start) - rows[0].time if rows else timedelta()
    rows = [_Row(row.time + shift, row.rest) for row in rows]
    if len(rows) > 1 and rows[-1].time - rows[0].time > 360 * _DAY:
        return None  # the end of its year is the past of its beginning
    if not (found := _past(rows, start, history_s)):
        return None
    head = [line for line in text.splitlines() if not _ROW.fullmatch(line)]
    lines = (f"{row.time:%m-%d %H:%M:%S},{row.rest}" for row in found[0] + rows)
    body = [f"{start.year}-{line}" for line in sorted(lines)]
    return Extended("\n".join([*head, *body, ""]), found[1])


def _in_year(time: datetime, start: datetime) -> datetime:
    """The last time with that date that is not after the start."""
    same_year = datetime(start.year, time.month, 1) + (time - datetime(time.year, time.month, 1))
    return same_year if same_year <= start else same_year - 365 * _DAY


def _past(rows: list[_Row], start: datetime, history_s: float) -> tuple[list[_Row], str] | None:
    begin = start - timedelta(seconds=history_s)
    if not (rows and begin < rows[0].time <= start):
        return None
    first, days = rows[0], range((rows[0].time - begin).days + 1, 0, -1)
    last_lasts = rows[-1].time - rows[-2].time if len(rows) > 1 else timedelta()
    if rows[-1].time + last_lasts - first.time < _DAY:
        return [_Row(first.time - days[0] * _DAY, first.rest)], "its first value is held"
    day = [row for row in rows if row.time < first.time + _DAY]
    repeated = [_Row(row.time - back * _DAY, row.rest) for back in days for row in day]
    return repeated, "its first day is repeated"


def _rows(text: str, clock: ModelClock, dashed: str) -> tuple[list[_Row], str]:
    """The rows up to the first whose time is in no known form, and the zone that they name.

    Dates with slashes are in the model's `dateformat`, and those with dashes are in `dashed`.
    """
    rows: list[_Row] = []
    zone_names = []
    for row in filter(None, map(_ROW.fullmatch, text.splitlines())):
        try:
            if dated := _DATED.fullmatch(row["time"]):
                order = _YEAR_MONTH_DAY[clock.dateformat if "/" in row["time"] else dashed]
                time = _moment(*(int(part or 0) for part in dated.group(*order, 4, 5, 6)))
                zone_names.append(dated[7])
            elif _YEARLESS.fullmatch(row["time"]):
                time = _moment(clock.start_in("").year, *map(int, row["time"].split(":")))
            elif rows and (relative := _RELATIVE.fullmatch(row["time"])):
                time = rows[-1].time + timedelta(seconds=float(relative[1]) * _UNIT_S[relative[2]])
            else:
                break
        except ValueError:  # such as 29 February, which GridLAB-D skips in other years too
            continue
        rows.append(_Row(time, row["rest"]))
    return rows, next(iter(zone_names), "")


def _moment(
    year: int, month: int, day: int, hour: int, minute: int = 0, second: int = 0
) -> datetime:
    return datetime(year, month, day) + timedelta(hours=hour, minutes=minute, seconds=second)

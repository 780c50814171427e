"""Which columns of a table tell the time."""

import re
from itertools import pairwise

from thermofleet_service.errors import OptionError
from thermofleet_service.imports.cells.stamps import Stamp, any_after_midnight, parse_stamp
from thermofleet_service.imports.reading import listed
from thermofleet_service.imports.tables.layout import Kind
from thermofleet_service.imports.tables.table import Table, key
from thermofleet_service.schemas.imports import SeriesOptions

_PARTS = {
    "year": "year|yr|yy|yyyy|jahr",
    "month": "month|mo|mon|mm|monat",
    "day": "day|dy|dd|tag",
    "hour": "(delivery_?|opr_)?(hour|hr|hh|stunde|hora)(_?(of_day|end|ending|beginning))?|he",
    "half_hour": "settlement_?period",
    "period": "(delivery_?|opr_|trading_?|dispatch_?)?(interval|period|quarter)(_?(id|no|number))?"
    "|quarter_?(of_)?hour|qh|viertelstunde|periodo?",
    "minute": "minute|min|mi|mn",
    "second": "second|sec|ss",
}
ELAPSED = re.compile(
    r"(?:(?:t|time|times|zeit|elapsed|elapsed_time|timestamp|datetime|date|datum|epoch|unix|unix_time)"
    r"(?:_|$))?(?:in_)?(?:(?P<s>s|sec|secs|seconds?)|(?P<min>mins?|minutes?)|(?P<h>h|hrs?|hours?)"
    r"|(?P<d>days?)|ms|utc)?"
)
COMPACT = re.compile(r"((?:19|20)\d\d[01]\d[0-3]\d)([0-2]\d)?([0-5]\d)?([0-5]\d)?")
SERIAL = re.compile(r"^[345]\d{4}$")
_ABOUT_DATES = re.compile(r"date|datum|time|zeit|mmdd")
_ENDING = re.compile(r"(?:^|_|hour|interval|period|time)end(?:ing|e)?(?:_|$|time)|^(?:he|to|bis)$")
_ENDING_STAMPS = ("settlementdate", "interval_datetime")  # the Australian market's
_STARTING = re.compile(r"start|begin|from")
_OF_ISSUE = re.compile(r"last_?changed|created|updated|modified|issue|publish|^(load|run)_?date")
_UTC = re.compile(r"utc|gmt")
_ZONE = re.compile(r"time_?zone|tz(?:_cd)?|zeitzone|(?:utc|gmt|tz)_?offset")
_IN_ORDER = ("year", "month", "day", "hour", "minute", "second")
_YEAR = re.compile(r"(?:19|20)\d\d")


def time_columns(table: Table, options: SeriesOptions) -> list[int]:
    """The columns that the option names, or else those that their names and cells suggest."""
    if (wanted := options.time_column) is not None:
        return [] if wanted.lower() == "none" else _asked_for(table, wanted)
    parts = named_parts(table, range(len(table.names)))
    stamps = {
        index: parse_stamp(table.rows[0][index].strip()) or Stamp(None, None)
        for index, kind in enumerate(table.kinds)
        if kind is Kind.STAMP
    }
    ranked = _ranked(table, list(stamps))
    full = [at for at in ranked if stamps[at].date and stamps[at].clock]
    dates = [at for at in ranked if stamps[at].date] or _compact(table)
    clocks = [at for at in ranked if not stamps[at].date]
    of_clock = ("hour", "minute", "second") if "hour" in parts else ("half_hour",)
    hours = [parts[name] for name in of_clock if name in parts]
    if "period" in parts and not {"minute", "half_hour"} & set(parts):
        coarser = hours or dates[:1] or [parts[name] for name in ("day",) if name in parts]
        hours += [parts["period"]] if _divides(table, parts["period"], coarser) else []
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
        of_day = ",".join(table.reference(at, alone=False) for at in clocks[:1] or hours)
        raise OptionError("time_column", detail + "time_column=none", [of_day, "none"])
    found_columns = clocks[:1] or (hours if hours[1:] else _elapsed_column(table))
    if not (found_columns or options.step_s) and (unnamed := _unnamed_date(table)):
        raise OptionError(
            "time_column",
            f"line {table.lines[0]} seems to begin with a year, month and day; if so, give "
            f"time_column={unnamed}, with any further column of hours, minutes or seconds",
            [unnamed, "none"],
        )
    return found_columns


def _ranked(table: Table, stamps: list[int]) -> list[int]:
    """Times of the data before those of its issue, a start before an end, and UTC first."""
    ends = [at for at in stamps if is_end(table, at)]
    distinct = {at: len({row[at] for row in table.rows}) for at in stamps if stamps[1:]}

    def rank(at: int) -> tuple[bool, ...]:
        of_issue = bool(_OF_ISSUE.search(table.keys[at]))
        constant = distinct.get(at) == 1 and not _all_midnight(table, at)
        twin = at not in ends and any(_repeats_end(table, at, end) for end in ends)
        return of_issue or constant, twin, at in ends, not _in_utc(table, at)

    return sorted(stamps, key=rank)


def _repeats_end(table: Table, index: int, end: int) -> bool:
    """Whether a column that is not named a start may give the same times as a column of ends."""
    name, first = table.keys[index], table.rows[0]
    in_other_zone = bool(_UTC.search(table.keys[end])) and not _UTC.search(name)
    return not _STARTING.search(name) and (in_other_zone or first[index] == first[end])


def _asked_for(table: Table, wanted: str) -> list[int]:
    """The columns in the option's value, which is one name or several with commas between."""
    names = [wanted] if key(wanted) in table.keys else wanted.split(",")[:6]
    candidates = [at for kind in (Kind.STAMP, Kind.NUMBER) for at in table.columns_of(kind)]
    columns: list[int] = []
    for place, name in enumerate(names):
        before, after = ",".join([*names[:place], ""]), ",".join(["", *names[place + 1 :]])
        unused = [at for at in candidates if at not in columns]
        columns.append(table.find(name, "time_column", unused, before, after))
    return columns


def parts_of(table: Table, columns: list[int]) -> dict[str, int]:
    """What each numeric time column counts: by its name, or else by its place after the year.

    Two columns before the year are "one" and "other", since either may be the month.
    """
    parts = named_parts(table, columns)
    numeric = [at for at in columns if table.kinds[at] is Kind.NUMBER and not is_compact(table, at)]
    unnamed = [at for at in numeric if at not in parts.values()]
    years = [bool(_YEAR.fullmatch(table.rows[0][at].strip())) for at in unnamed]
    order: tuple[str, ...] = ()
    if len(numeric) < len(columns):  # the date is written out
        order = _IN_ORDER[3:]
    elif parts or (years[2:] and years[0]):
        order = _IN_ORDER[0 if any(years) else 1 :]
    elif years[2:] and years[2]:
        order = ("one", "other", "year", *_IN_ORDER[3:])
    elif unnamed:
        raise OptionError(
            "time_column",
            f"line {table.lines[0]} has no year of four digits to tell what its time columns "
            "count; give time_column as year, month, day and so on, or name them in a header",
            ["none"],
        )
    return parts | dict(zip((name for name in order if name not in parts), unnamed, strict=False))


def zone_column(table: Table) -> int | None:
    """The column that gives each row's time zone."""
    named = (at for at, name in enumerate(table.keys) if _ZONE.fullmatch(name))
    return next((at for at in named if table.kinds[at] is not Kind.BLANK), None)


def _divides(table: Table, period: int, coarser: list[int]) -> bool:
    """Whether the numbered period changes while the coarser time stays."""
    changes = [
        one[coarser[0]] == other[coarser[0]]
        for one, other in pairwise(table.rows[:2000] if coarser else [])
        if one[period] != other[period]
    ]
    return any(changes) and 2 * sum(changes) >= len(changes)


def _unnamed_date(table: Table) -> str | None:
    """The first columns, if they read as a date: as many as tell the rows apart."""
    rows = [[cell.strip() for cell in row[:6]] for row in table.rows[:200]]
    if not all(re.fullmatch(rf"{_YEAR.pattern} [01]?\d [0-3]?\d", " ".join(r[:3])) for r in rows):
        return None
    count = next((n for n in (3, 4, 5) if len({tuple(row[:n]) for row in rows}) == len(rows)), 3)
    return ",".join(str(at + 1) for at in range(count))


def about_time(table: Table) -> set[int]:
    """Numeric columns that cannot be the values."""
    parts = named_parts(table, range(len(table.names)))
    zone = zone_column(table)
    return {*parts.values(), *_elapsed_column(table), *([] if zone is None else [zone])}


def named_parts(table: Table, columns: range | list[int]) -> dict[str, int]:
    """The numeric columns whose names are those of a year, an hour and so on."""
    parts = {
        part: index
        for index in reversed(columns)
        for part, pattern in _PARTS.items()
        if table.kinds[index] is Kind.NUMBER and re.fullmatch(pattern, table.keys[index])
    }
    after_hour = parts.get("hour", -2) + 1
    if after_hour in columns and table.keys[after_hour] == "mm":  # as in YY MM DD hh mm
        parts = {part: at for part, at in parts.items() if at != after_hour} | {
            "minute": after_hour
        }
    return parts


def _elapsed_column(table: Table) -> list[int]:
    numeric = table.columns_of(Kind.NUMBER)
    named = [at for at in numeric if table.keys[at] and ELAPSED.fullmatch(table.keys[at])]
    named = named or [at for part, at in named_parts(table, numeric).items() if part == "hour"]
    unix = [at for at in numeric[:1] if re.fullmatch(r"1\d{9}(\d{3})?", table.rows[0][at].strip())]
    return (named or unix)[:1] if numeric[1:] else []


def _compact(table: Table) -> list[int]:
    named = [at for at, name in enumerate(table.keys) if _ABOUT_DATES.search(name)]
    return [at for at in (*named, *_elapsed_column(table)) if is_compact(table, at)]


def is_compact(table: Table, index: int) -> bool:
    """Whether the column has dates as 20240113 or 2024011322, or as a spreadsheet's 45304."""
    cells = [row[index].strip() for row in (table.rows[0], table.rows[-1])]
    serials = table.keys[index] in ("date", "datum") and all(
        SERIAL.match(row[index].strip()) for row in table.rows
    )
    return serials or all(map(COMPACT.fullmatch, cells))


def is_end(table: Table, index: int) -> bool:
    """Whether the column's name says that its times end their intervals."""
    name = table.keys[index]
    if table.kinds[index] is Kind.STAMP and name in _ENDING_STAMPS:
        return not _all_midnight(table, index)
    return bool(_ENDING.search(name))


def _in_utc(table: Table, index: int) -> bool:
    return bool(re.search("(utc|gmt)$", table.keys[index]))


def _all_midnight(table: Table, index: int) -> bool:
    return not any_after_midnight(row[index] for row in table.rows[:200])

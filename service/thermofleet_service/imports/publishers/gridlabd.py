"""GridLAB-D's weather, and its schedules and ELCAP load shapes, whose rules are like cron's."""

import math
import re
from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np

from thermofleet.api import Flags, Floats, InputError, Integers
from thermofleet_service.errors import MOST_CHOICES, OptionError
from thermofleet_service.imports.publishers.published import Published, Shape
from thermofleet_service.imports.reading import Reading, listed, shown
from thermofleet_service.imports.tables.finding import find_table
from thermofleet_service.imports.tables.layout import filled_width
from thermofleet_service.imports.tables.splitting import Cells
from thermofleet_service.imports.tables.table import key
from thermofleet_service.schemas.imports import LONGEST_SEASON, SeriesOptions

_FIELD = r"(\*|\d\d?(?:-\d\d?)?(?:[,;]\d\d?(?:-\d\d?)?){0,59})"
_VALUE = r"([-+]?(?:\d{1,30}(?:\.\d{0,30})?|\.\d{1,30})(?:[eE][-+]?\d)?)"
_RULE = r"[ \t]+".join([_FIELD] * 5) + rf"(?:(?:[ \t]*,[ \t]*|[ \t]+){_VALUE})??[ \t]*(?=[;}}\n])"
_TOKEN = re.compile(
    rf"(?P<rule>{_RULE})|schedule\s+(?P<schedule>[\w.-]+)\s*\{{|(?P<group>[\w.-]*)\s*\{{"
    r"|(?P<flag>normal|weighted|absolute|interpolated?)\b|(?:nonzero|positive|boolean)\b"
    r"|[\s;}]+|(?P<other>.+)"
)
_STARRED_RULE = re.compile(rf"(?:^|[{{;])[ \t]*(?=[-\d,; \t]{{0,200}}\*){_RULE}", re.MULTILINE)
_COMMENT = re.compile(r"(#|//).*")
_WEATHER_STAMP = re.compile(r"\d\d?(:\d\d?){3,4}")
_RANGES = {"minute": (0, 59), "hour": (0, 23), "day": (1, 31), "month": (1, 12), "weekday": (0, 8)}
_MONDAY_FIRST = (1, 2, 3, 4, 5, 6, 0)  # Sunday is 0; 7 and 8 are holidays, which never come
_MONTHS = np.arange(1, 13)
_SEASONS = ("winter", "spring", "summer", "autumn", "fall")
_DAY_MINUTES = 1440
_MOST_RULES = 20_000


@dataclass(frozen=True)
class _Rule:
    line: int
    group: str
    fields: tuple[str, ...]
    value: float

    def matches(self, name: str) -> Flags:
        """For each number from 0, whether the field has it. A range such as 10-3 wraps round."""
        low, high = _RANGES[name]
        written, every = self.fields[list(_RANGES).index(name)], np.arange(high + 1)
        found = np.zeros(high + 1, bool)
        for part in re.split("[,;]", written.replace("*", f"{low}-{high}")):
            first, last = int(part.split("-")[0]), int(part.split("-")[-1])
            if min(first, last) < low or max(first, last) > high:
                raise InputError(f"line {self.line} has the {name} {part}; allowed: {low}-{high}")
            after, before = every >= first, every <= last
            found |= after & before if first <= last else after | before
        return found


def read_weather(cells: Cells, reading: Reading) -> Published | None:
    """The climate module's CSV has no name above its times, and temperatures in °F."""
    head = [row for row in cells.rows[:100] if row and row[0].strip()[:1] not in "#$/"]
    names = list(map(key, head[0])) if head[1:] else []
    if "temperature" not in names or not _WEATHER_STAMP.fullmatch(head[1][0].strip()):
        return None
    if filled_width(head[0]) >= filled_width(head[1]):
        return None
    rows = [["time", *row] if row is head[0] else row for row in cells.rows]
    return Published(find_table(replace(cells, rows=rows), reading), units={"temperature": "°F"})


def read_schedule(
    text: str, zone: tzinfo | None, options: SeriesOptions, reading: Reading
) -> Shape | None:
    """A year if `year` is given, or else the week of the `season` or `month`, from Monday."""
    head = _COMMENT.sub("", "\n".join(text[: 2**16].splitlines())) + "\n"
    # Without braces it could be a table that has stars for missing values.
    if "{" not in head or not _STARRED_RULE.search(head):
        return None
    if sum(each is not None for each in (options.season, options.month, options.year)) > 1:
        raise OptionError("year", "give only one of season, month and year")
    rules = _rules(text, options.column, reading)
    if options.year is None:
        minutes, origin = _week(rules, options), None
        reading.note("The series is a repeating week, whose time 0 is Monday at 00:00.")
    else:
        minutes, origin = _year(rules, options.year, zone)
        reading.note(f"Time 0 is {origin}.")
        if zone is None:
            reading.note("The clock ignores daylight saving unless timezone is given.")
    if np.isnan(minutes).any():
        reading.note("Times that no rule covers are 0, as in GridLAB-D.")
    minutes = np.nan_to_num(minutes)
    step = math.gcd(60, *(np.flatnonzero(np.diff(minutes)) + 1).tolist())
    return Shape(
        np.arange(0, 60 * len(minutes), 60 * step, dtype=float),
        minutes[::step],
        60.0 * len(minutes),
        origin,
    )


def _rules(text: str, wanted: str | None, reading: Reading) -> list[_Rule]:
    """Those of the wanted schedule, or of the only one."""
    schedules: dict[str, list[_Rule]] = {}
    flags: dict[str, str] = {}
    schedule, group, line = "", "", 1
    for token in _TOKEN.finditer(_COMMENT.sub("", "\n".join(text.splitlines())) + "\n"):
        if token["other"]:
            raise InputError(
                f"line {line} has {shown(token[0])}, but a shape or schedule has only rules of "
                "minutes, hours, days, months, weekdays and a value"
            )
        schedule, group = (
            token["schedule"] or schedule,
            token["schedule"] or token["group"] or group,
        )
        if token["flag"]:
            flags[schedule] = token["flag"]
        if token["rule"]:
            *fields, value = token.groups()[1:7]
            rule = _Rule(line, group, tuple(fields), float(value or 1))
            schedules.setdefault(schedule, []).append(rule)
        line += token[0].count("\n")
        reading.check_size(line, 6 * len(schedules.get(schedule, ())))
    names = [name for name in schedules if wanted is None or name.lower() == wanted.lower()]
    names = [wanted] if wanted in schedules else names
    if len(names) != 1:
        detail = f"the file has the schedules {listed([*schedules])}; give one as column"
        raise OptionError("column", detail, filter(None, schedules))
    if len(rules := schedules[names[0]]) > _MOST_RULES:
        raise InputError(f"the schedule has {len(rules):,} rules; at most {_MOST_RULES:,} are read")
    unheeded = f", whatever {flags[names[0]]!r} asks" if names[0] in flags else ""
    reading.note(f"Values are steps of the size written{unheeded}; normalize gives a mean of 1.")
    return rules


def _week(rules: list[_Rule], options: SeriesOptions) -> Floats:
    if dated := next((rule for rule in rules if not rule.matches("day")[1:].all()), None):
        raise OptionError(
            "year", f"line {dated.line} holds on some days of the month only; give year"
        )
    months = _MONTHS if options.month is None else np.array([options.month])
    groups = listed(list(dict.fromkeys(rule.group for rule in rules)))
    if options.season is not None:
        season = options.season.lower()
        named = [rule.matches("month") for rule in rules if season in rule.group.lower()]
        if not named:
            detail = f"no group is named for {shown(season)}, only {groups}; give month"
            raise OptionError("season", detail, _seasons(rules))
        months = months[np.any(named, axis=0)[1:]]
    weeks = _weeks(rules, months)
    if _differ(weeks):
        line = next(rule.line for rule in rules if not rule.matches("month")[months].all())
        raise OptionError(
            "month" if options.season else "season",
            f"line {line} holds in some months only; give month, year, or as season a word that "
            f"picks one week from the groups {groups}",
            [] if options.season else _seasons(rules),  # a month cannot be sent beside a season
        )
    week: Floats = weeks[0]
    return week


def _weeks(rules: list[_Rule], months: Integers) -> Floats:
    """A row for each month, and a column for each minute of its week."""
    weekdays = np.tile(_MONDAY_FIRST, len(months))
    minutes = _minutes(rules, np.repeat(months, 7), np.ones_like(weekdays), weekdays)
    return minutes.reshape(len(months), -1)


def _differ(weeks: Floats) -> bool:
    return bool(np.ptp(np.nan_to_num(weeks), axis=0).any())


def _seasons(rules: list[_Rule]) -> list[str]:
    """A season's name, or else a group's, for each set of months that have the same week."""
    months_of: dict[str, Flags] = {}
    for rule in rules:
        group = rule.group.lower()
        months_of[group] = months_of.get(group, False) | rule.matches("month")[1:]
    try:
        weeks = _weeks(rules, _MONTHS)
    except InputError:  # rules overlap, which is told once their month is asked for
        return []
    seasons: dict[bytes, str] = {}
    for word in (*_SEASONS, *list(months_of)[:MOST_CHOICES]):
        months = np.any([each for group, each in months_of.items() if word in group], axis=0)
        if 0 < len(word) <= LONGEST_SEASON and months.any() and not _differ(weeks[months]):
            seasons.setdefault(months.tobytes(), word)
    return list(seasons.values())


def _year(rules: list[_Rule], year: int, zone: tzinfo | None) -> tuple[Floats, str]:
    """The value in each minute that passes, by the local clock, and the time of the first."""
    import pandas as pd  # here, as it would add half a second to every start

    span = f"{year}-01-01", f"{year + 1}-01-01"
    days = pd.date_range(*span, freq="D", inclusive="left")
    weekdays = np.take(_MONDAY_FIRST, days.day_of_week)
    grid = _minutes(rules, days.month.to_numpy(), days.day.to_numpy(), weekdays)
    moments = pd.date_range(*span, freq="min", inclusive="left", tz=zone)
    clock = moments.tz_localize(None)
    return grid[clock.day_of_year - 1, 60 * clock.hour + clock.minute], moments[0].isoformat()


def _minutes(rules: list[_Rule], months: Integers, days: Integers, weekdays: Integers) -> Floats:
    """A row for each day and a column for each minute, with NaN where no rule holds."""
    owner = np.full((len(days), _DAY_MINUTES), -1)
    for index, rule in enumerate(rules):
        on = rule.matches("month")[months] & rule.matches("day")[days]
        on &= rule.matches("weekday")[weekdays]
        cells = np.ix_(on, np.outer(rule.matches("hour"), rule.matches("minute")).ravel())
        if (earlier := owner[cells].max(initial=-1)) >= 0:
            raise InputError(f"lines {rules[earlier].line} and {rule.line} cover the same time")
        owner[cells] = index
    values: Floats = np.array([*(rule.value for rule in rules), np.nan])[owner]
    return values

"""What a file says of its times: their zone, that they end intervals, that the year is typical."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, tzinfo
from itertools import chain, pairwise

from thermofleet_service.imports.tables.layout import Row
from thermofleet_service.imports.tables.table import Table, key
from thermofleet_service.imports.times import zones
from thermofleet_service.imports.times.columns import is_end, zone_column

_ZONE_LABEL = r"time[ _]?zone|tz|zeitzone|(?:utc|gmt)[ _]offset"
_SAYS_ZONE = re.compile(
    rf"^\W*(?:{_ZONE_LABEL})\b[\s:=,]*(?P<labelled>.+)"
    r"|\b(?:time|date|hour|time ?stamp)s?\b(?:\W+(?:are|is|given|shown|reported|all))*"
    r"(?:\W+(?:in|are)\b|\s*\(|(?<=s):)\s*(?P<said>\D.*)",
    re.I,
)
_SPAN_IN_ZONE = re.compile(r"\b(?:through|to|until) \d[-\d/.: ]{6,20} in (.+)", re.I)
_SAYS_STANDARD = re.compile(r"\blocal standard time\b|\b(?:time|hour)s?\b\D*\bLST\b", re.I)
_SAYS_END = re.compile(
    r"\b(?:time|stamp|timestamp)s?\b[^.;\d]{0,40}\b(?:end of (?:the |each |its )?(?:\w+ )?"
    r"(?:interval|period|hour)|(?:interval|period|hour)[- ]ending)",
    re.I,
)
_SAYS_TYPICAL = re.compile(r"\b(?:t[mgd]y[\dx]?|typical (?:meteorological )?year)\b", re.I)
_STANDARD_TIME = re.compile(r"(?:^|_)(?:lst|(?:local_)?standard_time)(?:_|$)")


@dataclass(frozen=True)
class Declared:
    """What a file says about its times apart from the times themselves."""

    zone: tzinfo | None = None  # of all rows
    row_zones: list[str] | None = None  # from a column of their own
    utc_by_name: bool = False  # the time column's name ends in UTC
    standard_time: bool = False  # of a zone that is not named
    ends: bool = False  # each time ends its interval
    typical_year: bool = False


def declared(table: Table, columns: list[int]) -> Declared:
    """The names of the time columns count first, then a column of zones, then the titles."""
    names = [table.names[at] for at in columns]
    titles = [[cell.strip() for cell in row] for row in table.titles[:200]]
    lines = [", ".join(filter(None, row))[:500] for row in titles]
    zone = next(filter(None, map(zones.mentioned, names)), None)
    own = None if zone else zone_column(table)
    weather_zone = next(filter(None, map(_weather_zone, titles)), None)
    said = chain(_zones_above(titles, lines), _zones_in_legend(names, lines))
    above = weather_zone or next(filter(None, said), None)
    if above == UTC and any("local" in key(name) for name in names):
        above = None  # that is said of another column
    return Declared(
        zone=zone or above,
        row_zones=None if own is None else table.column(own),
        utc_by_name=zone == UTC and key(names[0]).endswith(("utc", "gmt")),
        standard_time=any(_STANDARD_TIME.search(key(name)) for name in names)
        or any(map(_SAYS_STANDARD.search, lines)),
        ends=any(is_end(table, at) for at in columns) or any(map(_SAYS_END.search, lines)),
        typical_year=bool(weather_zone) or any(map(_SAYS_TYPICAL.search, lines)),
    )


def _weather_zone(row: Row) -> tzinfo | None:
    """From the line on the station that begins an EPW or a TMY3 file."""
    if row[8:] and row[0].upper() == "LOCATION":
        return zones.named(row[8])
    if row[6:] and not any(row[7:]) and re.fullmatch(r"\d{6}", row[0]):
        return zones.named(row[3])
    return None


def _zones_above(titles: list[Row], lines: list[str]) -> Iterator[tzinfo | None]:
    for labels, cells in pairwise(titles):  # a row of labels over one of values, as NSRDB has
        if labels[2:] and cells[2:]:
            facts = dict(zip(map(key, labels), cells, strict=False))
            if re.fullmatch(r"-?[0-4]?\d{1,4}", seconds := facts.get("utc_offset_seconds", "")):
                yield zones.fixed(int(seconds))
            yield from (zones.named(facts[at]) for at in facts if re.fullmatch(_ZONE_LABEL, at))
    for match in filter(None, map(_SAYS_ZONE.search, lines)):
        if text := match["labelled"]:
            yield zones.named(text) or zones.mentioned(text)
        else:
            yield zones.mentioned(re.split(r"[,;]|\s\d", match["said"])[0])
    for match in filter(None, map(_SPAN_IN_ZONE.search, lines)):
        yield zones.named(match[1].strip(" ."))


def _zones_in_legend(names: list[str], lines: list[str]) -> Iterator[tzinfo | None]:
    """From a line that explains a time column. One with a date or clock tells of the export."""
    for name, _, text in (re.sub("[=:]", "=", line, count=1).partition("=") for line in lines):
        if key(name) in map(key, names) and not re.search(r"(?i)\d{4}|\d:\d\d|local", text):
            yield zones.mentioned(text)

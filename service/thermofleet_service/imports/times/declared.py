"""What a file says of its times: their zone, that they end intervals, that the year is typical."""

import re
from collections.abc import Iterator
from datetime import UTC, tzinfo
from itertools import chain, pairwise

from thermofleet_service.imports.cells import zones
from thermofleet_service.imports.publishers.published import Declared
from thermofleet_service.imports.tables.layout import Row
from thermofleet_service.imports.tables.table import Table, key
from thermofleet_service.imports.times.columns import is_end, zone_column
from thermofleet_service.schemas.imports import TimeMarks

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


def declared(table: Table, columns: list[int], known: Declared) -> Declared:
    """Time columns' names count first, then a column of zones, what is `known`, and the titles."""
    names, lines = [table.names[at] for at in columns], table.title_lines
    zone = next(filter(None, map(zones.mentioned, names)), None)
    own = None if zone else zone_column(table)
    said = chain(_zones_above(table.titles[:200], lines), _zones_in_legend(names, lines))
    above = known.zone or next(filter(None, said), None)
    if above == UTC and any("local" in key(name) for name in names):
        above = None  # that is said of another column
    utc_by_name = zone == UTC and key(names[0]).endswith(("utc", "gmt"))
    standard = any(
        chain(map(_STANDARD_TIME.search, map(key, names)), map(_SAYS_STANDARD.search, lines))
    )
    ends = any(is_end(table, at) for at in columns) or any(map(_SAYS_END.search, lines))
    return Declared(
        zone=zone or above,
        row_zones=None if own is None else table.column(own),
        shown_in_zone=known.shown_in_zone or utc_by_name,
        standard_time=known.standard_time or standard,
        marks=known.marks or (TimeMarks.END if ends else None),
        typical_year=known.typical_year or any(map(_SAYS_TYPICAL.search, lines)),
    )


def _zones_above(titles: list[Row], lines: list[str]) -> Iterator[tzinfo | None]:
    for labels, cells in pairwise(titles):  # a row of labels over one of values, as NSRDB has
        if labels[2:] and cells[2:]:
            facts = dict(zip(map(key, labels), map(str.strip, cells), strict=False))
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

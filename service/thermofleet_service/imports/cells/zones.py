"""Time zones as they are written, and the clocks that keep them."""

import re
from contextlib import suppress
from datetime import datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from thermofleet.api import Floats, standard_time

EPOCH = datetime(1970, 1, 1)
_HOURS = {
    **dict.fromkeys(("Z", "UTC", "GMT", "WET"), 0),
    **{"BST": 1, "WEST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2, "EET": 2, "EEST": 3},
    **{"AST": -4, "ADT": -3, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6},
    **{"PST": -8, "PDT": -7, "AKST": -9, "AKDT": -8, "HST": -10, "JST": 9, "AWST": 8},
    **{"ACST": 9.5, "ACDT": 10.5, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
}
# Names for a clock that follows daylight saving. Over a whole column, CET usually means one.
_PREVAILING = {
    "America/New_York": "EPT|ET|EST[/5]EDT|EASTERN( PREVAILING)? TIME",
    "America/Chicago": "CPT|CT|CST[/6]CDT|CENTRAL( PREVAILING)? TIME",
    "America/Denver": "MPT|MT|MST[/7]MDT|MOUNTAIN( PREVAILING)? TIME",
    "America/Los_Angeles": "PPT|PT|PST[/8]PDT|PACIFIC( PREVAILING)? TIME",
    "Europe/London": "GMT/BST",
    "Europe/Lisbon": "WET(/WEST)?",
    "Europe/Berlin": "CET(/CEST)?|MEZ/MESZ",
    "Europe/Helsinki": "EET(/EEST)?",
}
_STANDARD = {"EASTERN": "EST", "CENTRAL": "CST", "MOUNTAIN": "MST", "PACIFIC": "PST"}
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+]?)(\d\d?)(?::?([0-5]\d)|(\.\d+))?")
_WORD = re.compile(
    r"(?i:(?:Etc/)?(?:UTC|GMT) ?[-+−] ?\d[\d:.]*|[a-z]+ (?:prevailing |standard )?time(?![a-z]))"
    r"|[A-Za-z]+(?:/[A-Za-z_]+)+|[A-Z]{3}\d[A-Z]{3}|[A-Za-z]{3,}|(?<![A-Za-z])[A-Z]{2}(?![a-z])"
)


@lru_cache
def offset_s(text: str) -> float | None:
    """Seconds ahead of UTC, from such as EST, -7.0, +0530 or UTC+1."""
    text = text.upper().replace("−", "-").replace(" ", "")
    if text in _HOURS:
        return 3600 * _HOURS[text]
    if not (match := _OFFSET.fullmatch(text)):
        return None
    sign, hours, minutes, fraction = match.groups("")
    seconds = round(3600 * float(hours + fraction)) + 60 * int(minutes or 0)
    return None if seconds > 15 * 3600 else -seconds if sign == "-" else seconds


def fixed(seconds: float) -> tzinfo:
    """The zone that is always so far ahead of UTC."""
    return timezone(timedelta(seconds=seconds))


def named(text: str) -> tzinfo | None:
    """The zone of an offset, an abbreviation or an IANA name."""
    words = text.upper()
    if words.startswith("ETC/") and (behind_s := offset_s(words[4:])) is not None:
        return fixed(-behind_s)  # these names count westwards, as POSIX does
    for name, pattern in _PREVAILING.items():
        if re.fullmatch(pattern, words):
            return ZoneInfo(name)
    if (seconds := offset_s(_STANDARD.get(words.removesuffix(" STANDARD TIME"), text))) is not None:
        return None if words in _STANDARD else fixed(seconds)
    if "/" in text:
        with suppress(KeyError, ValueError, OSError):
            return ZoneInfo(text)
    return None


def mentioned(text: str) -> tzinfo | None:
    """The first zone among some words, such as a column's name."""
    words = _WORD.findall(text) + re.findall(r"UTC|GMT", text.upper())
    return next(filter(None, map(named, words)), None)


def standard(zone: tzinfo, local_s: float) -> tzinfo:
    """The zone without its daylight saving, in the year of a local time."""
    return standard_time(zone, (EPOCH + timedelta(seconds=local_s)).year)


def to_utc(local_s: Floats, zone: tzinfo) -> Floats:
    """NaN for a time that the clock skips. Of a time that it repeats, the second row is later."""
    if (always := zone.utcoffset(None)) is not None:
        return local_s - always.total_seconds()
    quarters, rows = np.unique(local_s // 900, return_inverse=True)  # zones change on a quarter
    moments = [EPOCH + timedelta(seconds=900 * each) for each in quarters.tolist()]
    before, after = (
        np.array([(zone.utcoffset(each) or timedelta()).total_seconds() for each in folded])[rows]
        for folded in (moments, [each.replace(fold=1) for each in moments])
    )
    seconds, seen = np.where(before < after, np.nan, local_s - before), set()
    repeated = np.flatnonzero(before > after)
    for row in repeated if local_s[0] <= local_s[-1] else repeated[::-1]:
        if local_s[row] in seen:
            seconds[row] = local_s[row] - after[row]
        seen.add(local_s[row])
    return seconds

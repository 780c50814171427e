"""A typical year takes each month from another year, and some files have no year at all."""

import calendar
from itertools import accumulate, pairwise

from thermofleet_service.imports.cells.stamps import NO_YEAR, Date


def typical_dates(dates: list[Date], declared: bool | None) -> list[Date] | None:
    """The distinct dates, in the file's order, put on one calendar; None for a real record.

    February has a 29th only if the file does. A file that runs on past December enters a new year.
    """
    days = [each[1:3] for each in dates]
    turns = list(accumulate((other < one for one, other in pairwise(days)), initial=0))
    in_order = turns[-1] == 0 or (turns[-1] == 1 and days[-1] <= days[0])
    yearless = dates[0].year == NO_YEAR
    each_once = len(set(days)) == len(days)
    jumps = declared is not False and in_order and _jumps_by_month(dates)
    if not (yearless or (declared and each_once) or jumps):
        return None
    turns = turns if in_order else [0] * len(dates)
    year = dates[0].year or 2001
    if (2, 29) in days:
        while not calendar.isleap(year + turns[days.index((2, 29))]):
            year += 1
    elif any(each.year != year + turn for each, turn in zip(dates, turns, strict=True)) or any(
        one <= (2, 28) and other > (2, 28) for one, other in pairwise(days)
    ):
        while calendar.isleap(year) or calendar.isleap(year + turns[-1]):
            year += 1
    return [each._replace(year=year + turn) for each, turn in zip(dates, turns, strict=True)]


def _jumps_by_month(dates: list[Date]) -> bool:
    """Whether the year changes only between months, and not just by going on after December."""
    # A month's closing midnight may be written as the 1st, still in that month's year.
    closing = {other for one, other in pairwise(dates) if one.second >= 28 and other.second == 1}
    changes = [(one, other) for one, other in pairwise(dates) if one.year != other.year]
    between_months = all(
        (other[1:3] == (one.first % 12 + 1, 1) and one.second >= 28)
        or (one in closing and other[1:3] == one[1:3])
        for one, other in changes
    )
    return between_months and any(
        other.first != 1 or other.year < one.year for one, other in changes
    )

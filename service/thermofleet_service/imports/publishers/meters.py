"""Utilities' files of interval readings: Australia's NEM12, and America's Green Button as CSV."""

import re
from dataclasses import replace

from thermofleet.api import InputError
from thermofleet_service.errors import OptionError
from thermofleet_service.imports.cells import zones
from thermofleet_service.imports.publishers.published import Declared, Published
from thermofleet_service.imports.reading import Reading, listed
from thermofleet_service.imports.tables.finding import find_table
from thermofleet_service.imports.tables.layout import Row, padded
from thermofleet_service.imports.tables.splitting import Cells
from thermofleet_service.imports.tables.table import Table, key

_DAY_MINUTES = 1440
_NEM12_MINUTES = ("1", "5", "10", "15", "30", "60")
_NEM12_NAMES = ["NMI", "Suffix", "Unit", "Date"]
_NEM12_NULL = "N"  # the quality of an interval that has a 0 for want of a reading
_WESTERN_POWER = "WPNTK"  # which is outside the eastern market, and its clock
_PERIOD = re.compile(r"energy_(consumption|delivered|received)_?time_period")
_USAGE = ("usage", "usage_kwh")


def read_nem12(cells: Cells, reading: Reading) -> Published | None:
    """A record 200 names a meter's channel, and each 300 has a day of it, in the market's time."""
    head = [padded(row, 9) for row in cells.rows[:40]]
    if not any(row[0].strip() == "200" and _is_channel(row) for row in head):
        return None
    days = _nem12_days(cells)
    for condition in reading.options.where:
        days = days.where(condition)
    for at, name in enumerate(_NEM12_NAMES[:2]):
        if len(found := list(dict.fromkeys(days.column(at)))) > 1:
            detail = f"the file has the {name} {listed(found)}; choose one with where"
            raise OptionError("where", detail, days.conditions(at))
    count = sum(len(day) - len(_NEM12_NAMES) for day in days.rows)
    reading.check_size(count, 3 * count)
    rows, lines = [], []
    for (_, _, unit, date, *values), line in zip(days.rows, days.lines, strict=True):
        starts = range(0, _DAY_MINUTES, _DAY_MINUTES // len(values))
        for minute, value in zip(starts, values, strict=True):
            rows.append([f"{date} {minute // 60:02}:{minute % 60:02}", value, unit])
        lines += [line] * len(values)
    table = Table(["Start", "value", "Unit"], rows, lines, [], [], cells.separator)
    western = any(row[1] == "NEM12" and row[3].startswith(_WESTERN_POWER) for row in head)
    return Published(table, Declared(zones.named("AWST" if western else "AEST")), usual=("value",))


def _is_channel(record: Row) -> bool:
    return record[8].strip() in _NEM12_MINUTES and record[7].strip().isalpha()


def _nem12_days(cells: Cells) -> Table:
    """A row for each day of each channel, with its values after the named columns."""
    channel: Row = []
    rows: list[Row] = []
    lines: list[int] = []
    for row, line in zip(cells.rows, cells.lines, strict=True):
        record = [cell.strip() for cell in padded(row, max(len(row), 9))]
        if record[0] == "200":
            channel = record if _is_channel(record) else []
        elif record[0] == "300":
            count = _DAY_MINUTES // int(channel[8]) if channel else 0
            values, quality = record[2 : 2 + count], "".join(record[2 + count : 3 + count])
            if not (count and quality[:1].isalpha()):
                raise InputError(
                    f"line {line} does not have the day of values that its record 200 promises"
                )
            values = [""] * count if quality == _NEM12_NULL else values
            rows.append([channel[1], channel[4], channel[7], record[1], *values])
            lines.append(line)
        elif record[0] == "400" and rows and record[3] == _NEM12_NULL:
            span = (int(cell[:4]) if cell.isdecimal() else 0 for cell in record[1:3])
            first, last = (max(each, 1) + len(_NEM12_NAMES) for each in span)
            rows[-1][first - 1 : last] = [""] * len(rows[-1][first - 1 : last])
    if not rows:
        raise InputError("the NEM12 file has no record 300, and so no readings")
    return Table(_NEM12_NAMES, rows, lines, [], [], cells.separator)


def read_green_button_by_day(cells: Cells, reading: Reading) -> Published | None:
    """Each day has a title and a header, and perhaps another for the energy that was sent out."""
    if not any(row and _PERIOD.fullmatch(key(row[0])) for row in cells.rows[:100]):
        return None
    direction, rows, lines = "", [], []
    for row, line in zip(cells.rows, cells.lines, strict=True):
        period, usage = padded(row, 2)
        if direction and period.strip()[:1].isdigit():
            rows.append([" ".join(period.split()), direction, usage])
            lines.append(line)
        elif header := _PERIOD.fullmatch(key(period)):
            direction = header[1]
            if not rows:
                rows, lines = [["Period", "Direction", usage]], [line]
    table = find_table(replace(cells, rows=rows, lines=lines), reading)
    if len(set(table.column(1))) > 1:
        detail = "the file has energy in both directions; choose one with where"
        raise OptionError("where", detail, table.conditions(1))
    return Published(table)


def read_green_button(table: Table) -> Published | None:
    """One table, with each interval's cost beside its usage."""
    if not {"type", "date", "start_time", "end_time"} <= set(table.keys):
        return None
    return Published(table, usual=_USAGE)

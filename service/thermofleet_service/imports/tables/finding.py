"""Finding the table among a file's rows: below its titles and header, and without comments."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import compress, count, takewhile

from thermofleet.api import InputError
from thermofleet_service.errors import OptionError
from thermofleet_service.formats.csv import unguarded
from thermofleet_service.imports.cells.numbers import is_blank
from thermofleet_service.imports.cells.stamps import any_after_midnight, parse_stamp
from thermofleet_service.imports.reading import Reading, shown
from thermofleet_service.imports.tables.across import HoursAcross, days_across, hours_across
from thermofleet_service.imports.tables.layout import (
    Kind,
    Row,
    column_kinds,
    end_of_data,
    filled_width,
    first_data_row,
    header_and_titles,
    padded,
    second_table,
    typical_rows,
    without_remarks,
)
from thermofleet_service.imports.tables.splitting import Cells, better_separators
from thermofleet_service.imports.tables.table import Table, key
from thermofleet_service.schemas.imports import Separator, SeriesOptions

_MOST_COLUMNS = 2000
_TIME_OF_DAY = re.compile(r"(t|time|zeit|hour|hr|minute|step)(_.*)?")


def find_table(
    cells: Cells, reading: Reading, is_header: Callable[[Row], bool] | None = None
) -> Table:
    """`is_header` recognises the header, for a file whose column names are known."""
    filled = list(map(str.strip, map("".join, cells.rows)))
    rows, lines = list(compress(cells.rows, filled)), list(compress(cells.lines, filled))
    if not rows:
        raise InputError("the file is empty")
    body = typical_rows(rows[:1000], by_figures=is_header is None)
    if (width := Counter(map(filled_width, body)).most_common(1)[0][0]) > _MOST_COLUMNS:
        raise InputError(f"the file has {width:,} columns; at most {_MOST_COLUMNS:,} are read")
    kinds = column_kinds(body, width)
    known = next((at for at, row in enumerate(rows[:200]) if is_header and is_header(row)), None)
    first = first_data_row(rows, kinds) if known is None else known + 1
    header, titles = (
        header_and_titles(rows[:first], kinds) if known is None else (rows[known], rows[:known])
    )
    if titles:
        reading.note(f"Skipped {len(titles)} line(s) of titles, units or comments above the table.")
    width = max(filled_width(header), width) if header else max(map(filled_width, body))
    names = [unguarded(name) or str(at) for at, name in enumerate(padded(header, width), 1)]
    top_line = lines[first - 1] if first else 0
    rows, lines = without_remarks(rows[first:], lines[first:], header, kinds, reading)
    if is_header is None and (second := second_table(rows, lines)):
        reading.note(f"Skipped a second table, with another header, from line {lines[second]}.")
        rows, lines = rows[:second], lines[:second]
    if not (end := end_of_data(rows, lines, kinds)):
        raise InputError("the file has no rows of data")
    if rows[end:]:
        reading.note(f"Skipped a footer of {len(rows) - end} line(s), from line {lines[end]}.")
    rows, lines = rows[:end], lines[:end]
    reading.check_size(len(rows), len(rows) * width)
    rows = _even(rows, lines, width, header, cells.separator)
    blank_lines = _blank_lines(cells, filled, top_line, lines, width, reading)
    table = Table(names, rows, lines, blank_lines, titles, cells.separator)
    for condition in reading.options.where:
        table = table.where(condition)
    if (hours := hours_across(header)) and _wants_hours_down(table, hours, reading):
        return _hours_down(table, hours, reading)
    if (days := days_across(header)) and _wants_days_down(table, days, reading):
        return _days_down(table, days, reading)
    return table


def _even(
    rows: list[Row], lines: list[int], width: int, header: Row, separator: Separator | None
) -> list[Row]:
    """The rows, all as wide as the table. One with more cells than the header is refused."""
    most_cells = len(header) or width
    if set(map(len, rows)) == {width} and width <= most_cells:
        return rows
    for row, line in zip(rows, lines, strict=True):
        if len(row) > most_cells and filled_width(row) > most_cells:
            raise OptionError(
                "separator",
                f"line {line} has {filled_width(row)} cells where the table has {most_cells}; "
                "quote cells that hold the separator, or give separator",
                better_separators([header or row, row, *rows[:20]], separator),
            )
    return [row if len(row) == width else padded(row, width) for row in rows]


def _blank_lines(
    cells: Cells, filled: list[str], top_line: int, lines: list[int], width: int, reading: Reading
) -> list[int]:
    """The empty rows that belong to the table. In a file without times, each may be a step.

    At the edges, a row of empty cells is the table's. An empty line is only spacing, unless the
    table has one column and writes its blanks that way.
    """
    empty = {cells.lines[at]: cells.rows[at] for at, text in enumerate(filled) if not text}
    within = [line for line in empty if lines[0] < line < lines[-1]]
    lines_are_rows = width == 1 and within and within != [line + 1 for line in lines[:-1]]

    def is_row(line: int) -> bool:
        return line in empty and bool(lines_are_rows or empty[line][1:] or empty[line] == [""])

    above = [line for line in range(top_line + 1, lines[0]) if is_row(line)]
    below = list(takewhile(is_row, count(lines[-1] + 1)))
    if len(below) == 1 and not empty[below[0]]:  # as editors leave
        below = []
    # Spreadsheets pad a table with empty rows too, so those below count only if blanks are meant.
    options = reading.options
    if below and isinstance(options, SeriesOptions) and options.step_s and not options.blanks:
        reading.note(f"Left out {len(below):,} empty row(s) at the end; blanks=zero keeps them.")
        below = []
    if width == 1 and not lines_are_rows and len(empty) - len(within + above + below) > 1:
        reading.note('Empty lines above or below the values take no step; write a blank as "".')
    return above + within + below


def _wants_all_columns(reading: Reading) -> bool:
    options = reading.options
    return isinstance(options, SeriesOptions) and key(options.column or "value") == "value"


def _wants_hours_down(table: Table, hours: HoursAcross, reading: Reading) -> bool:
    """Not if one column was asked for, or the rows have times of day of their own."""
    if not _wants_all_columns(reading):
        return False
    others = [at for at in range(len(table.names)) if at not in hours.columns]
    return not any_after_midnight(row[at] for at in others for row in table.rows[:3]) and not any(
        table.kinds[at] is Kind.NUMBER and _TIME_OF_DAY.fullmatch(table.keys[at]) for at in others
    )


def _hours_down(table: Table, hours: HoursAcross, reading: Reading) -> Table:
    """A row for each hour. Numbers to the right of the hours are sums, and are left out."""
    after = range(hours.columns.stop, len(table.names))
    kept = [*range(hours.columns.start), *(at for at in after if table.kinds[at] is Kind.TEXT)]
    size = len(table.rows) * len(hours.columns)
    reading.check_size(size, size * (len(kept) + 2))
    rows, lines = [], []
    for row, line in zip(table.rows, table.lines, strict=True):
        labels = [row[at] for at in kept]
        for time, at in zip(hours.labels, hours.columns, strict=True):
            if time != "25" or not is_blank(row[at].strip()):  # only one day has a 25th hour
                rows.append([*labels, time, row[at]])
                lines.append(line)
    first, last = (shown(table.names[hours.columns[at]]) for at in (0, -1))
    reading.note(f"Columns {first} to {last} were read as the periods of a day from midnight.")
    names = [*(table.names[at] for at in kept), hours.name, "value"]
    filtered = frozenset(place for place, at in enumerate(kept) if at in table.filtered)
    return replace(table, names=names, rows=rows, lines=lines, blank_lines=[], filtered=filtered)


def _wants_days_down(table: Table, days: list[int], reading: Reading) -> bool:
    """Not if one column was asked for, or the rows have dates of their own."""
    stamps = (parse_stamp(table.rows[0][at].strip()) for at in table.columns_of(Kind.STAMP))
    return _wants_all_columns(reading) and days[0] > 0 and not any(s and s.date for s in stamps)


def _days_down(table: Table, days: list[int], reading: Reading) -> Table:
    """A row for each time of each day. Columns to the right of the days are left out."""
    size, kept = len(table.rows) * len(days), days[0]
    reading.check_size(size, size * (kept + 2))
    rows, lines = [], []
    for at in days:
        for row, line in zip(table.rows, table.lines, strict=True):
            if row[kept - 1].strip() != "25" or not is_blank(row[at].strip()):
                rows.append([*row[:kept], table.names[at], row[at]])
                lines.append(line)
    first, last = (shown(table.names[days[at]]) for at in (0, -1))
    reading.note(f"Columns {first} to {last} were read as one day after another.")
    names = [*table.names[:kept], "Date", "value"]
    filtered = frozenset(at for at in table.filtered if at < kept)
    return replace(table, names=names, rows=rows, lines=lines, blank_lines=[], filtered=filtered)

"""A table's values in the order of their times, with one for each time."""

import numpy as np

from thermofleet.api import Flags, Floats, InputError, Integers
from thermofleet_service.errors import OptionError
from thermofleet_service.imports.reading import Reading, listed, shown
from thermofleet_service.imports.tables.layout import Kind
from thermofleet_service.imports.tables.table import Table
from thermofleet_service.imports.times.dates import Times
from thermofleet_service.imports.times.intervals import grid_s, usual_step_s
from thermofleet_service.schemas.imports import Blanks, SeriesOptions


def evenly_spaced(
    table: Table, values: Floats, options: SeriesOptions, reading: Reading
) -> tuple[Floats, Floats]:
    """The times and values of a table that has no times."""
    if options.step_s is None:
        raise OptionError(
            "step_s",
            f"line {table.lines[0]} has no time; give step_s, the seconds between rows, "
            f"or time_column",
        )
    double_spaced = len(values) > 2 and table.blank_lines == [line + 1 for line in table.lines[:-1]]
    blank_lines = [] if double_spaced else table.blank_lines
    lines = np.sort(np.r_[table.lines, blank_lines])
    values = np.insert(values, np.searchsorted(table.lines, blank_lines), np.nan)
    if (blank := np.isnan(values)).any() and options.blanks is None:
        raise OptionError(
            "blanks",
            f"line {lines[blank.argmax()]:.0f} is blank, "
            f"and without times it may or may not take a "
            "step; give blanks=hold, blanks=zero or blanks=skip",
            Blanks,
        )
    if options.blanks is Blanks.SKIP:
        values = values[~blank]
    reading.note(f"Rows are {options.step_s:g} s apart, from time 0.")
    return np.arange(len(values), dtype=np.float64) * options.step_s, values


def in_order(
    table: Table, times: Times, values: Floats, options: SeriesOptions, reading: Reading
) -> tuple[Floats, Floats]:
    """The times and values, sorted, and without rows that repeat others."""
    seconds = times.seconds
    zone_unknown = times.dated and not (times.zone or times.file_zone)
    hint = " If daylight saving is the cause, give timezone." if zone_unknown else ""
    order = np.argsort(seconds, kind="stable")[: np.isfinite(seconds).sum()]
    if (skipped := np.isnan(seconds)).any():
        line = table.lines[skipped.argmax()]
        reading.note(f"Dropped a blank or 0 at a time that the clock skips, on line {line}.")
    if (np.diff(order) < 0).any():
        reading.note("Rows were sorted by time.")
    if (twins := _blank_twins(seconds[order], np.isnan(values[order]))).any():
        reading.note(
            f"Dropped {twins.sum():,} blank row(s) at the time of another, first line "
            f"{table.lines[order[twins.argmax()]]}.{hint}"
        )
        order = order[~twins]
    repeats = np.flatnonzero(np.diff(seconds[order]) == 0)
    for earlier, later in zip(order[repeats], order[repeats + 1], strict=True):
        if table.rows[earlier] != table.rows[later]:
            raise _repeated_time(table, order, len(repeats), earlier, later)
    if len(repeats):
        reading.note(
            f"Dropped {len(repeats):,} row(s) that repeat another, first line "
            f"{table.lines[order[repeats[0] + 1]]}.{hint}"
        )
    order = np.delete(order, repeats + 1)
    step_s = usual_step_s(seconds)
    sparse = options.blanks is Blanks.ZERO and grid_s(seconds[order], options.step_s)
    if options.step_s and step_s and abs(options.step_s / step_s - 1) > 1e-6 and not sparse:
        raise OptionError(
            "step_s",
            f"step_s is {options.step_s:g}, but the file's times are {step_s:g} s apart; "
            f"leave it out, "
            "or give time_column=none",
        )
    if len(gaps := np.flatnonzero(np.diff(seconds[order]) > 1.5 * step_s)):
        held = "" if sparse or options.running_total else "; values hold across them"
        reading.note(
            f"{len(gaps):,} step(s) exceed the usual {step_s:g} s, first after line "
            f"{table.lines[order[gaps[0]]]}{held}.{hint}"
        )
    return seconds[order], values[order]


def _blank_twins(sorted_s: Floats, blank: Flags) -> Flags:
    """Blank rows whose time has a value in another row, or an earlier blank row."""
    first = np.diff(sorted_s, prepend=-np.inf) > 0
    moment = np.cumsum(first) - 1
    has_value = np.bincount(moment, weights=~blank) > 0
    twins: Flags = blank & (has_value[moment] | ~first)
    return twins


def _repeated_time(
    table: Table, order: Integers, repeats: int, earlier: int, later: int
) -> InputError:
    one, other = table.rows[earlier], table.rows[later]
    detail = f"lines {table.lines[earlier]} and {table.lines[later]} have the same time"
    differing = [at for at, name in enumerate(table.names) if one[at] != other[at]]
    labels = [at for at in differing if table.kinds[at] is Kind.TEXT] or differing
    if labels and repeats > len(order) / 3:
        name, cells = table.names[labels[0]], list(dict.fromkeys(table.column(labels[0])))
        detail += f"; choose among {listed(cells)} with where, as {shown(f'{name}={cells[0]}')}"
        return OptionError("where", detail, table.conditions(labels[0]))
    return OptionError(
        "timezone", f"{detail}; give timezone if daylight saving repeats it, or filter with where"
    )

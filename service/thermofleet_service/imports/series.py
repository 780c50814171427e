"""A file as a series."""

from dataclasses import replace
from typing import Any

import numpy as np

from thermofleet.errors import InputError
from thermofleet.numerics.arrays import Flags, Floats, Integers
from thermofleet_service.errors import OptionError
from thermofleet_service.imports.cells.stamps import DAY_S
from thermofleet_service.imports.files.unpacking import unpack
from thermofleet_service.imports.publishers import read_shape, read_table
from thermofleet_service.imports.publishers.published import Published, Shape
from thermofleet_service.imports.reading import Reading, listed, shown
from thermofleet_service.imports.tables.layout import Kind
from thermofleet_service.imports.tables.splitting import split
from thermofleet_service.imports.tables.table import Table
from thermofleet_service.imports.times import (
    Calendar,
    TimeReader,
    Times,
    about_time,
    asked_zone,
    time_columns,
    usual_step_s,
)
from thermofleet_service.imports.values.column import in_celsius, read_values, scaled, value_column
from thermofleet_service.schemas.fields import LONGEST_TIME_S
from thermofleet_service.schemas.imports import Blanks, SeriesOptions, TimeMarks
from thermofleet_service.settings import Settings, variable


def import_series(data: bytes, options: SeriesOptions, settings: Settings) -> dict[str, Any]:
    """The answer of the route: the series, its first time, and the notes."""
    most_points = settings.max_series_points
    # Without a filter each row is a point; the margin is for blank lines and comments.
    most_rows = settings.max_state_rows if options.where else 2 * most_points + 1000
    reading = Reading(options, most_rows, settings.most_values_in_a_body)
    data = unpack(data, reading)
    if shape := read_shape(data, asked_zone(options), options, reading):
        _check_length(len(shape.values), "steps", most_points)
        return _from_shape(shape, options, reading)
    for option in ("season", "month", "year"):
        if getattr(options, option) is not None:
            raise OptionError(
                option, f"{option} is for load shapes, and the file is none; leave it out"
            )
    cells = split(data, reading, one_column_likely=bool(options.step_s and not options.column))
    published = read_table(cells, reading)
    _check_length(len(published.table.rows), "rows (where keeps only some)", most_points)
    return _from_table(published, options, reading)


def _check_length(count: int, what: str, most_points: int) -> None:
    if count > most_points:
        raise InputError(
            f"the file has {count:,} {what}; a series may have {most_points:,} points "
            f"({variable('max_series_points')})"
        )


def _from_shape(shape: Shape, options: SeriesOptions, reading: Reading) -> dict[str, Any]:
    values = in_celsius(scaled(shape.values, options, reading), options, reading)
    if options.normalize:
        values = _normalized(values, np.diff(shape.times_s, append=shape.end_s), reading)
    repeats = options.repeat or not shape.origin
    series: dict[str, Any] = {
        "times_s": shape.times_s,
        "values": values,
        "period_s": shape.end_s if repeats else None,
    }
    series |= {"origin": shape.origin, "typical_year": False}
    return {"series": series, "first_time": shape.origin, "notes": reading.notes}


def _from_table(published: Published, options: SeriesOptions, reading: Reading) -> dict[str, Any]:
    table, said = published.table, published.times
    timing = time_columns(table, options)
    taken = {*timing, *about_time(table)}
    index = value_column(published, taken, options, reading)
    values = read_values(published, index, taken, options, reading)
    if table.keys[index] in published.instants:
        said = replace(said, marks=TimeMarks.MIDDLE)
    if timing:
        calendar = Calendar(options, reading, table.lines, _may_be_fillers(values), said)
        times = TimeReader(table, calendar).read(timing)
        seconds, values = _in_order(table, times, values, options, reading)
    else:
        seconds, values = _evenly_spaced(table, values, options, reading)
        times = Times(seconds)
    if np.isnan(values).all() or np.abs(seconds).max() > LONGEST_TIME_S:
        raise InputError(f"the file has no value at a time within {LONGEST_TIME_S:g} s of time 0")
    if first_time := times.iso(seconds[0]) if times.dated else None:
        reading.note(f"Time 0 is {first_time}.")
        seconds = np.round(seconds - seconds[0], 6)
    series = _steps(times, seconds, values, options, reading)
    series |= {"origin": times.origin, "typical_year": times.typical_year}
    return {"series": series, "first_time": first_time, "notes": reading.notes}


def _may_be_fillers(values: Floats) -> Flags:
    """The hour that daylight saving skips is left blank, or given a 0 where those are rare."""
    zeros = values == 0
    fillers: Flags = np.isnan(values) | (zeros & (zeros.sum() <= len(values) / 24))
    return fillers


def _evenly_spaced(
    table: Table, values: Floats, options: SeriesOptions, reading: Reading
) -> tuple[Floats, Floats]:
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


def _in_order(
    table: Table, times: Times, values: Floats, options: SeriesOptions, reading: Reading
) -> tuple[Floats, Floats]:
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
    if options.step_s and step_s and abs(options.step_s / step_s - 1) > 1e-6:
        raise OptionError(
            "step_s",
            f"step_s is {options.step_s:g}, but the file's times are {step_s:g} s apart; "
            f"leave it out, "
            "or give time_column=none",
        )
    if len(gaps := np.flatnonzero(np.diff(seconds[order]) > 1.5 * step_s)):
        reading.note(
            f"{len(gaps):,} step(s) exceed the usual {step_s:g} s, first after line "
            f"{table.lines[order[gaps[0]]]}; values hold across them.{hint}"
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


def _steps(
    times: Times, seconds: Floats, values: Floats, options: SeriesOptions, reading: Reading
) -> dict[str, Any]:
    """The step function, with its blanks filled, and repeated or normalised if asked."""
    closed = options.repeat and _ends_at_midnight(seconds)
    if closed:
        end_s = seconds[-1]
    elif times.daily and (len(np.unique(np.diff(seconds))) > 1 or (options.repeat and seconds[0])):
        end_s = (seconds[-1] // DAY_S + 1) * DAY_S
    else:
        end_s = seconds[-1] + (usual_step_s(seconds) or options.step_s or DAY_S)
    if (blank := np.isnan(values)).any():
        zero = options.blanks is Blanks.ZERO
        meaning = "were read as 0" if zero else "were left out, so the value before holds"
        reading.note(f"{blank.sum():,} blank value(s) {meaning}.")
        seconds, values = (
            (seconds, np.nan_to_num(values)) if zero else (seconds[~blank], values[~blank])
        )
    if options.repeat and seconds[0] < 0:
        detail = f"a repeating series cannot begin before 0, as at {seconds[0]:g} s"
        raise OptionError("repeat", detail, ["false"])
    if options.repeat and (times.daily or closed):
        seconds, values = _round_the_clock(seconds, values, end_s, reading)
    if options.normalize:
        from_s = 0.0 if options.repeat else seconds[0]
        values = _normalized(values, np.diff(np.r_[from_s, seconds[1:], end_s]), reading)
    return {"times_s": seconds, "values": values, "period_s": end_s if options.repeat else None}


def _ends_at_midnight(seconds: Floats) -> bool:
    """As a table from 0:00 to 24:00 does, whose last row begins the next repeat."""
    return len(seconds) > 2 and seconds[-1] % DAY_S == 0 and usual_step_s(seconds) < DAY_S


def _round_the_clock(
    seconds: Floats, values: Floats, period_s: float, reading: Reading
) -> tuple[Floats, Floats]:
    if seconds[0] > 0:
        reading.note("The last value holds on past midnight, until the first time.")
        seconds, values = np.r_[0.0, seconds], np.r_[values[-1], values]
    elif seconds[-1] == period_s:
        reading.note("The last row is where the series begins again, and was left out.")
    return seconds[seconds < period_s], values[seconds < period_s]


def _normalized(values: Floats, lengths_s: Floats, reading: Reading) -> Floats:
    mean = float(np.average(values, weights=lengths_s))
    if values.min() < 0 or mean < 1e-100:
        raise OptionError(
            "normalize",
            f"values run from {values.min():g} to {values.max():g}; "
            "a demand factor needs none below 0, and some above",
            ["false"],
        )
    reading.note(
        f"Divided by the time-weighted mean, {mean:.9g}; the last value lasts {lengths_s[-1]:g} s."
    )
    return values / mean

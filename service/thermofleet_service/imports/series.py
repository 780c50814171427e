"""A file as a series."""

from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from thermofleet.api import Flags, Floats, InputError, InputWarning, TimeBasis
from thermofleet_service.errors import LimitError, OptionError
from thermofleet_service.imports.files.unpacking import unpack
from thermofleet_service.imports.publishers import read_shape, read_table
from thermofleet_service.imports.publishers.published import Published, Shape
from thermofleet_service.imports.reading import Reading, shown
from thermofleet_service.imports.steps import normalized, steps, with_unlisted_zeros
from thermofleet_service.imports.tables.splitting import split
from thermofleet_service.imports.times.columns import about_time, time_columns
from thermofleet_service.imports.times.dates import Calendar, Times, asked_zone
from thermofleet_service.imports.times.intervals import lengths_s, usual_step_s
from thermofleet_service.imports.times.order import evenly_spaced, in_order
from thermofleet_service.imports.times.reader import TimeReader
from thermofleet_service.imports.values import meter, temperature
from thermofleet_service.imports.values.column import read_values, scaled, value_column
from thermofleet_service.imports.values.labels import Label, Subject, label_of
from thermofleet_service.imports.wall_sun import read_sunlight
from thermofleet_service.schemas.fields import LONGEST_TIME_S
from thermofleet_service.schemas.imports import Quantity, SeriesOptions, TimeMarks
from thermofleet_service.settings import Settings, variable


def import_series(
    data: bytes, options: SeriesOptions, settings: Settings
) -> tuple[dict[str, Any], list[InputWarning]]:
    """The answer of the route, with the series, its first time and the notes; and the warnings."""
    most_points = settings.max_series_points
    # Without a filter each row is a point; the margin is for blank lines and comments.
    most_rows = settings.max_state_rows if options.where else 2 * most_points + 1000
    reading = Reading(options, most_rows, settings.most_values_in_a_body)
    data = unpack(data, reading)
    if shape := read_shape(data, asked_zone(options), options, reading):
        _check_length(len(shape.values), "steps", most_points)
        return _from_shape(shape, options, reading), reading.warnings
    for option in ("season", "month", "year"):
        if getattr(options, option) is not None:
            raise OptionError(
                option, f"{option} is for load shapes, and the file is none; leave it out"
            )
    cells = split(data, reading, one_column_likely=bool(options.step_s and not options.column))
    published = read_table(cells, reading)
    _check_length(len(published.table.rows), "rows (where keeps only some)", most_points)
    return _from_table(published, options, reading), reading.warnings


def _check_length(count: int, what: str, most_points: int) -> None:
    if count > most_points:
        raise LimitError(
            f"the file has {count:,} {what}; a series may have {most_points:,} points "
            f"({variable('max_series_points')})"
        )


def _from_shape(shape: Shape, options: SeriesOptions, reading: Reading) -> dict[str, Any]:
    if options.running_total:
        raise OptionError("running_total", "a load shape is no running total", ["false"])
    lasting_s = np.diff(shape.times_s, append=shape.end_s)
    values = temperature.in_celsius(scaled(shape.values, options, reading), options.unit, reading)
    values = meter.in_kw(values, lasting_s, options.unit, reading)
    if options.normalize:
        values = normalized(values, lasting_s, reading)
    repeats = options.repeat or not shape.origin
    series: dict[str, Any] = {
        "times_s": shape.times_s,
        "values": values,
        "period_s": shape.end_s if repeats else None,
    }
    series |= {"origin": shape.origin, "typical_year": False}
    series |= _time_fields(shape.origin, repeats, True, options.time_basis, options)
    return {"series": series, "first_time": shape.origin, "notes": reading.notes}


def _from_table(published: Published, options: SeriesOptions, reading: Reading) -> dict[str, Any]:
    table, said = published.table, published.times
    timing = time_columns(table, options)
    taken = {*timing, *about_time(table)}
    if options.quantity and options.column is not None:
        raise OptionError("quantity", "column and quantity both choose the values; give only one")
    sunlight = None
    if options.quantity is Quantity.WALL_SUN:
        sunlight = read_sunlight(published, timing, options, reading)
        label, keys = Label(Quantity.WALL_SUN), published.direct
        values = sunlight.direct_w_per_m2 + sunlight.diffuse_w_per_m2  # until the times are known
    else:
        index = value_column(published, taken, options, reading)
        label, keys = label_of(published, index), (table.keys[index],)
        values = read_values(published, index, label, taken, options, reading)
    if options.running_total:  # a dial is read at an instant, whatever the column is called
        options = options.model_copy(update={"time_marks": TimeMarks.START})
    if set(keys) & set(published.instants):
        said = replace(said, marks=TimeMarks.MIDDLE)
    if options.time_basis is TimeBasis.STANDARD:
        said = replace(said, standard_time=True)
    if timing:
        calendar = Calendar(options, reading, table.lines, _may_be_fillers(values), said)
        times = TimeReader(table, calendar).read(timing)
        if sunlight:
            values = sunlight.on_walls(times, options, reading)
        seconds, values = in_order(table, times, values, options, reading)
    else:
        seconds, values = evenly_spaced(table, values, options, reading)
        times = Times(seconds)
    if np.isnan(values).all() or np.abs(seconds).max() > LONGEST_TIME_S:
        raise InputError(f"the file has no value at a time within {LONGEST_TIME_S:g} s of time 0")
    if first_time := times.iso(seconds[0]) if times.dated else None:
        reading.note(f"Time 0 is {first_time}.")
        seconds = np.round(seconds - seconds[0], 6)
    _warn_of_doubts(times, seconds, values, label, options, reading)
    seconds, values = _converted(seconds, values, label, options, reading)
    series = steps(times, seconds, values, options, reading)
    series |= {"origin": times.origin, "typical_year": times.typical_year}
    basis = TimeBasis.STANDARD if said.standard_time else options.time_basis
    series |= _time_fields(times.origin, options.repeat, times.zone_is_assumed, basis, options)
    return {"series": series, "first_time": first_time, "notes": reading.notes}


def _time_fields(
    origin: str | None, repeats: bool, local: bool, basis: TimeBasis | None, options: SeriesOptions
) -> dict[str, Any]:
    """What a series' times count, as far as that is known. `local` is for a wall clock's times."""
    if origin and datetime.fromisoformat(origin).tzinfo:  # its times have become instants
        shape_basis = basis or (TimeBasis.CLOCK if local else None)
        basis = shape_basis if repeats else TimeBasis.ELAPSED
    return {"time_basis": basis, "timezone": origin and options.timezone}


def _converted(
    seconds: Floats, values: Floats, label: Label, options: SeriesOptions, reading: Reading
) -> tuple[Floats, Floats]:
    """In °C or kW, if `unit` is given."""
    if options.running_total:
        return meter.from_running_total(seconds, values, options, reading)
    if label.given(options.unit).subject in (Subject.ENERGY, Subject.UNKNOWN):
        seconds, values = with_unlisted_zeros(seconds, values, options, reading)
    values = temperature.in_celsius(values, options.unit, reading)
    return seconds, meter.in_kw(values, _lengths_s(seconds, options), options.unit, reading)


def _warn_of_doubts(
    times: Times,
    seconds: Floats,
    values: Floats,
    label: Label,
    options: SeriesOptions,
    reading: Reading,
) -> None:
    """Of the unit and the zone, which the values and their label can tell."""
    if options.unit is None:
        temperature.warn_unless_celsius(seconds, values, times.origin, label, reading)
    elif label.unit not in (None, options.unit) and options.scale is None:
        text = f"seems to be in {label.unit}, yet unit={options.unit} was given"
        reading.warn("unit", f"Column {shown(label.name)} {text}.", [str(label.unit)])
    meter.warn_unless_kw(values, _lengths_s(seconds, options), label, options, reading)
    if label.subject is Subject.OUTDOORS and times.origin and times.zone_is_assumed:
        first = datetime.fromisoformat(times.origin)
        clock_s = seconds + 3600 * first.hour + 60 * first.minute
        temperature.warn_of_warm_nights(clock_s, values, label, reading)


def _lengths_s(seconds: Floats, options: SeriesOptions) -> Floats:
    return lengths_s(seconds, options.step_s or usual_step_s(seconds))


def _may_be_fillers(values: Floats) -> Flags:
    """The hour that daylight saving skips is left blank, or given a 0 where those are rare."""
    zeros = values == 0
    fillers: Flags = np.isnan(values) | (zeros & (zeros.sum() <= len(values) / 24))
    return fillers

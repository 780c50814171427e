"""The values of a series: which column has them, and which of its cells are missing."""

import re
from contextlib import suppress

import numpy as np

from thermofleet.api import Floats, InputError
from thermofleet_service.errors import OptionError
from thermofleet_service.imports.cells.numbers import numbers
from thermofleet_service.imports.publishers.published import Published
from thermofleet_service.imports.reading import Reading, listed, shown
from thermofleet_service.imports.tables.layout import Kind
from thermofleet_service.imports.tables.table import Table
from thermofleet_service.imports.values.labels import Label
from thermofleet_service.imports.values.missing import usual_marks
from thermofleet_service.schemas.imports import (
    DecimalMark,
    Quantity,
    SeriesOptions,
)

_ROW_NUMBERS = ("index", "idx", "row", "no", "nr", "unnamed_0")
_FLAGGED = re.compile(r"[-+]\d{3,6},\w")


def value_column(
    published: Published, taken: set[int], options: SeriesOptions, reading: Reading
) -> int:
    """The one asked for, the format's own, or the only one that is not `taken` to tell the time."""
    table = published.table
    free = _free_columns(table, taken)
    if options.column is not None:
        return table.find(options.column, "column", free)
    index = published.column(options.quantity)
    if index is None and options.quantity:
        detail = f"no column is known to hold the {options.quantity}; give column instead, from "
        present = [each for each in Quantity if published.column(each) is not None]
        raise OptionError("quantity", detail + listed(table.names), present)
    if index is None:
        index = _only_one(table, free)
    reading.note(f"Values are from column {shown(table.names[index])}.")
    return index


def _free_columns(table: Table, taken: set[int]) -> list[int]:
    """The columns of numbers that could be the values."""
    free = [at for at in table.columns_of(Kind.NUMBER) if at not in taken | table.filtered]
    return [at for at in free if not _counts_rows(table, at)] or free


def _only_one(table: Table, free: list[int]) -> int:
    if len(free) != 1:
        names = listed([table.names[at] for at in free])
        found = f"numbers in columns {names}" if free else "no column of numbers"
        detail = f"line {table.lines[0]} has {found}; give the one wanted as column"
        raise OptionError("column", detail, map(table.reference, free))
    return free[0]


def _counts_rows(table: Table, index: int) -> bool:
    unnamed_first = (
        index == 0 and table.names[0] == "1" and table.names[-1] != str(len(table.names))
    )
    return unnamed_first or table.keys[index] in _ROW_NUMBERS


def read_values(
    published: Published,
    index: int,
    label: Label,
    taken: set[int],
    options: SeriesOptions,
    reading: Reading,
) -> Floats:
    """A value for each row, times `scale`, and NaN where it is missing."""
    table = published.table
    values = written_values(published, index, label, options, reading)
    if np.isnan(values).all():
        others = [] if options.quantity else _free_columns(table, taken | {index})
        detail = f"column {shown(table.names[index])} is blank throughout"
        raise OptionError("column", detail, map(table.reference, others))
    return scaled(_in_usual_unit(values, published, index, options, reading), options, reading)


def written_values(
    published: Published, index: int, label: Label, options: SeriesOptions, reading: Reading
) -> Floats:
    """A column's numbers as the file has them, and NaN where one is missing."""
    table = published.table
    name = table.names[index]
    cells = (published.cells or _without_flags)(table, index, reading)
    if given := {each.strip() for each in options.missing} - {"none"}:
        cells = ["" if cell in given else cell for cell in cells]
    values = numbers(cells, table.lines, name, table.separator, reading)
    marks = [*published.marks(index), *_numbers_among(given)]
    values = _without(marks, values, table, reading)
    if "none" not in options.missing:
        marks = usual_marks(values, table.lines, label.given(options.unit), reading)
        values = _without(marks, values, table, reading)
    if (huge := np.abs(values) > 1e100).any():
        line = table.lines[huge.argmax()]
        raise InputError(f"line {line} has a value too large for any schedule")
    return values


def _in_usual_unit(
    values: Floats, published: Published, index: int, options: SeriesOptions, reading: Reading
) -> Floats:
    """A weather file's quantity is converted. A column that is asked for stays as it is written."""
    name, factor = (
        published.table.names[index],
        published.factors.get(published.table.keys[index], 1),
    )
    if factor != 1 and (options.quantity or (options.column is None and options.scale is None)):
        reading.note(f"Converted from the format's own unit, by a factor of {factor:.6g}.")
        return values * factor
    if options.scale is None and (legend := _in_tenths(published.table, name)):
        detail = f"above the header, {shown(legend)} says that the values are tenths"
        raise OptionError(
            "scale", f"{detail}; give scale=0.1, or scale=1 to keep them", ["0.1", "1"]
        )
    if options.scale is None and factor != 1:
        text = f"is in the format's own unit; scale={factor:.6g} converts it, and scale=1 keeps it"
        reading.warn("scale", f"Column {shown(name)} {text}.", [f"{factor:.6g}", "1"])
    return values


def _in_tenths(table: Table, name: str) -> str | None:
    """The line of a legend, as KNMI writes one, that gives a column's unit as a tenth."""
    entry = re.compile(rf"[#\s]*{re.escape(name.strip())}\s*[=:].*(\(in 0\.1\b|\btenths of)")
    return next(filter(entry.match, map(" ".join, table.titles)), None)


def scaled(values: Floats, options: SeriesOptions, reading: Reading) -> Floats:
    """Times the option `scale`."""
    if options.scale is None:
        return values
    reading.note(f"Multiplied by {options.scale:g}.")
    return values * options.scale


def _without_flags(table: Table, index: int, reading: Reading) -> list[str]:
    """A sign, a fixed width and one character after a comma suggest a quality flag."""
    cells, options = table.column(index), reading.options
    filled = [cell for cell in cells[:1000] if cell]
    padded = next((cell for cell in filled if cell[1:2] == "0"), None)
    if options.decimal is DecimalMark.COMMA or not (
        padded and all(map(_FLAGGED.fullmatch, filled))
    ):
        return cells
    if options.decimal is None:
        raise OptionError(
            "decimal",
            f"line {table.lines[cells.index(padded)]} has {shown(padded)}; give decimal=comma if "
            "a fraction follows the comma, or decimal=point if a quality flag does, with "
            "scale=0.1 if the number is in tenths",
            DecimalMark,
        )
    reading.note("Dropped the flag after each value's comma.")
    return [cell[:-2] if _FLAGGED.fullmatch(cell) else cell for cell in cells]


def _numbers_among(texts: set[str]) -> list[float]:
    found = []
    for text in sorted(texts):
        with suppress(ValueError):
            found.append(float(text.replace(",", ".").replace("−", "-")))
    return found


def _without(marks: list[float], values: Floats, table: Table, reading: Reading) -> Floats:
    marked = np.isin(values, marks)
    for mark in np.unique(values[marked]):
        line = table.lines[(values == mark).argmax()]
        reading.note(f"{mark:.12g} marks a missing value, first on line {line}.")
    return np.where(marked, np.nan, values)

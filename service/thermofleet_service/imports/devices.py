"""A file as devices: a row a device, a column a parameter or a state."""

from typing import Any

import numpy as np

from thermofleet.errors import InputError
from thermofleet.models import MODELS
from thermofleet.numerics.arrays import Floats
from thermofleet.population.checks import first_outside, suggestion
from thermofleet_service.formats.csv import unguarded
from thermofleet_service.imports.numbers import numbers
from thermofleet_service.imports.reading import Reading, listed, needs, shown
from thermofleet_service.imports.splitting import split
from thermofleet_service.imports.table import Row, Table, find_table, key
from thermofleet_service.schemas.imports import DevicesOptions
from thermofleet_service.settings import Settings

_PARAMETERS = [each for model in MODELS.values() for each in model.parameters.values()]
_STATES = ("temperature_c", "on", "mass_temperature_c")
_ID_NAMES = ("id", "ids", "device_id", "device", "name")
_KNOWN = dict.fromkeys(("id", "class", *_STATES, *(each.name for each in _PARAMETERS)))
_FLAGS = {
    **dict.fromkeys(("1", "1.0", "true", "t", "yes", "y", "on", "wahr", "vrai"), True),
    **dict.fromkeys(("0", "0.0", "false", "f", "no", "n", "off", "falsch", "faux"), False),
}


def import_devices(data: bytes, options: DevicesOptions, settings: Settings) -> dict[str, Any]:
    reading = Reading(options, settings.max_state_rows + 1000, settings.most_values_in_a_body)
    table = find_table(split(data, reading, one_column_likely=False), reading, _is_header)
    columns = _columns(table, options, reading)
    if "class" in columns:
        _check_one_class(table, columns.pop("class"))
    ids = _ids(table, columns.pop("id")) if "id" in columns else None
    found = {
        name: _flags(table, index) if name == "on" else _numbers(table, index, name, ids, reading)
        for name, index in columns.items()
    }
    if not (ids or found):
        raise InputError("the file has no column of ids, parameters or states")
    states = {name: found.pop(name, None) for name in _STATES}
    return {"devices": {"ids": ids, "parameters": found, **states}, "notes": reading.notes}


def _is_header(row: Row) -> bool:
    """A line such as "Name,My feeder" is a title, so one id column alone must stand alone."""
    names = [key(cell) for cell in row[:200] if cell.strip()]
    return any(name in _KNOWN for name in names) or (len(names) == 1 and names[0] in _ID_NAMES)


def _columns(table: Table, options: DevicesOptions, reading: Reading) -> dict[str, int]:
    ignored = {table.find(name, "ignore") for name in options.ignore}
    filters = {table.find(each.partition("=")[0], "where") for each in options.where}
    columns: dict[str, int] = {}
    for index, written in enumerate(table.names):
        name = "id" if key(written) in _ID_NAMES else key(written)
        if index in ignored or (index in filters and name not in _KNOWN):
            continue
        if not any(row[index].strip() for row in table.rows):
            reading.note(f"Column {shown(written)} is empty, and was left out.")
        elif name not in _KNOWN or name in columns:
            fault = f"gives {name} a second time; " if name in columns else "is not a parameter; "
            hint = "" if name in columns else suggestion(name, _KNOWN)
            raise needs(
                "ignore",
                f"column {shown(written)} {fault}{hint}rename it in the header above line "
                f"{table.lines[0]}, with its values in the unit of the new name, or leave it out "
                f"with ignore. Allowed: {', '.join(_KNOWN)}",
            )
        else:
            columns[name] = index
    return columns


def _check_one_class(table: Table, index: int) -> None:
    names = list(dict.fromkeys(unguarded(row[index]) for row in table.rows))
    if names[1:]:
        example = shown(f"class={names[0]}")
        raise needs(
            "where", f"the file has the classes {listed(names)}; read each with where, as {example}"
        )


def _ids(table: Table, index: int) -> list[str]:
    lines: dict[str, int] = {}
    for row, line in zip(table.rows, table.lines, strict=True):
        name = unguarded(row[index])
        if not 0 < len(name) <= 200:
            raise InputError(f"line {line} has the id {shown(name)}; allowed: 1 to 200 characters")
        if lines.setdefault(name, line) != line:
            raise InputError(
                f"lines {lines[name]} and {line} have the id {shown(name)}; ids must differ"
            )
    return list(lines)


def _flags(table: Table, index: int) -> list[bool]:
    cells = [cell.lower() for cell in table.column(index)]
    for cell, line in zip(cells, table.lines, strict=True):
        if cell not in _FLAGS:
            raise InputError(
                f"line {line} has {shown(cell)} in column 'on'; allowed: 1, 0, true, false"
            )
    return [_FLAGS[cell] for cell in cells]


def _numbers(
    table: Table, index: int, name: str, ids: list[str] | None, reading: Reading
) -> Floats:
    """Within the widest bounds of any model. The class that gets them checks its own."""
    values = numbers(table.column(index), table.lines, name, table.separator, reading)
    rules = [each for each in _PARAMETERS if each.name == name]
    low = min((each.low for each in rules), default=-np.inf)
    high = max((each.high for each in rules), default=np.inf)
    if (row := first_outside(values, low, high)) is not None:
        device = f" (id {shown(ids[row])})" if ids else ""
        fault = f"{values[row]:.15g}; allowed: from {low:g} to {high:g}"
        fault = (
            "blank; fill it in, or leave the column out with ignore"
            if np.isnan(values[row])
            else fault
        )
        raise InputError(f"on line {table.lines[row]}{device}, {name} is {fault}")
    return values

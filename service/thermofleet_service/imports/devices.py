"""A file as devices: a row a device, a column a parameter or a state."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from thermofleet.api import COLUMNS, MODELS, Floats, InputError, Kind, first_outside, suggestion
from thermofleet_service.errors import OptionError
from thermofleet_service.formats.csv import layer_column
from thermofleet_service.imports.cells.numbers import is_blank, is_number, numbers
from thermofleet_service.imports.files.unpacking import unpack
from thermofleet_service.imports.reading import Reading, listed, shown
from thermofleet_service.imports.tables.finding import find_table
from thermofleet_service.imports.tables.layout import Row
from thermofleet_service.imports.tables.splitting import Cells, split
from thermofleet_service.imports.tables.table import Table, key
from thermofleet_service.imports.values.units import converted, is_unit
from thermofleet_service.schemas.imports import DevicesOptions
from thermofleet_service.settings import Settings

_PARAMETERS = [each for model in MODELS.values() for each in model.parameters.values()]
_LAYER_COLUMNS = [layer_column(number) for number in range(1, COLUMNS["layers_c"].rows + 1)]
_FLAG_COLUMNS = [name for name, each in COLUMNS.items() if each.kind is Kind.FLAG]
_STATE_UNITS = {
    name: each.kind.unit
    for each in COLUMNS.values()
    if each.kind is not Kind.FLAG
    for name in (_LAYER_COLUMNS if each.rows else [each.name])
}
_ID_NAMES = ("id", "ids", "device_id", "device", "name")
_ALIASES = {**dict.fromkeys(_ID_NAMES, "id"), "groups": "group"}
_UNITS = _STATE_UNITS | {each.name: each.unit for each in _PARAMETERS}
_KNOWN = dict.fromkeys(("id", "class", "group", *_FLAG_COLUMNS, *_UNITS))
_DIFFERENCES = ("deadband_c", "backup_below_c")  # of temperature, which convert without an offset
_UNITS_LABEL = re.compile(r"[#/ ]*(|-|units?:?|einheit|text|string|[\[(].*[\])])", re.IGNORECASE)
_WITH_UNIT = re.compile(r"(.*\d) ?(°[CF]|(?<= )[A-Za-z][\w/]*)")
_FLAGS = {
    **dict.fromkeys(("1", "1.0", "true", "t", "yes", "y", "on", "wahr", "vrai"), True),
    **dict.fromkeys(("0", "0.0", "false", "f", "no", "n", "off", "falsch", "faux"), False),
}


def import_devices(data: bytes, options: DevicesOptions, settings: Settings) -> dict[str, Any]:
    """The `devices` of a class, from a file with one row for each device."""
    reading = Reading(options, settings.max_state_rows + 1000, settings.most_values_in_a_body)
    cells = split(unpack(data, reading), reading, one_column_likely=False)
    cells, units = _without_units(cells)
    table = find_table(cells, reading, lambda row: _is_header(row, options.group_column))
    columns = _columns(table, options, reading)
    if "class" in columns:
        _check_one_class(table, columns.pop("class"))
    ids = _ids(table, columns.pop("id")) if "id" in columns else None
    groups = _labels(table, columns.pop("group"), "group") if "group" in columns else None
    found = {
        name: _flags(table, index, name)
        if name in _FLAG_COLUMNS
        else _checked(_numbers(table, index, name, units, reading), table, name, ids)
        for name, index in columns.items()
    }
    if not (ids or groups or found):
        raise InputError("the file has no column of ids, groups, parameters or states")
    states = {name: found.pop(name, None) for name in COLUMNS} | {"layers_c": _take_layers(found)}
    devices = {"ids": ids, "groups": groups, "parameters": found, **states}
    return {"devices": devices, "notes": reading.notes}


def _take_layers(found: dict[str, Any]) -> Floats | None:
    """Remove the columns of layers from `found`, and give them as one table."""
    missing = [name for name in _LAYER_COLUMNS if name not in found]
    if missing == _LAYER_COLUMNS:
        return None
    if missing:
        raise InputError(
            f"the file lacks {listed(missing)}; give all {len(_LAYER_COLUMNS)} layers or none"
        )
    return np.array([found.pop(name) for name in _LAYER_COLUMNS])


def _is_header(row: Row, group_column: str | None = None) -> bool:
    """A line such as "Name,My feeder" is a title, so ids and groups count only without others."""
    names = [key(cell) for cell in row[:200] if cell.strip()]
    known = [name for name in names if name in _KNOWN and name != "group"]
    labels = (*_ALIASES, "group", key(group_column or "group"))
    return bool(known) or (bool(names) and all(name in labels for name in names))


def _without_units(cells: Cells) -> tuple[Cells, dict[int, str]]:
    """Take out a row of units, below or above the header, and give its cells by column."""
    filled = [at for at, row in enumerate(cells.rows[:400]) if "".join(row).strip()]
    place = next((place for place, at in enumerate(filled) if _is_header(cells.rows[at])), None)
    if place is None:
        return cells, {}
    names = list(map(key, cells.rows[filled[place]]))
    for at in filled[place + 1 : place + 2] + filled[:place][-1:]:
        row = [cell.strip() for cell in cells.rows[at]]
        if _is_units(row, names, below=at > filled[place]):
            rows = [*cells.rows[:at], [], *cells.rows[at + 1 :]]
            return replace(cells, rows=rows), dict(enumerate(row))
    return cells, {}


def _is_units(row: Row, names: list[str], below: bool) -> bool:
    """It has a known unit; or, below the header, no id and no number."""
    cells = dict(zip(names, row, strict=False))
    # A 1 is the unit of a ratio.
    units = [
        cell
        for name, cell in cells.items()
        if name in _UNITS and (cell, _UNITS[name]) != ("1", "1")
    ]
    if any(map(is_number, units)) or not (below or len(row) >= len(names) > 1):
        return False
    ids = [cell for name, cell in cells.items() if name in _ID_NAMES]
    unnamed = any(map(_UNITS_LABEL.fullmatch, ids)) and (any(units) or not any(map(is_number, row)))
    return any(is_unit(cell.lstrip("# ")) for cell in units) or (below and unnamed)


def _columns(table: Table, options: DevicesOptions, reading: Reading) -> dict[str, int]:
    ignored = {table.find(name, "ignore") for name in options.ignore}
    columns: dict[str, int] = {}
    if options.group_column:
        columns["group"] = table.find(options.group_column, "group_column")
    spoken_for = table.filtered | set(columns.values())
    for index, written in enumerate(table.names):
        name = _ALIASES.get(key(written), key(written))
        if index in ignored or (index in spoken_for and (name not in _KNOWN or name in columns)):
            continue
        if not any(row[index].strip() for row in table.rows):
            reading.note(f"Column {shown(written)} is empty, and was left out.")
        elif name not in _KNOWN or name in columns:
            fault = f"gives {name} a second time; " if name in columns else "is not a parameter; "
            hint = "" if name in columns else suggestion(name, _KNOWN)
            raise OptionError(
                "ignore",
                f"column {shown(written)} {fault}{hint}rename it in the header above line "
                f"{table.lines[0]}, with its values in the unit of the new name, give it as "
                f"group_column, or leave it out with ignore. Allowed: {', '.join(_KNOWN)}",
                [table.reference(index)],
            )
        else:
            columns[name] = index
    return columns


def _check_one_class(table: Table, index: int) -> None:
    names = list(dict.fromkeys(table.labels(index)))
    if names[1:]:
        example = shown(f"class={names[0]}")
        detail = f"the file has the classes {listed(names)}; read each with where, as {example}"
        raise OptionError("where", detail, table.conditions(index))


def _labels(table: Table, index: int, kind: str) -> list[str]:
    labels = table.labels(index)
    for label, line in zip(labels, table.lines, strict=True):
        if not 0 < len(label) <= 200:
            detail = f"line {line} has the {kind} {shown(label)}; allowed: 1 to 200 characters"
            raise InputError(detail)
    return labels


def _ids(table: Table, index: int) -> list[str]:
    lines: dict[str, int] = {}
    for name, line in zip(_labels(table, index, "id"), table.lines, strict=True):
        if lines.setdefault(name, line) != line:
            raise InputError(
                f"lines {lines[name]} and {line} have the id {shown(name)}; ids must differ"
            )
    return list(lines)


def _flags(table: Table, index: int, name: str) -> list[bool]:
    cells = [cell.lower() for cell in table.column(index)]
    for cell, line in zip(cells, table.lines, strict=True):
        if cell not in _FLAGS:
            raise InputError(
                f"line {line} has {shown(cell)} in column {name!r}; allowed: 1, 0, true, false"
            )
    return [_FLAGS[cell] for cell in cells]


def _numbers(
    table: Table, index: int, name: str, units: dict[int, str], reading: Reading
) -> Floats:
    """In the unit of `name`, from the one in the row of units or after the numbers."""
    cells, stated = table.column(index), units.get(index, "").lstrip("# ")
    written = set() if is_blank(stated.strip("[]() ")) else {stated}
    if re.search(r"°| [A-Za-z]", "".join(cells)):
        matches = [_WITH_UNIT.fullmatch(cell[:60]) for cell in cells]
        written |= {match[2] for match in matches if match}
        bare = any(is_number(cell) and not _WITH_UNIT.fullmatch(cell) for cell in cells)
        if written and bare and not stated:
            written.add(_UNITS[name])  # a bare number is in the unit of the name
        cells = [match[1] if match else cell for match, cell in zip(matches, cells, strict=True)]
    if "%" in written:
        cells = [cell.removesuffix("%").strip() for cell in cells]
    values = numbers(cells, table.lines, name, table.separator, reading)
    if not written:
        return values
    wanted, unit = _UNITS[name], min(written)
    result, *others = (
        converted(values, each, wanted, name in _DIFFERENCES) for each in sorted(written)
    )
    if result is None or any(each is None or not np.array_equal(each, result) for each in others):
        raise InputError(
            f"column {shown(name)} is in {listed(sorted(written))}, which cannot be converted; "
            f"give its values in one unit, such as {wanted}"
        )
    if not np.array_equal(result, values):
        gallons = " A gallon is the US one, unless written as imp gal." * ("gal" in unit.lower())
        reading.note(f"Converted {name} from {shown(unit)} to {wanted}.{gallons}")
    return result


def _checked(values: Floats, table: Table, name: str, ids: list[str] | None) -> Floats:
    """Within the widest bounds of any model. The class that gets them checks its own."""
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

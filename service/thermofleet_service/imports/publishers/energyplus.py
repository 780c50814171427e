"""EnergyPlus's weather files (EPW) and its output, after its Auxiliary Programs manual."""

import re
from dataclasses import replace

from thermofleet_service.imports.cells import zones
from thermofleet_service.imports.publishers.published import Declared, Published
from thermofleet_service.imports.publishers.weather import NREL_MISSING
from thermofleet_service.imports.reading import Reading
from thermofleet_service.imports.tables.finding import find_table
from thermofleet_service.imports.tables.splitting import Cells
from thermofleet_service.imports.tables.table import Table, key
from thermofleet_service.schemas.imports import TimeMarks

# The fields of an EPW record, each with the number that marks it as missing.
_EPW_FIELDS: dict[str, float | None] = {
    **dict.fromkeys(("Year", "Month", "Day", "Hour ending", "Minute", "Flags")),
    **{"Dry bulb": 99.9, "Dew point": 99.9, "Relative humidity": 999, "Pressure": 999999},
    **dict.fromkeys(("ETR", "ETRN", "Infrared", "GHI", "DNI", "DHI"), 9999),
    **dict.fromkeys(("Global illuminance", "Direct illuminance", "Diffuse illuminance"), 999999),
    **{"Zenith luminance": 9999, "Wind direction": 999, "Wind speed": 999},
    **{"Total sky cover": 99, "Opaque sky cover": 99, "Visibility": 9999, "Ceiling": 99999},
    **dict.fromkeys(("Weather observed", "Weather codes")),
    **{"Precipitable water": 999, "Aerosol optical depth": 0.999, "Snow depth": 999},
    **{"Days since snow": 99, "Albedo": 999, "Rain depth": 999, "Rain duration": 99},
}
_ACTUAL = re.compile(r"(?<![a-z])(amy|actual)(?![a-z])", re.IGNORECASE)
_TYPICAL = re.compile(  # words, and the abbreviations of the collections of typical years
    r"(?<![a-z])(typical|reference year|meteonorm|mn\d|[efi]?tmyx?|[ci]wec|wyec|[ci]?swd|swera|rmy"
    r"|igdg|ctz|cz\d|ishrae|(?-i:TRY|DSY))(?![a-z])",
    re.IGNORECASE,
)
_OUTPUT_NAME = re.compile(r":.*\W(hourly|time ?step|each call)\W*$", re.IGNORECASE)


def read_epw(cells: Cells, reading: Reading) -> Published | None:
    """Eight lines on the station and the data, then records without names."""
    starts = [row[0].strip().upper() if row else "" for row in cells.rows[:40]]
    if not {"LOCATION", "DATA PERIODS"} <= set(starts):
        return None
    at, place = starts.index("DATA PERIODS"), cells.rows[starts.index("LOCATION")]
    per_hour = "".join(cells.rows[at][2:3]).strip()
    minutes = 60 // int(per_hour) if per_hour.isdecimal() and 0 < int(per_hour[:3]) <= 60 else 60
    records = [_from_start(row, minutes) for row in cells.rows[at + 1 :]]
    width = max(map(len, records), default=0)
    names = [*_EPW_FIELDS, *map(str, range(len(_EPW_FIELDS) + 1, width + 1))][:width]
    table = find_table(replace(cells, rows=[names, *records], lines=cells.lines[at:]), reading)
    comments = (row for row, start in zip(cells.rows[:at], starts, strict=False) if "COMM" in start)
    source = " ".join([*place[4:5], *map(" ".join, comments)])
    typical = bool(_TYPICAL.search(source)) and not _ACTUAL.search(source)
    return Published(
        table,
        Declared(zones.named("".join(place[8:9]).strip()), typical_year=typical),
        site=(place[6], place[7]) if place[7:] else None,
        units={"dry_bulb": "°C"},
        missing=NREL_MISSING,
        missing_by_column={key(name): mark for name, mark in _EPW_FIELDS.items()},
    )


def _from_start(record: list[str], minutes: int) -> list[str]:
    """With its minute at the start of its interval."""
    if len(record) <= 4 or not record[4].strip().isdecimal():
        return record
    start = max(int(record[4].strip()[:9]) - minutes, 0) if minutes < 60 else 0
    return [*record[:4], str(start), *record[5:]]


def read_output(table: Table) -> Published | None:
    """Each time ends its step, and ignores daylight saving."""
    if "date_time" not in table.keys or not any(map(_OUTPUT_NAME.search, table.names)):
        return None
    return Published(table, Declared(standard_time=True, marks=TimeMarks.END))

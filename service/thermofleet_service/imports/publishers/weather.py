"""What is known of particular publishers' formats, which are tables but for a few conventions.

Sources: EnergyPlus's Auxiliary Programs (EPW), NREL's Users Manual for TMY3 Data Sets, and NOAA's
format document for the Integrated Surface Database (ISD).
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from thermofleet_service.imports.tables.splitting import Cells
from thermofleet_service.imports.tables.table import Table, key
from thermofleet_service.schemas.imports import Quantity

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
_ISD_TENTHS = ("tmp", "dew", "slp")
_ISD_CELL = re.compile(r"([-+\d]\d{4}),(\w)")
_ISD_MISSING, _ISD_ERRONEOUS = ("+9999", "99999"), "37"


@dataclass(frozen=True)
class Publisher:
    """A format's conventions. Columns are given by their `key`."""

    temperature: tuple[str, ...] = ("dry_bulb", "dry_bulb_c")
    sun: tuple[str, ...] = ("ghi", "ghi_w_m_2")
    missing: tuple[float, ...] = ()  # in any column
    missing_by_column: Mapping[str, float | None] = field(default_factory=dict)
    flagged_tenths: tuple[str, ...] = ()
    renamed: Mapping[str, str] = field(default_factory=dict)  # to say what their times mean

    def column(self, table: Table, quantity: Quantity) -> int | None:
        """Where the table has this quantity, if it does."""
        wanted = self.sun if quantity is Quantity.SUN else self.temperature
        return next((at for at, name in enumerate(table.keys) if name in wanted), None)

    def marks(self, name: str) -> tuple[float, ...]:
        """The numbers that stand for a missing value in this column."""
        own = self.missing_by_column.get(key(name))
        return self.missing if own is None else (own, *self.missing)

    def with_plain_names(self, table: Table) -> Table:
        """The table, with names from which the reader of times learns what the format implies."""
        names = [self.renamed.get(key(name), name) for name in table.names]
        return table if names == table.names else replace(table, names=names)


_NREL_MISSING = (-9900, -9999)
EPW = Publisher(
    missing=_NREL_MISSING,
    missing_by_column={key(name): mark for name, mark in _EPW_FIELDS.items()},
)
TMY3 = Publisher(missing=_NREL_MISSING, renamed={"time_hh_mm": "Hour ending"})
NSRDB = Publisher(temperature=("temperature",), missing=_NREL_MISSING)
ISD = Publisher(temperature=("tmp",), flagged_tenths=_ISD_TENTHS, renamed={"date": "DATE (UTC)"})
UNKNOWN = Publisher()


def publisher_of(table: Table) -> Publisher:
    """Recognised by the table's names and titles."""
    if table.names[:7] == list(_EPW_FIELDS)[:7]:
        return EPW
    if "time_hh_mm" in table.keys and TMY3.column(table, Quantity.TEMPERATURE) is not None:
        return TMY3
    if any("NSRDB" in row for row in table.titles):
        return NSRDB
    tenths = [at for at, name in enumerate(table.keys) if name in _ISD_TENTHS]
    if any(_ISD_CELL.fullmatch(row[at].strip()) for row in table.rows[:100] for at in tenths):
        return ISD
    return UNKNOWN


def from_flagged_tenths(cell: str) -> str:
    """ISD's "+0073,1" is 7.3 with the quality code 1. Blank if it is missing or erroneous."""
    if not (match := _ISD_CELL.fullmatch(cell)):
        return cell
    tenths, quality = match.groups()
    return "" if tenths in _ISD_MISSING or quality in _ISD_ERRONEOUS else f"{tenths}e-1"


def with_epw_header(cells: Cells) -> Cells:
    """An EPW file with names above its records, and each minute at the start of its interval."""
    starts = [row[0].strip().upper() if row else "" for row in cells.rows[:40]]
    if not {"LOCATION", "DATA PERIODS"} <= set(starts):
        return cells
    at = starts.index("DATA PERIODS")
    per_hour = "".join(cells.rows[at][2:3]).strip()
    minutes = 60 // int(per_hour) if per_hour.isdecimal() and 0 < int(per_hour[:3]) <= 60 else 60
    records = [_epw_record(row, minutes) for row in cells.rows[at + 1 :]]
    width = max(map(len, records), default=0)
    names = [*_EPW_FIELDS, *map(str, range(len(_EPW_FIELDS) + 1, width + 1))][:width]
    place = starts.index("LOCATION")  # stays as a title, since it gives the zone
    rows, lines = [cells.rows[place], names, *records], [cells.lines[place], *cells.lines[at:]]
    return replace(cells, rows=rows, lines=lines)


def _epw_record(row: list[str], minutes: int) -> list[str]:
    if len(row) <= 4 or not row[4].strip().isdecimal():
        return row
    start = max(int(row[4].strip()[:9]) - minutes, 0) if minutes < 60 else 0
    return [*row[:4], str(start), *row[5:]]

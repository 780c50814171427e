"""Weather services' files, which are tables but for a few conventions.

Sources: NREL's Users Manual for TMY3 Data Sets, NOAA's format document for the Integrated Surface
Database (ISD), and the legends with which the other services begin their files.
"""

import re
from datetime import UTC
from itertools import pairwise

from thermofleet_service.imports.cells import zones
from thermofleet_service.imports.publishers.published import Declared, Published
from thermofleet_service.imports.reading import Reading
from thermofleet_service.imports.tables.table import Table, key
from thermofleet_service.schemas.imports import TimeMarks

NREL_MISSING = (-9900, -9999)

_NSRDB_SUN = ("ghi", "dni", "dhi", "clearsky_ghi", "clearsky_dni", "clearsky_dhi")
_ISD_TENTHS = ("tmp", "dew", "slp")
_ISD_CELL = re.compile(r"([-+\d]\d{4}),(\w)")
_ISD_MISSING, _NOAA_ERRONEOUS = ("+9999", "99999"), ("3", "7")
# POWER's unit of sunshine depends on the "community" that was asked for. These are in W/m².
_POWER_SUN = {
    "w/m^2": 1,
    "wh/m^2": 1,
    "mj/hr": 1e6 / 3600,
    "mj/m^2/day": 1e6 / 86400,
    "kw-hr/m^2/day": 1e3 / 24,
}


def read_tmy3(table: Table) -> Published | None:
    """A line on the station gives the zone and site. Actual years come in this form too."""
    if not {"time_hh_mm", "dry_bulb_c"} <= set(table.keys):
        return None
    station = next((row for row in table.titles if row[6:] and row[0].strip().isdecimal()), None)
    zone = zones.named(station[3].strip()) if station else None
    dates = [date.split("/") for date in set(table.column(0))]
    one_year = len({date[-1] for date in dates}) == 1 and len({date[0] for date in dates}) > 3
    return Published(
        table.renamed("time_hh_mm", "Hour ending"),
        Declared(zone, typical_year=not one_year),
        site=(station[4], station[5]) if station else None,
        missing=NREL_MISSING,
    )


def read_nsrdb(table: Table) -> Published | None:
    """Its values are instants. Hourly ones are mostly taken at half past, for the whole hour."""
    if not any("NSRDB" in map(str.strip, row) for row in table.titles):
        return None
    minutes, years = (
        {row[at].strip().removesuffix(".0") for at in _named(table, name) for row in table.rows}
        for name in ("minute", "year")
    )
    by_starts = not minutes or (minutes == {"0"} and len(years) > 1)  # as typical years once were
    return Published(
        table,
        Declared(marks=TimeMarks.MIDDLE if minutes == {"30"} else None),
        temperature=("temperature",),
        site=_labelled_site(table),
        units={"temperature": "°C"},
        instants=() if by_starts else _NSRDB_SUN,
        missing=NREL_MISSING,
    )


def _labelled_site(table: Table) -> tuple[str, str] | None:
    """From a row of labels over one of values."""
    for labels, cells in pairwise(table.titles):
        facts = dict(zip(map(key, labels), cells, strict=False))
        if {"latitude", "longitude"} <= set(facts):
            return facts["latitude"], facts["longitude"]
    return None


def _named(table: Table, *keys: str) -> list[int]:
    return [at for at, name in enumerate(table.keys) if name in keys]


def read_isd(table: Table) -> Published | None:
    """NOAA's hourly observations until 2025, in UTC."""
    tenths = _named(table, *_ISD_TENTHS)
    if not any(_ISD_CELL.fullmatch(row[at].strip()) for row in table.rows[:100] for at in tenths):
        return None
    return Published(
        table.renamed("date", "DATE (UTC)"),
        temperature=("tmp",),
        units={"tmp": "°C"},
        cells=_isd_cells,
    )


def _isd_cells(table: Table, index: int, reading: Reading) -> list[str]:
    """The cell "+0073,1" is 7.3 with the quality code 1."""

    def number(cell: str) -> str:
        if not (match := _ISD_CELL.fullmatch(cell)):
            return cell
        return "" if match[1] in _ISD_MISSING or match[2] in _NOAA_ERRONEOUS else f"{match[1]}e-1"

    if table.keys[index] not in _ISD_TENTHS:
        return table.column(index)
    reading.note("Values are tenths with a quality code; erroneous ones count as blank.")
    return list(map(number, table.column(index)))


def read_ghcnh(table: Table) -> Published | None:
    """NOAA's successor to ISD, in UTC, with columns of codes beside each quantity."""
    keys = set(table.keys)
    coded = keys & {"temperature_quality_code", "temperature_source_code"}
    if not (coded and "temperature" in keys and keys & {"station", "station_id"}):
        return None
    return Published(
        table,
        Declared(UTC, shown_in_zone=True),
        temperature=("temperature",),
        units={"temperature": "°C"},
        cells=_ghcnh_cells,
    )


def _ghcnh_cells(table: Table, index: int, reading: Reading) -> list[str]:
    if (quality := f"{table.keys[index]}_quality_code") not in table.keys:
        return table.column(index)
    reading.note("Values whose quality code says that they are erroneous count as blank.")
    coded = zip(table.column(index), table.column(table.keys.index(quality)), strict=True)
    return ["" if code in _NOAA_ERRONEOUS else cell for cell, code in coded]


def read_nasa_power(table: Table) -> Published | None:
    """Its LST is local solar time, in whole hours from UTC, which need not be the civil zone."""
    if "NASA/POWER" not in (head := "\n".join(table.title_lines)):
        return None
    longitude = re.search(r"(?i)longitude +(-?(?:1[0-8]\d|\d\d?)\b(?:\.\d+)?)", head)
    solar = longitude and " in LST" in head and zones.fixed(3600 * round(float(longitude[1]) / 15))
    unit = re.search(r"ALLSKY_SFC_SW_DWN .*\((.+)\)", head)
    factor = _POWER_SUN.get(unit[1].lower()) if unit else None
    return Published(
        table,
        Declared(solar or None),
        temperature=("t2m",),
        sun=("allsky_sfc_sw_dwn",) if factor else (),
        factors={"allsky_sfc_sw_dwn": factor or 1},
        units={"t2m": "°F" if re.search(r"T2M .*\(F\)", head) else "°C"},
        missing=(-999,),
    )


def read_knmi(table: Table) -> Published | None:
    """Hours from 1 to 24 in UTC, temperatures in tenths, and each hour's sunshine in J/cm²."""
    hour = next((name for name in ("hh", "h") if name in table.keys), None)
    if not (
        hour and {"stn", "yyyymmdd"} <= set(table.keys) and "KNMI" in "".join(table.title_lines)
    ):
        return None
    return Published(
        table.renamed(hour, "HH"),
        Declared(UTC, marks=TimeMarks.END),
        temperature=("t",),
        sun=("q",),
        units={"t": "°C"},
        factors={"t": 0.1, "q": 1e4 / 3600},
    )


def read_environment_canada(table: Table) -> Published | None:
    """Local standard time all year, unless the time column's name says UTC."""
    if not {"temp_c", "temp_flag"} <= set(table.keys):
        return None
    return Published(table, Declared(standard_time=True), temperature=("temp_c",))

"""A reader for each format that has a layout or conventions of its own.

Each gives None for a file that is not its own. To add a format, write one and list it here.
"""

import re
from datetime import tzinfo

from thermofleet_service.imports.files.decoding import decode
from thermofleet_service.imports.files.unpacking import is_packed
from thermofleet_service.imports.publishers import energyplus, gridlabd, meters, opendss, weather
from thermofleet_service.imports.publishers.published import Published, Shape
from thermofleet_service.imports.reading import Reading
from thermofleet_service.imports.tables.finding import find_table
from thermofleet_service.imports.tables.splitting import Cells
from thermofleet_service.schemas.imports import SeriesOptions

# These lay out their rows in ways that are no plain table.
_OF_CELLS = (
    energyplus.read_epw,
    gridlabd.read_weather,
    meters.read_nem12,
    meters.read_green_button_by_day,
)
_OF_TABLES = (
    energyplus.read_output,
    meters.read_green_button,
    weather.read_tmy3,
    weather.read_nsrdb,
    weather.read_isd,
    weather.read_ghcnh,
    weather.read_nasa_power,
    weather.read_knmi,
    weather.read_environment_canada,
)
_MAY_BE_SHAPE = re.compile(rb"\{|shape\.", re.IGNORECASE)


def read_shape(
    data: bytes, zone: tzinfo | None, options: SeriesOptions, reading: Reading
) -> Shape | None:
    """A load shape, which is a list of rules or commands and no table."""
    if is_packed(data) or not _MAY_BE_SHAPE.search(data[: 2**20].replace(b"\0", b"")):
        return None
    text = decode(data, reading)
    return gridlabd.read_schedule(text, zone, options, reading) or opendss.read_shape(
        text, options.column, reading
    )


def read_table(cells: Cells, reading: Reading) -> Published:
    """The table, by the first reader that knows the file, or else as anyone's."""
    if published := next(filter(None, (read(cells, reading) for read in _OF_CELLS)), None):
        return published
    table = find_table(cells, reading)
    return next(filter(None, (read(table) for read in _OF_TABLES)), Published(table))

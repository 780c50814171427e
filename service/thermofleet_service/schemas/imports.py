"""Options and answers of the routes that read files."""

from enum import StrEnum

from pydantic import BaseModel

from thermofleet.api import TimeBasis
from thermofleet_service.schemas import fields
from thermofleet_service.schemas.devices import Devices
from thermofleet_service.schemas.fields import RequestPart, about
from thermofleet_service.schemas.schedule import Series
from thermofleet_service.schemas.service import Warnings

LONGEST_SEASON = 64  # characters
_BY_NAME = "by name in any letter case, or by position from 1"
_NOTES = "Each assumption that was made."


class Separator(StrEnum):
    """What stands between cells. With none, each line is one cell."""

    COMMA = "comma"
    SEMICOLON = "semicolon"
    TAB = "tab"
    PIPE = "pipe"
    SPACE = "space"
    NONE = "none"


class DecimalMark(StrEnum):
    """The mark before a number's fraction. The other one groups thousands."""

    POINT = "point"
    COMMA = "comma"


class Blanks(StrEnum):
    """hold: the value before lasts. zero: it is 0. skip: the row takes no time."""

    HOLD = "hold"
    ZERO = "zero"
    SKIP = "skip"


class TemperatureUnit(StrEnum):
    """Temperatures become °C. Power, and the energy in each interval, become kW."""

    CELSIUS = "degC"
    FAHRENHEIT = "degF"
    KELVIN = "K"
    W = "W"
    KW = "kW"
    MW = "MW"
    WH = "Wh"
    KWH = "kWh"
    MWH = "MWh"


Unit = TemperatureUnit  # generated clients know it by the narrower name, so that stays


class Quantity(StrEnum):
    """temperature: of the air, in °C. sun: global horizontal irradiance, in W/m².

    wall_sun: the mean irradiance on walls facing north, east, south and west, in W/m², for
    solar_w_per_m2. It needs an EPW, TMY3 or NSRDB file.
    """

    TEMPERATURE = "temperature"
    SUN = "sun"
    WALL_SUN = "wall_sun"


class TimeUnit(StrEnum):
    """The unit of a column of elapsed time."""

    SECOND = "s"
    MINUTE = "min"
    HOUR = "h"
    DAY = "d"


class TimeMarks(StrEnum):
    """Which point of its interval a row's time gives."""

    START = "start"
    END = "end"
    MIDDLE = "middle"


class TableOptions(RequestPart):
    """The query parameters that all file imports share."""

    where: list[str] = about("Keep only matching rows, as Name=WEST. It may be repeated.", [])
    member: str | None = about(
        "The file of an archive, if it holds several; in an inner one, as inner.zip/file.csv.", None
    )
    sheet: str | None = about("The sheet of a workbook, if several hold data.", None)
    encoding: str | None = about("Such as cp1250, if detection is wrong.", None, max_length=40)
    separator: Separator | None = about("If detection is wrong.", None)
    decimal: DecimalMark | None = about("If the file leaves it open, as 1,234 does.", None)


class SeriesOptions(TableOptions):
    """The query parameters for reading a file as a series."""

    column: str | None = about(f"The values, {_BY_NAME}; or a schedule or load shape.", None)
    quantity: Quantity | None = about("Of a weather file; temperature by default.", None)
    time_column: str | None = about(
        f"The times, {_BY_NAME}. Several with commas between; none to ignore them.", None
    )
    time_unit: TimeUnit | None = about("Of a time column of plain numbers.", None)
    time_marks: TimeMarks | None = about(
        "Where in its interval a time lies, if detection is wrong.", None
    )
    step_s: float | None = fields.quantity(
        "Between rows, if there are no times.", "s", None, ge=1e-3, le=1e8
    )
    timezone: str | None = about(
        "Of local times, such as Europe/Berlin; it undoes daylight saving.", None, max_length=64
    )
    day_first: bool | None = about("Whether 01/02 is 1 February, if the file leaves it open.", None)
    typical_year: bool | None = about(
        "Whether the file serves any year, if detection is wrong.", None
    )
    blanks: Blanks | None = about(
        "What an empty value means. With times, hold by default; zero also fills unlisted times.",
        None,
    )
    missing: list[str] = about(
        "A number or word that marks a missing value. It may be repeated; none stops guessing.",
        [],
    )
    scale: float | None = fields.quantity(
        "Multiplies the values, before unit converts them.", "1", None, ge=-1e12, le=1e12
    )
    unit: Unit | None = about("Of the values, which are converted to °C or kW.", None)
    running_total: bool | None = about(
        "Whether the values are a meter's dial, whose rises give the power. It needs unit.", None
    )
    normalize: bool = about("Scale to a time-weighted mean of 1, for demand_factor.", False)
    repeat: bool = about("Set period_s to the length of the file, so that it repeats.", False)
    season: str | None = about(
        "Of a load shape: a word in its groups' names, such as winter.",
        None,
        max_length=LONGEST_SEASON,
    )
    month: int | None = about("Of a load shape: the month whose week repeats.", None, ge=1, le=12)
    year: int | None = about("Of a load shape: place it on this year.", None, ge=1900, le=2200)
    time_basis: TimeBasis | None = about(
        "Of times without a zone: clock if they follow daylight saving, standard if not.", None
    )


class DevicesOptions(TableOptions):
    """The query parameters for reading a file as a table of devices."""

    ignore: list[str] = about(f"A column to leave out, {_BY_NAME}. It may be repeated.", [])
    group_column: str | None = about(
        f"The devices' groups, {_BY_NAME}; by default a column named group. It may be the ids.",
        None,
    )


class ImportedSeries(BaseModel):
    """A file as a series."""

    series: Series = about("Ready for a schedule.")
    first_time: str | None = about("The date and time of time 0, in ISO 8601; null without dates.")
    notes: list[str] = about(_NOTES)
    warnings: Warnings


class ImportedDevices(BaseModel):
    """A file as devices."""

    devices: Devices = about("Ready for a class.")
    notes: list[str] = about(_NOTES)
    warnings: Warnings

"""Field types that carry a unit and a number format, as generated clients need."""

from datetime import datetime
from typing import Annotated, Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from thermofleet.api import InputError

LONGEST_TIME_S = 1e11  # room for Unix time, with microseconds to spare
# The unit of a field that holds values of whichever parameter, or series, is meant.
OF_THE_PARAMETER = "that of the parameter"
OF_THE_SERIES = "that of the schedule's field"


class RequestPart(BaseModel):
    """A part of a request. It is immutable, and refuses unknown fields, NaN and infinity."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)


def _as_int(value: Any) -> Any:
    """JSON has one kind of number, and some writers spell ten as 10.0 or 1e1."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


WHOLE = BeforeValidator(_as_int)  # goes after the bounds, or the schema loses them
Number = Annotated[float, Field(strict=True)]
Flag = Annotated[bool, Field(strict=True)]
Text = Annotated[str, Field(min_length=1, max_length=200)]
Time = Annotated[Number, Field(ge=-LONGEST_TIME_S, le=LONGEST_TIME_S)]
DateText = Annotated[str, Field(min_length=1, max_length=64)]
# A million bad values make one error, not a million.
Numbers = Annotated[list[Number], Field(fail_fast=True)]


def in_words(unit: str) -> str:
    """A unit as a description gives it."""
    return "dimensionless" if unit == "1" else unit


def quantity(description: str, unit: str, default: Any = ..., **constraints: Any) -> Any:
    """A field of numbers. The unit of a pure number is "1"."""
    return Field(
        default,
        description=f"{description} Unit: {in_words(unit)}.",
        json_schema_extra={"x-unit": unit},
        **constraints,
    )


def duration(description: str, default: Any = ...) -> Any:
    """A field for a length of time, from a millisecond up."""
    return quantity(description, "s", default, ge=1e-3, le=LONGEST_TIME_S)


def about(description: str, default: Any = ..., **constraints: Any) -> Any:
    """A field that has a description and no unit. Without a default it is required."""
    return Field(default, description=description, **constraints)


def parse_date(text: str, name: str) -> datetime:
    """The ISO 8601 date-time in the field `name`, with a zone only if the text has one."""
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        moment = datetime.min
    if not 1000 <= moment.year <= 9000:
        raise InputError(
            f"{name} is {text!r}; allowed: an ISO date-time in the years 1000 to 9000, such as "
            "2025-01-20T06:00 or 2025-01-20T06:00-07:00",
            name,
        )
    return moment


def parse_zone(name: str) -> ZoneInfo:
    """The IANA zone in the field `timezone`."""
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        detail = f"timezone is {name!r}; allowed: an IANA zone, such as America/Denver or UTC"
        raise InputError(detail, "timezone") from None

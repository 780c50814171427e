"""Conditions that change with time."""

from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import Field, create_model

from thermofleet import api as engine
from thermofleet.api import SIGNALS, InputError, Signal, within
from thermofleet_service.schemas.fields import (
    OF_THE_SERIES,
    DateText,
    Flag,
    Number,
    Numbers,
    RequestPart,
    Text,
    Time,
    about,
    duration,
    in_words,
    parse_date,
    parse_zone,
    quantity,
)


class Series(RequestPart):
    """A step function. Each value holds until the next time, the first also before it."""

    times_s: Annotated[list[Time], Field(fail_fast=True)] = quantity(
        "Schedule times, increasing.", "s", min_length=1
    )
    values: Numbers = quantity("One for each time.", OF_THE_SERIES, min_length=1)
    period_s: Number | None = duration(
        "If given, what happens from 0 to this time repeats for ever, in both directions.", None
    )
    origin: DateText | None = about(
        "The ISO date-time of its time 0, which imports fill in. Only dated runs heed it.", None
    )
    typical_year: Flag = about("With origin: it serves any year, by month and day.", False)
    time_basis: engine.TimeBasis | None = about(
        "For a dated run. clock: times_s are read on a clock that keeps daylight saving, as a "
        "tariff's are. elapsed: they are seconds that have passed. standard: so they are, and an "
        "origin without an offset is in standard time, as in weather files. By default a "
        "repeating shape follows the clock, and a record is elapsed.",
        None,
    )
    timezone: Text | None = about(
        "The IANA zone of its origin and its clock. By default, the run's.", None
    )

    def to_engine(self) -> engine.Series:
        """The engine's form of this series, with its origin parsed."""
        if self.typical_year and not self.origin:
            raise InputError("origin is missing; typical_year needs it", "origin")
        origin = parse_date(self.origin, "origin") if self.origin else None
        times_s, values = np.array(self.times_s), np.array(self.values)
        zone = parse_zone(self.timezone) if self.timezone else None
        return engine.Series(
            times_s, values, self.period_s, origin, self.typical_year, self.time_basis, zone
        )


class PriceResponse(RequestPart):
    """Moves the band towards less consumption by c_per_price × (price − reference_price)."""

    reference_price: Number = quantity(
        "The price at which the band stays put.", "that of price", ge=-1e12, le=1e12
    )
    c_per_price: Number = quantity(
        "How far the band gives way as the price rises.", "°C per unit of price", ge=0, le=1e12
    )
    max_offset_c: Number = quantity("The furthest it moves either way.", "°C", ge=0, le=1000)

    def to_engine(self) -> engine.PriceResponse:
        """The engine's form of this response."""
        return engine.PriceResponse(**dict(self))


def _without_default(schema: dict[str, Any]) -> None:
    """A generated client would send it, and so seem to have chosen it."""
    del schema["default"]


def meaning_of(signal: Signal) -> str:
    """A signal's description, with its unit."""
    return f"{signal.description} Unit: {in_words(signal.unit)}."


if TYPE_CHECKING:
    _Signals = RequestPart
else:
    _Signals = create_model(
        "_Signals",
        __base__=RequestPart,
        **{name: (Series | None, about(meaning_of(each), None)) for name, each in SIGNALS.items()},
    )


class Schedule(_Signals):
    """What changes with time for one class."""

    price_per: engine.EnergyUnit = about(
        "The energy that price is for. By default a MWh.",
        engine.EnergyUnit.MWH,
        json_schema_extra=_without_default,
    )
    price_response: PriceResponse | None = about("How the band follows the price.", None)

    def to_engine(self) -> engine.Schedule:
        """The engine's form of this schedule and of each of its series."""
        by_name = {}
        for name, part in self:
            if isinstance(part, Series):
                with within("schedule", name):
                    by_name[name] = part.to_engine()
        response = self.price_response.to_engine() if self.price_response else None
        chosen = "price_per" in self.model_fields_set
        return engine.Schedule(by_name, response, self.price_per if chosen else None)

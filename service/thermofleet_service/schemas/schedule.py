"""Conditions that change with time."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from thermofleet.errors import InputError, within
from thermofleet.population import schedule as engine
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


class Schedule(RequestPart):
    """What changes with time for one class."""

    demand_factor: Series | None = about("Multiplies eta or daily_draw_l.", None)
    ambient_c: Series | None = about("Replaces the model's ambient_c, in °C.", None)
    setpoint_offset_c: Series | None = about(
        "Added to setpoint_c and cooling_setpoint_c, in °C.", None
    )
    curtailed_fraction: Series | None = about(
        "The share of devices without power, from 0 to 1. Thermostats keep calling.", None
    )
    price: Series | None = about(
        "Gives the run's cost and, with price_response, moves the band.", None
    )
    deadband_factor: Series | None = about("Multiplies deadband_c, about the set-point.", None)
    cooling_offset_c: Series | None = about("Added to cooling_setpoint_c alone, in °C.", None)
    internal_gain_kw: Series | None = about(
        "Heat from people and appliances, on top of the constant gains, in kW.", None
    )
    solar_w_per_m2: Series | None = about("Sunshine on solar_aperture_m2, in W/m².", None)
    inlet_c: Series | None = about("Replaces a tank's inlet_c, in °C.", None)
    price_per: engine.EnergyUnit = about(
        "The energy that price is for. By default a MWh.",
        engine.EnergyUnit.MWH,
        json_schema_extra=_without_default,
    )
    price_response: PriceResponse | None = about("How the band follows the price.", None)

    def to_engine(self) -> engine.Schedule:
        """The engine's form of this schedule and of each of its series."""
        parts: dict[str, Any] = dict(self)
        if "price_per" not in self.model_fields_set:
            del parts["price_per"]
        for name, part in self:
            if isinstance(part, Series | PriceResponse):
                with within("schedule", name):
                    parts[name] = part.to_engine()
        return engine.Schedule(**parts)

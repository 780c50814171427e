"""Conditions that change with time."""

from typing import Annotated

import numpy as np
from pydantic import Field

from thermofleet.population import schedule as engine
from thermofleet_service.schemas.fields import (
    LONGEST_TIME_S,
    Input,
    Number,
    Numbers,
    Time,
    about,
    quantity,
)


class Series(Input):
    """A step function. Each value holds until the next time, the first also before it."""

    times_s: Annotated[list[Time], Field(fail_fast=True)] = quantity(
        "Schedule times, increasing.", "s", min_length=1
    )
    values: Numbers = quantity("One for each time.", "that of the schedule's field", min_length=1)
    period_s: Number | None = quantity(
        "If given, what happens from 0 to this time repeats for ever, in both directions.",
        "s",
        None,
        ge=1e-3,
        le=LONGEST_TIME_S,
    )

    def to_engine(self) -> engine.Series:
        return engine.Series(np.array(self.times_s), np.array(self.values), self.period_s)


class PriceResponse(Input):
    """Moves the band towards less consumption by c_per_price × (price − reference_price)."""

    reference_price: Number = quantity(
        "The price at which the band stays put.", "that of price", ge=-1e12, le=1e12
    )
    c_per_price: Number = quantity(
        "How far the band gives way as the price rises.", "°C per unit of price", ge=0, le=1e12
    )
    max_offset_c: Number = quantity("The furthest it moves either way.", "°C", ge=0, le=1000)

    def to_engine(self) -> engine.PriceResponse:
        return engine.PriceResponse(**dict(self))


class Schedule(Input):
    """What changes with time for one class."""

    demand_factor: Series | None = about("Multiplies eta or daily_draw_l.", None)
    ambient_c: Series | None = about("Replaces the model's ambient_c, in °C.", None)
    setpoint_offset_c: Series | None = about("Added to setpoint_c, in °C.", None)
    curtailed_fraction: Series | None = about(
        "The share of devices without power, from 0 to 1. Thermostats keep calling.", None
    )
    price: Series | None = about("In any unit; needs price_response.", None)
    price_response: PriceResponse | None = about("How the band follows the price.", None)

    def to_engine(self) -> engine.Schedule:
        return engine.Schedule(**{name: part.to_engine() for name, part in self if part})

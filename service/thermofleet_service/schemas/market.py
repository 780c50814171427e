"""A price that answers the load."""

from typing import Annotated

import numpy as np
from pydantic import BaseModel, Field

from thermofleet import api as engine
from thermofleet.api import InputError
from thermofleet_service.schemas.fields import (
    Number,
    RequestPart,
    about,
    duration,
    quantity,
)

_Curve = Annotated[
    list[Annotated[Number, Field(ge=-1e12, le=1e12)]],
    Field(fail_fast=True, min_length=2, max_length=10_000),
]
_PRICE = "that of the classes' reference_price"


class Market(RequestPart):
    """A rising supply curve, linear between its points and flat beyond them."""

    interval_s: Number = duration("How long each price holds.")
    load_kw: _Curve = quantity("The total load at each point, increasing.", "kW")
    price: _Curve = quantity("The price at each point, never falling.", _PRICE)
    clearing: engine.Clearing = about(
        "lagged: an interval's price is the curve at the mean load of the one before. exact: it "
        "is the price at which the interval's own mean load meets the curve.",
        engine.Clearing.LAGGED,
    )

    def to_engine(self) -> engine.Market:
        """The engine's form of this market. Raises InputError unless its curve rises."""
        if len(self.price) != len(self.load_kw):
            detail = f"price has {len(self.price)} values, but load_kw has {len(self.load_kw)}"
            raise InputError(f"{detail}; give one for each", "price")
        load_kw, price = np.array(self.load_kw), np.array(self.price)
        for name, values, wrong, rule in (
            ("load_kw", load_kw, np.diff(load_kw) <= 0, "loads must increase"),
            ("price", price, np.diff(price) < 0, "a supply curve must not fall"),
        ):
            if wrong.any():
                at = int(wrong.argmax()) + 1
                detail = f"{name} goes from {values[at - 1]:.15g} to {values[at]:.15g}; {rule}"
                raise InputError(detail, name, at)
        return engine.Market(self.interval_s, load_kw, price, self.clearing)


class MarketPrices(BaseModel):
    """The prices at which a market cleared."""

    time_s: list[float] = quantity("The schedule time at which each interval begins.", "s")
    price: list[float] = quantity("The price during it.", _PRICE)

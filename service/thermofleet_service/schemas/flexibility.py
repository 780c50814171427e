"""A population as a battery: the request and its answer."""

from pydantic import BaseModel

from thermofleet_service.schemas.fields import Number, RequestPart, about, quantity
from thermofleet_service.schemas.requests import At, Classes, SteadyAt, Timezone
from thermofleet_service.schemas.service import Warnings
from thermofleet_service.schemas.steady import Count, Name


class FlexibilityRequest(RequestPart):
    """A population whose flexibility is wanted."""

    classes: Classes
    comfort_c: Number = quantity("How far each band may widen each way.", "°C", 0.0, ge=0, le=100)
    at_s: SteadyAt = 0.0
    at: At = None
    timezone: Timezone = None


class Battery(BaseModel):
    """With u the load less its baseline: dx/dt = u − leak·x, |x| ≤ energy, and −down ≤ u ≤ up."""

    down_kw: float = quantity("How far the load can fall below its baseline.", "kW")
    up_kw: float = quantity("How far the load can rise above its baseline.", "kW")
    energy_kwh: float = quantity("How much can be stored or borrowed, each way.", "kWh")
    leak_per_h: float = quantity("The rate at which what is stored or borrowed fades.", "1/h")


class Bounds(Battery):
    """The outer bounds: no control that keeps devices in their bands can do more."""

    count: Count
    guaranteed: Battery | None = about(
        "The inner bounds, which devices that start at their set-points can always follow. Spread "
        "over their bands, they give all the energy only at up to half the power. Null if no "
        "device can be relied on."
    )


class ClassBounds(Bounds):
    """The bounds of one class."""

    name: Name


class Flexibility(BaseModel):
    """A population as a battery."""

    classes: list[ClassBounds] = about("In the order of the request.")
    total: Bounds = about("All devices as one battery, with one leak.")
    warnings: Warnings

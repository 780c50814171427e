"""A target that the total load follows."""

from pydantic import BaseModel

from thermofleet_service.schemas.fields import (
    Number,
    RequestPart,
    about,
    duration,
    quantity,
)
from thermofleet_service.schemas.schedule import Series

MOST_KW = 1e12


class Dispatch(RequestPart):
    """Switches devices, within their bands and lockouts, so that the total follows a target."""

    interval_s: Number = duration("The time between decisions.")
    target_kw: Series = about("The total load to follow, in kW, with any base load.")


class Tracking(BaseModel):
    """How well a run followed its target."""

    rms_error_kw: float = quantity("Of each interval's mean load from its mean target.", "kW")
    switches_per_device_hour: float = quantity("Those that dispatch made, not thermostats.", "1/h")
    target_kw: list[float] = quantity("The mean target in each step.", "kW")

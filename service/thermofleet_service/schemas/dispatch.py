"""A target that the total load follows."""

from typing import Self

from pydantic import BaseModel, model_validator

from thermofleet.api import InputError
from thermofleet_service.schemas.fields import (
    Number,
    RequestPart,
    about,
    duration,
    quantity,
)
from thermofleet_service.schemas.schedule import Series

MOST_KW = 1e12


def check_one_aim(target_kw: object, max_kw: object) -> None:
    """Refuse a target and a ceiling together."""
    if target_kw is not None and max_kw is not None:
        raise InputError("max_kw is given beside target_kw; give only one of them", "max_kw")


class Dispatch(RequestPart):
    """Switches devices, within bands and lockouts, to follow target_kw or stay under max_kw."""

    interval_s: Number = duration("The time between decisions.")
    target_kw: Series | None = about("The total load to follow, in kW, with any base load.", None)
    max_kw: Series | None = about(
        "A ceiling, instead of target_kw. Devices are only switched off, and only when it binds.",
        None,
    )

    @model_validator(mode="after")
    def _needs_one_aim(self) -> Self:
        check_one_aim(self.target_kw, self.max_kw)
        if not (self.target_kw or self.max_kw):
            raise InputError("target_kw is missing; give it, or max_kw", "target_kw")
        return self


class Tracking(BaseModel):
    """How well a run kept to its target, or to its ceiling."""

    rms_error_kw: float = quantity(
        "Of each interval's mean load from its mean target, or above its ceiling.", "kW"
    )
    switches_per_device_hour: float = quantity("Those that dispatch made, not thermostats.", "1/h")
    target_kw: list[float] = quantity("The mean target, or ceiling, in each step.", "kW")

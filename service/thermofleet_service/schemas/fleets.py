"""Live fleets: what makes one, what advances it, and what it answers."""

from datetime import datetime
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BaseModel, Field, create_model

from thermofleet.api import COLUMNS, POWER, SIGNALS
from thermofleet_service.schemas.devices import list_of, state_fields
from thermofleet_service.schemas.dispatch import MOST_KW
from thermofleet_service.schemas.fields import (
    Flag,
    Number,
    Numbers,
    RequestPart,
    Text,
    Time,
    about,
    duration,
    quantity,
)
from thermofleet_service.schemas.requests import InitialStatesRequest
from thermofleet_service.schemas.service import Warnings


def _for_each_series(kind: Any) -> dict[str, Any]:
    """An optional field for each series of a schedule, with the meaning that it has there."""
    return {
        name: (kind | None, quantity(each.description, each.unit, None))
        for name, each in SIGNALS.items()
    }


DeviceInputs = create_model(
    "DeviceInputs",
    __base__=RequestPart,
    __doc__="For any series of a schedule, a number for each device of the class, in order.",
    **_for_each_series(Numbers),
    on=(
        list_of(Flag | None) | None,
        about(
            "Start or stop each device now, or with null leave it. As under dispatch, only one "
            "that is inside its band and not locked out obeys, and its thermostat then carries on.",
            None,
        ),
    ),
)
MeasuredStates = create_model(
    "MeasuredStates",
    __base__=RequestPart,
    __doc__="Any columns of state, with a value for each device in order. A null leaves it alone.",
    **state_fields(Flag | None, Number | None),
)
ObservedDevices = create_model(
    "ObservedDevices",
    __doc__="The columns that were asked for, as far as the class has them, at the step's end.",
    **state_fields(),
    power_kw=(list[float] | None, quantity("Each device's mean load over the step.", "kW", None)),
)
if TYPE_CHECKING:
    _ClassValues = RequestPart
    Observable = StrEnum
else:
    Observable = StrEnum("Observable", {name.upper(): name for name in (*COLUMNS, POWER)})
    Observable.__doc__ = "A column of state, or power_kw for the mean load over a step."
    _ClassValues = create_model("ClassValues", __base__=RequestPart, **_for_each_series(Number))


class FleetInput(_ClassValues):
    """Values that replace series of one class's schedule, from now until its next input."""

    name: Text = about("The class.")
    devices: DeviceInputs | None = about("Values for each device.", None)


class FleetRequest(InitialStatesRequest):
    """A population that is held in memory and advanced step by step."""

    by_group: Flag = about("Give each step's load for each of devices.groups too.", False)


class AdvanceRequest(RequestPart):
    """One step of a fleet."""

    duration_s: Number = duration("Length of the step.")
    inputs: Annotated[
        list[FleetInput] | None, about("What changes as the step begins.", fail_fast=True)
    ] = None
    target_kw: Number | None = quantity(
        "Switch devices as the step begins, within their bands and lockouts, to draw this in all.",
        "kW",
        None,
        ge=-MOST_KW,
        le=MOST_KW,
    )
    max_kw: Number | None = quantity(
        "Instead of target_kw: switch devices off as the step begins, if they draw more than this.",
        "kW",
        None,
        ge=-MOST_KW,
        le=MOST_KW,
    )
    observe: Annotated[list[Observable], Field(max_length=100)] | None = about(
        "What each class of the answer gives for each of its devices.", None
    )
    from_s: Time | None = quantity(
        "The time at which the fleet should be. Repeating the last step then gives its answer "
        "again, and any other time gets a 409.",
        "s",
        None,
    )


class ClassCorrection(RequestPart):
    """What was measured of one class."""

    name: Text = about("The class.")
    devices: MeasuredStates = about("Its devices' states.")


class CorrectionRequest(RequestPart):
    """Measured states. Hidden temperatures keep their distance from the one that is given."""

    classes: Annotated[list[ClassCorrection], Field(min_length=1, fail_fast=True)] = about(
        "The classes to correct."
    )


class Fleet(BaseModel):
    """A live fleet."""

    id: str = about("Names the fleet in other routes.")
    time_s: float = quantity("The schedule time that it has reached.", "s")
    at: str | None = about("That time as an ISO date-time, if the fleet is dated.")
    seed: int = quantity("The seed that is used.", "1")
    count: int = quantity("Its devices.", "1")
    memory_bytes: int = quantity("What it counts for against the limit on memory.", "bytes")
    created_at: datetime = about("When it was made.")
    expires_at: datetime = about("When it is deleted, unless a request names it before then.")
    warnings: Warnings


class FleetList(BaseModel):
    """The caller's fleets."""

    fleets: list[Fleet] = about("Newest first.")


class ClassStep(BaseModel):
    """What one class did in a step."""

    name: str = about("The class.")
    power_kw: float = quantity("Its mean load over the step.", "kW")
    on_fraction: float = quantity("The mean share of its devices that drew power.", "1")
    mean_temperature_c: float | None = quantity(
        "Over its devices, at the end of the step; null for a household.", "°C"
    )
    refused_switches: int | None = quantity(
        "If the step had devices.on for the class: how many were not free to obey.", "1", None
    )
    devices: ObservedDevices | None = about("If the step had observe.", None)


class GroupStep(BaseModel):
    """The load of each group in a step."""

    names: list[str] = about("In order of first appearance.")
    power_kw: list[float] = quantity("The mean load of each over the step.", "kW")


class FleetStep(BaseModel):
    """What a fleet did in a step."""

    time_s: float = quantity("The schedule time at the end of the step.", "s")
    power_kw: float = quantity("The mean load over the step.", "kW")
    classes: list[ClassStep] = about("In the order of the request.")
    groups: GroupStep | None = about("If the fleet was made with by_group.")
    warnings: Warnings

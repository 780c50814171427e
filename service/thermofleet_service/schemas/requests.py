"""The bodies of the routes that compute."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field, model_validator

from thermofleet.api import CONTROL, InputError, Sampling, StartMethod
from thermofleet_service.schemas.appliance import ApplianceClass
from thermofleet_service.schemas.dispatch import Dispatch
from thermofleet_service.schemas.fields import (
    OF_THE_PARAMETER,
    WHOLE,
    DateText,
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
from thermofleet_service.schemas.market import Market
from thermofleet_service.schemas.schedule import Series

SEEDS = 2**53  # below this, every JSON reader keeps a whole number exact

Classes = Annotated[list[ApplianceClass], about("The population.", min_length=1, fail_fast=True)]
Bins = Annotated[
    int, quantity("Bins in each distribution.", "1", strict=True, ge=1, le=10_000), WHOLE
]
Confidence = Annotated[
    Number,
    quantity("The chance that the load is at most the coincident peak.", "1", ge=1e-9, le=1 - 1e-9),
]
SteadyAt = Annotated[Time, quantity("The schedule time whose conditions are held.", "s")]
At = Annotated[
    DateText | None,
    about("An ISO date-time, instead of at_s. It is time 0, and series are placed by their dates."),
]
Timezone = Annotated[
    DateText | None,
    about(
        "With at: an IANA zone such as America/Denver, for times without an offset and for "
        "repeating series. By default the offset of at, or of the first series with one, or UTC."
    ),
]
ByGroup = Annotated[
    Flag,
    about("Also give the load of each label in devices.groups. A class without labels is a group."),
]
Seed = Annotated[
    Annotated[int, Field(strict=True, ge=0, le=SEEDS - 1), WHOLE] | None,
    quantity("Fixes all random draws. One is chosen if absent.", "1"),
]


class Start(RequestPart):
    """The state in which devices begin."""

    method: StartMethod = about(
        "equilibrium: steady under the conditions at at_s, curtailment aside. classical: uniform "
        "in the band, ignoring demand. periodic: where the schedules have led by at_s.",
        StartMethod.EQUILIBRIUM,
    )
    sampling: Sampling = about(
        "random: independent devices. stratified: evenly spread, then shuffled.", Sampling.RANDOM
    )
    at_s: Time = quantity("The schedule time at which things begin.", "s", 0.0)
    at: At = None
    timezone: Timezone = None
    before_control: Flag = about(
        "Start as if there had been no control, so that control at at_s is a step.", False
    )


if TYPE_CHECKING:
    ControlSeries = StrEnum
else:
    ControlSeries = StrEnum("ControlSeries", {each.name.upper(): each.name for each in CONTROL})
    ControlSeries.__doc__ = "The series of a schedule that a baseline leaves out."


class EventWindow(RequestPart):
    """The shed to measure."""

    start_s: Time = quantity("The schedule time at which it starts, within the run.", "s")
    end_s: Time = quantity("The schedule time at which it ends.", "s")


StartField = Annotated[Start | None, about("By default, random devices in equilibrium at time 0.")]


class EquilibriumRequest(RequestPart):
    """A population whose steady state is wanted."""

    classes: Classes
    bins: Bins = 50
    confidence: Confidence = 0.99
    at_s: SteadyAt = 0.0
    at: At = None
    timezone: Timezone = None
    by_group: ByGroup = False


class DiversityRequest(RequestPart):
    """One class, and the values through which one of its parameters runs."""

    appliance: ApplianceClass = about("The class.")
    parameter: Text = about("Any parameter of the class or of its model, or count.")
    values: Numbers = quantity(
        "The values that it takes.", OF_THE_PARAMETER, min_length=1, max_length=10_000
    )
    confidence: Confidence = 0.99
    at_s: SteadyAt = 0.0
    at: At = None
    timezone: Timezone = None


class InitialStatesRequest(RequestPart):
    """A population, each of whose devices needs a state."""

    classes: Classes
    start: StartField = None
    seed: Seed = None


class TransientRequest(RequestPart):
    """A population, and the time over which to follow it."""

    classes: Classes
    duration_s: Number = duration("Length of the run.")
    step_s: Number = duration("Length of an output step; the last may be shorter.", 60.0)
    start: StartField = None
    snapshots_s: Annotated[list[Time], Field(fail_fast=True, max_length=2000)] | None = quantity(
        "Schedule times, within the run, at which to report distributions.", "s", None
    )
    bins: Bins = 50
    baseline: Flag = about(
        "Also run without dispatch and series of control, and measure the event.", False
    )
    baseline_keeps: Annotated[list[ControlSeries], Field(max_length=len(ControlSeries))] | None = (
        about(
            "Control that is routine, such as a nightly setback, and stays in the baseline. It "
            "implies baseline.",
            None,
        )
    )
    event: EventWindow | None = about(
        "The shed to measure; it implies baseline. By default, the two changes of control between "
        "which the most energy is shed.",
        None,
    )
    by_group: ByGroup = False
    comfort: Flag = about(
        "Also give each class's degree-hours outside its band, and its share of cold water.", False
    )
    temperatures: Flag = about("Also give each class's mean temperature as each step ends.", False)
    base_load_kw: Series | None = about(
        "Other load, in kW, which is added to the total and its baseline, and which a market "
        "sees. It pays the price of the first class that has one.",
        None,
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_coupling(cls, given: Any) -> Any:
        for name in ("market", "dispatch"):
            if isinstance(given, dict) and name in given and name not in cls.model_fields:
                raise InputError(f"a transient has no {name}; post it to /v1/simulations", name)
        return given


class SimulationRequest(TransientRequest):
    """A population to simulate device by device."""

    seed: Seed = None
    keep_states: Flag = about("Keep every device's final state, for /states.", False)
    dispatch: Dispatch | None = about(
        "Switch devices so that the total keeps to a target or a ceiling.", None
    )
    market: Market | None = about(
        "Lets the price answer the load. Classes with price_response and no price follow it.", None
    )

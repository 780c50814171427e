"""Answers about steady states. A quantity that is infinite or undefined is null."""

from typing import Annotated

from pydantic import BaseModel

from thermofleet_service.schemas.appliance import CompleteClass
from thermofleet_service.schemas.fields import OF_THE_PARAMETER, about, quantity
from thermofleet_service.schemas.schedule import Series
from thermofleet_service.schemas.service import Warnings

Name = Annotated[str, about("The class's name.")]
Count = Annotated[int, quantity("How many devices.", "1")]
Connected = Annotated[float, quantity("The load with every device on.", "kW")]
MeanPower = Annotated[float, quantity("The mean load.", "kW")]
Diversity = Annotated[float, quantity("Mean power over connected power.", "1")]
DiversityFactor = Annotated[float | None, quantity("1 / diversity.", "1")]
_PEAK = "The load that is not exceeded at a random instant, with probability confidence."
_COINCIDENCE = "The coincident peak over connected power, and at most 1."
_DUTY = "The classical answer: the share of time that devices would run without demand."


class Distribution(BaseModel):
    """A histogram of temperature and mode. Its shares sum to 1, but a household's is empty."""

    edges_c: list[float] = quantity("Ascending; one more than there are bins.", "°C")
    on: list[float] = quantity("The share of the class in each bin and calling for power.", "1")
    off: list[float] = quantity("The share of the class in each bin and idle.", "1")


class ClassEquilibrium(BaseModel):
    """The steady state of one class. Times are means over the devices that cycle."""

    name: Name
    count: Count
    duty_cycle: float = quantity(_DUTY, "1")
    period_s: float | None = quantity("The classical cycle, without demand.", "s")
    diversity: Diversity
    diversity_factor: DiversityFactor
    mean_on_s: float | None = quantity("Mean length of a spell on.", "s")
    mean_off_s: float | None = quantity("Mean length of a spell off.", "s")
    mean_temperature_c: float | None = quantity(
        "Mean of what the thermostats read; null for a household.", "°C"
    )
    mean_power_kw: MeanPower
    always_on_fraction: float = quantity("The share of devices too weak ever to stop.", "1")
    always_off_fraction: float = quantity("The share of devices that are never needed.", "1")
    damping_time_s: float | None = quantity(
        "The time in which demand shrinks a disturbance by e; linear only.", "s"
    )
    distribution: Distribution = about("Where the devices are.")


class Total(BaseModel):
    """All classes together."""

    count: Count
    connected_kw: Connected
    mean_power_kw: MeanPower
    sd_power_kw: float = quantity("Standard deviation of the load at a random instant.", "kW")
    diversity: Diversity
    diversity_factor: DiversityFactor
    coincident_peak_kw: float = quantity(_PEAK, "kW")
    coincidence_factor: float = quantity(_COINCIDENCE, "1")


class GroupColumns(BaseModel):
    """Columns with one row for each group, in order of first appearance."""

    names: list[str] = about("The labels, and the name of each class that has none.")
    count: list[int] = quantity("How many devices.", "1")


class GroupEquilibria(GroupColumns):
    """The steady state of each group, by column."""

    mean_power_kw: list[float] = quantity("The mean load. These add up to the total's.", "kW")
    coincident_peak_kw: list[float] = quantity(_PEAK, "kW")


class Equilibrium(BaseModel):
    """The steady state of a population."""

    classes: list[ClassEquilibrium] = about("In the order of the request.")
    total: Total = about("The load of the whole population.")
    groups: GroupEquilibria | None = about("With by_group.")
    warnings: Warnings


class DiversityCurve(BaseModel):
    """Columns with one row for each value of the swept parameter."""

    parameter: str = about("What was swept.")
    unit: str = about("The unit of values.")
    values: list[float] = quantity("As requested.", OF_THE_PARAMETER)
    duty_cycle: list[float] = quantity(_DUTY, "1")
    diversity: list[float] = quantity("Mean power over connected power.", "1")
    diversity_factor: list[float | None] = quantity("1 / diversity.", "1")
    mean_power_kw: list[float] = quantity("The mean load.", "kW")
    coincident_peak_kw: list[float] = quantity(_PEAK, "kW")
    coincidence_factor: list[float] = quantity(_COINCIDENCE, "1")
    warnings: Warnings


class Preset(BaseModel):
    """A realistic class to start from."""

    name: str = about("Identifies the preset.")
    description: str = about("What it stands for.")
    source: str = about("Where its figures come from, and which are our own choice.")
    appliance: CompleteClass = about("Ready to post.")
    follows_weather: bool = about("Its ambient_c is the outdoor temperature, not that of a room.")
    daily_demand_factor: Series | None = about(
        "For a water heater or a household: a typical day, to give as schedule.demand_factor."
    )


class Presets(BaseModel):
    """All presets."""

    presets: list[Preset] = about("In a fixed order.")

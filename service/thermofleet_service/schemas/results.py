"""Answers over time, and device states."""

from pydantic import BaseModel

from thermofleet_service.schemas.devices import Devices
from thermofleet_service.schemas.dispatch import Tracking
from thermofleet_service.schemas.fields import about, quantity
from thermofleet_service.schemas.market import MarketPrices
from thermofleet_service.schemas.service import Warnings
from thermofleet_service.schemas.steady import (
    Connected,
    Count,
    Distribution,
    Diversity,
    DiversityFactor,
    GroupColumns,
    MeanPower,
    Name,
)


class ClassStates(BaseModel):
    """The devices of one class."""

    name: Name
    devices: Devices = about("States, and the parameters that differ. It can be posted back.")


class States(BaseModel):
    """Every device's state at one moment."""

    seed: int = quantity("The seed that was used.", "1")
    at_s: float = quantity("The schedule time of the states.", "s")
    at: str | None = about("Their ISO date-time in a dated run: the start.at that continues it.")
    timezone: str | None = about("The IANA zone of a dated run, if it was given.")
    classes: list[ClassStates] = about("In the order of the request.")
    warnings: Warnings


class Snapshot(BaseModel):
    """A class at one moment. Its snapshots share their edges."""

    time_s: float = quantity("Schedule time.", "s")
    distribution: Distribution = about("Where the devices are.")


class Excursion(BaseModel):
    """The worst that any device saw. The band is the device's own, unmoved by any schedule."""

    min_temperature_c: float = quantity("The lowest temperature.", "°C")
    max_temperature_c: float = quantity("The highest temperature.", "°C")
    max_below_band_c: float = quantity("The furthest below the band.", "°C")
    max_above_band_c: float = quantity(
        "The furthest above the band, or above any cooling band.", "°C"
    )


class Comfort(BaseModel):
    """What the run cost the occupants. The band is each device's own, unmoved by any schedule."""

    degree_hours_below: float = quantity("Below the band, as a mean over devices.", "°C·h")
    degree_hours_above: float = quantity("Above the band, as a mean over devices.", "°C·h")
    cold_water_fraction: float | None = quantity(
        "The share of litres that were delivered under 40.6 °C; tanks only.", "1"
    )


class ClassResult(BaseModel):
    """One class over time."""

    name: Name
    count: Count
    connected_kw: Connected
    power_kw: list[float] = quantity("Mean load in each step.", "kW")
    on_fraction: list[float] = quantity("Mean share of devices drawing power in each step.", "1")
    mean_temperature_c: list[float] | None = quantity(
        "With temperatures: over its devices, at the end of each step.", "°C"
    )
    snapshots: list[Snapshot] = about("One for each of snapshots_s.")
    excursion: Excursion | None = about("How far temperatures left the band; null for a household.")
    comfort: Comfort | None = about("If the request had comfort, but not for a household.")
    cost: float | None = quantity("Price times energy, if the class has a price.", "that of price")


class Summary(BaseModel):
    """The whole run in a few numbers."""

    energy_kwh: float = quantity("Electricity used.", "kWh")
    mean_power_kw: MeanPower
    peak_power_kw: float = quantity("The highest step mean.", "kW")
    peak_time_s: float = quantity("When that step begins.", "s")
    connected_kw: Connected
    diversity: Diversity
    diversity_factor: DiversityFactor
    cost: float | None = quantity(
        "Price times energy, over the classes that have a price.", "that of price, times energy"
    )


class Trajectory(BaseModel):
    """A population's load over time."""

    time_s: list[float] = quantity("The schedule time at which each step begins.", "s")
    power_kw: list[float] = quantity("The exact mean load over each step.", "kW")
    classes: list[ClassResult] = about("In the order of the request.")
    summary: Summary = about("Of the total load.")


class Event(BaseModel):
    """What control did, against the baseline. Null is what the run ended too early to see."""

    start_s: float = quantity("When the shed starts.", "s")
    end_s: float | None = quantity("When it ends.", "s")
    preload_kwh: float | None = quantity(
        "Energy used beyond the baseline before the shed, as by pre-heating.", "kWh"
    )
    shed_kwh: float = quantity("Energy not used between the start and the end.", "kWh")
    peak_shed_kw: float = quantity("The largest fall in load between the two.", "kW")
    rebound_peak_kw: float | None = quantity("The peak that the event causes after its end.", "kW")
    rebound_peak_time_s: float | None = quantity("When that step begins.", "s")
    pickup_ratio: float | None = quantity(
        "Cold-load pickup: the rebound peak over the baseline load of the same step.", "1"
    )
    payback_kwh: float | None = quantity("Energy used beyond the baseline after the end.", "kWh")
    recovery_time_s: float | None = quantity(
        "From the end until the load stays near the baseline: within 5% of its mean, plus noise.",
        "s",
    )


class Groups(GroupColumns):
    """The load of each group, by column. The groups add up to the total, less any base load."""

    peak_kw: list[float] = quantity("The highest step mean.", "kW")
    energy_kwh: list[float] = quantity("Electricity used.", "kWh")
    power_kw: list[list[float]] = quantity("For each group, its mean load in each step.", "kW")


class Result(Trajectory):
    """The outcome of a simulation or a transient."""

    origin: str | None = about("The ISO date-time of time 0 in a dated run, in its zone.")
    timezone: str | None = about("The IANA zone of a dated run, if it was given.")
    seed: int | None = quantity("The seed that was used; null for a transient.", "1")
    base_load_kw: list[float] | None = quantity(
        "If given: its mean over each step. It is in power_kw, but in no class or group.", "kW"
    )
    baseline: Trajectory | None = about("If requested: the same population without control.")
    event: Event | None = about("With a baseline, if any control acts during the run.")
    groups: Groups | None = about("With by_group.")
    market: MarketPrices | None = about("With a market.")
    dispatch: Tracking | None = about("With dispatch.")
    warnings: Warnings

"""A question about a population over time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from enum import StrEnum
from functools import cached_property

import numpy as np

from thermofleet.devices.timeline import IN_TIMELINE
from thermofleet.errors import InputError, InputWarning
from thermofleet.numerics.arrays import Floats
from thermofleet.population.appliance import Appliance
from thermofleet.population.calendar import after
from thermofleet.population.schedule import Series

_MOST_EXTRA_EDGES = 2_000_000  # over all classes


class StartMethod(StrEnum):
    """Which distribution the devices start in."""

    EQUILIBRIUM = "equilibrium"
    CLASSICAL = "classical"
    PERIODIC = "periodic"


class Sampling(StrEnum):
    """How devices are placed in that distribution."""

    RANDOM = "random"
    STRATIFIED = "stratified"


@dataclass(frozen=True)
class Start:
    """When a run begins, and in what state."""

    method: StartMethod = StartMethod.EQUILIBRIUM
    sampling: Sampling = Sampling.RANDOM
    at_s: float = 0.0
    before_control: bool = False
    at: datetime | None = None  # the date-time of time 0, in the run's zone, if the run is dated

    @property
    def moment_s(self) -> float:
        """Tells a start from any other, so that a continued run meets new uses and draws."""
        return self.at.timestamp() if self.at else self.at_s + 0.0

    @property
    def timezone(self) -> str | None:
        """The name of the run's zone, unless that is only an offset."""
        return getattr(self.at.tzinfo, "key", None) if self.at else None

    def date_time_after(self, elapsed_s: float) -> str | None:
        """In ISO form, if the run is dated."""
        return after(self.at, elapsed_s).isoformat() if self.at else None


class Clearing(StrEnum):
    """Which load sets an interval's price: that of the interval before, or its own."""

    LAGGED = "lagged"
    EXACT = "exact"


@dataclass(frozen=True)
class Market:
    """A rising supply curve, linear between its points and flat beyond them."""

    interval_s: float
    load_kw: Floats
    price: Floats
    clearing: Clearing = Clearing.LAGGED

    def price_at(self, load_kw: float) -> float:
        """The price of supplying this mean load."""
        return float(np.interp(load_kw, self.load_kw, self.price))


@dataclass(frozen=True)
class Dispatch:
    """A total load to follow or stay under, by switching devices as each interval begins."""

    interval_s: float
    target_kw: Series
    is_ceiling: bool = False


@dataclass(frozen=True)
class Scenario:
    """With no duration, it asks for initial states."""

    classes: Sequence[Appliance]
    start: Start = field(default_factory=Start)
    seed: int = 0
    duration_s: float = 0.0
    step_s: float = 60.0
    snapshots_s: Sequence[float] = ()  # schedule times
    bins: int = 50
    baseline: bool = False
    baseline_keeps: Sequence[str] = ()  # control series that are routine
    event: tuple[float, float] | None = None  # schedule times; by default it is found
    keep_states: bool = False
    by_group: bool = False
    comfort: bool = False
    temperatures: bool = False
    base_load_kw: Series | None = None  # other load, which is part of the total
    dispatch: Dispatch | None = None
    market: Market | None = None
    market_prices: Series | None = None  # once it has cleared
    fixed_edges_s: Floats | None = None  # `booking_edges_s`, as they were before it had
    warnings: Sequence[InputWarning] = ()

    @property
    def steps(self) -> int:
        """How many output steps the run has."""
        return self._intervals(self.step_s)

    @property
    def step_edges_s(self) -> Floats:
        """The edges of the output steps."""
        return self.edges_every(self.step_s)

    def edges_every(self, interval_s: float) -> Floats:
        """Times from the start of the run to its end. The last interval may be short."""
        return np.append(np.arange(self._intervals(interval_s)) * interval_s, self.duration_s)

    def _intervals(self, interval_s: float) -> int:
        # A duration that is whole intervals but for rounding gets no sliver of a last one.
        return math.ceil(self.duration_s / interval_s * (1 - 1e-12))

    @property
    def stops_s(self) -> list[float]:
        """The times of the snapshots from the start of the run, in order, each once."""
        return sorted({self.stop_s(time_s) for time_s in self.snapshots_s})

    def stop_s(self, snapshot_s: float) -> float:
        """The time of a snapshot from the start of the run."""
        return min(snapshot_s - self.start.at_s, self.duration_s)

    def mean_base_load_kw(self, edges_s: Floats) -> Floats:
        """Between each time from the start of the run and the next; 0 if there is none."""
        if not self.base_load_kw:
            return np.zeros(len(edges_s) - 1)
        return self.base_load_kw.means(self.start.at_s + edges_s)

    def check_times(self) -> None:
        """Refuse an event or a snapshot outside the run."""
        first_s, last_s = self.start.at_s, self.start.at_s + self.duration_s
        if self.event and not first_s <= self.event[0] < min(self.event[1], last_s):
            raise InputError(
                f"start_s is {self.event[0]:.15g}; allowed: schedule times from {first_s:.15g} "
                f"to below both end_s and the end of the run, {last_s:.15g} s",
                *("event", "start_s"),
            )
        rounding_s = 2 * math.ulp(max(abs(first_s), abs(last_s)))
        for index, time_s in enumerate(self.snapshots_s):
            if not first_s <= time_s <= last_s + rounding_s:
                raise InputError(
                    f"{time_s:.15g} is outside the run; allowed: schedule times "
                    f"from {first_s:.15g} to {last_s:.15g} s",
                    *("snapshots_s", index),
                )

    def routine(self, appliance: Appliance) -> Appliance:
        """A class without the control that the baseline leaves out."""
        return replace(appliance, schedule=appliance.schedule.routine(self.baseline_keeps))

    def before_start(self, appliance: Appliance) -> Appliance:
        """A class under what acted on it until the run began."""
        if self.start.before_control:
            appliance = self.routine(appliance)
        if self.market_prices and appliance.schedule.price is self.market_prices:
            return replace(appliance, schedule=appliance.schedule.with_series({"price": None}))
        return appliance

    def intervention(self, appliance: Appliance) -> Appliance:
        """A class with no schedule but the control that the baseline leaves out."""
        return replace(appliance, schedule=appliance.schedule.intervention(self.baseline_keeps))

    def controls_removed(self) -> list[Appliance]:
        """For a baseline: those classes that differ in it, as they are there."""
        return [
            self.routine(appliance)
            for appliance in self.classes
            if self.baseline and (self.dispatch or self._is_controlled(appliance))
        ]

    def _is_controlled(self, appliance: Appliance) -> bool:
        follows = self.market and appliance.schedule.awaits_price
        by_market = bool(follows and "price" not in self.baseline_keeps)
        return by_market or self.intervention(appliance).schedule.has_control

    @cached_property
    def control_changes_s(self) -> tuple[Floats, Floats]:
        """When each change of control reaches the promptest devices, ascending, and the slowest.

        Control that acts at either end of the run changes there.
        """
        changes_s = [np.empty((2, 0))]
        for appliance in map(self.intervention, self.classes):
            timeline = appliance.timeline(self.start.at_s, (0.0, self.duration_s))
            settings = [
                timeline.steps_of(field) - signal.neutral
                for field, signal in IN_TIMELINE.items()
                if signal.is_control
            ]
            padded = np.pad(settings, ((0, 0), (1, 1)))
            times_s = timeline.control_s[np.diff(padded).any(axis=0)]
            delays_s = appliance.extent("delay_s", 0)[0], appliance.extent("delay_s", 1e-3)[1]
            seen_s = np.add.outer(delays_s, times_s)
            changes_s.append(seen_s.clip(0, self.duration_s))
        promptest_s, slowest_s = np.concatenate(changes_s, axis=1)
        if np.all(slowest_s == 0) or np.all(promptest_s == self.duration_s):
            return np.empty(0), np.empty(0)
        order = np.argsort(promptest_s, kind="stable")
        return promptest_s[order], slowest_s[order]

    @cached_property
    def booking_edges_s(self) -> Floats:
        """The edges of the steps, and the times inside them at which a price or an event changes.

        Solvers give means between these, since a step's mean cannot tell what was shed before
        the end of an event from what was paid back after it, nor at which price.
        """
        if self.fixed_edges_s is not None:
            return self.fixed_edges_s
        edges_s, at_s = self.step_edges_s, self.start.at_s
        changes_s = [
            price.between(at_s, at_s + self.duration_s)[0] - at_s
            for appliance in self.classes
            if (price := appliance.schedule.price)
        ]
        if self.baseline:
            changes_s += [
                np.subtract(self.event, at_s) if self.event else self.control_changes_s[0]
            ]
        if self.market:
            followers = (
                each for each in self.classes if self.baseline and each.schedule.awaits_price
            )
            delays_s = {0.0, *(each.extent("delay_s", 0)[0] for each in followers)}
            changes_s += [self.edges_every(self.market.interval_s) + each for each in delays_s]
        if not changes_s:
            return edges_s
        times_s = np.unique(np.concatenate(changes_s)).clip(0, self.duration_s)
        inside_s = times_s[edges_s[np.searchsorted(edges_s, times_s - 1e-6)] > times_s + 1e-6]
        affordable = len(inside_s) * len(self.classes) <= _MOST_EXTRA_EDGES
        return np.union1d(edges_s, inside_s) if affordable else edges_s

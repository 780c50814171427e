"""A question about a population over time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from thermofleet.errors import InputError
from thermofleet.numerics.arrays import Floats
from thermofleet.population.appliance import Appliance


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
    method: StartMethod = StartMethod.EQUILIBRIUM
    sampling: Sampling = Sampling.RANDOM
    at_s: float = 0.0


class ControlWindow(NamedTuple):
    """When control first acts and last stops acting, from the start of the run."""

    start_s: float
    promptest_end_s: float
    slowest_end_s: float  # later if devices differ in their delay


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
    keep_states: bool = False

    @property
    def steps(self) -> int:
        # A duration that is whole steps but for rounding gets no sliver of a last step.
        return math.ceil(self.duration_s / self.step_s * (1 - 1e-12))

    @property
    def step_edges_s(self) -> Floats:
        """From the start of the run. The last step may be short."""
        return np.append(np.arange(self.steps) * self.step_s, self.duration_s)

    @property
    def stops_s(self) -> list[float]:
        """The times of the snapshots from the start of the run, in order, each once."""
        return sorted({self.stop_s(time_s) for time_s in self.snapshots_s})

    def stop_s(self, snapshot_s: float) -> float:
        return min(snapshot_s - self.start.at_s, self.duration_s)

    def check_snapshots(self) -> None:
        first_s, last_s = self.start.at_s, self.start.at_s + self.duration_s
        rounding_s = 2 * math.ulp(max(abs(first_s), abs(last_s)))
        for index, time_s in enumerate(self.snapshots_s):
            if not first_s <= time_s <= last_s + rounding_s:
                raise InputError(
                    f"{time_s:.15g} is outside the run; allowed: schedule times "
                    f"from {first_s:.15g} to {last_s:.15g} s",
                    *("snapshots_s", index),
                )

    def controls_removed(self) -> list[Appliance]:
        """For a baseline: those classes that differ in it, as they are there."""
        return [
            replace(appliance, schedule=appliance.schedule.without_control())
            for appliance in self.classes
            if self.baseline and appliance.schedule.has_control
        ]

    @cached_property
    def control_window(self) -> ControlWindow | None:
        """None if no control acts during the run."""
        windows = []
        for appliance in self.classes:
            timeline = appliance.timeline(self.start.at_s, (0.0, self.duration_s))
            delays_s = np.array(appliance.extent("delay_s", 1e-3))
            promptest_s, slowest_s = (timeline.control_s + delays_s[:, None]).clip(
                0, self.duration_s
            )
            acting = (timeline.offset != 0) | (timeline.curtailed > 0)
            if len(seen := np.flatnonzero(acting & (slowest_s[1:] > promptest_s[:-1]))):
                end = seen[-1] + 1
                windows.append((promptest_s[seen[0]], promptest_s[end], slowest_s[end]))
        if not windows:
            return None
        starts_s, *ends_s = np.array(windows).T.tolist()
        return ControlWindow(min(starts_s), *map(max, ends_s))

    def until_control_ends(self) -> "Scenario | None":
        """The controlled classes in one step up to that end, if it falls inside a step of ours.

        Step means cannot tell what was shed before the end from what was paid back after it.
        """
        if not (self.baseline and (window := self.control_window)):
            return None
        end_s = window.promptest_end_s
        if np.abs(self.step_edges_s - end_s).min() < 1e-6:
            return None
        controlled = [each for each in self.classes if each.schedule.has_control]
        return Scenario(controlled, self.start, self.seed, end_s, step_s=end_s, baseline=True)

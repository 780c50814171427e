"""One class of a fleet: its devices, what acts on them, and the load that they have reached."""

import copy
import math
from typing import Any, NamedTuple

import numpy as np

from thermofleet.devices.lanes import LANES
from thermofleet.devices.signals import SIGNALS
from thermofleet.devices.timeline import Timeline
from thermofleet.numerics.arrays import Floats, Integers
from thermofleet.population.conditions import Conditions, Value
from thermofleet.population.groups import own_groups
from thermofleet.simulation.agents import Agents, Mapper, bytes_per_device
from thermofleet.simulation.loops.ledger import NO_GROUPS, new_ledger
from thermofleet.simulation.run import Run

# A schedule that no input has just changed is laid out for so many more steps, or so long if less.
_STEPS_AHEAD, _AHEAD_S = 200, 3600.0
_MOST_MERGED_VALUES = 4_000_000  # of control for single devices, laid out at once
_NO_GROUPS_KW = np.empty(0)


class Means(NamedTuple):
    """What a class did over a step."""

    drawing: float  # devices
    power_kw: float
    groups_kw: Floats  # of its own groups, if it has any
    devices_kw: Floats | None = None  # if they are asked for
    total_x: float = math.nan  # at the end


class LiveClass:
    """The devices of a run, under its schedule as far as inputs have not replaced it."""

    def __init__(self, run: Run, group_index: Integers | None) -> None:
        self.run, self.appliance, self.agents = run, run.appliance, Agents(run)
        self._at_s = run.scenario.start.at_s
        past = run.scenario.before_start(run.appliance).schedule
        self.conditions = run.appliance.conditions(past, self._at_s)
        self.group_rows, self._group_of = NO_GROUPS, NO_GROUPS
        if group_index is not None:
            self.group_rows, self._group_of, _ = own_groups(run.appliance, group_index)
        groups_kw = np.zeros(len(self.group_rows)) if len(self._group_of) else _NO_GROUPS_KW
        self.level = Means(0.0, 0.0, groups_kw)  # at the time that the devices have reached
        self._laid_out: tuple[tuple[float, float], Timeline] | None = None  # with its span
        self._has_news = False  # of an input, since the last step

    def fork(self) -> "LiveClass":
        """A copy that goes on exactly as this would."""
        other = copy.copy(self)
        other.agents = self.agents.fork()
        return other

    @property
    def time_s(self) -> float:
        """The schedule time that the devices have reached."""
        return self._at_s + self.agents.time_s

    def take(self, name: str, time_s: float, value: Value) -> None:
        """Let a value replace a series from a schedule time on."""
        signal = SIGNALS[name]
        if signal.needs_equipment:
            self.agents.equip()
        self.conditions = self.conditions.with_input(name, time_s, value)
        self._laid_out, self._has_news = None, True
        if signal.field and not signal.is_control:
            self.agents.set_field(
                signal.field, self.appliance.sign * value if signal.is_signed else value
            )

    def switch(self, on: Floats) -> int:
        """Start or stop each device that is free to. Gives how many others were asked to."""
        agents, refused = self.agents, 0
        changes = on - agents.field("on")
        for starting, asked in ((True, changes > 0), (False, changes < 0)):
            if count := np.count_nonzero(asked):
                free = agents.offers(starting).devices
                agents.switch(chosen := free[asked[free]], starting)
                refused += int(count) - len(chosen)
        self._has_news = True  # a target in the same step must see the load that these have
        return refused

    def events_per_s(self, conditions: Conditions, duration_s: float) -> float:
        """For one device, over the next step."""
        run, span_s = self.run, (self.time_s, self.time_s + duration_s)
        narrowing = conditions.mean_of("deadband_factor", -1, *span_s) / run.narrowing
        more_demand = max(conditions.mean_of("demand_factor", 1, *span_s) - 1, 0)
        return run.events_per_s * narrowing + run.demand_events_per_s * more_demand

    def grown_bytes(self, conditions: Conditions) -> int:
        """The memory that inputs add: for their values, and for any equipment that they need."""
        appliance, held_bytes = self.appliance, 8 * conditions.held_values()
        if self.run.equipped or not any(
            SIGNALS[name].needs_equipment for name in conditions.sources
        ):
            return held_bytes
        more_bytes = bytes_per_device(appliance, True) - bytes_per_device(appliance, False)
        return held_bytes + max(appliance.count, LANES) * more_bytes

    def is_undecided(self, instant_s: float) -> bool:
        """Whether conditions or states are changing just now, so thermostats have yet to act."""
        if self._has_news or self.agents.is_undecided:
            return True
        now_s = self.agents.time_s
        timeline = self._timeline(now_s - instant_s, now_s + instant_s, now_s + _AHEAD_S)
        span_s = (now_s - instant_s - self.conditions.longest_delay_s, now_s + instant_s)
        places = (each.searchsorted(span_s) for each in (timeline.world_s, timeline.control_s))
        return any(first != last for first, last in places)

    def advance(
        self, end_s: float, mapper: Mapper, by_device: bool = False, trial: bool = False
    ) -> Means:
        """Go on to a time from the start. A `trial` gives the means, but moves nothing."""
        agents, count, from_s = self.agents, self.appliance.count, self.agents.time_s
        duration_s, level, parts = end_s - from_s, self.level, 1
        ledger = new_ledger((from_s, end_s), duration_s, 1, looks_s=np.array([end_s, np.inf]))
        if by_device:
            ledger, devices_kw = (
                ledger.with_groups(np.arange(count), count, 1),
                agents.field("load_kw"),
            )
        elif len(self._group_of):
            ledger = ledger.with_groups(self._group_of, len(level.groups_kw), 1)
        if self.conditions.held_values():
            changes = self.conditions.changes_between(self.time_s, self.time_s + duration_s)
            parts = math.ceil(count * changes / _MOST_MERGED_VALUES)
        agents.expect(self.events_per_s(self.conditions, duration_s))
        ahead_s = min(_AHEAD_S, _STEPS_AHEAD * duration_s)
        for left in reversed(range(parts)):
            to_s = end_s - left * duration_s / parts
            agents.advance(
                to_s, self._timeline(agents.time_s, to_s, to_s + ahead_s), ledger, mapper, trial
            )

        (change, timing, change_kw, timing_kw), (last, _, last_kw, _), _ = ledger.entries.tolist()
        drawing = max(level.drawing + change - timing, 0.0)
        power_kw = max(level.power_kw + change_kw - timing_kw, 0.0) if drawing else 0.0
        groups_kw = ending_kw = level.groups_kw
        if len(self._group_of):
            changes_kw: Any = ledger.group_changes_kw.T
            if by_device:
                changes_kw = [np.bincount(self._group_of, each) for each in changes_kw]
            groups_kw = groups_kw + changes_kw[0]
            ending_kw = groups_kw + changes_kw[1]
        if not trial:
            ending = level.drawing + change + last
            self.level = Means(
                ending, level.power_kw + change_kw + last_kw if ending else 0.0, ending_kw
            )
            self._has_news = False
        own_kw = np.maximum(devices_kw + ledger.group_changes_kw[:, 0], 0) if by_device else None
        return Means(drawing, power_kw, groups_kw, own_kw, float(ledger.total_x[0]))

    def _timeline(self, from_s: float, to_s: float, ahead_s: float) -> Timeline:
        """One that covers a span from the start. If it must be laid out anew, it goes further."""
        if self._laid_out:
            (first_s, last_s), timeline = self._laid_out
            if first_s <= from_s and to_s <= last_s:
                return timeline
        span_s = (from_s, to_s if self._has_news or self.conditions.held_values() else ahead_s)
        self._laid_out = (span_s, timeline := self.conditions.timeline(self._at_s, span_s))
        return timeline

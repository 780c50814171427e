"""One class of a scenario, worked out far enough to be costed and cut into blocks."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from thermofleet.devices.lanes import LANES
from thermofleet.devices.model import Flow
from thermofleet.devices.parameters import noise_kicks
from thermofleet.errors import within
from thermofleet.numerics.arrays import Floats, Values
from thermofleet.numerics.streams import stream_key
from thermofleet.population.appliance import Appliance
from thermofleet.population.calendar import DAY_S
from thermofleet.population.checks import check_moved_band
from thermofleet.population.groups import group_indices, own_groups
from thermofleet.population.scenario import Scenario, StartMethod
from thermofleet.population.schedule import NO_SCHEDULE, Timeline
from thermofleet.simulation.loops.ledger import EVEN_STEPS
from thermofleet.simulation.replay import earliest_begin_s, replay_begins_s

_SAMPLING_COST = 30  # in events of the same model
_BLOCK_COST = 8e7  # in events of the linear model: about a quarter of a second
_FEWEST_BLOCKS = 16
_COST_PER_STEP = 30  # a block is worth at least the adding of its sums
_BUSY_PER_S = 100 / DAY_S  # events
_SHARED_GROUPS = 10_000  # beyond these, few groups span blocks
_COASTING_COST = 0.2  # of an interval on one clock
_DENSE, _FEW_CHANGES = 15, 100  # so many changes for each other event make one clock the quicker


@dataclass(frozen=True)
class Run:
    """One class under one scenario. A block is a run whose `appliance` is part of the class."""

    scenario: Scenario  # without its classes
    uneven_edges_s: Floats  # the scenario's booking edges; empty if they are those of its steps
    appliance: Appliance
    class_count: int
    begins_s: Floats  # ascending, for equal shares of the class; below 0 for a replay
    settled_under: Timeline  # the conditions of the steady state in which devices begin
    timeline: Timeline
    mean_events: float  # for one device; estimated
    most_events: float
    equipped: bool  # as the class was, before its blocks left its schedule behind
    events_per_s: float  # for one device, changes of schedule aside
    group_count: int  # of the class's labelled groups, if they are asked for

    @property
    def edges_s(self) -> Floats:
        """The times between which the load is averaged."""
        return self.uneven_edges_s if len(self.uneven_edges_s) else self.scenario.step_edges_s

    @property
    def changes(self) -> int:
        """How often the conditions change, in the run and its replay."""
        return len(self.timeline.demand) + len(self.timeline.offset)

    @property
    def starts_on_one_clock(self) -> bool:
        """Whether lockstep cannot move these devices, so that it gives only their first guess."""
        moves = bool(self.scenario.duration_s or self.begins_s.any())
        return self.equipped or (moves and not self.appliance.model.move)

    @cached_property
    def on_one_clock(self) -> bool:
        """Whether to use a fleet, which is quick on dense schedules and alone knows equipment."""
        if self.starts_on_one_clock or self.scenario.comfort:
            return True
        dense = self.changes > _DENSE * self.events_per_s * self.scenario.duration_s + _FEW_CHANGES
        in_step = not math.isnan(self.appliance.common_delay_s)
        return bool(self.scenario.duration_s and (self.group_count or (dense and in_step)))

    def begins_as(self, other: "Run") -> bool:
        """Whether a fleet for another run of this class, such as its baseline, serves this too."""
        alike = self.on_one_clock and other.on_one_clock and self.equipped == other.equipped
        pasts = (
            [each.begins_s, *each.settled_under.before(math.inf), *each.timeline.before(0.0)]
            for each in (self, other)
        )
        return alike and all(map(partial(np.array_equal, equal_nan=True), *pasts))

    @property
    def cost(self) -> float:
        """In events of the linear model."""
        devices, event_cost = max(self.appliance.count, LANES), self.appliance.model.event_cost
        looking = devices * event_cost * 4 * len(self.scenario.snapshots_s)
        if self.on_one_clock:
            changes = self.changes - self._changes_replayed
            running = self.cost_on_one_clock(self.scenario.duration_s, changes)
        else:
            running = devices * event_cost * self.mean_events * (1 - self._share_replayed)
        return self.cost_of_start + running + looking

    @property
    def cost_of_start(self) -> float:
        """The part of `cost` that is for sampling, settling and any replay."""
        devices, model = max(self.appliance.count, LANES), self.appliance.model
        sampling = devices * model.event_cost * _SAMPLING_COST
        if not self.starts_on_one_clock:
            return sampling + devices * model.event_cost * self.mean_events * self._share_replayed
        settling_s = 0.0 if self.appliance.has_closed_form else model.settling_s
        length_s = settling_s - self.begins_s.mean()
        return sampling + self.cost_on_one_clock(length_s, self._changes_replayed)

    @property
    def _share_replayed(self) -> float:
        replay_s = -float(self.begins_s.mean())
        return replay_s / (replay_s + self.scenario.duration_s) if replay_s else 0.0

    @property
    def _changes_replayed(self) -> float:
        return self.changes * self._share_replayed

    def cost_on_one_clock(self, duration_s: float, changes: float) -> float:
        """The work of advancing a fleet of these devices, in events of the linear model."""
        exact_cost = self.appliance.model.one_clock_cost
        coasts = not (
            self.equipped or self.scenario.comfort or math.isnan(self.appliance.common_delay_s)
        )
        change_cost = _COASTING_COST if coasts else exact_cost
        per_device = self.events_per_s * duration_s * exact_cost + changes * change_cost
        return max(self.appliance.count, LANES) * per_device

    def stream_key(self, purpose: str) -> np.uint64:
        """The key of the class's uses and draws, in its "replay" or in the run's own "demand"."""
        scenario = self.scenario
        return stream_key(scenario.seed, self.appliance.name, purpose, scenario.start.moment_s)

    def part(self, start: int, count: int) -> "Run":
        """The same for up to `count` of its devices, from the index `start`."""
        return replace(self, appliance=self.appliance.part(start, count))

    @property
    def block_size(self) -> int:
        """It depends on the scenario alone, so that sums never depend on the machine."""
        target = min(_BLOCK_COST, max(self.cost / _FEWEST_BLOCKS, _BLOCK_COST / 16))
        target = max(target, _COST_PER_STEP * max(self.scenario.steps, len(self.uneven_edges_s)))
        target = max(target, min(self.group_count, _SHARED_GROUPS) * self.scenario.steps)
        return LANES * max(int(max(self.appliance.count, LANES) * target / self.cost) // LANES, 1)

    @property
    def block_count(self) -> int:
        """How many blocks the class is cut into."""
        return -(-self.appliance.count // self.block_size)

    def blocks(self, size: int | None = None) -> Iterator["Run"]:
        """The class in parts that can run anywhere, in the order of their devices."""
        # The timelines say all that a block needs of the schedule, and are sent to workers.
        slim, size = replace(self.appliance, schedule=NO_SCHEDULE), size or self.block_size
        for start in range(0, slim.count, size):
            yield replace(self, appliance=slim.part(start, size))


def most_changes(scenario: Scenario, appliance: Appliance) -> float:
    """A bound on the length of a class's timelines, found without building them."""
    at_s = from_s = scenario.start.at_s
    if not (every := [series for _, series in appliance.schedule.series()]):
        return 0.0
    if scenario.start.method is StartMethod.PERIODIC:
        from_s = earliest_begin_s(appliance.schedule, at_s)
    span_s = (from_s - appliance.longest_delay_s, at_s + scenario.duration_s)
    return float(sum(series.points_between(*span_s) for series in every))


def plan_runs(scenario: Scenario) -> list[Run]:
    """One for each class, then those of the baseline."""
    index_of = {appliance.name: index for index, appliance in enumerate(scenario.classes)}
    runs = []
    for appliance in (*_with_groups(scenario), *scenario.controls_removed()):
        with within("classes", index_of[appliance.name]):
            runs.append(_plan(scenario, appliance))
    return runs


def _with_groups(scenario: Scenario) -> Iterator[Appliance]:
    if not (scenario.by_group and scenario.duration_s):
        yield from scenario.classes
        return
    for appliance, index in zip(scenario.classes, group_indices(scenario.classes)[1], strict=True):
        group_of = own_groups(appliance, index)[1]
        yield replace(appliance, group_of=group_of) if len(group_of) else appliance


def _plan(scenario: Scenario, appliance: Appliance) -> Run:
    at_s, sample = scenario.start.at_s, appliance.quadrature(256)
    values = sample.parameters()
    past = scenario.before_start(appliance)
    begins_s, first_guess = np.zeros(1), past
    if scenario.start.method is StartMethod.PERIODIC and not appliance.fully_given:
        first_guess = replace(past, schedule=past.schedule.averaged())
        begins_s = replay_begins_s(first_guess, past.schedule, values, at_s)
    settled_under = first_guess.timeline(at_s, (begins_s[0], begins_s[0]))
    check_moved_band(appliance, settled_under)
    timeline = appliance.timeline(at_s, (begins_s[0], scenario.duration_s))
    if past is not appliance:
        timeline = timeline.led_by(past.timeline(at_s, (begins_s[0], 0.0)))
    span_s = (begins_s.mean(), scenario.duration_s)
    rates = _event_rates(appliance, values, timeline, span_s)
    events = rates * (span_s[1] - span_s[0]) + len(timeline.world_s) + len(timeline.control_s)
    edges_s = scenario.booking_edges_s
    return Run(
        scenario=replace(scenario, classes=()),
        uneven_edges_s=edges_s if len(edges_s) > scenario.steps + 1 else EVEN_STEPS,
        appliance=appliance,
        class_count=appliance.count,
        begins_s=begins_s,
        settled_under=settled_under,
        timeline=timeline,
        mean_events=float(events.mean()),
        most_events=float(events.max()),
        equipped=appliance.equipped,
        events_per_s=float(rates.mean()),
        group_count=0 if appliance.group_of is None else int(appliance.group_of.max()) + 1,
    )


def _event_rates(
    appliance: Appliance, values: Values, timeline: Timeline, span_s: tuple[float, float]
) -> Floats:
    """Events a second for each device, at the mean demand and the busiest of three ambients."""
    lengths_s = np.diff(np.clip(timeline.world_s, *span_s))
    demand = np.average(timeline.demand, weights=lengths_s + 1e-300)
    rates = []
    for ambient in np.unique(np.quantile(timeline.ambient, [0, 0.5, 1])):
        fields = appliance.lane_fields(appliance.under(values, demand, ambient, 0.0))
        rates.append(_events_per_s(appliance.model.flow(fields), fields["low"], fields["high"]))
    if appliance.equipped:  # whose cooling, gains and backup heat the ideal flow knows nothing of
        return np.atleast_1d(np.max(rates, axis=0).clip(_BUSY_PER_S) + noise_kicks(values)[0])
    return np.atleast_1d(np.max(rates, axis=0))


def _events_per_s(flow: Flow, low: Floats, high: Floats) -> Floats:
    """Two switches for each cycle at the speeds of mid-band, and two for each use or draw."""
    middle = (low + high) / 2
    fall = np.maximum(flow.off_leak * middle - flow.off_drive, 1e-100)
    rise = np.maximum(flow.on_drive - flow.on_leak * middle, 1e-100)
    cycles_per_s = fall * rise / (fall + rise) / (high - low)
    events: Floats = 2 * (cycles_per_s + flow.use_rate + flow.draw_rate)
    return events

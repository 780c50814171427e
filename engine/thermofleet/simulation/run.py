"""One class of a scenario, worked out far enough to be costed and cut into blocks."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from thermofleet.brake import heed_brake
from thermofleet.devices.balance import Balance
from thermofleet.devices.equipment.inverter import HOLD_S
from thermofleet.devices.lanes import LANES
from thermofleet.devices.parameters import noise_kicks
from thermofleet.devices.timeline import Timeline
from thermofleet.errors import RunawayError, within
from thermofleet.numerics.arrays import Floats, Values
from thermofleet.numerics.streams import stream_key
from thermofleet.population.appliance import Appliance
from thermofleet.population.calendar import DAY_S
from thermofleet.population.checks import check_moved_band
from thermofleet.population.groups import group_indices, own_groups
from thermofleet.population.scenario import Scenario, StartMethod
from thermofleet.population.schedule import NO_SCHEDULE
from thermofleet.simulation.loops.ledger import EVEN_STEPS, Ledger, new_ledger
from thermofleet.simulation.replay import earliest_begin_s, replay_begins_s

# Work stops once it has had this many times its estimated events, and so many more.
OVERRUN = 20
SPARE_EVENTS = 10_000_000  # for the rare fast device in the tail of a variation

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
    has_closed_form: bool  # likewise
    events_per_s: float  # for one device, changes of schedule aside
    main_events_per_s: float  # the same, were it not for any cooling stage
    demand_events_per_s: float  # what each unit of demand_factor brings to that
    narrowing: float  # the mean of 1/deadband_factor that is in it
    group_count: int  # of the class's labelled groups, if they are asked for

    @property
    def edges_s(self) -> Floats:
        """The times between which the load is averaged."""
        return self.uneven_edges_s if len(self.uneven_edges_s) else self.scenario.step_edges_s

    @property
    def changes(self) -> int:
        """How often the conditions change, in the run and its replay."""
        return self.timeline.changes

    @property
    def starts_on_one_clock(self) -> bool:
        """Whether lockstep cannot move these devices, so that it gives only their first guess."""
        moves = bool(self.scenario.duration_s or self.begins_s.any())
        form = self.appliance.model.closed_form
        stands_still = moves and not (form and form.move)
        return self.equipped or stands_still or bool(self.appliance.estimated_states)

    @cached_property
    def on_one_clock(self) -> bool:
        """Whether to use the loop that is quick on dense schedules and alone knows equipment."""
        if self.starts_on_one_clock or self.scenario.comfort or self.scenario.temperatures:
            return True
        dense = self.changes > _DENSE * self.events_per_s * self.scenario.duration_s + _FEW_CHANGES
        in_step = not math.isnan(self.appliance.common_delay_s)
        return bool(self.scenario.duration_s and (self.group_count or (dense and in_step)))

    def begins_as(self, other: "Run") -> bool:
        """Whether the devices of another run of this class, such as its baseline, serve this."""
        alike = self.on_one_clock and other.on_one_clock and self.equipped == other.equipped
        pasts = (
            [
                each.begins_s,
                *each.settled_under.before(math.inf),
                *(each.timeline.before(0.0) if each.begins_s.any() else ()),
            ]
            for each in (self, other)
        )
        return alike and all(map(partial(np.array_equal, equal_nan=True), *pasts))

    def held_timeline(self) -> Timeline:
        """The conditions in which its devices begin, for ever and without curtailment."""
        if math.isnan(delay_s := self.appliance.common_delay_s):
            delay_s = self.appliance.parameters(self.scenario.seed)["delay_s"]
        return self.settled_under.held_at(self.begins_s[0], delay_s)

    def new_ledger(self) -> Ledger:
        """An empty one for the run, without groups."""
        scenario = self.scenario
        looks_s = np.r_[scenario.step_edges_s[1:] if scenario.temperatures else (), np.inf]
        span_s = (0.0, scenario.duration_s)
        return new_ledger(span_s, scenario.step_s, scenario.steps, self.uneven_edges_s, looks_s)

    @property
    def cost(self) -> float:
        """In events of the linear model."""
        devices, event_cost = max(self.appliance.count, LANES), self.appliance.model.event_cost
        looking = devices * event_cost * 4 * len(self.scenario.snapshots_s)
        if self.on_one_clock:
            changes = self.changes - self._changes_replayed
            changes += self.scenario.steps * self.scenario.temperatures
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
        settling_s = 0.0 if self.has_closed_form else model.settling_s
        length_s = settling_s - self.begins_s.mean()
        return sampling + self.cost_on_one_clock(length_s, self._changes_replayed)

    @property
    def _share_replayed(self) -> float:
        replay_s = -float(self.begins_s.mean())
        return replay_s / (replay_s + self.scenario.duration_s) if replay_s else 0.0

    @property
    def _changes_replayed(self) -> float:
        return self.changes * self._share_replayed

    def cost_on_one_clock(
        self, duration_s: float, changes: float, events_per_s: float = 0.0
    ) -> float:
        """The work of advancing these devices, in events of the linear model."""
        exact_cost = self.appliance.model.one_clock_cost
        coasts = not (
            self.equipped or self.scenario.comfort or math.isnan(self.appliance.common_delay_s)
        )
        change_cost = _COASTING_COST if coasts else exact_cost
        events = (events_per_s or self.events_per_s) * duration_s
        per_device = events * exact_cost + changes * change_cost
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


def stopped(devices: Appliance, events: float) -> RunawayError:
    """The error for a loop that gave up after so many events. Raises if the brake stopped it."""
    heed_brake()
    return RunawayError(
        f"devices of class {devices.stands_for or devices.name!r} switch far more often than was "
        f"estimated, over {events:,.0f} times each; check their parameters and series, widen "
        "deadband_c, or give their variations a low bound that keeps them away from zero"
    )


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
    # Groups would change the sample, and with it the replay of a run that they only observe.
    at_s, values = (
        scenario.start.at_s,
        replace(appliance, group_of=None).quadrature(256).parameters(),
    )
    past = scenario.before_start(appliance)
    begins_s, first_guess = np.zeros(1), past
    if scenario.start.method is StartMethod.PERIODIC and not appliance.fully_given:
        first_guess = replace(past, schedule=past.schedule.averaged())
        begins_s = replay_begins_s(first_guess, past.schedule, values, at_s)
    settled_under = first_guess.timeline(at_s, (begins_s[0], begins_s[0]))
    check_moved_band(appliance, settled_under)
    timeline = appliance.timeline(at_s, (begins_s[0], scenario.duration_s), past.schedule)
    span_s = (begins_s.mean(), scenario.duration_s)
    narrowing = _mean_over(timeline.control_s, 1 / timeline.steps_of("deadband_factor"), span_s)
    main_rates, rates = _event_rates(appliance, values, timeline, span_s, narrowing)
    events = rates * (span_s[1] - span_s[0]) + timeline.changes + 2
    rated = appliance.rated_balance(values)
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
        has_closed_form=appliance.has_closed_form,
        events_per_s=float(rates.mean()),
        main_events_per_s=float(main_rates.mean()),
        demand_events_per_s=2 * float(np.mean(rated.demand_per_s)),
        narrowing=narrowing,
        group_count=0 if appliance.group_of is None else int(appliance.group_of.max()) + 1,
    )


def _mean_over(times_s: Floats, values: Floats, span_s: tuple[float, float]) -> float:
    return float(np.average(values, weights=np.diff(np.clip(times_s, *span_s)) + 1e-300))


def _event_rates(
    appliance: Appliance,
    values: Values,
    timeline: Timeline,
    span_s: tuple[float, float],
    narrowing: float,
) -> Floats:
    """Events a second for each device, at the mean demand and the busiest of three ambients.

    The first row is for the main stage, and the second for whichever stage is the busier.
    """
    demand = _mean_over(timeline.world_s, timeline.world.demand, span_s)
    conditions, rates = {"demand_factor": demand, "deadband_factor": 1 / narrowing}, []
    for ambient in np.unique(np.quantile(timeline.world.ambient, [0, 0.5, 1])):
        weather = {} if np.isnan(ambient) else {"ambient_c": appliance.sign * ambient}
        balance = appliance.balance_under(values, conditions | weather, on_curves=False)
        main, cooling = np.atleast_1d(_events_per_s(balance)), balance.stages.cooling
        either = np.maximum(main, _events_per_s(balance.with_only(cooling))) if cooling else main
        rates.append(np.broadcast_arrays(main, either))
    busiest: Floats = np.max(rates, axis=0)
    # Gains and backup heat are left out above.
    if appliance.equipped and appliance.model.has_thermostat:
        busiest = busiest.clip(_BUSY_PER_S) + noise_kicks(values)[0]
        busiest += appliance.sets("min_capacity_fraction") / HOLD_S
    return busiest


def _events_per_s(balance: Balance) -> Floats:
    """Two switches for each cycle at the speeds of mid-band, and two for each arrival of demand."""
    flow, middle = balance.flow, balance.main.sign * balance.main.setpoint_c
    fall = np.maximum(flow.off_leak * middle - flow.off_drive, 1e-100)
    rise = np.maximum(flow.on_drive - flow.on_leak * middle, 1e-100)
    cycles_per_s = fall * rise / (fall + rise) / balance.main.deadband_c
    events: Floats = 2 * (cycles_per_s + balance.demand_per_s)
    return events

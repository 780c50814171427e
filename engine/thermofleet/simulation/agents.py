"""The devices of one class, which hold their state and advance by any interval exactly."""

import copy
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from typing import Any

import numpy as np

from thermofleet.brake import current_brake
from thermofleet.devices.equipment.lanes import UNKNOWN, SignalLanes
from thermofleet.devices.lanes import LANES, padded
from thermofleet.devices.motion import Motion
from thermofleet.devices.performance import curve_table
from thermofleet.devices.timeline import Timeline
from thermofleet.numerics import streams
from thermofleet.numerics.arrays import Floats, Integers, Values
from thermofleet.numerics.records import aligned_zeros, dtype_of
from thermofleet.population.appliance import Appliance, Devices
from thermofleet.population.scenario import StartMethod
from thermofleet.simulation.batch import first_states, phases
from thermofleet.simulation.findings import lattice_of
from thermofleet.simulation.guess import estimated_states, first_guess
from thermofleet.simulation.lattice import CellCounts
from thermofleet.simulation.loops.ledger import Ledger, new_ledger
from thermofleet.simulation.loops.one_clock import Leg, one_clock_kernel
from thermofleet.simulation.loops.scan import Offers, scan_kernel
from thermofleet.simulation.run import OVERRUN, SPARE_EVENTS, Run, stopped

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]  # as `map`

_COMFORT = ("degree_seconds_below", "degree_seconds_above", "delivered", "delivered_cold")
_TOTALS = ("load_kw", "on_s", "starts", *_COMFORT)
_RANDOM = ("stream", "hazard_left", "kick_in_s")
_SAMPLED_AT_ONCE = 2**15
_SHARE = 2**16  # devices that one thread takes at a time; fixed, so that sums never vary


def bytes_per_device(appliance: Appliance, equipped: bool) -> int:
    """The memory that each device of a class needs, in its ideal motion or with equipment."""
    return _dtype(appliance.model.motions[equipped]).itemsize // LANES


@cache
def _dtype(motion: Motion) -> np.dtype[np.void]:
    return dtype_of(motion.lanes, *[SignalLanes] * motion.is_equipped, length=LANES)


class Agents:
    """The devices of a run. They begin at its time 0, in the states that its start gives."""

    def __init__(self, run: Run) -> None:
        self.run, self.appliance, self.time_s = run, run.appliance, 0.0
        self._curves = curve_table(*run.appliance.curves)
        self._timeline: Timeline | None = None  # of the last advance
        self.expect(run.events_per_s)
        self._allocate(run.equipped or run.scenario.comfort)
        guessed = run.starts_on_one_clock
        for start, part, values in self._parts():
            self._set_states((first_guess if guessed else first_states)(part, values), start)
        if guessed and not run.appliance.fully_given:
            self._reach_start()
        if guessed and (given := run.appliance.devices.states):
            settled = self.states(run.appliance.essential_states)
            self._set_states({**settled, **estimated_states(run, settled), **given})
        self._open_streams("demand")
        self._set_fields({"lowest": self.field("x"), "highest": self.field("x")})
        self._set_fields(
            dict.fromkeys(_TOTALS, 0.0) | {"counts_comfort": float(run.scenario.comfort)}
        )

    def fork(self, run: Run | None = None) -> "Agents":
        """The same devices with the same future draws, perhaps for a run that differs from now."""
        other = copy.copy(self)
        other.packs = aligned_zeros(len(self.packs), self.packs.dtype)
        other.packs.view(np.uint8)[:] = self.packs.view(np.uint8)  # records copy field by field
        if run:
            other.run, other.appliance = run, run.appliance
            other.expect(run.events_per_s)
        return other

    def expect(self, events_per_s: float) -> None:
        """Set the rate for one device, far beyond which the work stops with a RunawayError."""
        self._events_per_s, self._spare_events = events_per_s, SPARE_EVENTS

    def equip(self) -> None:
        """Change to the motion with equipment, without moving any device."""
        if self.motion is not self.appliance.model.motions.equipped:
            ideal, states = self.packs, self.states(self.appliance.columns)
            self._allocate(equipped=True)
            self._set_states(states)
            for name in ideal.dtype.names:
                self.packs[name] = ideal[name]

    def _allocate(self, equipped: bool) -> None:
        self.motion = motion = self.appliance.model.motions[equipped]
        self.packs = aligned_zeros(padded(self.appliance.count) // LANES, _dtype(motion))
        self._prepared_s, self.is_undecided, self._untuned = math.nan, True, True
        self.connected_kw = 0.0
        for start, part, values in self._parts():
            devices, balance = part.appliance, part.appliance.rated_balance(values)
            rank = devices.uniforms(part.scenario.seed, "rank")
            fields = {"demand": 1.0, "powered": 1.0, "rank": rank, "delay_s": values["delay_s"]}
            fields |= {**balance.lane_fields(), **motion.fields(balance, values)}
            self._set_fields(fields, start, devices.count)
            self.connected_kw += float(
                np.broadcast_to(balance.stages.rated_kw, devices.count).sum()
            )

    def _parts(self) -> Iterator[tuple[int, Run, Values]]:
        for start in range(0, self.appliance.count, _SAMPLED_AT_ONCE):
            part = self.run.part(start, _SAMPLED_AT_ONCE)
            yield start, part, part.appliance.parameters(part.scenario.seed)

    def _reach_start(self) -> None:
        """From the first guess to the steady state, and from there through any replay."""
        run = self.run
        self._open_streams("replay")
        is_steady = run.has_closed_form or not run.appliance.model.settling_s
        if not (is_steady or run.scenario.start.method is StartMethod.CLASSICAL):
            self._settle(run.held_timeline(), run.appliance.model.settling_s)
        if run.begins_s[0] < 0:
            cohorts = np.roll(run.begins_s, -(run.appliance.first // LANES))
            self._go(cohorts, 0.0, run.timeline, new_ledger())

    def _settle(self, held: Timeline, length_s: float) -> None:
        """Forget the guess, and then put each device that has a strict cycle at its phase."""
        self._go(np.zeros(1), length_s, held, new_ledger())
        period_s, random = self.field("period_s"), self.field("kick_rate") > 0
        if "hazard_rate" in self.packs.dtype.names:
            random |= self.field("hazard_rate") > 0
        # A quarter, so that whether a period was seen never depends on the phase.
        cycles = ~random & (self.field("starts") > 2) & (period_s < length_s / 4)
        onward_s = np.where(
            cycles, (1 + phases(self.run)) * period_s - self.field("since_start_s"), 0
        )
        if (longest_s := float(onward_s.max())) > 0:
            self._set_fields({"asleep_s": longest_s - onward_s.clip(0)})
            self._go(np.zeros(1), longest_s, held, new_ledger())
            self._set_fields({"asleep_s": 0.0})

    def _open_streams(self, purpose: str) -> None:
        devices, key = self.appliance, self.run.stream_key(purpose)
        stream, hazard = streams.first_exponentials(key, devices.first, devices.count)
        self._set_fields({"stream": stream, "hazard_left": hazard, "kick_in_s": math.nan})

    def advance(
        self,
        end_s: float,
        timeline: Timeline,
        ledger: Ledger,
        mapper: Mapper = map,
        trial: bool = False,
    ) -> None:
        """Go on to `end_s`, and book each change of load. A `trial` books, but moves nothing."""
        if end_s > self.time_s:
            prepared_s = self._go(np.array([self.time_s]), end_s, timeline, ledger, mapper, trial)
            if not trial:
                self.time_s, self._prepared_s, self._timeline = float(end_s), prepared_s, timeline
                self.is_undecided = self._untuned = False

    def _go(
        self,
        begins_s: Floats,
        end_s: float,
        timeline: Timeline,
        ledger: Ledger,
        mapper: Mapper = map,
        trial: bool = False,
    ) -> float:
        """Run the loop over all devices. Gives the length of its last interval."""
        count, advance, brake = self.appliance.count, one_clock_kernel(self.motion), current_brake()
        continued = timeline is self._timeline and not (self._untuned or self.is_undecided)
        status = (self._prepared_s, self.is_undecided, self._untuned, continued, trial)
        expected = self._events_per_s * (end_s - begins_s[0]) + timeline.changes
        allowed = OVERRUN * (expected + len(ledger.looks_s))

        def advance_share(first: int) -> tuple[int, float, Ledger]:
            own, size = ledger.blank() if first else ledger, min(_SHARE, count - first)
            limits = (int(min(self._spare_events + allowed * size, 2**62)), brake.flag)
            span = (first, size, begins_s, float(end_s))  # an int would compile the kernel again
            leg = Leg._make((*span, *status, timeline.places_bands, self._curves, *limits))
            spare = aligned_zeros(1, self.packs.dtype) if trial else self.packs
            return *advance(self.packs, spare, timeline, leg, own), own

        shares = (
            list(mapper(advance_share, range(0, count, _SHARE)))
            if count > _SHARE
            else [advance_share(0)]
        )
        for events_left, _, own in shares:
            if events_left < 0:
                raise stopped(self.appliance, allowed)
            self._spare_events = min(self._spare_events, events_left)
            if own is not ledger:
                ledger.add(own)
        return shares[-1][1]

    def offers(self, starting: bool, depth: float = 1.0) -> Offers:
        """The devices that are free to start, or to stop, within a share of their band of it."""
        return Offers(*scan_kernel(self.motion)(self.packs, self.appliance.count, starting, depth))

    def switch(self, devices: Integers, on: bool) -> None:
        """Start or stop some devices as the next interval begins."""
        at = np.divmod(devices, LANES)
        self.packs["on"][at] = on
        self.packs["ceiling"][at] = -np.inf  # so that these lanes alone are hit, and decide anew
        if "cooling" in self.appliance.columns:
            self.packs["cooling"][at] = UNKNOWN

    def field(self, name: str) -> Any:
        """A copy of one field of the lanes, with the devices along its last axis."""
        field = self.packs[name].swapaxes(0, -2).copy()
        return field.reshape(*field.shape[:-2], -1)[..., : self.appliance.count]

    def set_field(self, name: str, values: Any) -> None:
        """Replace one condition in the lanes, with a number for all devices or one for each."""
        self.packs[name], self._untuned = _in_lanes(values), True
        self.is_undecided |= self.motion.is_equipped

    def _set_fields(self, fields: Values, start: int = 0, count: int | None = None) -> None:
        """Of the devices from `start` on. Fields that the motion lacks are passed over."""
        packs = self.packs[start // LANES :][: padded(count or self.appliance.count) // LANES]
        for name in fields.keys() & set(packs.dtype.names):
            packs[name] = _in_lanes(fields[name])

    def states(self, names: Iterable[str]) -> dict[str, Any]:
        """Some columns of state."""
        columns, sign = self.appliance.columns, self.appliance.sign
        return {name: columns[name].read(self.field(columns[name].field), sign) for name in names}

    def _set_states(self, states: Values, start: int = 0) -> None:
        """Of the devices from `start` on. Each column that is lacking takes its default."""
        fields = {"was_on": states.get("on", 0.0)}
        count = len(states[self.motion.columns[0].name])
        for column in self.motion.columns:
            lacking = column.name not in states and column.default
            values = lacking(states) if lacking else states[column.name]
            fields[column.field] = column.signed(values, self.appliance.sign)
        self._set_fields(fields, start, count)
        if self.motion.derive:
            self.motion.derive(self.packs[start // LANES :][: padded(count) // LANES])

    def correct(self, given: Mapping[str, Floats]) -> None:
        """Take in measured states, where they are not NaN.

        Hidden temperatures keep their distance from the one that is measured. A device whose `on`
        changes did so at an unknown time, so the states of its equipment take their defaults.
        """
        columns = self.appliance.columns
        states = {name: each.astype(float) for name, each in self.states(columns).items()}
        changes = {name: np.nan_to_num(each - states[name]) for name, each in given.items()}
        change_c, flips = changes.get("temperature_c", 0.0), changes.get("on", 0.0) != 0
        for name, column in columns.items():
            if column.is_hidden:
                states[name] += change_c
            elif column.default:
                states[name] = np.where(flips, column.default(states), states[name])
            if name in given:
                states[name] = np.where(np.isnan(given[name]), states[name], given[name])
        self._set_states(states)
        self.is_undecided = True

    def devices(self) -> Devices:
        """Each device's state, and the parameters in which devices differ."""
        values = self.appliance.parameters(self.run.scenario.seed)
        parameters = {name: values[name] for name in self.appliance.differing}
        return Devices(parameters=parameters, states=self.states(self.appliance.columns))

    def count_cells(self) -> CellCounts:
        """A snapshot: how many devices are at each temperature, on and off."""
        return lattice_of(self.run).count_cells(self.field("x"), self.field("on") > 0)

    def comfort(self) -> Floats:
        """Totals of degree-seconds below and above the band in x, of water, and of cold water."""
        below, above, water, cold = map(self.field, _COMFORT)
        values = self.appliance.parameters(self.run.scenario.seed)
        litres = values["size_factor"] * values.get("volume_l", 0.0)
        return np.array([each.sum() for each in (below, above, litres * water, litres * cold)])

    def worst(self) -> Floats:
        """The maxima so far of −x, x, and of how far x has been below and above its bands."""
        x, low = self.field("x"), self.field("low")
        high = self.field("comfort_high" if self.motion.is_equipped else "high")
        lowest, highest = np.minimum(self.field("lowest"), x), np.maximum(self.field("highest"), x)
        return np.array(
            [-lowest.min(), highest.max(), (low - lowest).max(), (highest - high).max()]
        )

    def checkpoint(self) -> dict[str, Any]:
        """All that `restore` needs to go on, to rounding. The names are part of a stored format."""
        random = {name: self.field(name) for name in _RANDOM if name in self.packs.dtype.names}
        return self.states(self.appliance.columns) | random

    def restore(self, time_s: float, checkpoint: Mapping[str, Any]) -> None:
        """Put new devices where those of the same run were."""
        self.time_s = time_s
        columns = {
            name: np.asarray(column, np.uint64 if name == "stream" else float)
            for name, column in checkpoint.items()
        }
        self._set_states(columns)
        self._set_fields({name: columns[name] for name in _RANDOM if name in columns})


def _in_lanes(values: Any) -> Any:
    """[..., device] as [pack, ..., lane], with the last device repeated to fill its pack."""
    if not np.ndim(values):
        return values
    if spare := -values.shape[-1] % LANES:
        values = np.concatenate([values, values[..., -1:].repeat(spare, axis=-1)], axis=-1)
    return values.reshape(*values.shape[:-1], -1, LANES).swapaxes(0, -2)

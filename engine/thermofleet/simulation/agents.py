"""Devices of one class that hold their state, and advance by any interval exactly."""

import copy
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from typing import Any

import numpy as np

from thermofleet.devices.lanes import LANES, padded
from thermofleet.devices.motion import Inputs, Motion
from thermofleet.devices.motions import motion_for
from thermofleet.devices.motions.inputs import inputs_of
from thermofleet.numerics import streams
from thermofleet.numerics.arrays import Floats, Integers, Values
from thermofleet.numerics.records import aligned_zeros, dtype_of
from thermofleet.population.appliance import FLAG_COLUMNS, TEMPERATURE_COLUMNS, Appliance, Devices
from thermofleet.population.scenario import StartMethod
from thermofleet.simulation.batch import first_states, most_passes, phases, runaway
from thermofleet.simulation.findings import lattice_of
from thermofleet.simulation.lattice import CellCounts
from thermofleet.simulation.loops.ledger import Books, new_books, new_ledger
from thermofleet.simulation.loops.one_clock import Leg, kernel_for
from thermofleet.simulation.run import Run
from thermofleet.simulation.settling import first_guess, held_inputs

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]  # as `map`

_COMFORT = ("degree_seconds_below", "degree_seconds_above", "delivered", "delivered_cold")
_TOTALS = ("load_kw", "on_s", "starts", *_COMFORT)
_SAMPLED_AT_ONCE = 2**15
_SHARE = 2**16  # devices that one thread takes at a time; fixed, so that findings never vary


def bytes_per_device(appliance: Appliance) -> int:
    """The memory that a fleet needs for each device of a class."""
    return _dtype(motion_for(appliance, appliance.equipped)).itemsize // LANES


@cache
def _dtype(motion: Motion) -> np.dtype[np.void]:
    return dtype_of(motion.lanes, length=LANES)


class Agents:
    """The devices of a run. They begin at its time 0, in the states that its start gives."""

    def __init__(self, run: Run) -> None:
        self._run, self.appliance, self._most_events = run, run.appliance, most_passes(run)
        self.time_s, self.mean_x, self.connected_kw = 0.0, math.nan, 0.0
        self._inputs: Inputs | None = None  # of the last advance
        self._allocate(run.equipped or run.scenario.comfort)
        guessed = run.starts_on_one_clock
        for start, part, values in self._parts():
            states = first_guess(part, values) if guessed else first_states(part, values).states
            self._set_states(self.motion.complete(states), start)
        if guessed and not run.appliance.fully_given:
            self._reach_start()
        if guessed and (given := run.appliance.devices.states):
            reached = self._states(run.appliance.ideal_state_names)
            self._set_states(self.motion.complete(reached | given))
        self._open_streams("demand")
        self._set_fields({"lowest": self.column("x"), "highest": self.column("x")})
        self._set_fields(
            dict.fromkeys(_TOTALS, 0.0) | {"counts_comfort": float(run.scenario.comfort)}
        )

    def copy_for(self, run: Run) -> "Agents":
        """The same devices in the same states, for a run that differs only from now on."""
        other = copy.copy(self)
        other._run, other.appliance, other._most_events = run, run.appliance, most_passes(run)
        other.packs = aligned_zeros(len(self.packs), self.packs.dtype)
        other.packs.view(np.uint8)[:] = self.packs.view(np.uint8)  # records copy field by field
        return other

    @property
    def equipped(self) -> bool:
        """Whether it can take the series that only equipment heeds."""
        return "deadband_factor" in self.packs.dtype.names

    def equip(self) -> None:
        """Change to the motion with equipment, without moving any device."""
        if not self.equipped:
            ideal, states = self.packs, self._states(self.motion.states)
            self._allocate(equipped=True)
            self._set_states(self.motion.complete(states))
            for name in ideal.dtype.names:
                self.packs[name] = ideal[name]

    def _allocate(self, equipped: bool) -> None:
        self.motion = motion = motion_for(self.appliance, equipped)
        self.packs = aligned_zeros(padded(self.appliance.count) // LANES, _dtype(motion))
        self._prepared_s, self._undecided, self._untuned = math.nan, True, True
        self.connected_kw = 0.0
        for start, part, values in self._parts():
            devices = part.appliance
            fields = {
                "demand": 1.0,
                "powered": 1.0,
                "rank": devices.uniforms(part.scenario.seed, "rank"),
            }
            self._set_fields({**motion.fields(devices, values), **fields}, start, devices.count)
            self.connected_kw += float(
                np.broadcast_to(devices.rated_kw(values), devices.count).sum()
            )

    def _parts(self) -> Iterator[tuple[int, Run, Values]]:
        for start in range(0, self.appliance.count, _SAMPLED_AT_ONCE):
            part = self._run.part(start, _SAMPLED_AT_ONCE)
            yield start, part, part.appliance.parameters(part.scenario.seed)

    def _reach_start(self) -> None:
        """From the first guess to the steady state, and from there through any replay."""
        run = self._run
        self._open_streams("replay")
        if not (
            run.appliance.has_closed_form or run.scenario.start.method is StartMethod.CLASSICAL
        ):
            self._settle(held_inputs(run), run.appliance.model.settling_s)
        if run.begins_s[0] < 0:
            cohorts = np.roll(run.begins_s, -(run.appliance.first // LANES))
            self._run_unbooked(inputs_of(run.appliance, run.timeline), cohorts, 0.0)

    def _settle(self, inputs: Inputs, length_s: float) -> None:
        """Forget the guess, and then put each device that has a strict cycle at its phase."""
        self._run_unbooked(inputs, np.zeros(1), length_s)
        period_s, random = self.column("period_s"), self.column("kick_rate") > 0
        if self.appliance.model.demand_parameter:
            random |= self.column("hazard_rate") > 0
        # A quarter, so that whether a period was seen never depends on the phase.
        cycles = ~random & (self.column("starts") > 2) & (period_s < length_s / 4)
        onward_s = np.where(
            cycles, (1 + phases(self._run)) * period_s - self.column("since_start_s"), 0
        )
        if (longest_s := float(onward_s.max())) > 0:
            self._set_fields({"asleep_s": longest_s - onward_s.clip(0)})
            self._run_unbooked(inputs, np.zeros(1), longest_s)
            self._set_fields({"asleep_s": 0.0})

    def _run_unbooked(self, inputs: Inputs, begins_s: Floats, end_s: float) -> None:
        """Advance the devices before the run begins, so that no load is booked."""
        books = new_books(new_ledger(), (0.0, 1.0))
        status = (math.nan, True, True, False, False, self._most_events)
        leg = Leg(0, self.appliance.count, begins_s, end_s, *status)
        if not kernel_for(self.motion)(self.packs, self.packs, inputs, leg, books)[0]:
            raise runaway(self.appliance, self._most_events)

    def _open_streams(self, purpose: str) -> None:
        devices, key = self.appliance, self._run.stream_key(purpose)
        stream, hazard = streams.first_exponentials(key, devices.first, devices.count)
        self._set_fields({"stream": stream, "hazard_left": hazard, "kick_in_s": math.nan})

    def _set_fields(self, fields: Values, start: int = 0, count: int | None = None) -> None:
        """Of the devices from `start` on. Fields that the motion lacks are passed over."""
        packs = self.packs[start // LANES :][: padded(count or self.appliance.count) // LANES]
        for name in fields.keys() & set(packs.dtype.names):
            packs[name] = _in_lanes(fields[name])

    def _set_states(self, states: Mapping[str, Any], start: int = 0) -> None:
        fields = {"was_on": states["on"]}
        for name, column in states.items():
            signed = self.appliance.sign * column if name in TEMPERATURE_COLUMNS else column
            fields[self.motion.states[name]] = signed
        self._set_fields(fields, start, len(states["on"]))
        if self.motion.derive:
            self.motion.derive(self.packs[start // LANES :][: padded(len(states["on"])) // LANES])

    def _states(self, names: Iterable[str]) -> dict[str, Any]:
        states = {}
        for name in names:
            column = self.column(self.motion.states[name])
            signed = self.appliance.sign * column if name in TEMPERATURE_COLUMNS else column
            states[name] = column > 0 if name in FLAG_COLUMNS else signed
        return states

    def column(self, name: str) -> Any:
        """A copy of one field, with the devices along its last axis."""
        field = self.packs[name].swapaxes(0, -2).copy()
        return field.reshape(*field.shape[:-2], -1)[..., : self.appliance.count]

    def switch(self, devices: Integers, on: bool) -> None:
        """Start or stop some devices as the next interval begins."""
        at = np.divmod(devices, LANES)
        self.packs["on"][at] = on
        self.packs["ceiling"][at] = -np.inf  # so that these lanes alone are hit, and decide anew

    def set_column(self, name: str, values: Any) -> None:
        """Replace one field, with a number for all devices or one for each."""
        self.packs[name], self._untuned = _in_lanes(values), True
        self._undecided |= self.equipped

    def advance(
        self, end_s: float, inputs: Inputs, books: Books, mapper: Mapper = map, trial: bool = False
    ) -> None:
        """Go on to `end_s`, and book each change of load. A `trial` books, but moves nothing."""
        count, begins_s = self.appliance.count, np.array([self.time_s])
        end_s = float(end_s)  # an int would have the kernel compiled a second time
        continued = inputs is self._inputs and not (self._untuned or self._undecided)
        status = (end_s, self._prepared_s, self._undecided, self._untuned, continued, trial)

        def advance_share(first: int) -> tuple[tuple[bool, float, float], Books]:
            own = books.blank() if first else books
            leg = Leg(first, min(_SHARE, count - first), begins_s, *status, self._most_events)
            spare = aligned_zeros(1, self.packs.dtype) if trial else self.packs
            return kernel_for(self.motion)(self.packs, spare, inputs, leg, own), own

        firsts = range(0, count, _SHARE)
        outcomes, shares = zip(
            *(mapper if count > _SHARE else map)(advance_share, firsts), strict=True
        )
        if not all(succeeded for succeeded, _, _ in outcomes):
            raise runaway(self.appliance, self._most_events)
        for own in shares[1:]:
            books.add(own)
        if not trial and end_s > self.time_s:
            self.time_s, self._prepared_s = end_s, outcomes[-1][1]
            self._inputs, self._undecided, self._untuned = inputs, False, False
            self.mean_x = sum(total_x for _, _, total_x in outcomes) / count

    def states(self) -> Devices:
        """Each device's state, and the parameters in which devices differ."""
        values = self.appliance.parameters(self._run.scenario.seed)
        parameters = {name: values[name] for name in self.appliance.differing}
        return Devices(parameters=parameters, **self._states(self.appliance.state_names))

    def count_cells(self) -> CellCounts:
        """A snapshot: how many devices are at each temperature, on and off."""
        return lattice_of(self._run).count_cells(self.column("x"), self.column("on") > 0)

    def comfort(self) -> Floats:
        """Totals of degree-seconds below and above the band in x, of water, and of cold water."""
        below, above, water, cold = map(self.column, _COMFORT)
        values = self.appliance.parameters(self._run.scenario.seed)
        litres = values.get("volume_l", 0.0)
        return np.array([each.sum() for each in (below, above, litres * water, litres * cold)])

    def worst(self) -> Floats:
        """The maxima so far of −x, x, low − x and x − high."""
        x, low, high = map(self.column, ("x", "low", "high"))
        lowest, highest = (
            np.minimum(self.column("lowest"), x),
            np.maximum(self.column("highest"), x),
        )
        return np.array(
            [-lowest.min(), highest.max(), (low - lowest).max(), (highest - high).max()]
        )

    def checkpoint(self) -> dict[str, Any]:
        """All that `restore` needs to go on, to rounding. The names are part of a stored format."""
        random = {"stream", "hazard_left", "kick_in_s"} & set(self.packs.dtype.names)
        return self._states(self.appliance.state_names) | {
            name: self.column(name) for name in random
        }

    def restore(self, time_s: float, checkpoint: Mapping[str, Any]) -> None:
        """Put a new fleet where one of the same run was."""
        self.time_s = time_s
        columns = {
            name: np.asarray(column, np.uint64 if name == "stream" else float)
            for name, column in checkpoint.items()
        }
        self._set_states({name: columns.pop(name) for name in self.appliance.state_names})
        self._set_fields(columns)


def _in_lanes(values: Any) -> Any:
    """[..., device] as [pack, ..., lane], with the last device repeated to fill its pack."""
    if not np.ndim(values):
        return values
    if spare := -values.shape[-1] % LANES:
        values = np.concatenate([values, values[..., -1:].repeat(spare, axis=-1)], axis=-1)
    return values.reshape(*values.shape[:-1], -1, LANES).swapaxes(0, -2)

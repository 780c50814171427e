"""A class of appliances, and the parameters of each of its devices."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from thermofleet.devices.model import Model
from thermofleet.devices.models import MODELS
from thermofleet.devices.parameters import scheduled_gain_kw
from thermofleet.devices.performance import FLAT, Performance
from thermofleet.numerics import streams
from thermofleet.numerics.arrays import Flags, Floats, Integers, Values
from thermofleet.population.schedule import (
    EXTRA_CONTROL,
    EXTRA_WORLD,
    NO_SCHEDULE,
    Schedule,
    Timeline,
)
from thermofleet.population.variation import Variation, moved

MOST_DEVICES = 10**12
TEMPERATURE_COLUMNS = ("temperature_c", "mass_temperature_c", "layers_c")
FLAG_COLUMNS = ("on", "backup_on", "cooling", "upper_on")
STATE_COLUMNS = (*TEMPERATURE_COLUMNS, *FLAG_COLUMNS, "mode_age_s")
# Above 0, each takes the steady state out of reach of a closed form.
_OPEN_FORM = ("min_on_s", "min_off_s", "backup_kw", "cooling_power_kw", "noise_c_per_sqrt_s")
_NEUTRAL = NO_SCHEDULE.timeline(1.0, 0.0, (0.0, 0.0), 0.0)


@dataclass(frozen=True)
class Devices:
    """Particular devices, by column."""

    ids: Sequence[str] | None = None
    parameters: Mapping[str, Floats] = field(default_factory=dict)
    temperature_c: Floats | None = None
    on: Flags | None = None
    mass_temperature_c: Floats | None = None
    groups: Sequence[str] | None = None
    backup_on: Flags | None = None
    cooling: Flags | None = None
    mode_age_s: Floats | None = None
    layers_c: Floats | None = None  # [layer, device], from the top
    upper_on: Flags | None = None

    @property
    def states(self) -> dict[str, Any]:
        """The columns of state that are given, by name."""
        return {
            name: column for name in STATE_COLUMNS if (column := getattr(self, name)) is not None
        }

    def labelled_as(self, other: "Devices") -> "Devices":
        """With the ids and groups of the same devices elsewhere."""
        return replace(self, ids=other.ids, groups=other.groups)

    def take(self, rows: Any) -> "Devices":
        """Those rows, without ids or groups: solvers have no use for them."""
        return Devices(
            parameters={name: column[rows] for name, column in self.parameters.items()},
            **{name: column[..., rows] for name, column in self.states.items()},
        )


@dataclass(frozen=True)
class Appliance:
    """A class, or a run of its devices that begins at index `first`."""

    name: str
    model_name: str
    sign: float  # +1 heats, −1 cools
    count: int
    values: Mapping[str, float]  # one that is `needed_with` another may be absent
    variation: Sequence[Variation] = ()
    devices: Devices = field(default_factory=Devices)
    schedule: Schedule = NO_SCHEDULE
    first: int = 0
    points: Mapping[str, Floats] = field(default_factory=dict)  # stand in for random numbers
    group_of: Integers | None = None  # each device's place among the groups of its class
    backup_replaces: bool = False  # the compressor, instead of joining it
    performance: Performance | None = None
    cooling_performance: Performance | None = None  # of an all-year house; `performance` if None
    bounds_follow: bool = False  # its variations' bounds are a preset's, and move with the values
    awaits_weather: bool = False  # its ambient_c is a preset's, and stands in for the weather
    doubts: Sequence[tuple[str, str]] = ()  # (pointer, detail) about how it was written

    @property
    def model(self) -> Model:
        """The model that its devices follow."""
        return MODELS[self.model_name]

    @property
    def drawn(self) -> list[Variation]:
        """The variations that no column overrides."""
        return [each for each in self.variation if each.parameter not in self.devices.parameters]

    @property
    def differing(self) -> list[str]:
        """The parameters that differ between devices."""
        return [*self.devices.parameters, *(each.parameter for each in self.drawn)]

    def has(self, *names: str) -> bool:
        """Whether any of these parameters may be above 0 for some device."""
        return any(self.values.get(name) or name in self.differing for name in names)

    @cached_property
    def has_closed_form(self) -> bool:
        """Whether `frozen` turns it into ideal devices, whose steady state is known."""
        return not (self.model.stand_in or self.has(*_OPEN_FORM))

    @cached_property
    def equipped(self) -> bool:
        """Whether it is more than its ideal model, which the lockstep loop cannot run."""
        extra = any(getattr(self.schedule, name) for name in (*EXTRA_WORLD, *EXTRA_CONTROL))
        return bool(extra or self.performance or not self.has_closed_form)

    @property
    def ideal_state_names(self) -> list[str]:
        """The columns of state that its devices would have without equipment."""
        return ["temperature_c", "on", *(["mass_temperature_c"] if self.model.has_mass else [])]

    @property
    def fully_given(self) -> bool:
        """Whether the caller's own states leave nothing to the start method."""
        return self.devices.states.keys() >= set(self.ideal_state_names)

    @property
    def state_names(self) -> list[str]:
        """The columns that make up the whole state of its devices."""
        present = {
            "backup_on": self.has("backup_kw"),
            "cooling": self.has("cooling_power_kw"),
            "mode_age_s": self.has("min_on_s", "min_off_s"),
        }
        optional = [name for name in present if present[name]]
        return [*self.ideal_state_names, *optional, *self.model.extra_states]

    @property
    def cooling_curve(self) -> Performance:
        """The curve that an all-year house follows while it cools."""
        return self.cooling_performance or self.performance or FLAT

    def rated_kw(self, values: Values) -> Any:
        """The connected load of each device: the most that it draws at its ratings."""
        power_kw, backup_kw = values["power_kw"], values.get("backup_kw", 0.0)
        heating_kw = (
            np.maximum(power_kw, backup_kw) if self.backup_replaces else power_kw + backup_kw
        )
        # An all-year house's cooling and a tank's heat pump run only while the rest does not.
        instead_kw = values.get("cooling_power_kw", values.get("heat_pump_kw", 0.0))
        return np.maximum(heating_kw, instead_kw)

    def with_value(self, name: str, value: float) -> "Appliance":
        """With one parameter changed."""
        values = {**self.values, name: value}
        spreads = (
            moved(self.variation, self.values, values) if self.bounds_follow else self.variation
        )
        return replace(self, values=values, variation=spreads)

    def part(self, start: int, count: int) -> "Appliance":
        """Up to `count` of its devices, from the index `start`."""
        rows = slice(start, start + count)
        return replace(
            self,
            count=min(count, self.count - start),
            first=self.first + start,
            devices=self.devices.take(rows),
            points={purpose: column[rows] for purpose, column in self.points.items()},
            group_of=None if self.group_of is None else self.group_of[rows],
        )

    def quadrature(self, size: int, *purposes: str) -> "Appliance":
        """Equally weighted devices that stand for the class: about `size`, a power of two.

        Sobol points replace the random numbers of its variations and of `purposes`. Each of the
        caller's own devices appears equally often.
        """
        purposes += tuple(each.parameter for each in self.drawn)
        distinct = self.devices.parameters or self.devices.states or self.group_of is not None
        own = self.count if distinct else 1
        copies = 1 << (-(-size // own) - 1).bit_length() if purposes else 1
        points = _sobol(len(purposes), own * copies) if purposes else ()
        return replace(
            self,
            count=own * copies,
            devices=self.devices.take(np.arange(own).repeat(copies)),
            points=dict(zip(purposes, points, strict=True)),
            group_of=None if self.group_of is None else self.group_of.repeat(copies),
        )

    def uniforms(self, seed: int, purpose: str) -> Floats:
        """A number between 0 and 1 for each device, independent for each purpose."""
        if purpose in self.points:
            return self.points[purpose]
        key = streams.stream_key(seed, self.name, purpose)
        return streams.uniforms(key, self.first, self.count)

    def parameters(self, seed: int = 0) -> dict[str, Any]:
        """Each parameter as one number, or as a column if devices differ in it."""
        drawn = {
            each.parameter: self.quantiles(each, self.uniforms(seed, each.parameter))
            for each in self.drawn
        }
        return {**self.values, **drawn, **self.devices.parameters}

    def quantiles(self, variation: Variation, shares: Floats) -> Floats:
        """The values of a varied parameter below which these shares of the class lie."""
        name = variation.parameter
        return variation.quantiles(self.model.parameters[name], self.values.get(name, 0), shares)

    def extent(self, name: str, tail: float) -> tuple[float, float]:
        """The range of a parameter, but for a share `tail` at either end of a variation."""
        values = self.devices.parameters.get(name, np.array([self.values.get(name, 0)]))
        for variation in self.drawn:
            if variation.parameter == name:
                values = self.quantiles(variation, np.array([tail, 1 - tail]))
        return float(values.min()), float(values.max())

    def timeline(self, origin_s: float, span_s: tuple[float, float] = (0.0, 0.0)) -> Timeline:
        """Its conditions during a span that counts from the schedule time `origin_s`."""
        if self.schedule is NO_SCHEDULE:
            return _NEUTRAL
        return self.schedule.timeline(
            self.sign, origin_s, span_s, self.longest_delay_s, self.equipped
        )

    @cached_property
    def common_delay_s(self) -> float:
        """The delay of every device, or NaN if they differ."""
        shortest_s, longest_s = self.extent("delay_s", 0)
        return shortest_s if shortest_s == longest_s else math.nan

    @cached_property
    def longest_delay_s(self) -> float:
        """The longest that any device can take to see control."""
        return self.extent("delay_s", 2.0**-53)[1]

    def under(self, values: Values, demand: Any, ambient: Any, offset: Any) -> Values:
        """Parameters with a demand factor, an ambient and an offset of the band built in.

        The last two are signed like the models' x, and a NaN ambient leaves each device its own.
        """
        changed = {"setpoint_c": values["setpoint_c"] + self.sign * offset}
        if name := self.model.demand_parameter:
            changed[name] = np.minimum(values[name] * demand, self.model.parameters[name].high)
        if not np.isnan(ambient).any():
            changed["ambient_c"] = self.sign * ambient
        return {**values, **changed}

    def frozen(self, values: Values, timeline: Timeline, time_s: float = 0.0) -> Values:
        """Parameters that have the conditions of one moment built in, curtailment aside."""
        if not timeline.is_neutral:
            offset, _ = timeline.control_at(time_s - values["delay_s"])
            values = self.under(values, *timeline.world_at(time_s), offset)
        if len(timeline.extra_world):
            values = self._under_extras(values, timeline, time_s)
        if self.performance:
            capacity, cop = self.performance.at(values["ambient_c"])
            running = {"power_kw": values["power_kw"] * capacity / cop, "cop": values["cop"] * cop}
            values = {**values, **running}
        return values

    def _under_extras(self, values: Values, timeline: Timeline, time_s: float) -> Values:
        internal_kw, solar, inlet_c = timeline.extra_world_at(time_s)
        if with_gain := self.model.with_gain:
            gain_kw = scheduled_gain_kw(values, np.nan_to_num(internal_kw), np.nan_to_num(solar))
            values = with_gain(values, gain_kw)
        factor = timeline.extra_control_at(time_s - values["delay_s"]).T[0]
        changed = {"deadband_c": values["deadband_c"] * factor}
        return {**values, **changed, **({} if np.isnan(inlet_c) else {"inlet_c": inlet_c})}

    def as_cooler(self, values: Values, frozen: Values, offset_c: Any) -> Values:
        """The cooling of an all-year house, as the parameters of a house that only cools.

        It is under the conditions of `frozen`, with the cooling band moved up by `offset_c`.
        """
        capacity = self.cooling_curve.at(frozen["ambient_c"])[0]
        return {
            **frozen,
            "setpoint_c": values["cooling_setpoint_c"] + offset_c,
            "power_kw": np.maximum(values["cooling_power_kw"] * capacity, 1e-6),
            "cop": values["cooling_cop"],
        }

    def lane_fields(self, values: Values) -> Values:
        """Parameters as the fields of its model's lanes."""
        return self.model.lane_fields(values, self.sign)


def _sobol(dimensions: int, count: int) -> Floats:
    power = (count - 1).bit_length()
    points = _kept_sobol if power <= 17 else _kept_sobol.__wrapped__
    return points(dimensions, power)[:, :count]


@lru_cache(maxsize=16)
def _kept_sobol(dimensions: int, power: int) -> Floats:
    from scipy.stats import qmc  # here, as it would add half a second to every start

    # The fixed scramble keeps answers deterministic; the half step keeps points off zero.
    points = qmc.Sobol(dimensions, rng=0).random_base2(power) + 2.0**-31
    return np.ascontiguousarray(points.T)

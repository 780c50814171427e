"""A class of appliances, and the parameters of each of its devices."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from thermofleet.devices.balance import Balance
from thermofleet.devices.columns import Column
from thermofleet.devices.model import Model
from thermofleet.devices.models import COLUMNS, MODELS
from thermofleet.devices.performance import FLAT, Performance
from thermofleet.devices.shortcuts.survey import Survey
from thermofleet.devices.signals import HEAT_SOURCES, SIGNALS
from thermofleet.devices.stages import within_outdoor_limits
from thermofleet.devices.timeline import Timeline
from thermofleet.numerics import streams
from thermofleet.numerics.arrays import Floats, Integers, Values
from thermofleet.population.conditions import Conditions
from thermofleet.population.schedule import NO_SCHEDULE, Schedule
from thermofleet.population.variation import Variation, moved

MOST_DEVICES = 10**12
NEUTRAL = Conditions({}, None, 1.0, False, 0.0, 0.0).timeline(0.0, (0.0, 0.0))
_OUTDOOR_LIMITS = ("compressor_min_ambient_c", "backup_max_ambient_c")
# Once set, each takes the steady state out of reach of a closed form.
_OPEN_FORM = (
    *("min_on_s", "min_off_s", "backup_kw", "cooling_power_kw", "noise_c_per_sqrt_s"),
    *("compressor_min_ambient_c", "min_capacity_fraction"),
)


@dataclass(frozen=True)
class Devices:
    """Particular devices, by column."""

    ids: Sequence[str] | None = None
    parameters: Mapping[str, Floats] = field(default_factory=dict)
    states: Mapping[str, Any] = field(default_factory=dict)  # by column, as [..., device]
    groups: Sequence[str] | None = None

    def labelled_as(self, other: "Devices") -> "Devices":
        """With the ids and groups of the same devices elsewhere."""
        return replace(self, ids=other.ids, groups=other.groups)

    def by_column(self) -> dict[str, Any]:
        """As the API has them: every column, with None for those that these devices lack."""
        labels = {"ids": self.ids, "parameters": self.parameters, "groups": self.groups}
        return labels | dict.fromkeys(COLUMNS) | dict(self.states)

    def take(self, rows: Any) -> "Devices":
        """Those rows, without ids or groups: solvers have no use for them."""
        return Devices(
            parameters={name: column[rows] for name, column in self.parameters.items()},
            states={name: column[..., rows] for name, column in self.states.items()},
        )


@dataclass(frozen=True)
class Appliance:
    """A class, or a run of its devices that begins at index `first`."""

    name: str
    model_name: str
    sign: float  # +1 heats, −1 cools
    count: int
    values: Mapping[str, float]  # but for those parameters that may be absent
    variation: Sequence[Variation] = ()
    devices: Devices = field(default_factory=Devices)
    schedule: Schedule = NO_SCHEDULE
    first: int = 0
    stands_for: str | None = None  # the name of the class, if this is a sample under another
    points: Mapping[str, Floats] = field(default_factory=dict)  # stand in for random numbers
    group_of: Integers | None = None  # each device's place among the groups of its class
    flags: Mapping[str, bool] = field(default_factory=dict)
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

    def sets(self, *names: str) -> bool:
        """Whether any of these parameters may be other than its default for some device."""
        known = self.model.parameters
        return any(
            name in self.differing or self.values.get(name) != known[name].default
            for name in names
            if name in known
        )

    @cached_property
    def is_in_balance(self) -> bool:
        """Whether its heat balance tells all that acts on a device, as shortcuts need."""
        signals = (SIGNALS[name] for name in self.schedule.by_name)
        return not self.model.is_lumped and all(each.in_balance or each.heat_kw for each in signals)

    @cached_property
    def has_closed_form(self) -> bool:
        """Whether its devices are ideal under constant conditions, with a known steady state."""
        return bool(self.model.closed_form and self.is_in_balance and not self.sets(*_OPEN_FORM))

    @cached_property
    def equipped(self) -> bool:
        """Whether its devices need the motion with equipment, which lockstep cannot run."""
        heeded = any(SIGNALS[name].needs_equipment for name in self.schedule.by_name)
        return bool(heeded or self.performance or not self.has_closed_form)

    @cached_property
    def columns(self) -> dict[str, Column]:
        """By name, the columns that make up the whole state of its devices."""
        every = self.model.columns.items()
        return {name: each for name, each in every if not each.needs or self.sets(*each.needs)}

    @property
    def essential_states(self) -> list[str]:
        """The columns of state that have no default, so that a start must find them."""
        return [name for name, column in self.columns.items() if not column.default]

    @property
    def fully_given(self) -> bool:
        """Whether the caller's own states leave nothing to the start method."""
        return self.devices.states.keys() >= set(self.essential_states)

    @property
    def estimated_states(self) -> list[str]:
        """The hidden temperatures that must be estimated from those that the caller gives."""
        given = self.devices.states
        hidden = (name for name, each in self.columns.items() if each.is_hidden)
        return [name for name in hidden if name not in given and "temperature_c" in given]

    @property
    def curves(self) -> tuple[Performance, Performance]:
        """That of the main stage, and that which an all-year house follows while it cools."""
        return self.performance or FLAT, self.cooling_performance or self.performance or FLAT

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

    def conditions(self, past: Schedule | None = None, at_s: float = 0.0) -> Conditions:
        """What acts on its devices. A series that `past` lacks begins at the time `at_s`."""
        always = (past or self.schedule).by_name
        sources = {
            name: ((-math.inf if name in always else at_s, series),)
            for name, series in self.schedule.acting().items()
        }
        delays_s = (self.common_delay_s, self.longest_delay_s)
        has_cooling = self.has("cooling_power_kw")
        return Conditions(sources, self.schedule.price_response, self.sign, has_cooling, *delays_s)

    def timeline(
        self,
        origin_s: float,
        span_s: tuple[float, float] = (0.0, 0.0),
        past: Schedule | None = None,
    ) -> Timeline:
        """Its conditions during a span that counts from the schedule time `origin_s`."""
        if self.schedule is NO_SCHEDULE and not self.has("delay_s"):
            return NEUTRAL
        return self.conditions(past, origin_s).timeline(origin_s, span_s)

    @cached_property
    def common_delay_s(self) -> float:
        """The delay of every device, or NaN if they differ."""
        shortest_s, longest_s = self.extent("delay_s", 0)
        return shortest_s if shortest_s == longest_s else math.nan

    @cached_property
    def longest_delay_s(self) -> float:
        """The longest that any device can take to see control."""
        return self.extent("delay_s", 2.0**-53)[1]

    def rated_balance(self, values: Values) -> Balance:
        """The heat balance of devices with these parameters, at the ratings of their stages."""
        return self.model.balance({**values, **self.flags}, self.sign)

    def balance_under(self, values: Values, conditions: Values, on_curves: bool = True) -> Balance:
        """The same under some signals, by name. Curtailment is left to the caller."""
        values = {**values, **conditions}
        if "demand_factor" in conditions and (name := self.model.demand_parameter):
            demand = values[name] * conditions["demand_factor"]
            values[name] = np.minimum(demand, self.model.parameters[name].high)
        if on_curves and (self.performance or self.cooling_performance):
            for prefix, curve in zip(("", "cooling_"), self.curves, strict=True):
                factors = curve.at(values["ambient_c"])
                values[f"{prefix}capacity_factor"], values[f"{prefix}cop_factor"] = factors
        if on_curves and self.sets(*_OUTDOOR_LIMITS):
            values |= within_outdoor_limits(values)
        balance = self.rated_balance(values)
        for name, heat_kw in HEAT_SOURCES.items():
            if name in conditions:
                balance = balance.with_heat(conditions[name] * heat_kw(values))
        return balance

    def conditions_at(self, values: Values, timeline: Timeline, time_s: Any = 0.0) -> Values:
        """The signals that devices with these parameters see at a time."""
        if timeline is NEUTRAL:
            return {}
        return timeline.conditions_at(self.sign, time_s, values["delay_s"])

    def balance_at(self, values: Values, timeline: Timeline, time_s: Any = 0.0) -> Balance:
        """The heat balance of devices with these parameters, under the conditions of a moment."""
        return self.balance_under(values, self.conditions_at(values, timeline, time_s))

    def survey(self, balance: Balance) -> Survey:
        """The steady states of its devices under a balance, by the closed form of their model."""
        assert self.model.closed_form
        return Survey(self.model.closed_form, balance, self.count, alike=not self.differing)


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

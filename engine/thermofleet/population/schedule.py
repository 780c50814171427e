"""Conditions that change with time, and their merging into the timeline that solvers walk."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime, tzinfo
from enum import StrEnum
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from thermofleet.numerics.arrays import Floats

# Each series with the value that changes nothing; NaN leaves each device its own parameter.
WORLD = {"demand_factor": 1.0, "ambient_c": math.nan}  # which all devices feel at once
CONTROL = {"setpoint_offset_c": 0.0, "curtailed_fraction": 0.0}  # which each sees after its delay
# Equipment alone heeds the extra series.
EXTRA_WORLD = {"internal_gain_kw": math.nan, "solar_w_per_m2": math.nan, "inlet_c": math.nan}
EXTRA_CONTROL = {"deadband_factor": 1.0, "cooling_offset_c": 0.0}
CONTROL_SERIES = (*CONTROL, "price", *EXTRA_CONTROL)


class EnergyUnit(StrEnum):
    """The energy that a price is for."""

    MWH = "MWh"
    KWH = "kWh"


class TimeBasis(StrEnum):
    """Times on the wall clock, seconds that have passed, or standard time all year."""

    CLOCK = "clock"
    ELAPSED = "elapsed"
    STANDARD = "standard"


class ClockShifts(NamedTuple):
    """How a series' own time jumps against the run's, as a local clock does twice a year."""

    jumps_s: Floats  # run times, ascending
    leads_s: Floats  # own time less run time: before the first jump, and after each

    def reduced(self, period_s: float) -> "ClockShifts":
        """The same for a series with this period, in small numbers that keep their precision."""
        return self._replace(leads_s=self.leads_s % period_s)


@dataclass(frozen=True)
class Series:
    """Each value holds until the next time, the first also before it.

    With `period_s`, what that gives between 0 and `period_s` repeats in both directions.
    """

    times_s: Floats
    values: Floats
    period_s: float | None = None
    origin: datetime | None = None  # of its time 0; solvers ignore it
    typical_year: bool = False
    time_basis: TimeBasis | None = None  # None leaves it to the calendar
    zone: tzinfo | None = None  # of its origin and its clock, if that is not the run's
    clock: ClockShifts | None = None  # once it is placed on a calendar

    @classmethod
    def constant(cls, value: float) -> "Series":
        """One value for all time."""
        return cls(np.zeros(1), np.full(1, float(value)))

    @property
    def usual_step_s(self) -> float:
        """The median spacing of its times; infinite if there is only one."""
        return float(np.median(np.diff(self.times_s))) if len(self.times_s) > 1 else math.inf

    def points_between(self, from_s: float, to_s: float) -> float:
        """An upper bound on the length of `between`, without building it."""
        return len(self.times_s) * (1 + (to_s - from_s) / (self.period_s or math.inf))

    def count_between(self, from_s: float, to_s: float) -> float:
        """Roughly how many points lie between two times, which may be close together."""
        if self.period_s:
            return 1 + len(self.times_s) * (to_s - from_s) / self.period_s
        return 1 + float(self.times_s.searchsorted(to_s) - self.times_s.searchsorted(from_s))

    def between(self, from_s: float, to_s: float) -> tuple[Floats, Floats]:
        """The times at which the value changes, led by `from_s`, and the values from then on."""
        if self.clock:
            times_s, values = self._by_clock(self.clock, from_s, to_s)
        else:
            times_s, values = self._points(from_s, to_s)
        changes = np.concatenate([[True], values[1:] != values[:-1]])
        return times_s[changes], values[changes]

    def integrals(self, edges_s: Floats) -> Floats:
        """The integral of the value over time in seconds, between each edge and the next."""
        times_s, values = self.between(edges_s[0], edges_s[-1])
        times_s = np.r_[times_s, edges_s[-1]]
        totals = np.r_[0.0, np.cumsum(values * np.diff(times_s))]
        return np.diff(np.interp(edges_s, times_s, totals))

    def means(self, edges_s: Floats) -> Floats:
        """The mean value between each edge and the next."""
        return self.integrals(edges_s) / np.diff(edges_s)

    def _by_clock(self, clock: ClockShifts, from_s: float, to_s: float) -> tuple[Floats, Floats]:
        jumps_s, leads_s = clock
        first = int(np.searchsorted(jumps_s, from_s, "right"))
        edges_s = np.r_[from_s, jumps_s[first:][jumps_s[first:] < to_s], to_s]
        times_s, values = [], []
        for (begin_s, end_s), lead_s in zip(pairwise(edges_s), leads_s[first:], strict=False):
            own_s, own_values = self._points(begin_s + lead_s, end_s + lead_s)
            times_s += [[begin_s], own_s[1:] - lead_s]
            values.append(own_values)
        return np.concatenate(times_s), np.concatenate(values)

    def _points(self, from_s: float, to_s: float) -> tuple[Floats, Floats]:
        times_s, values = self.times_s, self.values
        if self.period_s and from_s // self.period_s == to_s // self.period_s:
            shift_s = from_s // self.period_s * self.period_s
            first, stop = times_s.searchsorted([from_s - shift_s, to_s - shift_s])
            rows = slice(max(first - 2, 0), stop + 2)  # a short span needs only its neighbours
            times_s, values = times_s[rows] + shift_s, values[rows]
        elif self.period_s:
            repeats = np.arange(from_s // self.period_s - 1, to_s // self.period_s + 1)
            times_s = np.add.outer(repeats * self.period_s, np.r_[0.0, times_s[1:]]).ravel()
            values = np.tile(values, len(repeats))
        first = max(int(np.searchsorted(times_s, from_s, "right")), 1)
        stop = max(int(np.searchsorted(times_s, to_s)), first)
        return np.concatenate([[from_s], times_s[first:stop]]), values[first - 1 : stop]

    def averaged(self) -> "Series":
        """A repeating series as the constant of its mean; any other as it is."""
        if not self.period_s:
            return self
        lengths_s = np.diff(np.r_[0.0, self.times_s[1:], self.period_s])
        return Series.constant(np.average(self.values, weights=lengths_s))


@dataclass(frozen=True)
class PriceResponse:
    """How a thermostat gives way as the price rises."""

    reference_price: float
    c_per_price: float
    max_offset_c: float

    def relaxation_c(self, price: Floats) -> Floats:
        """How far the band moves towards less consumption."""
        wanted_c = self.c_per_price * (price - self.reference_price)
        return np.minimum(np.maximum(wanted_c, -self.max_offset_c), self.max_offset_c)


class Timeline(NamedTuple):
    """Two step functions in seconds from the run's start, each led by −∞ and closed by +∞.

    All devices feel the world at once, but each sees control after its own delay. Temperatures
    are signed like the models' x.
    """

    world_s: Floats
    demand: Floats
    ambient: Floats  # NaN leaves each device its own
    control_s: Floats
    offset: Floats
    curtailed: Floats
    # With no rows unless the class is equipped
    extra_world: Floats  # [step, series of EXTRA_WORLD]
    extra_control: Floats  # [step, (deadband factor, shift of the cooling band beyond `offset`)]

    @property
    def is_neutral(self) -> bool:
        """Whether every parameter stays as it is."""
        steady = len(self.demand) == len(self.offset) == 1 and not len(self.extra_world)
        return (
            steady and self.demand[0] == 1 and self.offset[0] == 0 and math.isnan(self.ambient[0])
        )

    def world_at(self, time_s: float | Floats) -> tuple[Floats, Floats]:
        """Demand factor and ambient temperature."""
        index = np.searchsorted(self.world_s, time_s, "right") - 1
        return self.demand[index], self.ambient[index]

    def control_at(self, time_s: float | Floats) -> tuple[Floats, Floats]:
        """Offset of the band and curtailed fraction, as a device without delay sees them."""
        index = np.searchsorted(self.control_s, time_s, "right") - 1
        return self.offset[index], self.curtailed[index]

    def extra_world_at(self, time_s: float | Floats) -> Floats:
        """The series of EXTRA_WORLD, along a last axis."""
        if not len(self.extra_world):
            return np.full((*np.shape(time_s), len(EXTRA_WORLD)), np.nan)
        return np.take(self.extra_world, np.searchsorted(self.world_s, time_s, "right") - 1, axis=0)

    def extra_control_at(self, time_s: float | Floats) -> Floats:
        """The deadband factor and the shift of the cooling band, along a last axis."""
        if not len(self.extra_control):
            return np.full((*np.shape(time_s), 2), list(EXTRA_CONTROL.values()))
        steps = np.searchsorted(self.control_s, time_s, "right") - 1
        return np.take(self.extra_control, steps, axis=0)

    def before(self, time_s: float) -> list[Floats]:
        """Each array, as far as its steps begin before a time."""
        world, control = (each[:-1].searchsorted(time_s) for each in (self.world_s, self.control_s))
        of_world = (self.world_s, self.demand, self.ambient, self.extra_world)
        of_control = (self.control_s, self.offset, self.curtailed, self.extra_control)
        return [each[:world] for each in of_world] + [each[:control] for each in of_control]

    def led_by(self, past: "Timeline") -> "Timeline":
        """With the control of `past` before time 0."""
        times_s = np.r_[past.control_s[past.control_s < 0], 0.0, self.control_s[self.control_s > 0]]
        begins_s = times_s[:-1]
        offset, curtailed = np.where(
            begins_s < 0, past.control_at(begins_s), self.control_at(begins_s)
        )
        extra = self.extra_control
        if len(extra):
            extra = np.where(
                begins_s[:, None] < 0,
                past.extra_control_at(begins_s),
                self.extra_control_at(begins_s),
            )
        return self._replace(
            control_s=times_s, offset=offset, curtailed=curtailed, extra_control=extra
        )


@dataclass(frozen=True)
class Schedule:
    """What changes with time for one class."""

    demand_factor: Series | None = None
    ambient_c: Series | None = None
    setpoint_offset_c: Series | None = None
    curtailed_fraction: Series | None = None
    price: Series | None = None
    price_response: PriceResponse | None = None
    price_per: EnergyUnit | None = None  # a MWh, unless the request says
    internal_gain_kw: Series | None = None
    solar_w_per_m2: Series | None = None
    inlet_c: Series | None = None
    deadband_factor: Series | None = None
    cooling_offset_c: Series | None = None

    def series(self) -> Iterator[tuple[str, Series]]:
        """The series that are given, with their names."""
        return ((name, each) for name, each in vars(self).items() if isinstance(each, Series))

    @property
    def has_control(self) -> bool:
        """Whether any series can move the band or cut the power."""
        moving = (self.setpoint_offset_c, self.deadband_factor, self.cooling_offset_c)
        return any((*moving, self.curtailed_fraction, self._followed_price))

    @property
    def awaits_price(self) -> bool:
        """Whether it responds to price but has none, so that a market or an input must give it."""
        return bool(self.price_response and not self.price)

    @property
    def _followed_price(self) -> Series | None:
        return self.price if self.price_response else None

    def costs_per_kw(self, edges_s: Floats) -> Floats | None:
        """What a kilowatt costs between each schedule time and the next, if there is a price."""
        kwh = 1 if self.price_per is EnergyUnit.KWH else 1000
        return self.price.integrals(edges_s) / (3600 * kwh) if self.price else None

    def routine(self, kept: Collection[str]) -> "Schedule":
        """Without control, apart from the series that are `kept`."""
        return self._without(name for name in CONTROL_SERIES if name not in kept)

    def intervention(self, kept: Collection[str]) -> "Schedule":
        """Only what `routine` leaves out."""
        return self._without(
            name for name, _ in self.series() if name in kept or name not in CONTROL_SERIES
        )

    def _without(self, names: Iterable[str]) -> "Schedule":
        return self.with_series(dict.fromkeys(names))

    def averaged(self) -> "Schedule":
        """With each repeating series replaced by its mean."""
        return self.with_series({name: series.averaged() for name, series in self.series()})

    def with_series(self, series: Mapping[str, Any]) -> "Schedule":
        """With some series replaced, or removed by None."""
        return replace(self, **series)

    def timeline(
        self,
        sign: float,
        origin_s: float,
        span_s: tuple[float, float],
        longest_delay_s: float,
        equipped: bool = False,
    ) -> Timeline:
        """What happens during `span_s`, which like the result counts from `origin_s`."""
        from_s, to_s = origin_s + span_s[0], origin_s + span_s[1]
        world = WORLD | (EXTRA_WORLD if equipped else {})
        control = CONTROL | {"_followed_price": 0.0} | (EXTRA_CONTROL if equipped else {})
        world_s, (demand, ambient_c, *extra_world) = _merge(from_s, to_s, *self._or_constant(world))
        control_s, (offset_c, curtailed, price, *extra_control) = _merge(
            from_s - longest_delay_s, to_s, *self._or_constant(control)
        )
        response = self.price_response if self.price else None
        relaxation_c = response.relaxation_c(price) if response else 0.0
        if equipped:
            extra_control[1] = cooling_shift_c(extra_control[1], relaxation_c)
        return Timeline(
            world_s=world_s - origin_s,
            demand=demand,
            ambient=sign * ambient_c,
            control_s=control_s - origin_s,
            offset=sign * offset_c - relaxation_c,
            curtailed=curtailed,
            extra_world=np.stack(extra_world, axis=-1) if equipped else np.empty((0, 3)),
            extra_control=np.stack(extra_control, axis=-1) if equipped else np.empty((0, 2)),
        )

    def _or_constant(self, defaults: Mapping[str, float]) -> list[Series]:
        return [getattr(self, name) or Series.constant(value) for name, value in defaults.items()]


def cooling_shift_c(cooling_offset_c: Any, relaxation_c: Any) -> Any:
    """How far a cooling band moves beyond the heating band, which a price moves the other way."""
    return cooling_offset_c + 2 * relaxation_c


def _merge(from_s: float, to_s: float, *several: Series) -> tuple[Floats, list[Floats]]:
    """The times at which any series changes, led by −∞ and closed by +∞, and each one's values."""
    steps = [series.between(from_s, to_s) for series in several]
    union_s = np.unique(np.concatenate([times_s for times_s, _ in steps]))
    columns = [values[np.searchsorted(times_s, union_s, "right") - 1] for times_s, values in steps]
    return np.r_[-np.inf, union_s[1:], np.inf], columns


NO_SCHEDULE = Schedule()

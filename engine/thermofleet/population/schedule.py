"""Series, and the schedule that gives a class one for each signal."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, tzinfo
from enum import StrEnum
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from thermofleet.devices.signals import CONTROL, SIGNALS
from thermofleet.numerics.arrays import Floats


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


@dataclass(frozen=True)
class Schedule:
    """What changes with time for one class."""

    by_name: Mapping[str, Series] = field(default_factory=dict)  # of a signal
    price_response: PriceResponse | None = None
    price_per: EnergyUnit | None = None  # a MWh, unless the request says

    def get(self, name: str) -> Series | None:
        """The series of a signal, if it is given."""
        return self.by_name.get(name)

    def series(self) -> Iterator[tuple[str, Series]]:
        """The series that are given, with their names, in the order of the signals."""
        return ((name, self.by_name[name]) for name in SIGNALS if name in self.by_name)

    def acting(self) -> dict[str, Series]:
        """The series that act on devices, as a price does only with a response."""
        return {
            name: each for name, each in self.series() if name != "price" or self.price_response
        }

    @property
    def price(self) -> Series | None:
        """The series that gives the cost."""
        return self.get("price")

    @property
    def has_control(self) -> bool:
        """Whether any series can move the band or cut the power."""
        return any(SIGNALS[name].is_control for name in self.acting())

    @property
    def awaits_price(self) -> bool:
        """Whether it responds to price but has none, so that a market or an input must give it."""
        return bool(self.price_response and not self.price)

    def costs_per_kw(self, edges_s: Floats) -> Floats | None:
        """What a kilowatt costs between each schedule time and the next, if there is a price."""
        kwh = 1 if self.price_per is EnergyUnit.KWH else 1000
        return self.price.integrals(edges_s) / (3600 * kwh) if self.price else None

    def routine(self, kept: Collection[str]) -> "Schedule":
        """Without control, apart from the series that are `kept`."""
        return self._without(each.name for each in CONTROL if each.name not in kept)

    def intervention(self, kept: Collection[str]) -> "Schedule":
        """Only what `routine` leaves out."""
        return self._without(
            name for name, _ in self.series() if name in kept or not SIGNALS[name].is_control
        )

    def _without(self, names: Iterable[str]) -> "Schedule":
        return self.with_series(dict.fromkeys(names))

    def averaged(self) -> "Schedule":
        """With each repeating series replaced by its mean."""
        return self.with_series({name: series.averaged() for name, series in self.series()})

    def with_series(self, series: Mapping[str, Series | None]) -> "Schedule":
        """With some series replaced, or removed by None."""
        merged = {**self.by_name, **series}
        return replace(self, by_name={name: each for name, each in merged.items() if each})


NO_SCHEDULE = Schedule()

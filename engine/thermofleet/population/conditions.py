"""The one builder of timelines: a class's schedule, as far as inputs have not replaced it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from thermofleet.devices.signals import CONTROL, SIGNALS, WORLD, Signal
from thermofleet.devices.timeline import ALWAYS, Control, Timeline, World
from thermofleet.numerics.arrays import Floats
from thermofleet.population.schedule import PriceResponse, Series

Value = float | Floats  # for all devices, or for each
Source = tuple[float, Series | Value]  # a schedule time, and what gives a signal from then on

_NO_SIGNAL = np.empty((0, 1))
_UNSET = {
    each.name: _NO_SIGNAL if each.needs_equipment else np.full((1, 1), each.neutral)
    for each in SIGNALS.values()
}


@dataclass(frozen=True)
class Conditions:
    """What acts on one class. Before its first source, a signal is neutral."""

    sources: Mapping[str, tuple[Source, ...]]  # by signal, in order of time
    response: PriceResponse | None
    sign: float
    has_cooling: bool
    common_delay_s: float  # NaN if devices differ in it
    longest_delay_s: float

    def with_input(self, name: str, time_s: float, value: Value) -> "Conditions":
        """With a value in place of a series from a schedule time on.

        Earlier sources stay as long as delayed devices have yet to see them.
        """
        earlier, seen_s = self.sources.get(name, ()), time_s - self._delay_s(SIGNALS[name])
        ends_s = [*(from_s for from_s, _ in earlier[1:]), time_s]
        kept = [
            each
            for each, end_s in zip(earlier, ends_s, strict=False)
            if end_s > max(seen_s, each[0])
        ]
        return replace(self, sources={**self.sources, name: (*kept, (time_s, value))})

    def inputs(self) -> Iterator[tuple[str, float, Value]]:
        """The inputs that still matter, in the order in which to give them again."""
        for name, sources in self.sources.items():
            yield from (
                (name, at_s, each) for at_s, each in sources if not isinstance(each, Series)
            )

    def held_values(self) -> int:
        """How many numbers for single devices are kept, most of them until delays have passed."""
        return sum(value.size for _, _, value in self.inputs() if isinstance(value, np.ndarray))

    def changes_between(self, from_s: float, to_s: float) -> float:
        """A bound on the changes that devices can see between two schedule times."""
        span_s = (from_s - self.longest_delay_s, to_s)
        return sum(
            source.count_between(*span_s) if isinstance(source, Series) else 1
            for sources in self.sources.values()
            for _, source in sources
        )

    def mean_of(self, name: str, power: float, from_s: float, to_s: float) -> float:
        """The mean of a power of the values that a signal takes between two schedule times."""
        if name not in self.sources:
            return float(SIGNALS[name].neutral ** power)
        signal = SIGNALS[name]
        values = self._steps(signal, from_s - self._delay_s(signal), to_s)[1]
        return float(np.mean(values**power))

    def timeline(self, origin_s: float, span_s: tuple[float, float]) -> Timeline:
        """What happens during a span, which like the result counts from the time `origin_s`.

        A signal of the world that has a value for each device is NaN, since the lanes hold it.
        """
        from_s, to_s = origin_s + span_s[0], origin_s + span_s[1]
        world_s, world = self._merged(WORLD, origin_s, from_s, to_s)
        control_s, control = self._merged(CONTROL, origin_s, from_s - self.longest_delay_s, to_s)
        if self.response and "price" in self.sources:
            relaxation_c = self.response.relaxation_c(control["price"])
            control["setpoint_offset_c"] = control["setpoint_offset_c"] - relaxation_c
            if self.has_cooling:  # whose band a price moves the other way
                shift_c = control["cooling_offset_c"]
                control["cooling_offset_c"] = 2 * relaxation_c + (shift_c if len(shift_c) else 0.0)
        return Timeline(
            world_s,
            World(*[_shared(world[each.name]) for each in WORLD]),
            control_s,
            Control(*[control[each.name] for each in CONTROL if each.field]),
            self.common_delay_s,
            "curtailed_fraction" in self.sources,
        )

    def _delay_s(self, signal: Signal) -> float:
        return self.longest_delay_s if signal.is_control else 0.0

    def _merged(
        self, signals: tuple[Signal, ...], origin_s: float, from_s: float, to_s: float
    ) -> tuple[Floats, dict[str, Floats]]:
        """The times of change, led by −∞ and closed by +∞, and each signal as [step, device]."""
        tables, changing = {}, {}
        for signal in signals:
            table = _UNSET[signal.name]
            if signal.name in self.sources:
                times_s, table = self._steps(signal, from_s, to_s)
                table = self.sign * table if signal.is_signed and self.sign < 0 else table
                if len(table) > 1:
                    changing[signal.name] = np.concatenate(times_s)
            tables[signal.name] = table
        if not changing:
            return ALWAYS, tables
        union_s = np.unique(np.concatenate(list(changing.values())))
        for name, table in tables.items():
            if name in changing:
                tables[name] = table[changing[name].searchsorted(union_s, "right") - 1]
            else:
                tables[name] = table.repeat(len(union_s), axis=0)
        return np.concatenate([ALWAYS[:1], union_s[1:] - origin_s, ALWAYS[1:]]), tables

    def _steps(self, signal: Signal, from_s: float, to_s: float) -> tuple[list[Any], Floats]:
        """One signal's times of change, in pieces, and its values as [step, device or 1]."""
        sources = self.sources[signal.name]
        if sources[0][0] > from_s:
            response = self.response if signal.name == "price" else None
            sources = (
                (-math.inf, response.reference_price if response else signal.neutral),
                *sources,
            )
        times_s: list[Any] = []
        tables = []
        for index, (begin_s, source) in enumerate(sources, 1):
            begin_s, is_last = max(begin_s, from_s), index == len(sources)
            end_s = to_s if is_last else min(sources[index][0], to_s)
            if begin_s > to_s or (not is_last and sources[index][0] <= begin_s):
                continue
            if isinstance(source, Series):
                own_s, values = source.between(begin_s, end_s)
                times_s.append(own_s)
                tables.append(values[:, None].astype(float, order="C"))
            else:
                times_s.append([begin_s])
                tables.append(np.array(source, float, ndmin=2))
        if len(tables) == 1:
            return times_s, tables[0]
        width = max(table.shape[1] for table in tables)
        return times_s, np.vstack([table.repeat(width // table.shape[1], 1) for table in tables])


def _shared(table: Floats) -> Floats:
    return table.ravel() if table.shape[1] == 1 else np.full(len(table), np.nan)

"""What acts on one class of a live fleet: its schedule, as far as inputs have not replaced it."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from thermofleet.devices.motion import Inputs
from thermofleet.devices.motions.inputs import ALWAYS, NEVER_CURTAILED, curves_of
from thermofleet.numerics.arrays import Floats
from thermofleet.population.appliance import Appliance
from thermofleet.population.schedule import (
    CONTROL,
    CONTROL_SERIES,
    EXTRA_CONTROL,
    EXTRA_WORLD,
    WORLD,
    Series,
    cooling_shift_c,
)

Value = float | Floats  # for all devices, or for each
Source = Series | Value
WORLD_FIELDS = {  # of the lanes
    "demand_factor": "demand",
    "ambient_c": "ambient",
    "internal_gain_kw": "internal_gain_kw",
    "solar_w_per_m2": "solar",
    "inlet_c": "inlet",
}

# A schedule that no input has touched is laid out for so many more steps, or so long if less.
_STEPS_AHEAD, _AHEAD_S = 200, 3600.0
_NO_WORLD, _NO_CONTROL = np.empty((0, 3)), np.empty((0, 1, 2))


class Conditions:
    """Each series is a list of (schedule time, source from then on), back as far as delays go."""

    def __init__(self, appliance: Appliance, at_s: float, before_control: bool) -> None:
        self._appliance, self._at_s = appliance, at_s
        self._longest_delay_s, self._delay_s = appliance.longest_delay_s, appliance.common_delay_s
        schedule, response = appliance.schedule, appliance.schedule.price_response
        price = {"price": response.reference_price if response else 0.0}
        neutral = WORLD | CONTROL | price | EXTRA_WORLD | EXTRA_CONTROL
        self._curves = curves_of(appliance)
        self._sources: dict[str, list[tuple[float, Source]]] = {}
        for name, value in neutral.items():
            self._sources[name] = [(-math.inf, value)]
            if (series := getattr(schedule, name)) and (response or name != "price"):
                delayed = before_control and name in CONTROL_SERIES
                self._sources[name].append((at_s if delayed else -math.inf, series))
        self._replaced: set[str] = set()
        self._laid_out: tuple[tuple[float, float], Inputs] | None = None  # with its span
        self._curtails = bool(schedule.curtailed_fraction)

    def replace(self, name: str, time_s: float, value: Value) -> None:
        """Let a value stand in for a series from a schedule time on."""
        self._curtails |= name == "curtailed_fraction"
        self._replaced.add(name)
        sources = self._sources[name]
        seen_s = time_s - (self._longest_delay_s if name in CONTROL_SERIES else 0.0)
        ends_s = [*(from_s for from_s, _ in sources[1:]), time_s]
        kept = [
            each
            for each, end_s in zip(sources, ends_s, strict=True)
            if end_s > max(seen_s, each[0])
        ]
        self._sources[name] = [*kept, (time_s if kept else -math.inf, value)]

    @contextmanager
    def tentatively(self) -> Iterator[None]:
        """Undo what is replaced inside."""
        sources = dict(self._sources)
        try:
            yield
        finally:
            self._sources = sources

    def held_values(self) -> int:
        """How many numbers for single devices are kept, most of them until delays have passed."""
        every = (source for name in self._replaced for _, source in self._sources[name])
        return sum(source.size for source in every if isinstance(source, np.ndarray))

    def changes_in(self, duration_s: float, time_s: float) -> float:
        """A bound on the changes that devices can see from a schedule time on."""
        span_s = (time_s - self._longest_delay_s, time_s + duration_s)
        return sum(
            source.count_between(*span_s) if isinstance(source, Series) else 1
            for sources in self._sources.values()
            for _, source in sources
        )

    def changes_between(self, from_s: float, to_s: float) -> bool:
        """Whether any device may see a change between two schedule times."""
        seen_s = from_s - self._longest_delay_s
        if inputs := self._laid_out_for(from_s, to_s):
            span_s = (seen_s - self._at_s, to_s - self._at_s)
            places = (each.searchsorted(span_s) for each in (inputs.world_s, inputs.control_s))
            return any(first != last for first, last in places)
        return any(len(self._steps(name, seen_s, to_s)[0]) > 1 for name in self._sources)

    def inputs(self, from_s: float, to_s: float, equipped: bool) -> Inputs:
        """What happens between two schedule times, in time from the fleet's start.

        Weather and demand for single devices are left out, since the lanes hold them.
        """
        if self._replaced:
            return self._lay_out(from_s, to_s, equipped)
        if not (inputs := self._laid_out_for(from_s, to_s)):
            span_s = (from_s, to_s + min(_AHEAD_S, _STEPS_AHEAD * (to_s - from_s)))
            self._laid_out = (span_s, inputs := self._lay_out(*span_s, equipped))
        return inputs

    def _laid_out_for(self, from_s: float, to_s: float) -> Inputs | None:
        if self._replaced or not self._laid_out:
            return None
        (first_s, last_s), inputs = self._laid_out
        return inputs if first_s <= from_s and to_s <= last_s else None

    def _lay_out(self, from_s: float, to_s: float, equipped: bool) -> Inputs:
        sign, response = self._appliance.sign, self._appliance.schedule.price_response
        world = (*WORLD, *(EXTRA_WORLD if equipped else ()))
        control = (*CONTROL, "price", *(EXTRA_CONTROL if equipped else ()))
        world_s, (demand, ambient_c, *extra_world) = self._merged(world, from_s, to_s)
        seen_s = from_s - self._longest_delay_s
        control_s, (offset_c, curtailed, price, *extra) = self._merged(control, seen_s, to_s)
        relaxation_c, extra_control = response.relaxation_c(price) if response else 0.0, _NO_CONTROL
        if equipped:
            bands = np.broadcast_arrays(extra[0], cooling_shift_c(extra[1], relaxation_c))
            extra_control = np.stack(bands, axis=-1)
        return Inputs(
            world_s=world_s,
            demand=demand.ravel(),
            ambient=sign * ambient_c.ravel(),
            extra_world=np.hstack(extra_world) if equipped else _NO_WORLD,
            control_s=control_s,
            offset=sign * offset_c - relaxation_c,
            curtailed=curtailed if self._curtails else NEVER_CURTAILED,
            extra_control=extra_control,
            delay_s=self._delay_s,
            curves=self._curves,
        )

    def _merged(
        self, names: tuple[str, ...], from_s: float, to_s: float
    ) -> tuple[Floats, list[Floats]]:
        """Times led by −∞ and closed by +∞, and each series as [step, device or 1]."""
        steps = [self._steps(name, from_s, to_s) for name in names]
        if all(len(times_s) == 1 for times_s, _ in steps):
            return ALWAYS, [np.array(values[0], ndmin=2) for _, values in steps]
        union_s = np.unique(np.concatenate([times_s for times_s, _ in steps]))
        tables = [
            _table(values)[np.searchsorted(times_s, union_s, "right") - 1]
            for times_s, values in steps
        ]
        return np.concatenate([ALWAYS[:1], union_s[1:] - self._at_s, ALWAYS[1:]]), tables

    def _steps(self, name: str, from_s: float, to_s: float) -> tuple[list[float], list[Value]]:
        sources = self._sources[name]
        times_s: list[float] = []
        values: list[Value] = []
        for index, (begin_s, source) in enumerate(sources, 1):
            end_s = sources[index][0] if index < len(sources) else to_s
            if (begin_s := max(begin_s, from_s)) >= end_s and index < len(sources):
                continue
            if isinstance(source, Series):
                own_s, own_values = source.between(begin_s, end_s)
                times_s += own_s.tolist()
                values += own_values.tolist()
            else:
                in_lanes = name in WORLD_FIELDS and isinstance(source, np.ndarray)
                times_s.append(begin_s)
                values.append(math.nan if in_lanes else source)
        return times_s, values

    def checkpoint(self) -> list[dict[str, Any]]:
        """The inputs that still matter, in the order in which to give them again."""
        return [
            {"series": name, "time_s": None if math.isinf(time_s) else time_s, "value": source}
            for name, sources in self._sources.items()
            for time_s, source in sources
            if name in self._replaced
            and not isinstance(source, Series)
            and not np.isnan(source).all()
        ]


def _table(values: list[Value]) -> Floats:
    if any(isinstance(value, np.ndarray) for value in values):
        return np.array(np.broadcast_arrays(*values))
    return np.array(values).reshape(-1, 1)

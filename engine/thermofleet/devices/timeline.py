"""What acts on a class over time, in the form that every solver walks."""

from collections import namedtuple
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from thermofleet.devices.signals import CONTROL, WORLD, Signal
from thermofleet.numerics.arrays import Floats

ALWAYS = np.array([-np.inf, np.inf])  # the times of conditions that never change
_IN_CONTROL = [signal for signal in CONTROL if signal.field]
IN_TIMELINE = {str(signal.field): signal for signal in (*WORLD, *_IN_CONTROL)}

# An array for each signal, under the name of its field. That of a signal which needs equipment is
# empty unless the class has the series.
World = namedtuple("World", [signal.field for signal in WORLD])  # type: ignore[misc]
Control = namedtuple("Control", [signal.field for signal in _IN_CONTROL])  # type: ignore[misc]

_BAND_PLACES = [k for k, each in enumerate(_IN_CONTROL) if each.needs_equipment]


class Timeline(NamedTuple):
    """Two step functions in seconds from the run's start, each led by −∞ and closed by +∞.

    All devices feel the world at once, but each sees control after its own delay. A price is
    already part of `offset` and `cooling_shift`.
    """

    world_s: Floats
    world: Any  # a World of [step]; NaN leaves each device its own value
    control_s: Floats
    control: Any  # a Control of [step, device], with one column if all devices share it
    delay_s: float  # NaN if devices differ in it
    curtails: bool  # whether devices may lose their power, or may have lost it

    @property
    def changes(self) -> int:
        """The steps of the world and of control together."""
        return len(self.world_s) + len(self.control_s) - 2

    @property
    def places_bands(self) -> bool:
        """Whether control has any signal that only equipment heeds."""
        return any(len(self.control[place]) for place in _BAND_PLACES)

    def steps_of(self, field: str) -> Floats:
        """One signal in each of its steps, as all devices share it."""
        signal = IN_TIMELINE[field]
        table: Floats = getattr(self.control if signal.is_control else self.world, field)
        if len(table):
            return table[:, 0] if signal.is_control else table
        return np.full(len(self._times_s(signal)) - 1, signal.neutral)

    def conditions_at(self, sign: float, time_s: Any, delay_s: Any) -> dict[str, Any]:
        """The signals that act at a time, or at each of several, by name and without their sign."""
        conditions = {}
        for signal, table in self._given():
            values = table[self._step_at(signal, time_s - delay_s if signal.is_control else time_s)]
            values = values[..., 0][()] if signal.is_control else values
            if not np.isnan(values).any():
                conditions[signal.name] = sign * values if signal.is_signed else values
        return conditions

    def held_at(self, time_s: float, delays_s: Any) -> "Timeline":
        """The conditions of one moment for ever, as each device sees them, and with power."""
        world, control = self.world._asdict(), self.control._asdict()
        for signal, table in self._given():
            if signal.is_control:
                seen = self._step_at(signal, np.atleast_1d(time_s - delays_s))
                control[signal.field] = table[seen, 0][None].copy()
            else:
                world[signal.field] = table[self._step_at(signal, np.array([time_s]))]
        control["curtailed"] = np.zeros((1, 1))
        return Timeline(ALWAYS, World(**world), ALWAYS, Control(**control), 0.0, False)

    def before(self, time_s: float) -> Iterator[Floats]:
        """Each signal's times of change before a time, and its values from then on."""
        for field, signal in IN_TIMELINE.items():
            times_s = self._times_s(signal)[:-1]
            values = self.steps_of(field)[: times_s.searchsorted(time_s)]
            kept = np.r_[True, (values[1:] != values[:-1]) & ~np.isnan(values[1:])]
            yield np.array([times_s[: len(values)][kept], values[kept]])

    def _given(self) -> Iterator[tuple[Signal, Floats]]:
        for signal, table in zip(IN_TIMELINE.values(), (*self.world, *self.control), strict=True):
            if len(table):
                yield signal, table

    def _times_s(self, signal: Signal) -> Floats:
        return self.control_s if signal.is_control else self.world_s

    def _step_at(self, signal: Signal, time_s: Any) -> Any:
        return self._times_s(signal).searchsorted(time_s, "right") - 1

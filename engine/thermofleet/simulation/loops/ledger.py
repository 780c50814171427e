"""The account in which both loops book changes of load."""

import math
from typing import Any, NamedTuple

import numpy as np

from thermofleet.numerics.arrays import Floats, Integers
from thermofleet.numerics.instructions import add_four
from thermofleet.numerics.jit import inlined
from thermofleet.numerics.search import step_at

NO_GROUPS: Integers = np.empty(0, np.int64)
EVEN_STEPS: Floats = np.empty(0)
_NO_LOOKS = np.array([np.inf])


class Ledger(NamedTuple):
    """For each output step: the change in devices drawing power, and in their power.

    Each comes with its sum weighted by how far into the step it happened. A running sum less
    that term is the exact mean over the step.
    """

    entries: Floats  # [step, (devices, devices·fraction, kW, kW·fraction)]
    origin_s: float  # the run's time at which the first step begins
    length_s: float
    steps_per_s: float
    uneven_edges_s: Floats  # if there are any, the entries lie between these
    group_of: Integers  # for each device; empty if there are no groups
    group_changes_kw: Floats  # [group, step]: the change of the mean load from the step before
    looks_s: Floats  # the run's times at which to add up x, closed by ∞
    total_x: Floats  # at each

    def with_groups(self, group_of: Integers, groups: int, steps: int) -> "Ledger":
        """The same entries, with an empty table for so many groups and steps."""
        return self._replace(group_of=group_of, group_changes_kw=np.zeros((groups, steps + 1)))

    def enter(self, time_s: float, change: float, change_kw: float, groups_kw: Floats) -> None:
        """Book a change outside compiled code, with that of each group."""
        position = _position_in(self, time_s - self.origin_s)
        step, fraction = int(position), position % 1
        self.entries[step] += change, change * fraction, change_kw, change_kw * fraction
        if len(self.group_of):
            book_groups(self, self.group_changes_kw.T, time_s, groups_kw)

    def blank(self) -> "Ledger":
        """The same with nothing booked yet, for another thread to write in."""
        sums: dict[str, Any] = {name: np.zeros_like(getattr(self, name)) for name in _SUMS}
        return self._replace(**sums)

    def add(self, other: "Ledger") -> None:
        """Take in what was booked in a `blank`."""
        for name in _SUMS:
            getattr(self, name)[:] += getattr(other, name)


_SUMS = ("entries", "group_changes_kw", "total_x")


def new_ledger(
    span_s: tuple[float, float] = (0.0, math.inf),
    step_s: float = math.inf,
    steps: int = 0,
    uneven_edges_s: Floats = EVEN_STEPS,
    looks_s: Floats = _NO_LOOKS,
) -> Ledger:
    """An empty ledger, with room for a change at the very end. By default it is one to discard."""
    entries = np.zeros((max(steps + 2, len(uneven_edges_s) + 1), 4))
    timing = (float(span_s[0]), float(span_s[1] - span_s[0]), 1 / step_s, uneven_edges_s)
    return Ledger(entries, *timing, NO_GROUPS, np.zeros((0, 2)), looks_s, np.zeros(len(looks_s)))


@inlined
def book(ledger: Ledger, time_s: float, change: float, change_kw: float) -> None:
    """Enter a change in the number of devices drawing power, and in their load."""
    position = _position_in(ledger, time_s - ledger.origin_s)
    fraction = position - np.floor(position)
    row = (change, change * fraction, change_kw, change_kw * fraction)
    add_four(ledger.entries, int(position), row)


@inlined
def book_groups(ledger: Ledger, changes_kw: Floats, now_s: float, change_kw: Any) -> None:
    """Enter a change of load in one group's row of the table, or in all its columns."""
    time_s, step_s = now_s - ledger.origin_s, 1 / ledger.steps_per_s
    step = min(int(time_s * ledger.steps_per_s), len(changes_kw) - 2)
    fraction = (time_s - step * step_s) / min(step_s, ledger.length_s - step * step_s)
    changes_kw[step] += change_kw * (1 - fraction)
    changes_kw[step + 1] += change_kw * fraction


@inlined
def _position_in(ledger: Ledger, time_s: float) -> float:
    """A time, counted in steps."""
    edges_s = ledger.uneven_edges_s
    if not len(edges_s):
        return time_s * ledger.steps_per_s
    step = min(int(time_s / edges_s[-1] * (len(edges_s) - 1)), len(edges_s) - 2)
    if not edges_s[step] <= time_s < edges_s[step + 1]:  # the guess is right for a regular price
        step = step_at(edges_s, 0.0, time_s)
    return step + float(time_s - edges_s[step]) / float(edges_s[step + 1] - edges_s[step])

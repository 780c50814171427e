"""The accounts in which both loops book changes of load."""

import math
from typing import NamedTuple

import numpy as np

from thermofleet.numerics.arrays import Floats, Integers
from thermofleet.numerics.instructions import add_four
from thermofleet.numerics.jit import inlined
from thermofleet.numerics.search import step_at

NO_GROUPS: Integers = np.empty(0, np.int64)
EVEN_STEPS: Floats = np.empty(0)


class Ledger(NamedTuple):
    """For each output step: the change in devices drawing power, and in their power.

    Each comes with its sum weighted by how far into the step it happened. A running sum less
    that term is the exact mean over the step.
    """

    entries: Floats  # [step, (devices, devices·fraction, kW, kW·fraction)]
    steps_per_s: float
    uneven_edges_s: Floats  # if there are any, the steps lie between these


class Books(NamedTuple):
    """A fleet's ledger, and the load of its groups, in time from `origin_s`."""

    ledger: Ledger
    origin_s: float
    length_s: float
    group_of: Integers  # for each device; empty if there are no groups
    group_changes_kw: Floats  # [group, step]: the change of the mean load from the step before

    def blank(self) -> "Books":
        """The same with nothing booked yet, for another thread to write in."""
        ledger = self.ledger._replace(entries=np.zeros_like(self.ledger.entries))
        return self._replace(ledger=ledger, group_changes_kw=np.zeros_like(self.group_changes_kw))

    def add(self, other: "Books") -> None:
        """Take in what was booked in a `blank`."""
        self.ledger.entries[:] += other.ledger.entries
        self.group_changes_kw[:] += other.group_changes_kw


def new_ledger(
    steps: int = 0, step_s: float = math.inf, uneven_edges_s: Floats = EVEN_STEPS
) -> Ledger:
    """An empty ledger, with room for a change at the very end. By default it is one to discard."""
    rows = max(steps + 2, len(uneven_edges_s) + 1)
    return Ledger(np.zeros((rows, 4)), 1 / step_s, uneven_edges_s)


def new_books(
    ledger: Ledger,
    span_s: tuple[float, float],
    group_of: Integers = NO_GROUPS,
    groups: int = 0,
    steps: int = 1,
) -> Books:
    """Books over a span, with an empty table for so many groups and steps."""
    changes_kw = np.zeros((groups, steps + 1))
    return Books(ledger, span_s[0], span_s[1] - span_s[0], group_of, changes_kw)


@inlined
def book(ledger: Ledger, time_s: float, change: float, change_kw: float) -> None:
    """Enter a change in the number of devices drawing power, and in their load."""
    position = _position_in(ledger, time_s)
    fraction = position - np.floor(position)
    row = (change, change * fraction, change_kw, change_kw * fraction)
    add_four(ledger.entries, int(position), row)


@inlined
def book_device(books: Books, device: int, now_s: float, change: float, change_kw: float) -> None:
    """The same for one device of a fleet, and for its group."""
    time_s, ledger = now_s - books.origin_s, books.ledger
    book(ledger, time_s, change, change_kw)
    if len(books.group_of):
        changes_kw, step_s = books.group_changes_kw[books.group_of[device]], 1 / ledger.steps_per_s
        step = min(int(time_s * ledger.steps_per_s), len(changes_kw) - 2)
        fraction = (time_s - step * step_s) / min(step_s, books.length_s - step * step_s)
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

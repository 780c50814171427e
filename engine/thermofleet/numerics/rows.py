"""Code for one lane that also moves a row of lanes, with vector instructions.

Where `i` is a whole number, `lanes.x[i]` is one float. Where `i` is a `row`, it is WIDTH floats, on
all of which arithmetic and comparisons act at once. A function is compiled for whichever it is
given, so it is annotated as for one lane, and keeps to three rules:

- It says `where(condition, a, b)` for `a if condition else b`, and `&`, `|` and `~` for logic.
- It branches only on `any_of(condition)`, to skip work that no lane needs.
- A variable that begins alike in all lanes, and will come to differ, begins as `spread(i, value)`.

The bodies below say what each function means. `row_types` teaches numba to compile them.
"""

from typing import Any, TypeVar

import numpy as np

T = TypeVar("T")
Mask = Any  # a bool for each lane

# The same on every processor, since the last bits of a result depend on which lanes go together.
WIDTH = 16


def row(first: int) -> Any:
    """The index of the WIDTH lanes from this one on."""
    return np.arange(first, first + WIDTH)


def where(condition: Mask, one: T, other: T) -> T:
    """`one if condition else other`, in each lane."""
    chosen: T = np.where(condition, one, other)[()]  # type: ignore[call-overload]
    return chosen


def any_of(condition: Mask) -> bool:
    """Whether a condition holds in any lane."""
    return bool(np.any(condition))


def spread(i: Any, value: T) -> T:
    """A value for each lane of i."""
    return where(np.full(np.shape(i), True), value, value)


def total(values: float) -> float:
    """The sum over the lanes, taken in pairs, so that it is the same on every processor."""
    halves = np.atleast_1d(values)
    while len(halves) > 1:
        halves = np.add(*np.split(halves, 2))
    return float(halves[0])


def bits_of(i: Any, condition: Mask) -> np.uint64:
    """A word with a bit for each lane of i in which a condition holds, at the lane's own place."""
    return np.uint64(np.sum(np.uint64(condition) << np.uint64(i)))


def lanes_in(i: Any, bits: np.uint64) -> Mask:
    """Whether each lane of i has its bit set: the reverse of `bits_of`."""
    return (bits >> np.uint64(i)) & np.uint64(1) == 1


def as_integer(x: float) -> int:
    """The bit pattern of a float."""
    bits: int = np.asarray(x, np.float64).view(np.int64)[()]  # type: ignore[assignment]
    return bits


def as_float(bits: Any) -> float:
    """The float that has a bit pattern."""
    x: float = np.asarray(bits).view(np.float64)[()]  # type: ignore[assignment]
    return x


def small_to_float(n: int) -> float:
    """An integer of up to 32 bits as a float, which takes one instruction on any processor."""
    return n * 1.0

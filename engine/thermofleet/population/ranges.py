"""Columns of numbers that must lie between bounds."""

from thermofleet.errors import InputError
from thermofleet.numerics.arrays import Floats


def first_outside(values: Floats, low: float, high: float) -> int | None:
    """The index of the first value that is NaN or outside the bounds, if any."""
    outside = ~((values >= low) & (values <= high))
    return int(outside.argmax()) if outside.any() else None


def check_range(name: str, values: Floats, low: float, high: float, *path: str) -> None:
    """Refuse the first value outside the bounds, with a path that ends in its row."""
    if (row := first_outside(values, low, high)) is not None:
        detail = f"{name} is {values[row]:.15g}; allowed: from {low:g} to {high:g}"
        raise InputError(detail, *path, row)

"""The search of a list of times, for compiled code."""

from thermofleet.numerics.arrays import Floats
from thermofleet.numerics.jit import helper


@helper
def step_at(times_s: Floats, delay_s: float, time_s: float) -> int:
    """The step of a timeline that a device with this delay is in."""
    first, stop = 0, len(times_s) - 1
    while stop - first > 1:
        middle = (first + stop) // 2
        first, stop = (middle, stop) if times_s[middle] + delay_s <= time_s else (first, middle)
    return first

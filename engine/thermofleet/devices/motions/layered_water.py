"""Twelve equal layers of water, from the top: how they are drawn, heated and mixed.

Every layer loses heat at one rate k. So between draws each temperature is linear in the reach
r = (1 − e⁻ᵏᵗ)/k, until a layer catches up with the one above and they go on as one.
"""

import numpy as np

from thermofleet.devices.equipment.wrapper import COLD_WATER_C
from thermofleet.numerics.jit import inlined
from thermofleet.numerics.records import Vector

LAYERS = 12
TOUCHING_C = 1e-9  # temperatures this close are the same, whatever rounding has done to them


@inlined
def mix(numbers: Vector, first: int, stop: int) -> None:
    """Average neighbours until none exceeds the one above: pool adjacent violators."""
    while first < stop - 1:
        total, mean, last = numbers[first], numbers[first], first
        for j in range(first + 1, stop):  # the top pool is the one with the highest mean
            total += numbers[j]
            if total > mean * (j - first + 1):
                mean, last = total / (j - first + 1), j
        for j in range(first, last + 1):
            numbers[j] = mean
        first = last + 1


@inlined
def share_speeds(layers_c: Vector, speeds: Vector) -> None:
    """Let touching layers share their speeds, where a lower one would overtake."""
    first, overtakes = 0, False
    for j in range(1, LAYERS + 1):
        if j < LAYERS and layers_c[j - 1] - layers_c[j] <= TOUCHING_C:
            overtakes |= speeds[j] > speeds[j - 1]
        else:
            if overtakes:
                mix(speeds, first, j)
            first, overtakes = j, False


@inlined
def reach_to_merge_s(layers_c: Vector, speeds: Vector) -> float:
    """The reach at which a layer first catches up with the one above."""
    reach_s = np.inf
    for j in range(1, LAYERS):
        gap_c, closing = layers_c[j - 1] - layers_c[j], speeds[j] - speeds[j - 1]
        if closing > 0 and gap_c > TOUCHING_C:
            reach_s = min(reach_s, gap_c / closing)
    return reach_s


@inlined
def draw(layers_c: Vector, wanted: float, inlet_c: float, delivery_c: float) -> float:
    """Deliver `wanted` layers' worth through the mixing valve. Returns how many were cold.

    A litre at T above the valve's setting makes (T − inlet)/(delivery − inlet) litres at the tap.
    """
    taken = cold = 0.0
    for j in range(LAYERS):
        stretch = max((layers_c[j] - inlet_c) / max(delivery_c - inlet_c, TOUCHING_C), 1.0)
        delivered = min(wanted, stretch)
        cold += delivered if min(layers_c[j], delivery_c) < COLD_WATER_C else 0.0
        taken, wanted = taken + delivered / stretch, wanted - delivered
        if wanted <= 0:
            break
    _push_up(layers_c, taken, inlet_c)
    return cold + (wanted if inlet_c < COLD_WATER_C else 0.0)


@inlined
def _push_up(layers_c: Vector, taken: float, inlet_c: float) -> None:
    whole, inverted = int(taken), layers_c[LAYERS - 1] < inlet_c
    for j in range(LAYERS):
        near_c = layers_c[j + whole] if j + whole < LAYERS else inlet_c
        far_c = layers_c[j + whole + 1] if j + whole + 1 < LAYERS else inlet_c
        layers_c[j] = near_c + (taken - whole) * (far_c - near_c)
    if inverted:
        mix(layers_c, 0, LAYERS)

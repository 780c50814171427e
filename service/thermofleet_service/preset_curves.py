"""How the presets' heat pumps weaken in the cold, as a class's `performance`."""

import numpy as np

_FROST_BELOW_C = 4.4
_FROST_FREE_C = 4.5  # a curve cannot jump
_MOST_FROST_C = -7.8  # where the share of time in defrost reaches its ceiling


def _defrosted(
    ambient_c: list[float], capacity_factor: list[float], cop_factor: list[float]
) -> dict[str, list[float]]:
    """The curve with RESNET's mean losses to defrosting, as bigladder/resdx gives them."""
    points_c = np.union1d(ambient_c, [_MOST_FROST_C, _FROST_BELOW_C, _FROST_FREE_C])
    points_f = 1.8 * points_c + 32
    share = np.clip(0.134 - 0.003 * points_f, 0, 0.08) * (points_c <= _FROST_BELOW_C)
    heat, power = 1 - 1.8 * share, 1 - 0.3 * share
    columns = {
        "ambient_c": points_c,
        "capacity_factor": np.interp(points_c, ambient_c, capacity_factor) * heat,
        "cop_factor": np.interp(points_c, ambient_c, cop_factor) * heat / power,
    }
    return {name: column.round(3).tolist() for name, column in columns.items()}


# GridLAB-D 6.0.0's, from residential/house_e.cpp.
ONE_SPEED = _defrosted(
    ambient_c=[-25, -15, -8.3, 0, 8.3, 16.7],
    capacity_factor=[0.243, 0.389, 0.525, 0.738, 1, 1.312],
    cop_factor=[0.38, 0.539, 0.668, 0.841, 1, 1.128],
)
# The means of NEEP's cold-climate list at full output. The point at -25 °C continues their line.
INVERTER = _defrosted(
    ambient_c=[-25, -15, -8.3, 8.3],
    capacity_factor=[0.566, 0.73, 0.84, 1.1],
    cop_factor=[0.438, 0.575, 0.667, 0.935],
)

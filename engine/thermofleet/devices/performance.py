"""How a compressor's capacity and efficiency follow the temperature around it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from thermofleet.numerics.arrays import Floats


@dataclass(frozen=True)
class Performance:
    """Factors on the rated heat and COP, linear between their points and flat beyond them."""

    ambient_c: Floats
    capacity_factor: Floats
    cop_factor: Floats

    def at(self, ambient_c: Any) -> tuple[Any, Any]:
        """The factors on capacity and on COP."""
        return (
            np.interp(ambient_c, self.ambient_c, self.capacity_factor),
            np.interp(ambient_c, self.ambient_c, self.cop_factor),
        )


FLAT = Performance(np.zeros(1), np.ones(1), np.ones(1))


def curve_table(*curves: Performance) -> Floats:
    """[curve, (°C, capacity, COP), point] for compiled code, each drawn out flat to one length."""
    tables = np.empty((len(curves), 3, max(len(each.ambient_c) for each in curves) + 1))
    for table, each in zip(tables, curves, strict=True):
        points = len(each.ambient_c)
        table[:, :points] = each.ambient_c, each.capacity_factor, each.cop_factor
        table[:, points:] = table[:, points - 1 : points]
        table[0, points:] += np.arange(1, table.shape[1] - points + 1)
    return tables

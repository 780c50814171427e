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

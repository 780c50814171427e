"""A histogram of temperature and mode."""

from dataclasses import dataclass

import numpy as np

from thermofleet.numerics.arrays import Floats


@dataclass(frozen=True)
class Distribution:
    """Shares of a class, on and off, between ascending edges."""

    edges_c: Floats
    on: Floats
    off: Floats

    @classmethod
    def from_signed(cls, sign: float, edges: Floats, shares: Floats) -> "Distribution":
        """From edges in the models' x and shares[on, bin]."""
        order = slice(None, None, int(sign))
        off, on = np.ascontiguousarray(shares[:, order])
        return cls(sign * edges[order] + 0.0, on, off)


NO_DISTRIBUTION = Distribution(np.empty(0), np.empty(0), np.empty(0))  # without a thermostat

"""What a fit asks of a way to find a class's load."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from thermofleet.errors import InputWarning
from thermofleet.numerics.arrays import Flags, Floats

MOST_COST = 3e9  # of a fit, in events of the linear model, wherever a method has the choice

# From the class's load in every interval to its errors against the meter, in units of the noise
Misfit = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Solution:
    """The best unknowns, their standard deviations, and the class's load in every interval."""

    x: Floats
    sd: Floats
    load_kw: Floats
    converged: bool
    warnings: list[InputWarning]


class Method(Protocol):
    """A least-squares search for the unknowns, each of which is also pulled towards 0."""

    cost: float  # of both passes, in events of the linear model
    searched: Flags  # the intervals whose load the search knows

    def rough(self, misfit: Misfit, x: Floats) -> tuple[Floats, Floats]:
        """The first pass, with a robust loss: better unknowns, and the load that they give."""

    def fine(self, misfit: Misfit, x: Floats) -> Solution:
        """The second pass."""

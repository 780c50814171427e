"""What is fitted, as numbers that are 0 at the first guess and have a prior deviation of 1."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from thermofleet.analyses.fit.meter import Meter, hourly_profile
from thermofleet.devices.parameters import Parameter
from thermofleet.numerics.arrays import Floats
from thermofleet.population.appliance import Appliance
from thermofleet.population.variation import Spread

DEMAND, MASS_SHARE = "demand_factor", "mass_gain_fraction"
DEMAND_SD = 3.0  # of the prior of each hour's factor, about 1
_MOST_DEMAND = 100.0
_ADDITIVE_SD = {"°C": 5.0, "m²": 5.0, "L/day": 200.0}
_REACH = 6.0  # prior deviations


def additive_sd(parameter: Parameter) -> float | None:
    """The prior deviation of a parameter that may pass through 0; None for a size."""
    if parameter.low > 0:
        return None
    return _ADDITIVE_SD.get(parameter.unit, 1.0 if parameter.low < 0 else None)


@dataclass(frozen=True)
class Unknown:
    """A parameter. A size, which must be positive, is fitted as its logarithm."""

    parameter: Parameter
    guess: float

    def value(self, x: float) -> float:
        """In the parameter's own unit."""
        sd = additive_sd(self.parameter)
        value = self.guess + x * sd if sd else self.guess * math.exp(x)
        return float(min(max(value, self.parameter.low), self.parameter.high))

    def slope(self, x: float) -> float:
        """The derivative of `value`."""
        return additive_sd(self.parameter) or self.value(x)

    @property
    def bounds(self) -> tuple[float, float]:
        """Of x: the parameter's own, or the reach of the search."""
        sd = additive_sd(self.parameter)
        low, high = (
            (end - self.guess) / sd if sd else math.log(max(end / self.guess, 1e-300))
            for end in (self.parameter.low, self.parameter.high)
        )
        return max(low, -_REACH), min(high, _REACH)


class Unknowns:
    """The vector x of a search: the parameters, and then any hourly factors of demand."""

    def __init__(self, appliance: Appliance, names: Sequence[str], meter: Meter) -> None:
        self.guess, self._clock = appliance, meter.clock
        sampled = appliance.quadrature(256).parameters()
        self.parameters = [
            Unknown(appliance.model.parameters[name], float(np.mean(sampled[name])))
            for name in names
            if name != DEMAND
        ]
        self.factors = meter.cycle_h if DEMAND in names else 0
        bounds = [self._bounds(each) for each in self.parameters]
        bounds += [(-1 / DEMAND_SD, (self._most_demand(sampled) - 1) / DEMAND_SD)] * self.factors
        self.low, self.high = np.array(bounds).T

    def _bounds(self, unknown: Unknown) -> tuple[float, float]:
        """A lognormal variation needs a mean above 0."""
        low, high = unknown.bounds
        lognormal = [v.parameter for v in self.guess.drawn if v.distribution is Spread.LOGNORMAL]
        if unknown.parameter.name in lognormal and (sd := additive_sd(unknown.parameter)):
            low = max(low, -unknown.guess * (1 - math.exp(-_REACH)) / sd)
        return low, high

    def _most_demand(self, sampled: dict[str, Floats]) -> float:
        """No factor may take a device's demand past its bound, as a share of time past 1."""
        name = self.guess.model.demand_parameter
        if not (name and self.factors):
            return _MOST_DEMAND
        highest = self.guess.model.parameters[name].high
        return min(1 + _MOST_DEMAND, highest / float(np.max(sampled[name])))

    @property
    def start(self) -> Floats:
        """Where a search begins: at the first guess, but clear of the bounds.

        Sun begins wholly in the mass. Otherwise the aperture may fall to 0 first, and then no
        slope leads to the share that would have suited it.
        """
        margin = np.minimum(0.1, (self.high - self.low) / 2)
        x: Floats = np.zeros(len(self.low)).clip(self.low + margin, self.high - margin)
        for index, each in enumerate(self.parameters):
            if each.parameter.name == MASS_SHARE:
                x[index] = self.high[index] - 1e-3
        return x

    def values(self, x: Floats) -> dict[str, float]:
        """The parameters, by name."""
        return {each.parameter.name: each.value(x[i]) for i, each in enumerate(self.parameters)}

    def demand(self, x: Floats) -> Floats:
        """The factor of each hour, from Monday 00:00."""
        return (1 + DEMAND_SD * x[len(self.parameters) :]).clip(0)

    def appliance(self, x: Floats) -> Appliance:
        """The class at x, whose variations follow their values."""
        appliance = self.guess
        for name, value in self.values(x).items():
            appliance = _with_value_and_spread(appliance, name, value)
        if not self.factors:
            return appliance
        demand = replace(hourly_profile(self.demand(x)), clock=self._clock)
        return replace(appliance, schedule=appliance.schedule.with_series({DEMAND: demand}))


def _with_value_and_spread(appliance: Appliance, name: str, value: float) -> Appliance:
    """An sd keeps its ratio to the value, or it could dwarf a value that has shrunk.

    A ratio means nothing on a scale with negative values, such as °C, so there the sd stays.
    """
    old, signed = appliance.values[name], appliance.model.parameters[name].low < 0
    moved = appliance.with_value(name, value)
    variation = [
        replace(each, sd=each.sd * value / old)
        if each.parameter == name
        and each.sd
        and old
        and (each.distribution is Spread.LOGNORMAL or not signed)
        else each
        for each in moved.variation
    ]
    return replace(moved, variation=variation)

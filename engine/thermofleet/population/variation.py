"""How one parameter is spread over a class."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np
from scipy.special import ndtr

from thermofleet.devices.parameters import Parameter
from thermofleet.numerics.arrays import Floats
from thermofleet.numerics.normal import normal_quantiles


class Spread(StrEnum):
    """The shape of a variation."""

    UNIFORM = "uniform"
    NORMAL = "normal"
    LOGNORMAL = "lognormal"


@dataclass(frozen=True)
class Variation:
    """The distribution of one parameter, in its own unit."""

    parameter: str
    distribution: Spread
    sd: float | None = None
    low: float | None = None
    high: float | None = None

    def bounds(self, parameter: Parameter) -> tuple[float, float]:
        """Where the distribution is truncated."""
        low = parameter.low if self.low is None else max(self.low, parameter.low)
        high = parameter.high if self.high is None else min(self.high, parameter.high)
        return low, high

    def quantiles(self, parameter: Parameter, mean: float, shares: Floats) -> Floats:
        """The values below which these shares of the class lie."""
        low, high = self.bounds(parameter)
        if self.distribution is Spread.UNIFORM:
            return low + (high - low) * shares
        if not self.sd or low == high:
            return np.full(len(shares), min(max(mean, low), high))
        if self.distribution is Spread.NORMAL:
            values = _truncated_normal(mean, self.sd, low, high, shares)
        else:
            log_sd = math.sqrt(math.log1p(min(max(self.sd / mean, 1e-100), 1e100) ** 2))
            log_mean = math.log(mean) - log_sd**2 / 2
            log_low, log_high = math.log(max(low, 1e-300)), math.log(max(high, 1e-300))
            values = _truncated_normal(log_mean, log_sd, log_low, log_high, shares)
            np.exp(np.minimum(values, log_high, out=values), out=values)
        return np.clip(values, low, high, out=values)


def moved(
    variations: Sequence[Variation], old: Mapping[str, float], new: Mapping[str, float]
) -> list[Variation]:
    """With bounds that lie about the new values as they did about the old ones.

    Those of a heating and a cooling set-point draw in, as far as keeps the two bands apart.
    """
    reaches = {
        each.parameter: np.array([each.low, each.high]) - old[each.parameter]
        for each in variations
        if each.low is not None and each.high is not None
    }
    if new.get("cooling_power_kw") and reaches.keys() >= {"setpoint_c", "cooling_setpoint_c"}:
        room_c = max(new["cooling_setpoint_c"] - new["setpoint_c"] - new["deadband_c"], 0)
        if (needed_c := reaches["setpoint_c"][1] - reaches["cooling_setpoint_c"][0]) > room_c:
            for name in ("setpoint_c", "cooling_setpoint_c"):
                reaches[name] *= room_c / needed_c
    bounds = {name: (new[name] + reach).round(10).tolist() for name, reach in reaches.items()}
    return [
        replace(each, low=pair[0], high=pair[1]) if (pair := bounds.get(each.parameter)) else each
        for each in variations
    ]


def _truncated_normal(mean: float, sd: float, low: float, high: float, shares: Floats) -> Floats:
    if low > mean:  # work in the lower tail, where probabilities keep their precision
        return -_truncated_normal(-mean, sd, -high, -low, 1 - shares)
    below, up_to = ndtr((low - mean) / sd), ndtr((high - mean) / sd)
    if not up_to:  # so far out that all of it lies at the nearer bound
        return np.full(len(shares), high)
    return normal_quantiles(shares, below, up_to, float(mean), float(sd))

"""What is fitted, as numbers that are 0 at the first guess and have a prior deviation of 1."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from thermofleet.devices.parameters import Parameter
from thermofleet.errors import InputError
from thermofleet.population.appliance import Appliance
from thermofleet.population.variation import Spread

DEMAND = "demand_factor"
_DEFAULTS = {
    "house": (
        *("ua_w_per_c", "air_capacitance_kwh_per_c", "mass_capacitance_kwh_per_c"),
        *("mass_conductance_w_per_c", "power_kw", "air_gain_kw", "solar_aperture_m2"),
    ),
    "rc": (
        *("resistance_c_per_kw", "capacitance_kwh_per_c"),
        *("power_kw", "gain_kw", "solar_aperture_m2"),
    ),
    "tank": (DEMAND,),
}
_OTHERS = {
    "house": ("mass_gain_kw",),
    "rc": (),
    "tank": ("daily_draw_l", "ua_w_per_c", "volume_l", "power_kw", "inlet_c"),
}
_PRIOR_SD = {"°C": 5.0, "kW": 1.0, "m²": 5.0, "L/day": 200.0}  # of those that may be 0
_REACH = 6.0  # prior deviations


@dataclass(frozen=True)
class Unknown:
    """A parameter. One that must be positive is fitted as its logarithm."""

    parameter: Parameter
    guess: float

    def value(self, x: float) -> float:
        """In the parameter's own unit."""
        low, high = self.parameter.low, self.parameter.high
        value = self.guess * math.exp(x) if low > 0 else self.guess + x * self.slope(x)
        return min(max(value, low), high)

    def slope(self, x: float) -> float:
        """The derivative of `value`."""
        return self.value(x) if self.parameter.low > 0 else _PRIOR_SD[self.parameter.unit]

    @property
    def bounds(self) -> tuple[float, float]:
        """Of x: the parameter's own, or the reach of the search."""
        low, high = (
            math.log(end / self.guess)
            if self.parameter.low > 0
            else (end - self.guess) / self.slope(0)
            for end in (self.parameter.low, self.parameter.high)
        )
        return max(low, -_REACH), min(high, _REACH)


def chosen(appliance: Appliance, names: Sequence[str] | None) -> list[str]:
    """The names to fit: those given, once they are checked, or the model's default."""
    model = appliance.model_name
    pinned = {name: "its series replaces it" for name, _ in appliance.schedule.series()}
    pinned.pop(DEMAND, None)
    pinned |= dict.fromkeys(appliance.devices.parameters, "devices has a column of it")
    for each in appliance.drawn:
        if each.distribution is Spread.UNIFORM or (each.low, each.high) != (None, None):
            pinned[each.parameter] = "its variation has low or high, which would not follow"
    if not appliance.schedule.solar_w_per_m2:
        pinned["solar_aperture_m2"] = "the schedule has no solar_w_per_m2"
    allowed = (*_DEFAULTS[model], *_OTHERS[model], "cop", "setpoint_c", "ambient_c")
    for index, name in enumerate(names or ()):
        if name not in allowed:
            detail = f"{name!r} cannot be fitted for {model}; allowed: {', '.join(allowed)}"
            raise InputError(detail, "parameters", index)
        if name in pinned:
            raise InputError(f"{name} cannot be fitted: {pinned[name]}", "parameters", index)
    fitted = list(dict.fromkeys(names or (n for n in _DEFAULTS[model] if n not in pinned)))
    if not fitted:
        raise InputError("none of the default parameters is free; name others", "parameters")
    if DEMAND in fitted and not appliance.has("daily_draw_l"):
        detail = "daily_draw_l is 0, so demand_factor has no effect; give a first guess"
        raise InputError(detail, "appliance", model, "daily_draw_l")
    return fitted

"""Which parameters of a class are fitted."""

from collections.abc import Sequence
from typing import NamedTuple

from thermofleet.analyses.fit.unknowns import DEMAND, MASS_SHARE, additive_sd
from thermofleet.errors import InputError
from thermofleet.population.appliance import Appliance


class Known(NamedTuple):
    """What the fit knows of one model. A model that is not listed is fitted all the same."""

    defaults: tuple[str, ...]
    by_mean_device: tuple[str, ...] = ()  # those that the shortcut can fit


_HOUSE = (
    *("ua_w_per_c", "air_capacitance_kwh_per_c", "mass_capacitance_kwh_per_c"),
    *("mass_conductance_w_per_c", "power_kw", "air_gain_kw", "solar_aperture_m2"),
    MASS_SHARE,
)
_RC = ("resistance_c_per_kw", "capacitance_kwh_per_c", "power_kw", "gain_kw", "solar_aperture_m2")
_TANK = (DEMAND, "daily_draw_l", "ua_w_per_c", "volume_l", "power_kw", "inlet_c")
_ANY = ("cop", "setpoint_c", "ambient_c")
KNOWN = {
    "house": Known((*_HOUSE, "cooling_cop"), (*_HOUSE, "mass_gain_kw", *_ANY)),
    "rc": Known(_RC, (*_RC, *_ANY)),
    "tank": Known((DEMAND,), (*_TANK, *_ANY)),
    "layered_tank": Known((DEMAND,)),
    "household": Known(("mean_kw",)),  # the others do not move the mean load
}


def chosen(appliance: Appliance, names: Sequence[str] | None) -> list[str]:
    """The names to fit: those given, once they are checked, or the model's default."""
    model, demand = appliance.model_name, appliance.model.demand_parameter
    pinned = _pinned(appliance)
    allowed = [*appliance.model.parameters, *([DEMAND] if demand else [])]
    for index, name in enumerate(names or ()):
        if name not in allowed:
            detail = f"{name!r} cannot be fitted for {model}; allowed: {', '.join(allowed)}"
            raise InputError(detail, "parameters", index)
        if name in pinned:
            raise InputError(f"{name} cannot be fitted: {pinned[name]}", "parameters", index)
    fitted = list(dict.fromkeys(names or (n for n in _defaults(appliance) if n not in pinned)))
    if not fitted:
        raise InputError("none of the default parameters is free; name others", "parameters")
    if DEMAND in fitted and demand and not appliance.has(demand):
        detail = f"{demand} is 0, so demand_factor has no effect; give a first guess"
        raise InputError(detail, "appliance", model, demand)
    return fitted


def _defaults(appliance: Appliance) -> Sequence[str]:
    """For a model that is not listed: the sizes that every class must give, and its demand."""
    if known := KNOWN.get(appliance.model_name):
        # Sun reaches a cooling load hours late, through walls and roofs. Only the mass can delay
        # it so, and with half of it going straight to the air the best aperture is 0.
        cools = appliance.sign < 0 or appliance.has("cooling_power_kw")
        sunny = "solar_w_per_m2" in appliance.schedule.by_name
        return [name for name in known.defaults if name != MASS_SHARE or (cools and sunny)]
    return [
        name
        for name, each in appliance.model.parameters.items()
        if name == appliance.model.demand_parameter
        or (each.low > 0 and each.default is None and not each.may_be_absent and each.unit != "°C")
    ]


def _pinned(appliance: Appliance) -> dict[str, str]:
    """The parameters that cannot move, each with the reason."""
    pinned, schedule = {}, appliance.schedule.by_name
    for name, each in appliance.model.parameters.items():
        if each.needed_with and not appliance.has(each.needed_with):
            pinned[name] = f"it has no effect while {each.needed_with} is 0"
        elif name not in appliance.values and name not in appliance.differing:
            pinned[name] = "the class has none; give a first guess"
        elif not (additive_sd(each) or appliance.has(name)):
            pinned[name] = "it is 0; give a first guess"
    pinned |= {name: "its series replaces it" for name in schedule if name != DEMAND}
    drawn = {each.parameter: each for each in appliance.drawn}
    for name in appliance.differing:
        if name not in drawn:
            pinned[name] = "devices has a column of it"
        elif (drawn[name].low, drawn[name].high) != (None, None) and not appliance.bounds_follow:
            pinned[name] = "its variation has a low or high of your own, which would not follow"
    if "solar_w_per_m2" not in schedule:
        pinned["solar_aperture_m2"] = "the schedule has no solar_w_per_m2"
    return pinned

"""GridLAB-D's heaters and houses as our `tank` and `house`, from the properties that they publish.

GridLAB-D works in °F, Btu and hours. The formulas are those of its residential module, 6.0.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from thermofleet.api import COMMON, MODELS, WATER_KJ_PER_L_C
from thermofleet_sdk.simulators.gridlabd.process import WarmStartError
from thermofleet_service.formats.glm import SYSTEM_MODES

Properties = Mapping[str, str]  # as GridLAB-D prints them: "478.6 Btu/degF*h"

KW_PER_BTU_H = 1 / 3412  # as GridLAB-D rounds it
PER_C = 1.8  # from per °F
# GridLAB-D's water, 62.4 lb/ft³ at 1 Btu/(lb·°F), as litres of ours with the same heat capacity.
L_PER_GALLON = 62.4 / 7.4805195 * PER_C * KW_PER_BTU_H * 3600 / WATER_KJ_PER_L_C
_AMBIENT_WITHOUT_PARENT_F = 74.0
_HEAT_PUMP_WH_PER_GALLON_F = 2.44
_HEAT_PUMP_OUTPUT_KW = 2.0  # typical; GridLAB-D's is empirical, and known only while it runs


@dataclass(frozen=True)
class Device:
    """One object as a device of ours."""

    model_name: str
    mode: str | None
    parameters: dict[str, float]
    properties: Properties
    approximations: list[str] = field(default_factory=list)  # why its state is only close
    running: str = "OFF"  # a house's system_mode while our device is on

    def settings(self, temperature_c: float, on: bool, mass_c: float | None) -> dict[str, str]:
        """The properties that put the object in a state."""
        temperature_f, own = fahrenheit(temperature_c), self.properties
        if mass_c is not None:
            found = {"air_temperature": temperature_f, "mass_temperature": fahrenheit(mass_c)}
            modes = {"system_mode": self._system_mode(temperature_f, on)}
            modes = {} if own["thermostat_control"] == "NONE" else modes
        else:
            found, modes = {"temperature": temperature_f}, {"heat_needed": str(on).upper()}
            if own["waterheater_model"] == "MULTILAYER":
                modes = {}
            elif is_heat_pump(own):
                deficit_f = number(own, "tank_setpoint") - temperature_f
                deficit_wh = _HEAT_PUMP_WH_PER_GALLON_F * number(own, "tank_volume") * deficit_f
                found["heatpump_predicted_energy"] = deficit_wh
                modes = {"turn_fan_on": str(on).upper()}
        return {name: f"{value:.6f}" for name, value in found.items()} | modes

    def _system_mode(self, air_f: float, on: bool) -> str:
        if on:
            return self.running
        losing_ground = self.running == "AUX" and air_f < band_f(self.properties, "heating")[0]
        return "HEAT" if losing_ground else "OFF"


def settings_of(
    devices: Mapping[str, Device], states: Mapping[str, Any]
) -> dict[str, dict[str, str]]:
    """The properties to set in each named object, from the service's answer of states."""
    settings = {}
    for columns in (each["devices"] for each in states["classes"]):
        masses_c, backup_on, cooling = (
            columns.get(key) or [None] * len(columns["ids"])
            for key in ("mass_temperature_c", "backup_on", "cooling")
        )
        for row, name in enumerate(columns["ids"]):
            device, on = devices[name], columns["on"][row] or bool(backup_on[row])
            if backup_on[row] or cooling[row]:
                device = replace(device, running="AUX" if backup_on[row] else "COOL")
            settings[name] = device.settings(columns["temperature_c"][row], on, masses_c[row])
    return settings


def house_device(house: Properties) -> Device:
    """A house under the weather, gains and set-points of one moment."""
    to_air, to_mass = _gains_btu_h(house)
    mode, usable = _mode(house)
    low_f, high_f = band_f(house, mode)
    heat_btu_h, power_kw = heat_and_power(house, mode) if usable else (1.0, 0.0)
    running, approximations = SYSTEM_MODES[mode], []
    if _need_f(house, "cooling" if mode == "heating" else "heating") > 0:
        approximations.append("it lacks the system that the weather calls for, so it floats")
    if house["thermostat_control"] == "NONE":
        approximations.append("something else sets its mode, so it gets temperatures alone")
    if mode == "heating" and usable and (strategy := _backup_in_use(house, heat_btu_h)):
        backup_btu_h = number(house, "auxiliary_heat_capacity")
        running, power_kw = "AUX", backup_btu_h * KW_PER_BTU_H
        if strategy == "LOCKOUT":
            heat_btu_h = backup_btu_h + _fan_btu_h(house)
        else:  # the heat pump runs nearly all the time, and backup heat takes turns with it
            low_f -= number(house, "aux_heat_deadband") if strategy == "DEADBAND" else 0.0
            to_air += heat_btu_h
            heat_btu_h = max(backup_btu_h + _fan_btu_h(house) - heat_btu_h, 1.0)
            approximations.append("it cycles on backup heat, whose short rests are left out")
    heat_kw = heat_btu_h * KW_PER_BTU_H
    # A furnace draws little or nothing, and for its state only the heat matters.
    power_kw = max(power_kw, heat_kw / 50, 1e-6)
    values = {
        "power_kw": power_kw,
        "cop": heat_kw / power_kw,
        **thermostat(low_f, high_f),
        **envelope(house),
        "air_gain_kw": to_air * KW_PER_BTU_H,
        "mass_gain_kw": to_mass * KW_PER_BTU_H,
    }
    running = running if usable else "OFF"
    return within_bounds(Device("house", mode, values, house, approximations, running))


def thermostat(low_f: float, high_f: float) -> dict[str, float]:
    """The parameters of a band with these ends."""
    return {"setpoint_c": celsius((low_f + high_f) / 2), "deadband_c": (high_f - low_f) / PER_C}


def envelope(house: Properties) -> dict[str, float]:
    """A house's conductances and heat capacities, and the temperature outside it."""
    kw_per_c = PER_C * KW_PER_BTU_H
    return {
        "ua_w_per_c": number(house, "UA") * kw_per_c * 1000,
        "mass_conductance_w_per_c": number(house, "mass_heat_coeff") * kw_per_c * 1000,
        "air_capacitance_kwh_per_c": number(house, "air_heat_capacity") * kw_per_c,
        "mass_capacitance_kwh_per_c": number(house, "mass_heat_capacity") * kw_per_c,
        "ambient_c": celsius(number(house, "outdoor_temperature")),
    }


def _gains_btu_h(house: Properties) -> tuple[float, float]:
    """Heat from people, appliances, the sun and an idling fan: (to the air, to the mass)."""
    internal, solar = number(house, "Qi"), number(house, "solar_gain")
    to_mass = internal * number(house, "mass_internal_gain_fraction")
    to_mass += solar * number(house, "mass_solar_gain_fraction")
    return internal + solar - to_mass + idle_fan_btu_h(house), to_mass


def _idle_f(house: Properties) -> float:
    """Where the air settles with the system off."""
    return number(house, "outdoor_temperature") + sum(_gains_btu_h(house)) / number(house, "UA")


def _need_f(house: Properties, mode: str) -> float:
    """How far past a system's set-point the house would settle without it."""
    excess_f = _idle_f(house) - sum(band_f(house, mode)) / 2
    return excess_f if mode == "cooling" else -excess_f


def has_system(house: Properties, mode: str) -> bool:
    """Whether a house can heat, or cool, and its thermostat lets it."""
    allowed = (
        house["thermostat_mode"] in ("AUTO", SYSTEM_MODES[mode])
        and house["re_override_dbg"] != "OFF"
    )
    return allowed and house[f"{mode}_system_type"] != "NONE"


def _mode(house: Properties) -> tuple[str, bool]:
    """The system that the weather calls for or else the other, and whether the house has it.

    Under the thermostat of a system that is not needed, our device rests off and floats.
    """
    needed, other = sorted(("heating", "cooling"), key=lambda mode: -_need_f(house, mode))
    mode = needed if has_system(house, needed) else other
    return mode, has_system(house, mode)


def band_f(house: Properties, mode: str) -> tuple[float, float]:
    """The low and the high end of the heating or cooling band."""
    if house["thermostat_control"] == "BAND":
        ends = ("TcoolOff_dbg", "TcoolOn") if mode == "cooling" else ("TheatOn_dbg", "TheatOff_dbg")
        return number(house, ends[0]), number(house, ends[1])
    centre_f, half_f = number(house, f"{mode}_setpoint"), number(house, "thermostat_deadband") / 2
    return centre_f - half_f, centre_f + half_f


def _idle_fan_share(house: Properties) -> float:
    return number(house, "fan_low_power_fraction") if house["fan_type"] == "TWO_SPEED" else 0.0


def fan_kw(house: Properties) -> float:
    """The fan's electric power while the system runs."""
    return 0.0 if house["fan_type"] == "NONE" else number(house, "fan_design_power") / 1000


def _full_fan_btu_h(house: Properties) -> float:
    return fan_kw(house) / KW_PER_BTU_H * number(house, "fan_heatgain_fraction")


def idle_fan_btu_h(house: Properties) -> float:
    """What the fan adds to the air while the system is off."""
    return _idle_fan_share(house) * _full_fan_btu_h(house)


def _fan_btu_h(house: Properties) -> float:
    """What the fan adds to the air when the system starts."""
    return (1 - _idle_fan_share(house)) * _full_fan_btu_h(house)


def heat_and_power(house: Properties, mode: str) -> tuple[float, float]:
    """The heat that a system moves, in Btu/h, and its electric power in kW."""
    kind = house[f"{mode}_system_type"]
    if kind in ("GAS", "RESISTANCE"):
        capacity = number(house, "design_heating_capacity")
        demand_kw = capacity * KW_PER_BTU_H if kind == "RESISTANCE" else 0.0
    else:
        capacity = number(house, f"adj_{mode}_cap")
        demand_kw = capacity / number(house, f"adj_{mode}_cop") * KW_PER_BTU_H
    if mode == "heating":
        return capacity + _fan_btu_h(house), demand_kw + fan_kw(house)
    if house["use_latent_heat"] == "TRUE":
        humid = 1 / (1 + math.exp(4 - number(house, "outdoor_rh") / 10))
        capacity /= 1.1 + number(house, "latent_load_fraction") * humid
    return capacity - _fan_btu_h(house), demand_kw + fan_kw(house)


def _backup_in_use(house: Properties, heat_btu_h: float) -> str | None:
    """The strategy, if any, that brings in backup heat under these conditions."""
    if house["auxiliary_system_type"] == "NONE":
        return None
    low_f, high_f = band_f(house, "heating")
    reach_f = _idle_f(house) + heat_btu_h / number(house, "UA")
    outdoor_f = number(house, "outdoor_temperature")
    applies = {
        "LOCKOUT": outdoor_f <= number(house, "aux_heat_temperature_lockout"),
        "TIMER": reach_f < high_f,
        "DEADBAND": reach_f < low_f - number(house, "aux_heat_deadband"),
    }
    strategies = house["auxiliary_strategy"].split("|")
    return next((name for name in applies if applies[name] and name in strategies), None)


def is_heat_pump(heater: Properties) -> bool:
    """Whether GridLAB-D runs a heater by its empirical model."""
    return heater.get("heat_mode") == "HEAT_PUMP" and heater["waterheater_model"] != "MULTILAYER"


def heater_device(heater: Properties, around_f: float, steady_draw: bool) -> Device:
    """A heater as a mixed tank. Without `steady_draw`, its draw is only that of the moment."""
    layered, approximations = heater["waterheater_model"] == "MULTILAYER", []
    names = ("lower_tank_setpoint", "lower_tank_deadband")
    setpoint, deadband = names if layered else ("tank_setpoint", "thermostat_deadband")
    values = {
        "power_kw": number(heater, "heating_element_capacity"),
        "setpoint_c": celsius(number(heater, setpoint)),
        "deadband_c": number(heater, deadband) / PER_C,
        "volume_l": number(heater, "tank_volume") * L_PER_GALLON,
        "ua_w_per_c": number(heater, "tank_UA") * PER_C * KW_PER_BTU_H * 1000,
        "inlet_c": celsius(number(heater, "inlet_water_temperature")),
        "ambient_c": celsius(around_f),
        "daily_draw_l": number(heater, "water_demand") * 1440 * L_PER_GALLON,
    }
    if layered:
        approximations.append("GridLAB-D gives all its layers one temperature")
    elif is_heat_pump(heater):
        values["setpoint_c"] -= values["deadband_c"] / 2  # its band ends at the set-point
        values["power_kw"] = _HEAT_PUMP_OUTPUT_KW
        approximations.append("GridLAB-D keeps a heat pump's state only while it runs")
    bottom_c = values["setpoint_c"] - values["deadband_c"] / 2
    if values["inlet_c"] > bottom_c - 0.01:
        values["inlet_c"] = bottom_c - 0.01
        approximations.append("its inlet water is as warm as its band")
    draw_kw = values["daily_draw_l"] / 86400 * WATER_KJ_PER_L_C * (bottom_c - values["inlet_c"])
    if draw_kw > values["power_kw"] and not steady_draw:
        values["daily_draw_l"] = 0.0
        approximations.append("a large draw is under way, which is taken to have just begun")
    return within_bounds(Device("tank", None, values, heater, approximations))


def ambient_f(heater: Properties, house: Properties | None, settled: bool) -> float:
    """Around a heater. Unless the house has `settled` in GridLAB-D, its air is worked out."""
    if house is None:
        return _AMBIENT_WITHOUT_PARENT_F
    mode, usable = _mode(house)
    regulated = usable and _need_f(house, mode) > 0
    air_f = sum(band_f(house, mode)) / 2 if regulated else _idle_f(house)
    air_f = number(house, "air_temperature") if settled else air_f
    outdoor_f = number(house, "outdoor_temperature")
    return (air_f + outdoor_f) / 2 if heater["location"] == "GARAGE" else air_f


def within_bounds(device: Device) -> Device:
    """The device with its parameters clipped to our ranges, and a remark on each that was."""
    bounds = MODELS[device.model_name].parameters
    values = {
        name: min(max(value, bounds[name].low), bounds[name].high)
        for name, value in device.parameters.items()
    }
    clipped = [
        f"its {name} is outside our range, {bounds[name].allowed}"
        for name, value in values.items()
        if value != device.parameters[name]
    ]
    return replace(device, parameters=values, approximations=device.approximations + clipped)


def appliance_class(devices: Mapping[str, Device]) -> dict[str, Any]:
    """Devices of one model and mode, by name, as a class of a request."""
    first, common = next(iter(devices.values())), {parameter.name for parameter in COMMON}
    own = {name: value for name, value in first.parameters.items() if name not in common}
    columns = {
        name: [each.parameters[name] for each in devices.values()] for name in first.parameters
    }
    return {
        "name": first.mode or first.model_name,
        **{name: value for name, value in first.parameters.items() if name in common},
        first.model_name: own | ({"mode": first.mode} if first.mode else {}),
        "devices": {"ids": list(devices), "parameters": columns},
    }


def number(each: Properties, name: str) -> float:
    """A property's value in GridLAB-D's own unit."""
    if not math.isfinite(value := float(each[name].split()[0])):
        raise WarmStartError(f"GridLAB-D gives {value} for the {name} of {each['__name__']}")
    return value


def celsius(degrees_f: Any) -> Any:
    """A temperature in °F, or an array of them, in °C."""
    return (degrees_f - 32) / PER_C


def fahrenheit(degrees_c: float) -> float:
    """A temperature in °C, in °F."""
    return degrees_c * PER_C + 32

"""GridLAB-D's houses as our `house` classes that hold in any weather.

`conversion.house_device` freezes a house under the conditions of one moment. These classes keep
its heating, cooling, backup heat and lockout, and take the conditions as a schedule.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy.special import softmax

from thermofleet.api import COP
from thermofleet_sdk.simulators.gridlabd.conversion import (
    KW_PER_BTU_H,
    PER_C,
    Device,
    Properties,
    appliance_class,
    band_f,
    celsius,
    envelope,
    fahrenheit,
    fan_kw,
    has_system,
    heat_and_power,
    idle_fan_btu_h,
    number,
    thermostat,
    within_bounds,
)
from thermofleet_service.formats.glm import SYSTEM_MODES

M2_PER_SQUARE_FOOT = 0.3048**2

Remark = Callable[[str, str], None]  # takes an object's name, and why it is only close
Humidity = Sequence[tuple[float, float]]  # (outdoor °C, relative humidity in %)

_CURVE_C = np.arange(-30.0, 51.0, 2.5)
_RATED_C = {"heating": 7.5, "cooling": 35.0}  # points of the curve, where its factors are 1
_HUMIDITY_WIDTH_C = 1.5
_NEVER_C = 200.0  # further below its band than a house can get
_INCLUSIVE_C = 1e-6  # GridLAB-D's outdoor limit holds at the limit too, and ours only below it
# GridLAB-D's DEFAULT curves, in rising powers of the outdoor °F.
_CAPACITY = {"heating": (0.34148808, 0.00894102, 0.00010787), "cooling": (1.48924533, -0.00514995)}
_COP_DIVISOR = {
    "heating": (2.03914613, -0.03906753, 0.00045617, -0.00000203),
    "cooling": (-0.01363961, 0.01066989),
}


def house_classes(
    houses: Mapping[str, Properties], remark: Remark, humidity: Humidity = ()
) -> list[dict[str, Any]]:
    """Houses, by name, as the classes of a request: one for each kind of equipment.

    The classes have no gains and no states. Give them a schedule with `ambient_c`,
    `internal_gain_kw` (GridLAB-D's `Qi`) and `solar_w_per_m2` (its `incident_solar_radiation`).
    Set-points are those of the moment when the properties were read.

    Cooling loses capacity to humidity, which our curves can follow only through the outdoor
    temperature. `humidity` gives samples of the two; without any, it stays as it was read.
    What is only close to GridLAB-D is told to `remark`.
    """
    kinds = houses_by_kind(houses, remark, humidity)
    return [house_class(kind, devices, humidity) for kind, devices in kinds.items()]


def houses_by_kind(
    houses: Mapping[str, Properties], remark: Remark, humidity: Humidity
) -> dict[str, dict[str, Device]]:
    """Houses as our devices: by their kind of equipment, and then by name."""
    kinds: dict[str, dict[str, Device]] = defaultdict(dict)
    rated_air = _humid_air(_RATED_C["cooling"], humidity)
    for name, house in houses.items():
        device = kinds[_kind(house)][name] = _device({**house, **rated_air})
        for reason in device.approximations:
            remark(name, reason)
    return kinds


def _modes(house: Properties) -> list[str]:
    return [mode for mode in ("heating", "cooling") if has_system(house, mode)]


def _has_backup(house: Properties) -> bool:
    return _backs_up_by(house, "DEADBAND") or _backs_up_by(house, "LOCKOUT")


def _backs_up_by(house: Properties, strategy: str) -> bool:
    fitted = has_system(house, "heating") and house["auxiliary_system_type"] != "NONE"
    return fitted and strategy in house["auxiliary_strategy"]


def _kind(house: Properties) -> str:
    """As in "heat_pump+backup+cooling"."""
    parts = {
        house["heating_system_type"].lower(): has_system(house, "heating"),
        "backup": _has_backup(house),
        "limit": _backs_up_by(house, "LOCKOUT"),
        "cooling": has_system(house, "cooling"),
    }
    return "+".join(name for name, present in parts.items() if present) or "unconditioned"


def house_class(kind: str, devices: Mapping[str, Device], humidity: Humidity) -> dict[str, Any]:
    """Houses of one kind of equipment as a class of a request."""
    found = appliance_class(devices)
    found["name"] = kind
    houses = [device.properties for device in devices.values()]
    for field, mode in zip(("performance", "cooling_performance"), _modes(houses[0]), strict=False):
        found[field] = _performance(houses, mode, humidity)
    if _has_backup(houses[0]):
        found["house"]["backup_replaces"] = True
    return found


def _device(house: Properties) -> Device:
    mode, *also_cools = _modes(house) or ["heating"]
    values = {
        **_rating(house, mode),
        **thermostat(*band_f(house, mode)),
        **envelope(house),
        **_lockout(house),
        "air_gain_kw": idle_fan_btu_h(house) * KW_PER_BTU_H,
        "solar_aperture_m2": number(house, "solar_heatgain_factor") * M2_PER_SQUARE_FOOT,
        "mass_gain_fraction": number(house, "mass_solar_gain_fraction"),
    }
    if also_cools:
        values |= {f"cooling_{name}": value for name, value in _rating(house, "cooling").items()}
        values["cooling_setpoint_c"] = thermostat(*band_f(house, "cooling"))["setpoint_c"]
    if _has_backup(house):
        backup_kw = number(house, "auxiliary_heat_capacity") * KW_PER_BTU_H
        values["backup_kw"] = backup_kw + fan_kw(house)
        by_deadband = _backs_up_by(house, "DEADBAND")
        values["backup_below_c"] = (
            number(house, "aux_heat_deadband") / PER_C if by_deadband else _NEVER_C
        )
    if _backs_up_by(house, "LOCKOUT"):
        # Despite its name, this strategy puts backup heat in the compressor's place in the cold.
        limit_c = celsius(number(house, "aux_heat_temperature_lockout"))
        values["compressor_min_ambient_c"] = limit_c + _INCLUSIVE_C
    running = SYSTEM_MODES[mode] if _modes(house) else "OFF"
    return within_bounds(Device("house", mode, values, house, _approximations(house), running))


def _lockout(house: Properties) -> dict[str, float]:
    own = {f"min_{x}_s": number(house, f"thermostat_{x}_cycle_time") for x in ("on", "off")}
    both_s = number(house, "thermostat_cycle_time")
    return {name: both_s if seconds < 0 else seconds for name, seconds in own.items()}


def _approximations(house: Properties) -> list[str]:
    curves = {house[f"{mode}_{of}_curve"] for mode in _modes(house) for of in ("cap", "cop")}
    shares = {number(house, f"mass_{source}_gain_fraction") for source in ("solar", "internal")}
    applies = {
        "its performance curves are taken to be the DEFAULT ones": curves - {"DEFAULT"},
        "internal gains reach its mass in the same share as the sun": len(shares) > 1,
        "backup heat by a timer is left out": "TIMER" in house["auxiliary_strategy"],
        "the power of its idling fan is left out": idle_fan_btu_h(house),
        "the losses of its motor are left out": house["motor_model"] != "NONE",
        "it follows its set-points, and no outside control": house["thermostat_control"] != "FULL",
    }
    return [reason for reason, holds in applies.items() if holds]


def _rating(house: Properties, mode: str) -> dict[str, float]:
    """Electric power and COP, with the fan, where the factors of the curve are 1."""
    if not has_system(house, mode):
        return {"power_kw": 1e-6, "cop": 1.0}
    heat_kw, power_kw = _running_kw(house, mode, _RATED_C[mode])
    return {"power_kw": power_kw, "cop": heat_kw / power_kw}


def _running_kw(house: Properties, mode: str, outdoor_c: float) -> tuple[float, float]:
    """The heat that a system moves at an outdoor temperature, and its electric power."""
    outdoor_f = fahrenheit(outdoor_c)
    held_f = min(outdoor_f, 80) if mode == "heating" else max(outdoor_f, 40)
    capacity = number(house, f"design_{mode}_capacity") * polyval(outdoor_f, _CAPACITY[mode])
    cop = number(house, f"{mode}_COP") / polyval(held_f, _COP_DIVISOR[mode])
    adjusted = {f"adj_{mode}_cap": str(capacity), f"adj_{mode}_cop": str(cop)}
    heat_btu_h, power_kw = heat_and_power({**house, **adjusted}, mode)
    heat_kw = heat_btu_h * KW_PER_BTU_H
    return heat_kw, max(power_kw, heat_kw / COP.high)  # a furnace draws only what its fan does


def _performance(houses: Sequence[Properties], mode: str, humidity: Humidity) -> dict[str, Any]:
    """The curve of the houses' totals. Their own differ a little, by the size of the fan."""
    totals = []
    for outdoor_c in _CURVE_C:
        air = _humid_air(outdoor_c, humidity)
        totals.append(np.sum([_running_kw({**h, **air}, mode, outdoor_c) for h in houses], axis=0))
    heat, power = np.transpose(totals / totals[list(_CURVE_C).index(_RATED_C[mode])])
    return {
        "ambient_c": _CURVE_C.tolist(),
        "capacity_factor": heat.tolist(),
        "cop_factor": (heat / power).tolist(),
    }


def _humid_air(outdoor_c: float, humidity: Humidity) -> Properties:
    """The property `outdoor_rh`, as the mean of any samples near a temperature."""
    if not len(humidity):
        return {}
    sampled_c, percent = np.transpose(humidity)
    weights = softmax(-(((sampled_c - outdoor_c) / _HUMIDITY_WIDTH_C) ** 2) / 2)
    return {"outdoor_rh": str(weights @ percent)}

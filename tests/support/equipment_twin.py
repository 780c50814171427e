"""The naive twin of equipped rooms and houses: Euler steps, from docs/equipment.md."""

from types import SimpleNamespace

import numba
import numpy as np

from tests.support.cases import model_of
from tests.support.twin import _at

_NAMES = """power_kw setpoint_c deadband_c cop min_on_s min_off_s solar_aperture_m2 backup_kw
    backup_below_c backup_replaces cooling_setpoint_c cooling_power_kw cooling_cop
    resistance_c_per_kw capacitance_kwh_per_c gain_kw ua_w_per_c mass_conductance_w_per_c
    air_capacitance_kwh_per_c mass_capacitance_kwh_per_c air_gain_kw mass_gain_kw
    mass_gain_fraction"""
_DEFAULTS = dict.fromkeys(_NAMES.split(), 0) | {"cooling_setpoint_c": np.inf, "cooling_cop": 1}
_DEFAULTS |= {"compressor_min_ambient_c": -np.inf, "backup_max_ambient_c": np.inf}
_DEFAULTS |= {"backup_is_electric": 1}
_SERIES = {"deadband_factor": 1} | dict.fromkeys(
    ("setpoint_offset_c", "cooling_offset_c", "internal_gain_kw", "solar_w_per_m2"), 0
)


def _factors(curve, ambient_c):
    names = ("capacity_factor", "cop_factor")
    return [np.interp(ambient_c, curve["ambient_c"], curve[name]) if curve else 1 for name in names]


def _records(columns):
    table = np.broadcast_arrays(*(np.array(each, float, ndmin=1) for each in columns.values()))
    return np.rec.fromarrays(table, names=list(columns))


@numba.njit
def _warm(p, air, mass, ambient_c, heat_kw, gain_kw, hours):
    if p.resistance_c_per_kw:
        heat_kw = heat_kw + gain_kw + p.gain_kw + (ambient_c - air) / p.resistance_c_per_kw
        return air + hours * heat_kw / p.capacitance_kwh_per_c, mass
    to_air_kw = p.mass_conductance_w_per_c / 1000 * (mass - air)
    heat_kw = heat_kw + p.ua_w_per_c / 1000 * (ambient_c - air) + to_air_kw + p.air_gain_kw
    air_kw = heat_kw + gain_kw * (1 - p.mass_gain_fraction)
    mass_kw = p.mass_gain_kw + gain_kw * p.mass_gain_fraction - to_air_kw
    return (
        air + hours * air_kw / p.air_capacitance_kwh_per_c,
        mass + hours * mass_kw / p.mass_capacitance_kwh_per_c,
    )


def equipment_twin(appliance, duration_s, dt_s):
    """Follow devices from their given states. Any curtailment must be all or nothing."""
    devices, schedule = appliance["devices"], appliance.get("schedule", {})
    given = {**appliance, **appliance[model_of(appliance)]}
    (p,) = _records({name: given.get(name, each) for name, each in _DEFAULTS.items()})
    times_s, curve = (np.arange(duration_s / dt_s) + 0.5) * dt_s, appliance.get("performance")
    defaults = _SERIES | {"ambient_c": given["ambient_c"], "curtailed_fraction": 0}
    series = {name: _at(schedule.get(name), times_s, each) for name, each in defaults.items()}
    series["capacity"], series["cop"] = _factors(curve, series["ambient_c"])
    series["cooling_capacity"], series["cooling_cop"] = _factors(
        appliance.get("cooling_performance", curve), series["ambient_c"]
    )
    conditions, sign = _records(series), 1 if given["mode"] == "heating" else -1
    air = devices["temperature_c"]
    states = zip(air, devices.get("mass_temperature_c", air), devices["on"], strict=True)
    power_kw, air, comfort = zip(
        *(_follow(p, sign, conditions, dt_s, *state) for state in states), strict=True
    )
    return SimpleNamespace(
        power_kw=sum(power_kw), temperature_c=np.array(air), comfort=np.mean(comfort, axis=0)
    )


@numba.njit
def _follow(p, sign, conditions, dt_s, air, mass, on):
    """One device's load in each step, its last temperature, and degree-hours below and above."""
    cooling = backup = False
    age_s, hours, below, above = np.inf, dt_s / 3600, 0.0, 0.0
    power_kw = np.empty(len(conditions))
    for k, now in enumerate(conditions):
        half = p.deadband_c * now.deadband_factor / 2
        error = sign * (air - p.setpoint_c - now.setpoint_offset_c)
        hot = air - p.cooling_setpoint_c - now.setpoint_offset_c - now.cooling_offset_c
        if on and age_s >= p.min_on_s and (hot <= -half if cooling else error >= half):
            on, cooling, age_s = False, False, 0.0
        elif not on and age_s >= p.min_off_s and (error <= -half or hot >= half):
            on, cooling, age_s = True, hot >= half, 0.0
        age_s += dt_s
        too_cold = now.ambient_c < p.compressor_min_ambient_c
        lag_c = 0.0 if too_cold else p.backup_below_c
        backup = p.backup_kw > 0 and (error < half if backup else error <= -half - lag_c)
        backup = backup and (too_cold or now.ambient_c <= p.backup_max_ambient_c)
        runs = on and not (cooling or too_cold or (backup and p.backup_replaces > 0))
        own_kw, powered = runs * p.power_kw * now.capacity, 1 - now.curtailed_fraction
        cooling_kw = cooling * p.cooling_power_kw * now.cooling_capacity
        heat_kw = sign * own_kw * p.cop - cooling_kw * p.cooling_cop + backup * p.backup_kw
        load_kw = own_kw / now.cop + cooling_kw / now.cooling_cop
        load_kw += backup * p.backup_kw * p.backup_is_electric
        power_kw[k] = powered * load_kw
        gain_kw = now.internal_gain_kw + now.solar_w_per_m2 * p.solar_aperture_m2 / 1000
        air, mass = _warm(p, air, mass, now.ambient_c, powered * heat_kw, gain_kw, hours)
        top_c = (p.cooling_setpoint_c if p.cooling_power_kw else p.setpoint_c) + p.deadband_c / 2
        below += hours * max(p.setpoint_c - p.deadband_c / 2 - air, 0)
        above += hours * max(air - top_c, 0)
    return power_kw, air, (below, above)

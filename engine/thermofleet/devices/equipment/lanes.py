"""The fields of a device with equipment, and how its parameters and conditions fill them."""

import numpy as np

from thermofleet.devices.motion import Inputs, MotionLanes
from thermofleet.devices.parameters import noise_kicks
from thermofleet.numerics.arrays import Floats, Values
from thermofleet.numerics.elementary import greater, lesser
from thermofleet.numerics.jit import helper, inlined
from thermofleet.numerics.records import Vector
from thermofleet.numerics.rows import Mask, any_of, spread
from thermofleet.population.appliance import Appliance

FREE_S = 1e9  # a mode this old is held by no lockout


class EquipmentLanes(MotionLanes):
    """What an equipped device has beyond its model's fields."""

    # Parameters
    sign: Vector  # +1 heats, −1 cools
    min_on_s: Vector
    min_off_s: Vector
    backup_kw: Vector
    backup_output: Vector  # its heat, as a multiple of the rated heat
    backup_below: Vector  # how far below T_on it comes on, °C
    backup_replaces: Vector  # 1 if it stops the compressor
    cooling_low: Vector  # where cooling stops before control moves the band, °C; ∞ without cooling
    cooling_kw: Vector
    cooling_output: Vector  # its heat, as a multiple of the rated heat; negative
    aperture_kw: Vector  # the heat from 1 W/m² of sun
    kick_rate: Vector  # of the noise, 1/s
    kick_size: Vector  # its standard deviation, °C

    # Conditions
    internal_gain_kw: Vector
    solar: Vector  # W/m²
    inlet: Vector  # °C
    deadband_factor: Vector
    cooling_shift: Vector  # of the cooling band, beyond `offset`, °C
    rated_at: Vector  # the ambient temperature for which the next four hold, °C
    capacity_factor: Vector
    cop_factor: Vector
    cooling_capacity_factor: Vector
    cooling_cop_factor: Vector

    # State
    was_on: Vector  # `on` as the thermostat last saw it, which a use may have changed since
    cooling: Vector  # 1 while it calls for cooling
    backup_on: Vector
    mode_age_s: Vector  # since `on` last changed
    held: Vector  # 1 if the end of its lockout will change something, and so is an event
    kick_in_s: Vector  # until the next kick
    asleep_s: Vector  # how long it stands still, so that each device settles for its own time

    # Totals
    on_s: Vector
    starts: Vector
    since_start_s: Vector
    period_s: Vector  # between the last two starts
    counts_comfort: Vector  # 1 if the next four are kept
    degree_seconds_below: Vector  # the unmoved band, in x
    degree_seconds_above: Vector
    delivered: Vector  # hot water, in tanks
    delivered_cold: Vector


def equipment_fields(appliance: Appliance, values: Values) -> Values:
    """The parameters of `EquipmentLanes`, and the conditions under which nothing is added."""
    rated_heat_kw = values["power_kw"] * values.get("cop", 1.0)
    backup_kw, cooling_kw = values.get("backup_kw", 0.0), values.get("cooling_power_kw", 0.0)
    cooling_low = values.get("cooling_setpoint_c", 0.0) - values["deadband_c"] / 2
    kick_rate, kick_size = noise_kicks(values)
    return {
        "sign": appliance.sign,
        "min_on_s": values["min_on_s"],
        "min_off_s": values["min_off_s"],
        "backup_kw": backup_kw,
        "backup_output": backup_kw / rated_heat_kw,
        "backup_below": values.get("backup_below_c", 0.0),
        "backup_replaces": float(appliance.backup_replaces),
        "cooling_low": np.where(cooling_kw > 0, cooling_low, np.inf),
        "cooling_kw": cooling_kw,
        "cooling_output": -cooling_kw * values.get("cooling_cop", 1.0) / rated_heat_kw,
        "aperture_kw": values.get("solar_aperture_m2", 0.0) / 1000,
        "kick_rate": kick_rate,
        "kick_size": kick_size,
        "deadband_factor": 1.0,
        "rated_at": np.nan,
        "mode_age_s": FREE_S,
        "kick_in_s": np.nan,
    }


@inlined
def see(lanes: EquipmentLanes, i: int, inputs: Inputs, world: int) -> Mask:
    """Take in the weather that only equipment heeds. Gives whether a lane must decide anew."""
    ambient = inputs.ambient[world]
    if np.isnan(ambient):
        changed = _rate_at(lanes, i, inputs.curves, lanes.ambient[i])
    else:  # one number for all lanes is quicker to look up
        changed = _rate_at(lanes, i, inputs.curves, ambient)
    if len(inputs.extra_world):
        changed |= _take(lanes.internal_gain_kw, i, inputs.extra_world[world, 0])
        changed |= _take(lanes.solar, i, inputs.extra_world[world, 1])
        changed |= _take(lanes.inlet, i, inputs.extra_world[world, 2])
    return changed


@inlined
def see_band(lanes: EquipmentLanes, i: int, device: int, inputs: Inputs, control: int) -> Mask:
    """Take in the control that only equipment heeds, for one lane."""
    column = device if inputs.extra_control.shape[1] > 1 else 0
    changed = _take(lanes.deadband_factor, i, inputs.extra_control[control, column, 0])
    return changed | _take(lanes.cooling_shift, i, inputs.extra_control[control, column, 1])


@inlined
def _take(column: Vector, i: int, value: float) -> Mask:
    """Store a value, and give whether it is new. NaN leaves each lane its own."""
    if np.isnan(value):
        return spread(i, False)
    changed, column[i] = column[i] != value, value
    return changed


@inlined
def _rate_at(lanes: EquipmentLanes, i: int, curves: Floats, ambient: float) -> Mask:
    """Look the compressors' factors up, and give whether the ambient temperature is new."""
    changed = ambient != lanes.rated_at[i]
    if any_of(changed):
        lanes.rated_at[i], ambient_c = ambient, lanes.sign[0] * ambient
        lanes.capacity_factor[i], lanes.cop_factor[i] = _factors(curves, 0, ambient_c)
        cooling = _factors(curves, 1, ambient_c)
        lanes.cooling_capacity_factor[i], lanes.cooling_cop_factor[i] = cooling
    return changed


@helper
def _factors(curves: Floats, which: int, ambient_c: float) -> tuple[float, float]:
    """The factors on capacity and on COP: the first point's, and a share of each later step."""
    capacity, cop = spread(ambient_c, curves[which, 1, 0]), spread(ambient_c, curves[which, 2, 0])
    for k in range(1, curves.shape[2]):
        colder_c, warmer_c = curves[which, 0, k - 1], curves[which, 0, k]
        if not any_of(ambient_c > colder_c):
            break
        share = lesser(greater((ambient_c - colder_c) / (warmer_c - colder_c), 0.0), 1.0)
        capacity += share * (curves[which, 1, k] - curves[which, 1, k - 1])
        cop += share * (curves[which, 2, k] - curves[which, 2, k - 1])
    return capacity, cop

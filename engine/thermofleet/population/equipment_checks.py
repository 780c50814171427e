"""The rules for curves, backup heat, all-year cooling and a scheduled inlet."""

import numpy as np

from thermofleet.devices.parameters import TEMPERATURE_RANGE_C
from thermofleet.devices.performance import Performance
from thermofleet.devices.stages import overlap_c
from thermofleet.errors import InputError, within
from thermofleet.population.appliance import Appliance
from thermofleet.population.ranges import check_range

_RANGES = {"ambient_c": TEMPERATURE_RANGE_C, "capacity_factor": (0, 100), "cop_factor": (1e-3, 100)}


def check_equipment(appliance: Appliance) -> None:
    """Refuse a combination that no appliance could have."""
    for name in ("performance", "cooling_performance"):
        if curve := getattr(appliance, name):
            with within(name):
                _check_curve(appliance, curve)
    if appliance.cooling_performance and not appliance.has("cooling_power_kw"):
        detail = "cooling_performance is for a house with cooling_power_kw; use performance"
        raise InputError(detail, "cooling_performance")
    for name in ("backup_kw", "cooling_power_kw"):
        if appliance.sign < 0 and appliance.has(name):
            raise InputError(f"{name} is for mode heating, not cooling", appliance.model_name, name)
    if appliance.has("cooling_power_kw"):
        _check_bands(appliance)
    lacks_pump = "heat_pump_kw" in appliance.model.parameters and not appliance.has("heat_pump_kw")
    if appliance.performance and lacks_pump:
        raise InputError("performance is the heat pump's, but heat_pump_kw is 0", "performance")
    if inlet := appliance.schedule.get("inlet_c"):
        values, row = appliance.quadrature(1024).parameters(), int(inlet.values.argmax())
        if inlet.values[row] >= (low_c := np.min(values["setpoint_c"] - values["deadband_c"] / 2)):
            raise InputError(
                f"inlet_c is {inlet.values[row]:.15g}; it must lie below the band, {low_c:g} °C",
                *("schedule", "inlet_c", "values", row),
            )


def _check_curve(appliance: Appliance, curve: Performance) -> None:
    if "ambient_c" not in appliance.model.parameters:
        raise InputError(f"the {appliance.model_name} model has no ambient_c for a curve to follow")
    for name, (low, high) in _RANGES.items():
        column = getattr(curve, name)
        if len(column) != len(curve.ambient_c):
            detail = f"{name} has {len(column)} values for {len(curve.ambient_c)} temperatures"
            raise InputError(detail, name)
        check_range(name, column, low, high, name)
    if (unsorted := np.diff(curve.ambient_c) <= 0).any():
        row = int(unsorted.argmax()) + 1
        detail = f"{curve.ambient_c[row]:g} follows {curve.ambient_c[row - 1]:g}"
        raise InputError(f"{detail}; temperatures must increase", "ambient_c", row)


def _check_bands(appliance: Appliance) -> None:
    if (worst_c := overlap_c(appliance.quadrature(1024).parameters()).max()) > 1e-9:
        where = " for part of the class" if appliance.differing else ""
        raise InputError(
            f"the heating and cooling bands overlap by {worst_c:g} °C{where}; cooling_setpoint_c "
            "must lie at least deadband_c above setpoint_c",
            *(appliance.model_name, "cooling_setpoint_c"),
        )

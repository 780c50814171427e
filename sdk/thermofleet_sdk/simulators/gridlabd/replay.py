"""Take houses and heaters through their own history as a live fleet, to find their states."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from thermofleet.api import WATER_KJ_PER_L_C, Floats
from thermofleet_sdk import Client
from thermofleet_sdk.simulators.gridlabd.conversion import (
    KW_PER_BTU_H,
    L_PER_GALLON,
    PER_C,
    Device,
    appliance_class,
    celsius,
    number,
    settings_of,
)
from thermofleet_sdk.simulators.gridlabd.history import History
from thermofleet_sdk.simulators.gridlabd.houses import Remark, house_class, houses_by_kind

_LEAST_HOT_FRACTION = 0.25  # below it the tank is about to run cold, and is mixed again


@dataclass(frozen=True)
class Replayed:
    """A class under the mean of its history, and its inputs as [step, device]."""

    appliance: dict[str, Any]
    inputs: dict[str, Floats]
    devices: Mapping[str, Device]  # by name

    def input_at(self, step: int) -> dict[str, Any]:
        """What changes at the beginning of a step."""
        changed = {
            name: table[step]
            for name, table in self.inputs.items()
            if not (step and np.array_equal(table[step], table[step - 1]))
        }
        return {"name": self.appliance["name"], "devices": changed}


def replayed_houses(
    history: History, names: list[str], step_s: float, remark: Remark
) -> Iterator[Replayed]:
    """One class for each kind of equipment. In GridLAB-D no spell is shorter than `step_s`."""
    outdoor_c = celsius(history.table(names[:1], "outdoor_temperature"))
    humidity = np.hstack([outdoor_c, history.table(names[:1], "outdoor_rh")]).tolist()
    houses = {name: history.at_start[name] for name in names}
    for kind, devices in houses_by_kind(houses, remark, humidity).items():
        appliance = house_class(kind, devices, humidity)
        ids, columns = appliance["devices"]["ids"], appliance["devices"]["parameters"]
        ambient_c = celsius(history.table(ids, "outdoor_temperature"))
        gain_kw = (history.table(ids, "Qi") + history.table(ids, "solar_gain")) * KW_PER_BTU_H
        mean_kw = history.mean(gain_kw)
        to_mass_kw = mean_kw * columns["mass_gain_fraction"]
        columns["ambient_c"], columns["mass_gain_kw"] = history.mean(ambient_c), to_mass_kw
        columns["air_gain_kw"] = columns["air_gain_kw"] + mean_kw - to_mass_kw
        for spell in ("min_on_s", "min_off_s"):
            columns[spell] = np.maximum(columns[spell], step_s)
        offset_c = _thermostat_offset_c(history, ids, appliance["house"]["mode"])
        inputs = {
            "ambient_c": ambient_c,
            "internal_gain_kw": gain_kw - mean_kw,
            "setpoint_offset_c": offset_c,
        }
        if "cooling_power_kw" in columns:
            # GridLAB-D lets the two bands overlap. A class may not, but an input may move them so.
            own_c = np.array(columns["cooling_setpoint_c"])
            apart_c = np.add(columns["setpoint_c"], columns["deadband_c"]) + 1e-6
            columns["cooling_setpoint_c"] = cooling_c = np.maximum(own_c, apart_c)
            moved_c = own_c - cooling_c + _thermostat_offset_c(history, ids, "cooling")
            inputs["cooling_offset_c"] = moved_c - offset_c
        yield Replayed(appliance, inputs, devices)


def _thermostat_offset_c(history: History, names: list[str], mode: str) -> Floats:
    heeded = [history.at_start[name]["thermostat_control"] != "BAND" for name in names]
    return _offset_c(history, dict.fromkeys(names, f"{mode}_setpoint")) * heeded


def _offset_c(history: History, setpoints: Mapping[str, str]) -> Floats:
    """Of each object's named set-point, from its value at the start."""
    series_f = np.array([history.series[name][key] for name, key in setpoints.items()]).T
    offset_c: Floats = (series_f[:-1] - series_f[-1]) / PER_C
    return offset_c


def replayed_heaters(history: History, heaters: Mapping[str, Device], step_s: float) -> Replayed:
    """Mixed tanks that lose as much heat to a draw as GridLAB-D's do.

    While cold water fills the bottom of those, the top stays hot. The same heat leaves a mixed
    tank with the draw divided by the hot fraction, which the look back gives. And since
    GridLAB-D switches only on multiples of `step_s`, its elements run half a step past the band.
    """
    names, appliance = list(heaters), appliance_class(heaters)
    columns = {key: np.array(each) for key, each in appliance["devices"]["parameters"].items()}
    overshoot_c = columns["power_kw"] * step_s / 2 / (WATER_KJ_PER_L_C * columns["volume_l"])
    columns["setpoint_c"] += overshoot_c / 2
    columns["deadband_c"] += overshoot_c
    appliance["devices"]["parameters"] = columns
    heights = np.array([history.series[name]["height"] for name in names]).T
    full = np.array([number(each.properties, "tank_height") for each in heaters.values()])
    hot = (heights[:-1] + heights[1:]) / 2 / np.maximum(full, 1e-9)
    hot = np.where(hot < _LEAST_HOT_FRACTION, 1.0, hot.clip(max=1))
    draw_l = history.table(names, "water_demand").clip(0) / hot * 1440 * L_PER_GALLON
    mean_l = columns["daily_draw_l"] = history.mean(draw_l)
    layered = {
        n: each.properties["waterheater_model"] == "MULTILAYER" for n, each in heaters.items()
    }
    setpoints = {name: "lower_" * layered[name] + "tank_setpoint" for name in names}
    inputs = {
        "demand_factor": draw_l / np.where(mean_l > 0, mean_l, 1),
        "setpoint_offset_c": _offset_c(history, setpoints),
    }
    if np.ptp(inlet_f := history.table(names, "inlet_water_temperature"), axis=0).any():
        inputs["inlet_c"] = celsius(inlet_f)
    return Replayed(appliance, inputs, heaters)


def replay(
    client: Client, history: History, classes: list[Replayed], options: dict[str, Any]
) -> dict[str, dict[str, str]]:
    """Each object's settings, by name. `options` say how the devices begin their history."""
    with client.fleet(classes=[each.appliance for each in classes], **options) as fleet:
        for step, length_s in enumerate(np.diff(history.times_s)):
            inputs = (each.input_at(step) for each in classes)
            fleet.advance(float(length_s), [each for each in inputs if each["devices"]])
        states = fleet.states().to_dict()
    devices = {name: device for each in classes for name, device in each.devices.items()}
    return settings_of(devices, states)

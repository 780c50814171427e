"""What acted on each house and heater before the start, as a look back in GridLAB-D found it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from thermofleet.api import Floats
from thermofleet_sdk.simulators.gridlabd.conversion import Properties, number

SERIES = {
    "house": (
        *("outdoor_temperature", "outdoor_rh", "Qi", "solar_gain"),
        *("heating_setpoint", "cooling_setpoint"),
    ),
    "waterheater": (
        *("water_demand", "inlet_water_temperature", "height"),
        *("tank_setpoint", "lower_tank_setpoint"),
    ),
}
# (From so long before the start, the shortest step), in seconds. Only the mass of a house remembers
# yesterday, and it averages; a tank remembers the minute of its last draws.
STEPS_S = ((12 * 3600, 300), (3 * 3600, 60))
FIRST_STEP_S = 900
_UNNOTICED_F = 1.0  # of a house's idle temperature; a heater inside it alone moves that by less


@dataclass(frozen=True)
class History:
    """Each value holds from its time to the next. The last time is the start."""

    times_s: Floats
    series: dict[str, dict[str, Floats]]  # by object, then by property, in GridLAB-D's units
    at_start: dict[str, Properties]

    @classmethod
    def of(cls, outcome: dict[str, Any]) -> "History":
        """From the worker's tables, which have a row a time and a column an object."""
        series: dict[str, dict[str, Floats]] = {name: {} for name in outcome["at_start"]}
        for class_name, tables in outcome["tables"].items():
            for key, table in tables.items():
                for name, column in zip(
                    outcome["names"][class_name], np.array(table).T, strict=True
                ):
                    series[name][key] = column
        return cls(np.array(outcome["times_s"], float), series, outcome["at_start"])

    def table(self, names: list[str], key: str) -> Floats:
        """One property as [step, object], without its value at the start itself."""
        return np.array([self.series[name][key][:-1] for name in names]).T

    def mean(self, table: Floats) -> Floats:
        """Of each object, over time."""
        found: Floats = np.average(table, axis=0, weights=np.diff(self.times_s))
        return found

    def changed(self, name: str) -> bool:
        """Whether a device's inputs moved, so that a steady state would be wrong."""
        own = self.series[name]
        if "Qi" not in own:
            return any(np.ptp(values) for key, values in own.items() if key != "height")
        gains_f = (own["Qi"] + own["solar_gain"]) / number(self.at_start[name], "UA")
        weather = np.ptp(own["outdoor_temperature"] + gains_f) > _UNNOTICED_F
        return bool(weather or np.ptp(own["heating_setpoint"]) or np.ptp(own["cooling_setpoint"]))

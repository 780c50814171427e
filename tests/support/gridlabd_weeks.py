"""Varied houses under a week of real weather, with sun, internal gains and a setback."""

import tempfile
import warnings
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pvlib

from tests.support import gridlabd_models
from tests.support.cases import series
from thermofleet_sdk.simulators.gridlabd.conversion import (
    KW_PER_BTU_H,
    PER_C,
    celsius,
    fahrenheit,
    number,
)
from thermofleet_sdk.simulators.gridlabd.houses import M2_PER_SQUARE_FOOT, house_classes

# The weeks with the coldest and the hottest hour of Greensboro's typical year, which pvlib ships.
SEASONS = {"winter": datetime(2021, 2, 1), "summer": datetime(2021, 7, 6)}
TMY3 = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"
_GAIN_KW = np.repeat([0.4, 1.1, 0.6, 1.5, 0.7], [6, 3, 8, 5, 2])  # by hour of the day
_SETBACK_F = np.repeat([-4.0, 0.0, -4.0], [6, 16, 2])
_PUMP = (
    "heating_system_type HEAT_PUMP; auxiliary_system_type ELECTRIC; auxiliary_strategy DEADBAND;"
)
_EQUIPMENT = [
    *[f"{_PUMP} cooling_system_type ELECTRIC;"] * 6,
    *(
        f"heating_system_type {heating}; cooling_system_type {cooling};"
        for heating in ("GAS", "RESISTANCE")
        for cooling in ("ELECTRIC", "NONE")
    ),
]


def house(index):
    """One house and its appliances. Both of its set-points follow the setback."""
    uniform = np.random.default_rng(index).uniform
    heating_f = uniform(66, 72)
    return f"""object house {{ name h{index}; {_EQUIPMENT[index % len(_EQUIPMENT)]}
 floor_area {uniform(1000, 3200):.0f}; Rwall {uniform(11, 22):.1f}; Rroof {uniform(19, 48):.1f};
 Rfloor {uniform(11, 30):.1f}; airchange_per_hour {uniform(0.3, 1):.2f};
 window_wall_ratio {uniform(0.08, 0.2):.3f}; thermostat_deadband {uniform(1.5, 3):.2f};
 total_thermal_mass_per_floor_area {uniform(2, 4):.2f}; aux_heat_deadband {uniform(2, 3):.2f};
 heating_COP {uniform(2.8, 4):.2f}; cooling_COP {uniform(3, 4.2):.2f};
 heating_setpoint setback*1+{heating_f:.2f};
 cooling_setpoint setback*1+{heating_f + uniform(7, 10):.2f};
 air_temperature {heating_f + 1:.2f}; mass_temperature {heating_f + 1:.2f};
 object ZIPload {{ base_power gains*1; heatgain_fraction 1; power_fraction 1; power_pf 1; }};
}}"""


def _schedule(name, by_hour):
    rules = " ".join(f"* {hour} * * * {value};\n" for hour, value in enumerate(by_hour))
    return f"schedule {name} {{\n{rules}}}"


SCHEDULES = [_schedule("gains", _GAIN_KW), _schedule("setback", _SETBACK_F)]


@dataclass
class Outcome:
    """What GridLAB-D made of some houses."""

    houses: dict  # their published properties at the start, by name
    hourly_kw: np.ndarray  # of all heating and cooling
    sun_btu_h_sf: np.ndarray  # on the windows, by minute
    cpu_s: float


class Week:
    def __init__(self, season, days=7):
        self.start, self.hours = SEASONS[season], 24 * days
        first = (self.start - datetime(2021, 1, 1)) // timedelta(hours=1)
        self.weather = pvlib.iotools.read_tmy3(TMY3)[0].iloc[first : first + self.hours]

    def _weather_csv(self):
        head = "$state_name=NC\n$city_name=Greensboro\n$lat_deg=36\n$long_deg=0\n"
        rows = [head + "temperature,humidity,solar_dir,solar_diff,solar_global"]
        for hour, each in enumerate(self.weather.itertuples()):
            sun = (value * M2_PER_SQUARE_FOOT for value in (each.dni, each.dhi, each.ghi))
            cells = (fahrenheit(each.temp_air), each.relative_humidity / 100, *sun)
            time = self.start + timedelta(hours=hour)
            rows.append(f"{time:%m:%d:%H:%M:%S}," + ",".join(f"{cell:.4f}" for cell in cells))
        return "\n".join(rows) + "\n"

    def in_gridlabd(self, indices):
        """Run some houses in one model, at GridLAB-D's finest step of a second."""
        objects = [
            gridlabd_models.CLIMATE,
            *SCHEDULES,
            *map(house, indices),
            *gridlabd_models.collectors("house", "hvac_load", "incident_solar_radiation"),
        ]
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            (folder / "weather.csv").write_text(self._weather_csv())
            text = gridlabd_models.model(objects, self.hours, start=self.start)
            (folder / "model.glm").write_text(text)
            found = gridlabd_models.first_step(folder)
            began_s = gridlabd_models.children_cpu_s()
            load_kw, sun = gridlabd_models.run(folder, "hvac_load", "incident_solar_radiation")
            cpu_s = gridlabd_models.children_cpu_s() - began_s
        minutes = 60 * self.hours
        return Outcome(
            {f"h{index}": found[f"h{index}"] for index in indices},
            load_kw[:minutes].reshape(-1, 60).mean(axis=1),
            sun[:minutes] / len(indices),
            cpu_s,
        )

    def classes(self, outcomes):
        """The same houses as ours, with the same inputs and in the same first state."""
        houses = {name: each for outcome in outcomes for name, each in outcome.houses.items()}
        outdoor_c, hours_s = self.weather.temp_air.tolist(), range(0, 3600 * self.hours, 3600)
        sun = outcomes[0].sun_btu_h_sf[30::60] * 1000 * KW_PER_BTU_H / M2_PER_SQUARE_FOOT
        setback_c = (_SETBACK_F - _SETBACK_F[0]) / PER_C  # the houses were read at midnight
        schedule = {
            "ambient_c": series(hours_s, outdoor_c),
            "solar_w_per_m2": series(hours_s, sun.tolist()),
            "internal_gain_kw": series(hours_s[:24], _GAIN_KW.tolist(), 86400),
            "setpoint_offset_c": series(hours_s[:24], setback_c.tolist(), 86400),
        }
        humidity = zip(outdoor_c, self.weather.relative_humidity, strict=True)
        classes = house_classes(houses, lambda name, reason: None, list(humidity))
        for each in classes:
            devices = each["devices"]
            start_c = [celsius(number(houses[name], "air_temperature")) for name in devices["ids"]]
            devices["temperature_c"] = devices["mass_temperature_c"] = start_c
            devices["on"] = [False] * len(start_c)
            each["schedule"] = schedule
        return classes


def compare(client, week, outcomes):
    """Hourly load in kW: (ours, GridLAB-D's)."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*settle warmer than their band")  # heaters in summer
        run = client.simulate(
            classes=week.classes(outcomes),
            duration_s=3600 * week.hours,
            step_s=3600,
            progress=False,
        )
    return np.array(run.power_kw), sum(outcome.hourly_kw for outcome in outcomes)

"""Classes to start from. Each says which of its figures are published and which are ours."""

from statistics import fmean
from typing import Any

_VIRTUAL_BATTERY = (
    "R, C, power, cop, set-point and band: the PNNL virtual-battery defaults in the Open Modeling "
    "Framework (dpinney/omf, omf/solvers/vbat). Our own choice: the ambient temperature, the "
    "count and all variation."
)
_MEASURED_DRAWS = (
    "The daily draw is set to give RECS 2020's 2,706 kWh a year for electric water heating, and "
    "the size of a draw to give the peaks of groups of metered heaters in NEEA's RBSA study."
)
_ENVELOPE = {
    "ua_w_per_c": 252.5,
    "mass_conductance_w_per_c": 4124,
    "air_capacitance_kwh_per_c": 0.447,
    "mass_capacitance_kwh_per_c": 1.812,
    "air_gain_kw": 0.5,
    "mass_gain_kw": 0.5,
}
_HEAT_PUMP_HOME: dict[str, Any] = {
    "power_kw": 3.0,
    "setpoint_c": 20.5,
    "deadband_c": 1.11,
    "min_on_s": 120,
    "min_off_s": 120,
    "house": _ENVELOPE
    | {"mode": "heating", "ambient_c": 2, "cop": 3.5, "solar_aperture_m2": 4}
    | {"backup_kw": 10, "backup_below_c": 1.05},
    "performance": {
        "ambient_c": [-25, -15, -8.3, 0, 8.3, 16.7],
        "capacity_factor": [0.243, 0.389, 0.525, 0.738, 1, 1.312],
        "cop_factor": [0.38, 0.539, 0.668, 0.841, 1, 1.128],
    },
}
_HEAT_PUMP_HOME_SOURCE = (
    "The envelope is that of the preset house. Curves and lockout: GridLAB-D 6.0.0 "
    "(residential/house_e.cpp). Backup heat starts 1.6 °C below the set-point, as in OCHRE 0.9.2. "
    "Our own choice: the equipment's sizes and cop, set-points, band, gains, solar aperture, the "
    "ambient temperature, the count and all variation."
)
_LAYERED_TANK = {
    "volume_l": 189,
    "ua_w_per_c": 2,
    "inlet_c": 12,
    "ambient_c": 20,
    "daily_draw_l": 140,
    "mean_draw_l": 20,
}
_LAYERED_SOURCE = (
    "Volume, UA, powers, cop and thermostat: figures with which this model follows OCHRE 0.9.2's "
    "12-node heaters. The daily draw is set so that the resistance heater gives RECS 2020's "
    "2,706 kWh a year. Our own choice: inlet and ambient temperatures, the size of a draw, the "
    "count and all variation."
)


# NEEA's RBSA study: the load of a metered water heater in each hour of a winter weekday.
_RBSA_DAY_KW = (
    *(0.18, 0.14, 0.11, 0.09, 0.12, 0.19, 0.50, 0.56, 0.57, 0.50, 0.49, 0.52),
    *(0.50, 0.41, 0.36, 0.35, 0.43, 0.45, 0.45, 0.46, 0.45, 0.46, 0.37, 0.31),
)
_STANDING_LOSS_KW = 0.033  # of the preset water_heater
_DAILY_DEMAND_SOURCE = (
    " daily_demand_factor is the winter weekday load of the water heaters in NEEA's RBSA study, "
    "less a standing loss, scaled to a mean of 1."
)


def _daily_hot_water() -> dict[str, Any]:
    """The demand_factor of an ordinary day, with its morning peak and its quiet night."""
    drawn_kw = [load_kw - _STANDING_LOSS_KW for load_kw in _RBSA_DAY_KW]
    return {
        "times_s": [3600.0 * hour for hour in range(24)],
        "values": [round(each / fmean(drawn_kw), 3) for each in drawn_kw],
        "period_s": 86400.0,
    }


def _lognormal(**sds: float) -> list[dict[str, Any]]:
    return [{"parameter": name, "distribution": "lognormal", "sd": sd} for name, sd in sds.items()]


def _setpoints(sd: float, low: float, high: float) -> dict[str, Any]:
    return {"parameter": "setpoint_c", "distribution": "normal", "sd": sd, "low": low, "high": high}


def _preset(
    name: str, description: str, source: str, follows_weather: bool = False, **appliance: Any
) -> dict[str, Any]:
    draws_water = "tank" in appliance or "layered_tank" in appliance
    return {
        "name": name,
        "description": description,
        "source": source + _DAILY_DEMAND_SOURCE if draws_water else source,
        "appliance": {"name": name, "count": 1000, **appliance},
        "follows_weather": follows_weather,
        "daily_demand_factor": _daily_hot_water() if draws_water else None,
    }


def _rc(mode: str, resistance: float, capacitance: float, cop: float, ambient_c: float) -> Any:
    return {
        "mode": mode,
        "resistance_c_per_kw": resistance,
        "capacitance_kwh_per_c": capacitance,
        "cop": cop,
        "ambient_c": ambient_c,
    }


_VARIED_ENVELOPE = _lognormal(ua_w_per_c=40, mass_capacitance_kwh_per_c=0.35)
_VARIED_LAYERED_TANK = _lognormal(ua_w_per_c=0.3, daily_draw_l=49)

PRESETS = [
    _preset(
        "water_heater",
        "A 50-gallon electric water heater whose household draws 183 L a day.",
        "Volume, UA, power, set-point with its sd, band and inlet: GridLAB-D's defaults "
        "(residential/waterheater.cpp) in SI units. "
        f"{_MEASURED_DRAWS} Our own choice: the ambient temperature, the count, the set-point's "
        "bounds and all other variation.",
        power_kw=4.5,
        setpoint_c=51.7,
        deadband_c=1.67,
        tank={
            "volume_l": 189,
            "ua_w_per_c": 1.055,
            "inlet_c": 15.6,
            "ambient_c": 20,
            "daily_draw_l": 183,
            "mean_draw_l": 30,
        },
        variation=[_setpoints(2.8, 43, 60), *_lognormal(ua_w_per_c=0.2, daily_draw_l=64)],
    ),
    _preset(
        "air_conditioner",
        "A central air conditioner on a 32 °C day.",
        _VIRTUAL_BATTERY,
        follows_weather=True,
        power_kw=5.6,
        setpoint_c=22.5,
        deadband_c=0.625,
        rc=_rc("cooling", 2, 2, 2.5, 32),
        variation=[
            _setpoints(1.2, 19, 26),
            *_lognormal(resistance_c_per_kw=0.3, capacitance_kwh_per_c=0.4),
        ],
    ),
    _preset(
        "heat_pump",
        "An air-source heat pump on a 2 °C day.",
        _VIRTUAL_BATTERY,
        follows_weather=True,
        power_kw=5.6,
        setpoint_c=19.5,
        deadband_c=0.625,
        rc=_rc("heating", 2, 2, 3.5, 2),
        variation=[
            _setpoints(1.2, 16, 23),
            *_lognormal(resistance_c_per_kw=0.3, capacitance_kwh_per_c=0.4),
        ],
    ),
    _preset(
        "refrigerator",
        "A household refrigerator in a 20 °C kitchen.",
        "Power and R are set to give the 100 W, 51% running time and 461 kWh a year metered by "
        "Prayas's eMARC study (energy.prayaspune.org, Refrigerator electricity consumption "
        "patterns). C is set to give the 6,116 cycles a year of the CREST demand model "
        "(RWTH-EBC/richardsonpy, inputs/Appliances.csv), so it stands for the air at the "
        "thermostat, not the food. Cop, set-point and band: the PNNL virtual-battery defaults "
        "(dpinney/omf, omf/solvers/vbat). Our own choice: the ambient temperature, the count and "
        "all variation.",
        power_kw=0.1,
        setpoint_c=2.5,
        deadband_c=1.5,
        rc=_rc("cooling", 170, 0.048, 2, 20),
        variation=[
            _setpoints(0.5, 1, 4),
            *_lognormal(resistance_c_per_kw=11, capacitance_kwh_per_c=0.008),
        ],
    ),
    _preset(
        "house",
        "A 2,000 ft² (186 m²) air-conditioned house on a 35 °C day.",
        "Conductances, capacitances, power and cop: what GridLAB-D 6.0.0 derives for this floor "
        "area at 95 °F, in SI units. Our own choice: set-point, band, gains, the count and all "
        "variation.",
        follows_weather=True,
        power_kw=3.729,
        setpoint_c=23.9,
        deadband_c=1.11,
        house=_ENVELOPE | {"mode": "cooling", "ambient_c": 35, "cop": 2.3},
        variation=[_setpoints(1.2, 20, 28), *_VARIED_ENVELOPE],
    ),
    _preset(
        "paper_heater",
        "Identical water heaters in Chassin and Malard's model: duty cycle 0.2, diversity 0.217.",
        "The model is Chassin and Malard's. Their paper prints no rates, so every figure is our "
        "own choice, made to resemble its results. Like the paper's, these devices do not vary.",
        power_kw=4.5,
        setpoint_c=50,
        deadband_c=4,
        linear={
            "mode": "heating",
            "on_rate_c_per_h": 8,
            "off_rate_c_per_h": 2,
            "eta": 0.1,
            "use_duration_s": 1200,
        },
    ),
    _preset(
        "heat_pump_home",
        "A 2,000 ft² (186 m²) house with a 3-ton heat pump and 10 kW of backup, on a 2 °C day.",
        _HEAT_PUMP_HOME_SOURCE,
        follows_weather=True,
        **_HEAT_PUMP_HOME,
        variation=[_setpoints(1.2, 17, 24), *_VARIED_ENVELOPE],
    ),
    _preset(
        "all_year_home",
        "The heat-pump home, which also cools, for runs through any season's weather.",
        _HEAT_PUMP_HOME_SOURCE,
        follows_weather=True,
        **_HEAT_PUMP_HOME
        | {
            "house": _HEAT_PUMP_HOME["house"]
            | {"cooling_setpoint_c": 24.5, "cooling_power_kw": 3.729, "cooling_cop": 2.3}
        },
        cooling_performance={
            "ambient_c": [28, 35, 42],
            "capacity_factor": [1.065, 1, 0.935],
            "cop_factor": [1.155, 1, 0.881],
        },
        variation=[
            _setpoints(0.8, 19, 22),
            _setpoints(0.6, 23.5, 25.5) | {"parameter": "cooling_setpoint_c"},
            *_VARIED_ENVELOPE,
        ],
    ),
    _preset(
        "layered_water_heater",
        "A 50-gallon water heater with two elements, whose household draws 140 L a day.",
        _LAYERED_SOURCE,
        power_kw=4.5,
        setpoint_c=48.89,
        deadband_c=5.56,
        layered_tank=_LAYERED_TANK,
        variation=[_setpoints(2, 44, 54), *_VARIED_LAYERED_TANK],
    ),
    _preset(
        "heat_pump_water_heater",
        "A 50-gallon heat-pump water heater with two elements behind it, for the same household.",
        _LAYERED_SOURCE,
        power_kw=4.5,
        setpoint_c=47.585,
        deadband_c=8.17,
        layered_tank=_LAYERED_TANK | {"heat_pump_kw": 0.47, "cop": 4.8},
        variation=[_setpoints(2, 43, 53), *_VARIED_LAYERED_TANK],
    ),
    _preset(
        "baseboard_home",
        "A 2,000 ft² (186 m²) house with 12 kW of resistance heat, on a 2 °C day.",
        "The envelope is that of the preset house. Our own choice: the power, set-point, band, "
        "gains, solar aperture, the ambient temperature, the count and all variation.",
        follows_weather=True,
        power_kw=12,
        setpoint_c=20.5,
        deadband_c=1.11,
        house=_ENVELOPE | {"mode": "heating", "ambient_c": 2, "solar_aperture_m2": 4},
        variation=[_setpoints(1.2, 17, 24), *_VARIED_ENVELOPE],
    ),
]

# The mean load of London's homes in each hour of the day, over that of the whole day
_LONDON_DAY = (
    *(0.765, 0.644, 0.546, 0.506, 0.484, 0.607, 0.554, 0.659, 0.972, 1.107, 1.121, 1.057),
    *(1.141, 1.160, 1.066, 1.042, 1.070, 1.293, 1.556, 1.520, 1.445, 1.357, 1.301, 1.027),
)
PRESETS.append(
    _preset(
        "household",
        "The other load of a London home in winter: lights, cooking and all that is plugged in.",
        "Calibrated on half-hourly meters of the Low Carbon London trial (UK Power Networks, CC BY "
        "4.0). The typical day is the mean of 20 of its homes over eight weeks from 7 January "
        "2013. Our own choice: the count.",
        household={
            "mean_kw": 0.487,
            "burst_fraction": 0.33,
            "burst_kw": 1.39,
            "burst_duration_s": 1908,
        },
        variation=_lognormal(mean_kw=0.314),
    )
    | {
        "daily_demand_factor": {
            "times_s": [3600.0 * hour for hour in range(24)],
            "values": list(_LONDON_DAY),
            "period_s": 86400.0,
        }
    }
)

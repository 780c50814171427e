"""Classes to start from. Each says which of its figures are published and which are ours."""

from collections.abc import Sequence
from statistics import fmean
from typing import Any

from thermofleet_service.preset_curves import INVERTER, ONE_SPEED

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
_HEATED_HOUSE = _ENVELOPE | {
    "mode": "heating",
    "ambient_c": 2,
    "mass_conductance_w_per_c": 2140,
    "mass_capacitance_kwh_per_c": 4.7,
    "solar_aperture_m2": 4,
    "backup_below_c": 1.05,
    "backup_max_ambient_c": 4.4,
}
_HEAT_PUMP_HOME: dict[str, Any] = {
    "power_kw": 3.0,
    "setpoint_c": 20.5,
    "deadband_c": 1.11,
    "min_on_s": 120,
    "min_off_s": 120,
    "house": _HEATED_HOUSE | {"cop": 3.5, "backup_kw": 10, "compressor_min_ambient_c": -17.8},
    "performance": ONE_SPEED,
}
_SIZES_SOURCE = (
    "The spread of size_factor is set so that heat loss varies between homes as among those of "
    "HeatpumpMonitor.org (CC BY 4.0), with a CV of 0.54."
)
_HEAT_PUMP_HOME_SOURCE = (
    "UA and the air's capacitance are those of the preset house. The mass and its conductance are "
    "fitted to 100 simulated ResStock homes of Travis County, Texas. Curves and lockout: GridLAB-D "
    "6.0.0 (residential/house_e.cpp), with RESNET's defrost (bigladder/resdx). Both outdoor "
    "limits, and backup heat that starts 1.6 °C below the set-point: OCHRE 0.9.2. "
    f"{_SIZES_SOURCE} Our own choice: the equipment's sizes and cop, set-points, band, gains, "
    "solar aperture, the ambient temperature, the count and all other variation."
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
# The mean load of London's homes in each hour of the day, over that of the whole day
_LONDON_DAY = (
    *(0.765, 0.644, 0.546, 0.506, 0.484, 0.607, 0.554, 0.659, 0.972, 1.107, 1.121, 1.057),
    *(1.141, 1.160, 1.066, 1.042, 1.070, 1.293, 1.556, 1.520, 1.445, 1.357, 1.301, 1.027),
)


def _daily(factors: Sequence[float]) -> dict[str, Any]:
    """A demand_factor with a value for each hour of the day."""
    return {
        "times_s": [3600.0 * hour for hour in range(24)],
        "values": [*factors],
        "period_s": 86400.0,
    }


def _daily_hot_water() -> dict[str, Any]:
    """The demand_factor of an ordinary day, with its morning peak and its quiet night."""
    drawn_kw = [load_kw - _STANDING_LOSS_KW for load_kw in _RBSA_DAY_KW]
    return _daily([round(each / fmean(drawn_kw), 3) for each in drawn_kw])


def _lognormal(**sds: float) -> list[dict[str, Any]]:
    return [{"parameter": name, "distribution": "lognormal", "sd": sd} for name, sd in sds.items()]


def _setpoints(sd: float, low: float, high: float) -> dict[str, Any]:
    return {"parameter": "setpoint_c", "distribution": "normal", "sd": sd, "low": low, "high": high}


def _preset(
    name: str, description: str, source: str, follows_weather: bool = False, **appliance: Any
) -> dict[str, Any]:
    draws_water = "tank" in appliance or "layered_tank" in appliance
    other_day = _daily(_LONDON_DAY) if "household" in appliance else None
    return {
        "name": name,
        "description": description,
        "source": source + _DAILY_DEMAND_SOURCE if draws_water else source,
        "appliance": {"name": name, "count": 1000, **appliance},
        "follows_weather": follows_weather,
        "daily_demand_factor": _daily_hot_water() if draws_water else other_day,
    }


def _rc(mode: str, resistance: float, capacitance: float, cop: float, ambient_c: float) -> Any:
    return {
        "mode": mode,
        "resistance_c_per_kw": resistance,
        "capacitance_kwh_per_c": capacitance,
        "cop": cop,
        "ambient_c": ambient_c,
    }


# A size with a CV of 0.51, times a UA with one of 0.16, has a CV of 0.54.
_VARIED_HOME = _lognormal(size_factor=0.51, ua_w_per_c=40, mass_capacitance_kwh_per_c=0.9)
_VARIED_LAYERED_TANK = _lognormal(ua_w_per_c=0.3, daily_draw_l=49)

PRESETS = [
    _preset(
        "water_heater",
        "A fully mixed 50-gallon water heater whose household draws 183 L a day. It runs cold far "
        "sooner than a real one, so prefer layered_water_heater for comfort and rebound.",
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
        "Another tool's default air conditioner on a 32 °C day. Its peak is over half above that "
        "of ResStock's homes in Texas, so prefer all_year_home.",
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
        "Another tool's default heat pump on a 2 °C day. It uses over twice the energy of "
        "metered ones, so prefer heat_pump_home or inverter_heat_pump_home.",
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
        "GridLAB-D's default air-conditioned house of 2,000 ft² (186 m²), on a 35 °C day. It has "
        "no sun, and cools a third less than ResStock's homes in Texas, so prefer all_year_home.",
        "Conductances, capacitances, power and cop: what GridLAB-D 6.0.0 derives for this floor "
        "area at 95 °F, in SI units. Our own choice: set-point, band, gains, the count and all "
        "variation.",
        follows_weather=True,
        power_kw=3.729,
        setpoint_c=23.9,
        deadband_c=1.11,
        house=_ENVELOPE | {"mode": "cooling", "ambient_c": 35, "cop": 2.3},
        variation=[
            _setpoints(1.2, 20, 28),
            *_lognormal(ua_w_per_c=40, mass_capacitance_kwh_per_c=0.35),
        ],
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
        "Homes of many sizes on a 2 °C day. The mean one has 2,000 ft² (186 m²), a 3-ton heat pump "
        "with one speed, and 10 kW of backup.",
        _HEAT_PUMP_HOME_SOURCE,
        follows_weather=True,
        **_HEAT_PUMP_HOME,
        variation=[_setpoints(1.2, 17, 24), *_VARIED_HOME],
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
            *_VARIED_HOME,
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
        f"{_LAYERED_SOURCE} The heat pump stops below 7.2 °C, as OCHRE's does.",
        power_kw=4.5,
        setpoint_c=47.585,
        deadband_c=8.17,
        layered_tank=_LAYERED_TANK
        | {"heat_pump_kw": 0.47, "cop": 4.8, "compressor_min_ambient_c": 7.2},
        variation=[_setpoints(2, 43, 53), *_VARIED_LAYERED_TANK],
    ),
    _preset(
        "baseboard_home",
        "Well-insulated homes of many sizes on a 2 °C day. The mean one has 7.8 kW of resistance "
        "heat.",
        "Conductances, capacitances, power, gains and solar aperture are fitted to the mean load "
        "of up to 196 homes in Québec, through a winter of Hydro-Québec's events (Pallage et al., "
        f"arXiv:2410.21712). {_SIZES_SOURCE} Our own choice: set-point, band, the ambient "
        "temperature, the count and all other variation.",
        follows_weather=True,
        power_kw=7.8,
        setpoint_c=20.5,
        deadband_c=1.11,
        house={
            "mode": "heating",
            "ambient_c": 2,
            "ua_w_per_c": 105,
            "mass_conductance_w_per_c": 865,
            "air_capacitance_kwh_per_c": 0.26,
            "mass_capacitance_kwh_per_c": 7.1,
            "air_gain_kw": 0.55,
            "mass_gain_kw": 0.55,
            "solar_aperture_m2": 3.5,
        },
        variation=[
            _setpoints(1.2, 17, 24),
            *_lognormal(size_factor=0.51, ua_w_per_c=17, mass_capacitance_kwh_per_c=1.4),
        ],
    ),
    _preset(
        "inverter_heat_pump_home",
        "Homes of many sizes on a 2 °C day. The mean one has a cold-climate inverter heat pump "
        "that is rated at 8 kW of heat, and 5 kW of backup.",
        "UA and rated heat are the means of the air-source heat pumps of HeatpumpMonitor.org, "
        f"and cop is chosen to come near their median seasonal COP. {_SIZES_SOURCE} The curve "
        "down to -15 °C, the least output and its COP: the means of NEEP's cold-climate list, "
        "with RESNET's defrost (both from bigladder/resdx). Capacitances, the mass's conductance, "
        "lockout and the control of backup heat are those of heat_pump_home. Our own choice: the "
        "curve below -15 °C, the backup's size, set-point, band, gains, solar aperture, the "
        "ambient temperature, the count and all other variation.",
        follows_weather=True,
        **_HEAT_PUMP_HOME
        | {
            "power_kw": 2.0,
            "house": _HEATED_HOUSE
            | {"ua_w_per_c": 257, "cop": 4.0, "backup_kw": 5}
            | {"min_capacity_fraction": 0.3, "min_capacity_cop_factor": 1.27},
            "performance": INVERTER,
        },
        variation=[_setpoints(1.2, 17, 24), *_VARIED_HOME],
    ),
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
    ),
]

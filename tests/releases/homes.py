"""Parts of the recorder's requests: equipment, layers, groups, dates and control in the loop.

They spell out each class, since a preset's numbers may improve.
"""

import math

from tests.support.cases import COOLER, HOUSE, TANK, changed, lognormal, normal, pulse, series

_DAY_S = 86400
_CURVE = {"ambient_c": [-15, 8], "capacity_factor": [0.6, 1], "cop_factor": [0.55, 1]}
_HEAT_PUMP = changed(
    HOUSE,
    name="heat pumps",
    count=200,
    mode="heating",
    setpoint_c=20.5,
    ambient_c=2,
    backup_kw=8,
    solar_aperture_m2=4,
    variation=[normal("setpoint_c", 1, low=18, high=23), lognormal("ua_w_per_c", 30)],
) | {"performance": _CURVE, "min_on_s": 120, "min_off_s": 300}
_COOLING = {"cooling_power_kw": 3, "cooling_setpoint_c": 25, "cooling_cop": 2.8}
_ALL_YEAR = changed(_HEAT_PUMP, name="all year", variation=[], **_COOLING)
_BACKED_UP = changed(COOLER, name="backed up", mode="heating", ambient_c=-8, backup_kw=6, eta=0)
_LAYERED = {
    "name": "layered",
    "count": 100,
    "power_kw": 4.5,
    "setpoint_c": 49,
    "deadband_c": 5.5,
    "layered_tank": {**TANK["tank"], "mean_draw_l": 20},
}
_HYBRID = _LAYERED | {
    "name": "hybrid",
    "layered_tank": _LAYERED["layered_tank"] | {"heat_pump_kw": 0.47, "cop": 4, "delivery_c": 43},
}
EQUIPPED = {
    "heat pump": [_HEAT_PUMP],
    "all year": [changed(_ALL_YEAR, ambient_c=33)],
    "backed up": [_BACKED_UP, changed(_BACKED_UP, name="replaced", backup_replaces=True)],
    "layered": [_LAYERED, _HYBRID],
}


def _hourly(hours, value_at, **fields):
    values = [round(value_at(hour), 2) for hour in range(hours)]
    return series(range(0, 3600 * hours, 3600), values) | fields


def _outdoor_c(hour):
    return -2 + 5 * math.cos((hour - 15) * math.tau / 24) + 4 * math.sin(hour / 19)


def _sun_w_per_m2(hour):
    return max(0, 400 * math.cos((hour - 12) * math.tau / 24) - 100)


_JANUARY = "2025-01-13T00:00:00-07:00"
_WEATHER = {
    "ambient_c": _hourly(72, _outdoor_c, origin=_JANUARY),
    "solar_w_per_m2": _hourly(72, _sun_w_per_m2, origin=_JANUARY),
}
_TYPICAL = _hourly(72, _outdoor_c, origin="1999-01-13T00:00:00-07:00", typical_year=True)
_DRAWS = {"demand_factor": series([0, 21600, 32400], [0.5, 3, 0.8], _DAY_S)}
_SETBACK = {"setpoint_offset_c": pulse(3600, 7200, -2)}
_CUT = {"curtailed_fraction": pulse(3600, 7200, 1)}
_PRICE_RESPONSE = {"reference_price": 50, "c_per_price": 0.02, "max_offset_c": 1}
IN_WEATHER = changed(_HEAT_PUMP, backup_kw=0, power_kw=5, schedule=_WEATHER)
WINTER_MORNING = {"at": "2025-01-15T06:00", "timezone": "America/Denver"}
_PERIODIC = {"method": "periodic", **WINTER_MORNING}
_BUSES = {"groups": ["north", "south", "north", "east"]}
GROUPED = [each | {"count": 4, "devices": _BUSES} for each in (_HEAT_PUMP, _LAYERED, TANK)]

EVENTS = {
    "heat pump event": {
        "classes": [changed(_HEAT_PUMP, schedule=_WEATHER | _SETBACK)],
        "start": _PERIODIC,
        "baseline": True,
        "comfort": True,
        "base_load_kw": series([0, 7200], [100, 150]),
    },
    "layered event": {
        "classes": [each | {"schedule": _DRAWS | _CUT} for each in (_LAYERED, _HYBRID)],
        "start": _PERIODIC,
        "baseline": True,
        "event": {"start_s": 3600, "end_s": 7200},
        "comfort": True,
    },
    "grouped event": {
        "classes": [each | {"schedule": _SETBACK} for each in GROUPED],
        "start": WINTER_MORNING,
        "baseline": True,
        "by_group": True,
        "comfort": True,
    },
}
RUNS = {
    "by group": {"classes": [GROUPED[2] | {"schedule": _CUT}], "by_group": True, "comfort": True},
    "typical year": {
        "classes": [changed(_BACKED_UP, schedule={"ambient_c": _TYPICAL})],
        "start": WINTER_MORNING,
    },
    "clocks go forward": {
        "classes": [changed(TANK, schedule=_DRAWS | {"inlet_c": series([0, 7200], [8, 10])})],
        "start": {"at": "2025-03-09T01:45", "timezone": "America/Denver"},
    },
    "wider band": {
        "classes": [changed(HOUSE, schedule={"deadband_factor": pulse(3600, 7200, 2, 1)})],
        "start": {"before_control": True},
    },
}

_BIDDERS = changed(COOLER, count=300, schedule={"price_response": _PRICE_RESPONSE})
_SUPPLY = {"interval_s": 900, "load_kw": [0, 500, 1700], "price": [20, 50, 150]}
MARKET = {"classes": [_BIDDERS], "market": _SUPPLY}
AGENT_RUNS = {
    **EVENTS,
    "lagged market": MARKET,
    "exact market": {"classes": [_BIDDERS], "market": _SUPPLY | {"clearing": "exact"}},
    "dispatch": {
        "classes": [changed(COOLER, count=300), _HEAT_PUMP],
        "dispatch": {"interval_s": 60, "target_kw": series([0, 3600, 7200], [850, 950, 800])},
    },
    "noise": {"classes": [changed(COOLER, count=100, noise_c_per_sqrt_s=0.005)]},
    "all year in heat": {
        "classes": [changed(_ALL_YEAR, schedule={"ambient_c": series([0, 3600], [15, 38])})]
    },
}


def _metered_kw(hour):
    return 200 * (20 - _outdoor_c(hour)) / 4.6 / 2.5 + 6 * math.sin(2.4 * hour)


_GUESS = changed(COOLER, mode="heating", setpoint_c=20, resistance_c_per_kw=4, eta=0)
_WEEKS = {"ambient_c": _hourly(336, _outdoor_c, origin=_JANUARY)}
FIT = {
    "appliance": changed(_GUESS, count=200, schedule=_WEEKS),
    "metered_kw": _hourly(336, _metered_kw, origin=_JANUARY),
    "parameters": ["resistance_c_per_kw"],
}

LIVE_FLEET = {
    "classes": [*GROUPED[1:], GROUPED[0] | {"schedule": _WEATHER}],
    "start": WINTER_MORNING,
    "seed": 3,
    "by_group": True,
}
LIVE_STEPS = [
    {"duration_s": 900},
    {"duration_s": 900, "inputs": [{"name": "heat pumps", "setpoint_offset_c": -1}]},
    {"duration_s": 600, "inputs": [{"name": "tanks", "devices": {"inlet_c": [8, 9, 10, 11]}}]},
    {"duration_s": 3600, "inputs": [{"name": "layered", "demand_factor": 4}]},
]

"""A working request for each route, shown in the specification."""

from typing import Any

_HEATERS = {
    "name": "heaters",
    "count": 1000,
    "power_kw": 4.5,
    "setpoint_c": 50,
    "deadband_c": 4,
    "linear": {
        "mode": "heating",
        "on_rate_c_per_h": 8,
        "off_rate_c_per_h": 2,
        "eta": 0.1,
        "use_duration_s": 1200,
    },
}
_TANKS = {
    "name": "tanks",
    "power_kw": 4.5,
    "setpoint_c": 52,
    "deadband_c": 4,
    "tank": {"volume_l": 190, "ua_w_per_c": 2, "inlet_c": 12, "ambient_c": 20, "daily_draw_l": 200},
    "devices": {"ids": ["w1", "w2", "w3"], "parameters": {"volume_l": [150, 190, 300]}},
}
_OUTAGE = {"curtailed_fraction": {"times_s": [0, 3600, 7200], "values": [0, 1, 0]}}

EQUILIBRIUM: dict[str, Any] = {"classes": [_HEATERS], "bins": 8}
DIVERSITY = {"appliance": _HEATERS, "parameter": "count", "values": [5, 10, 100, 1000]}
FLEXIBILITY = {"classes": [_TANKS], "comfort_c": 1}
INITIAL_STATES = {"classes": [_TANKS], "start": {"sampling": "stratified"}, "seed": 1}
FLEET: dict[str, Any] = {"classes": [_HEATERS | {"count": 3}], "seed": 1}
TRANSIENT = {
    "classes": [_HEATERS | {"schedule": _OUTAGE}],
    "duration_s": 43200,
    "step_s": 600,
    "baseline": True,
}
SIMULATION = TRANSIENT | {"seed": 1, "keep_states": True}
SERIES_FILE = "time,price\n2024-07-01 00:00,31.5\n2024-07-01 01:00,-2\n2024-07-01 02:00,48\n"
DEVICES_FILE = "id,volume_l,setpoint_c\n007,150,50\n008,300,55\n"
FIT = {
    "appliance": {"preset": "water_heater", "count": 100},
    "metered_kw": {
        "times_s": [3600 * hour for hour in range(72)],
        "values": [55 if 6 <= hour % 24 < 22 else 20 for hour in range(72)],
    },
}

"""Presets with equipment, under six hours of weather that calls on all of it."""

HOUR_S = 3600


def series(*values, step_s=HOUR_S):
    return {"times_s": [index * step_s for index in range(len(values))], "values": values}


def preset(name, count=40, **fields):
    return {"preset": name, "count": count, **fields}


WEATHER = {
    "ambient_c": series(-18, -12, 5, 38, 40, 36),
    "solar_w_per_m2": series(0, 100, 500, 900, 900, 300),
    "internal_gain_kw": series(0.2, 1, 0.4, 3),
    "deadband_factor": series(1, 1.5, 0.8),
}
HOME = preset("all_year_home", schedule=WEATHER | {"cooling_offset_c": series(0, 0, 0, -1)})
HEAT_PUMP = preset(
    "heat_pump",
    min_on_s=300,
    min_off_s=600,
    rc={"solar_aperture_m2": 3, "backup_kw": 8, "backup_below_c": 0.5, "backup_replaces": True},
    performance={"ambient_c": [-15, 8], "capacity_factor": [0.4, 1], "cop_factor": [0.5, 1]},
    schedule=WEATHER,
)
LAYERED = preset("heat_pump_water_heater", schedule={"inlet_c": series(15, 5, 10)})

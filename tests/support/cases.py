"""Classes with known answers, and small tools to vary them."""

import numpy as np

MODEL_NAMES = ("linear", "rc", "tank", "house")

HEATER = {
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
COOLER = {
    "name": "coolers",
    "count": 1000,
    "power_kw": 5.6,
    "setpoint_c": 22.5,
    "deadband_c": 1,
    "rc": {
        "mode": "cooling",
        "resistance_c_per_kw": 2,
        "capacitance_kwh_per_c": 2,
        "ambient_c": 32,
        "cop": 2.5,
        "eta": 0.05,
        "use_duration_s": 120,
    },
}
TANK = {
    "name": "tanks",
    "count": 1000,
    "power_kw": 4.5,
    "setpoint_c": 52,
    "deadband_c": 4,
    "tank": {
        "volume_l": 190,
        "ua_w_per_c": 2,
        "inlet_c": 12,
        "ambient_c": 20,
        "daily_draw_l": 200,
        "mean_draw_l": 12,
    },
}
HOUSE = {
    "name": "houses",
    "count": 1000,
    "power_kw": 3.5,
    "setpoint_c": 24,
    "deadband_c": 1,
    "house": {
        "mode": "cooling",
        "ua_w_per_c": 280,
        "mass_conductance_w_per_c": 4900,
        "air_capacitance_kwh_per_c": 0.55,
        "mass_capacitance_kwh_per_c": 2.2,
        "ambient_c": 35,
        "cop": 3,
        "air_gain_kw": 0.8,
        "mass_gain_kw": 0.8,
    },
}
CLASSES = dict(zip(MODEL_NAMES, (HEATER, COOLER, TANK, HOUSE), strict=True))

_CLASS_FIELDS = {*HEATER, "delay_s", "size_factor", "variation", "devices", "schedule"}


def model_of(appliance):
    return next(name for name in MODEL_NAMES if name in appliance)


def changed(appliance, **fields):
    """A copy with fields of the class, or of its model, replaced."""
    model = model_of(appliance)
    own = {name: value for name, value in fields.items() if name not in _CLASS_FIELDS}
    common = {name: value for name, value in fields.items() if name in _CLASS_FIELDS}
    return {**appliance, **common, model: {**appliance[model], **own}}


def without_demand(appliance):
    """Nothing is left to chance but the start."""
    fields = {"linear": {"eta": 0}, "rc": {"eta": 0}, "tank": {"mean_draw_l": 0}, "house": {}}
    return changed(appliance, **fields[model_of(appliance)])


def uniform(parameter, low, high):
    return {"parameter": parameter, "distribution": "uniform", "low": low, "high": high}


def normal(parameter, sd, **bounds):
    return {"parameter": parameter, "distribution": "normal", "sd": sd, **bounds}


def lognormal(parameter, sd):
    return {"parameter": parameter, "distribution": "lognormal", "sd": sd}


def varied(appliance):
    own = {
        "linear": [lognormal("off_rate_c_per_h", 0.5), uniform("eta", 0, 0.2)],
        "rc": [lognormal("resistance_c_per_kw", 0.4), uniform("capacitance_kwh_per_c", 1.5, 3)],
        "tank": [lognormal("daily_draw_l", 70), uniform("volume_l", 150, 300)],
        "house": [lognormal("ua_w_per_c", 50), uniform("mass_capacitance_kwh_per_c", 1.5, 3)],
    }
    return changed(appliance, variation=[normal("setpoint_c", 1), *own[model_of(appliance)]])


def series(times_s, values, period_s=None):
    return {"times_s": list(times_s), "values": list(values), "period_s": period_s}


def pulse(start_s, end_s, value, otherwise=0):
    return series([0, start_s, end_s], [otherwise, value, otherwise])


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def binomial_noise(fraction, count):
    return float(np.sqrt(np.mean(fraction * (1 - fraction)) / count))


def on_fraction(result):
    return np.array(result["classes"][0]["on_fraction"])


def busy_schedule(appliance):
    """Every kind of change that the model can take, at odd times."""
    band_c, model = appliance["deadband_c"], model_of(appliance)
    schedule = {
        "setpoint_offset_c": series([0, 1234.5, 3111], [0, 1.5 * band_c, -0.4 * band_c]),
        "price": series([0, 410], [20, 90], period_s=1300),
        "price_response": {"reference_price": 40, "c_per_price": 0.01, "max_offset_c": 0.3},
        "curtailed_fraction": series([0, 4321, 5555.5], [0, 1, 0]),
    }
    if model != "house":
        schedule["demand_factor"] = series([0, 700, 1900], [1, 3, 0.2], period_s=2500)
    if model != "linear":
        ambient_c = appliance[model]["ambient_c"]
        schedule["ambient_c"] = series([0, 2222, 6000], [ambient_c, ambient_c + 5, ambient_c - 14])
    return schedule

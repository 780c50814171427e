"""The naive twin of every kernel: Euler steps, written from the equations, sharing no code."""

from collections import namedtuple

import numba
import numpy as np

from tests.support.cases import MODEL_NAMES, model_of

_DEFAULTS = {"cop": 1, "use_duration_s": 1}
_NAMES = """power_kw setpoint_c deadband_c delay_s on_rate_c_per_h off_rate_c_per_h eta
    use_duration_s resistance_c_per_kw capacitance_kwh_per_c ambient_c cop gain_kw volume_l
    ua_w_per_c inlet_c daily_draw_l mean_draw_l mass_conductance_w_per_c air_capacitance_kwh_per_c
    mass_capacitance_kwh_per_c air_gain_kw mass_gain_kw"""
_DEVICE = np.dtype([(name, float) for name in _NAMES.split()])
LINEAR, RC, TANK, HOUSE = range(4)

Outcome = namedtuple("Outcome", "on_fraction power_kw temperature_c mass_temperature_c on")


def twin(appliance, devices, duration_s, dt_s, step_s=60):
    """Follow these devices from their states. Any curtailment must be all or nothing."""
    model, count = model_of(appliance), len(devices["on"])
    given = {**_DEFAULTS, **appliance, **appliance[model], **devices["parameters"]}
    parameters = np.zeros(count, _DEVICE)
    for name in _DEVICE.names:
        parameters[name] = given.get(name, 0)
    sign = -1.0 if given.get("mode") == "cooling" else 1.0
    schedule, times_s = appliance.get("schedule", {}), (np.arange(duration_s / dt_s) + 0.5) * dt_s
    offset_c = _at(schedule.get("setpoint_offset_c"), times_s, 0)
    if response := schedule.get("price_response"):
        wanted_c = (_at(schedule["price"], times_s, 0) - response["reference_price"]) * response[
            "c_per_price"
        ]
        offset_c -= sign * wanted_c.clip(-response["max_offset_c"], response["max_offset_c"])
    conditions = (
        _at(schedule.get("demand_factor"), times_s, 1),
        _at(schedule.get("ambient_c"), times_s, np.nan),
        offset_c,
        _at(schedule.get("curtailed_fraction"), times_s, 0),
    )
    air = np.array(devices["temperature_c"], float)
    mass, on = np.array(devices["mass_temperature_c"] or air), np.array(devices["on"])
    state, rng = (air, mass, on), np.random.default_rng(0)
    sums = _step(MODEL_NAMES.index(model), sign, parameters, state, conditions, float(dt_s), rng)
    drawing, power_kw = sums.reshape(2, -1, round(step_s / dt_s)).mean(axis=2)
    return Outcome(drawing / count, power_kw, air, mass, on)


def _at(series, times_s, default):
    if not series:
        return np.full(len(times_s), float(default))
    if series["period_s"]:
        times_s = times_s % series["period_s"]
    index = np.searchsorted(series["times_s"], times_s, "right") - 1
    return np.array(series["values"], float)[index.clip(0)]


@numba.njit(cache=True)
def _step(model, sign, parameters, state, conditions, dt_s, rng):
    demands, ambients, offsets, outages = conditions
    sums, hours = np.zeros((2, len(demands))), dt_s / 3600
    for i in range(len(parameters)):
        p, air, mass, on = parameters[i], state[0][i], state[1][i], state[2][i]
        for k in range(len(demands)):
            seen = max(k - round(p.delay_s / dt_s), 0)
            ambient = p.ambient_c if np.isnan(ambients[k]) else ambients[k]
            eta, error = p.eta * demands[k], sign * (air - p.setpoint_c - offsets[seen])
            if eta > 0 and rng.random() < eta / p.use_duration_s * dt_s:
                on = True
            on = error <= -p.deadband_c / 2 or (on and error < p.deadband_c / 2)
            drawing = on and outages[seen] < 1
            sums[0, k] += drawing
            sums[1, k] += drawing * p.power_kw
            heat_kw, unused = sign * p.cop * p.power_kw * drawing, 1 - eta * drawing
            if model == LINEAR:
                air += (
                    sign * hours * unused * (p.on_rate_c_per_h if drawing else -p.off_rate_c_per_h)
                )
            elif model == RC:
                heat_kw += (ambient - air) / p.resistance_c_per_kw + p.gain_kw
                air += hours * unused * heat_kw / p.capacitance_kwh_per_c
            elif model == TANK:
                heat_kw += p.ua_w_per_c / 1000 * (ambient - air)
                air += dt_s * heat_kw / (4.186 * p.volume_l)
                litres = p.daily_draw_l * demands[k] * hours / 24
                if p.mean_draw_l > 0:
                    drawn = rng.random() < litres / p.mean_draw_l
                    litres = rng.exponential(p.mean_draw_l) if drawn else 0.0
                if litres:
                    air = p.inlet_c + (air - p.inlet_c) * np.exp(-litres / p.volume_l)
            else:
                to_air_kw = p.mass_conductance_w_per_c / 1000 * (mass - air)
                heat_kw += p.ua_w_per_c / 1000 * (ambient - air) + to_air_kw + p.air_gain_kw
                air += hours * heat_kw / p.air_capacitance_kwh_per_c
                mass += hours * (p.mass_gain_kw - to_air_kw) / p.mass_capacitance_kwh_per_c
        state[0][i], state[1][i], state[2][i] = air, mass, on
    return sums

"""A float32 stepper for heat-pump homes: air and mass, a curve, backup heat, lockout and sun.

A step is exact for the heat that it begins with, so its only error is in switching late. Air and
mass go as their two modes, which needs fewer operations than the step's matrix. The equipment and
the width of the band are the same in all homes, and a lockout is as long on as off.
"""

from collections import namedtuple

import numba
import numpy as np

from benchmarks.steppers.blocks import STEP_S, blocks_of

_WIDTH = 64  # so few that the states stay in registers
_ZERO = np.float32(0)
_OUT_OF_REACH = np.float32(1e6)  # times a threshold, which is how a lockout holds it off

# Temperatures are from the set-point, and times are in steps.
_Controls = namedtuple("_Controls", "low high backup_low backup_kw lockout")


def prepare(scenario, devices):
    """The arguments of `run`. The weather may change only between outputs."""
    (homes,), edges_s = scenario.classes, scenario.start.at_s + scenario.step_edges_s
    p = {**homes.values, **devices.parameters}
    high, (lockout,) = p["deadband_c"] / 2, {p["min_on_s"] / STEP_S, p["min_off_s"] / STEP_S}
    backup_low = -high - p["backup_below_c"]
    controls = _Controls(*np.float32([-high, high, backup_low, p["backup_kw"], lockout]))
    columns = _modes(p, devices) | {
        "threshold": np.where(devices.states["on"], high, -high),
        "backup_threshold": np.where(devices.states["backup_on"], high, backup_low),
        "free_at": lockout - devices.states["mode_age_s"] / STEP_S,
        "counts": 1,  # 0 in the lanes that fill the last block
        "idle": 0,
        "summed_kw": 0,
    }
    ambient_c, curve = homes.schedule.get("ambient_c").means(edges_s), homes.performance
    pump_kw = p["power_kw"] * np.interp(ambient_c, curve.ambient_c, curve.capacity_factor)
    load_kw = pump_kw / np.interp(ambient_c, curve.ambient_c, curve.cop_factor)
    sun = homes.schedule.get("solar_w_per_m2").means(edges_s)
    weather = np.float32([ambient_c, sun, pump_kw * p["cop"], load_kw]).T.copy()
    return blocks_of(columns, _WIDTH), weather, controls, round(scenario.step_s / STEP_S)


def _modes(p, devices):
    """The air is the sum of `weight` × `modes`, which a step shrinks and adds its heat to."""
    ua, coupling = p["ua_w_per_c"] / 1000, p["mass_conductance_w_per_c"] / 1000
    sun, to_mass = p["solar_aperture_m2"] / 1000, p["mass_gain_fraction"]
    air_gain_kw = p["air_gain_kw"] - ua * p["setpoint_c"]
    flows_kw = {  # for each unit of: air, mass, heat, ambient, sun, 1
        "air": (-ua - coupling, coupling, 1, ua, sun * (1 - to_mass), air_gain_kw),
        "mass": (coupling, -coupling, 0, 0, sun * to_mass, p["mass_gain_kw"]),
    }
    balance = np.empty((len(devices.states["on"]), 2, 6))
    for row, (node, flows) in enumerate(flows_kw.items()):
        for column, flow in enumerate(flows):
            balance[:, row, column] = flow / (3600 * p[f"{node}_capacitance_kwh_per_c"])
    rates, shapes = np.linalg.eig(balance[..., :2])
    to_modes = np.linalg.inv(shapes / shapes[:, :1])
    from_heat, *from_weather = (to_modes @ balance[..., 2:]).T / -rates.T  # at rest, °C
    nodes_c = (
        np.array([devices.states["temperature_c"], devices.states["mass_temperature_c"]])
        - p["setpoint_c"]
    )
    decay = np.float32(np.exp(rates.T * STEP_S))
    weight = from_heat * (1 - decay)
    return {
        "modes": np.einsum("dmn,nd->md", to_modes, nodes_c) / weight,
        "rest": np.zeros_like(weight),
        "rest_per": np.array(from_weather) / weight,
        "decay": decay,
        "weight": weight,
    }


@numba.njit(fastmath=True)
def run(blocks, weather, controls, steps):
    """The load in kW in each output, which lasts so many steps. It changes the blocks."""
    load_kw = np.zeros(len(weather))
    for index in range(len(blocks)):
        lanes = blocks[index]
        for output in range(len(weather)):
            for i in range(_WIDTH):
                _see(lanes, i, weather[output, 0], weather[output, 1])
            pump_heat_kw, pump_load_kw = weather[output, 2], weather[output, 3]
            for step in range(output * steps, (output + 1) * steps):
                for i in range(_WIDTH):
                    _step(lanes, i, np.float32(step), controls, pump_heat_kw, pump_load_kw)
            total_kw = _ZERO
            for i in range(_WIDTH):
                total_kw += lanes.counts[i] * lanes.summed_kw[i]
            load_kw[output] += total_kw / steps
    return load_kw


@numba.njit(fastmath=True, forceinline=True)
def _see(lanes, i, ambient_c, sun):
    """Begin an output: measure the modes from where they would rest in its weather, unheated."""
    per, idle = lanes.rest_per, _ZERO
    for mode in range(2):
        rest = per[0, mode, i] * ambient_c + per[1, mode, i] * sun + per[2, mode, i]
        lanes.modes[mode, i] += lanes.rest[mode, i] - rest
        lanes.rest[mode, i] = rest
        idle += lanes.weight[mode, i] * rest
    lanes.idle[i], lanes.summed_kw[i] = idle, 0


@numba.njit(fastmath=True, forceinline=True)
def _step(lanes, i, now, controls, pump_heat_kw, pump_load_kw):
    modes, weight, was, free_at = lanes.modes, lanes.weight, lanes.threshold[i], lanes.free_at[i]
    air = lanes.idle[i] + weight[0, i] * modes[0, i] + weight[1, i] * modes[1, i]
    on = air < (was * _OUT_OF_REACH if now < free_at else was)
    lanes.threshold[i] = threshold = controls.high if on else controls.low
    # As a maximum, since a conditional store would keep it out of the registers.
    lanes.free_at[i] = max(free_at, now + controls.lockout if threshold != was else _ZERO)
    backup_on = air < lanes.backup_threshold[i]
    lanes.backup_threshold[i] = controls.high if backup_on else controls.backup_low
    backup_kw = controls.backup_kw if backup_on else _ZERO
    heat_kw = backup_kw + pump_heat_kw if on else backup_kw
    lanes.summed_kw[i] += backup_kw + pump_load_kw if on else backup_kw
    for mode in range(2):
        modes[mode, i] = lanes.decay[mode, i] * modes[mode, i] + heat_kw

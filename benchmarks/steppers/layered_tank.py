"""A float32 stepper for tanks of twelve layers with two elements, and no mixing valve.

Each step mixes all that buoyancy would. The draws are the engine's, each moved to the nearest step.
"""

import numba
import numpy as np

from benchmarks.steppers.blocks import STEP_S, blocks_of
from tests.support.layered import draws_of
from thermofleet.devices.balance import WATER_KJ_PER_L_C
from thermofleet.devices.motions.layered_controls import LOWER, UPPER
from thermofleet.devices.motions.layered_water import LAYERS

_WIDTH = 128
_ZERO = np.float32(0)
_DRAW = np.dtype([("step", "i4"), ("lane", "i4"), ("layers", "f4")], align=True)


def prepare(scenario, devices):
    """The arguments of `run`. Temperatures are from the ambient, so a loss is one product."""
    (tanks,) = scenario.classes
    p = {**tanks.values, **devices.parameters}
    kj_per_c = p["volume_l"] * WATER_KJ_PER_L_C
    centre_c, half_c = p["setpoint_c"] - p["ambient_c"], p["deadband_c"] / 2
    columns = {
        "layers": devices.states["layers_c"] - p["ambient_c"],
        "on": devices.states["on"],  # later, the rise that it gives
        "upper_on": devices.states["upper_on"],
        "low": centre_c - half_c,
        "high": centre_c + half_c,
        "lost": -np.expm1(-p["ua_w_per_c"] / 1000 / kj_per_c * STEP_S),
        "rise": p["power_kw"] * STEP_S * LAYERS / kj_per_c,  # of one layer in one step, °C
        "inlet": p["inlet_c"] - p["ambient_c"],
        "kw_per_rise": kj_per_c / LAYERS / STEP_S,
        "summed_rise": 0,
        "lower_pool": 0,
    }
    daily_l = np.broadcast_to(p["daily_draw_l"], tanks.count)
    draws = [
        _draws(scenario, range(first, min(first + _WIDTH, tanks.count)), daily_l)
        for first in range(0, tanks.count, _WIDTH)
    ]
    firsts = np.cumsum([0, *map(len, draws)])
    steps = round(scenario.step_s / STEP_S)
    return blocks_of(columns, _WIDTH), np.concatenate(draws), firsts, scenario.steps, steps


def _draws(scenario, devices, daily_l):
    """Those of one block, in order of time."""
    times_s, litres = zip(
        *(draws_of(scenario, each, daily_l[each]) for each in devices), strict=True
    )
    lanes = np.repeat(np.arange(len(devices)), list(map(len, times_s)))
    times_s, litres = np.concatenate(times_s), np.concatenate(litres)
    layers = litres * LAYERS / scenario.classes[0].values["volume_l"]
    draws = np.rec.fromarrays([np.rint(times_s / STEP_S), lanes, layers], _DRAW)
    return draws[times_s.argsort()]


@numba.njit(fastmath=True)
def run(blocks, draws, firsts, outputs, steps):
    """The load in kW in each output, which lasts so many steps. It changes the blocks."""
    load_kw = np.zeros(outputs)
    for index in range(len(blocks)):
        lanes, due = blocks[index], firsts[index]
        for output in range(outputs):
            for step in range(output * steps, (output + 1) * steps):
                while due < firsts[index + 1] and draws[due].step == step:
                    _draw(lanes, draws[due].lane, draws[due].layers)
                    due += 1
                # Apart, since in one loop each part would wait for the last.
                for i in range(_WIDTH):
                    _heat(lanes, i)
                for i in range(_WIDTH):
                    lanes.lower_pool[i] = _pool(lanes.layers, i, LOWER)
                for i in range(_WIDTH):
                    _mix_and_cool(lanes, i)
            total_kw = _ZERO
            for i in range(_WIDTH):
                total_kw += lanes.kw_per_rise[i] * lanes.summed_rise[i]
                lanes.summed_rise[i] = 0
            load_kw[output] += total_kw / steps
    return load_kw


@numba.njit(fastmath=True, forceinline=True)
def _draw(lanes, i, taken):
    layers, inlet, whole = lanes.layers, lanes.inlet[i], int(taken)
    part = taken - np.float32(whole)
    for j in range(LAYERS):
        near = layers[j + whole, i] if j + whole < LAYERS else inlet
        far = layers[j + whole + 1, i] if j + whole + 1 < LAYERS else inlet
        layers[j, i] = near + part * (far - near)


@numba.njit(fastmath=True, forceinline=True)
def _heat(lanes, i):
    layers, low, high, rise = lanes.layers, lanes.low[i], lanes.high[i], lanes.rise[i]
    upper, lower = layers[UPPER, i], layers[LOWER, i]
    upper_on = upper < (high if lanes.upper_on[i] else low)
    reading = np.float32(0.5) * (layers[LOWER - 1, i] + lower)
    on = upper_on | (reading < (high if lanes.on[i] else low))
    to_either, to_upper = rise if on else _ZERO, rise if upper_on else _ZERO
    lanes.on[i], lanes.upper_on[i] = to_either, to_upper
    lanes.summed_rise[i] += to_either
    layers[UPPER, i], layers[LOWER, i] = upper + to_upper, lower + (to_either - to_upper)


@numba.njit(fastmath=True, forceinline=True)
def _mix_and_cool(lanes, i):
    layers, lost, lower = lanes.layers, lanes.lost[i], lanes.lower_pool[i]
    upper = max(_pool(layers, i, UPPER), lower)
    for j in range(LAYERS):
        mixed = layers[j, i] if j > LOWER else max(layers[j, i], lower if j > UPPER else upper)
        mixed = upper if j == UPPER else lower if j == LOWER else mixed
        layers[j, i] = mixed - lost * mixed


@numba.njit(fastmath=True, forceinline=True)
def _pool(layers, i, heated):
    """Where a heated layer and the cooler ones above it mix to: the least of the upward means."""
    total = least = layers[heated, i]
    for above in range(1, heated + 1):
        total += layers[heated - above, i]
        least = min(least, total * np.float32(1 / (above + 1)))
    return least

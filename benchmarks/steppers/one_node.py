"""For devices of one temperature: a plain time-stepper, and the fastest that we can write."""

from collections import namedtuple

import numba
import numpy as np

from benchmarks.common import DAY_S
from benchmarks.steppers.blocks import STEP_S, blocks_of
from tests.support.cases import model_of

STEPS_PER_OUTPUT = 6
_BLOCK = 512  # devices whose columns stay in the first-level cache

# In signed temperature x: dx/dt = drive − leak·x, with `lift` more drive while on.
Fleet = namedtuple("Fleet", "x on low high drive lift leak eta event_rate inlet draw_size power_kw")


def prepare(appliance, devices):
    """The fleet, and the demand factor and band offset of each step."""
    model = model_of(appliance)
    p = {"cop": 1, **appliance, **appliance[model], **devices.parameters}
    sign, zero = -1 if p.get("mode") == "cooling" else 1, np.zeros(len(devices.states["on"]))
    eta, inlet, draw_size = p.get("eta", 0), p.get("inlet_c", 0), 0
    event_rate = eta / p.get("use_duration_s", 1)
    if model == "linear":
        drive, leak = -p["off_rate_c_per_h"] / 3600, 0
        lift = p["on_rate_c_per_h"] / 3600 - drive
    elif model == "rc":
        leak = 1 / (3600 * p["resistance_c_per_kw"] * p["capacitance_kwh_per_c"])
        drive = sign * p["ambient_c"] * leak
        lift = p["cop"] * p["power_kw"] / (3600 * p["capacitance_kwh_per_c"])
    else:
        leak, lift = (
            kw / (4.186 * p["volume_l"]) for kw in (p["ua_w_per_c"] / 1000, p["power_kw"])
        )
        drive, draw_size = p["ambient_c"] * leak, p["mean_draw_l"] / p["volume_l"]
        event_rate = p["daily_draw_l"] / DAY_S / p["mean_draw_l"]
    centre, half = sign * p["setpoint_c"], p["deadband_c"] / 2
    columns = (
        sign * devices.states["temperature_c"],
        devices.states["on"],
        centre - half,
        centre + half,
        drive,
        lift,
    )
    columns += (leak, eta, event_rate, inlet, draw_size, p["power_kw"])
    schedule, steps = appliance["schedule"], DAY_S // STEP_S
    demand, offset = np.ones(steps), np.zeros(steps)
    if factor := schedule.get("demand_factor"):
        demand = np.repeat(factor["values"], steps // len(factor["values"]))
    if response := schedule.get("price_response"):
        price = np.repeat(schedule["price"]["values"], steps // len(schedule["price"]["values"]))
        offset = (response["reference_price"] - price) * response["c_per_price"]
        offset = offset.clip(-response["max_offset_c"], response["max_offset_c"])
    return Fleet(*(column + zero for column in columns)), demand, offset


def plain(fleet, demand, offset):
    """Every step, every device: toss for a use or a draw, switch, and move."""
    copied = fleet._replace(x=fleet.x.copy(), on=fleet.on > 0)
    return _run_plainly(copied, demand, offset, np.random.default_rng(0)), copied.x


@numba.njit
def _run_plainly(fleet, demand, offset, rng):
    x, on, low, high, drive, lift, leak, eta, event_rate, inlet, draw_size, power_kw = fleet
    load_kw = np.zeros(len(demand) // STEPS_PER_OUTPUT)
    for step in range(len(demand)):
        total_kw = 0.0
        for i in range(len(x)):
            if rng.random() < event_rate[i] * demand[step] * STEP_S:
                if draw_size[i] > 0:
                    x[i] = inlet[i] + (x[i] - inlet[i]) * np.exp(-draw_size[i] * rng.exponential())
                else:
                    on[i] = True
            if x[i] >= high[i] + offset[step]:
                on[i] = False
            elif x[i] <= low[i] + offset[step]:
                on[i] = True
            speed = drive[i] - leak[i] * x[i]
            if on[i]:
                speed = (speed + lift[i]) * (1 - eta[i])
                total_kw += power_kw[i]
            x[i] += speed * STEP_S
        load_kw[step // STEPS_PER_OUTPUT] += total_kw / STEPS_PER_OUTPUT
    return load_kw


_COLUMNS = ("x", "on", "low", "high", "drive", "lift", "leak", "unused", "power_kw")


def vectorised(fleet, demand, offset):
    """float32, branch-free and in cache. Random events are thinned, and cost nothing between."""
    columns = fleet._asdict() | {"unused": 1 - fleet.eta}
    columns |= {name: columns[name] * STEP_S for name in ("drive", "lift", "leak")}
    blocks = blocks_of({name: columns[name] for name in _COLUMNS}, _BLOCK)
    power_kw = _run_blocks(
        blocks, fleet, demand, offset.astype(np.float32), np.random.default_rng(0)
    )
    return power_kw, blocks["x"].ravel()


@numba.njit(fastmath=True)
def _run_blocks(blocks, fleet, demand, offset, rng):
    power_kw = np.zeros(len(demand) // STEPS_PER_OUTPUT)
    for index in range(len(blocks)):
        lanes, first = blocks[index], index * _BLOCK
        most_rate, patience = fleet.event_rate[first : first + _BLOCK].max(), rng.exponential()
        for step in range(len(demand)):
            patience -= most_rate * _BLOCK * demand[step] * STEP_S
            while patience < 0:
                patience += rng.exponential()
                place = rng.random() * _BLOCK
                i = int(place)
                if (place - i) * most_rate < fleet.event_rate[first + i]:
                    if fleet.draw_size[first + i] > 0:
                        kept = np.exp(-fleet.draw_size[first + i] * rng.exponential())
                        inlet = fleet.inlet[first + i]
                        lanes.x[i] = inlet + (lanes.x[i] - inlet) * kept
                    else:
                        lanes.on[i] = 1
            total_kw, shift = np.float32(0), offset[step]
            for i in range(_BLOCK):
                x = lanes.x[i]
                on = np.float32(0) if x - shift >= lanes.high[i] else lanes.on[i]
                on = np.float32(1) if x - shift <= lanes.low[i] else on
                idle = lanes.drive[i] - lanes.leak[i] * x
                lanes.x[i] = x + idle + on * ((idle + lanes.lift[i]) * lanes.unused[i] - idle)
                lanes.on[i] = on
                total_kw += on * lanes.power_kw[i]
            power_kw[step // STEPS_PER_OUTPUT] += total_kw / STEPS_PER_OUTPUT
    return power_kw

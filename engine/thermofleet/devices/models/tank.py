"""A well-mixed water tank, cooled by random draws or by a steady trickle."""

import numpy as np

from thermofleet.devices.lanes import (
    LANES,
    band,
    next_event,
    next_exponential,
    renew_hazards,
)
from thermofleet.devices.model import Flow, Model
from thermofleet.devices.parameters import AMBIENT, COP, Parameter, temperature
from thermofleet.devices.shortcuts.abreast import (
    AbreastLanes,
    add_rising_flanks,
    any_usual,
    cell_of,
    sampler_of,
)
from thermofleet.devices.shortcuts.cycle import Cycle
from thermofleet.devices.shortcuts.first_order import (
    add_plain_cycle,
    time_constants_to,
    travel,
)
from thermofleet.devices.shortcuts.tank_draws import (
    Tank,
    add_cycle_with_draws,
    cross_cell,
    find_growth,
    find_tilt,
    lay_band_cell,
)
from thermofleet.numerics.arrays import Values
from thermofleet.numerics.elementary import log1p
from thermofleet.numerics.jit import helper, inlined
from thermofleet.numerics.records import Vector

WATER_KJ_PER_L_C = 4.186
_SMALLEST_DRAW = 1e-8  # of the tank's volume; anything finer is a trickle to rounding error


class TankLanes(AbreastLanes):
    """A tank's water and its draws."""

    inlet: Vector  # °C
    heating: Vector  # the speed that the element adds, °C/s
    trickle: Vector  # the steady draw, tanks/s
    draw_rate: Vector  # 1/s
    draw_size: Vector  # the mean draw, in tanks

    # While the lanes are sampled side by side
    idle: Vector  # the asymptote while off, °C
    time_constant_s: Vector
    passing: Vector  # how often one cycle drifts through the end of the latest cell
    drifted_out: Vector  # the share of cycles that reach T_on by drift


def _coefficients(values: Values, sign: float) -> Values:
    """C·dT/dt = cop·power·on − UA·(T − ambient), with C = volume × 4.186 kJ/(L·°C)."""
    capacity_kj_per_c = values["volume_l"] * WATER_KJ_PER_L_C
    turnover = values["daily_draw_l"] / 86400 / values["volume_l"]  # tanks a second
    draw_size = values["mean_draw_l"] / values["volume_l"]
    at_random = draw_size > _SMALLEST_DRAW
    gradual = draw_size <= _SMALLEST_DRAW
    return {
        "ambient": values["ambient_c"],
        "inlet": values["inlet_c"],
        "leak": values["ua_w_per_c"] / 1000 / capacity_kj_per_c,
        "heating": values["cop"] * values["power_kw"] / capacity_kj_per_c,  # °C/s
        "trickle": gradual * turnover,
        "draw_rate": at_random * turnover / np.maximum(draw_size, _SMALLEST_DRAW),
        "draw_size": draw_size,
    }


def _flow(fields: Values) -> Flow:
    leak = fields["leak"] + fields["trickle"]
    drive = fields["leak"] * fields["ambient"] + fields["trickle"] * fields["inlet"]
    reheat_s = (fields["high"] - fields["inlet"]) / fields["heating"]
    return Flow(
        off_drive=drive,
        on_drive=drive + fields["heating"],
        off_leak=leak,
        on_leak=leak,
        draw_rate=fields["draw_rate"],
        draw_size=fields["draw_size"],
        inlet=fields["inlet"],
        memory_s=reheat_s + 1 / (leak + fields["draw_rate"]),
    )


@inlined
def _heading(lanes: TankLanes, i: int, demand: float, drawing: float) -> tuple[float, float]:
    """The asymptote in °C and the time constant in s, between draws."""
    trickle = lanes.trickle[i] * demand
    time_constant_s = 1 / (lanes.leak[i] + trickle)
    drive = lanes.leak[i] * lanes.ambient[i] + trickle * lanes.inlet[i] + drawing * lanes.heating[i]
    return drive * time_constant_s, time_constant_s


@inlined
def _tank(lanes: TankLanes, i: int) -> Tank:
    low, inlet = lanes.low[i], lanes.inlet[i]
    idle, time_constant_s = _heading(lanes, i, 1.0, 0.0)
    full, _ = _heading(lanes, i, 1.0, 1.0)
    draws, fineness = lanes.draw_rate[i] * time_constant_s, 1 / lanes.draw_size[i]
    # Validation keeps the inlet below the band for all but the far tails of a variation.
    inlet = inlet if inlet < low - 1e-6 else low - 1e-6
    return Tank(low, lanes.high[i], inlet, idle, full, time_constant_s, draws, fineness)


@helper
def _describe(lanes: TankLanes, i: int, cycle: Cycle) -> None:
    tank = _tank(lanes, i)
    if tank.draws < 1e-100:
        each_s = tank.time_constant_s
        add_plain_cycle(cycle, tank.low, tank.high, tank.idle, tank.full, each_s, each_s)
    else:
        add_cycle_with_draws(cycle, tank)


@helper
def _describe_abreast(lanes: TankLanes, cycle: Cycle) -> int:
    """The usual tank stands in a room below its band, and its element outruns its draws."""
    for i in range(LANES):
        low, high, inlet, idle, full, time_constant_s, draws, fineness = _tank(lanes, i)
        outruns = log1p(fineness / draws) >= time_constants_to(inlet, high, full)
        lanes.usual[i] = 1.0 if (draws >= 1e-100) & (idle < low) & outruns else 0.0
        lanes.idle[i], lanes.time_constant_s[i] = idle, time_constant_s
        lanes.beta_origin[i], lanes.asymptote[i] = inlet, full
        lanes.beta_power[i], lanes.beta_decay[i] = fineness, draws
        lanes.beta_foot[i], lanes.beta_peak[i] = 0.0, time_constants_to(inlet, low, full)
    if not any_usual(lanes):
        return 0
    for on in range(2):
        for i in range(LANES):
            lanes.drifted_out[i], lanes.passing[i] = lanes.passing[i], 1.0
        _add_band_rows(lanes, cycle, on)
    for i in range(LANES):
        entering = lanes.passing[i] - lanes.drifted_out[i]
        lanes.peak_seconds[i] = (entering if entering > 0 else 0.0) * lanes.time_constant_s[i]
    add_rising_flanks(lanes, cycle, 2 * cycle.resolution)
    return 3 * cycle.resolution


@helper
def _add_band_rows(lanes: TankLanes, cycle: Cycle, on: int) -> None:
    """Rows of cells across the band in one mode, as `tank_draws` lists them for one tank."""
    per_cell = 1 / cycle.resolution
    for n in range(cycle.resolution):
        row, near, far = on * cycle.resolution + n, n * per_cell, (n + 1.0) * per_cell
        for i in range(LANES):
            low, high = lanes.low[i], lanes.high[i]
            tank = Tank(
                low,
                high,
                lanes.beta_origin[i],
                lanes.idle[i],
                lanes.asymptote[i],
                lanes.time_constant_s[i],
                lanes.beta_decay[i],
                lanes.beta_power[i],
            )
            lay_band_cell(cycle, cell_of(row, i), tank, float(on), (high, low), near, far)
        for i in range(LANES):
            k = cell_of(row, i)
            find_growth(cycle, k, lanes.beta_decay[i])
            lanes.passing[i] = cross_cell(cycle, k, lanes.passing[i], lanes.time_constant_s[i])
        for i in range(LANES):
            find_tilt(cycle, cell_of(row, i))


@helper
def _move(lanes: TankLanes, even_pass: bool) -> None:
    # Short loops let the processor work on several vectors at once.
    for i in range(LANES):
        asymptote, _ = _heading(lanes, i, lanes.demand[i], lanes.drawing[i])
        on_at, off_at = band(lanes, i)
        target = off_at if lanes.on[i] > 0 else on_at
        lanes.asymptote[i], lanes.target[i] = asymptote, target
        lanes.time_constants[i] = time_constants_to(lanes.x[i], target, asymptote)
    for i in range(LANES):
        leak = lanes.leak[i] + lanes.trickle[i] * lanes.demand[i]
        draw_rate = lanes.draw_rate[i] * lanes.demand[i]
        elapsed_s, reached, _ = next_event(lanes, i, lanes.time_constants[i], leak, draw_rate)
        lanes.time_constants[i] = -1.0 if reached else leak * elapsed_s
    travel(lanes)
    for i in range(LANES):
        drawn = lanes.hazard_left[i] == 0
        lanes.time_constants[i] = lanes.draw_size[i] * next_exponential(lanes, i, drawn) * drawn
        lanes.asymptote[i] = lanes.inlet[i]  # a draw is an approach to the inlet
    travel(lanes)
    renew_hazards(lanes)


MODEL = Model(
    name="tank",
    description="A well-mixed water tank whose draws cool the water.",
    own_parameters=(
        Parameter("volume_l", "L", "Water in the tank.", 0.1, 1e6),
        Parameter("ua_w_per_c", "W/°C", "Conductance of the jacket.", 1e-6, 1e6),
        temperature("inlet_c", "Temperature of the water that refills the tank."),
        AMBIENT,
        COP,
        Parameter("daily_draw_l", "L/day", "Mean volume that leaves the tank.", 0, 1e7, 0),
        Parameter("mean_draw_l", "L", "Mean size of one draw; 0 is a steady trickle.", 0, 1e6, 0),
    ),
    coefficients=_coefficients,
    flow=_flow,
    lanes=TankLanes,
    describe=_describe,
    settle=sampler_of(_describe, _describe_abreast),
    move=_move,
    event_cost=4,
    one_clock_cost=7,
    demand_parameter="daily_draw_l",
    has_mode=False,
    margins={
        "inlet_c must lie below the band, setpoint_c − deadband_c/2": lambda values: (
            values["setpoint_c"] - values["deadband_c"] / 2 - values["inlet_c"]
        )
    },
)

"""The closed form of one node that random draws, or a steady trickle, cool."""

from thermofleet.devices.balance import Balance
from thermofleet.devices.lanes import (
    LANES,
    band,
    next_event,
    next_exponential,
    renew_hazards,
)
from thermofleet.devices.shortcuts.abreast import (
    AbreastLanes,
    add_rising_flanks,
    any_usual,
    cell_of,
    sampler_of,
)
from thermofleet.devices.shortcuts.closed_form import ClosedForm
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


def _fields(balance: Balance) -> Values:
    draws = balance.draws
    return {
        "inlet": draws.inlet_c,
        "leak": balance.leak,
        "heating": balance.heating,
        "trickle": draws.trickle_per_s,
        "draw_rate": draws.per_s,
        "draw_size": draws.size,
    }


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


CLOSED_FORM = ClosedForm(
    "tank", TankLanes, _fields, _describe, sampler_of(_describe, _describe_abreast), _move
)

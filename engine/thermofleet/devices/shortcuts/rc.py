"""The closed form of one node with losses, under the paper's demand."""

import numpy as np

from thermofleet.devices.balance import Balance
from thermofleet.devices.lanes import LANES, arrive, band, next_event, renew_hazards
from thermofleet.devices.shortcuts.abreast import (
    AbreastLanes,
    add_rising_flanks,
    any_usual,
    cell_of,
    sampler_of,
)
from thermofleet.devices.shortcuts.closed_form import ClosedForm
from thermofleet.devices.shortcuts.cycle import Cycle, add_cell, add_rest
from thermofleet.devices.shortcuts.first_order import (
    add_beta_cells,
    add_plain_cycle,
    approach,
    time_constants_to,
    travel,
)
from thermofleet.numerics.arrays import Values
from thermofleet.numerics.elementary import SMALL, exprel, small_expm1, small_log1p_ratio
from thermofleet.numerics.jit import helper, inlined
from thermofleet.numerics.records import Vector


class RcLanes(AbreastLanes):
    """Heat flows, each as what it adds to the asymptote."""

    gain: Vector  # from other sources, °C
    lift: Vector  # from running, °C
    eta: Vector  # the share of time in use
    use_rate: Vector  # 1/s
    exposure: Vector  # the rate of uses that would switch the device on, 1/s


def _fields(balance: Balance) -> Values:
    uses = balance.uses
    return {**balance.lift_fields(), "leak": balance.leak, "eta": uses.eta, "use_rate": uses.per_s}


@inlined
def _modes(lanes: RcLanes, i: int) -> tuple[float, float, float, float, float]:
    """The asymptotes off and on, their time constants, and the uses in the first of those."""
    idle, off_s, unused = lanes.ambient[i] + lanes.gain[i], 1 / lanes.leak[i], 1 - lanes.eta[i]
    on_s = off_s / (unused if unused > 1e-150 else 1e-150)
    return idle, idle + lanes.lift[i], off_s, on_s, lanes.use_rate[i] * off_s


@inlined
def _rise(low: float, high: float, idle: float, full: float) -> tuple[float, float]:
    """The band's edges, in time constants of running from the idle asymptote."""
    first = time_constants_to(idle, low, full)
    return first if idle < low else 0.0, time_constants_to(idle, high, full)


@inlined
def _drift(
    low: float, high: float, idle: float, off_s: float, uses: float
) -> tuple[float, float, float, float]:
    """The end, seconds, tilt and time constants of the one cell in which a device is off."""
    falling, longest = time_constants_to(high, low, idle), 40 / uses
    falling = falling if falling < longest else longest
    end, tilt = approach(high, idle, falling), -uses * falling
    return end if end > low else low, falling * off_s * exprel(tilt), tilt, falling


@helper
def _describe(lanes: RcLanes, i: int, cycle: Cycle) -> None:
    """n_off ∝ S/v_off and n_on ∝ S/v_on, where S is the chance of drifting that far unused."""
    low, high = lanes.low[i], lanes.high[i]
    idle, full, off_s, on_s, uses = _modes(lanes, i)
    if uses < 1e-100 or idle >= high:
        add_plain_cycle(cycle, low, high, idle, full, off_s, on_s)
    elif full <= high:
        add_rest(cycle, 1.0, full)
    else:
        add_beta_cells(cycle, 1.0, (idle, full), (uses, 0.0), _rise(low, high, idle, full), on_s)
        end, seconds, tilt, falling = _drift(low, high, idle, off_s, uses)
        add_cell(cycle, 0.0, high, end, seconds, tilt, falling)


@helper
def _describe_abreast(lanes: RcLanes, cycle: Cycle) -> int:
    """The usual device cycles, and has uses."""
    for i in range(LANES):
        low, high = lanes.low[i], lanes.high[i]
        idle, full, _, on_s, uses = _modes(lanes, i)
        lanes.usual[i] = 1.0 if (uses >= 1e-100) & (idle < high) & (full > high) else 0.0
        lanes.beta_origin[i], lanes.asymptote[i], lanes.peak_seconds[i] = idle, full, on_s
        lanes.beta_power[i], lanes.beta_decay[i] = uses, 0.0
        lanes.beta_foot[i], lanes.beta_peak[i] = _rise(low, high, idle, full)
    if not any_usual(lanes):
        return 0
    add_rising_flanks(lanes, cycle, 0)
    last_row = cycle.resolution
    for i in range(LANES):
        k, high = cell_of(last_row, i), lanes.high[i]
        idle, _, off_s, _, uses = _modes(lanes, i)
        drift = _drift(lanes.low[i], high, idle, off_s, uses)
        cycle.on[k], cycle.start[k] = 0.0, high
        cycle.end[k], cycle.seconds[k], cycle.tilt[k], cycle.time_constants[k] = drift
    return last_row + 1


@inlined
def _aim(lanes: RcLanes, i: int) -> tuple[float, float, float]:
    """The asymptote, the threshold ahead, and the rate of uses that would switch the device on."""
    x, on, (on_at, off_at) = lanes.x[i], lanes.on[i], band(lanes, i)
    asymptote = lanes.ambient[i] + lanes.gain[i] + lanes.drawing[i] * lanes.lift[i]
    # Uses do nothing past T_off, so passing it is an event for an idle device too.
    exposed = (on == 0) & ((x < off_at) | ((x == off_at) & (asymptote < x)))
    use_rate = lanes.use_rate[i] * lanes.demand[i]
    return asymptote, on_at if exposed & (asymptote < x) else off_at, use_rate if exposed else 0.0


@inlined
def _wait(lanes: RcLanes, i: int) -> float:
    """Move the clock to the next event. Returns the time constants passed, or −1 at the target."""
    unused = 1 - lanes.drawing[i] * lanes.eta[i] * lanes.demand[i]
    leak, on = lanes.leak[i] * (unused if unused > 0 else 0.0), lanes.on[i]
    elapsed_s, reached, used = next_event(
        lanes, i, lanes.time_constants[i], leak, lanes.exposure[i]
    )
    lanes.on[i] = 1.0 if used else on
    return -1.0 if reached else leak * elapsed_s


@helper
def _move(lanes: RcLanes, even_pass: bool) -> None:
    far = False
    for i in range(LANES):
        far |= lanes.leak[i] * (lanes.until_s[i] - lanes.time_s[i]) >= SMALL
    if far:
        _move_far(lanes)
    else:
        _move_near(lanes)
    if even_pass:  # a use leaves a device on, and so unexposed, for the pass after it
        renew_hazards(lanes)


@inlined
def _move_far(lanes: RcLanes) -> None:
    # Short loops let the processor work on several vectors at once.
    for i in range(LANES):
        asymptote, target, lanes.exposure[i] = _aim(lanes, i)
        lanes.asymptote[i], lanes.target[i] = asymptote, target
        lanes.time_constants[i] = time_constants_to(lanes.x[i], target, asymptote)
    for i in range(LANES):
        lanes.time_constants[i] = _wait(lanes, i)
    travel(lanes)


@inlined
def _move_near(lanes: RcLanes) -> None:
    """The same with short polynomials, when conditions change within SMALL time constants."""
    for i in range(LANES):
        asymptote, target, lanes.exposure[i] = _aim(lanes, i)
        lanes.asymptote[i], lanes.target[i] = asymptote, target
    for i in range(LANES):
        distance, rest = lanes.target[i] - lanes.x[i], lanes.asymptote[i] - lanes.target[i]
        time_constants = small_log1p_ratio(distance, rest)
        lanes.time_constants[i] = time_constants if distance * rest > 0 else np.inf
    for i in range(LANES):
        lanes.time_constants[i] = _wait(lanes, i)
    for i in range(LANES):
        x, target, time_constants = lanes.x[i], lanes.target[i], lanes.time_constants[i]
        moved = x - (lanes.asymptote[i] - x) * small_expm1(-time_constants)
        arrive(lanes, i, target if time_constants < 0 else moved)


CLOSED_FORM = ClosedForm(
    "rc", RcLanes, _fields, _describe, sampler_of(_describe, _describe_abreast), _move
)

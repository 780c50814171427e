"""The closed form of a balance without losses: constant rates, and the paper's demand."""

from typing import Any

import numpy as np

from thermofleet.devices.balance import Balance, Flow
from thermofleet.devices.lanes import LANES, Lanes, arrive, band, next_event, renew_hazards
from thermofleet.devices.shortcuts.closed_form import ClosedForm
from thermofleet.devices.shortcuts.cycle import FOREVER_S, Cycle, add_cell, tilted_quantile
from thermofleet.numerics.arrays import Values
from thermofleet.numerics.elementary import exprel
from thermofleet.numerics.jit import helper
from thermofleet.numerics.records import Vector


class LinearLanes(Lanes):
    """The paper's rates."""

    rise: Vector  # r_on, °C/s
    fall: Vector  # r_off, °C/s
    eta: Vector  # the share of time in use
    use_rate: Vector  # λ, 1/s


def _fields(balance: Balance) -> Values:
    """Rates in °C/s, and uses in 1/s."""
    gain_kw, capacity_kj_per_c = balance.signed_gain_kw, balance.capacity_kj_per_c
    return {
        "rise": (balance.main.heat_kw + gain_kw) / capacity_kj_per_c,
        "fall": -gain_kw / capacity_kj_per_c,
        "eta": balance.uses.eta,
        "use_rate": balance.uses.per_s,
    }


def _damping_time_s(flow: Flow) -> Any:
    """1/(λ·(1 − φ)): the time in which any disturbance inside the band shrinks by e."""
    with np.errstate(divide="ignore", over="ignore"):
        return np.divide(flow.on_drive - flow.off_drive, flow.uses.per_s * flow.on_drive)


@helper
def _describe(lanes: LinearLanes, i: int, cycle: Cycle) -> None:
    """Eq. 15 to 19, from the T_off end: both modes thin out as exp(−λ·distance/r_off)."""
    low, high = lanes.low[i], lanes.high[i]
    drift_s = (high - low) / lanes.fall[i]
    tilt = -lanes.use_rate[i] * drift_s
    off_s = drift_s * exprel(tilt)
    on_s = min(off_s * lanes.fall[i] / ((1 - lanes.eta[i]) * lanes.rise[i]), FOREVER_S)
    add_cell(cycle, 1.0, high, low, on_s, tilt, 0.0)
    add_cell(cycle, 0.0, high, low, off_s, tilt, 0.0)


@helper
def _settle(lanes: LinearLanes, cycle: Cycle) -> None:
    """Invert the two cells of `_describe` for all lanes at once. Eq. 20 gives the share on."""
    for i in range(LANES):
        width, fall, phase = lanes.high[i] - lanes.low[i], lanes.fall[i], lanes.phase[i]
        rise = (1 - lanes.eta[i]) * lanes.rise[i]
        beyond = phase * (fall + rise) - fall
        on = beyond < 0
        share = beyond / (-fall if on else rise)
        tilt = -lanes.use_rate[i] * width / fall
        lanes.x[i] = lanes.high[i] - width * tilted_quantile(tilt, share)
        lanes.on[i] = 1.0 if on else 0.0


@helper
def _move(lanes: LinearLanes, even_pass: bool) -> None:
    for i in range(LANES):
        x, on, demand, (on_at, off_at) = lanes.x[i], lanes.on[i], lanes.demand[i], band(lanes, i)
        rise, fall = (1 - lanes.eta[i] * demand) * lanes.rise[i], lanes.fall[i]
        rising = lanes.drawing[i] > 0
        speed = (rise if rise > 0 else 0.0) if rising else fall
        # Uses do nothing past T_off, so a device there first travels back to the band.
        exposed = (on == 0) & (x <= off_at)
        target = on_at if exposed else off_at
        distance = abs(target - x) if rising | (on == 0) else np.inf
        use_rate = lanes.use_rate[i] * demand
        elapsed_s, reached, used = next_event(
            lanes, i, distance, speed, use_rate if exposed else 0.0
        )
        lanes.on[i] = 1.0 if used else on
        arrive(lanes, i, target if reached else x + (speed if rising else -speed) * elapsed_s)
    if even_pass:  # a use leaves a device on, and so unexposed, for the pass after it
        renew_hazards(lanes)


CLOSED_FORM = ClosedForm("linear", LinearLanes, _fields, _describe, _settle, _move, _damping_time_s)

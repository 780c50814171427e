"""The closed form of two nodes without demand: a limit cycle. One clock moves them quicker."""

import numpy as np

from thermofleet.devices.balance import Balance
from thermofleet.devices.lanes import LANES
from thermofleet.devices.shortcuts.closed_form import ClosedForm
from thermofleet.devices.shortcuts.cycle import Cycle, add_rest, close_cells, needs_listing
from thermofleet.devices.shortcuts.limit_cycle import (
    HouseLanes,
    find_limit_cycles,
    path_from,
    resting_state,
    state_on,
)
from thermofleet.numerics.arrays import Values
from thermofleet.numerics.elementary import exp
from thermofleet.numerics.jit import helper


def _fields(balance: Balance) -> Values:
    modes = balance.modes
    return {
        **balance.lift_fields(),
        "time_constant_s": 1 / modes.slow_rate,
        "ratio": modes.fast_rate / modes.slow_rate,
        "fast_mass": modes.fast_mass,
        "slow_mass": modes.slow_mass,
    }


@helper
def _describe(lanes: HouseLanes, i: int, cycle: Cycle) -> None:
    """The limit cycle in slices, finest just after a switch."""
    if i == 0:  # for the whole pack at once
        find_limit_cycles(lanes)
    rests, resting_on, resting_air = resting_state(lanes, i)
    if rests:
        add_rest(cycle, resting_on, resting_air)
        return
    ratio, time_constant_s = lanes.ratio[i], lanes.time_constant_s[i]
    for on, air, mass, log_z in (
        (1.0, lanes.low[i], lanes.on_mass[i], lanes.on_log_z[i]),
        (0.0, lanes.high[i], lanes.off_mass[i], lanes.off_log_z[i]),
    ):
        asymptote, fast, slow = path_from(lanes, i, air, mass, on)
        first, per_cell = np.uint64(cycle.count), 1 / cycle.resolution
        for n in range(np.uint64(cycle.resolution)):
            k, near, far = first + n, n * per_cell, (n + 1.0) * per_cell
            before, after = log_z * near * (0.25 + 0.75 * near), log_z * far * (0.25 + 0.75 * far)
            cycle.start[k] = asymptote + fast * exp(ratio * before) + slow * exp(before)
            cycle.end[k] = asymptote + fast * exp(ratio * after) + slow * exp(after)
            cycle.on[k], cycle.seconds[k] = on, (before - after) * time_constant_s
            cycle.tilt[k] = cycle.time_constants[k] = 0.0
        close_cells(cycle, cycle.resolution)


@helper
def _settle(lanes: HouseLanes, cycle: Cycle) -> None:
    """A moment of the limit cycle, uniform in time, from the closed form and not the slices."""
    if needs_listing(cycle):
        _describe(lanes, 0, cycle)
    for i in range(LANES):
        low, high, on_mass, off_mass = (
            lanes.low[i],
            lanes.high[i],
            lanes.on_mass[i],
            lanes.off_mass[i],
        )
        log_z = lanes.phase[i] * (lanes.on_log_z[i] + lanes.off_log_z[i])
        beyond = log_z - lanes.on_log_z[i]
        on = 1.0 if beyond > 0 else 0.0
        path = path_from(lanes, i, low if on else high, on_mass if on else off_mass, on)
        air, mass = state_on(lanes, i, path, log_z if on else beyond)
        rests, resting_on, resting_air = resting_state(lanes, i)
        resting_mass = resting_air + lanes.mass_lead[i]
        lanes.on[i] = resting_on if rests else on
        lanes.x[i] = resting_air if rests else air
        lanes.mass_x[i] = resting_mass if rests else mass


CLOSED_FORM = ClosedForm("house", HouseLanes, _fields, _describe, _settle)

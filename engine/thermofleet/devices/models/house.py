"""Two-node equivalent thermal parameters: air, which the thermostat reads, and mass."""

from dataclasses import replace
from typing import Any

import numpy as np

from thermofleet.devices.lanes import LANES
from thermofleet.devices.model import Flow, Model
from thermofleet.devices.parameters import AMBIENT, APERTURE, BACKUP, COP, Parameter, temperature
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


def _coefficients(values: Values, sign: float) -> Values:
    """The two modes of the equivalent thermal parameter model, as docs/model.md states it.

    Their rates, in 1/s, are the eigenvalues of the heat balance of air and mass.
    """
    ua, coupling = values["ua_w_per_c"] / 1000, values["mass_conductance_w_per_c"] / 1000
    air_kj_per_c = 3600 * values["air_capacitance_kwh_per_c"]
    air_out, air_in = ua / air_kj_per_c, coupling / air_kj_per_c
    mass_in = coupling / (3600 * values["mass_capacitance_kwh_per_c"])
    half_gap = (air_out + air_in - mass_in) / 2
    wide = np.abs(half_gap) + np.sqrt(half_gap**2 + air_in * mass_in)
    narrow = air_in * mass_in / wide  # the same root's other form, which does not cancel
    over_mass = np.where(half_gap > 0, wide, narrow)[()]  # the index keeps a number a number
    over_air = air_in * mass_in / over_mass
    fast_rate = mass_in + over_mass
    time_constant_s = fast_rate / (air_out * mass_in)
    return {
        "ambient": sign * values["ambient_c"],
        "gain": sign * (values["air_gain_kw"] + values["mass_gain_kw"]) / ua,
        "lift": values["cop"] * values["power_kw"] / ua,
        "mass_lead": sign * values["mass_gain_kw"] / coupling,
        "air_leak": air_out,
        "time_constant_s": time_constant_s,
        "ratio": fast_rate * time_constant_s,
        "fast_mass": -over_air / air_in,
        "slow_mass": over_mass / air_in,
    }


def with_gain(values: Values, gain_kw: Any) -> Values:
    """The parameters under more heat, which `mass_gain_fraction` shares between mass and air."""
    to_mass_kw = values["mass_gain_fraction"] * gain_kw
    air_kw, mass_kw = (
        values["air_gain_kw"] + gain_kw - to_mass_kw,
        values["mass_gain_kw"] + to_mass_kw,
    )
    return {**values, "air_gain_kw": air_kw, "mass_gain_kw": mass_kw}


def _flow(fields: Values) -> Flow:
    idle, leak = fields["ambient"] + fields["gain"], fields["air_leak"]
    full = idle + fields["lift"]
    return Flow(idle * leak, full * leak, leak, leak, memory_s=fields["time_constant_s"])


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


MODEL = Model(
    name="house",
    description="Two-node equivalent thermal parameters (ETP): indoor air and building mass.",
    own_parameters=(
        Parameter("ua_w_per_c", "W/°C", "Conductance of the envelope.", 0.1, 1e6),
        Parameter("mass_conductance_w_per_c", "W/°C", "Conductance from air to mass.", 0.1, 1e7),
        Parameter("air_capacitance_kwh_per_c", "kWh/°C", "Heat capacity of the air.", 1e-3, 1e4),
        Parameter("mass_capacitance_kwh_per_c", "kWh/°C", "Heat capacity of the mass.", 1e-3, 1e5),
        AMBIENT,
        COP,
        Parameter("air_gain_kw", "kW", "Internal and solar heat into the air.", -1e5, 1e5, 0),
        Parameter("mass_gain_kw", "kW", "Internal and solar heat into the mass.", -1e5, 1e5, 0),
        APERTURE,
        Parameter(
            "mass_gain_fraction", "1", "The mass's share of scheduled gains and sun.", 0, 1, 0.5
        ),
        *BACKUP,
        Parameter(
            "cooling_power_kw", "kW", "Electric power of a heating house's cooling.", 0, 1e6, 0
        ),
        replace(
            temperature("cooling_setpoint_c", "Centre of its cooling band."),
            needed_with="cooling_power_kw",
        ),
        Parameter(
            "cooling_cop", "1", "The COP of its cooling.", 1e-3, 100, needed_with="cooling_power_kw"
        ),
    ),
    coefficients=_coefficients,
    flow=_flow,
    lanes=HouseLanes,
    describe=_describe,
    settle=_settle,
    move=None,  # one clock is twice as quick
    event_cost=12,
    one_clock_cost=6,
    has_mass=True,
    with_gain=with_gain,
)

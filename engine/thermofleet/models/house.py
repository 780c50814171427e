"""Two-node equivalent thermal parameters: air, which the thermostat reads, and mass.

Between switches air = asymptote + fast·zᵖ + slow·z, where z = exp(−t/τ) belongs to the slower
time constant τ, and p > 1 is the ratio of the two. The air may turn round once, but in z it is
convex or concave throughout. So Newton's method, begun at the right end, walks straight to the
first crossing and needs no bracket.
"""

import numpy as np

from thermofleet.models.base import Flow, Model
from thermofleet.models.cycle import Cycle, add_rest, close_cells, locate, needs_listing
from thermofleet.models.lanes import LANES, Lanes, arrive, band, note_extreme
from thermofleet.models.parameters import AMBIENT, COP, Parameter
from thermofleet.numerics.arrays import Values
from thermofleet.numerics.elementary import exp, log
from thermofleet.numerics.jit import helper, inlined

_MOST_ITERATIONS = 200
_TINY = 1e-300  # z at the end of time


def _coefficients(values: Values, sign: float) -> Values:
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
        "mass_lead": sign * values["mass_gain_kw"] / coupling,  # mass less air, at rest
        "air_leak": air_out,
        "time_constant_s": time_constant_s,
        "ratio": fast_rate * time_constant_s,
        "fast_mass": -over_air / air_in,  # how far the mass moves with 1 °C of air, in each mode
        "slow_mass": over_mass / air_in,
    }


def _flow(fields: Values) -> Flow:
    idle, leak = fields["ambient"] + fields["gain"], fields["air_leak"]
    full = idle + fields["lift"]
    return Flow(idle * leak, full * leak, leak, leak, memory_s=fields["time_constant_s"])


@inlined
def _path(lanes: Lanes, i: int, air: float, mass: float, drawing: float) -> tuple[float, ...]:
    """(asymptote, fast, slow) from a state."""
    asymptote = lanes.ambient[i] + lanes.gain[i] + drawing * lanes.lift[i]
    air_gap, mass_gap = air - asymptote, mass - asymptote - lanes.mass_lead[i]
    fast = (mass_gap - lanes.slow_mass[i] * air_gap) / (lanes.fast_mass[i] - lanes.slow_mass[i])
    return asymptote, fast, air_gap - fast


@inlined
def _state(lanes: Lanes, i: int, path: tuple[float, ...], log_z: float) -> tuple[float, float]:
    """(air, mass) on a path."""
    asymptote, fast, slow = path
    fast, slow = fast * exp(lanes.ratio[i] * log_z), slow * exp(log_z)
    mass = lanes.mass_lead[i] + fast * lanes.fast_mass[i] + slow * lanes.slow_mass[i]
    return asymptote + fast + slow, asymptote + mass


@inlined
def _first_guess(path: tuple[float, ...], on: bool, last_z: float) -> float:
    return last_z if (path[1] > 0) == on else 1.0


@inlined
def _newton(
    path: tuple[float, ...], ratio: float, goal: tuple[float, bool, float], z: float, log_z: float
) -> tuple[float, bool]:
    """A better z for the first crossing, or 0 if none comes in time; and whether it is final.

    `goal` is the threshold, whether the device is on, and the z at which time is up.
    """
    (asymptote, fast, slow), (target, on, last_z) = path, goal
    fast *= exp(ratio * log_z)
    side = 1.0 if on else -1.0
    beyond = side * (asymptote - target + fast + slow * z)
    closing = -side * (ratio * fast + slow * z)
    better = z + z * beyond / closing
    missed = (closing <= 0) | (better < last_z)
    better = better if better < 1 else 1.0
    return 0.0 if missed else better, missed | (
        abs(better - z) * ratio <= z * (1e-6 + 1e-15 * ratio)
    )


@helper
def _leg(lanes: Lanes, i: int, mass: float, on: bool) -> tuple[float, float]:
    """From one edge of the band to the other: ln z on arrival, and the mass temperature."""
    air, target = (lanes.low[i], lanes.high[i]) if on else (lanes.high[i], lanes.low[i])
    path = _path(lanes, i, air, mass, 1.0 if on else 0.0)
    z = _first_guess(path, on, _TINY)
    for _ in range(_MOST_ITERATIONS):
        z, final = _newton(path, lanes.ratio[i], (target, on, _TINY), z, log(z))
        if final:
            break
    log_z = log(min(max(z, _TINY), 1 - 2.0**-53))
    return log_z, _state(lanes, i, path, log_z)[1]


@helper
def _limit_cycle(lanes: Lanes, i: int) -> float:
    """The mass temperature at switch-on that one cycle returns to, by a bracketed secant search."""
    below = lanes.ambient[i] + lanes.gain[i] + lanes.mass_lead[i]
    above = below + lanes.lift[i]
    mass = (lanes.low[i] + lanes.high[i]) / 2 + lanes.mass_lead[i]
    last_mass, last_drift = mass, 0.0
    for iteration in range(_MOST_ITERATIONS):
        drift = _leg(lanes, i, _leg(lanes, i, mass, True)[1], False)[1] - mass
        below, above = (mass, above) if drift > 0 else (below, mass)
        step = drift * (mass - last_mass) / (last_drift - drift) if iteration else drift
        if drift == 0 or above - below < 1e-11:
            break
        if iteration and abs(step) < 1e-9:
            return mass + step
        last_mass, last_drift = mass, drift
        mass = mass + step if below < mass + step < above else (below + above) / 2
    return mass


@helper
def _describe(lanes: Lanes, i: int, cycle: Cycle) -> None:
    """The limit cycle in slices, finest just after a switch; `mass_x` is the mass at its start."""
    idle = lanes.ambient[i] + lanes.gain[i]
    if idle >= lanes.low[i] or idle + lanes.lift[i] <= lanes.high[i]:
        resting_on = 1.0 if idle < lanes.low[i] else 0.0
        add_rest(cycle, resting_on, idle + resting_on * lanes.lift[i])
        cycle.mass_x = cycle.start[0] + lanes.mass_lead[i]
        return
    mass = cycle.mass_x = _limit_cycle(lanes, i)
    ratio, time_constant_s = lanes.ratio[i], lanes.time_constant_s[i]
    for on, air in ((1.0, lanes.low[i]), (0.0, lanes.high[i])):
        asymptote, fast, slow = _path(lanes, i, air, mass, on)
        log_z, mass = _leg(lanes, i, mass, on > 0)
        first, per_cell = np.uint64(cycle.count), 1 / cycle.resolution
        for n in range(np.uint64(cycle.resolution)):
            k, near, far = first + n, n * per_cell, (n + 1.0) * per_cell
            before, after = log_z * near * (0.25 + 0.75 * near), log_z * far * (0.25 + 0.75 * far)
            cycle.start[k] = asymptote + fast * exp(ratio * before) + slow * exp(before)
            cycle.end[k] = asymptote + fast * exp(ratio * after) + slow * exp(after)
            cycle.on[k], cycle.seconds[k] = on, (before - after) * time_constant_s
            cycle.tilt[k] = cycle.bend[k] = 0.0
        close_cells(cycle, cycle.resolution)


@helper
def _settle(lanes: Lanes, cycle: Cycle) -> None:
    """A moment of the limit cycle, uniform in time, from the closed form and not the slices."""
    for i in range(LANES):
        if needs_listing(cycle):
            _describe(lanes, i, cycle)
        on = lanes.on[i] = cycle.on[locate(cycle, lanes.phase[i])[0]]
        air, mass = cycle.start[0], cycle.mass_x
        if cycle.count > 1:
            elapsed = lanes.phase[i] * cycle.elapsed_s[cycle.count - 1] / lanes.time_constant_s[i]
            if not on:
                on_leg = cycle.elapsed_s[cycle.resolution - 1] / lanes.time_constant_s[i]
                air, mass = _state(lanes, i, _path(lanes, i, air, mass, 1.0), -on_leg)
                elapsed -= on_leg
            air, mass = _state(lanes, i, _path(lanes, i, air, mass, on), -elapsed)
        lanes.x[i], lanes.mass_x[i] = air, mass


@helper
def _move(lanes: Lanes, even_pass: bool) -> None:
    for i in range(LANES):
        path = _path(lanes, i, lanes.x[i], lanes.mass_x[i], lanes.drawing[i])
        lanes.asymptote[i], lanes.fast[i], lanes.slow[i] = path
        lanes.last_z[i] = exp((lanes.time_s[i] - lanes.until_s[i]) / lanes.time_constant_s[i])
        lanes.z[i] = _first_guess(path, lanes.on[i] > 0, lanes.last_z[i])
        on_at, off_at = band(lanes, i)
        lanes.target[i], lanes.searching[i] = off_at if lanes.on[i] > 0 else on_at, 1.0
    for _ in range(_MOST_ITERATIONS):
        if not _refine(lanes):
            break
    for i in range(LANES):
        now_s, until_s, switched = lanes.time_s[i], lanes.until_s[i], lanes.z[i] > 0
        time_constant_s = lanes.time_constant_s[i]
        crossing, stopping = log(lanes.z[i]), (now_s - until_s) / time_constant_s
        crossing_s = now_s - crossing * time_constant_s
        lanes.time_s[i] = crossing_s if switched & (crossing_s < until_s) else until_s
        lanes.log_z[i] = crossing if switched else stopping
    for i in range(LANES):
        path, target = (lanes.asymptote[i], lanes.fast[i], lanes.slow[i]), lanes.target[i]
        air, lanes.mass_x[i] = _state(lanes, i, path, lanes.log_z[i])
        arrive(lanes, i, target if lanes.z[i] > 0 else air)
    for i in range(LANES):  # the air may have turned round on the way
        x, ratio, slow = lanes.x[i], lanes.ratio[i], lanes.slow[i]
        balance = -slow / (ratio * lanes.fast[i])
        log_turn = log(balance) / (ratio - 1)
        turned = (balance > 0) & (lanes.log_z[i] < log_turn) & (log_turn < 0)
        at_turn = lanes.asymptote[i] + slow * exp(log_turn) * (1 - 1 / ratio)
        note_extreme(lanes, i, at_turn if turned else x)


@helper
def _refine(lanes: Lanes) -> int:
    """One Newton step in every lane that still searches. Returns how many do."""
    for i in range(LANES):
        lanes.log_z[i] = log(lanes.z[i])
    searching = 0
    for i in range(LANES):
        path, z = (lanes.asymptote[i], lanes.fast[i], lanes.slow[i]), lanes.z[i]
        goal = (lanes.target[i], lanes.on[i] > 0, lanes.last_z[i])
        better, final = _newton(path, lanes.ratio[i], goal, z, lanes.log_z[i])
        active = lanes.searching[i] > 0
        lanes.z[i] = better if active else z
        lanes.searching[i] = 1.0 if active & (not final) else 0.0
        searching += active & (not final)
    return searching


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
    ),
    coefficients=_coefficients,
    flow=_flow,
    describe=_describe,
    settle=_settle,
    move=_move,
    event_cost=12,
    scratch=("mass_x", "asymptote", "fast", "slow", "target", "z", "log_z", "last_z", "searching"),
    has_mass=True,
)

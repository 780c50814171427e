"""The steady state of a house's air and mass: paths, threshold crossings and the limit cycle.

Between switches air = asymptote + fast·zᵖ + slow·z, where z = exp(−t/τ) belongs to the slower
time constant τ, and p > 1 is the ratio of the two. The air may turn round once, but in z it is
convex or concave throughout. So Newton's method, begun at the right end, walks straight to the
first crossing and needs no bracket.
"""

from thermofleet.devices.lanes import LANES, Lanes
from thermofleet.numerics.elementary import exp, log
from thermofleet.numerics.jit import helper, inlined
from thermofleet.numerics.records import Vector

Path = tuple[float, float, float]  # asymptote, fast, slow

_MOST_ITERATIONS = 200
_TINY = 1e-300  # z at the end of time
_NEARLY_ONE = 1 - 2.0**-53


class HouseLanes(Lanes):
    """A house's two nodes. Heat flows are given as what they add to the air's asymptote."""

    gain: Vector  # from people, appliances and the sun, °C
    lift: Vector  # from running, °C
    mass_lead: Vector  # mass less air at rest, °C
    time_constant_s: Vector  # τ, of the slow mode
    ratio: Vector  # p
    fast_mass: Vector  # how far the mass moves with 1 °C of air, in the fast mode
    slow_mass: Vector  # and in the slow mode
    mass_x: Vector  # the temperature of the mass, °C

    # The search for a crossing
    asymptote: Vector  # of the path, °C
    fast: Vector  # the amplitudes of its modes, °C
    slow: Vector
    target: Vector  # the threshold, °C
    z: Vector  # the best guess
    log_z: Vector
    searching: Vector  # 1 until the guess is final

    # The limit cycle, and the search for it
    on_mass: Vector  # the mass at switching on, °C
    off_mass: Vector  # and at switching off
    on_log_z: Vector  # −length/τ of each leg
    off_log_z: Vector
    below: Vector  # the bracket of `on_mass`, °C
    above: Vector
    last_mass: Vector  # the previous guess, °C
    last_drift: Vector  # how far one cycle moved it, °C
    unsettled: Vector  # 1 until the guess is final


@inlined
def path_from(lanes: HouseLanes, i: int, air: float, mass: float, drawing: float) -> Path:
    """The asymptote and the two amplitudes, in °C, of the air from these temperatures on."""
    asymptote = lanes.ambient[i] + lanes.gain[i] + drawing * lanes.lift[i]
    air_gap, mass_gap = air - asymptote, mass - asymptote - lanes.mass_lead[i]
    fast = (mass_gap - lanes.slow_mass[i] * air_gap) / (lanes.fast_mass[i] - lanes.slow_mass[i])
    return asymptote, fast, air_gap - fast


@inlined
def state_on(lanes: HouseLanes, i: int, path: Path, log_z: float) -> tuple[float, float]:
    """The temperatures of the air and the mass, in °C, where a path has reached ln z."""
    asymptote, fast, slow = path
    fast, slow = fast * exp(lanes.ratio[i] * log_z), slow * exp(log_z)
    mass = lanes.mass_lead[i] + fast * lanes.fast_mass[i] + slow * lanes.slow_mass[i]
    return asymptote + fast + slow, asymptote + mass


@inlined
def _aim(lanes: HouseLanes, i: int, path: Path, target: float) -> None:
    """Set a lane to look for where a path meets its mode's threshold."""
    lanes.asymptote[i], lanes.fast[i], lanes.slow[i] = path
    lanes.target[i], lanes.searching[i] = target, 1.0
    lanes.z[i] = _TINY if (path[1] > 0) == (lanes.on[i] > 0) else 1.0


@inlined
def _aimed_path(lanes: HouseLanes, i: int) -> Path:
    """The path that `_aim` stored."""
    return lanes.asymptote[i], lanes.fast[i], lanes.slow[i]


@helper
def _find_crossings(lanes: HouseLanes) -> None:
    """Leave in `z` each lane's first crossing, or 0 if none comes."""
    for _ in range(_MOST_ITERATIONS):
        for i in range(LANES):
            lanes.log_z[i] = log(lanes.z[i])
        searching = 0
        for i in range(LANES):
            z, active = lanes.z[i], lanes.searching[i] > 0
            better, final = _newton(lanes, i)
            lanes.z[i] = better if active else z
            lanes.searching[i] = 1.0 if active & (not final) else 0.0
            searching += active & (not final)
        if not searching:
            return


@inlined
def _newton(lanes: HouseLanes, i: int) -> tuple[float, bool]:
    """A better z, and whether it is final."""
    (asymptote, fast, slow), ratio, z = _aimed_path(lanes, i), lanes.ratio[i], lanes.z[i]
    fast *= exp(ratio * lanes.log_z[i])
    side = 1.0 if lanes.on[i] > 0 else -1.0
    beyond = side * (asymptote - lanes.target[i] + fast + slow * z)
    closing = -side * (ratio * fast + slow * z)
    better = z + z * beyond / closing
    missed = (closing <= 0) | (better < _TINY)
    better = better if better < 1 else 1.0
    converged = abs(better - z) * ratio <= z * (1e-6 + 1e-15 * ratio)
    return 0.0 if missed else better, missed | converged


@inlined
def resting_state(lanes: HouseLanes, i: int) -> tuple[bool, float, float]:
    """Whether a lane never switches and, if so, its mode and its air."""
    idle, low, high = lanes.ambient[i] + lanes.gain[i], lanes.low[i], lanes.high[i]
    full = idle + lanes.lift[i]
    return (idle >= low) | (full <= high), 1.0 if idle < low else 0.0, full if idle < low else idle


@helper
def find_limit_cycles(lanes: HouseLanes) -> None:
    """A bracketed secant search for the mass temperature to which one cycle returns."""
    for i in range(LANES):
        lanes.below[i] = lanes.ambient[i] + lanes.gain[i] + lanes.mass_lead[i]
        lanes.above[i] = lanes.below[i] + lanes.lift[i]
        lanes.on_mass[i] = (lanes.low[i] + lanes.high[i]) / 2 + lanes.mass_lead[i]
        lanes.unsettled[i] = 0.0 if resting_state(lanes, i)[0] else 1.0
    _go_round(lanes)
    for iteration in range(_MOST_ITERATIONS):
        unsettled = _secant_step(lanes, iteration == 0)
        _go_round(lanes)
        if not unsettled:
            return


@helper
def _secant_step(lanes: HouseLanes, first: bool) -> int:
    """Returns how many lanes need another."""
    unsettled = 0
    for i in range(LANES):
        if lanes.unsettled[i]:
            mass = lanes.on_mass[i]
            drift = lanes.mass_x[i] - mass
            below, above = (mass, lanes.above[i]) if drift > 0 else (lanes.below[i], mass)
            slope = (lanes.last_drift[i] - drift) / (mass - lanes.last_mass[i])
            step = drift if first else drift / slope
            stuck, converged = drift == 0 or above - below < 1e-11, abs(step) < 1e-9 and not first
            inside = converged or below < mass + step < above
            lanes.on_mass[i] = mass if stuck else mass + step if inside else (below + above) / 2
            lanes.below[i], lanes.above[i] = below, above
            lanes.last_mass[i], lanes.last_drift[i] = mass, drift
            lanes.unsettled[i] = not (stuck or converged)
            unsettled += not (stuck or converged)
    return unsettled


@helper
def _go_round(lanes: HouseLanes) -> None:
    """One cycle from `on_mass`, which leaves its end in `mass_x`."""
    for i in range(LANES):
        lanes.mass_x[i] = lanes.on_mass[i]
    _cross_band(lanes, 1.0)
    for i in range(LANES):
        lanes.off_mass[i], lanes.on_log_z[i] = lanes.mass_x[i], lanes.log_z[i]
    _cross_band(lanes, 0.0)
    for i in range(LANES):
        lanes.off_log_z[i] = lanes.log_z[i]


@helper
def _cross_band(lanes: HouseLanes, on: float) -> None:
    """One leg of the cycle, which leaves its length in `log_z` and its end in `mass_x`."""
    for i in range(LANES):
        low, high, lanes.on[i] = lanes.low[i], lanes.high[i], on
        path = path_from(lanes, i, low if on else high, lanes.mass_x[i], on)
        _aim(lanes, i, path, high if on else low)
    _find_crossings(lanes)
    for i in range(LANES):
        z = lanes.z[i] if lanes.z[i] > _TINY else _TINY
        log_z = lanes.log_z[i] = log(z if z < _NEARLY_ONE else _NEARLY_ONE)
        lanes.mass_x[i] = state_on(lanes, i, _aimed_path(lanes, i), log_z)[1]

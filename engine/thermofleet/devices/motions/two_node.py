"""The motion of two nodes: air = asymptote + fast·exp(−fast_rate·t) + slow·exp(−slow_rate·t).

The air turns round at most once between events. A turn is itself taken as an event, so every
stretch of travel is monotonic, and its two ends tell whether it crosses a threshold.
"""

import numpy as np

from thermofleet.devices.balance import Balance
from thermofleet.devices.columns import ON, TEMPERATURE, Column, Kind
from thermofleet.devices.equipment.lanes import EquipmentLanes
from thermofleet.devices.equipment.wrapper import with_equipment
from thermofleet.devices.motion import Motion, MotionLanes, Moved, out_of_bounds
from thermofleet.numerics.arrays import Floats, Values
from thermofleet.numerics.elementary import exp, expm1, greater, log
from thermofleet.numerics.jit import inlined
from thermofleet.numerics.records import Vector
from thermofleet.numerics.rows import Mask, any_of, spread, where

_LONGEST = 20.0  # slow time constants in one stretch, so that its last slope keeps its sign
_LEAST_DECAY = 2e-9  # what is left after them
_SOONEST_TURN_S = 1e-3  # an earlier one is the turn that was just taken
_LEAST_TURN_C = 1e-8  # a smaller one is rounding in air at rest, and would be found without end
_SHORT = 0.35  # time constants, up to which `_short_decay` is good to 1e-14
_CONVERGED = 1e-3  # fast time constants in a step of Halley's method, whose error is their cube
_NEAR_A_TURN = 16  # error × curvature over slope², beyond which such a step is no guide
_MOST_ITERATIONS = 100


class TwoNodeLanes(MotionLanes):
    """Air and mass. Heat flows are given as what they add to the air's asymptote."""

    gain: Vector  # from people, appliances and the sun, °C
    lift: Vector  # from running, °C
    mass_lead: Vector  # mass less air at rest, °C
    fast_rate: Vector  # 1/s
    slow_rate: Vector
    fast_mass: Vector  # how far the mass moves with 1 °C of air, in the fast mode
    slow_mass: Vector  # and in the slow mode
    per_mode_gap: Vector  # 1/(fast_mass − slow_mass)

    mass_x: Vector  # the temperature of the mass, °C
    asymptote: Vector  # of the air, °C
    fast_decay: Vector  # what one interval leaves of each mode
    slow_decay: Vector


class EquippedTwoNodeLanes(EquipmentLanes, TwoNodeLanes):
    """With gains that change."""

    own_gain: Vector  # `gain` without them, °C
    gain_per_kw: Vector
    own_mass_lead: Vector  # `mass_lead` without them, °C
    mass_lead_per_kw: Vector
    leak: Vector  # of the air, towards the ambient temperature, 1/s
    exchange: Vector  # and towards the mass


_MASS = Column(
    "mass_temperature_c", "Of the building mass; house only.", Kind.TEMPERATURE, "mass_x"
)


def _estimate_mass(
    settled: Values, temperature_c: Floats, outside_c: Floats, values: Values
) -> Values:
    """Air that has left its band has been there long enough for the mass to follow."""
    return {_MASS.name: settled[_MASS.name] + outside_c}


def _gain_fields(balance: Balance) -> Values:
    """Fields are linear in the gain, so those without it and with 1 kW give all others."""
    own, more = balance.lift_fields(), balance.with_heat(1.0).lift_fields()
    names = ("gain", "mass_lead")
    assert balance.mass
    return {
        **{f"own_{name}": own[name] for name in names},
        **{f"{name}_per_kw": more[name] - own[name] for name in names},
        "leak": balance.leak,
        "exchange": balance.mass.coupling_kw_per_c / balance.capacity_kj_per_c,
    }


def _fields(balance: Balance, values: Values) -> Values:
    modes = balance.modes
    per_mode_gap = 1 / (modes.fast_mass - modes.slow_mass)
    return {**balance.lift_fields(), **modes._asdict(), "per_mode_gap": per_mode_gap}


@inlined
def _tune(lanes: TwoNodeLanes, i: int) -> None:
    lanes.asymptote[i] = _asymptote(lanes, i, lanes.output[i])


@inlined
def _asymptote(lanes: TwoNodeLanes, i: int, output: float) -> float:
    return lanes.ambient[i] + lanes.gain[i] + output * lanes.lift[i]


@inlined
def _prepare(lanes: TwoNodeLanes, i: int, interval_s: float) -> None:
    lanes.fast_decay[i] = exp(-lanes.fast_rate[i] * interval_s)
    lanes.slow_decay[i] = exp(-lanes.slow_rate[i] * interval_s)


@inlined
def _modes(lanes: TwoNodeLanes, i: int, asymptote: float) -> tuple[float, float]:
    """The amplitudes of the fast and the slow mode, in °C of air."""
    air_gap = lanes.x[i] - asymptote
    mass_gap = lanes.mass_x[i] - asymptote - lanes.mass_lead[i]
    fast = (mass_gap - lanes.slow_mass[i] * air_gap) * lanes.per_mode_gap[i]
    return fast, air_gap - fast


@inlined
def _mass(lanes: TwoNodeLanes, i: int, modes: tuple[float, float]) -> float:
    """The temperature of the mass, in °C, while the air's modes have these amplitudes."""
    at_rest = lanes.asymptote[i] + lanes.mass_lead[i]
    return at_rest + modes[0] * lanes.fast_mass[i] + modes[1] * lanes.slow_mass[i]


@inlined
def _turns(
    lanes: TwoNodeLanes, i: int, now: tuple[float, float], later: tuple[float, float]
) -> Mask:
    """Whether the air turns round between two pairs of amplitudes."""
    fast_rate, slow_rate = lanes.fast_rate[i], lanes.slow_rate[i]
    slope, later_slope = (
        fast_rate * now[0] + slow_rate * now[1],
        fast_rate * later[0] + slow_rate * later[1],
    )
    return slope * later_slope < 0


@inlined
def _coast(lanes: TwoNodeLanes, i: int, interval_s: float, stay: Mask) -> Mask:
    x, mass, (fast, slow) = lanes.x[i], lanes.mass_x[i], _modes(lanes, i, lanes.asymptote[i])
    later = (fast * lanes.fast_decay[i], slow * lanes.slow_decay[i])
    later_x, later_mass = lanes.asymptote[i] + later[0] + later[1], _mass(lanes, i, later)
    hit = stay | _turns(lanes, i, (fast, slow), later) | (lanes.slow_decay[i] < _LEAST_DECAY)
    hit |= out_of_bounds(lanes, i, x, later_x)
    goes = where(hit, 0.0, 1.0)  # as a factor, since masked stores stall the next interval's loads
    lanes.x[i], lanes.mass_x[i] = x + goes * (later_x - x), mass + goes * (later_mass - mass)
    return hit


@inlined
def _after(
    lanes: TwoNodeLanes, i: int, modes: tuple[float, float], time_s: float
) -> tuple[float, float]:
    """The amplitudes of both modes after so long."""
    y, z = lanes.fast_rate[i] * time_s, lanes.slow_rate[i] * time_s
    fast = exp(-y) if any_of(y >= _SHORT) else _short_decay(y)
    slow = exp(-z) if any_of(z >= _SHORT) else _short_decay(z)
    return modes[0] * fast, modes[1] * slow


@inlined
def _short_decay(y: float) -> float:
    """e⁻ʸ by its series, which has half the latency of `exp`."""
    y2 = y * y
    y4 = y2 * y2
    low = (1 - y) + y2 * (1 / 2 - y * (1 / 6))
    middle = (1 / 24 - y * (1 / 120)) + y2 * (1 / 720 - y * (1 / 5040))
    high = (1 / 40320 - y * (1 / 362880)) + y2 * (1 / 3628800 - y * (1 / 39916800))
    return low + y4 * (middle + y4 * high)


@inlined
def _tiny_decay(y: float) -> float:
    """e⁻ʸ for the last step of `_crossing`, in which y is below _CONVERGED."""
    return (1 - y) + y * y * (1 / 2 - y * (1 / 6))


@inlined
def _move(lanes: TwoNodeLanes, i: int, span_s: float, going: Mask) -> Moved:
    """Go to the end of the span, or before that to a threshold or a turn."""
    x, fast_rate, slow_rate = lanes.x[i], lanes.fast_rate[i], lanes.slow_rate[i]
    modes, asymptote = _modes(lanes, i, lanes.asymptote[i]), lanes.asymptote[i]
    cut = span_s * slow_rate > _LONGEST
    if any_of(cut):
        span_s = where(cut, _LONGEST / slow_rate, span_s)
    later = _after(lanes, i, modes, span_s)
    turns = going & _turns(lanes, i, modes, later)
    if any_of(turns):
        turn_s = log(-fast_rate * modes[0] / (slow_rate * modes[1])) / (fast_rate - slow_rate)
        turns &= (turn_s > _SOONEST_TURN_S) & (turn_s < span_s) & (abs(modes[0]) > _LEAST_TURN_C)
        span_s, cut = where(turns, turn_s, span_s), cut | turns
        later = _after(lanes, i, modes, span_s)
    later_x = asymptote + later[0] + later[1]
    change = later_x - x
    target = where(change > 0, lanes.ceiling[i], lanes.floor[i]) + lanes.offset[i]
    reached = going & ((later_x - target) * change >= 0) & (change != 0)
    if any_of(reached):
        # Newton's step back from the end, which is the better guess once the fast mode has gone.
        guess_s = span_s + (later_x - target) / (fast_rate * later[0] + slow_rate * later[1])
        time_s, at = _crossing(lanes, i, modes, target - asymptote, guess_s, span_s, reached)
        span_s = where(reached, time_s, span_s)
        later = where(reached, at[0], later[0]), where(reached, at[1], later[1])
    lanes.x[i] = where(reached, target, where(going, later_x, x))
    lanes.mass_x[i] = where(going, _mass(lanes, i, later), lanes.mass_x[i])
    decayed = (modes[0] - later[0]) / fast_rate + (modes[1] - later[1]) / slow_rate
    return Moved(span_s, reached | cut, asymptote * span_s + decayed, spread(i, 0.0))


@inlined
def _crossing(
    lanes: TwoNodeLanes,
    i: int,
    modes: tuple[float, float],
    gap: float,
    guess_s: float,
    latest_s: float,
    searching: Mask,
) -> tuple[float, tuple[float, float]]:
    """When the modes add up to `gap`, and their amplitudes then: Halley's method in a bracket."""
    fast_rate, slow_rate = lanes.fast_rate[i], lanes.slow_rate[i]
    (fast, slow), time_s, earliest_s = modes, spread(i, 0.0), spread(i, 0.0)
    side, step_s = fast + slow - gap, time_s
    for _ in range(_MOST_ITERATIONS):
        error, fall = fast + slow - gap, fast_rate * fast + slow_rate * slow
        bend = error * (fast_rate * fast_rate * fast + slow_rate * slow_rate * slow)
        step_s = 2 * error * fall / (2 * fall * fall - bend)
        small: Mask = abs(step_s) * fast_rate < _CONVERGED
        searching &= ~(small & (abs(bend) <= 2 * _CONVERGED * fall * fall))
        if not any_of(searching):
            break
        early = error * side > 0
        earliest_s, latest_s = where(early, time_s, earliest_s), where(early, latest_s, time_s)
        # The steps away from a turn are so short that they would never arrive.
        next_s = where(bend > -_NEAR_A_TURN * fall * fall, time_s + step_s, -np.inf)
        next_s, guess_s = greater(next_s, guess_s), spread(i, -np.inf)
        inside = (earliest_s < next_s) & (next_s < latest_s)
        time_s = where(searching, where(inside, next_s, (earliest_s + latest_s) / 2), time_s)
        fast, slow = _after(lanes, i, modes, time_s)
    step_s = where(searching, 0.0, step_s)
    y, z = fast_rate * step_s, slow_rate * step_s
    return time_s + step_s, (fast * _tiny_decay(y), slow * _tiny_decay(z))


@inlined
def _resume(lanes: TwoNodeLanes, i: int, interval_s: float) -> None:
    """The decays are the same in either mode."""


@inlined
def _foresee(lanes: TwoNodeLanes, i: int, output: float, time_s: float) -> float:
    fast, slow = _modes(lanes, i, _asymptote(lanes, i, output))
    return fast * expm1(-lanes.fast_rate[i] * time_s) + slow * expm1(-lanes.slow_rate[i] * time_s)


@inlined
def _adapt(lanes: EquippedTwoNodeLanes, i: int, gain_kw: float, locked: Mask) -> None:
    lanes.gain[i] = lanes.own_gain[i] + gain_kw * lanes.gain_per_kw[i]
    lanes.mass_lead[i] = lanes.own_mass_lead[i] + gain_kw * lanes.mass_lead_per_kw[i]
    _tune(lanes, i)


@inlined
def _idle_speed(lanes: EquippedTwoNodeLanes, i: int, gain_kw: float) -> float:
    x, gain = lanes.x[i], lanes.own_gain[i] + gain_kw * lanes.gain_per_kw[i]
    mass_gap = lanes.mass_x[i] - x - lanes.own_mass_lead[i] - gain_kw * lanes.mass_lead_per_kw[i]
    return lanes.leak[i] * (lanes.ambient[i] + gain - x) + lanes.exchange[i] * mass_gap


@inlined
def _no_trickle(lanes: TwoNodeLanes, i: int) -> float:
    return 0.0


_IDEAL = Motion(
    name="two_node",
    lanes=TwoNodeLanes,
    coasting_fields=16,
    fields=_fields,
    columns=(TEMPERATURE, ON, _MASS),
    estimate_hidden=_estimate_mass,
    tune=_tune,
    prepare=_prepare,
    coast=_coast,
    follow=_tune,
    move=_move,
    resume=_resume,
)
MOTIONS = with_equipment(
    _IDEAL, EquippedTwoNodeLanes, _gain_fields, _adapt, _no_trickle, _foresee, _idle_speed
)

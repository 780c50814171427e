"""The motion of a load without a thermostat: a steady part, and bursts that come and go at random.

A burst's length is exponential, so the number that are running is the whole state. They come and go
with or without power, so that a run and its baseline meet the same ones.
"""

from thermofleet.devices.balance import Balance
from thermofleet.devices.columns import Column, Kind
from thermofleet.devices.lanes import next_exponential, next_uniform
from thermofleet.devices.motion import Motion, MotionLanes, Motions, Moved
from thermofleet.numerics.arrays import Values
from thermofleet.numerics.jit import inlined
from thermofleet.numerics.records import Vector
from thermofleet.numerics.rows import Mask, any_of, spread, where

BURSTS = Column("bursts", "How many bursts are running in a household.", Kind.COUNT, "bursts")


class BurstLanes(MotionLanes):
    """A count of bursts. `x` stays at 0."""

    bursts: Vector
    hazard_left: Vector  # one starts or ends when the integrated rate of both has used this up
    start_rate: Vector  # at a demand of 1, 1/s
    end_rate: Vector  # of each burst, 1/s
    steady_kw: Vector  # at a demand of 1
    burst_kw: Vector


def _fields(balance: Balance, values: Values) -> Values:
    bursts = balance.bursts
    assert bursts
    return {
        "power_kw": 0.0,  # what a switch moves, so that dispatch finds nothing on offer
        "start_rate": bursts.per_s,
        "end_rate": 1 / bursts.duration_s,
        "steady_kw": bursts.steady_kw,
        "burst_kw": bursts.each_kw,
    }


@inlined
def _load_kw(lanes: BurstLanes, i: int) -> float:
    wanted_kw = lanes.steady_kw[i] * lanes.demand[i] + lanes.burst_kw[i] * lanes.bursts[i]
    return where(lanes.powered[i] > 0, wanted_kw, 0.0)


@inlined
def _rates(lanes: BurstLanes, i: int) -> tuple[float, float]:
    """Of starts, and of starts and ends together, in 1/s."""
    starts = lanes.start_rate[i] * lanes.demand[i]
    return starts, starts + lanes.end_rate[i] * lanes.bursts[i]


@inlined
def _coast(lanes: BurstLanes, i: int, interval_s: float, stay: Mask) -> Mask:
    hazard, used_up = lanes.hazard_left[i], _rates(lanes, i)[1] * interval_s
    hit = stay | (hazard <= used_up) | (_load_kw(lanes, i) != lanes.load_kw[i])
    lanes.hazard_left[i] = hazard - where(hit, 0.0, used_up)
    return hit


@inlined
def _move(lanes: BurstLanes, i: int, span_s: float, going: Mask) -> Moved:
    """Go to the end of the span, or before that to the start or the end of a burst."""
    starts, rate = _rates(lanes, i)
    hazard = lanes.hazard_left[i]
    struck = going & (hazard < rate * span_s)
    hazard_left = hazard - rate * span_s
    if any_of(struck):
        span_s = where(struck, hazard / rate, span_s)
        begins = next_uniform(lanes, i, struck) * rate <= starts
        lanes.bursts[i] += where(struck, where(begins, 1.0, -1.0), 0.0)
        hazard_left = where(struck, next_exponential(lanes, i, struck), hazard_left)
    lanes.hazard_left[i] = hazard_left
    return Moved(span_s, struck, spread(i, 0.0), spread(i, 0.0))


@inlined
def _keep_nothing(lanes: BurstLanes, i: int, interval_s: float = 0.0) -> None:
    """The rates are as quick to work out as to read."""


_MOTION = Motion(
    name="bursts",
    lanes=BurstLanes,
    coasting_fields=10,
    fields=_fields,
    tune=_keep_nothing,
    prepare=_keep_nothing,
    coast=_coast,
    follow=_keep_nothing,
    move=_move,
    resume=_keep_nothing,
    switch=_load_kw,
    columns=(BURSTS,),
)
MOTIONS = Motions(_MOTION, _MOTION)

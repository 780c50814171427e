"""How far back a periodic start begins, to replay the schedule up to the start of the run."""

import numpy as np

from thermofleet.numerics.arrays import Floats, Values
from thermofleet.population.appliance import Appliance
from thermofleet.population.calendar import DAY_S
from thermofleet.population.schedule import Schedule

_WARM_UP_S = (2 * DAY_S, 14 * DAY_S)
_COHORT_LEADS_S = DAY_S * np.arange(7, -1, -1)
_LONGEST_CYCLE_S = 60 * DAY_S  # of a longer period, only this much is replayed
LONGEST_WARM_UP_S = _LONGEST_CYCLE_S + _COHORT_LEADS_S[0]
_MEMORIES = 10  # a periodic start forgets its first guess by about this many factors of e


def earliest_begin_s(schedule: Schedule, at_s: float) -> float:
    """A schedule time before which no replay begins, whatever the devices."""
    warm_up_s = min(_WARM_UP_S[1] + _slow_period_s(schedule), _LONGEST_CYCLE_S)
    beginnings_s = [at_s - warm_up_s if s.period_s else s.times_s[0] for _, s in schedule.series()]
    return float(min([at_s, *beginnings_s]) - _COHORT_LEADS_S[0])


def replay_begins_s(averaged: Appliance, schedule: Schedule, values: Values, at_s: float) -> Floats:
    """Early enough to forget the first guess, and to see all of each series that runs once."""
    typical, memory_of = (
        averaged.balance_at(values, averaged.timeline(at_s)),
        averaged.model.memory_s,
    )
    warm_up_s = float(np.clip(_MEMORIES * np.quantile(memory_of(typical), 0.9), *_WARM_UP_S))
    replay_s = warm_up_s
    if period_s := _slow_period_s(schedule):
        # The mean says little of a quiet spell, such as a weekend, whose effect adds up for days.
        factor = schedule.get("demand_factor")
        quietest = {"demand_factor": factor.values.min()} if factor else {}
        memory_s = np.quantile(memory_of(averaged.balance_under(values, quietest, False)), 0.9)
        forgotten_s = np.clip(_MEMORIES * memory_s, _WARM_UP_S[1], _LONGEST_CYCLE_S)
        replay_s = float(min(period_s + warm_up_s, forgotten_s))
    beginnings_s = [
        -replay_s if series.period_s else float(series.times_s[0]) - at_s
        for _, series in schedule.series()
    ]
    # Only demand makes devices forget their phase. Without it a class that began on one day
    # differs from each day to the next, so cohorts begin on several, and the differences cancel.
    forgets = np.median(typical.uses.per_s + typical.draws.per_s) * warm_up_s > _MEMORIES
    has_phase = averaged.model.has_thermostat and not forgets
    repeats = any(series.period_s for _, series in schedule.series())
    leads_s = _COHORT_LEADS_S if repeats and has_phase else np.zeros(1)
    return min([0.0, *beginnings_s]) - leads_s


def _slow_period_s(schedule: Schedule) -> float:
    """The longest period of a schedule if that is over a day, and otherwise 0."""
    longest_s = max((series.period_s or 0.0 for _, series in schedule.series()), default=0.0)
    return longest_s if longest_s > DAY_S else 0.0

"""The other load on a meter, and the share that it leaves to the fleet."""

from dataclasses import dataclass

import numpy as np

from thermofleet.analyses.fit.meter import WEEK_HOURS, Meter, means_by
from thermofleet.numerics.arrays import Flags, Floats
from thermofleet.population.calendar import DAY_S

_IDLE = 0.05  # of the fleet's mean load


@dataclass(frozen=True)
class FleetShare:
    """The fleet's own mean load, and the range that the meter cannot rule out."""

    mean_kw: float
    low_kw: float
    high_kw: float


def other_load_kw(meter: Meter, fleet_kw: Floats, rows: Flags) -> Floats:
    """The best for each hour of the week. Only a meter that reads below 0 shows generation."""
    metered_kw = meter.load_kw[rows]
    best_kw = means_by(meter.hours[rows], metered_kw - fleet_kw[rows], WEEK_HOURS)
    return best_kw if metered_kw.min() < 0 else best_kw.clip(0)


def fleet_share(meter: Meter, fleet_kw: Floats, base_kw: Floats, rows: Flags) -> FleetShare:
    """A load that repeats every week could be the fleet's or not, so no sd could give the range.

    The fleet's load on its quietest day may all be other load. The other load may all be the
    fleet's, unless it is seen alone on seven days. Both ends allow for two daily errors.
    """
    days = np.unique((meter.times_s[rows] - meter.start_s) // DAY_S, return_inverse=True)[1]
    other_kw, own_kw = base_kw[meter.hours[rows]], fleet_kw[rows]
    daily_kw, mean_kw = means_by(days, own_kw, 0), float(own_kw.mean())
    errors_kw = means_by(days, own_kw + other_kw - meter.load_kw[rows], 0)
    margin_kw = 2 * float(np.sqrt(np.mean(errors_kw**2)))
    low_kw = max(mean_kw - float(daily_kw.min()) - margin_kw, 0.0)
    high_kw = float((meter.load_kw[rows] - other_kw.clip(max=0)).mean())
    if (daily_kw < _IDLE * mean_kw).sum() >= 7:
        high_kw = min(high_kw, mean_kw + margin_kw)
    return FleetShare(mean_kw, low_kw, max(high_kw, mean_kw))

"""The intervals that rows stand for."""

import numpy as np

from thermofleet.api import Floats

_SHORTEST_RUN = 6  # so many equal steps are the file's rhythm, and not rows that it lacks


def usual_step_s(seconds: Floats) -> float:
    """The median step between times, or 0 if there is only one."""
    steps_s = np.diff(np.unique(seconds[np.isfinite(seconds)]))
    return float(np.quantile(steps_s, 0.5, method="lower")) if len(steps_s) else 0.0


def starts_s(ends_s: Floats) -> Floats:
    """The start of each interval, also in a file whose step changes on the way."""
    distinct, rows = np.unique(ends_s, return_inverse=True)
    if not (usual_s := usual_step_s(distinct)):
        return ends_s
    between_s = _without_gaps_s(distinct, usual_s)
    starts: Floats = (distinct - np.r_[between_s[0], between_s])[rows]
    return starts


def lengths_s(sorted_starts_s: Floats, usual_s: float) -> Floats:
    """How long each row's interval lasts, which is less than its step if rows are lacking."""
    if len(sorted_starts_s) < 2:
        return np.array([usual_s])
    between_s = _without_gaps_s(sorted_starts_s, usual_s)
    lengths: Floats = np.r_[between_s, between_s[-1]]
    return lengths


def grid_s(sorted_s: Floats, step_s: float | None) -> float:
    """`step_s`, or else the shortest step, if every step is a multiple of it; otherwise 0."""
    steps_s = np.diff(sorted_s)
    if not len(steps_s):
        return 0.0
    counts = steps_s / (step_s := step_s or float(steps_s.min()))
    return step_s if np.allclose(counts, np.fmax(counts.round(), 1), rtol=0, atol=1e-3) else 0.0


def _without_gaps_s(sorted_s: Floats, usual_s: float) -> Floats:
    """Each step, or for a gap the interval before it. A long month or day is no gap."""
    steps_s = np.diff(sorted_s).round(6)
    runs = np.cumsum(np.r_[0, np.diff(steps_s) != 0])
    regular = np.bincount(runs)[runs] >= _SHORTEST_RUN
    last_regular = np.maximum.accumulate(np.where(regular, np.arange(len(runs)), -1))
    rhythm_s = np.where(last_regular < 0, usual_s, steps_s[last_regular])
    return np.where(steps_s < 1.5 * rhythm_s, steps_s, rhythm_s)

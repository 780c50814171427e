"""Values at their times as a step function: gaps and blanks filled, repeated and normalised."""

from typing import Any

import numpy as np

from thermofleet.api import Floats
from thermofleet_service.errors import OptionError
from thermofleet_service.imports.cells.stamps import DAY_S
from thermofleet_service.imports.reading import Reading
from thermofleet_service.imports.times.dates import Times
from thermofleet_service.imports.times.intervals import grid_s, lengths_s, usual_step_s
from thermofleet_service.schemas.imports import Blanks, SeriesOptions

# Longer steps are those of a timetable, whose values are meant to hold.
_LONGEST_GRID_S, _LONGEST_DOUBTED_GRID_S = 3600, 900


def with_unlisted_zeros(
    seconds: Floats, values: Floats, options: SeriesOptions, reading: Reading
) -> tuple[Floats, Floats]:
    """A log of draws may list only the intervals that have one. `blanks=zero` says so."""
    step_s = grid_s(seconds, options.step_s)
    if not step_s or step_s > (options.step_s or _LONGEST_GRID_S):
        return seconds, values
    steps_s, listed_s = np.diff(seconds), lengths_s(seconds, step_s)
    unlisted_s = (steps_s - listed_s[:-1]).round(6)
    if options.blanks is Blanks.ZERO and unlisted_s.any():
        reading.note(f"Times that no row lists were read as 0, in steps of {step_s:g} s.")
        sparse = unlisted_s.sum() > listed_s.sum()  # and so the last row is followed by 0 too
        rows = np.flatnonzero(np.r_[unlisted_s > 0, sparse] & (np.nan_to_num(values) != 0))
        return np.insert(seconds, rows + 1, (seconds + listed_s)[rows]), np.insert(
            values, rows + 1, 0
        )
    held = unlisted_s[values[:-1] != 0].sum() / steps_s.sum()
    in_bursts = step_s <= _LONGEST_DOUBTED_GRID_S and np.mean(steps_s < 1.5 * step_s) >= 1 / 4
    if options.blanks is None and in_bursts and held > 3 / 4:
        reading.warn(
            "blanks",
            f"Rows are {step_s:g} s apart, but values hold across gaps for {held:.0%} of the time; "
            "if times that no row lists are 0, as in a log of draws, give blanks=zero.",
            [Blanks.ZERO, Blanks.HOLD],
        )
    return seconds, values


def steps(
    times: Times, seconds: Floats, values: Floats, options: SeriesOptions, reading: Reading
) -> dict[str, Any]:
    """The step function, with its blanks filled, and repeated or normalised if asked."""
    closed = options.repeat and _ends_at_midnight(seconds)
    if closed:
        end_s = seconds[-1]
    elif times.daily and (len(np.unique(np.diff(seconds))) > 1 or (options.repeat and seconds[0])):
        end_s = (seconds[-1] // DAY_S + 1) * DAY_S
    else:
        end_s = seconds[-1] + (usual_step_s(seconds) or options.step_s or DAY_S)
    if (blank := np.isnan(values)).any():
        zero = options.blanks is Blanks.ZERO
        meaning = "were read as 0" if zero else "were left out, so the value before holds"
        reading.note(f"{blank.sum():,} blank value(s) {meaning}.")
        seconds, values = (
            (seconds, np.nan_to_num(values)) if zero else (seconds[~blank], values[~blank])
        )
    if options.repeat and seconds[0] < 0:
        detail = f"a repeating series cannot begin before 0, as at {seconds[0]:g} s"
        raise OptionError("repeat", detail, ["false"])
    if options.repeat and (times.daily or closed):
        seconds, values = _round_the_clock(seconds, values, end_s, reading)
    if options.normalize:
        from_s = 0.0 if options.repeat else seconds[0]
        values = normalized(values, np.diff(np.r_[from_s, seconds[1:], end_s]), reading)
    return {"times_s": seconds, "values": values, "period_s": end_s if options.repeat else None}


def _ends_at_midnight(seconds: Floats) -> bool:
    """As a table from 0:00 to 24:00 does, whose last row begins the next repeat."""
    return len(seconds) > 2 and seconds[-1] % DAY_S == 0 and usual_step_s(seconds) < DAY_S


def _round_the_clock(
    seconds: Floats, values: Floats, period_s: float, reading: Reading
) -> tuple[Floats, Floats]:
    if seconds[0] > 0:
        reading.note("The last value holds on past midnight, until the first time.")
        seconds, values = np.r_[0.0, seconds], np.r_[values[-1], values]
    elif seconds[-1] == period_s:
        reading.note("The last row is where the series begins again, and was left out.")
    return seconds[seconds < period_s], values[seconds < period_s]


def normalized(values: Floats, lasting_s: Floats, reading: Reading) -> Floats:
    """Divided by their mean over time."""
    mean = float(np.average(values, weights=lasting_s))
    if values.min() < 0 or mean < 1e-100:
        raise OptionError(
            "normalize",
            f"values run from {values.min():g} to {values.max():g}; "
            "a demand factor needs none below 0, and some above",
            ["false"],
        )
    reading.note(
        f"Divided by the time-weighted mean, {mean:.9g}; the last value lasts {lasting_s[-1]:g} s."
    )
    return values / mean

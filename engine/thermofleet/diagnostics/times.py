"""Series that do not lie where their user would expect."""

from collections.abc import Sequence

import numpy as np

from thermofleet.diagnostics import Remarks, Span
from thermofleet.errors import InputWarning
from thermofleet.population.appliance import Appliance
from thermofleet.population.schedule import CONTROL, EXTRA_CONTROL, Series
from thermofleet.scenario import Scenario

_LONG_SERIES = 24  # points
_RELEASED = CONTROL | EXTRA_CONTROL  # values that may well hold for ever


def unaligned(classes: Sequence[Appliance], pointer: str) -> list[InputWarning]:
    """Series from different dates in a request without one, which lays them over each other."""
    origins = {
        f"{series.origin:%d %B %H:%M}"
        for appliance in classes
        for _, series in appliance.schedule.series()
        if series.origin
    }
    if len(origins) < 2:
        return []
    detail = (
        f"series begin on {' and on '.join(sorted(origins)[:2])}, but without a date each counts "
        "from its own beginning; give at, a date-time, to line them up"
    )
    return [InputWarning(pointer, detail)]


def restarted(scenario: Scenario, appliance: Appliance) -> Remarks:
    """In a continued dated run, a series that is not on the calendar begins all over again."""
    if scenario.start.at and scenario.duration_s and appliance.devices.states:
        for name, series in appliance.schedule.series():
            if not (series.origin or series.period_s) and len(series.times_s) > 1:
                yield (
                    f"/schedule/{name}",
                    f"{name} has no origin, so it counts from this start; if these states "
                    "continue another run, give it that run's origin",
                )


def outrun(name: str, series: Series, span_s: Span) -> Remarks:
    """A long, regular series is a record, such as weather, whose ends are not meant to last."""
    if series.period_s or len(series.times_s) < _LONG_SERIES:
        return
    spacing_s = series.usual_step_s
    if np.mean(np.diff(series.times_s) < 1.5 * spacing_s) < 0.9:
        return
    far_s = max(6 * spacing_s, 0.02 * (span_s[1] - span_s[0]))
    for beyond_s, edge, side in (
        (series.times_s[0] - span_s[0], 0, "before its first"),
        (span_s[1] - series.times_s[-1], -1, "past its last"),
    ):
        if beyond_s > far_s and series.values[edge] != _RELEASED.get(name):
            yield (
                f"/schedule/{name}",
                f"{name} is used {beyond_s / 3600:,.1f} h {side} time, where "
                f"{series.values[edge]:g} holds throughout; give a longer series, or period_s",
            )

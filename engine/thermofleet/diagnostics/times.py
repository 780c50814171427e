"""Series that do not lie where their user would expect."""

from collections.abc import Sequence
from datetime import timedelta

import numpy as np

from thermofleet.devices.signals import CONTROL
from thermofleet.diagnostics import Remarks, Span
from thermofleet.diagnostics.units import is_building, odd_temperatures
from thermofleet.diagnostics.weather import odd_warmest_hour
from thermofleet.errors import InputWarning
from thermofleet.population.appliance import Appliance
from thermofleet.population.calendar import WEATHER, Calendar
from thermofleet.population.scenario import Scenario
from thermofleet.population.schedule import Series, TimeBasis

_LONG_SERIES = 24  # points
_RELEASED = {each.name: each.neutral for each in CONTROL}  # values that may well hold for ever


def doubts_as_given(appliance: Appliance, calendar: Calendar | None) -> Remarks:
    """What shows only in a class's whole series, before they are cut to the dates of a run."""
    if calendar and appliance.awaits_weather and not appliance.schedule.get("ambient_c"):
        yield (
            "/schedule/ambient_c",
            "the request has a date but no weather, so it is always the preset's "
            f"{appliance.values['ambient_c']:g} °C outdoors; give schedule.ambient_c, or "
            f"{appliance.model_name}.ambient_c for a constant",
        )
    for name, series in appliance.schedule.series():
        origin = calendar.origin_of(series) if calendar and series.origin else series.origin
        details = [odd_temperatures(name, series.values, series.times_s, origin)]
        if name == "ambient_c" and is_building(appliance):
            details.append(_warm_nights(series))
        yield from ((f"/schedule/{name}", detail) for detail in details if detail)
        if calendar and (detail := guessed_basis(name, series, calendar)):
            yield f"/schedule/{name}/time_basis", detail


def guessed_basis(name: str, series: Series, calendar: Calendar) -> str | None:
    """Words for a series that does not say what its times count, where that moves it."""
    typical_weather = series.typical_year and name in WEATHER  # is never on summer time
    if series.time_basis or typical_weather or not calendar.basis_matters(series):
        return None
    if calendar.basis_of(series, name) is TimeBasis.CLOCK:
        guess, other = "is taken to follow them", "standard if it has no summer time"
    else:
        guess, other = "is taken to ignore that", "clock if its times are those of the wall clock"
    return (
        f"the clocks change after {name} begins, and it {guess}; set its time_basis to {other}, "
        f"or else to {calendar.basis_of(series, name)}"
    )


def _warm_nights(series: Series) -> str | None:
    """Weather in UTC that is taken for local. One that says it is in UTC may peak at any hour."""
    if not (origin := series.origin):
        return None
    if series.zone:
        origin = (
            origin.astimezone(series.zone) if origin.tzinfo else origin.replace(tzinfo=series.zone)
        )
    if origin.utcoffset() == timedelta():
        return None
    clock_s = series.times_s + 3600 * origin.hour + 60 * origin.minute
    if (hour := odd_warmest_hour(clock_s, series.values)) is None:
        return None
    return (
        f"ambient_c is regularly warmest at about {round(hour) % 24:02}:00, so its times may not "
        "be local; if they are in UTC, set its timezone to UTC, or import it with timezone=UTC"
    )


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

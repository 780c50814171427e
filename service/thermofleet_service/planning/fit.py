"""The plan of a fit, and its answer."""

from datetime import datetime
from typing import Any

import numpy as np

from thermofleet.analyses.fit.expected import MOST_COST
from thermofleet.analyses.fit.fit import CORRECTIONS, Fit, Problem
from thermofleet.analyses.fit.mean_device import LONGEST_STEP_S, check_fittable
from thermofleet.analyses.fit.meter import HOUR_S, Meter
from thermofleet.analyses.fit.unknowns import DEMAND, chosen
from thermofleet.diagnostics.review import review_fit
from thermofleet.diagnostics.times import guessed_basis
from thermofleet.errors import InputError, InputWarning, within
from thermofleet.numerics.arrays import Floats
from thermofleet.population.appliance import Appliance
from thermofleet.population.calendar import DAY_S, Calendar, after, in_zone
from thermofleet.population.checks import check_series, require_price
from thermofleet.population.schedule import Series
from thermofleet_service.formats.documents import Document
from thermofleet_service.planning import dates, needs
from thermofleet_service.planning.conversion import placed_class
from thermofleet_service.planning.limits import Planning
from thermofleet_service.planning.needs import Need
from thermofleet_service.planning.plans import Plan
from thermofleet_service.schemas.fit import FitRequest
from thermofleet_service.schemas.requests import Start

_NOTE = (
    "Fitted parameters are effective ones: they reproduce the load, not the buildings. "
    "Do not take temperatures or comfort figures from them."
)
_COST_OF_A_STEP = 2  # of the longest search; a usual one is a fraction of that


def plan_fit(request: FitRequest) -> Planning[Plan[Document]]:
    """Plan the fit of a class to its meter."""
    yield from needs.of_class(request.appliance, "appliance")
    path = ("metered_kw", "times_s")
    yield needs.series_points(len(request.metered_kw.times_s), *path)
    with within("appliance"):
        appliance = request.appliance.to_engine()
        require_price(appliance)
        check_fittable(appliance)
    names = chosen(appliance, request.parameters)
    with within("metered_kw"):
        readings = _readings(request)
    start = _start(request, readings, appliance)
    yield Need("max_days", float(np.ptp(readings.times_s)) / DAY_S, "days", path)
    given = readings
    if start:
        start, readings = _from_the_first(start, given)
    interval_s = request.interval_s or _commonest_spacing_s(readings)
    span_s = float(readings.times_s[-1] - readings.times_s[0]) + interval_s
    yield Need("max_days", span_s / DAY_S, "days", path)
    steps = int(span_s / min(interval_s, LONGEST_STEP_S))
    advice = "fit a shorter time, longer intervals or fewer parameters"
    yield Need("max_result_values", 4 * steps, "values", path, advice)
    reach_s = span_s + appliance.longest_delay_s
    changes = sum(each.points_between(0, reach_s) for _, each in appliance.schedule.series())
    yield Need("max_schedule_changes", changes, "changes of schedule", ("appliance", "schedule"))

    calendar, clock = Calendar(start, span_s) if start else None, None
    with within("appliance"):
        appliance = placed_class(appliance, calendar)
    warnings = review_fit(appliance)
    if calendar:
        clock = calendar.place_series(Series(np.zeros(1), np.zeros(1), 7 * DAY_S)).clock
        if detail := guessed_basis("metered_kw", given, calendar):
            warnings.append(InputWarning("/metered_kw/time_basis", detail))
    _require_weather(appliance, readings)
    meter = Meter.of(readings, interval_s, clock)
    problem = Problem(appliance, meter, names, request.base_load, request.held_out_fraction)
    cost = _COST_OF_A_STEP * problem.most_steps + (DEMAND in names) * CORRECTIONS * MOST_COST
    yield needs.immediate_work(cost, "metered_kw", advice)

    def solve() -> Document:
        fit = problem.solve()
        warnings.extend(fit.warnings)
        return _answer(request, fit, meter, start)

    return Plan(solve, lambda: warnings)


def _readings(request: FitRequest) -> Series:
    readings = request.metered_kw.to_engine()
    if readings.period_s or readings.typical_year:
        detail = "a meter does not repeat; write out three days or more of a load shape"
        raise InputError(detail, "period_s" if readings.period_s else "typical_year")
    check_series("metered_kw", readings)
    if len(readings.times_s) < 2:
        raise InputError("too little data: there is only one reading", "times_s")
    return readings


def _commonest_spacing_s(readings: Series) -> float:
    spacings_s, counts = np.unique(np.diff(readings.times_s).round(3), return_counts=True)
    if not 1 <= (spacing_s := float(spacings_s[counts.argmax()])) <= DAY_S:
        detail = f"readings are {spacing_s:g} s apart; allowed: from 1 to 86400 s"
        raise InputError(detail, "metered_kw", "times_s")
    return spacing_s


def _start(request: FitRequest, readings: Series, appliance: Appliance) -> datetime | None:
    """The meter's origin in the fit's zone, if it is dated."""
    if not readings.origin:
        if request.timezone:
            raise InputError("origin is missing; timezone needs it", "metered_kw", "origin")
        return None
    if abs(readings.times_s[0]) > 1e10:
        raise InputError("the first time is centuries from origin", "metered_kw", "times_s", 0)
    meter = request.metered_kw
    try:
        at = readings.origin
        at = in_zone(at, readings.zone, "at") if readings.zone else at
        fields = {"at": at.isoformat(), "timezone": request.timezone or meter.timezone}
        return dates.start_of(Start.model_validate(fields), [appliance])
    except InputError as error:
        error.path = ("metered_kw", "origin") if error.path == ("at",) else error.path
        raise


def _from_the_first(origin: datetime, readings: Series) -> tuple[datetime, Series]:
    """The date-time of the first reading, and the readings in elapsed seconds from it."""
    near = after(origin, float(readings.times_s[0]))
    times_s = Calendar(near, float(np.ptp(readings.times_s))).readings_s(readings)
    times_s, values = times_s[np.isfinite(times_s)], readings.values[np.isfinite(times_s)]
    if len(times_s) < 2:
        raise InputError("the clocks skip the times of these readings", "metered_kw", "times_s")
    first_s = float(times_s[0].round(6))
    return after(near, first_s), Series((times_s - times_s[0]).round(6), values)


def _require_weather(appliance: Appliance, readings: Series) -> None:
    """A run holds a series' last value, but weather that is held would spoil a fit."""
    first_s, last_s = readings.times_s[[0, -1]]
    for name, series in appliance.schedule.series():
        if name in ("ambient_c", "solar_w_per_m2") and not (series.period_s or series.origin):
            from_s, to_s = series.times_s[[0, -1]]
            if max(from_s - first_s, last_s - to_s) > series.usual_step_s:
                raise InputError(
                    f"{name} covers {from_s:g} to {to_s:g} s, but the meter {first_s:g} to "
                    f"{last_s:g} s; they must overlap throughout, so cut the meter or extend it",
                    *("appliance", "schedule", name),
                )


def _answer(request: FitRequest, fit: Fit, meter: Meter, start: datetime | None) -> Document:
    appliance = request.appliance.model_dump(mode="json")
    own = appliance[request.appliance.chosen_model().name]
    for each in fit.parameters:
        (own if each.name in own else appliance)[each.name] = each.value
    if len(fit.demand_factor):
        demand = {"demand_factor": _repeating(fit.demand_factor)}
        appliance["schedule"] = (appliance["schedule"] or {}) | demand
    read = np.isfinite(meter.load_kw)
    return {
        "appliance": appliance,
        "base_load_kw": None if fit.base_load_kw is None else _repeating(fit.base_load_kw),
        "parameters": fit.parameters,
        "demand_factor_sd": fit.demand_factor_sd,
        "errors": fit.errors,
        "note": _NOTE,
        "origin": start and start.isoformat(),
        "timezone": start and getattr(start.tzinfo, "key", None),
        "held_out_from_s": fit.held_out_from_s,
        "time_s": meter.times_s[read],
        "metered_kw": meter.load_kw[read],
        "fitted_kw": fit.fitted_kw[read],
        "regression_kw": fit.regression_kw[read],
    }


def _repeating(hourly: Floats) -> dict[str, Any]:
    hours = len(hourly)
    return {"times_s": HOUR_S * np.arange(hours), "values": hourly, "period_s": HOUR_S * hours}

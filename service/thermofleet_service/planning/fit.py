"""The plan of a fit, and its answer."""

from datetime import datetime
from typing import Any

import numpy as np

from thermofleet.api import (
    DAY_S,
    Appliance,
    Fit,
    InputError,
    InputWarning,
    Problem,
    Readings,
    Series,
    check_readings,
    guessed_basis,
    in_zone,
    require_price,
    review_fit,
    within,
)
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


def plan_fit(request: FitRequest) -> Planning[Plan[Document]]:
    """Plan the fit of a class to its meter."""
    yield from needs.of_class(request.appliance, "appliance")
    path = ("metered_kw", "times_s")
    yield needs.series_points(len(request.metered_kw.times_s), *path)
    with within("appliance"):
        appliance = request.appliance.to_engine()
        require_price(appliance)
    with within("metered_kw"):
        given = request.metered_kw.to_engine()
        check_readings(given)
    origin = _start(request, given, appliance)
    # To be tested on every season, a fit needs twice the days of the run that it is for.
    days = float(np.ptp(given.times_s)) / DAY_S
    yield Need("max_days", days / 2, "days, with each day of a meter counted as half", path)
    readings = Readings.of(given, origin, request.interval_s)
    advice = "fit a shorter time, longer intervals or fewer parameters"
    yield Need("max_result_values", 4 * readings.steps, "values", path, advice)
    reach_s = readings.span_s + appliance.longest_delay_s
    changes = sum(each.points_between(0, reach_s) for _, each in appliance.schedule.series())
    yield Need("max_schedule_changes", changes, "changes of schedule", ("appliance", "schedule"))

    with within("appliance"):
        appliance = placed_class(appliance, readings.calendar)
    warnings = review_fit(appliance)
    if readings.calendar and (detail := guessed_basis("metered_kw", given, readings.calendar)):
        warnings.append(InputWarning("/metered_kw/time_basis", detail))
    problem = Problem(
        appliance, readings, request.parameters, request.base_load, request.held_out_fraction
    )
    yield needs.immediate_work(problem.cost, "metered_kw", advice)

    def solve() -> Document:
        fit = problem.solve()
        warnings.extend(fit.warnings)
        return _answer(request, fit, readings.start)

    return Plan(solve, lambda: warnings)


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


def _answer(request: FitRequest, fit: Fit, start: datetime | None) -> Document:
    appliance = request.appliance.model_dump(mode="json")
    own = appliance[request.appliance.chosen_model().name]
    for each in fit.parameters:
        (own if each.name in own else appliance)[each.name] = each.value
    if fit.variation:
        appliance["variation"] = list(map(vars, fit.variation))
    if fit.demand_factor:
        demand = {"demand_factor": _repeating(fit.demand_factor)}
        appliance["schedule"] = (appliance["schedule"] or {}) | demand
    meter = fit.meter
    read = np.isfinite(meter.load_kw)
    return {
        "appliance": appliance,
        "base_load_kw": fit.base_load_kw and _repeating(fit.base_load_kw),
        "fleet_share": fit.fleet_share,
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


def _repeating(series: Series) -> dict[str, Any]:
    return {"times_s": series.times_s, "values": series.values, "period_s": series.period_s}

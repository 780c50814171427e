"""Requests as the engine's objects. Nothing here knows of costs or limits."""

import secrets
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from thermofleet.api import (
    Appliance,
    Calendar,
    Dispatch,
    InputError,
    InputWarning,
    Market,
    Scenario,
    Series,
    Start,
    check_series,
    doubts_as_given,
    guessed_basis,
    require_price,
    within,
)
from thermofleet_service.planning import dates
from thermofleet_service.schemas import requests, schedule
from thermofleet_service.schemas.appliance import ApplianceClass
from thermofleet_service.schemas.flexibility import FlexibilityRequest


def seed_of(request: requests.InitialStatesRequest | requests.SimulationRequest) -> int:
    """The request's seed, or a random one if it has none."""
    return secrets.randbelow(requests.SEEDS) if request.seed is None else request.seed


def steady_classes(request: requests.EquilibriumRequest | FlexibilityRequest) -> list[Appliance]:
    """The classes whose steady state is wanted, placed on the request's date if it has one."""
    classes = engine_classes(request.classes)
    _require_prices(classes)
    return on_calendar(classes, dates.start_of(request, classes))


def swept_class(request: requests.DiversityRequest) -> Appliance:
    """The class of a sweep, placed on the request's date if it has one."""
    requested = request.appliance
    if request.parameter == "count" and not (requested.count or requested.devices):
        requested = requested.model_copy(update={"count": 1})  # the sweep replaces it
    with within("appliance"):
        appliance = requested.to_engine()
        require_price(appliance)
    at = dates.start_of(request, [appliance])
    with within("appliance"):
        return placed_class(appliance, Calendar(at, 0.0) if at else None)


def starting_scenario(request: requests.InitialStatesRequest) -> Scenario:
    """A scenario of no length, whose final states are therefore its initial ones."""
    classes = engine_classes(request.classes)
    _require_prices(classes)
    start = engine_start(request.start, classes)
    return Scenario(on_calendar(classes, start.at), start, seed_of(request), keep_states=True)


def scenario(
    request: requests.TransientRequest, seed: int = 0, keep_states: bool = False
) -> Scenario:
    """The scenario of a transient or a simulation, with its times checked."""
    market = _market(request)
    classes = engine_classes(request.classes)
    if not market:
        _require_prices(classes)
    start = engine_start(request.start, classes)
    classes = on_calendar(classes, start.at, request.duration_s)
    calendar = Calendar(start.at, request.duration_s) if start.at else None
    doubts: list[InputWarning] = []
    dispatch = None
    if isinstance(request, requests.SimulationRequest) and (asked := request.dispatch):
        name = "max_kw" if asked.max_kw else "target_kw"
        target_kw = _placed(getattr(asked, name), calendar, doubts, "dispatch", name)
        dispatch = Dispatch(asked.interval_s, target_kw, is_ceiling=bool(asked.max_kw))
        if market:
            detail = "dispatch cannot be combined with market; both would steer the same devices"
            raise InputError(detail, "dispatch")
    base = request.base_load_kw
    converted = Scenario(
        classes=classes,
        start=start,
        seed=seed,
        duration_s=request.duration_s,
        step_s=request.step_s,
        snapshots_s=request.snapshots_s or (),
        bins=request.bins,
        baseline=request.baseline or bool(request.baseline_keeps or request.event),
        baseline_keeps=[str(name) for name in request.baseline_keeps or ()],
        event=(request.event.start_s, request.event.end_s) if request.event else None,
        keep_states=keep_states,
        by_group=request.by_group,
        market=market,
        dispatch=dispatch,
        comfort=request.comfort,
        temperatures=request.temperatures,
        base_load_kw=_placed(base, calendar, doubts, "base_load_kw") if base else None,
        warnings=doubts,
    )
    converted.check_times()
    return converted


def _placed(
    given: schedule.Series, calendar: Calendar | None, doubts: list[InputWarning], *path: str
) -> Series:
    """A series that belongs to no class, checked, and on the calendar if the run is dated."""
    with within(*path):
        series, name = given.to_engine(), path[-1]
        check_series(name, series)
        if calendar is None:
            return series
        if detail := guessed_basis(name, series, calendar):
            doubts.append(InputWarning(f"/{'/'.join(path)}/time_basis", detail))
        return calendar.place_series(series, name)


def _market(request: requests.TransientRequest) -> Market | None:
    if not (isinstance(request, requests.SimulationRequest) and request.market):
        return None
    with within("market"):
        return request.market.to_engine()


def engine_classes(requested: Sequence[ApplianceClass]) -> list[Appliance]:
    """The classes of a request, each checked, and all with different names."""
    classes: list[Appliance] = []
    for index, each in enumerate(requested):
        with within("classes", index):
            appliance = each.to_engine()
            if any(other.name == appliance.name for other in classes):
                raise InputError(f"name {appliance.name!r} is taken; names must differ", "name")
        classes.append(appliance)
    return classes


def _require_prices(classes: Sequence[Appliance]) -> None:
    for index, appliance in enumerate(classes):
        with within("classes", index):
            require_price(appliance)


def engine_start(start: requests.Start | None, classes: Sequence[Appliance]) -> Start:
    """The start of a request. If it has a date but no zone, the series of `classes` give one."""
    if start is None:
        return Start()
    with within("start"):
        at = dates.start_of(start, classes)
    return Start(start.method, start.sampling, start.at_s, start.before_control, at)


def on_calendar(
    classes: list[Appliance], at: datetime | None, duration_s: float = 0.0
) -> list[Appliance]:
    """The classes with their series placed so that time 0 is `at`, if there is such a date."""
    calendar, placed = Calendar(at, duration_s) if at else None, []
    for index, appliance in enumerate(classes):
        with within("classes", index):
            placed.append(placed_class(appliance, calendar))
    return placed


def placed_class(appliance: Appliance, calendar: Calendar | None) -> Appliance:
    """The same for one class, which keeps the doubts that its series raise as they are given."""
    placed = calendar.place(appliance) if calendar else appliance
    return replace(placed, doubts=(*appliance.doubts, *doubts_as_given(appliance, calendar)))

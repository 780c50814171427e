"""Requests as the engine's objects. Nothing here knows of costs or limits."""

import secrets
from collections.abc import Sequence
from datetime import datetime

from thermofleet.errors import InputError, within
from thermofleet.fleets.following import check_dispatch
from thermofleet.population.appliance import Appliance
from thermofleet.population.calendar import Calendar
from thermofleet.population.checks import check_series, require_price
from thermofleet.population.schedule import Series
from thermofleet.scenario import Dispatch, Market, Scenario, Start
from thermofleet_service.planning import dates
from thermofleet_service.schemas import requests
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
        return Calendar(at, 0.0).place(appliance) if at else appliance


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
    converted = Scenario(
        classes=on_calendar(classes, start.at, request.duration_s),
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
        dispatch=_dispatch(request, start),
        comfort=request.comfort,
        base_load_kw=_base_load(request, start),
    )
    converted.check_times()
    if converted.dispatch:
        check_dispatch(converted)
    return converted


def _base_load(request: requests.TransientRequest, start: Start) -> Series | None:
    if not request.base_load_kw:
        return None
    with within("base_load_kw"):
        return _placed("base_load_kw", request.base_load_kw.to_engine(), start, request.duration_s)


def _dispatch(request: requests.TransientRequest, start: Start) -> Dispatch | None:
    if not (isinstance(request, requests.SimulationRequest) and request.dispatch):
        return None
    with within("dispatch", "target_kw"):
        target_kw = request.dispatch.target_kw.to_engine()
        target_kw = _placed("target_kw", target_kw, start, request.duration_s)
    return Dispatch(request.dispatch.interval_s, target_kw)


def _placed(name: str, series: Series, start: Start, duration_s: float) -> Series:
    """A series that belongs to no class, checked, and on the calendar if the run is dated."""
    check_series(name, series)
    return Calendar(start.at, duration_s).place_series(series, name) if start.at else series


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
    """The classes with their series placed so that time 0 is `at`; unchanged without a date."""
    if at is None:
        return classes
    calendar, placed = Calendar(at, duration_s), []
    for index, appliance in enumerate(classes):
        with within("classes", index):
            placed.append(calendar.place(appliance))
    return placed

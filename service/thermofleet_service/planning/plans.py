"""One function for each kind of request, which converts it and states what solving it needs.

Each is a generator for `Limits.admit`. It yields the needs that are cheap to find first, and is
not resumed after one that is too large, so an oversized request is refused before it costs much.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np

from thermofleet.api import (
    Appliance,
    Equilibrium,
    Flexibility,
    InputWarning,
    Result,
    Run,
    Scenario,
    States,
    Sweep,
    equilibrium,
    exact_cost,
    flexibility,
    initial_states,
    least_cost,
    method_for,
    plan_runs,
    review_run,
    review_steady,
    review_sweep,
    steady_class,
    steady_cost,
    sweep,
    sweep_cost,
    thinned,
    transient,
    within,
)
from thermofleet_service.planning import conversion, needs
from thermofleet_service.planning.limits import Planning
from thermofleet_service.schemas import requests
from thermofleet_service.schemas.flexibility import FlexibilityRequest

T = TypeVar("T")

_FREE_BINS = 200  # so few add next to nothing to a steady state
_SPLIT_THE_CLASSES = "split the classes over several requests"
_USE_A_JOB = "post it to /v1/simulations, or ask for less"


@dataclass(frozen=True)
class Plan(Generic[T]):
    """A request that is answered at once. After `solve`, `review` gives the answer's warnings."""

    solve: Callable[[], T]
    review: Callable[[], Sequence[InputWarning]]


def plan_equilibrium(request: requests.EquilibriumRequest) -> Planning[Plan[Equilibrium]]:
    """Plan the steady state of a population."""
    classes = yield from _steady_classes(request)
    yield needs.result_values(3 * request.bins * len(classes), "bins")
    costly_bins, by_group = max(request.bins - _FREE_BINS, 0), request.by_group
    cost = 0.0
    for index, appliance in enumerate(classes):
        with within("classes", index):
            cost += steady_cost(appliance, request.at_s, costly_bins, by_group)
    yield needs.immediate_work(cost, "classes", _SPLIT_THE_CLASSES)
    return Plan(
        lambda: equilibrium(
            classes, request.bins, request.confidence, request.at_s, by_group, steady_class
        ),
        lambda: review_steady(classes, request.at_s, by_group),
    )


def plan_diversity(request: requests.DiversityRequest) -> Planning[Plan[Sweep]]:
    """Plan the steady states of one class as one of its parameters runs through values."""
    yield from needs.of_class(request.appliance, "appliance")
    appliance, values = conversion.swept_class(request), np.array(request.values)
    yield (changes := needs.schedule_changes(Scenario([appliance]), "appliance"))
    name, at_s = request.parameter, request.at_s
    cost = sweep_cost(appliance, name, values, lambda each: steady_cost(each, at_s))
    cost += 10 * changes.amount * len(values)
    yield needs.immediate_work(cost, "values", "split the values over several requests")
    return Plan(
        lambda: sweep(appliance, name, values, request.confidence, at_s, steady_class),
        lambda: review_sweep(appliance, name, values, at_s),
    )


def plan_flexibility(request: FlexibilityRequest) -> Planning[Plan[Flexibility]]:
    """Plan the bounds of a population, which cost no more than its steady state."""
    classes = yield from _steady_classes(request)
    cost = sum(exact_cost(each) / each.model.event_cost for each in classes)
    yield needs.immediate_work(cost, "classes", _SPLIT_THE_CLASSES)
    found: list[InputWarning] = []

    def solve() -> Flexibility:
        answer, warnings = flexibility(classes, request.at_s, request.comfort_c)
        found.extend(warnings)
        return answer

    return Plan(solve, lambda: review_steady(classes, request.at_s) + found)


def plan_initial_states(request: requests.InitialStatesRequest) -> Planning[Plan[States]]:
    """Plan the sampling of a state for every device."""
    yield from needs.of_classes(request.classes)
    scenario = conversion.starting_scenario(request)
    yield (rows := needs.state_rows(scenario))
    runs = yield from planned_runs(scenario)
    advice = f"{_USE_A_JOB}; a short job with keep_states gives states"
    sampling = needs.immediate_work(sum(run.cost for run in runs), "classes", advice)
    writing_cost = rows.amount * needs.COST_OF_A_STATE
    yield replace(sampling, cost=max(sampling.cost, writing_cost))
    return Plan(lambda: initial_states(scenario, runs), lambda: review_run(scenario))


def plan_transient(request: requests.TransientRequest, most_cost: float) -> Planning[Plan[Result]]:
    """Plan the expected trajectory of a population, with fewer devices if it needs too much."""
    scenario = yield from _scenario(request)
    runs = yield from planned_runs(scenario)
    # Choosing a method is itself work, so a lower bound on its cost comes first.
    yield needs.immediate_work(sum(map(least_cost, runs)), "duration_s", _USE_A_JOB)
    methods = thinned(runs, list(map(method_for, runs)), most_cost)
    yield needs.immediate_work(sum(each.cost for each in methods), "duration_s", _USE_A_JOB)
    return Plan(lambda: transient(scenario, methods), lambda: review_run(scenario))


def plan_simulation(
    request: requests.SimulationRequest, seed: int
) -> Planning[tuple[Scenario, list[Run]]]:
    """Plan a job. Its scenario carries the warnings, so that they are stored with the result."""
    scenario = yield from _scenario(request, seed, request.keep_states)
    yield needs.devices(scenario)
    yield from needs.of_market(scenario)
    yield from needs.of_dispatch(scenario)
    if request.keep_states:
        yield needs.state_rows(scenario, "keep_states")
    runs = yield from planned_runs(scenario)
    yield needs.events(scenario, runs)
    return replace(scenario, warnings=review_run(scenario)), runs


def _steady_classes(
    request: requests.EquilibriumRequest | FlexibilityRequest,
) -> Planning[list[Appliance]]:
    yield from needs.of_classes(request.classes)
    classes = conversion.steady_classes(request)
    yield needs.schedule_changes(Scenario(classes), "classes")
    return classes


def _scenario(
    request: requests.TransientRequest, seed: int = 0, keep_states: bool = False
) -> Planning[Scenario]:
    yield needs.days(request.duration_s)
    yield from needs.of_classes(request.classes)
    if base := request.base_load_kw:
        yield needs.series_points(len(base.times_s), "base_load_kw", "times_s")
    scenario = conversion.scenario(request, seed, keep_states)
    yield from needs.of_result(scenario)
    return scenario


def planned_runs(scenario: Scenario) -> Planning[list[Run]]:
    """Plan a run for each class, and another for its baseline if there is one."""
    yield needs.schedule_changes(scenario, "classes")
    runs = plan_runs(scenario)
    for index, run in enumerate(runs[: len(scenario.classes)]):
        yield from needs.of_run(run, index)
    return runs

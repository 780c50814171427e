"""The populations that are timed, and small tools."""

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from benchmarks.support.cases import COOLER, HEATER, HOUSE, TANK, changed, series, varied
from thermofleet.agents.simulation import simulate
from thermofleet_service.planning.limits import Limits
from thermofleet_service.planning.plans import plan_simulation
from thermofleet_service.schemas.requests import SimulationRequest
from thermofleet_service.settings import Settings

DAY_S = 86400
HOURS_S = range(0, DAY_S, 3600)
_HOUR = np.arange(24)
_PEAKS = (
    0.2 + 2.2 * np.exp(-(((_HOUR - 7) / 1.8) ** 2)) + 1.6 * np.exp(-(((_HOUR - 19) / 2.5) ** 2))
)
OUTDOOR_C = (31 - 5 * np.cos(2 * np.pi * (_HOUR - 3) / 24)).tolist()
_PRICES = np.random.default_rng(0).normal(40, 8, 288).tolist()

SCHEDULES = {
    "linear": {},
    "tank": {"demand_factor": series(HOURS_S, (_PEAKS / _PEAKS.mean()).tolist(), DAY_S)},
    "rc": {
        "price": series(range(0, DAY_S, 300), _PRICES, DAY_S),
        "price_response": {"reference_price": 40, "c_per_price": 0.01, "max_offset_c": 1},
    },
    "house": {"ambient_c": series(HOURS_S, OUTDOOR_C, DAY_S)},
}
LIKE = {
    name: changed(appliance, schedule=SCHEDULES[name])
    for name, appliance in zip(SCHEDULES, (HEATER, TANK, COOLER, HOUSE), strict=True)
}
VARIED = {name: varied(appliance) for name, appliance in LIKE.items()}
LIMITS = Limits(Settings())


def solve(planner, request):
    """All that an immediate answer computes, from its parsed request."""
    plan = LIMITS.admit(planner(request))
    answer = plan.solve()
    plan.review()
    return answer


def job(appliance, count, threads=1, duration_s=DAY_S, **fields):
    """All that a job computes: validation, planning, sampling, simulation and summing."""
    body = {"classes": [changed(appliance, count=count)], "duration_s": duration_s, **fields}
    scenario, runs = LIMITS.admit(plan_simulation(SimulationRequest.model_validate(body), seed=1))
    with ThreadPoolExecutor(threads) as pool:
        return simulate(scenario, runs, pool, lambda: 2 * threads, lambda progress: None)


def seconds(action, *arguments, **keywords):
    began_s = time.perf_counter()
    action(*arguments, **keywords)
    return time.perf_counter() - began_s


def best_s(action, *arguments, repeats=5, **keywords):
    return min(seconds(action, *arguments, **keywords) for _ in range(repeats))


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def signed_percent(share, digits):
    """With a true minus sign, as in the manual."""
    return f"{share:+.{digits}%}".replace("-", "−")


def header(*names):
    print()
    row(*names)
    print("|---" * len(names) + "|")

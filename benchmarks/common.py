"""The populations that are timed, and small tools."""

import time

import numpy as np

from tests.support import scenarios
from tests.support.cases import (
    COOLER,
    HEATER,
    HOUSE,
    TANK,
    changed,
    lognormal,
    normal,
    series,
    varied,
)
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

HOME = {
    "name": "homes",
    "power_kw": 3.0,
    "setpoint_c": 20.5,
    "deadband_c": 1.11,
    "min_on_s": 120,
    "min_off_s": 120,
    "house": {
        "mode": "heating",
        "ua_w_per_c": 252.5,
        "mass_conductance_w_per_c": 4124,
        "air_capacitance_kwh_per_c": 0.447,
        "mass_capacitance_kwh_per_c": 1.812,
        "air_gain_kw": 0.5,
        "mass_gain_kw": 0.5,
        "ambient_c": 2,
        "cop": 3.5,
        "solar_aperture_m2": 4,
        "backup_kw": 10,
        "backup_below_c": 1.05,
    },
    "performance": {
        "ambient_c": [-25, -15, -8.3, 0, 8.3, 16.7],
        "capacity_factor": [0.243, 0.389, 0.525, 0.738, 1, 1.312],
        "cop_factor": [0.38, 0.539, 0.668, 0.841, 1, 1.128],
    },
    "variation": [
        normal("setpoint_c", 1.2, low=17, high=24),
        lognormal("ua_w_per_c", 40),
        lognormal("mass_capacitance_kwh_per_c", 0.35),
    ],
}
LAYERED = {
    "name": "tanks",
    "power_kw": 4.5,
    "setpoint_c": 48.89,
    "deadband_c": 5.56,
    "layered_tank": {
        "volume_l": 189,
        "ua_w_per_c": 2,
        "inlet_c": 12,
        "ambient_c": 20,
        "daily_draw_l": 140,
        "mean_draw_l": 20,
    },
    "variation": [
        normal("setpoint_c", 2, low=44, high=54),
        lognormal("ua_w_per_c", 0.3),
        lognormal("daily_draw_l", 49),
    ],
    "schedule": SCHEDULES["tank"],
}
LIMITS = Limits(Settings())


def solve(planner, request):
    """All that an immediate answer computes, from its parsed request."""
    plan = LIMITS.admit(planner(request))
    answer = plan.solve()
    plan.review()
    return answer


def plan(appliance, count, duration_s=DAY_S, **fields):
    """A job's scenario and runs."""
    body = {"classes": [appliance | {"count": count}], "duration_s": duration_s, **fields}
    return LIMITS.admit(plan_simulation(SimulationRequest.model_validate(body), seed=1))


def carry_out(scenario, runs, threads=1):
    return scenarios.job(scenario, threads, runs)


def job(appliance, count, threads=1, **fields):
    """All that a job computes: validation, planning, sampling, simulation and summing."""
    return carry_out(*plan(appliance, count, **fields), threads)


def final_states(appliance, count, **fields):
    return job(appliance, count, keep_states=True, **fields)[1].classes[0].devices


def seconds(action, *arguments, **keywords):
    began_s = time.perf_counter()
    action(*arguments, **keywords)
    return time.perf_counter() - began_s


def best_s(action, *arguments, repeats=5, **keywords):
    return min(seconds(action, *arguments, **keywords) for _ in range(repeats))


def medians_s(actions, rounds=5):
    """Timed in turns, so that a change in the machine's speed meets all alike."""
    return np.median([[seconds(action) for action in actions] for _ in range(rounds)], axis=0)


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def signed_percent(share, digits):
    """With a true minus sign, as in the manual."""
    return f"{share:+.{digits}%}".replace("-", "−")


def header(*names):
    print()
    row(*names)
    print("|---" * len(names) + "|")

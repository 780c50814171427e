"""Immediate answers, without HTTP."""

import math
import time
import tracemalloc
from datetime import datetime, timedelta
from functools import partial

from benchmarks.common import DAY_S, LIKE, LIMITS, best_s, header, row, solve
from tests.support.cases import CLASSES, changed, varied
from thermofleet_service.imports.series import import_series
from thermofleet_service.planning.plans import plan_equilibrium, plan_initial_states, plan_transient
from thermofleet_service.schemas.imports import SeriesOptions
from thermofleet_service.schemas.requests import (
    EquilibriumRequest,
    InitialStatesRequest,
    TransientRequest,
)


def _ms(planner, request):
    solve(planner, request)
    return f"{best_s(solve, planner, request) * 1e3:.1f} ms"


def analytic():
    header("Model", "Equilibrium", "With variation", "100,000 varied states", "A day's transient")
    for model, like in CLASSES.items():
        many = changed(varied(like), count=100_000)
        row(
            f"`{model}`",
            _ms(plan_equilibrium, EquilibriumRequest(classes=[like])),
            _ms(plan_equilibrium, EquilibriumRequest(classes=[varied(like)])),
            _ms(plan_initial_states, InitialStatesRequest(classes=[many])),
            _ms(
                partial(plan_transient, most_cost=math.inf),
                TransientRequest(classes=[LIKE[model]], duration_s=DAY_S),
            ),
        )


def imports():
    header("CSV file", "A tenth of a year", "A year", "Memory for a year")
    forms = {
        "ISO dates": ("time,value", "{:%Y-%m-%d %H:%M:%S},{}.25"),
        "Day first, decimal commas": ("Zeit;Wert", "{:%d.%m.%Y %H:%M};{},25"),
    }
    for name, (names, form) in forms.items():
        minutes = (datetime(2023, 1, 1) + timedelta(minutes=n) for n in range(365 * 1440))
        lines = [names, *(form.format(minute, n % 9973) for n, minute in enumerate(minutes))]
        tenth, year = ("\n".join(part).encode() for part in (lines[: len(lines) // 10], lines))
        tenth_s, year_s = (min(_import_cpu_s(file) for _ in range(3)) for file in (tenth, year))
        row(name, f"{tenth_s:.2f} s", f"{year_s:.2f} s", f"{_import_peak_bytes(year) / 1e6:.0f} MB")


def _import_cpu_s(file):
    began_s = time.process_time()
    import_series(file, SeriesOptions(), LIMITS.settings)
    return time.process_time() - began_s


def _import_peak_bytes(file):
    tracemalloc.start()
    import_series(file, SeriesOptions(), LIMITS.settings)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak

"""Live fleets in a real service on loopback: the latency of a step, and a million devices."""

import json
import math

import numpy as np

from benchmarks.common import VARIED, header, row, seconds
from benchmarks.serving import caller, quiet_service
from tests.support.cases import changed

_STEP_S = 4


def _steps(api, count):
    """The requests that advance a new fleet of varied rc devices, each with a new price."""
    fleet = api.ask("fleets", classes=[changed(VARIED["rc"], count=count)], seed=1)
    for index in range(10**6):
        inputs = [{"name": VARIED["rc"]["name"], "price": 40 + 10 * math.sin(index / 20)}]
        body = {"duration_s": _STEP_S, "from_s": _STEP_S * index, "inputs": inputs}
        yield "POST", f"/v1/fleets/{fleet['id']}/advance", json.dumps(body).encode()


def _steered_steps(api):
    """The same for 100 real homes, which are each switched and observed."""
    fleet = api.ask("fleets", classes=[{"preset": "heat_pump_home", "count": 100}], seed=1)
    for index in range(10**6):
        on = [(n + index // 50) % 2 == 0 for n in range(100)]
        inputs = [{"name": "heat_pump_home", "devices": {"on": on}}]
        body = {"duration_s": _STEP_S, "inputs": inputs, "observe": ["temperature_c", "on"]}
        yield "POST", f"/v1/fleets/{fleet['id']}/advance", json.dumps(body).encode()


def fleets():
    header("Live fleets", "Measured")
    with quiet_service() as (process, api):
        call = caller(api)
        for title, steps in (
            ("A step of 10,000 devices, with a price", _steps(api, 10_000)),
            ("A step of 100 homes, each switched and observed", _steered_steps(api)),
        ):
            pairs = [
                (seconds(call, "GET", "/healthz"), seconds(call, *next(steps))) for _ in range(2000)
            ]
            empty_ms, step_ms = np.median(pairs, axis=0) * 1e3
            row(title, f"{step_ms:.2f} ms, {step_ms / empty_ms:.1f}× `/healthz`")

        idle_bytes, steps = process.memory_info().rss, _steps(api, 10**6)
        call(*next(steps))
        times_s, resident_bytes = [], []
        for _ in range(300):
            times_s.append(seconds(call, *next(steps)))
            resident_bytes.append(process.memory_info().rss)
        row("The pace of a million devices", f"{_STEP_S / np.mean(times_s):.0f}× real time")
        added_mb = (max(resident_bytes) - idle_bytes) / 1e6
        row("Their memory, beyond the idle service", f"{added_mb:.0f} MB")

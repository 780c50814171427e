"""A ready service has every kernel, and none is called on its event loop."""

import asyncio
import sys
import threading
from contextlib import suppress

from tests.support.api import answer, eventually, problem, serving
from tests.support.cases import HEATER, TANK, changed
from tests.support.fleets import advance, made
from tests.support.processes import run
from thermofleet.devices.shortcuts.tank import CLOSED_FORM
from thermofleet.numerics import jit
from thermofleet.precompile import Precompiler
from thermofleet.simulation.loops.lockstep_kernel import lockstep_kernel

NAMES_IN_A_CHILD = """
from thermofleet.precompile.__main__ import _name_all_kernels, jit
_name_all_kernels()
print(*jit.KERNELS)
"""


def test_children_know_every_kernel_and_a_ready_service_has_each(api):
    known = set(run(sys.executable, "-c", NAMES_IN_A_CHILD).split())
    ready = {name for name, each in jit.KERNELS.items() if each.dispatcher.signatures}
    assert {name for name in ready if name.startswith("thermofleet.")} <= known
    assert known <= ready


def test_no_step_calls_a_kernel_on_the_event_loop(api, monkeypatch):
    on_the_loop, call = {}, jit.Kernel.__call__

    def watched(kernel, *arguments):
        loop = None
        with suppress(RuntimeError):
            loop = asyncio.get_running_loop()
        types = tuple(map(kernel.dispatcher.typeof_pyval, arguments))
        on_the_loop.setdefault((kernel, types), []).append(loop is not None)
        return call(kernel, *arguments)

    monkeypatch.setattr(jit.Kernel, "__call__", watched)
    fleet = made(api)
    target, narrower = {"target_kw": 50}, {"inputs": [{"name": "coolers", "deadband_factor": 0.5}]}
    for fields in ({}, target, narrower, target):
        for _ in range(2):
            answer(advance(api, fleet, **fields))
    assert len(on_the_loop) >= 4  # two motions, and their scans
    assert not any(map(any, on_the_loop.values()))


def test_a_job_passes_one_that_waits_for_a_kernel(tmp_path, monkeypatch):
    waiting, compiled, call = threading.Event(), threading.Event(), jit.Kernel.__call__

    def slow_for_tanks(kernel, *arguments):
        if kernel is lockstep_kernel(CLOSED_FORM):
            waiting.set()
            compiled.wait()
        return call(kernel, *arguments)

    monkeypatch.setattr(jit.Kernel, "__call__", slow_for_tanks)
    monkeypatch.setattr(Precompiler, "run", lambda *_: compiled.wait())
    with serving(tmp_path, ready=False) as api:
        try:
            tanks = api.submit(changed(TANK, count=200_000))  # enough blocks for every thread
            eventually(waiting.is_set)
            heaters = api.submit(HEATER)
            eventually(lambda: api.job(heaters)["status"] == "succeeded")
            problem(api.get("/readyz"), 503)
        finally:
            compiled.set()
        assert api.output(tanks)["summary"]
        eventually(lambda: api.answers("/readyz"))

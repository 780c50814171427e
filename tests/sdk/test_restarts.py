"""A client's live fleet, while its service stops and starts again."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from types import SimpleNamespace

from pytest import approx

from tests.support.api import eventually, free_port
from tests.support.fleets import FEW
from thermofleet.control.fleet import Fleet
from thermofleet_sdk import Client
from thermofleet_service.server import Server
from thermofleet_service.settings import Settings


def test_a_step_that_outlasts_the_stop_is_answered_after_the_start(client, tmp_path, monkeypatch):
    with client.fleet(classes=[FEW], seed=1) as twin:
        expected_kw = [twin.advance(600).power_kw for _ in range(2)]
    settings = Settings(data_dir=tmp_path, port=free_port(), threads=1)
    stepping, refused, pauses_s = threading.Event(), threading.Event(), []
    advance = Fleet.step

    def start():
        server = Server(settings)
        server.config.timeout_graceful_shutdown = 0
        running = threads.submit(server.run)
        stack.callback(setattr, server, "should_exit", True)
        eventually(lambda: server.started)
        return server, running

    def advance_slowly(*arguments):
        stepping.set()
        refused.wait(60)
        return advance(*arguments)

    def pause(pause_s):
        refused.set()
        pauses_s.append(pause_s)
        if len(pauses_s) == 30:
            running.result()
            start()

    monkeypatch.setattr(Fleet, "step", advance_slowly)
    clock = SimpleNamespace(sleep=pause, monotonic=lambda: sum(pauses_s))
    monkeypatch.setattr("thermofleet_sdk.retries.time", clock)
    with ThreadPoolExecutor(3) as threads, ExitStack() as stack:
        stack.callback(refused.set)
        first, running = start()
        remote = stack.enter_context(Client(f"http://127.0.0.1:{settings.port}"))
        fleet = remote.fleet(classes=[FEW], seed=1)
        steps = threads.submit(lambda: [fleet.advance(600).power_kw for _ in range(2)])
        assert stepping.wait(60)
        first.should_exit = True
        assert steps.result() == approx(expected_kw, rel=1e-12)
        assert (fleet.refresh().time_s, len(pauses_s)) == (1200, 30)

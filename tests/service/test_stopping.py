"""Work stops when it outruns its estimate, is cancelled, loses its client, or meets a stop."""

import json
import socket
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from pytest import approx

from tests.support.api import Api, answer, eventually, problem, serving
from tests.support.cases import COOLER, HEATER, HOUSE, changed, normal, series, varied
from tests.support.fleets import FEW, advance, made
from tests.support.scenarios import scenario_of
from thermofleet.api import StoppedError, plan_runs
from thermofleet.control.fleet import Fleet
from thermofleet.simulation.agents import Agents

YEAR_S = 365 * 86400
UNLIMITED = {"max_immediate_work": 1e15, "max_device_work": 1e15, "max_events": 1e15}
# Each would take many minutes.
NARROW = changed(varied(COOLER), count=3000, deadband_c=0.002)
ENDLESS = {
    "density": (
        "transient",
        {"classes": [changed(HEATER, deadband_c=0.01)], "duration_s": YEAR_S, "step_s": YEAR_S},
    ),
    "lockstep": ("transient", {"classes": [NARROW], "duration_s": YEAR_S, "step_s": YEAR_S}),
    "one clock": (
        "transient",
        {"classes": [varied(HOUSE)], "duration_s": YEAR_S, "step_s": YEAR_S},
    ),
    "sweep": (
        "diversity",
        {"appliance": varied(HOUSE) | {"min_on_s": 60}, "parameter": "cop", "values": [3] * 9999},
    ),
    "fit": (
        "fit",
        {
            "appliance": NARROW,
            "metered_kw": series(range(0, YEAR_S, 3600), [1 + n % 24 for n in range(8760)]),
        },
    ),
}


@pytest.fixture(scope="module")
def unlimited(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("data"), large_requests=1, **UNLIMITED) as api:
        yield api


@pytest.fixture
def stops(monkeypatch):
    """Grows by one each time that a brake stops some work."""
    seen = []
    monkeypatch.setattr(StoppedError, "__init__", lambda *_: seen.append(True), raising=False)
    return seen


@pytest.mark.parametrize("name", ENDLESS)
def test_work_stops_when_its_client_goes(unlimited, stops, name, monkeypatch):
    route, body = ENDLESS[name]
    text, began = json.dumps(body).encode(), threading.Event()
    monkeypatch.setattr("thermofleet_service.routes.shared.Call.solve", _announcing(began))
    with socket.create_connection(("127.0.0.1", unlimited.base_url.port)) as client:
        head = f"POST /v1/{route} HTTP/1.1\r\nHost: x\r\nContent-Type: application/json\r\n"
        client.sendall(f"{head}Content-Length: {len(text)}\r\n\r\n".encode() + text)
        assert began.wait(60)
    eventually(lambda: stops, 60)


def _announcing(began):
    def solve(call, planning):
        plan = call.limits.admit(planning)
        began.set()
        return plan.solve()

    return solve


@pytest.mark.parametrize(
    "coupling",
    [
        {},
        {"dispatch": {"interval_s": YEAR_S, "target_kw": series([0], [1])}},
        {"market": {"interval_s": YEAR_S, "load_kw": [0, 1], "price": [0, 1]}},
    ],
)
def test_a_cancel_is_heeded_inside_an_interval_or_a_block(unlimited, stops, coupling, monkeypatch):
    began, advance_agents = threading.Event(), Agents.advance

    def announced(agents, end_s, *others):
        if end_s == YEAR_S:
            began.set()
        return advance_agents(agents, end_s, *others)

    monkeypatch.setattr(Agents, "advance", announced)
    job_id = unlimited.submit(NARROW, duration_s=YEAR_S, step_s=YEAR_S, comfort=True, **coupling)
    assert began.wait(60)
    unlimited.ask(f"simulations/{job_id}/cancel")
    eventually(lambda: stops, 60)


def test_a_step_that_a_stop_cuts_short_is_not_taken(tmp_path, monkeypatch):
    began, step = threading.Event(), Fleet.step
    monkeypatch.setattr(Fleet, "step", lambda *arguments: began.set() or step(*arguments))
    with ThreadPoolExecutor(1) as pool:
        with serving(tmp_path, **UNLIMITED) as api:
            busy, idle = made(api, NARROW), made(api, FEW)
            before = answer(api.get(f"{busy}/states"))
            patient = Api(api.base_url)
            answered = pool.submit(advance, patient, busy, YEAR_S)
            assert began.wait(60)
        assert problem(answered.result(), 503)["type"].endswith("stopping")
        patient.close()
    with serving(tmp_path) as api:
        assert answer(api.get(f"{busy}/states")) == before
        assert answer(api.get(idle))["time_s"] == 0


def test_work_that_outruns_its_estimate_stops_with_a_clear_error(api, monkeypatch):
    monkeypatch.setattr("thermofleet.simulation.run._events_per_s", lambda balance: 1e-9)
    homes = changed(HOUSE, count=64, deadband_c=0.001, variation=[normal("setpoint_c", 1)])
    job = api.job(api.submit(homes, duration_s=YEAR_S, step_s=YEAR_S), wait_s=60)
    assert job["status"] == "failed"
    assert "far more often than was estimated" in job["error"]


def test_a_narrowed_band_counts_in_the_estimate():
    def events(factor):
        narrowed = changed(COOLER, eta=0, schedule={"deadband_factor": series([0], [factor])})
        return plan_runs(scenario_of(narrowed, duration_s=86400.0))[0].mean_events

    assert events(0.01) == approx(10 * events(0.1), rel=0.01)

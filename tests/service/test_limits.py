"""Each limit refuses before the work, and large requests take turns."""

import io
import json
import select
import time
import zipfile
from contextlib import ExitStack, suppress
from itertools import repeat

import httpx
import pytest

from tests.support.api import eventually, first_error, problem, serving
from tests.support.cases import HEATER, HOUSE, TANK, changed, series, varied
from tests.support.imports import workbook
from tests.support.limits import JSON, memory_below, upload
from thermofleet_service.http.admission import Ticket

PLAIN = {"Accept-Encoding": "identity"}
DAY_S = 86400


def run(*classes, duration_s=DAY_S, **fields):
    return {"classes": classes, "duration_s": duration_s, **fields}


FLICKER = {"setpoint_offset_c": series([0, 0.001], [0, 1], 0.002)}
TOO_MUCH = {
    "CLASSES": ("equilibrium", {"classes": [changed(HEATER, name=str(n)) for n in range(1001)]}),
    "DEVICES": ("simulations", run(changed(HEATER, count=10**8 + 1))),
    "STATE_ROWS": ("initial-states", {"classes": [changed(HEATER, count=5_000_001)]}),
    "STATE_ROWS kept": ("simulations", run(changed(HEATER, count=5_000_001), keep_states=True)),
    "DAYS": ("simulations", run(HEATER, duration_s=367 * DAY_S)),
    "RESULT_VALUES": ("simulations", run(HEATER, step_s=0.01)),
    "RESULT_VALUES of snapshots": ("transient", run(HEATER, snapshots_s=[0] * 999, bins=9999)),
    "SCHEDULE_CHANGES": ("simulations", run(changed(HEATER, schedule=FLICKER))),
    "SCHEDULE_CHANGES in a delay": (
        "equilibrium",
        {"classes": [changed(HEATER, schedule=FLICKER, delay_s=1e6)]},
    ),
    "EVENTS": ("simulations", run(changed(HEATER, count=10**8, deadband_c=0.001))),
    "DEVICE_WORK": ("simulations", run(changed(TANK, count=1, mean_draw_l=1e-5))),
    "IMMEDIATE_WORK": (
        "transient",
        run(changed(varied(HOUSE), deadband_c=0.05), duration_s=300 * DAY_S),
    ),
    "IMMEDIATE_WORK in a sweep": (
        "diversity",
        {"appliance": varied(HOUSE), "parameter": "cop", "values": [3] * 9999},
    ),
}


@pytest.mark.parametrize("limit", TOO_MUCH)
def test_limit_refuses_by_name_before_any_work(api, limit):
    route, body = TOO_MUCH[limit]
    api.steady(varied(HOUSE))  # so that no first import counts as memory
    with memory_below(30):
        _, detail = api.refusal(route, **body)
    assert f"THERMOFLEET_MAX_{limit.split()[0]}" in detail
    assert ("/v1/simulations" in detail) == (limit == "IMMEDIATE_WORK")


def test_long_series(api):
    heaters = changed(HEATER, schedule={"demand_factor": series(range(600_001), [1] * 600_001)})
    pointer, detail = api.refusal("equilibrium", classes=[heaters])
    assert (pointer, "600,000" in detail) == ("/classes/0/schedule/demand_factor/times_s", True)
    assert "rows" in first_error(api.post("/v1/imports/series?step_s=1", content=b"1\n" * 10**7))[1]


@pytest.fixture(scope="module")
def strict(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("strict"), max_body_bytes=2**26) as api:
        yield api


@pytest.mark.parametrize("route", ["equilibrium", "imports/series"])
def test_large_body_declared_or_chunked(strict, route):
    megabytes = repeat(b" " * 2**20, 200)
    with memory_below(100):
        problem(strict.post(f"/v1/{route}", content=megabytes, headers=JSON), 413)
    with upload(strict, route, 2**40) as connection:
        assert connection.recv(12) == b"HTTP/1.1 413"


@pytest.mark.parametrize(
    "unit", [b"[", b"[],", b'"k":0,', b"0,"], ids=["deep", "lists", "keys", "values"]
)
def test_json_that_would_swell(api, unit):
    body = b"[" + unit * (30_000_000 // len(unit))
    with memory_below(100):
        assert (
            "too many parts"
            in first_error(api.post("/v1/equilibrium", content=body, headers=JSON))[1]
        )


def test_nesting_is_bounded_but_brackets_in_text_do_not_count(api):
    deep = api.post("/v1/equilibrium", content=b"[" * 9999 + b"]" * 9999, headers=JSON)
    assert "recursion" in first_error(deep)[1]
    ids = [f'[{n}]:"{{\\' for n in range(60_000)]
    assert api.steady(changed(HEATER, count=None, devices={"ids": ids}))["count"] == 60_000


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda xml: xml + b" " * 250_000_000, "unpacks to"),
        (lambda xml: xml.replace(b'r="B2"', b"r='XFD99999'"), "cells"),
    ],
    ids=["inflating", "sparse"],
)
def test_workbook_that_would_swell(api, change, words):
    sound, file = zipfile.ZipFile(io.BytesIO(workbook(["t_s", "v"], [0, 1]))), io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name in sound.namelist():
            archive.writestr(
                name, change(sound.read(name)) if "sheet2" in name else sound.read(name)
            )
    with memory_below(30):
        assert words in first_error(api.post("/v1/imports/series", content=file.getvalue()))[1]


LARGE = {"classes": [changed(HEATER, count=1_000_000)]}


def test_large_requests_queue_then_get_429_while_small_ones_pass(tmp_path):
    text = json.dumps(LARGE).encode()
    with serving(tmp_path, large_requests=1, large_requests_waiting=1) as api, ExitStack() as stack:
        with upload(api, "initial-states", len(text), text) as unread:
            assert unread.recv(12) == b"HTTP/1.1 200"  # and it keeps its turn
            others = [
                stack.enter_context(upload(api, "initial-states", len(text), text))
                for _ in range(2)
            ]
            (refused,), _, _ = select.select(others, [], [], 60)
            assert refused.recv(12) == b"HTTP/1.1 429"
            assert api.steady(HEATER)["count"] == 1000
        others.remove(refused)
        assert others[0].recv(12) == b"HTTP/1.1 200"


def test_a_silent_client_loses_its_turn(tmp_path):
    text = json.dumps(LARGE).encode()
    with serving(tmp_path, large_requests=1, large_requests_waiting=0, client_timeout_s=0.3) as api:
        with upload(api, "equilibrium", 10**6) as silent:
            assert silent.recv(12) == b"HTTP/1.1 408"
        with upload(api, "initial-states", len(text), text) as deaf:
            assert deaf.recv(12) == b"HTTP/1.1 200"
            assert eventually(lambda: api.post("/v1/initial-states.csv", json=LARGE).is_success)


def test_small_requests_pass_sixty_that_wait_on_threads(tmp_path, monkeypatch):
    text, waiting = json.dumps({"classes": [HEATER]}).encode(), []
    reserve = Ticket.reserve

    def wait_for_a_turn(ticket, _):
        waiting.append(ticket)
        reserve(ticket, float("inf"))

    with serving(tmp_path, large_requests=1) as api, ExitStack() as stack:
        large = json.dumps(LARGE).encode()
        with upload(api, "initial-states", len(large), large) as unread:
            assert unread.recv(12) == b"HTTP/1.1 200"
            with monkeypatch.context() as patch:
                patch.setattr(Ticket, "reserve", wait_for_a_turn)
                crowd = [
                    stack.enter_context(upload(api, "equilibrium", len(text), text))
                    for _ in range(60)
                ]
                eventually(lambda: len(waiting) == 60, 20)
            assert api.steady(HEATER)["count"] == 1000
            assert select.select(crowd, [], [], 0)[0] == []
        assert {each.recv(12) for each in crowd} == {b"HTTP/1.1 200"}


def test_a_trickling_upload_loses_its_turn(tmp_path):
    def answered_after_a_byte():
        with suppress(ConnectionError):
            trickling.sendall(b" ")
        return select.select([trickling], [], [], 0)[0]

    with (
        serving(tmp_path, large_requests=1, turn_timeout_s=0.3) as api,
        upload(api, "equilibrium", 10**6) as trickling,
    ):
        eventually(answered_after_a_byte, 20)
        assert trickling.recv(12) == b"HTTP/1.1 408"
        padded = json.dumps({"classes": [HEATER]}).ljust(10**6)
        assert api.post("/v1/equilibrium", content=padded, headers=JSON).is_success


def test_a_slow_reader_loses_its_turn_and_sees_that_the_answer_is_cut(tmp_path):
    with (
        serving(tmp_path, turn_timeout_s=0.3) as api,
        api.stream("POST", "/v1/initial-states", json=LARGE, headers=PLAIN) as response,
        pytest.raises(httpx.RemoteProtocolError, match="incomplete"),
    ):
        [time.sleep(0.01) for _ in response.iter_raw()]

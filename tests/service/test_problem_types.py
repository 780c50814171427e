"""Each cause of an error has its own type, and the manual lists them."""

import re
from collections import Counter
from pathlib import Path

import orjson
import pytest

from tests.support.api import problem, serving
from tests.support.cases import HEATER, changed
from tests.support.fleets import FEW, advance, made
from tests.support.limits import upload
from thermofleet.control.fleet import Fleet
from thermofleet.errors import RunawayError
from thermofleet_service.http.problems import KINDS
from thermofleet_service.jobs.backends import Threads
from thermofleet_service.jobs.runner import Runner

MANUAL = (Path(__file__).parents[2] / "docs/api.md").read_text(encoding="utf-8")
ROWS = [(int(a), b or None) for a, b in re.findall(r"^\| (\d{3}) \| (?:`(.*?)` )?\|", MANUAL, re.M)]
RUN = {"classes": [FEW], "duration_s": 600}


def kind(response):
    """The status and the name of the type, which the manual must list."""
    found = problem(response, response.status_code)["type"]
    name = (
        None if found == "about:blank" else re.fullmatch("urn:thermofleet:problem:(.+)", found)[1]
    )
    assert (response.status_code, name) in ROWS
    return response.status_code, name


def test_the_manual_lists_the_types_of_the_code(api):
    assert set(KINDS.values()) <= set(ROWS)
    assert {row for row in ROWS if row[1]} <= set(KINDS.values())
    paths = api.get("/openapi.json").json()["paths"].values()
    declared = {int(each) for path in paths for way in path.values() for each in way["responses"]}
    assert {status for status in declared if status >= 400} <= {status for status, _ in ROWS}


def test_only_a_status_with_several_causes_names_them():
    causes = Counter(status for status, _ in ROWS)
    assert [row for row in ROWS if (causes[row[0]] > 1) != bool(row[1])] == [(422, None)]
    assert len(set(ROWS)) == len(ROWS)


def test_wrong_paths_headers_and_bodies(api):
    assert kind(api.get("/v1/simulations/none")) == (404, "unknown-job")
    assert kind(api.get("/v1/fleets/none")) == (404, "unknown-fleet")
    assert kind(api.get("/v1/fleet/none")) == (404, "unknown-route")
    assert kind(api.put("/v1/presets")) == (405, None)
    route = "/v1/transient"
    assert kind(api.post(route, content=b"{}")) == (415, "not-declared-as-json")
    for coding, expected in (("br", (415, "unknown-content-encoding")), ("gzip", (400, None))):
        assert kind(api.post(route, json=RUN, headers={"Content-Encoding": coding})) == expected
    assert kind(api.post(route, json=RUN | {"duration_s": -1})) == (422, None)
    assert kind(api.post(route, json=RUN | {"duration_s": 4e7})) == (422, "limit-exceeded")


def test_jobs_without_outputs(tmp_path, monkeypatch):
    with serving(tmp_path, max_queued_jobs=1) as api:

        def submit(key, **fields):
            return api.post("/v1/simulations", json=RUN | fields, headers={"Idempotency-Key": key})

        api.output(done := submit("a").json()["id"])
        assert kind(submit("a", seed=2)) == (422, "idempotency-key-reused")
        assert kind(api.get(f"/v1/simulations/{done}/states")) == (409, "states-not-kept")
        (tmp_path / "jobs" / done / "result.npz").unlink()
        for _ in ("discovered", "recorded"):
            assert kind(api.get(f"/v1/simulations/{done}/result")) == (409, "job-failed")

        monkeypatch.setattr(Runner, "_claim", lambda *_: None)
        queued = submit("b").headers["Location"]
        assert kind(api.get(f"{queued}/result")) == (409, "job-unfinished")
        assert kind(submit("c")) == (429, "queue-full")
        api.post(f"{queued}/cancel")
        assert kind(api.get(f"{queued}/result")) == (409, "job-cancelled")

        (tmp_path / "jobs").rename(tmp_path / "elsewhere")
        assert kind(submit("d")) == (503, "disk-unavailable")
        monkeypatch.setattr(Threads, "outage", "no worker answers")
        assert kind(submit("e")) == (503, "cluster-unavailable")
        assert kind(api.get("/readyz")) == (503, "not-ready")


def test_fleets_that_cannot_be_made_or_moved(api, tmp_path, monkeypatch):
    def run_away(*_):
        raise RunawayError("a device needs too many events")

    fleet = made(api)
    one_fleet_bytes = api.get(fleet).json()["memory_bytes"]
    api.delete(fleet)
    with serving(tmp_path, max_fleet_bytes=one_fleet_bytes) as small:
        fleet = made(small)
        assert kind(small.post("/v1/fleets", json={"classes": [FEW]})) == (429, "no-room-for-fleet")
        assert kind(advance(small, fleet, from_s=5)) == (409, "fleet-at-another-time")
        monkeypatch.setattr(Fleet, "step", run_away)
        assert kind(advance(small, fleet)) == (422, "runaway-work")


@pytest.mark.parametrize("route", ["initial-states", "imports/series"])
def test_a_large_body_that_cannot_wait(tmp_path, route):
    text = orjson.dumps({"classes": [changed(HEATER, count=1_000_000)]})
    with (
        serving(tmp_path, large_requests=1, large_requests_waiting=0) as api,
        upload(api, "initial-states", len(text), text) as unread,
    ):
        assert unread.recv(12) == b"HTTP/1.1 200"  # and it keeps its turn
        assert kind(api.post(f"/v1/{route}", json=" " * 300_000)) == (
            429,
            "too-many-large-requests",
        )


def test_too_many_connections(api, monkeypatch):
    monkeypatch.setattr("thermofleet_service.http.connections._most_served", lambda: 0)
    assert kind(api.get("/v1/presets")) == (503, "too-many-connections")

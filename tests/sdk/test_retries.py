"""A client of a URL, whose network and service are scripted."""

import ssl
from types import SimpleNamespace

import httpx
import pytest

from thermofleet_sdk import Client, ThermofleetError

ACCEPTED = httpx.Response(202, json={"id": "a1", "status": "queued"})
FLEET = httpx.Response(201, json={"id": "f1", "time_s": 0, "warnings": []})
STEP = httpx.Response(200, json={"time_s": 60, "warnings": []})
REFUSED = httpx.ConnectError("refused")


def refusal(status, name):
    document = {"type": f"urn:thermofleet:problem:{name}", "detail": name, "errors": []}
    return httpx.Response(status, json=document)


def handshake(cause):
    fault = httpx.ConnectError("handshake")
    fault.__cause__ = Exception(cause)  # as httpcore wraps it
    return fault


@pytest.fixture
def scripted(monkeypatch):
    def script(*outcomes, **options):
        left, requests, pauses_s = list(outcomes), [], []
        clock = SimpleNamespace(sleep=pauses_s.append, monotonic=lambda: sum(pauses_s))

        def answer(transport, request):
            requests.append(request)
            if isinstance(outcome := left.pop(0), Exception):
                raise outcome
            return outcome

        monkeypatch.setattr(httpx.HTTPTransport, "handle_request", answer)
        monkeypatch.setattr("thermofleet_sdk.retries.time", clock)
        return Client("http://127.0.0.1/prefix", **options), requests, pauses_s

    return script


def test_passing_faults_are_retried_with_one_key(scripted):
    busy = httpx.Response(429, headers={"Retry-After": "7"})
    faults = httpx.ReadError("reset"), busy, httpx.Response(503)
    client, requests, pauses_s = scripted(*faults, ACCEPTED, api_key="secret")
    assert client.submit(classes=[], duration_s=1).id == "a1"
    assert pauses_s == [0.5, 7, 2]
    assert len({(each.headers["Idempotency-Key"], each.content) for each in requests}) == 1
    assert requests[-1].headers["Authorization"] == "Bearer secret"
    assert requests[-1].url.path == "/prefix/v1/simulations"


@pytest.mark.parametrize(
    ("outcomes", "message"),
    [
        ([httpx.ConnectError("refused")] * 3, "no answer from .*: refused"),
        ([httpx.Response(503, text="<html>")] * 3, "answered 503 Service Unavailable"),
        ([httpx.Response(500, json={"detail": "it failed", "errors": []})], "^it failed$"),
        ([httpx.Response(200, text="<html>")], "gave no JSON"),
        ([httpx.ReadTimeout("timed out")], "timed out after 300 s; .* timeout_s"),
        ([httpx.WriteTimeout("timed out")], "timed out"),
        ([httpx.ConnectTimeout("timed out")] * 3, "timed out"),
        ([handshake(ssl.SSLCertVerificationError())], "handshake"),
        ([handshake(ssl.SSLEOFError())] * 3, "handshake"),
    ],
)
def test_other_faults_and_lasting_ones_are_raised(scripted, outcomes, message):
    client, requests, _ = scripted(*outcomes, retries=2)
    with pytest.raises(ThermofleetError, match=message):
        client.health()
    assert len(requests) == len(outcomes)


def test_a_port_without_tls_is_tried_once(api, monkeypatch):
    monkeypatch.setattr(
        "thermofleet_sdk.retries.time", SimpleNamespace(monotonic=lambda: 0)
    )  # no sleep
    with (
        Client(str(api.base_url.copy_with(scheme="https"))) as client,
        pytest.raises(ThermofleetError, match="SSL"),
    ):
        client.health()


def test_a_proxy_that_times_out_is_not_asked_beyond_the_timeout(scripted):
    client, _, pauses_s = scripted(*[httpx.Response(504)] * 5, timeout_s=1)
    with pytest.raises(ThermofleetError, match="504"):
        client.presets()
    assert pauses_s == [0.5, 1]


def test_a_fleet_is_asked_for_again_where_none_can_exist(scripted):
    busy = refusal(429, "too-many-large-requests"), refusal(503, "too-many-connections")
    client, _, _ = scripted(REFUSED, httpx.Response(429), *busy, FLEET)
    assert client.fleet(classes=[]).id == "f1"


@pytest.mark.parametrize(
    "fault",
    [
        httpx.ReadError("reset"),
        httpx.Response(502),
        refusal(503, "stopping"),
        refusal(429, "no-room-for-fleet"),
    ],
)
def test_a_fleet_that_may_exist_or_has_no_room_is_asked_for_once(scripted, fault):
    client, _, _ = scripted(fault, FLEET)
    with pytest.raises(ThermofleetError):
        client.fleet(classes=[])


@pytest.mark.parametrize("away", [REFUSED, httpx.Response(502), refusal(503, "stopping")])
def test_fleets_and_jobs_outlast_a_long_restart(scripted, away):
    done = httpx.Response(200, json={"id": "a1", "status": "succeeded"})
    outage = [away] * 100
    client, _, _ = scripted(FLEET, *outage, STEP, *outage, httpx.Response(204))
    with client.fleet(classes=[]) as fleet:
        assert fleet.advance(60).time_s == 60
    client, _, _ = scripted(ACCEPTED, *outage, done)
    assert client.job("a1").wait().status == "succeeded"


@pytest.mark.parametrize(
    ("fault", "options", "waited_s"),
    [
        (REFUSED, {}, 301.5 + 7.5),  # for the step, and then for the deletion
        (REFUSED, {"timeout_s": 20}, 21.5 + 7.5),
        (REFUSED, {"retries": 4}, 2 * 7.5),
        (REFUSED, {"retries": 0}, 0),
        (refusal(503, "disk-unavailable"), {}, 2 * 7.5),
        (httpx.Response(429), {}, 2 * 7.5),
    ],
)
def test_a_fleet_gives_up(scripted, fault, options, waited_s):
    client, _, pauses_s = scripted(FLEET, *[fault] * 200, **options)
    with pytest.raises(ThermofleetError), client.fleet(classes=[]) as fleet:
        fleet.advance(60)
    assert sum(pauses_s) == waited_s


def test_a_wrong_address_is_reported_soon(scripted):
    client, _, pauses_s = scripted(*[REFUSED] * 200)
    with pytest.raises(ThermofleetError, match="refused"):
        client.fleet(classes=[])
    assert pauses_s == [0.5, 1, 2, 4]


def test_a_deletion_whose_answer_was_lost_succeeds(scripted):
    client, requests, _ = scripted(ACCEPTED, httpx.ReadError("reset"), httpx.Response(404))
    client.job("a1").delete()
    assert [each.method for each in requests] == ["GET", "DELETE", "DELETE"]


def test_a_failed_job_raises_its_cause(scripted):
    client, _, _ = scripted(httpx.Response(200, json={"id": "a", "status": "failed", "error": "x"}))
    with pytest.raises(ThermofleetError, match="job a failed: x") as raised:
        client.job("a").result()
    assert raised.value.type == "urn:thermofleet:problem:job-failed"


@pytest.mark.parametrize(
    ("document", "ending", "kind"),
    [
        (
            {"type": "urn:gate:quota", "detail": "quota is used"},
            ": quota is used",
            "urn:gate:quota",
        ),
        ({"detail": "no entry", "errors": {"key": ["old"]}}, ": no entry", "about:blank"),
        ({"detail": "no entry", "errors": [{"code": 7}]}, ": no entry", "about:blank"),
        ({"type": 7, "title": "Blocked", "errors": []}, ": Blocked", "about:blank"),
        ({"detail": [{"msg": "x"}]}, "", "about:blank"),
        ([1, 2], "", "about:blank"),
    ],
)
def test_a_gateway_keeps_its_own_words(scripted, document, ending, kind):
    client, _, _ = scripted(httpx.Response(403, json=document))
    with pytest.raises(ThermofleetError, match=f"answered 403 Forbidden{ending}$") as raised:
        client.presets()
    assert (raised.value.status, raised.value.type, raised.value.pointer) == (403, kind, None)

"""A client of a URL, whose network and service are scripted."""

import httpx
import pytest

from thermofleet_sdk import Client, ThermofleetError

ACCEPTED = httpx.Response(202, json={"id": "a1", "status": "queued"})


@pytest.fixture
def scripted(monkeypatch):
    def script(*outcomes, **options):
        left, requests, pauses_s = list(outcomes), [], []

        def answer(transport, request):
            requests.append(request)
            if isinstance(outcome := left.pop(0), Exception):
                raise outcome
            return outcome

        monkeypatch.setattr(httpx.HTTPTransport, "handle_request", answer)
        monkeypatch.setattr("thermofleet_sdk.connection.time.sleep", pauses_s.append)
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
    ],
)
def test_other_faults_and_lasting_ones_are_raised(scripted, outcomes, message):
    client, requests, _ = scripted(*outcomes, retries=2)
    with pytest.raises(ThermofleetError, match=message):
        client.health()
    assert len(requests) == len(outcomes)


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

"""API keys."""

import logging
import re

import pytest

from tests.support.api import Api, answer, problem, serving
from tests.support.cases import HEATER
from tests.support.specification import OPERATIONS

KEYS = ("first-s3cret", "second-s3cret")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("keyed")


@pytest.fixture(scope="module")
def stranger(folder):
    with serving(folder, api_keys=" , ".join(KEYS)) as api:
        yield api


@pytest.mark.parametrize("name", OPERATIONS)
def test_every_route_but_health_needs_a_key_and_says_so(stranger, name):
    method, path = name.split()
    response = stranger.request(method, path)
    if path in ("/healthz", "/readyz"):
        assert (response.status_code, "security" in OPERATIONS[name]) == (200, False)
    else:
        problem(response, 401)
        assert response.headers["WWW-Authenticate"] == "Bearer"
        assert {"key": []} in OPERATIONS[name]["security"]


@pytest.mark.parametrize(
    ("header", "status"),
    [
        (b"bearer first-s3cret", 200),
        (b"Bearer second-s3cret", 200),
        (b"Bearer first-s3cre", 401),
        (b"Basic first-s3cret", 401),
        (b"first-s3cret", 401),
        (b"Bearer", 401),
        (b"Bearer \xff", 401),
    ],
)
def test_only_a_whole_bearer_key_passes(stranger, header, status):
    assert stranger.get("/v1/presets", headers={"Authorization": header}).status_code == status


def test_a_key_sees_only_its_own_jobs_and_is_kept_nowhere(stranger, folder, caplog):
    caplog.set_level(logging.INFO, "thermofleet_service")
    request = {"json": {"classes": [HEATER], "duration_s": 60}, "headers": {"Idempotency-Key": "k"}}
    with Api(stranger.base_url, KEYS[0]) as one, Api(stranger.base_url, KEYS[1]) as other:
        mine, theirs = (
            answer(api.post("/v1/simulations", **request))["id"] for api in (one, other)
        )
        assert [job["id"] for job in answer(other.get("/v1/simulations"))["simulations"]] == [
            theirs
        ]
        for name in filter(lambda name: "/simulations/{id}" in name, OPERATIONS):
            problem(other.request(*name.format(id=mine).split()), 404)
        assert one.output(mine)["summary"]
        metrics = one.get("/metrics").content
    stored = b"".join(path.read_bytes() for path in folder.rglob("*") if path.is_file())
    logged = repr([vars(record) for record in caplog.records if "thermofleet" in record.name])
    assert mine in logged
    assert b"s3cret" not in stored + metrics + logged.encode()


@pytest.mark.parametrize("arriving", ["/grid/fleet", ""], ids=["kept", "stripped"])
def test_under_a_path_prefix(tmp_path, arriving):
    with serving(tmp_path, api_keys=KEYS[0], root_path="/grid/fleet/") as api:
        for path in ("", "/", "/readyz", "/docs", "/explorer/main.js"):
            assert api.get(arriving + path).is_success, path
        for path in ("/v1/presets", "/metrics", "/grid/fleet/v1/presets"):
            problem(api.get(arriving + path), 401)
        links = re.findall(
            r"""(?:href=|src=|url: )["']([^"']+)""", api.get(f"{arriving}/docs").text
        )
        assert len(links) >= 3
        for link in links:
            assert link.startswith("/grid/fleet/")
            assert api.get(link.replace("/grid/fleet", arriving)).is_success
        assert answer(api.get(f"{arriving}/openapi.json"))["servers"][0]["url"] == "/grid/fleet"
        with Api(api.base_url.join(arriving), KEYS[0]) as caller:
            assert caller.simulate(HEATER, duration_s=60)["summary"]


def test_location_carries_the_path_prefix(tmp_path):
    with serving(tmp_path, root_path="/fleet") as api:
        accepted = api.post("/v1/simulations", json={"classes": [HEATER], "duration_s": 60})
        assert accepted.headers["Location"] == f"/fleet/v1/simulations/{answer(accepted)['id']}"

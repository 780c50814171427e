"""Metrics, request ids and settings."""

import mimetypes

import pytest
from prometheus_client.parser import text_string_to_metric_families
from typer.testing import CliRunner

from tests.support.api import eventually, problem, serving
from tests.support.cases import HEATER
from thermofleet_sdk import cli
from thermofleet_service.planning import plans


def test_metrics_count_requests_jobs_and_device_days(tmp_path):
    def sample(name, **labels):
        families = text_string_to_metric_families(api.get("/metrics").text)
        samples = [each for family in families for each in family.samples if each.name == name]
        return sum(each.value for each in samples if labels.items() <= each.labels.items())

    with serving(tmp_path) as api:
        api.simulate(HEATER, duration_s=43200)
        api.get("/some/path/of/the/callers")
        assert sample("thermofleet_device_days_total") == 500
        assert sample("thermofleet_jobs", status="succeeded") == sample("thermofleet_jobs") == 1
        assert eventually(lambda: sample("thermofleet_job_seconds_sum", outcome="succeeded")) > 0
        assert sample("thermofleet_requests_total", route="/v1/simulations/{id}/result") == 1
        assert sample("thermofleet_requests_total", route="other", status="404") == 1


def test_a_failure_shows_its_request_id_and_nothing_else(api, monkeypatch, caplog):
    monkeypatch.setattr(plans, "equilibrium", lambda *_: {}["private"])
    headers = {"X-Request-ID": "mine-1"}
    response = api.post("/v1/equilibrium", json={"classes": [HEATER]}, headers=headers)
    detail = problem(response, 500)["detail"]
    assert ("mine-1" in detail, "private" in detail, "private" in caplog.text) == (
        True,
        False,
        True,
    )
    assert " " not in api.get("/healthz", headers={"X-Request-ID": "a b"}).headers["X-Request-ID"]


@pytest.mark.parametrize(
    ("options", "variables", "words"),
    [
        (["--threads", "0"], {}, "--threads is 0"),
        ([], {"THERMOFLEET_MAX_DAYS": "long"}, "THERMOFLEET_MAX_DAYS is 'long'"),
        ([], {"THERMOFLEET_API_KEYS": " , "}, "THERMOFLEET_API_KEYS is unusable"),
        (["--dask-scheduler", "http://a"], {}, "tcp://"),
        (["--host", "0.0.0.0"], {}, "--allow-no-keys"),
        ([], {"THERMOFLEET_PORT": "http"}, "THERMOFLEET_PORT is 'http'"),
        ([], {"THERMOFLEET_ROOT_PATH": "fleet"}, "/NAME"),
        ([], {"THERMOFLEET_ROOT_PATH": '/a"b'}, "/NAME"),
        ([], {"THERMOFLEET_ROOT_PATH": "/v1/"}, "own paths"),
        (["--host", ""], {}, "--allow-no-keys"),
        ([], {"THERMOFLEET_HOST": "::", "THERMOFLEET_API_KEY": "k"}, "mean THERMOFLEET_API_KEYS"),
    ],
)
def test_settings_are_checked_at_the_start(monkeypatch, options, variables, words):
    monkeypatch.setattr("thermofleet_service.server.serve", pytest.fail)
    outcome = CliRunner().invoke(cli.app, ["serve", *options], env=variables)
    assert (outcome.exit_code, words in outcome.stderr) == (2, True), outcome.stderr


@pytest.mark.parametrize(
    "permission", [{"THERMOFLEET_API_KEYS": "k"}, {"THERMOFLEET_ALLOW_NO_KEYS": "1"}]
)
def test_keys_or_the_flag_allow_any_address(monkeypatch, permission):
    served = []
    monkeypatch.setattr("thermofleet_service.server.serve", served.append)
    CliRunner().invoke(cli.app, ["serve", "--host", "0.0.0.0"], env=permission)
    assert [settings.host for settings in served] == ["0.0.0.0"]


@pytest.mark.parametrize(("options", "port"), [([], 8000), (["--port", "9000"], 9000)])
def test_variables_of_a_kubernetes_service_are_ignored(monkeypatch, options, port):
    links = {
        "THERMOFLEET_PORT": "tcp://10.0.0.11:80",
        "THERMOFLEET_PORT_80_TCP_ADDR": "10.0.0.11",
        "THERMOFLEET_SERVICE_HOST": "10.0.0.11",
        "THERMOFLEET_SERVICE_PORT_HTTP": "80",
    }
    served = []
    monkeypatch.setattr("thermofleet_service.server.serve", served.append)
    outcome = CliRunner().invoke(cli.app, ["serve", *options], env=links)
    assert ([settings.port for settings in served], outcome.stderr) == ([port], "")


@pytest.mark.parametrize("path", ["/healthz", "/readyz"])
def test_probes_may_use_head(api, path):
    response = api.head(path)
    assert (response.status_code, response.content) == (200, b"")


def test_scripts_keep_their_type_whatever_the_system_says(tmp_path):
    mimetypes.add_type("text/plain", ".js")  # as reading the Windows registry can
    with serving(tmp_path, ready=False) as api:
        for path in ("/explorer/main.js", "/static-offline-docs/swagger-ui-bundle.js"):
            assert api.head(path).headers["Content-Type"].startswith("text/javascript")

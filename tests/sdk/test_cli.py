"""`thermofleet run`, against the service's own answers."""

import json
import subprocess
import sys

import pytest
from pytest import approx
from typer.testing import CliRunner

from tests.support.api import serving
from tests.support.cases import COOLER, HEATER, TANK, changed
from thermofleet_sdk.cli import app
from thermofleet_service.schemas.examples import FIT

RUN = {"classes": [HEATER], "duration_s": 3600, "seed": 1}


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run the command in an empty folder, on a request or on a file's bytes."""
    monkeypatch.chdir(tmp_path)

    def invoke(request, *options):
        data = request if isinstance(request, bytes) else json.dumps(request).encode()
        (tmp_path / "request.json").write_bytes(data)
        return CliRunner().invoke(app, ["run", "request.json", *options], catch_exceptions=False)

    return invoke


def figures(outcome):
    assert outcome.exit_code == 0, outcome.stderr
    return {name: float(value) for name, value in map(str.split, outcome.stdout.splitlines())}


@pytest.mark.parametrize("remote", [False, True])
def test_output_is_what_the_service_gives(api, run, tmp_path, remote):
    options = ("--url", str(api.base_url)) if remote else ()
    printed = figures(run(RUN, "-o", "result.csv", *options))
    job_id = api.ask("simulations", **RUN)["id"]
    summary = api.output(job_id)["summary"]
    assert printed["peak_power_kw"] == approx(summary["peak_power_kw"], abs=0.005)
    expected = api.get(f"/v1/simulations/{job_id}/result.csv").content
    assert (tmp_path / "result.csv").read_bytes() == expected
    assert {path.name for path in tmp_path.iterdir()} == {"request.json", "result.csv"}


@pytest.mark.parametrize(
    ("route", "suffix", "body", "words"),
    [
        ("equilibrium", ".csv", {"classes": [HEATER]}, "coincident_peak_kw"),
        ("transient", ".csv", {"classes": [HEATER], "duration_s": 600}, "peak_power_kw"),
        ("diversity", ".csv", {"appliance": HEATER, "parameter": "eta", "values": [0.25]}, "0.25"),
        ("flexibility", ".csv", {"classes": [changed(TANK, mean_draw_l=0)]}, "guaranteed_up_kw"),
        (
            "initial-states",
            ".glm",
            {"classes": [changed(TANK, count=1, devices={"ids": ["a"]})], "seed": 1234},
            "1234",
        ),
    ],
)
def test_other_routes(api, run, tmp_path, route, suffix, body, words):
    outcome = run(body, "--route", route, "-o", f"answer{suffix}")
    assert words in outcome.stdout, outcome.stderr
    expected = api.post(f"/v1/{route}{suffix}", json=body).content
    assert (tmp_path / f"answer{suffix}").read_bytes() == expected


@pytest.mark.parametrize("held_out_fraction", [0.25, 0])
def test_a_fit_gives_its_parameters_and_errors(run, tmp_path, held_out_fraction):
    request = FIT | {"parameters": ["daily_draw_l"], "held_out_fraction": held_out_fraction}
    outcome = run(request, "--route", "fit", "-o", "fit.json")
    printed = {name: json.loads(text) for name, text in map(str.split, outcome.stdout.splitlines())}
    fit = json.loads((tmp_path / "fit.json").read_bytes())
    scores = {name: each and each["cv_rmse"] for name, each in fit["errors"].items()}
    assert (scores["held_out"] is None) == (held_out_fraction == 0)
    expected = {"daily_draw_l": fit["parameters"][0]["value"]} | {
        f"{name}.cv_rmse": scores[name] for name in ("fitted", "held_out", "regression_held_out")
    }
    assert printed == approx(expected, abs=0.005)


def test_excursion_covers_every_class(run):
    printed = figures(run(RUN | {"classes": [HEATER, COOLER]}))
    assert printed["min_temperature_c"] < COOLER["setpoint_c"]
    assert printed["max_temperature_c"] > HEATER["setpoint_c"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_encodings_of_windows(run, encoding):
    request = RUN | {"classes": [changed(HEATER, name="Wärme")]}
    data = json.dumps(request, ensure_ascii=False).encode(encoding)
    assert figures(run(data)) == figures(run(request))


def test_warnings_go_to_standard_error(run):
    outcome = run(RUN | {"baseline": True, "classes": [changed(COOLER, ambient_c=10)]})
    assert outcome.stderr.startswith("warning: ")
    assert "mean_power_kw" in figures(outcome)


@pytest.mark.parametrize(
    ("body", "options", "words"),
    [
        (RUN | {"duration_s": -1}, [], "duration_s"),
        (RUN | {"durration_s": 1}, [], "durration_s"),
        (RUN | {"self": 1}, [], "self"),
        (RUN | {"progress": False}, [], "progress"),
        ({}, [], "classes"),
        (RUN, ["--route", "equilibrium"], "duration_s"),
        (b'{\n"seed": 1,,}', [], "line 2"),
        (b'{"seed": "\xe4"}', [], "save it as UTF-8"),
        (b"[]", [], "one JSON object"),
        (RUN, ["-o", "result.xlsx"], ".csv"),
        (RUN, ["-o", "absent/result.csv"], "absent does not exist"),
        (RUN, ["-o", "request.json"], "the request itself"),
        (RUN, ["--url", "nonsense"], "nonsense"),
    ],
)
def test_errors_name_their_cause_and_spare_the_output(run, tmp_path, body, options, words):
    (output := tmp_path / "result.csv").write_text("earlier")
    outcome = run(body, "-o", output.name, *options)
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert outcome.stderr.startswith("error: ")
    assert words in outcome.stderr
    assert output.read_text() == "earlier"
    assert len(list(tmp_path.iterdir())) == 2


def test_key_is_passed_on(run, tmp_path):
    with serving(tmp_path / "data", ready=False, api_keys="secret") as guarded:
        arguments = (
            {"classes": [HEATER]},
            "--route",
            "equilibrium",
            "--url",
            str(guarded.base_url),
        )
        assert run(*arguments).exit_code == 2
        assert figures(run(*arguments, "--api-key", "secret"))["count"] == HEATER["count"]


def test_help_imports_no_large_library():
    command = [sys.executable, "-X", "importtime", "-m", "thermofleet_sdk", "run", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert imported & {"typer", "numba", "pandas", "fastapi", "scipy"} == {"typer"}

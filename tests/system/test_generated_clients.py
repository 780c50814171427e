"""Clients generated from the committed specification, against a live service."""

import json
import re
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.support.cases import HEATER, series
from tests.support.processes import ROOT, run
from thermofleet.devices.models import MODELS

JOURNEYS = Path(__file__).parent / "clients"


def generate(language, folder):
    return run(ROOT / "openapi/generate-client", language, folder)


@pytest.fixture
def expected(api):
    return [
        api.steady(HEATER)["diversity"],
        api.states(HEATER)["temperature_c"][0],
        api.simulate(HEATER, duration_s=3600)["summary"]["energy_kwh"],
        50 + 8 * (1 - 0.1) * 450 / 3600,  # a heater that is corrected to 50 °C, and switched on
        "/classes/0/linear/eta",
    ]


@pytest.fixture(scope="module")
def presets(api, tmp_path_factory):
    """A file of each preset as it is and with a field changed, and what plain JSON gets."""
    changes = {"linear": "eta", "rc": "ambient_c", "house": "ambient_c"}
    classes = []
    for preset in api.get("/v1/presets").json()["presets"]:
        model = next(name for name in MODELS if preset["appliance"].get(name))
        name = changes.get(model, "volume_l")
        plain = {"preset": preset["name"], "count": 4}
        classes += [plain, plain | {model: {name: 1.1 * preset["appliance"][model][name]}}]
    file = tmp_path_factory.mktemp("presets") / "classes.json"
    file.write_text(json.dumps(classes))
    return file, [[api.states(each)["temperature_c"], 0] for each in classes]


@pytest.fixture(scope="module")
def python(api, tmp_path_factory):
    """Runs a program that uses the generated Python client, and gives what it prints."""
    generate("python", folder := tmp_path_factory.mktemp("python"))
    return lambda name, *files: json.loads(
        run(sys.executable, JOURNEYS / name, api.base_url, *files, PYTHONPATH=folder)
    )


def test_python(python, expected, presets):
    assert python("journey.py") == expected
    assert python("presets.py", presets[0]) == presets[1]


def test_a_meter_in_kwh_and_weather_in_utc_lead_to_the_right_shed(api, python, tmp_path):
    hours = pd.date_range("2025-01-01", periods=24 * 25, freq="h", tz="America/Denver")
    outdoor_c = -4 + 6 * np.cos((hours.hour - 14) * np.pi / 12) + 5 * np.sin(np.arange(600) / 23)
    weather = series(range(0, 3600 * 600, 3600), outdoor_c) | {"origin": hours[0].isoformat()}
    homes = {"preset": "baseboard_home", "count": 200, "house": {"ua_w_per_c": 330}}
    homes |= {"schedule": {"ambient_c": weather}}
    start = {"at": hours[0].isoformat()}
    load_kw = api.simulate(homes, duration_s=24 * 86400, step_s=1800, start=start)["power_kw"]
    halves = pd.date_range("2025-01-01", periods=len(load_kw), freq="30min", name="time")
    pd.DataFrame({"kWh": np.divide(load_kw, 2)}, halves).to_csv(tmp_path / "meter.csv")
    airport = {"station": "DEN", "valid": hours.tz_convert(None), "tmpf": 1.8 * outdoor_c + 32}
    pd.DataFrame(airport).to_csv(tmp_path / "airport.csv", index=False)

    told, warnings, shed_kwh = python("study.py", tmp_path / "meter.csv", tmp_path / "airport.csv")
    assert told == {"meter": {"unit": "kWh"}, "airport": {"unit": "degF", "timezone": "UTC"}}
    assert warnings == []
    # A cut sheds what was metered in those hours. 200 homes' cycles leave about 1% of noise.
    assert shed_kwh == approx(sum(load_kw[20 * 48 + 34 : 20 * 48 + 40]) / 2, rel=0.04)


def test_typescript(api, tmp_path, expected, presets):
    generate("typescript", tmp_path)
    file, plain = presets
    (tmp_path / "classes.mts").write_text(f"export const classes = {file.read_text()};")
    programs = [shutil.copy(each, tmp_path) for each in JOURNEYS.glob("*.mts")]
    options = ("--strict", "--module", "nodenext", "--target", "es2022")
    run("npx", "tsc", *options, *programs, cwd=tmp_path)
    assert json.loads(run("node", "journey.mjs", api.base_url, cwd=tmp_path)) == expected
    assert json.loads(run("node", "presets.mjs", api.base_url, cwd=tmp_path)) == plain


def generate_without_warnings(language, folder):
    said = generate(language, folder).splitlines()
    said = [line for line in said if "3.1 support is still in beta" not in line]  # of any such file
    assert [line for line in said if " WARN " in line or " ERROR " in line] == []


def test_go(api, tmp_path, presets):
    generate_without_warnings("go", tmp_path)
    assert "float32" not in (tmp_path / "model_result.go").read_text()
    (tmp_path / "presets").mkdir()
    shutil.copy(JOURNEYS / "presets.go", tmp_path / "presets")
    offline = {"GOPROXY": "off", "GOTOOLCHAIN": "local", "CGO_ENABLED": 0}
    run("go", "mod", "init", "thermofleet", cwd=tmp_path, **offline)
    file, plain = presets
    seen = run("go", "run", "./presets", api.base_url, file, cwd=tmp_path, **offline)
    assert json.loads(seen) == plain


def test_java_sends_no_field_that_a_preset_supplies(tmp_path):
    generate_without_warnings("java", tmp_path)
    for name in (
        "ApplianceClass",
        *(f"{each.title().replace('_', '')}Parameters" for each in MODELS),
    ):
        (model,) = tmp_path.rglob(f"{name}.java")
        fields = re.findall(
            r"^  private (?:Double|Boolean) \w+(.*);", model.read_text(), re.MULTILINE
        )
        assert set(fields) == {""}, name

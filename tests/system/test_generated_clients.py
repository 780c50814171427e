"""Clients generated from the committed specification, against a live service."""

import json
import re
import shutil
import sys
from pathlib import Path

import pytest

from tests.cases import HEATER
from tests.system.processes import ROOT, run
from thermofleet.models import MODELS

JOURNEYS = Path(__file__).parent / "clients"


def generate(language, folder):
    return run(ROOT / "openapi/generate-client", language, folder)


@pytest.fixture
def expected(api):
    return [
        api.steady(HEATER)["diversity"],
        api.states(HEATER)["temperature_c"][0],
        api.simulate(HEATER, duration_s=3600)["summary"]["energy_kwh"],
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


def test_python(api, tmp_path, expected, presets):
    generate("python", tmp_path)
    seen = run(sys.executable, JOURNEYS / "journey.py", api.base_url, PYTHONPATH=tmp_path)
    assert json.loads(seen) == expected
    file, plain = presets
    seen = run(sys.executable, JOURNEYS / "presets.py", api.base_url, file, PYTHONPATH=tmp_path)
    assert json.loads(seen) == plain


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

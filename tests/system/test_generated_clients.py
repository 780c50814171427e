"""Clients generated from the committed specification, against a live service."""

import json
import shutil
import sys
from pathlib import Path

import pytest

from tests.cases import HEATER
from tests.system.processes import ROOT, run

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


def test_python(api, tmp_path, expected):
    generate("python", tmp_path)
    seen = run(sys.executable, JOURNEYS / "journey.py", api.base_url, PYTHONPATH=tmp_path)
    assert json.loads(seen) == expected


def test_typescript(api, tmp_path, expected):
    generate("typescript", tmp_path)
    shutil.copy(JOURNEYS / "journey.mts", tmp_path)
    run(
        "npx",
        "tsc",
        "--strict",
        "--module",
        "nodenext",
        "--target",
        "es2022",
        "journey.mts",
        cwd=tmp_path,
    )
    assert json.loads(run("node", "journey.mjs", api.base_url, cwd=tmp_path)) == expected


@pytest.mark.parametrize("language", ["java", "go"])
def test_generates_without_warnings(tmp_path, language):
    said = generate(language, tmp_path).splitlines()
    said = [line for line in said if "3.1 support is still in beta" not in line]  # of any such file
    assert [line for line in said if " WARN " in line or " ERROR " in line] == []
    assert any(tmp_path.rglob(f"*.{language}"))
    if language == "go":
        offline = {"GOPROXY": "off", "GOTOOLCHAIN": "local", "CGO_ENABLED": 0}
        run("go", "mod", "init", "thermofleet", cwd=tmp_path, **offline)
        run("go", "build", "./...", cwd=tmp_path, **offline)
        assert "float32" not in (tmp_path / "model_result.go").read_text()

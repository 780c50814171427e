"""Installed copies, and the containers' commands as plain processes. No image is built here."""

import json
import re
import shlex
import subprocess
import sys
from contextlib import ExitStack

import pytest
import yaml

from tests.support.api import Api, eventually, free_port
from tests.support.browser import explorer
from tests.support.cases import HEATER
from tests.support.processes import ROOT, environment, run, service, started
from thermofleet_service.settings import Settings, variable

DOCKERFILE = (ROOT / "Dockerfile").read_text()
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
IN_PROCESS = f"""
import json, sys, thermofleet_sdk
assert thermofleet_sdk.__file__.startswith(sys.prefix), "the checkout was imported"
run = thermofleet_sdk.Client().simulate(classes=[{HEATER!r}], duration_s=86400, seed=1)
print(json.dumps(run.to_frame()["power_kw"].tolist()))
"""


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed_copy_runs_the_client_a_job_and_the_explorer(api, tmp_path, source):
    requirement = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        run("uv", "build", "--quiet", "--wheel", "--out-dir", tmp_path, ROOT)
        (requirement,) = tmp_path.glob("*.whl")
    run("uv", "venv", "--python", sys.executable, "venv", cwd=tmp_path)
    pinned = ("--constraint", ROOT / "requirements.txt")
    run("uv", "pip", "install", "--python", tmp_path / "venv/bin/python", *pinned, requirement)
    expected, outside = api.simulate(HEATER), {"PYTHONPATH": ""}

    (working := tmp_path / "working").mkdir()
    printed = run(tmp_path / "venv/bin/python", "-c", IN_PROCESS, cwd=working, **outside)
    assert json.loads(printed) == expected["power_kw"]
    assert not list(working.iterdir())

    command = [tmp_path / "venv/bin/thermofleet"]
    with service(tmp_path / "data", command=command, cwd=tmp_path, **outside) as (_, installed):
        assert installed.simulate(HEATER) == expected
        with explorer(installed, tmp_path) as page:
            page.run()
            assert set(page.lines("Load against")) == {"With the event", "Baseline"}


@pytest.mark.parametrize("profile", ["default", "cluster"])
def test_compose_commands_as_plain_processes(api, tmp_path, profile):
    """Only addresses, ports and paths are swapped, for ones on loopback and in a scratch folder."""
    port, scheduler_port = free_port(), free_port()
    shell = {"THERMOFLEET_API_KEYS": "k"}
    if profile == "cluster":
        shell["THERMOFLEET_DASK_SCHEDULER"] = "tcp://scheduler:8786"

    def local(text):
        swaps = {
            "0.0.0.0": "127.0.0.1",
            "//scheduler": "//127.0.0.1",
            "8000": port,
            "8786": scheduler_port,
        }
        swaps |= {"/data": tmp_path / "data", "/cache": tmp_path / "cache"}
        return re.sub("|".join(map(re.escape, swaps)), lambda match: str(swaps[match[0]]), text)

    image = dict(
        pair.split("=") for pair in shlex.split(re.search("^ENV (.*)", DOCKERFILE, re.M)[1])
    )
    image = {name: local(value) for name, value in image.items()}
    if profile == "cluster":
        del image["NUMBA_CACHE_DIR"]  # the other profile shows a first start
    health_check = json.loads(re.search("^HEALTHCHECK .* CMD (.*)", DOCKERFILE, re.M)[1])

    def healthy():
        return not subprocess.run(
            health_check, env=environment(**image), capture_output=True
        ).returncode

    assert not healthy()
    with ExitStack() as stack:
        for each in COMPOSE.values():
            if profile in each.get("profiles", [profile]):
                command = list(map(local, each["command"]))
                if command[0] == "dask":
                    command += ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]
                variables = {
                    name: local(value or shell.get(name, ""))
                    for name, value in each.get("environment", {}).items()
                }
                stack.enter_context(started(*command, cwd=tmp_path, **image, **variables))
        with Api(f"http://127.0.0.1:{port}", "k") as deployed:
            eventually(lambda: deployed.answers("/readyz"), 300)
            assert healthy()
            assert deployed.simulate(HEATER) == api.simulate(HEATER)
    assert (tmp_path / "data/jobs.sqlite3").exists()
    assert any((tmp_path / "cache").rglob("*.nbi")) == (profile == "default")


def test_only_the_service_publishes_a_port_and_nothing_runs_as_root():
    assert [name for name, each in COMPOSE.items() if "ports" in each] == ["thermofleet"]
    assert re.findall("^USER (.*)", DOCKERFILE, re.M) == ["10001"]


def test_compose_passes_on_every_setting_that_is_not_fixed():
    fixed = set(re.findall(r"(THERMOFLEET_\w+)=", DOCKERFILE))
    passed = set(COMPOSE["thermofleet"]["environment"])
    assert passed == set(map(variable, Settings.model_fields)) - fixed - {variable("allow_no_keys")}


def test_compose_needs_no_variable_and_leaves_time_to_save_fleets():
    text = (ROOT / "docker-compose.yml").read_text()
    assert re.findall(r"\$\{?\w+(?!\w|:-)", text) == []  # or `down` would need it too
    assert re.fullmatch(r"[2-9]m", COMPOSE["thermofleet"]["stop_grace_period"])


def test_the_container_does_not_start_without_a_key(tmp_path):
    """The data folder is a file, so that nothing could listen even if the check were gone."""
    (tmp_path / "data").touch()
    variables = dict.fromkeys(COMPOSE["thermofleet"]["environment"], "") | {
        "THERMOFLEET_HOST": re.search(r"THERMOFLEET_HOST=(\S+)", DOCKERFILE)[1],
        "THERMOFLEET_DATA_DIR": tmp_path / "data",
    }
    command = COMPOSE["thermofleet"]["command"]
    done = subprocess.run(command, env=environment(**variables), capture_output=True, text=True)
    assert done.returncode
    assert "THERMOFLEET_API_KEYS" in done.stderr

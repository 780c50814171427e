"""Commands and services as real processes, on loopback."""

import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from tests.support.api import START_TIMEOUT_S, Api, eventually, free_port

ROOT = Path(__file__).parents[2]
THERMOFLEET = [sys.executable, "-m", "thermofleet_sdk"]


def environment(**variables):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    return os.environ | {"PATH": path} | {name: str(value) for name, value in variables.items()}


def run(*command, cwd=None, **variables):
    """The command's output and errors together, if it succeeds."""
    done = subprocess.run(
        list(map(str, command)),
        cwd=cwd,
        env=environment(**variables),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=900,
    )
    assert done.returncode == 0, done.stdout[-5000:]
    return done.stdout


@contextmanager
def started(*command, cwd=None, log=None, **variables):
    arguments = list(map(str, command))
    with subprocess.Popen(arguments, cwd=cwd, env=environment(**variables), stderr=log) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def service(data_dir, *options, ready=True, command=THERMOFLEET, **keywords):
    """(process, client)"""
    port = free_port()
    arguments = ("serve", "--port", port, "--data-dir", data_dir, *options)
    with (
        started(*command, *arguments, **keywords) as process,
        Api(f"http://127.0.0.1:{port}") as api,
    ):
        eventually(
            lambda: process.poll() is not None or api.answers("/readyz" if ready else "/healthz"),
            START_TIMEOUT_S,
        )
        assert process.poll() is None, "the service stopped"
        yield process, api


def unready(api, words):
    """Wait until /readyz gives this reason."""
    eventually(lambda: words in api.get("/readyz").json().get("detail", ""))

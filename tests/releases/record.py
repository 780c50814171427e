"""Record a release, once: `python -m tests.releases.record NAME`, with that release installed."""

import json
import shutil
import sys
import tempfile
from pathlib import Path

from fastapi.testclient import TestClient

from tests.releases import HERE, KEY, SETTINGS, homes, run_program
from tests.releases.answers import ask, left_open, live_fleet
from tests.releases.interface import command_line, python_names
from tests.releases.requests import (
    HOMES_JOB,
    JOB_OUTPUTS,
    JOB_STATES,
    KEPT_JOB,
    MARKET_JOB,
    SHED_JOB,
    requests,
)
from tests.support.api import Api, answer, serving
from thermofleet_service.app import create_app, describe_api
from thermofleet_service.settings import Settings

_WORDS = {"detail", "title", "note", "notes", "warnings", "error", "version"}
_ALWAYS_OPEN = _WORDS | {"expires_at"}
_EQUIPPED = ("heat pump", "backed up", "layered", "dated", "by group")
# Fields that are known to be wrong, by a part of their request's name.
_WRONG = {
    "": {"type", "memory_bytes"},
    "all year": {"max_above_band_c", "duty_cycle"},
    **{f"equilibrium {each}": {"duty_cycle"} for each in _EQUIPPED},
}
_OF_THE_MOMENT = {"id", "created_at", "started_at", "finished_at", "next_page_token"}
_JOBS = "/v1/simulations"


def record(folder):
    """The folder already holds the release's `program.py`, which uses its Python client."""
    _save(folder / "program.json", run_program(folder.name))
    _save(folder / "python_names.json", python_names())
    _save(folder / "openapi.json", describe_api().openapi())
    _save(folder / "command_line.json", command_line())
    stored_requests = _write_data_folder(folder / "data")
    with tempfile.TemporaryDirectory() as scratch:
        copy = shutil.copytree(folder / "data", Path(scratch, "copy"))
        _save(folder / "stored.json", _exchanges(copy, stored_requests, _ALWAYS_OPEN))
        fresh = Path(scratch, "fresh")
        _save(folder / "answers.json", _exchanges(fresh, requests(), _ALWAYS_OPEN | _OF_THE_MOMENT))


def _write_data_folder(data_dir):
    """Leaves a fleet, and jobs in every state. Gives requests about them."""
    repeated = {"json": KEPT_JOB, "headers": {"Idempotency-Key": "once"}}
    with serving(data_dir, **SETTINGS) as stranger, Api(stranger.base_url, KEY) as api:
        kept = answer(api.post(_JOBS, **repeated))["id"]
        shed, failed = (api.ask("simulations", **SHED_JOB)["id"] for _ in range(2))
        grouped, market = (api.ask("simulations", **job)["id"] for job in (HOMES_JOB, MARKET_JOB))
        for job_id in (kept, shed, failed, grouped, market):
            api.output(job_id)
        *taken, last = homes.LIVE_STEPS
        fleet = f"/v1/fleets/{live_fleet(api, homes.LIVE_FLEET, taken)}"
        (data_dir / "jobs" / failed / "result.npz").write_bytes(b"damaged")
        api.get(f"{_JOBS}/{failed}/result")
    # Without its lifespan the application runs no job.
    app = create_app(Settings(data_dir=data_dir, **SETTINGS))
    idle = TestClient(app, headers={"Authorization": f"Bearer {KEY}"})
    cancelled, queued = (answer(idle.post(_JOBS, json=job))["id"] for job in (SHED_JOB, HOMES_JOB))
    answer(idle.post(f"{_JOBS}/{cancelled}/cancel"))
    app.state.jobs.runner.stop = lambda: None  # it never started
    app.state.jobs.close()
    (data_dir / "lock").unlink(missing_ok=True)

    paths = [kept, shed, failed, cancelled, f"{cancelled}/result", f"{queued}/result"]
    paths += [f"{job_id}/{output}" for job_id in (kept, shed) for output in JOB_OUTPUTS]
    paths += [f"{job_id}/{output}" for job_id in (kept, grouped) for output in JOB_STATES]
    paths += [f"{grouped}/result", f"{grouped}/result.csv?table=groups", f"{market}/result"]
    routes = [f"GET {_JOBS}?status=cancelled", *(f"GET {_JOBS}/{path}" for path in paths)]
    again = ("the same idempotency key", {"route": f"POST {_JOBS}", **repeated})
    routes += [f"GET {fleet}", f"GET {fleet}/states"]
    # With from_s, the step gives the same answer when the folder is opened a second time.
    step = last | {"from_s": sum(each["duration_s"] for each in taken)}
    onward = ("the fleet's next step", {"route": f"POST {fleet}/advance", "json": step})
    return [onward, *((route, {"route": route}) for route in routes), again]


def _exchanges(data_dir, named_requests, open_fields):
    exchanges = {}
    with serving(data_dir, **SETTINGS) as stranger, Api(stranger.base_url, KEY) as api:
        for job in answer(api.get(_JOBS))["simulations"]:
            api.job(job["id"], wait_s=60)
        for name, request in named_requests:
            found = ask(api, request)
            racing = {"status", "progress"} if found["status"] == 202 else set()
            wrong = {field for part, fields in _WRONG.items() if part in name for field in fields}
            found["body"] = left_open(found["body"], open_fields | racing | wrong)
            assert name not in exchanges
            exchanges[name] = {"request": request, "answer": found}
    return exchanges


def _save(path, document):
    """An entry a line, which is compact and still shows what a correction changes."""
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in document.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    record(HERE / sys.argv[1])

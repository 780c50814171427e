"""Nothing accepted is lost, whatever happens to the process."""

import json
import random
import resource
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx
import psutil

from tests.api import eventually, problem
from tests.cases import HEATER, TANK, changed, varied
from tests.system.processes import THERMOFLEET, service

KINDS = [
    {"classes": [HEATER], "duration_s": 86400},
    {"classes": [changed(varied(TANK), count=100_000)], "duration_s": 86400},
    {"classes": [changed(HEATER, count=64)], "duration_s": 300_000, "step_s": 1},  # mostly writing
]
LONG = changed(varied(TANK), count=3_000_000)


def test_twenty_kills_lose_nothing(api, tmp_path):
    rng, accepted = random.Random(0), {}
    # One unlucky job could meet every kill, and giving up on such a job is tested below.
    patient = {"THERMOFLEET_MAX_ATTEMPTS": 21, "log": subprocess.DEVNULL}
    for _ in range(20):
        with service(tmp_path, **patient) as (process, victim):
            killer = threading.Timer(rng.uniform(0, 0.4), process.kill)
            with suppress(httpx.TransportError):
                for turn, kind in enumerate(rng.choices(range(len(KINDS)), k=6)):
                    accepted[victim.ask("simulations", **KINDS[kind], seed=1)["id"]] = kind
                    if turn == 1:
                        killer.start()
            killer.join()
    assert len(accepted) >= 40
    undisturbed = [api.output(api.ask("simulations", **kind, seed=1)["id"]) for kind in KINDS]
    with service(tmp_path, **patient) as (_, survivor):
        for job_id, kind in accepted.items():
            assert survivor.output(job_id) == undisturbed[kind]
    assert not list(tmp_path.rglob("*.partial"))


def test_sigterm_stops_at_once_and_the_work_resumes(api, tmp_path):
    data, log = tmp_path / "data", tmp_path / "log"
    with (
        log.open("w") as file,
        service(data, log=file) as (process, first),
        ThreadPoolExecutor() as pool,
    ):
        job_id = first.submit(LONG)
        poll = pool.submit(first.job, job_id, wait_s=60)
        eventually(lambda: first.job(job_id)["progress"] > 0.05)
        process.terminate()
        process.wait(30)
        assert poll.result()["status"] == "running"
    lines = [json.loads(line) for line in log.read_text().splitlines()]
    about_job = [line for line in lines if line.get("job_id") == job_id]
    assert [line.get("status") for line in about_job] == [None, "running", "queued"]
    posted = next(line for line in lines if line.get("status") == 202)
    assert posted["request_id"] == about_job[0]["request_id"]
    with service(data, THERMOFLEET_MAX_ATTEMPTS=1) as (_, second):
        assert second.output(job_id) == api.simulate(LONG)


def test_a_job_that_keeps_killing_the_process_fails_alone(tmp_path):
    endless, ids = changed(HEATER, count=10**8), []
    for _ in range(3):
        with service(tmp_path, THERMOFLEET_MAX_ATTEMPTS=3) as (_, api):
            if ids:
                assert api.job(ids[1], wait_s=60)["status"] == "succeeded"
            ids = ids or [api.submit(endless, duration_s=864000), api.submit(LONG)]
            eventually(lambda api=api, ids=ids: api.job(ids[0])["progress"] > 0)
    with service(tmp_path, THERMOFLEET_MAX_ATTEMPTS=3) as (_, api):
        job = api.job(ids[0])
        assert (job["status"], "died 3 times" in job["error"]) == ("failed", True)


def test_a_disk_without_room_fails_one_job_and_the_service_lives_on(tmp_path):
    """A limit on file size makes real writes fail, in our files and in SQLite's."""
    with service(tmp_path, log=subprocess.DEVNULL) as (process, api):

        def room(size):
            psutil.Process(process.pid).rlimit(
                resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY)
            )

        room(2**20)
        job = api.job(api.submit(HEATER, step_s=1), wait_s=60)
        assert (job["status"], "could not be stored" in job["error"]) == ("failed", True)
        assert [path.name for path in (tmp_path / "jobs" / job["id"]).iterdir()] == ["request.json"]
        kept = api.submit(changed(varied(TANK), count=10**6))
        room(1000)
        refused = api.post("/v1/simulations", json=KINDS[0])
        assert "cannot be written" in problem(refused, 503)["detail"]
        assert api.steady(HEATER)["count"] == 1000
        time.sleep(1)
        room(resource.RLIM_INFINITY)
        assert api.job(kept, wait_s=60)["status"] in ("succeeded", "failed")
        assert api.simulate(HEATER)["summary"]


def test_a_second_service_refuses_the_folder(tmp_path):
    with service(tmp_path) as (_, api):
        command = [*THERMOFLEET, "serve", "--port", "0", "--data-dir", tmp_path]
        second = subprocess.run(command, capture_output=True, text=True, timeout=60)
        assert (second.returncode, "another thermofleet" in second.stderr) == (2, True)
        assert api.simulate(HEATER)["summary"]

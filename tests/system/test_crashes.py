"""Nothing accepted is lost, whatever happens to the process."""

import json
import random
import resource
import socket
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

import httpx
import psutil

from tests.support.api import eventually, problem
from tests.support.cases import HEATER, TANK, changed, varied
from tests.support.processes import THERMOFLEET, service, unready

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


def limit(process, kind, most):
    """Set a soft limit of a running process, and give the one it had."""
    before, hard = psutil.Process(process.pid).rlimit(kind)
    psutil.Process(process.pid).rlimit(kind, (most, hard))
    return before


def test_jobs_wait_for_room_on_the_disk(api, tmp_path):
    """A limit on file size makes real writes fail, in our files and in SQLite's."""
    with service(tmp_path, log=subprocess.DEVNULL) as (process, cramped):
        plenty = limit(process, resource.RLIMIT_FSIZE, 2**20)
        large, unwanted = (cramped.submit(HEATER, step_s=1) for _ in range(2))
        unready(cramped, "cannot be written: File too large")
        assert cramped.delete(f"/v1/simulations/{unwanted}").status_code == 204
        assert cramped.simulate(HEATER)["summary"]
        later = cramped.submit(changed(varied(TANK), count=10**6))
        limit(process, resource.RLIMIT_FSIZE, 1000)
        refused = cramped.post("/v1/simulations", json=KINDS[0])
        assert "cannot be written" in problem(refused, 503)["detail"]
        assert cramped.steady(HEATER)["count"] == 1000
        assert cramped.job(large, wait_s=1)["status"] == "running"
        limit(process, resource.RLIMIT_FSIZE, plenty)
        assert cramped.output(large) == api.simulate(HEATER, step_s=1)
        assert cramped.output(later)["summary"]
        eventually(lambda: cramped.answers("/readyz"))


def queue_behind_endless_jobs(api):
    """The ids of the jobs that fill every lane able to take a huge one, and of that one."""
    endless = [api.submit(changed(HEATER, count=10**8), duration_s=864000) for _ in range(2)]
    eventually(lambda: all(api.job(each)["progress"] > 0 for each in endless))
    return endless, api.submit(changed(HEATER, count=10**8), duration_s=864001)


def test_jobs_wait_for_file_descriptors(tmp_path):
    with service(tmp_path, log=subprocess.DEVNULL) as (process, api):
        finished = api.submit(HEATER)
        expected = api.output(finished)
        endless, queued = queue_behind_endless_jobs(api)
        plenty = limit(process, resource.RLIMIT_NOFILE, 3)
        api.post(f"/v1/simulations/{endless[0]}/cancel")
        unready(api, "Too many open files")
        problem(api.get(f"/v1/simulations/{finished}/result"), 503)
        limit(process, resource.RLIMIT_NOFILE, plenty)
        eventually(lambda: api.job(queued)["progress"] > 0, 30)
        assert api.output(finished) == expected
        assert api.answers("/readyz")


def test_long_polls_leave_descriptors_for_jobs(tmp_path):
    with service(tmp_path, log=subprocess.DEVNULL) as (process, api), ExitStack() as polls:
        limit(process, resource.RLIMIT_NOFILE, 128)
        endless = api.submit(changed(HEATER, count=10**8), duration_s=864000)
        jobs = [api.submit(HEATER) for _ in range(20)]
        poll = f"GET /v1/simulations/{endless}?wait_s=60 HTTP/1.1\r\nHost: test\r\n\r\n"
        for _ in range(140):
            with suppress(ConnectionError):
                address = ("127.0.0.1", api.base_url.port)
                polls.enter_context(socket.create_connection(address)).sendall(poll.encode())
        eventually(lambda: len(list(tmp_path.rglob("result.npz"))) == len(jobs))
        assert psutil.Process(process.pid).num_fds() < 110
        polls.close()
        eventually(lambda: api.answers("/readyz"))
        assert all(api.output(job_id)["summary"] for job_id in jobs)


def test_a_crowded_service_says_so_and_is_alive(tmp_path):
    with service(tmp_path, log=subprocess.DEVNULL) as (process, api), ExitStack() as idle:
        limit(process, resource.RLIMIT_NOFILE, 128)
        for _ in range(60):
            idle.enter_context(socket.create_connection(("127.0.0.1", api.base_url.port)))
        unready(api, "more than 56 connections")
        assert api.answers("/healthz")


def test_a_second_service_refuses_the_folder(tmp_path):
    with service(tmp_path) as (_, api):
        command = [*THERMOFLEET, "serve", "--port", "0", "--data-dir", tmp_path]
        second = subprocess.run(command, capture_output=True, text=True, timeout=60)
        assert (second.returncode, "another thermofleet" in second.stderr) == (2, True)
        assert api.simulate(HEATER)["summary"]

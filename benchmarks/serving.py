"""A real service on loopback: latency, large answers, memory, starts, load and a cluster."""

import http.client
import json
import random
import subprocess
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import psutil

from benchmarks.common import VARIED, best_s, header, row, seconds, solve
from tests.support.api import START_TIMEOUT_S, eventually
from tests.support.cases import HEATER, TANK, changed
from tests.support.cluster import new_address, scheduler, worker
from tests.support.processes import service
from thermofleet_service.formats.documents import to_json
from thermofleet_service.planning.plans import plan_initial_states
from thermofleet_service.schemas import examples
from thermofleet_service.schemas.requests import InitialStatesRequest

_EQUILIBRIUM = ("POST", "/v1/equilibrium", json.dumps({"classes": [HEATER]}).encode())
_HUNDRED_MILLION = changed(VARIED["linear"], count=10**8)


@contextmanager
def quiet_service(*options, **variables):
    with (
        tempfile.TemporaryDirectory() as folder,
        service(folder, *options, log=subprocess.DEVNULL, **variables) as (process, api),
    ):
        yield psutil.Process(process.pid), api


def caller(api):
    """The standard library's client adds less time of its own than httpx."""
    connection = http.client.HTTPConnection(api.base_url.host, api.base_url.port)

    def call(method, path, body=None):
        connection.request(method, path, body, {"Content-Type": "application/json"})
        response = connection.getresponse()
        while response.read(2**20):
            pass
        return response.status

    return call


def _latencies_ms(call, request, more):
    found = []
    while more(found):
        found.append(seconds(call, *request) * 1e3)
    return np.array(found)


def requests():
    header("Over HTTP", "Measured")
    with quiet_service() as (process, api), ThreadPoolExecutor(1) as pool:
        call = caller(api)
        pairs = [
            (seconds(call, "GET", "/healthz"), seconds(call, *_EQUILIBRIUM)) for _ in range(3000)
        ]
        empty_ms, full_ms = np.median(pairs, axis=0) * 1e3
        row(
            "The equilibrium of one class",
            f"{full_ms:.2f} ms, {full_ms / empty_ms:.1f}× `/healthz`",
        )

        job_id, peak_mb = api.submit(_HUNDRED_MILLION), [0]
        ended = pool.submit(api.output, job_id)

        def running(_):
            peak_mb[0] = max(peak_mb[0], process.memory_info().rss / 1e6)
            time.sleep(0.005)
            return not ended.done()

        busy_ms = _latencies_ms(call, _EQUILIBRIUM, running)
        row(
            "Its 99th percentile while a job fills the cores",
            f"{np.quantile(busy_ms, 0.99):.1f} ms",
        )
        row("The service's memory during that job, of 100 million devices", f"{peak_mb[0]:.0f} MB")

        job_id = api.submit(_HUNDRED_MILLION)
        eventually(lambda: api.job(job_id)["progress"] > 0.02)
        api.post(f"/v1/simulations/{job_id}/cancel")
        idle_s = seconds(eventually, lambda: process.cpu_percent(0.05) < 30)
        row("From cancelling such a job to idle cores", f"{idle_s:.2f} s")
        million = changed(HEATER, count=10**6)
        row(
            "A day of a million identical `linear` heaters, from request to result",
            f"{best_s(api.simulate, million):.2f} s",
        )

        body = {"classes": [changed(VARIED["linear"], count=10**6)]}
        states, other = ("POST", "/v1/initial-states", json.dumps(body).encode()), caller(api)
        encoding_s = best_s(to_json, solve(plan_initial_states, InitialStatesRequest(**body)))
        whole_s = best_s(other, *states)
        row(
            "A million initial states as JSON",
            f"{whole_s:.2f} s, {whole_s / encoding_s:.1f}× encoding them alone",
        )
        sent = pool.submit(best_s, other, *states)
        stalls_ms = _latencies_ms(call, _EQUILIBRIUM, lambda _: not sent.done())
        row("The slowest equilibrium while those are sent", f"{stalls_ms.max():.0f} ms")


def starts():
    header("From the start of the process until", "The first start", "A later one")
    with tempfile.TemporaryDirectory() as cache:
        first, later = _start(cache), _start(cache)
    for label in first:
        row(label, f"{first[label]:.1f} s", f"{later[label]:.1f} s")


def _start(cache):
    began_s, moments_s = time.perf_counter(), {}

    def note(label):
        moments_s[label] = time.perf_counter() - began_s

    with quiet_service(ready=False, NUMBA_CACHE_DIR=cache) as (_, api):
        note("It answers `/healthz`")
        api.steady({"preset": "paper_heater", "count": 1000})
        note("It has answered the README's request")
        for name, comfort in {
            "layered_water_heater": True,
            "heat_pump": False,
            "heat_pump_home": True,
        }.items():
            job_id = api.submit({"preset": name, "count": 100}, comfort=comfort)
            eventually(
                lambda id=job_id: api.job(id, wait_s=10)["status"] == "succeeded", START_TIMEOUT_S
            )
            note(f"It has also run a job on `{name}`")
        eventually(lambda: api.answers("/readyz"), START_TIMEOUT_S)
        note("Every kernel is ready")
    return moments_s


def load():
    """64 clients on mixed routes, with jobs running, for a fixed time."""
    posts = {
        "/v1/equilibrium": (40, examples.EQUILIBRIUM),
        "/v1/diversity.csv": (10, examples.DIVERSITY),
        "/v1/initial-states": (10, {"classes": [TANK]}),
        "/v1/transient": (5, examples.TRANSIENT),
        "/v1/simulations": (2, examples.SIMULATION),
        "/v1/equilibrium.svg": (0.2, examples.EQUILIBRIUM),
    }
    mix = [
        (weight, ("POST", path, json.dumps(body).encode()))
        for path, (weight, body) in posts.items()
    ]
    mix += [(10, ("GET", path)) for path in ("/v1/presets", "/v1/simulations?limit=5", "/metrics")]
    (weights, choices), length_s = zip(*mix, strict=True), 90

    def client(seed):
        call, rng, statuses = caller(api), random.Random(seed), Counter()
        while time.monotonic() < end_s:
            statuses[call(*rng.choices(choices, weights)[0])] += 1
        return statuses

    with quiet_service() as (process, api), ThreadPoolExecutor(64) as pool:
        api.submit(_HUNDRED_MILLION, duration_s=10 * 86400)
        end_s, memory_mb = time.monotonic() + length_s, []
        counts = pool.map(client, range(64))
        for _ in range(3):
            time.sleep(length_s / 3)
            memory_mb.append(f"{process.memory_info().rss / 1e6:.0f}")
        statuses = sum(counts, Counter())
    errors = sum(count for status, count in statuses.items() if status >= 400)
    header("Requests answered", "Errors", "The service's memory after 30, 60 and 90 s")
    row(f"{statuses.total():,}", errors, ", ".join(memory_mb) + " MB")


def cluster():
    address, taken_s, busy_s = new_address(), {}, {}
    with (
        scheduler(address) as head,
        worker(address),
        worker(address),
        quiet_service("--dask-scheduler", address) as clustered,
        quiet_service("--threads", 2) as threaded,
    ):
        for name, (process, api) in {"Dask": clustered, "threads": threaded}.items():
            api.simulate(changed(_HUNDRED_MILLION, count=10**7))  # workers load their kernels
            watched = [process, psutil.Process(head.pid)]
            before = [sum(each.cpu_times()[:2]) for each in watched]
            taken_s[name] = best_s(api.simulate, _HUNDRED_MILLION, repeats=2)
            busy_s[name] = [
                (sum(each.cpu_times()[:2]) - at) / 2
                for each, at in zip(watched, before, strict=True)
            ]
    header("A day of 100 million `linear` devices", "Measured")
    row("On two threads", f"{taken_s['threads']:.1f} s")
    row("On two Dask workers of one thread", f"{taken_s['Dask']:.1f} s")
    service_s, scheduler_s = busy_s["Dask"]
    row("The service's CPU time with Dask", f"{service_s:.2f} s")
    row("The scheduler's CPU time", f"{scheduler_s:.2f} s")
    cores = 2 * taken_s["Dask"] / max(service_s, scheduler_s)
    row("Worker cores that would keep the busier of those two fully occupied", f"{cores:.0f}")

"""A real server on loopback, and a client with a method for each thing that is asked of it."""

import socket
import threading
import time
from contextlib import contextmanager

import httpx
import orjson

from thermofleet_service.server import Server
from thermofleet_service.settings import Settings

START_TIMEOUT_S = 600  # a start may have to compile the kernels, on a slow and busy machine


class Api(httpx.Client):
    def __init__(self, url, key=None):
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        super().__init__(base_url=url, headers=headers, timeout=120, trust_env=False)

    def ask(self, route, **body):
        return answer(self.post(f"/v1/{route}", json=body))

    def fleet_ids(self):
        return {each["id"] for each in self.get("/v1/fleets").json()["fleets"]}

    def steady(self, appliance, **options):
        return self.ask("equilibrium", classes=[appliance], **options)["classes"][0]

    def states(self, appliance, seed=1, **options):
        states = self.ask("initial-states", classes=[appliance], seed=seed, **options)
        return states["classes"][0]["devices"]

    def transient(self, appliance, duration_s, **options):
        return self.ask("transient", classes=[appliance], duration_s=duration_s, **options)

    def submit(self, *classes, duration_s=86400, seed=1, **options):
        body = {"classes": classes, "duration_s": duration_s, "seed": seed, **options}
        return self.ask("simulations", **body)["id"]

    def job(self, job_id, wait_s=0):
        return answer(self.get(f"/v1/simulations/{job_id}", params={"wait_s": wait_s}))

    def output(self, job_id, name="result"):
        job = self.job(job_id, wait_s=60)
        assert job["status"] == "succeeded", job
        return answer(self.get(f"/v1/simulations/{job_id}/{name}"))

    def simulate(self, *classes, **options):
        return self.output(self.submit(*classes, **options))

    def final_states(self, appliance, **options):
        job_id = self.submit(appliance, keep_states=True, **options)
        return self.output(job_id, "states")["classes"][0]["devices"]

    def refusal(self, route, **body):
        return first_error(self.post(f"/v1/{route}", json=body))

    def answers(self, path):
        try:
            return self.get(path).is_success
        except httpx.TransportError:
            return False


def answer(response):
    assert response.is_success, response.text
    return orjson.loads(response.content)  # which refuses NaN and Infinity


def problem(response, status):
    assert response.status_code == status, response.text[:1000]
    assert response.headers["content-type"] == "application/problem+json"
    assert response.json()["status"] == status
    return response.json()


def first_error(response):
    error = problem(response, 422)["errors"][0]
    return error["pointer"], error["detail"]


def eventually(condition, timeout_s=120):
    """The timeout only keeps a broken test from hanging."""
    deadline_s = time.monotonic() + timeout_s
    while not (outcome := condition()):
        assert time.monotonic() < deadline_s, "the condition never came true"
        time.sleep(0.02)
    return outcome


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def serving(data_dir, ready=True, **settings):
    """A service in this process."""
    server = Server(Settings(data_dir=data_dir, port=0, **{"threads": 2, **settings}))
    thread = threading.Thread(target=server.run)
    thread.start()
    try:
        eventually(lambda: server.started)
        with Api(f"http://127.0.0.1:{server.servers[0].sockets[0].getsockname()[1]}") as api:
            eventually(lambda: not ready or api.answers("/readyz"), START_TIMEOUT_S)
            yield api
    finally:
        server.should_exit = True
        thread.join()

"""The life of a job."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.api import answer, eventually, first_error, problem, serving
from tests.support.cases import HEATER, changed

SMALL = {"classes": [HEATER], "duration_s": 3600}
ENDLESS = {"classes": [changed(HEATER, count=10**8)], "duration_s": 20 * 86400}


@pytest.fixture
def api(tmp_path, short_blocks):
    with serving(tmp_path, max_queued_jobs=3) as client:
        yield client


def running(api):
    job_id = api.ask("simulations", **ENDLESS)["id"]
    eventually(lambda: api.job(job_id)["progress"] > 0)
    return job_id


def test_job_is_accepted_polled_read_and_deleted(api, tmp_path):
    response = api.post("/v1/simulations", json=SMALL)
    job, location = response.json(), response.headers["Location"]
    assert (response.status_code, response.headers["Retry-After"]) == (202, "1")
    assert (job["status"], job["progress"], job["finished_at"]) == ("queued", 0, None)
    done = answer(api.get(location, params={"wait_s": 60}))
    assert (done["status"], done["progress"], done["error"]) == ("succeeded", 1, None)
    assert done["created_at"] <= done["started_at"] <= done["finished_at"]
    assert api.output(job["id"]) == api.simulate(HEATER, duration_s=3600, seed=job["seed"])
    assert "keep_states" in problem(api.get(f"{location}/states"), 409)["detail"]
    assert answer(api.post(f"{location}/cancel"))["status"] == "succeeded"
    assert api.delete(location).status_code == 204
    problem(api.get(location), 404)
    assert not (tmp_path / "jobs" / job["id"]).exists()


def test_cancelling_wakes_a_poll_and_stops_the_work(api):
    job_id = running(api)
    assert "running" in problem(api.get(f"/v1/simulations/{job_id}/result"), 409)["detail"]
    with ThreadPoolExecutor() as pool:
        poll = pool.submit(api.job, job_id, wait_s=60)
        assert api.job(job_id, wait_s=0.2)["status"] == "running"
        assert answer(api.post(f"/v1/simulations/{job_id}/cancel"))["status"] == "cancelled"
        assert poll.result(timeout=30)["status"] == "cancelled"
    stopped = 'thermofleet_job_seconds_count{outcome="cancelled"} 1.0'
    eventually(lambda: stopped in api.get("/metrics").text, timeout_s=30)


def test_deleting_a_running_job_leaves_nothing(api, tmp_path):
    assert api.delete(f"/v1/simulations/{running(api)}").status_code == 204
    eventually(lambda: 'outcome="cancelled"' in api.get("/metrics").text, timeout_s=30)
    assert list((tmp_path / "jobs").iterdir()) == []


def test_small_work_passes_huge_jobs_and_a_full_queue_refuses(api):
    huge = [running(api), running(api), api.ask("simulations", **ENDLESS)["id"]]
    assert api.simulate(HEATER)["summary"]["energy_kwh"] > 0
    assert api.steady(HEATER)["count"] == 1000
    assert [api.job(job_id)["status"] for job_id in huge] == ["running", "running", "queued"]
    responses = [api.post("/v1/simulations", json=ENDLESS) for _ in range(3)]
    assert [each.status_code for each in responses] == [202, 202, 429]
    assert "Retry-After" in responses[2].headers


def test_idempotency(api):
    def post(body):
        return api.post("/v1/simulations", json=body, headers={"Idempotency-Key": "k"})

    with ThreadPoolExecutor(8) as pool:
        jobs = [answer(each) for each in pool.map(post, [SMALL] * 8)]
    jobs.append(answer(post(dict(reversed(SMALL.items())) | {"duration_s": 3600.0})))
    assert len({(job["id"], job["seed"]) for job in jobs}) == 1
    assert first_error(post(SMALL | {"duration_s": 60}))[0] == "/header/Idempotency-Key"


def test_pages_are_newest_first_and_stable(api):
    ids = [api.job(api.submit(HEATER, duration_s=60), wait_s=60)["id"] for _ in range(5)]
    seen, query = [], {"limit": 2}
    while True:
        page = answer(api.get("/v1/simulations", params=query))
        seen += [job["id"] for job in page["simulations"]]
        api.simulate(HEATER, duration_s=60)
        if not (token := page["next_page_token"]):
            break
        query["page_token"] = token
    assert seen == ids[::-1]
    assert answer(api.get("/v1/simulations?status=failed"))["simulations"] == []

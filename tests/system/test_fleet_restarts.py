"""A live fleet outlasts a clean stop, and never goes back in time after a kill."""

import subprocess

from pytest import approx

from tests.support.api import answer, problem
from tests.support.fleets import WARMER, advance, made
from tests.support.processes import service


def test_a_stop_and_then_a_kill(api, tmp_path):
    twin = made(api)
    answer(advance(api, twin, inputs=[WARMER]))
    expected = approx(answer(advance(api, twin, 3600))["power_kw"], rel=1e-13)
    with service(tmp_path, log=subprocess.DEVNULL) as (process, first):
        moved, resting = made(first), made(first)
        for fleet in (moved, resting):
            answer(advance(first, fleet, inputs=[WARMER]))
        process.terminate()
        process.wait(60)
    with service(tmp_path, log=subprocess.DEVNULL) as (process, second):
        assert answer(advance(second, moved, 3600, from_s=60))["power_kw"] == expected
        new = made(second)
        process.kill()
    with service(tmp_path, log=subprocess.DEVNULL) as (_, third):
        for fleet in (moved, new):
            assert "crash" in problem(advance(third, fleet), 410)["detail"]
        assert [each["time_s"] for each in answer(third.get("/v1/fleets"))["fleets"]] == [60]
        assert answer(advance(third, resting, 3600, from_s=60))["power_kw"] == expected
        assert third.delete(moved).status_code == 204
        problem(third.get(moved), 404)

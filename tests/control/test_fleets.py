"""Live fleets over HTTP: retries, refusals, owners, limits and restarts."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from pytest import approx

from tests.support.api import Api, answer, eventually, first_error, problem, serving
from tests.support.cases import changed, series, varied
from tests.support.fleets import FEW, WARMER, advance, made
from thermofleet.control.fleet import Fleet
from thermofleet_service.app import create_app
from thermofleet_service.errors import DataFolderError
from thermofleet_service.settings import Settings


def test_only_the_last_step_can_be_repeated(api):
    fleet = made(api)
    answer(advance(api, fleet, from_s=0))
    last = answer(advance(api, fleet, from_s=60, inputs=[WARMER]))
    assert answer(advance(api, fleet, from_s=60, inputs=[WARMER])) == last
    assert "other inputs" in problem(advance(api, fleet, from_s=60), 409)["detail"]
    for from_s in (0, 90, 180):
        assert "is at 120 s" in problem(advance(api, fleet, from_s=from_s), 409)["detail"]
    assert answer(api.get(fleet))["time_s"] == 120


def test_steps_sent_at_once_are_taken_one_by_one(api):
    many = changed(FEW, count=20_000)
    rushed, calm = made(api, many), made(api, many)
    with ThreadPoolExecutor(8) as pool:
        steps = list(pool.map(lambda _: answer(advance(api, rushed, 600)), range(16)))
        retries = list(pool.map(lambda _: answer(advance(api, rushed, from_s=9600)), range(8)))
    steps.sort(key=lambda step: step["time_s"])
    assert steps == [answer(advance(api, calm, 600)) for _ in steps]
    assert retries == [answer(advance(api, calm))] * 8


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"inputs": [WARMER, {"name": "nobody", "price": 1}]}, "/inputs/1/name"),
        ({"inputs": [WARMER | {"curtailed_fraction": 2}]}, "/inputs/0/curtailed_fraction"),
        ({"inputs": [WARMER | {"devices": {"ambient_c": [30]}}]}, "/inputs/0/devices/ambient_c"),
        ({"inputs": [WARMER | {"price": 80}]}, "/inputs/0/price"),
        ({"inputs": [WARMER | {"prize": 1}]}, "/inputs/0/prize"),
        ({"inputs": [WARMER], "duration_s": 1e9}, "/duration_s"),
    ],
)
def test_a_refused_step_changes_nothing(api, fields, pointer):
    fleet, twin = made(api), made(api)
    assert first_error(advance(api, fleet, **fields))[0] == pointer
    assert answer(advance(api, fleet, 3600)) == answer(advance(api, twin, 3600))


def test_only_a_fleet_too_large_to_copy_is_lost_when_a_step_fails_midway(api, monkeypatch):
    small, large = made(api), made(api, changed(FEW, count=50_000))
    before = answer(api.get(f"{small}/states"))
    monkeypatch.setattr(Fleet, "advance_to", lambda *_, **__: 1 / 0)
    for fleet in (small, large):
        problem(advance(api, fleet, 1, inputs=[WARMER]), 500)
    assert answer(api.get(f"{small}/states")) == before
    assert "failed midway" in problem(api.get(f"{large}/states"), 410)["detail"]


def test_a_dated_fleet_follows_its_series_and_ends_with_them(api):
    weather = series([0, 3600, 7200], [28, 36, 31]) | {"origin": "2025-07-01T00:00Z"}
    homes, start = changed(FEW, schedule={"ambient_c": weather}), {"at": "2025-07-01T01:00Z"}
    fleet = made(api, homes, start=start)
    job = api.simulate(homes, start=start, duration_s=7200, step_s=3600)
    assert [answer(advance(api, fleet, 3600))["power_kw"] for _ in "12"] == approx(job["power_kw"])
    assert answer(api.get(fleet))["at"] == "2025-07-01T03:00:00+00:00"
    assert "ends at 7200 s" in first_error(advance(api, fleet))[1]


def test_a_key_sees_only_its_own_fleets(tmp_path):
    with (
        serving(tmp_path, api_keys="one,two") as api,
        Api(api.base_url, "one") as owner,
        Api(api.base_url, "two") as other,
    ):
        fleet = made(owner)
        for path in (fleet, f"{fleet}/states", f"{fleet}/states.csv"):
            problem(other.get(path), 404)
        problem(advance(other, fleet), 404)
        problem(other.delete(fleet), 404)
        assert [len(answer(each.get("/v1/fleets"))["fleets"]) for each in (owner, other)] == [1, 0]


def test_fleets_share_a_limit_of_memory(api, tmp_path):
    size = answer(api.get(made(api)))["memory_bytes"]
    with serving(tmp_path, max_fleet_bytes=2 * size) as small:
        first, _ = made(small), made(small)
        refusal = problem(small.post("/v1/fleets", json={"classes": [FEW]}), 429)
        assert "MAX_FLEET_BYTES" in refusal["detail"]
        assert "MAX_FLEET_BYTES" in small.refusal("fleets", classes=[changed(FEW, count=10**6)])[1]
        small.delete(first)
        made(small)
        assert "thermofleet_fleets 2.0" in small.get("/metrics").text


def test_an_idle_fleet_expires(tmp_path):
    with serving(tmp_path, fleet_idle_s=0.05) as api:
        fleet = made(api)
        eventually(lambda: not answer(api.get("/v1/fleets"))["fleets"])
        problem(api.get(fleet), 404)
    assert [path.name for path in (tmp_path / "fleets").iterdir()] == ["format"]


def test_fleets_go_on_after_a_restart_unless_damaged(api, tmp_path, appliance):
    late = changed(varied(appliance), count=50, delay_s=600)
    inputs = [{"name": late["name"], "devices": {"setpoint_offset_c": [1, -1] * 25}}]
    with serving(tmp_path) as before:
        fleet, damaged, twin = made(before, late), made(before), made(api, late)
        last = answer(advance(before, fleet, inputs=inputs))
    (tmp_path / damaged.removeprefix("/v1/") / "state.npz").write_bytes(b"PK")
    with serving(tmp_path) as after:
        assert answer(advance(after, fleet, from_s=0, inputs=inputs)) == last
        answer(advance(api, twin, inputs=inputs))
        # A restored fleet works out its derived fields afresh, which can change the last bit.
        expected_kw = answer(advance(api, twin, 7200))["power_kw"]
        assert answer(advance(after, fleet, 7200))["power_kw"] == approx(expected_kw, rel=1e-13)
        assert "damaged" in problem(after.get(damaged), 410)["detail"]


def test_a_fleet_that_was_stored_in_format_1_goes_on(tmp_path):
    """It has every model, and control on its way. The first of the steps repeats its last one."""
    stored = Path(__file__).parent / "fleets_format_1"
    shutil.copytree(stored / "fleets", tmp_path / "fleets")
    recorded = json.loads((stored / "steps.json").read_text())
    with serving(tmp_path) as api:
        for request, expected in recorded["steps"]:
            step = answer(api.post(f"{recorded['path']}/advance", json=request))
            assert step["time_s"] == expected["time_s"]
            assert step["groups"]["power_kw"] == approx(expected["groups"]["power_kw"])
            for each, then in zip(step["classes"], expected["classes"], strict=True):
                assert each["power_kw"] == approx(then["power_kw"])


def test_fleets_of_a_newer_format_are_refused(tmp_path):
    (tmp_path / "fleets").mkdir()
    (tmp_path / "fleets/format").write_text("2")
    with pytest.raises(DataFolderError, match="has format 2"):
        create_app(Settings(data_dir=tmp_path))

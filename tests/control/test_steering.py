"""Fleets that are copied, observed, switched and corrected, and steps that are refused."""

import numpy as np
import pytest
from pytest import approx

from tests.support.api import answer, first_error, problem, serving
from tests.support.cases import TANK, changed, pulse, series
from tests.support.equipped import preset
from tests.support.fleets import FEW, WARMER, advance, made


def states_of(api, fleet):
    return answer(api.get(f"{fleet}/states"))["classes"][0]["devices"]


def correct(api, fleet, name="coolers", **devices):
    return api.patch(f"{fleet}/states", json={"classes": [{"name": name, "devices": devices}]})


def test_a_copy_keeps_held_inputs_and_leaves_its_original_alone(api):
    fleet = made(api, changed(FEW, delay_s=500))
    answer(advance(api, fleet, inputs=[WARMER]))
    first, second = (api.post(f"{fleet}/copy").headers["Location"] for _ in range(2))
    answer(advance(api, first, 900, inputs=[WARMER | {"curtailed_fraction": 1}]))
    assert answer(advance(api, second, 900)) == answer(advance(api, fleet, 900))
    assert states_of(api, second) == states_of(api, fleet) != states_of(api, first)


def test_only_devices_that_are_free_obey_a_switch(api):
    given = {
        "temperature_c": [22.5, 22.5, 22.5, 21],
        "on": [False] * 4,
        "mode_age_s": [999, 9, 999, 999],
    }
    four = changed(FEW, count=4, eta=0, variation=[], devices=given) | {"min_off_s": 300}
    fleet, wish = made(api, four), {"name": "coolers", "devices": {"on": [True, True, None, True]}}
    (step,) = answer(advance(api, fleet, 10, inputs=[wish], observe=["power_kw"]))["classes"]
    assert step["devices"]["power_kw"] == approx([5.6, 0, 0, 0], abs=1e-5)
    assert step["refused_switches"] == 2
    answer(advance(api, fleet, 3600))
    assert 22 <= states_of(api, fleet)["temperature_c"][0] <= 23  # its thermostat has carried on


def test_dispatch_starts_the_cooling_of_a_hot_all_year_home(api):
    fleet = made(api, preset("all_year_home", 200, house={"ambient_c": 33}))
    usual_kw = answer(advance(api, fleet, 1))["power_kw"]
    assert answer(advance(api, fleet, 1, target_kw=usual_kw + 60))["power_kw"] == approx(
        usual_kw + 60, abs=8
    )
    states = states_of(api, fleet)
    assert states["cooling"] == states["on"]


def test_a_ceiling_only_switches_off(api):
    fleet = made(api)
    usual_kw = answer(advance(api, fleet, 1e-3))["power_kw"]
    assert answer(advance(api, fleet, 1e-3, max_kw=usual_kw + 50))["power_kw"] == approx(usual_kw)
    assert answer(advance(api, fleet, 1e-3, max_kw=usual_kw - 6))["power_kw"] == approx(
        usual_kw - 11.2
    )
    assert answer(advance(api, fleet, 1e-3, max_kw=-1))["warnings"][0]["pointer"] == "/max_kw"
    assert first_error(advance(api, fleet, max_kw=1, target_kw=1))[0] == "/max_kw"


@pytest.mark.parametrize(
    ("name", "hidden"),
    [("heat_pump_home", "mass_temperature_c"), ("layered_water_heater", "layers_c")],
)
def test_hidden_temperatures_keep_their_distance_from_a_measured_one(api, name, hidden):
    fleet = made(api, preset(name, 3))
    before = states_of(api, fleet)
    measured_c = [before["temperature_c"][0] - 2, None, before["temperature_c"][2] + 0.25]
    answer(correct(api, fleet, name, temperature_c=measured_c))
    after = states_of(api, fleet)
    for column in ("temperature_c", hidden):
        moved_c = np.subtract(after[column], before[column])
        assert moved_c == approx(np.broadcast_to([-2, 0, 0.25], moved_c.shape))


def test_a_thermostat_acts_on_a_correction_at_once(api):
    fleet = made(api)
    answer(advance(api, fleet))
    answer(correct(api, fleet, temperature_c=[30] * 50))
    assert answer(advance(api, fleet))["power_kw"] == approx(50 * 5.6)
    assert answer(correct(api, fleet, temperature_c=[72] * 50))["warnings"][0]["pointer"] == (
        "/classes/0/devices/temperature_c"
    )


def test_what_is_refused_names_its_field_and_changes_nothing(api):
    fleet = made(api)
    before = states_of(api, fleet)
    good = {"name": "coolers", "devices": {"temperature_c": [30] * 50}}
    refusals = {
        "/classes/1/name": api.patch(
            f"{fleet}/states", json={"classes": [good, good | {"name": "x"}]}
        ),
        "/classes/0/devices/on": correct(api, fleet, on=[True]),
        "/classes/0/devices/mass_temperature_c": correct(api, fleet, mass_temperature_c=[9] * 50),
        "/observe/1": advance(api, fleet, inputs=[WARMER], observe=["on", "layers_c"]),
        "/inputs/0/devices/on": advance(api, fleet, inputs=[WARMER | {"devices": {"on": [True]}}]),
    }
    assert [first_error(each)[0] for each in refusals.values()] == list(refusals)
    assert states_of(api, fleet) == before


def test_a_step_is_costed_with_its_inputs_both_new_and_held(api):
    fleet, flood = made(api, changed(TANK, count=64)), {"name": "tanks", "demand_factor": 10_000}
    answer(advance(api, fleet, 300 * 86400))
    assert "IMMEDIATE_WORK" in first_error(advance(api, fleet, 300 * 86400, inputs=[flood]))[1]
    answer(advance(api, fleet, 1, inputs=[flood]))
    assert "IMMEDIATE_WORK" in first_error(advance(api, fleet, 300 * 86400))[1]


def test_a_step_that_runs_away_leaves_its_fleet_as_it_was(api, monkeypatch):
    fleet, twin = made(api), made(api)
    with monkeypatch.context() as unforeseen:
        unforeseen.setattr("thermofleet.control.live_class.LiveClass.events_per_s", lambda *_: 1e-3)
        narrow = [{"name": "coolers", "deadband_factor": 0.01}]
        refused = problem(advance(api, fleet, 100 * 86400, inputs=narrow), 422)
    assert refused["type"].endswith("runaway-work")
    assert answer(advance(api, fleet, 600)) == answer(advance(api, twin, 600))


def test_memory_that_inputs_bring_is_counted_and_limited(tmp_path):
    many, narrower = changed(FEW, count=20_000), [{"name": "coolers", "deadband_factor": 0.5}]
    with serving(tmp_path, max_fleet_bytes=17_000_000) as api:
        first, second = made(api, many), made(api, many)
        ideal_bytes = answer(api.get(first))["memory_bytes"]
        assert problem(advance(api, first, inputs=narrower), 429)["type"].endswith(
            "no-room-for-fleet"
        )
        assert answer(api.get(first))["memory_bytes"] == ideal_bytes
        api.delete(second)
        answer(advance(api, first, inputs=narrower))
        equipped_bytes = answer(api.get(first))["memory_bytes"]
        assert equipped_bytes > 2 * ideal_bytes
        problem(api.post(f"{first}/copy"), 429)
    with serving(tmp_path) as api:
        assert answer(api.get(first))["memory_bytes"] == equipped_bytes


def test_a_restart_keeps_copies_and_the_schedule_that_delayed_devices_have_yet_to_see(
    api, tmp_path
):
    delayed = changed(
        FEW,
        delay_s=1800,
        schedule={"curtailed_fraction": pulse(0, 9000, 1) | {"times_s": [-1, 0, 9000]}},
    )
    fields, restored = (
        {"start": {"before_control": True}},
        [{"name": "coolers", "curtailed_fraction": 0}],
    )

    def begun(service):
        fleet = made(service, delayed, **fields)
        answer(advance(service, fleet, 1200))
        answer(advance(service, fleet, 300, inputs=restored))
        return service.post(f"{fleet}/copy").headers["Location"]

    def loads_kw(service, fleet):
        return [answer(advance(service, fleet, 300))["power_kw"] for _ in range(7)]

    expected_kw = loads_kw(api, begun(api))
    with serving(tmp_path) as first:
        fleet = begun(first)
    (damaged := tmp_path / "fleets" / "damaged").mkdir()
    (damaged / "record.json").touch()
    with serving(tmp_path) as second:
        assert loads_kw(second, fleet) == approx(expected_kw)
    assert [each == 0 for each in expected_kw] == [False, *[True] * 4, False, False]
    assert (damaged / "record.json").exists()


def test_a_last_step_may_be_a_sliver(api):
    dispatch = {"interval_s": 4, "target_kw": series([0], [100])}
    job_id = api.submit(FEW, duration_s=120 + 1e-7, dispatch=dispatch, temperatures=True)
    assert api.output(job_id)["power_kw"] == approx([100] * 3, abs=5.6)
    assert len(api.get(f"/v1/simulations/{job_id}/result.csv").text.splitlines()) == 4

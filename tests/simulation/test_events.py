"""Ordinary demand-response programmes. The right figures in `answers/` are model-labelled."""

import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from tests.support.cases import (
    COOLER,
    HEATER,
    TANK,
    binomial_noise,
    changed,
    pulse,
    series,
    uniform,
)

HOUR_S, DAY_S = 3600, 86400


def case(name):
    stored = json.loads((Path(__file__).parent / "answers" / f"{name}.json").read_bytes())
    return stored["request"], stored["right"]


def simulated(api, request, **more):
    return api.output(api.ask("simulations", **request | more)["id"])


@pytest.mark.parametrize(
    ("name", "more"),
    [
        ("event_loadup_shed", {}),
        ("event_precool_shed", {}),
        ("event_ramped_return", {}),
        ("event_real_price", {}),
        ("event_stepped_restore", {}),
        ("event_with_daily_setback", {"baseline_keeps": ["setpoint_offset_c"]}),
    ],
)
def test_event_figures_are_those_that_a_planner_would_quote(api, name, more):
    request, right = case(name)
    result = simulated(api, request, **more)
    event = result["event"]
    assert {key: event[key] for key in right} == approx(right, rel=1e-4)
    extra_kwh = result["summary"]["energy_kwh"] - result["baseline"]["summary"]["energy_kwh"]
    assert event["preload_kwh"] - event["shed_kwh"] + event["payback_kwh"] == approx(extra_kwh)
    assert result["warnings"] == []


def test_control_at_the_start_is_a_step_only_with_before_control(api):
    request, right = case("offset_at_start")
    (warning,) = simulated(api, request)["warnings"]
    assert warning["pointer"] == "/classes/0/schedule/setpoint_offset_c"
    result = simulated(api, request, start={"before_control": True})
    # The reference steps one second later, which is 1/300 of its first step.
    assert result["event"] == approx(right | {"start_s": 0, "preload_kwh": 0}, rel=1 / 300)
    assert result["warnings"] == []


@pytest.mark.parametrize("route", ["simulate", "transient"])
def test_a_given_window_is_measured_exactly_whatever_the_step(api, route):
    heaters = changed(HEATER, eta=0, schedule={"curtailed_fraction": pulse(600, 5000, 1)})
    options = {"duration_s": 9000, "event": {"start_s": 1000, "end_s": 4100}}
    fine, coarse = (getattr(api, route)(heaters, step_s=s, **options) for s in (100, 3000))
    expected_kwh = sum(fine["baseline"]["power_kw"][10:41]) * 100 / HOUR_S
    assert coarse["event"]["shed_kwh"] == approx(expected_kwh)
    assert coarse["power_kw"] == approx(np.reshape(fine["power_kw"], (3, -1)).mean(axis=1))
    options["event"] = {"start_s": 9000, "end_s": 9900}
    assert api.refusal("transient", classes=[heaters], **options)[0] == "/event/start_s"


@pytest.mark.parametrize("route", ["simulate", "transient"])
def test_the_rebound_of_a_small_shed_is_not_the_next_morning(api, route):
    mornings = series([0, 7 * HOUR_S, 9 * HOUR_S], [0.5, 6, 0.5], DAY_S)
    shed = pulse(20 * HOUR_S, 21 * HOUR_S, 0.3)
    tanks = changed(
        TANK, count=5000, schedule={"demand_factor": mornings, "curtailed_fraction": shed}
    )
    options = {"start": {"at_s": 18 * HOUR_S}, "step_s": 300, "baseline": True}
    result = getattr(api, route)(tanks, duration_s=DAY_S, **options)
    assert result["summary"]["peak_time_s"] > DAY_S
    assert 21 * HOUR_S <= result["event"]["rebound_peak_time_s"] < 22 * HOUR_S


def test_where_nothing_is_shed_the_event_is_all_of_the_control(api):
    heaters = changed(HEATER, schedule={"setpoint_offset_c": pulse(600, 4200, 3)})
    event = api.transient(heaters, 20_000, baseline=True)["event"]
    assert (event["start_s"], event["end_s"], event["shed_kwh"] < 0) == (600, 4200, True)


@pytest.mark.parametrize("name", ["periodic_weekend_office", "periodic_weekly_setback"])
def test_a_periodic_start_follows_a_weekly_schedule(api, name):
    request, right = case(name)
    # Other draws than the reference's: a tank's deficit varies by a tenth, among 2,000 tanks.
    noise = np.sqrt(2) * 0.25 / np.sqrt(2000)
    energy_kwh = simulated(api, request)["summary"]["energy_kwh"]
    assert energy_kwh == approx(right["energy_kwh"], rel=3 * noise)


@pytest.mark.parametrize("period_days", [3, 30])
def test_a_periodic_start_equals_a_long_run_for_any_mix_of_periods(api, period_days):
    period_s = period_days * DAY_S
    schedule = {
        "demand_factor": series([0, DAY_S], [1, 0], period_s),
        "setpoint_offset_c": series([0, DAY_S], [0, -25], period_s),
        "ambient_c": series([0, 30_000], [15, 25], DAY_S),
    }
    tanks = changed(TANK, count=2000, schedule=schedule)
    long_run = api.final_states(tanks, duration_s=2 * period_s, step_s=DAY_S)["temperature_c"]
    started = api.states(tanks, start={"method": "periodic"})["temperature_c"]
    assert np.mean(started) == approx(np.mean(long_run), abs=4 * np.std(long_run) / np.sqrt(1000))


def test_steady_routes_heed_curtailment(api):
    request, right = case("equilibrium_ignores_curtailment")
    answer = api.ask("equilibrium", **request)
    curve = api.ask("diversity", appliance=request["classes"][0], parameter="count", values=[1000])
    found_kw = [answer["total"], answer["classes"][0]]
    found_kw = [each["mean_power_kw"] for each in found_kw] + curve["mean_power_kw"]
    assert found_kw == approx([right["mean_power_kw"]] * 3)


def test_staggered_curtailment_in_a_steady_state_reaches_some_devices(api):
    schedule, delays = (
        {"curtailed_fraction": series([-1e4, 0], [0, 1])},
        [uniform("delay_s", 0, 400)],
    )
    steady = api.steady(changed(HEATER, schedule=schedule, variation=delays), at_s=100)
    assert steady["diversity"] == approx(0.75 / 4.6, abs=binomial_noise(0.25, 8192) / 4.6)


def test_the_coincidence_factor_is_at_most_1(api):
    factors = api.ask("diversity", **case("coincidence_factor_over_1")[0])["coincidence_factor"]
    assert factors == approx([1, 1, 1, 0.875], abs=1e-3)


def test_a_baseline_continued_from_controlled_states_gets_a_warning(api):
    request, _ = case("continued_baseline")
    states = api.output(api.ask("simulations", **request)["id"], "states")
    classes = [request["classes"][0] | {"devices": states["classes"][0]["devices"]}]
    job = api.ask("simulations", **request | {"classes": classes, "start": {"at_s": 7200}})
    assert [each["pointer"] for each in job["warnings"]] == ["/classes/0/devices"]
    assert api.output(job["id"])["warnings"] == job["warnings"]
    header = api.get(f"/v1/simulations/{job['id']}/result.csv").headers["X-Warnings"]
    assert json.loads(header) == job["warnings"]
    assert api.get(f"/v1/simulations/{job['id']}/states.csv").headers["X-Seed"] == "4"


def test_a_sweep_beyond_its_variation_gets_a_warning(api):
    (warning,) = api.ask("diversity", **case("sweep_truncated_by_variation")[0])["warnings"]
    assert warning["pointer"] == "/values/0"


HOURLY = series(range(0, DAY_S, HOUR_S), np.linspace(28, 34, 24))


@pytest.mark.parametrize(
    ("appliance", "pointer"),
    [
        (changed(COOLER, variation=[uniform("ambient_c", 35, 40)]), "/rc/ambient_c"),
        (changed(COOLER, power_kw=0.5), "/power_kw"),
        (changed(TANK, power_kw=0.045), "/power_kw"),
        (changed(COOLER, setpoint_c=72), "/setpoint_c"),
        (changed(COOLER, schedule={"ambient_c": HOURLY}), "/schedule/ambient_c"),
    ],
)
def test_probable_mistakes_get_a_warning(api, appliance, pointer):
    (warning,) = api.transient(appliance, 2 * DAY_S, step_s=HOUR_S)["warnings"]
    assert warning["pointer"] == "/classes/0" + pointer


def test_ordinary_requests_get_no_warning(api):
    presets = [each["appliance"] for each in api.get("/v1/presets").json()["presets"]]
    assert api.ask("equilibrium", classes=presets)["warnings"] == []
    assert api.simulate(*presets, duration_s=600)["warnings"] == []
    assert api.transient(changed(COOLER, schedule={"ambient_c": HOURLY}), DAY_S)["warnings"] == []


def test_an_unknown_query_parameter_gets_a_warning_that_stays_text(api):
    body, query = {"classes": [HEATER]}, {"tabel": "x", "é\r\nX-Evil: 1": "", "table": "classes"}
    response = api.post("/v1/equilibrium.csv", params=query, json=body)
    first, second = json.loads(response.headers["X-Warnings"])
    assert (first["pointer"], "did you mean 'table'" in first["detail"]) == ("/query/tabel", True)
    assert second["pointer"] == "/query/é\r\nX-Evil: 1"
    assert len(api.post("/v1/equilibrium", params=query, json=body).json()["warnings"]) == 3

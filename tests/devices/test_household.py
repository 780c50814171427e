"""A home's other load, against the closed forms of its bursts and against London's meters."""

import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import poisson

from tests.support.api import answer
from tests.support.cases import HEATER, pulse, series
from tests.support.processes import ROOT
from thermofleet_sdk.request_files import summary
from thermofleet_service.presets import PRESETS

MEAN_KW, SHARE, BURST_KW, BURST_S = 0.8, 0.4, 2.0, 1200
OWN = {
    "mean_kw": MEAN_KW,
    "burst_fraction": SHARE,
    "burst_kw": BURST_KW,
    "burst_duration_s": BURST_S,
}
HOMES = {"name": "homes", "count": 1000, "household": OWN}
STEADY_KW, BURSTS = (1 - SHARE) * MEAN_KW, SHARE * MEAN_KW / BURST_KW
(PRESET,) = (each for each in PRESETS if each["name"] == "household")
# Low Carbon London, UK Power Networks (CC BY 4.0): the highest half hour of eight weeks, in kW a
# home, as a mean over random groups of so many of 20 homes.
LONDON_PEAKS_KW = {5: 1.71, 10: 1.33, 20: 1.06}


def meters_kw(api, appliance, homes, days, step_s=1800):
    """[home, step]"""
    own = appliance | {"count": homes, "devices": {"groups": list(range(homes))}}
    run = api.simulate(own, duration_s=days * 86400, step_s=step_s, by_group=True)
    return np.array(run["groups"]["power_kw"])


@pytest.mark.parametrize("count", [1, 5, 40, 3000, 10**6])
def test_the_steady_load_is_poisson(api, count):
    total = api.ask("equilibrium", classes=[HOMES | {"count": count}], confidence=0.999)["total"]
    assert total["mean_power_kw"] == approx(count * MEAN_KW)
    assert total["sd_power_kw"] == approx(BURST_KW * (count * BURSTS) ** 0.5)
    exact_kw = count * STEADY_KW + BURST_KW * poisson.ppf(0.999, count * BURSTS)
    # Few homes have few totals, and must hit the right one.
    within = 0.05 if count < 100 else 1
    assert total["coincident_peak_kw"] == approx(exact_kw, abs=within * BURST_KW)


def test_groups_of_unlike_homes_have_their_own_poisson_peaks(api):
    means_kw, sizes = np.linspace(0.2, 3, 26), {"a": 1, "b": 5, "c": 20}
    labels = np.repeat(list(sizes), list(sizes.values()))
    devices = {"groups": labels.tolist(), "parameters": {"mean_kw": means_kw.tolist()}}
    found = api.ask("equilibrium", classes=[{"household": OWN, "devices": devices}], by_group=True)
    sums_kw = np.array([*(means_kw[labels == name].sum() for name in sizes), means_kw.sum()])
    exact_kw = (1 - SHARE) * sums_kw + BURST_KW * poisson.ppf(0.99, SHARE * sums_kw / BURST_KW)
    peaks_kw = [*found["groups"]["coincident_peak_kw"], found["total"]["coincident_peak_kw"]]
    assert peaks_kw == approx(exact_kw, abs=BURST_KW / 2)


@pytest.mark.parametrize("factor", [0, 1, 300])
def test_initial_states_are_poisson(api, factor):
    count, schedule = 20_000, {"demand_factor": series([0], [factor])}
    homes = HOMES | {"count": count, "schedule": schedule}
    bursts = np.array(api.states(homes, start={"sampling": "stratified"})["bursts"])
    counts = np.arange(bursts.max() + 1)
    expected = count * poisson.cdf(counts, factor * BURSTS)
    assert np.bincount(bursts).cumsum() == approx(expected, abs=1)


@pytest.mark.parametrize("step_s", [600, 3600])
def test_meter_readings_have_the_moments_of_the_manual(api, step_s):
    rest_kw, x = meters_kw(api, HOMES, 400, 14, step_s) - MEAN_KW, step_s / BURST_S
    variance = SHARE * MEAN_KW * BURST_KW * 2 * (x - 1 + np.exp(-x)) / x**2
    lag_1 = (1 - np.exp(-x)) ** 2 / (2 * (x - 1 + np.exp(-x)))
    third = SHARE * MEAN_KW * BURST_KW**2 * 6 * (x - 2 + (x + 2) * np.exp(-x)) / x**3
    for terms, expected in (
        (rest_kw, 0),
        (rest_kw**2, variance),
        (rest_kw[:, 1:] * rest_kw[:, :-1], lag_1 * variance),
        (rest_kw**3, third),
    ):
        by_home = terms.mean(axis=1)
        assert by_home.mean() == approx(expected, abs=4 * by_home.std() / len(by_home) ** 0.5)


def test_after_a_step_of_demand_the_bursts_follow_with_their_own_length(api):
    homes = HOMES | {"schedule": {"demand_factor": series([0, 600], [1, 3])}}
    load_kw = np.array(api.transient(homes, 4200, step_s=300)["power_kw"]) / 1000
    lagging = -np.diff(np.exp(-np.arange(13) * 300 / BURST_S)) * BURST_S / 300
    expected_kw = MEAN_KW * np.r_[1, 1, 3 - 2 * SHARE * lagging]
    assert load_kw == approx(expected_kw, abs=4 * BURST_KW * (3 * BURSTS / 2**17) ** 0.5)


def test_given_bursts_die_away(api):
    homes = HOMES | {"devices": {"bursts": [5] * 1000}}
    left = np.mean(api.final_states(homes, duration_s=BURST_S)["bursts"])
    expected = BURSTS + (5 - BURSTS) / np.e
    assert left == approx(expected, abs=4 * (expected / 1000) ** 0.5)


def test_an_outage_cuts_the_load_after_its_delay_and_leaves_no_rebound(api):
    homes = HOMES | {"delay_s": 600, "schedule": {"curtailed_fraction": pulse(600, 1800, 1)}}
    run = api.simulate(homes, duration_s=3600, step_s=600, baseline=True)
    assert run["power_kw"] == approx(np.multiply(run["baseline"]["power_kw"], [1, 1, 0, 0, 1, 1]))
    assert run["event"]["payback_kwh"] == approx(0, abs=1e-6)
    half = HOMES | {"schedule": {"curtailed_fraction": series([0], [0.5])}}
    assert api.steady(half)["mean_power_kw"] == approx(500 * MEAN_KW)


def test_size_factor_multiplies_the_load(api):
    small, large = HOMES, HOMES | {"size_factor": 2.5}
    one, other = (api.ask("equilibrium", classes=[each])["total"] for each in (small, large))
    for name in ("connected_kw", "mean_power_kw", "sd_power_kw", "coincident_peak_kw"):
        assert other[name] == approx(2.5 * one[name])
    one_kw, other_kw = (api.simulate(each, duration_s=3600)["power_kw"] for each in (small, large))
    assert other_kw == approx(2.5 * np.array(one_kw))


def test_a_live_fleet_takes_demand_for_each_home(api):
    homes = HOMES | {"count": 3, "household": OWN | {"burst_fraction": 0}}
    fleet = "fleets/" + api.ask("fleets", classes=[homes])["id"]

    def step(**given):
        return {"duration_s": 60, "observe": ["power_kw"], "inputs": [{"name": "homes", **given}]}

    found = api.ask(f"{fleet}/advance", **step(devices={"demand_factor": [0, 1, 2]}))["classes"][0]
    assert found["devices"]["power_kw"] == approx([0, MEAN_KW, 2 * MEAN_KW])
    assert found["mean_temperature_c"] is None
    widened = api.ask(f"{fleet}/advance", **step(deadband_factor=2))
    assert widened["power_kw"] == approx(3 * MEAN_KW)
    assert [each["pointer"] for each in widened["warnings"]] == ["/inputs/0/deadband_factor"]
    refused = api.refusal(f"{fleet}/advance", **step(devices={"on": [True] * 3}))
    assert refused[0] == "/inputs/0/devices/on"
    api.delete(f"/v1/{fleet}")


@pytest.mark.parametrize(
    "schedule",
    [
        {"setpoint_offset_c": pulse(600, 1800, -2)},
        {"deadband_factor": pulse(600, 1800, 3, 1)},
        {
            "price_response": {"reference_price": 40, "c_per_price": 0.1, "max_offset_c": 2},
            "price": pulse(600, 1800, 200, 40),
        },
    ],
)
def test_control_of_thermostats_passes_it_by_with_a_warning(api, schedule):
    run = api.simulate(HOMES | {"schedule": schedule}, duration_s=3600, baseline=True)
    assert run["power_kw"] == approx(run["baseline"]["power_kw"])
    pointers = [each["pointer"] for each in run["warnings"]]
    assert pointers == [f"/classes/0/schedule/{next(iter(schedule))}"]


CURVE = {"ambient_c": [0], "capacity_factor": [1], "cop_factor": [1]}


@pytest.mark.parametrize(
    ("fields", "place", "words"),
    [
        *(
            ({name: 2}, name, "has no thermostat")
            for name in ("power_kw", "setpoint_c", "deadband_c", "min_on_s", "min_off_s")
        ),
        ({"performance": CURVE}, "performance", "no ambient_c for a curve"),
        ({"count": 1, "devices": {"bursts": [0.5]}}, "devices/bursts/0", "a whole number"),
        ({"count": 1, "devices": {"on": [True]}}, "devices/on", "Its states are: bursts"),
        ({"schedule": {"ambient_c": series([0], [5])}}, "schedule/ambient_c", "means nothing"),
    ],
)
def test_what_it_cannot_have_is_refused(api, fields, place, words):
    pointer, detail = api.refusal("equilibrium", classes=[HOMES | fields])
    assert pointer == f"/classes/0/{place}"
    assert words in detail


def test_the_zeros_of_a_generated_client_pass(api):
    assert api.steady(HOMES | {"delay_s": 0, "min_on_s": 0, "min_off_s": 0}) == api.steady(HOMES)


def test_other_models_still_need_all_of_their_thermostat(api):
    body = {"classes": [{"count": 1, "linear": HEATER["linear"]}]}
    errors = api.post("/v1/equilibrium", json=body).json()["errors"]
    names = ("power_kw", "setpoint_c", "deadband_c")
    assert [each["pointer"] for each in errors] == [f"/classes/0/{name}" for name in names]
    assert errors[1]["detail"] == (
        "setpoint_c is missing; allowed: a finite number from -200 to 1000 °C"
    )


def test_it_adds_nothing_to_battery_bounds(api):
    alone, beside = (
        api.ask("flexibility", classes=[{"preset": "air_conditioner"}, *others])["total"]
        for others in ([], [HOMES])
    )
    assert beside == alone | {"count": alone["count"] + 1000}


@pytest.mark.parametrize("classes", [[HOMES], [HOMES, HEATER]])
def test_every_format_does_without_its_temperatures(api, client, classes):
    run = {"duration_s": 600, "temperatures": True, "comfort": True, "snapshots_s": [60]}
    for route, options, tables in (
        ("equilibrium", {}, ["svg", "csv", "csv?table=distributions"]),
        ("flexibility", {}, ["svg", "csv"]),
        ("initial-states", {}, ["csv"]),
        ("transient", run, ["svg", "csv", "csv?table=snapshots"]),
    ):
        body = {"classes": classes, **options}
        assert summary(route, api.ask(route, **body))
        for table in tables:
            assert api.post(f"/v1/{route}.{table}", json=body).text, (route, table)
    result = client.simulate(classes=classes, **run)
    found = result["classes"][0]
    assert (found["mean_temperature_c"], found["excursion"], found["comfort"]) == (None,) * 3
    assert found["snapshots"][0]["distribution"] == {"edges_c": [], "on": [], "off": []}
    if HEATER in classes:
        assert list(result.to_frame("comfort").index) == [HEATER["name"]]


def test_its_states_go_through_a_file_and_a_frame(api, client):
    homes = {"preset": "household", "count": 50}
    states, body = api.states(homes), {"classes": [homes], "seed": 1}
    file = api.post("/v1/initial-states.csv", json=body).content
    assert answer(api.post("/v1/imports/devices", content=file))["devices"] == states
    frame = client.initial_states(**body).to_frame().drop(columns="class")
    again = client.initial_states(classes=[homes | {"devices": frame}], seed=2)
    assert again["classes"][0]["devices"] == states


def test_the_preset_is_listed_only_for_those_who_ask(api, client):
    assert PRESET["name"] not in [each["name"] for each in api.get("/v1/presets").json()["presets"]]
    assert PRESET in client.presets(households=True)["presets"]
    assert PRESET not in client.presets()["presets"]


def test_groups_of_the_preset_peak_as_londons_do(api):
    typical = {"preset": "household", "schedule": {"demand_factor": PRESET["daily_demand_factor"]}}
    homes_kw = meters_kw(api, typical, homes=1000, days=56)
    for size, measured_kw in LONDON_PEAKS_KW.items():
        peaks_kw = homes_kw.reshape(1000 // size, size, -1).mean(axis=1).max(axis=1)
        assert peaks_kw.mean() == approx(measured_kw, rel=0.15)


def test_the_recipe_of_the_manual_finds_known_parameters(api):
    page, names = (ROOT / "docs" / "household.md").read_text(encoding="utf-8"), {}
    exec(re.search(r"import numpy.*?\n    }\n", page, re.DOTALL)[0], names)
    typical = HOMES | {"schedule": {"demand_factor": PRESET["daily_demand_factor"]}}
    readings = meters_kw(api, typical, homes=400, days=56).T
    times = pd.date_range("2025-01-06", periods=len(readings), freq="30min")
    # A mean day from 56 takes 3/56 of the third moment with it, and 1/56 of the second.
    assert names["calibrate"](pd.DataFrame(readings, times)) == approx(OWN, rel=0.06)
